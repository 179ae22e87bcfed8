//! Each unit as the audit sees it: where it lies, how it gets its first value, and what that must be.

use std::borrow::Cow;

use c166_abi::{BIT_RAM, Space};
use c166_audit::{Claim, Freedom, Section, Start, Value};
use c166_image::{Image, Relocator};
use c166_layout::{Init, Kind, Layout, Unit, UnitId};
use c166_locate::Admits;
use c166_lsl::{Attributes, Destination};
use c166_resolve::{ById, Id, SectionId, map_in_order};

/// Units that one task takes.
const BATCH: usize = 4096;

/// The position in bits of an address of `space`.
pub fn position(space: Space, address: u32) -> u64 {
    if space == Space::Bit { u64::from(BIT_RAM.start) * 8 + u64::from(address) } else { u64::from(address) * 8 }
}

pub fn gather<'a>(image: &'a Image<'a>, parallel: bool) -> Vec<Section<'a>> {
    let layout = &image.placed.layout;
    let rules = layout.units.rules();
    let freedoms: ById<_, _> = rules.selectors.ids().map(|selector| freedom(layout, selector)).collect();
    let count = layout.all().count();
    let batches = map_in_order(parallel, (0..count).step_by(BATCH), |first| {
        let mut relocator = image.relocator();
        let section = |index| {
            let (id, unit) = (UnitId::from_index(index), layout.unit(UnitId::from_index(index)));
            let (spot, bits_per_unit) = (image.placed.spot(id), if unit.space == Space::Bit { 1 } else { 8 });
            let claim = match (&unit.kind, unit.fixed, unit.selector()) {
                // Its own fill lies inside it, at a fixed address.
                (Kind::Reserved { admits: Admits::Nothing, fill: [_, ..], .. }, ..) if unit.init == Init::None => {
                    Claim::Reserves(Some(Freedom::Fixed))
                }
                (&Kind::Reserved { admits, .. }, ..) if unit.init == Init::None => Claim::Reserves(admitted(admits)),
                (_, Some(_), _) => Claim::Uses(Freedom::Fixed),
                (.., selector) => Claim::Uses(selector.map_or(Freedom::Anywhere, |by| freedoms[by])),
            };
            let start = position(unit.space, spot.address);
            // Nothing is asked of an area that only closes some addresses.
            let has_shape = !matches!(claim, Claim::Reserves(_)) && !layout.is_fill(id);
            let own_align = unit.section().map_or(1, |section| layout.program().sections[section].align);
            let space = layout.script().target.space(unit.space).filter(|space| space.paged);
            Section {
                bits: start..start + u64::from(spot.size) * bits_per_unit,
                align: if has_shape && spot.size > 0 {
                    u64::from(unit.align.max(own_align).max(1)) * bits_per_unit
                } else {
                    1
                },
                page: space.and_then(|space| space.pages.as_ref()).filter(|_| has_shape).map(|pages| pages.size),
                space: unit.space,
                is_code: unit.is_executable() && unit.section().is_some(),
                container: unit.inside.map(|inside| inside.container.index()),
                start: how_it_starts(layout, id, unit),
                value: value(layout, &mut relocator, unit, spot.address),
                claim,
            }
        };
        (first..count.min(first + BATCH)).map(section).collect::<Vec<_>>()
    });
    let mut sections = Vec::with_capacity(count);
    for mut batch in batches {
        sections.append(&mut batch);
    }
    sections
}

fn admitted(admits: Admits) -> Option<Freedom> {
    match admits {
        Admits::Nothing => None,
        Admits::Absolute => Some(Freedom::Fixed),
        Admits::Ranged => Some(Freedom::InRange),
    }
}

