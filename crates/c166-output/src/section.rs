use c166_abi::SectionFlags;
use c166_abi::elf::SHT_NOBITS;

#[derive(Clone, Copy, Debug)]
pub struct ElfSection<'a> {
    pub name: &'a [u8],
    /// `sh_type`. An allocated section of another type than `SHT_NOBITS` has its bytes in the image.
    pub kind: u32,
    pub flags: SectionFlags,
    pub address: u32,
    pub size: u32,
    pub align: u32,
}

impl ElfSection<'_> {
    pub(crate) fn size_in_file(&self) -> u32 {
        if self.kind == SHT_NOBITS { 0 } else { self.size }
    }
}
