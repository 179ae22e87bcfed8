//! Looks into C166 files for people and for scripts.

mod debug_info;
pub mod diff;
pub mod disassemble;
pub mod dump;
pub mod dwarf;
pub mod firmware;
pub mod inventory;
mod linked_elf;
pub mod lookup;
mod messages;
pub mod size;
mod spans;
mod text;

pub use debug_info::LineTable;
pub use messages::MESSAGES;
pub use text::number;
