//! lk166's estimate: one walk from each function without a caller, in which a call back into the way costs nothing.

use c166_report::{Callees, Estimate, PerStack};

use crate::figures::Bytes;
use crate::functions::{Declared, Functions};
use crate::search::{Components, Visit, walk};

pub fn of(functions: &Functions<'_>, callees: &Callees, entries: impl Iterator<Item = u32>) -> Estimate {
    let count = functions.ids().len();
    let callers = callees.caller_counts();
    let uncalled = functions.ids().rev().filter(|&function| callers[function as usize] == 0);
    // A cycle that nothing calls has no root. It is entered at an entry point if it has one.
    let in_closed_cycles = entries.chain(functions.ids());

    let mut estimate = Estimate { totals: vec![PerStack::default(); count], ..Estimate::default() };
    let mut components = Components::new(count);
    let mut seen = vec![false; count];
    let callees = |caller| callees.of(caller).iter().copied();
    for root in uncalled.chain(in_closed_cycles) {
        if seen[root as usize] || !functions[root].is_listed {
            continue;
        }
        let totals = &mut estimate.totals;
        walk(root, &mut seen, callees, |function, visit| match visit {
            Visit::Enter => components.enter(function),
            Visit::Leave => {
                components.leave(function, callees(function), |_| {});
                totals[function as usize] = total(functions, function, totals);
            }
        });
        estimate.roots.push(root);
        estimate.used = PerStack::each(|kind| estimate.used[kind].saturating_add(totals[root as usize][kind]));
    }
    Estimate { recursive: components.is_on_cycle.contains(&true), in_cycle: components.is_on_cycle, ..estimate }
}

fn total(functions: &Functions<'_>, function: u32, totals: &[Bytes]) -> Bytes {
    PerStack::each(|kind| {
        let cost = |call: &Declared| {
            let total = if call.is_plain { totals[call.callee as usize][kind] } else { 0 };
            total.max(call.cost.map_or(0, |cost| cost[kind].into()))
        };
        i64::from(functions[function].record[kind]) + functions.listed_calls(function).map(cost).fold(0, i64::max)
    })
}
