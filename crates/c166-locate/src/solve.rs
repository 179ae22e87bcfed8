//! One layout from start to finish, and the reasons to start over: pins that leave no room, an order in a group
//! that does not suit its address, and a copy table that outgrows its place.

use crate::board::Board;
use crate::board::ClosedGap;
use crate::groups::Orders;
use crate::order::{self, LateTable};
use crate::pins::Pins;
use crate::plan::Plan;
use crate::search::{self, Effort, Finding};
use crate::{Cause, Gap, Group, Problem, RequestId, Role, Solution, Spot, Step, StepKind, Unplaced};
use crate::{explain, fixed, stacks, verify};

/// After this many sizes have proved too small for the copy table, it gets room for its greatest size.
const TABLE_GUESSES: usize = 4;

type TableSize<'a> = dyn FnMut(&[Option<Spot>]) -> u32 + 'a;

/// Gives every request an address.
///
/// `table_size` tells the size of the copy table from the spots so far, one for each request. It may be asked more
/// than once. In a layout without errors, its last answer was for the final spots, and is the size of the table.
pub fn locate(problem: &Problem<'_>, table_size: &mut dyn FnMut(&[Option<Spot>]) -> u32) -> Solution {
    if problem.requests.iter().all(|request| request.pin.is_none()) {
        return solve(problem, Pins::None, Effort::Full, table_size);
    }
    let with_pins = [(Pins::All, Effort::FillGaps), (Pins::ButGrowingStacks, Effort::MoveLittle)];
    let mut layouts = with_pins.into_iter().map(|(pins, effort)| solve(problem, pins, effort, table_size));
    let mut layout = layouts.find(|layout| layout.errors.is_empty()).unwrap_or_else(|| {
        // Pins also choose the order within groups, so they must be gone to cost no layout.
        let mut unpinned = problem.clone();
        unpinned.requests.iter_mut().for_each(|request| request.pin = None);
        solve(&unpinned, Pins::None, Effort::Full, table_size)
    });
    let is_dropped = |&index: &usize| {
        problem.requests[index].pin.is_some_and(|pin| layout.spots[index].is_none_or(|at| at.address != pin.address))
    };
    layout.dropped_pins = (0..layout.spots.len()).filter(is_dropped).map(|index| RequestId(index as u32)).collect();
    layout
}

fn solve(problem: &Problem<'_>, pins: Pins, effort: Effort, table_size: &mut TableSize<'_>) -> Solution {
    let usual = solve_in(problem, Orders::Usual, pins, effort, table_size);
    let has_choice = |group: &Group<'_>| group.start.is_some() && !group.ordered && !group.members.is_empty();
    if usual.errors.is_empty() || !problem.groups.iter().any(has_choice) {
        return usual;
    }
    let tight = solve_in(problem, Orders::Tight, pins, effort, table_size);
    // A fixed address that the usual order has put wrong is the less telling of two failures.
    if tight.errors.iter().all(explain::is_about_room) { tight } else { usual }
}

fn solve_in(
    problem: &Problem<'_>,
    orders: Orders,
    pins: Pins,
    effort: Effort,
    table_size: &mut TableSize<'_>,
) -> Solution {
    let table = problem.requests.iter().position(|request| request.role == Role::CopyTable);
    let greatest = table.map_or(0, |table| problem.requests[table].size);
    let mut attempt =
        Attempt { pins, effort, table: table.filter(|_| problem.options.compress_copy_table), late: true };
    let mut size = attempt.table.map_or(greatest, |table| problem.requests[table].pin.map_or(1, |pin| pin.size));
    size = size.min(greatest);
    let mut guess = 0;
    loop {
        guess += 1;
        match attempt.run(&Plan::new(problem, orders, size), table_size) {
            Ok(layout) => return layout,
            Err(needed) if guess < TABLE_GUESSES => size = needed,
            Err(needed) => size = needed.max(greatest),
        }
        attempt.late = false;
    }
}

struct Attempt {
    pins: Pins,
    effort: Effort,
    /// The copy table, if its size depends on the addresses.
    table: Option<usize>,
    /// Whether the table may be sized when its turn comes, as lk166 does it.
    late: bool,
}

