//! Turns units into the locator's requests. The locator counts addresses of the near space in their 16-bit form.

use std::collections::BTreeMap;
use std::ops::Range;

use c166_abi::{BitAddress, DppWindows, Linear, Near, PAGE_SIZE, SectionFlags, Space};
use c166_diag::Diagnostic;
use c166_locate::{
    Allowed, Area, Mapping, Memory, MemoryId, MemoryKind, Page, Pin, Problem, Request, RequestId, Role, Rule, RuleId,
    SamePage, Spot, WritablePart,
};
use c166_lsl::{Direction, Group, Script};
use c166_resolve::{ById, FileId};

use super::pages::{PageRules, own_page_size};
use crate::rules::{Selected, Side};
use crate::units::{Init, Kind, UnitId, Units};

/// What requests borrow, and how they relate to units.
pub(super) struct Translation<'a> {
    pub units: &'a Units<'a>,
    /// The space in which each unit is located: its own, or the narrowest of its `name@group`.
    pub spaces: ById<UnitId, Space>,
    /// Units inside others have no request.
    pub request_of: ById<UnitId, Option<RequestId>>,
    /// The unit of each request.
    requested: Vec<UnitId>,
    pages: PageRules,
    /// The areas that a statement confines its units of one space to, if it does.
    areas: BTreeMap<(Selected, Space), Option<Vec<Area>>>,
    page_groups: Vec<Vec<UnitId>>,
    file_names: ById<FileId, String>,
}

pub(super) fn direction(direction: Direction) -> c166_locate::Direction {
    match direction {
        Direction::LowToHigh => c166_locate::Direction::LowToHigh,
        Direction::HighToLow => c166_locate::Direction::HighToLow,
    }
}

/// A linear address as `space` counts it, if the space shows it.
pub(super) fn address_in(dpp: DppWindows, space: Space, linear: u32) -> Option<u32> {
    if space == Space::Near { Some(dpp.near(Linear(linear))?.0.into()) } else { Some(linear) }
}

pub(super) fn linear_of(dpp: DppWindows, space: Space, address: u32) -> u32 {
    if space == Space::Near { dpp.linear(Near(address as u16)).0 } else { address }
}

/// The addresses in `space` of the bytes in `linear`.
fn ranges_in(dpp: DppWindows, space: Space, linear: Range<u32>) -> Vec<Range<u32>> {
    if space != Space::Near {
        return vec![linear];
    }
    let in_window = |(base, number): (&Linear, u32)| {
        let near = |address: u32| number * PAGE_SIZE + address.saturating_sub(base.0).min(PAGE_SIZE);
        near(linear.start)..near(linear.end)
    };
    dpp.0.iter().zip(0..).map(in_window).filter(|range| !range.is_empty()).collect()
}

pub(super) fn add_rule(problem: &mut Problem<'_>, rule: Rule) -> RuleId {
    problem.rules.push(rule);
    RuleId(problem.rules.len() as u32 - 1)
}

pub(super) fn rule_of_group(script: &Script, group: &Group) -> Rule {
    let description = group.name.as_ref().map_or_else(|| "the group".into(), |name| format!("group `{name}`"));
    Rule { description, excerpts: script.excerpts(group.span) }
}

/// The members of each `name@group` that must share a page. An output section stands for its parts.
fn page_groups(units: &Units<'_>) -> Vec<Vec<UnitId>> {
    #[derive(Default)]
    struct PageGroup {
        is_paged: bool,
        members: Vec<UnitId>,
    }
    let mut groups = BTreeMap::<_, PageGroup>::new();
    for (id, unit) in units.all.with_ids() {
        if let Some(section) = unit.section().map(|section| &units.program().sections[section])
            && let Some(name) = section.page_group()
        {
            let group = groups.entry(name).or_default();
            // TASKING does not flag near sections as paged: their space is.
            group.is_paged |= section.flags.contains(SectionFlags::PAGED) || section.space == Space::Near;
            group.members.extend(units.outward(id).last());
        }
    }
    let mut sets = Vec::new();
    for PageGroup { is_paged, mut members } in groups.into_values() {
        members.sort_unstable();
        members.dedup();
        if is_paged && members.len() > 1 {
            sets.push(members);
        }
    }
    sets
}

