//! Finds places for the items of a bundle.

mod backtrack;
mod bundle;
mod check;
mod gaps;

pub(crate) use backtrack::Outcome;
pub(crate) use bundle::Wishes;
