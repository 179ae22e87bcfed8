//! The bits and relocations of one instruction.
//!
//! Only relocation types that real objects have are used. Where none fits a field, the linker
//! computes the whole 16-bit word that holds it.

use std::ops::RangeInclusive;

use c166_abi::Operator::*;
use c166_abi::{BIT_RAM, Space};
use c166_isa::{Condition, FIRST_GENERAL, Field, Slot, bit_word_offset, short_number};

use crate::evaluate::Scope;
use crate::messages::*;
use crate::program::{Expression, Function, Hint, Instruction, Jump, Operand, Term, exact};
use crate::source::{Result, Span};
use crate::value::{Fixup, Value, either_sign, in_range, unsigned};

pub const WORD: u8 = 3;
pub const LONG: u8 = 4;
const DATA16: u8 = 14;
const MEM: u8 = 21;
/// Stores one byte, two bytes after its offset.
pub const SEGMENT_BYTE: u8 = 23;
const JUMP_RELATIVE: u8 = 25;
const BIT_JUMP_RELATIVE: u8 = 26;
const PAGE: u8 = 63;
const JUMP_IN_SEGMENT: u8 = 65;
const JUMP_FAR: u8 = 66;

/// The bits of a jump that the assembler chooses.
fn jump_bits(name: &str, operands: &[c166_isa::Operand]) -> u32 {
    exact(name).encode(operands).expect("the jump was chosen for this condition").bits()
}

/// `value` as bits `at..at + width` of a word. Outside `range` it makes the word too large, which the linker refuses.
pub fn packed(value: Value, at: u8, width: u8, range: &RangeInclusive<i64>) -> Value {
    let overflow = refusal(value.outside(range));
    shifted(value.with(BitAnd, (1 << width) - 1), at).with(BitOr, overflow)
}

fn refusal(condition: Value) -> Value {
    condition.with(LogicalLeft, 16)
}

fn shifted(value: Value, by: u8) -> Value {
    if by == 0 { value } else { value.with(LogicalLeft, u32::from(by)) }
}

pub struct Encoder<'a> {
    scope: Scope<'a>,
    /// The section and offset of the instruction.
    place: (usize, u32),
    bits: u32,
    /// For each of the two words, what the linker must add to it.
    computed: [Option<Value>; 2],
    fixups: Vec<Fixup>,
}

impl<'a> Encoder<'a> {
    pub fn new(scope: Scope<'a>, section: usize, offset: u32) -> Self {
        Self { scope, place: (section, offset), bits: 0, computed: [None, None], fixups: Vec::new() }
    }

    pub fn instruction(mut self, instruction: &Instruction) -> Result<(u64, Vec<Fixup>)> {
        self.bits = instruction.bits;
        match &instruction.operands[..] {
            [Operand::Address(segment), Operand::Address(offset)]
                if instruction.form.slots[0] == Slot::FarSegment && self.is_one_address(segment, offset)? =>
            {
                self.far(&without_function(segment))?;
            }
            operands => {
                for (slot, operand) in instruction.form.slots.iter().zip(operands) {
                    self.operand(*slot, operand, instruction.extended)?;
                }
            }
        }
        Ok(self.finish())
    }

    pub fn jump(mut self, jump: &Jump, size: u32) -> Result<(u64, Vec<Fixup>)> {
        use c166_isa::Operand::{Condition as If, Far, Near, Relative};
        if jump.far {
            let opposite = Condition::opposite(jump.condition).expect("other conditions take a JMPA");
            // The JMPS is two words long.
            let around = jump_bits("jmpr", &[If(opposite), Relative(2)]);
            (self.bits, self.place.1) = (jump_bits("jmps", &[Far(0)]), self.place.1 + 2);
            self.far(&jump.target)?;
            let (bits, fixups) = self.finish();
            return Ok((u64::from(around) | bits << 16, fixups));
        }
        if size == 2 {
            self.bits = jump_bits("jmpr", &[If(jump.condition), Relative(0)]);
            self.relative(&jump.target, JUMP_RELATIVE, 2)?;
        } else {
            let name = if jump.hint == Some(Hint::NotTaken) { "jmpa-" } else { "jmpa" };
            self.bits = jump_bits(name, &[If(jump.condition), Near(0)]);
            self.relocate(JUMP_IN_SEGMENT, self.scope.value(&jump.target)?);
        }
        Ok(self.finish())
    }

