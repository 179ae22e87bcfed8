//! The entries of the table that start-up code walks to give variables their first values.

use c166_abi::c_library::Action;
use c166_abi::{PAGE_SIZE, SEGMENT_SIZE, Space};

use crate::units::{UnitId, Units};

/// Addresses are linear.
#[derive(Clone, Copy, Debug)]
pub struct TableEntry {
    pub space: Space,
    pub destination: u32,
    /// `None` to clear.
    pub source: Option<u32>,
    pub length: u32,
}

/// The entries for the units `set`, by rising destination, and the number of those that have no address yet. `extent`
/// gives the linear address and the size of a unit.
pub(super) fn entries(
    units: &Units<'_>,
    set: &[UnitId],
    merge: bool,
    extent: impl Fn(UnitId) -> Option<(u32, u32)>,
) -> (Vec<TableEntry>, usize) {
    let entry = |&id: &UnitId| {
        let (destination, length) = extent(id)?;
        let source = match units[id].copy {
            Some(copy) => Some(extent(copy)?.0),
            None => None,
        };
        Some(TableEntry { space: units[id].space, destination, source, length })
    };
    let mut single: Vec<_> = set.iter().filter_map(entry).collect();
    let without_address = set.len() - single.len();
    single.sort_by_key(|entry| entry.destination);

    let mut entries: Vec<TableEntry> = Vec::with_capacity(single.len());
    for next in single {
        match entries.last_mut() {
            Some(last) if merge && last.is_continued_by(&next) => last.length += next.length,
            _ => entries.push(next),
        }
    }
    (entries, without_address)
}

/// A huge pointer reaches the same bytes.
pub(super) fn avoid_space_code(units: &Units<'_>, entries: &mut [TableEntry]) {
    for entry in entries.iter_mut().filter(|entry| entry.space == Space::Code) {
        if !units.walker_takes_code(if entry.source.is_some() { Action::Copy } else { Action::Clear }) {
            entry.space = Space::Huge;
        }
    }
}

impl TableEntry {
    fn is_continued_by(&self, next: &Self) -> bool {
        // Only a huge pointer steps from one page or segment into the next.
        let begins_page = match self.space {
            Space::Huge => false,
            Space::Shuge | Space::Code => next.destination.is_multiple_of(SEGMENT_SIZE),
            _ => next.destination.is_multiple_of(PAGE_SIZE),
        };
        self.space == next.space
            && self.destination.checked_add(self.length) == Some(next.destination)
            && !begins_page
            && self.source.map(|source| source.wrapping_add(self.length)) == next.source
            && next.source.is_none_or(|source| !source.is_multiple_of(SEGMENT_SIZE))
    }
}
