//! Turns the problem's groups into bundles, and works what concerns single items into those items.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::{Branch, Bundle, Form, Groups, Node, Orders, PageSet, SetSource, block, tight_order};
use crate::class::Bounds;
use crate::item::Item;
use crate::range_set::common;
use crate::shape::{EVERYWHERE, both_alignments};
use crate::{Direction, Group, GroupId, Member, Packing, Page, Problem};

impl Groups {
    /// Also returns the bounds of the items that have any.
    pub fn new<'p>(problem: &'p Problem<'p>, orders: Orders, items: &mut [Item<'p>]) -> (Self, HashMap<usize, Bounds>) {
        let mut is_nested = vec![false; problem.groups.len()];
        for member in problem.groups.iter().flat_map(|group| &group.members) {
            if let Member::Group(group) = member {
                is_nested[group.index()] = true;
            }
        }
        let mut builder = Builder { problem, orders, items, bounds: HashMap::new(), sets: Vec::new() };
        let mut roots = Vec::new();
        for group in (0..problem.groups.len()).filter(|&group| !is_nested[group]) {
            let outside = Inherited { align: 1, bounds: Bounds::NONE, packed: false, overlay: None };
            let Some(tree) = builder.tree(GroupId(group as u32), &outside) else { continue };
            block::fix_anchored(&tree, builder.items);
            dissolve_loose(tree, &mut roots);
        }
        for (index, set) in problem.same_page.iter().enumerate() {
            let items = set.members.iter().map(|member| member.index()).collect();
            builder.same_page(items, set.page_size, SetSource::Name(index));
        }

        let Builder { items, bounds, sets, .. } = builder;
        let mut sets_of: HashMap<usize, Vec<usize>> = HashMap::new();
        for (index, set) in sets.iter().enumerate() {
            set.items.iter().for_each(|&item| sets_of.entry(item).or_default().push(index));
        }
        (Self { bundles: bundle(problem, items, roots, &sets), sets, sets_of }, bounds)
    }
}

struct Builder<'a, 'p> {
    problem: &'p Problem<'p>,
    orders: Orders,
    items: &'a mut [Item<'p>],
    bounds: HashMap<usize, Bounds>,
    sets: Vec<PageSet>,
}

/// What a group passes down.
#[derive(Clone)]
struct Inherited {
    align: u64,
    bounds: Bounds,
    packed: bool,
    overlay: Option<u32>,
}

impl Inherited {
    fn through(&self, id: GroupId, group: &Group<'_>) -> Self {
        let mut bounds = self.bounds.clone();
        if let Some(start) = group.start.map(u64::from) {
            bounds =
                Bounds { addresses: common(&bounds.addresses, &(start..EVERYWHERE.end)), directed_to: Some(start) };
        }
        if let Some((size, number)) = group.page.and_then(|page| Some((u64::from(page.size), u64::from(page.number?))))
        {
            bounds.addresses = common(&bounds.addresses, &(size * number..size * (number + 1)));
        }
        Self {
            align: both_alignments(self.align, group.align),
            bounds,
            packed: self.packed || group.packing != Packing::Loose,
            overlay: self.overlay.or((group.packing == Packing::Overlay).then_some(id.0)),
        }
    }
}

impl Builder<'_, '_> {
    /// Nothing for an empty group, and a leaf for a group of one item.
    fn tree(&mut self, id: GroupId, outer: &Inherited) -> Option<Node> {
        let group = &self.problem.groups[id.index()];
        let inherited = outer.through(id, group);
        let child = |member: &Member| match *member {
            Member::Group(inner) => self.tree(inner, &inherited),
            Member::Request(request) => Some(self.leaf(request.index(), &inherited)),
        };
        let mut children: Vec<Node> = group.members.iter().filter_map(child).collect();
        let node = match children[..] {
            [] => return None,
            [Node::Leaf(item)] => Node::Leaf(item),
            _ => {
                let form = form(group, outer.packed);
                let falling = group.direction == Direction::HighToLow;
                match form {
                    _ if group.ordered && falling => children.reverse(),
                    Form::Block | Form::Sequence | Form::Cluster if !group.ordered => self.arrange(&mut children),
                    _ => {}
                }
                if let Some(start) = inherited.bounds.directed_to.filter(|_| self.orders == Orders::Tight)
                    && !group.ordered
                    && form != Form::Overlay
                {
                    tight_order::arrange(&mut children, form, self.items, start);
                }
                Node::Branch(Branch {
                    group: id,
                    form,
                    ordered: group.ordered,
                    children,
                    falling: falling && inherited.bounds.directed_to.is_none(),
                })
            }
        };
        if let Some(start) = group.start {
            self.begin_at(&node, start.into());
        }
        if let Some(page) = group.page.filter(|page| page.number.is_none()) {
            self.same_page(node.items(), page.size, SetSource::Group(id));
        }
        Some(node)
    }

    fn leaf(&mut self, index: usize, inherited: &Inherited) -> Node {
        let item = &mut self.items[index];
        item.align = both_alignments(inherited.align, self.problem.requests[index].align);
        item.overlay = inherited.overlay;
        if inherited.bounds != Bounds::NONE {
            self.bounds.insert(index, inherited.bounds.clone());
        }
        Node::Leaf(index)
    }

