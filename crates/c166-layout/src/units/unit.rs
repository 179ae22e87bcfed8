use std::borrow::Cow;

use c166_abi::Space;
use c166_locate::Admits;
use c166_lsl::{Attributes, Span, Stack};
use c166_object::BStr;
use c166_resolve::SectionId;

use crate::bound::Vector;
use crate::rules::{Selected, SelectorId, Side};

c166_resolve::id!(
    /// Input sections come first, in load order.
    UnitId
);

/// Something that gets an address. Sizes, alignments and addresses count bits in the space `bit`, else bytes.
#[derive(Clone, Debug)]
pub struct Unit<'a> {
    pub name: Cow<'a, BStr>,
    /// Its place in load order, as maps show it.
    pub number: u32,
    pub kind: Kind<'a>,
    pub space: Space,
    /// The least size of a growing stack, and the greatest of the copy table. Locating settles those two.
    pub size: u32,
    pub align: u32,
    pub attributes: Attributes,
    pub init: Init,
    /// The linear address or bit number that it must have.
    pub fixed: Option<u32>,
    pub inside: Option<Inside>,
    /// Its ROM copy.
    pub copy: Option<UnitId>,
    /// Its run rule: the statement that took it.
    pub selected: Option<Selected>,
    /// Its load rule: the statement whose `load_addr` counts for its initial values.
    pub load_rule: Option<SelectorId>,
}

/// A place in an output section or a block of bits.
#[derive(Clone, Copy, Debug)]
pub struct Inside {
    pub container: UnitId,
    pub offset: u32,
}

#[derive(Clone, Debug)]
pub enum Kind<'a> {
    Input(SectionId),
    /// A library routine that the copy table does not need. It keeps its symbols and loses its bytes.
    Emptied(SectionId),
    RomCopy(UnitId),
    /// A stack or a heap.
    Stack {
        definition: &'a Stack,
        grows: bool,
    },
    /// With the pattern for its bytes, if it has content.
    Reserved {
        admits: Admits,
        fill: &'a [u8],
        span: Span,
    },
    Vector(&'a Vector<'a>),
    CopyTable,
    /// A `section` of the script.
    Output {
        parts: Box<[UnitId]>,
        /// The pattern for its gaps.
        fill: &'a [u8],
        /// Start-up code sets each part by itself, because the script sends their ROM copies to different places.
        by_parts: bool,
    },
    /// The bytes that hold some bit sections. Maps and ELF files show those, not the block.
    Bits(Box<[UnitId]>),
    /// A gap, with the pattern that it repeats from its first byte on.
    Fill(Box<[u8]>),
}

/// How a unit gets its first value. A container gets the greatest that a part has, and then its own is what counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Init {
    /// It has none.
    None,
    /// An entry of the copy table clears it.
    Cleared,
    /// An entry of the copy table copies it from ROM.
    Copied,
    /// It has a ROM copy, which the program must copy itself.
    Overlaid,
    /// The image holds it at its own address.
    Loaded,
}

impl Init {
    pub fn has_table_entry(self) -> bool {
        matches!(self, Self::Cleared | Self::Copied)
    }

    pub fn has_rom_copy(self) -> bool {
        matches!(self, Self::Copied | Self::Overlaid)
    }

    /// Whether the first value is the unit's content, and not zeros or nothing.
    pub fn has_content(self) -> bool {
        self > Self::Cleared
    }
}

impl<'a> Unit<'a> {
    /// A unit that the linker makes: aligned to a byte, readable, and without a first value.
    pub(crate) fn new(name: impl Into<Cow<'a, BStr>>, kind: Kind<'a>, space: Space, size: u32) -> Self {
        Self {
            name: name.into(),
            number: 0,
            kind,
            space,
            size,
            align: 1,
            attributes: Attributes::READ,
            init: Init::None,
            fixed: None,
            inside: None,
            copy: None,
            selected: None,
            load_rule: None,
        }
    }

    /// The input section that it is.
    pub fn section(&self) -> Option<SectionId> {
        match self.kind {
            Kind::Input(section) | Kind::Emptied(section) => Some(section),
            _ => None,
        }
    }

    /// What an output section or a block of bits holds.
    pub fn parts(&self) -> &[UnitId] {
        match &self.kind {
            Kind::Output { parts, .. } | Kind::Bits(parts) => parts,
            _ => &[],
        }
    }

    /// The statement that took it.
    pub fn selector(&self) -> Option<SelectorId> {
        self.selected.map(|selected| selected.by)
    }

    /// Which address of that statement's groups applies to it.
    pub fn side(&self) -> Side {
        self.selected.map_or(Side::Run, |selected| selected.side)
    }

    /// Whether it is a ROM copy that a `load_addr` places.
    pub fn is_copy_by_load(&self) -> bool {
        self.side() == Side::Load && matches!(self.kind, Kind::RomCopy(_))
    }

    pub fn is_writable(&self) -> bool {
        self.attributes.contains(Attributes::WRITE)
    }

    pub fn is_executable(&self) -> bool {
        self.attributes.contains(Attributes::EXECUTE)
    }

    /// Whether its first value is zeros, whatever content it has. That holds also where the image holds the zeros.
    pub fn starts_as_zeros(&self) -> bool {
        self.init == Init::Cleared || self.init != Init::None && self.attributes.contains(Attributes::CLEARED)
    }

    /// Whether the image has a stretch of bytes that is this unit.
    pub fn is_loaded(&self) -> bool {
        self.init == Init::Loaded && self.inside.is_none()
    }

    /// Whether it only closes some addresses, and puts nothing there.
    pub fn only_reserves(&self) -> bool {
        matches!(self.kind, Kind::Reserved { .. }) && self.init == Init::None
    }

    /// Whether maps and ELF files show it as a section.
    pub fn is_shown(&self) -> bool {
        !matches!(self.kind, Kind::Bits(_)) && (self.inside.is_none() || self.space == Space::Bit)
    }
}

/// A name that the linker makes up.
pub(crate) fn owned_name<'a>(name: impl Into<Vec<u8>>) -> Cow<'a, BStr> {
    Cow::Owned(name.into().into())
}
