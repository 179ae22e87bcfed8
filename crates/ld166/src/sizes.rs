//! What has grown or shrunk between two links, for `--print-memory-usage` and `obj166 diff --sizes`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use c166_abi::Space;
use c166_diag::Diagnostic;
use c166_inspect::firmware::Firmware;
use c166_inspect::inventory::{Bytes, Memory, bytes_of_bits, counts_bits, is_of_program};
use c166_report::{EarlierMap, ReadMapError, Report, printable};

use crate::messages::NO_SIZES;

/// The sections of one link.
pub struct Sizes {
    sections: Vec<Section>,
    /// `None` unless every section is known to lie in ROM or in RAM.
    total: Option<Bytes>,
}

struct Section {
    name: String,
    size: u32,
    /// Whether the sizes count bits. Not every map tells.
    counts_bits: Option<bool>,
    /// The object and the size of each input section in it.
    pieces: Vec<(String, u32)>,
}

impl Sizes {
    /// Reads a linked ELF file, or an XML or JSON map. `file` is for the message.
    pub fn read(file: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.starts_with(b"\x7fELF") {
            let firmware = Firmware::read(file, bytes)?;
            let total = Bytes::from(&firmware);
            let sections = firmware.names.into_iter().flat_map(|names| names.sections);
            let section = |c166_inspect::firmware::Section { name, size, .. }| Section {
                name: printable(name.as_bytes()).into(),
                size,
                counts_bits: Some(false),
                pieces: Vec::new(),
            };
            return Ok(Self::new(sections.map(section).collect(), total));
        }
        EarlierMap::read(bytes).map(|map| Self::of_map(&map)).map_err(|error| match error {
            ReadMapError::UnknownFormat => NO_SIZES.says(format!("{file} is no ELF file, XML map or JSON map")),
            error => NO_SIZES.says(format!("{file}: {error}")),
        })
    }

    pub(crate) fn of_map(map: &EarlierMap) -> Self {
        let section = |section: &c166_report::EarlierSection| Section {
            name: section.name.clone(),
            size: section.size,
            counts_bits: counts_bits(section),
            pieces: section.pieces.iter().map(|piece| (piece.file.clone(), piece.size)).collect(),
        };
        Self::new(map.sections.iter().map(section).collect(), Bytes::from(map))
    }

    pub(crate) fn of_report(report: &Report<'_>) -> Self {
        let piece = |piece: &c166_report::Piece<'_>| (report.files[piece.file as usize].name.to_string(), piece.size);
        let section = |section: &c166_report::Section<'_>| Section {
            name: section.name.to_string(),
            size: section.size,
            counts_bits: Some(section.space == Space::Bit),
            pieces: section.pieces.iter().map(piece).collect(),
        };
        let located = |section: &c166_report::Section<'_>| match (section.memory, section.address) {
            (Some(memory), Some(start)) => (
                if report.memories[memory as usize].rom { Memory::Rom } else { Memory::Ram },
                if section.space == Space::Bit {
                    bytes_of_bits(start, section.size)
                } else {
                    start..start + section.size
                },
            ),
            _ => (Memory::Unknown, 0..section.size),
        };
        let total = Bytes::of_located(report.sections.iter().filter(|it| is_of_program(&it.name)).map(located));
        Self::new(report.sections.iter().map(section).collect(), total)
    }

    fn new(sections: Vec<Section>, total: Bytes) -> Self {
        Self { sections, total: (total.other == 0).then_some(total) }
    }
}

/// Prints as the totals and two lists, each with the largest change first.
pub struct Growth {
    /// Those of ROM and RAM. `None` unless both links tell them.
    totals: Option<[Change; 2]>,
    /// `None` unless both links tell their objects.
    objects: Option<Vec<Change>>,
    sections: Vec<Change>,
    limit: usize,
}

/// The bytes of all that has this name, before and after.
struct Change {
    name: String,
    sizes: [i64; 2],
}

impl Change {
    fn growth(&self) -> i64 {
        self.sizes[1] - self.sizes[0]
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {:>+8}  {}  {} -> {}", self.growth(), self.name, self.sizes[0], self.sizes[1])
    }
}

impl Growth {
    /// At most `limit` lines of each list are shown.
    pub fn new(links: [&Sizes; 2], limit: usize) -> Self {
        let all = links.iter().flat_map(|link| &link.sections);
        let of_bits: BTreeSet<_> = all.filter(|it| it.counts_bits == Some(true)).map(|it| &it.name).collect();
        let (mut objects, mut sections) = (BTreeMap::new(), BTreeMap::new());
        for (side, link) in links.into_iter().enumerate() {
            for section in link.sections.iter().filter(|section| is_of_program(&section.name)) {
                let counts_bits = section.counts_bits.unwrap_or_else(|| of_bits.contains(&section.name));
                let add = |changes: &mut BTreeMap<String, Change>, key: String, name: &str, size: u32| {
                    let change = changes.entry(key).or_insert_with(|| Change { name: name.into(), sizes: [0; 2] });
                    change.sizes[side] += i64::from(if counts_bits { size.div_ceil(8) } else { size });
                };
                add(&mut sections, section.name.clone(), &section.name, section.size);
                for (object, size) in &section.pieces {
                    // Makefiles from Windows spell file names in any case.
                    add(&mut objects, object.to_lowercase(), object, *size);
                }
            }
        }
        let changed = |changes: BTreeMap<String, Change>| {
            let mut changes: Vec<_> = changes.into_values().filter(|it| it.sizes[0] != it.sizes[1]).collect();
            changes.sort_by_key(|change| (Reverse(change.growth().abs()), Reverse(change.growth())));
            changes
        };
        let tell_objects = links.iter().all(|link| link.sections.iter().any(|section| !section.pieces.is_empty()));
        let totals = links[0].total.zip(links[1].total).map(|(a, b)| {
            let change = |name: &str, sizes: [u64; 2]| Change { name: name.into(), sizes: sizes.map(u64::cast_signed) };
            [change("ROM", [a.rom, b.rom]), change("RAM", [a.ram, b.ram])]
        });
        Self { totals, objects: tell_objects.then(|| changed(objects)), sections: changed(sections), limit }
    }

    pub fn is_empty(&self) -> bool {
        self.sections.is_empty() && self.objects.as_ref().is_none_or(Vec::is_empty)
    }

    fn list(&self, f: &mut fmt::Formatter<'_>, title: &str, changes: &[Change]) -> fmt::Result {
        writeln!(f, "{title} that differ in size: {}", changes.len())?;
        for change in changes.iter().take(self.limit) {
            write!(f, "{change}")?;
        }
        match changes.len().saturating_sub(self.limit) {
            0 => Ok(()),
            more => writeln!(f, "  and {more} more, which obj166 diff --sizes --all shows"),
        }
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.totals {
            Some([rom, ram]) => write!(f, "Totals in bytes\n{rom}{ram}")?,
            None => writeln!(f, "Totals are not compared: it is not known of every section whether it lies in ROM")?,
        }
        match &self.objects {
            Some(objects) => self.list(f, "Objects", objects)?,
            None => writeln!(f, "Objects are not compared: that needs two XML or JSON maps with their link result")?,
        }
        self.list(f, "Sections", &self.sections)
    }
}
