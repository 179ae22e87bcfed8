//! Names for addresses.

use std::cmp::Reverse;
use std::ops::Range;

use c166_abi::elf::{STT_FILE, STT_FUNC, STT_OBJECT, STT_SECTION};
use c166_object::{Extent, Surroundings, fill_in_sizes, is_mark};

/// A symbol that marks a place in a section.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    /// In an object, the offset in its section.
    pub address: u32,
    pub name: String,
    /// 0 for a label within a function or variable.
    pub size: u32,
    /// One of the `STT_` numbers.
    pub kind: u8,
    pub global: bool,
    /// The index of its section, and where that ends.
    pub section: u32,
    pub section_end: u32,
}

impl Label {
    /// Whether a symbol with this name and type can be one.
    pub fn suits(name: &[u8], kind: u8) -> bool {
        !name.is_empty() && !matches!(kind, STT_SECTION | STT_FILE)
    }

    /// The linker's labels and the marks of interrupt handlers say less than the program's own names.
    pub fn is_telling(&self) -> bool {
        !is_mark(self.name.as_bytes())
    }

    /// Whether a function or variable may begin here.
    pub fn begins_something(&self) -> bool {
        self.global || matches!(self.kind, STT_FUNC | STT_OBJECT)
    }
}

/// By rising address. Of those at one address, the one that says most comes first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels(Vec<Label>);

impl Labels {
    pub fn new(mut labels: Vec<Label>) -> Self {
        labels.sort_by_key(|label| {
            let at_end = label.address >= label.section_end;
            (label.address, at_end, Reverse((label.is_telling(), label.begins_something(), label.global)))
        });
        Self(labels)
    }

    /// Works out the sizes that the symbols of a linked file lack.
    pub fn with_sizes<'n>(mut labels: Vec<Label>, section: impl Fn(u32) -> Surroundings<'n>) -> Self {
        let mut extents = Vec::new();
        for (position, label) in labels.iter().enumerate() {
            let &Label { address: start, size, kind, global: is_global, section, .. } = label;
            extents.push(Extent { position, name: label.name.as_bytes(), section, start, size, kind, is_global });
        }
        fill_in_sizes(&mut extents, section);
        let sizes: Vec<_> = extents.iter().map(|extent| (extent.position, extent.size)).collect();
        for (position, size) in sizes {
            labels[position].size = size;
        }
        Self::new(labels)
    }

    /// That of the function or variable which begins at `address`.
    pub fn size_at(&self, address: u32) -> Option<u32> {
        let labels = self.within(address..address.saturating_add(1));
        labels.iter().find(|label| label.size > 0 && label.is_telling()).map(|label| label.size)
    }

    pub fn all(&self) -> &[Label] {
        &self.0
    }

    pub fn within(&self, range: Range<u32>) -> &[Label] {
        let rest = &self.0[self.0.partition_point(|label| label.address < range.start)..];
        &rest[..rest.partition_point(|label| label.address < range.end)]
    }

    /// As `_table+0x4`, if the nearest label below `address` is in a section that holds it.
    pub fn name(&self, address: u32) -> Option<String> {
        let nearest = self.0[..self.0.partition_point(|label| label.address <= address)].last()?.address;
        let label = &self.0[self.0.partition_point(|label| label.address < nearest)];
        (address < label.section_end).then(|| with_offset(&label.name, (address - nearest).into()))
    }
}

pub(crate) fn with_offset(name: &str, offset: i64) -> String {
    match offset {
        0 => name.into(),
        ..0 => format!("{name}-{:#x}", offset.unsigned_abs()),
        _ => format!("{name}+{offset:#x}"),
    }
}