impl Attempt {
    /// Fails with the size of the copy table, if that is more than the plan allows for.
    fn run(&self, plan: &Plan<'_>, table_size: &mut TableSize<'_>) -> Result<Solution, u32> {
        let mut board = Board::new(plan);
        let faults = fixed::place(&mut board);
        let ground = board.clone();

        let late_table = self.table.filter(|&table| self.late && order::can_wait(plan, table));
        let mut late_size = 0;
        let mut size_late = |board: &Board<'_>| {
            late_size = table_size(&board.spots());
            late_size
        };
        let turns =
            order::place(&mut board, self.pins, late_table.map(|table| -> LateTable<'_> { (table, &mut size_late) }));
        let is_stuck = board.unplaced().next().is_some();
        if late_table.is_some() && is_stuck {
            return Err(late_size);
        }

        // The search costs much, so it does not begin with a table that is already known to be too small.
        let mut findings = Vec::new();
        if is_stuck {
            self.measure_table(&board, table_size)?;
            findings = search::rescue(&mut board, &ground, self.effort);
        }

        let grown: Vec<usize> = (turns.iter().copied())
            .filter(|&item| plan.is_growing(item) && !(self.pins == Pins::All && board.is_at_pin(item)))
            .collect();
        let mut layout = Solution::default();
        if faults.is_empty() && findings.is_empty() {
            for &stack in &grown {
                stacks::grow(&mut board, stack);
            }
            layout.errors.extend(verify::breach(&board).map(|(item, rule)| explain::breach(plan, item, rule)));
            layout.searched = is_stuck;
        }
        // Nothing moves any more, so this is the size of the very entries that will be written.
        if let Some((table, size)) = self.measure_table(&board, table_size)?
            && let Some(seat) = &mut board.seats[table]
        {
            seat.size = size.into();
        }
        report_failures(&mut layout, &board, &ground, &faults, &findings);
        report_places(&mut layout, &board, &turns, &grown);
        Ok(layout)
    }

    /// The copy table and its size, if that depends on the addresses. Fails with the size if the table has less room.
    fn measure_table(&self, board: &Board<'_>, table_size: &mut TableSize<'_>) -> Result<Option<(usize, u32)>, u32> {
        let Some(table) = self.table else { return Ok(None) };
        let needed = table_size(&board.spots());
        let room = board.seats[table].map_or(board.plan.items[table].size, |seat| seat.size);
        if u64::from(needed) > room { Err(needed) } else { Ok(Some((table, needed))) }
    }
}

fn report_failures(
    layout: &mut Solution,
    board: &Board<'_>,
    ground: &Board<'_>,
    faults: &[(usize, Cause)],
    findings: &[Finding],
) {
    layout.errors.extend(faults.iter().map(|&(item, cause)| explain::bad_address(board.plan, item, cause)));
    layout.errors.extend(findings.iter().map(|finding| explain::no_room(board, ground, finding)));
    let found = findings.iter().flat_map(|finding| finding.items.iter().map(|&item| (item, finding.reason.cause())));
    let unplaced = |(item, cause)| Unplaced { request: RequestId(item as u32), cause };
    layout.unplaced = faults.iter().copied().chain(found).map(unplaced).collect();
    layout.unplaced.sort_by_key(|unplaced| unplaced.request);
    layout.unplaced.dedup_by_key(|unplaced| unplaced.request);
}

fn report_places(layout: &mut Solution, board: &Board<'_>, turns: &[usize], grown: &[usize]) {
    let plan = board.plan;
    layout.spots = board.spots();
    layout.unplaced.iter().for_each(|unplaced| layout.spots[unplaced.request.index()] = None);

    let fixed = (0..plan.items.len()).filter(|&item| plan.items[item].fixed.is_some());
    let grown = if layout.errors.is_empty() { grown } else { &[] };
    layout.steps = (fixed.map(|item| (item, StepKind::Absolute)))
        .chain(turns.iter().map(|&item| (item, plan.class(item).rules.step())))
        .chain(grown.iter().map(|&item| (item, StepKind::Ballooned)))
        .filter(|&(item, _)| layout.spots[item].is_some())
        .map(|(item, kind)| Step { request: RequestId(item as u32), kind })
        .collect();

    for (bundle, closed) in plan.groups.bundles.iter().zip(&board.closed) {
        let space = plan.request(bundle.items[0]).space;
        let gap = |&ClosedGap { group, piece, .. }: &ClosedGap| Gap {
            group,
            space,
            spot: plan.chart.spot(space, piece.address, piece.size),
        };
        layout.gaps.extend(closed.iter().map(gap));
    }
    layout.gaps.sort_by_key(|gap| (gap.spot.memory, gap.spot.offset));
}
