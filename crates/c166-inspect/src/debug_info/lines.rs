//! Which line of the source each instruction comes from, after the DWARF line tables.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use c166_abi::DppWindows;
use c166_object::{Object, Place, Role};
use c166_reloc::{Evaluator, Table};
use gimli::LittleEndian;

use crate::dwarf::Slice;
use crate::spans::Spans;
use crate::text::name;

/// A source file as the debug information names it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct SourceFile {
    /// The directory in which the compiler ran. May be empty.
    pub folder: String,
    /// Absolute, or relative to that directory.
    pub path: String,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SourceLine {
    pub file: Rc<SourceFile>,
    pub number: u64,
}

/// The addresses of some code, and its line.
type Row = (Range<u32>, SourceLine);

#[derive(Default)]
pub struct LineTable {
    rows: Spans<SourceLine>,
    /// In an object, the address that the rows give each section. Empty for a linked file.
    section_starts: Vec<u32>,
    /// The first reason why rows may be missing.
    pub damage: Option<String>,
}

impl LineTable {
    pub fn of_linked(bytes: &[u8]) -> Self {
        let mut table = Self::default();
        // An image has no debug information.
        let Ok(elf) = goblin::elf::Elf::parse(bytes) else { return table };
        table.read(|wanted| {
            let header =
                elf.section_headers.iter().find(|header| elf.shdr_strtab.get_at(header.sh_name) == Some(wanted));
            bytes.get(header?.file_range()?)
        });
        table
    }

    /// Lays the sections out as a link would: those of one name after each other, and no two with code at one address.
    pub fn of_object(object: &Object<'_>, file_size: usize, types: &Table) -> Self {
        let mut table = Self::default();
        if object.sections().map(|section| section.data().len()).sum::<usize>() > file_size {
            return Self { damage: Some("its sections overlap".into()), ..table };
        }
        let (mut debug, mut next_address) = (HashMap::<&[u8], Vec<u8>>::new(), 0_u32);
        let is_debug = |section: &c166_object::Section<'_, '_>| {
            section.role() == Role::Unallocated && section.name().starts_with(b".debug_")
        };
        for section in object.sections() {
            if is_debug(&section) {
                let content = debug.entry(section.name()).or_default();
                table.section_starts.push(content.len() as u32);
                content.extend(section.data());
            } else {
                table.section_starts.push(next_address);
                next_address = next_address.wrapping_add(section.data().len() as u32);
            }
        }
        let value = |symbol: c166_object::Symbol<'_, '_>| match symbol.place() {
            Place::Section(index) => Ok(table.section_starts[index as usize].wrapping_add(symbol.value())),
            _ => Ok(symbol.value()),
        };
        let values: Vec<_> = object.symbols().map(value).collect();
        for section in object.sections().filter(is_debug) {
            let content = debug.get_mut(&**section.name()).expect("the loop above has added it");
            let bytes = &mut content[table.section_starts[section.index() as usize] as usize..][..section.data().len()];
            let mut stored = Ok(());
            let store = |fixup| stored = stored.and(types.store(bytes, 0, &fixup));
            let evaluated = Evaluator::new(DppWindows::RESET).run(section.relocations().iter(), &values, store);
            // Other sections hold the addresses of variables, which need not fit at these made-up places.
            if let Err(failure) = evaluated.and(stored)
                && section.name() == ".debug_line"
            {
                table.damage.get_or_insert(format!("a relocation of .debug_line: {}", failure.fault));
            }
        }
        table.read(|wanted| debug.get(wanted.as_bytes()).map(Vec::as_slice));
        table
    }

    pub fn is_empty(&self) -> bool {
        self.rows.all().is_empty()
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.all().iter()
    }

    /// Several lines claim code that is shared, folded or overlaid.
    pub fn all_at(&self, address: u32) -> Vec<&SourceLine> {
        let mut seen = HashSet::new();
        self.rows.at(address).filter(|&line| seen.insert(line)).collect()
    }

    /// The line, if there is just one. In an object, `address` is an offset in the section with this index.
    pub fn at(&self, section: Option<u32>, address: u32) -> Option<&SourceLine> {
        let start = match section {
            Some(index) => *self.section_starts.get(index as usize)?,
            None => 0,
        };
        let mut lines = self.rows.at(start.wrapping_add(address));
        lines.next().filter(|&first| lines.all(|line| line == first))
    }

    fn read<'a>(&mut self, section: impl Fn(&str) -> Option<&'a [u8]>) {
        let load = |id: gimli::SectionId| Ok(Slice::new(section(id.name()).unwrap_or_default(), LittleEndian));
        let mut found = Vec::new();
        if let Err(error) = gimli::Dwarf::load(load).and_then(|dwarf| self.read_units(&dwarf, &mut found)) {
            self.damage.get_or_insert(error.to_string());
        }
        self.rows = found.into_iter().collect();
    }

    fn read_units(&mut self, dwarf: &gimli::Dwarf<Slice<'_>>, found: &mut Vec<Row>) -> gimli::Result<()> {
        let (mut headers, mut seen) = (dwarf.units(), HashSet::new());
        while let Some(header) = headers.next()? {
            if let Err(error) = dwarf.unit(header).and_then(|unit| Self::read_unit(dwarf, &unit, &mut seen, found)) {
                self.damage.get_or_insert(error.to_string());
            }
        }
        Ok(())
    }

    /// `seen` holds the offsets of the line programs that are read already, since units may share one.
    fn read_unit<'a>(
        dwarf: &gimli::Dwarf<Slice<'a>>,
        unit: &gimli::Unit<Slice<'a>>,
        seen: &mut HashSet<usize>,
        found: &mut Vec<Row>,
    ) -> gimli::Result<()> {
        let Some(program) = unit.line_program.clone().filter(|program| seen.insert(program.header().offset().0)) else {
            return Ok(());
        };
        let text = |value| dwarf.attr_string(unit, value).map(|bytes| name(&bytes));
        let folder = unit.comp_dir.map_or(String::new(), |bytes| name(&bytes));
        let (mut rows, mut files) = (program.rows(), HashMap::new());
        let mut open: Option<(u32, SourceLine)> = None;
        while let Some((header, row)) = rows.next_row()? {
            let address = row.address() as u32;
            if let Some((start, line)) = open.take() {
                found.push((start..address, line));
            }
            let (Some(entry), Some(number), false) = (row.file(header), row.line(), row.end_sequence()) else {
                continue;
            };
            let file = match files.get(&row.file_index()) {
                Some(file) => Rc::clone(file),
                None => {
                    let mut path = text(entry.path_name())?;
                    // Directory 0 is the compiler's own directory.
                    if let Some(directory) = entry.directory(header).filter(|_| entry.directory_index() != 0) {
                        path = joined(&text(directory)?, &path);
                    }
                    let file = Rc::new(SourceFile { folder: folder.clone(), path });
                    files.insert(row.file_index(), file.clone());
                    file
                }
            };
            open = Some((address, SourceLine { file, number: number.get() }));
        }
        Ok(())
    }
}

impl SourceFile {
    /// Where the compiler found it.
    pub fn full_path(&self) -> String {
        joined(&self.folder, &self.path)
    }
}

/// The paths may be those of Windows, whatever this host is.
fn joined(folder: &str, path: &str) -> String {
    let is_absolute = path.starts_with(['/', '\\']) || path.get(1..2) == Some(":");
    if is_absolute || folder.is_empty() {
        path.into()
    } else {
        format!("{}/{path}", folder.trim_end_matches(['/', '\\']))
    }
}
