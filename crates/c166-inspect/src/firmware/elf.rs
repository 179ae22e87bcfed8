use std::collections::BTreeMap;

use c166_abi::elf::{SHN_ABS, SHN_UNDEF, SHT_NOBITS};
use c166_abi::{BIT_RAM, FileFlags};
use c166_object::Place;
use goblin::elf::program_header::PT_LOAD;
use goblin::elf::sym::STB_LOCAL;
use goblin::elf::{Elf, ProgramHeader, SectionHeader, Sym};
use goblin::strtab::Strtab;

use super::code::CodeHeader;
use super::{Firmware, Label, Labels, Names, Run, Section, Symbol};
use crate::linked_elf::{is_linked, symbol_places};
use crate::text;

/// Segments and names can share their bytes, so without a limit a small file could fill the memory.
const MOST_GROWTH: usize = 64;

pub(super) fn read(bytes: &[u8]) -> Result<Firmware, String> {
    if !is_linked(bytes) {
        return Err("it is an ELF file, but not a linked program for the C166".into());
    }
    let elf = Elf::parse(bytes).map_err(|error| format!("damaged or truncated ELF file: {error}"))?;
    let allowance = std::cell::Cell::new(bytes.len().saturating_mul(MOST_GROWTH));
    let take = |size| {
        allowance.set(allowance.get().checked_sub(size).ok_or("damaged ELF file: its parts overlap")?);
        Ok::<(), &'static str>(())
    };
    let name = |table: &Strtab<'_>, offset| {
        let name = table.get_at(offset).unwrap_or_default();
        take(name.len()).map(|()| name.to_owned())
    };

    let run = |header: &ProgramHeader| {
        let content = bytes.get(header.file_range()).ok_or("truncated: the file ends before the end of a segment")?;
        take(content.len()).map(|()| Run { address: header.p_paddr as u32, bytes: content.into() })
    };
    let section = |header: &SectionHeader| {
        let (address, size) = (header.sh_addr as u32, header.sh_size as u32);
        name(&elf.shdr_strtab, header.sh_name).map(|name| Section { address, size, name })
    };
    let symbol = |entry: Sym| {
        let symbol = Symbol { value: entry.st_value as u32, absolute: entry.st_shndx == SHN_ABS.into() };
        name(&elf.strtab, entry.st_name).map(|name| (name, symbol))
    };
    let loads = elf.program_headers.iter().filter(|header| header.p_type == PT_LOAD && header.p_filesz > 0);
    let allocated = elf.section_headers.iter().filter(|header| header.is_alloc() && header.sh_size > 0);
    let globals = elf.syms.iter().filter(|entry| entry.st_bind() != STB_LOCAL && entry.st_shndx != SHN_UNDEF.into());

    let mut sections = allocated.map(section).collect::<Result<Vec<_>, _>>()?;
    sections.sort_unstable();
    let mut code = Vec::new();
    for (header, index) in elf.section_headers.iter().zip(0..) {
        if header.is_alloc() && header.is_executable() && header.sh_size > 0 {
            code.push(CodeHeader { section: section(header)?, index, has_content: header.sh_type != SHT_NOBITS });
        }
    }
    let (labels, bits) = labels(&elf, bytes, take)?;
    let symbols = globals.map(symbol).collect::<Result<_, _>>()?;
    let names = Names { sections, symbols, flags: FileFlags(elf.header.e_flags), code, labels, bits };
    Firmware::new(loads.map(run).collect::<Result<_, _>>()?, Some(elf.entry as u32), Some(names))
}

/// The symbols for addresses, and those for bits. `take` is told the size of each name.
fn labels(
    elf: &Elf<'_>,
    bytes: &[u8],
    take: impl Fn(usize) -> Result<(), &'static str>,
) -> Result<(Labels, BTreeMap<u32, String>), &'static str> {
    let (mut labels, mut bits) = (Vec::new(), BTreeMap::new());
    for (entry, place) in elf.syms.iter().zip(symbol_places(elf, bytes)?) {
        let Place::Section(section) = place else { continue };
        let Some(header) = elf.section_headers.get(section as usize).filter(|header| header.is_alloc()) else {
            continue;
        };
        let name = elf.strtab.get_at(entry.st_name).unwrap_or_default().as_bytes();
        if !Label::suits(name, entry.st_type()) {
            continue;
        }
        let (name, value, start) = (text::name(name), entry.st_value as u32, header.sh_addr as u32);
        take(name.len())?;
        let section_end = start.saturating_add(header.sh_size as u32);
        if (start..=section_end).contains(&value) {
            let (size, kind, global) = (entry.st_size as u32, entry.st_type(), entry.st_bind() != STB_LOCAL);
            labels.push(Label { address: value, name, size, kind, global, section, section_end });
        } else if BIT_RAM.contains(&start) && (value as usize) < 8 * BIT_RAM.len() && !name.starts_with("__lc_") {
            // The value of a bit's symbol is its number, not an address.
            bits.insert(value, name);
        }
    }
    Ok((Labels::new(labels), bits))
}
