//! As much of a C166 as the examples and the tests of stack bounds use. It is written from the instruction set manual and shares nothing with
//! the assembler. Any other instruction, and any access outside the image and the RAM, fails the test.

mod execute;
mod memory;

use std::ops::Range;

use crate::harness::Linked;
pub use memory::JUNK;
use memory::Memory;

pub const DPP0: u32 = 0xFE00;
pub const CP: u32 = 0xFE10;
pub const SP: u32 = 0xFE12;
pub const STKOV: u32 = 0xFE14;
pub const STKUN: u32 = 0xFE16;
pub const SPSEG: u32 = 0xFF0C;
pub const PSW: u32 = 0xFF10;
pub const VECSEG: u32 = 0xFF12;
const ZEROS: u32 = 0xFF1C;
const ONES: u32 = 0xFF1E;
const SFRS: Range<u32> = 0xFE00..0x1_0000;

/// The two local register banks have no address. Here they lie beyond the 16 MiB.
const LOCAL_BANKS: Range<u32> = 0x100_0000..0x100_0040;

const OVERFLOW_TRAP: u32 = 4;
const UNDERFLOW_TRAP: u32 = 6;
const BANK: u16 = 0x0300;
const INTERRUPTS_ENABLED: u16 = 1 << 11;
const MAX_STEPS: u32 = 100_000;

pub struct Cpu {
    pub memory: Memory,
    /// CSP and IP.
    pub pc: u32,
    /// The XC16x core can space its vectors more widely than 4 bytes.
    pub vector_size: u32,
    /// Whether it checks SP as the C167 does, and not as the XC16x.
    pub is_classic: bool,
    /// How often it has taken the trap for a stack overflow or underflow.
    pub stack_traps: u32,
    pending_trap: Option<u32>,
    zero: bool,
    carry: bool,
    /// What EXTS or EXTP has put in force.
    window: Option<Window>,
}

#[derive(Clone, Copy)]
struct Window {
    base: u32,
    size: u32,
    instructions_left: u8,
}

impl Cpu {
    /// Just after a reset, except that DPP0 to DPP2 point at nothing, so that start-up code must set them.
    pub fn new(program: &Linked, ram: &[Range<u32>], reset_address: u32) -> Self {
        let mut memory = Memory::new(program.image.clone(), ram.iter().cloned().chain([SFRS, LOCAL_BANKS]));
        SFRS.step_by(2).for_each(|address| memory.write(address, 2, 0));
        let pages = (DPP0..).step_by(2).zip([0x3FF, 0x3FF, 0x3FF, 3]);
        for (address, value) in pages.chain([(ZEROS, 0), (ONES, 0xFFFF), (STKOV, 0xFA00), (STKUN, 0xFC00)]) {
            memory.write(address, 2, value);
        }
        memory.stores.clear();
        Self {
            memory,
            pc: reset_address,
            vector_size: 4,
            is_classic: false,
            stack_traps: 0,
            pending_trap: None,
            zero: false,
            carry: false,
            window: None,
        }
    }

    pub fn word(&self, address: u32) -> u16 {
        self.memory.read(address, 2)
    }

    pub fn set_register(&mut self, number: u8, value: u16) {
        self.memory.write(self.register_address(number, 2), 2, value);
    }

    pub fn register(&self, number: u8) -> u16 {
        self.word(self.register_address(number, 2))
    }

    /// Takes at least one step.
    #[track_caller]
    pub fn run_to(&mut self, address: u32) {
        let arrived = (0..MAX_STEPS).any(|_| {
            self.step();
            assert_eq!(self.stack_traps, 0, "a stack trap is taken");
            self.pc == address
        });
        assert!(arrived, "{address:#x} is not reached; the program is at {:#x}", self.pc);
    }

    pub fn interrupt(&mut self, number: u32) {
        self.fast_interrupt(self.vector(number));
    }

    /// One that needs no vector.
    pub fn fast_interrupt(&mut self, handler: u32) {
        assert!(self.word(PSW) & INTERRUPTS_ENABLED != 0 && self.window.is_none(), "interrupts are off");
        self.enter_handler(handler);
        self.take_pending_trap();
    }

    fn vector(&self, number: u32) -> u32 {
        (u32::from(self.word(VECSEG)) << 16) + self.vector_size * number
    }

    /// The hardware starts a handler in the global register bank.
    fn enter_handler(&mut self, handler: u32) {
        self.trap(handler);
        self.memory.write(PSW, 2, self.word(PSW) & !BANK);
    }

