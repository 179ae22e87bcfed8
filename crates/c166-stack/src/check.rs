//! `--check-stack`.

use std::cmp::Reverse;

use c166_diag::Diagnostic;
use c166_report::{Cause, EntryKind, StackBound, StackUse};

use crate::figures::{SYSTEM, USER};
use crate::messages::{STACK_DETAIL, STACK_NOT_PROVEN, STACK_TOO_SMALL};
use crate::remedies::Adviser;

/// How many entry points or steps of a path a message names. The map has them all.
const MOST_NAMED: usize = 12;
/// The same for unknowns, and for the functions that a pointer may lead to.
const MOST_LISTED: usize = 50;

/// An error for each stack that is too small.
pub fn overflows(found: &StackUse<'_>) -> Vec<Diagnostic> {
    let too_small = |stack| Some(overflow(found, stack, stack.room.filter(|&room| stack.bound > room.into())?));
    found.stacks.iter().filter_map(too_small).collect()
}

fn overflow(found: &StackUse<'_>, stack: &StackBound<'_>, room: u32) -> Diagnostic {
    let (name, room) = (&stack.name, room_in_words(stack, room));
    let mut error =
        STACK_TOO_SMALL.says(format!("`{name}` has {room}, but the program needs {}", need_in_words(stack)));
    let mut paths: Vec<_> = stack.shares.iter().flat_map(|share| [(share, SYSTEM), (share, USER)]).collect();
    paths.retain(|&(share, kind)| share.bytes[kind] > 0);
    paths.sort_by_key(|&(share, kind)| Reverse(share.bytes[kind]));
    for (share, kind) in paths.into_iter().take(MOST_NAMED) {
        let path = &found.entry(share.entry).worst[kind];
        let names = path.steps.iter().take(MOST_NAMED).map(|&(function, _)| found.label(function));
        let more = (path.steps.len() > MOST_NAMED).then(|| "...".to_owned());
        let names = names.chain(more).collect::<Vec<_>>().join(" > ");
        let text = format!("{} needs {} bytes: {names}", found.entry_name(share.entry), share.bytes[kind]);
        error = error.detail(STACK_DETAIL.says(text));
    }
    let handlers =
        || stack.shares.iter().map(|share| found.entry(share.entry)).filter(|it| it.kind == EntryKind::Handler);
    if handlers().count() > 1 && handlers().any(|handler| handler.level.is_none()) {
        error.hint("enlarge the stack, or say with --interrupt-level which handlers cannot interrupt each other")
    } else {
        error.hint("enlarge the stack, or make these functions use less")
    }
}

fn room_in_words(stack: &StackBound<'_>, room: u32) -> String {
    match stack.size {
        Some(size) if size != room => format!("room for {room} of its {size} bytes"),
        _ => format!("{room} bytes"),
    }
}

fn need_in_words(stack: &StackBound<'_>) -> String {
    let at_least = if stack.lower_bound { "at least " } else { "" };
    match stack.nesting {
        0 => format!("{at_least}{}", stack.bound),
        nesting => format!("{at_least}{}, of which {nesting} are due to nested handlers", stack.bound),
    }
}

/// A warning, unless it is certain that no stack needs more than its bound.
pub fn uncertainty(adviser: &Adviser<'_>) -> Option<Diagnostic> {
    let found = adviser.found;
    let (unknowns, has_entry) = (found.unknowns(), found.entries().next().is_some());
    let is_absent = |stack: &StackBound<'_>| stack.size.is_none() && stack.bound > 0;
    if unknowns.is_empty() && has_entry && !found.stacks.iter().any(is_absent) {
        return None;
    }
    let mut warning = STACK_NOT_PROVEN.says("the stacks are not proven to suffice");
    let mut say = |text: String| warning.details.push(STACK_DETAIL.says(text));
    for stack in &found.stacks {
        let (name, need) = (&stack.name, need_in_words(stack));
        match stack.room {
            Some(room) => say(format!("`{name}` has {}, and the program needs {need}", room_in_words(stack, room))),
            None if is_absent(stack) => say(format!("the program has no `{name}`, but needs {need}")),
            None => {}
        }
    }
    if !has_entry {
        say("the program has no entry point".into());
    }
    warning.details.extend(unknowns.iter().take(MOST_LISTED).map(|&unknown| adviser.detail(unknown)));
    if unknowns.len() > MOST_LISTED {
        let more = unknowns.len() - MOST_LISTED;
        warning.details.push(STACK_DETAIL.says(format!("and {more} more unknowns, which the map lists")));
    }
    if unknowns.iter().any(|unknown| unknown.cause == Cause::IndirectCall) {
        warning.details.push(STACK_DETAIL.says(possible_targets(adviser)));
    }
    Some(warning)
}

/// Those that nothing reaches yet come first, as they are the likeliest.
fn possible_targets(adviser: &Adviser<'_>) -> String {
    let functions = &adviser.found.functions;
    let is_handler = |id: u32| adviser.facts.reading(id).is_some_and(|reading| reading.has_reti);
    let mut taken: Vec<u32> =
        adviser.facts.functions.ids().filter(|&id| functions[id as usize].address_taken).collect();
    taken.sort_by_key(|&id| (functions[id as usize].counted.is_some(), is_handler(id)));
    if taken.is_empty() {
        return "the program takes the address of no function".into();
    }
    let names: Vec<_> = taken.iter().take(MOST_LISTED).map(|&id| adviser.option_name(id)).collect();
    let more = if taken.len() > MOST_LISTED { " and more, which the map lists" } else { "" };
    format!("the functions whose addresses are taken: {}{more}", names.join(","))
}
