use bstr::BStr;
use c166_abi::elf::*;
use c166_abi::{SectionFlags, Space};

use crate::{Object, Relocations, SHT_MODULES, string, word};

/// What a section is to a linker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Takes memory on the chip.
    Allocated,
    /// Content for tools, such as debug information.
    Unallocated,
    /// Part of the file's own structure: symbols, strings, relocations, groups, call records.
    Table,
}

/// A view of one section header. Fields are decoded when asked for.
#[derive(Clone, Copy)]
pub struct Section<'o, 'a> {
    pub(crate) object: &'o Object<'a>,
    pub(crate) header: &'a [u8; SECTION_HEADER_SIZE],
    pub(crate) index: u32,
}

impl<'a> Section<'_, 'a> {
    #[inline]
    pub fn index(self) -> u32 {
        self.index
    }

    /// Names repeat within an object.
    #[inline]
    pub fn name(self) -> &'a BStr {
        string(self.object.section_names, self.name_offset())
    }

    /// Sections of one object that agree in this have the same name.
    #[inline]
    pub fn name_offset(self) -> u32 {
        word(self.header, 0)
    }

    /// `sh_type`.
    #[inline]
    pub fn kind(self) -> u32 {
        word(self.header, 4)
    }

    #[inline]
    pub fn flags(self) -> SectionFlags {
        SectionFlags::from_bits_retain(word(self.header, 8))
    }

    /// `sh_addr`: the address of an absolute section, the page size of a paged one.
    #[inline]
    pub fn address(self) -> u32 {
        word(self.header, 12)
    }

    /// In bits for the space `bit`, else in bytes.
    #[inline]
    pub fn size(self) -> u32 {
        word(self.header, 20)
    }

    /// A power of two.
    #[inline]
    pub fn align(self) -> u32 {
        word(self.header, 32).max(1)
    }

    #[inline]
    pub fn role(self) -> Role {
        match self.kind() {
            SHT_NULL | SHT_SYMTAB | SHT_STRTAB | SHT_RELA | SHT_GROUP | SHT_SYMTAB_SHNDX | SHT_CALLINFO => Role::Table,
            SHT_MODULES => Role::Table,
            _ if self.flags().contains(SectionFlags::ALLOC) => Role::Allocated,
            _ => Role::Unallocated,
        }
    }

    /// Whether it is debug information, which `-S` leaves out. Other unallocated sections stay.
    pub fn is_debug(self) -> bool {
        let name: &[u8] = self.name();
        self.role() == Role::Unallocated
            && (name.starts_with(b".debug") || name.starts_with(b".stab") || name == b".line" || name == b".note.iar")
    }

    /// Why the section cannot be linked by the ordinary rules, if it says so itself.
    #[inline]
    pub fn special_need(self) -> Option<&'static str> {
        const SHF_OS_NONCONFORMING: u32 = 0x100;
        const SHF_COMPRESSED: u32 = 0x800;
        const SHF_MASKOS: u32 = 0x0FF0_0000;
        const OS_TYPES: std::ops::Range<u32> = 0x6000_0000..0x7000_0000;
        // PROTECTED is the one flag in the operating system's range that the ABI defines.
        let flags = (self.flags() - SectionFlags::PROTECTED).bits();
        if flags & SHF_OS_NONCONFORMING != 0 && (OS_TYPES.contains(&self.kind()) || flags & SHF_MASKOS != 0) {
            Some("has an unknown type or flag of an operating system, and SHF_OS_NONCONFORMING forbids ignoring that")
        } else if flags & SHF_COMPRESSED != 0 {
            Some("is compressed")
        } else {
            None
        }
    }

    /// Every allocated section has one.
    ///
    /// Standard headers have no field for it. There code is in `code` and all else in `huge`, which
    /// adds no page rule that the section does not state itself.
    #[inline]
    pub fn space(self) -> Option<Space> {
        match self.space_field() {
            Some(id) => Space::from_id(id),
            None if self.role() != Role::Allocated => None,
            None if self.flags().contains(SectionFlags::EXEC) => Some(Space::Code),
            None => Some(Space::Huge),
        }
    }

    /// Empty for `SHT_NOBITS`.
    #[inline]
    pub fn data(self) -> &'a [u8] {
        self.checked_data().unwrap_or_default()
    }

    #[inline(always)]
    pub fn relocations(self) -> Relocations<'a> {
        match self.object.relocations_of[self.index as usize] {
            0 => Relocations::default(),
            table => Relocations(self.object.section(table).data().as_chunks().0),
        }
    }

    #[inline]
    pub(crate) fn checked_data(self) -> Option<&'a [u8]> {
        match self.kind() {
            SHT_NULL | SHT_NOBITS => Some(&[]),
            _ => self.object.bytes.get(word(self.header, 16) as usize..)?.get(..self.size() as usize),
        }
    }

    #[inline]
    pub(crate) fn space_field(self) -> Option<u8> {
        let size = self.object.header_size;
        (size > SECTION_HEADER_SIZE).then(|| self.object.headers[self.index as usize * size + SECTION_HEADER_SIZE])
    }

    #[inline]
    pub(crate) fn link(self) -> u32 {
        word(self.header, 24)
    }

    #[inline]
    pub(crate) fn info(self) -> u32 {
        word(self.header, 28)
    }

    pub(crate) fn entry_size(self) -> usize {
        word(self.header, 36) as usize
    }
}
