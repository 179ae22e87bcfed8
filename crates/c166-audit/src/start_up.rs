//! Plays start-up code: walks the copy table in the image, up to its end mark.

use std::ops::Range;

use c166_abi::c_library::Action;
use c166_abi::{Near, PAGE_SIZE, SEGMENT_SIZE, Space};

use crate::findings::{Findings, first_difference};
use crate::link::{Link, Start, Table};
use crate::messages::START_UP;
use crate::rules::crosses;

const ENTRY_SIZE: u32 = 14;
/// The page of the special function registers and the internal RAM, which DPP3 shows after a reset.
const SYSTEM_PAGE: Range<u32> = 0xC000..0x1_0000;

/// What one entry does.
pub(crate) struct Write {
    pub to: Range<u32>,
    /// `None` to clear.
    pub from: Option<u32>,
    space: Space,
}

/// All that is written at start-up, by rising address.
pub(crate) fn play(link: &Link<'_>, findings: &mut Findings<'_>) -> Vec<Write> {
    let mut to_set: Vec<_> =
        link.sections.iter().enumerate().filter(|(_, section)| section.is_set_by_table()).collect();
    to_set.retain(|(_, section)| !section.bits.is_empty());
    to_set.sort_unstable_by_key(|(_, section)| section.bits.start);
    let Some(table) = &link.table else {
        // Without a table the program copies and clears by itself, and must find the first values where its labels say.
        let write = |&(_, section): &(usize, &crate::Section<'_>)| {
            let from =
                if let Start::Copied { copy } = section.start { Some(link.sections[copy].bytes().start) } else { None };
            Write { to: section.bytes(), from, space: section.space }
        };
        return to_set.iter().map(write).collect();
    };
    let mut writes = walk(link, table, findings);
    writes.sort_by_key(|write| write.to.start);
    for [first, second] in writes.array_windows() {
        if second.to.start < first.to.end {
            findings.add(
                START_UP,
                &owner(link, second.to.start, findings),
                second.to.start,
                "the copy table writes it twice",
            );
        }
    }
    let written = writes.iter().map(|write| write.to.clone());
    if let Some((address, is_written)) = first_difference(written, to_set.iter().map(|(_, section)| section.bytes())) {
        let rule = if is_written { "the copy table writes it, but must not" } else { "the copy table leaves it unset" };
        findings.add(START_UP, &owner(link, address, findings), address, rule);
    }
    // The library has a routine for each space, and only those for the spaces of the sections are linked.
    for (index, section) in to_set {
        let address = section.bytes().start;
        let write = writes.get(writes.partition_point(|write| write.to.end <= address));
        let suits = |space| space == section.space || (section.space, space) == (Space::Code, Space::Huge);
        if write.is_some_and(|write| write.to.contains(&address) && !suits(write.space)) {
            findings.of_section(START_UP, index, address, "its entry in the copy table has another space");
        }
    }
    writes
}

fn owner(link: &Link<'_>, address: u32, findings: &Findings<'_>) -> String {
    let index = link.sections.iter().position(|section| section.bytes().contains(&address));
    index.map_or_else(|| "memory without a section".into(), |index| findings.describe(index))
}

fn walk(link: &Link<'_>, table: &Table<'_>, findings: &mut Findings<'_>) -> Vec<Write> {
    let (own, mut writes) = (link.sections[table.section].bytes(), Vec::new());
    let read = |addresses: Range<u32>| {
        link.read(addresses.clone()).filter(|_| own.start <= addresses.start && addresses.end <= own.end)
    };
    let mut address = table.address;
    loop {
        if read(address..address.saturating_add(1)) == Some(&[0]) {
            return writes;
        }
        let Some(entry) = read(address..address.saturating_add(ENTRY_SIZE)) else {
            findings.of_section(
                START_UP,
                table.section,
                address,
                "the walk leaves its bytes in the image before the end mark",
            );
            return writes;
        };
        match decode(link, entry) {
            Some(write) => {
                if let Some(rule) = broken_rule(link, table, &write) {
                    let rule = format!("its entry in the copy table {rule}");
                    findings.add(START_UP, &owner(link, write.to.start, findings), write.to.start, &rule);
                }
                writes.push(write);
            }
            None => findings.of_section(
                START_UP,
                table.section,
                address,
                "this entry has no known action, space or address",
            ),
        }
        address += ENTRY_SIZE;
    }
}

fn decode(link: &Link<'_>, entry: &[u8]) -> Option<Write> {
    let number = |at: usize| entry[at..].first_chunk().copied().map(u32::from_le_bytes);
    let (space, pointer, length) = (Space::from_id(entry[1])?, number(2)?, number(10)?);
    let from = match entry[0] {
        1 => Some(number(6)?),
        2 => None,
        _ => return None,
    };
    let through_dpp = || Some(link.dpp.linear(Near(pointer.try_into().ok()?)).0);
    let start = match space {
        Space::Bit => return None,
        // Start-up code does not load DPP3, so it reaches the internal RAM even if the script moves that window.
        Space::Bita | Space::Iram if SYSTEM_PAGE.contains(&pointer) && !SYSTEM_PAGE.contains(&through_dpp()?) => {
            pointer
        }
        Space::Bita | Space::Iram | Space::Near => through_dpp()?,
        Space::Far | Space::Shuge | Space::Huge | Space::Code => pointer,
    };
    Some(Write { to: start..start.checked_add(length)?, from, space })
}

fn broken_rule(link: &Link<'_>, table: &Table<'_>, write: &Write) -> Option<&'static str> {
    let length = write.to.len() as u32;
    let page = if matches!(write.space, Space::Shuge | Space::Code) { SEGMENT_SIZE } else { PAGE_SIZE };
    let action = if write.from.is_some() { Action::Copy } else { Action::Clear };
    if length == 0 {
        Some("is empty")
    } else if write.space == Space::Code && !table.actions_in_code.contains(&action) {
        Some("has a space for which the walker has no routine")
    } else if [write.to.start, length, write.from.unwrap_or(0)]
        .iter()
        .any(|number| !number.is_multiple_of(table.copy_unit))
    {
        Some("does not move whole, aligned units of `copy_unit`")
    } else if table.paged.contains(&write.space) && crosses(&write.to, page) {
        Some("crosses the end of a page")
    } else if write.from.is_some_and(|from| link.read(from..from.saturating_add(length)).is_none()) {
        Some("copies from addresses that the image does not have")
    } else {
        None
    }
}
