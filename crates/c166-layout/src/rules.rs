//! The statements of all layouts as a tree in flat tables, with every `if` decided.

use c166_abi::Space;
use c166_diag::Excerpt;
use c166_lsl::{Direction, Group, OutputSection, Placement, ReservedSection, Script, Select, Span, StackPlacement};
use c166_resolve::{ById, Id};

use crate::rule::Rule;
pub use crate::rule::{NodeId, Side};

c166_resolve::id!(SelectorId);

pub struct Rules<'a> {
    pub script: &'a Script,
    /// A node comes before those inside it.
    pub nodes: ById<NodeId, Node<'a>>,
    /// In script order.
    pub selectors: ById<SelectorId, Selector<'a>>,
    /// For what no statement takes.
    no_rule: Rule<'a>,
}

/// A layout, a group or an output section.
pub struct Node<'a> {
    pub parent: Option<NodeId>,
    pub space: Space,
    pub direction: Direction,
    pub group: Option<&'a Group>,
    pub output: Option<&'a OutputSection>,
    pub entries: Vec<Entry>,
    pub rule: Rule<'a>,
}

#[derive(Clone, Copy)]
pub enum Entry {
    Node(NodeId),
    Selector(SelectorId),
}

/// A statement that puts units into its node.
pub struct Selector<'a> {
    pub node: NodeId,
    pub(crate) takes: Takes<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Takes<'a> {
    Matching(&'a Select),
    Stack(&'a StackPlacement),
    CopyTable,
    /// The section that the statement itself makes.
    Reserved(&'a ReservedSection),
    /// The output section that this node is.
    Output(NodeId),
}

/// The statement that took a unit, and which of its addresses applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Selected {
    pub by: SelectorId,
    pub side: Side,
}

/// A statement matched a section, or its ROM copy, that went to another.
#[derive(Clone, Copy)]
pub(crate) struct Loss<T> {
    pub loser: Selected,
    pub winner: SelectorId,
    pub what: T,
}

/// Groups from the inside out. They end at an output section or at the layout.
#[derive(Clone)]
pub struct Groups<'r, 'a> {
    rules: &'r Rules<'a>,
    next: Option<NodeId>,
}

impl<'a> Iterator for Groups<'_, 'a> {
    type Item = &'a Group;

    #[inline]
    fn next(&mut self) -> Option<&'a Group> {
        let node = &self.rules.nodes[self.next.take()?];
        let group = node.group?;
        self.next = node.parent;
        Some(group)
    }
}

impl Selected {
    pub(crate) fn run(by: SelectorId) -> Self {
        Self { by, side: Side::Run }
    }

    pub(crate) fn load(by: SelectorId) -> Self {
        Self { by, side: Side::Load }
    }
}

/// A select that takes whatever is left says nothing about any one section.
pub(crate) fn is_catch_all(select: &Select) -> bool {
    select.pattern.text() == "*"
}

/// Whether the pattern begins with the bracket that only the names of ROM copies have.
pub(crate) fn is_for_copy_names(select: &Select) -> bool {
    select.pattern.text().starts_with("\\[")
}

impl<'a> Rules<'a> {
    pub(crate) fn new(script: &'a Script) -> Self {
        Self { script, nodes: ById::default(), selectors: ById::default(), no_rule: Rule::default() }
    }

    pub(crate) fn add_layout(&mut self, space: Space, direction: Direction) -> NodeId {
        let rule = Rule::default();
        self.nodes.push(Node { parent: None, space, direction, group: None, output: None, entries: Vec::new(), rule })
    }

    pub(crate) fn add_node(
        &mut self,
        parent: NodeId,
        group: Option<&'a Group>,
        output: Option<&'a OutputSection>,
    ) -> NodeId {
        let Node { space, direction, mut rule, .. } = self.nodes[parent];
        let node = NodeId::from_index(self.nodes.len());
        if let Some(group) = group {
            rule = rule.within_group(node, group, &self.script.target, space);
            rule.falls = rule.ordered && direction == Direction::HighToLow;
        } else if let Some(output) = output {
            rule = rule.within_output(node, output);
        }
        self.nodes.push(Node { parent: Some(parent), space, direction, group, output, entries: Vec::new(), rule });
        self.nodes[parent].entries.push(Entry::Node(node));
        node
    }

