//! The worst paths and the unknowns of each entry point, and how it can nest with the others.

use c166_diag::Diagnostic;
use c166_report::{Cause, EntryBound, EntryKind, Path, Unknown};

use crate::entries::{Entry, OVERFLOW_TRAP};
use crate::facts::Facts;
use crate::figures::{INTERRUPT_FRAME, SYSTEM, USER};
use crate::graph::{Graph, Switch};
use crate::messages::NO_RECURSION;
use crate::paths::Search;
use crate::reach::Reach;
use crate::rooms::Rooms;
use crate::sums::Nesting;

pub struct Bounds {
    /// The entry points, the tasks, then the switches.
    pub entries: Vec<(EntryBound, Nesting)>,
    pub rooms: Rooms,
    /// A warning for each `--recursion` that bounds nothing.
    pub idle_recursions: Vec<Diagnostic>,
}

impl Bounds {
    pub fn new(facts: &Facts<'_>, graph: &Graph, reach: &Reach, has_code: bool) -> Self {
        let (rooms, mut search) = (Rooms::new(facts, reach, graph), Search::new(&graph.nodes));
        let (mut entries, mut nesting_handlers) = (Vec::new(), Vec::new());
        for entry in &facts.context.entries.all {
            let mut bound = entry_bound(facts, graph, entry, &mut search);
            let mut nesting = match entry.kind {
                // It is taken only when a bound has been passed, and then uses the bytes below STKOV.
                EntryKind::Handler if entry.vector == Some(OVERFLOW_TRAP) && rooms.has_limit => Nesting::Never,
                EntryKind::Handler if entry.is_hardware_trap() => Nesting::Always,
                EntryKind::Handler => Nesting::Interrupt,
                _ => Nesting::Never,
            };
            let lowers_own_level = |unknown: &Unknown| match unknown.cause {
                Cause::LowersLevel(level) => entry.level.is_none_or(|own| u32::from(level) < own),
                _ => false,
            };
            let mut can_nest_in_itself = nesting != Nesting::Never && bound.unknowns.iter().any(lowers_own_level);
            if let Some(depth) = facts.context.stated.about(entry.handler).recursion.filter(|_| can_nest_in_itself) {
                let lowered =
                    |it: &Unknown| if let Cause::LowersLevel(level) = it.cause { Some(level.into()) } else { None };
                let to = bound.unknowns.iter().filter_map(lowered).min().unwrap_or(0);
                nesting = Nesting::Lowering { times: depth, from: entry.level, to };
                (bound.level, can_nest_in_itself) = (None, false);
                nesting_handlers.push(entry.handler);
            }
            bound
                .unknowns
                .retain(|it| !matches!(it.cause, Cause::LowersLevel(_)) || can_nest_in_itself && lowers_own_level(it));
            if !is_in_local_bank(graph, entry.handler_stack()) {
                bound.unknowns.retain(|unknown| unknown.cause != Cause::LeavesLocalBank);
            }
            if !has_code {
                bound.unknowns.push(Unknown { cause: Cause::LinkFailed, function: bound.function, address: None });
            }
            entries.push((bound, nesting));
        }
        for switch in &graph.switches {
            add_switch(facts, graph, switch, &mut search, &mut entries);
        }

        excuse_banks_that_nothing_interrupts(&mut entries);

        let is_on_cycle = |site| facts.functions.known(site).is_some_and(|id| search.is_on_cycle(id));
        let mut idle_recursions = Vec::new();
        for (name, sites) in &facts.context.stated.recursive {
            if has_code && !sites.iter().any(|site| is_on_cycle(*site) || nesting_handlers.contains(site)) {
                let text = format!("--recursion names `{name}`, which lies on no cycle of calls");
                idle_recursions.push(NO_RECURSION.says(text));
            }
        }
        Self { entries, rooms, idle_recursions }
    }
}

