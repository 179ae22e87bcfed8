//! A call, and what its callee leaves to the caller.

use std::ops::Range;

use c166_isa::Operand;
use c166_report::Cause;

use super::labels::Labels;
use super::pointer::{Base, Pointer};
use super::reading::{Call, Callee, Exit, Outcome, Via};
use super::registers::{PRESERVED, Registers};
use super::state::State;
use super::step::Step;
use super::trace::Trace;

use crate::figures::{INTERRUPT_FRAME, SYSTEM, USER};
use crate::sites::Site;

/// The first byte of a jump through a register.
const JMPI: u8 = 0x9C;

impl Trace<'_> {
    /// Says whether the path goes on with the next instruction, in `state`.
    pub(super) fn call(&mut self, step: Step, pushed: u8, offsets: Range<u32>, state: &mut State) -> bool {
        let next = offsets.end;
        if step.is_conditional() {
            self.run_into(next, state);
        }
        let pointer = match self.named_target(step, offsets) {
            None => self.near_pointer(step, state),
            Some(callee) if let Some(pointer) = self.pointer_given_to(callee, state) => {
                self.add_call(Callee::At(callee), Via::Name, state, pushed, None);
                pointer
            }
            Some(callee) => {
                if self.text.bytes.get(next as usize) == Some(&JMPI) {
                    return self.call_search(callee, pushed, state);
                }
                let returns = self.call_one(callee, Via::Name, pushed, state);
                return returns && self.has_code_after_call(next, state);
            }
        };
        let (targets, via) = self.targets(pointer, state, pushed);
        self.call_any(&targets, via, pushed, next, state)
    }

    pub(super) fn trap(&mut self, step: Step, next: u32, state: &mut State) -> bool {
        let Some(Operand::Immediate(vector)) = step.operand(0) else { unreachable!("TRAP has a number") };
        let handlers = self.context.entries.vectors.get(&u32::from(vector)).map_or(&[][..], Vec::as_slice);
        if handlers.is_empty() {
            self.lose_track(Cause::EmptyVector, state, INTERRUPT_FRAME);
        }
        self.call_any(handlers, Via::Name, INTERRUPT_FRAME, next, state)
    }

    /// Notes a call or a jump, and does to R15 and the other registers what the callee does.
    /// `None` if that never returns.
    #[inline]
    pub(super) fn enter(&mut self, callee: Site, via: Via, pushed: u8, state: &mut State) -> Option<Exit> {
        let (outcome, known) = ((self.outcomes)(callee), state.registers.known() & PRESERVED);
        self.add_call(Callee::At(callee), via, state, pushed, outcome.is_none().then_some(known));
        let Outcome { exit, spoiled } = outcome.unwrap_or(Outcome::trusted(pushed));
        state.forget_registers_but(known & !spoiled);
        let left = exit?.user;
        if left != Pointer::default() {
            let own = state.pointers[USER];
            let user = match left.base {
                Base::Inherited => Pointer { has_varied: own.has_varied || left.has_varied, ..own.grown(left.depth) },
                _ => left,
            };
            self.reading.inherits_bytes |= left.depth > 0;
            self.switcher(state).move_pointer(USER, user);
        }
        exit
    }

    #[inline]
    pub(super) fn add_call(&mut self, callee: Callee, via: Via, state: &State, pushed: u8, trusted: Option<u16>) {
        let [system, user] = state.pointers;
        let (bases, before) = ([system.base, user.base], [system.depth, user.depth]);
        self.reading.calls.push(Call { address: self.address, callee, via, bases, before, pushed, trusted });
    }

    /// Without `callees`, the path goes on as if one had returned.
    fn call_any(&mut self, callees: &[Site], via: Via, pushed: u8, next: u32, state: &mut State) -> bool {
        for &callee in callees {
            let mut after = *state;
            if self.call_one(callee, via, pushed, &mut after) && self.has_code_after_call(next, state) {
                self.run_into(next, &after);
            }
        }
        state.forget_registers_but(PRESERVED);
        callees.is_empty() && self.has_code_after_call(next, state)
    }

    /// Says whether the callee returns.
    #[inline]
    fn call_one(&mut self, callee: Site, via: Via, pushed: u8, state: &mut State) -> bool {
        let Some(Exit { popped, released, .. }) = self.enter(callee, via, pushed, state) else { return false };
        state.registers.forget_pushed();
        if released > 0 {
            // The callee drops its return address.
            self.return_to_unknown_place(state);
        } else if let Some(popped) = popped.filter(|&popped| popped != pushed && via != Via::Option) {
            // One option names the targets of near and far pointers alike. So only the code can show this.
            let system = state.pointers[SYSTEM].grown(i32::from(pushed) - i32::from(popped));
            self.switcher(state).move_pointer(SYSTEM, system);
        }
        true
    }

    /// A compiler ends a section with a call that it knows not to return. Without records, that is not known.
    #[inline]
    fn has_code_after_call(&mut self, next: u32, state: &State) -> bool {
        if (next as usize) < self.text.bytes.len() {
            return true;
        }
        if !self.is_described {
            self.lose_track(Cause::RunsOff, state, 0);
        }
        self.leave(Exit::default());
        false
    }

    /// For a sparse `switch`, compiled code has a library routine search a table, and jumps to what that returns.
    /// So such a callee is read once more, with the values that it is given. Says whether it returns.
    fn call_search(&mut self, callee: Site, pushed: u8, state: &mut State) -> bool {
        let results = if self.returned.is_none() { self.results_of(callee, &state.registers) } else { None };
        let returns = self.call_one(callee, Via::Name, pushed, state);
        if let Some(results) = results {
            state.registers.learn_from(&results.without_stack_pointers());
        }
        returns
    }

    /// `None` unless `callee` does all its work itself.
    fn results_of(&mut self, callee: Site, given: &Registers) -> Option<Registers> {
        let mut labels = Labels::default();
        let mut search = Trace::new(self.context, callee, &|_| None, &mut labels)?;
        (search.returned, search.steps_left) = (Some(Vec::new()), self.steps_left);
        search.follow(State { registers: given.without_stack_pointers(), ..State::at_entry() });
        self.steps_left = search.steps_left;
        let mut returned = search.returned.filter(|_| search.reading.calls.is_empty())?;
        let mut results = returned.pop()?;
        for other in &returned {
            results.join(other);
        }
        Some(results)
    }
}
