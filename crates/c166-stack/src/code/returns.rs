//! The ways out of a function. A return goes to whatever lies on the system stack, which need not be the caller.

use c166_report::Cause;

use super::pointer::{Base, Pointer};
use super::reading::{Callee, Exit, Via};
use super::registers::PUSHED;
use super::state::{Bank, State};
use super::trace::Trace;
use super::value::Value;
use crate::figures::{FAR_RETURN_ADDRESS, INTERRUPT_FRAME, SYSTEM, USER};
use crate::sites::Site;

impl Trace<'_> {
    /// The path has come to another function, which returns in its stead.
    pub(super) fn jump_out(&mut self, callee: Site, via: Via, mut state: State) {
        if let (Via::Name, Some(pointer)) = (via, self.pointer_given_to(callee, &state)) {
            self.add_call(Callee::At(callee), via, &state, 0, None);
            self.jump_through(pointer, &state, None);
        } else if let Some(exit) = self.enter(callee, via, 0, &mut state) {
            if exit.switches_task {
                // What this function has pushed is the context of the task that it suspends.
                return self.leave(Exit { user: Pointer::default(), ..exit });
            }
            if exit.released > 0 {
                let system = state.pointers[SYSTEM].grown(-exit.released);
                self.switcher(&mut state).move_pointer(SYSTEM, system);
            }
            self.return_from(&mut state, exit.popped);
        }
    }

    /// `popped` is `None` if the return is that of a callee whose code does not show it.
    pub(super) fn return_from(&mut self, state: &mut State, popped: Option<u8>) {
        if let Some(returned) = &mut self.returned {
            returned.push(state.registers);
        }
        let (system, taken) = (state.pointers[SYSTEM], popped.unwrap_or(FAR_RETURN_ADDRESS));
        let has_pushed_address = 2 * state.fresh_pushes >= taken;
        // Where the depth is not known, the function is taken to have released what it took.
        let depth = if system.holds_more && !has_pushed_address { 0 } else { system.depth };
        if has_pushed_address && taken == INTERRUPT_FRAME {
            // RETI loads PSW too. That is how a handler goes on at a lower level.
            self.reading.note(Cause::LowersLevel(0), self.address);
        }
        let is_inherited = system.base == Base::Inherited;
        let is_jump = if is_inherited { depth == i32::from(taken) } else { has_pushed_address };
        if is_jump {
            return self.jump_to_pushed_address(state, taken);
        }
        let mut exit = Exit { popped, ..Exit::default() };
        if !is_inherited {
            self.reading.reach(SYSTEM, system.grown(-i32::from(taken)), self.address).is_returned_on |=
                popped.is_some();
            (exit.popped, exit.switches_task) = (None, popped.is_some());
        } else if depth > 0 || state.has_replaced_return {
            self.return_to_unknown_place(state);
        } else {
            exit.released = -depth;
        }
        exit.user = self.user_pointer_after(state, popped);
        self.leave(exit);
    }

    /// Its targets are not followed as part of this function, since it is not known what they find on the stack.
    pub(super) fn return_to_unknown_place(&mut self, state: &State) {
        let (targets, via) = self.targets([Value::UNKNOWN; 2], state, 0);
        for target in targets {
            self.add_call(Callee::At(target), via, state, 0, None);
        }
    }

    pub(super) fn leave(&mut self, exit: Exit) {
        let known = self.reading.exit.get_or_insert(exit);
        let (own, other) = (known.user, exit.user);
        known.popped = known.popped.or(exit.popped);
        known.user = match (own.base, other.base) {
            _ if own.base == other.base => Pointer {
                base: own.base,
                depth: own.depth.max(other.depth),
                holds_more: own.holds_more || other.holds_more,
                has_varied: own.has_varied || other.has_varied || own.depth != other.depth,
            },
            // What the caller does afterwards counts on its usual stack, and so on any that it may interrupt.
            (Base::Inherited, _) => own,
            (_, Base::Inherited) => other,
            _ => Pointer::default(),
        };
        // One path of a kernel's exit restores the context that it was given, and another that of the next task.
        let are_comparable = !exit.switches_task && !known.switches_task;
        let disagree =
            exit.popped.is_some() && exit.popped != known.popped || are_comparable && exit.released != known.released;
        known.released = known.released.max(exit.released);
        known.switches_task &= exit.switches_task;
        if disagree {
            self.reading.note_inexact(SYSTEM, Cause::UnevenDepth, self.address);
        }
        if own.base != other.base {
            self.reading.note(Cause::OtherStack, self.address);
        }
    }

    /// That is the only way to jump to a far pointer.
    fn jump_to_pushed_address(&mut self, state: &mut State, taken: u8) {
        let segment = if taken < FAR_RETURN_ADDRESS { self.own_segment() } else { state.registers.get(PUSHED[1]) };
        let (pointer, system) = ([state.registers.get(PUSHED[0]), segment], state.pointers[SYSTEM]);
        self.switcher(state).move_pointer(SYSTEM, system.grown(-i32::from(taken)));
        self.jump_through(pointer, state, (taken == FAR_RETURN_ADDRESS).then_some(taken));
    }

    /// Where the caller finds R15.
    fn user_pointer_after(&mut self, state: &mut State, popped: Option<u8>) -> Pointer {
        let is_reti = popped == Some(INTERRUPT_FRAME);
        if is_reti && matches!(state.bank, Bank::Local(_)) {
            self.switcher(state).return_to_inherited_bank();
        }
        let user = state.pointers[USER];
        match user.base {
            Base::Inherited if user.holds_more || user.has_varied && user.depth > 0 => {
                self.reading.note(Cause::BytesLeft, self.address);
                return user.grown_by_unknown();
            }
            Base::Inherited => {}
            // Start-up code may leave the loading of R15 to a routine.
            Base::Stack(_) if !is_reti && !user.holds_more && popped.is_some() => {}
            _ => {
                self.reading.reach(USER, user, self.address).is_returned_on |= popped.is_some();
                return Pointer::default();
            }
        }
        user
    }
}
