mod section;
mod symbol;

use std::ops::Range;

use c166_abi::elf::*;
use c166_abi::{FileFlags, Relocation, SectionFlags};

use crate::{Call, Group, ReadError, SHT_MODULES, foreign, half, word};
pub use section::{Role, Section};
pub use symbol::{Place, Symbol, Visibility};

/// A relocatable object whose sections, symbols, groups and call records are known to be sound.
#[derive(Clone, Default)]
pub struct Object<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) headers: &'a [u8],
    pub(crate) header_size: usize,
    pub(crate) section_names: &'a [u8],
    /// For each section, the index of its relocation table or 0.
    pub(crate) relocations_of: Vec<u32>,
    pub(crate) symbols: &'a [u8],
    pub(crate) symbol_size: usize,
    pub(crate) symbol_names: &'a [u8],
    pub(crate) wide_indices: &'a [[u8; 4]],
    symbol_count: u32,
    groups: Vec<u32>,
    call_tables: Vec<u32>,
    module_starts: Vec<u32>,
}

impl<'a> Object<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ReadError> {
        if let Some(description) = foreign::describe(bytes) {
            return Err(ReadError::Foreign(description));
        }
        let mut object = Self { bytes, ..Self::default() };
        object.find_sections()?;
        let mut content = 0;
        for index in 1..object.section_count() {
            content += object.take_section(index)?;
            // Headers that share their bytes would let a small file ask for any amount of work and output.
            if content > bytes.len() {
                return Err(ReadError::Malformed("its sections overlap in the file".into()));
            }
        }
        object.check_names()?;
        object.symbols().try_for_each(check_symbol)?;
        object.check_indices_in_tables()?;
        Ok(object)
    }

    /// The whole file.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn flags(&self) -> FileFlags {
        FileFlags(word(self.bytes, 36))
    }

    /// Whether the section headers have TASKING's space field.
    pub fn has_spaces(&self) -> bool {
        self.header_size > SECTION_HEADER_SIZE
    }

    /// With the null section.
    #[inline]
    pub fn section_count(&self) -> u32 {
        self.relocations_of.len() as u32
    }

    /// `index` must be below [`Self::section_count`], as all section indices that this crate returns are.
    #[inline]
    pub fn section(&self, index: u32) -> Section<'_, 'a> {
        let header = self.headers[index as usize * self.header_size..].first_chunk();
        Section { object: self, header: header.expect("the index is in range"), index }
    }

    #[inline]
    pub fn sections(&self) -> impl ExactSizeIterator<Item = Section<'_, 'a>> + Clone {
        (0..self.section_count()).map(|index| self.section(index))
    }

    /// With the null symbol.
    #[inline]
    pub fn symbol_count(&self) -> u32 {
        self.symbol_count
    }

    /// `index` must be below [`Self::symbol_count`]. That is checked for call records and groups, not for relocations.
    #[inline]
    pub fn symbol(&self, index: u32) -> Symbol<'_, 'a> {
        let entry = self.symbols[index as usize * self.symbol_size..].first_chunk();
        Symbol { object: self, entry: entry.expect("the index is in range"), index }
    }

    #[inline]
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = Symbol<'_, 'a>> + Clone {
        (0..self.symbol_count).map(|index| self.symbol(index))
    }

    pub fn groups(&self) -> impl Iterator<Item = Group<'a>> + Clone {
        self.groups.iter().filter_map(|&index| {
            let section = self.section(index);
            let (flags, members) = section.data().as_chunks().0.split_first()?;
            Some(Group { comdat: word(flags, 0) & GRP_COMDAT != 0, signature: section.info(), members })
        })
    }

    pub fn calls(&self) -> impl Iterator<Item = Call> {
        self.call_tables.iter().flat_map(|&index| self.section(index).data().as_chunks().0).map(Call::decode)
    }

    /// The sections of each object that a partial link has joined into this one. Any other object is one module.
    pub fn modules(&self) -> impl Iterator<Item = Range<u32>> {
        let starts = self.module_starts.iter().copied();
        let ends = starts.clone().chain([self.section_count()]);
        [0].into_iter().chain(starts).zip(ends).map(|(start, end)| start..end)
    }

    fn find_sections(&mut self) -> Result<(), ReadError> {
        let truncated = |part: &str| ReadError::Truncated(part.into());
        let header = self.bytes.get(..FILE_HEADER_SIZE).ok_or_else(|| truncated("the ELF header"))?;
        self.header_size = half(header, 46).into();
        if !is_entry_size(self.header_size, SECTION_HEADER_SIZE) {
            return Err(ReadError::Malformed(format!("section headers have {} bytes, not 44 or 40", self.header_size)));
        }
        let table = self.bytes.get(word(header, 32) as usize..).unwrap_or_default();
        let first = table.get(..self.header_size).ok_or_else(|| truncated("the section headers"))?;
        // Numbers too large for the file header stand in the null section's.
        let count = if half(header, 48) == 0 { word(first, 20) } else { half(header, 48).into() };
        let names = if half(header, 50) == SHN_XINDEX { word(first, 24) } else { half(header, 50).into() };
        self.headers = table
            .get(..self.header_size.saturating_mul(count as usize))
            .ok_or_else(|| truncated("the section headers"))?;
        self.relocations_of = vec![0; count as usize];
        self.section_names = self.string_table(names)?;
        if self.section(0).kind() != SHT_NULL {
            return Err(ReadError::Malformed("section 0 is not the null section".into()));
        }
        // Relocations may name symbol 0 even in a file without a symbol table.
        (self.symbols, self.symbol_size, self.symbol_count) = (&[0; SYMBOL_SIZE], SYMBOL_SIZE, 1);
        Ok(())
    }

    fn string_table(&self, index: u32) -> Result<&'a [u8], ReadError> {
        if index >= self.section_count() || self.section(index).kind() != SHT_STRTAB {
            return Err(ReadError::Malformed(format!("section {index} should be a string table")));
        }
        self.section(index).checked_data().ok_or_else(|| ReadError::Truncated(format!("section {index}")))
    }

    /// Returns the size of its content.
    #[inline]
    fn take_section(&mut self, index: u32) -> Result<usize, ReadError> {
        let section = self.section(index);
        let Some(data) = section.checked_data() else {
            return Err(ReadError::Truncated(format!("section {index} ({})", section.name())));
        };
        let refuse = |cause: &str| Err(malformed_section(section, cause));
        if section.name_offset() as usize > self.section_names.len() {
            return refuse("has its name outside the string table");
        }
        match section.kind() {
            SHT_RELA => {
                let target = section.info();
                if !data.len().is_multiple_of(Relocation::SIZE) {
                    return refuse("does not hold whole relocation records");
                }
                if target >= self.section_count() || self.section(target).role() == Role::Table {
                    return refuse("relocates a section that does not exist or is a table");
                }
                if self.section(target).kind() == SHT_NOBITS && !data.is_empty() {
                    return refuse("relocates a section without content");
                }
                if self.relocations_of[target as usize] != 0 {
                    return refuse("is a second relocation table for its section");
                }
                self.relocations_of[target as usize] = index;
            }
            SHT_REL => return refuse("is of type SHT_REL; the C166 has only SHT_RELA"),
            SHT_SYMTAB => {
                let size = section.entry_size();
                if !is_entry_size(size, SYMBOL_SIZE) || !data.len().is_multiple_of(size) || data.is_empty() {
                    return refuse("does not hold whole symbols of 20 or 16 bytes");
                }
                if self.symbol_count > 1 {
                    return refuse("is a second symbol table");
                }
                self.symbol_names = self.string_table(section.link())?;
                (self.symbols, self.symbol_size, self.symbol_count) = (data, size, (data.len() / size) as u32);
            }
            SHT_SYMTAB_SHNDX => self.wide_indices = data.as_chunks().0,
            SHT_GROUP if !data.len().is_multiple_of(4) => return refuse("does not hold whole section indices"),
            SHT_GROUP => self.groups.push(index),
            SHT_CALLINFO if !data.len().is_multiple_of(Call::SIZE) => {
                return refuse("does not hold whole call records");
            }
            SHT_CALLINFO => self.call_tables.push(index),
            SHT_MODULES => {
                let starts: Vec<u32> = data.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
                if !starts.is_sorted() || starts.last().is_some_and(|&last| last > self.section_count()) {
                    return refuse("does not hold rising section indices");
                }
                self.module_starts = starts;
            }
            _ if !section.align().is_power_of_two() => return refuse("has an alignment that is no power of two"),
            _ if section.role() == Role::Allocated => return broken_abi_rule(section).map_or(Ok(data.len()), refuse),
            _ => {}
        }
        Ok(data.len())
    }

    fn check_indices_in_tables(&self) -> Result<(), ReadError> {
        let sound = |group: Group<'_>| {
            group.signature < self.symbol_count && group.members().all(|member| member < self.section_count())
        };
        if !self.groups().all(sound) {
            return Err(ReadError::Malformed("a group names a section or symbol that does not exist".into()));
        }
        if self.calls().any(|call| call.caller.max(call.callee) >= self.symbol_count) {
            return Err(ReadError::Malformed("a call record names a symbol that does not exist".into()));
        }
        Ok(())
    }
}

