//! What the image holds besides all that the entry points reach: code that may run all the same, and idle stacks.

use c166_options::Options;
use c166_report::{Cause, EntryKind, StackUse, Unknown};
use hashbrown::HashSet;

use crate::entries::Entry;
use crate::facts::Facts;
use crate::figures::USER;
use crate::graph::Graph;
use crate::may_run::{
    called_by_pointers, ending_in_reti, entered_as_handlers, in_other_vectors, takes_interrupt_frame,
};
use crate::reach::{Reach, Way};
use crate::rooms::Rooms;
use crate::sites::Site;

pub struct Leftovers {
    /// The functions whose addresses are taken, by rising site. The cases of a `switch` are among them only
    /// if its table is unknown.
    pub taken: Vec<Site>,
    /// Those that may run, though nothing is known to start them, and those that the program rewrites.
    unreached: Vec<Unknown>,
}

impl Leftovers {
    /// Makes a function of each.
    pub fn find(facts: &mut Facts<'_>, reach: &Reach, mut taken: Vec<Site>) -> Self {
        let way_to = |facts: &Facts<'_>, site| reach.way_to(facts.functions.known(site)?);
        let cases: HashSet<Site> =
            facts.readings.all().flat_map(|(_, reading)| reading.cases.iter().copied()).collect();
        taken.retain(|&site| way_to(facts, site).is_some() || !cases.contains(&site));
        let gaps: HashSet<Site> = reach.readings(facts).flat_map(|(_, reading)| reading.gaps.iter().copied()).collect();
        taken.extend(&gaps);
        taken.sort_unstable();
        taken.dedup();
        let (handlers, vectors, called) =
            (ending_in_reti(facts), in_other_vectors(facts, reach), called_by_pointers(facts, reach));
        let mut may_run: Vec<_> = handlers.iter().chain(&taken).chain(&vectors).copied().collect();
        may_run.sort_unstable();
        may_run.dedup();

        let (mut unreached, entered) = (Vec::new(), entered_as_handlers(facts, reach, &handlers, &taken));
        for site in may_run {
            let is_taken = taken.binary_search(&site).is_ok();
            let cause = match way_to(facts, site) {
                _ if is_taken && has_only_vectors(facts, site) => Some(Cause::TakenHandler),
                Some(Way::Entry) => None,
                _ if facts.context.entries.at(site).next().is_some() => None,
                _ if entered.contains(&site) => None,
                // A handler is still one if it is among the targets of a pointer, or if other code runs into it.
                // A kernel's RETI is another matter: it takes its frame from the stack of a task.
                Some(_) if handlers.contains(&site) && takes_interrupt_frame(facts, site) => {
                    Some(Cause::UnreachedHandler)
                }
                Some(_) if is_taken && called.as_ref().is_some_and(|it| !it.contains(&site)) => {
                    Some(Cause::PossibleTask)
                }
                Some(_) => None,
                None if facts.context.stated.about(site).never_runs => None,
                None if facts.context.entries.vector_sites.contains(&site) => None,
                None if handlers.contains(&site) => Some(Cause::UnreachedHandler),
                None if gaps.contains(&site) => Some(Cause::UnreachedCase),
                None if is_taken => Some(Cause::UnreachedFunction),
                None => Some(Cause::UnreachedVector),
            };
            if cause.is_some() || is_taken {
                let function = facts.functions.at(site);
                unreached.extend(cause.map(|cause| Unknown { cause, function, address: None }));
            }
        }
        unreached.extend(patched(facts, reach));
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
            unknowns.retain(|unknown| {
                !matches!(unknown.cause, Cause::UnreachedFunction | Cause::UnreachedCase | Cause::PossibleTask)
            });
        }
        unknowns.extend(rooms.unknown_about_reset_value(found));
        unknowns.extend(&rooms.misfits);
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

fn has_only_vectors(facts: &Facts<'_>, site: Site) -> bool {
    let has_vector = |entry: &Entry| (entry.kind == EntryKind::Handler && entry.vector.is_some()).then_some(());
    facts.context.entries.common(site, has_vector).is_some() && takes_interrupt_frame(facts, site)
}

/// The functions into whose code a store is seen, unless an option says where they then lead.
fn patched(facts: &Facts<'_>, reach: &Reach) -> Vec<Unknown> {
    let (sites, mut unknowns) = (facts.context.sites, Vec::new());
    for &patch in reach.readings(facts).flat_map(|(_, reading)| &reading.patches) {
        let is_before = |&(start, _): &(u32, u32)| {
            start <= patch && sites.code_in_ram.iter().any(|code| code.contains(&start) && code.contains(&patch))
        };
        let starts = reach.functions.iter().filter_map(|&it| Some((sites.address_of(facts.site(it))?, it)));
        if let Some((_, function)) = starts.filter(is_before).max()
            && facts.statement(function).targets.is_none()
        {
            unknowns.push(Unknown { cause: Cause::Patched, function, address: Some(patch) });
        }
    }
    unknowns.dedup();
    unknowns
}
