//! The last stage: every unit has an address, and every label and symbol of the script a value.

mod assigned_values;
mod checksum_room;
mod checksums;
mod copy_table;
mod fills;
mod group_extents;
mod groups;
mod hardware;
mod labels;
mod layout;
mod moves;
mod pages;
mod requests;
mod start_address;
mod undefined;

use std::ops::Range;

use c166_diag::Diagnostic;
use c166_locate::{Cause, cannot_locate};
use c166_resolve::ById;

use crate::messages::TABLE_TOO_SMALL;
use crate::units::{Unit, UnitId, Units, table_size};
pub use checksums::{ChecksumPlace, ChecksumRequest, Limit};
pub use copy_table::TableEntry;
pub use layout::{Address, Layout, MadeSymbol, Spot};
use requests::Translation;

/// A link in which everything has its address.
pub struct Placed<'a> {
    pub layout: Layout<'a>,
    pub entry: u32,
    /// By rising destination.
    pub copy_table: Vec<TableEntry>,
    /// Each after those that it covers.
    pub checksums: Vec<ChecksumPlace>,
    spots: ById<UnitId, Spot>,
}

/// A link in which something has found no place. It is good only for the map.
pub struct Unplaced<'a> {
    pub layout: Box<Layout<'a>>,
}

impl<'a> Placed<'a> {
    #[inline]
    pub fn spot(&self, id: UnitId) -> Spot {
        self.spots[id]
    }

    /// The linear addresses of the bytes that a unit touches.
    #[inline]
    pub fn bytes(&self, id: UnitId) -> Range<u32> {
        self.spots[id].bytes(self.layout.unit(id).space)
    }

    /// The units whose bytes make up the image.
    pub fn loaded(&self) -> impl Iterator<Item = (UnitId, &Unit<'a>, Range<u32>)> {
        let loaded = self.layout.all().filter(|&(id, unit)| unit.is_loaded() && self.spots[id].size > 0);
        loaded.map(|(id, unit)| (id, unit, self.bytes(id)))
    }
}

/// Gives every unit an address. `fill` is the byte for the gaps in the ranges of the `checksums`.
pub fn place<'a>(
    units: &'a Units<'a>,
    options: c166_locate::Strategy,
    checksums: &[ChecksumRequest<'_>],
    fill: Option<u8>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Placed<'a>, Unplaced<'a>> {
    let translation = Translation::new(units, diagnostics);
    let mut problem = translation.problem(options);
    let gap_patterns = groups::add(&mut problem, &translation, diagnostics);
    let needs_entry = units.with_table_entry();
    let mut size_of_table = |spots: &[Option<c166_locate::Spot>]| {
        let extent = |id| translation.extent(id, spots);
        let (entries, without_address) = copy_table::entries(units, &needs_entry, options.compress_copy_table, extent);
        table_size(entries.len() + without_address)
    };
    let mut solution = c166_locate::locate(&problem, &mut size_of_table);
    // Most retained variables miss a boot loader's stacks anyway, and then nothing moves for their sake.
    if solution.errors.is_empty() && translation.protect_retained(&mut problem, &solution.spots) {
        solution = Some(c166_locate::locate(&problem, &mut size_of_table))
            .filter(|it| it.errors.is_empty())
            .unwrap_or(solution);
    }
    drop(problem);
    let group_gaps = fills::of_groups(units, &solution.gaps, &gap_patterns);

    let mut layout = Layout::new(translation, &solution);
    let groups = group_extents::find(&layout, diagnostics);
    labels::define(&mut layout, &groups, diagnostics);
    assigned_values::define(&mut layout, &groups, diagnostics);
    undefined::check(&layout, diagnostics);
    let entry = start_address::find(&layout, diagnostics);
    hardware::check(&layout, diagnostics);
    let mut places = Vec::new();
    if solution.errors.is_empty() {
        fills::add_those_of_script(&mut layout, group_gaps, diagnostics);
        if !diagnostics.iter().any(Diagnostic::is_error) {
            places = checksums::place(&mut layout, checksums, fill, diagnostics);
        }
    }
    let is_solved = solution.errors.is_empty();
    if !is_solved && units.bits_may_be_in_the_way {
        diagnostics.push(cannot_locate("the bits beside the other sections of their RAM", Cause::SearchGaveUp));
    }
    diagnostics.extend(solution.errors);
    moves::tell(&layout, diagnostics);

    let spots: Option<ById<UnitId, Spot>> = layout.all().map(|(id, _)| layout.spot(id)).collect();
    let Some(spots) = spots.filter(|_| is_solved) else { return Err(Unplaced { layout: Box::new(layout) }) };
    let extent = |id| Some((spots[id].address, spots[id].size));
    let (mut copy_table, _) = copy_table::entries(units, &needs_entry, options.compress_copy_table, extent);
    copy_table::avoid_space_code(units, &mut copy_table);
    if let Some(table) = units.copy_table.filter(|&table| spots[table].size < table_size(copy_table.len())) {
        let text = format!(
            "the copy table has {} bytes, which cannot hold its {} entries",
            spots[table].size,
            copy_table.len()
        );
        diagnostics.push(TABLE_TOO_SMALL.says(text));
    }
    Ok(Placed { layout, entry, copy_table, checksums: places, spots })
}
