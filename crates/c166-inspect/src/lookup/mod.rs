//! Tells what lies at an address of a linked program, and where a name or a source line lies.

mod addresses;
mod answer;
mod calls;
mod names;
mod query;

use std::cell::OnceCell;

use c166_abi::{DppWindows, Near};
use c166_diag::Diagnostic;

use crate::debug_info::{DebugInfo, LineTable};
use crate::firmware::{Firmware, Header, dpp_windows};
use crate::inventory::{Inventory, Part, Source};
use crate::messages::{DAMAGED_DEBUG, NOT_FIRMWARE, NOT_FOUND};
use crate::spans::Spans;
pub use answer::Answers;
use query::Query;

pub struct Findings {
    /// One for each question, in their order.
    pub answers: Vec<Answers>,
    /// For each question that found nothing, and for damaged debug information.
    pub errors: Vec<Diagnostic>,
}

/// Asks a linked ELF file, or an XML or JSON map. `file` is for the messages.
pub fn look_up<'q>(
    file: &str,
    bytes: &[u8],
    queries: impl IntoIterator<Item = &'q str>,
) -> Result<Findings, Diagnostic> {
    let (inventory, source) = Inventory::read(file, bytes)?;
    if matches!(source, Source::Objects) {
        let error = NOT_FIRMWARE.says(format!("{file} is not linked, so nothing in it has an address"));
        return Err(error.hint("name the linked ELF file, or its XML or JSON map"));
    }
    let program = Program::new(&inventory, &source, LineTable::of_linked(bytes));
    let mut findings = Findings { answers: Vec::new(), errors: Vec::new() };
    if let Some(damage) = program.debug().and_then(|debug| debug.damage.as_ref()).or(program.lines.damage.as_ref()) {
        findings.errors.push(DAMAGED_DEBUG.says(format!("{file}: {damage}")));
    }
    for query in queries {
        let answers = program.answer(query).unwrap_or_else(|mut error| {
            error.text = format!("{file}: {}", error.text);
            findings.errors.push(error);
            Vec::new()
        });
        findings.answers.push(Answers { query: query.into(), answers });
    }
    Ok(findings)
}

struct Program<'i> {
    inventory: &'i Inventory,
    source: &'i Source,
    parts: Vec<Part<'i>>,
    /// Positions in `parts`.
    by_address: Spans<usize>,
    lines: LineTable,
    windows: DppWindows,
    /// Found when the first question about code is asked.
    edges: OnceCell<Vec<calls::Edge>>,
}

impl<'i> Program<'i> {
    fn new(inventory: &'i Inventory, source: &'i Source, lines: LineTable) -> Self {
        let parts = inventory.parts();
        let by_address = parts.iter().enumerate().filter_map(|(at, part)| Some((part.addresses()?, at))).collect();
        let windows = dpp_windows(|name| inventory.labels.iter().find(|it| it.name == name).map(|it| it.value));
        Self { inventory, source, parts, by_address, lines, windows, edges: OnceCell::new() }
    }

    /// `None` for a map.
    fn firmware(&self) -> Option<&'i Firmware> {
        if let Source::Linked(linked) = self.source { Some(&linked.0) } else { None }
    }

    fn debug(&self) -> Option<&'i DebugInfo> {
        if let Source::Linked(linked) = self.source { Some(&linked.1) } else { None }
    }

    fn header(&self, part: &Part<'_>) -> Option<&'i Header> {
        self.firmware()?.names.as_ref()?.headers.get(part.position)
    }

    fn parts_at(&self, address: u32) -> impl Iterator<Item = usize> {
        self.by_address.at(address).copied()
    }

    fn answer(&self, text: &str) -> Result<Vec<answer::Answer>, Diagnostic> {
        let query = Query::parse(text, |name| self.has_name(name));
        let addresses = match query.map_err(|cause| NOT_FOUND.says(format!("{text}: {cause}")))? {
            Query::Address(address) => vec![address],
            Query::Near(address) => vec![self.windows.linear(Near(address)).0],
            Query::Name { name, steps, offset: None } => return self.named(name, &steps),
            Query::Name { name, steps, offset: Some(offset) } => {
                self.named(name, &steps)?.iter().map(|answer| answer.address.saturating_add(offset)).collect()
            }
            Query::Line { file, number } => {
                let answers = self.at_line(file, number);
                let cause =
                    if self.lines.is_empty() { "it has no table of source lines" } else { "no code stems from it" };
                return if answers.is_empty() { Err(NOT_FOUND.says(format!("{text}: {cause}"))) } else { Ok(answers) };
            }
        };
        let answers: Vec<_> = addresses.iter().flat_map(|&address| self.at(address)).collect();
        if answers.is_empty() { Err(self.nothing_at(addresses[0])) } else { Ok(answers) }
    }

    fn nothing_at(&self, address: u32) -> Diagnostic {
        let error = NOT_FOUND.says(format!("nothing lies at {address:#08x}"));
        if let Some(label) = self.inventory.labels.iter().find(|label| label.value == address) {
            return error.hint(format!("the symbol {} has this value", label.name));
        }
        match u16::try_from(address).map(|near| self.windows.linear(Near(near)).0) {
            Ok(linear) if self.parts_at(linear).next().is_some() => {
                error.hint(format!("if it is a near address, ask for near:{address:#06x}"))
            }
            _ => error,
        }
    }
}
