//! A dump as tables for people.

use std::fmt::{self, Display, Formatter};

use c166_reloc::Table;

use super::*;
use crate::firmware::Action;
use crate::text::{or_dash, printable, table};

impl Display for Dump<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, &printable(&self.file))
    }
}

impl Dump<'_> {
    fn write(&self, f: &mut Formatter<'_>, title: &str) -> fmt::Result {
        match &self.content {
            Content::Object(elf) if elf.has_spaces => write!(f, "{title}: relocatable object\n{elf}"),
            Content::Object(elf) => write!(f, "{title}: relocatable object with standard headers\n{elf}"),
            Content::Linked(elf) => write!(f, "{title}: linked file\n{elf}"),
            Content::Outside => writeln!(f, "{title}: a file outside the archive"),
            Content::Unreadable { cause } => writeln!(f, "{title}: {}", printable(cause)),
            Content::Archive { members, index } => {
                let lack = if index.is_some() { "" } else { ", without an index" };
                writeln!(f, "{title}: archive of {} member(s){lack}", members.len())?;
                let row = |entry: &IndexEntry| [entry.symbol.clone(), members[entry.member].file.clone()];
                table(f, "Index", ["Symbol", "Member"], index.iter().flatten().map(row))?;
                members.iter().try_for_each(|member| {
                    writeln!(f)?;
                    member.write(f, &format!("{title}({})", printable(&member.file)))
                })
            }
        }
    }
}

impl Display for Elf<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "e_flags {:#x}: {}", self.e_flags, FileFlags(self.e_flags))?;
        self.entry.map_or(Ok(()), |entry| writeln!(f, "entry point {entry:#08x}"))?;
        table(
            f,
            "Segments",
            ["Load", "Run", "File size", "Memory size", "Access"],
            self.segments.iter().map(segment_row),
        )?;
        let heads = ["Index", "Name", "Type", "Space", "Address", "Size", "Align", "Flags"];
        table(f, "Sections", heads, self.sections.iter().map(section_row))?;
        table(f, "Groups", ["Kind", "Signature", "Sections"], self.groups.iter().map(group_row))?;
        let heads = ["Index", "Name", "Value", "Size", "Binding", "Type", "Space", "Section"];
        table(f, "Symbols", heads, self.symbols.iter().map(symbol_row))?;
        let heads = ["Caller", "Callee", "Kind", "System stack", "User stack"];
        table(f, "Call records", heads, self.calls.iter().map(call_row))?;
        if let Some(start_up) = &self.start_up {
            write!(f, "{start_up}")?;
        }
        let types = Table::built_in();
        for section in &self.sections {
            let of = format!("of {}[{}]", printable(&section.name), section.index);
            let contents = section.contents.unwrap_or_default().chunks(16).enumerate();
            let start = section.address.unwrap_or(0) as usize;
            let rows = contents.map(|(row, bytes)| contents_row(start + 16 * row, bytes));
            table(f, &format!("Contents {of}"), ["At", "Bytes"], rows)?;
            let rows = section.relocations.iter().map(|fixup| fixup_row(fixup, &types));
            table(f, &format!("Relocations {of}"), ["Offset", "Type", "Value"], rows)?;
        }
        Ok(())
    }
}

impl Display for StartUp {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // Most entries of a table are unused, and all of those do the same.
        let alike = self.vectors.chunk_by(|a, b| a.number.checked_add(1) == Some(b.number) && action(a) == action(b));
        table(f, "Vectors", ["Number", "Address", "Instruction", "Handler"], alike.map(vector_row))?;
        let heads = ["Action", "Space", "Destination", "Source", "Length", "First section"];
        table(f, "Copy table", heads, self.copy_table.iter().map(copy_row))?;
        match &self.start_up_fault {
            Some(fault) => writeln!(f, "\nThe start-up tables cannot be read in full: {}", printable(fault)),
            None => Ok(()),
        }
    }
}

fn action(vector: &Vector) -> &str {
    if vector.is_idle() { "jumps to itself" } else { &vector.instruction }
}

fn vector_row(alike: &[Vector]) -> [String; 4] {
    let numbers = match alike {
        [first, .., last] => format!("{}-{}", first.number, last.number),
        _ => alike[0].number.to_string(),
    };
    [numbers, format!("{:#08x}", alike[0].address), action(&alike[0]).into(), or_dash(alike[0].handler.as_ref())]
}

fn copy_row(entry: &CopyEntry) -> [String; 6] {
    let action = match entry.action {
        Action::Copy => "copy",
        Action::Clear => "clear",
        Action::Decompress => "decompress",
    };
    [
        action.into(),
        or_dash(entry.space),
        format!("{:#08x}", entry.destination),
        or_dash(entry.source.map(|source| format!("{source:#08x}"))),
        format!("{:#x}", entry.length),
        or_dash(entry.section.as_ref()),
    ]
}

fn segment_row(segment: &Segment) -> [String; 5] {
    let [load, run] = [segment.load_address, segment.run_address].map(|address| format!("{address:#08x}"));
    let [file, memory] = [segment.file_size, segment.memory_size].map(|size| format!("{size:#x}"));
    [load, run, file, memory, segment.access.clone()]
}

fn section_row(section: &Section<'_>) -> [String; 8] {
    let word = |flag: &String| match section.page_size {
        Some(size) if flag == "paged" => format!("paged({size:#x})"),
        _ => flag.clone(),
    };
    [
        section.index.to_string(),
        section.name.clone(),
        section.kind.clone(),
        or_dash(section.space),
        or_dash(section.address.map(|address| format!("{address:#08x}"))),
        format!("{:#x}", section.size),
        section.align.to_string(),
        section.flags.iter().map(word).collect::<Vec<_>>().join(" "),
    ]
}

fn group_row(group: &Group) -> [String; 3] {
    let members: Vec<_> = group.members.iter().map(u32::to_string).collect();
    [if group.comdat { "comdat" } else { "plain" }.into(), or_dash(group.signature.as_ref()), members.join(" ")]
}

fn symbol_row(symbol: &Symbol) -> [String; 8] {
    [
        symbol.index.to_string(),
        symbol.name.clone(),
        format!("{:#08x}", symbol.value),
        symbol.size.to_string(),
        symbol.binding.into(),
        symbol.kind.into(),
        or_dash(symbol.space),
        symbol.section.map_or(symbol.place.into(), |index| index.to_string()),
    ]
}

fn call_row(call: &Call) -> [String; 5] {
    let [system, user] = [call.system_stack, call.user_stack].map(|bytes| bytes.to_string());
    [call.caller.clone(), or_dash(call.callee.as_ref()), call.kind.clone(), system, user]
}

fn contents_row(address: usize, bytes: &[u8]) -> [String; 2] {
    let digits: String = bytes.iter().map(|byte| format!("{byte:02x} ")).collect();
    let text: String = bytes.iter().map(|&byte| if matches!(byte, b' '..=b'~') { byte.into() } else { '.' }).collect();
    [format!("{address:#08x}"), format!("{digits:48} {text}")]
}

fn fixup_row(fixup: &Fixup, types: &Table) -> [String; 3] {
    let named = |number| format!("{number} {}", types.get(number).map_or("unknown", |kind| &kind.name));
    [format!("{:#06x}", fixup.offset), fixup.kind.map_or("raw".into(), named), fixup.value.clone()]
}
