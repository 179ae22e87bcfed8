//! The call graph of a linked program, and how deep its stacks can get.
//!
//! A bound is proven only if it accounts for the whole image. Whatever the code does not tell is an *unknown*, until
//! a record or an option that speaks of that very thing specifies it.
//!
//! | Step | Module |
//! |---|---|
//! | What a symbol or an address means as a place in the code | `sites`, `text` |
//! | What the options say | `naming`, `stated`, `stacks` |
//! | Where execution begins | `entries`, `vectors` |
//! | The functions, with their call records | `functions`, `starts` |
//! | What their instructions do | `code` |
//! | What can run, and what is left over | `facts`, `reach`, `taken`, `may_run`, `unreached` |
//! | One graph from records, code and options | `graph` |
//! | The worst path from each entry point | `paths`, `bounds` |
//! | What can lie on each stack at once, and its room | `sums`, `rooms` |
//! | The messages | `disproof`, `check`, `remedies` |
//!
//! `analysis` takes these steps in order. lk166's `estimate` uses the records alone.

mod analysis;
mod bounds;
mod check;
mod code;
mod disproof;
mod entries;
mod estimate;
mod facts;
mod figures;
mod functions;
mod graph;
pub mod lookup;
mod may_run;
mod messages;
mod names;
mod naming;
mod paths;
mod reach;
mod remedies;
mod rooms;
mod search;
mod site_index;
mod sites;
mod stacks;
mod starts;
mod stated;
mod sums;
mod taken;
mod text;
mod unreached;
mod vectors;

pub use analysis::{Request, analyse};
pub use messages::MESSAGES;
pub use remedies::SourceLines;
