//! The options of the stack analysis.

use c166_abi::MEMORY_SIZE;
use c166_diag::Diagnostic;

use super::draft::Draft;
use crate::messages::BAD_VALUE;
use crate::options::Options;
use crate::stack::{Frame, Handler, StackName, Task};
use crate::syntax::Action::{Flag, Required};
use crate::syntax::{Spec, added, added_later};
use crate::values::{self, add, number};

#[rustfmt::skip]
pub const OPTIONS: &[Spec<Draft>] = &[
    added("check-stack", "Fail if the worst call path needs more than a stack holds.",
        Flag(|d| d.options.check_stack = true)),
    added("indirect-call", "Name the functions that CALLER calls through pointers, for the stack bounds. Repeatable.",
        Required("CALLER=TARGET,...", |d, v| add(&mut d.options.indirect_calls, [values::indirect_call(v)?]))),
    added_later("interrupt-level", "Give a handler, named by symbol or vector number, its level. Handlers of one level cannot interrupt each other. Repeatable.",
        Required("HANDLER=N", |d, v| add(&mut d.options.stack.levels, [level(v)?]))),
    added_later("interrupt-handler", "Count a function as a handler although no vector leads to it, as for a fast interrupt. Repeatable.",
        Required("FUNCTION", |d, v| add(&mut d.options.stack.handlers, [name(v)?]))),
    added_later("handler-stack", "Charge a handler to the user stack that it switches to, such as `user_stack1`. Repeatable.",
        Required("HANDLER=STACK", |d, v| add(&mut d.options.stack.handler_stacks, [handler_stack(v)?]))),
    added_later("stack-root", "Make a task an entry point, with its user stack and its system stack. Each is a stack of the script, an array, or a part as in `_stacks[0..256]`. Repeatable.",
        Required("FUNCTION[=STACK[,SYSTEM_STACK]]", |d, v| add(&mut d.options.stack.tasks, [task(v)?]))),
    added_later("recursion", "Say that a recursive function is active at most DEPTH times at once. Repeatable.",
        Required("FUNCTION=DEPTH", |d, v| add(&mut d.options.stack.recursions, [recursion(v)?]))),
    added_later("stack-frame", "Say how many bytes a function takes of the two stacks, and how many it leaves on the user stack, where its code does not tell. Repeatable.",
        Required("FUNCTION=SYSTEM,USER[,LEFT]", |d, v| frame(v).map(|frame| d.options.stack.add_frame(frame)))),
    added_later("stack-switch", "Say that a function switches between the stacks of tasks, or to these arrays. Repeatable.",
        Required("FUNCTION[=STACK,...]", |d, v| add(&mut d.options.stack.switches, [switch(v)?]))),
    added_later("unread-code", "Say how many bytes the code takes, with all that it calls, at which ld166 loses the track in a function. Repeatable.",
        Required("FUNCTION=SYSTEM,USER", |d, v| add(&mut d.options.stack.unread_code, [unread_code(v)?]))),
    added_later("never-runs", "Say that a function of the image never runs, or that nothing runs on a stack. Repeatable.",
        Required("NAME", |d, v| add(&mut d.options.stack.never_run, [name(v)?]))),
];

/// The options that tell the analysis something, each with whether it was given.
pub fn statements(options: &Options) -> Vec<(bool, &'static str)> {
    vec![
        (!options.indirect_calls.is_empty(), "--indirect-call"),
        (!options.stack.levels.is_empty(), "--interrupt-level"),
        (!options.stack.handler_stacks.is_empty(), "--handler-stack"),
        (!options.stack.tasks.is_empty(), "--stack-root"),
        (!options.stack.recursions.is_empty(), "--recursion"),
        (!options.stack.frames.is_empty(), "--stack-frame"),
        (!options.stack.handlers.is_empty(), "--interrupt-handler"),
        (!options.stack.switches.is_empty(), "--stack-switch"),
        (!options.stack.unread_code.is_empty(), "--unread-code"),
        (!options.stack.never_run.is_empty(), "--never-runs"),
    ]
}

/// No stack pointer reaches further.
const MOST_BYTES: u32 = 0x1_0000;

