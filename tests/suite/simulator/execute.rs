//! The instructions. Of the flags, only Z and C are kept.

use super::{Cpu, SP, Window};

const ADD: u8 = 0;
const ADDC: u8 = 1;
const SUB: u8 = 2;
const SUBC: u8 = 3;
const CMP: u8 = 4;
const AND: u8 = 6;

impl Cpu {
    pub(super) fn execute(&mut self) {
        let at = self.pc;
        let [opcode, operand] = self.fetch().to_le_bytes();
        let (n, m) = (operand >> 4, operand & 0xF);
        // Most instructions have their byte form at the next opcode.
        let size = 2 - u32::from(opcode & 1);
        let (rn, rm) = (self.register_address(n, size), self.register_address(m, size));
        let reg = self.short_address(operand, size);
        match (opcode >> 4, opcode & 0xF) {
            (operation @ 0..=7, 0 | 1) => self.calculate(operation, size, rn, self.memory.read(rm, size)),
            (operation @ 0..=7, 2 | 3) => {
                let mem = self.fetch_address(0);
                self.calculate(operation, size, reg, self.memory.read(mem, size));
            }
            (operation @ 0..=7, 4 | 5) => {
                let mem = self.fetch_address(0);
                self.calculate(operation, size, mem, self.memory.read(reg, size));
            }
            (operation @ 0..=7, 6 | 7) => {
                let data = self.fetch() & mask(size);
                self.calculate(operation, size, reg, data);
            }
            (operation @ 0..=7, 8 | 9) if m < 8 => self.calculate(operation, size, rn, m.into()),
            (condition, 0xD) => self.jump_relative_if(self.holds(condition), operand),
            (bit, set @ (0xE | 0xF)) => {
                let word = self.bit_word_address(operand);
                self.memory.write(word, 2, self.word(word) & !(1 << bit) | u16::from(set & 1) << bit);
            }
            _ => match opcode {
                0xE0 | 0xE1 => self.store(rm, size, n.into()),
                0xE6 | 0xE7 => {
                    let data = self.fetch() & mask(size);
                    self.store(reg, size, data);
                }
                0xF0 | 0xF1 => self.copy(rn, rm, size),
                0xF2 | 0xF3 => {
                    let mem = self.fetch_address(0);
                    self.copy(reg, mem, size);
                }
                0xF6 | 0xF7 => {
                    let mem = self.fetch_address(0);
                    self.copy(mem, reg, size);
                }
                0xA8 | 0xA9 => self.copy(rn, self.pointee(m), size),
                0xB8 | 0xB9 => self.copy(self.pointee(m), rn, size),
                0x98 | 0x99 => {
                    self.copy(rn, self.pointee(m), size);
                    self.advance(m, size as i16);
                }
                0x88 | 0x89 => {
                    self.advance(m, -(size as i16));
                    self.copy(self.pointee(m), rn, size);
                }
                0xD4 | 0xF4 => {
                    let size = if opcode == 0xD4 { 2 } else { 1 };
                    let mem = self.fetch_address(self.register(m));
                    self.copy(self.register_address(n, size), mem, size);
                }
                // MOVBZ mem, reg
                0xC5 => {
                    let mem = self.fetch_address(0);
                    self.store(mem, 2, self.memory.read(reg, 1));
                }
                // JB, JNB
                0x8A | 0x9A => {
                    let [distance, bit] = self.fetch().to_le_bytes();
                    let set = self.word(self.bit_word_address(operand)) >> (bit >> 4) & 1 == 1;
                    self.jump_relative_if(set == (opcode == 0x8A), distance);
                }
                0xFA => self.pc = u32::from(operand) << 16 | u32::from(self.fetch()),
                0xDA => {
                    let offset = self.fetch();
                    self.call(u32::from(operand) << 16 | u32::from(offset));
                }
                // JMPI
                0x9C if n == 0 => self.jump_in_segment(self.register(m)),
                // JMPA, CALLA
                0xEA | 0xCA => {
                    let offset = self.fetch();
                    match (self.holds(n), opcode) {
                        (false, _) => {}
                        (true, 0xEA) => self.jump_in_segment(offset),
                        (true, _) => self.call_near(offset),
                    }
                }
                // TRAP
                0x9B => self.trap(self.vector(u32::from(operand) / 2)),
                // PUSH, POP, SCXT
                0xEC => self.push(self.word(self.short_address(operand, 2))),
                0xFC => {
                    let value = self.pop();
                    self.store(self.short_address(operand, 2), 2, value);
                }
                0xC6 => {
                    let data = self.fetch();
                    self.push(self.word(reg));
                    self.memory.write(reg, 2, data);
                }
                // RET
                0xCB => {
                    let offset = self.pop();
                    self.jump_in_segment(offset);
                }
                0xDB => self.return_far(),
                0xFB => self.return_from_handler(),
                // SHL by a constant
                0x5C => self.store(self.register_address(m, 2), 2, self.register(m) << n),
                // BFLDH
                0x1A => {
                    let ([bits, mask], word) = (self.fetch().to_le_bytes(), self.bit_word_address(operand));
                    self.memory.write(word, 2, self.word(word) & !(u16::from(mask) << 8) | u16::from(bits) << 8);
                }
                // EXTS and EXTP, with a register or a number
                0xDC | 0xD7 if n < 8 => {
                    let number = if opcode == 0xDC { self.register(m) } else { self.fetch() };
                    let size = if n & 4 == 0 { 0x1_0000 } else { 0x4000 };
                    self.window = Some(Window { base: u32::from(number) * size, size, instructions_left: (n & 3) + 1 });
                }
                // DISWDT, EINIT and IDLE are protected: their second word repeats the opcode.
                0xA5 | 0xB5 | 0x87 => assert_eq!((operand, self.fetch().to_le_bytes()), (!opcode, [opcode; 2])),
                _ => panic!("the instruction {opcode:02X} {operand:02X} at {at:#x} is not simulated"),
            },
        }
    }

