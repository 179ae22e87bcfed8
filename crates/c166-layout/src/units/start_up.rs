//! What the start-up code needs: whole units to copy, a table that is large enough, and entries that it can take.

use c166_abi::Space;
use c166_abi::c_library::{self, Action, Routine};
use c166_diag::Diagnostic;

use super::list::Units;
use super::unit::{Init, Kind, Unit, UnitId};
use crate::messages::{NEVER_CLEARED, NO_COPY_TABLE, STACK_CLEARED};

const ENTRY_SIZE: u32 = 14;
const SYSTEM_STACK: &str = c166_report::STACK_NAMES[0];

/// The bytes of a copy table: its entries and the end mark.
pub(crate) fn table_size(entries: usize) -> u32 {
    (entries as u32).saturating_mul(ENTRY_SIZE).saturating_add(1)
}

/// Start-up code that moves whole words must not touch a neighbour's byte.
pub(super) fn round_to_copy_unit(units: &mut Units<'_>) {
    if copy_unit(units) > 1 {
        for id in units.with_table_entry() {
            round_up(units, id);
        }
    }
}

pub(super) fn round_up(units: &mut Units<'_>, id: UnitId) {
    let (copy_unit, unit) = (copy_unit(units), &mut units.all[id]);
    unit.size = unit.size.checked_next_multiple_of(copy_unit).unwrap_or(u32::MAX);
    unit.align = unit.align.max(copy_unit);
}

pub(super) fn copy_unit(units: &Units<'_>) -> u32 {
    units.script().setup.copy_table.as_ref().map_or(1, |table| table.copy_unit)
}

/// Gives the table room for an entry for each unit that needs one.
pub(super) fn size_table(units: &mut Units<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let entries = units.with_table_entry();
    if let Some(table) = units.copy_table {
        units.all[table].size = table_size(entries.len());
        empty_unneeded_routines(units, &entries);
    } else if !units.options.user_initialization {
        diagnostics.extend(miss_table(units, &entries));
    }
}

fn miss_table(units: &Units<'_>, entries: &[UnitId]) -> Option<Diagnostic> {
    let (message, need, &first) = match entries.iter().find(|&&id| units[id].init == Init::Copied) {
        Some(first) => (NO_COPY_TABLE, "needs its first values", first),
        None => (NEVER_CLEARED, "needs clearing", entries.first()?),
    };
    let cause = match units.script().setup.copy_table {
        Some(_) => "nothing refers to the copy table __lc_copy_table",
        None => "the script defines no copy table",
    };
    let diagnostic = message.says(format!("{} {need} at start-up, but {cause}", units.describe(first)));
    Some(diagnostic.hint("link start-up code that walks the table, or pass -i if the program does without"))
}

fn action(unit: &Unit<'_>) -> Action {
    if unit.init == Init::Copied { Action::Copy } else { Action::Clear }
}

/// TASKING's walker refers to a routine for each action and space. lk166 gives those that no entry needs size 0.
fn empty_unneeded_routines(units: &mut Units<'_>, entries: &[UnitId]) {
    for unit in entries.iter().map(|&id| &units.all[id]) {
        for routine in Routine::serving(action(unit), unit.space) {
            if !units.needed_routines.contains(&routine) {
                units.needed_routines.push(routine);
            }
        }
    }
    for id in units.all.ids() {
        let unit = &mut units.all[id];
        if let (&Kind::Input(section), Some(routine)) = (&unit.kind, Routine::in_section(&unit.name))
            && unit.is_loaded()
            && !units.needed_routines.contains(&routine)
        {
            (unit.kind, unit.size) = (Kind::Emptied(section), 0);
        }
    }
}

impl Units<'_> {
    /// Whether the C library in this link is seen to have a routine that does `action` in the space `code`.
    pub fn walker_takes_code(&self, action: Action) -> bool {
        let mut tables = self.all.iter().filter(|unit| *unit.name == *action.table_of_routines());
        tables.any(|table| c_library::has_row(table.size, Space::Code))
    }
}

/// Only start-up code that walks the table without any call can afford to clear the stack of return addresses.
pub(super) fn check_system_stack(units: &Units<'_>) -> Option<Diagnostic> {
    let is_system_stack =
        |&id: &UnitId| matches!(units[id].kind, Kind::Stack { definition, .. } if definition.name == SYSTEM_STACK);
    let stack = units.all.ids().rfind(is_system_stack)?;
    let is_set = units.copy_table.is_some() && units[units.set_with(stack)].init.has_table_entry();
    let warning = STACK_CLEARED.says("the copy table clears system_stack, and so the return address of its walker");
    is_set.then(|| warning.at(units.deciding_lines(stack)).hint("place the stack outside this group or section"))
}
