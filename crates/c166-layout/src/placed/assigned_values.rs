//! The values of the symbols that the script assigns.

use c166_abi::{BitAddress, Space};
use c166_diag::Diagnostic;
use c166_locate::bits::BITS;
use c166_lsl::{Assignment, Query, Subject};
use c166_object::BStr;
use hashbrown::HashMap;

use super::group_extents::{Extent, GroupExtents};
use super::labels::UnitsByLabel;
use super::layout::{Address, Layout, MadeSymbol};
use super::undefined::{is_defined, with_suggestion};
use crate::messages::{BAD_ASSIGNMENT, UNKNOWN_SUBJECT, UNRESOLVED};

/// Each error searches all names for a suggestion, and macros can make any number of faulty assignments.
const MOST_ERRORS: usize = 100;

enum Step<'a> {
    /// Put the assignments that this one names before it.
    Prepare(&'a Assignment),
    Evaluate(&'a Assignment),
}

/// Evaluates each assignment after those that it names, wherever they stand.
pub(super) fn define(layout: &mut Layout<'_>, groups: &GroupExtents<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let assignments = &layout.units.kept.bound.assignments;
    let by_label = UnitsByLabel::new(layout.units);
    let mut waiting: HashMap<&str, &Assignment> = assignments.iter().map(|&found| (&*found.symbol, found)).collect();
    let mut steps: Vec<_> = assignments.iter().rev().map(|&assignment| Step::Prepare(assignment)).collect();
    let enough = diagnostics.len() + MOST_ERRORS;
    while let Some(step) = steps.pop() {
        match step {
            Step::Prepare(assignment) if waiting.remove(&*assignment.symbol).is_some() => {
                steps.push(Step::Evaluate(assignment));
                steps.extend(
                    assignment.value.symbols().filter_map(|name| waiting.get(name)).map(|&used| Step::Prepare(used)),
                );
            }
            Step::Prepare(_) => {}
            Step::Evaluate(assignment) => {
                // A failed assignment counts as 0, so that it gives one message and not one for each use.
                let mut symbol = MadeSymbol::absolute(BStr::new(&assignment.symbol), Address::Byte(0));
                symbol.counts_bits = assignment.counts_bits;
                if diagnostics.len() < enough {
                    match (Evaluation { layout, groups, by_label: &by_label }).value_of(assignment) {
                        Ok((address, is_end)) => (symbol.address, symbol.is_end) = (address, is_end),
                        Err(error) => diagnostics.push(error),
                    }
                }
                layout.define(symbol);
            }
        }
    }
}

struct Evaluation<'e> {
    layout: &'e Layout<'e>,
    groups: &'e GroupExtents<'e>,
    by_label: &'e UnitsByLabel<'e>,
}

impl Evaluation<'_> {
    /// The value, and whether it marks an end. Another name for a symbol is a bit or an end if that is.
    fn value_of(&self, assignment: &Assignment) -> Result<(Address, bool), Diagnostic> {
        let (layout, script) = (self.layout, self.layout.script());
        let with_bits_moved = |by: i64| {
            let mut answer = |query: &Query| Ok(self.answer(query)? + if self.is_bit(query) { by } else { 0 });
            script.evaluate(&assignment.value, &mut answer)
        };
        let value = with_bits_moved(0)?;
        if let Some(other) = assignment.value.symbol()
            && let Some(address) = layout.symbol_address(other)
        {
            let by_object = || {
                let global = layout.program().global_named(other.as_bytes());
                global.is_some_and(|global| layout.is_end(layout.bindings().global(global)))
            };
            return Ok((
                address,
                layout.made_symbol_named(other.as_bytes()).map_or_else(by_object, |made| made.is_end),
            ));
        }
        let number = u32::try_from(value).or(i32::try_from(value).map(i32::cast_unsigned)).map_err(|_| {
            let error =
                BAD_ASSIGNMENT.says(format!("the value {value:#x} of {} does not fit 32 bits", assignment.symbol));
            error.at(script.excerpts(assignment.span))
        })?;
        // A bit plus a number is a bit, and the distance of two bits is a number. Only the first moves with the bits.
        let is_bit = with_bits_moved(BITS.into()).is_ok_and(|moved| moved.checked_sub(value) == Some(BITS.into()));
        if is_bit && number > BITS {
            let text = format!("{} would be bit {value}, but there are only {BITS}", assignment.symbol);
            return Err(BAD_ASSIGNMENT.says(text).at(script.excerpts(assignment.span)));
        }
        Ok((if is_bit { Address::Bit(BitAddress(number)) } else { Address::Byte(number) }, false))
    }

    fn is_bit(&self, query: &Query) -> bool {
        match query {
            Query::Symbol(name) => matches!(self.layout.symbol_address(name), Some(Address::Bit(_))),
            Query::AddressOf(subject) => self.extent(subject).is_ok_and(|extent| extent.space == Space::Bit),
            Query::Exists(_) | Query::SizeOf(_) => false,
        }
    }

    fn answer(&self, query: &Query) -> Result<i64, Diagnostic> {
        Ok(match query {
            Query::Exists(name) => self.layout.units.kept.bound.exists(name).into(),
            Query::Symbol(name) => self.symbol(name)?.into(),
            Query::AddressOf(subject) => self.extent(subject)?.start.into(),
            Query::SizeOf(subject) => self.extent(subject)?.in_own_space(self.layout.script().target.dpp).len() as i64,
        })
    }

    fn symbol(&self, name: &str) -> Result<u32, Diagnostic> {
        let layout = self.layout;
        if layout.units.kept.bound.is_assigned(name.as_bytes()) && layout.made_symbol_named(name.as_bytes()).is_none() {
            return Err(BAD_ASSIGNMENT.says(format!("the value of {name} depends on itself")));
        }
        match layout.symbol_address(name) {
            Some(address) => Ok(address.number()),
            None if is_defined(layout, name) && !layout.unplaced.is_empty() => Ok(0),
            None => Err(with_suggestion(
                layout,
                UNRESOLVED.says(format!("unresolved external: {name} - (the script)")),
                name,
            )),
        }
    }

    fn extent(&self, subject: &Subject) -> Result<Extent, Diagnostic> {
        let units = self.layout.units;
        match subject {
            Subject::Section(name) => {
                let named = self.by_label.find(name.as_bytes()).filter(|&id| *units[id].name == *name);
                let Some(id) = self.by_label.only(name.as_bytes(), named)? else {
                    let names = units.all.iter().map(|unit| unit.name.to_string());
                    return Err(UNKNOWN_SUBJECT.says(format!("no section {name} is linked")).suggest(name, names));
                };
                // A unit without an address is reported already.
                let start = self.layout.spot(id).map_or(0, |spot| spot.address);
                let space = if units[id].space == Space::Bit { Space::Bit } else { Space::Huge };
                Ok(Extent { start, end: start.saturating_add(self.layout.size(id)), space })
            }
            Subject::Group(name) => match self.groups.get(name.as_str()) {
                Some(&extent) => Ok(extent),
                None => Err(UNKNOWN_SUBJECT.says(format!("group {name} is in a branch of an if that is not taken"))),
            },
        }
    }
}
