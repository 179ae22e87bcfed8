//! Finds what a program needs between the reset and the end of its walk through the copy table. None of that can wait
//! for the walk to put it into RAM.
//!
//! It follows instructions and not sections, because the code that starts a program also calls what comes after the
//! walk. A `routine` is the instructions that one entry point reaches without a call. The `way` leads through routines
//! from the reset to the walk. The `needs` are all that the instructions on that way refer to, directly or not.

mod needs;
mod program;
mod routine;
mod way;

pub use needs::Needs;
pub use program::{Place, Program, Reference, Referent, Section};
