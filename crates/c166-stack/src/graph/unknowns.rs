//! The unknowns of one function. A record or an option specifies only the one that it speaks of.

use c166_report::{Cause, EntryKind, Unknown};

use super::charges::Charge;
use crate::code::{Base, Callee, Reading};
use crate::facts::Facts;
use crate::figures::{KINDS, SYSTEM};

/// `charges` has one for each area of its reading.
pub fn of(facts: &Facts<'_>, function: u32, charges: &[Charge]) -> Vec<Unknown> {
    let (statement, mut unknowns) = (facts.statement(function), Vec::<Unknown>::new());
    let mut add = |cause, address| {
        if unknowns.iter().all(|known| known.cause != cause) {
            unknowns.push(Unknown { cause, function, address });
        }
    };
    if facts.has_unseen_pointer(function) && facts.unplaced_targets(function).is_none() {
        add(Cause::IndirectCall, None);
    }
    let Some(reading) = facts.reading(function) else {
        // The record of the start-up code is rightly zero.
        let is_recorded = facts.functions[function].has_figures()
            || facts.functions[function].is_described() && facts.is_entered_as(function, EntryKind::Reset);
        if !is_recorded && statement.frame.is_none() && !facts.context.sites.is_emptied(facts.site(function)) {
            add(Cause::NoCode, None);
        }
        return unknowns;
    };
    if let Some(call) = reading.calls.iter().find(|call| call.callee == Callee::Unknown) {
        add(Cause::IndirectCall, Some(call.address));
    }
    for &(cause, address) in &reading.unknowns {
        let is_specified = match cause {
            Cause::VariableSize => statement.frame.is_some(),
            Cause::UnevenDepth => statement.frame.is_some() || is_uneven_depth_recorded(facts, function, reading),
            Cause::BytesLeft => statement.left().is_some(),
            Cause::EmptyVector | Cause::RunsOff | Cause::Unreadable | Cause::TooIntricate => {
                statement.unread_code.is_some()
            }
            Cause::VariableLimit | Cause::VariableUnderflowLimit | Cause::OtherStack => statement.switches_stacks,
            _ => false,
        };
        if !is_specified {
            add(cause, Some(address));
        }
    }
    for (area, &charge) in reading.areas.iter().zip(charges) {
        match charge {
            Charge::Unknown(cause) => add(cause, Some(area.entered_at)),
            Charge::Usual | Charge::Nowhere(Cause::UseOutsideSwitch) => {}
            _ if area.is_returned_on && !statement.switches_stacks => add(Cause::OtherStack, Some(area.entered_at)),
            _ => {}
        }
    }
    if returns_to_what_nobody_pushed(facts, function, reading) && statement.targets.is_none() {
        add(Cause::IndirectCall, None);
    }
    if leaves_bytes_that_nobody_counts(facts, function, reading) {
        add(Cause::BytesLeft, None);
    }
    unknowns
}

/// A compiler records only the frame that it has made itself, which the code shows. So a record speaks of a loop of
/// pushes only if it claims more, and never of the bytes that a callee leaves behind.
fn is_uneven_depth_recorded(facts: &Facts<'_>, function: u32, reading: &Reading) -> bool {
    let (recorded, mut shown) = (facts.recorded(function), reading.frame());
    shown[SYSTEM] += facts.return_address(function);
    !reading.inherits_bytes && KINDS.into_iter().all(|kind| !reading.is_inexact[kind] || recorded[kind] > shown[kind])
}

/// A function may take more off the system stack than it has pushed, if a caller is known to account for that.
fn returns_to_what_nobody_pushed(facts: &Facts<'_>, function: u32, reading: &Reading) -> bool {
    let site = facts.site(function);
    reading.exit.is_some_and(|exit| exit.released > 0)
        && (facts.readings.was_trusted(site) || facts.context.entries.all.iter().any(|entry| entry.start == site))
}

/// What a handler leaves adds up with each interrupt, and what a function on a cycle leaves was not known to its caller.
fn leaves_bytes_that_nobody_counts(facts: &Facts<'_>, function: u32, reading: &Reading) -> bool {
    let Some(left) = reading.exit.map(|exit| exit.user).filter(|left| left.depth > 0 || left.base != Base::Inherited)
    else {
        return false;
    };
    let site = facts.site(function);
    let is_handler = facts.context.entries.all.iter().any(|it| it.kind == EntryKind::Handler && it.start == site);
    is_handler || facts.readings.was_trusted(site) && facts.statement(function).left().is_none_or(|it| it < left.depth)
}
