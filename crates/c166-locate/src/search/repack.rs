//! The search in one region, from the cheapest means to the dearest.

use std::cmp::Reverse;

use super::exchange::Exchange;
use super::make_way::make_way;
use super::packing::Packing;
use super::proof::no_packing;
use super::{Effort, Reason};
use crate::board::Board;
use crate::chart::Piece;
use crate::dice::Dice;
use crate::plan::Plan;
use crate::settle::{Outcome, Wishes};
use crate::shape::{EVERYWHERE, stretches};

/// The most items for which every order is tried, in each of many arrangements of the bundles.
const FEW_AMONG_BUNDLES: usize = 8;

/// How often the bundles of a region are placed anew: at most, and for each item.
const ARRANGEMENTS: u64 = 400;
const ARRANGEMENTS_PER_ITEM: u64 = 2;

/// How many items best fit places, and how many gaps it compares for each. The rest goes by first fit.
const MOST_FOR_BEST_FIT: usize = 1000;

/// About how many steps it takes to lift an item and find it a seat.
const STEPS_TO_MOVE: u64 = 30;

/// Those with the fewest bytes to choose from first, and of those the largest.
pub(super) fn hardest_first(plan: &Plan<'_>, mut items: Vec<usize>) -> Vec<usize> {
    items.sort_by_key(|&item| (freedom(plan, item), Reverse(plan.items[item].size), item));
    items
}

/// How much choice an item has.
fn freedom(plan: &Plan<'_>, item: usize) -> (u64, u32) {
    (plan.class(item).width, plan.items[item].page.map_or(u32::MAX, |page| page.size))
}

/// Places all of `items`, which compete with no others, or else as many as it can.
pub(super) fn repack<'p>(
    board: &mut Board<'p>,
    ground: &Board<'p>,
    items: &[usize],
    effort: Effort,
    steps: u64,
) -> Result<(), Reason> {
    let plan = board.plan;
    let singles: Vec<usize> =
        items.iter().copied().filter(|&it| plan.items[it].is_single() && plan.items[it].size != 0).collect();
    let mut bundles: Vec<usize> = items.iter().filter_map(|&item| Some(plan.items[item].bundle? as usize)).collect();
    bundles.sort_unstable();
    bundles.dedup();
    let is_done = |board: &Board<'_>| items.iter().all(|&item| board.is_placed(item));
    // Trying every order takes `few` steps for each subset of the items.
    let few = (1..u64::BITS as usize / 2).take_while(|&few| (few as u64) << few <= steps).count();

    if effort == Effort::MoveLittle {
        let unpinned: Vec<usize> = singles.iter().copied().filter(|&item| !board.is_at_pin(item)).collect();
        if !exchange(board, &unpinned, steps / 16, true)
            && !make_way(board, &hardest_first(plan, singles.clone()))
            && exchange(board, &singles, steps / 4, true)
        {
            return_to_pins(board, &singles);
        }
    } else if bundles.is_empty() {
        if !pack(board, &singles, few, steps) && singles.len() <= few {
            return Err(no_packing(ground, &singles, few).unwrap_or(Reason::GaveUp));
        }
    } else if !bundles.iter().all(|&bundle| board.settled[bundle]) || !pack(board, &singles, few, steps / 2) {
        rearrange(board, &singles, bundles.clone(), steps / 2);
        let singles = hardest_first(plan, singles);
        if !is_done(board) && board.backtrack(&bundles, &singles, &mut (steps / 8)) == Outcome::Impossible {
            return Err(Reason::Groups);
        }
    }
    if is_done(board) { Ok(()) } else { Err(Reason::GaveUp) }
}

/// Packs single items around all else. With at most `few` of them, failure is final.
fn pack(board: &mut Board<'_>, singles: &[usize], few: usize, steps: u64) -> bool {
    if greedy(board, singles) {
        return true;
    }
    if singles.len() > few {
        return exchange(board, singles, steps, false);
    }
    exchange(board, singles, 1 << singles.len(), false)
        || move_to(board, singles, |packing, _| Some(packing.try_every_order()?.into_iter().map(Some).collect()))
}

/// Tries first fit in two orders and best fit, and keeps the layout that leaves the fewest bytes out, be it the present one.
fn greedy(board: &mut Board<'_>, singles: &[usize]) -> bool {
    let plan = board.plan;
    let left_out = |board: &Board<'_>| -> u64 {
        singles.iter().filter(|&&item| board.seats[item].is_none()).map(|&item| plan.items[item].size).sum()
    };
    let by_size = hardest_first(plan, singles.to_vec());
    let mut by_alignment = by_size.clone();
    by_alignment.sort_by_key(|&item| (freedom(plan, item), Reverse(plan.items[item].align)));
    for (order, is_best_fit) in [(&by_size, false), (&by_alignment, false), (&by_size, true)] {
        let (before, former): (u64, Vec<_>) =
            (left_out(board), singles.iter().map(|&item| board.seats[item]).collect());
        if before == 0 {
            break;
        }
        singles.iter().for_each(|&item| board.lift(item));
        if is_best_fit {
            best_fit(board, order)
        } else {
            board.first_fit(order)
        }
        if left_out(board) >= before {
            singles.iter().for_each(|&item| board.lift(item));
            singles
                .iter()
                .zip(former)
                .filter_map(|(&item, seat)| Some((item, seat?)))
                .for_each(|(it, at)| board.put(it, at));
        }
    }
    left_out(board) == 0
}

