//! What happens when lk166's order leaves something unplaced: proofs that no layout exists, and the search for one.

mod exchange;
mod make_way;
mod packing;
mod proof;
mod refute;
mod region;
mod repack;

pub(crate) use region::{Region, without_overlaid};

use crate::Cause;
use crate::board::Board;
use region::Regions;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// Move nothing.
    FillGaps,
    /// Keep as many pins as is easy.
    MoveLittle,
    Full,
}

/// Items that stay unplaced for one reason.
pub(crate) struct Finding {
    pub items: Vec<usize>,
    pub reason: Reason,
    /// Where room was sought, and all that needs it.
    pub region: Region,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Reason {
    NoMemory,
    WrongKind,
    LargerThanPage,
    TooSmall(u64),
    /// Each would not fit even if nothing else that can move were there.
    NoGap {
        for_pages: bool,
    },
    /// The bundle would not fit even if nothing else that can move were there.
    Group(u32),
    /// The same, and a page that its items must share is to blame.
    SharedPage(u32),
    /// The bundles fit one by one, but not with all else.
    Groups,
    /// The bytes suffice, but not with the padding for this alignment.
    Padding(u64),
    /// The bytes suffice, but no way to share out the gaps does.
    NoPacking {
        for_pages: bool,
    },
    GaveUp,
}

impl Reason {
    pub fn cause(self) -> Cause {
        match self {
            Self::NoMemory => Cause::NoMemory,
            Self::WrongKind => Cause::WrongKind,
            Self::TooSmall(missing) => Cause::TooSmall { missing },
            Self::LargerThanPage | Self::SharedPage(_) => Cause::PageRule,
            Self::NoGap { for_pages: true } | Self::NoPacking { for_pages: true } => Cause::PageRule,
            Self::NoGap { .. } | Self::NoPacking { .. } | Self::Padding(_) => Cause::Fragmented,
            Self::Group(_) | Self::Groups => Cause::GroupRule,
            Self::GaveUp => Cause::SearchGaveUp,
        }
    }
}

/// Places what is left, moving other items if need be. `ground` has only the fixed ones. Returns what could not be placed.
pub(crate) fn rescue<'p>(board: &mut Board<'p>, ground: &Board<'p>, effort: Effort) -> Vec<Finding> {
    let plan = board.plan;
    let singles: Vec<usize> = board.unplaced().filter(|&item| plan.items[item].is_single()).collect();
    board.first_fit(&repack::hardest_first(plan, singles));
    let mut open: Vec<usize> = board.unplaced().collect();
    if open.is_empty() {
        return Vec::new();
    }
    let regions = Regions::new(plan);
    let mut findings = proof::hopeless(&regions, ground, &mut open);
    let mut is_hopeless = vec![false; plan.items.len()];
    findings.iter().flat_map(|finding| &finding.items).for_each(|&item| is_hopeless[item] = true);

    let mut steps = plan.problem.options.search_steps;
    while let Some(&item) = open.first() {
        let region = regions.connected_to(plan.items[item].class);
        let mut items = region.items(&regions);
        items.retain(|&item| !is_hopeless[item]);
        let outcome = if effort > Effort::FillGaps {
            repack::repack(board, ground, &items, effort, steps)
        } else {
            Err(Reason::GaveUp)
        };
        let mut left: Vec<usize> =
            open.extract_if(.., |it| *it == item || region.holds(plan.items[*it].class)).collect();
        if let Err(reason) = outcome {
            // Many regions without a layout must not take many times as long.
            steps /= 2;
            left.extend(items);
            left.retain(|&item| !board.is_placed(item));
            left.sort_unstable();
            left.dedup();
            findings.push(Finding { items: left, reason, region });
        }
    }
    findings.retain(|finding| !finding.items.is_empty());
    findings
}
