//! What the stack analysis has found. Functions are named by their index in [`StackUse::functions`].
//!
//! A C166 program has two stacks: the *system* stack, where the CPU keeps return addresses, and the *user* stack,
//! where compiled code keeps its variables. So most figures here are pairs.

use std::ops::{Deref, DerefMut};

use serde::{Serialize, Serializer};

use crate::name::Name;
use crate::unknown::Unknown;

pub const STACK_NAMES: [&str; 2] = ["system_stack", "user_stack"];

/// One value for each of [`STACK_NAMES`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PerStack<T>(pub [T; 2]);

#[derive(Debug, Default, Serialize)]
pub struct StackUse<'a> {
    /// Those of lk166's call graph in load order, then those that only the code or an option names.
    pub functions: Vec<Function<'a>>,
    /// As the call records have them.
    pub callees: Callees,
    pub estimate: Estimate,
    /// The reset, the handlers by their vectors, then those without a vector.
    pub entry_points: Vec<EntryBound>,
    /// The tasks, then the switches.
    pub tasks: Vec<EntryBound>,
    pub levels: Vec<Level>,
    /// Those of [`STACK_NAMES`], then those that options name or the code loads.
    pub stacks: Vec<StackBound<'a>>,
    /// Those of the first two `stacks`.
    pub bound: PerStack<i64>,
    /// Whether any entry point or task has an unknown.
    pub lower_bound: bool,
    /// Those of the first two `stacks`.
    pub sizes: PerStack<Option<u32>>,
}

#[derive(Debug, Serialize)]
pub struct Function<'a> {
    pub name: Name<'a>,
    /// The source file of a local function.
    pub source: Option<Name<'a>>,
    /// By its records, with its return address. Negative in a routine that releases what an earlier one took.
    pub own: PerStack<i32>,
    /// Whether call records tell of its use or of its calls.
    pub described: bool,
    /// Whether code or data holds its address, other than to call it or jump to it.
    pub address_taken: bool,
    /// `None` if no entry point reaches it.
    pub counted: Option<Counted>,
}

/// How a function enters the bounds.
#[derive(Debug, Serialize)]
pub struct Counted {
    /// With its return address.
    pub own: PerStack<i64>,
    /// Where `own` comes from. `None` if nothing is known.
    pub basis: Option<Basis>,
    /// What its instructions give, if all its paths are plain.
    pub by_code: Option<PerStack<i64>>,
    /// From `--recursion`.
    pub recursion: Option<u32>,
    /// The calls that its records do not declare.
    pub added_calls: Vec<AddedCall>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Records,
    Code,
    Option,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct AddedCall {
    pub callee: u32,
    pub basis: Basis,
}

/// For each function, the list of its callees.
#[derive(Debug, Default)]
pub struct Callees {
    /// Where each list ends in `all`.
    ends: Vec<u32>,
    all: Vec<u32>,
}

/// lk166's figures.
#[derive(Debug, Default, Serialize)]
pub struct Estimate {
    /// The sum of the roots' totals.
    pub used: PerStack<i64>,
    pub recursive: bool,
    /// For each function, with its callees.
    pub totals: Vec<PerStack<i64>>,
    /// In the order of the call graph.
    #[serde(skip)]
    pub roots: Vec<u32>,
    /// For each function.
    #[serde(skip)]
    pub in_cycle: Vec<bool>,
}

#[derive(Debug, Serialize)]
pub struct EntryBound {
    pub kind: EntryKind,
    pub vector: Option<u32>,
    pub function: u32,
    pub level: Option<u32>,
    /// Indices in [`StackUse::stacks`]. `None` where a handler uses that of the code which it interrupts.
    pub runs_on: PerStack<Option<u32>>,
    pub worst: PerStack<Path>,
    /// All within its reach, on the worst path or not: any of them could make another path worse.
    /// The first entry point also has those about the image as a whole.
    #[serde(rename = "doubts")]
    pub unknowns: Vec<Unknown>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum EntryKind {
    Reset,
    Handler,
    Task,
    /// What a function does after it has moved to another stack.
    Switch,
}

#[derive(Debug, Default, PartialEq, Eq, Serialize)]
pub struct Path {
    pub bytes: i64,
    /// From the entry point down, each function with the bytes in use once it runs.
    pub steps: Vec<(u32, i64)>,
}

/// Handlers that cannot interrupt each other.
#[derive(Debug, Serialize)]
pub struct Level {
    pub level: u32,
    /// Indices in [`StackUse::entry_points`].
    pub handlers: Vec<u32>,
    /// What the costliest needs.
    pub worst: PerStack<i64>,
}

/// A stack of the script, or an array that serves as one.
#[derive(Debug, Serialize)]
pub struct StackBound<'a> {
    pub name: Name<'a>,
    /// `None` if the program does not have it.
    pub size: Option<u32>,
    /// How much of it can be used: less than `size` where the CPU traps before the end.
    pub room: Option<u32>,
    /// The sum of `shares`.
    pub bound: i64,
    /// How much of `bound` is due to the handlers on top of the code at the bottom.
    pub nesting: i64,
    pub lower_bound: bool,
    /// What is on the stack at the worst moment, from the bottom up.
    pub shares: Vec<Share>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Share {
    /// See [`StackUse::entry`].
    pub entry: u32,
    /// What that entry point needs as its system stack, and as its user stack.
    pub bytes: PerStack<i64>,
}

impl Basis {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Records => "records",
            Self::Code => "code",
            Self::Option => "option",
        }
    }
}

