//! Puts the object together: sections, symbols, relocation records, groups and call records.

use std::collections::HashMap;

use c166_abi::elf::*;
use c166_abi::{Operator, Relocation};
use c166_object::{Call, Place, write};

use crate::contents::{Contents, Record};
use crate::evaluate::Scope;
use crate::layout::Layout;
use crate::messages::*;
use crate::program::{Cluster, Definition, Item, Program, RawSymbol, SymbolId};
use crate::source::{Errors, Result, Span};
use crate::value::{Fixup, Step, Value};

struct Builder<'a> {
    program: &'a Program,
    layout: &'a Layout,
    scope: Scope<'a>,
    object: write::Object,
    /// For each symbol of the program, its position in the object or 0.
    positions: Vec<u32>,
    first_section_symbol: u32,
}

pub fn build(program: &Program, layout: &Layout) -> Result<write::Object, Errors> {
    let mut builder = Builder::new(program, layout);
    let mut errors = Errors::default();
    for (id, symbol) in program.symbols.iter().filter(|(_, symbol)| symbol.listed) {
        errors.note(builder.position(id, symbol.span))?;
    }
    for index in 0..program.sections.len() {
        let contents = Contents::of(builder.scope, layout, index, &mut errors)?;
        errors.note(builder.add_section(index, contents))?;
    }
    errors.note(builder.add_groups())?;
    for call in &program.calls {
        errors.note(builder.add_call(call))?;
    }
    errors.or(builder.object)
}

pub fn local_symbol(name: &str, place: Place, kind: u8) -> write::Symbol {
    write::Symbol { name: name.into(), place, value: 0, size: 0, binding: Binding::Local, kind, space: None }
}

impl<'a> Builder<'a> {
    fn new(program: &'a Program, layout: &'a Layout) -> Self {
        let mut symbols =
            Vec::from_iter(program.source_name.iter().map(|name| local_symbol(name, Place::Absolute, STT_FILE)));
        let first_section_symbol = symbols.len() as u32 + 1;
        symbols.extend(program.sections.iter().zip(1..).map(|(section, position)| write::Symbol {
            space: section.header.space,
            ..local_symbol(&section.header.name, Place::Section(position), STT_SECTION)
        }));
        let (flags, standard_headers) = (program.flags, program.standard_headers);
        let object = write::Object { flags, standard_headers, symbols, ..write::Object::default() };
        let positions = vec![0; program.symbols.iter().len()];
        Self { program, layout, scope: Scope::new(program, layout), object, positions, first_section_symbol }
    }

    /// Gives the symbol an entry, unless it has one. `span` is where it is used.
    fn position(&mut self, id: SymbolId, span: Span) -> Result<u32> {
        if self.positions[id.0] == 0 {
            let entry = self.entry(id, span)?;
            self.object.symbols.push(entry);
            self.positions[id.0] = self.object.symbols.len() as u32;
        }
        Ok(self.positions[id.0])
    }

    fn entry(&self, id: SymbolId, span: Span) -> Result<write::Symbol> {
        let symbol = &self.program.symbols[id];
        let size = symbol.size.as_ref().map_or(Ok(0), |size| self.scope.number(size))?;
        let mut entry = local_symbol(&symbol.name, Place::Absolute, symbol.kind);
        (entry.size, entry.binding, entry.space) = (size, symbol.binding, symbol.space);
        let in_section = |(section, offset): (usize, u32)| (Place::Section(section as u32 + 1), offset);
        (entry.place, entry.value) = match &symbol.definition {
            Definition::Missing => return Err(self.scope.undefined(id, span)),
            Definition::External => {
                entry.binding = if symbol.binding == Binding::Weak { Binding::Weak } else { Binding::Global };
                (Place::Undefined, 0)
            }
            Definition::Label { section, item } => in_section((*section, self.layout.offset(*section, *item))),
            Definition::Constant(number) => (Place::Absolute, *number),
            Definition::Common { align } => (Place::Common, *align),
            Definition::Expression(expression) => {
                let value = self.scope.measured(expression)?;
                if let Some((original, _)) = value.anchor() {
                    (entry.kind, entry.space) =
                        (self.program.symbols[original].kind, self.program.symbols[original].space);
                }
                let text = "a symbol's value must be a constant or a place in a section of this file";
                (value.number().map(|number| (Place::Absolute, number)).or(self.scope.place(&value).map(in_section)))
                    .ok_or_else(|| expression.span.error(NOT_CONSTANT, text))?
            }
        };
        Ok(entry)
    }

