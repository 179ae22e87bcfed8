//! What all the groups around a statement say together. It is worked out once for each node, from that of its parent.

use c166_abi::Space;
use c166_lsl::{AttributeList, Attributes, Destination, Device, Group, MemoryKind, OutputSection, Placement};

c166_resolve::id!(NodeId);

/// Which of a group's two addresses is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// `run_addr`: where the program finds a section.
    Run,
    /// `load_addr`: where the image holds it.
    Load,
}

/// What the groups give an address to.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Places {
    /// The sections that they select. There is no `load_addr`.
    #[default]
    Originals,
    /// Those and their ROM copies: there is a `run_addr` and a `load_addr`.
    Both,
    /// The ROM copies, with only a `load_addr`. An original stays with them unless a later group takes it.
    Copies,
    /// Nothing but ROM copies, with a bare `load_addr`.
    OnlyCopies,
}

/// The groups around an output section apply to it as a whole. Only the last four fields look beyond one.
#[derive(Clone, Copy, Default)]
pub struct Rule<'a> {
    /// The innermost group that says where decides.
    pub run_addr: Option<&'a Placement>,
    pub load_addr: Option<&'a Placement>,
    pub places: Places,
    /// `copy` is true, `nocopy` false.
    pub copy: Option<bool>,
    pub overlay: bool,
    pub ordered: bool,
    /// It is ordered, and the first member gets the highest address.
    pub falls: bool,
    /// The outermost group that says how its members lie to each other.
    pub arranged_by: Option<NodeId>,
    /// The output section that holds what is selected.
    pub output: Option<NodeId>,
    /// The attribute `p` keeps what is selected from being removed.
    pub protects: bool,
    /// A constant becomes something that runs in RAM.
    pub makes_writable: bool,
    /// The kind of all the memories that the `run_addr` leads to.
    pub runs_in: Option<MemoryKind>,
}

impl Side {
    /// What `group` says of this side.
    pub fn of(self, group: &Group) -> Option<&Placement> {
        match self {
            Self::Run => group.run_addr.as_ref(),
            // A group with a bare `load_addr` stands for ROM copies, so its `run_addr` is theirs.
            Self::Load => group.load_addr.as_ref().or(group.run_addr.as_ref().filter(|_| group.of_copies)),
        }
    }
}

impl<'a> Rule<'a> {
    pub(crate) fn within_group(self, node: NodeId, group: &'a Group, target: &Device, space: Space) -> Self {
        let (run_addr, load_addr) = (Side::Run.of(group).or(self.run_addr), Side::Load.of(group).or(self.load_addr));
        let places = match (run_addr, load_addr) {
            _ if group.of_copies || self.places == Places::OnlyCopies => Places::OnlyCopies,
            (_, None) => Places::Originals,
            (Some(_), Some(_)) => Places::Both,
            (None, Some(_)) => Places::Copies,
        };
        let arranges = group.ordered || group.contiguous || group.clustered || group.overlay;
        let kind = |run_addr| if space == Space::Bit { Some(MemoryKind::Ram) } else { kind_of(target, run_addr) };
        let rule = Self {
            run_addr,
            load_addr,
            places,
            copy: group.copy.or(self.copy),
            overlay: self.overlay || group.overlay,
            ordered: self.ordered || group.ordered,
            arranged_by: self.arranged_by.or(arranges.then_some(node)),
            makes_writable: self.makes_writable || group.copy == Some(true) || group.overlay,
            runs_in: group.run_addr.as_ref().map_or(self.runs_in, kind),
            ..self
        };
        rule.with(group.attributes)
    }

    pub(crate) fn within_output(self, node: NodeId, output: &OutputSection) -> Self {
        let Self { protects, makes_writable, runs_in, .. } = self;
        Self { output: Some(node), protects, makes_writable, runs_in, ..Self::default() }.with(output.attributes)
    }

    fn with(mut self, attributes: Option<AttributeList>) -> Self {
        let added = attributes.map_or(Attributes::empty(), |list| list.plus);
        self.protects |= added.contains(Attributes::PROTECTED);
        self.makes_writable |= added.intersects(Attributes::WRITE | Attributes::CLEARED);
        self
    }

    pub fn placement(&self, side: Side) -> Option<&'a Placement> {
        if side == Side::Run { self.run_addr } else { self.load_addr }
    }

    /// The address that applies to the ROM copies that it takes. Those of a bare `load_addr` are ordinary members of a
    /// group further in or out that has a `run_addr` in ROM.
    pub(crate) fn side_of_copies(&self) -> Side {
        let has_run_addr = self.run_addr.is_some() && self.runs_in != Some(MemoryKind::Ram);
        if self.places == Places::OnlyCopies && self.load_addr.is_none() && has_run_addr {
            Side::Run
        } else {
            Side::Load
        }
    }

    /// Whether it says where ROM copies lie, and not where their originals run.
    pub fn only_loads(&self) -> bool {
        self.places >= Places::Copies
    }
}

fn kind_of(target: &Device, placement: &Placement) -> Option<MemoryKind> {
    let ranges: Vec<_> = match &placement.place {
        Destination::Address(address) => Vec::from_iter(std::iter::once(*address..address.saturating_add(1))),
        Destination::Areas(areas) => areas.iter().map(|area| area.range.clone()).collect(),
    };
    let mut kinds = ranges.into_iter().flat_map(|range| target.stretches(range)).map(|stretch| stretch.kind);
    kinds.next().filter(|&first| kinds.all(|kind| kind == first))
}