fn excuse_banks_that_nothing_interrupts(entries: &mut [(EntryBound, Nesting)]) {
    let borrows_r15 = |(bound, nesting): &(EntryBound, Nesting)| {
        *nesting != Nesting::Never && bound.runs_on[USER].is_none() && bound.worst[USER].bytes > 0
    };
    let borrowers = entries.iter().enumerate().filter(|(_, entry)| borrows_r15(entry));
    let borrowers: Vec<_> = borrowers.map(|(index, (bound, _))| (index, bound.level)).collect();
    for (index, (bound, _)) in entries.iter_mut().enumerate() {
        let can_interrupt = |&(other, level): &(usize, Option<u32>)| {
            other != index && level.zip(bound.level).is_none_or(|(level, own)| level > own)
        };
        if !borrowers.iter().any(can_interrupt) {
            bound.unknowns.retain(|unknown| unknown.cause != Cause::BankWithoutStack);
        }
    }
}

fn entry_bound(facts: &Facts<'_>, graph: &Graph, entry: &Entry, search: &mut Search<'_>) -> EntryBound {
    let start = facts.id(entry.start);
    let return_address = search.node(start).return_address;
    let pushed = match entry.kind {
        // Nothing calls the start-up code, but what its record claims still counts.
        EntryKind::Reset => return_address.min(facts.recorded(start)[SYSTEM]),
        EntryKind::Handler => INTERRUPT_FRAME.into(),
        EntryKind::Task | EntryKind::Switch => return_address,
    };
    let (mut worst, mut unknowns) = search.from(start, pushed);
    for (path, &bytes) in worst.iter_mut().zip(&*graph.task_context) {
        if entry.kind == EntryKind::Task && path.bytes < bytes {
            *path = Path { bytes, steps: vec![(start, bytes)] };
        }
    }
    // A template runs before its handler can switch to another stack, so its bytes would be charged to the wrong one.
    let handler = facts.functions.known(entry.handler);
    if entry.handler_stack().is_some() && Some(start) != handler && search.uses_user_stack_besides(start, handler) {
        unknowns.push(Unknown { cause: Cause::UseOutsideSwitch, function: handler.unwrap_or(start), address: None });
    }
    let popped = facts.reading(start).and_then(|reading| reading.exit?.popped);
    if entry.kind == EntryKind::Handler && popped.is_some_and(|popped| popped != INTERRUPT_FRAME) {
        unknowns.push(Unknown { cause: Cause::NoReti, function: start, address: None });
    }
    let Entry { kind, vector, level, runs_on, .. } = *entry;
    EntryBound { kind, vector, function: start, level, runs_on, worst, unknowns }
}

/// A switch in a handler has the level of that handler, and nests as it does.
fn add_switch(
    facts: &Facts<'_>,
    graph: &Graph,
    switch: &Switch,
    search: &mut Search<'_>,
    entries: &mut Vec<(EntryBound, Nesting)>,
) {
    let site = facts.site(switch.function);
    let handlers = facts.context.entries.all.iter().zip(&*entries);
    let handlers = handlers.filter(|(entry, _)| entry.handler == site && entry.kind == EntryKind::Handler);
    let mut ways: Vec<_> = handlers.map(|(_, (bound, nesting))| (bound.level, *nesting)).collect();
    if switch.begins_anew {
        let keeps_level = ways.iter().all(|&(_, nesting)| nesting == Nesting::Interrupt);
        let level = if keeps_level { facts.context.entries.common(site, |entry| entry.level) } else { None };
        ways = vec![(level, Nesting::Never)];
    } else if ways.is_empty() || *switch.runs_on == [None, None] {
        ways = vec![(None, Nesting::Always)];
    }
    for (level, nesting) in ways {
        let (mut worst, mut unknowns) = search.from(switch.node, 0);
        for step in worst.iter_mut().flat_map(|path| &mut path.steps).filter(|step| step.0 == switch.node) {
            step.0 = switch.function;
        }
        unknowns.retain(|unknown| match unknown.cause {
            Cause::LowersLevel(_) => false,
            Cause::LeavesLocalBank => is_in_local_bank(graph, switch.runs_on[USER]),
            _ => true,
        });
        let Switch { function, runs_on, .. } = *switch;
        let bound = EntryBound { kind: EntryKind::Switch, vector: None, function, level, runs_on, worst, unknowns };
        entries.push((bound, nesting));
    }
}

fn is_in_local_bank(graph: &Graph, user_stack: Option<u32>) -> bool {
    graph.bank_stacks.iter().any(|(_, given)| Some(given.stack) == user_stack)
}
