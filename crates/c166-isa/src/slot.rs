//! The places for operands in an instruction form, and the way between an operand and its bits.

use Slot::*;

use crate::{FIRST_GENERAL, Field, FieldKind, Operand, Pointer};

/// What an operand may be. A number is the bit at which it is stored: the manual's `nm` byte has `n` at 12, `m` at 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Rw(u8),
    Rb(u8),
    /// A word register that is stored in both nibbles.
    RwTwice,
    /// A word register or an SFR, by its short number.
    Reg,
    /// A byte register or the low byte of an SFR.
    RegB,
    Mem,
    Indirect(u8, Pointer),
    /// Through one of R0 to R3.
    IndirectLow(Pointer),
    Indexed(u8),
    /// Small constants, for which there is also a longer form that takes any.
    Data3,
    Data4,
    /// The `#data4` of a shift, which has no longer form.
    ShiftCount,
    Data8,
    Data16,
    /// The two bytes of BFLDL and BFLDH.
    Mask(u8),
    MaskedData(u8),
    SegmentNumber,
    PageNumber,
    TrapNumber,
    /// How many instructions an ATOMIC or EXT instruction covers.
    Count,
    Condition(u8),
    /// Also a test of USR0 or USR1.
    AnyCondition,
    /// Where the word offset and the bit number go.
    Bit(u8, u8),
    BitWord,
    /// The target of a relative jump of two bytes, or of four.
    Relative,
    RelativeAfterBit,
    /// An address in the current segment.
    Near,
    /// A 24-bit address.
    Far,
    /// The two halves of one, as source text may give them. Decoding yields `Far`.
    FarSegment,
    FarOffset,
    /// Through a word register, with any of the MAC unit's steps.
    MacPointer,
    MacPointerTwice,
    MacIndex,
    MacRegister,
    MacShiftCount,
    Round,
}

impl Slot {
    /// The bits that hold the operand. A bit has its word first, a far address its segment, a pointer its register.
    pub fn fields(self) -> Vec<Field> {
        self.with_fields(<[Field]>::to_vec)
    }

    /// Lends the fields. Decoding asks for them many times, so they take no heap.
    fn with_fields<T>(self, user: impl FnOnce(&[Field]) -> T) -> T {
        use FieldKind as K;
        let fields: &[(FieldKind, u8, u8)] = match self {
            Rw(at) | Rb(at) | Indirect(at, _) => &[(K::Register, at, 4)],
            RwTwice => &[(K::Register, 8, 4), (K::Register, 12, 4)],
            Reg | RegB => &[(K::ShortRegister, 8, 8)],
            Mem => &[(K::Mem, 16, 16)],
            IndirectLow(_) => &[(K::Register, 8, 2)],
            Indexed(at) => &[(K::Register, at, 4), (K::Displacement, 16, 16)],
            Data3 => &[(K::Data3, 8, 3)],
            Data4 | ShiftCount => &[(K::Data4, 12, 4)],
            Data8 => &[(K::Data8, 16, 8)],
            Data16 => &[(K::Data16, 16, 16)],
            Mask(at) => &[(K::Mask, at, 8)],
            MaskedData(at) => &[(K::Data8, at, 8)],
            SegmentNumber => &[(K::DataSegment, 16, 8)],
            PageNumber => &[(K::Page, 16, 10)],
            TrapNumber => &[(K::Trap, 9, 7)],
            Count => &[(K::Count, 12, 2)],
            Condition(at) => &[(K::Condition, at, 4)],
            AnyCondition => &[(K::Condition, 12, 4), (K::Condition, 11, 1)],
            Bit(word_at, position_at) => &[(K::BitWord, word_at, 8), (K::BitPosition, position_at, 4)],
            BitWord => &[(K::BitWord, 8, 8)],
            Relative => &[(K::Relative, 8, 8)],
            RelativeAfterBit => &[(K::Relative, 16, 8)],
            Near | FarOffset => &[(K::CodeOffset, 16, 16)],
            Far => &[(K::CodeSegment, 8, 8), (K::CodeOffset, 16, 16)],
            FarSegment => &[(K::CodeSegment, 8, 8)],
            MacPointer => &[(K::Register, 8, 4), (K::PointerStep, 24, 3)],
            MacPointerTwice => &[(K::Register, 8, 4), (K::PointerStep, 24, 3), (K::Register, 12, 4)],
            MacIndex => &[(K::Register, 15, 1), (K::PointerStep, 12, 3)],
            MacRegister => &[(K::MacRegister, 19, 5)],
            MacShiftCount => &[(K::Data5, 24, 5)],
            Round => &[],
        };
        let mut room = [Field { kind: K::Register, at: 0, width: 0 }; 3];
        for (field, &(kind, at, width)) in room.iter_mut().zip(fields) {
            *field = Field { kind, at, width };
        }
        user(&room[..fields.len()])
    }

