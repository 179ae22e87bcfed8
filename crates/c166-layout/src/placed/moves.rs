//! `--layout-from`: tells what has left its former address.

use c166_diag::Diagnostic;
use c166_report::EarlierMap;
use c166_resolve::GlobalId;

use super::layout::{Address, Layout};
use crate::messages::MOVED;
use crate::units::UnitId;

pub(super) fn tell(layout: &Layout<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let Some(map) = layout.units.kept.earlier.map(|earlier| earlier.map) else { return };
    for &(id, pin) in &layout.units.former_places {
        if let Some(spot) = layout.spot(id).filter(|spot| spot.address != pin.address && spot.size > 0) {
            let text = format!("{} moved from {:#x} to {:#x}", layout.describe(id), pin.address, spot.address);
            diagnostics.push(MOVED.says(text));
        }
    }

    // One message stands for all symbols of a section.
    for shifts in shifted_symbols(layout, map).chunk_by(|a, b| a.unit == b.unit) {
        let Shift { unit, from, to, global } = shifts[0];
        let more = if shifts.len() > 1 { format!(", as did {} more", shifts.len() - 1) } else { String::new() };
        let (name, section) = (layout.program().globals()[global].name, layout.describe(unit));
        diagnostics.push(MOVED.says(format!("{name} moved from {from:#x} to {to:#x} within {section}{more}")));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shift {
    unit: UnitId,
    from: u32,
    to: u32,
    global: GlobalId,
}

/// The global symbols that have moved although their section has not: within it, or out of a section that stood in for
/// theirs.
fn shifted_symbols(layout: &Layout<'_>, map: &EarlierMap) -> Vec<Shift> {
    let units = layout.units;
    let mut former: Vec<_> = units.former_places.iter().map(|&(_, pin)| pin).filter(|pin| pin.size > 0).collect();
    former.sort_unstable_by_key(|pin| pin.address);
    let lay_in_another = |address: u32| {
        let before = former[..former.partition_point(|pin| pin.address <= address)].last();
        before.is_some_and(|pin| address - pin.address < pin.size)
    };

    let mut shifts = Vec::new();
    for symbol in &map.symbols {
        let Some(global) = layout.program().global_named(symbol.name.as_bytes()) else { continue };
        let Some(unit) = units.holding(layout.bindings().global(global)).map(|id| layout.shown_unit(id)) else {
            continue;
        };
        let (from, Some(Address::Byte(to))) = (symbol.address, layout.global_address(global)) else { continue };
        let is_untold = match units.former_place(unit) {
            Some(pin) => layout.spot(unit).is_some_and(|spot| spot.address == pin.address),
            None => lay_in_another(from),
        };
        if from != to && is_untold {
            shifts.push(Shift { unit, from, to, global });
        }
    }
    shifts.sort_unstable();
    shifts.dedup();
    shifts
}
