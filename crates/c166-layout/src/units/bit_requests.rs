//! Asks for the numbers of the bit sections. The other sections of the bit-addressable RAM take part, so that the bits
//! leave room for them, though only the locator gives those their addresses.

use std::ops::Range;

use c166_abi::{BIT_RAM, Space, joined, without};
use c166_locate::bits::{BITS, Group, Item, Member, Treatment, allocate};
use c166_locate::{Admits, Cause};
use c166_lsl::Destination;
use c166_resolve::{ById, Id};
use hashbrown::HashMap;

use super::former_places::pair_originals;
use super::list::Units;
use super::start_up::copy_unit;
use super::unit::{Init, Kind, UnitId};
use crate::rules::{Entry, NodeId, SelectorId, Side};

#[derive(Default)]
pub(super) struct Numbering {
    /// Like sections that make a block which can move, from its first bit on.
    pub runs: Vec<Vec<UnitId>>,
    /// The other sections with their first bits.
    pub numbered: Vec<(UnitId, u32)>,
    /// The order that the sections have, or would have, in runs. ROM copies follow it, however the bits were numbered.
    pub ranks: HashMap<UnitId, usize>,
    pub failure: Option<(UnitId, Cause)>,
    /// No way was found to leave room for the other sections, though there may be one.
    pub may_be_in_the_way: bool,
}

/// What the sections of one run have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Likeness {
    group: Option<NodeId>,
    init: Init,
    /// The group that places their ROM copy.
    loaded_by: Option<NodeId>,
}

impl Likeness {
    pub fn of(units: &Units<'_>, id: UnitId) -> Self {
        let (unit, node) = (&units[id], |by: SelectorId| units.rules().selectors[by].node);
        let loaded_by = unit.load_rule.filter(|_| unit.init.has_rom_copy()).map(node);
        Self { group: unit.selector().map(node), init: unit.init, loaded_by }
    }
}

pub(super) fn treatment(init: Init, loaded_by: Option<NodeId>) -> Treatment {
    match init {
        Init::None | Init::Overlaid => Treatment::LeftAlone,
        Init::Cleared | Init::Copied => Treatment::Set { place: loaded_by.map(|node| node.index() as u32) },
        Init::Loaded => Treatment::Loaded,
    }
}

/// Start-up code sets a section in whole multiples of this many bits.
pub(super) fn grain(units: &Units<'_>, id: UnitId) -> u32 {
    if units[id].init.has_table_entry() { copy_unit(units).saturating_mul(8) } else { 8 }
}

/// Where the sections of a run lie within their block.
pub(super) fn offsets(units: &Units<'_>, run: &[UnitId]) -> impl Iterator<Item = u32> {
    let mut end = 0u32;
    run.iter().map(move |&id| {
        let start = end.checked_next_multiple_of(units[id].align).unwrap_or(u32::MAX);
        end = start.saturating_add(units[id].size);
        start
    })
}

/// What gets one number.
#[derive(Clone)]
enum Wish {
    Bits(UnitId),
    Run(Vec<UnitId>),
    Bytes(UnitId),
}

pub(super) fn number(units: &Units<'_>) -> Numbering {
    let is_bits = |&id: &UnitId| units[id].space == Space::Bit && !matches!(units[id].kind, Kind::Output { .. });
    if !units.all.ids().any(|id| is_bits(&id)) {
        return Numbering::default();
    }
    let bits = units.in_order_of_selects(is_bits);
    let bytes = units.in_order_of_selects(|&id| needs_bit_ram(units, id));
    let bytes: Vec<_> = bytes.into_iter().map(Wish::Bytes).collect();
    let singly: Vec<_> = bits.iter().copied().map(Wish::Bits).collect();
    let former = units.kept.earlier.filter(|earlier| earlier.binds).map(|earlier| pair_originals(units, earlier.map));
    let in_bits = |(id, address)| (id, if units[id].space == Space::Bit { address } else { bit_of_byte(address) });
    let pins: HashMap<_, _> =
        former.into_iter().flatten().map(|(id, section)| in_bits((id, section.address))).collect();

    let runs = in_runs(units, &bits);
    let in_a_run = runs.iter().flat_map(|wish| if let Wish::Run(run) = wish { &run[..] } else { &[] });
    let ranks = in_a_run.copied().zip(0..).collect();

    let mut attempts = Vec::new();
    if bits.iter().any(|id| pins.contains_key(id)) {
        attempts.push(([&singly[..], &bytes].concat(), pins));
    }
    attempts.push(([&runs[..], &bytes].concat(), HashMap::new()));
    attempts.push(([&singly[..], &bytes].concat(), HashMap::new()));
    let mut last_cause = None;
    for (wishes, pins) in attempts {
        let numbering = attempt(units, wishes, &pins);
        let Some((_, cause)) = numbering.failure else { return Numbering { ranks, ..numbering } };
        last_cause = Some(cause);
    }
    // If only the other sections find no room, the locator says so.
    Numbering { may_be_in_the_way: last_cause == Some(Cause::SearchGaveUp), ..attempt(units, singly, &HashMap::new()) }
}

