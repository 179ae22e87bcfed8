//! What takes the ROM and the RAM: the totals, and the libraries, objects, functions and variables by size.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use c166_abi::joined;
use c166_diag::Diagnostic;
use serde::Serialize;

use crate::inventory::{Bytes, Inventory, Kind, Part, Source, is_of_program};
use crate::text::printable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum List {
    Libraries,
    Objects,
    Symbols,
}

/// Which bytes make a row large.
#[derive(Clone, Copy)]
pub enum Order {
    Rom,
    Ram,
    Sum,
}

#[derive(Clone, Copy)]
pub struct Options {
    /// The only list to print. Without one, those are printed that the file tells in full.
    pub only: Option<List>,
    pub order: Order,
    /// The most rows to print of each list.
    pub limit: usize,
}

/// Prints as tables, and serialises with all lists in full.
#[derive(Serialize)]
pub struct Sizes {
    file: String,
    #[serde(flatten)]
    total: Bytes,
    /// The bytes of fills and reserved areas, which are not in the total.
    reserved: u64,
    libraries: Vec<Row>,
    objects: Vec<Row>,
    symbols: Vec<Row>,
    unknowns: Vec<String>,
    #[serde(skip)]
    printed: Vec<List>,
    #[serde(skip)]
    limit: usize,
}

#[derive(Serialize)]
struct Row {
    #[serde(flatten)]
    owner: Owner,
    #[serde(flatten)]
    bytes: Bytes,
}

/// The parts with the same owner are added up.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Owner {
    /// `None` for all that belongs to no library, or to no object.
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<Kind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    address: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    object: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    library: Option<String>,
}

impl Owner {
    fn of(part: &Part<'_>, list: List) -> Self {
        let object = part.piece.map(|piece| piece.object.clone());
        let library = part.piece.and_then(|piece| piece.library.clone());
        match list {
            List::Libraries => Self { name: library, ..Self::default() },
            List::Objects => Self { name: object, library, ..Self::default() },
            List::Symbols => {
                let name = match (part.symbol, part.section.vector) {
                    (None, Some(_)) => format!("{}*", part.name().trim_end_matches(|c: char| c.is_ascii_digit())),
                    _ => part.name().into(),
                };
                let address = part.symbol.and_then(|symbol| part.section.address?.checked_add(symbol.offsets.start));
                Self { name: Some(name), kind: Some(part.kind()), address, object, library }
            }
        }
    }
}

impl Sizes {
    /// Reads a linked ELF file, an XML or JSON map, an object or an archive.
    pub fn read(file: &str, bytes: &[u8], options: Options) -> Result<Self, Diagnostic> {
        let (inventory, source) = Inventory::read(file, bytes)?;
        let mut parts = inventory.parts();
        parts.retain(|part| is_of_program(&part.section.name) && part.bytes != Bytes::default());
        let [libraries, objects, symbols] =
            [List::Libraries, List::Objects, List::Symbols].map(|list| rows(&parts, list, options.order));
        let (mut unknowns, is_linked) = (inventory.unknowns.clone(), matches!(source, Source::Linked(_)));
        let printed = match options.only {
            Some(list) => vec![list],
            None if is_linked => vec![List::Symbols],
            None => {
                let tell_something = [(List::Libraries, libraries.len() > 1), (List::Objects, objects.len() > 1)];
                let lists = tell_something.into_iter().filter(|&(_, is_worth_it)| is_worth_it).map(|(list, _)| list);
                lists.chain([List::Symbols]).collect()
            }
        };
        if is_linked {
            unknowns.push(
                "An ELF file tells no objects or libraries, only the source files of its debug information. An XML or JSON \
                 map tells them."
                    .into(),
            );
        }
        let areas = inventory.sections.iter().filter(|section| !is_of_program(&section.name));
        let reserved =
            joined(areas.filter_map(|area| area.addresses()).collect()).iter().map(|it| it.len() as u64).sum();
        let (file, total, limit) = (file.into(), inventory.total(), options.limit);
        Ok(Self { file, total, reserved, libraries, objects, symbols, unknowns, printed, limit })
    }

    fn write_list(&self, f: &mut Formatter<'_>, list: List) -> fmt::Result {
        let (title, rest, rows) = match list {
            List::Libraries => ("Library", "(in no known library)", &self.libraries),
            List::Objects => ("Object", "(in no known object)", &self.objects),
            List::Symbols => ("Function, variable or section", "", &self.symbols),
        };
        let mut line = |[rom, ram, other]: [&dyn Display; 3], text: &str| match self.total.other {
            0 => writeln!(f, "{rom:>9}{ram:>9}  {}", printable(text)),
            _ => writeln!(f, "{rom:>9}{ram:>9}{other:>9}  {}", printable(text)),
        };
        line([&"ROM", &"RAM", &"Other"], title)?;
        let (shown, others) = rows.split_at(rows.len().min(self.limit));
        for Row { owner, bytes } in shown {
            let mut text = owner.name.as_deref().unwrap_or(rest).to_owned();
            if owner.kind == Some(Kind::Section) {
                text = format!("section {text}");
            }
            let [object, library] =
                [&owner.object, &owner.library].map(|it| it.as_ref().filter(|&name| *name != self.file));
            match (object, library) {
                (Some(object), Some(library)) => text += &format!("  in {library}({object})"),
                (Some(file), None) | (None, Some(file)) => text += &format!("  in {file}"),
                (None, None) => {}
            }
            line([&bytes.rom, &bytes.ram, &bytes.other], &text)?;
        }
        if others.is_empty() {
            return Ok(());
        }
        let mut sum = Bytes::default();
        for row in others {
            sum += row.bytes;
        }
        line([&sum.rom, &sum.ram, &sum.other], &format!("and {} more, which --all shows", others.len()))
    }
}

/// The largest first.
fn rows(parts: &[Part<'_>], list: List, order: Order) -> Vec<Row> {
    let mut sums = BTreeMap::<Owner, Bytes>::new();
    for part in parts {
        *sums.entry(Owner::of(part, list)).or_default() += part.bytes;
    }
    let mut rows: Vec<_> = sums.into_iter().map(|(owner, bytes)| Row { owner, bytes }).collect();
    rows.sort_by_key(|Row { bytes, .. }| match order {
        Order::Rom => Reverse(bytes.rom),
        Order::Ram => Reverse(bytes.ram),
        Order::Sum => Reverse(bytes.rom + bytes.ram + bytes.other),
    });
    rows
}

impl Display for Sizes {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Bytes { rom, ram, other } = self.total;
        writeln!(f, "{}\nROM {rom:>9} bytes\nRAM {ram:>9} bytes", printable(&self.file))?;
        if other > 0 {
            writeln!(f, "Other{other:>8} bytes, in ROM or RAM")?;
        }
        if self.reserved > 0 {
            writeln!(f, "Not counted: {} bytes of reserved areas and fills", self.reserved)?;
        }
        for &list in &self.printed {
            writeln!(f)?;
            self.write_list(f, list)?;
        }
        if !self.unknowns.is_empty() {
            writeln!(f)?;
        }
        self.unknowns.iter().try_for_each(|unknown| writeln!(f, "{}", printable(unknown)))
    }
}
