//! Requests that obey the same rules, and the bytes that they may use.

use std::cmp::Reverse;
use std::ops::Range;

use c166_abi::Space;

use crate::chart::{Chart, Piece, View};
use crate::range_set::{RangeSet, Span, common};
use crate::shape::EVERYWHERE;
use crate::{Area, MemoryKind, Page, StepKind};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rules<'p> {
    pub space: Space,
    pub needs: MemoryKind,
    pub executable: bool,
    pub areas: Option<&'p [Area]>,
    pub avoided: &'p [Range<u32>],
    pub bounds: Bounds,
    pub page: Option<Page<'p>>,
    pub falling: bool,
    pub priority: i32,
}

/// What the start addresses and page numbers of groups leave of a space.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bounds {
    pub addresses: Span,
    /// The script sends the request to this address, so its mapping is open even if reserved or a mirror.
    pub directed_to: Option<u64>,
}

impl Bounds {
    pub const NONE: Self = Self { addresses: EVERYWHERE, directed_to: None };
}

impl Rules<'_> {
    pub fn is_ranged(&self) -> bool {
        self.areas.is_some() || self.bounds != Bounds::NONE
    }

    pub fn step(&self) -> StepKind {
        match (self.is_ranged(), self.page.is_some()) {
            (true, true) => StepKind::RangedPage,
            (true, false) => StepKind::Ranged,
            (false, true) => StepKind::Page,
            (false, false) => StepKind::Unrestricted,
        }
    }

    /// The views of the right kind that the areas lead to. They may repeat bytes.
    pub fn views<'c>(&self, chart: &Chart<'c>) -> Vec<View<'c>> {
        let shown = |addresses: &Span| {
            chart.views(self.space, common(addresses, &self.bounds.addresses)).filter(|view| view.takes(self.needs))
        };
        let reluctance = |view: &View<'_>| match self.bounds.directed_to {
            Some(address) if view.piece.addresses().contains(&address) => (false, false),
            _ => (view.mapping.mirror, view.mapping.reserved),
        };
        let Some(areas) = self.areas else {
            return shown(&EVERYWHERE).filter(|view| reluctance(view) == (false, false)).collect();
        };
        let mut views: Vec<View<'c>> = Vec::new();
        for area in areas {
            let met: Vec<View<'_>> = match area {
                Area::Range(range) => shown(&(range.start.into()..range.end.into())).collect(),
                Area::Memory(memory) => shown(&EVERYWHERE).filter(|view| view.mapping.memory == *memory).collect(),
            };
            let least = met.iter().map(reluctance).min();
            views.extend(met.iter().filter(|view| Some(reluctance(view)) == least));
        }
        views.sort_by_key(|view| view.piece.address);
        views
    }
}

/// The bytes of one memory priority and all higher ones. Pieces rise by address, and show no byte twice.
pub(crate) struct Level {
    /// Those outside the DPP windows, if that makes a difference.
    pub preferred: Option<Vec<Piece>>,
    pub eligible: Vec<Piece>,
}

impl Level {
    pub fn choices(&self) -> impl Iterator<Item = &[Piece]> {
        self.preferred.as_deref().into_iter().chain([&self.eligible[..]])
    }
}

pub(crate) struct Class<'p> {
    pub rules: Rules<'p>,
    /// By falling priority.
    pub levels: Vec<Level>,
    /// How many bytes are eligible.
    pub width: u64,
}

impl<'p> Class<'p> {
    /// `for_ranged_only` holds the positions that a request needs a range to use.
    pub fn new(rules: Rules<'p>, chart: &Chart<'_>, for_ranged_only: &[Span]) -> Self {
        let mut unseen = RangeSet::of(chart.all_positions());
        if !rules.is_ranged() {
            for_ranged_only.iter().for_each(|positions| unseen.remove(positions));
        }
        for range in rules.avoided {
            for view in chart.views(Space::Huge, range.start.into()..range.end.into()) {
                unseen.remove(&view.piece.positions());
            }
        }
        let mut pieces = Vec::new();
        for View { piece, mapping, .. } in rules.views(chart) {
            let priority = if rules.executable { mapping.exec_priority } else { mapping.priority };
            pieces.extend(piece.parts_in(&unseen).map(|part| (part, priority)));
            unseen.remove(&piece.positions());
        }
        let mut priorities: Vec<i32> = pieces.iter().map(|&(_, priority)| priority).collect();
        priorities.sort_by_key(|&priority| Reverse(priority));
        priorities.dedup();

        let level = |least: i32| {
            let mut eligible: Vec<Piece> = pieces.iter().filter(|(_, of)| *of >= least).map(|(it, _)| *it).collect();
            eligible.dedup_by(|next, piece| {
                let joins = (next.address, next.position) == (piece.addresses().end, piece.positions().end);
                piece.size += if joins { next.size } else { 0 };
                joins
            });
            let outside = || eligible.iter().flat_map(|piece| piece.parts_in(&chart.outside_dpp_windows)).collect();
            let preferred = (rules.space > Space::Near).then(outside).filter(|preferred| *preferred != eligible);
            Level { preferred, eligible }
        };
        let width = pieces.iter().map(|(piece, _)| piece.size).sum();
        Self { width, levels: priorities.into_iter().map(level).collect(), rules }
    }

    /// Ever larger sets of bytes, to be tried in turn. The last is [`Self::eligible`].
    pub fn choices(&self) -> impl Iterator<Item = &[Piece]> {
        self.levels.iter().flat_map(Level::choices)
    }

    pub fn eligible(&self) -> &[Piece] {
        self.levels.last().map_or(&[], |level| &level.eligible)
    }
}
