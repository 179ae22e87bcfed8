//! Gives bit sections their places, and gathers them in blocks of whole bytes, which are located and initialised like
//! `bita` data. No sample shows how the copy table counts bits, so a byte holds only bits that start-up code treats alike.
//!
//! While there is room, each run of like sections is one block, which the locator may move. Otherwise, and wherever a
//! rule or an earlier link speaks of single bits, the sections are numbered one by one and the blocks follow from that.

use std::ops::Range;

use c166_abi::{BitAddress, Space};
use c166_diag::Diagnostic;
use c166_locate::bits::BITS;
use c166_locate::{Cause, cannot_locate};
use c166_lsl::{Attributes, Placement};

use super::bit_requests::{self, Likeness, Numbering, grain, treatment};
use super::list::Units;
use super::unit::{Init, Inside, Kind, Unit, UnitId};
use crate::messages::BIT_CONFLICT;

pub(super) fn pack(units: &mut Units<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let Numbering { runs, mut numbered, ranks, failure, may_be_in_the_way } = bit_requests::number(units);
    units.bits_may_be_in_the_way = may_be_in_the_way && failure.is_none();
    for run in runs {
        let parts: Vec<_> = run.iter().copied().zip(bit_requests::offsets(units, &run)).collect();
        add_block(units, &parts, None, true);
    }

    let known_errors = diagnostics.len();
    for (id, start) in numbered.extract_if(.., |&mut (id, start)| start.saturating_add(units[id].size) > BITS) {
        let end = start.saturating_add(units[id].size);
        let text = format!("{} ends at bit {end:#x}, but the last bit is {:#x}", units.describe(id), BITS - 1);
        diagnostics.push(BIT_CONFLICT.says(text).at(units.deciding_lines(id)));
    }
    numbered.sort_by_key(|&(id, start)| (start, units[id].size));
    let mut blocks = blocks(units, numbered, diagnostics);
    blocks.sort_by_key(|parts| ranks.get(&parts[0].0).copied().unwrap_or(usize::MAX));
    for parts in blocks {
        diagnostics.extend(conflict_of_copies(units, &parts));
        let first_bit = parts.iter().map(|&part| reach(units, part).start).min();
        add_block(units, &parts, first_bit, ranks.contains_key(&parts[0].0));
    }
    if let Some((id, cause)) = failure {
        units.lack_of_bits = Some(cause);
        if cause == Cause::SearchGaveUp {
            // Another order might avoid any clash that this one has.
            diagnostics.truncate(known_errors);
        }
        if diagnostics.len() == known_errors {
            diagnostics.push(no_room(units, id, cause));
        }
    }
}

/// Sections, each with the number of its first bit.
type Block = Vec<(UnitId, u32)>;

/// The bits that start-up code treats as it treats this section.
fn reach(units: &Units<'_>, (id, start): (UnitId, u32)) -> Range<u32> {
    let grain = if units[id].size == 0 { 8 } else { grain(units, id) };
    start / grain * grain..(start + units[id].size).next_multiple_of(grain)
}

/// Sections that share a byte share a block, and so do like ones that merely follow each other.
fn blocks(units: &Units<'_>, rising: Block, diagnostics: &mut Vec<Diagnostic>) -> Vec<Block> {
    let end = |(id, start): (UnitId, u32)| start + units[id].size;
    let mut blocks: Vec<Block> = Vec::new();
    for next in rising {
        let last = blocks.last().and_then(|block| block.iter().copied().max_by_key(|&part| end(part)));
        match (last.filter(|&last| reach(units, next).start < reach(units, last).end), blocks.last_mut()) {
            (Some(last), Some(block)) => {
                diagnostics.extend(conflict(units, last.0, next.0, next.1 < end(last)));
                block.push(next);
            }
            _ => blocks.push(vec![next]),
        }
    }
    blocks.dedup_by(|next, kept| {
        let likeness = |&(id, _): &(UnitId, u32)| (!units.has_own_address(id)).then(|| Likeness::of(units, id));
        let (last, first) = (kept[kept.len() - 1], next[0]);
        let goes_on = end(last).next_multiple_of(units[first.0].align) == first.1
            && likeness(&first).is_some()
            && kept.iter().chain(&*next).all(|part| likeness(part) == likeness(&first));
        if goes_on {
            kept.append(next);
        }
        goes_on
    });
    blocks
}

/// Why two sections cannot share a byte, if they cannot.
fn conflict(units: &Units<'_>, first: UnitId, second: UnitId, overlap: bool) -> Option<Diagnostic> {
    let [a, b] = [first, second].map(|id| treatment(units[id].init, None));
    let cause = if units[first].size == 0 || units[second].size == 0 {
        return None;
    } else if overlap {
        "overlap"
    } else if a.with(b).is_none() {
        "share a byte, but only one of them is set at start-up"
    } else {
        return None;
    };
    let error = BIT_CONFLICT.says(format!("{} and {} {cause}", units.describe(first), units.describe(second)));
    Some(error.at(units.deciding_lines(second)))
}

/// A block has one ROM copy, which can obey only one `load_addr`.
fn conflict_of_copies(units: &Units<'_>, parts: &Block) -> Option<Diagnostic> {
    let placement = |id: UnitId| -> Option<(UnitId, &Placement)> {
        Some((id, units.rules().of(units[id].load_rule.filter(|_| units[id].init.has_rom_copy())).load_addr?))
    };
    let mut placements = parts.iter().filter_map(|&(id, _)| placement(id));
    let (first, one) = placements.next()?;
    let (second, other) = placements.find(|&(_, other)| one.place != other.place)?;
    let (first, second) = (units.describe(first), units.describe(second));
    let error = BIT_CONFLICT.says(format!("{first} and {second} share a ROM copy, but have different load addresses"));
    let lines = [one, other].into_iter().filter_map(|placement| units.rules().line(placement.span));
    Some(error.at(lines).hint("let each begin a byte, with `align = 8`"))
}

fn no_room(units: &Units<'_>, id: UnitId, cause: Cause) -> Diagnostic {
    let what = format!("the {} bit(s) of {}", units[id].size, units.describe(id));
    let hint = format!("there are {BITS} bits, and those that start-up code sets share no byte with noclear ones");
    cannot_locate(&what, cause).at(units.deciding_lines(id)).hint(hint)
}

/// The parts count from `first_bit`, which is the number of the block's first bit. Without one, the block can move.
/// One that could have been a run is aligned as that would be, so that its ROM copy is too.
fn add_block(units: &mut Units<'_>, parts: &Block, first_bit: Option<u32>, is_like_run: bool) {
    let (first, origin) = (&units[parts[0].0], first_bit.unwrap_or(0));
    let mut block = Unit {
        attributes: first.attributes - Attributes::CLEARED,
        selected: first.selected.filter(|_| first_bit.is_none()),
        fixed: first_bit.map(|bit| BitAddress(bit).byte().0),
        ..Unit::new(first.name.clone(), Kind::Bits(parts.iter().map(|&(id, _)| id).collect()), Space::Bita, 0)
    };
    for &(id, start) in parts {
        let part = &units[id];
        block.size = block.size.max((start - origin + part.size).div_ceil(8));
        block.init = block.init.max(if part.size > 0 { part.init } else { Init::None });
        if is_like_run && origin.is_multiple_of(part.align) {
            block.align = block.align.max(part.align.div_ceil(8));
        }
    }
    let container = units.add(block);
    for &(id, start) in parts {
        units.all[id].inside = Some(Inside { container, offset: start - origin });
    }
}
