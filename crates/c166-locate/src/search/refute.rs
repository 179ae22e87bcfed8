//! Why a bundle would not fit even if nothing else that can move were there.

use super::{Reason, without_overlaid};
use crate::Page;
use crate::board::Board;
use crate::chart::Piece;
use crate::groups::block::least_size;
use crate::groups::{Bundle, Node, PageSet};
use crate::range_set::length;
use crate::settle::{Outcome, Wishes};
use crate::shape::{EVERYWHERE, stretches};

impl Board<'_> {
    /// The board has only the fixed items, before and after. Nothing means that the bundle fits, or may.
    pub(crate) fn refute(&mut self, index: usize, steps: &mut u64) -> Option<Reason> {
        let (groups, number) = (&self.plan.groups, index as u32);
        let bundle = &groups.bundles[index];
        if bundle.sets.iter().any(|&set| self.outgrows_every_page(&groups.sets[set])) {
            return Some(Reason::SharedPage(number));
        }
        let outcome =
            if self.settle(index, Wishes::default()) { Outcome::Found } else { self.backtrack(&[index], &[], steps) };
        self.unsettle(index);
        let is_refuted = match outcome {
            Outcome::Found => false,
            Outcome::Impossible => true,
            Outcome::Undecided => leaves_no_choice(bundle) || self.has_block_without_gap(bundle),
        };
        let is_only_sets = bundle.roots.iter().all(|root| matches!(root, Node::Leaf(_)));
        is_refuted.then_some(if is_only_sets { Reason::SharedPage(number) } else { Reason::Group(number) })
    }

    fn outgrows_every_page(&self, set: &PageSet) -> bool {
        let plan = self.plan;
        let mut items = set.items.clone();
        items.retain(|&item| plan.items[item].fixed.is_none());
        let needed: u64 = without_overlaid(plan, items.clone()).iter().map(|&item| plan.items[item].size).sum();
        let Some(pieces) = self.common_pieces(&items) else { return needed > set.page_size.into() };
        let page = Page::whole(set.page_size);
        let gaps = self.gaps(pieces, EVERYWHERE, 1, false);
        let (mut this, mut free) = (0..0, 0);
        let suffices = gaps.flat_map(|gap| stretches(Some(page), gap.addresses(), false)).any(|part| {
            if !this.contains(&part.start) {
                (this, free) = (page.around(part.start), 0);
            }
            free += length(&part);
            free >= needed
        });
        needed > set.page_size.into() || (needed != 0 && !suffices)
    }

    fn has_block_without_gap(&self, bundle: &Bundle) -> bool {
        let mut found = false;
        for root in &bundle.roots {
            root.each_branch(&mut |node, branch| {
                let (items, size) = (node.items(), least_size(node, &self.plan.items));
                if branch.form.is_rigid()
                    && self.plan.items[items[0]].fixed.is_none()
                    && let Some(pieces) = self.common_pieces(&items)
                {
                    found |= self.gaps(pieces, EVERYWHERE, size, false).next().is_none();
                }
            });
        }
        found
    }

    /// The eligible bytes, if they are the same for all.
    fn common_pieces(&self, items: &[usize]) -> Option<&[Piece]> {
        let pieces = self.plan.class(*items.first()?).eligible();
        items.iter().all(|&item| self.plan.class(item).eligible() == pieces).then_some(pieces)
    }
}

/// Whether every order is given and no page is to be chosen. Then what first fit cannot do, nothing can.
fn leaves_no_choice(bundle: &Bundle) -> bool {
    let mut is_ordered = true;
    bundle.roots.iter().for_each(|root| root.each_branch(&mut |_, branch| is_ordered &= branch.ordered));
    is_ordered && bundle.sets.is_empty()
}
