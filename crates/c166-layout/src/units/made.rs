//! The units that the linker makes for the script: stacks, heaps, the copy table, reserved areas and vectors.

use std::ops::Range;

use c166_abi::Space;
use c166_diag::Diagnostic;
use c166_locate::Admits;
use c166_lsl::{AllocAllowed, Attributes, Span, StackKind, VectorTable};
use c166_object::BStr;

use super::list::Units;
use super::unit::{Init, Kind, Unit, UnitId, owned_name};
use crate::bound::{Jump, Vector};
use crate::label::{Of, TABLE};
use crate::messages::{CANNOT_COMBINE, TAKEN_BY_WILDCARD, VECTOR_TOO_SMALL};
use crate::rule::Places;
use crate::rules::{Loss, Selected, SelectorId, Takes};

const JMPS_SIZE: u32 = 4;

/// Each exists only if something asks for one of its labels.
pub(super) fn add_stacks(units: &mut Units<'_>, diagnostics: &mut Vec<Diagnostic>) {
    for definition in &units.script().setup.stacks {
        if !units.kept.demands.asks_for(Of::Made, &definition.name) {
            continue;
        }
        let given_size = units.rules().selectors.iter().find_map(|selector| match selector.takes {
            Takes::Stack(placement) if placement.name == definition.name => placement.size,
            _ => None,
        });
        let mut size = given_size.unwrap_or(definition.min_size);
        if let (StackKind::Stack, Some(top_align)) = (definition.kind, units.script().target.hardware.stack_top_align) {
            // The pointer of a downward stack begins at its end, which `align` alone does not make even.
            size = size.checked_next_multiple_of(top_align.min(definition.align)).unwrap_or(size);
        }
        let kind = Kind::Stack { definition, grows: !definition.fixed && given_size.is_none() };
        let id = units.add(Unit {
            align: definition.align,
            attributes: Attributes::READ | Attributes::WRITE | Attributes::SCRATCH,
            ..Unit::new(BStr::new(&definition.name), kind, definition.space, size)
        });
        let takers = takers(units, id);
        give_to_first(units, id, &takers, diagnostics);
    }
}

pub(super) fn add_copy_table(units: &mut Units<'_>) {
    let is_wanted = units.kept.demands.asks_for(Of::Made, TABLE) && !units.options.user_initialization;
    if let Some(definition) = units.script().setup.copy_table.as_ref().filter(|_| is_wanted) {
        let unit = Unit::new(BStr::new(TABLE), Kind::CopyTable, definition.space, 1);
        units.copy_table = Some(units.add(Unit { align: definition.align, init: Init::Loaded, ..unit }));
    }
}

/// Nothing could put the table into RAM, as the table itself says what is put there. A wildcard for RAM is meant for
/// other sections, and passes it over.
pub(super) fn select_copy_table(units: &mut Units<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let Some(id) = units.copy_table else { return };
    let rules = units.rules();
    let mut takers = takers(units, id);
    takers.retain(|&taker| !rules.is_wildcard(taker) || units.leaves_in_rom(taker));
    if let Some(&first) = takers.first()
        && (rules.of(first).makes_writable || units.is_in_ram_output(first))
    {
        let error = CANNOT_COMBINE.says("the copy table is sent to RAM, where nothing can put it before it is needed");
        return diagnostics.push(error.at(rules.lines_of(first)).hint("select it outside this group or section"));
    }
    give_to_first(units, id, &takers, diagnostics);
    let aligns = rules.groups_of(units[id].selector()).filter_map(|group| group.align);
    units.all[id].align = aligns.fold(units[id].align, u32::max);
}

/// The statements that match a stack, a heap or the copy table, in script order.
fn takers(units: &Units<'_>, id: UnitId) -> Vec<SelectorId> {
    let (rules, unit) = (units.rules(), &units[id]);
    let takes = |&selector: &SelectorId| match (rules.selectors[selector].takes, &unit.kind) {
        (Takes::Matching(select), _) => {
            rules.space_of(selector) == unit.space
                && select.attributes.admits(unit.attributes)
                && select.pattern.matches(&*unit.name)
                && rules.of(selector).places != Places::OnlyCopies
        }
        (Takes::Stack(placement), Kind::Stack { definition, .. }) => placement.name == definition.name,
        (Takes::CopyTable, Kind::CopyTable) => true,
        _ => false,
    };
    rules.selectors.ids().filter(takes).collect()
}

fn give_to_first(units: &mut Units<'_>, id: UnitId, takers: &[SelectorId], diagnostics: &mut Vec<Diagnostic>) {
    let (rules, Some((&winner, later))) = (units.rules(), takers.split_first()) else { return };
    units.all[id].selected = Some(Selected::run(winner));
    let span = |selector: SelectorId| rules.selectors[selector].span;
    // The built-in rules are meant to yield.
    for &loser in later.iter().filter(|&&loser| !rules.script.is_built_in(span(loser))) {
        if rules.is_wildcard(winner) && !rules.is_wildcard(loser) {
            let text = format!("a wildcard takes {} before the statement that names it", units[id].name);
            let lines = [(winner, "takes it"), (loser, "does not place it")];
            let lines = lines.into_iter().filter_map(|(by, label)| Some(rules.line(span(by))?.labelled(label)));
            diagnostics.push(TAKEN_BY_WILDCARD.says(text).at(lines).hint("move the statement before the wildcard"));
        } else {
            units.losses.push(Loss { loser: Selected::run(loser), winner, what: id });
        }
    }
}

