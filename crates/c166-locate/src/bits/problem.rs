//! What is to lie in the bit-addressable RAM. Sizes, alignments and addresses count bits.

use std::ops::Range;

use c166_abi::BIT_RAM;

use crate::Cause;

pub const BITS: u32 = (BIT_RAM.end - BIT_RAM.start) * 8;

#[derive(Clone, Debug)]
pub struct Item {
    pub size: u32,
    pub align: u32,
    pub treatment: Treatment,
    /// Its treatment reaches all bits up to the multiples of this around it: 8, or more if the table sets whole words.
    pub grain: u32,
    pub fixed: Option<u32>,
    /// It lies wholly in one of these ranges, which rise.
    pub within: Vec<Range<u32>>,
    /// The number that it should keep if it can.
    pub pin: Option<u32>,
}

/// What happens to an item at start-up. That happens to whole bytes, so it decides which items can share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Treatment {
    /// It is made of whole bytes, and shares none.
    Bytes,
    LeftAlone,
    /// The copy table sets it. Copying can set cleared bits too, but one byte has its ROM copy in only one `place`.
    Set {
        place: Option<u32>,
    },
    /// The image holds it.
    Loaded,
}

impl Item {
    /// The bits that its treatment reaches if it begins at `number`.
    pub fn reach(&self, number: u32) -> Range<u32> {
        let end = number.saturating_add(self.size).checked_next_multiple_of(self.grain).unwrap_or(u32::MAX);
        if self.size == 0 { number..number } else { number / self.grain * self.grain..end }
    }
}

impl Treatment {
    /// What happens to a byte that holds both, if one can.
    pub fn with(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Set { place: None }, Self::Set { .. }) => Some(other),
            (Self::Set { .. }, Self::Set { place: None }) => Some(self),
            _ => (self == other).then_some(self),
        }
    }
}

/// Its options pass down to the groups inside it.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// If it is ordered, from the lowest to the highest.
    pub members: Vec<Member>,
    pub ordered: bool,
    pub contiguous: bool,
    /// It is contiguous if that fits.
    pub clustered: bool,
    /// Other items keep out of the gaps that alignment leaves.
    pub fill: bool,
    /// Its lowest member begins at the first bit from here on that its alignment allows.
    pub start: Option<u32>,
}

#[derive(Clone, Debug)]
pub enum Member {
    /// A position among the items.
    Item(usize),
    Group(Group),
}

#[derive(Clone, Debug)]
pub struct Allocation {
    /// The first bit of each item. If there is a `failure`, some may have none, and fixed ones may clash.
    pub numbers: Vec<Option<u32>>,
    /// An item that cannot lie as asked, and why.
    pub failure: Option<(usize, Cause)>,
}
