//! The values of the `__lc_` labels.

use std::cell::OnceCell;

use c166_diag::Diagnostic;
use c166_lsl::Direction;
use c166_object::BStr;
use hashbrown::HashMap;

use super::group_extents::GroupExtents;
use super::layout::{Address, Layout, MadeSymbol};
use crate::bound::Jump;
use crate::label::{COPY_TABLE, Label, Of, PREFIX, as_in_label};
use crate::messages::UNKNOWN_SUBJECT;
use crate::units::{Kind, UnitId, Units, owned_name};

/// Finds units by their name as a label spells it.
pub(super) struct UnitsByLabel<'u> {
    units: &'u Units<'u>,
    /// Made when it is first needed.
    index: OnceCell<HashMap<Vec<u8>, Vec<UnitId>>>,
}

impl<'u> UnitsByLabel<'u> {
    pub fn new(units: &'u Units<'u>) -> Self {
        Self { units, index: OnceCell::new() }
    }

    pub fn find(&self, name: &[u8]) -> impl Iterator<Item = UnitId> {
        let index = self.index.get_or_init(|| {
            let mut index = HashMap::<_, Vec<_>>::new();
            for (id, unit) in self.units.all.with_ids().filter(|(_, unit)| !matches!(unit.kind, Kind::Bits(_))) {
                index.entry(as_in_label(&unit.name).into_owned()).or_default().push(id);
            }
            index
        });
        index.get(&*as_in_label(name)).into_iter().flatten().copied()
    }

    /// The one unit `found` for `name`; an error if there are several.
    pub fn only(&self, name: &[u8], mut found: impl Iterator<Item = UnitId>) -> Result<Option<UnitId>, Diagnostic> {
        let (Some(first), second) = (found.next(), found.next()) else { return Ok(None) };
        let Some(second) = second else { return Ok(Some(first)) };
        let [first, second] = [first, second].map(|id| self.units.describe(id));
        Err(UNKNOWN_SUBJECT.says(format!("{} could mean {first} or {second}", BStr::new(name))))
    }
}

/// Those of groups and vector tables always exist; the others only if something asks for them.
pub(super) fn define<'a>(layout: &mut Layout<'a>, groups: &GroupExtents<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let units = layout.units;
    let by_label = UnitsByLabel::new(units);
    let is_made = |&id: &UnitId| {
        matches!(units[id].kind, Kind::Stack { .. } | Kind::CopyTable | Kind::Reserved { .. } | Kind::Output { .. })
    };
    // The units that the linker makes come after all input sections.
    let made: Vec<_> = units.all.ids().rev().take_while(|&id| units[id].section().is_none()).filter(is_made).collect();
    for &symbol in &units.kept.demands.symbols {
        let Some(label) = Label::parse(symbol) else { continue };
        let found = match label.of {
            Of::Group => continue,
            Of::Made => {
                let named = made.iter().rev().filter(|&&id| as_in_label(&units[id].name) == as_in_label(label.name));
                by_label.only(label.name, named.copied())
            }
            Of::Section | Of::RomCopy => by_label.only(label.name, by_label.find(label.name)),
        };
        match found {
            Ok(found) => {
                if let Some(symbol) = found.and_then(|id| label_of_unit(layout, symbol, label, id)) {
                    offer(layout, symbol);
                }
            }
            Err(error) => diagnostics.push(error.hint(format!("{} asks for it", BStr::new(symbol)))),
        }
    }

    for name in units.rules().nodes.iter().filter_map(|node| node.group?.name.as_deref()) {
        let extent = &groups[name];
        for (side, address) in [("gb", extent.start), ("ge", extent.end)] {
            let label = owned_name([PREFIX.as_bytes(), side.as_bytes(), b"_", &as_in_label(name.as_bytes())].concat());
            let symbol = MadeSymbol::absolute(label, Address::in_space(extent.space, address));
            offer(layout, MadeSymbol { is_end: address != extent.start, ..symbol });
        }
    }
    define_those_of_vectors(layout);
}

