//! The bytes between the members of a group with `fill`, which no other item may use.

use hashbrown::HashMap;

use crate::board::{Board, ClosedGap};
use crate::groups::block::Laid;
use crate::groups::{Branch, Node};
use crate::range_set::Span;

impl Board<'_> {
    /// Takes the free bytes that alignment and page rules leave inside the bundle's groups with `fill`.
    pub(crate) fn close_gaps(&mut self, bundle: usize) {
        self.plan.groups.bundles[bundle].roots.iter().for_each(|root| self.close_gaps_in(root));
    }

    pub(crate) fn close_gaps_in(&mut self, tree: &Node) {
        let plan = self.plan;
        let mut filled = Vec::new();
        tree.each_branch(&mut |node, branch| filled.extend(self.fills(branch).then_some((node, branch))));
        // A gap belongs to the innermost group around it.
        for (node, branch) in filled.into_iter().rev() {
            let items = node.items();
            let Some(bundle) = plan.items[items[0]].bundle else { continue };
            let for_good = self.is_fixed(&items);
            let whole = branch.form.is_rigid() && self.extent(node).is_some();
            let places = items.into_iter().filter_map(|item| Some((self.addresses(item)?, item))).collect();
            for (gap, item) in between(places) {
                if whole || gap.end <= self.earliest(&Node::Leaf(item), gap.start) {
                    let views = plan.chart.views(plan.request(item).space, gap);
                    for piece in views.flat_map(|view| view.piece.parts_in(&self.free)).collect::<Vec<_>>() {
                        self.free.remove(&piece.positions());
                        self.closed[bundle as usize].push(ClosedGap { group: branch.group, piece, for_good });
                    }
                }
            }
        }
    }

    /// Frees a bundle's gaps, from the one that was closed as number `first` on.
    pub(crate) fn open_gaps_from(&mut self, bundle: usize, first: usize) {
        let opened = self.closed[bundle].extract_if(first.., |gap| !gap.for_good);
        opened.for_each(|gap| self.free.insert(gap.piece.positions()));
    }

    /// An address that is taken although it would lie inside a block with `fill`, and the first item of that block.
    pub(crate) fn intruder(&self, tree: &Node, laid: &Laid) -> Option<(usize, u64)> {
        let (plan, mut found) = (self.plan, None);
        let mut address_of: Option<HashMap<usize, u64>> = None;
        tree.each_branch(&mut |node, branch| {
            if found.is_some() || !self.fills(branch) || !branch.form.is_rigid() {
                return;
            }
            let (items, address_of) = (node.items(), address_of.get_or_insert_with(|| laid.iter().copied().collect()));
            if self.is_fixed(&items) {
                return;
            }
            let place = |&item: &usize| (address_of[&item]..address_of[&item] + plan.items[item].size, item);
            let gaps = between(items.iter().map(place).collect());
            let mut views = gaps.flat_map(|(gap, item)| plan.chart.views(plan.request(item).space, gap));
            let taken = views.find(|view| !self.free.contains(&view.piece.positions()));
            found = taken.map(|view| (items[0], view.piece.address));
        });
        found
    }

    fn fills(&self, branch: &Branch) -> bool {
        self.plan.problem.groups[branch.group.index()].fill
    }

    fn is_fixed(&self, items: &[usize]) -> bool {
        items.iter().all(|&item| self.plan.items[item].fixed.is_some())
    }
}

/// The addresses between items, each with the item that follows.
fn between(mut places: Vec<(Span, usize)>) -> impl Iterator<Item = (Span, usize)> {
    places.sort_by_key(|(addresses, _)| (addresses.start, addresses.end));
    let mut end = places.first().map_or(0, |(addresses, _)| addresses.start);
    places.into_iter().filter_map(move |(addresses, item)| {
        let gap = end..addresses.start;
        end = end.max(addresses.end);
        (!gap.is_empty()).then_some((gap, item))
    })
}
