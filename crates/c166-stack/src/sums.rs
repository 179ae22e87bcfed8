//! What can lie on each stack at once: the reset or a task at the bottom, and handlers on top of it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use c166_report::{Cause, EntryBound, EntryKind, Level, PerStack, Share, StackBound, StackUse, Unknown};

use crate::figures::{HIGHEST_LEVEL, SYSTEM, USER};
use crate::rooms::Rooms;
use crate::stacks::Stacks;

/// How an entry point can come on top of other code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nesting {
    Never,
    /// As an interrupt, which takes up one of the levels.
    Interrupt,
    /// Once, whatever else is active.
    Always,
    /// So many times, as it lowers the CPU's level. Each time, the handlers of the levels in between can come again.
    Lowering {
        times: u32,
        from: Option<u32>,
        to: u32,
    },
}

/// The handlers of one group cannot interrupt each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Level(u32),
    /// The index of a handler that has no level.
    Alone(u32),
}

struct Piles<'p> {
    found: &'p StackUse<'p>,
    /// For each entry point.
    nestings: Vec<Nesting>,
    groups: BTreeMap<Group, Vec<u32>>,
}

/// Gives `found` its entry points, and the bounds of its stacks.
pub fn add<'l>(found: &mut StackUse<'l>, entries: Vec<(EntryBound, Nesting)>, stacks: &Stacks<'l>, rooms: &Rooms) {
    let (mut nestings, mut groups) = (Vec::new(), BTreeMap::<Group, Vec<u32>>::new());
    for ((entry, nesting), index) in entries.into_iter().zip(0..) {
        match (nesting, entry.level) {
            (Nesting::Never, _) => {}
            (Nesting::Interrupt, Some(level)) => groups.entry(Group::Level(level)).or_default().push(index),
            _ => _ = groups.insert(Group::Alone(index), vec![index]),
        }
        nestings.push(nesting);
        let is_task = matches!(entry.kind, EntryKind::Task | EntryKind::Switch);
        if is_task { found.tasks.push(entry) } else { found.entry_points.push(entry) }
    }
    let (piles, mut bounds) = (Piles { found, nestings, groups }, Vec::new());
    for (stack, index) in stacks.all.iter().zip(0..) {
        let (shares, nesting) = piles.worst_on(index);
        let (name, size, room) = (stack.name.clone(), stack.size, rooms.bytes[index as usize]);
        bounds.push(StackBound { name, size, room, bound: sum(&shares), nesting, lower_bound: false, shares });
    }
    (found.levels, found.stacks) = (piles.levels(), bounds);
    found.bound = PerStack::each(|kind| found.stacks[kind].bound);
    found.sizes = PerStack::each(|kind| found.stacks[kind].size);
}

/// Adds the unknowns about the image as a whole, and says of each bound whether it is proven.
pub fn judge(found: &mut StackUse<'_>, about_the_image: Vec<Unknown>) {
    if let Some(first) = found.entry_points.iter_mut().chain(&mut found.tasks).next() {
        first.unknowns.extend(about_the_image);
    }
    for index in 0..found.stacks.len() {
        let may_add_bytes = |entry: &EntryBound| {
            let can_be_on_it = entry.runs_on.contains(&None) || entry.runs_on.contains(&Some(index as u32));
            entry.unknowns.iter().any(|unknown| can_be_on_it || !concerns_only_its_stacks(unknown.cause))
        };
        let lower_bound = found.entries().any(may_add_bytes);
        found.stacks[index].lower_bound = lower_bound;
    }
    let has_unknowns = found.entries().any(|entry| !entry.unknowns.is_empty());
    found.lower_bound = has_unknowns;
}

/// Whether it can only add bytes where its entry point runs. A pointer may lead to a task of any stack.
fn concerns_only_its_stacks(cause: Cause) -> bool {
    matches!(cause, Cause::Recursion | Cause::NoCode | Cause::VariableSize | Cause::UnevenDepth | Cause::BytesLeft)
}

fn sum(shares: &[Share]) -> i64 {
    shares.iter().map(Share::total).fold(0, i64::saturating_add)
}

