//! The script's groups as the locator's. A group with a `load_addr` gives a second one, of ROM copies.

use c166_abi::{SEGMENT_SIZE, Space};
use c166_diag::Diagnostic;
use c166_locate::{Group, GroupId, GroupPage, Member, Packing, Problem};
use c166_lsl::{Destination, Page, Span};
use c166_resolve::ById;

use super::requests::{Translation, add_rule, address_in, direction, rule_of_group};
use crate::messages::{NOT_IN_SPACE, PAGE_CONFLICT};
use crate::rule::Places;
use crate::rules::{Entry, NodeId, Rules, SelectorId, Side};
use crate::units::UnitId;

/// The pattern for the gaps of a group, and the group that gives it.
pub(super) type GapPattern<'a> = Option<(&'a [u8], Span)>;

/// Returns the pattern for the gaps of each of the problem's groups.
pub(super) fn add<'p, 'a: 'p>(
    problem: &mut Problem<'p>,
    translation: &Translation<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<GapPattern<'a>> {
    let (rules, taken) = (translation.units.rules(), translation.units.members());
    let mut builder =
        Builder { rules, translation, taken, problem, firsts: Vec::new(), patterns: Vec::new(), diagnostics };
    for (layout, _) in rules.nodes.with_ids().filter(|(_, node)| node.parent.is_none()) {
        builder.members(layout, Side::Run);
        builder.members(layout, Side::Load);
    }
    builder.patterns
}

struct Builder<'b, 'p, 'a> {
    rules: &'a Rules<'a>,
    translation: &'b Translation<'a>,
    taken: ById<SelectorId, Vec<UnitId>>,
    problem: &'b mut Problem<'p>,
    /// For each of the problem's groups.
    firsts: Vec<Firsts>,
    patterns: Vec<GapPattern<'a>>,
    diagnostics: &'b mut Vec<Diagnostic>,
}

/// The first unit in a group, and the first whose addresses count in another way, near or linear.
#[derive(Clone, Copy)]
struct Firsts {
    unit: UnitId,
    of_other_form: Option<UnitId>,
}

impl<'p, 'a: 'p> Builder<'_, 'p, 'a> {
    fn members(&mut self, node: NodeId, side: Side) -> Vec<Member> {
        let mut members = Vec::new();
        for &entry in &self.rules.nodes[node].entries {
            match entry {
                Entry::Selector(selector) => {
                    let units = self.taken[selector].iter().filter(|&&id| self.translation.units[id].side() == side);
                    members.extend(units.filter_map(|&id| self.translation.request_of[id]).map(Member::Request));
                }
                Entry::Node(inner) => {
                    let group = self.group(inner, side).filter(|_| !self.rules.stands_alone(inner, side));
                    members.extend(group.map(Member::Group));
                }
            }
        }
        members
    }

    /// `None` for an empty group, whose options are not checked.
    fn group(&mut self, id: NodeId, side: Side) -> Option<GroupId> {
        let (rules, node) = (self.rules, &self.rules.nodes[id]);
        let group = node.group?;
        let members = self.members(id, side);
        let firsts = self.firsts(&members)?;
        let space = self.translation.spaces[firsts.unit];
        // A group passes its order on to ROM copies only with a `load_addr`, and its page only if it stands for them.
        let has_page = !self.translation.units[firsts.unit].is_copy_by_load() || node.rule.places == Places::OnlyCopies;
        let has_order = has_page || node.rule.places != Places::Originals;
        let packing = if !has_order {
            Packing::Loose
        } else if group.overlay && side == Side::Run {
            Packing::Overlay
        } else if group.contiguous {
            Packing::Contiguous
        } else if group.clustered {
            Packing::Clustered
        } else {
            Packing::Loose
        };
        let built = Group {
            name: group.name.as_deref().unwrap_or_default(),
            members,
            ordered: has_order && packing != Packing::Overlay && node.rule.ordered,
            packing,
            page: group.page.filter(|_| has_page).and_then(|page| self.page(id, group, page, space)),
            align: group.align.filter(|_| node.space != Space::Bit).unwrap_or(1),
            fill: has_order && group.fill.is_some(),
            start: self.start(group, side, space),
            direction: direction(node.direction),
            priority: rules.groups_at(id).find_map(|group| group.priority).unwrap_or(1),
            rule: Some(add_rule(self.problem, rule_of_group(rules.script, group))),
        };
        let compares_addresses =
            built.ordered || packing != Packing::Loose || built.fill || built.page.is_some() || built.start.is_some();
        if let Some(other) = firsts.of_other_form.filter(|_| compares_addresses) {
            let [first, other] = [firsts.unit, other].map(|id| self.translation.units.describe(id));
            let error =
                NOT_IN_SPACE.says(format!("the group cannot arrange {first} and {other}, as only one of them is near"));
            self.diagnostics.push(error.at(rules.script.excerpts(group.span)).hint("give each a group of its own"));
            return None;
        }
        let pattern = rules.groups_at(id).find_map(|group| Some((group.fill.as_deref()?, group.span)));
        self.patterns.push(pattern.filter(|(pattern, _)| !pattern.is_empty()));
        self.firsts.push(firsts);
        self.problem.groups.push(built);
        Some(GroupId(self.problem.groups.len() as u32 - 1))
    }

    fn firsts(&self, members: &[Member]) -> Option<Firsts> {
        let mut of_members = members.iter().map(|&member| match member {
            Member::Request(request) => Firsts { unit: self.translation.unit_of(request), of_other_form: None },
            Member::Group(group) => self.firsts[group.index()],
        });
        let unit = of_members.clone().next()?.unit;
        let is_near = |id: UnitId| self.translation.spaces[id] == Space::Near;
        let other = |member: Firsts| {
            if is_near(member.unit) == is_near(unit) { member.of_other_form } else { Some(member.unit) }
        };
        Some(Firsts { unit, of_other_form: of_members.find_map(other) })
    }

    fn start(&mut self, group: &c166_lsl::Group, side: Side, space: Space) -> Option<u32> {
        let placement = side.of(group)?;
        let Destination::Address(linear) = placement.place else { return None };
        let start = address_in(self.rules.script.target.dpp, space, linear);
        if start.is_none() {
            let error =
                NOT_IN_SPACE.says(format!("the group is near, but no DPP window shows its address {linear:#x}"));
            self.diagnostics.push(error.at(self.rules.script.excerpts(placement.span)));
        }
        start
    }

    fn page(&mut self, node: NodeId, group: &c166_lsl::Group, page: Page, space: Space) -> Option<GroupPage> {
        let (rules, target) = (self.rules, &self.rules.script.target);
        let own = rules.groups_at(node).find_map(|group| group.pages.as_ref());
        let Some(size) = own.or_else(|| target.space(space)?.pages.as_ref()).map(|pages| pages.size) else {
            let error = PAGE_CONFLICT.says(format!("the group asks for one page, but space {space} has no pages"));
            self.diagnostics.push(error.at(rules.script.excerpts(group.span)).hint("give the group a page_size"));
            return None;
        };
        let Page::Number(number) = page else { return Some(GroupPage { size, number: None }) };
        // As with addresses, a page beyond the 64 KiB of the near space is a linear one.
        let linear = number.checked_mul(size).filter(|&start| start >= SEGMENT_SIZE);
        let start = linear.and_then(|linear| address_in(target.dpp, space, linear));
        Some(GroupPage { size, number: Some(start.map_or(number, |start| start / size)) })
    }
}
