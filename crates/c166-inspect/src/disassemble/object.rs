//! The code of an object, whose operands get their names from its relocations.

use std::ops::Range;

use c166_abi::{Operator, Relocation, SectionFlags};
use c166_isa::{Context, Extension, Instruction, Operand};
use c166_object::{Object, Place, Role, Section};
use c166_reloc::{Table, Type};

use super::Part;
use super::expression::Speller;
use super::sweep::{Code, Namer, Statement, named, word};
use crate::dump::infix::{self, Tree};
use crate::firmware::{Label, Labels};
use crate::text::name;

const WORD: u32 = 3;
const LONG: u32 = 4;

/// For each section index, its labels.
pub(super) fn labels(object: &Object<'_>) -> Vec<Labels> {
    let mut by_section: Vec<_> = object.sections().map(|_| Vec::new()).collect();
    for (symbol, size) in object.symbols().zip(object.symbol_sizes()) {
        if let Place::Section(section) = symbol.place()
            && Label::suits(symbol.name(), symbol.kind())
        {
            by_section[section as usize].push(Label {
                address: symbol.value(),
                name: name(symbol.name()),
                size,
                kind: symbol.kind(),
                global: symbol.binding() != c166_abi::elf::Binding::Local,
                section,
                section_end: object.section(section).size(),
            });
        }
    }
    by_section.into_iter().map(Labels::new).collect()
}

/// `None` for a section without code.
pub(super) fn part<'a>(object: &Object<'a>, section: Section<'_, 'a>, labels: &Labels) -> Option<Part<'a>> {
    let (flags, bytes) = (section.flags(), section.data());
    if section.role() != Role::Allocated || !flags.contains(SectionFlags::EXEC) || bytes.is_empty() {
        return None;
    }
    let mut title = format!("Section {}[{}]", name(section.name()), section.index());
    if flags.contains(SectionFlags::ABSOLUTE) {
        title += &format!(" at {:#08x}", section.address());
    }
    let has_mac_unit = c166_isa::has_known_mac_unit(object.flags());
    Some(Part {
        title,
        header: None,
        load_address: 0,
        code: Code { address: 0, bytes, labels: labels.clone(), has_mac_unit },
    })
}

/// A value that the linker is to store.
struct Fixup {
    offset: u32,
    /// `None` for records that break the rules of the stack.
    kind: Option<u32>,
    text: String,
    /// The constant of an expression `... | constant`.
    fixed_bits: Option<u32>,
}

/// Those of one section.
pub(super) struct Relocations<'a> {
    /// By rising offset.
    fixups: Vec<Fixup>,
    types: &'a Table,
}

impl<'a> Relocations<'a> {
    pub fn new(section: Section<'_, '_>, speller: &Speller<'_, '_>, types: &'a Table) -> Self {
        let records: Vec<_> = section.relocations().iter().collect();
        let fixup = |records: &[Relocation]| {
            let offset = records[records.len() - 1].offset;
            let Some((kind, tree)) = Tree::of_fixup(records) else {
                return Fixup { offset, kind: None, text: speller.verbatim(records), fixed_bits: None };
            };
            let fixed_bits =
                tree.operands(tree.root(), Operator::BitOr).and_then(|operands| tree.constant(operands[1]));
            Fixup { offset, kind: Some(kind), text: speller.text(&tree), fixed_bits }
        };
        let mut fixups: Vec<_> = infix::split(&records).map(fixup).collect();
        fixups.sort_by_key(|fixup| fixup.offset);
        Self { fixups, types }
    }

    fn within(&self, range: Range<u32>) -> &[Fixup] {
        let rest = &self.fixups[self.fixups.partition_point(|fixup| fixup.offset < range.start)..];
        &rest[..rest.partition_point(|fixup| fixup.offset < range.end)]
    }

    fn type_of(&self, fixup: &Fixup) -> Option<&Type> {
        self.types.get(fixup.kind?)
    }

