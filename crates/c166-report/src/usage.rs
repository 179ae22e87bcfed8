//! How many bytes of each memory and space are taken. Every byte counts once, however many sections overlay it and
//! however many mappings show it.

use std::ops::Range;

use c166_abi::{PAGE_SIZE, Space, joined};
use serde::Serialize;

use crate::{Mapping, Memory, Report, Section, SectionKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct MemoryUsage {
    pub code: u64,
    pub data: u64,
    pub reserved: u64,
    pub free: u64,
}

/// Of the bytes that a space reaches. Pairs are ROM, then RAM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SpaceUsage {
    pub native: [u64; 2],
    pub foreign: u64,
    pub reserved: u64,
    pub free: [u64; 2],
    pub total: u64,
}

pub(crate) struct Usage {
    /// One for each memory.
    pub memories: Vec<MemoryUsage>,
    /// The spaces that reach any memory.
    pub spaces: Vec<(Space, SpaceUsage)>,
    /// In ROM, then in RAM.
    pub largest_gap: [u64; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Code(Space),
    Data(Space),
    Reserved,
    Free,
}

/// Offsets in one memory.
type Run = (Range<u64>, Use);

impl Usage {
    pub fn of(report: &Report<'_>) -> Self {
        let mut spaces = Space::ALL.map(|space| (space, SpaceUsage::default()));
        let mut largest_gap = [0; 2];
        let mut memories = Vec::new();
        for memory in &report.memories {
            let runs = runs(report.sections.iter(), memory);
            let kind = usize::from(!memory.rom);
            let mut usage = MemoryUsage::default();
            for (range, used) in &runs {
                *match used {
                    Use::Code(_) => &mut usage.code,
                    Use::Data(_) => &mut usage.data,
                    Use::Reserved => &mut usage.reserved,
                    Use::Free => &mut usage.free,
                } += range.end - range.start;
            }
            memories.push(usage);
            largest_gap[kind] = largest_gap[kind].max(largest_free(memory, &runs));
            for (space, usage) in &mut spaces {
                for reach in offsets(memory, |mapping| mapping.space == *space) {
                    usage.total += reach.end - reach.start;
                    for (range, used) in &runs {
                        let bytes = range.end.min(reach.end).saturating_sub(range.start.max(reach.start));
                        *match used {
                            Use::Code(owner) | Use::Data(owner) if owner == space => &mut usage.native[kind],
                            Use::Code(_) | Use::Data(_) => &mut usage.foreign,
                            Use::Reserved => &mut usage.reserved,
                            Use::Free => &mut usage.free[kind],
                        } += bytes;
                    }
                }
            }
        }
        Self { memories, spaces: spaces.into_iter().filter(|(_, usage)| usage.total > 0).collect(), largest_gap }
    }
}

/// The bytes of a memory or a DPP window that the program can reach.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Occupancy {
    pub used: u64,
    /// Stacks, heaps, register banks and reserved areas.
    pub reserved: u64,
    pub free: u64,
    /// The most free bytes at consecutive addresses of one memory.
    pub largest_gap: u64,
}

impl Occupancy {
    pub fn of_memory(report: &Report<'_>, memory: &Memory<'_>) -> Self {
        Self::default().with(report, memory, memory.mappings.clone())
    }

    /// The ROM or the RAM in the window of the DPP register with this number.
    pub fn of_window(report: &Report<'_>, number: u32, rom: bool) -> Self {
        let in_window = |mapping: &Mapping| {
            let start = mapping.space_address.max(number * PAGE_SIZE);
            let end = mapping.space_address.saturating_add(mapping.size).min((number + 1) * PAGE_SIZE);
            let is_shown = mapping.space == Space::Near && start < end;
            is_shown.then(|| Mapping {
                offset: mapping.offset + (start - mapping.space_address),
                size: end - start,
                ..*mapping
            })
        };
        let memories = report.memories.iter().filter(|memory| memory.rom == rom);
        memories.fold(Self::default(), |sum, memory| {
            sum.with(report, memory, memory.mappings.iter().filter_map(in_window).collect())
        })
    }

    pub fn size(self) -> u64 {
        self.used + self.reserved + self.free
    }