fn is_entry_size(size: usize, standard: usize) -> bool {
    size == standard || size == standard + SPACE_FIELD_SIZE
}

fn broken_abi_rule(section: Section<'_, '_>) -> Option<&'static str> {
    let flags = section.flags();
    if section.space().is_none() {
        Some("is allocated but in none of the address spaces 1 to 8")
    } else if flags.contains(SectionFlags::NOCLEAR) && section.kind() != SHT_NOBITS {
        Some("is NOCLEAR but has content; it must be of type SHT_NOBITS")
    } else if flags.contains(SectionFlags::PAGED) && !flags.contains(SectionFlags::ABSOLUTE) && section.address() == 0 {
        Some("is PAGED but its page size (sh_addr) is 0")
    } else {
        None
    }
}

#[cold]
fn malformed_section(section: Section<'_, '_>, cause: &str) -> ReadError {
    ReadError::Malformed(format!("section {} ({}) {cause}", section.index(), section.name()))
}

#[inline]
fn check_symbol(symbol: Symbol<'_, '_>) -> Result<(), ReadError> {
    let object = symbol.object;
    let cause = match symbol.place() {
        Place::Section(index) if index == 0 || index >= object.section_count() => {
            "lies in a section that does not exist"
        }
        Place::Section(_) if (SHN_LORESERVE..SHN_XINDEX).contains(&symbol.section_field()) => {
            "has a reserved section index"
        }
        Place::Common if symbol.binding() == Binding::Local => "is common but local",
        Place::Common if !symbol.value().max(1).is_power_of_two() => "has an alignment that is no power of two",
        _ if symbol.name_offset() as usize > object.symbol_names.len() => "has its name outside the string table",
        _ if symbol.binding_field() > 2 => "has an unknown binding",
        _ if symbol.space_field() > 8 => "is in an unknown address space",
        _ => return Ok(()),
    };
    let name = crate::string(object.symbol_names, symbol.name_offset());
    Err(ReadError::Malformed(format!("symbol {} ({name}) {cause}", symbol.index())))
}