    pub(crate) fn add_selector(&mut self, node: NodeId, takes: Takes<'a>, span: Span) {
        let selector = self.selectors.push(Selector { node, takes, span });
        self.nodes[node].entries.push(Entry::Selector(selector));
    }

    /// `node`, then the nodes around it.
    pub fn outward(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// The groups whose options apply within `node`, innermost first. Those around an output section apply to it as a
    /// whole, and are left out.
    pub fn groups_at(&self, node: NodeId) -> Groups<'_, 'a> {
        Groups { rules: self, next: Some(node) }
    }

    /// The groups whose options apply to what `selector` takes, innermost first.
    pub fn groups_of(&self, selector: impl Into<Option<SelectorId>>) -> Groups<'_, 'a> {
        Groups { rules: self, next: selector.into().map(|selector| self.selectors[selector].node) }
    }

    /// What the groups around a statement say.
    #[inline]
    pub fn of(&self, selector: impl Into<Option<SelectorId>>) -> &Rule<'a> {
        selector.into().map_or(&self.no_rule, |selector| &self.nodes[self.selectors[selector].node].rule)
    }

    pub fn placement(&self, Selected { by, side }: Selected) -> Option<&'a Placement> {
        self.of(by).placement(side)
    }

    pub(crate) fn space_of(&self, selector: SelectorId) -> Space {
        self.nodes[self.selectors[selector].node].space
    }

    pub(crate) fn select(&self, selector: SelectorId) -> Option<&'a Select> {
        match self.selectors[selector].takes {
            Takes::Matching(select) => Some(select),
            _ => None,
        }
    }

    pub(crate) fn selects(&self) -> impl Iterator<Item = (SelectorId, &'a Select)> + Clone {
        self.selectors.ids().filter_map(|id| Some((id, self.select(id)?)))
    }

    /// The statements in `node` and in the groups inside it, in script order.
    pub(crate) fn selectors_in(&self, node: NodeId) -> Vec<SelectorId> {
        let mut selectors = Vec::new();
        for &entry in &self.nodes[node].entries {
            match entry {
                Entry::Selector(selector) => selectors.push(selector),
                Entry::Node(inner) if self.nodes[inner].output.is_none() => selectors.extend(self.selectors_in(inner)),
                Entry::Node(_) => {}
            }
        }
        selectors
    }

    /// A group with an address of its own is free of those around it, unless they arrange their members.
    pub fn stands_alone(&self, node: NodeId, side: Side) -> bool {
        self.nodes[node].group.is_some_and(|group| side.of(group).is_some())
            && self.nodes[node].rule.arranged_by.is_none_or(|arranging| arranging == node)
            && self.groups_at(node).skip(1).all(|group| group.page.is_none())
    }

    /// Whether what `selector` takes goes by name, as it does for a pattern in an ordered group.
    pub(crate) fn sorts_by_name(&self, selector: SelectorId) -> bool {
        self.select(selector).is_some_and(|select| !select.ref_tree) && self.of(selector).ordered
    }

    pub(crate) fn is_wildcard(&self, selector: SelectorId) -> bool {
        self.select(selector).is_some_and(|select| select.pattern.exact_name().is_none())
    }

    pub(crate) fn is_catch_all(&self, selector: SelectorId) -> bool {
        self.select(selector).is_some_and(is_catch_all)
    }

    /// The line of a statement, without the includes that led to it.
    pub(crate) fn line(&self, span: Span) -> Option<Excerpt> {
        self.script.excerpts(span).into_iter().next()
    }

    /// The script lines that apply to what `selector` takes: its own, then those of its groups from the inside out.
    pub fn lines_of(&self, selector: SelectorId) -> Vec<Excerpt> {
        let groups = self.groups_of(selector).map(|group| group.span);
        std::iter::once(self.selectors[selector].span).chain(groups).filter_map(|span| self.line(span)).collect()
    }
}
