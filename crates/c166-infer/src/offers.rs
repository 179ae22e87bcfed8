//! The kinds that one use of a type could mean.
//!
//! The true kind must always be among them, or a wrong one may be the last that is left. So no range is checked here:
//! a value that is out of range is a fault of the program, and says nothing about the type.

use c166_abi::{SEGMENT_SIZE, Space};
use c166_isa::{Field, FieldKind, Instruction, Slot};

use crate::Quantity;
use crate::kind::{Kind, Meaning};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub kind: Kind,
    /// For a kind that stores only a part of an address, the field for the rest of it.
    pub rest: Option<Field>,
    /// A symbol in a section that is not linked has none.
    value: Option<u32>,
}

/// The kinds that suit `quantity`, for the operands that are zero in `instruction` and lie outside `filled`.
pub(crate) fn offers(instruction: &Instruction, filled: u32, quantity: Quantity, value: Option<u32>) -> Vec<Offer> {
    let is_empty = |offer: &Offer| offer.kind.bits & (instruction.bits() | filled) == 0;
    let all = instruction.slots().iter().flat_map(|&slot| of_slot(slot, instruction, value));
    all.filter(is_empty).filter(|offer| suits(offer.kind.meaning, quantity)).collect()
}

/// Whether the instruction names whole addresses when it takes all of `way`: where one record stores only a part, the
/// rest of that same address must be there as a constant, or come from another record.
pub(crate) fn parts_agree(instruction: &Instruction, filled: u32, way: &[Offer]) -> bool {
    way.iter().all(|offer| {
        let (Some(rest), Some(address)) = (offer.rest, offer.value) else { return true };
        let wanted = match rest.kind {
            FieldKind::BitWord => address / 16,
            FieldKind::BitPosition => address % 16,
            FieldKind::CodeSegment => address / SEGMENT_SIZE,
            _ => address % SEGMENT_SIZE,
        };
        match way.iter().find(|other| other.kind.bits & rest.mask() != 0) {
            Some(other) => other.stored().is_none_or(|bits| rest.get(bits) == wanted),
            None => filled & rest.mask() != 0 || rest.get(instruction.bits()) == wanted,
        }
    })
}

impl Offer {
    /// Its bits of the instruction, if it has a value that fits. Not for kinds that depend on their own address.
    fn stored(&self) -> Option<u32> {
        let mut bytes = [0; 4];
        self.kind.entry(0).store(&mut bytes, 0, self.value?).ok()?;
        Some(u32::from_le_bytes(bytes))
    }
}

fn of_slot(slot: Slot, instruction: &Instruction, value: Option<u32>) -> Vec<Offer> {
    let whole = |meaning, bits| Offer { kind: Kind { bits, meaning }, rest: None, value };
    let part = |meaning, own: Field, rest| Offer { rest: Some(rest), ..whole(meaning, own.mask()) };
    let fields = slot.fields();
    let mut offers = Vec::new();
    for &field in &fields {
        offers.extend(meanings(field, slot, instruction).into_iter().map(|meaning| whole(meaning, field.mask())));
    }
    match (slot, &fields[..]) {
        (Slot::Bit(word_at, _), &[word, position]) => offers.extend([
            whole(Meaning::Bit { word_at }, slot.mask()),
            part(Meaning::WordOfBit, word, position),
            part(Meaning::PositionOfBit, position, word),
        ]),
        (Slot::BitWord, _) => offers.push(whole(Meaning::WordOfBit, slot.mask())),
        (Slot::Far, &[segment, offset]) => offers.extend([
            whole(Meaning::FarTarget, slot.mask()),
            part(Meaning::SegmentOfTarget, segment, offset),
            part(Meaning::OffsetOfTarget, offset, segment),
        ]),
        _ => {}
    }
    offers
}

/// The ways to fill one field with a whole value. Where two of them take the same value, they store the same bits.
fn meanings(field: Field, slot: Slot, instruction: &Instruction) -> Vec<Meaning> {
    use Meaning::*;
    match field.kind {
        FieldKind::Data3 => vec![Data3],
        FieldKind::Data4 => vec![Data4],
        FieldKind::Data5 => vec![MacShift],
        FieldKind::Data8 => vec![Data8],
        FieldKind::Mask => vec![Mask],
        FieldKind::Data16 | FieldKind::Displacement => vec![Data16],
        FieldKind::Mem => vec![Mem],
        FieldKind::DataSegment => vec![Segment],
        FieldKind::Page => vec![Page],
        FieldKind::Trap => vec![Trap],
        FieldKind::ShortRegister => vec![SfrAddress, SfrOrEsfrAddress, ShortNumber],
        FieldKind::BitWord => vec![BitRamAddress, BitWordAddress, BitWordOffset],
        FieldKind::BitPosition => vec![BitPosition],
        FieldKind::Relative => vec![Relative { size: instruction.size() as u8 }],
        FieldKind::CodeSegment => vec![CodeSegment],
        FieldKind::CodeOffset if slot == Slot::Near => vec![NearTarget, CodeOffset],
        FieldKind::CodeOffset => vec![CodeOffset],
        FieldKind::Count => vec![Count, CountLessOne],
        FieldKind::Register | FieldKind::PointerStep | FieldKind::MacRegister | FieldKind::Condition => Vec::new(),
    }
}

fn suits(meaning: Meaning, quantity: Quantity) -> bool {
    use {Meaning as M, Quantity as Q};
    let could_be_anything = matches!(quantity, Q::Number | Q::Computed);
    let is_bit = quantity == Q::Address(Space::Bit);
    let is_code = quantity == Q::Address(Space::Code);
    let is_data = matches!(quantity, Q::Address(_)) && !is_bit && !is_code;
    match meaning {
        M::Data16 => true,
        // No whole address is this narrow.
        M::Data3 | M::Data4 | M::MacShift | M::Data8 | M::Mask | M::Trap => !matches!(quantity, Q::Address(_)),
        M::Mem => could_be_anything || is_data || is_code || quantity == Q::Offset,
        M::Segment | M::CodeSegment => could_be_anything || quantity == Q::Segment,
        M::Page => could_be_anything || quantity == Q::Page,
        M::SfrAddress | M::SfrOrEsfrAddress | M::BitRamAddress | M::BitWordAddress => {
            could_be_anything || is_data || quantity == Q::Offset
        }
        M::ShortNumber | M::Count => could_be_anything,
        // An expression may have taken the one off already.
        M::CountLessOne => quantity == Q::Computed,
        M::Bit { .. } => could_be_anything || is_bit,
        M::BitWordOffset => could_be_anything || quantity == Q::WordOfBit,
        M::BitPosition => could_be_anything || quantity == Q::PositionOfBit,
        M::WordOfBit | M::PositionOfBit => is_bit,
        // An expression may have worked out the distance already.
        M::Relative { .. } => quantity == Q::Number || is_code,
        M::NearTarget | M::FarTarget => could_be_anything || is_code,
        M::CodeOffset => could_be_anything || quantity == Q::Offset,
        M::SegmentOfTarget | M::OffsetOfTarget => is_code,
    }
}