    fn finish(mut self) -> (u64, Vec<Fixup>) {
        let offset = self.place.1;
        // The second word of a bit jump also holds its distance, so it must be stored before that is.
        let second = if self.fixups.is_empty() { (offset + 2, WORD) } else { (offset, DATA16) };
        for (word, (offset, kind)) in [(1, second), (0, (offset, WORD))] {
            if let Some(computed) = self.computed[word].take() {
                let fixed = self.bits >> (16 * word) & 0xFFFF;
                self.bits ^= fixed << (16 * word);
                self.fixups.insert(0, Fixup { offset, kind, value: computed.with(BitOr, fixed) });
            }
        }
        (self.bits.into(), self.fixups)
    }

    fn operand(&mut self, slot: Slot, operand: &Operand, extended: bool) -> Result<()> {
        if let Some(bits) = operand.plain().and_then(|plain| slot.encode(plain)) {
            self.bits |= bits;
            return Ok(());
        }
        match (operand, &slot.fields()[..]) {
            (Operand::Indexed(register, offset), &[register_field, offset_field]) => {
                self.set((*register).into(), register_field);
                self.second_word(offset, DATA16, offset_field, either_sign(16))
            }
            (Operand::Bit(word, bit), &[word_field, bit_field]) => {
                self.bit_word(word, word_field, extended)?;
                self.field(bit, bit_field, unsigned(4))
            }
            (Operand::Address(_), &[field]) if slot == Slot::BitWord => self.bit_word(operand, field, extended),
            (Operand::Immediate(value) | Operand::Address(value), _) => self.expression(slot, value, extended),
            _ => unreachable!("the form was chosen for these operands"),
        }
    }

    fn expression(&mut self, slot: Slot, value: &Expression, extended: bool) -> Result<()> {
        use Slot::*;
        let fields = slot.fields();
        let field = fields[0];
        let (natural, signed_too) = (0..=field.largest().into(), either_sign(field.width));
        match slot {
            Reg | RegB => {
                let number = short_number(self.scope.number(value)?, extended).expect("the form was chosen for it");
                self.set(number.into(), field);
            }
            Count => self.set(self.scope.number_in(value, 1..=4)? - 1, field),
            Data3 | Data4 | ShiftCount | MacShiftCount | TrapNumber | FarSegment => {
                self.field(value, field, natural)?
            }
            Mask(_) | MaskedData(_) => self.field(value, field, signed_too)?,
            Mem => self.second_word(value, MEM, field, natural)?,
            Data8 => self.second_word(value, SEGMENT_BYTE, field, signed_too)?,
            Data16 => self.second_word(value, DATA16, field, signed_too)?,
            SegmentNumber => self.second_word(value, SEGMENT_BYTE, field, natural)?,
            PageNumber => self.second_word(value, PAGE, field, natural)?,
            Bit(..) => self.bit_label(value, field, fields[1])?,
            Relative => self.relative(value, JUMP_RELATIVE, 2)?,
            RelativeAfterBit => self.relative(value, BIT_JUMP_RELATIVE, 4)?,
            FarOffset => {
                self.target(value)?;
                self.second_word(value, DATA16, field, natural)?;
            }
            Near => match self.target(value)? {
                Value::Number(offset @ ..=0xFFFF) => self.set(offset, field),
                address => self.relocate(JUMP_IN_SEGMENT, address),
            },
            Far => self.far(value)?,
            _ => unreachable!("the form was chosen for these operands"),
        }
        Ok(())
    }

    fn relocate(&mut self, kind: u8, value: Value) {
        self.fixups.push(Fixup { offset: self.place.1, kind, value });
    }

    /// A field at the start of the second word, for which there is a relocation type.
    fn second_word(&mut self, value: &Expression, kind: u8, field: Field, range: RangeInclusive<i64>) -> Result<()> {
        match self.scope.value(value)? {
            Value::Number(number) => self.set(in_range(number, &range, value.span)?, field),
            linked => self.relocate(kind, linked),
        }
        Ok(())
    }

    /// A field for which there is none.
    fn field(&mut self, value: &Expression, field: Field, range: RangeInclusive<i64>) -> Result<()> {
        match self.scope.measured(value)? {
            Value::Number(number) => self.set(in_range(number, &range, value.span)?, field),
            linked => self.compute(field, packed(linked, field.at % 16, field.width, &range)),
        }
        Ok(())
    }

    /// Stores the low bits of `number`, so that a negative one fits.
    fn set(&mut self, number: u32, field: Field) {
        self.bits |= number << field.at & field.mask();
    }

    /// Adds `part` to the word that has `field`.
    fn compute(&mut self, field: Field, part: Value) {
        let word = &mut self.computed[usize::from(field.at / 16)];
        *word = Some(match word.take() {
            Some(earlier) => earlier.with(BitOr, part),
            None => part,
        });
    }

