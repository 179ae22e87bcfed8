//! What a link tells about itself: map files and make dependencies. It knows nothing of how a link is made.
//!
//! A [`Report`] holds the facts, and [`Maps`] shows them in each [`MapFormat`].

mod demangle;
mod dependencies;
mod document;
mod earlier;
mod html;
mod json;
mod mdf;
mod model;
mod name;
mod parts;
mod stack;
mod text;
mod unknown;
mod usage;
mod xml;

use std::cell::OnceCell;

pub use demangle::{demangled, is_spelled, readable};
pub use dependencies::{UnwritableName, dependency_file, tasking_dependency_file};
pub use earlier::{
    EarlierFile, EarlierMap, EarlierPiece, EarlierSection, EarlierSymbol, ReadMapError, RecordedCall, pairing,
};
pub use mdf::memory_definition;
pub use model::{
    Checksum, File, Invocation, Mapping, Memory, Moved, OptionFile, Page, PassedOver, PassedOverReason, Piece, Removed,
    Report, Rule, Section, SectionKind, Symbol, Unallocated, Undefined,
};
pub use name::{Name, printable};
pub use parts::{MapFormat, MapParts};
pub use stack::{
    AddedCall, Basis, Callees, Counted, EntryBound, EntryKind, Estimate, Function, Level, Path, PerStack, STACK_NAMES,
    Share, StackBound, StackUse,
};
pub use unknown::{Cause, Unknown};
pub use usage::Occupancy;

/// The maps of one report. What two formats share is worked out once.
pub struct Maps<'r> {
    report: &'r Report<'r>,
    wanted: MapParts,
    parts: OnceCell<Vec<document::Part>>,
    json: OnceCell<String>,
}

impl<'r> Maps<'r> {
    /// `wanted` chooses the parts of the text and the XML map. The others show all of the report.
    pub fn new(report: &'r Report<'r>, wanted: MapParts) -> Self {
        Self { report, wanted, parts: OnceCell::new(), json: OnceCell::new() }
    }

    /// The content of the map file, in UTF-8.
    pub fn write(&self, format: MapFormat) -> Vec<u8> {
        let parts = || self.parts.get_or_init(|| document::parts(self.report, self.wanted));
        let json = || self.json.get_or_init(|| json::write(self.report));
        match format {
            MapFormat::Text => text::write(parts(), !self.report.shows_mangled),
            MapFormat::Xml => xml::write(parts()),
            MapFormat::Json => json().clone().into(),
            MapFormat::Html => html::write(json()).into(),
        }
    }
}