/// `None` for the ROM copy of a unit that has none.
fn label_of_unit<'a>(layout: &Layout<'a>, symbol: &'a [u8], label: Label<'_>, named: UnitId) -> Option<MadeSymbol<'a>> {
    let units = layout.units;
    let (id, offset) = match (label.of, units[named].inside) {
        (Of::RomCopy, Some(inside)) if units.set_with(named) != named && units[named].space != c166_abi::Space::Bit => {
            (units[inside.container].copy?, inside.offset)
        }
        (Of::RomCopy, _) => (units[named].copy?, 0),
        _ => (named, 0),
    };
    // A stack begins where it is empty.
    let is_reversed = matches!(units[id].kind, Kind::Stack { definition, .. } if label.of == Of::Made && definition.grows == Direction::HighToLow);
    let length = if label.is_end != is_reversed { layout.size(named) } else { 0 };
    // A unit without an address is reported already.
    let start = layout.spot(id).map_or(0, |spot| spot.address);
    Some(MadeSymbol {
        name: BStr::new(symbol).into(),
        address: Address::in_space(units[id].space, start.wrapping_add(offset).wrapping_add(length)),
        // As in lk166's files, only a label that names a section lies in it.
        unit: (symbol != COPY_TABLE).then_some(id),
        is_end: length > 0,
        counts_bits: false,
    })
}

fn define_those_of_vectors(layout: &mut Layout<'_>) {
    let units = layout.units;
    let made = units.all.ids().rev().take_while(|&id| units[id].section().is_none());
    let mut vectors: Vec<_> = made
        .filter_map(|id| if let Kind::Vector(vector) = units[id].kind { Some((id, vector)) } else { None })
        .collect();
    vectors.reverse();
    let is_mentioned = |name: &str| {
        units.program().global_named(name.as_bytes()).is_some() || units.kept.demands.symbols.contains(&name.as_bytes())
    };
    for (position, table) in layout.script().setup.vector_tables.iter().enumerate() {
        let start = Address::Byte(table.run_addr.0);
        let first = vectors.iter().rfind(|(_, vector)| vector.address() == table.run_addr.0).map(|&(id, _)| id);
        let label = MadeSymbol::absolute(owned_name(format!("{PREFIX}vb_{}_0", table.name)), start);
        offer(layout, MadeSymbol { unit: first, ..label });
        let end = Address::Byte(table.run_addr.0.saturating_add(table.size.saturating_mul(table.vector_size)));
        for (side, index, address) in [("ub", "", start), ("ue", "", end), ("ve", "_0", end)] {
            let name = format!("{PREFIX}{side}_{}{index}", BStr::new(&as_in_label(table.name.as_bytes())));
            if is_mentioned(&name) {
                offer(layout, MadeSymbol { is_end: address == end, ..MadeSymbol::absolute(owned_name(name), address) });
            }
        }
        if position == 0 && is_mentioned("__lc_vector_table") {
            offer(layout, MadeSymbol::absolute(BStr::new("__lc_vector_table"), start));
        }
        if let Some(name) = table.template_symbol.as_deref().filter(|name| is_mentioned(name)) {
            offer(layout, MadeSymbol::absolute(BStr::new(name), Address::Byte(0)));
        }
    }
    for (id, vector) in vectors {
        let (name, value) = match (vector.jump, &vector.table.id_symbol_prefix) {
            (Jump::Loop(_), _) => (format!("{}_loop", units[id].name), vector.address()),
            (Jump::Named(handler), Some(prefix)) => (format!("{prefix}{handler}"), vector.id),
            _ => continue,
        };
        offer(layout, MadeSymbol::absolute(owned_name(name), Address::Byte(value)));
    }
}

/// Defines a label unless an object or the script does.
fn offer<'a>(layout: &mut Layout<'a>, label: MadeSymbol<'a>) {
    let program = layout.program();
    let by_object =
        program.global_named(&label.name).is_some_and(|global| program.globals()[global].definition.is_some());
    if !by_object
        && !layout.units.kept.bound.is_assigned(&label.name)
        && layout.made_symbol_named(&label.name).is_none()
    {
        layout.define(label);
    }
}
