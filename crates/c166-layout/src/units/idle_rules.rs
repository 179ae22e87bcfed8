//! Warns of rules that are sound as they stand, but cannot act on the sections of this link.

use c166_diag::Diagnostic;
use c166_lsl::{Destination, Span};
use c166_resolve::ById;
use hashbrown::{HashMap, HashSet};

use super::list::Units;
use super::unit::{Init, Kind, UnitId};
use crate::kept::other_space;
use crate::label::TABLE;
use crate::messages::RULE_LOST;
use crate::rules::{Loss, NodeId, Selected, SelectorId, Side, Takes, is_for_copy_names};

/// Each search for a similar name reads all names.
const MOST_SEARCHES: usize = 20;

pub(super) fn warn(units: &Units<'_>, diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.extend(idle_load_addresses(units));
    diagnostics.extend(lost_rules(units));
    diagnostics.extend(idle_stack_sizes(units));
    diagnostics.extend(idle_admissions(units));
    diagnostics.extend(missed_made_sections(units));
    diagnostics.extend(selects_of_script_sections(units));
    diagnostics.extend(misspelt_selects(units));
}

/// Those that name sections, but no ROM copy. For a wildcard, variables without initial values are as good as none.
fn idle_load_addresses(units: &Units<'_>) -> Vec<Diagnostic> {
    let rules = units.rules();
    let with_address: Vec<_> =
        rules.nodes.with_ids().filter_map(|(id, node)| Some((id, Side::Load.of(node.group?)?))).collect();
    if with_address.is_empty() {
        return Vec::new();
    }
    let mut named = units.members();
    // A constant that another group has taken is told of as a lost rule.
    for &(id, selector) in units.load_matches.iter().filter(|&&(id, _)| units[id].is_writable()) {
        named[selector].push(id);
    }
    let is_served = |&id: &UnitId| {
        let has_copy = units[id].init.has_content() && units[units.set_with(id)].copy.is_some();
        units[id].side() == Side::Load || has_copy || units[id].parts().iter().any(|&part| units[part].copy.is_some())
    };
    let has_values = |id: UnitId| units[id].section().is_some_and(|it| units.program().sections[it].has_content());

    let mut warnings = Vec::new();
    for (group, placement) in with_address {
        let selectors = rules.selectors_in(group);
        let is_idle = !selectors.iter().any(|&by| named[by].iter().any(is_served));
        let passed_over = |&by: &SelectorId| {
            let is_exact = rules.select(by).is_some() && !rules.is_wildcard(by);
            named[by].iter().copied().filter(|id| !is_served(id) && units[*id].size > 0).find(|&id| {
                let is_meant = units[id].init == Init::Loaded || has_values(id);
                if is_idle { is_meant || is_exact } else { is_meant && is_exact && rules.of(by).only_loads() }
            })
        };
        let Some(id) = selectors.iter().find_map(passed_over) else { continue };
        let text = format!("`load_addr` has no effect, as {} has no ROM copy", units.describe(id));
        warnings.push(units.no_effect(placement.span, text).hint(match units[id].init {
            Init::Loaded if units[id].is_writable() => {
                "with `nocopy`, -N or --non-romable, the image holds it where it runs"
            }
            Init::Loaded if units.options.non_romable => "with --non-romable, the image holds it where it runs",
            Init::Loaded => "to run it from RAM, give the group `copy`",
            _ => "only a variable with initial values has one",
        }));
    }
    warnings
}