/// Puts each item into the smallest gap that holds it, which keeps the large gaps for what needs them.
fn best_fit(board: &mut Board<'_>, items: &[usize]) {
    let plan = board.plan;
    for &item in items.iter().take(MOST_FOR_BEST_FIT) {
        let shape = plan.items[item].shape();
        let gaps = board.gaps(plan.class(item).eligible(), EVERYWHERE, shape.size, false);
        let parts = gaps.flat_map(|gap| stretches(shape.page, gap.addresses(), false).map(move |part| gap.part(&part)));
        let seat = |part: Piece| {
            let address = shape.fit(&part.addresses(), false)?;
            Some((part.size, part.part(&(address..address + shape.size))))
        };
        if let Some((_, seat)) = parts.take(MOST_FOR_BEST_FIT).filter_map(seat).min_by_key(|&(size, _)| size) {
            board.put(item, seat);
        }
    }
    let rest: Vec<usize> = items.iter().copied().filter(|&item| board.seats[item].is_none()).collect();
    board.first_fit(&rest);
}

fn exchange(board: &mut Board<'_>, singles: &[usize], steps: u64, gentle: bool) -> bool {
    move_to(board, singles, |packing, now| Exchange::new(packing, now, gentle).run(steps))
}

/// Moves items to the positions that `solve` finds from their present ones, if it finds any.
fn move_to(
    board: &mut Board<'_>,
    singles: &[usize],
    solve: impl FnOnce(&Packing, Vec<Option<u64>>) -> Option<Vec<Option<u64>>>,
) -> bool {
    let mut seats: Vec<_> = singles.iter().map(|&item| board.seats[item]).collect();
    singles.iter().for_each(|&item| board.lift(item));
    if let Some(packing) = Packing::new(board, singles, true)
        && let Some(positions) = solve(&packing, seats.iter().map(|seat| seat.map(|seat| seat.position)).collect())
    {
        seats =
            packing.parcels.iter().zip(positions).map(|(parcel, position)| packing.seat(parcel, position?)).collect();
    }
    singles
        .iter()
        .zip(&seats)
        .filter_map(|(&item, seat)| Some((item, (*seat)?)))
        .for_each(|(it, at)| board.put(it, at));
    seats.iter().all(Option::is_some)
}

/// Puts items back at their pins where those are free again.
fn return_to_pins(board: &mut Board<'_>, singles: &[usize]) {
    for &item in singles.iter().chain(singles.iter().rev()) {
        let Some((seat, pin)) = board.seats[item].zip(board.plan.request(item).pin) else { continue };
        board.lift(item);
        board.put(item, board.seat_at(item, pin.address.into(), seat.size).unwrap_or(seat));
    }
}

/// Places the bundles in ever other ways, and packs the single items around them.
fn rearrange(board: &mut Board<'_>, singles: &[usize], mut bundles: Vec<usize>, steps: u64) {
    let plan = board.plan;
    let members = |bundle: usize| &plan.groups.bundles[bundle].items;
    let count = singles.len() + bundles.iter().map(|&bundle| members(bundle).len()).sum::<usize>();
    let rounds =
        (steps / (count as u64 * STEPS_TO_MOVE * 4)).clamp(1, ARRANGEMENTS.min(count as u64 * ARRANGEMENTS_PER_ITEM));
    let mut steps_for_bundles = steps / 8;
    bundles.sort_by_cached_key(|&bundle| {
        let items = || members(bundle).iter().copied();
        (items().map(|item| freedom(plan, item)).min(), Reverse(items().map(|item| plan.items[item].size).sum::<u64>()))
    });
    let hardest = hardest_first(plan, singles.to_vec());
    let (first_try, mut dice) = (board.clone(), Dice::default());
    for round in 0..rounds {
        singles.iter().for_each(|&item| board.lift(item));
        bundles.iter().for_each(|&bundle| board.unsettle(bundle));
        // Some single items go first, to claim their bytes or to end up between the members of an ordered group.
        let ahead = if round % 2 == 1 { 1 + dice.index(hardest.len()) } else { 0 };
        let is_dense = round % 4 != 3;
        let early: Vec<usize> =
            hardest.iter().copied().take(ahead).filter(|_| is_dense || dice.below(2) == 0).collect();
        board.first_fit(&early);
        let mut failed = Vec::new();
        for &bundle in &bundles {
            let is_moved = round > 1 && dice.index(bundles.len() + 1) == 0;
            let from = if is_moved { some_address(plan, members(bundle)[0], &mut dice) } else { 0 };
            if !board.settle(bundle, Wishes { pins: false, from })
                && !board.settle(bundle, Wishes::default())
                && board.backtrack(&[bundle], &[], &mut steps_for_bundles) != Outcome::Found
            {
                failed.push(bundle);
            }
        }
        let share = if round < 2 { steps / 4 } else { steps / 2 / rounds };
        if failed.is_empty() && pack(board, singles, FEW_AMONG_BUNDLES, share) {
            return;
        }
        if failed.is_empty() {
            failed.push(bundles[dice.index(bundles.len())]);
        }
        failed.sort_unstable();
        bundles.sort_by_key(|bundle| failed.binary_search(bundle).is_err());
    }
    *board = first_try;
}

fn some_address(plan: &Plan<'_>, item: usize, dice: &mut Dice) -> u64 {
    let pieces = plan.class(item).eligible();
    pieces.get(dice.index(pieces.len())).map_or(0, |piece| piece.address + dice.below(piece.size))
}
