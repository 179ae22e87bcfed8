//! The writes that move a function to another stack: those of SP and R15, and those that change the register bank.
//!
//! R0 to R15 are 32 bytes of RAM that CP points at, or one of the local banks of the later cores, which PSW selects.
//! So each bank has an R15, and a user stack, of its own.

use c166_abi::PAGE_SIZE;
use c166_report::Cause;

use super::pointer::{Base, Pointer};
use super::reading::{BankStack, Reading};
use super::state::{Bank, State};
use super::value::Value;
use crate::figures::{HIGHEST_LEVEL, SYSTEM, USER};
use crate::stacks::Stacks;

/// The fields BANK and ILVL of PSW.
const BANK_BITS: u16 = 0x0300;
const IS_LOCAL_BANK: u16 = 0x0200;
pub const LEVEL_BITS: u16 = 0xF000;

/// One instruction at work on the stack pointers.
pub struct Switcher<'s> {
    pub state: &'s mut State,
    pub reading: &'s mut Reading,
    pub stacks: &'s Stacks<'s>,
    pub address: u32,
}

impl Switcher<'_> {
    #[inline]
    pub fn move_pointer(&mut self, kind: usize, pointer: Pointer) {
        let state = &mut *self.state;
        let old = std::mem::replace(&mut state.pointers[kind], pointer);
        self.reading.reach(kind, pointer, self.address);
        if kind == SYSTEM {
            // What lies above the first depth belongs to the caller, and begins with the return address.
            let is_refilled = old.base == pointer.base && old.depth < pointer.depth.min(0) && !old.holds_more;
            state.has_replaced_return |= is_refilled && pointer.base == Base::Inherited;
            let is_kept = |[then, _]: &[Pointer; 2]| then.base != pointer.base || then.depth <= pointer.depth;
            state.pushed_r15 = state.pushed_r15.filter(is_kept);
            state.fresh_pushes = 0;
            state.registers.forget_pushed();
        }
    }

    pub fn load_pointer(&mut self, kind: usize, value: Value) {
        let old = self.state.pointers[kind];
        let new = match (value, value.constant()) {
            (Value::StackPointer(its_kind, pointer), _) if usize::from(its_kind) == kind => {
                if pointer.holds_more && !old.holds_more {
                    self.reading.note_inexact(kind, Cause::VariableSize, self.address);
                }
                pointer
            }
            (_, Some(constant)) => match self.stacks.holding(kind, constant, value.numbers().section) {
                Some((stack, depth)) => self.pointer_into(kind, stack, depth),
                None => Pointer::at(Base::Unnamed(constant), 0),
            },
            // This is how compiled code releases an array of variable length.
            _ if kind == USER && old.has_varied => Pointer { holds_more: false, ..old },
            _ => {
                let is_second = !matches!(old.base, Base::Inherited | Base::OtherBank);
                Pointer::at(Base::Loaded { is_second }, 0)
            }
        };
        self.move_pointer(kind, new);
    }

    /// A load of CP. Compiled handlers first copy R15 into the new bank, and so stay on their stack.
    pub fn load_context_pointer(&mut self, value: Value, is_popped: bool) {
        match (value.constant(), self.state.bank) {
            // CP has no effect while a local bank is selected.
            (_, Bank::Local(_)) => {}
            (None, Bank::Other) => self.return_to_inherited_bank(),
            // It is the one that this function has pushed, or a caller.
            (None, Bank::Inherited)
                if is_popped && (self.state.has_pushed_cp || self.state.pointers[SYSTEM].depth < 0) => {}
            (start, _) => {
                let is_its_r15 = |address: u32| {
                    start.is_some_and(|start| (u32::from(start) + 30) % PAGE_SIZE == address % PAGE_SIZE)
                };
                let copied = self.state.stored_r15.filter(|&(address, _)| is_its_r15(address));
                self.enter_bank(Bank::Other, copied.map_or(Pointer::at(Base::OtherBank, 0), |(_, pointer)| pointer));
            }
        }
    }

    /// A load of PSW as a whole. The bits of which nothing is known are taken to be those that were saved before,
    /// but a computed level may be any.
    pub fn load_status(&mut self, value: Value, is_computed: bool) {
        let (mask, bits) = value.known_bits();
        if mask & BANK_BITS == 0 && matches!(self.state.bank, Bank::Local(_)) {
            self.return_to_inherited_bank();
        }
        self.change_status(if is_computed { mask | LEVEL_BITS } else { mask }, bits & mask);
    }

    /// Gives the bits of PSW in `mask` those of `bits`.
    pub fn change_status(&mut self, mask: u16, bits: u16) {
        let least_level = (bits & mask & LEVEL_BITS) >> LEVEL_BITS.trailing_zeros();
        if !bits & mask & LEVEL_BITS != 0 && u32::from(least_level) < HIGHEST_LEVEL {
            self.reading.note(Cause::LowersLevel(least_level as u8), self.address);
        }
        if self.state.bank == Bank::Inherited && !bits & mask & IS_LOCAL_BANK != 0 {
            self.reading.note(Cause::LeavesLocalBank, self.address);
        }
        let shift = BANK_BITS.trailing_zeros();
        let old = if let Bank::Local(number) = self.state.bank { u16::from(number) << shift } else { 0 };
        match ((old & !mask | bits & mask) & BANK_BITS) >> shift {
            new if new << shift == old => {}
            0 => self.return_to_inherited_bank(),
            new => self.enter_bank(Bank::Local(new as u8), Pointer::at(Base::LocalBank(new as u8), 0)),
        }
    }

    pub fn return_to_inherited_bank(&mut self) {
        let pointer = std::mem::take(&mut self.state.parked_r15);
        self.change_bank(Bank::Inherited, pointer);
    }

    fn enter_bank(&mut self, bank: Bank, pointer: Pointer) {
        if self.state.bank == Bank::Inherited {
            self.state.parked_r15 = self.state.pointers[USER];
        }
        self.change_bank(bank, pointer);
    }

    fn change_bank(&mut self, bank: Bank, pointer: Pointer) {
        self.state.bank = bank;
        self.state.registers.keep_only(0);
        self.move_pointer(USER, pointer);
    }

    /// The R15 of a local bank keeps its value for whoever selects that bank later.
    fn pointer_into(&mut self, kind: usize, stack: u32, depth: i32) -> Pointer {
        let (USER, Bank::Local(bank)) = (kind, self.state.bank) else {
            return Pointer::at(Base::Stack(stack as u16), depth);
        };
        let given = BankStack { bank, stack, depth, address: self.address };
        if !self.reading.bank_stacks.contains(&given) {
            self.reading.bank_stacks.push(given);
        }
        Pointer::at(Base::LocalBank(bank), 0)
    }
}