/// The groups that decide on a place and end up with nothing because other statements took their sections, and the
/// selects in such groups that lose the one section that they name.
fn lost_rules(units: &Units<'_>) -> Vec<Diagnostic> {
    if units.losses.is_empty() {
        return Vec::new();
    }
    let rules = units.rules();
    let mut has_members: ById<NodeId, [bool; 2]> = rules.nodes.each([false; 2]);
    let mut served = HashSet::new();
    for unit in units.all.iter().filter(|unit| !matches!(&unit.kind, Kind::Output { parts, .. } if parts.is_empty())) {
        if let Some(selected) = unit.selected.filter(|&selected| served.insert(selected)) {
            for node in rules.outward(rules.selectors[selected.by].node) {
                has_members[node][selected.side as usize] = true;
            }
        }
    }

    let (mut warned, mut warnings) = (HashSet::new(), Vec::new());
    for &Loss { loser, winner, what } in &units.losses {
        let with_address = placing_group(units, loser);
        let Some((group, side)) = with_address.or_else(|| moving_group(units, loser)) else { continue };
        let (loser_span, winner_span) = (rules.selectors[loser.by].span, rules.selectors[winner].span);
        let is_inside = rules.outward(rules.selectors[winner].node).any(|node| node == group);
        let is_served = served.contains(&Selected::run(loser.by)) && side == Side::Run
            || served.contains(&Selected::load(loser.by));
        let has_nothing = !has_members[group][side as usize] && !has_members[group][loser.side as usize];
        let is_lost = if rules.is_wildcard(loser.by) { has_nothing } else { !is_served };
        // A select of whatever is left expects to find little, and the built-in rules are meant to yield.
        let may_lose = rules.is_catch_all(loser.by) || rules.script.is_built_in(loser_span);
        if is_lost && !is_inside && !may_lose && warned.insert((group, side)) {
            let lost =
                if with_address.is_some() { "this address is not given to" } else { "this rule does not act on" };
            let text = format!("{lost} {}, because another rule has it", units.describe(what));
            let lines = [(loser_span, "gets nothing"), (winner_span, "has it")];
            let lines = lines.into_iter().filter_map(|(span, label)| Some(rules.line(span)?.labelled(label)));
            warnings.push(
                RULE_LOST.says(text).at(lines).hint("the first match keeps a section, so put the narrower rule first"),
            );
        }
    }
    warnings
}

/// The innermost group that gives an address to what `selected` takes, and which of its addresses that is.
fn placing_group(units: &Units<'_>, selected: Selected) -> Option<(NodeId, Side)> {
    let (rules, mut side) = (units.rules(), selected.side);
    for id in rules.outward(rules.selectors[selected.by].node) {
        let node = &rules.nodes[id];
        if node.output.is_some() {
            // What an output section holds lies where the section does.
            side = Side::Run;
        }
        if node.group.is_some_and(|group| side.of(group).is_some()) {
            return Some((id, side));
        }
    }
    None
}

/// The innermost output section, or group that makes its sections run from RAM, around what `selected` takes.
fn moving_group(units: &Units<'_>, selected: Selected) -> Option<(NodeId, Side)> {
    let rules = units.rules();
    let moves = |&id: &NodeId| match rules.nodes[id].group {
        Some(group) => group.copy == Some(true) || group.overlay,
        None => rules.nodes[id].output.is_some(),
    };
    let node = rules.outward(rules.selectors[selected.by].node).find(moves)?;
    (selected.side == Side::Run).then_some((node, Side::Run))
}

fn idle_stack_sizes(units: &Units<'_>) -> Vec<Diagnostic> {
    let (mut sizes, mut warnings) = (HashMap::new(), Vec::new());
    for selector in units.rules().selectors.iter() {
        let Takes::Stack(stack) = selector.takes else { continue };
        let Some(size) = stack.size else { continue };
        let first = *sizes.entry(&stack.name).or_insert(size);
        if size != first {
            let text = format!("an earlier statement has given {} the size {first}", stack.name);
            warnings.push(units.no_effect(stack.span, text));
        }
    }
    warnings
}

/// Only a reserved section whose address is fixed beforehand can let others in.
fn idle_admissions(units: &Units<'_>) -> impl Iterator<Item = Diagnostic> {
    let rules = units.rules();
    rules.selectors.with_ids().filter_map(|(id, selector)| {
        let Takes::Reserved(reserved) = selector.takes else { return None };
        let is_fixed =
            rules.placement(Selected::run(id)).is_some_and(|run| matches!(run.place, Destination::Address(_)));
        let text = "`alloc_allowed` has no effect, as no group gives this section a fixed address";
        (reserved.alloc_allowed.is_some() && !is_fixed).then(|| units.no_effect(reserved.span, text))
    })
}

