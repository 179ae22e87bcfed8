//! The bytes of one section, and the values that the linker must store in them.

use c166_abi::Operator::BitOr;
use c166_abi::elf::SHT_NOBITS;

use crate::encode::{Encoder, LONG, SEGMENT_BYTE, WORD, packed};
use crate::evaluate::Scope;
use crate::layout::Layout;
use crate::leb128::put_leb128;
use crate::messages::*;
use crate::program::{Expression, Item, RawSymbol};
use crate::source::{Errors, Result, Span};
use crate::value::{Fixup, Value, either_sign, in_range};

const NOP: [u8; 2] = [0xCC, 0];

pub enum Record {
    Fixup(Fixup),
    Raw { offset: u32, kind: u8, symbol: RawSymbol, addend: u32, span: Span },
}

#[derive(Default)]
pub struct Contents {
    pub bytes: Vec<u8>,
    pub records: Vec<Record>,
    /// Relocated bytes at offsets 0 and 1, which the one relocation type for a byte cannot reach.
    first_word: Option<(Value, Span)>,
}

impl Contents {
    pub fn of(scope: Scope<'_>, layout: &Layout, index: usize, errors: &mut Errors) -> Result<Self, Errors> {
        let section = &scope.program.sections[index];
        let mut contents = Self::default();
        for (at, (item, span)) in section.items.iter().enumerate() {
            let (offset, size) = (layout.offset(index, at), layout.item_size(index, at));
            if section.header.kind != SHT_NOBITS || matches!(item, Item::RawRelocation { .. }) {
                errors.note(contents.add(scope, item, *span, (index, offset), size))?;
            }
            if section.header.kind != SHT_NOBITS {
                contents.bytes.resize((offset + size) as usize, 0);
            }
        }
        errors.note(contents.relocate_first_word())?;
        Ok(contents)
    }

    fn add(&mut self, scope: Scope<'_>, item: &Item, span: Span, place: (usize, u32), size: u32) -> Result<()> {
        let (section, offset) = place;
        let encoder = || match offset % 2 {
            0 => Ok(Encoder::new(scope, section, offset)),
            _ => Err(span.error(SECTION, "the instruction stands at an odd offset").hint("put `.align 2` before it")),
        };
        match item {
            Item::Bytes(bytes) => self.bytes.extend(bytes),
            Item::Reserve { fill, .. } => self.bytes.resize((offset + size) as usize, *fill),
            Item::Align(_) if scope.program.sections[section].header.is_code() => {
                self.bytes.extend((offset..offset + size).map(|at| NOP[at as usize % 2]));
            }
            Item::Align(_) | Item::Statement(_) => {}
            Item::Data { size, value } => self.data(scope, value, offset, *size)?,
            Item::Leb128 { signed, value } => put_leb128(&mut self.bytes, scope.number(value)?, *signed, size),
            Item::Instruction(instruction) => self.code(encoder()?.instruction(instruction)?, size),
            Item::Jump(jump) => self.code(encoder()?.jump(jump, size)?, size),
            &Item::RawRelocation { kind, symbol, ref addend, offset: ref given } => {
                let offset = given.as_ref().map_or(Ok(offset), |given| scope.number(given))?;
                self.records.push(Record::Raw { offset, kind, symbol, addend: scope.number(addend)?, span });
            }
        }
        Ok(())
    }

    fn code(&mut self, (bits, fixups): (u64, Vec<Fixup>), size: u32) {
        self.bytes.extend(&bits.to_le_bytes()[..size as usize]);
        self.records.extend(fixups.into_iter().map(Record::Fixup));
    }

    fn data(&mut self, scope: Scope<'_>, expression: &Expression, offset: u32, size: u8) -> Result<()> {
        let range = either_sign(8 * size);
        let value = if size == 1 { scope.measured(expression)? } else { scope.value(expression)? };
        let (offset, kind) = match (&value, size) {
            (Value::Number(number), _) => {
                self.bytes.extend(&in_range(*number, &range, expression.span)?.to_le_bytes()[..size.into()]);
                return Ok(());
            }
            (_, 1) if offset < 2 => {
                let part = packed(value, 8 * offset as u8, 8, &range);
                let word = self.first_word.take().into_iter().fold(part, |part, (other, _)| other.with(BitOr, part));
                self.first_word = Some((word, expression.span));
                return Ok(());
            }
            (_, 1) => (offset - 2, SEGMENT_BYTE),
            (_, 2) => (offset, WORD),
            _ => (offset, LONG),
        };
        self.records.push(Record::Fixup(Fixup { offset, kind, value }));
        Ok(())
    }

    fn relocate_first_word(&mut self) -> Result<()> {
        let Some((parts, span)) = self.first_word.take() else { return Ok(()) };
        let word = self.bytes.first_chunk_mut().ok_or_else(|| {
            span.error(SECTION, "no known relocation type fits a section of one byte").hint("add a byte to it")
        })?;
        let value = parts.with(BitOr, u32::from(u16::from_le_bytes(std::mem::take(word))));
        self.records.insert(0, Record::Fixup(Fixup { offset: 0, kind: WORD, value }));
        Ok(())
    }
}
