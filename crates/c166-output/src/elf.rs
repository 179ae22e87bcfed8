//! The absolute ELF file, with standard headers.
//!
//! The file holds, in this order: the file and program headers, the image, the unallocated sections,
//! and the tables. Each part can be written without waiting for another.

use c166_abi::elf::*;
use c166_abi::{FileFlags, SectionFlags};

use crate::segments::ProgramHeaders;
use crate::{ElfSection, Flash, SymbolTable, put_string, put_words};

/// In `e_phnum`: the number stands in the null section's header.
const PN_XNUM: usize = 0xFFFF;

pub struct Elf<'a> {
    image: &'a Flash,
    allocated: &'a [ElfSection<'a>],
    unallocated: &'a [ElfSection<'a>],
    program_headers: ProgramHeaders<'a>,
    /// Where each unallocated section begins, and then where the tables do.
    offsets: Vec<u64>,
}

impl<'a> Elf<'a> {
    pub fn new(image: &'a Flash, allocated: &'a [ElfSection<'a>], unallocated: &'a [ElfSection<'a>]) -> Self {
        let program_headers = ProgramHeaders::new(image, allocated);
        let mut end = u64::from(program_headers.image_offset()) + image.bytes().len() as u64;
        let sizes = unallocated.iter().map(|section| (section.align, section.size_in_file())).chain([(4, 0)]);
        let place = |(align, size): (u32, u32)| {
            let offset = end.next_multiple_of(align.max(1).into());
            end = offset + u64::from(size);
            offset
        };
        Self { image, allocated, unallocated, program_headers, offsets: sizes.map(place).collect() }
    }

    /// Where the caller is to write the unallocated section at this position.
    pub fn offset_of(&self, unallocated: usize) -> u64 {
        self.offsets[unallocated]
    }

    /// Where the unallocated sections end. The tables after them take far less than they do.
    pub fn content_size(&self) -> u64 {
        self.offsets[self.unallocated.len()]
    }

    /// Hands everything but the unallocated sections to `write`, each part with its offset.
    ///
    /// Symbols name their section by its position among the allocated ones.
    pub fn write(&self, mut symbols: SymbolTable, (entry, flags): (u32, FileFlags), write: &dyn Fn(u64, &[u8])) {
        let mut table = SectionTable::with_capacity(self.allocated.len() + self.unallocated.len());
        for section in self.allocated {
            table.add(*section, self.program_headers.offset_of(section), [0; 3]);
        }
        for (mark, offset) in self.program_headers.marks() {
            table.add(mark, offset, [0; 3]);
        }
        for (section, &offset) in self.unallocated.iter().zip(&self.offsets) {
            // Only strings are marked as fit for merging, and their characters are bytes.
            let entry_size = section.flags.contains(SectionFlags::MERGE).into();
            table.add(*section, offset as u32, [0, 0, entry_size]);
        }

        let mut end = self.content_size() as u32;
        let mut append = |table: &mut SectionTable, name: &str, kind, content: &[u8], link_info_entsize| {
            let (flags, size, align) =
                (SectionFlags::empty(), content.len() as u32, if kind == SHT_STRTAB { 1 } else { 4 });
            table.add(
                ElfSection { name: name.as_bytes(), kind, flags, address: 0, size, align },
                end,
                link_info_entsize,
            );
            write(end.into(), content);
            end = (end + size).next_multiple_of(4);
        };
        let symtab = table.count();
        append(
            &mut table,
            ".symtab",
            SHT_SYMTAB,
            &symbols.entries,
            [symtab + 1, symbols.first_global, SYMBOL_SIZE as u32],
        );
        append(&mut table, ".strtab", SHT_STRTAB, &symbols.names, [0; 3]);
        if !symbols.wide_indices.is_empty() {
            symbols.wide_indices.resize(symbols.entries.len() / SYMBOL_SIZE * 4, 0);
            append(&mut table, ".symtab_shndx", SHT_SYMTAB_SHNDX, &symbols.wide_indices, [symtab, 0, 4]);
        }
        // The table of section names holds its own name too.
        let mut names = std::mem::take(&mut table.names);
        let own_name = put_string(&mut names, b".shstrtab");
        append(&mut table, "", SHT_STRTAB, &names, [0; 3]);
        let last_header = table.headers.len() - SECTION_HEADER_SIZE;
        table.headers[last_header..][..4].copy_from_slice(&own_name.to_le_bytes());

        let head = self.head(&mut table, end, entry, flags);
        write(end.into(), &table.headers);
        write(0, &head);
        write(head.len() as u64, self.image.bytes());
    }

    /// The file header and the program headers. Numbers too large for the first go to the null section.
    fn head(&self, table: &mut SectionTable, table_offset: u32, entry: u32, flags: FileFlags) -> Vec<u8> {
        let (sections, segments) = (table.count(), self.program_headers.count());
        let mut spill = |at: usize, number: u32| table.headers[at..at + 4].copy_from_slice(&number.to_le_bytes());
        let (section_count, names_index) = if sections < SHN_LORESERVE.into() {
            (sections as u16, sections as u16 - 1)
        } else {
            spill(20, sections);
            spill(24, sections - 1);
            (0, SHN_XINDEX)
        };
        if segments >= PN_XNUM {
            spill(28, segments as u32);
        }

        let mut head = b"\x7fELF\x01\x01\x01\0\0\0\0\0\0\0\0\0".to_vec();
        head.extend([ET_EXEC, EM_C166].map(u16::to_le_bytes).as_flattened());
        let segments_offset = if segments == 0 { 0 } else { FILE_HEADER_SIZE as u32 };
        put_words(&mut head, [1, entry, segments_offset, table_offset, flags.0]);
        let sizes = [FILE_HEADER_SIZE, PROGRAM_HEADER_SIZE, segments.min(PN_XNUM), SECTION_HEADER_SIZE];
        head.extend(sizes.map(|size| (size as u16).to_le_bytes()).as_flattened());
        head.extend([section_count, names_index].map(u16::to_le_bytes).as_flattened());
        self.program_headers.write(&mut head);
        head
    }
}

struct SectionTable {
    headers: Vec<u8>,
    names: Vec<u8>,
}

impl SectionTable {
    fn with_capacity(sections: usize) -> Self {
        let mut headers = Vec::with_capacity((sections + 5) * SECTION_HEADER_SIZE);
        headers.resize(SECTION_HEADER_SIZE, 0);
        let mut names = Vec::with_capacity(sections * 24);
        names.push(0);
        Self { headers, names }
    }

    fn count(&self) -> u32 {
        (self.headers.len() / SECTION_HEADER_SIZE) as u32
    }

    #[inline]
    fn add(&mut self, section: ElfSection<'_>, offset: u32, [link, info, entry_size]: [u32; 3]) {
        let ElfSection { name, kind, flags, address, size, align } = section;
        let name = put_string(&mut self.names, name);
        put_words(&mut self.headers, [name, kind, flags.bits(), address, offset, size, link, info, align, entry_size]);
    }
}
