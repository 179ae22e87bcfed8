//! Looks into C166 files for people and for scripts.

pub mod diff;
pub mod disassemble;
pub mod dump;
pub mod dwarf;
pub mod firmware;
mod linked_elf;
mod messages;
mod text;

pub use messages::MESSAGES;
