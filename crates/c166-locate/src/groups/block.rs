//! Contiguous and overlay groups, whose start address decides all their addresses.

use super::{Form, Node};
use crate::item::Item;
use crate::range_set::Span;
use crate::shape::EVERYWHERE;

/// How often the members of an overlay may push each other's common address up.
const OVERLAY_ROUNDS: usize = 16;

/// Items and their addresses.
pub(crate) type Laid = Vec<(usize, u64)>;

/// Lays out `node` as tightly as may be, from `from` upward, whatever is free. Returns the addresses covered.
pub(crate) fn lay(node: &Node, items: &[Item<'_>], from: u64, laid: &mut Laid) -> Span {
    let branch = match node {
        Node::Leaf(index) => {
            let item = &items[*index];
            let by_page_rule = || item.shape().fit(&(from..EVERYWHERE.end), false);
            let obeys_pages = item.fixed.is_none() && item.size != 0;
            let address = obeys_pages.then(by_page_rule).flatten().unwrap_or(from.next_multiple_of(item.align));
            laid.push((*index, address));
            return address..address + item.size;
        }
        Node::Branch(branch) => branch,
    };
    let mark = laid.len();
    if branch.form != Form::Overlay {
        let end = branch.children.iter().fold(from, |end, child| lay(child, items, end, laid).end);
        return laid[mark].1..end;
    }
    let mut covered = from..from;
    for _ in 0..OVERLAY_ROUNDS {
        laid.truncate(mark);
        let start = covered.start;
        for child in &branch.children {
            let own = lay(child, items, start, laid);
            covered = covered.start.max(own.start)..covered.end.max(own.end);
        }
        if covered.start == start {
            break;
        }
    }
    covered
}

/// The size of a tree without any padding.
pub(crate) fn least_size(node: &Node, items: &[Item<'_>]) -> u64 {
    match node {
        Node::Leaf(item) => items[*item].size,
        Node::Branch(branch) => {
            let sizes = branch.children.iter().map(|child| least_size(child, items));
            if branch.form == Form::Overlay { sizes.max().unwrap_or(0) } else { sizes.sum() }
        }
    }
}

/// The greatest number of `range` that passes a test which all lower ones pass too, or else its start.
pub(crate) fn greatest(mut range: Span, mut passes: impl FnMut(u64) -> bool) -> u64 {
    while range.start + 1 < range.end {
        let middle = range.start.midpoint(range.end);
        if passes(middle) { range.start = middle } else { range.end = middle }
    }
    range.start
}

/// Fixes the addresses of all items that share a block with a fixed one.
pub(crate) fn fix_anchored(node: &Node, items: &mut [Item<'_>]) {
    let Node::Branch(branch) = node else { return };
    if !branch.form.is_rigid() {
        return branch.children.iter().for_each(|child| fix_anchored(child, items));
    }
    let anchor = node.items().iter().enumerate().find_map(|(place, &item)| Some((place, items[item].fixed?)));
    let Some((place, address)) = anchor else { return };
    let laid_from = |start: u64| {
        let mut laid = Laid::new();
        lay(node, items, start, &mut laid);
        laid
    };
    let start =
        if place == 0 { address } else { greatest(0..address + 1, |start| laid_from(start)[place].1 <= address) };
    for (item, address) in laid_from(start) {
        items[item].fixed.get_or_insert(address);
    }
}
