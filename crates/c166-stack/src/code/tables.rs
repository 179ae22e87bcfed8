//! Where a pointer leads whose value the code shows: to a constant, or to the entries of a table in ROM.
//!
//! A table is whatever its index can reach. An index without a known limit is taken to stay within the section of the
//! table, and then every word that it can reach there must be null or the address of code.

use c166_abi::{PAGE_SIZE, SEGMENT_SIZE};
use c166_isa::DataWindow;
use c166_resolve::SectionId;

use super::value::{Numbers, Value};
use crate::sites::{Block, Site, Sites};
use crate::text::Texts;

/// A number that no relocation explains passes for the address of a table only if an index with entries of at most this
/// size is added to it. Otherwise it is more likely the offset of a field, added to a pointer.
const LARGEST_UNRELOCATED_ENTRY: u16 = 16;

/// The words of a section that a load can reach.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Column {
    section: SectionId,
    first: i64,
    step: i64,
    /// `None` if the index has no known limit.
    count: Option<i64>,
}

/// The targets of a pointer with this `offset` and `segment`. `None` if the code does not tell them all.
pub fn targets(texts: &Texts<'_>, offset: Value, segment: Value, is_call: bool) -> Option<Vec<Site>> {
    let sites = texts.sites;
    let known_segment = segment.constant().map(|number| u32::from(number % 0x100) * SEGMENT_SIZE);
    if let Value::OneOf(numbers) = offset {
        return computed_targets(sites, numbers, known_segment?);
    }
    let column = column(sites, offset)?;
    let is_far = known_segment.is_none();
    if is_far && self::column(sites, segment)? != (Column { first: column.first + 2, ..column }) {
        return None;
    }
    let text = texts.of(Block::Section(column.section))?;
    if is_call && column.count.is_none() && may_go_on_in_next_section(sites, column.section) {
        return None;
    }
    let mut targets = Vec::new();
    for at in column.offsets(text.bytes.len() as i64, if is_far { 4 } else { 2 })? {
        let word = |at: u32| u32::from(u16::from_le_bytes([text.bytes[at as usize], text.bytes[at as usize + 1]]));
        let address = known_segment.unwrap_or_else(|| word(at + 2) << 16) | word(at);
        let has_relocation = text.references_at(sites, at..at + 2).next().is_some();
        let is_null = if is_far { address == 0 } else { word(at) == 0 && !has_relocation };
        let target = text.site_of(sites, address, at..at + 2);
        if is_null || sites.is_emptied(target) {
            continue;
        }
        let is_code = matches!(target, Site::Inside(..)) && !sites.is_data(target);
        // Data between the instructions only happens to be an address of code, unless a relocation says so.
        let may_be_other_data = !has_relocation && !sites.is_data(Site::Inside(text.block, 0));
        if column.count.is_none() && (!is_code || may_be_other_data) {
            return None;
        }
        targets.push(target);
    }
    targets.sort_unstable();
    targets.dedup();
    Some(targets)
}

/// A constant, or a label plus a limited index, as for a row of jumps.
fn computed_targets(sites: &Sites<'_>, offsets: Numbers, segment: u32) -> Option<Vec<Site>> {
    if offsets.count > 1 && offsets.section.is_none() {
        return None;
    }
    let target = |offset: u16| {
        let address = segment + u32::from(offset);
        offsets.section.and_then(|section| sites.within(section, address)).unwrap_or_else(|| sites.at(address))
    };
    Some((offsets.first..=offsets.last()?).step_by(offsets.step.max(1).into()).map(target).collect())
}

fn column(sites: &Sites<'_>, value: Value) -> Option<Column> {
    let Value::WordAt(addresses, window) = value else { return None };
    let linear = window.linear(addresses.first, &sites.layout.script().target.dpp);
    let (section, first) = match addresses.section {
        Some(section) => (section, offset_in(sites, section, addresses.first, window, linear)?),
        None => {
            let is_scaled = (2..=LARGEST_UNRELOCATED_ENTRY).contains(&addresses.step);
            if !addresses.is_bounded() && (addresses.is_relocated || window == DataWindow::Dpp || !is_scaled) {
                return None;
            }
            let (section, offset) = sites.constant_at(linear?)?;
            (section, offset.into())
        }
    };
    let count = addresses.is_bounded().then_some(addresses.count.into());
    (!sites.unit_of(section)?.is_writable()).then_some(Column { section, first, step: addresses.step.into(), count })
}

/// The offset in `section` that a 16-bit address means. It may lie before the section, for an index that begins at 1.
fn offset_in(
    sites: &Sites<'_>,
    section: SectionId,
    address: u16,
    window: DataWindow,
    linear: Option<u32>,
) -> Option<i64> {
    let extent = sites.extent(section)?;
    let reach =
        if matches!(window, DataWindow::Segment(_) | DataWindow::SegmentIn(_)) { SEGMENT_SIZE } else { PAGE_SIZE };
    let (offset, size) = (u32::from(address).wrapping_sub(extent.start) % reach, extent.end - extent.start);
    if offset < size {
        return (size <= reach && linear.is_none_or(|linear| linear == extent.start + offset)).then_some(offset.into());
    }
    Some(i64::from(offset) - if offset >= reach / 2 { i64::from(reach) } else { 0 })
}

impl Column {
    /// Those of its entries of `width` bytes, in a section of `size` bytes. `None` if a limited index leaves that.
    fn offsets(self, size: i64, width: i64) -> Option<impl Iterator<Item = u32>> {
        let (first, last, step) = match self.count {
            Some(count) => (self.first, self.first + (count - 1) * self.step, self.step),
            None => {
                let step = if self.step < width { width } else { self.step };
                (self.first.rem_euclid(step), size - width, step)
            }
        };
        // A word lies at an even address.
        let offsets = (first..=last).step_by(step.max(1) as usize).filter(|offset| offset % 2 == 0);
        (0 <= first && first <= last && last + width <= size).then(|| offsets.map(|offset| offset as u32))
    }
}

/// Scripts collect the entries of several objects into one table by keeping their sections together. So can addresses.
fn may_go_on_in_next_section(sites: &Sites<'_>, section: SectionId) -> bool {
    sites.unit_of(section).is_none_or(|unit| {
        let mut groups = sites.layout.units.rules().groups_of(unit.selector());
        let next = sites.extent(section).and_then(|extent| sites.unit_of(sites.constant_at(extent.end)?.0));
        let are_both_fixed = unit.fixed.is_some() && next.is_some_and(|next| next.fixed.is_some());
        are_both_fixed || unit.inside.is_some() || groups.any(|group| group.ordered || group.contiguous)
    })
}