fn areas(units: &Units<'_>, selected: Selected, space: Space) -> Option<Vec<Area>> {
    let rules = units.rules();
    let c166_lsl::Destination::Areas(areas) = &rules.placement(selected)?.place else { return None };
    let counts_bits = rules.space_of(selected.by) == Space::Bit && selected.side == Side::Run;
    let mut translated = Vec::new();
    for c166_lsl::Area { range, .. } in areas {
        let whole_bytes = || BitAddress(range.start.saturating_add(7)).byte().0..BitAddress(range.end).byte().0;
        let linear = if counts_bits { whole_bytes() } else { range.clone() };
        translated.extend(ranges_in(rules.script.target.dpp, space, linear).into_iter().map(Area::Range));
    }
    Some(translated)
}

/// A problem with the memories of the chip, and no requests yet.
fn empty_problem(script: &Script, options: c166_locate::Strategy) -> Problem<'_> {
    let mut problem = Problem { options, ..Problem::default() };
    for memory in &script.target.memories {
        let kind = match memory.kind {
            c166_lsl::MemoryKind::Rom => MemoryKind::Rom,
            c166_lsl::MemoryKind::Ram => MemoryKind::Ram,
            c166_lsl::MemoryKind::Nvram => MemoryKind::Both,
        };
        problem.memories.push(Memory { name: &memory.name, size: memory.size, kind });
    }
    for space in script.target.spaces.iter().filter(|space| space.space != Space::Bit) {
        for c166_lsl::Mapping { address, size, memory, map } in &space.mappings {
            problem.mappings.push(Mapping {
                priority: map.priorities.data,
                exec_priority: map.priorities.code,
                reserved: map.reserved,
                mirror: map.mirror,
                ..Mapping::new(space.space, *address, *size, MemoryId(memory.0 as u32), map.offset)
            });
        }
    }
    problem
}

impl<'a> Translation<'a> {
    pub fn new(units: &'a Units<'a>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let requested: Vec<_> =
            units.all.ids().filter(|&id| units[id].inside.is_none() && units[id].space != Space::Bit).collect();
        let mut request_of = units.all.each(None);
        for (&id, request) in requested.iter().zip(0..) {
            request_of[id] = Some(RequestId(request));
        }

        let mut spaces: ById<UnitId, _> = units.all.iter().map(|unit| unit.space).collect();
        let page_groups = page_groups(units);
        for members in &page_groups {
            // Code reaches less than the far spaces do, and more than the near ones.
            let narrowness = |space: &Space| if *space == Space::Code { (Space::Near, 1) } else { (*space, 0) };
            let Some(narrowest) = members.iter().map(|&id| spaces[id]).min_by_key(narrowness) else { continue };
            for &id in members {
                spaces[id] = narrowest;
            }
        }

        let mut all_areas = BTreeMap::new();
        for &id in &requested {
            if let Some(selected) = units[id].selected {
                all_areas.entry((selected, spaces[id])).or_insert_with(|| areas(units, selected, spaces[id]));
            }
        }
        let file_names = units.program().files.iter().map(|file| file.origin.to_string()).collect();
        let pages = PageRules::new(units, diagnostics);
        Self { units, spaces, request_of, requested, pages, areas: all_areas, page_groups, file_names }
    }

    pub fn unit_of(&self, request: RequestId) -> UnitId {
        self.requested[request.index()]
    }

    fn dpp(&self) -> DppWindows {
        self.units.script().target.dpp
    }

