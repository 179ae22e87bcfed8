//! A node for each function, and one more for each other stack that it moves to.

use c166_report::{Cause, Counted, PerStack, Unknown};
use c166_resolve::map_in_order;

use super::charges::{self, Charge};
use super::edges::Frame;
use super::unknowns;
use crate::code::{Area, BankStack, Base, Callee};
use crate::facts::Facts;
use crate::figures::Bytes;
use crate::paths::{Node, Search};
use crate::reach::Reach;

pub struct Graph {
    /// One for each function, which is empty if no entry point reaches it. Then those of the switches.
    pub nodes: Vec<Node>,
    /// For each function.
    pub counted: Vec<Option<Counted>>,
    pub switches: Vec<Switch>,
    /// Each with the function that loads it.
    pub bank_stacks: Vec<(u32, BankStack)>,
    /// The most that a switch to a task takes off its stacks. A task that has not run yet must hold that too.
    pub task_context: Bytes,
}

/// What a function does on a stack other than that of its caller.
#[derive(Clone, Copy)]
pub struct Switch {
    pub function: u32,
    pub node: u32,
    /// The stack, for the pointer that has moved. Neither has one if it may be any.
    pub runs_on: PerStack<Option<u32>>,
    /// Whether it begins at the top of that stack, whatever was on it.
    pub begins_anew: bool,
}

/// An area that is not charged to the usual stack.
struct Aside {
    function: u32,
    area: Area,
    charge: Charge,
}

/// What one function adds to the graph.
#[derive(Default)]
struct Part {
    node: Node,
    counted: Option<Counted>,
    asides: Vec<(Aside, Node)>,
}

impl Part {
    fn new(facts: &Facts<'_>, function: u32, frame: &Frame<'_>, bank_stacks: &[(u32, BankStack)]) -> Self {
        let (reading, statement) = (facts.reading(function), facts.statement(function));
        let areas = reading.map_or(&[][..], |reading| &reading.areas);
        let charges = charges::of(facts, function, areas, bank_stacks);
        let (mut usual, mut asides) = (Vec::with_capacity(areas.len()), Vec::new());
        for (&area, &charge) in areas.iter().zip(&charges) {
            if charge.is_usual() {
                usual.push(area);
            } else if frame.is_plain {
                // What a record claims beyond plain code stays on the usual stack.
                asides.push((Aside { function, area, charge }, frame.without_claim().node(&[area], false)));
            } else {
                asides.push((Aside { function, area, charge }, frame.node(&[area], false)));
            }
        }
        let unknowns = unknowns::of(facts, function, &charges);
        let node = Node { recursion: statement.recursion, unknowns, ..frame.node(&usual, true) };
        Self { node, counted: Some(frame.counted()), asides }
    }
}

impl Graph {
    pub fn new(facts: &Facts<'_>, reach: &Reach, parallel: bool) -> Self {
        let ids = facts.functions.ids();
        let (mut return_addresses, mut bank_stacks) = (vec![0; ids.len()], Vec::new());
        for &function in &reach.functions {
            return_addresses[function as usize] = facts.return_address(function);
            let given = facts.reading(function).into_iter().flat_map(|reading| &reading.bank_stacks);
            bank_stacks.extend(given.map(|&given| (function, given)));
        }
        let parts = map_in_order(parallel, ids, |function| {
            reach.way_to(function)?;
            Some(Part::new(facts, function, &Frame::new(facts, function, &return_addresses), &bank_stacks))
        });
        let (nodes, counted) = (Vec::with_capacity(parts.len()), Vec::with_capacity(parts.len()));
        let mut graph = Self { nodes, counted, switches: Vec::new(), bank_stacks, task_context: Bytes::default() };
        let mut asides = Vec::new();
        for part in parts {
            let Part { node, counted, asides: own } = part.unwrap_or_default();
            graph.nodes.push(node);
            graph.counted.push(counted);
            asides.extend(own);
        }
        if !asides.is_empty() {
            graph.add_asides(facts, asides);
        }
        graph
    }

    /// Whether an area is used at all is known only once its callees are.
    fn add_asides(&mut self, facts: &Facts<'_>, asides: Vec<(Aside, Node)>) {
        let (first, (asides, nodes)) = (self.nodes.len() as u32, asides.into_iter().collect::<(Vec<_>, Vec<_>)>());
        self.nodes.extend(nodes);
        let (mut search, mut unknowns) = (Search::new(&self.nodes), Vec::new());
        for (Aside { function, area, charge }, node) in asides.into_iter().zip(first..) {
            if charge == Charge::Everywhere {
                self.task_context[area.kind] = self.task_context[area.kind].max((-area.lowest).into());
            }
            let (PerStack(paths), _) = search.from(node, 0);
            let path = &paths[area.kind];
            let mut add = |stack: Option<u32>, begins_anew| {
                let runs_on = PerStack::each(|kind| stack.filter(|_| kind == area.kind));
                self.switches.push(Switch { function, node, runs_on, begins_anew });
            };
            match charge {
                Charge::Anew(stack) => add(Some(stack), true),
                Charge::LocalBank(bank) => {
                    let given = self.bank_stacks.iter().filter(|(_, given)| given.bank == bank);
                    // Giving a bank its stack is no use of it.
                    let used = given.filter(|&&(giver, _)| giver != function || path.bytes > 0);
                    let mut stacks: Vec<_> = used.map(|(_, given)| given.stack).collect();
                    stacks.sort_unstable();
                    stacks.dedup();
                    for stack in stacks {
                        add(Some(stack), false);
                    }
                }
                Charge::Nowhere(_) if path.bytes == 0 && stays_without_stack(facts, function, &area) => {
                    unknowns.push(Unknown { cause: Cause::BankWithoutStack, function, address: Some(area.entered_at) });
                }
                _ if path.bytes == 0 => {}
                Charge::Everywhere => add(None, false),
                Charge::Nowhere(cause) => {
                    let callee = path.steps.get(1).map(|&(callee, _)| callee);
                    unknowns.push(Unknown {
                        cause,
                        function,
                        address: first_use(facts, function, &area, cause, callee),
                    });
                }
                Charge::Usual | Charge::Unknown(_) => unreachable!("it is part of the function's own node"),
            }
        }
        for unknown in unknowns {
            self.nodes[unknown.function as usize].unknowns.push(unknown);
        }
    }
}

/// Whether `area` is that of a bank which CP selects, and the function never loads its R15.
fn stays_without_stack(facts: &Facts<'_>, function: u32, area: &Area) -> bool {
    let is_loaded = |it: &Area| it.kind == area.kind && !matches!(it.base, Base::Inherited | Base::OtherBank);
    area.base == Base::OtherBank && facts.reading(function).is_some_and(|reading| !reading.areas.iter().any(is_loaded))
}

/// The address to show for an area that must not be used. `callee` is the one that takes most of it.
fn first_use(facts: &Facts<'_>, function: u32, area: &Area, cause: Cause, callee: Option<u32>) -> Option<u32> {
    if cause != Cause::UseOutsideSwitch {
        return Some(area.entered_at);
    }
    let calls = facts.reading(function)?.calls.iter().filter(|call| call.bases[area.kind] == area.base);
    let mut costly = calls.filter(|call| callee.is_some_and(|callee| call.callee == Callee::At(facts.site(callee))));
    area.grown_at.or(costly.next().map(|call| call.address))
}
