//! What is to be placed, and where there is room.
//!
//! Addresses count bytes of a request's own space, so those of `near` are 16-bit near addresses. Ranges exclude their
//! end. Every id is an index into the list of that name in [`Problem`].

use std::ops::Range;

use c166_abi::{Space, Toolset};
use c166_diag::Excerpt;

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
ids!(MemoryId, RequestId, GroupId, RuleId);

#[derive(Clone, Debug, Default)]
pub struct Problem<'a> {
    pub memories: Vec<Memory<'a>>,
    pub mappings: Vec<Mapping>,
    pub requests: Vec<Request<'a>>,
    pub groups: Vec<Group<'a>>,
    pub same_page: Vec<SamePage<'a>>,
    pub rules: Vec<Rule>,
    pub writable_parts: Vec<WritablePart<'a>>,
    /// Linear addresses whose bytes some requests must not use.
    pub avoided: Vec<Range<u32>>,
    pub options: Strategy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strategy {
    /// `--like`: the version of lk166 whose order is followed.
    pub like: Toolset,
    /// `-Ol`: requests with neither a range nor a page rule go largest first.
    pub first_fit_decreasing: bool,
    /// `-Ot`: entries of the copy table merge, so its size depends on addresses. Under `-OT` the table has one entry
    /// for each section, which is the size of its request, and the callback is not asked.
    pub compress_copy_table: bool,
    /// What the search may cost in one region of memory. A step is about one look at one request.
    pub search_steps: u64,
}

impl Default for Strategy {
    fn default() -> Self {
        Self {
            like: Toolset::default(),
            first_fit_decreasing: false,
            compress_copy_table: true,
            search_steps: 40_000_000,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Memory<'a> {
    pub name: &'a str,
    pub size: u32,
    pub kind: MemoryKind,
}

/// What a memory is, or what a request needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MemoryKind {
    Ram,
    Rom,
    /// As a memory, it takes every request. As a request, it takes any memory.
    Both,
}

/// `size` bytes at `address` in `space` are the bytes at `offset` in `memory`.
///
/// The mappings of `near` are the DPP windows, which `far`, `shuge`, `huge` and `code` use last.
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    pub space: Space,
    pub address: u32,
    pub size: u32,
    pub memory: MemoryId,
    pub offset: u32,
    /// Higher is filled first.
    pub priority: i32,
    /// Stands for `priority` when the request is executable.
    pub exec_priority: i32,
    /// Only for absolute requests, and for an [`Area`] that reaches no unreserved memory.
    pub reserved: bool,
    /// A second view of the same bytes: only for absolute requests, and for an [`Area`] that reaches nothing else.
    pub mirror: bool,
}

impl Mapping {
    /// An ordinary mapping of priority 1.
    pub fn new(space: Space, address: u32, size: u32, memory: MemoryId, offset: u32) -> Self {
        Self { space, address, size, memory, offset, priority: 1, exec_priority: 1, reserved: false, mirror: false }
    }
}

/// Something that needs an address.
#[derive(Clone, Debug)]
pub struct Request<'a> {
    pub name: &'a [u8],
    /// The file it comes from, for messages; empty if the linker made it.
    pub object: &'a str,
    pub load_number: u32,
    pub space: Space,
    /// The least size of a growing stack, and the greatest of the copy table.
    pub size: u32,
    /// 0 counts as 1.
    pub align: u32,
    pub needs: MemoryKind,
    pub executable: bool,
    /// Start-up code clears it, which breaks some ties.
    pub cleared: bool,
    /// The bytes before relocation. Their hash breaks ties among read-only requests of role [`Role::Input`].
    pub content: &'a [u8],
    pub page: Option<Page<'a>>,
    pub place: Allowed<'a>,
    /// It keeps out of [`Problem::avoided`].
    pub avoids: bool,
    pub direction: Direction,
    /// Higher is placed earlier.
    pub priority: i32,
    pub role: Role,
    pub rule: Option<RuleId>,
    pub pin: Option<Pin>,
}

