//! A random program with its script. Each select is made together with the sections that it takes, so the oracle knows
//! every section's rule without matching a pattern.

use std::ops::Range;

use c166_abi::Space;

/// The first has only `main`, and what start-up code calls before the walk.
pub const OBJECTS: usize = 4;
pub const HOOKS: usize = 3;

#[derive(Default)]
pub struct Case {
    pub sections: Vec<Section>,
    pub layouts: Vec<Layout>,
    /// For each weak hook, the section that the script makes it stand for.
    pub hooks: [Option<usize>; HOOKS],
    /// The section that `--wrap` puts in the place of the first hook, whatever the script makes of that.
    pub wrapper: Option<usize>,
    /// The code sections that handle a vector, with its number.
    pub handlers: Vec<(u32, usize)>,
    pub checksum: Option<Checksum>,
    /// The sizes that `stack` and `heap` statements give.
    pub stack_sizes: Vec<(&'static str, u32)>,
    pub copy_unit: u32,
    pub copies_in_huge: bool,
    pub fills_external_rom: bool,
    /// The letters of `-O`.
    pub optimize: String,
    pub no_rom_copy: bool,
    /// How many C++ initialisers `--munch` must list.
    pub initialisers: u32,
    /// The version for `--like`.
    pub like: &'static str,
    /// What the script's rule for the library can do to start-up.
    pub harm: Harm,
    /// The section of which start-up code reads a byte before the walk.
    pub read_early: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Harm {
    #[default]
    None,
    Possible,
    Certain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Constant,
    Initialised,
    Cleared,
    Noclear,
    /// Noclear, and in two objects.
    Max,
    /// Cleared, and no section until the linker makes one.
    Common,
}

#[derive(Clone, Debug)]
pub struct Section {
    /// Its name without the space, and its symbol without the underscore.
    pub stem: String,
    pub space: Space,
    pub kind: Kind,
    pub object: usize,
    /// In bits in the space `bit`.
    pub size: u32,
    pub align: u32,
    /// Its content is a pointer, if it has one, and then this byte over and over.
    pub pointer: Option<Pointer>,
    pub byte: u8,
    pub absolute: Option<u32>,
    pub is_referenced: bool,
    pub treatment: Treatment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pointer {
    Section(usize),
    Itself,
    Hook(usize),
}

/// What the section's group does about its first value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Natural,
    /// `copy` or `+w` makes a constant run from RAM.
    Copy,
    Overlay,
    Nocopy,
    /// `+b`.
    Clear,
}

pub struct Checksum {
    pub section: usize,
    pub covers: usize,
    pub is_crc: bool,
    /// From the start of its section.
    pub offset: u32,
    pub high_byte_first: bool,
}

pub struct Layout {
    pub space: Space,
    pub falls: bool,
    pub statement: Statement,
}

pub enum Statement {
    Group(Group),
    Output(Output),
    /// One select with a wildcard, or one for each section.
    Select {
        sections: Range<usize>,
        by_wildcard: bool,
    },
    /// Selects for the ROM copies of these, by their names `[x]`.
    SelectCopies(Range<usize>),
    /// The same, by the names of the originals, in a group with a `load_addr`.
    SelectForLoad(Range<usize>),
    /// The same for one section, by its exact name.
    SelectOneForLoad(usize),
    Stack(&'static str),
    Reserved {
        name: String,
        size: u32,
        fill: Option<u8>,
    },
    CopyTable,
    /// A select that must get nothing that matters.
    Decoy(&'static str),
}

#[derive(Default)]
pub struct Group {
    pub name: String,
    pub ordered: bool,
    pub contiguous: bool,
    pub overlay: bool,
    pub one_page: bool,
    pub align: Option<u32>,
    pub run_addr: Option<Place>,
    pub load_addr: Option<Place>,
    /// Options that the oracle need not look at.
    pub others: Vec<&'static str>,
    pub statements: Vec<Statement>,
}

#[derive(Clone)]
pub enum Place {
    At(u32),
    Within(Range<u32>),
}

pub struct Output {
    pub name: String,
    /// `size` if there is an overflow section, else `blocksize`.
    pub size: u32,
    pub overflow: Option<String>,
    pub fill: Option<u8>,
    pub statements: Vec<Statement>,
}

impl Section {
    pub fn name(&self) -> String {
        format!("{}_{}", self.space, self.stem)
    }

    pub fn symbol(&self) -> String {
        format!("_{}", self.stem)
    }

    pub fn has_content(&self) -> bool {
        matches!(self.kind, Kind::Constant | Kind::Initialised)
    }
}
