//! The options that the code shows to be false. The bounds never count less than the code shows, but an option that is
//! wrong in one figure cannot be trusted for the rest.

use c166_diag::Diagnostic;
use c166_report::EntryKind;

use crate::code::{BankStack, Base, Reading};
use crate::entries::Entry;
use crate::figures::{INTERRUPT_FRAME, KINDS, USER};
use crate::messages::DISPROVED;
use crate::reach::Way;
use crate::remedies::Adviser;

pub fn errors(adviser: &Adviser<'_>, bank_stacks: &[(u32, BankStack)]) -> Vec<Diagnostic> {
    let (facts, mut errors) = (adviser.facts, Vec::new());
    for &function in &adviser.reach.functions {
        errors.extend(of_never_runs(adviser, function));
        if let Some(reading) = facts.reading(function) {
            errors.extend(of_frame(adviser, function, reading));
        }
    }
    for entry in facts.context.entries.all.iter().filter(|entry| entry.kind == EntryKind::Handler) {
        let Some(function) = facts.functions.known(entry.handler) else { continue };
        let Some(reading) = facts.reading(function) else { continue };
        errors.extend(of_handler(adviser, entry, function, reading));
        errors.extend(of_handler_stack(adviser, entry, function, reading, bank_stacks));
    }
    // One handler can have many vectors.
    errors.dedup_by(|a, b| a.text == b.text);
    errors
}

fn of_never_runs(adviser: &Adviser<'_>, function: u32) -> Option<Diagnostic> {
    if !adviser.facts.statement(function).never_runs {
        return None;
    }
    let evidence = match adviser.reach.way_to(function)? {
        Way::Entry => "it is an entry point".into(),
        Way::Call { caller, address } => {
            format!("`{}` can call it{}", adviser.found.label(caller), adviser.place(caller, address))
        }
    };
    Some(DISPROVED.says(format!("--never-runs names `{}`, but {evidence}", adviser.found.label(function))))
}

fn of_frame(adviser: &Adviser<'_>, function: u32, reading: &Reading) -> Option<Diagnostic> {
    let (frame, name) = (adviser.facts.statement(function).frame?, adviser.found.label(function));
    let fixed = adviser.facts.fixed_frame(function)?;
    if KINDS.into_iter().any(|kind| i64::from(frame.bytes[kind]) < fixed[kind]) {
        let ([system, user], [least_system, least_user]) = (frame.bytes, *fixed);
        let text = format!(
            "--stack-frame gives `{name}` {system} and {user} bytes, but it takes at least {least_system} and {least_user}"
        );
        return Some(
            DISPROVED
                .says(text)
                .hint("state the whole frame: the return address, the fixed part and the variable part"),
        );
    }
    let (stated, left) = (frame.left?, reading.exit?.user);
    let text =
        format!("--stack-frame lets `{name}` leave {stated} bytes on the user stack, but it leaves {}", left.depth);
    (left.base == Base::Inherited && left.depth > stated.cast_signed()).then(|| DISPROVED.says(text))
}

fn of_handler(adviser: &Adviser<'_>, entry: &Entry, function: u32, reading: &Reading) -> Option<Diagnostic> {
    let popped = reading.exit?.popped.filter(|&popped| popped != INTERRUPT_FRAME && entry.vector.is_none())?;
    let name = adviser.found.label(function);
    Some(DISPROVED.says(format!(
        "--interrupt-handler names `{name}`, but its return takes {popped} bytes off the stack, and that of a handler {INTERRUPT_FRAME}"
    )))
}

fn of_handler_stack(
    adviser: &Adviser<'_>,
    entry: &Entry,
    function: u32,
    reading: &Reading,
    bank_stacks: &[(u32, BankStack)],
) -> Option<Diagnostic> {
    let stated = entry.handler_stack()?;
    let stack_name = |stack: u32| format!("`{}`", adviser.found.stacks[stack as usize].name);
    let mut other = None;
    for area in reading.areas.iter().filter(|area| area.kind == USER) {
        let stacks: Vec<u32> = match area.base {
            Base::Stack(stack) => vec![stack.into()],
            Base::LocalBank(bank) => {
                let (own, others): (Vec<_>, Vec<_>) = bank_stacks.iter().map(|it| it.1).partition(|it| it.bank == bank);
                if own.is_empty() && others.iter().any(|it| it.stack == stated) {
                    other.get_or_insert(("a register bank that has no stack".into(), area.entered_at));
                }
                own.iter().map(|it| it.stack).collect()
            }
            Base::Unnamed(value) => {
                other.get_or_insert((format!("{value:#06x}"), area.entered_at));
                continue;
            }
            _ => continue,
        };
        if stacks.contains(&stated) {
            return None;
        }
        other = other.or(stacks.first().map(|&stack| (stack_name(stack), area.entered_at)));
    }
    let (other, address) = other?;
    let (name, place) = (adviser.found.label(function), adviser.place(function, Some(address)));
    Some(
        DISPROVED
            .says(format!("--handler-stack gives `{name}` {}, but it switches to {other}{place}", stack_name(stated))),
    )
}