    fn bit_word(&mut self, word: &Operand, field: Field, extended: bool) -> Result<()> {
        let address = match word {
            Operand::Address(address) => address,
            Operand::Word(register) => {
                self.set((FIRST_GENERAL + register).into(), field);
                return Ok(());
            }
            _ => unreachable!("only registers and addresses have bits"),
        };
        match self.scope.value(address)? {
            Value::Number(number) => {
                let offset =
                    bit_word_offset(number, extended).ok_or_else(|| not_bit_addressable(number, address.span))?;
                self.set(offset.into(), field);
            }
            linked => {
                let offset = linked.with(Subtract, BIT_RAM.start);
                let stray = offset.clone().with(BitAnd, !0xFE).with(NotEqual, 0);
                let part = shifted(offset.with(BitAnd, 0xFE).with(LogicalRight, 1), field.at % 16);
                self.compute(field, part.with(BitOr, refusal(stray)));
            }
        }
        Ok(())
    }

    /// The value of a bit label is the number of the bit in the bit-addressable RAM.
    fn bit_label(&mut self, label: &Expression, word: Field, bit: Field) -> Result<()> {
        let value = self.scope.value(label)?;
        let space = value.anchor().and_then(|(id, _)| self.scope.program.symbols[id].space);
        if space.is_some_and(|space| space != Space::Bit) || value.number().is_some_and(|number| number > 0x7FF) {
            return Err(label.span.error(OPERANDS, "this is not a bit").hint("name a bit of a word as `word.number`"));
        }
        if let Value::Number(number) = value {
            self.set(number >> 4, word);
            self.set(number, bit);
        } else {
            self.compute(word, packed(value.clone().with(LogicalRight, 4), word.at % 16, 7, &unsigned(7)));
            self.compute(bit, shifted(value.with(BitAnd, 15), bit.at % 16));
        }
        Ok(())
    }

    fn target(&self, target: &Expression) -> Result<Value> {
        match self.scope.value(target)? {
            Value::Number(odd) if odd % 2 == 1 => Err(target.span.error(RANGE, "the target of a jump must be even")),
            value => Ok(value),
        }
    }

    /// Like TASKING's assembler, this leaves even a jump within the section to the linker.
    fn relative(&mut self, target: &Expression, kind: u8, size: u32) -> Result<()> {
        let value = self.target(target)?;
        if let Some((_, to)) = self.scope.place(&value).filter(|place| place.0 == self.place.0) {
            let distance = to.wrapping_sub(self.place.1 + size).cast_signed();
            if !Jump::REACH.contains(&distance) {
                let text = format!("the target is {distance} bytes away, and the reach is -256 to 254");
                return Err(target.span.error(RANGE, text));
            }
        }
        self.relocate(kind, value);
        Ok(())
    }

    fn far(&mut self, target: &Expression) -> Result<()> {
        match self.target(target)? {
            Value::Number(address) => {
                let address = c166_isa::Operand::Far(in_range(address, &unsigned(24), target.span)?);
                self.bits |= Slot::Far.encode(address).expect("it has 24 bits");
            }
            linked => self.relocate(JUMP_FAR, linked),
        }
        Ok(())
    }

    /// Whether the operands are `@seg(x), @sof(x)` or `@seg(x), x`.
    fn is_one_address(&self, segment: &Expression, offset: &Expression) -> Result<bool> {
        if !matches!(segment.terms.last(), Some(Term::Function(Function::Segment))) {
            return Ok(false);
        }
        let whole = match offset.terms.last() {
            Some(Term::Function(Function::SegmentOffset)) => self.scope.value(&without_function(offset))?,
            _ => self.scope.value(offset)?,
        };
        Ok(self.scope.value(&without_function(segment))? == whole)
    }
}

impl Jump {
    /// Of a relative jump, in bytes from the next instruction.
    pub const REACH: RangeInclusive<i32> = -256..=254;
}

/// The argument of the function that `call` ends with.
fn without_function(call: &Expression) -> Expression {
    Expression { terms: call.terms[..call.terms.len() - 1].into(), span: call.span }
}

fn not_bit_addressable(address: u32, span: Span) -> crate::source::Error {
    span.error(RANGE, format!("the word at {address:#x} is not bit-addressable here"))
        .hint("bits lie in the words 0xfd00 to 0xfdfe, and 0xff00 to 0xffde or after `extr` 0xf100 to 0xf1de")
}
