//! Reads functions from their instructions: what they take of the stacks, and whom they call at which depth.
//!
//! | Job | Module |
//! |---|---|
//! | An instruction as an action and its operands | `step`, `plain` |
//! | What is known of a register, a stack pointer, and the CPU as a whole | `value`, `pointer`, `registers`, `state` |
//! | What an instruction does to that | `machine`, `switches` |
//! | Where a pointer leads | `tables` |
//! | All paths through one function | `labels`, `trace`, `jumps`, `calls`, `returns` |
//! | What that finds | `reading` |
//! | All functions, each in the light of its callees | `readings` |

mod calls;
mod context;
mod jumps;
mod labels;
mod machine;
mod plain;
mod pointer;
mod reading;
mod readings;
mod registers;
mod returns;
mod state;
mod step;
mod switches;
mod tables;
mod trace;
mod value;

pub use context::Context;
pub use pointer::Base;
pub use reading::{Area, BankStack, Call, Callee, Reading, Via};
pub use readings::Readings;
