use std::collections::BTreeMap;

use c166_abi::elf::{SHN_ABS, SHN_UNDEF, SHT_NOBITS, STT_FUNC, STT_OBJECT};
use c166_abi::{BIT_RAM, FileFlags};
use c166_object::{Place, Surroundings, is_mark};
use goblin::elf::program_header::PT_LOAD;
use goblin::elf::sym::STB_LOCAL;
use goblin::elf::{Elf, ProgramHeader, SectionHeader, Sym};
use goblin::strtab::Strtab;

use super::{Firmware, Header, Label, Labels, Names, Run, Section, Symbol, is_vector_number};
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
        let symbol = Symbol { value: entry.st_value as u32, absolute: entry.st_shndx == usize::from(SHN_ABS) };
        name(&elf.strtab, entry.st_name).map(|name| (name, symbol))
    };
    let loads = elf.program_headers.iter().filter(|header| header.p_type == PT_LOAD && header.p_filesz > 0);
    let globals =
        elf.syms.iter().filter(|entry| entry.st_bind() != STB_LOCAL && entry.st_shndx != usize::from(SHN_UNDEF));

    let mut headers = Vec::new();
    for (header, index) in elf.section_headers.iter().zip(0..) {
        if header.is_alloc() && header.sh_size > 0 {
            let (has_content, is_code, is_writable) =
                (header.sh_type != SHT_NOBITS, header.is_executable(), header.is_writable());
            headers.push(Header { section: section(header)?, index, has_content, is_code, is_writable });
        }
    }
    let mut sections: Vec<_> = headers.iter().map(|header| header.section.clone()).collect();
    sections.sort_unstable();
    let (labels, bits) = labels(&elf, bytes, take)?;
    let symbols = globals.map(symbol).collect::<Result<_, _>>()?;
    let (flags, absolute_code) = (FileFlags(elf.header.e_flags), absolute_code(&elf));
    let names = Names { sections, symbols, flags, headers, labels, bits, absolute_code };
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
    let surroundings = |index: u32| {
        let header = &elf.section_headers[index as usize];
        let name = elf.shdr_strtab.get_at(header.sh_name).unwrap_or_default().as_bytes();
        Surroundings {
            name,
            end: (header.sh_addr as u32).saturating_add(header.sh_size as u32),
            is_code: header.is_executable(),
        }
    };
    Ok((Labels::with_sizes(labels, surroundings), bits))
}

/// For each value, the first function that has it, or else the first symbol without a type.
fn absolute_code(elf: &Elf<'_>) -> BTreeMap<u32, String> {
    let is_global_number = |entry: &Sym| entry.st_shndx == usize::from(SHN_ABS) && entry.st_bind() != STB_LOCAL;
    let mut entries: Vec<_> = elf.syms.iter().filter(is_global_number).collect();
    entries.sort_by_key(|entry| entry.st_type() != STT_FUNC);
    let mut names = BTreeMap::new();
    for entry in entries.iter().filter(|entry| entry.st_type() != STT_OBJECT && entry.st_value != 0) {
        let name = elf.strtab.get_at(entry.st_name).unwrap_or_default();
        if !name.is_empty() && !is_mark(name.as_bytes()) && !is_vector_number(name, entry.st_value as u32) {
            names.entry(entry.st_value as u32).or_insert_with(|| text::name(name.as_bytes()));
        }
    }
    names
}