    /// Chooses an order where the script leaves it open: the former one, or else one with little padding.
    fn arrange(&self, children: &mut [Node]) {
        children.sort_by_cached_key(|child| {
            let (mut fixed, mut pin, mut align, mut size) = (u64::MAX, u32::MAX, 1, 0);
            child.each_item(&mut |index| {
                let item = &self.items[index];
                fixed = fixed.min(item.fixed.unwrap_or(u64::MAX));
                pin = pin.min(self.problem.requests[index].pin.map_or(u32::MAX, |pin| pin.address));
                (align, size) = (align.max(item.align), size + item.size);
            });
            (fixed, pin, size != 0, Reverse(align), size.next_multiple_of(align) - size)
        });
    }

    fn begin_at(&mut self, node: &Node, start: u64) {
        match node {
            Node::Leaf(index) => {
                // Two addresses for one item are a fault, which these bounds bring out.
                if *self.items[*index].fixed.get_or_insert(start) != start {
                    self.bounds.insert(*index, Bounds { addresses: start..start, directed_to: Some(start) });
                }
            }
            Node::Branch(branch) => {
                let first = if branch.form == Form::Overlay { &branch.children[..] } else { &branch.children[..1] };
                first.iter().for_each(|child| self.begin_at(child, start));
            }
        }
    }

    fn same_page(&mut self, items: Vec<usize>, page_size: u32, source: SetSource) {
        if items.is_empty() || page_size == 0 {
            return;
        }
        if let [only] = items[..]
            && page_size.is_multiple_of(self.items[only].page.get_or_insert(Page::whole(page_size)).size)
        {
            return;
        }
        self.sets.push(PageSet { page_size, items, source });
    }
}

fn form(group: &Group<'_>, inside_packed: bool) -> Form {
    match group.packing {
        Packing::Overlay => Form::Overlay,
        Packing::Contiguous => Form::Block,
        _ if inside_packed => Form::Block,
        _ if group.start.is_some() => Form::Sequence,
        Packing::Clustered => Form::Cluster,
        Packing::Loose if group.ordered => Form::Sequence,
        Packing::Loose => Form::Loose,
    }
}

/// Collects the outermost groups that tie their members together.
fn dissolve_loose(tree: Node, roots: &mut Vec<Node>) {
    match tree {
        Node::Leaf(_) => {}
        Node::Branch(Branch { form: Form::Loose, children, .. }) => {
            children.into_iter().for_each(|child| dissolve_loose(child, roots));
        }
        tree => roots.push(tree),
    }
}

/// Joins the trees that share a page set.
fn bundle(problem: &Problem<'_>, items: &mut [Item<'_>], mut roots: Vec<Node>, sets: &[PageSet]) -> Vec<Bundle> {
    let mut root_of: HashMap<usize, usize> = HashMap::new();
    for (index, root) in roots.iter().enumerate() {
        root.each_item(&mut |item| _ = root_of.insert(item, index));
    }
    for &item in sets.iter().flat_map(|set| &set.items) {
        root_of.entry(item).or_insert_with(|| {
            roots.push(Node::Leaf(item));
            roots.len() - 1
        });
    }
    let mut leaders: Vec<usize> = (0..roots.len()).collect();
    for pair in sets.iter().flat_map(|set| set.items.windows(2)) {
        let (a, b) = (leader(&mut leaders, root_of[&pair[0]]), leader(&mut leaders, root_of[&pair[1]]));
        leaders[a.max(b)] = a.min(b);
    }

    let mut bundles: Vec<Bundle> = Vec::new();
    let mut bundle_of = Vec::with_capacity(roots.len());
    for (index, root) in roots.into_iter().enumerate() {
        let first = leader(&mut leaders, index);
        if first == index {
            bundles.push(Bundle { priority: i32::MIN, ..Bundle::default() });
        }
        bundle_of.push(if first == index { bundles.len() - 1 } else { bundle_of[first] });
        let bundle = &mut bundles[bundle_of[index]];
        root.each_item(&mut |item| {
            items[item].bundle = Some(bundle_of[index] as u32);
            bundle.items.push(item);
            bundle.anchored |= items[item].fixed.is_some();
            bundle.priority = bundle.priority.max(problem.requests[item].priority);
        });
        if let Node::Branch(branch) = &root {
            bundle.priority = bundle.priority.max(problem.groups[branch.group.index()].priority);
        }
        bundle.roots.push(root);
    }
    for (index, set) in sets.iter().enumerate() {
        bundles[bundle_of[root_of[&set.items[0]]]].sets.push(index);
    }
    for bundle in &mut bundles {
        // Trees first, then the single items of page sets, the hardest first.
        bundle.roots.sort_by_key(|root| match root {
            Node::Branch(_) => None,
            Node::Leaf(item) => Some(Reverse((items[*item].size != 0, items[*item].align, items[*item].size))),
        });
    }
    bundles
}

fn leader(leaders: &mut [usize], mut root: usize) -> usize {
    while leaders[root] != root {
        leaders[root] = leaders[leaders[root]];
        root = leaders[root];
    }
    root
}
