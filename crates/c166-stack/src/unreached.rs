//! What the image holds besides all that the entry points reach: code that may run all the same, and idle stacks.

use c166_options::Options;
use c166_report::{Cause, EntryKind, StackUse, Unknown};
use hashbrown::{HashMap, HashSet};

use crate::code::{Callee, Reading, Via};
use crate::facts::Facts;
use crate::figures::{INTERRUPT_FRAME, USER};
use crate::graph::Graph;
use crate::reach::{Reach, Way};
use crate::rooms::Rooms;
use crate::sites::Site;

pub struct Leftovers {
    /// The functions whose addresses are taken, by rising site. The cases of a `switch` are none.
    pub taken: Vec<Site>,
    /// Those that may run, though nothing is known to start them.
    unreached: Vec<Unknown>,
}

impl Leftovers {
    /// Makes a function of each.
    pub fn find(facts: &mut Facts<'_>, reach: &Reach, mut taken: Vec<Site>) -> Self {
        let way_to = |facts: &Facts<'_>, site| reach.way_to(facts.functions.known(site)?);
        let cases: HashSet<Site> =
            facts.readings.all().flat_map(|(_, reading)| reading.cases.iter().copied()).collect();
        taken.retain(|&site| way_to(facts, site).is_some() || !cases.contains(&site));
        let handlers = ending_in_reti(facts);
        let mut may_run: Vec<_> = handlers.iter().chain(&taken).copied().collect();
        may_run.sort_unstable();
        may_run.dedup();

        let (mut unreached, entered) = (Vec::new(), entered_as_handlers(facts, reach, &handlers, &taken));
        for site in may_run {
            let is_handler = handlers.contains(&site);
            let is_accounted_for = match way_to(facts, site) {
                Some(Way::Entry) => true,
                _ if entered.contains(&site) => true,
                // A handler is still one if it is among the targets of a pointer, or if other code runs into it.
                Some(Way::Call { .. }) => {
                    // A kernel's RETI takes its frame from the stack of a task, and its callers see no such return.
                    !is_handler || facts.readings.of(site).and_then(|it| it.exit?.popped) != Some(INTERRUPT_FRAME)
                }
                None => {
                    facts.context.stated.about(site).never_runs || facts.context.entries.vector_sites.contains(&site)
                }
            };
            if !is_accounted_for || taken.binary_search(&site).is_ok() {
                let function = facts.functions.at(site);
                let cause = if is_handler { Cause::UnreachedHandler } else { Cause::UnreachedFunction };
                unreached.extend((!is_accounted_for).then_some(Unknown { cause, function, address: None }));
            }
        }
        Self { taken, unreached }
    }

    /// All unknowns that belong to no single entry point.
    pub fn unknowns(
        &self,
        facts: &Facts<'_>,
        found: &StackUse<'_>,
        rooms: &Rooms,
        graph: &Graph,
        options: &Options,
    ) -> Vec<Unknown> {
        let mut unknowns = self.unreached.clone();
        // While the targets of a pointer are unknown, these functions are offered as such.
        if found.entries().flat_map(|entry| &entry.unknowns).any(|unknown| unknown.cause == Cause::IndirectCall) {
            unknowns.retain(|unknown| unknown.cause != Cause::UnreachedFunction);
        }
        unknowns.extend(rooms.unknown_about_reset_value(found));
        let Some(first) = found.entries().next() else { return unknowns };
        let assigns_banks = facts.readings.all().any(|(_, reading)| reading.assigns_banks);
        for (stack, index) in found.stacks.iter().zip(0..).skip(USER + 1) {
            let given = graph.bank_stacks.iter().find(|(_, given)| given.stack == index);
            // Where the interrupt controller selects the bank, the code of a handler does not show it.
            let is_used = if given.is_some() && assigns_banks {
                facts.context.entries.all.iter().any(|entry| entry.runs_on.contains(&Some(index)))
            } else {
                found.entries().any(|entry| entry.runs_on.contains(&Some(index)))
            };
            if !is_used && !options.stack.never_run.iter().any(|name| *name == stack.name) {
                let function = given.map_or(first.function, |&(function, _)| function);
                let address = given.map(|(_, given)| given.address);
                unknowns.push(Unknown { cause: Cause::IdleStack(index), function, address });
            }
        }
        unknowns
    }
}

/// The functions that a function jumps to.
fn jumps_of(reading: &Reading) -> impl Iterator<Item = Site> {
    reading.calls.iter().filter_map(|call| match call.callee {
        Callee::At(site) if call.pushed == 0 => Some(site),
        _ => None,
    })
}

/// All code that returns by a RETI, be it its own or one that it jumps to.
fn ending_in_reti(facts: &Facts<'_>) -> HashSet<Site> {
    let (mut jumpers, mut with_reti) = (HashMap::<Site, Vec<Site>>::new(), Vec::new());
    for (site, reading) in facts.readings.all() {
        if reading.has_reti {
            with_reti.push(site);
        }
        for target in jumps_of(reading) {
            jumpers.entry(target).or_default().push(site);
        }
    }
    closure(with_reti, |site| jumpers.get(&site).cloned().unwrap_or_default())
}

/// Those of `handlers` that are reached in a way that suits a RETI.
fn entered_as_handlers(facts: &Facts<'_>, reach: &Reach, handlers: &HashSet<Site>, taken: &[Site]) -> HashSet<Site> {
    let is_taken = |site: &Site| taken.binary_search(site).is_ok();
    let entries = facts.context.entries.all.iter().filter(|entry| entry.kind != EntryKind::Reset);
    let mut first: Vec<_> = entries.map(|entry| entry.start).collect();
    for reading in reach.functions.iter().filter_map(|&id| facts.reading(id)) {
        for call in reading.calls.iter().filter(|call| call.pushed > 0 && call.via == Via::Name) {
            // Code can push PSW itself and call. But if it takes the address too, the hardware may be another caller.
            if let Callee::At(site) = call.callee
                && handlers.contains(&site)
                && (call.pushed == INTERRUPT_FRAME || !is_taken(&site))
            {
                first.push(site);
            }
        }
    }
    let parts = |reading: &Reading| {
        jumps_of(reading).chain(reading.inner_labels.iter().copied().filter(|it| !is_taken(it))).collect()
    };
    closure(first, |site| facts.readings.of(site).map_or(Vec::new(), parts))
}

/// `waiting`, and all that `next` leads to from there.
fn closure(mut waiting: Vec<Site>, next: impl Fn(Site) -> Vec<Site>) -> HashSet<Site> {
    let mut found = HashSet::new();
    while let Some(site) = waiting.pop() {
        if found.insert(site) {
            waiting.extend(next(site));
        }
    }
    found
}
