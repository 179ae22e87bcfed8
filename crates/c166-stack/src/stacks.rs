//! The stacks that are checked: those of the script, and the arrays that options name.

use std::ops::Range;

use c166_abi::{Near, SEGMENT_SIZE, SectionFlags, Space};
use c166_diag::Diagnostic;
use c166_layout::{Kind, Layout, UnitId};
use c166_lsl::{Stack, StackKind};
use c166_options::StackName;
use c166_report::{Name, STACK_NAMES, printable};
use c166_resolve::{FileId, SectionId, Target};

use crate::figures::{SYSTEM, USER};
use crate::lookup::{definitions, likely_meant};
use crate::messages::{CONTRADICTION, UNKNOWN_STACK};
use crate::naming::Naming;

pub struct Stacks<'l> {
    layout: &'l Layout<'l>,
    /// The first two are those of [`STACK_NAMES`].
    pub all: Vec<Checked<'l>>,
}

pub struct Checked<'l> {
    pub name: Name<'l>,
    /// `None` if the program does not have it.
    pub size: Option<u32>,
    /// `None` if it has found no place, too.
    pub addresses: Option<Range<u32>>,
}

/// The size of some memory, and its address if it has one.
type Memory = (u32, Option<u32>);

impl<'l> Checked<'l> {
    fn new(name: &str, memory: Option<Memory>) -> Self {
        Self {
            name: printable(name.as_bytes()).into_owned().into(),
            size: memory.map(|(size, _)| size),
            addresses: memory.and_then(|(size, start)| Some(start?..start?.saturating_add(size))),
        }
    }

    fn overlaps(&self, other: &Self) -> bool {
        let (Some(own), Some(other)) = (&self.addresses, &other.addresses) else { return self.name == other.name };
        own == other || own.start < other.end && other.start < own.end
    }
}

impl<'l> Stacks<'l> {
    /// A stack of the script stands for one of the compiler's by its name, or else by its `id`.
    pub fn new(layout: &'l Layout<'l>) -> Self {
        let standard = |kind: usize| {
            let named = of_script(layout).find(|(_, stack)| stack.name == STACK_NAMES[kind]);
            let found = named.or_else(|| of_script(layout).find(|(_, stack)| stack.id == Some(kind as u32)));
            Checked::new(STACK_NAMES[kind], found.map(|(unit, _)| memory_of(layout, unit)))
        };
        Self { layout, all: vec![standard(SYSTEM), standard(USER)] }
    }

    /// Adds those stacks of the script of which no option has named a part or the whole.
    pub fn add_the_rest(&mut self) {
        for (unit, stack) in of_script(self.layout) {
            let new = Checked::new(&stack.name, Some(memory_of(self.layout, unit)));
            if new.addresses.is_some() && !self.all.iter().any(|known| known.overlaps(&new)) {
                self.all.push(new);
            }
        }
    }

    pub fn is_of_script(&self, name: &str) -> bool {
        let stacks = &self.layout.script().setup.stacks;
        stacks.iter().any(|stack| stack.kind == StackKind::Stack && stack.name == name)
    }

    /// The index of the stack that an option names. `None` after an error.
    pub fn named(&mut self, option: &str, name: &str, naming: &mut Naming<'_, '_>) -> Option<u32> {
        match StackName::parse(name).and_then(|name| self.add(option, &name)) {
            Ok(index) => Some(index as u32),
            Err(error) => {
                naming.diagnostics.push(error);
                None
            }
        }
    }

    /// The stack that SP or R15 points into if it holds `value`, and how many of its bytes are then in use.
    /// SP has only the low 16 bits of the address, so the section that the value comes from may have to decide.
    pub fn holding(&self, kind: usize, value: u16, section: Option<SectionId>) -> Option<(u32, i32)> {
        // The byte that would be used next is in the stack even where its end is not in the same page.
        let next = value.wrapping_sub(1);
        let source = section.and_then(|section| self.layout.bytes(self.layout.units.of_section[section]?));
        let depth_in = |(stack, index): (&Checked<'_>, u32)| {
            let Range { start, end } = stack.addresses.clone()?;
            let next = match kind {
                SYSTEM => source.as_ref().map_or(start, |source| source.start) & !(SEGMENT_SIZE - 1) | u32::from(next),
                _ => self.layout.script().target.dpp.linear(Near(next)).0,
            };
            (start..end).contains(&next).then(|| (index, (end - 1 - next).cast_signed()))
        };
        self.all.iter().zip(0..).find_map(depth_in)
    }

