//! TASKING VX relocatable objects and their archives.
//!
//! Their section headers and symbols are four bytes longer than ELF's, which general ELF readers
//! either refuse or misread. Reading checks the structure once and then borrows from the input bytes.

mod archive;
mod error;
mod extent;
mod foreign;
mod names;
mod read;
mod records;
mod thin_archive;
pub mod write;
mod write_archive;

pub use archive::{Archive, Member, MemberContent, is_archive};
pub use bstr::BStr;
pub use error::ReadError;
pub use extent::{Extent, Surroundings, fill_in_sizes, is_mark};
pub use read::{Object, Place, Role, Section, Symbol, Visibility};
pub use records::{Call, CallKind, Group, Relocations};
pub use write_archive::write_archive;

/// As long as a path can be. Any number of members can share one name.
const LONGEST_MEMBER_NAME: usize = 4096;

/// The type of `.ld166.modules`, from the range that ELF leaves to applications. A partly linked object has this table
/// of the section indices at which the objects begin that it was made of.
const SHT_MODULES: u32 = 0x8000_0166;

#[inline]
fn half(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

#[inline]
fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}

/// The string at `offset` of a string table.
#[inline]
fn string(table: &[u8], offset: u32) -> &BStr {
    let rest = table.get(offset as usize..).unwrap_or_default();
    // Names are too short to repay the set-up of a vector search.
    let (words, tail) = rest.as_chunks();
    for (index, bytes) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*bytes);
        let zeros = word.wrapping_sub(0x0101_0101_0101_0101) & !word & 0x8080_8080_8080_8080;
        if zeros != 0 {
            return BStr::new(&rest[..8 * index + zeros.trailing_zeros() as usize / 8]);
        }
    }
    BStr::new(&rest[..8 * words.len() + tail.iter().take_while(|&&byte| byte != 0).count()])
}
