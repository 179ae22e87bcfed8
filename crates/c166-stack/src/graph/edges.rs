//! The frame and the calls of one function, each call with the depth at which it is made.
//!
//! Where the code of a function is plain and accounts for all that its record claims, that is the depth which the
//! code shows. Elsewhere a call counts on top of the whole frame.

use c166_report::{AddedCall, Basis, Counted, PerStack};

use crate::code::{Area, Call, Callee, Reading, Via};
use crate::facts::Facts;
use crate::figures::{Bytes, SYSTEM, USER};
use crate::functions::Declared;
use crate::paths::{Edge, Node, Way};

pub struct Frame<'f> {
    facts: &'f Facts<'f>,
    function: u32,
    reading: Option<&'f Reading>,
    /// For each function, what its callers are taken to push.
    return_addresses: &'f [i64],
    /// What its record or an option claims, and what its code takes, both without the return address.
    claim: Bytes,
    by_code: Bytes,
    pub is_plain: bool,
    declared: Vec<&'f Declared>,
    /// The libraries save registers through a routine that returns with the bytes still taken, and release them
    /// through one whose record is negative. This is the first routine and its bytes, which lie under all other calls.
    saver: Option<(u32, i64)>,
}

impl<'f> Frame<'f> {
    pub fn new(facts: &'f Facts<'f>, function: u32, return_addresses: &'f [i64]) -> Self {
        let (reading, declared) = (facts.reading(function), Vec::from_iter(facts.declared(function)));
        let mut claim = facts.claim(function);
        claim[SYSTEM] = (claim[SYSTEM] - return_addresses[function as usize]).max(0);
        let by_code = reading.map_or(Bytes::default(), |reading| reading.frame());
        let is_plain = reading.is_some_and(|reading| reading.is_plain());
        Self {
            facts,
            function,
            reading,
            return_addresses,
            claim,
            by_code,
            is_plain,
            saver: saver(facts, &declared),
            declared,
        }
    }

    /// Takes the code's word alone.
    pub fn without_claim(&self) -> Self {
        Self { claim: Bytes::default(), saver: None, declared: self.declared.clone(), ..*self }
    }

    /// What the function does in `areas`. With `has_the_rest`, also all that its code does not show.
    pub fn node(&self, areas: &[Area], has_the_rest: bool) -> Node {
        let mut node = Node { return_address: self.return_addresses[self.function as usize], ..Node::default() };
        for area in areas {
            let own = self.depth(area, area.peak, self.claim);
            node.own[area.kind] = node.own[area.kind].max(own);
        }
        let calls = self.calls_in_code();
        node.edges.reserve(calls.len());
        for call in calls {
            self.add_call(call, areas, &mut node.edges);
        }
        if has_the_rest {
            if areas.is_empty() {
                node.own = self.claim;
            }
            for callee in self.declared_besides(&node.edges) {
                self.add_with_cost(self.on_top(callee), &mut node.edges);
            }
            for &target in self.facts.unplaced_targets(self.function).unwrap_or_default() {
                node.edges.push(self.on_top(self.facts.id(target)));
            }
        }
        // Of equal paths the first is shown, whatever the order of the code.
        node.edges.sort_by_key(|edge| edge.callee);
        node
    }

    /// How the function enters the bounds, for the map.
    pub fn counted(&self) -> Counted {
        let (facts, statement) = (self.facts, self.facts.statement(self.function));
        let with_return_address =
            |bytes: Bytes| PerStack([bytes[SYSTEM] + self.return_addresses[self.function as usize], bytes[USER]]);
        let own = PerStack::each(|kind| self.claim[kind].max(self.by_code[kind]));
        let basis = if own == self.claim && statement.frame.is_some() {
            Some(Basis::Option)
        } else if own == self.claim && facts.functions[self.function].is_described() {
            Some(Basis::Records)
        } else {
            self.reading.map(|_| Basis::Code)
        };
        let by_code = self.is_plain.then(|| with_return_address(self.by_code));
        Counted {
            own: with_return_address(own),
            basis,
            by_code,
            recursion: statement.recursion,
            added_calls: self.added_calls(),
        }
    }

    /// The calls that no record declares.
    fn added_calls(&self) -> Vec<AddedCall> {
        let mut added = Vec::with_capacity(if self.declared.is_empty() { self.calls_in_code().len() } else { 0 });
        for call in self.calls_in_code() {
            let Callee::At(site) = call.callee else { continue };
            let callee = self.facts.id(site);
            if call.via == Via::Option {
                added.push(AddedCall { callee, basis: Basis::Option });
            } else if self.declaration(callee).is_none() {
                added.push(AddedCall { callee, basis: Basis::Code });
            }
        }
        for &target in self.facts.unplaced_targets(self.function).unwrap_or_default() {
            added.push(AddedCall { callee: self.facts.id(target), basis: Basis::Option });
        }
        added.sort_unstable();
        added.dedup();
        added
    }

