//! Where each named group begins and ends.

use std::ops::Range;

use c166_abi::{BitAddress, DppWindows, Space};
use c166_diag::Diagnostic;
use c166_lsl::{Query, Subject};
use hashbrown::HashMap;

use super::layout::Layout;
use super::requests::{address_in, linear_of};
use crate::label::{Label, Of, as_in_label};
use crate::messages::EMPTY_GROUP;
use crate::rule::{Places, Side};
use crate::units::{Kind, UnitId};

/// Groups of one name count as one.
pub(super) type GroupExtents<'a> = HashMap<&'a str, Extent>;

#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Linear addresses or bit numbers. Near sections are in the order of their near addresses, so if they lie in
    /// several DPP windows, the end may be the lower one.
    pub start: u32,
    pub end: u32,
    pub space: Space,
}

impl Extent {
    /// Its addresses as its space counts them.
    pub fn in_own_space(self, dpp: DppWindows) -> Range<u32> {
        let own = |linear| address_in(dpp, self.space, linear).unwrap_or(linear);
        // The byte behind the last may be in another window, or in none.
        own(self.start)..if self.start == self.end {
            own(self.start)
        } else {
            own(self.end.wrapping_sub(1)).wrapping_add(1)
        }
    }

    /// In bytes with linear addresses.
    fn linear(self) -> Self {
        let byte = |bit: u32| if self.space == Space::Bit { BitAddress(bit).byte().0 } else { bit };
        let end = if self.space == Space::Bit { self.end.saturating_add(7) } else { self.end };
        Self { start: byte(self.start).min(byte(end)), end: byte(self.start).max(byte(end)), space: Space::Huge }
    }

    fn with(self, other: Self, dpp: DppWindows) -> Self {
        let (a, b) = if self.space == other.space { (self, other) } else { (self.linear(), other.linear()) };
        let (own_a, own_b) = (a.in_own_space(dpp), b.in_own_space(dpp));
        let start = if own_a.start <= own_b.start { a.start } else { b.start };
        Self { start, end: if own_a.end >= own_b.end { a.end } else { b.end }, space: a.space }
    }
}

/// All that a group has of one kind. The inner option is empty while none of that has an address.
type Gathered = Option<Option<Extent>>;

#[derive(Clone, Copy, Default)]
struct Contents {
    /// What the group places, apart from the copies that its `load_addr` places.
    members: Gathered,
    /// Where the image holds what the group's `load_addr` names, whoever placed that.
    in_image: Gathered,
}

pub(super) fn find<'a>(layout: &Layout<'a>, diagnostics: &mut Vec<Diagnostic>) -> GroupExtents<'a> {
    let (units, rules, dpp) = (layout.units, layout.units.rules(), layout.script().target.dpp);
    let widen = |all: &mut Gathered, by: Gathered| {
        if let Some(by) = by {
            *all = Some(all.flatten().into_iter().chain(by).reduce(|a, b| a.with(b, dpp)));
        }
    };
    let mut of_selector = rules.selectors.each(Contents::default());
    for (id, unit) in units.all.with_ids().filter(|(_, unit)| !matches!(unit.kind, Kind::Bits(_))) {
        let Some(selected) = unit.selected else { continue };
        let (contents, extent) = (&mut of_selector[selected.by], Some(extent_of(layout, id)));
        if !unit.is_copy_by_load() {
            widen(&mut contents.members, extent);
        }
        if selected.side == Side::Load || unit.is_loaded() && rules.of(selected.by).only_loads() {
            widen(&mut contents.in_image, extent);
        }
    }
    for &(original, selector) in &units.load_matches {
        widen(&mut of_selector[selector].in_image, extent_of_copy(layout, original));
    }

    let mut of_name = HashMap::<&str, Contents>::new();
    for (id, &Contents { mut members, in_image }) in of_selector.with_ids() {
        for node in rules.outward(rules.selectors[id].node).map(|node| &rules.nodes[node]) {
            if node.output.is_some() {
                // Further out the output section stands for its parts, some of which may have overflowed to elsewhere.
                members = None;
            }
            let Some(name) = node.group.and_then(|group| group.name.as_deref()) else { continue };
            let all = of_name.entry(name).or_default();
            widen(&mut all.members, members);
            widen(&mut all.in_image, in_image);
        }
    }

    let mut extents = GroupExtents::new();
    for node in rules.nodes.iter() {
        let Some((group, name)) = node.group.and_then(|group| Some((group, group.name.as_deref()?))) else { continue };
        let Some(Contents { members, in_image }) =
            of_name.remove(name).or((!extents.contains_key(name)).then(Contents::default))
        else {
            continue;
        };
        let found = match node.rule.places {
            // With `copy` or `overlay` a group has a say in how its originals run, even without a `run_addr`.
            Places::Copies if group.copy != Some(true) && !group.overlay => in_image,
            Places::OnlyCopies => in_image.or(members),
            _ => members.or(in_image),
        };
        if found.is_none() && is_address_used(layout, name) {
            let warning = EMPTY_GROUP.says(format!("the address of group {name} is used, but the group is empty"));
            diagnostics.push(warning.at(rules.script.excerpts(group.span)));
        }
        // An empty group lies at the address 0 of its space.
        let origin = linear_of(dpp, node.space, 0);
        extents.insert(name, found.flatten().unwrap_or(Extent { start: origin, end: origin, space: node.space }));
    }
    extents
}

fn extent_of(layout: &Layout<'_>, id: UnitId) -> Option<Extent> {
    layout.spot(id).map(|spot| Extent { start: spot.address, end: spot.end(), space: layout.unit(id).space })
}

/// Where the initial values of `original` lie: in its own copy, or in that of its container.
fn extent_of_copy(layout: &Layout<'_>, original: UnitId) -> Gathered {
    let whole = layout.units.set_with(original);
    let copy = layout.unit(whole).copy.filter(|_| layout.unit(original).init.has_content())?;
    let extent = || {
        let (part, whole, copy) = (layout.bytes(original)?, layout.bytes(whole)?, extent_of(layout, copy)?);
        let start = copy.start + (part.start - whole.start);
        Some(Extent { start, end: start + part.len() as u32, ..copy })
    };
    Some(extent())
}

/// Whether the program gets the address of a group through a label, or through a symbol that is assigned `addressof`.
fn is_address_used(layout: &Layout<'_>, group: &str) -> bool {
    let kept = layout.units.kept;
    let is_label = |symbol: &&[u8]| {
        Label::parse(symbol).is_some_and(|label| label.of == Of::Group && label.name == &*as_in_label(group.as_bytes()))
    };
    let is_used = |name: &str| {
        layout
            .program()
            .global_named(name.as_bytes())
            .is_some_and(|global| kept.undefined.binary_search(&global).is_ok())
    };
    let asks = |query: &Query| matches!(query, Query::AddressOf(Subject::Group(name)) if name == group);
    kept.demands.symbols.iter().any(is_label)
        || kept
            .bound
            .assignments
            .iter()
            .any(|assignment| assignment.value.queries().any(asks) && is_used(&assignment.symbol))
}
