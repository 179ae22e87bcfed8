//! Decides what a program is made of. It knows nothing of addresses.
//!
//! [`load`] reads objects, searches archives, binds symbols and combines input sections, here called
//! *pieces*, into sections. [`Bindings`] adds the script's definitions to those of the objects. [`Liveness`] then
//! drops the sections that nothing needs, and [`equal_sections`] finds those that another can stand in for.

mod bindings;
mod combine;
mod commons;
mod duplicates;
mod file_flags;
mod globals;
mod ids;
mod liveness;
mod load;
mod messages;
mod origin;
mod parallel;
mod partial;
mod passed_over;
mod program;
mod scan;
mod uses;
mod wrap;

pub use bindings::Bindings;
pub use duplicates::equal_sections;
pub use file_flags::check_core;
pub use globals::{Definition, Global, Target};
pub use ids::{ById, FileId, GlobalId, Id, PieceId, SectionId};
pub use liveness::{Fate, Liveness, Root};
pub use load::{Borrowing, Input, InputKind, Lender, LoadOptions, load};
pub use messages::MESSAGES;
pub use origin::Origin;
pub use parallel::{map_in_order, side_by_side};
pub use partial::partial_link;
pub use passed_over::PassedOver;
pub use program::{File, Piece, Program, Section};
pub use scan::unreadable;
pub use wrap::Wrap;
