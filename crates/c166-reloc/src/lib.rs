//! Relocation: the expression stack of ABI section 1.4, and the types that store its results.
//!
//! An [`Evaluator`] turns a section's records into [`Fixup`]s, and a [`Table`] stores each in the
//! section's bytes.

mod fault;
mod operators;
mod recipe;
mod stack;
mod table;
mod types;

pub use fault::{Failure, Fault, Poison};
pub use operators::{Value, apply, in_space};
pub use stack::{Evaluator, Fixup};
pub use table::{Table, TableError, TableFile};
pub use types::{Check, Field, Seen, Type};
