//! All that a map can tell. The JSON map is this model under the same field names, so `docs/map.schema.json` follows it.
//!
//! A field called `file`, `section` or `memory` is an index into that list of the [`Report`].

use std::ops::Range;

use c166_abi::{BitAddress, Space};
use serde::{Serialize, Serializer};

use crate::{Name, StackUse};

/// A finished or failed link. Lists that no wanted part shows may be left empty.
#[derive(Debug, Default, Serialize)]
pub struct Report<'a> {
    pub invocation: Invocation<'a>,
    /// Why the link failed, one line for each message.
    pub errors: Vec<String>,
    pub entry: Option<Name<'a>>,
    /// Whether the text and the HTML map leave C++ names as they are.
    #[serde(skip)]
    pub shows_mangled: bool,
    /// What stands before the name of a space, as in `spe:xc16x:`.
    #[serde(skip)]
    pub space_prefix: String,
    /// The linear addresses of the four DPP windows.
    pub dpp: [u32; 4],
    #[serde(skip)]
    pub memories: Vec<Memory<'a>>,
    /// In load order.
    pub files: Vec<File<'a>>,
    pub passed_over: Vec<PassedOver<'a>>,
    pub sections: Vec<Section<'a>>,
    #[serde(skip)]
    pub unallocated: Vec<Unallocated<'a>>,
    /// In the order of first mention.
    pub symbols: Vec<Symbol<'a>>,
    pub undefined: Vec<Undefined<'a>>,
    pub removed: Vec<Removed<'a>>,
    /// In the order of placing.
    pub rules: Vec<Rule>,
    /// Whether lk166's order left something out, so that the layout is the search's.
    pub searched: bool,
    /// A sentence that suggests `--like`, if the objects name another version of the toolset.
    pub version_hint: Option<String>,
    /// The sections that left their place in the earlier map; `None` without such a map.
    pub moved: Option<Vec<Moved>>,
    pub stack: StackUse<'a>,
    pub checksums: Vec<Checksum<'a>>,
}

#[derive(Debug, Serialize)]
pub struct Checksum<'a> {
    /// As the option has it.
    pub place: Name<'a>,
    pub algorithm: String,
    /// Of its bytes in the image.
    pub address: u32,
    /// In hexadecimal, as JSON has no numbers of 64 bits.
    pub value: String,
    pub high_byte_first: bool,
}

#[derive(Debug, Default, Serialize)]
pub struct Invocation<'a> {
    pub tool: &'a str,
    pub path: Name<'a>,
    pub arguments: Name<'a>,
    pub option_files: Vec<OptionFile<'a>>,
    /// The name of the program that was linked.
    pub output: Name<'a>,
}

#[derive(Debug, Serialize)]
pub struct OptionFile<'a> {
    pub name: Name<'a>,
    pub arguments: Name<'a>,
}

#[derive(Debug, Serialize)]
pub struct Memory<'a> {
    pub name: Name<'a>,
    pub rom: bool,
    pub size: u32,
    pub mappings: Vec<Mapping>,
}

/// `size` bytes of a memory, from `offset` on, as one space sees them.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Mapping {
    #[serde(serialize_with = "space_name")]
    pub space: Space,
    /// Linear.
    pub address: u32,
    /// The same address as the space counts it.
    pub space_address: u32,
    pub size: u32,
    pub offset: u32,
    /// Closed to sections that do not ask for it.
    pub reserved: bool,
}

#[derive(Debug, Serialize)]
pub struct File<'a> {
    pub name: Name<'a>,
    pub archive: Option<Name<'a>>,
    pub extracted_for: Option<Name<'a>>,
}

/// An archive member that was not linked although it has a strong definition of `symbol`.
#[derive(Debug, Serialize)]
pub struct PassedOver<'a> {
    pub symbol: Name<'a>,
    pub member: Name<'a>,
    pub archive: Name<'a>,
    pub reason: PassedOverReason,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PassedOverReason {
    WeakDefinition,
    EmptyVector,
}

