//! The dump of a linked file. These have standard headers, and goblin reads them independently of our writer.

use goblin::elf::program_header::PT_LOAD;
use goblin::elf::{ProgramHeader, Sym};
use goblin::strtab::Strtab;

use super::*;
use crate::firmware::{CopyTable, Firmware};
use crate::linked_elf::{content, symbol_places};

pub(super) fn read(bytes: &[u8], with_contents: bool) -> Result<Elf<'_>, String> {
    let elf = goblin::elf::Elf::parse(bytes).map_err(|error| format!("damaged or truncated ELF file: {error}"))?;
    let text = |table: &Strtab<'_>, offset| name(table.get_at(offset).unwrap_or_default().as_bytes());

    let is_table = |kind| matches!(kind, SHT_NULL | SHT_SYMTAB | SHT_STRTAB | SHT_SYMTAB_SHNDX);
    let mut sections = Vec::new();
    for (header, index) in elf.section_headers.iter().zip(0..).filter(|(header, _)| !is_table(header.sh_type)) {
        let flags = SectionFlags::from_bits_retain(header.sh_flags as u32);
        sections.push(Section {
            index,
            name: text(&elf.shdr_strtab, header.sh_name),
            kind: section_type(header.sh_type),
            sh_flags: flags.bits(),
            flags: flag_words(flags),
            space: None,
            address: flags.contains(SectionFlags::ALLOC).then_some(header.sh_addr as u32),
            page_size: None,
            size: header.sh_size as u32,
            align: header.sh_addralign.max(1) as u32,
            contents: with_contents.then_some(content(header, bytes)?),
            relocations: Vec::new(),
        });
    }

    let places = symbol_places(&elf, bytes)?;
    let symbol = |(index, symbol): (usize, Sym)| {
        let (place, section) = place_words(places[index]);
        Symbol {
            index: index as u32,
            name: text(&elf.strtab, symbol.st_name),
            value: symbol.st_value as u32,
            size: symbol.st_size as u32,
            binding: binding_word(symbol.st_bind()),
            kind: symbol_type(symbol.st_type()),
            space: None,
            place,
            section,
        }
    };
    let start_up = match Firmware::parse(bytes) {
        Ok(firmware) => {
            let CopyTable { entries, fault } = firmware.copy_table();
            StartUp { vectors: firmware.vectors(), copy_table: entries, start_up_fault: fault }
        }
        Err(cause) => StartUp { start_up_fault: Some(cause), ..StartUp::default() },
    };
    Ok(Elf {
        start_up: Some(start_up),
        entry: Some(elf.entry as u32),
        segments: elf.program_headers.iter().filter(|header| header.p_type == PT_LOAD).map(segment).collect(),
        sections,
        symbols: elf.syms.iter().enumerate().skip(1).map(symbol).collect(),
        ..Elf::with_flags(FileFlags(elf.header.e_flags))
    })
}

fn segment(header: &ProgramHeader) -> Segment {
    let rights = [(header.is_read(), 'r'), (header.is_write(), 'w'), (header.is_executable(), 'x')];
    Segment {
        load_address: header.p_paddr,
        run_address: header.p_vaddr,
        file_size: header.p_filesz,
        memory_size: header.p_memsz,
        access: rights.into_iter().map(|(granted, letter)| if granted { letter } else { '-' }).collect(),
    }
}
