//! What the audit is told. Addresses are linear, ranges exclude their end, and a section is named by its position.

use std::borrow::Cow;
use std::ops::Range;

use c166_abi::c_library::Action;
use c166_abi::{DppWindows, Space};
pub use c166_boot::{Place, Reference, Referent};

#[derive(Clone)]
pub struct Link<'a> {
    /// Where the bus shows the memories, by rising address.
    pub windows: Vec<Window>,
    pub dpp: DppWindows,
    /// The stretches of the image with their addresses, rising. No two touch.
    pub image: Vec<(u32, &'a [u8])>,
    pub sections: Vec<Section<'a>>,
    pub table: Option<Table<'a>>,
    pub vectors: Vec<Vector>,
    pub duplicates: Vec<Duplicate<'a>>,
    pub checksums: Vec<Checksum<'a>>,
    pub rules: Vec<Rule>,
    /// For each section in an overlay, the overlays that it is in, from the outside in.
    pub overlays: Vec<(usize, Vec<OverlayMember>)>,
}

/// Two windows may show the same bytes of a memory.
#[derive(Clone, Debug)]
pub struct Window {
    pub addresses: Range<u32>,
    pub memory: u32,
    pub offset: u32,
    /// It holds its bytes without power.
    pub is_rom: bool,
    /// The program can write it. Some memory is both.
    pub is_ram: bool,
}

#[derive(Clone, Debug)]
pub struct Section<'a> {
    /// Eight to an address, so that bit sections need no other measure.
    pub bits: Range<u64>,
    /// It begins at a multiple of this many bits.
    pub align: u64,
    /// It crosses no multiple of this many bytes.
    pub page: Option<u32>,
    pub space: Space,
    /// It holds instructions itself, and not through parts.
    pub is_code: bool,
    /// The output section or block of bits that it is a part of.
    pub container: Option<usize>,
    pub start: Start,
    pub value: Value<'a>,
    pub claim: Claim,
}

/// How a section gets its first value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// It gets none, though its parts may.
    Unset,
    /// Its container gets one as a whole.
    WithContainer,
    /// The image holds it, in ROM.
    Loaded,
    /// The image holds it, in whatever memory, as an option or `nocopy` has asked.
    LoadedAnywhere,
    Cleared,
    /// Start-up code copies it from the section `copy`.
    Copied {
        copy: usize,
    },
    /// The program copies it when it wants to.
    Overlaid {
        copy: usize,
    },
}

/// What a section must hold once start-up code has run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value<'a> {
    /// Anything, or what its parts must hold.
    Any,
    /// What it held before the reset.
    Untouched,
    Zeros,
    /// For a bit section, a byte for each bit. The section may be longer.
    Bytes(Cow<'a, [u8]>),
}

/// How firmly a section holds its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// It uses them.
    Uses(Freedom),
    /// It keeps out all sections, or those with more than this freedom. It may cover addresses without memory.
    Reserves(Option<Freedom>),
}

/// How much the locator was free to choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    Fixed,
    InRange,
    Anywhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OverlayMember {
    pub overlay: usize,
    pub member: usize,
}

#[derive(Clone)]
pub struct Table<'a> {
    pub section: usize,
    /// Where the program looks for it.
    pub address: u32,
    /// Start-up code moves this many bytes at a time.
    pub copy_unit: u32,
    /// The spaces whose pointers cannot step into the next page.
    pub paged: Vec<Space>,
    /// The actions for which the walker has a routine in the space `code`.
    pub actions_in_code: Vec<Action>,
    /// Where execution may begin after a reset.
    pub starts: Vec<u32>,
    /// The addresses of C's `main` and of the C library's walker.
    pub main: Option<u32>,
    pub walker: Option<u32>,
    /// What the relocations of a section refer to.
    pub references: &'a dyn Fn(usize) -> Vec<Reference>,
}

#[derive(Clone, Debug)]
pub struct Vector {
    pub number: u32,
    pub address: u32,
    pub holds: VectorContent,
}

#[derive(Clone, Debug)]
pub enum VectorContent {
    /// A JMPS to this address.
    Jump(u32),
    /// A template with its handler filled in, or the script's bytes.
    Bytes(Vec<u8>),
    /// The handler itself, which is this section.
    Handler(usize),
}

/// A section that was left out because `stand_in` equals it.
#[derive(Clone, Debug)]
pub struct Duplicate<'a> {
    pub name: &'a [u8],
    pub stand_in: usize,
    /// Its own bytes, relocated for the address of `stand_in`.
    pub bytes: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Checksum<'a> {
    pub symbol: &'a str,
    pub formula: Formula,
    pub high_byte_first: bool,
    /// Where the image holds it.
    pub own: Range<u32>,
    pub covered: Vec<Range<u32>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Formula {
    /// The sum of the bytes.
    Sum,
    /// The parameters of a CRC as its catalogue has them.
    Crc { width: u8, polynomial: u64, initial: u64, reflect_input: bool, reflect_output: bool, final_xor: u64 },
}

/// What a group of the script says of the place of its sections.
#[derive(Clone, Debug)]
pub struct Rule {
    /// A noun phrase, such as ``group `calibration` ``.
    pub name: String,
    pub demand: Demand,
    /// A member is a section, or all sections of a subgroup.
    pub members: Vec<Vec<usize>>,
}

/// Positions count bits.
#[derive(Clone, Debug)]
pub enum Demand {
    /// Each section lies in these ranges, which rise and do not touch.
    Within(Vec<Range<u64>>),
    /// The lowest section begins here.
    BeginsAt(u64),
    /// No section begins below this.
    NotBelow(u64),
    /// Each member lies above the one before it.
    Rising,
}

impl Section<'_> {
    /// The addresses of the bytes that it touches.
    pub(crate) fn bytes(&self) -> Range<u32> {
        let address = |byte: u64| u32::try_from(byte).unwrap_or(u32::MAX);
        address(self.bits.start / 8)..address(self.bits.end.div_ceil(8))
    }

    pub(crate) fn is_loaded(&self) -> bool {
        matches!(self.start, Start::Loaded | Start::LoadedAnywhere)
    }

    pub(crate) fn is_set_by_table(&self) -> bool {
        matches!(self.start, Start::Cleared | Start::Copied { .. })
    }
}

impl<'a> Link<'a> {
    /// The section whose start decides how this one gets its first value.
    pub(crate) fn carrier(&self, section: usize) -> &Section<'a> {
        match self.sections[section] {
            Section { start: Start::WithContainer, container: Some(container), .. } => &self.sections[container],
            ref alone => alone,
        }
    }

    /// The bytes at these addresses, if the image has them all.
    pub(crate) fn read(&self, addresses: Range<u32>) -> Option<&'a [u8]> {
        let &(start, bytes) =
            self.image[..self.image.partition_point(|&(start, _)| start <= addresses.start)].last()?;
        bytes.get((addresses.start - start) as usize..(addresses.end - start) as usize)
    }
}
