//! An order for the members of an unordered group with an address, for when the usual one does not fit there.

use super::block::{Laid, lay};
use super::{Form, Node};
use crate::item::Item;

/// How many members the search may lay.
const MOST_STEPS: u32 = 20_000;

/// The first member suits `start`. A block then ends as early as it can. Otherwise only the first member has a fixed
/// address, and it is the smallest.
pub(super) fn arrange(children: &mut Vec<Node>, form: Form, items: &[Item<'_>], start: u64) {
    let mut search = Search { children, items, start, best: None, steps: MOST_STEPS };
    let length = if form == Form::Block { children.len() } else { 1 };
    search.extend(&mut Vec::new(), length, start);
    if let Some((_, mut order)) = search.best {
        order.extend((0..children.len()).filter(|child| !order.contains(child)).collect::<Vec<_>>());
        *children = order.into_iter().map(|child| children[child].clone()).collect();
    }
}

struct Search<'a> {
    children: &'a [Node],
    items: &'a [Item<'a>],
    start: u64,
    /// The lowest end so far, with its order.
    best: Option<(u64, Vec<usize>)>,
    steps: u32,
}

impl Search<'_> {
    fn extend(&mut self, order: &mut Vec<usize>, length: usize, end: u64) {
        if order.len() == length {
            self.best = Some((end, order.clone()));
            return;
        }
        let mut choices = Vec::new();
        for child in (0..self.children.len()).filter(|child| !order.contains(child)) {
            let Some(steps) = self.steps.checked_sub(1) else { return };
            self.steps = steps;
            choices.push((lay(&self.children[child], self.items, end, &mut Laid::new()), child));
        }
        let rest: u64 =
            choices.iter().map(|&(_, child)| super::block::least_size(&self.children[child], self.items)).sum();
        choices.sort_by_key(|(span, _)| span.start);
        for (span, child) in choices {
            let least_end = if length == 1 { span.end } else { span.start + rest };
            let can_begin = !order.is_empty() || span.start == self.start;
            if can_begin && self.best.as_ref().is_none_or(|(best, _)| least_end < *best) {
                order.push(child);
                self.extend(order, length, span.end);
                order.pop();
            }
        }
    }
}
