//! Prints the debug information of an object or a linked file, with the names of the vendor that made it.

#![expect(non_upper_case_globals, reason = "gimli spells its constants as the DWARF standard does")]

mod entries;
mod expression;
mod frames;
mod indexes;
mod lines;
mod names;
mod sections;
mod version1;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;

use c166_diag::Diagnostic;
use c166_dwarf::{Dialect, Flaw, IarNote};
use c166_object::{Archive, MemberContent};
use gimli::constants::*;
use gimli::{AttributeValue, EndianSlice, LittleEndian};

use crate::messages::{DAMAGED_DEBUG, UNREADABLE};
use names::Vendor;
pub(crate) use sections::Sections;

pub(crate) type Slice<'a> = EndianSlice<'a, LittleEndian>;
type Entry<'a> = gimli::DebuggingInformationEntry<Slice<'a>>;
type Result<T = ()> = std::result::Result<T, Stop>;

/// Why a part is not printed to its end.
enum Stop {
    Output(io::Error),
    Damage(String),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<gimli::Error> for Stop {
    fn from(error: gimli::Error) -> Self {
        Self::Damage(error.to_string())
    }
}

impl From<Flaw> for Stop {
    fn from(flaw: Flaw) -> Self {
        Self::Damage(flaw.to_string())
    }
}

/// Prints the file called `name`, and returns a message for each file or member that is damaged.
///
/// `dialect` overrides what the producers say.
pub fn print(out: &mut dyn Write, name: &str, bytes: &[u8], dialect: Option<Dialect>) -> io::Result<Vec<Diagnostic>> {
    if !c166_object::is_archive(bytes) {
        return print_elf(out, name, bytes, dialect).map(Vec::from_iter);
    }
    let members = match Archive::parse(bytes) {
        Ok(archive) => archive.members,
        Err(cause) => return Ok(vec![UNREADABLE.says(format!("{name}: {cause}"))]),
    };
    let mut errors = Vec::new();
    for member in members {
        if let MemberContent::Inside(bytes) = member.content {
            errors.extend(print_elf(out, &format!("{name}({})", member.name), bytes, dialect)?);
        }
    }
    Ok(errors)
}

fn print_elf(
    out: &mut dyn Write,
    name: &str,
    bytes: &[u8],
    dialect: Option<Dialect>,
) -> io::Result<Option<Diagnostic>> {
    let sections = match Sections::read(bytes) {
        Ok(sections) => sections,
        Err(cause) => return Ok(Some(UNREADABLE.says(format!("{name}: {cause}")))),
    };
    writeln!(out, "{name}")?;
    let mut printer = Printer { out, first_damage: None };
    let mut file = File::new(&sections);
    printer.part(".note.iar", |out| file.read_note(out))?;
    printer.part(".debug_info", |_| file.read_units(dialect))?;
    entries::print(&mut printer, &file)?;
    lines::print(&mut printer, &file)?;
    frames::print(&mut printer, &file)?;
    indexes::print(&mut printer, &file)?;
    version1::print(&mut printer, &sections, dialect)?;
    Ok(printer.first_damage.map(|damage| DAMAGED_DEBUG.says(format!("{name}: {damage}"))))
}

struct Printer<'o> {
    out: &'o mut dyn Write,
    first_damage: Option<String>,
}

impl Printer<'_> {
    /// Damage ends one part, and the dump goes on with the next.
    fn part(&mut self, section: &str, print: impl FnOnce(&mut dyn Write) -> Result) -> io::Result<()> {
        match print(self.out) {
            Ok(()) => Ok(()),
            Err(Stop::Output(error)) => Err(error),
            Err(Stop::Damage(cause)) => {
                self.first_damage.get_or_insert_with(|| format!("{section}: {cause}"));
                writeln!(self.out, "  cannot be read: {cause}")
            }
        }
    }
}

/// What the parts of the dump must know of each other.
struct File<'a> {
    sections: &'a Sections<'a>,
    dwarf: gimli::Dwarf<Slice<'a>>,
    note: IarNote,
    units: Vec<(gimli::UnitHeader<Slice<'a>>, Vendor<'a>)>,
    /// For what belongs to no unit.
    vendor: Vendor<'a>,
    /// The tag and name of the entry at each offset.
    titles: BTreeMap<usize, (DwTag, Option<&'a [u8]>)>,
    /// By the start of some code, its end and the index of its unit.
    code: BTreeMap<u64, (u64, usize)>,
}

