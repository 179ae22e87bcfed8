//! One call graph from what the records, the code and the options say.
//!
//! A call counts if any of the three has it, and of two figures the larger counts.

mod build;
mod charges;
mod edges;
mod unknowns;

pub use build::{Graph, Switch};