    /// The TRAP instruction leaves the bank as it is.
    fn trap(&mut self, handler: u32) {
        let status = self.word(PSW);
        self.push(status & !0xF | u16::from(self.zero) << 3 | u16::from(self.carry) << 1);
        self.call(handler);
    }

    fn return_from_handler(&mut self) {
        self.return_far();
        let status = self.pop();
        self.memory.write(PSW, 2, status & !0xF);
        (self.zero, self.carry) = (status & 8 != 0, status & 2 != 0);
    }

    pub fn step(&mut self) {
        let window = self.window;
        self.execute();
        if let Some(window) = window {
            let instructions_left = window.instructions_left - 1;
            self.window = (instructions_left > 0).then_some(Window { instructions_left, ..window });
        }
        self.take_pending_trap();
    }

    /// A stack trap waits for the end of the instruction, and of an EXT sequence.
    fn take_pending_trap(&mut self) {
        if let (Some(number), None) = (self.pending_trap, self.window) {
            self.stack_traps += 1;
            self.enter_handler(self.vector(number));
            self.pending_trap = None;
        }
    }

    /// The classic cores compare SP after each push, pop, addition and subtraction.
    fn check_stack_pointer(&mut self) {
        if self.is_classic && self.word(SP) < self.word(STKOV) {
            self.pending_trap = Some(OVERFLOW_TRAP);
        } else if self.is_classic && self.word(SP) > self.word(STKUN) {
            self.pending_trap = Some(UNDERFLOW_TRAP);
        }
    }

    /// The later ones compare it only before a push or a pop, and only for equality.
    fn move_stack_pointer(&mut self, bytes: i16) {
        let (limit, trap) = if bytes < 0 { (STKOV, OVERFLOW_TRAP) } else { (STKUN, UNDERFLOW_TRAP) };
        if !self.is_classic && self.word(SP) == self.word(limit) & !1 {
            self.pending_trap = Some(trap);
        }
        self.memory.write(SP, 2, self.word(SP).wrapping_add_signed(bytes));
        self.check_stack_pointer();
    }

    fn fetch(&mut self) -> u16 {
        let word = self.word(self.pc);
        self.jump_in_segment((self.pc as u16).wrapping_add(2));
        word
    }

    fn jump_in_segment(&mut self, offset: u16) {
        self.pc = self.pc & 0xFF_0000 | u32::from(offset);
    }

    fn call_near(&mut self, offset: u16) {
        self.push(self.pc as u16);
        self.jump_in_segment(offset);
    }

    pub fn call(&mut self, target: u32) {
        self.push((self.pc >> 16) as u16);
        self.push(self.pc as u16);
        self.pc = target;
    }

    fn return_far(&mut self) {
        self.pc = u32::from(self.pop()) | u32::from(self.pop()) << 16;
    }

    fn push(&mut self, value: u16) {
        self.move_stack_pointer(-2);
        self.memory.write(self.top_of_stack(), 2, value);
    }

    fn pop(&mut self) -> u16 {
        let value = self.word(self.top_of_stack());
        self.move_stack_pointer(2);
        value
    }

    fn top_of_stack(&self) -> u32 {
        u32::from(self.word(SPSEG)) << 16 | u32::from(self.word(SP))
    }

    fn register_address(&self, number: u8, size: u32) -> u32 {
        let bank = match (self.word(PSW) & BANK) >> 8 {
            local @ 2.. => LOCAL_BANKS.start + 32 * u32::from(local - 2),
            _ => self.word(CP).into(),
        };
        bank + u32::from(number) * size
    }

    /// A `reg` operand: an SFR or a general register.
    fn short_address(&self, number: u8, size: u32) -> u32 {
        if number >= 0xF0 { self.register_address(number & 0xF, size) } else { SFRS.start + 2 * u32::from(number) }
    }

    fn bit_word_address(&self, offset: u8) -> u32 {
        if offset >= 0x80 { self.short_address(offset, 2) } else { 0xFD00 + 2 * u32::from(offset) }
    }

    /// The linear address of a `mem` or indirect operand.
    pub fn data_address(&self, address: u16) -> u32 {
        self.window.map_or_else(|| self.near_address(address), |window| window.base + u32::from(address) % window.size)
    }

    /// The same where no EXTS or EXTP is in force.
    pub fn near_address(&self, address: u16) -> u32 {
        u32::from(self.word(DPP0 + 2 * u32::from(address >> 14))) << 14 | u32::from(address & 0x3FFF)
    }
}
