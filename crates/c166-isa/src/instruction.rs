//! One instruction, and how it is found from its bytes.

use std::sync::LazyLock;

use crate::{Field, Form, Mnemonic, Operand, Repeat, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub(crate) mnemonic: Mnemonic,
    pub(crate) form: &'static Form,
    pub(crate) bits: u32,
}

/// A form of a mnemonic, with the bits by which it is known.
#[derive(Clone, Copy)]
pub struct Pattern {
    pub mnemonic: Mnemonic,
    pub form: &'static Form,
    fixed: u32,
    mask: u32,
}

impl Pattern {
    /// Those that may begin with this byte, in the order of the table.
    pub fn of_opcode(opcode: u8) -> &'static [Self] {
        &BY_OPCODE[usize::from(opcode)]
    }

    #[inline]
    pub fn matches(&self, bits: u32) -> bool {
        bits & self.mask == self.fixed
    }
}

/// For each first byte, the forms that may begin with it, in the order of the table. Made by the first decoding.
static BY_OPCODE: LazyLock<[Vec<Pattern>; 256]> = LazyLock::new(|| {
    let mut by_opcode = [const { Vec::new() }; 256];
    for mnemonic in Mnemonic::all() {
        for form in mnemonic.forms {
            let repeat = if mnemonic.is_of_mac_unit() { Repeat::MASK } else { 0 };
            let free = form.slots.iter().fold(form.ignored | repeat, |free, slot| free | slot.mask());
            let fixed = mnemonic.fixed_bits(form);
            // JMPR, BSET and BCLR have a field in the high nibble of the opcode.
            for nibble in (0..=free & 0xF0).step_by(0x10) {
                by_opcode[(fixed & 0xFF | nibble) as usize].push(Pattern { mnemonic, form, fixed, mask: !free });
            }
        }
    }
    by_opcode
});

/// The instruction that `bytes` begin with. `None` if they are none, or end before it does.
pub fn decode(bytes: &[u8]) -> Option<Instruction> {
    decode_all(bytes).next()
}

/// Every instruction that has these bytes, in the order of the table. A few have two spellings.
pub fn decode_all(bytes: &[u8]) -> impl Iterator<Item = Instruction> + use<> {
    let own = bytes.first().and_then(|&opcode| bytes.get(..size_of_opcode(opcode)?)).unwrap_or_default();
    let bits = own.iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte));
    let patterns = own.first().map_or(&[][..], |&opcode| Pattern::of_opcode(opcode));
    let matching = patterns.iter().filter(move |pattern| pattern.matches(bits));
    matching
        .map(move |&Pattern { mnemonic, form, .. }| Instruction { mnemonic, form, bits })
        .filter(Instruction::is_sound)
}

/// The size in bytes of all instructions with this first byte, if there are any.
pub fn size_of_opcode(opcode: u8) -> Option<usize> {
    Pattern::of_opcode(opcode).first().map(|pattern| pattern.form.size.into())
}

impl Mnemonic {
    /// The instruction in the first form that takes `operands`.
    pub fn encode(self, operands: &[Operand]) -> Option<Instruction> {
        self.forms.iter().filter(|form| form.slots.len() == operands.len()).find_map(|form| {
            let mut pairs = form.slots.iter().zip(operands);
            let bits =
                pairs.try_fold(self.fixed_bits(form), |bits, (slot, operand)| Some(bits | slot.encode(*operand)?));
            Some(Instruction { mnemonic: self, form, bits: bits? })
        })
    }
}

impl Instruction {
    fn is_sound(&self) -> bool {
        let odd_prefix = self.mnemonic.is_of_mac_unit() && self.bits & Repeat::MASK != 0 && self.repeat().is_none();
        !odd_prefix && self.form.slots.iter().all(|slot| slot.decode(self.bits).is_some())
    }

    pub fn mnemonic(&self) -> Mnemonic {
        self.mnemonic
    }

    /// 2 or 4 bytes.
    pub fn size(&self) -> usize {
        self.form.size.into()
    }

    /// Its bytes as a little-endian number.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// One for each operand.
    pub fn slots(&self) -> &'static [Slot] {
        self.form.slots
    }

    /// As they are written: the destination first.
    pub fn operands(&self) -> Vec<Operand> {
        self.form.slots.iter().map(|slot| slot.decode(self.bits).expect("every instruction is sound")).collect()
    }

    /// All its fields, each with the position of its operand among [`Self::operands`]. No two overlap.
    pub fn fields(&self) -> Vec<(usize, Field)> {
        let slots = self.form.slots.iter().enumerate();
        slots.flat_map(|(position, slot)| slot.fields().into_iter().map(move |field| (position, field))).collect()
    }

    pub fn repeat(&self) -> Option<Repeat> {
        let is_given = |repeat: &Repeat| self.mnemonic.is_of_mac_unit() && self.bits & Repeat::MASK == repeat.bits();
        Repeat::ALL.into_iter().find(is_given)
    }

    /// The bits that are set although they do not change what the instruction does. No source text gives them.
    pub fn ignored_bits(&self) -> u32 {
        self.bits & self.form.ignored
    }
}
