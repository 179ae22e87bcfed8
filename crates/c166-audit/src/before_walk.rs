//! Follows the instructions in the image from the reset to the end of the walk. The table must write none of what they need.

use c166_boot::{Needs, Place, Program};

use crate::findings::Findings;
use crate::link::{Start, Table, Value};
use crate::memory::{Content, Memory};
use crate::messages::START_UP;

pub(crate) fn check(memory: &Memory<'_>, table: &Table<'_>, findings: &mut Findings<'_>) {
    let link = memory.link;
    let section = |index: usize| {
        let (own, bytes) = (&link.sections[index], link.sections[index].bytes());
        let content = own.is_code.then(|| memory.of_section(index, bytes.clone())).flatten();
        c166_boot::Section {
            address: bytes.start,
            code: if let Some(Content::FromImage { bytes, .. }) = content { Some(bytes.into()) } else { None },
            is_cleared: own.value == Value::Zeros,
            references: (table.references)(index),
        }
    };
    let place_at = |address: u32| {
        let section = link.sections.iter().position(|section| section.is_code && section.bytes().contains(&address))?;
        Some(Place { section, offset: address - link.sections[section].bytes().start })
    };
    let needs = Needs::of(&Program {
        section: &section,
        place_at: &place_at,
        is_relocated: true,
        starts: table.starts.iter().filter_map(|&start| place_at(start)).collect(),
        main: table.main.and_then(place_at),
        walker: table.walker.and_then(place_at),
    });
    for &index in &needs.sections {
        let bytes = link.sections[index].bytes();
        let copy = match link.carrier(index).start {
            Start::Copied { copy } | Start::Overlaid { copy } => Some(link.sections[copy].bytes()),
            _ => None,
        };
        let is_set_later = copy.is_some() || memory.write_to(&bytes).is_some();
        if is_set_later && !bytes.is_empty() && !copy.is_some_and(|copy| needs.uses_label_in(&copy)) {
            findings.of_section(
                START_UP,
                index,
                bytes.start,
                "the walk through the copy table needs it before it is set",
            );
        }
    }
}