    /// All bits of its fields.
    pub fn mask(self) -> u32 {
        self.with_fields(|fields| fields.iter().fold(0, |mask, field| mask | field.mask()))
    }

    /// The bits for `operand`, if the slot takes it.
    pub fn encode(self, operand: Operand) -> Option<u32> {
        use Operand as O;
        match (self, operand) {
            (Rw(_), O::Word(n)) | (Rb(_), O::Byte(n)) => self.pack([n]),
            (RwTwice, O::Word(n)) => self.pack([n, n]),
            (Reg | BitWord, O::Word(n)) | (RegB, O::Byte(n)) => self.pack([FIRST_GENERAL.checked_add(n)?]),
            (Reg | RegB, O::Sfr(n)) | (BitWord, O::BitWord(n)) if n < FIRST_GENERAL => self.pack([n]),
            (Indirect(_, wanted) | IndirectLow(wanted), O::Indirect(n, pointer)) if pointer == wanted => self.pack([n]),
            (Indexed(_), O::Indexed(n, displacement)) => self.pack([n.into(), displacement]),
            (Mem, O::Memory(address)) | (Near, O::Near(address)) => self.pack([address]),
            (Count, O::Immediate(count)) => self.pack([count.checked_sub(1)?]),
            (_, O::Immediate(value)) if self.is_immediate() => self.pack([value]),
            (Condition(_), O::Condition(condition)) => self.pack([condition.0]),
            (AnyCondition, O::Condition(condition)) => self.pack([condition.0 % 16, condition.0 / 16]),
            (Bit(..), O::Bit { word, position }) => self.pack([word, position]),
            (Relative | RelativeAfterBit, O::Relative(words)) => self.pack([words.cast_unsigned()]),
            (Far, O::Far(address)) => self.pack([address >> 16, address & 0xFFFF]),
            (MacPointer, O::Indirect(n, step)) | (MacIndex, O::MacIndex(n, step)) => self.pack([n, step.mac_code()?]),
            (MacPointerTwice, O::Indirect(n, step)) => self.pack([n, step.mac_code()?, n]),
            (MacRegister, O::MacRegister(register)) => self.pack([register as u8]),
            (Round, O::Round) => Some(0),
            _ => None,
        }
    }

    /// Takes a number for each field.
    fn pack<T: Into<u32>, const N: usize>(self, numbers: [T; N]) -> Option<u32> {
        let fields: [Field; N] =
            self.with_fields(|fields| fields.try_into()).expect("there is a number for each field");
        fields.into_iter().zip(numbers).try_fold(0, |bits, (field, number)| Some(bits | field.put(number.into())?))
    }

    /// The operand in `instruction`, unless its bits mean nothing.
    pub fn decode(self, instruction: u32) -> Option<Operand> {
        let operand = self.read(instruction)?;
        // This fails for a number that is too large, and for two copies of a register that differ.
        (self.encode(operand)? == instruction & self.mask()).then_some(operand)
    }

