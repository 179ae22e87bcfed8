//! What goblin leaves to the reader of a linked ELF file.

use c166_abi::elf::*;
use c166_object::Place;
use goblin::elf::{SectionHeader, Sym};

/// A 32-bit little-endian executable for the C166.
pub(crate) fn is_linked(bytes: &[u8]) -> bool {
    let type_and_machine = [ET_EXEC, EM_C166].map(u16::to_le_bytes);
    bytes.starts_with(b"\x7fELF\x01\x01") && bytes.get(16..20) == Some(type_and_machine.as_flattened())
}

pub(crate) fn content<'a>(header: &SectionHeader, bytes: &'a [u8]) -> Result<&'a [u8], &'static str> {
    match header.file_range() {
        None => Ok(&[]),
        Some(range) => bytes.get(range).ok_or("truncated: the file ends before the end of a section"),
    }
}

/// Where each symbol is defined.
pub(crate) fn symbol_places(elf: &goblin::elf::Elf<'_>, bytes: &[u8]) -> Result<Vec<Place>, &'static str> {
    let wide_indices = elf.section_headers.iter().find(|header| header.sh_type == SHT_SYMTAB_SHNDX);
    let wide_indices = wide_indices.map_or(Ok(&[][..]), |header| content(header, bytes))?.as_chunks().0;
    let place = |(index, symbol): (usize, Sym)| match symbol.st_shndx as u16 {
        SHN_UNDEF => Place::Undefined,
        SHN_ABS => Place::Absolute,
        SHN_COMMON => Place::Common,
        SHN_XINDEX => Place::Section(wide_indices.get(index).copied().map_or(0, u32::from_le_bytes)),
        section => Place::Section(section.into()),
    };
    Ok(elf.syms.iter().enumerate().map(place).collect())
}
