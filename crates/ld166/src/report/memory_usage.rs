//! The text of `--print-memory-usage`.

use std::fmt::Write;

use c166_abi::Space;
use c166_report::{Occupancy, Report};

use super::{Link, inputs, placement};
use crate::sizes::{Growth, Sizes};

/// Of each list of sections or objects.
const LINES_SHOWN: usize = 10;

pub fn memory_usage(link: Link<'_>) -> String {
    if !link.options.aids.print_memory_usage {
        return String::new();
    }
    let report = Report {
        files: inputs::files(link.layout.program()),
        sections: placement::Sections::of(link.layout).list(),
        ..placement::hardware(link.layout)
    };
    let mut growth = String::new();
    if let Some(earlier) = link.layout.units.kept.earlier {
        growth = format!("\n{}", Growth::new([&Sizes::of_map(earlier.map), &Sizes::of_report(&report)], LINES_SHOWN));
    }
    table(&report) + &left_out(&report) + &growth
}

fn table(report: &Report<'_>) -> String {
    let kind = |rom| if rom { "ROM" } else { "RAM" };
    let mut rows = Vec::new();
    for memory in &report.memories {
        rows.push((memory.name.to_string(), kind(memory.rom), Occupancy::of_memory(report, memory)));
    }
    for (number, base) in (0..).zip(report.dpp) {
        for rom in [true, false] {
            rows.push((format!("DPP{number} {base:#08x}"), kind(rom), Occupancy::of_window(report, number, rom)));
        }
    }
    rows.retain(|(.., bytes)| bytes.size() > 0);

    let width = rows.iter().map(|(name, ..)| name.chars().count()).fold("Memory".len(), usize::max);
    let mut text = format!("{:width$}  Type      Size      Used  Reserved      Free  Largest gap  Full\n", "Memory");
    for (name, kind, bytes) in rows {
        let (Occupancy { used, reserved, free, largest_gap }, size) = (bytes, bytes.size());
        // Rounded down, so that 100% means that no byte is left.
        let full = (used + reserved) * 100 / size;
        _ = writeln!(
            text,
            "{name:width$}  {kind:4}{size:>10}{used:>10}{reserved:>10}{free:>10}{largest_gap:>13}{full:>5}%"
        );
    }
    text
}

/// The sections that the table does not count, the largest first.
fn left_out(report: &Report<'_>) -> String {
    let mut sections: Vec<_> = report.sections.iter().filter(|section| section.address.is_none()).collect();
    if sections.is_empty() {
        return String::new();
    }
    sections.sort_by_key(|section| std::cmp::Reverse(section.size));
    let mut text = format!("\nSections that have no place, and are not counted above: {}\n", sections.len());
    for section in sections.iter().take(LINES_SHOWN) {
        let unit = if section.space == Space::Bit { "bits" } else { "bytes" };
        _ = writeln!(text, "  {:>8} {unit}  {} in {}", section.size, section.name, section.space.name());
    }
    if sections.len() > LINES_SHOWN {
        _ = writeln!(text, "  and {} more, which the map shows", sections.len() - LINES_SHOWN);
    }
    text
}
