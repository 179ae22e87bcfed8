//! Which code is to be listed.

use std::collections::BTreeSet;
use std::ops::Range;

use c166_abi::elf::STT_OBJECT;
use c166_diag::Diagnostic;
use c166_isa::Flow;

use super::sweep::{Code, Namer, Sweep};
use crate::firmware::Label;
use crate::messages::NO_SUCH_CODE;
use crate::text::is_symbol_for;

/// The code at some symbols and addresses. If there are none, all code.
#[derive(Default)]
pub struct Selection {
    symbols: BTreeSet<String>,
    /// Each with whether any code so far has lain in it.
    ranges: Vec<(Range<u32>, bool)>,
    /// The labels in all code so far, if some are wanted.
    met: BTreeSet<String>,
}

impl Selection {
    pub fn new(symbols: impl IntoIterator<Item = String>, ranges: impl IntoIterator<Item = Range<u32>>) -> Self {
        let ranges = ranges.into_iter().map(|range| (range, false)).collect();
        Self { symbols: symbols.into_iter().collect(), ranges, met: BTreeSet::new() }
    }

    pub(super) fn is_everything(&self) -> bool {
        self.symbols.is_empty() && self.ranges.is_empty()
    }

    /// None of them is empty.
    pub(super) fn ranges(&mut self, code: &Code<'_>, namer: &dyn Namer) -> Vec<Range<u32>> {
        let (whole, mut ranges) = (code.range(), Vec::new());
        if self.is_everything() {
            ranges.push(whole.clone());
        }
        for (range, is_met) in &mut self.ranges {
            let common = range.start.max(whole.start)..range.end.min(whole.end);
            *is_met |= !common.is_empty();
            ranges.push(common);
        }
        if !self.symbols.is_empty() {
            for label in code.labels.within(whole) {
                self.met.insert(label.name.clone());
                if self.symbols.iter().any(|name| is_symbol_for(&label.name, name)) {
                    ranges.push(label.address..end_of(label, code, namer));
                }
            }
        }
        ranges.retain(|range| !range.is_empty());
        ranges.dedup();
        ranges
    }

    /// An error for each symbol and range that no code had.
    pub(super) fn unmet(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for name in self.symbols.iter().filter(|name| !self.met.iter().any(|met| is_symbol_for(met, name))) {
            errors.push(NO_SUCH_CODE.says(format!("no code has the symbol {name}")).suggest(name, &self.met));
        }
        for (Range { start, end }, _) in self.ranges.iter().filter(|(_, is_met)| !is_met) {
            errors.push(NO_SUCH_CODE.says(format!("no code lies in {start:#08x}..{end:#08x}")));
        }
        errors
    }
}

/// A function goes on past the next one's label if it runs into it, as routines with several entry points do.
fn end_of(label: &Label, code: &Code<'_>, namer: &dyn Namer) -> u32 {
    let code_end = code.range().end;
    let own_end = |label: &Label| match label.size {
        0 => {
            let next = code.labels.within(label.address + 1..code_end).iter().find(|later| later.size > 0);
            next.map_or(code_end, |next| next.address)
        }
        size => label.address.saturating_add(size).min(code_end),
    };
    let mut range = label.address..own_end(label);
    while let Some(next) = code.labels.within(range.end..code_end).first()
        && next.address == range.end
        && next.kind != STT_OBJECT
        && runs_on(code, namer, range.clone())
    {
        range = next.address..own_end(next);
    }
    range.end
}

/// Whether the last instruction of `range` may lead to the one behind it.
fn runs_on(code: &Code<'_>, namer: &dyn Namer, range: Range<u32>) -> bool {
    let last = Sweep::new(code, namer, range).last();
    let flow = last.and_then(|line| Some(line.decoded?.0.flow(line.address)));
    matches!(flow, Some(Flow::Next | Flow::Call { .. } | Flow::Trap(_) | Flow::Jump { conditional: true, .. }))
}
