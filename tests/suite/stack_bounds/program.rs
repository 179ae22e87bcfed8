//! A random program, with all that its test must know of it.

use std::fmt;

#[derive(Default)]
pub struct Program {
    pub sources: [String; 3],
    pub script: String,
    pub options: Vec<String>,
    pub handlers: Vec<Handler>,
    pub tasks: Vec<Task>,
    /// Whether it is for an ST10, and not for an XC2000.
    pub is_classic: bool,
    /// How far above the end of the system stack it sets STKOV. `None` if it leaves the reset value.
    pub trap_room: Option<u32>,
    /// Whether no run need reach a bound, as some of its code is never run.
    pub has_slack: bool,
    /// Whether it may change a return address, or use the user stack after a handler has switched back.
    pub plays_tricks: bool,
    /// What its options have left out or got wrong.
    pub fib: Option<Fib>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fib {
    NoTargets,
    NoTask,
    NoHandler,
    NoSwitch,
    NoBytesLeft,
    SmallFrame,
    WrongStack,
    NeverRuns,
}

pub struct Handler {
    pub name: String,
    /// `None` for a fast interrupt.
    pub vector: Option<u32>,
    pub level: Option<usize>,
    /// Whether it switches to a user stack of its own.
    pub switches: bool,
}

pub struct Task {
    pub name: String,
    /// Its user stack, then its system stack, as far as it has its own.
    pub stacks: Vec<Array>,
}

/// An array, or a part of one.
pub struct Array {
    /// As options and maps have it.
    pub name: String,
    pub symbol: String,
    pub offset: u32,
    pub size: u32,
}

impl Program {
    /// A switch of stacks that no option names is not known to take up one of the 15 levels.
    pub fn reaches_its_bounds(&self) -> bool {
        let may_count_one_more = self.handlers.len() > 15 && self.handlers.iter().any(|handler| handler.switches);
        !(self.has_slack || self.plays_tricks || may_count_one_more)
    }

    pub fn chip(&self) -> &'static str {
        if self.is_classic { "st10f269" } else { "xc2287" }
    }

    pub fn reset_address(&self) -> u32 {
        if self.is_classic { 0 } else { 0xC0_0000 }
    }

    pub fn vector_size(&self) -> u32 {
        if self.is_classic { 4 } else { 8 }
    }

    /// Of each stack and array. The internal RAM of a classic core has to hold two.
    pub fn stack_size(&self) -> u32 {
        if self.is_classic { 600 } else { 1400 }
    }
}

impl Handler {
    pub const NMI: u32 = 2;

    pub fn is_trap(&self) -> bool {
        self.vector == Some(Self::NMI)
    }

    pub fn excludes(&self, other: &Self) -> bool {
        self.name == other.name || self.level.is_some() && self.level == other.level
    }
}

impl Task {
    pub fn user_stack(&self) -> &str {
        self.stacks.first().map_or("user_stack", |array| &array.name)
    }

    pub fn system_stack(&self) -> &str {
        self.stacks.get(1).map_or("system_stack", |array| &array.name)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}\n{}", self.options.join(" "), self.script, self.sources.join("---\n"))
    }
}