impl PassedOverReason {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::WeakDefinition => "a weak definition came first",
            Self::EmptyVector => "nothing asks for this handler, so its vector stays empty",
        }
    }
}

/// Something that takes memory. In the space `bit`, address, size and alignment count bits.
#[derive(Debug, Serialize)]
pub struct Section<'a> {
    pub name: Name<'a>,
    pub number: u32,
    pub kind: SectionKind,
    #[serde(serialize_with = "space_name")]
    pub space: Space,
    pub size: u32,
    pub align: u32,
    /// Linear. `None` if the link failed before the section had one.
    pub address: Option<u32>,
    /// That of its first byte.
    pub memory: Option<u32>,
    /// Bytes from the start of `memory`.
    pub offset: u32,
    pub group: Option<Name<'a>>,
    /// Why the locator found no place for it.
    pub unplaced: Option<String>,
    /// A fill gives way when the program grows.
    #[serde(skip)]
    pub is_fill: bool,
    /// Empty if the linker made it.
    pub pieces: Vec<Piece<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SectionKind {
    Code,
    Vector,
    Constant,
    Variable,
    RomCopy,
    CopyTable,
    /// A max section, such as a register bank.
    Shared,
    Stack,
    Heap,
    Reserved,
}

/// An input section.
#[derive(Debug, Serialize)]
pub struct Piece<'a> {
    pub name: Name<'a>,
    pub file: u32,
    pub number: u32,
    pub offset: u32,
    pub size: u32,
}

/// The input sections of one name that take no memory, such as debug information.
#[derive(Debug)]
pub struct Unallocated<'a> {
    pub name: Name<'a>,
    pub size: u32,
    /// Never empty.
    pub pieces: Vec<Piece<'a>>,
}

#[derive(Debug, Serialize)]
pub struct Symbol<'a> {
    pub name: Name<'a>,
    pub address: u32,
    pub global: bool,
    /// `None` if the script or the linker defines it.
    pub file: Option<u32>,
    pub section: Option<u32>,
    /// The other files that name it, in load order.
    pub referenced_in: Vec<u32>,
    /// Whether the script or the command line names it.
    pub root: bool,
}

#[derive(Debug, Serialize)]
pub struct Undefined<'a> {
    pub name: Name<'a>,
    pub referenced_in: Vec<u32>,
}

#[derive(Debug, Serialize)]
pub struct Removed<'a> {
    pub name: Name<'a>,
    pub number: u32,
    pub file: u32,
    pub size: u32,
    pub symbol: Option<Name<'a>>,
    pub reason: &'static str,
}

/// Sections that were placed one after the other under the same restrictions.
#[derive(Debug, Serialize)]
pub struct Rule {
    #[serde(serialize_with = "space_name")]
    pub space: Space,
    /// lk166's word for the kind of restriction.
    pub kind: &'static str,
    pub address: Option<u32>,
    pub ranges: Vec<Range<u32>>,
    pub page: Option<Page>,
    pub priority: i32,
    pub sections: Vec<u32>,
}

#[derive(Debug, Serialize)]
pub struct Page {
    pub size: u32,
    /// Offsets in the page.
    pub usable: Vec<Range<u32>>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Moved {
    pub section: u32,
    pub old_address: u32,
    pub old_size: u32,
}

impl Section<'_> {
    /// The linear addresses of the bytes that it touches.
    pub(crate) fn bytes(&self) -> Option<Range<u64>> {
        let (start, size) = (self.address?, u64::from(self.size));
        if self.space != Space::Bit || size == 0 {
            return Some(u64::from(start)..u64::from(start) + size);
        }
        let first = u64::from(BitAddress(start).byte().0);
        Some(first..first + (u64::from(start % 8) + size).div_ceil(8))
    }
}

fn space_name<S: Serializer>(space: &Space, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(space.name())
}
