//! Whether the addresses on a board obey a bundle's rules.

use crate::Page;
use crate::board::Board;
use crate::groups::{Form, Node};
use crate::range_set::{Span, encloses};
use crate::shape::{EVERYWHERE, Shape};

impl Board<'_> {
    pub(crate) fn obeys(&self, bundle: usize) -> bool {
        let groups = &self.plan.groups;
        let in_one_page = |&set: &usize| {
            let all =
                groups.sets[set].items.iter().filter_map(|&item| self.addresses(item)).reduce(|a, b| hull(&a, &b));
            all.is_none_or(|all| encloses(&Page::whole(groups.sets[set].page_size).around(all.start), &all))
        };
        let bundle = &groups.bundles[bundle];
        bundle.roots.iter().all(|root| self.extent(root).is_some()) && bundle.sets.iter().all(in_one_page)
    }

    /// The page that the placed members of a set are in: fixed ones decide first, and empty ones last.
    pub(crate) fn page_of(&self, set: usize) -> Option<Span> {
        let set = &self.plan.groups.sets[set];
        let rank = |item: usize, own: Span| (own.is_empty(), self.plan.items[item].fixed.is_none(), own.start);
        let (.., address) = set.items.iter().filter_map(|&item| Some(rank(item, self.addresses(item)?))).min()?;
        Some(Page::whole(set.page_size).around(address))
    }

    /// The addresses from the lowest to the highest of a tree, if all of it is placed by its rules.
    pub(crate) fn extent(&self, node: &Node) -> Option<Span> {
        let branch = match node {
            Node::Leaf(item) => return self.addresses(*item),
            Node::Branch(branch) => branch,
        };
        let mut parts: Vec<(Span, &Node)> =
            branch.children.iter().map(|child| Some((self.extent(child)?, child))).collect::<Option<_>>()?;
        if !branch.ordered {
            parts.sort_by_key(|(own, _)| (own.start, own.end));
        }
        let mut all = parts[0].0.clone();
        for (own, child) in parts.into_iter().skip(1) {
            let holds = match branch.form {
                Form::Loose | Form::Sequence | Form::Cluster => !branch.ordered || own.start >= all.end,
                Form::Block => own.start >= all.end && own.start <= self.earliest(child, all.end),
                Form::Overlay => own.start == all.start,
            };
            all = holds.then(|| hull(&all, &own))?;
        }
        Some(all)
    }

    /// The lowest address from `from` upward that alignment and page rules leave to the start of `node`.
    pub(crate) fn earliest(&self, node: &Node, from: u64) -> u64 {
        match node {
            Node::Leaf(item) => {
                let shape = self.plan.items[*item].shape();
                let page = shape.page.filter(|_| shape.size != 0);
                Shape { page, ..shape }.fit(&(from..EVERYWHERE.end), false).unwrap_or(EVERYWHERE.end)
            }
            Node::Branch(branch) if branch.form == Form::Overlay => {
                let step = |from| branch.children.iter().fold(from, |from, child| self.earliest(child, from));
                step(step(from))
            }
            Node::Branch(branch) => {
                let lowest = branch.children.iter().min_by_key(|child| self.extent(child).map(|own| own.start));
                lowest.map_or(from, |child| self.earliest(child, from))
            }
        }
    }

    /// Frees all of a bundle that can move.
    pub(crate) fn unsettle(&mut self, bundle: usize) {
        self.open_gaps_from(bundle, 0);
        self.plan.groups.bundles[bundle].items.iter().for_each(|&item| self.lift(item));
        self.settled[bundle] = false;
    }
}

pub(crate) fn hull(a: &Span, b: &Span) -> Span {
    a.start.min(b.start)..a.end.max(b.end)
}
