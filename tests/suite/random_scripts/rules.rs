//! Holds the addresses in the linked file against every rule of the random script. Positions count bits.

use std::ops::Range;

use c166_abi::Space;

use super::chip::{self, without_mirror};
use super::model::*;
use super::values::{Copies, bits_of, bytes_of, require};
use crate::harness::Linked;

/// Something that a statement has placed.
#[derive(Clone, Debug)]
struct Item {
    name: String,
    bits: Range<u32>,
    /// It has an address of its own, from a group further in.
    is_free: bool,
    /// An output section whose parts were all removed lies in ROM, where a `load_addr` places it. Only labels count it.
    is_among_copies: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Run,
    Load,
}

/// What the groups around a statement pass down.
#[derive(Clone, Copy)]
struct Around {
    space: Space,
    falls: bool,
    side: Side,
    ordered: bool,
    align: u32,
    /// The groups are those of the originals, but have a `load_addr` too.
    has_load_addr: bool,
    /// The items are bytes in ROM, whatever the space of the layout.
    of_copies: bool,
}

struct Checker<'c> {
    case: &'c Case,
    linked: &'c Linked,
    copies: &'c Copies,
    /// The sections that lie in an output section.
    merged: Vec<usize>,
}

pub fn check(case: &Case, linked: &Linked, copies: &Copies) -> Result<(), String> {
    let mut checker = Checker { case, linked, copies, merged: Vec::new() };
    for layout in &case.layouts {
        checker.find_merged(&layout.statement, false);
    }
    for &Layout { space, falls, ref statement } in &case.layouts {
        for side in [Side::Run, Side::Load] {
            let around = Around {
                space,
                falls,
                side,
                ordered: false,
                align: 1,
                has_load_addr: false,
                of_copies: side == Side::Load,
            };
            checker.members(statement, around)?;
        }
    }
    checker.check_own_rules()?;
    checker.check_overlaps()
}

fn in_bits(bytes: &Range<u32>) -> Range<u32> {
    bytes.start * 8..bytes.end * 8
}

fn extent<'i>(items: impl Iterator<Item = &'i Item> + Clone) -> Option<Range<u32>> {
    Some(items.clone().map(|item| item.bits.start).min()?..items.map(|item| item.bits.end).max()?)
}

/// Near sections have their order by near addresses.
pub fn rank(space: Space, bits: &Range<u32>) -> Range<u32> {
    let window = chip::DPP_PAGES.iter().position(|&page| (bits.start / 8).wrapping_sub(page) < 0x4000);
    match window.filter(|_| space == Space::Near) {
        Some(window) => {
            let start = window as u32 * 0x4000 * 8 + bits.start % (0x4000 * 8);
            start..start + bits.len() as u32
        }
        None => bits.clone(),
    }
}