    /// Adds the bytes of `memory` that the `mappings` show.
    fn with(mut self, report: &Report<'_>, memory: &Memory<'_>, mappings: Vec<Mapping>) -> Self {
        if mappings.is_empty() {
            return self;
        }
        let part = Memory { name: memory.name.clone(), mappings, ..*memory };
        let shown = offsets(&part, |_| true);
        // A fill gives way when the program grows, and a `reserved` memory takes whatever a script sends there.
        let is_all_reserved = memory.mappings.iter().all(|mapping| mapping.reserved);
        let opened = memory.mappings.iter().map(|it| Mapping { reserved: it.reserved && !is_all_reserved, ..*it });
        let opened = Memory { name: memory.name.clone(), mappings: opened.collect(), ..*memory };
        for (range, used) in runs(report.sections.iter().filter(|section| !section.is_fill), &opened) {
            let common = |start: u64, end: u64| range.end.min(end).saturating_sub(range.start.max(start));
            *match used {
                Use::Code(_) | Use::Data(_) => &mut self.used,
                Use::Reserved => &mut self.reserved,
                Use::Free => &mut self.free,
            } += shown.iter().map(|shown| common(shown.start, shown.end)).sum::<u64>();
            if used == Use::Free {
                let gap = |it: &Mapping| common(it.offset.into(), u64::from(it.offset) + u64::from(it.size));
                self.largest_gap = part.mappings.iter().map(gap).fold(self.largest_gap, u64::max);
            }
        }
        self
    }
}

/// The largest free run that a space reaches. As in lk166's maps, a gap ends at the edge of a DPP window.
fn largest_free(memory: &Memory<'_>, runs: &[Run]) -> u64 {
    let windows = offsets(memory, |mapping| mapping.space == Space::Near);
    let reached = offsets(memory, |_| true);
    let mut edges: Vec<_> = windows.iter().chain(&reached).flat_map(|range| [range.start, range.end]).collect();
    edges.sort_unstable();
    let stretches = edges.windows(2).filter(|pair| reached.iter().any(|range| range.contains(&pair[0])));
    let free = runs.iter().filter(|(_, used)| *used == Use::Free);
    let common = |pair: &[u64], range: &Range<u64>| range.end.min(pair[1]).saturating_sub(range.start.max(pair[0]));
    stretches.flat_map(|pair| free.clone().map(move |(range, _)| common(pair, range))).max().unwrap_or(0)
}

/// All of `memory`, cut into runs of one use.
fn runs<'s>(sections: impl Iterator<Item = &'s Section<'s>> + Clone, memory: &Memory<'_>) -> Vec<Run> {
    let (mut used, mut reserved) = (Vec::new(), Vec::new());
    for mapping in &memory.mappings {
        let shown = u64::from(mapping.address)..u64::from(mapping.address) + u64::from(mapping.size);
        for section in sections.clone().filter(|section| section.space == mapping.space) {
            let Some(bytes) = section.bytes().filter(|bytes| bytes.start < shown.end && shown.start < bytes.end) else {
                continue;
            };
            let offset = |address: u64| address.clamp(shown.start, shown.end) - shown.start + u64::from(mapping.offset);
            let range = offset(bytes.start)..offset(bytes.end);
            match section.kind {
                SectionKind::Code | SectionKind::Vector => used.push((range, Use::Code(section.space))),
                SectionKind::Shared | SectionKind::Stack | SectionKind::Heap | SectionKind::Reserved => {
                    reserved.push((range, Use::Reserved));
                }
                _ => used.push((range, Use::Data(section.space))),
            }
        }
    }
    let all = |ranges: Vec<Range<u64>>, used| ranges.into_iter().map(move |range| (range, used)).collect();
    let open = all(offsets(memory, |mapping| !mapping.reserved), Use::Free);
    let closed = all(offsets(memory, |mapping| mapping.reserved), Use::Reserved);
    let whole = vec![(0..u64::from(memory.size), Use::Free)];
    [closed, open, reserved, used].into_iter().fold(whole, paint)
}

/// The offsets that the chosen mappings show, sorted and merged.
fn offsets(memory: &Memory<'_>, chosen: impl Fn(&Mapping) -> bool) -> Vec<Range<u64>> {
    let range = |mapping: &Mapping| u64::from(mapping.offset)..u64::from(mapping.offset) + u64::from(mapping.size);
    joined(memory.mappings.iter().filter(|mapping| chosen(mapping)).map(range).collect())
}

/// `ground`, which has no gaps, with `layer` laid over it. Where runs of the layer overlap, the first wins.
fn paint(ground: Vec<Run>, mut layer: Vec<Run>) -> Vec<Run> {
    layer.sort_by_key(|(range, _)| range.start);
    let mut layer = layer.into_iter().filter(|(range, _)| !range.is_empty()).peekable();
    let mut result: Vec<Run> = Vec::new();
    for (range, below) in ground {
        let mut at = range.start;
        while at < range.end {
            while layer.next_if(|(above, _)| above.end <= at).is_some() {}
            let (end, used) = match layer.peek() {
                Some((above, used)) if above.start <= at => (above.end.min(range.end), *used),
                Some((above, _)) => (above.start.min(range.end), below),
                None => (range.end, below),
            };
            match result.last_mut() {
                Some((last, last_use)) if *last_use == used => last.end = end,
                _ => result.push((at..end, used)),
            }
            at = end;
        }
    }
    result
}