    /// The callees of its records that are not among the `edges` of its code.
    fn declared_besides(&self, edges: &[Edge]) -> Vec<u32> {
        let mut callees: Vec<_> = self.declared.iter().map(|declared| declared.callee).collect();
        // The bytes of a data section need not be those that run.
        if !callees.is_empty() && !self.facts.context.sites.is_data(self.facts.site(self.function)) {
            let mut in_code: Vec<_> = edges.iter().map(|edge| edge.callee).collect();
            in_code.sort_unstable();
            callees.retain(|callee| in_code.binary_search(callee).is_err());
        }
        callees
    }

    fn calls_in_code(&self) -> &'f [Call] {
        self.reading.map_or(&[], |reading| &reading.calls)
    }

    fn declaration(&self, callee: u32) -> Option<&'f Declared> {
        Some(self.declared[self.declared.binary_search_by_key(&callee, |declared| declared.callee).ok()?])
    }

    fn add_call(&self, call: &Call, areas: &[Area], edges: &mut Vec<Edge>) {
        let pushed = i64::from(call.pushed);
        let (callee, way) = match call.callee {
            Callee::Unknown => return,
            Callee::Unread => {
                let Some([system, user]) = self.facts.statement(self.function).unread_code else { return };
                (self.function, Way::Costed(PerStack([pushed.max(system.into()), user.into()])))
            }
            Callee::At(site) => {
                let callee = self.facts.id(site);
                // No call costs less than the callee's record says.
                (
                    callee,
                    if pushed == 0 { Way::Jump } else { Way::Call(pushed.max(self.return_addresses[callee as usize])) },
                )
            }
        };
        let (mut edge, claimed) =
            (Edge { callee, way, before: Bytes::default(), counts: PerStack::default() }, self.claimed_under(callee));
        for area in areas.iter().filter(|area| area.base == call.bases[area.kind]) {
            (edge.counts[area.kind], edge.before[area.kind]) =
                (true, self.depth(area, call.before[area.kind], claimed));
        }
        if call.via == Via::Name && edge.is_followed() && !self.declared.is_empty() {
            self.add_with_cost(edge, edges)
        } else {
            edges.push(edge)
        }
    }

    /// Of the cost that a record states and what the callee takes, the larger counts. Only for a callee of which
    /// nothing else is known does the cost stand in, and not if the script has put another in its place.
    fn add_with_cost(&self, edge: Edge, edges: &mut Vec<Edge>) {
        let Some(declared @ Declared { cost: Some(cost), .. }) = self.declaration(edge.callee) else {
            return edges.push(edge);
        };
        let is_known = self.facts.reading(edge.callee).is_some()
            || self.facts.functions[edge.callee].is_described()
            || self.facts.statement(edge.callee).frame.is_some();
        if is_known || declared.is_plain || declared.is_redirected {
            edges.push(edge);
        }
        let pushed = if let Way::Call(pushed) = edge.way { pushed } else { 0 };
        edges.push(Edge { way: Way::Costed(PerStack([pushed.max(cost[SYSTEM].into()), cost[USER].into()])), ..edge });
    }

    /// What counts as in use where the code shows the depth `shown`.
    fn depth(&self, area: &Area, shown: i32, claimed: Bytes) -> i64 {
        if self.is_plain && self.by_code[area.kind] >= claimed[area.kind] {
            return shown.into();
        }
        (i64::from(area.floor) + claimed[area.kind]).max(shown.into())
    }

    /// What the records say is in use during a call of `callee`.
    fn claimed_under(&self, callee: u32) -> Bytes {
        let held = self.saver.filter(|&(saver, _)| saver != callee).map_or(0, |(_, bytes)| bytes);
        PerStack([self.claim[SYSTEM], self.claim[USER] + held])
    }

    /// A call that is made somewhere in the function.
    fn on_top(&self, callee: u32) -> Edge {
        let claimed = self.claimed_under(callee);
        let before = PerStack::each(|kind| claimed[kind].max(self.by_code[kind]));
        Edge { callee, before, way: Way::Call(self.return_addresses[callee as usize]), counts: PerStack([true; 2]) }
    }
}

fn saver(facts: &Facts<'_>, declared: &[&Declared]) -> Option<(u32, i64)> {
    let own = |call: &Declared| i64::from(facts.functions[call.callee].record[USER]);
    let released = declared.iter().map(|call| -own(call)).max().filter(|&bytes| bytes > 0)?;
    let saver = declared.iter().find(|call| own(call) == released && facts.functions.calls(call.callee).is_empty())?;
    Some((saver.callee, released))
}
