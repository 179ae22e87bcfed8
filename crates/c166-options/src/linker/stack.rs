//! The options of the stack analysis.

use c166_diag::Diagnostic;

use super::draft::Draft;
use crate::messages::BAD_VALUE;
use crate::options::Options;
use crate::stack::{Handler, Task};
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
    added_later("handler-stack", "Charge a handler to the user stack that it switches to, such as `user_stack1`. Repeatable.",
        Required("HANDLER=STACK", |d, v| add(&mut d.options.stack.handler_stacks, [handler_stack(v)?]))),
    added_later("stack-root", "Make a task an entry point, with a stack of the script or an array as its user stack and as its system stack. Repeatable.",
        Required("FUNCTION[=STACK[,SYSTEM_STACK]]", |d, v| add(&mut d.options.stack.tasks, [task(v)?]))),
    added_later("recursion", "Say that a recursive function is active at most DEPTH times at once. Repeatable.",
        Required("FUNCTION=DEPTH", |d, v| add(&mut d.options.stack.recursions, [recursion(v)?]))),
    added_later("stack-frame", "Say how many bytes a function takes of the two stacks, where its code does not tell. Repeatable.",
        Required("FUNCTION=SYSTEM,USER", |d, v| add(&mut d.options.stack.frames, [frame(v)?]))),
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
    ]
}

/// No stack pointer reaches further.
const MOST_BYTES: u32 = 0x1_0000;

/// What stands before and behind `separator`. `form` is how the whole value should look.
fn halves<'v>(value: &'v str, separator: char, form: &str) -> Result<(&'v str, &'v str), Diagnostic> {
    let halves = value.split_once(separator).filter(|(first, second)| !first.is_empty() && !second.is_empty());
    halves.ok_or_else(|| BAD_VALUE.says(format!("expected {form}")))
}

fn handler(text: &str) -> Result<Handler, Diagnostic> {
    // A name can begin with a digit only if it has a source file in front.
    let is_number = text.starts_with(|first: char| first.is_ascii_digit()) && !text.contains(':');
    Ok(if is_number { Handler::Vector(number(text, 0..=u16::MAX.into())?) } else { Handler::Symbol(text.into()) })
}

fn level(value: &str) -> Result<(Handler, u32), Diagnostic> {
    let (name, level) = halves(value, '=', "HANDLER=N")?;
    Ok((handler(name)?, number(level, 0..=255)?))
}

fn handler_stack(value: &str) -> Result<(Handler, String), Diagnostic> {
    let (name, stack) = halves(value, '=', "HANDLER=STACK")?;
    Ok((handler(name)?, stack.into()))
}

fn task(value: &str) -> Result<Task, Diagnostic> {
    const FORM: &str = "FUNCTION[=STACK[,SYSTEM_STACK]]";
    if !value.is_empty() && !value.contains('=') {
        return Ok(Task { function: value.into(), user_stack: None, system_stack: None });
    }
    let (function, stacks) = halves(value, '=', FORM)?;
    if !stacks.contains(',') {
        return Ok(Task { function: function.into(), user_stack: Some(stacks.into()), system_stack: None });
    }
    let (user, system) = halves(stacks, ',', FORM)?;
    Ok(Task { function: function.into(), user_stack: Some(user.into()), system_stack: Some(system.into()) })
}

fn recursion(value: &str) -> Result<(String, u32), Diagnostic> {
    let (function, depth) = halves(value, '=', "FUNCTION=DEPTH")?;
    Ok((function.into(), number(depth, 1..=MOST_BYTES)?))
}

fn frame(value: &str) -> Result<(String, [u32; 2]), Diagnostic> {
    const FORM: &str = "FUNCTION=SYSTEM,USER";
    let (function, figures) = halves(value, '=', FORM)?;
    let (system, user) = halves(figures, ',', FORM)?;
    Ok((function.into(), [number(system, 0..=MOST_BYTES)?, number(user, 0..=MOST_BYTES)?]))
}