/// What stands before and behind `separator`. `form` is how the whole value should look.
fn halves<'v>(value: &'v str, separator: char, form: &str) -> Result<(&'v str, &'v str), Diagnostic> {
    let halves = value.split_once(separator).filter(|(first, second)| !first.is_empty() && !second.is_empty());
    halves.ok_or_else(|| BAD_VALUE.says(format!("expected {form}")))
}

fn name(value: &str) -> Result<String, Diagnostic> {
    if value.is_empty() { Err(BAD_VALUE.says("expected a name")) } else { Ok(value.into()) }
}

fn handler(text: &str) -> Result<Handler, Diagnostic> {
    // A name can begin with a digit only if it has a source file in front.
    let is_number = text.starts_with(|first: char| first.is_ascii_digit()) && !text.contains(':');
    Ok(if is_number { Handler::Vector(number(text, 0..=MEMORY_SIZE - 1)?) } else { Handler::Symbol(text.into()) })
}

impl StackName {
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let Some((whole, part)) = text.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) else {
            return Ok(Self { whole: name(text)?, part: None });
        };
        let (start, end) = part.split_once("..").ok_or_else(|| BAD_VALUE.says("expected ARRAY[START..END]"))?;
        let start = number(start, 0..=MEMORY_SIZE - 1)?;
        Ok(Self { whole: whole.into(), part: Some(start..number(end, start + 1..=MEMORY_SIZE)?) })
    }
}

fn stack(text: &str) -> Result<String, Diagnostic> {
    StackName::parse(text).map(|_| text.into())
}

fn level(value: &str) -> Result<(Handler, u32), Diagnostic> {
    let (name, level) = halves(value, '=', "HANDLER=N")?;
    Ok((handler(name)?, number(level, 0..=255)?))
}

fn handler_stack(value: &str) -> Result<(Handler, String), Diagnostic> {
    let (name, own) = halves(value, '=', "HANDLER=STACK")?;
    Ok((handler(name)?, stack(own)?))
}

/// A function, and the stacks that may follow it.
fn with_stacks(value: &str, form: &str) -> Result<(String, Vec<String>), Diagnostic> {
    if !value.is_empty() && !value.contains('=') {
        return Ok((value.into(), Vec::new()));
    }
    let (function, stacks) = halves(value, '=', form)?;
    Ok((function.into(), stacks.split(',').map(stack).collect::<Result<_, _>>()?))
}

fn task(value: &str) -> Result<Task, Diagnostic> {
    const FORM: &str = "FUNCTION[=STACK[,SYSTEM_STACK]]";
    let (function, stacks) = with_stacks(value, FORM)?;
    if stacks.len() > 2 {
        return Err(BAD_VALUE.says(format!("expected {FORM}")));
    }
    Ok(Task { function, user_stack: stacks.first().cloned(), system_stack: stacks.get(1).cloned() })
}

fn switch(value: &str) -> Result<(String, Vec<String>), Diagnostic> {
    with_stacks(value, "FUNCTION[=STACK,...]")
}

fn recursion(value: &str) -> Result<(String, u32), Diagnostic> {
    let (function, depth) = halves(value, '=', "FUNCTION=DEPTH")?;
    Ok((function.into(), number(depth, 1..=MOST_BYTES)?))
}

fn two_figures(text: &str, form: &str) -> Result<[u32; 2], Diagnostic> {
    let (system, user) = halves(text, ',', form)?;
    Ok([number(system, 0..=MOST_BYTES)?, number(user, 0..=MOST_BYTES)?])
}

fn frame(value: &str) -> Result<(String, Frame), Diagnostic> {
    const FORM: &str = "FUNCTION=SYSTEM,USER[,LEFT]";
    let (function, figures) = halves(value, '=', FORM)?;
    let frame = match figures.rsplit_once(',') {
        Some((first_two, left)) if first_two.contains(',') => {
            let bytes @ [_, user] = two_figures(first_two, FORM)?;
            Frame { bytes, left: Some(number(left, 0..=user)?) }
        }
        _ => Frame { bytes: two_figures(figures, FORM)?, left: None },
    };
    Ok((function.into(), frame))
}

fn unread_code(value: &str) -> Result<(String, [u32; 2]), Diagnostic> {
    const FORM: &str = "FUNCTION=SYSTEM,USER";
    let (function, figures) = halves(value, '=', FORM)?;
    Ok((function.into(), two_figures(figures, FORM)?))
}
