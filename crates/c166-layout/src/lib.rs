//! Applies a script to a program, in four stages. It knows nothing of file formats.
//!
//! | Stage | What is final in it |
//! |---|---|
//! | [`Bound`] | The script's conditions, what every name means, and the vectors |
//! | [`Kept`] | The sections that stay, the statement that takes each, and which are duplicates |
//! | [`Units`] | All that needs an address, with its size, alignment, first value and rule |
//! | [`Placed`] | An address for every unit, the labels, the fills and the entries of the copy table |
//!
//! Each stage is made by one function from the one before, and never changed afterwards. Each has a folder, whose
//! files use only the folders before it. [`Needs`] comes before all: it tells the archive search what the script wants.

mod bound;
mod kept;
mod label;
mod messages;
mod placed;
mod rule;
mod rules;
mod units;

pub use bound::{Bound, INDIRECT, Jump, Needs, Vector, check_partial_link};
pub use kept::{Earlier, Folding, Kept};
pub use label::is_label_of_table;
pub use messages::MESSAGES;
pub use placed::{
    Address, ChecksumPlace, ChecksumRequest, Layout, Limit, MadeSymbol, Placed, Spot, TableEntry, Unplaced, place,
};
pub use rule::{Places, Rule};
pub use rules::{Entry, NodeId, Rules, Selected, SelectorId, Side};
pub use units::{ClosedArea, Init, Inside, Kind, StartUpOptions, Unit, UnitId, Units};