    /// The same without the check that an assembler would write these very bits, and many times as fast.
    #[inline]
    pub fn read(self, instruction: u32) -> Option<Operand> {
        use Operand as O;
        let bits = |at: u8, width: u8| (instruction >> at & ((1 << width) - 1)) as u16;
        let (nibble, byte) = (|at| bits(at, 4) as u8, |at| bits(at, 8) as u8);
        let second_word = bits(16, 16);
        let general = || byte(8).checked_sub(FIRST_GENERAL);
        Some(match self {
            Rw(at) => O::Word(nibble(at)),
            RwTwice => O::Word(nibble(8)),
            Rb(at) => O::Byte(nibble(at)),
            Reg => general().map_or(O::Sfr(byte(8)), O::Word),
            RegB => general().map_or(O::Sfr(byte(8)), O::Byte),
            BitWord => general().map_or(O::BitWord(byte(8)), O::Word),
            Mem => O::Memory(second_word),
            Indirect(at, pointer) => O::Indirect(nibble(at), pointer),
            IndirectLow(pointer) => O::Indirect(bits(8, 2) as u8, pointer),
            Indexed(at) => O::Indexed(nibble(at), second_word),
            Count => O::Immediate(bits(12, 2) + 1),
            Data3 => O::Immediate(bits(8, 3)),
            Data4 | ShiftCount => O::Immediate(bits(12, 4)),
            Data8 | SegmentNumber => O::Immediate(bits(16, 8)),
            Data16 => O::Immediate(second_word),
            Mask(at) | MaskedData(at) => O::Immediate(bits(at, 8)),
            MacShiftCount => O::Immediate(bits(24, 5)),
            PageNumber => O::Immediate(bits(16, 10)),
            TrapNumber => O::Immediate(bits(9, 7)),
            Condition(at) => O::Condition(crate::Condition(nibble(at))),
            AnyCondition => O::Condition(crate::Condition::from_code(nibble(12) + 16 * bits(11, 1) as u8)?),
            Bit(word_at, position_at) => O::Bit { word: byte(word_at), position: nibble(position_at) },
            Relative => O::Relative(byte(8).cast_signed()),
            RelativeAfterBit => O::Relative(byte(16).cast_signed()),
            Near => O::Near(second_word),
            Far => O::Far(u32::from(byte(8)) << 16 | u32::from(second_word)),
            FarSegment | FarOffset => return None,
            MacPointer | MacPointerTwice => O::Indirect(nibble(8), Pointer::from_mac_code(bits(24, 3) as u8)?),
            MacIndex => O::MacIndex(bits(15, 1) as u8, Pointer::from_mac_code(bits(12, 3) as u8)?),
            MacRegister => O::MacRegister(crate::MacRegister::ALL.into_iter().find(|it| *it as u16 == bits(19, 5))?),
            Round => O::Round,
        })
    }

    /// Whether it is written with `#`.
    pub fn is_immediate(self) -> bool {
        self.spelling().starts_with('#')
    }

    /// How messages write it, after the manuals.
    pub fn spelling(self) -> &'static str {
        match self {
            Rw(_) | RwTwice => "Rw",
            Rb(_) => "Rb",
            Reg | RegB => "reg",
            Mem => "mem",
            Indirect(_, Pointer::Kept) => "[Rw]",
            Indirect(_, Pointer::Incremented) => "[Rw+]",
            Indirect(..) => "[-Rw]",
            IndirectLow(Pointer::Kept) => "[R0..3]",
            IndirectLow(_) => "[R0..3+]",
            Indexed(_) => "[Rw+#data16]",
            Data3 => "#data3",
            Data4 | ShiftCount => "#data4",
            MacShiftCount => "#data5",
            Data8 | MaskedData(_) => "#data8",
            Data16 => "#data16",
            Mask(_) => "#mask8",
            SegmentNumber => "#segment",
            PageNumber => "#page",
            TrapNumber => "#trap7",
            Count => "#count",
            Condition(_) | AnyCondition => "cc",
            Bit(..) => "bit",
            BitWord => "bitword",
            Relative | RelativeAfterBit | Near | Far => "target",
            FarSegment => "segment",
            FarOffset => "offset",
            MacPointer | MacPointerTwice => "[Rw*]",
            MacIndex => "[IDX*]",
            MacRegister => "CoReg",
            Round => "rnd",
        }
    }
}
