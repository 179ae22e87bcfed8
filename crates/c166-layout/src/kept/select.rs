//! Gives each input section to the first statement that matches it.

use std::collections::BTreeMap;

use c166_abi::Space;
use c166_diag::Diagnostic;
use c166_lsl::{Attributes, MemoryKind, Select, SelectIndex};
use c166_resolve::{ById, Liveness, SectionId};

use super::attributes::attributes_of;
use crate::bound::Bound;
use crate::messages::{OTHER_SPACE, SELECTS_ABSOLUTE};
use crate::rule::Places;
use crate::rules::{Loss, Rules, Selected, SelectorId, is_catch_all};

/// The statements that apply to an input section.
#[derive(Clone, Copy, Default)]
pub(crate) struct Selection {
    /// The one that takes the section itself.
    pub run: Option<SelectorId>,
    /// One that places only its ROM copy, but whose `copy` and `attributes` count too.
    pub load: Option<SelectorId>,
}

pub(super) struct Outcome {
    pub selections: ById<SectionId, Selection>,
    pub losses: Vec<Loss<SectionId>>,
}

pub(super) fn inputs(bound: &Bound<'_>, liveness: &Liveness, diagnostics: &mut Vec<Diagnostic>) -> Outcome {
    let (program, rules) = (bound.program, &bound.rules);
    let index = SelectIndex::new(rules.selects().filter(|(_, select)| !select.ref_tree));
    let trees: Vec<_> = rules.selects().filter(|(_, select)| select.ref_tree).collect();
    let trees: Vec<_> = trees.into_iter().map(|tree| (tree, reference_tree(bound, liveness, tree.1))).collect();

    let mut selections = program.sections.each(Selection::default());
    let mut findings =
        Findings { bound, liveness, losses: BTreeMap::new(), missed: BTreeMap::new(), absolute: Vec::new() };
    let (mut matching, mut takers) = (Vec::new(), Vec::new());
    for (id, section) in program.sections.with_ids() {
        index.find(section.name, &mut matching);
        matching.extend(trees.iter().filter(|(_, holds)| holds[id]).map(|&(tree, _)| tree));
        if matching.is_empty() {
            continue;
        }
        let attributes = attributes_of(section);
        matching.retain(|(_, select)| select.attributes.admits(attributes));
        takers.clear();
        takers.extend(matching.iter().map(|&(by, _)| by).filter(|&by| rules.space_of(by) == section.space));
        takers.retain(|&by| rules.of(by).places != Places::OnlyCopies);
        takers.sort_unstable();
        if section.absolute_address().is_some() {
            findings.note_absolute(id, &takers);
            continue;
        }
        if liveness.fates[id].is_kept() {
            selections[id] = choose(rules, &takers, attributes);
            findings.note_losses(id, &takers, selections[id]);
        }
        findings.note_other_spaces(id, &matching, &takers, selections[id]);
    }
    Outcome { selections, losses: findings.finish(diagnostics) }
}

/// The first of the `takers` keeps a section. But where it runs and where its ROM copy lies are separate matters, so a
/// group that settles only one of them shares the section with a later group that settles the other.
fn choose(rules: &Rules<'_>, takers: &[SelectorId], attributes: Attributes) -> Selection {
    let Some((&first, later)) = takers.split_first() else { return Selection::default() };
    let mut later = later.iter().copied();
    let is_writable = attributes.contains(Attributes::WRITE);
    if rules.of(first).only_loads() {
        if let Some(run) = later.find(|&later| takes_over(rules, first, later, is_writable)) {
            return Selection { run: Some(run), load: Some(first) };
        }
    } else if !is_writable && !rules.of(first).makes_writable && later.len() > 0 {
        // Nothing but a later `copy` or `+w` can get a constant into RAM.
        let load = later.find(|&later| rules.of(later).only_loads() && rules.of(later).makes_writable);
        return Selection { run: Some(first), load: load.filter(|_| rules.of(first).runs_in == Some(MemoryKind::Ram)) };
    }
    Selection { run: Some(first), load: None }
}

/// Whether `later` says where a section runs whose ROM copy `first` places.
fn takes_over(rules: &Rules<'_>, first: SelectorId, later: SelectorId, is_writable: bool) -> bool {
    let (loading, rule) = (rules.of(first), rules.of(later));
    let runs_in_ram = is_writable || loading.makes_writable || rule.makes_writable;
    if !runs_in_ram || rule.runs_in == Some(MemoryKind::Rom) || loading.overlay {
        return false;
    }
    let has_run_rule = rule.run_addr.is_some() || rule.copy.is_some() || rule.overlay;
    if rules.is_catch_all(later) {
        // A select of whatever is left does not reach for what an earlier group has given more than an address.
        let has_more = loading.copy.is_some() || rules.groups_of(first).any(|group| group.attributes.is_some());
        return has_run_rule && (is_writable || rule.copy == Some(true) || rule.overlay) && !has_more;
    }
    let has_say = rule.output.is_some() || rules.groups_of(later).next().is_some() && !rule.only_loads();
    has_run_rule || has_say || !is_writable && rule.makes_writable
}

