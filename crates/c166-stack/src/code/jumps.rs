//! Where a jump leads, and where a pointer does. A pointer is an offset and a segment.

use std::ops::Range;

use c166_abi::SEGMENT_SIZE;
use c166_isa::Operand;

use super::reading::{Callee, Exit, Via};
use super::registers::R15;
use super::state::State;
use super::step::{Action, Step};
use super::tables;
use super::trace::Trace;
use super::value::Value;
use crate::sites::Site;

impl Trace<'_> {
    /// Says whether the path goes on with the next instruction.
    pub(super) fn jump(&mut self, step: Step, previous: Option<Step>, offsets: Range<u32>, state: &mut State) -> bool {
        let (is_conditional, next) = (step.is_conditional(), offsets.end);
        let limit = previous.and_then(|previous| Limit::set_by(previous, step));
        let Some(target) = self.named_target(step, offsets) else {
            self.jump_through(self.near_pointer(step, state), state, None);
            return is_conditional;
        };
        match limit {
            Some(limit) if limit.holds_if_taken => self.go_to(target, Via::Name, &limit.applied_to(*state)),
            Some(limit) => {
                self.go_to(target, Via::Name, state);
                *state = limit.applied_to(*state);
            }
            None => self.go_to(target, Via::Name, state),
        }
        // What follows a loop waits until the loop has been followed to the end.
        if is_conditional && self.labels.is_waiting_before(next) {
            self.run_into(next, state);
            return false;
        }
        is_conditional
    }

    /// `None` if the instruction at `offsets` takes its target from a register.
    #[inline]
    pub(super) fn named_target(&self, step: Step, offsets: Range<u32>) -> Option<Site> {
        let operand = step.last_operand()?;
        let address = operand.code_address(self.address, step.size())?;
        if let (Operand::Relative(_), Some(offset)) = (operand, self.text.offset_of(address)) {
            return Some(Site::Inside(self.text.block, offset));
        }
        Some(self.text.site_of(self.context.sites, address, offsets))
    }

    pub(super) fn near_pointer(&self, step: Step, state: &State) -> [Value; 2] {
        let offset = match step.last_operand() {
            Some(Operand::Indirect(register, _)) if register != R15 => state.registers.get(register),
            _ => Value::UNKNOWN,
        };
        [offset, self.own_segment()]
    }

    pub(super) fn own_segment(&self) -> Value {
        Value::of((self.address / SEGMENT_SIZE) as u16)
    }

    /// The pointer that `callee` calls for this function, if it is the library's routine for that.
    #[inline]
    pub(super) fn pointer_given_to(&self, callee: Site, state: &State) -> Option<[Value; 2]> {
        if Some(callee) != self.context.pointer_caller {
            return None;
        }
        let registers = self.context.pointer_registers;
        Some(registers.map_or([Value::UNKNOWN; 2], |registers| registers.map(|it| state.registers.get(it))))
    }

    /// What the code tells, or else an option. If neither does, the call is unknown and has no targets.
    pub(super) fn targets(&mut self, [offset, segment]: [Value; 2], state: &State, pushed: u8) -> (Vec<Site>, Via) {
        (self.reading.uses_pointers, self.reading.needs_numbers) = (true, true);
        let is_call = pushed > 0 || segment.constant().is_none();
        let found = match (
            tables::targets(self.context.texts, offset, segment, is_call),
            self.context.stated.targets(self.site),
        ) {
            (Some(targets), _) => (targets, Via::Pointer),
            // The callers of the library's routine have its targets.
            _ if Some(self.site) == self.context.pointer_caller => (Vec::new(), Via::Pointer),
            (None, Some(targets)) => (targets.to_vec(), Via::Option),
            (None, None) => {
                self.add_call(Callee::Unknown, Via::Pointer, state, pushed, None);
                (Vec::new(), Via::Pointer)
            }
        };
        self.reading.uses_stated_targets |= found.1 == Via::Option;
        self.steps_left = self.steps_left.saturating_sub(found.0.len() / 8);
        found
    }

    /// Without targets, the function is taken to return, with `popped` bytes if that is known.
    pub(super) fn jump_through(&mut self, pointer: [Value; 2], state: &State, popped: Option<u8>) {
        let (targets, via) = self.targets(pointer, state, 0);
        self.has_open_jump |= pointer[1] == self.own_segment() && (via == Via::Option || targets.is_empty());
        if targets.is_empty() {
            self.leave(Exit { popped, ..Exit::default() });
        }
        for target in targets {
            self.go_to(target, via, state);
        }
    }
}

/// A register that is below a number on one way out of a conditional jump.
#[derive(Clone, Copy)]
struct Limit {
    register: Operand,
    limit: u16,
    holds_if_taken: bool,
}

impl Limit {
    /// By the instruction before `jump`, if that compares a register with a constant.
    #[inline]
    fn set_by(step: Step, jump: Step) -> Option<Self> {
        if step.shape.action != Action::Compare {
            return None;
        }
        let (Some(register), Some(Operand::Immediate(number))) = (step.operand(0), step.operand(1)) else {
            return None;
        };
        let (limit, holds_if_taken) = match jump.condition()?.name() {
            "cc_ult" => (number, true),
            "cc_uge" => (number, false),
            "cc_ule" => (number.checked_add(1)?, true),
            "cc_ugt" => (number.checked_add(1)?, false),
            _ => return None,
        };
        Some(Self { register, limit, holds_if_taken })
    }

    fn applied_to(self, mut state: State) -> State {
        match self.register {
            Operand::Word(register) if register != R15 => {
                state.registers.set(register, state.registers.get(register).below(self.limit));
            }
            Operand::Byte(register) => {
                state.registers.set(register / 2, Value::ByteBelow { register, limit: self.limit });
            }
            _ => {}
        }
        state
    }
}
