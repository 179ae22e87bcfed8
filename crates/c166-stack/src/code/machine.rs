//! What an instruction does to the registers and the stacks. Where it goes on is the business of `trace`.

use c166_isa::{DataWindow, Extension, FIRST_GENERAL, Operand, Pointer as Stepping, Sequence, sfr_address};
use c166_report::Cause;
use c166_resolve::Target;

use super::pointer::Base;
use super::registers::{MDL, PUSHED, R15};
use super::step::{Action, Step};
use super::switches::{LEVEL_BITS, Switcher};
use super::value::{Numbers, Value};
use crate::figures::{FAR_RETURN_ADDRESS, SYSTEM, USER};
use crate::sites::Sites;
use crate::text::{Reference, Text};

/// The addresses of the core's registers.
mod sfr {
    use std::ops::Range;

    pub const MDL: u32 = 0xFE0E;
    pub const CP: u32 = 0xFE10;
    pub const SP: u32 = 0xFE12;
    pub const STKOV: u32 = 0xFE14;
    pub const STKUN: u32 = 0xFE16;
    /// The segment of the system stack, on the cores that can move it.
    pub const SPSEG: u32 = 0xFF0C;
    pub const PSW: u32 = 0xFF10;
    /// The segment of the vectors, on the cores that can move them.
    pub const VECSEG: u32 = 0xFF12;
    pub const ZEROS: u32 = 0xFF1C;
    pub const ONES: u32 = 0xFF1E;
    /// BNKSEL0 to BNKSEL3, which give interrupt levels their local banks.
    pub const BNKSEL: Range<u32> = 0xEC20..0xEC28;
}

/// An interrupt or a TRAP pushes PSW, and then the far return address.
const DEPTH_OF_SAVED_PSW: i32 = -(FAR_RETURN_ADDRESS as i32);

pub struct Machine<'m> {
    pub cpu: Switcher<'m>,
    pub sites: &'m Sites<'m>,
    pub text: &'m Text,
    pub step: Step,
    pub extension: Extension,
    /// Whether what is read from memory need not be followed.
    pub is_quick: bool,
    /// Whether the instruction has read a register whose number was not followed.
    pub has_read_skipped: bool,
    /// Whether its result comes of a calculation, and so is no PSW that was saved.
    pub is_computed: bool,
}

