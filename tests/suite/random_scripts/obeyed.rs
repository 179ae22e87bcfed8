//! Writes rules that a linked program already obeys. A linker that refuses those refuses without need.

use std::ops::Range;

use c166_abi::Space;

use super::chip;
use super::model::*;
use super::rules::rank;
use super::values::{Copies, bits_of};
use crate::harness::{Linked, Random};

/// The same program with no rules. Equal sections stay apart, as a rule that names one would keep them.
pub fn strip(case: &mut Case) {
    case.layouts.clear();
    case.stack_sizes.clear();
    // Rules are written from the sizes in the sources.
    case.copy_unit = 1;
    (case.harm, case.read_early) = (Harm::None, None);
    case.optimize = case.optimize.replace('x', "X").replace('y', "Y");
    for section in &mut case.sections {
        section.treatment = Treatment::Natural;
    }
}

/// A section, and the bits that it or its ROM copy takes.
type Item = (usize, Range<u32>);

pub fn add_rules(case: &mut Case, linked: &Linked, copies: &Copies, random: &mut Random) {
    let is_free = |section: &Section| section.absolute.is_none() && section.size > 0 && section.is_referenced;
    for space in Space::ALL {
        let in_space =
            || case.sections.iter().enumerate().filter(|(_, section)| section.space == space && is_free(section));
        let originals: Vec<_> =
            in_space().filter_map(|(index, section)| Some((index, bits_of(section, linked)?))).collect();
        let copy = |(index, _)| copies.get(&index).map(|bytes| (index, bytes.start * 8..bytes.end * 8));
        // A byte of bits has one copy, so rules for those could contradict each other.
        let copies: Vec<_> = in_space().filter(|_| space != Space::Bit).filter_map(copy).collect();
        for (items, of_copies) in [(originals, false), (copies, true)] {
            for members in sets(items, if of_copies { Space::Huge } else { space }, random) {
                let falls = random.chance(25);
                let group = group(case, members, if of_copies { Space::Huge } else { space }, of_copies, falls, random);
                case.layouts.push(Layout { space, falls, statement: Statement::Group(group) });
            }
        }
    }
}

/// Sets of neighbours, and sets of items from all over, each rising. Some items are in none.
fn sets(mut items: Vec<Item>, space: Space, random: &mut Random) -> Vec<Vec<Item>> {
    items.sort_by_key(|(_, bits)| rank(space, bits).start);
    let mut sets = Vec::new();
    while !items.is_empty() {
        let (first, count) = (random.index(items.len()), random.pick(&[1, 1, 2, 3, 5, 12]));
        let set: Vec<_> = if random.chance(60) {
            items.drain(first..items.len().min(first + count)).collect()
        } else {
            items.extract_if(first.., |_| random.chance(30)).take(count).collect()
        };
        // Addresses of one group lie in one kind of memory, and a range does not lead from one DPP window to the next.
        let area =
            |(_, bits): &Item| (chip::is_rom(bits.start / 8), (space == Space::Near).then_some(bits.start / 0x2_0000));
        let alike = set.chunk_by(|a, b| area(a) == area(b)).map(<[Item]>::to_vec);
        sets.extend(alike.filter(|_| random.chance(70)));
    }
    sets
}

fn group(
    case: &Case,
    mut members: Vec<Item>,
    space: Space,
    of_copies: bool,
    falls: bool,
    random: &mut Random,
) -> Group {
    let (origin, unit) = if space == Space::Bit { (chip::BIT_RAM * 8, 1) } else { (0, 8) };
    let (start, end) = ((members[0].1.start - origin) / unit, (members[members.len() - 1].1.end - origin) / unit);
    let place = match random.below(if of_copies { 2 } else { 3 }) {
        0 => Some(Place::At(start)),
        1 => Some(Place::Within(start..end)),
        _ => None,
    };
    let is_in_rom = |address| space != Space::Bit && chip::is_rom(address);
    let mut group = Group {
        name: format!("kept{}", case.layouts.len()),
        // In another order a section could cover the flash sector that the chip reserves.
        ordered: random.chance(50) || is_in_rom(start) && !(start..end).step_by(0x800).all(is_in_rom),
        contiguous: members.array_windows().all(|[(_, a), (_, b)]| a.end == b.start) && random.chance(50),
        one_page: !of_copies
            && chip::page_size(space).is_some_and(|page| start / page == (end - 1) / page)
            && random.chance(20),
        ..Group::default()
    };
    *(if of_copies { &mut group.load_addr } else { &mut group.run_addr }) = place;
    if !group.ordered {
        members.sort_by_cached_key(|_| random.below(100));
    } else if falls {
        members.reverse();
    }
    for (index, _) in members {
        let sections = index..index + 1;
        let select = Statement::Select { sections, by_wildcard: false };
        group.statements.push(if of_copies { Statement::SelectOneForLoad(index) } else { select });
    }
    group
}
