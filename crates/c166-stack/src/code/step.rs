//! An instruction as the analysis needs it: one of a few actions, and its operands.
//!
//! Every link with a map reads all code, so this allocates nothing and compares no names.

use std::sync::OnceLock;

use c166_isa::{Condition, Flow, Form, Operand, Pattern, Slot, decode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Move,
    /// MOVBZ and MOVBS.
    Widen {
        is_signed: bool,
    },
    Add {
        with_carry: bool,
    },
    Subtract {
        with_carry: bool,
    },
    And,
    Or,
    ShiftLeft,
    Compare,
    /// CMPI1 and its kin.
    CompareAndAdd(i8),
    Multiply,
    Divide,
    Push,
    Pop,
    /// SCXT.
    PushAndMove,
    SetBit(bool),
    /// BFLDL and BFLDH, with the position of their byte.
    SetField {
        shift: u8,
    },
    /// Any other change of the first operand.
    Change,
    /// It changes no operand, but may step a pointer.
    Read,
    /// ATOMIC and the EXT instructions.
    Extend,
    /// JBC and JNBS change the bit that they test.
    Jump {
        changes_bit: bool,
    },
    Call {
        pushed: u8,
    },
    Trap,
    Return {
        popped: u8,
    },
    Reset,
}

/// What all instructions of one form have in common.
pub struct Shape {
    pattern: Pattern,
    pub action: Action,
    /// Of the data that it writes, in bytes.
    pub width: u8,
    /// False for the jumps, calls and returns, but for those that change a bit.
    pub changes_data: bool,
    size: u8,
    pub slots: &'static [Slot],
}

#[derive(Clone, Copy)]
pub struct Step {
    pub shape: &'static Shape,
    pub bits: u32,
}

static SHAPES: [OnceLock<Vec<Shape>>; 256] = [const { OnceLock::new() }; 256];

impl Step {
    /// The instruction that `bytes` begin with, if it is one.
    #[inline]
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let (bits, length) = match *bytes {
            [a, b, c, d, ..] => (u32::from_le_bytes([a, b, c, d]), 4),
            [a, b, ..] => (u32::from_le_bytes([a, b, 0, 0]), 2),
            _ => return None,
        };
        let shapes = SHAPES[bits as usize & 0xFF].get_or_init(|| shapes_of(bits as u8));
        let size = shapes.first()?.size;
        let bits = if size == 2 { bits & 0xFFFF } else { bits };
        let shape = shapes.iter().find(|shape| shape.pattern.matches(bits))?;
        (size <= length).then_some(Self { shape, bits })
    }

    #[inline]
    pub fn size(self) -> u32 {
        self.shape.size.into()
    }

    pub fn name(self) -> &'static str {
        self.shape.pattern.mnemonic.name
    }

    /// The destination comes first.
    #[inline]
    pub fn operand(self, position: usize) -> Option<Operand> {
        self.shape.slots.get(position)?.read(self.bits)
    }

    /// The target of a jump or a call.
    #[inline]
    pub fn last_operand(self) -> Option<Operand> {
        self.shape.slots.last()?.read(self.bits)
    }

    #[inline]
    pub fn condition(self) -> Option<Condition> {
        if let Some(Operand::Condition(condition)) = self.operand(0) { Some(condition) } else { None }
    }

    /// Whether a jump or a call may not be taken.
    #[inline]
    pub fn is_conditional(self) -> bool {
        match self.shape.slots.first() {
            Some(Slot::Condition(_) | Slot::AnyCondition) => self.condition() != Some(Condition::ALWAYS),
            Some(Slot::Bit(..)) => true,
            _ => false,
        }
    }

    /// Only the second word of an instruction can hold an address.
    #[inline]
    pub fn may_be_relocated(self) -> bool {
        self.size() == 4
    }
}

fn shapes_of(opcode: u8) -> Vec<Shape> {
    // Source text may give a far address in two halves. The same bits have a form with the whole.
    let patterns = Pattern::of_opcode(opcode).iter().filter(|pattern| !pattern.form.slots.contains(&Slot::FarSegment));
    patterns.map(shape_of).collect()
}