    /// The position of the operand whose value `fixup` stores, all of it and nothing else.
    fn operand_of(&self, fixup: &Fixup, instruction: &Instruction, address: u32) -> Option<usize> {
        let kind = self.type_of(fixup)?;
        let bits = kind.fields.iter().fold(0_u64, |bits, field| bits | ((1 << field.width) - 1) << field.at);
        let stored = bits << (8 * (fixup.offset - address));
        instruction.slots().iter().zip(instruction.operands()).position(|(slot, operand)| {
            let values = slot.fields().into_iter().filter(|field| field.kind.is_value());
            values.fold(0, |bits, field| bits | u64::from(field.mask())) == stored
                && kind.relative.is_some() == matches!(operand, Operand::Relative(_))
        })
    }

    /// For a fix-up that the statement at `address` cannot show.
    fn remark(&self, fixup: &Fixup, address: u32) -> String {
        let kind = match (fixup.kind, self.type_of(fixup)) {
            (None, _) => "records".into(),
            (Some(number), None) => format!("of unknown type {number}"),
            (Some(number), Some(known)) => format!("{number} {}", known.name),
        };
        let place = if fixup.offset == address { String::new() } else { format!(" at +{}", fixup.offset - address) };
        format!("relocation {kind}{place}: {}", fixup.text)
    }
}

impl Namer for Relocations<'_> {
    fn instruction(&self, code: &Code<'_>, instruction: &Instruction, address: u32, extension: Extension) -> Statement {
        let operands = instruction.operands();
        let (mut names, mut remarks) = (vec![None; operands.len()], Vec::new());
        for fixup in self.within(address..address + instruction.size() as u32) {
            match self.operand_of(fixup, instruction, address) {
                Some(position) if names[position].is_none() => names[position] = Some(fixup.text.clone()),
                _ => remarks.push(self.remark(fixup, address)),
            }
        }
        // A relocation of an unknown type may be the one that gives the distance.
        if let (Some(&target @ Operand::Relative(_)), Some(name @ None)) = (operands.last(), names.last_mut())
            && remarks.is_empty()
        {
            *name = instruction.code_address(target, address).and_then(|target| code.labels.name(target));
        }
        named(instruction, Context { address: None, extension }, names, remarks)
    }

    fn relocated_data(&self, address: u32, bytes: &[u8]) -> Option<Statement> {
        let at = |address: u32, kind| self.within(address..address + 1).iter().find(|fixup| fixup.kind == Some(kind));
        let (mut shown, mut remarks) = (Vec::new(), Vec::new());
        let (size, text) = if let Some(long) = at(address, LONG).filter(|_| bytes.len() >= 4) {
            shown.push(long);
            (4, format!(".dl {}", long.text))
        } else {
            let first = at(address, WORD).filter(|_| bytes.len() >= 2)?;
            shown.push(first);
            // Where no type fits a field, the assembler has the linker compute the word, its opcode included.
            let computed = first.fixed_bits.and_then(|fixed| c166_isa::decode(&(fixed & 0xFFFF).to_le_bytes()));
            remarks.extend(computed.map(|instruction| format!("computed {}", instruction.mnemonic().name)));
            match (computed.map(|instruction| instruction.size()), bytes) {
                (Some(4), &[_, _, low, high, ..]) => {
                    let second = at(address + 2, WORD);
                    shown.extend(second);
                    (4, format!(".dw {}, {}", first.text, second.map_or(word([low, high]), |fixup| fixup.text.clone())))
                }
                _ => (2, format!(".dw {}", first.text)),
            }
        };
        let others = self.within(address..address + size).iter();
        let others = others.filter(|&fixup| !shown.iter().any(|&shown| std::ptr::eq(shown, fixup)));
        remarks.extend(others.map(|fixup| self.remark(fixup, address)));
        Some(Statement { size: size as usize, text, remarks })
    }

    fn next_relocation(&self, address: u32) -> Option<u32> {
        self.within(address..u32::MAX).first().map(|fixup| fixup.offset)
    }

    fn remarks_on_data(&self, range: Range<u32>) -> Vec<String> {
        self.within(range.clone()).iter().map(|fixup| self.remark(fixup, range.start)).collect()
    }
}
