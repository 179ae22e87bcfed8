//! Where execution goes on after an instruction.

use c166_abi::SEGMENT_SIZE;

use crate::{Condition, Instruction, Operand};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// At the next instruction.
    Next,
    Jump {
        target: Goal,
        conditional: bool,
    },
    /// `pushed` bytes go to the system stack.
    Call {
        target: Goal,
        conditional: bool,
        pushed: u8,
    },
    /// At this entry of the vector table, as for an interrupt.
    Trap(u8),
    /// `popped` bytes leave the system stack. For RETI that is 6, which assumes that segmentation is on.
    Return {
        popped: u8,
    },
    /// At the reset vector.
    Reset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// A 24-bit address.
    Address(u32),
    /// In the instruction's segment, at the offset that this word register holds.
    Register(u8),
}

impl Instruction {
    /// `address` is that of the instruction.
    pub fn flow(&self, address: u32) -> Flow {
        let operands = self.operands();
        let target = || match *operands.last().expect("a jump or call has a target") {
            Operand::Indirect(register, _) => Goal::Register(register),
            direct => Goal::Address(self.code_address(direct, address).expect("its target comes last")),
        };
        let conditional = match operands.first() {
            Some(Operand::Condition(condition)) => *condition != Condition::ALWAYS,
            Some(Operand::Bit { .. }) => true,
            _ => false,
        };
        match (self.mnemonic.name.trim_end_matches(['+', '-']), &operands[..]) {
            ("jmpr" | "jmpa" | "jmpi" | "jmps" | "jb" | "jnb" | "jbc" | "jnbs", _) => {
                Flow::Jump { target: target(), conditional }
            }
            ("callr" | "calla" | "calli", _) => Flow::Call { target: target(), conditional, pushed: 2 },
            ("calls" | "pcall", _) => Flow::Call { target: target(), conditional, pushed: 4 },
            ("trap", &[Operand::Immediate(number)]) => Flow::Trap(number as u8),
            ("retn", _) => Flow::Return { popped: 2 },
            ("rets" | "retp", _) => Flow::Return { popped: 4 },
            ("reti", _) => Flow::Return { popped: 6 },
            ("srst", _) => Flow::Reset,
            _ => Flow::Next,
        }
    }

    /// The code that `operand` names, if the instruction stands at `address`.
    pub fn code_address(&self, operand: Operand, address: u32) -> Option<u32> {
        operand.code_address(address, self.form.size.into())
    }

    /// In bytes, from the start of the instruction to the target of its relative jump.
    pub(crate) fn distance(&self, words: i8) -> i32 {
        i32::from(self.form.size) + 2 * i32::from(words)
    }
}

impl Operand {
    /// The code that it names in an instruction of `size` bytes at `address`.
    #[inline]
    pub fn code_address(self, address: u32, size: u32) -> Option<u32> {
        let offset = match self {
            Self::Far(target) => return Some(target),
            Self::Near(offset) => offset.into(),
            Self::Relative(words) => address.wrapping_add(size).wrapping_add_signed(2 * i32::from(words)),
            _ => return None,
        };
        // Only IP changes, so a relative jump wraps around within its segment.
        Some(address - address % SEGMENT_SIZE + offset % SEGMENT_SIZE)
    }
}
