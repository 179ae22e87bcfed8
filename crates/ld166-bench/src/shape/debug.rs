//! DWARF 3 in the form that TASKING's compiler gives it.

use super::{Content, Fixup, Kind, Module};

const LONG: &[u8] = &[0; 4];
const PRODUCER: &[u8] = b"TASKING VX-toolset for C166: C compiler\0";
const FOLDER: &[u8] = b"C:\\projects\\controller\\firmware\0";
const LINE_ROWS: u32 = 12;

/// Each entry: code, tag, children, then pairs of attribute and form.
const MODULE_ABBREVIATIONS: &[&[u8]] = &[
    &[1, 0x11, 1, 0x03, 0x08, 0x25, 0x08, 0x1B, 0x08, 0x13, 0x0F, 0x10, 0x06],
    &[2, 0x24, 0, 0x03, 0x08, 0x0B, 0x0F, 0x3E, 0x0F],
    &[3, 0x13, 1, 0x03, 0x08, 0x0B, 0x0F],
    &[4, 0x0D, 0, 0x03, 0x08, 0x49, 0x13, 0x38, 0x09],
];
const FUNCTION_ABBREVIATIONS: &[&[u8]] = &[
    &[1, 0x11, 1, 0x03, 0x08, 0x25, 0x08, 0x1B, 0x08, 0x13, 0x0F, 0x55, 0x06, 0x10, 0x06],
    &[2, 0x3D, 0, 0x18, 0x10],
    &[3, 0x2E, 1, 0x03, 0x08, 0x3A, 0x0F, 0x3B, 0x0F, 0x49, 0x10, 0x3F, 0x0C, 0x11, 0x01, 0x12, 0x01],
    &[4, 0x05, 0, 0x03, 0x08, 0x3A, 0x0F, 0x3B, 0x0F, 0x49, 0x10, 0x02, 0x06],
];

/// What the units of an object's functions refer to.
pub struct ModuleUnit {
    file: Vec<u8>,
    info: u32,
    frame: u32,
    /// Offsets of the root entry and of two types.
    root: u32,
    types: [u32; 2],
}

pub fn module_unit(module: &mut Module, object: u32) -> ModuleUnit {
    let file = format!("module{object}.c\0").into_bytes();
    let abbreviations = add(module, ".debug_abbrev", abbreviations(MODULE_ABBREVIATIONS));
    let line = add(module, ".debug_line", with_length(line_header(&file)));

    let mut info = unit_start(abbreviations);
    let root = info.size();
    root_entry(&mut info, &file).fix(Fixup::Address(line, 0), LONG);
    let int = info.size();
    info.put(b"\x02unsigned int\0\x02\x07");
    // Ten types come from headers that all objects share; two are the object's own.
    let mut own = 0;
    for number in 0..12 {
        own = info.size();
        let name = if number < 10 { format!("Shared{number}") } else { format!("Module{object}_Type{number}") };
        info.put(&[3]).put(name.as_bytes()).put(&[0, 16]);
        for member in 0..8 {
            info.put(format!("\x04member{member}\0").as_bytes()).put(&int.to_le_bytes()).put(&[2, 0x23, 2 * member]);
        }
        info.put(&[0]);
    }
    info.put(&[0]);
    let info = add(module, ".debug_info", with_length(info));

    let mut cie = Content::default();
    cie.put(LONG).put(&[0xFF; 4]).put(&[3, 0, 2, 2, 0xAD, 2]).put(&[0x0C, 15, 0, 0x08, 6, 0x08, 7, 0x08, 8, 0]);
    ModuleUnit { file, info, frame: add(module, ".debug_frame", with_length(cie)), root, types: [int, own] }
}

