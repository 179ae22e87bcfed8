//! The worst path from an entry point. It is the true worst case unless an unknown says that there may be more.
//!
//! All bytes here count from the moment at which a function's first instruction runs.

use c166_report::{Cause, Path, PerStack, Unknown};

use crate::figures::{Bytes, KINDS, SYSTEM, USER};
use crate::search::{Components, Visit, walk};

#[derive(Default)]
pub struct Node {
    /// The most that it takes itself, on top of its return address.
    pub own: Bytes,
    /// What its callers are taken to push.
    pub return_address: i64,
    pub edges: Vec<Edge>,
    /// How often it can be active at once, if an option says so.
    pub recursion: Option<u32>,
    pub unknowns: Vec<Unknown>,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub callee: u32,
    /// What the caller has taken by then.
    pub before: Bytes,
    pub way: Way,
    /// False for a stack that the caller has left for another one by then.
    pub counts: PerStack<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// With the bytes that it puts on the system stack.
    Call(i64),
    Jump,
    /// A call that costs this much in all, whatever the callee does.
    Costed(Bytes),
}

impl Edge {
    /// What is in use when the callee begins, or at most during a costed call.
    pub fn depth(&self, kind: usize) -> i64 {
        self.before[kind]
            + match self.way {
                Way::Call(pushed) if kind == SYSTEM => pushed,
                Way::Call(_) | Way::Jump => 0,
                Way::Costed(cost) => cost[kind],
            }
    }

    pub fn is_followed(&self) -> bool {
        !matches!(self.way, Way::Costed(_))
    }
}

impl Node {
    fn callees(&self) -> impl Iterator<Item = u32> {
        self.edges.iter().filter(|edge| edge.is_followed()).map(|edge| edge.callee)
    }
}

/// The bytes of a path, and the index of its first edge.
#[derive(Clone, Copy, Default)]
struct Worst {
    bytes: i64,
    edge: Option<u32>,
}

/// What a function and its callees need of one stack. A *bounded* function is one of its cycles that has a depth.
#[derive(Clone, Copy, Default)]
struct Needs {
    /// The worst path that calls no bounded function.
    descent: Worst,
    /// The worst path up to the first call of a bounded function, if there is one.
    round: Option<Worst>,
    total: i64,
    /// If `total` is more than `descent`: the function whose descent ends the worst path, and what lies under it.
    last: Option<(u32, i64)>,
}

pub struct Search<'g> {
    nodes: &'g [Node],
    components: Components,
    /// Between two searches, those functions that reach no unknown. Their figures hold for every entry point.
    seen: Vec<bool>,
    seen_in_cycle: Vec<bool>,
    on_the_way: Vec<bool>,
    reaches_unknown: Vec<bool>,
    /// For each function, the first of its component.
    component: Vec<u32>,
    needs: Vec<PerStack<Needs>>,
}

impl<'g> Search<'g> {
    pub fn new(nodes: &'g [Node]) -> Self {
        let flags = || vec![false; nodes.len()];
        Self {
            nodes,
            components: Components::new(nodes.len()),
            seen: flags(),
            seen_in_cycle: flags(),
            on_the_way: flags(),
            reaches_unknown: flags(),
            component: (0..nodes.len() as u32).collect(),
            needs: vec![PerStack::default(); nodes.len()],
        }
    }