impl<'a> File<'a> {
    fn new(sections: &'a Sections<'a>) -> Self {
        let Ok(dwarf) = gimli::Dwarf::load(|id| Ok::<_, std::convert::Infallible>(sections.slice(id.name())));
        let (note, vendor, titles, code) = Default::default();
        Self { sections, dwarf, note, units: Vec::new(), vendor, titles, code }
    }

    fn read_note(&mut self, out: &mut dyn Write) -> Result {
        self.note = IarNote::read(self.sections.slice(".note.iar").slice())?;
        let flags = [
            (self.note.file_offsets, "references count from the start of the file"),
            (self.note.xlink_frames, "frame offsets are factored as by XLINK"),
        ];
        Ok(flags.iter().filter(|(is_set, _)| *is_set).try_for_each(|(_, text)| writeln!(out, ".note.iar: {text}"))?)
    }

    fn read_units(&mut self, chosen: Option<Dialect>) -> Result {
        self.vendor.dialect = chosen.unwrap_or_default();
        let mut headers = self.dwarf.units();
        while let Some(header) = headers.next()? {
            let mut vendor = Vendor::default();
            // Printing the unit meets the same damage, and reports it.
            let _ = self.survey(header, chosen, &mut vendor);
            if self.vendor.dialect == Dialect::Standard && chosen.is_none() {
                self.vendor = vendor.clone();
            }
            self.units.push((header, vendor));
        }
        Ok(())
    }

    fn survey(
        &mut self,
        header: gimli::UnitHeader<Slice<'a>>,
        chosen: Option<Dialect>,
        vendor: &mut Vendor<'a>,
    ) -> Result {
        let unit = self.dwarf.unit(header)?;
        let mut cursor = unit.entries();
        while let Some(entry) = cursor.next_dfs()? {
            let text = |name| Some(self.dwarf.attr_string(&unit, entry.attr_value(name)?).ok()?.slice());
            let name = text(DW_AT_name);
            if entry.depth() == 0 {
                vendor.dialect = chosen.or(text(DW_AT_producer).map(Dialect::of_producer)).unwrap_or_default();
            } else if let (Some(name), Some(AttributeValue::Exprloc(place))) = (name, entry.attr_value(DW_AT_location))
            {
                vendor.note_register(entry.tag(), name, place.0);
            }
            self.titles.insert(header.offset().0 + entry.offset().0, (entry.tag(), name));
            if matches!(entry.tag(), DW_TAG_compile_unit | DW_TAG_subprogram) {
                for range in self.ranges(&unit, entry)? {
                    self.code.entry(range.start).or_insert((range.end, self.units.len()));
                }
            }
        }
        Ok(())
    }

    fn ranges(&self, unit: &gimli::Unit<Slice<'a>>, entry: &Entry<'a>) -> Result<Vec<Range<u64>>> {
        let (mut found, mut ranges) = (self.dwarf.die_ranges(unit, entry)?, Vec::new());
        while let Some(range) = found.next()? {
            ranges.push(range.begin..range.end);
        }
        Ok(ranges)
    }

    fn vendor_at(&self, address: u64) -> &Vendor<'a> {
        let code = self.code.range(..=address).next_back().filter(|(_, (end, _))| address < *end);
        code.map_or(&self.vendor, |(_, &(_, unit))| &self.units[unit].1)
    }

    /// How the dump refers to the entry at `offset`.
    fn title(&self, offset: usize) -> String {
        let Some(&(tag, name)) = self.titles.get(&offset) else { return format!("<nothing @{offset:#x}>") };
        let unit = self.units.partition_point(|(header, _)| header.offset().0 <= offset) - 1;
        let name = name.map(|name| format!(" {}", text(name))).unwrap_or_default();
        format!("<{}{name} @{offset:#x}>", names::tag(tag, self.units[unit].1.dialect))
    }
}

/// A string of the input, on one line.
fn text(bytes: &[u8]) -> String {
    let escaped = |c: char| if c.is_control() { c.escape_default().collect() } else { String::from(c) };
    crate::text::name(bytes).chars().map(escaped).collect()
}

fn hex(bytes: &[u8]) -> String {
    format!("[{}]", bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" "))
}