/// Adds the six debug sections of a function; `code` is the symbol of its section.
pub fn function_unit(module: &mut Module, unit: &ModuleUnit, name: &str, code: u32, size: u32) {
    let distance = |from, to, size, halved| Fixup::Distance { section: code, from, to, size, halved };
    let start = Fixup::Address(code, 0);
    let abbreviations = add(module, ".debug_abbrev", abbreviations(FUNCTION_ABBREVIATIONS));

    let mut line = line_header(&unit.file);
    line.put(&[0, 5, 2]).fix(start, LONG);
    for row in 0..LINE_ROWS {
        let to = if row + 1 == LINE_ROWS { size } else { 4 * row + 4 };
        line.put(&[5, 5, 3, 1 + row as u8 % 3, 1, 9]).fix(distance(4 * row, to, 2, false), &[0; 2]);
    }
    line.put(&[0, 1, 1]);
    let line = add(module, ".debug_line", with_length(line));

    let mut locations = Content::default();
    let lists = [0x52, 0x53].map(|register| {
        let offset = locations.size();
        locations.put(&[0xFF; 4]).fix(start, LONG);
        locations.fix(distance(0, 4, 4, false), LONG).fix(distance(0, size, 4, false), LONG);
        locations.put(&[1, 0, register]).put(LONG).put(LONG);
        offset
    });
    let locations = add(module, ".debug_loc", locations);

    let mut ranges = Content::default();
    ranges.put(&[0xFF; 4]).fix(start, LONG).put(LONG).fix(distance(0, size, 4, false), LONG).put(LONG).put(LONG);
    let ranges = add(module, ".debug_ranges", ranges);

    let mut frame = Content::default();
    frame.put(LONG).fix(Fixup::Address(unit.frame, 0), LONG).fix(start, LONG).fix(distance(0, size, 4, false), LONG);
    frame.put(&[4]).fix(distance(0, 4, 4, true), LONG).put(&[0x0E, 8]);
    frame.put(&[4]).fix(distance(4, size - 2, 4, true), LONG).put(&[0x0E, 0, 0, 0]);
    add(module, ".debug_frame", with_length(frame));

    let mut info = unit_start(abbreviations);
    root_entry(&mut info, &unit.file).fix(Fixup::Address(ranges, 0), LONG).fix(Fixup::Address(line, 0), LONG);
    info.put(&[2]).fix(Fixup::Address(unit.info, unit.root), LONG);
    info.put(&[3]).put(name.as_bytes()).put(&[0, 1, 1]).fix(Fixup::Address(unit.info, unit.types[0]), LONG);
    info.put(&[1]).fix(start, LONG).fix(Fixup::Address(code, size), LONG);
    for ((parameter, kind), list) in [&b"\x04count\0"[..], b"\x04settings\0"].into_iter().zip(unit.types).zip(lists) {
        info.put(parameter).put(&[1, 1]).fix(Fixup::Address(unit.info, kind), LONG);
        info.fix(Fixup::Address(locations, list), LONG);
    }
    info.put(&[0, 0]);
    add(module, ".debug_info", with_length(info));
}

/// Returns the section's symbol.
fn add(module: &mut Module, name: &str, content: Content) -> u32 {
    module.add(name, Kind::Debug, content).1
}

fn abbreviations(entries: &[&[u8]]) -> Content {
    let mut table = Content::default();
    entries.iter().fold(&mut table, |table, entry| table.put(entry).put(&[0, 0])).put(&[0]);
    table
}

fn unit_start(abbreviations: u32) -> Content {
    let mut info = Content::default();
    info.put(LONG).put(&[3, 0]).fix(Fixup::Address(abbreviations, 0), LONG).put(&[4]);
    info
}

fn root_entry<'c>(info: &'c mut Content, file: &[u8]) -> &'c mut Content {
    info.put(&[1]).put(file).put(PRODUCER).put(FOLDER).put(&[0x0C])
}

fn line_header(file: &[u8]) -> Content {
    let rest = [&[2, 1, 0xFC, 9, 10, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0], file, &[0, 0, 0, 0]].concat();
    let mut line = Content::default();
    line.put(LONG).put(&[3, 0]).put(&(rest.len() as u32).to_le_bytes()).put(&rest);
    line
}

/// Fills in the length that `content` begins with.
fn with_length(mut content: Content) -> Content {
    let length = content.size() - 4;
    content.bytes[..4].copy_from_slice(&length.to_le_bytes());
    content
}
