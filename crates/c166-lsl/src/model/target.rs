//! The hardware: memories, and the address spaces through which a program sees them.

use std::ops::Range;

use c166_abi::{DppWindows, Linear, Space};

use crate::{HardwareRules, Span};

#[derive(Clone, Debug)]
pub struct Device {
    /// `spe`, unless the script has a `processor`.
    pub processor: String,
    pub derivative: String,
    pub core: String,
    pub architecture: String,
    /// On-chip memories first, each kind in script order.
    pub memories: Vec<Memory>,
    /// In script order.
    pub spaces: Vec<AddressSpace>,
    /// Where the near space's maps lead, whether or not a memory lies there.
    pub dpp: DppWindows,
    pub hardware: HardwareRules,
}

impl Device {
    pub fn memory(&self, id: MemoryId) -> &Memory {
        &self.memories[id.0]
    }

    /// Only a script with an architecture of its own can lack a space.
    pub fn space(&self, space: Space) -> Option<&AddressSpace> {
        self.spaces.iter().find(|candidate| candidate.space == space)
    }

    /// The parts of these linear addresses that show a memory, memory by memory.
    pub fn stretches(&self, addresses: Range<u32>) -> impl Iterator<Item = Stretch<'_>> {
        let maps = self
            .memories
            .iter()
            .enumerate()
            .flat_map(|(id, memory)| memory.maps.iter().map(move |map| (id, memory, map)));
        maps.filter_map(move |(id, memory, map)| {
            let part = addresses.start.max(map.linear.0)..addresses.end.min(map.range().end);
            let offset = map.offset + (part.start - map.linear.0).min(map.size);
            (!part.is_empty()).then_some(Stretch {
                addresses: part,
                memory: MemoryId(id),
                kind: memory.kind,
                offset,
                map,
            })
        })
    }

    /// `bytes`, and the other addresses at which the bus shows them.
    pub fn with_mirrors(&self, bytes: Range<u32>) -> Vec<Range<u32>> {
        let mut views = vec![bytes.clone()];
        for stretch in self.stretches(bytes) {
            for other in self.memory(stretch.memory).maps.iter().filter(|&other| other != stretch.map) {
                let address = |offset: u32| other.linear.0 + offset.saturating_sub(other.offset).min(other.size);
                views.push(address(stretch.offset)..address(stretch.offset + stretch.addresses.len() as u32));
            }
        }
        views.retain(|view| !view.is_empty());
        views
    }

    /// The first of `bytes` that is also one of `others`, be it through a mirror of its memory.
    pub fn first_shared(&self, bytes: &Range<u32>, others: &Range<u32>) -> Option<u32> {
        let shared =
            self.with_mirrors(others.clone()).into_iter().map(|it| it.start.max(bytes.start)..it.end.min(bytes.end));
        shared.flat_map(|shared| self.stretches(shared)).map(|stretch| stretch.addresses.start).min()
    }
}

/// Linear addresses that one map of one memory shows.
pub struct Stretch<'d> {
    pub addresses: Range<u32>,
    pub memory: MemoryId,
    pub kind: MemoryKind,
    /// Of the first address, in the memory.
    pub offset: u32,
    pub map: &'d MemoryMap,
}

/// An index into [`Device::memories`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemoryId(pub usize);

#[derive(Clone, Debug)]
pub struct Memory {
    /// As maps show it: `spe:Flash` on the chip, `xram` off it.
    pub name: String,
    pub kind: MemoryKind,
    /// Takes only what is directed there.
    pub reserved: bool,
    pub size: u32,
    pub priorities: Priorities,
    /// The pattern for unused bytes; never empty.
    pub fill: Option<Vec<u8>>,
    /// Where the core's bus shows it: in script order, but reserved maps last.
    pub maps: Vec<MemoryMap>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryKind {
    Rom,
    Ram,
    /// Takes both writable and read-only sections.
    Nvram,
}

impl MemoryKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Rom => "rom",
            Self::Ram => "ram",
            Self::Nvram => "nvram",
        }
    }
}

/// Higher is filled first. Unless the script says otherwise, `data` is 1 and `code` is the same as `data`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Priorities {
    pub data: i32,
    pub code: i32,
}

/// A stretch of a memory on the core's bus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemoryMap {
    pub name: Option<String>,
    pub linear: Linear,
    /// In the memory.
    pub offset: u32,
    pub size: u32,
    /// The map or its memory is `reserved`.
    pub reserved: bool,
    /// An earlier map shows the same bytes of the memory.
    pub mirror: bool,
    pub priorities: Priorities,
}

impl MemoryMap {
    pub fn range(&self) -> Range<u32> {
        self.linear.0..self.linear.0 + self.size
    }
}

#[derive(Clone, Debug)]
pub struct AddressSpace {
    pub space: Space,
    /// As maps show it: `spe:xc16x:near`.
    pub name: String,
    /// Bits in an addressable unit: 1 in the bit space, else 8.
    pub mau: u32,
    /// The least alignment of its sections, in its own units.
    pub align: u32,
    pub pages: Option<Pages>,
    /// No section may cross a page.
    pub paged: bool,
    pub direction: Direction,
    /// In the order of the memories, then of their maps, then of the space's maps.
    pub mappings: Vec<Mapping>,
    pub span: Span,
}

/// The size of a page, and the offsets in it that sections may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pages {
    pub size: u32,
    /// Rising and apart; never empty.
    pub usable: Vec<Range<u32>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Direction {
    #[default]
    LowToHigh,
    HighToLow,
}

/// Addresses of a space that end in a memory, through whatever spaces and buses lie between.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mapping {
    /// In the space and its units: a 16-bit address in `near`, a bit number in `bit`.
    pub address: u32,
    /// In the space's units.
    pub size: u32,
    pub memory: MemoryId,
    /// The same stretch on the bus and in the memory, in bytes.
    pub map: MemoryMap,
}