    /// The linear address or bit number of a unit, and its size, from the locator's `spots`.
    pub fn extent(&self, id: UnitId, spots: &[Option<Spot>]) -> Option<(u32, u32)> {
        let unit = &self.units[id];
        let Some(inside) = unit.inside else {
            let spot = spots[self.request_of[id]?.index()]?;
            return Some((linear_of(self.dpp(), self.spaces[id], spot.address), spot.size));
        };
        let (start, _) = self.extent(inside.container, spots)?;
        let start = if unit.space == Space::Bit { BitAddress::of_byte(Linear(start))?.0 } else { start };
        Some((start.checked_add(inside.offset)?, unit.size))
    }

    /// Where a unit may lie, in the addresses of its space.
    pub fn place(&self, id: UnitId) -> Allowed<'_> {
        let (unit, space) = (&self.units[id], self.spaces[id]);
        if let Some(linear) = unit.fixed {
            return Allowed::Absolute(address_in(self.dpp(), space, linear).unwrap_or(linear));
        }
        let areas = unit.selected.and_then(|selected| self.areas.get(&(selected, space))?.as_deref());
        areas.map_or(Allowed::Anywhere, Allowed::Within)
    }

    pub fn page(&self, id: UnitId) -> Option<Page<'_>> {
        self.pages.of(id)
    }

    /// All but the groups.
    pub fn problem(&self, options: c166_locate::Strategy) -> Problem<'_> {
        let units = self.units;
        let mut problem = empty_problem(units.script(), options);
        let mut rule_of = BTreeMap::new();
        problem.requests.reserve_exact(self.requested.len());
        for &id in &self.requested {
            let rule = match (&units[id].kind, units[id].selected) {
                (_, Some(selected)) => {
                    Some(*rule_of.entry(selected).or_insert_with(|| add_rule(&mut problem, self.rule(id))))
                }
                (Kind::Reserved { .. } | Kind::Stack { .. }, None) => Some(add_rule(&mut problem, self.rule(id))),
                _ => None,
            };
            if matches!(units[id].kind, Kind::Output { .. }) {
                problem.writable_parts.extend(self.writable_parts(id, RequestId(problem.requests.len() as u32)));
            }
            problem.requests.push(Request { rule, ..self.request(id) });
        }
        let binds = units.kept.earlier.is_some_and(|earlier| earlier.binds);
        for &(id, Pin { address, size }) in
            units.former_places.iter().filter(|&&(id, _)| binds && units[id].fixed.is_none())
        {
            if let (Some(request), Some(address)) =
                (self.request_of[id], address_in(self.dpp(), self.spaces[id], address))
            {
                problem.requests[request.index()].pin = Some(Pin { address, size });
            }
        }
        problem.same_page = self.page_groups.iter().map(|members| self.same_page(members)).collect();
        problem
    }

    /// If `spots` put a retained variable where it would not outlive a reset, keeps all from there. Says whether they do.
    pub fn protect_retained(&self, problem: &mut Problem<'_>, spots: &[Option<Spot>]) -> bool {
        let (units, mut is_needed) = (self.units, false);
        problem.avoided.clone_from(&units.lost_at_reset);
        let can_move =
            |&&id: &&UnitId| !units.lost_at_reset.is_empty() && units.is_retained(id) && !units.has_own_address(id);
        for &id in self.requested.iter().filter(can_move) {
            let (Some(request), Some((start, size))) = (self.request_of[id], self.extent(id, spots)) else { continue };
            problem.requests[request.index()].avoids = true;
            let shares = |lost| units.script().target.first_shared(&(start..start + size), lost).is_some();
            is_needed |= units.lost_at_reset.iter().any(shares);
        }
        is_needed
    }

    fn request(&self, id: UnitId) -> Request<'_> {
        let (units, rules) = (self.units, self.units.rules());
        let (unit, space) = (&units[id], self.spaces[id]);
        let role = match unit.kind {
            Kind::RomCopy(original) => self.request_of[original].map_or(Role::Input, Role::RomCopy),
            Kind::CopyTable => Role::CopyTable,
            Kind::Reserved { admits, .. } if unit.init == Init::None => Role::Reserved(admits),
            Kind::Stack { grows: true, .. } => Role::GrowingStack,
            _ => Role::Input,
        };
        let piece = unit.section().map(|section| units.program().first_piece(section));
        let grows_to = match unit.selector() {
            Some(selector) => rules.nodes[rules.selectors[selector].node].direction,
            None => rules.script.target.space(space).map(|space| space.direction).unwrap_or_default(),
        };
        Request {
            object: piece.map_or("", |piece| &self.file_names[piece.file]),
            load_number: unit.number,
            align: unit.align,
            executable: unit.is_executable(),
            cleared: unit.init == Init::Cleared,
            content: piece.filter(|_| unit.size > 0).map_or(&[], |piece| units.program().input(piece).data()),
            page: self.page(id),
            place: self.place(id),
            direction: direction(grows_to),
            priority: units.priority(id),
            role,
            ..Request::new(&unit.name, space, unit.size, self.needs(id))
        }
    }

    /// The parts that make an output section need RAM. There are none if the script asks for that anyway.
    fn writable_parts(&self, id: UnitId, output: RequestId) -> Vec<WritablePart<'_>> {
        let (units, unit) = (self.units, &self.units[id]);
        if !unit.is_writable() || unit.selector().is_some_and(|by| units.rules().of(by).makes_writable) {
            return Vec::new();
        }
        let mut parts = Vec::new();
        for part in unit.parts().iter().map(|&part| &units[part]).filter(|part| part.is_writable()) {
            let file = part.section().map(|section| units.program().first_piece(section).file);
            parts.push(WritablePart {
                output,
                name: &part.name,
                object: file.map_or("", |file| &self.file_names[file]),
            });
        }
        parts
    }

    fn needs(&self, id: UnitId) -> MemoryKind {
        let (units, unit) = (self.units, &self.units[id]);
        let only_reserves = unit.init == Init::None
            && matches!(unit.kind, Kind::Reserved { fill: [], .. } | Kind::Output { by_parts: false, .. })
            && !unit
                .parts()
                .iter()
                .any(|&part| units[part].is_writable() && !matches!(units[part].kind, Kind::Reserved { .. }));
        let is_directed = || unit.fixed.is_some() || units.rules().of(unit.selector()).run_addr.is_some();
        if only_reserves && is_directed() {
            MemoryKind::Both
        } else if unit.is_writable() {
            MemoryKind::Ram
        } else if !units.options.non_romable {
            MemoryKind::Rom
        } else if unit.fixed.is_some() {
            // The vectors have their address whatever memory lies there.
            MemoryKind::Both
        } else {
            MemoryKind::Ram
        }
    }

    /// The statement that a message about this unit's place should show.
    fn rule(&self, id: UnitId) -> Rule {
        let (rules, unit) = (self.units.rules(), &self.units[id]);
        let mut groups = rules.groups_of(unit.selector());
        if let Some(group) = groups.clone().find(|group| unit.side().of(group).is_some()).or(groups.next()) {
            return rule_of_group(rules.script, group);
        }
        let (description, span) = match unit.kind {
            // No statement asks for the area of another program.
            Kind::Reserved { span, .. } if span == c166_lsl::Span::default() => {
                return Rule { description: "the boot loader".into(), excerpts: Vec::new() };
            }
            Kind::Reserved { span, .. } => ("the reserved range".into(), span),
            Kind::Stack { definition, .. } => {
                (format!("{} `{}`", definition.kind.name(), definition.name), definition.span)
            }
            _ => ("the selection".into(), unit.selector().map(|by| rules.selectors[by].span).unwrap_or_default()),
        };
        Rule { description, excerpts: rules.script.excerpts(span) }
    }

    fn same_page(&self, members: &[UnitId]) -> SamePage<'_> {
        let units = self.units;
        let name = |&id: &UnitId| units.program().sections[units[id].section()?].page_group();
        SamePage {
            name: members.iter().find_map(name).unwrap_or_default(),
            page_size: members.iter().filter_map(|&id| own_page_size(units, id)).min().unwrap_or(PAGE_SIZE),
            members: members.iter().filter_map(|&id| self.request_of[id]).collect(),
        }
    }
}
