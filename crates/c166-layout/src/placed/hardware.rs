//! Holds the finished layout against what the core can do, whoever chose the addresses. The device files state the rules.

use std::ops::Range;

use c166_abi::SectionFlags;
use c166_diag::Diagnostic;
use c166_lsl::{AllowedRanges, Direction, MemoryKind, Stack, StackKind};

use super::layout::Layout;
use crate::messages::{HARDWARE_RULE, IN_RESERVED_SECTOR};
use crate::units::{Kind, UnitId};

/// The `id` that ties a stack of the script to the one that CALL and PUSH use.
const SYSTEM_STACK_ID: u32 = 0;

/// A broken rule in words, and what to do about it.
struct Breach {
    text: String,
    hint: &'static str,
}

pub(super) fn check(layout: &Layout<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let (units, rules) = (layout.units, &layout.script().target.hardware);
    for (id, unit) in units.all.with_ids() {
        let Some(bytes) = layout.bytes(id).filter(|bytes| !bytes.is_empty()) else { continue };
        let outside = |allowed: &Option<AllowedRanges>, rule, hint| outside(allowed.as_ref()?, &bytes, rule, hint);
        let code = || outside(&rules.code, "the core fetches instructions only from", "send it to flash or to PSRAM");
        let breach = match unit.kind {
            Kind::Stack { definition, .. } if definition.kind == StackKind::Stack => stack(layout, definition, &bytes),
            Kind::Vector(_) => code(),
            Kind::Input(section) => {
                let section = &units.program().sections[section];
                if section.flags.contains(SectionFlags::EXEC) {
                    code()
                } else if section.is_register_bank() {
                    outside(
                        &rules.register_banks,
                        "a register bank must lie in",
                        "the context pointer reaches only the DPRAM",
                    )
                } else {
                    None
                }
            }
            _ => None,
        };
        if let Some(Breach { text, hint }) = breach {
            let text = format!("{} lies at {:#x}..{:#x}, but {text}", units.describe(id), bytes.start, bytes.end);
            diagnostics.push(HARDWARE_RULE.says(text).at(units.deciding_lines(id)).hint(hint));
        }
    }
    diagnostics.extend(content_in_reserved_sectors(layout));
}

fn outside(allowed: &AllowedRanges, bytes: &Range<u32>, rule: &str, hint: &'static str) -> Option<Breach> {
    if allowed.hold(bytes) {
        return None;
    }
    let ranges: Vec<_> = allowed.ranges.iter().map(|range| format!("{:#x}..{:#x}", range.start, range.end)).collect();
    Some(Breach { text: format!("{rule} {}", ranges.join(" or ")), hint })
}

fn stack(layout: &Layout<'_>, stack: &Stack, bytes: &Range<u32>) -> Option<Breach> {
    let (target, rules) = (&layout.script().target, &layout.script().target.hardware);
    if target.stretches(bytes.clone()).any(|stretch| stretch.kind == MemoryKind::Rom) {
        return Some(Breach {
            text: "that is ROM".into(),
            hint: "select the stack in an earlier group, which leaves it in RAM",
        });
    }
    // A stack without an `id` is the program's own affair.
    let id = stack.id?;
    let top = if stack.grows == Direction::HighToLow { bytes.end } else { bytes.start };
    if let Some(align) = rules.stack_top_align.filter(|&align| !top.is_multiple_of(align)) {
        let text = format!("its pointer must begin at a multiple of {align}, as a word access to an odd address traps");
        return Some(Breach { text, hint: "give the stack an even size and `align = 2`" });
    }
    if id != SYSTEM_STACK_ID {
        return None;
    }
    if let Some(size) = rules.system_stack_segment.filter(|&size| bytes.start / size != bytes.end / size) {
        let text = format!("the system stack and the address of its top must be in one segment of {size:#x} bytes");
        return Some(Breach {
            text,
            hint: "move the stack down, so that it ends at least 2 bytes before the segment does",
        });
    }
    let hint = "select \"system_stack\" before the rule that takes it along, or leave it out of that rule";
    outside(rules.system_stack.as_ref()?, bytes, "the system stack of this core must lie in", hint)
}

fn content_in_reserved_sectors(layout: &Layout<'_>) -> impl Iterator<Item = Diagnostic> {
    let units = layout.units;
    layout.script().setup.reserved.iter().filter(|reserved| reserved.by_chip).filter_map(move |reserved| {
        let Range { start, end } = reserved.range;
        let overlaps = |id: UnitId| layout.bytes(id).is_some_and(|bytes| bytes.start.max(start) < bytes.end.min(end));
        let id = units.all.ids().find(|&id| overlaps(id) && units[id].is_loaded())?;
        let text = format!("{} reaches into {start:#x} .. {end:#x}, which the chip reserves", units.describe(id));
        Some(IN_RESERVED_SECTOR.says(text).at(units.script_lines(id).pop()))
    })
}
