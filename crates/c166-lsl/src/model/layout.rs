//! The statements of `section_layout`.

use std::ops::Range;

use c166_abi::Space;

use crate::{AttributeList, Direction, Expr, MemoryId, Pages, Pattern, Span, StackKind};

#[derive(Clone, Debug)]
pub struct SectionLayout {
    /// `None` only if the layout names no space, and then it holds nothing but assignments.
    pub space: Option<Space>,
    /// Its own, or else that of its space.
    pub direction: Direction,
    pub statements: Vec<Statement>,
    pub span: Span,
}

/// Plain blocks, and each `if` whose condition is constant, are already dissolved.
#[derive(Clone, Debug)]
pub enum Statement {
    Group(Box<Group>),
    If { condition: Expr, then: Vec<Statement>, otherwise: Vec<Statement> },
    Select(Select),
    Section(OutputSection),
    Stack(StackPlacement),
    Reserved(ReservedSection),
    CopyTable(Span),
    Assignment(Assignment),
}

/// A group with the options written on it; those of enclosing groups are not merged in.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub name: Option<String>,
    pub ordered: bool,
    pub contiguous: bool,
    pub clustered: bool,
    pub overlay: bool,
    pub allow_cross_references: bool,
    /// A power of two.
    pub align: Option<u32>,
    pub attributes: Option<AttributeList>,
    /// `copy` is true, `nocopy` false.
    pub copy: Option<bool>,
    /// Other sections stay out of the gaps. The bytes to write there are none for a bare `fill`.
    pub fill: Option<Vec<u8>>,
    pub page: Option<Page>,
    /// `page_size`.
    pub pages: Option<Pages>,
    pub run_addr: Option<Placement>,
    pub load_addr: Option<Placement>,
    /// A bare `load_addr`: the group stands for the ROM copies of what it selects.
    pub of_copies: bool,
    pub priority: Option<i32>,
    pub statements: Vec<Statement>,
    /// The keyword, the name and the options.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    Any,
    Number(u32),
}

/// The value of `run_addr` or `load_addr`.
///
/// Addresses are linear, also in the near space. Only a `run_addr` in the bit space counts bits, as `BitAddress` does.
#[derive(Clone, Debug)]
pub struct Placement {
    pub place: Destination,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    Address(u32),
    /// Anywhere in these. They need not hold memory that the space reaches: that matters only if something is selected.
    Areas(Vec<Area>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Area {
    pub range: Range<u32>,
    /// Set if the script named a memory. Of a whole memory, the mirrors are left out.
    pub memory: Option<MemoryId>,
}

#[derive(Clone, Debug)]
pub struct Select {
    /// Matches everything if the script gave no name.
    pub pattern: Pattern,
    /// Admits everything if the script gave none.
    pub attributes: AttributeList,
    /// Also selects all that the matching sections refer to.
    pub ref_tree: bool,
    pub span: Span,
}

/// `section "name" (...) { ... }`. It has a `size`, a `blocksize` or both.
#[derive(Clone, Debug)]
pub struct OutputSection {
    pub name: String,
    pub size: Option<u32>,
    /// At least 1.
    pub blocksize: Option<u32>,
    pub attributes: Option<AttributeList>,
    /// Never empty.
    pub fill: Option<Vec<u8>>,
    /// The output section that takes what does not fit. The script has one of this name.
    pub overflow: Option<String>,
    pub statements: Vec<Statement>,
    pub span: Span,
}

/// `stack "name"` or `heap "name"`.
#[derive(Clone, Debug)]
pub struct StackPlacement {
    /// One of [`Setup::stacks`](crate::Setup::stacks), in the layout's space.
    pub name: String,
    pub kind: StackKind,
    pub size: Option<u32>,
    pub span: Span,
}

/// `reserved "name" (...)`.
#[derive(Clone, Debug)]
pub struct ReservedSection {
    pub name: String,
    pub size: u32,
    pub attributes: Option<AttributeList>,
    /// Never empty.
    pub fill: Option<Vec<u8>>,
    pub alloc_allowed: Option<AllocAllowed>,
    pub span: Span,
}

/// Which other sections may lie in a reserved section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AllocAllowed {
    Absolute,
    /// Absolute ones, and those with a range.
    Ranged,
}

#[derive(Clone, Debug)]
pub struct Assignment {
    pub symbol: String,
    /// `:=`: only if an object refers to the symbol and none defines it.
    pub if_referenced: bool,
    pub value: Expr,
    /// It stands in a layout of the space `bit`, where an address is the number of a bit.
    pub counts_bits: bool,
    pub span: Span,
}
