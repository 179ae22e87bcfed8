//! A node for each function, and one more for each other stack that it moves to.

use c166_report::{Basis, Cause, Counted, PerStack, Unknown};

use super::charges::{self, Charge};
use super::edges::Frame;
use super::unknowns;
use crate::code::{Area, BankStack, Callee};
use crate::facts::Facts;
use crate::figures::{Bytes, SYSTEM};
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
    node: u32,
    area: Area,
    charge: Charge,
}

impl Graph {
    pub fn new(facts: &Facts<'_>, reach: &Reach) -> Self {
        let ids = facts.functions.ids();
        let (mut return_addresses, mut bank_stacks) = (vec![0; ids.len()], Vec::new());
        for &function in &reach.functions {
            return_addresses[function as usize] = facts.return_address(function);
            let given = facts.reading(function).into_iter().flat_map(|reading| &reading.bank_stacks);
            bank_stacks.extend(given.map(|&given| (function, given)));
        }
        let (nodes, counted) = (ids.clone().map(|_| Node::default()).collect(), ids.map(|_| None).collect());
        let (mut graph, mut asides) =
            (Self { nodes, counted, switches: Vec::new(), bank_stacks, task_context: Bytes::default() }, Vec::new());
        for &function in &reach.functions {
            graph.add_function(facts, function, &Frame::new(facts, function, &return_addresses), &mut asides);
        }
        if !asides.is_empty() {
            graph.add_asides(facts, asides);
        }
        graph
    }

    fn add_function(&mut self, facts: &Facts<'_>, function: u32, frame: &Frame<'_>, asides: &mut Vec<Aside>) {
        let (reading, statement) = (facts.reading(function), facts.statement(function));
        let (mut usual, mut all_charges) = (Vec::new(), Vec::new());
        for (reading, &area) in reading.iter().flat_map(|it| it.areas.iter().map(move |area| (it, area))) {
            let charge = charges::of(facts, function, reading, &area, &self.bank_stacks);
            all_charges.push(charge);
            if charge.is_usual() {
                usual.push(area);
                continue;
            }
            if charge == Charge::Everywhere {
                self.task_context[area.kind] = self.task_context[area.kind].max((-area.lowest).into());
            }
            asides.push(Aside { function, node: self.nodes.len() as u32, area, charge });
            // What a record claims beyond plain code stays on the usual stack.
            let node =
                if frame.is_plain { frame.without_claim().node(&[area], false) } else { frame.node(&[area], false) };
            self.nodes.push(node);
        }
        let unknowns = unknowns::of(facts, function, &all_charges);
        let node = Node { recursion: statement.recursion, unknowns, ..frame.node(&usual, true) };

        let with_return_address = |mut bytes: Bytes| {
            bytes[SYSTEM] += node.return_address;
            bytes
        };
        let own = PerStack::each(|kind| frame.claim[kind].max(frame.by_code[kind]));
        let basis = if own == frame.claim && statement.frame.is_some() {
            Some(Basis::Option)
        } else if own == frame.claim && facts.functions[function].is_described() {
            Some(Basis::Records)
        } else {
            reading.map(|_| Basis::Code)
        };
        self.counted[function as usize] = Some(Counted {
            own: with_return_address(own),
            basis,
            by_code: frame.is_plain.then(|| with_return_address(frame.by_code)),
            recursion: statement.recursion,
            added_calls: frame.added_calls(),
        });
        self.nodes[function as usize] = node;
    }

    /// Whether an area is used at all is known only once its callees are.
    fn add_asides(&mut self, facts: &Facts<'_>, asides: Vec<Aside>) {
        let (mut search, mut unknowns) = (Search::new(&self.nodes), Vec::new());
        for Aside { function, node, area, charge } in asides {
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

/// The address to show for an area that must not be used. `callee` is the one that takes most of it.
fn first_use(facts: &Facts<'_>, function: u32, area: &Area, cause: Cause, callee: Option<u32>) -> Option<u32> {
    if cause != Cause::UseOutsideSwitch {
        return Some(area.entered_at);
    }
    let calls = facts.reading(function)?.calls.iter().filter(|call| call.bases[area.kind] == area.base);
    let mut costly = calls.filter(|call| callee.is_some_and(|callee| call.callee == Callee::At(facts.site(callee))));
    area.grown_at.or(costly.next().map(|call| call.address))
}