impl Piles<'_> {
    fn levels(&self) -> Vec<Level> {
        let level = |(group, members): (&Group, &Vec<u32>)| {
            let Group::Level(level) = *group else { return None };
            let is_handler = |&member: &u32| self.found.entry(member).kind == EntryKind::Handler;
            let bytes = |member: u32, kind: usize| self.found.entry(member).worst[kind].bytes;
            let worst = PerStack::each(|kind| members.iter().map(|&member| bytes(member, kind)).fold(0, i64::max));
            Some(Level { level, handlers: members.iter().copied().filter(is_handler).collect(), worst })
        };
        self.groups.iter().filter_map(level).collect()
    }

    /// How often an entry point can be on a stack at once.
    fn times(&self, index: u32) -> u32 {
        let level = self.found.entry(index).level;
        let more = |nesting: &Nesting| match *nesting {
            Nesting::Lowering { times, from, to }
                if level.is_none_or(|level| to < level && from.is_none_or(|from| level < from)) =>
            {
                times
            }
            _ => 0,
        };
        match self.nestings[index as usize] {
            Nesting::Lowering { times, .. } => times,
            Nesting::Interrupt => self.nestings.iter().map(more).fold(1, u32::saturating_add),
            Nesting::Never | Nesting::Always => 1,
        }
    }

    /// What lies on a stack at the worst moment, and how many bytes of that are on top of the bottom.
    fn worst_on(&self, stack: u32) -> (Vec<Share>, i64) {
        let on_it = self.found.entries().zip(0..).filter(|(entry, _)| entry.runs_on.contains(&Some(stack)));
        let mut bottoms: Vec<_> = on_it.map(|(_, bottom)| Some(bottom)).collect();
        let has_reset = self.found.entry_points.iter().any(|entry| entry.kind == EntryKind::Reset);
        if !has_reset && matches!(stack as usize, SYSTEM | USER) {
            bottoms.push(None);
        }
        // Of equals, the first is shown.
        let piles = bottoms.into_iter().rev().map(|bottom| self.pile(stack, bottom));
        piles.max_by_key(|(shares, _)| sum(shares)).unwrap_or_default()
    }

    /// The same from `bottom` up. Without a bottom, the handlers interrupt unknown code.
    fn pile(&self, stack: u32, bottom: Option<u32>) -> (Vec<Share>, i64) {
        let lowest = bottom.map(|bottom| self.found.entry(bottom));
        let beneath = lowest.map_or(PerStack::each(|kind| Some(kind as u32)), |entry| entry.runs_on);
        let share = |index: u32| {
            let entry = self.found.entry(index);
            let times = self.times(index);
            let is_on_it = |kind: usize| entry.runs_on[kind].or(beneath[kind]) == Some(stack);
            let bytes = |kind| if is_on_it(kind) { entry.worst[kind].bytes.saturating_mul(times.into()) } else { 0 };
            Share { entry: index, bytes: PerStack::each(bytes) }
        };
        let is_interrupt = |index: u32| self.nestings[index as usize] == Nesting::Interrupt;
        let mut on_top = Vec::new();
        for (&group, members) in &self.groups {
            let is_of_bottom = match group {
                Group::Level(level) => lowest.is_some_and(|entry| entry.level == Some(level)),
                Group::Alone(index) => Some(index) == bottom,
            };
            if !is_of_bottom {
                on_top.extend(members.iter().rev().map(|&member| share(member)).max_by_key(Share::total));
            }
        }
        let mut interrupts: Vec<_> = on_top.iter().copied().filter(|share| is_interrupt(share.entry)).collect();
        interrupts.sort_by_key(|share| Reverse(share.total()));
        interrupts.truncate(HIGHEST_LEVEL as usize - usize::from(bottom.is_some_and(is_interrupt)));
        on_top.retain(|share| !is_interrupt(share.entry) || interrupts.iter().any(|it| it.entry == share.entry));
        let nesting = sum(&on_top);
        (bottom.map(share).into_iter().chain(on_top).filter(|share| share.total() > 0).collect(), nesting)
    }
}