/// In a block, the address of one member fixes those of all, so every block may count as fixed.
fn freedom(layout: &Layout<'_>, selector: c166_layout::SelectorId) -> Freedom {
    let mut freedom = Freedom::Anywhere;
    for group in layout.units.rules().groups_of(selector) {
        let mut places = group.run_addr.iter().chain(&group.load_addr).map(|placement| &placement.place);
        if group.contiguous
            || group.clustered
            || group.overlay
            || places.clone().any(|place| matches!(place, Destination::Address(_)))
        {
            return Freedom::Fixed;
        } else if places.next().is_some() || group.page.is_some() {
            freedom = Freedom::InRange;
        }
    }
    freedom
}

fn how_it_starts(layout: &Layout<'_>, id: UnitId, unit: &Unit<'_>) -> Start {
    if unit.inside.is_some() && layout.units.set_with(id) != id {
        return Start::WithContainer;
    }
    match (unit.init, unit.copy.map(Id::index)) {
        (Init::Loaded, _) if may_be_loaded_into_ram(layout, unit) => Start::LoadedAnywhere,
        (Init::Loaded, _) => Start::Loaded,
        (Init::Cleared, _) => Start::Cleared,
        (Init::Copied, Some(copy)) => Start::Copied { copy },
        (Init::Overlaid, Some(copy)) => Start::Overlaid { copy },
        // If it has a value but no copy, the audit will miss that value.
        (Init::None | Init::Copied | Init::Overlaid, _) => Start::Unset,
    }
}

fn may_be_loaded_into_ram(layout: &Layout<'_>, unit: &Unit<'_>) -> bool {
    let units = layout.units;
    let has_nocopy = |unit: &Unit<'_>| units.groups_with_options_for(unit).any(|group| group.copy == Some(false));
    let is_asked =
        || units.options.no_rom_copy || has_nocopy(unit) || unit.parts().iter().any(|&part| has_nocopy(&units[part]));
    units.options.non_romable || unit.is_writable() && is_asked()
}

fn value<'a>(layout: &Layout<'a>, relocator: &mut Relocator<'_>, unit: &Unit<'a>, address: u32) -> Value<'a> {
    let units = layout.units;
    let container = unit.inside.map(|inside| &units[inside.container]);
    // An output section is set as a whole, and its own attributes can overrule those of its parts.
    if let Some(output @ Unit { kind: Kind::Output { by_parts: false, .. }, .. }) = container {
        if output.starts_as_zeros() {
            return Value::Zeros;
        } else if output.init == Init::None
            || unit.init == Init::None && output.attributes.contains(Attributes::INITIALISED)
        {
            return Value::Any;
        }
    }
    match unit.kind {
        Kind::Input(_) | Kind::Stack { .. } if unit.init == Init::None && unit.is_writable() => Value::Untouched,
        _ if unit.init == Init::None => Value::Any,
        _ if unit.starts_as_zeros() => Value::Zeros,
        Kind::Input(section) => content(layout, relocator, unit, section, address),
        Kind::Reserved { fill: pattern @ [_, ..], .. } => repeated(pattern, unit.size),
        Kind::Fill(ref pattern) => repeated(pattern, unit.size),
        _ => Value::Any,
    }
}

fn repeated<'a>(pattern: &[u8], size: u32) -> Value<'a> {
    Value::Bytes(pattern.iter().copied().cycle().take(size as usize).collect())
}

fn content<'a>(
    layout: &Layout<'a>,
    relocator: &mut Relocator<'_>,
    unit: &Unit<'_>,
    id: SectionId,
    address: u32,
) -> Value<'a> {
    let (program, section) = (layout.program(), &layout.program().sections[id]);
    // Code that is loaded by itself is relocated in its place in the image, with nothing between that could go wrong.
    // It is most of a program, and relocating it again would cost more than all else.
    if unit.is_loaded() && unit.is_executable() {
        return Value::Any;
    }
    if !section.has_content() {
        return Value::Zeros;
    }
    let input = program.input(program.first_piece(id));
    if input.size() == section.size && input.relocations().is_empty() && program.pieces_of(id).nth(1).is_none() {
        return Value::Bytes(Cow::Borrowed(input.data()));
    }
    let mut bytes = vec![0; section.size as usize];
    relocator.section(id, address, &mut bytes);
    Value::Bytes(bytes.into())
}
