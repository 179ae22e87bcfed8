//! What a linked ELF file offers to another program, and what it occupies.

use std::ops::Range;

use c166_abi::elf::SHT_NOBITS;
use c166_abi::{BIT_RAM, FileFlags, MEMORY_SIZE};
use c166_object::Place;
use goblin::elf::Elf;
use goblin::elf::sym::STB_LOCAL;

use super::{Section, elf};
use crate::linked_elf::{is_linked, symbol_places};

pub struct Exports {
    pub flags: FileFlags,
    /// The global and weak ones.
    pub symbols: Vec<Export>,
    /// The addresses that the image has bytes for, rising.
    pub loaded: Vec<Range<u32>>,
    /// The sections that take memory and have no bytes in the image, such as variables.
    pub unloaded: Vec<Section>,
}

pub struct Export {
    pub name: String,
    /// A linear address, a plain number, or the number of a bit.
    pub value: u32,
    pub size: u32,
    /// One of the `STT_` numbers.
    pub kind: u8,
    pub is_absolute: bool,
    pub is_bit: bool,
}

impl Exports {
    /// The error does not name the file.
    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        if !is_linked(bytes) {
            return Err("it is not the ELF file of a linked C166 program".into());
        }
        // This also refuses a file whose names would fill the memory.
        let firmware = elf::read(bytes)?;
        let elf = Elf::parse(bytes).map_err(|error| format!("damaged or truncated ELF file: {error}"))?;
        let range = |start: u64, size: u64| match start + size <= MEMORY_SIZE.into() {
            true => Ok(start as u32..(start + size) as u32),
            false => Err(format!("what it has at {start:#x} passes the 16 MiB of a C166")),
        };
        let loaded = firmware.runs().iter().map(|run| range(run.address.into(), run.bytes.len() as u64));
        let loaded = loaded.collect::<Result<_, _>>()?;

        let mut unloaded = Vec::new();
        for header in elf.section_headers.iter().filter(|header| header.is_alloc() && header.sh_size > 0) {
            let Range { start: address, end } = range(header.sh_addr, header.sh_size)?;
            if header.sh_type == SHT_NOBITS || firmware.bytes_from(address).len() < (end - address) as usize {
                let name = elf.shdr_strtab.get_at(header.sh_name).unwrap_or_default().into();
                unloaded.push(Section { address, size: end - address, name });
            }
        }

        let mut symbols = Vec::new();
        for (entry, place) in elf.syms.iter().zip(symbol_places(&elf, bytes)?) {
            if entry.st_bind() == STB_LOCAL || matches!(place, Place::Undefined | Place::Common) {
                continue;
            }
            let name = elf.strtab.get_at(entry.st_name).ok_or("damaged ELF file: a symbol has no name")?;
            let section =
                if let Place::Section(index) = place { elf.section_headers.get(index as usize) } else { None };
            let value = entry.st_value as u32;
            // The value of a bit's symbol is its number, not an address.
            let is_bit = section.is_some_and(|header| BIT_RAM.contains(&(header.sh_addr as u32)))
                && value as usize <= 8 * BIT_RAM.len();
            let (size, kind, is_absolute) = (entry.st_size as u32, entry.st_type(), place == Place::Absolute);
            symbols.push(Export { name: name.into(), value, size, kind, is_absolute, is_bit });
        }
        Ok(Self { flags: FileFlags(elf.header.e_flags), symbols, loaded, unloaded })
    }
}
