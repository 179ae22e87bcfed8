//! The vocabulary of the TASKING C166 ELF ABI, version 1.4.
//!
//! A C166 has 16 MiB of memory and 16-bit registers. Code reaches that memory in 64 KiB
//! *segments*. Data instructions hold 16-bit *near* addresses, whose top two bits choose one of
//! four DPP registers, each naming a 16 KiB *page*. The eight address spaces are different ways
//! to reach the same bytes.

mod address;
pub mod c_library;
pub mod elf;
mod file_flags;
mod ranges;
mod relocation;
mod section_flags;
mod space;
mod toolset;

pub use address::{BIT_RAM, BitAddress, DppWindows, Linear, MEMORY_SIZE, Near, PAGE_SIZE, SEGMENT_SIZE};
pub use file_flags::{FileFlags, FlagField, is_first_generation};
pub use ranges::{joined, without};
pub use relocation::{Operator, Relocation};
pub use section_flags::SectionFlags;
pub use space::Space;
pub use toolset::{ToolVersion, Toolset};
