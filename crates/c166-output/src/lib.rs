//! The bytes for the chip, and the file formats that carry them. All formats are views of one [`Flash`].

mod binary;
mod c_array;
mod checksum;
mod elf;
mod flash;
mod records;
mod section;
mod segments;
mod symbols;

pub use binary::binary;
pub use c_array::c_array;
pub use checksum::Algorithm;
pub use elf::Elf;
pub use flash::{Flash, Run};
pub use records::{AddressTooWide, RecordOptions, intel_hex, s_records};
pub use section::ElfSection;
pub use symbols::{ElfSymbol, SymbolTable};

/// Appends each word in little-endian order.
#[inline]
fn put_words<const N: usize>(bytes: &mut Vec<u8>, words: [u32; N]) {
    bytes.extend_from_slice(words.map(u32::to_le_bytes).as_flattened());
}

/// Appends `name` to a string table and returns its offset.
#[inline]
fn put_string(table: &mut Vec<u8>, name: &[u8]) -> u32 {
    let offset = table.len() as u32;
    table.extend_from_slice(name);
    table.push(0);
    offset
}
