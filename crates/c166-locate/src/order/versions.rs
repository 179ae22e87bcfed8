//! Where the versions of lk166 differ in their order.

use c166_abi::Space::{self, Bit, Bita, Code, Far, Huge, Iram, Near, Shuge};
use c166_abi::Toolset;

use crate::plan::Plan;

pub(super) struct Version {
    /// The order of the lists within one turn.
    pub spaces: [Space; 8],
    pub paged_ties: PagedTies,
    pub empty_section: EmptySection,
    /// Equal sections of an unpaged list come out as an unstable sort leaves them.
    pub shuffles_ties: bool,
}

/// What decides between sections of one size in a paged list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PagedTies {
    NameThenHash,
    ClearedLastThenLoadOrder,
}

/// Where an empty section of a paged list may lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EmptySection {
    OnFreeByte,
    /// So one byte of padding is enough, and the section shares the address of what follows.
    AlsoAtEndOfGap,
}

const SHUGE_FIRST: [Space; 8] = [Bit, Bita, Iram, Near, Far, Shuge, Code, Huge];
const CODE_FIRST: [Space; 8] = [Bit, Bita, Iram, Near, Far, Code, Shuge, Huge];

impl Version {
    pub fn of(plan: &Plan<'_>) -> Self {
        let (spaces, paged_ties, empty_section) = match plan.problem.options.like {
            Toolset::V3_0 => (SHUGE_FIRST, PagedTies::ClearedLastThenLoadOrder, EmptySection::AlsoAtEndOfGap),
            Toolset::V3_1 => (SHUGE_FIRST, PagedTies::NameThenHash, EmptySection::AlsoAtEndOfGap),
            Toolset::V4_0 => (CODE_FIRST, PagedTies::NameThenHash, EmptySection::OnFreeByte),
        };
        Self { spaces, paged_ties, empty_section, shuffles_ties: plan.problem.options.like == Toolset::V3_1 }
    }
}
