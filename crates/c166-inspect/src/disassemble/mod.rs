//! Lists the code of an object, an archive, a linked file or an image as instructions.

mod expression;
pub(crate) mod linked;
mod object;
mod selection;
pub(crate) mod sweep;
mod switch;

use std::collections::HashMap;
use std::io::{self, Write};
use std::rc::Rc;

use c166_diag::Diagnostic;
use c166_object::{Archive, MemberContent, Object};
use c166_reloc::Table;

pub use crate::debug_info::SourceFile;
use crate::debug_info::{LineTable, SourceLine};
use crate::firmware::{Firmware, Vector};
use crate::linked_elf::is_linked;
use crate::messages::{DAMAGED_DEBUG, NO_LINES, UNREADABLE};
use crate::text::{name, printable};
use expression::Speller;
pub use selection::Selection;
use sweep::{Code, Namer, Sweep};

/// Gives the text of a source file, if it can be found. The first argument names the file that is being listed.
pub type ReadSource<'a> = &'a dyn Fn(&str, &SourceFile) -> Option<String>;

/// One run of code under a heading.
pub(crate) struct Part<'a> {
    title: String,
    /// The position of its section among the headers of a linked file.
    pub header: Option<usize>,
    /// Where the image has its bytes.
    pub load_address: u32,
    pub code: Code<'a>,
}

/// What a part lies in.
#[derive(Clone, Copy)]
enum Origin<'a> {
    /// The section with this index.
    Object(u32),
    Linked(&'a Firmware, &'a linked::Addresses<'a>),
}

/// Lists one file after the other.
pub struct Disassembler<'a> {
    selection: Selection,
    read_source: Option<ReadSource<'a>>,
    types: Table,
    has_printed: bool,
    messages: Vec<Diagnostic>,
}

/// The listing of one object, linked file or image.
struct Listing<'a> {
    out: &'a mut dyn Write,
    /// The file on the command line: for a member, its archive.
    file: &'a str,
    /// Is printed with the first code, so that a search for a symbol does not name every member of an archive.
    heading: Option<&'a str>,
    lines: Option<LineTable>,
    /// The lines of the source files that were asked for. Empty for one that was not found.
    sources: HashMap<Rc<SourceFile>, Vec<String>>,
}

impl<'a> Disassembler<'a> {
    /// With `read_source`, each instruction comes below the line of the source that it was made from.
    pub fn new(selection: Selection, read_source: Option<ReadSource<'a>>) -> Self {
        Self { selection, read_source, types: Table::built_in(), has_printed: false, messages: Vec::new() }
    }

    /// Lists the file called `file`.
    pub fn print(&mut self, out: &mut dyn Write, file: &str, bytes: &[u8]) -> io::Result<()> {
        if !c166_object::is_archive(bytes) {
            return self.print_single(out, file, file, bytes);
        }
        let members = match Archive::parse(bytes) {
            Ok(archive) => archive.members,
            Err(cause) => return self.unreadable(file, cause),
        };
        for member in members {
            let heading = format!("{file}({})", name(member.name));
            match member.content {
                MemberContent::Inside(bytes) => self.print_single(out, file, &heading, bytes)?,
                MemberContent::Outside => self.unreadable(&heading, "it lies outside the archive; name that file")?,
            }
        }
        Ok(())
    }