impl<'a> Request<'a> {
    /// A byte-aligned input section of priority 1 that may lie anywhere.
    pub fn new(name: &'a [u8], space: Space, size: u32, needs: MemoryKind) -> Self {
        Self {
            name,
            object: "",
            load_number: 0,
            space,
            size,
            align: 1,
            needs,
            executable: false,
            cleared: false,
            content: &[],
            page: None,
            place: Allowed::Anywhere,
            avoids: false,
            direction: Direction::LowToHigh,
            priority: 1,
            role: Role::Input,
            rule: None,
            pin: None,
        }
    }
}

/// A request lies within one of the `usable` ranges of one page. Pages begin at multiples of `size`.
///
/// An absolute request must not cross a page, but may use any offset. Reserved areas that are absolute ignore the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Page<'a> {
    pub size: u32,
    /// Offsets in the page. No range at all means the whole page.
    pub usable: &'a [Range<u32>],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Allowed<'a> {
    Absolute(u32),
    /// Wholly inside these areas.
    Within(&'a [Area]),
    Anywhere,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Area {
    Range(Range<u32>),
    /// Whatever the request's space shows of this memory.
    Memory(MemoryId),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Direction {
    #[default]
    LowToHigh,
    HighToLow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An input or output section, a vector, a heap or a stack of fixed size.
    Input,
    RomCopy(RequestId),
    /// At most one request has this role.
    CopyTable,
    /// If absolute, it may cover addresses without memory, memory of any kind, and other reserved areas.
    Reserved(Admits),
    /// In the end it takes the largest gap that its rules allow. In a group with others it keeps its size.
    GrowingStack,
}

/// What may lie inside a reserved area that has a fixed address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admits {
    Nothing,
    Absolute,
    /// Absolute requests, and those with a range.
    Ranged,
}

/// A wish that is granted if every rule then holds, and else dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pin {
    pub address: u32,
    /// The former size. A growing stack keeps it; of two pins that collide, that of the unchanged request wins.
    pub size: u32,
}

/// Constraints between requests of one space. Groups form trees: nothing is a member twice.
///
/// Ranges and page rules belong to the requests. A group that asks for nothing costs nothing, and one with a single
/// request behaves as that request alone, with the group's `align`, `start` and `page`.
#[derive(Clone, Debug)]
pub struct Group<'a> {
    /// For messages; may be empty.
    pub name: &'a str,
    pub members: Vec<Member>,
    /// Addresses follow the order of `members`: rising, or falling under [`Direction::HighToLow`].
    pub ordered: bool,
    pub packing: Packing,
    pub page: Option<GroupPage>,
    /// Aligns every request in the group.
    pub align: u32,
    /// Closes the gaps between the members to other requests.
    pub fill: bool,
    /// The lowest address of the group. An unordered, loose group is placed from there upward.
    pub start: Option<u32>,
    pub direction: Direction,
    pub priority: i32,
    pub rule: Option<RuleId>,
}

impl Default for Group<'_> {
    fn default() -> Self {
        Self {
            name: "",
            members: Vec::new(),
            ordered: false,
            packing: Packing::Loose,
            page: None,
            align: 1,
            fill: false,
            start: None,
            direction: Direction::LowToHigh,
            priority: 1,
            rule: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Member {
    Request(RequestId),
    Group(GroupId),
}

/// Groups inside a contiguous, clustered or overlay group are contiguous, unless they are overlays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Loose,
    /// No gaps but those that alignment and page rules force.
    Contiguous,
    /// Contiguous if that fits, else in few blocks.
    Clustered,
    /// All members begin at one address.
    Overlay,
}

/// All of a group lies in one page of `size` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GroupPage {
    pub size: u32,
    pub number: Option<u32>,
}

/// Requests of one space that share a page whichever groups they are in: the ABI's `name@group`.
#[derive(Clone, Debug)]
pub struct SamePage<'a> {
    pub name: &'a [u8],
    pub page_size: u32,
    pub members: Vec<RequestId>,
}

/// A statement of the script, for messages.
#[derive(Clone, Debug)]
pub struct Rule {
    /// A noun phrase, such as ``group `calibration` ``.
    pub description: String,
    pub excerpts: Vec<Excerpt>,
}

/// A writable section inside an output section, which needs RAM because of it. For messages.
#[derive(Clone, Copy, Debug)]
pub struct WritablePart<'a> {
    pub output: RequestId,
    pub name: &'a [u8],
    /// The file it comes from; empty if the linker made it.
    pub object: &'a str,
}
