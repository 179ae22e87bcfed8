//! The operands of instructions.

use c166_isa::{Condition, Pointer};

use super::Parser;
use super::line::Line;
use crate::program::Operand;
use crate::source::Result;

/// The register or condition that `word` names. The tests of the user bits are not reserved.
pub fn reserved_operand(word: &str) -> Option<Operand> {
    let Some(number) = word.strip_prefix(['r', 'R']) else {
        return Condition::from_name(word).filter(|condition| !condition.tests_user_bit()).map(Operand::Condition);
    };
    match *number.as_bytes() {
        [digit @ b'0'..=b'9'] => Some(Operand::Word(digit - b'0')),
        [b'1', digit @ b'0'..=b'5'] => Some(Operand::Word(10 + digit - b'0')),
        [b'l' | b'L', digit @ b'0'..=b'7'] => Some(Operand::Byte(2 * (digit - b'0'))),
        [b'h' | b'H', digit @ b'0'..=b'7'] => Some(Operand::Byte(2 * (digit - b'0') + 1)),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn operand(&mut self, line: &mut Line<'_>) -> Result<Operand> {
        if line.eat("#") {
            return Ok(Operand::Immediate(self.expression(line)?));
        }
        if line.eat("[") {
            return self.indirect(line);
        }
        let operand = match self.named_operand(line) {
            Some(operand) => operand,
            None => Operand::Address(self.expression(line)?),
        };
        if matches!(operand, Operand::Word(_) | Operand::Address(_)) && line.eat(".") {
            return Ok(Operand::Bit(Box::new(operand), self.factor(line)?));
        }
        Ok(operand)
    }

    /// An operand of a jump or call, where a test of a user bit is a condition if a target follows it.
    pub(super) fn jump_operand(&mut self, line: &mut Line<'_>) -> Result<Operand> {
        let mut ahead = *line;
        match ahead.known_word(Condition::from_name) {
            Some(condition) if ahead.sees(",") => {
                *line = ahead;
                Ok(Operand::Condition(condition))
            }
            _ => self.operand(line),
        }
    }

    pub(super) fn word_register(&self, line: &mut Line<'_>) -> Result<u8> {
        let before = *line;
        match self.named_operand(line) {
            Some(Operand::Word(number)) => Ok(number),
            _ => Err(before.expected("one of the registers r0 to r15")),
        }
    }

    fn named_operand(&self, line: &mut Line<'_>) -> Option<Operand> {
        line.known_word(|word| reserved_operand(word).or_else(|| self.aliases.get(word).cloned()))
    }

    fn indirect(&mut self, line: &mut Line<'_>) -> Result<Operand> {
        let decrement = line.eat("-");
        let register = self.word_register(line)?;
        let operand = if decrement {
            Operand::Indirect(register, Pointer::DecrementedFirst)
        } else if !line.eat("+") {
            Operand::Indirect(register, Pointer::Kept)
        } else if line.sees("]") {
            Operand::Indirect(register, Pointer::Incremented)
        } else {
            line.expect("#")?;
            Operand::Indexed(register, self.expression(line)?)
        };
        line.expect("]")?;
        Ok(operand)
    }
}