impl Machine<'_> {
    #[inline]
    pub fn execute(&mut self) {
        let step = self.step;
        let Some(first) = step.operand(0) else { return };
        match step.shape.action {
            Action::Move => self.move_into(first),
            Action::Widen { is_signed } => self.widen_into(first, is_signed),
            Action::Add { with_carry: false } => self.calculate(first, Value::plus),
            Action::Add { with_carry: true } => self.calculate(first, |own, _| own.plus(Value::UNKNOWN)),
            Action::Subtract { with_carry: false } => self.calculate(first, Value::minus),
            Action::Subtract { with_carry: true } => self.calculate(first, |own, _| own.minus(Value::UNKNOWN)),
            Action::ShiftLeft => self.calculate(first, |own, count| match count.constant() {
                Some(count) => own.times(Value::of(1 << (count % 16))),
                None => Value::UNKNOWN,
            }),
            Action::CompareAndAdd(number) => self.calculate(first, |own, _| own.plus(Value::of(number as u16))),
            Action::And => self.and_into(first),
            Action::Or => match self.second().constant() {
                Some(bits) => self.change_bits(first, bits, bits),
                // It cannot lower the level.
                None if self.address_of(first) == Some(sfr::PSW) => {}
                None => self.calculate(first, |_, _| Value::UNKNOWN),
            },
            Action::Multiply => {
                let product = self.read(first).times(self.second());
                self.cpu.state.registers.set(MDL, product);
            }
            Action::Divide => self.cpu.state.registers.set(MDL, Value::UNKNOWN),
            Action::Push => self.push(first),
            Action::PushAndMove => {
                self.push(first);
                self.move_into(first);
            }
            Action::Pop => self.pop_into(first),
            Action::SetBit(is_set) => {
                if let Operand::Bit { position, .. } = first {
                    self.change_bits(first, 1 << position, u16::from(is_set) << position);
                }
            }
            Action::SetField { shift } => {
                if let (Some(Operand::Immediate(mask)), Some(Operand::Immediate(bits))) =
                    (step.operand(1), step.operand(2))
                {
                    // The classic cores set the bits of the data also outside the mask.
                    self.change_bits(first, (mask | bits) << shift, bits << shift);
                }
            }
            Action::Change | Action::Jump { changes_bit: true } => {
                self.second();
                self.is_computed = !matches!(first, Operand::Bit { position, .. } if 1 << position & LEVEL_BITS == 0);
                self.change_bits(first, 0, 0);
            }
            Action::Compare | Action::Read => {
                self.read(first);
                self.second();
            }
            Action::Extend => self.extend(first),
            Action::Jump { .. } | Action::Call { .. } | Action::Trap | Action::Return { .. } | Action::Reset => {}
        }
    }

    #[inline]
    fn move_into(&mut self, destination: Operand) {
        let Some(source) = self.step.operand(1) else { return };
        let value = self.read(source);
        match (destination, source) {
            (Operand::Word(register), Operand::Indirect(R15, Stepping::Incremented)) => {
                return self.restore(register, value);
            }
            // A frame keeps its old pointer in itself. One from a variable is that of another stack.
            (Operand::Word(R15), Operand::Memory(_)) => self.cpu.state.pointers[USER].has_varied = false,
            (Operand::Memory(address), Operand::Word(R15)) => {
                let pointer = self.cpu.state.pointers[USER];
                self.cpu.state.stored_r15 = self.linear(address).map(|address| (address, pointer));
            }
            _ => {}
        }
        self.write(destination, value);
    }

    fn widen_into(&mut self, destination: Operand, is_signed: bool) {
        let value = match (self.step.operand(1), self.second()) {
            (Some(Operand::Byte(source)), Value::ByteBelow { register, limit })
                if source == register && (limit <= 0x80 || !is_signed) =>
            {
                Value::UNKNOWN.below(limit)
            }
            _ => Value::UNKNOWN,
        };
        self.write(destination, value);
    }

    fn and_into(&mut self, destination: Operand) {
        let mask = self.second();
        match (destination, mask.constant()) {
            (Operand::Byte(register), Some(mask)) => {
                self.write(destination, Value::UNKNOWN);
                self.cpu.state.registers.set(register / 2, Value::ByteBelow { register, limit: (mask & 0xFF) + 1 });
            }
            (_, Some(mask)) if self.address_of(destination) == Some(sfr::PSW) => self.cpu.change_status(!mask, 0),
            (_, constant) => {
                self.is_computed |= constant.is_none();
                let value = self.read(destination).and(mask);
                self.write(destination, value);
            }
        }
    }

    #[inline]
    fn calculate(&mut self, destination: Operand, operation: impl FnOnce(Value, Value) -> Value) {
        let other = self.second();
        let value = operation(self.read(destination), other);
        self.is_computed = true;
        self.write(destination, value);
    }

    /// Of the bits that change, those in `mask` are known to become `bits`.
    fn change_bits(&mut self, operand: Operand, mask: u16, bits: u16) {
        let word = match operand {
            Operand::Bit { word, .. } | Operand::BitWord(word) => match word {
                FIRST_GENERAL.. => Operand::Word(word - FIRST_GENERAL),
                0x80.. => Operand::Sfr(word),
                _ => return,
            },
            other => other,
        };
        if self.address_of(word) == Some(sfr::PSW) {
            self.cpu.change_status(if self.is_computed && mask == 0 { LEVEL_BITS } else { mask }, bits);
        } else if matches!(word, Operand::Word(_)) && mask != 0 && !self.is_quick {
            let value = self.read(word).with_bits(mask, bits);
            self.write(word, value);
        } else {
            self.has_read_skipped |= matches!(word, Operand::Word(_));
            self.is_computed |= matches!(word, Operand::Word(number) if self.cpu.state.computed >> number & 1 == 1);
            self.write(word, Value::UNKNOWN);
        }
    }

    fn push(&mut self, source: Operand) {
        let (value, state) = (self.read(source), &*self.cpu.state);
        let (below, fresh_pushes) = (state.registers.get(PUSHED[0]), state.fresh_pushes);
        self.cpu.move_pointer(SYSTEM, state.pointers[SYSTEM].grown(2));
        self.cpu.state.has_pushed_cp |= self.address_of(source) == Some(sfr::CP);
        let state = &mut *self.cpu.state;
        state.registers.set(PUSHED[0], value);
        state.registers.set(PUSHED[1], below);
        state.fresh_pushes = (fresh_pushes + 1).min(3);
        if source == Operand::Word(R15) {
            state.pushed_r15 = Some(state.pointers);
        }
    }

    fn pop_into(&mut self, destination: Operand) {
        let state = &*self.cpu.state;
        let value = match state.pushed_r15 {
            Some([system, user]) if system == state.pointers[SYSTEM] => Value::StackPointer(USER as u8, user),
            _ => state.registers.get(PUSHED[0]),
        };
        self.cpu.move_pointer(SYSTEM, state.pointers[SYSTEM].grown(-2));
        // What was pushed may have been skipped.
        self.has_read_skipped = value.is_unknown();
        match destination {
            Operand::Word(register) => self.restore(register, value),
            _ => self.write(destination, value),
        }
    }

    /// A load of a register from a stack.
    fn restore(&mut self, register: u8, value: Value) {
        self.cpu.state.restored &= !(1 << register);
        self.set_register(register, value);
        self.cpu.state.restored |= 1 << register;
        self.cpu.reading.popped |= 1 << register;
    }

    fn extend(&mut self, first: Operand) {
        let sequence = match self.step.operand(1) {
            Some(count) => Sequence::begun_with(self.step.name(), &[first, count]),
            None => Sequence::begun_with(self.step.name(), &[first]),
        };
        self.cpu.state.sequence = sequence.expect("its last operand is a count");
    }

    #[inline]
    fn second(&mut self) -> Value {
        self.step.operand(1).map_or(Value::UNKNOWN, |operand| self.read(operand))
    }

    #[inline]
    fn register(&self, number: u8) -> Value {
        let state = &*self.cpu.state;
        if number == R15 { Value::StackPointer(USER as u8, state.pointers[USER]) } else { state.registers.get(number) }
    }

    #[inline]
    fn set_register(&mut self, number: u8, value: Value) {
        if number == R15 {
            self.cpu.reading.needs_numbers |= self.has_read_skipped;
            return self.cpu.load_pointer(USER, value);
        }
        // An address below R15 is taken to be used, as the pointer may be lost sight of.
        if let Value::StackPointer(kind, at) = value
            && usize::from(kind) == USER
            && !at.holds_more
            && at.base == self.cpu.state.pointers[USER].base
            && at.depth > self.cpu.state.pointers[USER].depth
        {
            self.cpu.reading.reach(USER, at, self.cpu.address);
        }
        // A quick reading passes over the copies of a computed value.
        self.cpu.reading.skipped |= u16::from(self.has_read_skipped || self.is_computed) << number;
        self.cpu.state.computed = self.cpu.state.computed & !(1 << number) | u16::from(self.is_computed) << number;
        self.cpu.state.registers.set(number, value);
        self.cpu.reading.written |= 1 << number;
        self.cpu.reading.rewritten |= self.cpu.state.restored & 1 << number;
    }

    /// Steps the pointer of an indirect operand too.
    #[inline]
    fn read(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Word(number) => {
                self.has_read_skipped |= self.cpu.reading.skipped >> number & 1 == 1;
                self.is_computed |= self.cpu.state.computed >> number & 1 == 1;
                self.register(number)
            }
            Operand::Immediate(number) => Value::OneOf(self.number_in_instruction(number)),
            _ => self.read_other(operand),
        }
    }

    fn read_other(&mut self, operand: Operand) -> Value {
        let state = &*self.cpu.state;
        let address = match (operand, self.address_of(operand)) {
            (Operand::Byte(number), _) => {
                let whole = state.registers.get(number / 2);
                return if matches!(whole, Value::ByteBelow { .. }) { whole } else { Value::UNKNOWN };
            }
            (_, Some(sfr::SP)) => return Value::StackPointer(SYSTEM as u8, state.pointers[SYSTEM]),
            (_, Some(sfr::MDL)) => return state.registers.get(MDL),
            (_, Some(sfr::ZEROS)) => return Value::of(0),
            (_, Some(sfr::ONES)) => return Value::of(u16::MAX),
            (_, Some(address))
                if let Some((stored_at, pointer)) = state.stored_r15
                    && stored_at == address =>
            {
                return Value::StackPointer(USER as u8, pointer);
            }

            (Operand::Memory(_), _) if self.is_quick => {
                return Value::UNKNOWN;
            }
            (Operand::Memory(address), _) => self.number_in_instruction(address),
            _ => self.pointed_at(operand).numbers(),
        };
        Value::word_at(address, self.window())
    }

    #[inline]
    fn write(&mut self, operand: Operand, value: Value) {
        match operand {
            Operand::Word(number) => self.set_register(number, value),
            Operand::Byte(number) => {
                // The level lies in the high byte.
                self.is_computed = number % 2 == 1 || self.cpu.state.computed >> (number / 2) & 1 == 1;
                self.set_register(number / 2, Value::UNKNOWN);
            }
            _ => self.write_memory(operand, if self.step.shape.width == 1 { Value::UNKNOWN } else { value }),
        }
    }

    fn write_memory(&mut self, operand: Operand, value: Value) {
        let address = self.address_of(operand).or_else(|| {
            let target = self.pointed_at(operand);
            self.store_on_stack(target, value);
            self.linear(target.constant()?)
        });
        let (Some(address), cpu) = (address, &mut self.cpu) else { return };
        cpu.reading.needs_numbers |= self.has_read_skipped
            && ([sfr::SP, sfr::SPSEG, sfr::STKOV, sfr::STKUN, sfr::CP, sfr::PSW, sfr::VECSEG].contains(&address)
                || sfr::BNKSEL.contains(&address));
        match address & !1 {
            sfr::SP => cpu.load_pointer(SYSTEM, value),
            // A constant is the segment of the stack whose offset SP gets.
            sfr::SPSEG if value.constant().is_none() => cpu.load_pointer(SYSTEM, Value::UNKNOWN),
            sfr::SPSEG => cpu.reading.loads_stack_segment = true,
            sfr::STKUN => {
                let is_top =
                    matches!(value, Value::StackPointer(_, at) if matches!(at.base, Base::Stack(_)) && at.depth == 0);
                if value.constant().is_none() && !is_top {
                    cpu.reading.note(Cause::VariableUnderflowLimit, cpu.address);
                }
                cpu.reading.underflow_limits.push((value.constant(), cpu.address));
            }
            sfr::STKOV => match value.constant() {
                Some(limit) => {
                    cpu.reading.calls_before_limit |= cpu.reading.limits.is_empty() && !cpu.reading.calls.is_empty();
                    cpu.reading.limits.push(limit);
                }
                None => cpu.reading.note(Cause::VariableLimit, cpu.address),
            },
            sfr::CP => cpu.load_context_pointer(value, self.step.shape.action == Action::Pop),
            // The low byte has only flags.
            sfr::PSW if self.step.shape.width == 1 && address == sfr::PSW => {}
            sfr::PSW => {
                let may_be_stored_level = cpu.reading.has_stored_level && value.is_unknown();
                cpu.reading.needs_numbers |= value.is_unknown();
                cpu.load_status(value, self.is_computed || self.step.shape.width == 1 || may_be_stored_level);
            }
            sfr::VECSEG => cpu.reading.vector_segment = value.constant().or(cpu.reading.vector_segment),
            sfr::MDL => cpu.state.registers.set(MDL, value),
            address if sfr::BNKSEL.contains(&address) => cpu.reading.assigns_banks |= value.constant() != Some(0),
            address if self.sites.code_in_ram.iter().any(|code| code.contains(&address)) => {
                cpu.reading.patches.push(address);
            }
            address => {
                let own = Value::StackPointer(USER as u8, cpu.state.pointers[USER]);
                cpu.state.stored_r15 = cpu.state.stored_r15.filter(|&(at, _)| at != address || value == own);
            }
        }
    }

    /// A store through a stack pointer, or through a copy of one, may reach below it or hit the return address.
    fn store_on_stack(&mut self, target: Value, value: Value) {
        let Value::StackPointer(kind, at) = target else { return };
        let (kind, state) = (usize::from(kind), &mut *self.cpu.state);
        if !at.holds_more {
            self.cpu.reading.reach(kind, at, self.cpu.address);
        }
        let (known, bits) = value.known_bits();
        let lowers_level = known & !bits & LEVEL_BITS != 0 || kind == SYSTEM && self.is_computed;
        self.cpu.reading.has_stored_level |= lowers_level && (kind == SYSTEM || value.constant().is_none());
        if kind == SYSTEM {
            self.cpu.reading.needs_numbers |= self.has_read_skipped;
            if lowers_level && at.base == Base::Inherited && at.depth == DEPTH_OF_SAVED_PSW {
                self.cpu.reading.note(Cause::LowersLevel(0), self.cpu.address);
            }
            let return_address = 1 - i32::from(FAR_RETURN_ADDRESS)..=0;
            state.has_replaced_return |= at.base == Base::Inherited && return_address.contains(&at.depth);
            state.pushed_r15 = state.pushed_r15.filter(|[system, _]| system.depth != at.depth);
            state.registers.forget_pushed();
        }
    }

    /// The address that an indirect operand means. Its register is stepped.
    fn pointed_at(&mut self, operand: Operand) -> Value {
        let width = Value::of(self.step.shape.width.into());
        match operand {
            Operand::Indexed(register, displacement) => {
                self.register(register).plus(Value::OneOf(self.number_in_instruction(displacement)))
            }
            Operand::Indirect(register, stepping) => {
                let old = self.register(register);
                let new = match stepping {
                    Stepping::Kept => return old,
                    Stepping::Incremented => old.plus(width),
                    Stepping::Decremented | Stepping::DecrementedFirst => old.minus(width),
                    Stepping::PlusOffset(_) | Stepping::MinusOffset(_) => old.minus(Value::UNKNOWN),
                };
                if register == R15 {
                    self.cpu.load_pointer(USER, new)
                } else {
                    self.set_register(register, new)
                }
                if stepping == Stepping::DecrementedFirst { new } else { old }
            }
            _ => Value::UNKNOWN,
        }
    }

    /// That of a register or of a `mem` operand, if it is known.
    #[inline]
    fn address_of(&self, operand: Operand) -> Option<u32> {
        match operand {
            Operand::Sfr(number) => Some(sfr_address(number, self.extension.esfr)),
            Operand::Memory(address) => self.linear(address),
            _ => None,
        }
    }

    fn linear(&self, address: u16) -> Option<u32> {
        self.window().linear(address, &self.sites.layout.script().target.dpp)
    }

    #[inline]
    fn window(&self) -> DataWindow {
        let known = |register| self.register(register).constant();
        match self.extension.window {
            window @ DataWindow::PageIn(register) => known(register).map_or(window, DataWindow::Page),
            window @ DataWindow::SegmentIn(register) => known(register).map_or(window, DataWindow::Segment),
            window => window,
        }
    }

    /// A number that this instruction holds, with what its relocation says of it.
    #[inline]
    fn number_in_instruction(&self, number: u16) -> Numbers {
        let constant = Numbers::constant(number);
        if !self.step.may_be_relocated() {
            return constant;
        }
        let offset = self.cpu.address.wrapping_sub(self.text.address);
        let mut references = self.text.references_at(self.sites, offset..offset + self.step.size());
        match (references.next(), references.next()) {
            (None, _) | (Some(Reference::Symbol(Target::Absolute { space: None, .. })), None) => constant,
            (Some(Reference::Symbol(Target::Piece { piece, .. })), None) => {
                Numbers { is_relocated: true, section: Some(self.sites.program.pieces[piece].section), ..constant }
            }
            _ => Numbers { is_relocated: true, ..constant },
        }
    }
}
