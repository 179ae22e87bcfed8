//! The instructions that a quick reading passes over, and the jumps that close loops. Both go by the first two bytes.
//!
//! Most instructions only compute. Unless they involve a stack pointer or a copy of one, all that matters of them is
//! which register they write.

use std::sync::LazyLock;

use c166_isa::{Pattern, Pointer, Slot, size_of_opcode};

use super::step::{Action, Step};

/// The bit that tells a small constant from an indirect operand, in the arithmetic instructions.
const FORM_BIT: u16 = 1 << 11;

/// By the opcode and [`FORM_BIT`].
pub struct PlainForms([Form; 512]);

pub static PLAIN_FORMS: LazyLock<PlainForms> = LazyLock::new(|| {
    PlainForms(std::array::from_fn(|index| form_of(index as u8, if index < 256 { 0 } else { FORM_BIT })))
});

#[derive(Clone, Copy, Default)]
struct Form {
    /// 0 if there is no such instruction.
    size: u8,
    is_jump: bool,
    /// Whether it changes nothing but its first operand, and its operands are general registers, memory that those
    /// point at, and constants.
    is_plain: bool,
    writes_first: bool,
    is_copy: bool,
    registers: [RegisterField; 2],
    /// The bits that must all be set, or else an operand is an SFR.
    required: u16,
}

/// Where the number of a word register lies in an instruction.
#[derive(Clone, Copy, Default)]
struct RegisterField {
    shift: u8,
    mask: u8,
    /// 1, or 0 if the operand has no register.
    is_there: u16,
}

/// The general registers of a plain instruction, as sets of bits.
pub struct Plain {
    pub size: u32,
    pub all: u16,
    pub written: u16,
    /// The one that it merely copies, if it does.
    pub copied: Option<u16>,
}

impl PlainForms {
    /// The instruction with this first word, if it is plain.
    #[inline]
    pub fn plain(&self, word: u16) -> Option<Plain> {
        let form = self.form(word);
        if !form.is_plain || word & form.required != form.required {
            return None;
        }
        let set = |field: RegisterField| field.is_there << ((word >> field.shift) as u8 & field.mask);
        let (first, second) = (set(form.registers[0]), set(form.registers[1]));
        let written = if form.writes_first { first } else { 0 };
        Some(Plain { size: form.size.into(), all: first | second, written, copied: form.is_copy.then_some(second) })
    }

    /// The offsets of the jumps in `bytes`, as far as those are one instruction after the other.
    pub fn jumps<'b>(&'b self, bytes: &'b [u8]) -> impl Iterator<Item = usize> + 'b {
        let mut next = 0;
        std::iter::from_fn(move || {
            loop {
                let (offset, form) = (next, self.form((*bytes.get(next)?).into()));
                next += usize::from(form.size.max(2));
                if form.is_jump {
                    return Some(offset);
                }
            }
        })
    }

    #[inline]
    fn form(&self, word: u16) -> &Form {
        &self.0[usize::from(word & 0xFF) + if word & FORM_BIT == 0 { 0 } else { 256 }]
    }
}

fn form_of(opcode: u8, form_bit: u16) -> Form {
    let (bits, size) = (u32::from(opcode) | u32::from(form_bit), size_of_opcode(opcode).unwrap_or(0) as u8);
    let all_others = (if size == 2 { 0xFF00 } else { 0xFFFF_FF00 }) & !u32::from(FORM_BIT);
    let other = Form { size, ..Form::default() };
    // The MAC unit has many forms for each opcode, and none is plain.
    let is_of_mac_unit = Pattern::of_opcode(opcode).first().is_some_and(|it| it.mnemonic.is_of_mac_unit());
    let Some(step) = (if is_of_mac_unit { None } else { Step::decode(&bits.to_le_bytes()) }) else { return other };
    let is_only_form =
        Step::decode(&(bits | all_others).to_le_bytes()).is_some_and(|it| std::ptr::eq(it.shape, step.shape));
    let (action, slots) = (step.shape.action, step.shape.slots);
    let only_computes = matches!(
        action,
        Action::Move
            | Action::Widen { .. }
            | Action::Add { .. }
            | Action::Subtract { .. }
            | Action::And
            | Action::Or
            | Action::ShiftLeft
            | Action::Compare
            | Action::Change
    );
    match *slots {
        [first, second]
            if only_computes
                && is_only_form
                && let (Some(a), Some(b)) = (field_of(first), field_of(second)) =>
        {
            Form {
                is_plain: true,
                writes_first: action != Action::Compare && !matches!(first, Slot::Indexed(_) | Slot::Indirect(..)),
                is_copy: action == Action::Move && matches!(slots, [Slot::Rw(_), Slot::Rw(_)]),
                registers: [a, b],
                required: if matches!(first, Slot::Reg | Slot::RegB) { 0xF000 } else { 0 },
                ..other
            }
        }
        _ => Form { is_jump: matches!(action, Action::Jump { .. }), ..other },
    }
}

fn field_of(slot: Slot) -> Option<RegisterField> {
    let (shift, mask) = match slot {
        Slot::Rw(at) | Slot::Indexed(at) | Slot::Indirect(at, Pointer::Kept) => (at, 0xF),
        Slot::Rb(at) => (at + 1, 7),
        Slot::Reg => (8, 0xF),
        Slot::RegB => (9, 7),
        _ => return slot.is_immediate().then(RegisterField::default),
    };
    Some(RegisterField { shift, mask, is_there: 1 })
}

#[cfg(test)]
mod tests {
    use c166_isa::{Flow, Operand, decode};

    use super::*;

    #[test]
    fn a_plain_instruction_has_no_operands_but_those_registers_and_constants() {
        let mut compared = 0;
        for word in 0..=u16::MAX {
            let Some(plain) = PLAIN_FORMS.plain(word) else { continue };
            let full = decode(&(0x1234_0000 | u32::from(word)).to_le_bytes()).unwrap();
            let register = |operand: &Operand| match *operand {
                Operand::Word(it) | Operand::Indirect(it, Pointer::Kept) | Operand::Indexed(it, _) => 1 << it,
                Operand::Byte(it) => 1 << (it / 2),
                Operand::Immediate(_) => 0,
                _ => panic!("{word:#06x} touches more than registers"),
            };
            let (operands, name) = (full.operands(), full.mnemonic().name);
            let writes = matches!(operands[0], Operand::Word(_) | Operand::Byte(_)) && !name.starts_with("cmp");
            let expected =
                (register(&operands[0]) | register(&operands[1]), if writes { register(&operands[0]) } else { 0 });
            assert_eq!((plain.all, plain.written), expected, "{word:#06x}");
            assert_eq!((plain.size as usize, full.flow(0)), (full.size(), Flow::Next), "{word:#06x}");
            compared += 1;
        }
        assert!(compared > 10_000);
    }
}