/// The number of bit 0 of a byte. An address outside the bit-addressable RAM gives the nearer of its ends.
fn bit_of_byte(address: u32) -> u32 {
    (address.clamp(BIT_RAM.start, BIT_RAM.end) - BIT_RAM.start) * 8
}

fn needs_bit_ram(units: &Units<'_>, id: UnitId) -> bool {
    let (unit, rule) = (&units[id], units.rules().of(units[id].selector()));
    let is_sent_there = rule.run_addr.is_some_and(|run_addr| match &run_addr.place {
        Destination::Address(start) => BIT_RAM.contains(start),
        Destination::Areas(areas) => {
            areas.iter().all(|it| BIT_RAM.start <= it.range.start && it.range.end <= BIT_RAM.end)
        }
    });
    let can_move = unit.fixed.is_none() && unit.inside.is_none();
    can_move && !rule.overlay && unit.space != Space::Bit && (unit.space == Space::Bita || is_sent_there)
}

/// `bits` are in the order of their selects.
fn in_runs(units: &Units<'_>, bits: &[UnitId]) -> Vec<Wish> {
    let rules = units.rules();
    let rule = |id: UnitId| rules.of(units[id].selector());
    let mut wishes = Vec::new();
    for tied in bits.chunk_by(|&a, &b| rule(a).arranged_by.is_some() && rule(a).arranged_by == rule(b).arranged_by) {
        // Blocks would lose the address of one section, and leave gaps between unlike ones.
        let is_mixed = tied.iter().any(|&id| Likeness::of(units, id) != Likeness::of(units, tied[0]));
        let is_contiguous = |id: UnitId| rules.groups_of(units[id].selector()).any(|group| group.contiguous);
        let counts_bits =
            tied.iter().any(|&id| units.has_own_address(id) || is_mixed && is_contiguous(id) && units[id].align < 8);
        wishes.extend(tied.iter().map(|&id| if counts_bits { Wish::Bits(id) } else { Wish::Run(vec![id]) }));
    }

    // In an ordered group only neighbours may share a run.
    let (mut runs, mut previous, mut changes) = (std::collections::BTreeMap::<_, Vec<UnitId>>::new(), None, 0);
    for id in wishes.extract_if(.., |wish| matches!(wish, Wish::Run(_))).map(|wish| wish.first()) {
        let likeness = Likeness::of(units, id);
        changes += u32::from(previous.replace(likeness) != Some(likeness));
        let position = if rule(id).ordered { changes } else { 0 };
        runs.entry((likeness.group, position, likeness)).or_default().push(id);
    }
    for mut run in runs.into_values() {
        if rule(run[0]).falls {
            run.reverse();
        }
        wishes.push(Wish::Run(run));
    }
    wishes
}

impl Wish {
    fn first(&self) -> UnitId {
        match *self {
            Self::Bits(id) | Self::Bytes(id) => id,
            Self::Run(ref run) => run[0],
        }
    }

    fn item(&self, units: &Units<'_>, taken: &[UnitId], pins: &HashMap<UnitId, u32>) -> Item {
        let (id, unit) = (self.first(), &units[self.first()]);
        let (size, align, treatment) = match self {
            Self::Bits(_) => (unit.size, unit.align, treatment(unit.init, Likeness::of(units, id).loaded_by)),
            Self::Bytes(_) => (unit.size.saturating_mul(8), unit.align.saturating_mul(8), Treatment::Bytes),
            Self::Run(run) => {
                let end = offsets(units, run).zip(run).map(|(start, &id)| start.saturating_add(units[id].size)).max();
                let align = run.iter().map(|&id| units[id].align).fold(8, u32::max);
                (end.unwrap_or(0), align, Treatment::Bytes)
            }
        };
        let grain = grain(units, id);
        let whole_grains = || (size.checked_next_multiple_of(grain).unwrap_or(u32::MAX), align.max(grain));
        let (size, align) = if treatment == Treatment::Bytes { whole_grains() } else { (size, align) };
        Item {
            grain,
            size,
            align,
            treatment,
            fixed: unit.fixed,
            within: within(units, id, taken),
            pin: pins.get(&id).copied(),
        }
    }
}

