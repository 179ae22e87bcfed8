//! What the user tells the stack analysis about interrupts, tasks, recursion and code that cannot be followed.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StackOptions {
    /// Handlers of one level cannot interrupt each other.
    pub levels: Vec<(Handler, u32)>,
    /// Handlers that switch to a user stack of their own, each with the text of its [`StackName`].
    pub handler_stacks: Vec<(Handler, String)>,
    /// Handlers that no vector leads to.
    pub handlers: Vec<String>,
    pub tasks: Vec<Task>,
    /// Functions, each with how often it can be active at once.
    pub recursions: Vec<(String, u32)>,
    /// Functions, each with the most that it takes of the system stack and of the user stack.
    pub frames: Vec<(String, [u32; 2])>,
    /// For positions in `frames`, the most that the function leaves on the user stack.
    pub bytes_left: BTreeMap<usize, u32>,
    /// Functions, each with the most that its unreadable code takes of the system stack and of the user stack.
    pub unread_code: Vec<(String, [u32; 2])>,
    /// Functions that switch stacks, each with the arrays whose addresses it loads.
    pub switches: Vec<(String, Vec<String>)>,
    /// Functions that never run, and stacks on which nothing runs.
    pub never_run: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Handler {
    /// The number of its vector, or else its address.
    Vector(u32),
    Symbol(String),
}

/// An entry point that an operating system starts, with the text of each [`StackName`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Task {
    pub function: String,
    pub user_stack: Option<String>,
    pub system_stack: Option<String>,
}

/// A stack of the script or an array, or a part of either.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StackName {
    /// Empty if `part` gives addresses.
    pub whole: String,
    /// In bytes from the lowest address.
    pub part: Option<Range<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The most that a function takes of the system stack and of the user stack.
    pub bytes: [u32; 2],
    /// The most that it leaves on the user stack when it returns.
    pub left: Option<u32>,
}

impl fmt::Display for Handler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Vector(address @ 0x200..) => write!(f, "{address:#08x}"),
            Self::Vector(number) => write!(f, "vector {number}"),
            Self::Symbol(name) => write!(f, "`{name}`"),
        }
    }
}

impl fmt::Display for StackName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.part {
            None => f.write_str(&self.whole),
            Some(Range { start, end }) if self.whole.is_empty() => write!(f, "[{start:#x}..{end:#x}]"),
            Some(Range { start, end }) => write!(f, "{}[{start}..{end}]", self.whole),
        }
    }
}

impl StackOptions {
    pub fn whole_frames(&self) -> impl Iterator<Item = (&str, Frame)> {
        let frames = self.frames.iter().enumerate();
        frames.map(|(at, (name, bytes))| (&**name, Frame { bytes: *bytes, left: self.bytes_left.get(&at).copied() }))
    }

    pub(crate) fn add_frame(&mut self, (function, Frame { bytes, left }): (String, Frame)) {
        self.bytes_left.extend(left.map(|left| (self.frames.len(), left)));
        self.frames.push((function, bytes));
    }

    /// Every name of a function or an array.
    pub(crate) fn names(&mut self) -> Vec<&mut String> {
        let Self {
            levels, handler_stacks, handlers, tasks, recursions, frames, unread_code, switches, never_run, ..
        } = self;
        let mut names: Vec<_> = handlers.iter_mut().chain(never_run).collect();
        names.extend(levels.iter_mut().filter_map(|(handler, _)| handler.name()));
        for (handler, stack) in handler_stacks {
            names.extend(handler.name().into_iter().chain([stack]));
        }
        for Task { function, user_stack, system_stack } in tasks {
            names.extend(user_stack.iter_mut().chain(system_stack).chain([function]));
        }
        for (function, stacks) in switches {
            names.extend(stacks.iter_mut().chain([function]));
        }
        names.extend(recursions.iter_mut().map(|(function, _)| function));
        names.extend(frames.iter_mut().map(|(function, _)| function));
        names.extend(unread_code.iter_mut().map(|(function, _)| function));
        names
    }
}

impl Handler {
    fn name(&mut self) -> Option<&mut String> {
        if let Self::Symbol(name) = self { Some(name) } else { None }
    }
}
