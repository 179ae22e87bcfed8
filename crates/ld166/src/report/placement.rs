//! The memories, what lies in them, and under which rules it was put there.

use std::cmp::Reverse;
use std::ops::Range;

use c166_abi::{SEGMENT_SIZE, SectionFlags, Space};
use c166_layout::{Kind, Layout, Unit, UnitId};
use c166_locate::{Allowed, Area, StepKind};
use c166_lsl::{MemoryKind, StackKind};
use c166_report::{Mapping, Memory, Moved, Page, Piece, Report, Rule, Section, SectionKind, printable};
use c166_resolve::{ById, Target};

use super::index;

/// A report with only what the script says of the chip.
pub fn hardware<'l>(layout: &Layout<'l>) -> Report<'l> {
    let (target, setup) = (&layout.script().target, &layout.script().setup);
    let memory = |memory: &'l c166_lsl::Memory| Memory {
        name: printable(memory.name.as_bytes()),
        rom: memory.kind == MemoryKind::Rom,
        size: memory.size,
        mappings: Vec::new(),
    };
    let mut memories: Vec<_> = target.memories.iter().map(memory).collect();
    for space in &target.spaces {
        for c166_lsl::Mapping { address, memory, map, .. } in &space.mappings {
            memories[memory.0].mappings.push(Mapping {
                space: space.space,
                address: map.linear.0,
                space_address: *address,
                size: map.size,
                offset: map.offset,
                reserved: map.reserved,
            });
        }
    }
    let prefix =
        target.spaces.first().and_then(|space| space.name.strip_suffix(space.space.name())).unwrap_or_default();
    Report {
        entry: setup.start.as_ref().and_then(|start| Some(printable(start.symbol.as_ref()?.as_bytes()))),
        space_prefix: printable(prefix.as_bytes()).into(),
        dpp: target.dpp.0.map(|window| window.0),
        memories,
        searched: layout.searched,
        ..Report::default()
    }
}

/// The units that maps show, which are the report's sections.
pub struct Sections<'l> {
    layout: &'l Layout<'l>,
    index_of: ById<UnitId, Option<u32>>,
}

impl<'l> Sections<'l> {
    pub fn of(layout: &'l Layout<'l>) -> Self {
        let mut indices = 0..;
        let index_of: Vec<_> = layout.all().map(|(_, unit)| unit.is_shown().then(|| indices.next())?).collect();
        Self { layout, index_of: index_of.into() }
    }

    /// The section that shows a unit, or that it is a part of.
    pub fn around(&self, unit: UnitId) -> Option<u32> {
        self.index_of[self.layout.shown_unit(unit)]
    }

    pub fn holding(&self, target: Target) -> Option<u32> {
        self.around(self.layout.units.holding(target)?)
    }

    /// The sections that a unit of the locator stands for: itself, or the bits in a block.
    fn placed_as(&self, unit: UnitId) -> impl Iterator<Item = u32> {
        let bits = if let Kind::Bits(bits) = &self.layout.unit(unit).kind { &**bits } else { &[] };
        std::iter::once(unit).chain(bits.iter().copied()).filter_map(|unit| self.index_of[unit])
    }

