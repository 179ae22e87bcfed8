//! Writes patterns into gaps. Each filled gap becomes a unit, so that every output format has it.

use std::ops::Range;

use c166_abi::{Space, joined, without};
use c166_diag::Diagnostic;
use c166_locate::Gap;
use c166_lsl::{MemoryKind, Span};
use c166_object::BStr;

use super::groups::GapPattern;
use super::layout::Layout;
use super::requests::linear_of;
use crate::units::{Init, Kind, Unit, Units};

/// Linear addresses, and what the statement at `span` wants there.
pub(super) struct Wanted<'a> {
    gap: Range<u32>,
    pattern: &'a [u8],
    /// The address from which the pattern repeats.
    origin: u32,
    span: Span,
}

/// Why a gap cannot be filled: what lies at its first address.
pub(super) struct Unfillable {
    pub address: u32,
    pub cause: String,
}

pub(super) fn of_groups<'a>(units: &Units<'_>, gaps: &[Gap], patterns: &[GapPattern<'a>]) -> Vec<Wanted<'a>> {
    let wanted = |gap: &Gap| {
        let (pattern, span) = patterns[gap.group.index()]?;
        let start = linear_of(units.script().target.dpp, gap.space, gap.spot.address);
        Some(Wanted { gap: start..start + gap.spot.size, pattern, origin: 0, span })
    };
    gaps.iter().filter_map(wanted).collect()
}

/// The fills of groups, of reserved sections that others lie in, and of memories, in that order.
pub(super) fn add_those_of_script(
    layout: &mut Layout<'_>,
    of_groups: Vec<Wanted<'_>>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let (units, target) = (layout.units, &layout.script().target);
    let mut in_ram = Vec::new();
    let mut fill = |layout: &mut Layout<'_>, Wanted { gap, pattern, origin, span }| {
        for stretch in target.stretches(gap) {
            if stretch.kind != MemoryKind::Ram || units.options.non_romable {
                add(layout, stretch.addresses, pattern, origin);
            } else if !in_ram.contains(&span) {
                in_ram.push(span);
                let text =
                    format!("the gap at {:#x} is not filled, as the image holds only ROM", stretch.addresses.start);
                diagnostics.push(units.no_effect(span, text));
            }
        }
    };
    for wanted in of_groups {
        fill(layout, wanted);
    }
    let mut open: Vec<_> = units.all.with_ids().filter(|(_, unit)| unit.only_reserves()).collect();
    // Where one lies inside another, the inner one has the say.
    open.sort_by_key(|(_, unit)| unit.size);
    for (id, unit) in open {
        if let (&Kind::Reserved { fill: pattern @ [_, ..], span, .. }, Some(bytes)) = (&unit.kind, layout.bytes(id)) {
            let taken = taken_bytes(layout, |other| !other.only_reserves());
            for gap in without(bytes.clone(), &taken) {
                fill(layout, Wanted { gap, pattern, origin: bytes.start, span });
            }
        }
    }
    for memory in target.memories.iter().filter(|memory| memory.kind != MemoryKind::Ram) {
        let Some(pattern) = &memory.fill else { continue };
        let taken = taken_bytes(layout, |_| true);
        for map in memory.maps.iter().filter(|map| !map.mirror) {
            for gap in without(map.range(), &taken) {
                add(layout, gap, pattern, map.linear.0.wrapping_sub(map.offset));
            }
        }
    }
}

/// The parts of `range` for which the image has no bytes.
pub(super) fn unloaded(layout: &Layout<'_>, range: Range<u32>) -> Vec<Range<u32>> {
    let mut loaded: Vec<_> =
        layout.all().filter(|(_, unit)| unit.is_loaded()).filter_map(|(id, _)| layout.bytes(id)).collect();
    loaded.sort_unstable_by_key(|bytes| bytes.start);
    without(range, &loaded)
}

/// Fills the rising `holes` with `byte`, if all of them are ROM that nothing else has a claim to.
pub(super) fn fill(layout: &mut Layout<'_>, holes: &[Range<u32>], byte: u8) -> Result<(), Unfillable> {
    let target = &layout.script().target;
    for (id, _) in layout.all() {
        for bytes in layout.bytes(id).into_iter().flat_map(|bytes| target.with_mirrors(bytes)) {
            let next = holes.get(holes.partition_point(|hole| hole.end <= bytes.start));
            if let Some(hole) = next.filter(|hole| hole.start < bytes.end) {
                let cause = format!("belongs to {}, which ends at {:#x}", layout.describe(id), bytes.end);
                return Err(Unfillable { address: bytes.start.max(hole.start), cause });
            }
        }
    }
    for hole in holes {
        let rom = target.stretches(hole.clone()).filter(|stretch| stretch.kind != MemoryKind::Ram);
        if let Some(outside) = without(hole.clone(), &joined(rom.map(|stretch| stretch.addresses).collect())).first() {
            return Err(Unfillable { address: outside.start, cause: "is not ROM".into() });
        }
    }
    for hole in holes {
        add(layout, hole.clone(), &[byte], 0);
    }
    Ok(())
}

/// The sorted addresses of the units that `counts`, in every view of their memory.
fn taken_bytes(layout: &Layout<'_>, counts: impl Fn(&Unit<'_>) -> bool) -> Vec<Range<u32>> {
    let bytes = layout.all().filter(|(_, unit)| counts(unit)).filter_map(|(id, _)| layout.bytes(id));
    let mut taken: Vec<_> = bytes.flat_map(|bytes| layout.script().target.with_mirrors(bytes)).collect();
    taken.sort_unstable_by_key(|bytes| bytes.start);
    taken
}

/// `pattern` repeats from the address `origin` on.
fn add(layout: &mut Layout<'_>, gap: Range<u32>, pattern: &[u8], origin: u32) {
    let mut pattern: Box<[u8]> = pattern.into();
    let phase = gap.start.wrapping_sub(origin) as usize % pattern.len();
    pattern.rotate_left(phase);
    let unit = Unit::new(BStr::new("$fill"), Kind::Fill(pattern), Space::Huge, gap.len() as u32);
    layout.add_fill(Unit { init: Init::Loaded, fixed: Some(gap.start), ..unit }, gap.start);
}
