//! How much of each stack can be used: a system stack ends where the CPU traps, at STKOV.
//!
//! The classic cores trap whenever a push or a subtraction leaves SP below STKOV. The later ones trap when they are to
//! push while SP equals STKOV. So on both, the last usable byte is the one that STKOV points at, but only the classic
//! ones trap in a stack that lies below it altogether.

use std::ops::Range;

use c166_abi::SEGMENT_SIZE;
use c166_report::{Cause, StackUse, Unknown};

use crate::code::Base;
use crate::facts::Facts;
use crate::figures::SYSTEM;
use crate::graph::Graph;
use crate::reach::Reach;
use crate::stacks::Checked;

/// What STKOV holds after a reset.
const RESET_LIMIT: u16 = 0xFA00;
/// On the classic cores, these bits of SP and STKOV are wired to 1.
const WIRED_BITS: u16 = 0xF000;

pub struct Rooms {
    /// For each stack. `None` if the program does not have it.
    pub bytes: Vec<Option<u32>>,
    /// Whether the code loads STKOV with a constant.
    pub has_limit: bool,
    /// If code runs after the load of SP and before any of STKOV: that load as an unknown, and the room of each stack after a reset.
    after_reset: Option<(Unknown, Vec<Option<u32>>)>,
    /// What start-up code has loaded that does not suit a stack.
    pub misfits: Vec<Unknown>,
}

impl Rooms {
    pub fn new(facts: &Facts<'_>, reach: &Reach, graph: &Graph) -> Self {
        let (mut limits, mut has_variable_limit, mut first_load) = (Vec::new(), false, None);
        for (function, reading) in reach.readings(facts) {
            limits.extend(&reading.limits);
            has_variable_limit |= reading.unknowns.iter().any(|&(cause, _)| cause == Cause::VariableLimit);
            if let Some(area) = reading.areas.iter().find(|it| it.kind == SYSTEM && matches!(it.base, Base::Stack(_))) {
                first_load.get_or_insert(Unknown {
                    cause: Cause::LimitNotSet,
                    function,
                    address: Some(area.entered_at),
                });
            }
        }
        let core = &facts.context.sites.layout.script().target.core;
        let is_classic = !core.starts_with("xc16x") && !core.starts_with("super10");
        let holds_sp = |index: u32| {
            index == SYSTEM as u32
                || facts.context.entries.all.iter().any(|entry| entry.runs_on[SYSTEM] == Some(index))
                || graph.switches.iter().any(|switch| switch.runs_on[SYSTEM] == Some(index))
        };
        let with = |limits: &[u16]| {
            let room = |(stack, index): (&Checked<'_>, u32)| {
                let limits = if holds_sp(index) { limits } else { &[] };
                let given = graph.bank_stacks.iter().filter(|(_, given)| given.stack == index);
                let above_r15 = given.map(|(_, given)| given.depth.unsigned_abs()).max().unwrap_or(0);
                Some(room(stack, limits, is_classic, has_variable_limit)?.saturating_sub(above_r15))
            };
            facts.context.stacks.all.iter().zip(0..).map(room).collect()
        };
        let is_never_set = limits.is_empty() && !has_variable_limit;
        let is_set_late = |load: &Unknown| facts.reading(load.function).is_some_and(|it| it.calls_before_limit);
        let after_reset = first_load.filter(|load| is_never_set || is_set_late(load));
        let after_reset = after_reset.map(|unknown| (unknown, with(&[RESET_LIMIT])));

        let system_stacks = facts.context.stacks.all.iter().zip(0..).filter(|&(_, index)| holds_sp(index));
        let system_stacks: Vec<_> = system_stacks.filter_map(|(stack, _)| stack.addresses.clone()).collect();
        let mut misfits = Vec::from_iter(underflow(facts, reach, &system_stacks, is_classic));
        if !is_classic
            && system_stacks.iter().any(|stack| stack.start >= SEGMENT_SIZE)
            && !reach.readings(facts).any(|(_, reading)| reading.loads_stack_segment)
        {
            misfits.extend(first_load.map(|load| Unknown { cause: Cause::SegmentNotSet, ..load }));
        }
        Self { bytes: with(&limits), has_limit: !limits.is_empty(), after_reset, misfits }
    }

    /// A boot loader may have set STKOV, so a stack that can pass the reset value is not certain to trap.
    pub fn unknown_about_reset_value(&self, found: &StackUse<'_>) -> Option<Unknown> {
        let (unknown, rooms) = self.after_reset.as_ref()?;
        let mut stacks = found.stacks.iter().zip(rooms);
        let can_pass = stacks.any(|(stack, &room)| room < stack.room && room.is_some_and(|it| stack.bound > it.into()));
        can_pass.then_some(*unknown)
    }
}

/// A classic core traps when a pop leaves SP above STKUN, and a later one when it is to pop while SP equals STKUN.
fn underflow(facts: &Facts<'_>, reach: &Reach, stacks: &[Range<u32>], is_classic: bool) -> Option<Unknown> {
    let mut loads = Vec::new();
    for (function, reading) in reach.readings(facts) {
        for &(limit, address) in &reading.underflow_limits {
            // One that is no constant is the top of the stack, or an unknown of its own.
            let limit = if is_classic { limit? | WIRED_BITS } else { limit? };
            loads.push((u32::from(limit), Unknown { cause: Cause::UnderflowLimit, function, address: Some(address) }));
        }
    }
    stacks.iter().find_map(|stack| {
        let start = stack.start % SEGMENT_SIZE;
        let top = start + (stack.end - stack.start);
        let suits = |limit: u32| limit == top % SEGMENT_SIZE || is_classic && limit > top;
        let traps = loads.iter().find(|&&(limit, _)| limit < top && (is_classic || limit >= start));
        traps.filter(|_| !loads.iter().any(|&(limit, _)| suits(limit))).map(|&(_, unknown)| unknown)
    })
}

/// `limits` are all the constants that STKOV gets. A limit within a stack is taken to be meant for it.
fn room(stack: &Checked<'_>, limits: &[u16], is_classic: bool, has_variable_limit: bool) -> Option<u32> {
    let Some(addresses) = &stack.addresses else { return stack.size };
    let (size, start) = (addresses.end - addresses.start, addresses.start % SEGMENT_SIZE);
    let is_classic = is_classic && (u32::from(WIRED_BITS)..SEGMENT_SIZE).contains(&addresses.start);
    let limits = limits.iter().map(|&limit| u32::from(if is_classic { limit | WIRED_BITS } else { limit } & !1));
    let top = start + size;
    if let Some(highest) = limits.clone().filter(|limit| (start..top).contains(limit)).max() {
        return Some(top - highest);
    }
    let traps_at_once = limits.min().is_some_and(|lowest| lowest == top || is_classic && lowest > top);
    Some(if traps_at_once && !has_variable_limit { 0 } else { size })
}