/// An output or reserved section lies where its own statement stands. A select can place only its ROM copy.
fn selects_of_script_sections(units: &Units<'_>) -> Vec<Diagnostic> {
    let rules = units.rules();
    let is_made_by_statement =
        |by: SelectorId| matches!(rules.selectors[by].takes, Takes::Output(_) | Takes::Reserved(_));
    let made = units.all.iter().filter(|unit| matches!(unit.kind, Kind::Output { .. } | Kind::Reserved { .. }));
    let made = made.filter(|unit| unit.selector().is_some_and(is_made_by_statement));
    let mut by_name: HashMap<&[u8], _> = made.map(|unit| (&**unit.name, unit)).collect();
    if by_name.is_empty() {
        return Vec::new();
    }
    for input in units.program().sections.iter() {
        by_name.remove(&**input.name);
    }
    let mut warnings = Vec::new();
    for (selector, select) in rules.selects() {
        let Some(unit) = select.pattern.exact_name().and_then(|name| by_name.get(name.as_bytes())) else { continue };
        let places_copy = rules.of(selector).only_loads() && unit.init.has_table_entry();
        // An output section often has the name of the input sections that it is there to collect.
        let is_own_select = rules
            .of(selector)
            .output
            .is_some_and(|node| rules.nodes[node].output.is_some_and(|output| *unit.name == *output.name));
        if !places_copy && !is_own_select {
            let text = format!("a select cannot take {}, which the script itself makes", unit.name);
            warnings.push(units.no_effect(select.span, text).hint("move the statement that makes it into this group"));
        }
    }
    warnings
}

/// Scripts serve many programs, so a name that no section has is suspect only if it seems to mean another.
fn misspelt_selects(units: &Units<'_>) -> Vec<Diagnostic> {
    let program = units.program();
    let exact = units.rules().selects().filter_map(|(_, select)| Some((select.pattern.exact_name()?, select.span)));
    let named: HashSet<_> = exact.clone().map(|(name, _)| name.as_bytes()).collect();
    // Stacks and the copy table exist only on demand. The built-in scripts name nothing else, so most links read
    // no section's name here.
    let mut unknown = named.clone();
    for made in units.script().setup.stacks.iter().map(|stack| stack.name.as_str()).chain([TABLE]) {
        unknown.remove(made.as_bytes());
    }
    let inputs = program.sections.iter().map(|section| &**section.name);
    for name in inputs.chain(units.all.iter().map(|unit| &**unit.name)) {
        if unknown.is_empty() {
            break;
        }
        unknown.remove(name);
    }
    let warning = |(name, span): (&str, Span)| {
        let global = program.global_named(name.as_bytes());
        let meant = match global.and_then(|global| units.kept.bound.bindings.section_of_global(global)) {
            Some(section) => program.sections[section].name.to_string(),
            None => {
                let unnamed = program.sections.iter().filter(|section| !named.contains(&**section.name));
                c166_diag::nearest(name, unnamed.filter_map(|section| str::from_utf8(section.name).ok()))?.into()
            }
        };
        Some(units.no_effect(span, format!("no section is called {name}")).hint(format!("did you mean `{meant}`?")))
    };
    // The copy of a part of an output section has no unit, but its name can be selected.
    let is_unknown = |name: &str| unknown.contains(name.as_bytes()) && !names_copy_of_part(units, name);
    exact.filter(|(name, _)| is_unknown(name)).take(MOST_SEARCHES).filter_map(warning).collect()
}

fn names_copy_of_part(units: &Units<'_>, name: &str) -> bool {
    let Some(original) = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')) else { return false };
    units.all.iter().any(|unit| unit.inside.is_some() && *unit.name == *original)
}

/// Selects for a stack, a heap, the copy table or ROM copies that stand in the layout of another space.
fn missed_made_sections(units: &Units<'_>) -> Vec<Diagnostic> {
    let rules = units.rules();
    let is_taken_by_name = |selector: Option<SelectorId>| selector.is_some_and(|by| !rules.is_catch_all(by));
    let (mut copies, mut others) = (Vec::new(), Vec::new());
    for (id, unit) in units.all.with_ids().filter(|(_, unit)| !is_taken_by_name(unit.selector())) {
        match unit.kind {
            Kind::RomCopy(_) => copies.push(id),
            Kind::Stack { .. } | Kind::CopyTable => others.push(id),
            _ => {}
        }
    }
    let mut warnings = Vec::new();
    for (selector, select) in rules.selects() {
        let meant = if is_for_copy_names(select) {
            &copies
        } else if select.pattern.exact_name().is_some() {
            &others
        } else {
            // A wildcard that is meant for input sections may match these by chance.
            continue;
        };
        let is_missed = |&&id: &&UnitId| {
            let unit = &units[id];
            unit.space != rules.space_of(selector)
                && select.attributes.admits(unit.attributes)
                && select.pattern.matches(&*unit.name)
        };
        if let Some(&id) = meant.iter().find(is_missed) {
            warnings.push(other_space(rules, selector, &units.describe(id), units[id].space));
        }
    }
    warnings
}