impl StackUse<'_> {
    /// The entry points, then the tasks.
    pub fn entries(&self) -> impl Iterator<Item = &EntryBound> + Clone {
        self.entry_points.iter().chain(&self.tasks)
    }

    /// One of [`Self::entries`].
    pub fn entry(&self, index: u32) -> &EntryBound {
        self.entry_points.get(index as usize).unwrap_or_else(|| &self.tasks[index as usize - self.entry_points.len()])
    }

    pub fn entry_name(&self, index: u32) -> String {
        let entry = self.entry(index);
        match (entry.kind, entry.vector) {
            (EntryKind::Reset, _) => "reset".into(),
            (EntryKind::Handler, Some(vector)) => format!("vector {vector}"),
            (EntryKind::Handler, None) => format!("handler {}", self.label(entry.function)),
            (EntryKind::Task, _) => format!("task {}", self.label(entry.function)),
            (EntryKind::Switch, _) => format!("switch in {}", self.label(entry.function)),
        }
    }

    pub fn label(&self, function: u32) -> String {
        self.functions[function as usize].label().concat()
    }

    /// The unknowns of all entry points and tasks, each once.
    pub fn unknowns(&self) -> Vec<Unknown> {
        let mut unknowns: Vec<_> = self.entries().flat_map(|entry| entry.unknowns.iter().copied()).collect();
        unknowns.sort();
        unknowns.dedup();
        unknowns
    }
}

impl Function<'_> {
    /// The parts of its name as maps show it.
    pub(crate) fn label(&self) -> [&str; 3] {
        self.source.as_ref().map_or(["", "", &self.name], |source| [source, ":", &self.name])
    }
}

impl Share {
    pub fn total(&self) -> i64 {
        self.bytes[0].saturating_add(self.bytes[1])
    }
}

impl Callees {
    /// Adds the list of the next function.
    pub fn push(&mut self, callees: impl IntoIterator<Item = u32>) {
        self.all.extend(callees);
        self.ends.push(self.all.len() as u32);
    }

    pub fn of(&self, caller: u32) -> &[u32] {
        let start = caller.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.all[start as usize..self.ends[caller as usize] as usize]
    }

    /// For each function, how many functions call it.
    pub fn caller_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.ends.len()];
        for &callee in &self.all {
            counts[callee as usize] += 1;
        }
        counts
    }
}

impl Serialize for Callees {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.ends.len() as u32).map(|caller| self.of(caller)))
    }
}

impl<T> PerStack<T> {
    pub fn each(value: impl FnMut(usize) -> T) -> Self {
        Self(std::array::from_fn(value))
    }
}

impl<T> Deref for PerStack<T> {
    type Target = [T; 2];

    fn deref(&self) -> &[T; 2] {
        &self.0
    }
}

impl<T> DerefMut for PerStack<T> {
    fn deref_mut(&mut self) -> &mut [T; 2] {
        &mut self.0
    }
}

impl<T: Serialize> Serialize for PerStack<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(STACK_NAMES.iter().zip(&self.0))
    }
}