impl Checker<'_> {
    fn find_merged(&mut self, statement: &Statement, in_output: bool) {
        match statement {
            Statement::Group(Group { statements, .. }) | Statement::Output(Output { statements, .. }) => {
                for inner in statements {
                    self.find_merged(inner, in_output || matches!(statement, Statement::Output(_)));
                }
            }
            Statement::Select { sections, .. } if in_output => self.merged.extend(sections.clone()),
            _ => {}
        }
    }

    fn shown(&self, name: &str) -> Option<Item> {
        let section = self.linked.sections_named(name).next()?;
        Some(Item {
            name: name.into(),
            bits: in_bits(&(section.address..section.address + section.size)),
            is_free: false,
            is_among_copies: false,
        })
    }

    /// The sections of one select, each a member of its own. A wildcard in an ordered group goes by name.
    fn selected(&self, sections: &Range<usize>, by_wildcard: bool, of_copies: bool) -> Vec<Vec<Item>> {
        let mut indices: Vec<_> = sections.clone().collect();
        if by_wildcard {
            indices.sort_by_key(|&index| self.case.sections[index].name());
        }
        let item = |&index: &usize| {
            let section = &self.case.sections[index];
            let bits = if of_copies { in_bits(self.copies.get(&index)?) } else { bits_of(section, self.linked)? };
            Some(Item { name: section.name(), bits, is_free: false, is_among_copies: false })
        };
        let items = indices.iter().filter_map(item);
        // Bits share their ROM copies, and the copy of a whole output section has the order of that section.
        let is_one_block =
            self.case.sections[sections.start].space == Space::Bit || self.merged.contains(&sections.start);
        if of_copies && is_one_block { vec![items.collect()] } else { items.map(|item| vec![item]).collect() }
    }

    /// Checks the rules within a statement. Returns the members that it gives its group.
    fn members(&self, statement: &Statement, around: Around) -> Result<Vec<Vec<Item>>, String> {
        let alone = |item: Option<Item>| Vec::from_iter(item.map(|item| vec![item]));
        Ok(match (statement, around.side) {
            (Statement::Group(group), _) => vec![self.group(group, around)?],
            (Statement::Output(output), Side::Run) => {
                let whole = self.output(output, around)?;
                let is_among_copies = around.has_load_addr && chip::is_rom(whole.bits.start / 8);
                alone(Some(Item { is_among_copies, ..whole }))
            }
            (Statement::Output(output), Side::Load) if around.has_load_addr => {
                let in_rom = || self.shown(&output.name).filter(|whole| chip::is_rom(whole.bits.start / 8));
                alone(self.shown(&format!("[{}]", output.name)).or_else(in_rom))
            }
            (Statement::Select { sections, by_wildcard }, Side::Run) => self.selected(sections, *by_wildcard, false),
            (Statement::Select { sections, by_wildcard }, Side::Load) if around.has_load_addr => {
                self.selected(sections, *by_wildcard, true)
            }
            (Statement::SelectCopies(sections), Side::Run) => self.selected(sections, true, true),
            (Statement::SelectForLoad(sections), _)
                if around.of_copies && (around.side == Side::Run || around.has_load_addr) =>
            {
                self.selected(sections, true, true)
            }
            (&Statement::SelectOneForLoad(index), Side::Load) => self.selected(&(index..index + 1), false, true),
            (Statement::Stack(name), Side::Run) => {
                let stack = self.shown(name).ok_or(format!("there is no {name}"))?;
                let size = self.case.stack_sizes.iter().find(|(placed, _)| placed == name).unwrap().1;
                require!((size..=size + 1).contains(&(stack.bits.len() as u32 / 8)), "{name} has another size");
                alone(Some(stack))
            }
            (Statement::Reserved { name, size, fill }, Side::Run) => {
                let reserved = self.shown(name).ok_or(format!("there is no {name}"))?;
                let bytes = bytes_of(&reserved.bits);
                require!(bytes.len() as u32 == *size, "{name} has another size");
                require!(
                    bytes.into_iter().all(|at| self.linked.image.get(&at).copied() == *fill),
                    "{name} has other bytes"
                );
                alone(Some(reserved))
            }
            (Statement::CopyTable, Side::Run) => {
                let start = self.linked.symbols["__lc_copy_table"];
                let whole = self.shown("table").unwrap_or(Item {
                    name: "table".into(),
                    bits: in_bits(&(start..start + 1)),
                    is_free: false,
                    is_among_copies: false,
                });
                alone(Some(whole))
            }
            _ => Vec::new(),
        })
    }

    fn output(&self, output: &Output, around: Around) -> Result<Item, String> {
        let whole = self.shown(&output.name).ok_or(format!("there is no {}", output.name))?;
        let overflow = output.overflow.as_ref().and_then(|name| self.shown(name));
        let is_in = |part: &Item, whole: &Item| whole.bits.start <= part.bits.start && part.bits.end <= whole.bits.end;
        let mut floor = whole.bits.start;
        for statement in &output.statements {
            // What a statement in the section says of order holds only while nothing overflows.
            let inner = Around { ordered: false, align: 1, side: Side::Run, ..around };
            let parts = self.parts(statement, inner, overflow.is_none())?;
            for part in &parts {
                require!(
                    is_in(part, &whole) || overflow.as_ref().is_some_and(|other| is_in(part, other)),
                    "{} is not in {}",
                    part.name,
                    output.name
                );
            }
            if let Some(extent) = extent(parts.iter().filter(|part| is_in(part, &whole) && !part.bits.is_empty())) {
                require!(extent.start >= floor, "the parts of {} are out of order", output.name);
                floor = extent.end;
            }
        }
        require!((whole.bits.len() as u32 / 8).is_multiple_of(output.size), "{} has another size", output.name);
        Ok(whole)
    }

    fn parts(&self, statement: &Statement, around: Around, has_order: bool) -> Result<Vec<Item>, String> {
        match statement {
            Statement::Group(group) if !has_order => {
                let parts = group.statements.iter().map(|inner| self.parts(inner, around, false));
                Ok(parts.collect::<Result<Vec<_>, _>>()?.concat())
            }
            _ => Ok(self.members(statement, around)?.concat()),
        }
    }

    fn group(&self, group: &Group, outer: Around) -> Result<Vec<Item>, String> {
        let name = &group.name;
        let stands_for_copies = group.others.contains(&"load_addr");
        let around = Around {
            ordered: outer.ordered || group.ordered,
            align: outer.align.max(group.align.unwrap_or(1)),
            has_load_addr: outer.has_load_addr || group.load_addr.is_some(),
            of_copies: outer.of_copies || stands_for_copies,
            ..outer
        };
        let mut members = Vec::new();
        for statement in &group.statements {
            members.extend(self.members(statement, around)?);
        }
        let mut everything = members.concat();
        if everything.is_empty() {
            return Ok(everything);
        }
        for member in &mut members {
            member.retain(|item| !item.is_among_copies);
        }
        let items = members.concat();
        let space = if around.of_copies { Space::Huge } else { around.space };
        let (origin, unit) = if space == Space::Bit { (chip::BIT_RAM * 8, 1) } else { (0, 8) };
        // The first values of a part of an output section may come with the rest of that section, and bits with a byte.
        let is_exact = !self.names_copies_of_parts(group) && around.space != Space::Bit;
        let bound = || items.iter().filter(|item| !item.is_free);

        for item in items.iter().filter(|_| is_exact || space == Space::Bit) {
            require!(
                (item.bits.start - origin).is_multiple_of(around.align * unit),
                "{} breaks the alignment of {name}",
                item.name
            );
        }
        let place = if around.side == Side::Run { &group.run_addr } else { &group.load_addr };
        match place {
            Some(Place::Within(range)) => {
                let is_inside = |item: &Item| {
                    origin + range.start * unit <= item.bits.start && item.bits.end <= origin + range.end * unit
                };
                require!(bound().all(is_inside), "{name} leaves its range");
            }
            Some(Place::At(address)) => {
                let start = rank(space, &(origin + address * unit..0)).start;
                let lowest = bound().map(|item| rank(space, &item.bits).start).min();
                require!(
                    lowest.is_none_or(|lowest| lowest == start || !is_exact && lowest > start),
                    "{name} misses its address"
                );
            }
            None => {}
        }
        // Neighbouring bit sections share the bytes of their copy.
        let is_arranged = around.side == Side::Run || around.has_load_addr && around.space != Space::Bit;
        if is_arranged && around.ordered && !group.overlay {
            let mut extents: Vec<_> = members
                .iter()
                .filter_map(|member| extent(member.iter().filter(|item| !item.bits.is_empty())))
                .collect();
            if around.falls {
                extents.reverse();
            }
            let crosses_windows =
                |bits: &Range<u32>| space == Space::Near && bits.start / 0x20000 != (bits.end - 1) / 0x20000;
            extents.retain(|bits| !crosses_windows(bits));
            require!(
                extents.array_windows().all(|[a, b]| rank(space, a).end <= rank(space, b).start),
                "{name} is out of order"
            );
        }
        if is_arranged && group.contiguous && (is_exact || space == Space::Bit) {
            check_contiguous(name, space, &items, self.case.copy_unit)?;
        }
        if around.side == Side::Run {
            let page = chip::page_size(space).filter(|_| group.one_page).map(|page| page * 8);
            let used = extent(items.iter().filter(|item| !item.bits.is_empty()));
            require!(
                page.zip(used).is_none_or(|(page, used)| used.start / page == (used.end - 1) / page),
                "{name} is not in one page"
            );
            let starts: Vec<_> = members.iter().filter_map(|member| Some(extent(member.iter())?.start)).collect();
            require!(
                !group.overlay || starts.iter().all(|&start| start == starts[0]),
                "the members of {name} begin apart"
            );
        }
        // The labels of a group that only names ROM copies give those copies.
        let only_loads =
            matches!(group.statements[..], [Statement::SelectForLoad(_) | Statement::SelectOneForLoad(_), ..]);
        if is_exact && (only_loads || around.side == Side::Run && group.load_addr.is_none() && !around.has_load_addr) {
            let [begin, end] = ["gb", "ge"].map(|side| self.linked.symbols[&format!("__lc_{side}_{name}")] * 8);
            let lowest = everything.iter().min_by_key(|item| rank(space, &item.bits).start).map(|item| item.bits.start);
            let highest =
                everything.iter().max_by_key(|item| rank(space, &item.bits).end).map_or(0, |item| item.bits.end);
            require!(
                Some(begin) == lowest && (highest..highest + 8 * self.case.copy_unit).contains(&end),
                "the labels of {name} are wrong"
            );
        }
        if place.is_some() {
            for item in &mut everything {
                item.is_free = true;
            }
        }
        Ok(everything)
    }

    fn names_copies_of_parts(&self, group: &Group) -> bool {
        group.statements.iter().any(|statement| match statement {
            Statement::SelectCopies(sections) | Statement::SelectForLoad(sections) => {
                self.merged.contains(&sections.start)
            }
            Statement::Group(inner) => self.names_copies_of_parts(inner),
            _ => false,
        })
    }

    /// The rules that a section has from its own header.
    fn check_own_rules(&self) -> Result<(), String> {
        for section in &self.case.sections {
            let Some(bits) = bits_of(section, self.linked).filter(|bits| !bits.is_empty()) else { continue };
            let (name, bytes) = (section.name(), bytes_of(&bits));
            require!(self.linked.symbols[&section.symbol()].is_multiple_of(section.align), "{name} is not aligned");
            require!(
                chip::page_size(section.space).is_none_or(|page| bytes.start / page == (bytes.end - 1) / page),
                "{name} crosses a page"
            );
            let is_in_space = match section.space {
                Space::Bit | Space::Bita => bytes.start >= chip::BIT_RAM && bytes.end <= 0xFE00,
                Space::Iram => bytes.start >= 0xF600 && bytes.end <= 0xFE00,
                Space::Near => chip::DPP_PAGES.contains(&(bytes.start / 0x4000 * 0x4000)),
                Space::Code => bytes.start >= 0x1_0000,
                _ => true,
            };
            require!(is_in_space, "{name} is not in its space");
        }
        Ok(())
    }

    /// Only reserved areas, equal constants and the members of an overlay may share bits.
    fn check_overlaps(&self) -> Result<(), String> {
        let mut all: Vec<(Range<u32>, String, Option<&Section>)> = Vec::new();
        for section in &self.case.sections {
            all.extend(bits_of(section, self.linked).map(|bits| (bits, section.name(), Some(section))));
        }
        let is_made =
            |name: &str| name.ends_with("stack") || name == "hheap" || name == "table" || name.starts_with(['r', '[']);
        for section in self.linked.sections.iter().filter(|section| is_made(&section.name)) {
            all.push((in_bits(&(section.address..section.address + section.size)), section.name.clone(), None));
        }
        all.retain(|(bits, ..)| !bits.is_empty());
        let physical = |bits: &Range<u32>| without_mirror(bits.start / 8) * 8 + bits.start % 8;
        for (position, (bits, name, section)) in all.iter().enumerate() {
            for (other_bits, other_name, other) in &all[..position] {
                let (a, b) = (physical(bits), physical(other_bits));
                let both_reserve = name.starts_with('r') && other_name.starts_with('r');
                let may_share = both_reserve
                    || section.zip(*other).is_some_and(|(section, other)| match (section.treatment, other.treatment) {
                        (Treatment::Overlay, Treatment::Overlay) => true,
                        (Treatment::Natural, Treatment::Natural) => {
                            bits == other_bits && self.may_fold(section) && self.may_fold(other)
                        }
                        _ => false,
                    });
                require!(
                    a + bits.len() as u32 <= b || b + other_bits.len() as u32 <= a || may_share,
                    "{name} overlaps {other_name}"
                );
            }
        }
        Ok(())
    }

    /// A constant with a global symbol keeps its own address where the script has sent it.
    fn may_fold(&self, section: &Section) -> bool {
        fn is_sent(statement: &Statement, index: usize, has_place: bool) -> bool {
            match statement {
                Statement::Group(group) => {
                    group.statements.iter().any(|inner| is_sent(inner, index, has_place || group.run_addr.is_some()))
                }
                Statement::Select { sections, .. } => has_place && sections.contains(&index),
                _ => false,
            }
        }
        let index = self.case.sections.iter().position(|other| other.stem == section.stem).unwrap();
        let is_code = section.space == Space::Code;
        section.kind == Kind::Constant
            && self.case.optimize.contains(if is_code { 'x' } else { 'y' })
            && (is_code || !self.case.layouts.iter().any(|layout| is_sent(&layout.statement, index, false)))
    }
}

/// A gap is less than the largest alignment and copy unit together, unless a page ends in it.
fn check_contiguous(name: &str, space: Space, items: &[Item], copy_unit: u32) -> Result<(), String> {
    let largest_padding = if space == Space::Bit { 16.max(8 * copy_unit) } else { (16 + 4) * 8 };
    const PAGE: u32 = 0x4000 * 8;
    let mut extents: Vec<_> = items.iter().map(|item| rank(space, &item.bits)).collect();
    extents.sort_by_key(|bits| bits.start);
    let mut end = extents[0].end;
    for bits in extents {
        require!(
            bits.start < end + largest_padding || end.saturating_sub(1) / PAGE != bits.start / PAGE,
            "{name} is not contiguous"
        );
        end = end.max(bits.end);
    }
    Ok(())
}