    pub fn list(&self) -> Vec<Section<'l>> {
        let layout = self.layout;
        let section = |(id, unit): (UnitId, &'l Unit<'l>)| Section {
            name: printable(&unit.name),
            number: unit.number,
            kind: self.kind(unit),
            space: unit.space,
            size: layout.size(id),
            align: unit.align,
            address: layout.spot(id).map(|spot| spot.address),
            memory: layout.memory_of(id).map(|(memory, _)| memory.0 as u32),
            offset: layout.memory_of(id).map_or(0, |(_, offset)| offset),
            group: layout.units.group_name(unit).map(|name| printable(name.as_bytes())),
            unplaced: None,
            is_fill: layout.is_fill(id),
            pieces: self.pieces(id),
        };
        let mut sections: Vec<_> = layout.all().filter(|(_, unit)| unit.is_shown()).map(section).collect();
        for (unit, cause) in &layout.unplaced {
            self.placed_as(*unit).for_each(|section| sections[section as usize].unplaced = Some(cause.to_string()));
        }
        sections
    }

    fn kind(&self, unit: &Unit<'_>) -> SectionKind {
        match unit.kind {
            Kind::RomCopy(_) => SectionKind::RomCopy,
            Kind::Stack { definition, .. } if definition.kind == StackKind::Heap => SectionKind::Heap,
            Kind::Stack { .. } => SectionKind::Stack,
            Kind::Reserved { .. } => SectionKind::Reserved,
            Kind::Vector(_) => SectionKind::Vector,
            Kind::CopyTable => SectionKind::CopyTable,
            Kind::Input(id) if self.layout.program().sections[id].flags.contains(SectionFlags::MAX) => {
                SectionKind::Shared
            }
            _ if unit.is_executable() => SectionKind::Code,
            _ if unit.is_writable() => SectionKind::Variable,
            _ => SectionKind::Constant,
        }
    }

    /// The input sections in a unit, through any output sections within it.
    fn pieces(&self, outermost: UnitId) -> Vec<Piece<'l>> {
        let (layout, units, program) = (self.layout, self.layout.units, self.layout.program());
        let (mut pieces, mut waiting) = (Vec::new(), Vec::new());
        let mut next = Some((outermost, 0_u32));
        while let Some((id, start)) = next {
            let unit = layout.unit(id);
            if let Kind::Output { parts, .. } = &unit.kind {
                let offset = |part: UnitId| start.saturating_add(units[part].inside.map_or(0, |inside| inside.offset));
                waiting.extend(
                    parts.iter().rev().filter(|&&part| !units[part].is_shown()).map(|&part| (part, offset(part))),
                );
            }
            // An emptied routine has lost its bytes.
            pieces.extend(unit.section().into_iter().flat_map(|section| program.pieces_of(section)).map(|piece| {
                Piece {
                    name: printable(&unit.name),
                    file: index(piece.file),
                    number: piece.number,
                    offset: start.saturating_add(piece.offset.min(unit.size)),
                    size: program.input(piece).size().min(unit.size),
                }
            }));
            next = waiting.pop();
        }
        pieces
    }

    pub fn moved(&self) -> Vec<Moved> {
        let (layout, mut moved) = (self.layout, Vec::new());
        for &(unit, pin) in &layout.units.former_places {
            if layout.spot(unit).is_none_or(|spot| spot.address != pin.address) && layout.size(unit) > 0 {
                let entry = |section| Moved { section, old_address: pin.address, old_size: pin.size };
                moved.extend(self.placed_as(unit).map(entry));
            }
        }
        moved
    }

    pub fn rules(&self) -> Vec<Rule> {
        let (layout, units) = (self.layout, self.layout.units);
        let mut steps = layout.steps.clone();
        // The order of absolute sections decides nothing. lk166 lists code first, and what it made before the inputs.
        let absolute = steps.iter().take_while(|&&(_, kind)| kind == StepKind::Absolute).count();
        steps[..absolute].sort_by_key(|&(unit, _)| (units[unit].space != Space::Code, units[unit].section().is_some()));
        let key = |(unit, kind)| (units[unit].space, kind, layout.constraints(unit), units.priority(unit));
        let mut keyed: Vec<_> = steps.into_iter().map(|step| (key(step), step.0)).collect();
        let mut rules = Vec::new();
        for run in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
            let ((space, kind, (place, page), priority), first) = run[0];
            if (space, kind) == (Space::Code, StepKind::RangedPage) {
                // A section that had to wait for the next page keeps its place in lk166's list.
                run.sort_by_key(|&(_, unit)| Reverse(layout.size(unit)));
            }
            let ranges = match place {
                Allowed::Within(areas) if matches!(kind, StepKind::RangedPage | StepKind::Ranged) => {
                    self.ranges(first, areas)
                }
                _ => Vec::new(),
            };
            let page = page.filter(|_| matches!(kind, StepKind::RangedPage | StepKind::Page)).map(|page| Page {
                size: page.size,
                usable: if page.usable.is_empty() {
                    std::iter::once(0..page.size).collect()
                } else {
                    page.usable.into()
                },
            });
            let address = layout.spot(first).map(|spot| spot.address).filter(|_| kind == StepKind::Absolute);
            let sections = run.iter().flat_map(|&(_, unit)| self.placed_as(unit)).collect();
            rules.push(Rule { space, kind: kind.name(), address, ranges, page, priority, sections });
        }
        let paged = [StepKind::Absolute, StepKind::RangedPage].map(StepKind::name);
        let after_paged = rules.iter().take_while(|rule| paged.contains(&rule.kind)).count();
        rules.splice(after_paged..after_paged, self.segment_rules());
        rules
    }

    /// Where the script names a whole memory, lk166 lists its mirrors too, though it puts nothing there.
    fn ranges(&self, unit: UnitId, areas: &[Area]) -> Vec<Range<u32>> {
        let range = |area: &Area| if let Area::Range(range) = area { Some(range.clone()) } else { None };
        let mut ranges: Vec<_> = areas.iter().filter_map(range).collect();
        for memory in self.layout.units.named_memories(unit) {
            let views = self.layout.script().target.memory(memory).maps.iter().map(|map| map.range());
            let (listed, mirrors): (Vec<_>, Vec<_>) = views.partition(|view| ranges.contains(view));
            if !listed.is_empty() {
                ranges.extend(mirrors);
            }
        }
        ranges
    }

    /// lk166 lists absolute code a second time, as confined to the segment that it begins in.
    fn segment_rules(&self) -> impl Iterator<Item = Rule> {
        let units = self.layout.units;
        let absolute = self
            .layout
            .steps
            .iter()
            .filter(|&&(unit, kind)| kind == StepKind::Absolute && units[unit].space == Space::Code);
        let mut code: Vec<_> = absolute
            .filter_map(|&(unit, _)| {
                Some((self.layout.spot(unit)?.address / SEGMENT_SIZE * SEGMENT_SIZE, &units[unit].name, unit))
            })
            .collect();
        code.sort_unstable();
        code.into_iter().map(|(segment, _, unit)| Rule {
            space: Space::Code,
            kind: StepKind::Ranged.name(),
            address: None,
            ranges: std::iter::once(segment..segment.saturating_add(SEGMENT_SIZE)).collect(),
            page: None,
            priority: self.layout.units.priority(unit),
            sections: self.placed_as(unit).collect(),
        })
    }
}
