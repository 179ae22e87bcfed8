//! From an address to what lies there.

use c166_abi::{BitAddress, Linear};

use super::Program;
use super::answer::{Answer, Code, Data, InitialValue, Line, Member, Vector, What};
use crate::debug_info::{BitField, DebugInfo, SourceLine, Value};
use crate::firmware::{Action, Firmware};
use crate::inventory::{Kind, Memory, Part};
use crate::spans::span;

/// Of an initial value.
const BYTES_SHOWN: u32 = 16;

impl Program<'_> {
    /// In a ROM copy, the answers are those for the place that the byte is copied to.
    pub(super) fn at(&self, address: u32) -> Vec<Answer> {
        let mut answers = Vec::new();
        for (position, section) in self.inventory.sections.iter().enumerate() {
            for copy in section.copies.iter().filter(|it| span(it.source, it.offsets.len() as u32).contains(&address)) {
                let offset = copy.offsets.start + (address - copy.source);
                let Some(original) = section.address.and_then(|start| start.checked_add(offset)) else { continue };
                let found = self.in_section(position, original);
                answers.extend(found.into_iter().map(|answer| Answer { copy_address: Some(address), ..answer }));
            }
        }
        if !answers.is_empty() {
            return answers;
        }
        if let Some(BitAddress(first)) = BitAddress::of_byte(Linear(address)) {
            answers.extend(self.inventory.bits.range(first..first + 8).map(|(&number, name)| self.bit(name, number)));
        }
        let has_bits = !answers.is_empty();
        for part in self.parts_at(address).filter(|&part| !has_bits || self.parts[part].symbol.is_some()) {
            answers.extend(self.in_part(part, address));
        }
        // A variable at a fixed address, such as a register of the chip, may lie in no section.
        if let (true, Some(debug)) = (answers.is_empty(), self.debug()) {
            answers = self.described(debug, None, address);
        }
        answers
    }

    pub(super) fn in_section(&self, position: usize, address: u32) -> Vec<Answer> {
        let parts = self.parts_at(address).filter(|&part| self.parts[part].position == position);
        parts.flat_map(|part| self.in_part(part, address)).collect()
    }

    fn in_part(&self, index: usize, address: u32) -> Vec<Answer> {
        let part = &self.parts[index];
        let mut answer = self.plain(part, address);
        if part.section.is_code && part.kind() != Kind::Variable {
            self.add_code(&mut answer, index);
            return vec![answer];
        }
        let described = self.debug().map(|debug| self.described(debug, Some(part), address)).unwrap_or_default();
        if !described.is_empty() {
            return described;
        }
        if part.symbol.is_some() {
            answer.unknowns.push(match self.debug() {
                Some(_) => "its type and members: no debug information describes it".into(),
                None => "its type, members and initial value: the ELF file tells those".into(),
            });
        }
        answer.data = Some(self.data(&answer, Some(part)));
        vec![answer]
    }

    /// What the symbols and sections tell.
    fn plain(&self, part: &Part<'_>, address: u32) -> Answer {
        let offsets = part.symbol.map_or(0..part.section.size, |symbol| symbol.offsets.clone());
        let start = part.section.address.unwrap_or(0) + offsets.start;
        let aliases =
            part.section.symbols.iter().filter(|it| part.symbol.is_some() && it.offsets.start == offsets.start);
        Answer {
            kind: part.kind().into(),
            name: part.name().into(),
            address,
            offset: address - start,
            size: Some(offsets.len() as u32),
            symbols: aliases.map(|symbol| symbol.name.clone()).collect(),
            section: Some(part.section.name.clone()),
            object: part.piece.map(|piece| piece.object.clone()),
            library: part.piece.and_then(|piece| piece.library.clone()),
            ..Answer::default()
        }
    }

    fn add_code(&self, answer: &mut Answer, index: usize) {
        let (part, address) = (&self.parts[index], answer.address);
        if let Some(number) = part.section.vector {
            let is_idle = |firmware: &Firmware| firmware.vectors().iter().any(|it| it.number == number && it.is_idle());
            answer.vector = Some(Vector { number, idle: self.firmware().map(is_idle) });
            if part.symbol.is_none() {
                answer.kind = What::Vector;
            }
        }
        let (Some(firmware), Some(debug)) = (self.firmware(), self.debug()) else {
            return answer.unknowns.push("its source line, callers and callees: the ELF file tells those".into());
        };
        let line = |line: &SourceLine| Line { file: line.file.path.clone(), line: line.number };
        let lines: Vec<_> = self.lines.all_at(address).into_iter().map(line).collect();
        if lines.is_empty() && answer.kind != What::Vector {
            answer.unknowns.push("its source line: no debug information covers it".into());
        } else if lines.len() > 1 {
            answer.unknowns.push("which of the lines has led here: they share this code".into());
        }
        let edges = self.edges.get_or_init(|| self.find_edges(firmware));
        let (callers, callees) = (self.callers(edges, index), self.callees(edges, index, firmware));
        answer.code = Some(Code { lines, inlined: debug.inlined_at(address), callers, callees });
    }

    /// The innermost members and elements that the debug information has at `address`.
    fn described(&self, debug: &DebugInfo, part: Option<&Part<'_>>, address: u32) -> Vec<Answer> {
        let variables = debug.variables.at(address).filter(|it| part.is_none_or(|part| self.is_in(&it.value, part)));
        let values = variables.flat_map(|variable| debug.innermost(&variable.value, address));
        values.map(|value| self.value(debug, &value, part, address)).collect()
    }

    /// Whether a variable at the addresses of `part` is the part's own. In overlays, only its name can tell.
    pub(super) fn is_in(&self, variable: &Value, part: &Part<'_>) -> bool {
        let has_its_name = |part: &Part<'_>| part.name().strip_prefix('_') == Some(&variable.path);
        let owner = self.parts_at(variable.address).map(|it| &self.parts[it]).find(|it| has_its_name(it));
        owner.is_none_or(|owner| owner.position == part.position)
    }

    pub(super) fn value(&self, debug: &DebugInfo, value: &Value, part: Option<&Part<'_>>, address: u32) -> Answer {
        let mut answer = Answer {
            kind: What::Variable,
            name: value.path.clone(),
            address,
            offset: address - value.address,
            size: value.size,
            ..part.map(|part| self.plain(part, address)).unwrap_or_default()
        };
        // What only the debug information names has no symbol.
        answer.symbols.retain(|symbol| self.inventory.labels.iter().any(|label| label.name == *symbol));
        if value.size.is_none() {
            answer.unknowns.push("its size: the debug information does not tell it".into());
        }
        let member = |(name, member): (&str, Value)| {
            let Value { address, size, bits, .. } = member;
            Member { name: name.into(), address, size, type_name: debug.type_name(&member), bits }
        };
        answer.data = Some(Data {
            type_name: Some(debug.type_name(value)),
            bits: value.bits,
            members: debug.members(value).into_iter().map(member).collect(),
            ..self.data(&answer, part)
        });
        answer
    }

    pub(super) fn bit(&self, name: &str, number: u32) -> Answer {
        // Instructions name a bit by its word.
        let (byte, word) = (BitAddress(number).byte().0, BitAddress(number - number % 16).byte().0);
        let part = self.parts_at(byte).next().map(|part| &self.parts[part]);
        let in_byte = Answer { address: byte, size: Some(1), ..Answer::default() };
        let initial_value = self.data(&in_byte, part).initial_value;
        let (bits, near_address) = (Some(BitField { first: number % 16, width: 1 }), self.near(word));
        let data = Some(Data { bits, near_address, initial_value, ..Data::default() });
        Answer {
            kind: What::Bit,
            name: name.into(),
            address: word,
            symbols: vec![name.into()],
            data,
            ..Answer::default()
        }
    }

    fn near(&self, address: u32) -> Option<u16> {
        self.windows.near(Linear(address)).map(|near| near.0)
    }

    fn data(&self, answer: &Answer, part: Option<&Part<'_>>) -> Data {
        let initial_value = part.and_then(|part| self.initial_value(part, answer.address - answer.offset, answer.size));
        Data { near_address: self.near(answer.address), initial_value, ..Data::default() }
    }

    /// `None` if the file does not tell.
    fn initial_value(&self, part: &Part<'_>, address: u32, size: Option<u32>) -> Option<InitialValue> {
        let bytes = |from: u32| {
            let all = self.firmware().map_or(&[][..], |firmware| firmware.bytes_from(from));
            all[..all.len().min(size.unwrap_or(1).min(BYTES_SHOWN) as usize)].to_vec()
        };
        let offset = address.checked_sub(part.section.address?)?;
        if let Some(copy) = part.section.copies.iter().find(|copy| copy.offsets.contains(&offset)) {
            let address = copy.source.checked_add(offset - copy.offsets.start)?;
            return Some(InitialValue::Copied { address, bytes: bytes(address) });
        }
        let is_stored = part.section.memory == Memory::Rom && part.piece.is_some();
        if self.header(part).map_or(is_stored, |header| header.has_content) {
            return Some(InitialValue::InPlace { address, bytes: bytes(address) });
        }
        let table = self.firmware()?.copy_table();
        match table.entries.iter().find(|entry| span(entry.destination, entry.length).contains(&address)) {
            Some(entry) if entry.action == Action::Clear => Some(InitialValue::Cleared),
            None if table.fault.is_none() => Some(InitialValue::None),
            _ => None,
        }
    }
}
