//! What takes memory in a linked file, a map, an object or an archive, in one form for all of them.

mod linked;
mod map;
mod object;
mod parts;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use c166_abi::{BitAddress, joined};
use c166_diag::Diagnostic;
use c166_report::{EarlierMap, ReadMapError};
use serde::Serialize;

use crate::debug_info::DebugInfo;
use crate::firmware::Firmware;
use crate::linked_elf::is_linked;
use crate::messages::UNREADABLE;
use crate::spans::span;
pub use map::counts_bits;
pub(crate) use parts::Part;

/// The name of a symbol at the start of a section that lies in ROM, although it is writable or has no bytes.
pub const ROM_MARK: &str = "$rom";

#[derive(Default)]
pub(crate) struct Inventory {
    pub(crate) sections: Vec<Section>,
    /// Every name for an address or a number.
    pub(crate) labels: Vec<Label>,
    /// The names of single bits, by their number in the bit-addressable RAM.
    pub(crate) bits: BTreeMap<u32, String>,
    /// What the file does not tell about sizes.
    pub(crate) unknowns: Vec<String>,
}

pub(crate) enum Source {
    Linked(Box<(Firmware, DebugInfo)>),
    Map,
    Objects,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Memory {
    Rom,
    Ram,
    /// A section of an object that lies in RAM and will get a ROM copy.
    Both,
    #[default]
    Unknown,
}

/// Sizes and offsets count bytes. A bit section stands for the bytes that hold it.
#[derive(Default)]
pub(crate) struct Section {
    pub name: String,
    /// `None` before linking.
    pub address: Option<u32>,
    pub size: u32,
    pub memory: Memory,
    pub is_code: bool,
    pub pieces: Vec<Piece>,
    /// Of those at one offset, the one with the best name comes first.
    pub symbols: Vec<Symbol>,
    pub copies: Vec<RomCopy>,
    /// The number of the entry of a vector table that it is.
    pub vector: Option<u32>,
}

/// What one object has put into a section.
pub(crate) struct Piece {
    pub offsets: Range<u32>,
    pub object: String,
    pub library: Option<String>,
}

pub(crate) struct Symbol {
    pub offsets: Range<u32>,
    pub name: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Function,
    Variable,
    /// One or the other.
    Symbol,
    /// Bytes that no symbol names.
    Section,
}

/// Where the initial value of some bytes of a section lies.
pub(crate) struct RomCopy {
    pub offsets: Range<u32>,
    pub source: u32,
}

pub(crate) struct Label {
    pub name: String,
    pub value: u32,
    /// A position in [`Inventory::sections`]. `None` for an absolute symbol.
    pub section: Option<usize>,
}

/// Bytes, by the kind of memory that they take.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Bytes {
    pub rom: u64,
    pub ram: u64,
    /// In a memory that the file does not tell to be ROM or RAM.
    pub other: u64,
}

impl Bytes {
    fn of(memory: Memory, size: u64) -> Self {
        match memory {
            Memory::Rom => Self { rom: size, ..Self::default() },
            Memory::Ram => Self { ram: size, ..Self::default() },
            Memory::Both => Self { rom: size, ram: size, other: 0 },
            Memory::Unknown => Self { other: size, ..Self::default() },
        }
    }

    /// What located sections take together. Overlays, and bits in one byte, count once.
    pub fn of_located(sections: impl Iterator<Item = (Memory, Range<u32>)> + Clone) -> Self {
        let size = |wanted: Memory| {
            let ranges = sections.clone().filter(|(memory, _)| *memory == wanted).map(|(_, range)| range);
            joined(ranges.collect()).iter().map(|range| range.len() as u64).sum()
        };
        Self { rom: size(Memory::Rom), ram: size(Memory::Ram), other: size(Memory::Unknown) }
    }
}

impl From<&EarlierMap> for Bytes {
    fn from(map: &EarlierMap) -> Self {
        map::read(map, false).total()
    }
}

impl From<&Firmware> for Bytes {
    fn from(firmware: &Firmware) -> Self {
        linked::read(firmware, &DebugInfo::default()).total()
    }
}

impl std::ops::AddAssign for Bytes {
    fn add_assign(&mut self, more: Self) {
        (self.rom, self.ram, self.other) = (self.rom + more.rom, self.ram + more.ram, self.other + more.other);
    }
}

/// Fills and nameless reserved areas are no part of the program. The linker begins their names with `$`.
pub fn is_of_program(section_name: &str) -> bool {
    !section_name.starts_with('$')
}

/// The linear addresses of the bytes that hold `count` bits from the one numbered `first` on.
pub fn bytes_of_bits(first: u32, count: u32) -> Range<u32> {
    span(BitAddress(first).byte().0, if count == 0 { 0 } else { (first % 8).saturating_add(count).div_ceil(8) })
}

impl Section {
    pub fn addresses(&self) -> Option<Range<u32>> {
        Some(span(self.address?, self.size))
    }
}

impl Inventory {
    /// Tells the format from the content. `file` is for the message.
    pub(crate) fn read(file: &str, bytes: &[u8]) -> Result<(Self, Source), Diagnostic> {
        let read = || -> Result<_, String> {
            if is_linked(bytes) {
                let firmware = Firmware::parse(bytes)?;
                let debug = firmware.names.as_ref().map(|names| DebugInfo::read(bytes, names)).unwrap_or_default();
                return Ok((linked::read(&firmware, &debug), Source::Linked(Box::new((firmware, debug)))));
            }
            if bytes.starts_with(b"\x7fELF") || c166_object::is_archive(bytes) {
                return Ok((object::read(file, bytes)?, Source::Objects));
            }
            match EarlierMap::read(bytes) {
                Ok(map) => Ok((map::read(&map, c166_files::decode(bytes).trim_start().starts_with('<')), Source::Map)),
                Err(ReadMapError::UnknownFormat) => Err("it is no ELF file, archive, XML map or JSON map".into()),
                Err(error) => Err(error.to_string()),
            }
        };
        read().map_err(|cause| UNREADABLE.says(format!("{file}: {cause}")))
    }

    pub(crate) fn total(&self) -> Bytes {
        let sections = self.sections.iter().filter(|section| is_of_program(&section.name));
        let mut total = Bytes::of_located(sections.clone().filter_map(|it| Some((it.memory, it.addresses()?))));
        for section in sections.filter(|section| section.address.is_none()) {
            total += Bytes::of(section.memory, section.size.into());
        }
        total
    }

    /// Gives each section the ROM copy that is called `[name]` after it and has its size.
    ///
    /// Several of one name and size are paired only if the sections are in load order, and each has a copy.
    fn pair_copies_by_name(&mut self, is_in_load_order: bool) {
        let mut alike = HashMap::<(&str, u32), (Vec<usize>, Vec<u32>)>::new();
        for (position, section) in self.sections.iter().enumerate() {
            match section.name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                Some(original) => alike.entry((original, section.size)).or_default().1.extend(section.address),
                None if section.memory == Memory::Rom => {}
                None => alike.entry((&section.name, section.size)).or_default().0.push(position),
            }
        }
        let is_certain = |(originals, copies): &(Vec<usize>, Vec<u32>)| {
            originals.len() == copies.len() && (is_in_load_order || copies.len() == 1)
        };
        let certain: Vec<_> = alike.into_values().filter(is_certain).collect();
        for (position, source) in certain.into_iter().flat_map(|(originals, copies)| originals.into_iter().zip(copies))
        {
            let section = &mut self.sections[position];
            section.copies.push(RomCopy { offsets: 0..section.size, source });
        }
    }
}