    fn calculate(&mut self, operation: u8, size: u32, destination: u32, right: u16) {
        let (left, right) = (i32::from(self.memory.read(destination, size)), i32::from(right));
        let chained = matches!(operation, ADDC | SUBC);
        let carry = i32::from(chained && self.carry);
        let exact = match operation {
            ADD | ADDC => left + right + carry,
            SUB | SUBC | CMP => left - right - carry,
            AND => left & right,
            _ => panic!("operation {operation} is not simulated"),
        };
        let result = exact as u16 & mask(size);
        (self.zero, self.carry) = (result == 0 && (self.zero || !chained), exact != i32::from(result));
        if operation != CMP {
            self.memory.write(destination, size, result);
        }
        if destination == SP {
            self.check_stack_pointer();
        }
    }

    fn holds(&self, condition: u8) -> bool {
        match condition {
            0x0 => true,
            0x2 => self.zero,
            0x3 => !self.zero,
            0x8 => self.carry,
            0x9 => !self.carry,
            0xE => !self.carry && !self.zero,
            0xF => self.carry || self.zero,
            _ => panic!("condition {condition} is not simulated"),
        }
    }

    fn jump_relative_if(&mut self, taken: bool, words: u8) {
        if taken {
            self.jump_in_segment((self.pc as u16).wrapping_add_signed(2 * i16::from(words.cast_signed())));
        }
    }

    fn store(&mut self, destination: u32, size: u32, value: u16) {
        self.zero = value == 0;
        self.memory.write(destination, size, value);
    }

    fn copy(&mut self, destination: u32, source: u32, size: u32) {
        self.store(destination, size, self.memory.read(source, size));
    }

    fn fetch_address(&mut self, index: u16) -> u32 {
        let address = self.fetch().wrapping_add(index);
        self.data_address(address)
    }

    fn pointee(&self, register: u8) -> u32 {
        self.data_address(self.register(register))
    }

    fn advance(&mut self, register: u8, by: i16) {
        self.set_register(register, self.register(register).wrapping_add_signed(by));
    }
}

fn mask(size: u32) -> u16 {
    if size == 1 { 0xFF } else { 0xFFFF }
}
