//! Finds the handlers behind the vectors: those that the linker makes, and those that a program brings itself.

use std::ops::Range;

use c166_abi::SEGMENT_SIZE;
use c166_layout::{Jump, Kind, Layout, Unit, UnitId, Vector};
use c166_lsl::{Destination, Placement};
use c166_resolve::SectionId;
use hashbrown::HashMap;

use crate::sites::{Block, Site};
use crate::text::Texts;

/// Where the cores look for their vectors after a reset: the classic ones, and the later ones with flash.
const RESET_ADDRESSES: [u32; 2] = [0, 0xC0_0000];

/// A vector that has a handler.
pub struct Handled {
    pub vector: u32,
    /// The vector itself.
    pub site: Site,
    /// The first instruction that counts: that of a vector which does more than jump, or else `handler`.
    pub start: Site,
    pub handler: Site,
}

struct Table {
    address: u32,
    vector_size: u32,
    count: u32,
    /// Whether the script has it. Otherwise the CPU may or may not take its vectors from there.
    is_declared: bool,
}

/// By rising number.
pub fn entries(texts: &Texts<'_>) -> Vec<Handled> {
    let layout = texts.sites.layout;
    let (tables, mut entries, mut first_with_bytes) = (tables(texts), Vec::new(), HashMap::new());
    for (id, unit) in layout.units.all.with_ids() {
        match unit.kind {
            Kind::Vector(vector @ &Vector { jump: Jump::Bytes(pattern), .. }) => {
                let first = *first_with_bytes.entry((pattern, vector.table.vector_size)).or_insert(id);
                entries.extend(vector_of_bytes(texts, id, first, vector));
            }
            Kind::Vector(vector) => entries.extend(made_vector(texts, id, vector)),
            Kind::Input(section) => {
                let Some(extent) = layout.bytes(id).or(unit.fixed.map(|start| start..start.saturating_add(unit.size)))
                else {
                    continue;
                };
                for table in &tables {
                    if !table.ids_in(&extent).is_empty() && is_placed_on_purpose(layout, id) {
                        entries.extend(vectors_in_section(texts, table, section, unit, &extent));
                    }
                }
            }
            _ => {}
        }
    }
    entries.sort_by_key(|entry| entry.vector);
    entries
}

impl Table {
    /// The vectors that begin in `extent`.
    fn ids_in(&self, extent: &Range<u32>) -> Range<u32> {
        let first_from = |address: u32| address.saturating_sub(self.address).div_ceil(self.vector_size).min(self.count);
        first_from(extent.start)..first_from(extent.end)
    }
}

/// Those of the script. Without any, the CPU's 128 vectors may lie at a reset address, or at the start of a segment
/// that begins with a jump to the start symbol.
fn tables(texts: &Texts<'_>) -> Vec<Table> {
    let (sites, setup) = (texts.sites, &texts.sites.layout.script().setup);
    if !setup.vector_tables.is_empty() {
        let declared = |table: &c166_lsl::VectorTable| Table {
            address: table.run_addr.0,
            vector_size: table.vector_size,
            count: table.size,
            is_declared: true,
        };
        return setup.vector_tables.iter().map(declared).collect();
    }
    let mut addresses = RESET_ADDRESSES.to_vec();
    let start = setup.start.as_ref().and_then(|start| sites.named(start.symbol.as_ref()?));
    for (id, unit) in sites.layout.units.all.with_ids() {
        if let (&Kind::Input(section), Some(extent)) = (&unit.kind, sites.layout.bytes(id))
            && extent.start % SEGMENT_SIZE == 0
            && !addresses.contains(&extent.start)
            && start.is_some()
            && texts.jump_at(Block::Section(section), 0) == start
        {
            addresses.push(extent.start);
        }
    }
    addresses.into_iter().map(|address| Table { address, vector_size: 4, count: 128, is_declared: false }).collect()
}

/// Other sections only happen to fill the vectors that the program does not use.
fn is_placed_on_purpose(layout: &Layout<'_>, id: UnitId) -> bool {
    layout.units.outward(id).map(|id| layout.unit(id)).any(|unit| {
        let mut groups = layout.units.rules().groups_of(unit.selector());
        unit.fixed.is_some() || groups.any(|group| group.run_addr.as_ref().is_some_and(names_address))
    })
}

fn names_address(placement: &Placement) -> bool {
    matches!(placement.place, Destination::Address(_))
}

fn made_vector(texts: &Texts<'_>, unit: UnitId, vector: &Vector<'_>) -> Option<Handled> {
    let handler = texts.sites.handler_of(vector)?;
    let copy = Block::Vector(unit);
    let does_more = texts.of(copy).is_some() && texts.jump_at(copy, 0) != Some(handler);
    let start = if does_more { Site::Inside(copy, 0) } else { handler };
    Some(Handled { vector: vector.id, site: Site::Inside(copy, 0), start, handler })
}

/// The script gives its bytes. Where they are no jump they are the handler, for which `first` with the same bytes stands.
/// Bytes that neither jump, call nor return only fill an unused vector.
fn vector_of_bytes(texts: &Texts<'_>, unit: UnitId, first: UnitId, vector: &Vector<'_>) -> Option<Handled> {
    let block = Block::Vector(unit);
    let jump = texts.jump_at(block, 0);
    if !texts.changes_flow(block) || jump == Some(Site::Inside(block, 0)) {
        return None;
    }
    let handler = jump.unwrap_or(Site::Inside(Block::Vector(first), 0));
    Some(Handled { vector: vector.id, site: Site::Inside(block, 0), start: handler, handler })
}

/// A section can lie in the vector table itself: a small handler, or a row of jumps.
fn vectors_in_section(
    texts: &Texts<'_>,
    table: &Table,
    section: SectionId,
    unit: &Unit<'_>,
    extent: &Range<u32>,
) -> Vec<Handled> {
    let (block, mut entries) = (Block::Section(section), Vec::new());
    // Any other section may hold constants or ordinary functions, so only what looks like a handler counts.
    let holds_only_handlers =
        table.is_declared && unit.is_executable() && unit.fixed.is_some_and(|start| start >= table.address);
    // A handler that is longer than one vector goes on in the next.
    let mut is_free = true;
    for id in table.ids_in(extent) {
        let offset = table.address + id * table.vector_size - extent.start;
        let (site, offsets) = (Site::Inside(block, offset), offset..offset + table.vector_size);
        if (offset > 0 || !holds_only_handlers) && texts.is_padding(block, offsets.clone()) {
            continue;
        }
        let jump = texts.jump_at(block, offset);
        let is_handler = is_free && (holds_only_handlers || jump.is_some() || texts.leads_to_reti(block, offset));
        // One that jumps to itself waits for the watchdog, as an empty vector does.
        if is_handler && jump != Some(site) {
            let handler = jump.unwrap_or(site);
            entries.push(Handled { vector: id, site, start: handler, handler });
        }
        let is_constant = is_free && !is_handler && !unit.is_executable();
        is_free = is_constant || texts.ends_flow(block, offsets);
    }
    entries
}
