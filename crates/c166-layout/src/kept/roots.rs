//! What the script and the command line keep from being removed.

use c166_lsl::{Query, SelectIndex, Subject};
use c166_resolve::{GlobalId, Root, SectionId};
use hashbrown::HashSet;

use super::attributes::attributes_of;
use crate::bound::{Bound, handler_of};
use crate::label::{Label, as_in_label};

pub(super) fn find(bound: &Bound<'_>) -> Vec<(SectionId, Root)> {
    let mut roots = holding_named_symbols(bound);
    roots.extend(&bound.claimed_handlers);
    roots.extend(measured_or_labelled(bound).into_iter().map(|section| (section, Root::Named)));
    roots.extend(selected(bound));
    roots
}

fn holding_named_symbols(bound: &Bound<'_>) -> Vec<(SectionId, Root)> {
    let setup = &bound.script.setup;
    let mut roots = Vec::new();
    let mut keep = |name: &str, root: fn(GlobalId) -> Root| {
        if let Some(global) = bound.program.global_named(name.as_bytes()) {
            roots.extend(bound.bindings.section_of_global(global).map(|section| (section, root(global))));
        }
    };
    if let Some(entry) = setup.start.as_ref().and_then(|start| start.symbol.as_deref()) {
        keep(entry, Root::Entry);
    }
    for name in bound.externs {
        keep(name, Root::Extern);
    }
    for table in &setup.vector_tables {
        for name in table.vectors.iter().map(|vector| &vector.fill).chain(&table.fill).filter_map(handler_of) {
            keep(name, Root::Vector);
        }
    }
    for name in bound.used_by_assignments() {
        keep(name, Root::Script);
    }
    roots
}

/// The sections whose address or size an expression or a label asks for.
fn measured_or_labelled(bound: &Bound<'_>) -> Vec<SectionId> {
    let program = bound.program;
    let mut measured = HashSet::new();
    for query in bound.assignments.iter().flat_map(|assignment| assignment.value.queries()) {
        if let Query::AddressOf(Subject::Section(name)) | Query::SizeOf(Subject::Section(name)) = query {
            measured.insert(name.as_bytes());
        }
    }
    let undefined = program.globals().iter().filter(|global| global.definition.is_none()).map(|global| &**global.name);
    let named = bound.externs.iter().copied().chain(bound.used_by_assignments()).map(str::as_bytes);
    let labelled = undefined.chain(named).filter_map(|name| Label::parse(name)?.section_name());
    let labelled: HashSet<_> = labelled.map(as_in_label).collect();
    if measured.is_empty() && labelled.is_empty() {
        return Vec::new();
    }
    let is_asked_for = |name: &[u8]| measured.contains(name) || labelled.contains(&*as_in_label(name));
    program.sections.ids().filter(|&id| is_asked_for(program.sections[id].name)).collect()
}

/// A select in a group with the attribute `p` keeps all that it matches. One with an exact name keeps the first section
/// of that name: lk166 removes its unreferenced namesakes.
fn selected(bound: &Bound<'_>) -> Vec<(SectionId, Root)> {
    let (program, rules) = (bound.program, &bound.rules);
    let index = SelectIndex::new(rules.selects().filter(|&(id, _)| !rules.is_wildcard(id) || rules.of(id).protects));
    let mut has_kept_one = rules.selectors.each(false);
    let (mut roots, mut matching) = (Vec::new(), Vec::new());
    for (id, section) in program.sections.with_ids() {
        index.find(section.name, &mut matching);
        for &(selector, select) in &matching {
            if rules.space_of(selector) != section.space || !select.attributes.admits(attributes_of(section)) {
                continue;
            }
            if !rules.is_wildcard(selector) && !std::mem::replace(&mut has_kept_one[selector], true) {
                roots.push((id, Root::Named));
            }
            if rules.of(selector).protects {
                roots.push((id, Root::Protected));
            }
        }
    }
    roots
}
