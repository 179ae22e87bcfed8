//! `--layout-from`: the place that each unit had in the earlier link.

use std::collections::BTreeMap;

use c166_locate::Pin;
use c166_report::pairing::{Candidate, Pairs, pair};
use c166_report::{EarlierMap, EarlierSection};
use hashbrown::{HashMap, HashSet};

use super::list::Units;
use super::unit::{Kind, UnitId};
use crate::kept::Earlier;

pub(super) fn find(units: &mut Units<'_>) {
    let Some(Earlier { map, .. }) = units.kept.earlier else { return };
    let mut pairs = pair_originals(units, map);
    pairs.extend(pair_copies(units, map, &pairs));
    pairs.sort_unstable_by_key(|&(id, _)| id);
    let pin_of = |section: &EarlierSection| Pin { address: section.address, size: section.size };
    units.former_places = pairs.into_iter().map(|(id, section)| (id, pin_of(section))).collect();
}

fn candidate<'u>(units: &'u Units<'_>, id: UnitId) -> Candidate<'u, UnitId> {
    let object = units[id].section().map(|section| &**units.program().origin_of(section).object_name());
    Candidate { id, name: &units[id].name, object, size: units[id].size, is_duplicate: false }
}

pub(super) fn pair_originals<'m>(units: &Units<'_>, map: &'m EarlierMap) -> Pairs<'m, UnitId> {
    let originals = units.all.ids().filter(|&id| units[id].is_shown() && !matches!(units[id].kind, Kind::RomCopy(_)));
    let defining = |symbol: &str| {
        let global = units.program().global_named(symbol.as_bytes())?;
        units.holding(units.kept.bound.bindings.global(global))
    };
    pair(originals.map(|id| candidate(units, id)), &Vec::from_iter(&map.sections), defining)
}

/// Earlier sections of one name and size, and the copies of such sections, each in load order.
#[derive(Default)]
struct Family<'m> {
    originals: Vec<&'m EarlierSection>,
    copies: Vec<&'m EarlierSection>,
}

/// A map does not say whose copy `[name]` is, but copies are numbered in the order of their originals.
fn pair_copies<'m>(units: &Units<'_>, map: &'m EarlierMap, originals: &Pairs<'m, UnitId>) -> Pairs<'m, UnitId> {
    let unit_of: HashMap<u32, UnitId> = originals.iter().map(|&(id, section)| (section.number, id)).collect();
    let unit_of = |section: &EarlierSection| unit_of.get(&section.number).map(|&id| &units[id]);
    let mut families = BTreeMap::<(&str, u32), Family<'_>>::new();
    for section in &map.sections {
        match section.name.strip_prefix('[').and_then(|name| name.strip_suffix(']')) {
            Some(name) if unit_of(section).is_none() => {
                families.entry((name, section.size)).or_default().copies.push(section)
            }
            _ => families.entry((&section.name, section.size)).or_default().originals.push(section),
        }
    }

    let mut pairs = Vec::new();
    for Family { mut originals, copies } in families.into_values() {
        // Some had no copy: most likely those that have none now, and then those that are gone.
        if originals.len() > copies.len() {
            originals.retain(|original| unit_of(original).is_none_or(|unit| unit.copy.is_some()));
        }
        if originals.len() > copies.len() {
            originals.retain(|original| unit_of(original).is_some());
        }
        for (original, copy) in originals.into_iter().zip(copies) {
            pairs.extend(unit_of(original).and_then(|unit| unit.copy).map(|id| (id, copy)));
        }
    }

    // The copy of a block of bits, or of a part of an output section, has no original in the map.
    let paired_units: HashSet<UnitId> = pairs.iter().map(|&(id, _)| id).collect();
    let paired_sections: HashSet<u32> = pairs.iter().chain(originals).map(|(_, section)| section.number).collect();
    let is_left = |&id: &UnitId| matches!(units[id].kind, Kind::RomCopy(_)) && !paired_units.contains(&id);
    let left_sections: Vec<_> =
        map.sections.iter().filter(|section| !paired_sections.contains(&section.number)).collect();
    pairs.extend(pair(units.all.ids().filter(is_left).map(|id| candidate(units, id)), &left_sections, |_| None));
    pairs
}
