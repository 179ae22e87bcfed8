//! lk166's order: which list of items goes when, and by which method.

mod paged;
mod sort;
mod turns;
mod unstable;
mod versions;

use crate::StepKind;
use crate::board::Board;
use crate::pins::{self, Pins};
use crate::plan::Plan;
use crate::settle::Wishes;
use turns::{Job, schedule};

/// The copy table, and what sizes it from the addresses so far.
pub(crate) type LateTable<'a> = (usize, &'a mut dyn FnMut(&Board<'_>) -> u32);

/// Places all that can move, as far as it fits. Returns the items in the order in which their turn came.
pub(crate) fn place(board: &mut Board<'_>, pins: Pins, mut late_table: Option<LateTable<'_>>) -> Vec<usize> {
    let plan = board.plan;
    pins::place(board, pins);
    let mut turns = Vec::with_capacity(plan.items.len());
    for job in schedule(plan, late_table.as_ref().map(|(table, _)| *table)) {
        match job {
            Job::Bundle(bundle) => {
                board.settle(bundle, Wishes { pins: pins != Pins::None, ..Wishes::default() });
                turns.extend(job.items(plan).iter().filter(|&&item| plan.items[item].fixed.is_none()));
            }
            Job::List(mut items) => {
                turns.extend(items.extract_if(.., |item| board.seats[*item].is_some()));
                let Some(class) = items.first().map(|&item| plan.class(item)) else { continue };
                match class.rules.page {
                    Some(page) if class.rules.is_ranged() => paged::page_by_page(board, class, page, &mut items),
                    Some(page) => paged::fullest_bin(board, class, page, &items, |item| plan.items[item].size),
                    None => board.first_fit(&items),
                }
                board.seat_empty(&items);
                turns.append(&mut items);
            }
            Job::Table(table) => {
                let size = late_table.as_mut().map_or(0, |(_, size)| size(board));
                if let Some(page) = plan.items[table].page {
                    paged::fullest_bin(board, plan.class(table), page, &[table], |_| size.into());
                }
                turns.push(table);
            }
        }
    }
    turns
}

/// Whether the copy table can wait until all that decides its size has an address.
pub(crate) fn can_wait(plan: &Plan<'_>, table: usize) -> bool {
    plan.items[table].is_single()
        && plan.request(table).pin.is_none()
        && plan.class(table).rules.step() == StepKind::Page
}