    fn add(&mut self, option: &str, name: &StackName) -> Result<usize, Diagnostic> {
        let new = Checked::new(&name.to_string(), Some(self.memory(option, name)?));
        match self.all.iter().position(|known| known.overlaps(&new)) {
            Some(index) if self.all[index].addresses == new.addresses => Ok(index),
            Some(index) => {
                let other = &self.all[index].name;
                Err(CONTRADICTION.says(format!("{option} names the stack `{name}`, which overlaps `{other}`")))
            }
            None => {
                self.all.push(new);
                Ok(self.all.len() - 1)
            }
        }
    }

    fn memory(&self, option: &str, name: &StackName) -> Result<Memory, Diagnostic> {
        let error = |cause: &str| UNKNOWN_STACK.says(format!("{option} names the stack `{name}`, {cause}"));
        let whole = match of_script(self.layout).find(|(_, stack)| stack.name == name.whole) {
            _ if name.whole.is_empty() => Ok((u32::MAX, Some(0))),
            Some((unit, _)) => Ok(memory_of(self.layout, unit)),
            None => self.array(&name.whole),
        };
        match (whole, &name.part) {
            (Ok(whole), None) => Ok(whole),
            (Ok((size, _)), Some(part)) if part.end > size => {
                Err(error(&format!("but the whole has only {size} bytes")))
            }
            (Ok((_, start)), Some(part)) => Ok((part.end - part.start, start.map(|at| at.saturating_add(part.start)))),
            (Err(cause), _) => match likely_meant(self.layout.program(), &name.whole) {
                Some(meant) if meant != name.whole => Err(error(cause).hint(format!("did you mean `{meant}`?"))),
                _ => Err(error(cause)),
            },
        }
    }

    /// The error completes a sentence about the name.
    fn array(&self, name: &str) -> Result<Memory, &'static str> {
        let (layout, program) = (self.layout, self.layout.program());
        let (file, symbol) = match definitions(program, name)[..] {
            [] if self.is_of_script(name) => return Err("to which nothing refers"),
            [] => return Err("which is neither a stack of the script nor a symbol of an object"),
            [only] => only,
            _ => return Err("which several source files define; write FILE:NAME"),
        };
        let target = program.own_target(file, symbol);
        if layout.bindings().symbol(file, symbol) != target {
            return Err("which the script replaces");
        }
        let Target::Piece { piece, offset } = target else { return Err("which is no array") };
        let piece = &program.pieces[piece];
        let section = &program.sections[piece.section];
        if !section.flags.contains(SectionFlags::WRITE) || section.space == Space::Bit {
            return Err("which is no writable array");
        }
        if layout.units.of_section[piece.section].is_none() {
            return Err("to which nothing refers");
        }
        let to_the_end = program.input(piece).size().saturating_sub(offset);
        let size = match program.files[file].object.symbol(symbol).size() {
            // TASKING's assembler gives symbols no size.
            0 => self.distance_to_next_symbol(file, target).unwrap_or(to_the_end),
            size => size,
        };
        Ok((size.min(to_the_end), layout.address(target).map(|address| address.number())))
    }

    fn distance_to_next_symbol(&self, file: FileId, from: Target) -> Option<u32> {
        let program = self.layout.program();
        let distance = |symbol| match (from, program.own_target(file, symbol)) {
            (Target::Piece { piece, offset }, Target::Piece { piece: other, offset: later }) if piece == other => {
                later.checked_sub(offset).filter(|&distance| distance > 0)
            }
            _ => None,
        };
        (1..program.files[file].object.symbol_count()).filter_map(distance).min()
    }
}

fn of_script<'l>(layout: &'l Layout<'l>) -> impl Iterator<Item = (UnitId, &'l Stack)> {
    layout.all().filter_map(|(id, unit)| match unit.kind {
        Kind::Stack { definition, .. } if definition.kind == StackKind::Stack => Some((id, definition)),
        _ => None,
    })
}

fn memory_of(layout: &Layout<'_>, unit: UnitId) -> Memory {
    (layout.size(unit), layout.bytes(unit).map(|bytes| bytes.start))
}
