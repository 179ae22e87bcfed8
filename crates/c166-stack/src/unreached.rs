//! What the image holds besides all that the entry points reach: code that may run all the same, and idle stacks.

use c166_options::Options;
use c166_report::{Cause, StackUse, Unknown};
use hashbrown::HashSet;

use crate::code::{Callee, Via};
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
        let inner: HashSet<Site> =
            facts.readings.all().flat_map(|(_, reading)| reading.inner_labels.iter().copied()).collect();
        taken.retain(|&site| way_to(facts, site).is_some() || !inner.contains(&site));
        let with_reti = facts.readings.all().filter(|(site, reading)| reading.has_reti && !inner.contains(site));
        let mut may_run: Vec<_> = with_reti.map(|(site, _)| site).chain(taken.iter().copied()).collect();
        may_run.sort_unstable();
        may_run.dedup();

        let (mut unreached, entered) = (Vec::new(), entered_with_frame(facts, reach));
        for site in may_run {
            let has_reti = facts.readings.of(site).is_some_and(|reading| reading.has_reti);
            let is_accounted_for = match way_to(facts, site) {
                Some(Way::Entry) => true,
                // A handler among the targets of a pointer is still a handler.
                Some(Way::Call { .. }) => !has_reti || taken.binary_search(&site).is_err() || entered.contains(&site),
                None => facts.context.stated.about(site).never_runs,
            };
            let function = facts.functions.at(site);
            if !is_accounted_for {
                let cause = if has_reti { Cause::UnreachedHandler } else { Cause::UnreachedFunction };
                unreached.push(Unknown { cause, function, address: None });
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

/// The code that is reached in a way that suits a RETI: by name, by a jump or by a trap.
fn entered_with_frame(facts: &Facts<'_>, reach: &Reach) -> HashSet<Site> {
    let mut entered = HashSet::new();
    for call in reach.functions.iter().filter_map(|&id| facts.reading(id)).flat_map(|reading| &reading.calls) {
        if let Callee::At(site) = call.callee
            && (call.via == Via::Name || matches!(call.pushed, 0 | INTERRUPT_FRAME))
            && facts.readings.of(site).is_some_and(|reading| reading.has_reti)
        {
            entered.insert(site);
        }
    }
    entered
}
