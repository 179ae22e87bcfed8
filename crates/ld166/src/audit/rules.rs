//! What the script's groups demand of the places of their sections, as the audit takes it.

use c166_abi::{Space, joined};
use c166_audit::{Demand, OverlayMember, Rule};
use c166_layout::{Entry, Kind, NodeId, Placed, Rules, SelectorId, Side, UnitId, Units};
use c166_lsl::{Destination, Direction, Group};
use c166_resolve::{ById, Id};

use super::sections::position;

type Overlays = Vec<(usize, Vec<OverlayMember>)>;

pub fn gather(placed: &Placed<'_>) -> (Vec<Rule>, Overlays) {
    let units = placed.layout.units;
    let mut gathering =
        Gathering { units, rules: units.rules(), taken: units.members(), found: Vec::new(), overlays: Vec::new() };
    for (layout, _) in units.rules().nodes.with_ids().filter(|(_, node)| node.parent.is_none()) {
        gathering.add(layout, Side::Run);
        gathering.add(layout, Side::Load);
        gathering.find_overlays(layout, &mut Vec::new());
    }
    (gathering.found, gathering.overlays)
}

struct Gathering<'g> {
    units: &'g Units<'g>,
    rules: &'g Rules<'g>,
    taken: ById<SelectorId, Vec<UnitId>>,
    found: Vec<Rule>,
    overlays: Overlays,
}

/// The sections within a node, at any depth.
#[derive(Default)]
struct Within {
    /// Those that the groups around it arrange.
    bound: Vec<usize>,
    /// Those that no group up to here gives an address.
    unplaced: Vec<usize>,
}

impl Gathering<'_> {
    /// The sections that a statement takes. A block of bits is spoken for by its parts.
    fn sections(&self, selector: SelectorId, side: Side) -> impl Iterator<Item = usize> {
        let counts =
            move |id: &&UnitId| self.units[**id].side() == side && !matches!(self.units[**id].kind, Kind::Bits(_));
        self.taken[selector].iter().filter(counts).map(|id| id.index())
    }

    /// Adds the rules of `id` and of the groups in it.
    fn add(&mut self, id: NodeId, side: Side) -> Within {
        let (rules, node) = (self.rules, &self.rules.nodes[id]);
        // The parts of an output section may overflow into another, so only the section itself has a place.
        if node.output.is_some() {
            return Within::default();
        }
        let is_ordered =
            node.group.is_some_and(|group| !group.overlay) && rules.groups_at(id).any(|group| group.ordered);
        let (mut all, mut members) = (Within::default(), Vec::new());
        for &entry in &node.entries {
            match entry {
                Entry::Selector(selector) => {
                    all.bound.extend(self.sections(selector, side));
                    all.unplaced.extend(self.sections(selector, side));
                    if is_ordered {
                        members.extend(self.sections(selector, side).map(|section| vec![section]));
                    }
                }
                Entry::Node(inner) => {
                    let within = self.add(inner, side);
                    all.unplaced.extend(within.unplaced);
                    if !rules.stands_alone(inner, side) {
                        all.bound.extend(&within.bound);
                        members.push(within.bound);
                    }
                }
            }
        }
        let Some(group) = node.group.filter(|_| !all.bound.is_empty()) else { return all };

        let orders_this_side =
            side == Side::Run || rules.groups_at(id).any(|group| Side::Load.of(group).is_some() || group.of_copies);
        if is_ordered && orders_this_side {
            if node.direction == Direction::HighToLow {
                members.reverse();
            }
            self.push(group, Demand::Rising, members);
        }
        let space = if side == Side::Run { node.space } else { Space::Huge };
        match side.of(group).map(|placement| &placement.place) {
            // Bit sections begin at the first bit from there on that their alignment allows.
            Some(&Destination::Address(start)) if space == Space::Bit => {
                self.push(group, Demand::NotBelow(position(space, start)), vec![std::mem::take(&mut all.unplaced)]);
            }
            Some(&Destination::Address(start)) => {
                all.unplaced.clear();
                self.push(group, Demand::BeginsAt(position(space, start)), vec![all.bound.clone()]);
            }
            Some(Destination::Areas(areas)) => {
                let ranges =
                    areas.iter().map(|area| position(space, area.range.start)..position(space, area.range.end));
                self.push(group, Demand::Within(joined(ranges.collect())), vec![std::mem::take(&mut all.unplaced)]);
            }
            None => {}
        }
        all
    }

    fn push(&mut self, group: &Group, demand: Demand, members: Vec<Vec<usize>>) {
        let name = group.name.as_ref().map_or_else(|| "its group".into(), |name| format!("group `{name}`"));
        self.found.push(Rule { name, demand, members });
    }

    /// `path` has the overlays around `id`, each with the member that `id` is in.
    fn find_overlays(&mut self, id: NodeId, path: &mut Vec<OverlayMember>) {
        let node = &self.rules.nodes[id];
        let is_overlay = node.group.is_some_and(|group| group.overlay);
        // Sections and groups are numbered apart.
        let member_of = |member: usize| is_overlay.then_some(OverlayMember { overlay: id.index(), member });
        for &entry in &node.entries {
            match entry {
                Entry::Selector(selector) if is_overlay || !path.is_empty() => {
                    for section in self.sections(selector, Side::Run).collect::<Vec<_>>() {
                        self.overlays.push((section, path.iter().copied().chain(member_of(2 * section)).collect()));
                    }
                }
                Entry::Selector(_) => {}
                Entry::Node(inner) => {
                    let depth = path.len();
                    path.extend(member_of(2 * inner.index() + 1));
                    self.find_overlays(inner, path);
                    path.truncate(depth);
                }
            }
        }
    }
}