pub(super) fn add_reserved(units: &mut Units<'_>) {
    for reserved in &units.script().setup.reserved {
        let kind = Kind::Reserved { admits: Admits::Absolute, fill: &[], span: reserved.span };
        // The range is linear, and may reach beyond what a narrow space shows.
        let space = if reserved.space <= Space::Near { Space::Huge } else { reserved.space };
        let unit = Unit::new(BStr::new("$reserved"), kind, space, reserved.range.len() as u32);
        let align = if space == Space::Code && reserved.range.start.is_multiple_of(2) { 2 } else { 1 };
        units.add(Unit { fixed: Some(reserved.range.start), align, ..unit });
    }
    let rules = units.rules();
    for (id, selector) in rules.selectors.with_ids() {
        let Takes::Reserved(reserved) = selector.takes else { continue };
        let admits = match reserved.alloc_allowed {
            None => Admits::Nothing,
            Some(AllocAllowed::Absolute) => Admits::Absolute,
            Some(AllocAllowed::Ranged) => Admits::Ranged,
        };
        let fill = reserved.fill.as_deref().unwrap_or_default();
        let kind = Kind::Reserved { admits, fill, span: reserved.span };
        units.add(Unit {
            attributes: if fill.is_empty() { Attributes::READ | Attributes::WRITE } else { Attributes::READ },
            // Where other sections may lie inside, only the gaps between them are filled, and later.
            init: if fill.is_empty() || admits != Admits::Nothing { Init::None } else { Init::Loaded },
            selected: Some(Selected::run(id)),
            ..Unit::new(BStr::new(&reserved.name), kind, rules.space_of(id), reserved.size)
        });
    }
}

/// Linear addresses that belong to another program, such as a boot loader.
pub enum ClosedArea {
    /// What has a fixed address may lie there. Only the owner can tell whether that is a clash.
    Reserved { name: &'static str, range: Range<u32>, is_writable: bool },
    /// The other program uses it only before this one starts, so it suits all that need not outlive a reset.
    LostAtReset(Range<u32>),
}

pub(super) fn add_closed(units: &mut Units<'_>, areas: &[ClosedArea]) {
    for area in areas {
        let (name, range, is_writable) = match area {
            ClosedArea::Reserved { name, range, is_writable } => (name, range, is_writable),
            ClosedArea::LostAtReset(range) => {
                units.lost_at_reset.push(range.clone());
                continue;
            }
        };
        let kind = Kind::Reserved { admits: Admits::Absolute, fill: &[], span: Span::default() };
        let mut unit = Unit::new(BStr::new(*name), kind, Space::Huge, range.len() as u32);
        unit.attributes.set(c166_lsl::Attributes::WRITE, *is_writable);
        units.add(Unit { fixed: Some(range.start), ..unit });
    }
}

pub(super) fn add_vectors(units: &mut Units<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let mut too_small: Option<&VectorTable> = None;
    for vector in &units.kept.bound.vectors {
        let table = vector.table;
        if let Some(handler) = inline_handler(units, vector) {
            put_in_entry(&mut units.all[handler], vector);
            continue;
        }
        let (size, align) = match (vector.jump, vector.template) {
            (Jump::Bytes(_), _) => (table.vector_size, 1),
            (_, Some(template)) => (units.program().sections[template].size, 2),
            (_, None) => (JMPS_SIZE, 2),
        };
        if size > table.vector_size {
            if too_small.replace(table).is_none_or(|reported| !std::ptr::eq(reported, table)) {
                let text = format!("a jump takes {size} bytes, but a vector has only {}", table.vector_size);
                diagnostics.push(VECTOR_TOO_SMALL.says(text).at(units.script().excerpts(table.span)));
            }
            continue;
        }
        let name = owned_name(format!("{}{}", table.vector_prefix, vector.id));
        let mut unit = Unit {
            align,
            attributes: Attributes::READ | Attributes::EXECUTE,
            init: Init::Loaded,
            ..Unit::new(name, Kind::Vector(vector), table.space, size)
        };
        put_in_entry(&mut unit, vector);
        units.add(unit);
    }
}

/// The section that has the entry's name, if it may lie in the entry itself.
fn inline_handler(units: &Units<'_>, vector: &Vector<'_>) -> Option<UnitId> {
    let (Jump::Section(section), table) = (vector.jump, vector.table) else { return None };
    let id = units.of_section[section]?;
    let is_allowed = !table.no_inline && !table.vectors.iter().any(|named| named.ids.contains(&vector.id));
    let is_free = units[id].fixed.is_none() && units[id].selected.is_none();
    (is_allowed && is_free && units[id].size <= table.vector_size && units[id].space == table.space).then_some(id)
}

fn put_in_entry(unit: &mut Unit<'_>, vector: &Vector<'_>) {
    unit.fixed = Some(vector.address());
    if vector.table.copy {
        unit.attributes |= Attributes::WRITE;
        unit.init = Init::Copied;
    }
}
