//! The offset of each item.

use c166_abi::elf::SHT_NOBITS;

use crate::messages::LIMIT;
use crate::program::{Item, Program};
use crate::source::Result;

/// For all sections together: 16 times the address space.
const MAX_CONTENT: u64 = 256 << 20;

pub struct Layout {
    /// For each section, the offset of each item and then the size.
    offsets: Vec<Vec<u32>>,
}

impl Layout {
    pub fn offset(&self, section: usize, item: usize) -> u32 {
        self.offsets[section][item]
    }

    pub fn item_size(&self, section: usize, item: usize) -> u32 {
        self.offset(section, item + 1) - self.offset(section, item)
    }

    pub fn size(&self, section: usize) -> u32 {
        self.offsets[section].last().copied().unwrap_or(0)
    }

    pub fn new(program: &Program, sizes: &[Vec<u32>]) -> Result<Self> {
        let (mut all, mut content) = (Vec::new(), 0);
        for (section, sizes) in program.sections.iter().zip(sizes) {
            let (mut offsets, mut end) = (vec![0], 0u64);
            for ((item, span), size) in section.items.iter().zip(sizes) {
                let start = end;
                end = match item {
                    Item::Align(align) => start.next_multiple_of((*align).into()),
                    _ => start + u64::from(*size),
                };
                content += if section.header.kind == SHT_NOBITS { 0 } else { end - start };
                if content > MAX_CONTENT {
                    return Err(span.error(LIMIT, format!("the object would be larger than {} MiB", MAX_CONTENT >> 20)));
                }
                offsets.push(end.try_into().map_err(|_| span.error(LIMIT, "the section is larger than 4 GiB"))?);
            }
            all.push(offsets);
        }
        Ok(Self { offsets: all })
    }
}
