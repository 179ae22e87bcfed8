//! The second stage: which sections stay, which statement takes each, and which share an address.

mod attributes;
mod demands;
mod folding;
mod roots;
mod select;

use c166_diag::Diagnostic;
use c166_report::EarlierMap;
use c166_resolve::{ById, Fate, GlobalId, Liveness, SectionId};

use crate::bound::Bound;
use crate::rules::Loss;
pub(crate) use attributes::attributes_of;
pub(crate) use demands::Demands;
pub use folding::Folding;
pub(crate) use select::{Selection, other_space};

/// The map of `--layout-from`.
#[derive(Clone, Copy)]
pub struct Earlier<'m> {
    pub map: &'m EarlierMap,
    /// Otherwise the map is set aside, and serves only to tell what has moved.
    pub binds: bool,
}

pub struct Kept<'a> {
    pub bound: &'a Bound<'a>,
    /// What became of each section, and why.
    pub liveness: Liveness,
    pub earlier: Option<Earlier<'a>>,
    pub(crate) selections: ById<SectionId, Selection>,
    /// For each select, the first section that it matched but did not get.
    pub(crate) losses: Vec<Loss<SectionId>>,
    pub(crate) demands: Demands<'a>,
    /// The globals that kept sections use and no object defines, rising.
    pub(crate) undefined: Vec<GlobalId>,
}

impl<'a> Kept<'a> {
    /// With `keep_all`, sections stay although nothing refers to them.
    pub fn new(
        bound: &'a Bound<'a>,
        keep_all: bool,
        folding: Folding,
        earlier: Option<Earlier<'a>>,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut liveness = Liveness::find(&bound.bindings, &roots::find(bound), &bound.templates, keep_all);
        let mut undefined: Vec<_> = liveness.undefined_uses.iter().map(|&(.., global)| global).collect();
        undefined.sort_unstable();
        undefined.dedup();
        let demands = Demands::new(bound, &undefined);
        let select::Outcome { selections, losses } = select::inputs(bound, &liveness, diagnostics);
        let folder = folding::Folder { bound, liveness: &liveness, selections: &selections, demands: &demands };
        for (duplicate, stand_in) in folder.duplicates(folding, earlier.filter(|it| it.binds).map(|it| it.map)) {
            liveness.fates[duplicate] = Fate::Duplicate(stand_in);
        }
        Self { bound, liveness, earlier, selections, losses, demands, undefined }
    }
}