    pub fn node(&self, function: u32) -> &'g Node {
        &self.nodes[function as usize]
    }

    /// False for a function that no search has reached.
    pub fn is_on_cycle(&self, function: u32) -> bool {
        self.components.is_on_cycle[function as usize]
    }

    /// Whether a function that has been searched needs the user stack for more than its call of `callee`.
    pub fn uses_user_stack_besides(&self, function: u32, callee: Option<u32>) -> bool {
        let node = self.node(function);
        let mut others = node.edges.iter().filter(|edge| Some(edge.callee) != callee);
        node.own[USER] > 0 || others.any(|edge| edge.depth(USER) + self.needs[edge.callee as usize][USER].total > 0)
    }

    /// The worst paths and the unknowns of an entry point, which begins with `pushed` bytes on the system stack.
    pub fn from(&mut self, entry: u32, pushed: i64) -> (PerStack<Path>, Vec<Unknown>) {
        let (nodes, components) = (self.nodes, &mut self.components);
        let callees = |function: u32| nodes[function as usize].callees();
        // Each component comes after those that it calls.
        let (mut found, mut sizes) = (Vec::new(), Vec::new());
        walk(entry, &mut self.seen, callees, |function, visit| match visit {
            Visit::Enter => components.enter(function),
            Visit::Leave => components.leave(function, callees(function), |members| {
                found.extend_from_slice(members);
                sizes.push(members.len());
            }),
        });

        let (mut unknowns, mut rest) = (Vec::new(), &found[..]);
        for size in sizes {
            let members;
            (members, rest) = rest.split_at(size);
            let earlier_unknowns = unknowns.len();
            self.work_out(members, &mut unknowns);
            let mut called = members.iter().flat_map(|&member| callees(member));
            if unknowns.len() > earlier_unknowns || called.any(|callee| self.reaches_unknown[callee as usize]) {
                // The next entry point must meet the unknown too, and may enter a cycle elsewhere.
                for &member in members {
                    (self.reaches_unknown[member as usize], self.seen[member as usize]) = (true, false);
                }
            }
        }
        unknowns.sort();
        unknowns.dedup();
        (PerStack::each(|kind| self.path(entry, if kind == SYSTEM { pushed } else { 0 }, kind)), unknowns)
    }

    fn work_out(&mut self, members: &[u32], unknowns: &mut Vec<Unknown>) {
        let (nodes, first) = (self.nodes, members[0]);
        for &member in members {
            self.component[member as usize] = first;
            self.seen_in_cycle[member as usize] = false;
            unknowns.extend(&nodes[member as usize].unknowns);
        }
        if !self.is_on_cycle(first) {
            self.needs[first as usize] = PerStack::each(|kind| self.without_rounds(first, kind));
            return;
        }

        let component = &self.component;
        let is_inner = |edge: &&Edge| edge.is_followed() && component[edge.callee as usize] == first;
        let inner = |function: u32| nodes[function as usize].edges.iter().filter(is_inner);
        let is_mere_loop = members
            .iter()
            .flat_map(|&member| inner(member))
            .all(|edge| edge.way == Way::Jump && *edge.before == [0, 0]);
        let unbounded = |function| {
            inner(function).map(|edge| edge.callee).filter(|&callee| nodes[callee as usize].recursion.is_none())
        };
        let (mut visits, mut recursive) = (Vec::new(), Vec::new());
        for &member in members {
            walk(member, &mut self.seen_in_cycle, unbounded, |function, visit| visits.push((function, visit)));
        }
        for (function, visit) in visits {
            if let Visit::Leave = visit {
                let back = self.node(function).callees().filter(|&callee| self.on_the_way[callee as usize]);
                recursive.extend(back.filter(|&callee| self.node(callee).recursion.is_none()));
                self.needs[function as usize] = PerStack::each(|kind| self.without_rounds(function, kind));
            }
            self.on_the_way[function as usize] = matches!(visit, Visit::Enter);
        }
        if !is_mere_loop {
            recursive.sort_unstable();
            recursive.dedup();
            unknowns.extend(recursive.into_iter().map(|function| Unknown {
                cause: Cause::Recursion,
                function,
                address: None,
            }));
        }
        for kind in KINDS {
            if is_mere_loop { self.share_worst_descent(members, kind) } else { self.add_rounds(members, kind) }
        }
    }

    /// A call back into the way counts nothing, so a cycle without a depth counts once.
    fn without_rounds(&self, function: u32, kind: usize) -> Needs {
        let node = self.node(function);
        let (mut descent, mut round) = (Worst { bytes: node.own[kind], edge: None }, None::<Worst>);
        for (edge, index) in node.edges.iter().zip(0..).filter(|(edge, _)| edge.counts[kind]) {
            let (callee, theirs) = (edge.callee as usize, &self.needs[edge.callee as usize][kind]);
            let (below, up_to_bounded) = if !edge.is_followed() {
                (Some(0), None)
            } else if self.component[callee] != self.component[function as usize] {
                (Some(theirs.total), None)
            } else if self.nodes[callee].recursion.is_some() {
                (None, Some(0))
            } else if self.on_the_way[callee] {
                (None, None)
            } else {
                (Some(theirs.descent.bytes), theirs.round.map(|round| round.bytes))
            };
            let through = |bytes: i64| Worst { bytes: edge.depth(kind).saturating_add(bytes), edge: Some(index) };
            descent = below.map(through).filter(|other| other.bytes > descent.bytes).unwrap_or(descent);
            round = up_to_bounded
                .map(through)
                .filter(|other| round.is_none_or(|known| other.bytes > known.bytes))
                .or(round);
        }
        Needs { descent, round, total: descent.bytes, last: None }
    }

    /// Functions that only jump to each other add nothing, and any of them can end in the worst descent of all.
    fn share_worst_descent(&mut self, members: &[u32], kind: usize) {
        let descent = |member: u32| (self.needs[member as usize][kind].descent.bytes, member);
        let (total, last) = members.iter().map(|&member| descent(member)).max().expect("a component has a member");
        for &member in members {
            let needs = &mut self.needs[member as usize][kind];
            *needs = Needs { total, round: None, last: (total > needs.total).then_some((last, 0)), ..*needs };
        }
    }

    /// Each time that a bounded function is active it begins one round, except the last time, when it descends.
    fn add_rounds(&mut self, members: &[u32], kind: usize) {
        let round = |member: u32| self.needs[member as usize][kind].round.map_or(0, |round| round.bytes.max(0));
        let bounded = || members.iter().filter_map(|&member| Some((member, self.node(member).recursion?)));
        let all_rounds =
            bounded().map(|(member, depth)| round(member).saturating_mul(depth.into())).fold(0, i64::saturating_add);
        let descent = |member: u32| self.needs[member as usize][kind].descent.bytes;
        let Some((last, _)) = bounded().max_by_key(|&(member, _)| descent(member) - round(member)) else { return };
        let (under_last, last_descent) = (all_rounds - round(last), descent(last));
        for &member in members {
            let needs = &mut self.needs[member as usize][kind];
            let is_bounded = self.nodes[member as usize].recursion.is_some();
            let Some(way_in) = (if is_bounded { Some(0) } else { needs.round.map(|round| round.bytes) }) else {
                continue;
            };
            let under_last = under_last.saturating_add(way_in);
            let total = under_last.saturating_add(last_descent);
            if total > needs.total {
                (needs.total, needs.last) = (total, Some((last, under_last)));
            }
        }
    }

    fn path(&self, entry: u32, pushed: i64, kind: usize) -> Path {
        let needs = |function: u32| &self.needs[function as usize][kind];
        let bytes = pushed.saturating_add(needs(entry).total);
        let (mut steps, mut function, mut depth, mut is_new_component) = (Vec::new(), entry, pushed, true);
        loop {
            if is_new_component && let Some((last, under_last)) = needs(function).last {
                let goal = (last, depth.saturating_add(under_last));
                self.one_round((function, depth), goal, kind, &mut steps);
                (function, depth) = goal;
            }
            let Some(edge) = self.first_edge(function, needs(function).descent) else {
                steps.push((function, bytes));
                return Path { bytes, steps };
            };
            steps.push((function, depth.saturating_add(edge.before[kind])));
            if !edge.is_followed() {
                steps.push((edge.callee, bytes));
                return Path { bytes, steps };
            }
            is_new_component = self.component[edge.callee as usize] != self.component[function as usize];
            (function, depth) = (edge.callee, depth.saturating_add(edge.depth(kind)));
        }
    }

    /// Adds the way into a cycle and one round of it, which stands for all. `from` and `goal` are a function and a depth.
    fn one_round(&self, from: (u32, i64), goal: (u32, i64), kind: usize, steps: &mut Vec<(u32, i64)>) {
        let ((mut function, mut depth), mut bounded_met) = (from, 0);
        while (function, depth) != goal {
            bounded_met += u32::from(self.node(function).recursion.is_some());
            if bounded_met > 1 {
                return;
            }
            let round = self.needs[function as usize][kind].round;
            let Some(edge) = round.and_then(|round| self.first_edge(function, round)) else {
                return steps.push((function, depth));
            };
            steps.push((function, depth.saturating_add(edge.before[kind])));
            (function, depth) = (edge.callee, depth.saturating_add(edge.depth(kind)));
        }
    }

    fn first_edge(&self, function: u32, worst: Worst) -> Option<&'g Edge> {
        Some(&self.node(function).edges[worst.edge? as usize])
    }
}

#[cfg(test)]
mod tests;
