//! The page rule of each unit: those of its space, its groups and its own header, as one.

use c166_abi::Space;
use c166_diag::Diagnostic;
use c166_lsl::Pages;
use c166_resolve::ById;
use hashbrown::HashMap;

use crate::messages::PAGE_CONFLICT;
use crate::rule::Places;
use crate::rules::{Rules, SelectorId};
use crate::units::{Kind, UnitId, Units};

/// All that decides a unit's page rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Causes {
    space: Space,
    selector: Option<SelectorId>,
    /// The page size in its own header.
    own: Option<u32>,
    /// It is or holds the copy table, and the script keeps that in one page.
    paged_table: bool,
}

pub(super) struct PageRules {
    distinct: Vec<Option<Pages>>,
    /// For each unit, its place in `distinct`.
    of_unit: ById<UnitId, u32>,
}

impl PageRules {
    pub fn new(units: &Units<'_>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let rules = units.rules();
        let is_table_paged = units.script().setup.copy_table.as_ref().is_some_and(|table| table.paged);
        let paged_table = units.copy_table.filter(|_| is_table_paged).and_then(|table| units.outward(table).last());
        let (mut distinct, mut known) = (Vec::new(), HashMap::new());
        let mut rule = |id: UnitId| {
            let unit = &units[id];
            // The page rules of a group that places originals too do not carry over to their copies.
            let selector =
                unit.selector().filter(|&by| !unit.is_copy_by_load() || rules.of(by).places == Places::OnlyCopies);
            let own = own_page_size(units, id);
            let causes = Causes { space: unit.space, selector, own, paged_table: paged_table == Some(id) };
            *known.entry(causes).or_insert_with(|| {
                distinct.push(page_rule(rules, causes).unwrap_or_else(|[a, b]| {
                    let what = units.describe(id);
                    let text = format!("{what} is under page rules of {a:#x} and {b:#x} bytes that exclude each other");
                    diagnostics.push(PAGE_CONFLICT.says(text).at(units.deciding_lines(id)));
                    None
                }));
                distinct.len() as u32 - 1
            })
        };
        let of_unit = units.all.ids().map(&mut rule).collect();
        Self { distinct, of_unit }
    }

    pub fn of(&self, unit: UnitId) -> Option<c166_locate::Page<'_>> {
        let pages = self.distinct[self.of_unit[unit] as usize].as_ref()?;
        Some(c166_locate::Page { size: pages.size, usable: &pages.usable })
    }
}

/// The size of the page that must hold a unit, whatever its space and its groups say.
pub(super) fn own_page_size(units: &Units<'_>, id: UnitId) -> Option<u32> {
    let unit = &units[id];
    match &unit.kind {
        // An output section stays within the smallest page of its parts.
        Kind::Output { parts, .. } => parts.iter().filter_map(|&part| own_page_size(units, part)).min(),
        // A ROM copy keeps the page of its own space in an output section of another.
        Kind::RomCopy(_) if unit.inside.is_some_and(|inside| units[inside.container].space != unit.space) => {
            let space = units.script().target.space(unit.space).filter(|space| space.paged)?;
            space.pages.as_ref().map(|pages| pages.size)
        }
        _ => units.program().sections[unit.section()?].page_size(),
    }
}

/// The error is the two page sizes that conflict.
fn page_rule(rules: &Rules<'_>, causes: Causes) -> Result<Option<Pages>, [u32; 2]> {
    let groups = rules.groups_of(causes.selector);
    let space = rules.script.target.space(causes.space);
    let asks_for_page = causes.own.is_some() || causes.paged_table || groups.clone().any(|group| group.page.is_some());
    let of_space = space.filter(|space| space.paged || asks_for_page).and_then(|space| space.pages.clone());
    // A larger page that only repeats those of the space adds nothing.
    let adds_to_space = |&size: &u32| of_space.as_ref().is_none_or(|pages| !size.is_multiple_of(pages.size));
    let own = causes.own.filter(adds_to_space).map(|size| Pages { size, usable: std::iter::once(0..size).collect() });
    let mut all = of_space.into_iter().chain(own).chain(groups.filter_map(|group| group.pages.clone()));
    all.next().map(|first| all.try_fold(first, both)).transpose()
}

/// The rule that holds where `a` and `b` both do.
fn both(a: Pages, b: Pages) -> Result<Pages, [u32; 2]> {
    // More small pages than a segment has bytes would only cost memory.
    const MAX_SMALL_PAGES: u32 = c166_abi::SEGMENT_SIZE;
    let (small, large) = if a.size <= b.size { (a, b) } else { (b, a) };
    let count = large.size / small.size;
    if !large.size.is_multiple_of(small.size) || count > MAX_SMALL_PAGES {
        return Err([small.size, large.size]);
    }
    let repeated = (0..count).flat_map(|page| small.usable.iter().map(move |range| (page * small.size, range)));
    let cut = |(base, range): (u32, &std::ops::Range<u32>)| {
        let (start, end) = (base + range.start, base + range.end);
        large.usable.iter().map(move |outer| start.max(outer.start)..end.min(outer.end))
    };
    let usable: Vec<_> = repeated.flat_map(cut).filter(|range| !range.is_empty()).collect();
    if usable.is_empty() { Err([small.size, large.size]) } else { Ok(Pages { size: large.size, usable }) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pages(size: u32, usable: std::ops::Range<u32>) -> Pages {
        Pages { size, usable: vec![usable] }
    }

    #[test]
    fn small_pages_keep_the_margins_of_the_large_one() {
        assert_eq!(both(pages(16, 1..15), pages(8, 0..8)).unwrap().usable, [1..8, 8..15]);
        assert_eq!(both(pages(16, 1..15), pages(6, 0..6)), Err([6, 16]));
        assert_eq!(both(pages(16, 0..4), pages(16, 4..8)), Err([16, 16]));
    }
}
