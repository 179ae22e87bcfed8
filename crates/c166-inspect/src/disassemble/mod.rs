//! Lists the code of an object, an archive, a linked file or an image as instructions.

mod expression;
mod lines;
pub(crate) mod linked;
mod object;
pub(crate) mod sweep;

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};
use std::ops::Range;
use std::rc::Rc;

use c166_diag::Diagnostic;
use c166_object::{Archive, MemberContent, Object};
use c166_reloc::Table;

use crate::firmware::Firmware;
use crate::linked_elf::is_linked;
use crate::messages::{DAMAGED_DEBUG, NO_LINES, NO_SUCH_CODE, UNREADABLE};
use crate::text::{name, printable};
use expression::Speller;
pub use lines::SourceFile;
use lines::{LineTable, SourceLine};
use sweep::{Code, Namer, Sweep};

/// Gives the text of a source file, if it can be found. The first argument names the file that is being listed.
pub type ReadSource<'a> = &'a dyn Fn(&str, &SourceFile) -> Option<String>;

/// One run of code under a heading.
pub(crate) struct Part<'a> {
    title: String,
    /// Where the image has its bytes.
    pub load_address: u32,
    pub code: Code<'a>,
}

/// Lists one file after the other.
pub struct Disassembler<'a> {
    /// Only the code at these symbols is listed. If there are none, all code is.
    wanted: BTreeSet<String>,
    /// The labels in all code so far, if some are wanted.
    met: BTreeSet<String>,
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
    pub fn new(symbols: impl IntoIterator<Item = String>, read_source: Option<ReadSource<'a>>) -> Self {
        Self {
            wanted: symbols.into_iter().collect(),
            met: BTreeSet::new(),
            read_source,
            types: Table::built_in(),
            has_printed: false,
            messages: Vec::new(),
        }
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
        for symbol in self.wanted.difference(&self.met) {
            let error = NO_SUCH_CODE.says(format!("no code has the symbol {symbol}"));
            self.messages.push(error.suggest(symbol, &self.met));
        }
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
        if listing.heading.is_some() && self.wanted.is_empty() {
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
                self.print_part(listing, &part, &relocations, Some(section.index()))?;
            }
        }
        Ok(())
    }

    fn print_firmware(&mut self, listing: &mut Listing<'_>, firmware: &Firmware, bytes: &[u8]) -> io::Result<()> {
        listing.lines = self.read_source.map(|_| LineTable::of_linked(bytes));
        let addresses = linked::Addresses::new(firmware.names.as_ref());
        for part in linked::parts(firmware) {
            self.print_part(listing, &part, &addresses, None)?;
        }
        Ok(())
    }

    fn print_heading(&mut self, out: &mut dyn Write, heading: &str) -> io::Result<()> {
        let gap = if std::mem::replace(&mut self.has_printed, true) { "\n" } else { "" };
        writeln!(out, "{gap}{}", printable(heading))
    }

    /// `section` is the part's index in an object.
    fn print_part(
        &mut self,
        listing: &mut Listing<'_>,
        part: &Part<'_>,
        namer: &dyn Namer,
        section: Option<u32>,
    ) -> io::Result<()> {
        for range in self.wanted_ranges(&part.code) {
            if let Some(heading) = listing.heading.take() {
                self.print_heading(listing.out, heading)?;
            }
            writeln!(listing.out, "\n{}", printable(&part.title))?;
            let mut shown = None;
            for line in Sweep::new(&part.code, namer, range) {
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
            }
        }
        Ok(())
    }

    /// A symbol without a size reaches to the next function or variable.
    fn wanted_ranges(&mut self, code: &Code<'_>) -> Vec<Range<u32>> {
        let whole = code.range();
        if self.wanted.is_empty() {
            return vec![whole];
        }
        let labels = code.labels.within(whole.clone());
        self.met.extend(labels.iter().map(|label| label.name.clone()));
        let mut ranges = Vec::new();
        for label in labels.iter().filter(|label| self.wanted.contains(&label.name)) {
            let next = code.labels.within(label.address + 1..whole.end).iter().find(|later| later.begins_something());
            let end = match label.size {
                0 => next.map_or(whole.end, |next| next.address),
                size => label.address.saturating_add(size).min(whole.end),
            };
            ranges.push(label.address..end);
        }
        ranges.dedup();
        ranges
    }
}

impl Listing<'_> {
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
