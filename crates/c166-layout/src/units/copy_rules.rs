//! Which statement places the ROM copy of a unit.
//!
//! A `load_addr` whose select matches the original comes first, then a select that matches the copy's name `[x]`.

use std::borrow::Cow;

use c166_abi::Space;
use c166_lsl::{Attributes, SelectIndex};
use c166_object::BStr;

use super::list::Units;
use super::unit::{UnitId, owned_name};
use crate::kept::attributes_of;
use crate::rule::Places;
use crate::rules::{Selected, SelectorId, Side, is_for_copy_names};

pub(super) struct CopyRules<'a> {
    /// The space of the ROM copies.
    pub space: Space,
    /// The selects of groups that place nothing but copies.
    loading: SelectIndex<'a, SelectorId>,
    /// The selects that can take a copy by its name.
    by_name: SelectIndex<'a, SelectorId>,
}

pub(super) fn name_of_copy<'a>(original: &[u8]) -> Cow<'a, BStr> {
    owned_name([b"[", original, b"]"].concat())
}

/// Of two rules, the one that counts.
fn first_of(a: Selected, b: Selected) -> Selected {
    std::cmp::min_by_key(a, b, |selected| (selected.side != Side::Load, selected.by))
}

impl<'a> CopyRules<'a> {
    pub fn new(units: &Units<'a>) -> Self {
        let rules = units.rules();
        let space = units.script().setup.copy_table.as_ref().map_or(Space::Shuge, |table| table.copies);
        // A wildcard for RAM is meant for other sections, and so is one that gathers the copies of what it matches.
        let is_meant_for_others = |id| {
            let gathers_copies = rules.of(id).places == Places::OnlyCopies && rules.of(id).output.is_some();
            rules.is_wildcard(id) && (gathers_copies || !units.leaves_in_rom(id))
        };
        let by_name = rules.selects().filter(|&(id, select)| {
            let can_take_copies = rules.space_of(id) == space && select.attributes.admits(Attributes::READ);
            can_take_copies && (is_for_copy_names(select) || !is_meant_for_others(id))
        });
        let loading = rules.selects().filter(|&(id, _)| rules.of(id).only_loads());
        Self { space, loading: SelectIndex::new(loading), by_name: SelectIndex::new(by_name) }
    }

    /// Gives each of the `ids` its load rule: the first select that matches it in a group that places
    /// only copies, or its own if that has a `load_addr`. A select of whatever is left yields to the unit's own.
    pub fn resolve(&self, units: &mut Units<'_>, ids: impl Iterator<Item = UnitId>) {
        let rules = units.rules();
        if rules.nodes.iter().all(|node| node.rule.places == Places::Originals) {
            return;
        }
        for id in ids {
            let matching = self.loading_selects(units, id);
            units.load_matches.extend(matching.iter().map(|&selector| (id, selector)));
            let own = units[id].selector().filter(|&own| rules.of(own).places != Places::Originals);
            let beats_own = |&other: &SelectorId| own.is_none_or(|own| other < own && !rules.is_catch_all(other));
            units.all[id].load_rule = matching.into_iter().find(beats_own).or(own);
        }
    }

    /// In script order.
    fn loading_selects(&self, units: &Units<'_>, original: UnitId) -> Vec<SelectorId> {
        let (rules, unit, mut found) = (units.rules(), &units[original], Vec::new());
        self.loading.find(&unit.name, &mut found);
        let natural = unit.section().map(|section| attributes_of(&units.program().sections[section]));
        found.retain(|&(id, select)| {
            let admits = |attributes| select.attributes.admits(attributes);
            rules.space_of(id) == unit.space && (admits(unit.attributes) || natural.is_some_and(admits))
        });
        let mut selectors: Vec<_> = found.into_iter().map(|(id, _)| id).collect();
        // A `ref_tree` takes sections that its pattern does not match.
        selectors.extend(unit.section().and_then(|section| units.kept.selections[section].load));
        selectors.extend(unit.selector().filter(|&own| rules.of(own).only_loads()));
        selectors.sort_unstable();
        selectors.dedup();
        selectors
    }

    /// The selects that match the name of the copy of `original`, in script order.
    pub fn name_rules(&self, units: &Units<'_>, original: UnitId) -> Vec<SelectorId> {
        let mut found = Vec::new();
        self.by_name.find(&name_of_copy(&units[original].name), &mut found);
        found.into_iter().map(|(id, _)| id).collect()
    }

    /// The rule for the copy of `original`, leaving aside its parts and its container.
    fn own_rule(&self, units: &Units<'_>, original: UnitId) -> Option<Selected> {
        let by_load = units[original].load_rule.map(Selected::load);
        by_load.or_else(|| self.name_rules(units, original).first().copied().map(Selected::run))
    }

    /// The rule for the first values of `part`, which lies in `container`.
    fn rule_of_part(&self, units: &Units<'_>, container: UnitId, part: UnitId) -> Option<Selected> {
        let rules = units.rules();
        let of_container = self.own_rule(units, container);
        let has_own_load_addr =
            units[container].selector().is_some_and(|own| rules.of(own).places != Places::Originals);
        if has_own_load_addr && units[part].space != Space::Bit {
            return of_container;
        }
        // The copy of a part has a name only for a script that spells it out.
        let is_meant = |&selector: &SelectorId| rules.select(selector).is_some_and(is_for_copy_names);
        let by_name = || self.name_rules(units, part).into_iter().find(is_meant).map(Selected::run);
        let of_part = units[part].load_rule.map(Selected::load).or_else(by_name);
        of_part.into_iter().chain(of_container).reduce(first_of)
    }

    fn rules_of_parts(&self, units: &Units<'_>, container: UnitId, parts: &[UnitId]) -> Vec<Option<Selected>> {
        let with_content = parts.iter().filter(|&&part| units[part].init.has_content() && units[part].size > 0);
        with_content.map(|&part| self.rule_of_part(units, container, part)).collect()
    }

    /// Whether one copy of the whole `container` would obey the rules for the copies of all `parts`: they stand in one
    /// group, and in the order of the parts.
    pub fn allow_one_copy(&self, units: &Units<'_>, container: UnitId, parts: &[UnitId]) -> bool {
        let node = |selected: Selected| (units.rules().selectors[selected.by].node, selected.side);
        let follows = |[first, second]: &[Option<Selected>; 2]| first.map(node) == second.map(node) && first <= second;
        self.rules_of_parts(units, container, parts).array_windows().all(follows)
    }

    /// The statement that places the copy of `original`.
    pub fn rule(&self, units: &Units<'_>, original: UnitId) -> Option<Selected> {
        if let Some(inside) = units[original].inside {
            return self.rule_of_part(units, inside.container, original);
        }
        let of_parts = self.rules_of_parts(units, original, units[original].parts()).into_iter().flatten();
        of_parts.reduce(first_of).or_else(|| self.own_rule(units, original))
    }
}