/// The bits that its range allows to a unit, and that the `taken` units do not keep from it.
fn within(units: &Units<'_>, id: UnitId, taken: &[UnitId]) -> Vec<Range<u32>> {
    let unit = &units[id];
    let in_bits = |bytes: &Range<u32>| bit_of_byte(bytes.start)..bit_of_byte(bytes.end);
    let (areas, is_ranged) = match units.rules().of(unit.selector()).run_addr.map(|run_addr| &run_addr.place) {
        Some(Destination::Areas(areas)) if unit.space == Space::Bit => {
            (areas.iter().map(|it| it.range.clone()).collect(), true)
        }
        Some(Destination::Areas(areas)) => (areas.iter().map(|area| in_bits(&area.range)).collect(), true),
        _ => (Vec::from_iter(std::iter::once(0..BITS)), false),
    };
    let keeps_out = |other: &&UnitId| match units[**other].kind {
        // The locator tells what a fixed address clashes with.
        _ if unit.fixed.is_some() => false,
        Kind::Reserved { admits: Admits::Absolute, .. } => !units.has_own_address(id),
        Kind::Reserved { admits: Admits::Ranged, .. } => !units.has_own_address(id) && !is_ranged,
        _ => true,
    };
    let bits =
        |&other: &UnitId| units[other].fixed.map(|start| in_bits(&(start..start.saturating_add(units[other].size))));
    let grain = grain(units, id);
    let whole_grains = |bits: Range<u32>| bits.start / grain * grain..bits.end.next_multiple_of(grain);
    let closed = joined(taken.iter().filter(keeps_out).filter_map(bits).map(whole_grains).collect());
    joined(areas).into_iter().flat_map(|area| without(area, &closed)).collect()
}

fn attempt(units: &Units<'_>, wishes: Vec<Wish>, pins: &HashMap<UnitId, u32>) -> Numbering {
    let is_taken = |&id: &UnitId| {
        let overlaps = |start: u32| bit_of_byte(start) < bit_of_byte(start.saturating_add(units[id].size));
        units[id].space != Space::Bit && units[id].fixed.is_some_and(overlaps)
    };
    let taken: Vec<_> = units.all.ids().filter(is_taken).collect();
    let items: Vec<_> = wishes.iter().map(|wish| wish.item(units, &taken, pins)).collect();

    let mut tree = Tree { units, taken: units.rules().selectors.each(Vec::new()), roots: Vec::new() };
    for (position, wish) in wishes.iter().enumerate() {
        let members = units[wish.first()].selector().map_or(&mut tree.roots, |by| &mut tree.taken[by]);
        members.push(Member::Item(position));
    }
    for (layout, _) in units.rules().nodes.with_ids().filter(|(_, node)| node.parent.is_none()) {
        let group = tree.group(layout);
        tree.roots.push(Member::Group(group));
    }
    let allocation = allocate(&items, &Group { members: tree.roots, ..Group::default() });

    let failure = allocation.failure.map(|(position, cause)| (wishes[position].first(), cause));
    let mut numbering = Numbering { failure, ..Numbering::default() };
    for (wish, number) in wishes.into_iter().zip(allocation.numbers) {
        match wish {
            Wish::Bits(id) => numbering.numbered.extend(number.map(|number| (id, number))),
            Wish::Run(run) => numbering.runs.push(run),
            Wish::Bytes(_) => {}
        }
    }
    numbering
}

/// Builds the groups of the allocator from those of the script.
struct Tree<'t> {
    units: &'t Units<'t>,
    taken: ById<SelectorId, Vec<Member>>,
    /// What no group ties to anything else.
    roots: Vec<Member>,
}

impl Tree<'_> {
    fn group(&mut self, id: NodeId) -> Group {
        let (rules, mut members) = (self.units.rules(), Vec::new());
        let node = &rules.nodes[id];
        for &entry in &node.entries {
            match entry {
                Entry::Selector(selector) => members.append(&mut self.taken[selector]),
                Entry::Node(inner) => {
                    let group = Member::Group(self.group(inner));
                    if rules.stands_alone(inner, Side::Run) { self.roots.push(group) } else { members.push(group) }
                }
            }
        }
        if node.rule.falls {
            members.reverse();
        }
        let Some(group) = node.group else { return Group { members, ..Group::default() } };
        let start = group.run_addr.as_ref().filter(|_| !group.of_copies).and_then(|run_addr| match run_addr.place {
            Destination::Address(start) => Some(if node.space == Space::Bit { start } else { bit_of_byte(start) }),
            Destination::Areas(_) => None,
        });
        let (ordered, fill) = (node.rule.ordered, group.fill.is_some());
        Group { members, ordered, contiguous: group.contiguous, clustered: group.clustered, fill, start }
    }
}