    /// The symbol and addend by which a relocation names `id`: for a local label, its section's and its offset.
    fn reference(&mut self, id: SymbolId) -> Result<(u32, u32)> {
        let symbol = &self.program.symbols[id];
        match symbol.definition {
            Definition::Label { section, item } if symbol.binding == Binding::Local => {
                Ok((self.first_section_symbol + section as u32, self.layout.offset(section, item)))
            }
            _ => Ok((self.position(id, symbol.span)?, 0)),
        }
    }

    fn add_section(&mut self, index: usize, contents: Contents) -> Result<()> {
        let section = &self.program.sections[index];
        let mut relocations = Vec::new();
        let in_source_order = contents.records.iter().any(|record| matches!(record, Record::Raw { .. }));
        for record in contents.records {
            match record {
                Record::Fixup(fixup) => self.add_records(fixup, &mut relocations)?,
                Record::Raw { offset, kind, symbol, addend, span } => {
                    let symbol = match symbol {
                        RawSymbol::Named(id) => self.position(id, span)?,
                        RawSymbol::Index(index) => index,
                    };
                    relocations.push(Relocation { offset, kind, symbol, addend: addend.cast_signed() });
                }
            }
        }
        if !in_source_order {
            relocations.sort_by_key(|record| record.offset);
        }
        let header = &section.header;
        let alignments = section.items.iter().map(|(item, _)| if let Item::Align(align) = item { *align } else { 1 });
        self.object.sections.push(write::Section {
            name: header.name.clone().into(),
            kind: header.kind,
            flags: header.flags,
            address: header.address,
            align: alignments.fold(header.align, u32::max),
            space: header.space,
            data: contents.bytes,
            reserved: self.layout.size(index),
            relocations,
        });
        Ok(())
    }

    fn add_records(&mut self, Fixup { offset, kind, value }: Fixup, records: &mut Vec<Relocation>) -> Result<()> {
        let mut add =
            |kind, symbol, addend: u32| records.push(Relocation { offset, kind, symbol, addend: addend.cast_signed() });
        if let Value::Number(number) = value {
            add(kind, 0, number);
            return Ok(());
        }
        if let Some((id, addend)) = value.anchor() {
            let (symbol, start) = self.reference(id)?;
            add(kind, symbol, start.wrapping_add(addend));
            return Ok(());
        }
        for step in value.into_steps() {
            match step {
                Step::Number(number) => add(Relocation::PUSH, 0, number),
                Step::Apply(operator) => add(Relocation::OPER, 0, operator as u32),
                Step::Symbol(id) => {
                    // TASKING's assembler never gives a pushed symbol an addend.
                    let (symbol, start) = self.reference(id)?;
                    add(Relocation::PUSH, symbol, 0);
                    if start != 0 {
                        add(Relocation::PUSH, 0, start);
                        add(Relocation::OPER, 0, Operator::Add as u32);
                    }
                }
            }
        }
        add(Relocation::POP, 0, kind.into());
        Ok(())
    }

    fn add_groups(&mut self) -> Result<()> {
        let mut groups: HashMap<&Cluster, usize> = HashMap::new();
        for (section, position) in self.program.sections.iter().zip(1..) {
            let Some(cluster) = &section.header.cluster else { continue };
            let group = *groups.entry(cluster).or_insert(self.object.groups.len());
            if group == self.object.groups.len() {
                let signature = match self.program.symbols.find(&cluster.name) {
                    _ if !cluster.comdat => 0,
                    Some(id) => self.position(id, section.span)?,
                    None => {
                        self.object.symbols.push(local_symbol(&cluster.name, Place::Absolute, STT_NOTYPE));
                        self.object.symbols.len() as u32
                    }
                };
                self.object.groups.push(write::Group { comdat: cluster.comdat, signature, members: Vec::new() });
            }
            self.object.groups[group].members.push(position);
        }
        Ok(())
    }

    fn add_call(&mut self, call: &crate::program::Call) -> Result<()> {
        let caller = self.position(call.caller, call.span)?;
        let callee = call.callee.map_or(Ok(0), |callee| self.position(callee, call.span))?;
        let [system_stack, user_stack] = call.stacks.map(u32::cast_signed);
        self.object.calls.push(Call { caller, callee, system_stack, user_stack, kind: call.kind });
        Ok(())
    }
}