    /// The messages about all files.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.messages.extend(self.selection.unmet());
        self.messages
    }

    fn unreadable(&mut self, heading: &str, cause: impl std::fmt::Display) -> io::Result<()> {
        self.messages.push(UNREADABLE.says(format!("{heading}: {cause}")));
        Ok(())
    }

    fn print_single(&mut self, out: &mut dyn Write, file: &str, heading: &str, bytes: &[u8]) -> io::Result<()> {
        let mut listing = Listing { out, file, heading: Some(heading), lines: None, sources: HashMap::new() };
        if bytes.starts_with(b"\x7fELF") && !is_linked(bytes) {
            match Object::parse(bytes) {
                Ok(object) => self.print_object(&mut listing, &object, bytes.len())?,
                Err(cause) => return self.unreadable(heading, cause),
            }
        } else {
            match Firmware::parse(bytes) {
                Ok(firmware) => self.print_firmware(&mut listing, &firmware, bytes)?,
                Err(cause) => return self.unreadable(heading, cause),
            }
        }
        if listing.heading.is_some() && self.selection.is_everything() {
            self.print_heading(listing.out, &format!("{heading}: no code"))?;
        }
        match listing.lines {
            Some(LineTable { damage: Some(damage), .. }) => {
                self.messages.push(DAMAGED_DEBUG.says(format!("{heading}: the source lines: {damage}")));
            }
            // Libraries commonly have members without debug information.
            Some(lines) if lines.is_empty() && listing.heading.is_none() && heading == file => {
                self.messages.push(NO_LINES.says(format!("{file} has no table of source lines")));
            }
            _ => {}
        }
        Ok(())
    }

    fn print_object(&mut self, listing: &mut Listing<'_>, object: &Object<'_>, file_size: usize) -> io::Result<()> {
        listing.lines = self.read_source.map(|_| LineTable::of_object(object, file_size, &self.types));
        let (labels, types) = (object::labels(object), self.types.clone());
        let speller = Speller { object, labels: &labels };
        for (section, labels) in object.sections().zip(&labels) {
            if let Some(part) = object::part(object, section, labels) {
                let relocations = object::Relocations::new(section, &speller, &types);
                self.print_part(listing, &part, &relocations, Origin::Object(section.index()))?;
            }
        }
        Ok(())
    }

    fn print_firmware(&mut self, listing: &mut Listing<'_>, firmware: &Firmware, bytes: &[u8]) -> io::Result<()> {
        listing.lines = self.read_source.map(|_| LineTable::of_linked(bytes));
        let addresses = linked::Addresses::new(firmware.names.as_ref());
        let idle: HashMap<_, _> =
            firmware.vectors().into_iter().filter(Vector::is_idle).map(|it| (it.address, it.number)).collect();
        let number = |part: &Part<'_>| idle.get(&part.code.address).copied();
        let follows =
            |a: &Part<'_>, b: &Part<'_>| number(a).zip(number(b)).is_some_and(|(a, b)| a.checked_add(1) == Some(b));
        for alike in linked::parts(firmware).chunk_by(follows) {
            if let ([first, .., last], true) = (alike, self.selection.is_everything())
                && let (Some(from), Some(to)) = (number(first), number(last))
            {
                let (start, end) = (first.code.address, last.code.range().end);
                self.print_title(
                    listing,
                    &format!("Vectors {from} to {to}, at {start:#08x}..{end:#08x}: each jumps to itself"),
                )?;
                continue;
            }
            for part in alike {
                self.print_part(listing, part, &addresses, Origin::Linked(firmware, &addresses))?;
            }
        }
        Ok(())
    }

    fn print_title(&mut self, listing: &mut Listing<'_>, title: &str) -> io::Result<()> {
        if let Some(heading) = listing.heading.take() {
            self.print_heading(listing.out, heading)?;
        }
        writeln!(listing.out, "\n{}", printable(title))
    }

    fn print_heading(&mut self, out: &mut dyn Write, heading: &str) -> io::Result<()> {
        let gap = if std::mem::replace(&mut self.has_printed, true) { "\n" } else { "" };
        writeln!(out, "{gap}{}", printable(heading))
    }

    fn print_part(
        &mut self,
        listing: &mut Listing<'_>,
        part: &Part<'_>,
        namer: &dyn Namer,
        origin: Origin<'_>,
    ) -> io::Result<()> {
        let (section, is_image) = match origin {
            Origin::Object(index) => (Some(index), false),
            Origin::Linked(..) => (None, part.header.is_none()),
        };
        for range in self.selection.ranges(&part.code, namer) {
            self.print_title(listing, &part.title)?;
            // The code before the range tells where instructions begin. An image may have anything there.
            let label = part.code.labels.within(part.code.address..range.start + 1).last();
            let start = if is_image { range.start } else { label.map_or(part.code.address, |label| label.address) };
            let (mut shown, mut recent) = (None, Vec::new());
            let lines = Sweep::new(&part.code, namer, start..part.code.range().end);
            for line in lines.take_while(|line| line.address < range.end) {
                match line.decoded {
                    Some(decoded) => recent.push(decoded),
                    None => recent.clear(),
                }
                if line.address + line.bytes.len() as u32 <= range.start {
                    continue;
                }
                for label in part.code.labels.within(line.address..line.address + 1) {
                    writeln!(listing.out, "{}:", printable(&label.name))?;
                }
                let source = listing.lines.as_ref().and_then(|lines| lines.at(section, line.address)).cloned();
                if let (Some(source), Some(read_source)) = (&source, self.read_source)
                    && shown.as_ref() != Some(source)
                {
                    listing.print_source(source, read_source)?;
                }
                shown = source;
                writeln!(listing.out, "  {line}")?;
                if let Origin::Linked(firmware, addresses) = origin
                    && let Some(switch) = switch::find(firmware, &part.code, &recent, line.address)
                {
                    listing.print_switch(&switch, |target| addresses.code_name(&part.code, target))?;
                }
            }
        }
        Ok(())
    }
}

impl Listing<'_> {
    /// Neighbouring entries with the same target share a line.
    fn print_switch(&mut self, switch: &switch::Switch, name: impl Fn(u32) -> Option<String>) -> io::Result<()> {
        writeln!(self.out, "  ; switch table at {:#08x}", switch.table)?;
        let mut first = 0;
        for alike in switch.targets.chunk_by(|a, b| a == b) {
            let last = first + alike.len() - 1;
            let entries = if last == first { first.to_string() } else { format!("{first}-{last}") };
            let line = format!("  ; {entries:>9}  {:#08x}  {}", alike[0], name(alike[0]).unwrap_or_default());
            writeln!(self.out, "{}", printable(line.trim_end()))?;
            first = last + 1;
        }
        Ok(())
    }

    fn print_source(
        &mut self,
        SourceLine { file, number }: &SourceLine,
        read_source: ReadSource<'_>,
    ) -> io::Result<()> {
        let lines = self.sources.entry(file.clone()).or_insert_with(|| {
            let text = read_source(self.file, file).unwrap_or_default();
            text.lines().map(|line| line.replace('\t', " ")).collect()
        });
        let text = usize::try_from(number - 1).ok().and_then(|index| lines.get(index)).map_or("", |line| line.trim());
        writeln!(self.out, "{}", printable(format!("; {}:{number}  {text}", file.path).trim_end()))
    }
}