/// The kept sections that `select` names, in any space, and all that they refer to.
fn reference_tree(bound: &Bound<'_>, liveness: &Liveness, select: &Select) -> ById<SectionId, bool> {
    let sections = &bound.program.sections;
    let mut in_tree = sections.each(false);
    let mut waiting: Vec<_> = liveness.kept().filter(|&id| select.pattern.matches(sections[id].name)).collect();
    while let Some(id) = waiting.pop() {
        if !std::mem::replace(&mut in_tree[id], true) {
            waiting.extend(bound.bindings.sections_used_by(id));
        }
    }
    in_tree
}

/// The warning for a select that matches `what`, which lies in another space.
pub(crate) fn other_space(rules: &Rules<'_>, selector: SelectorId, what: &str, other: Space) -> Diagnostic {
    let space = rules.space_of(selector);
    let warning = OTHER_SPACE.says(format!("this select in space {space} misses {what}, which lies in space {other}"));
    let warning = warning.at(rules.script.excerpts(rules.selectors[selector].span));
    warning.hint(format!("select it in `section_layout ::{other}`"))
}

/// The sections that selects match but do not get.
struct Findings<'f> {
    bound: &'f Bound<'f>,
    liveness: &'f Liveness,
    /// For each select, the first that an earlier one took.
    losses: BTreeMap<SelectorId, Loss<SectionId>>,
    /// For each select, the first in another space.
    missed: BTreeMap<SelectorId, SectionId>,
    absolute: Vec<(SelectorId, SectionId)>,
}

impl Findings<'_> {
    /// Whether the select says which sections it is meant for.
    fn is_particular(&self, selector: SelectorId) -> bool {
        self.bound.rules.select(selector).is_some_and(|select| !is_catch_all(select) && !select.ref_tree)
    }

    fn note_absolute(&mut self, section: SectionId, takers: &[SelectorId]) {
        let is_writable = attributes_of(&self.bound.program.sections[section]).contains(Attributes::WRITE);
        for &selector in takers {
            let gets_copy = is_writable && self.bound.rules.of(selector).only_loads();
            if !gets_copy && self.is_particular(selector) && self.liveness.fates[section].is_kept() {
                self.absolute.push((selector, section));
            }
        }
    }

    fn note_losses(&mut self, section: SectionId, takers: &[SelectorId], Selection { run, load }: Selection) {
        let (rules, Some(winner)) = (&self.bound.rules, run) else { return };
        let is_writable = attributes_of(&self.bound.program.sections[section]).contains(Attributes::WRITE);
        for &loser in takers.iter().filter(|&&taker| taker != winner && Some(taker) != load) {
            let loser = match rules.of(loser).only_loads() {
                false => Selected::run(loser),
                // It may still get the ROM copy.
                true if is_writable => continue,
                true => Selected::load(loser),
            };
            self.losses.entry(loser.by).or_insert(Loss { loser, winner, what: section });
        }
    }

    fn note_other_spaces(
        &mut self,
        section: SectionId,
        matching: &[(SelectorId, &Select)],
        takers: &[SelectorId],
        selection: Selection,
    ) {
        let rules = &self.bound.rules;
        // A removed section matters only to a select that would have kept it.
        let is_kept = self.liveness.fates[section].is_kept();
        let sees_it = |selector| is_kept || !rules.is_wildcard(selector) || rules.of(selector).protects;
        let is_served = match selection.run {
            Some(taker) => !rules.is_catch_all(taker),
            None => takers.iter().any(|&taker| sees_it(taker)),
        };
        let space = self.bound.program.sections[section].space;
        for &(selector, _) in matching {
            if !is_served && rules.space_of(selector) != space && self.is_particular(selector) && sees_it(selector) {
                self.missed.entry(selector).or_insert(section);
            }
        }
    }

    /// Adds the warnings. Whether a loss deserves one shows only when all units are known.
    fn finish(mut self, diagnostics: &mut Vec<Diagnostic>) -> Vec<Loss<SectionId>> {
        let (program, rules) = (self.bound.program, &self.bound.rules);
        self.absolute.sort_unstable();
        for (selector, section) in self.absolute {
            let text = format!("{} is absolute, so it is not selected", program.describe(section));
            diagnostics.push(SELECTS_ABSOLUTE.says(text).at(rules.script.excerpts(rules.selectors[selector].span)));
        }
        for (selector, section) in self.missed {
            diagnostics.push(other_space(rules, selector, &program.describe(section), program.sections[section].space));
        }
        self.losses.into_values().collect()
    }
}
