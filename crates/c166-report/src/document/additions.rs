//! The part "Link Notes", which lk166 does not have.

use super::table::left;
use super::{Block, Part, Table};
use crate::{Report, Section};

/// What a reader must know before trusting the other parts. An ordinary link has nothing to note.
pub(super) fn notes(report: &Report<'_>) -> Option<Part> {
    let mut errors = Table::new(&[left("Message")], report.errors.len());
    for error in &report.errors {
        errors.cell(error);
    }

    let mut unplaced = Table::new(&["Section", "Space", "Size (MAU)", "Cause"].map(left), 0);
    for section in &report.sections {
        if let Some(cause) = &section.unplaced {
            put_section(&mut unplaced, section).cell(section.space.name()).word_cell(section.size).cell(cause);
        }
    }

    let mut searched = Table::new(&[left("Remark")], 1);
    if report.searched {
        searched.cell("The search was needed: in lk166's order of placing, not every section fits.");
    }

    let mut version = Table::new(&[left("Remark")], 1);
    if let Some(hint) = &report.version_hint {
        version.cell(hint);
    }

    let moved = report.moved.as_ref().map(|moved| {
        let mut table =
            Table::new(&["Section", "Old address", "Old size", "Address", "Size (MAU)"].map(left), moved.len());
        for moved in moved {
            let section = &report.sections[moved.section as usize];
            put_section(&mut table, section).word_cell(moved.old_address).word_cell(moved.old_size);
            if let Some(address) = section.address {
                table.word_cell(address)
            } else {
                table.cell("-")
            };
            table.word_cell(section.size);
        }
        Block::sub_part("Moved since the earlier map", table)
    });

    let mut passed_over = Table::new(&["Symbol", "Member", "Archive", "Reason"].map(left), report.passed_over.len());
    for entry in &report.passed_over {
        passed_over.cell(&entry.symbol).cell(&entry.member).cell(&entry.archive).cell(entry.reason.in_words());
    }

    let heads = ["Place", "Algorithm", "Address", "Value", "First byte"];
    let mut checksums = Table::new(&heads.map(left), report.checksums.len());
    for checksum in &report.checksums {
        checksums.cell(&checksum.place).cell(&checksum.algorithm).word_cell(checksum.address).cell(&checksum.value);
        checksums.cell(if checksum.high_byte_first { "high" } else { "low" });
    }

    let tables = [
        ("The link failed", errors),
        ("What did not fit", unplaced),
        ("Search", searched),
        ("Version of the toolset", version),
        ("Archive members that were passed over", passed_over),
        ("Checksums", checksums),
    ];
    let blocks: Vec<_> =
        tables.into_iter().filter_map(|(title, table)| Block::unless_empty(title, table)).chain(moved).collect();
    (!blocks.is_empty()).then_some(Part { title: "Link Notes", blocks })
}

fn put_section<'t>(table: &'t mut Table, section: &Section<'_>) -> &'t mut Table {
    table.put_section(&section.name, section.number).end()
}
