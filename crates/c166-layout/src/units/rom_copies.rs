//! The ROM copy `[x]` that holds the first values of `x`.

use c166_diag::Diagnostic;
use c166_resolve::Id;

use super::copy_rules::{CopyRules, name_of_copy};
use super::list::Units;
use super::unit::{Init, Kind, Unit, UnitId};
use crate::messages::CANNOT_COMBINE;
use crate::rule::Places;
use crate::rules::{Loss, Selected, SelectorId, Side, is_for_copy_names};

pub(super) fn add(units: &mut Units<'_>, copy_rules: &CopyRules<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let rules = units.rules();
    let least_align = units.script().target.space(copy_rules.space).map_or(1, |space| space.align);
    let mut refused = Vec::new();
    for id in units.all.ids() {
        let original = &units[id];
        if !original.init.has_rom_copy() || units.set_with(id) != id || original.size == 0 {
            continue;
        }
        let mut selected = copy_rules.rule(units, id);
        if let Some(Selected { by, .. }) = selected.take_if(|selected| units.is_in_ram_output(selected.by))
            && !refused.contains(&by)
        {
            refused.push(by);
            let text = format!(
                "an output section that lies in RAM cannot hold ROM copies, such as that of {}",
                units.describe(id)
            );
            diagnostics.push(CANNOT_COMBINE.says(text).at(rules.lines_of(by)));
        }
        if let Some(selected) = selected.as_mut().filter(|selected| selected.side == Side::Load) {
            selected.side = rules.of(selected.by).side_of_copies();
        }
        let group_aligns = rules.groups_of(selected.map(|selected| selected.by)).filter_map(|group| group.align);
        let copy = Unit {
            align: group_aligns.fold(original.align.max(least_align), u32::max),
            init: Init::Loaded,
            selected,
            ..Unit::new(name_of_copy(&original.name), Kind::RomCopy(id), copy_rules.space, original.size)
        };
        let copy = units.add(copy);
        units.all[id].copy = Some(copy);
        if let Some(winner) = selected {
            note_other_rules(units, copy_rules, id, copy, winner);
        }
    }
}

/// Notes the statements that name the copy or a part of it, and have lost it.
fn note_other_rules(
    units: &mut Units<'_>,
    copy_rules: &CopyRules<'_>,
    original: UnitId,
    copy: UnitId,
    winner: Selected,
) {
    let rules = units.rules();
    let parts = units[original].parts().iter().copied().filter(|&part| units[part].init.has_content());
    let named: Vec<_> = std::iter::once(original).chain(parts).collect();
    for id in named {
        let of_id = (id, SelectorId::from_index(0))..;
        let loading = units.load_matches.range(of_id).take_while(|(other, _)| *other == id).map(|&(_, by)| by);
        let own = units[id].selector().filter(|&own| rules.of(own).places != Places::Originals);
        let mut by_name = copy_rules.name_rules(units, id);
        by_name.retain(|&selector| rules.select(selector).is_some_and(is_for_copy_names));
        let by_load = loading.chain(own).map(Selected::load);
        for loser in by_load.chain(by_name.into_iter().map(Selected::run)).filter(|&rule| rule != winner) {
            units.losses.push(Loss { loser, winner: winner.by, what: copy });
        }
    }
}

/// What is not copied has only one address, and `load_addr` means that unless `run_addr` does.
pub(super) fn place_rom_by_load_addr(units: &mut Units<'_>) {
    let rules = units.rules();
    for id in units.all.ids() {
        let unit = &mut units.all[id];
        let lies_in_rom = !unit.is_writable() && unit.inside.is_none();
        if let Some(selected) = &mut unit.selected
            && lies_in_rom
            && rules.of(selected.by).only_loads()
        {
            selected.side = rules.of(selected.by).side_of_copies();
        }
    }
}
