//! Rules between items. Groups become trees, and trees that a same-page set ties together become one *bundle*, which is
//! placed as a whole.

pub(crate) mod block;
mod build;
mod tight_order;

use hashbrown::HashMap;

use crate::GroupId;

/// How the members of an unordered group with an address are arranged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Orders {
    Usual,
    Tight,
}

pub(crate) struct Groups {
    pub bundles: Vec<Bundle>,
    pub sets: Vec<PageSet>,
    sets_of: HashMap<usize, Vec<usize>>,
}

impl Groups {
    pub fn sets_of(&self, item: usize) -> &[usize] {
        self.sets_of.get(&item).map_or(&[], |sets| sets)
    }
}

#[derive(Default)]
pub(crate) struct Bundle {
    pub roots: Vec<Node>,
    pub items: Vec<usize>,
    pub sets: Vec<usize>,
    pub priority: i32,
    /// Whether one of its items has a fixed address.
    pub anchored: bool,
}

/// Items that lie in one page.
pub(crate) struct PageSet {
    pub page_size: u32,
    pub items: Vec<usize>,
    pub source: SetSource,
}

#[derive(Clone, Copy)]
pub(crate) enum SetSource {
    Group(GroupId),
    /// An index into `Problem::same_page`.
    Name(usize),
}

#[derive(Clone)]
pub(crate) enum Node {
    Leaf(usize),
    Branch(Branch),
}

/// A group of two items or more.
#[derive(Clone)]
pub(crate) struct Branch {
    pub group: GroupId,
    pub form: Form,
    /// Whether the order of `children` is demanded, or only the one to try first.
    pub ordered: bool,
    /// By rising address, where the form has an order.
    pub children: Vec<Node>,
    pub falling: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Loose,
    Sequence,
    Cluster,
    Block,
    Overlay,
}

impl Form {
    /// Whether the first address and the order decide all addresses.
    pub fn is_rigid(self) -> bool {
        matches!(self, Self::Block | Self::Overlay)
    }
}

impl Node {
    pub fn each_item(&self, visit: &mut impl FnMut(usize)) {
        match self {
            Self::Leaf(item) => visit(*item),
            Self::Branch(branch) => branch.children.iter().for_each(|child| child.each_item(visit)),
        }
    }

    pub fn items(&self) -> Vec<usize> {
        let mut items = Vec::new();
        self.each_item(&mut |item| items.push(item));
        items
    }

    /// Visits the groups of this tree, outer ones first.
    pub fn each_branch<'a>(&'a self, visit: &mut impl FnMut(&'a Self, &'a Branch)) {
        if let Self::Branch(branch) = self {
            visit(self, branch);
            branch.children.iter().for_each(|child| child.each_branch(visit));
        }
    }
}
