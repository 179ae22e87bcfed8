//! The signs that hardware or a kernel starts some code, and what explains them.

use c166_abi::SEGMENT_SIZE;
use c166_report::EntryKind;
use hashbrown::{HashMap, HashSet};

use crate::code::{Base, Callee, Reading, Via};
use crate::facts::Facts;
use crate::figures::INTERRUPT_FRAME;
use crate::reach::Reach;
use crate::sites::{Block, Site};

/// 128 vectors, as far apart as any core can space them.
const LARGEST_VECTOR_TABLE: u32 = 128 * 32;

/// The functions that a function jumps to.
fn jumps_of(reading: &Reading) -> impl Iterator<Item = Site> {
    reading.calls.iter().filter_map(|call| match call.callee {
        Callee::At(site) if call.pushed == 0 => Some(site),
        _ => None,
    })
}

/// All code that returns by a RETI, be it its own or one that it jumps to.
pub fn ending_in_reti(facts: &Facts<'_>) -> HashSet<Site> {
    let (mut jumpers, mut with_reti) = (HashMap::<Site, Vec<Site>>::new(), Vec::new());
    for (site, reading) in facts.readings.all() {
        if reading.has_reti {
            with_reti.push(site);
        }
        for target in jumps_of(reading) {
            jumpers.entry(target).or_default().push(site);
        }
    }
    closure(with_reti, |site| jumpers.get(&site).cloned().unwrap_or_default())
}

/// Those of `handlers` that are reached in a way that suits a RETI.
pub fn entered_as_handlers(
    facts: &Facts<'_>,
    reach: &Reach,
    handlers: &HashSet<Site>,
    taken: &[Site],
) -> HashSet<Site> {
    let is_taken = |site: &Site| taken.binary_search(site).is_ok();
    let entries = facts.context.entries.all.iter().filter(|entry| entry.kind != EntryKind::Reset);
    let mut first: Vec<_> = entries.map(|entry| entry.start).collect();
    for (_, reading) in reach.readings(facts) {
        for call in reading.calls.iter().filter(|call| call.pushed > 0 && call.via == Via::Name) {
            // Code can push PSW itself and call. But if it takes the address too, the hardware may be another caller.
            if let Callee::At(site) = call.callee
                && handlers.contains(&site)
                && (call.pushed == INTERRUPT_FRAME || !is_taken(&site))
            {
                first.push(site);
            }
        }
    }
    let parts = |reading: &Reading| {
        jumps_of(reading).chain(reading.inner_labels.iter().copied().filter(|it| !is_taken(it))).collect()
    };
    closure(first, |site| facts.readings.of(site).map_or(Vec::new(), parts))
}

/// `waiting`, and all that `next` leads to from there.
fn closure(mut waiting: Vec<Site>, next: impl Fn(Site) -> Vec<Site>) -> HashSet<Site> {
    let mut found = HashSet::new();
    while let Some(site) = waiting.pop() {
        if found.insert(site) {
            waiting.extend(next(site));
        }
    }
    found
}

pub fn takes_interrupt_frame(facts: &Facts<'_>, site: Site) -> bool {
    facts.readings.of(site).and_then(|reading| reading.exit?.popped) == Some(INTERRUPT_FRAME)
}

/// The code with a fixed address at the start of a segment that VECSEG gets, if the script has no vectors there.
pub fn in_other_vectors(facts: &Facts<'_>, reach: &Reach) -> Vec<Site> {
    let (sites, mut found) = (facts.context.sites, Vec::new());
    for segment in reach.readings(facts).filter_map(|(_, reading)| reading.vector_segment) {
        let start = u32::from(segment % 0x100) * SEGMENT_SIZE;
        let is_in_table =
            |site| sites.address_of(site).is_some_and(|it| (start..start + LARGEST_VECTOR_TABLE).contains(&it));
        if facts.context.entries.vector_sites.iter().any(|&site| is_in_table(site)) {
            continue;
        }
        let is_fixed = |site| matches!(site, Site::Inside(Block::Section(it), _) if sites.unit_of(it).is_some_and(|unit| unit.fixed.is_some()));
        found.extend(facts.readings.all().map(|(site, _)| site).filter(|&site| is_in_table(site) && is_fixed(site)));
    }
    found
}

/// If the program has a kernel: the functions that a pointer is known to call. The list for all callers does not count,
/// as it is likely to be that of all functions whose addresses are taken, tasks included.
pub fn called_by_pointers(facts: &Facts<'_>, reach: &Reach) -> Option<HashSet<Site>> {
    let is_kernel = |(function, reading): (u32, &Reading)| {
        facts.statement(function).switches_stacks
            && reading.areas.iter().any(|area| matches!(area.base, Base::Loaded { .. }))
    };
    if !reach.readings(facts).any(is_kernel) {
        return None;
    }
    let mut called = HashSet::new();
    for &function in &reach.functions {
        called.extend(facts.statement(function).targets.iter().flatten());
        for call in facts.reading(function).iter().flat_map(|reading| &reading.calls) {
            if let (Callee::At(site), Via::Pointer) = (call.callee, call.via) {
                called.insert(site);
            }
        }
    }
    Some(called)
}
