//! The prefix and the operands of MAC instructions. Their words, such as `rnd`, are ordinary names elsewhere.

use c166_isa::{MacRegister, Pointer, Repeat};

use super::Parser;
use super::line::{Line, look_up};
use crate::messages::*;
use crate::program::{Mnemonic, Operand};
use crate::source::Result;

impl Parser<'_> {
    /// An instruction such as `-usr0 CoMAC r1, [r2+]`, after its minus sign.
    pub(super) fn repeated_instruction(&mut self, line: &mut Line<'_>) -> Result<()> {
        let repeat = line.keyword("repeat prefix", &Repeat::ALL.map(|repeat| (repeat.name(), repeat)))?;
        let word = line.word().ok_or_else(|| line.expected("an instruction of the MAC unit"))?;
        match Mnemonic::find(word) {
            Some(mnemonic) if mnemonic.is_of_mac_unit() => self.instruction(mnemonic, Some(repeat), line),
            _ => Err(line.last.error(SYNTAX, format!("`{word}` is no MAC instruction, and takes no repeat prefix"))),
        }
    }

    pub(super) fn mac_operand(&mut self, line: &mut Line<'_>) -> Result<Operand> {
        if line.eat("[") {
            let operand = match line.known_word(|word| look_up(&[("idx0", 0), ("idx1", 1)], word)) {
                Some(index) => Operand::Mac(c166_isa::Operand::MacIndex(index, step(line, ["QX0", "QX1"])?)),
                None => Operand::Indirect(self.word_register(line)?, step(line, ["QR0", "QR1"])?),
            };
            return line.expect("]").map(|()| operand);
        }
        let registers = MacRegister::ALL.map(|register| (register.name(), c166_isa::Operand::MacRegister(register)));
        let round = [("rnd", c166_isa::Operand::Round)];
        let is_alias = |word: &str| self.aliases.contains_key(word);
        match line.known_word(|word| look_up(&registers, word).or(look_up(&round, word)).filter(|_| !is_alias(word))) {
            Some(operand) => Ok(Operand::Mac(operand)),
            None => self.operand(line),
        }
    }
}

/// What follows the register of a pointer. `offsets` are the registers that may be added to it.
fn step(line: &mut Line<'_>, offsets: [&str; 2]) -> Result<Pointer> {
    let (alone, with_offset): (Pointer, fn(u8) -> Pointer) = if line.eat("+") {
        (Pointer::Incremented, Pointer::PlusOffset)
    } else if line.eat("-") {
        (Pointer::Decremented, Pointer::MinusOffset)
    } else {
        return Ok(Pointer::Kept);
    };
    if line.sees("]") {
        return Ok(alone);
    }
    line.keyword("offset register", &[(offsets[0], 0), (offsets[1], 1)]).map(with_offset)
}