fn shape_of(pattern: &Pattern) -> Shape {
    let (action, &Form { size, slots, .. }) = (action_of(pattern), pattern.form);
    let only_goes_on = matches!(
        action,
        Action::Jump { changes_bit: false } | Action::Call { .. } | Action::Trap | Action::Return { .. }
    );

    Shape { pattern: *pattern, action, width: width_of(pattern), changes_data: !only_goes_on, size, slots }
}

fn width_of(pattern: &Pattern) -> u8 {
    let name = pattern.mnemonic.name;
    let has_byte_register = pattern.form.slots.iter().any(|slot| matches!(slot, Slot::Rb(_) | Slot::RegB));
    if name == "movb" || has_byte_register && !matches!(name, "movbz" | "movbs") { 1 } else { 2 }
}

fn action_of(pattern: &Pattern) -> Action {
    let name = pattern.mnemonic.name;
    let sample = decode(&pattern.mnemonic.fixed_bits(pattern.form).to_le_bytes());
    match sample.map_or(Flow::Next, |instruction| instruction.flow(0)) {
        Flow::Jump { .. } => return Action::Jump { changes_bit: matches!(name, "jbc" | "jnbs") },
        Flow::Call { pushed, .. } => return Action::Call { pushed },
        Flow::Trap(_) => return Action::Trap,
        Flow::Return { popped } => return Action::Return { popped },
        Flow::Reset => return Action::Reset,
        Flow::Next => {}
    }
    match name {
        "mov" | "movb" => Action::Move,
        "movbz" | "movbs" => Action::Widen { is_signed: name == "movbs" },
        "add" | "addc" => Action::Add { with_carry: name == "addc" },
        "sub" | "subc" => Action::Subtract { with_carry: name == "subc" },
        "and" | "andb" => Action::And,
        "or" => Action::Or,
        "shl" => Action::ShiftLeft,
        "cmp" | "cmpb" => Action::Compare,
        "cmpi1" => Action::CompareAndAdd(1),
        "cmpi2" => Action::CompareAndAdd(2),
        "cmpd1" => Action::CompareAndAdd(-1),
        "cmpd2" => Action::CompareAndAdd(-2),
        "mul" | "mulu" => Action::Multiply,
        "div" | "divu" | "divl" | "divlu" => Action::Divide,
        "push" => Action::Push,
        "pop" => Action::Pop,
        "scxt" => Action::PushAndMove,
        "bclr" | "bset" => Action::SetBit(name == "bset"),
        "bfldl" => Action::SetField { shift: 0 },
        "bfldh" => Action::SetField { shift: 8 },
        "CoSTORE" => Action::Change,
        _ if pattern.form.slots.last() == Some(&Slot::Count) => Action::Extend,
        _ if name == "bcmp" || pattern.mnemonic.is_of_mac_unit() || pattern.form.slots.is_empty() => Action::Read,
        _ => Action::Change,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_has_the_size_and_the_operands_that_the_full_decoder_gives() {
        let mut compared = 0;
        let second_bytes = [0x00, 0x09, 0x0F, 0x12, 0x86, 0x9F, 0xF0, 0xF9, 0xFF];
        for (opcode, second) in (0..=255).flat_map(|opcode| second_bytes.map(|second| (opcode, second))) {
            for [third, fourth] in [[0x12, 0xFE], [0x0C, 0xFF], [0xFF, 0x00], [0x00, 0x02], [0x02, 0x03]] {
                let bytes = [opcode, second, third, fourth];
                let Some(full) = decode(&bytes) else { continue };
                let step = Step::decode(&bytes).unwrap_or_else(|| panic!("{bytes:02X?} is an instruction"));
                let operands: Vec<_> = (0..3).filter_map(|position| step.operand(position)).collect();
                assert_eq!((step.size() as usize, operands), (full.size(), full.operands()), "{bytes:02X?}");
                let is_flow = matches!(
                    step.shape.action,
                    Action::Jump { .. } | Action::Call { .. } | Action::Trap | Action::Return { .. } | Action::Reset
                );
                assert_eq!(is_flow, full.flow(0) != Flow::Next, "{bytes:02X?}");
                compared += 1;
            }
        }
        assert!(compared > 5000);
    }
}
