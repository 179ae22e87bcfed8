//! The instruction set of the C166 family: one table, which both encodes and decodes.
//!
//! An instruction is two or four bytes. Taken as one little-endian number it has its opcode in bits 0 to 7, and all
//! bit positions in this crate count in that number.
//!
//! | To | Use |
//! |---|---|
//! | Read an instruction | [`decode`], then [`Instruction::operands`] |
//! | Know which bits hold an operand | [`Instruction::fields`] |
//! | Follow jumps and calls | [`Instruction::flow`] |
//! | Know what EXTR, EXTP and EXTS change | [`Sequence`] |
//! | Show an instruction | [`show`], or [`Instruction::text`] |
//! | Make one | [`Mnemonic::encode`], or [`Mnemonic::forms`] and [`Slot::encode`] |

mod extension;
mod field;
mod flow;
mod instruction;
mod operand;
mod registers;
mod slot;
mod table;
mod text;

pub use extension::{DataWindow, Extension, Sequence};
pub use field::{Field, FieldKind};
pub use flow::{Flow, Goal};
pub use instruction::{Instruction, Pattern, decode, decode_all, size_of_opcode};
pub use operand::{Condition, MacRegister, Operand, Pointer, Repeat};
pub use registers::{
    FIRST_GENERAL, bit_word_address, bit_word_offset, core_register, core_register_name, sfr_address, short_number,
};
pub use slot::Slot;
pub use table::{Form, Mnemonic, has_known_mac_unit};
pub use text::{Context, number, show};
