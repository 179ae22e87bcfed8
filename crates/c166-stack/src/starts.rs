//! Where functions begin: at the function symbols, and at all that has call records.

use c166_abi::elf::STT_FUNC;
use c166_resolve::{FileId, Program, Target, map_in_order};

use crate::functions::Functions;
use crate::sites::{Block, Site, Sites};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Start {
    pub site: Site,
    /// Whether it has call records.
    pub is_described: bool,
    pub symbol: Option<Label>,
}

/// Of several at one site, the least names it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    /// Such as `.vector.32`, by which a handler claims its vector.
    is_made_up: bool,
    is_local: bool,
    pub file: FileId,
    pub index: u32,
}

impl Label {
    pub fn new(program: &Program<'_>, file: FileId, index: u32) -> Self {
        let is_made_up = program.files[file].object.symbol(index).name().starts_with(b".");
        Self { is_made_up, is_local: program.files[file].global(index).is_none(), file, index }
    }
}

/// Rising, with one for each site.
pub struct Starts(pub Vec<Start>);

impl Starts {
    pub fn find(sites: &Sites<'_>, functions: &Functions<'_>, parallel: bool) -> Self {
        let mut starts = map_in_order(parallel, sites.program.files.ids(), |file| of_file(sites, file)).concat();
        let described = functions.ids().map(|id| &functions[id]).filter(|function| function.is_described());
        starts.extend(described.map(|function| Start { site: function.site, is_described: true, symbol: None }));
        starts.sort();
        starts.dedup_by(|later, first| {
            first.is_described |= later.site == first.site && later.is_described;
            later.site == first.site
        });
        Self(starts)
    }

    pub fn at(&self, site: Site) -> Option<&Start> {
        Some(&self.0[self.0.binary_search_by_key(&site, |start| start.site).ok()?])
    }

    pub fn in_block(&self, block: Block) -> &[Start] {
        let rest = &self.0[self.0.partition_point(|start| start.site < Site::Inside(block, 0))..];
        let is_inside = |start: &Start| start.site <= Site::Inside(block, u32::MAX);
        // Most blocks have one function.
        let near = if rest.get(1).is_some_and(is_inside) { rest } else { &rest[..rest.len().min(1)] };
        &near[..near.partition_point(is_inside)]
    }
}

fn of_file(sites: &Sites<'_>, id: FileId) -> Vec<Start> {
    let (file, mut starts) = (&sites.program.files[id], Vec::new());
    for symbol in file.object.symbols().filter(|symbol| symbol.kind() == STT_FUNC) {
        if let target @ Target::Piece { .. } = sites.program.own_target(id, symbol.index())
            && let Some(site) = sites.of(target)
        {
            let label = Label::new(sites.program, id, symbol.index());
            starts.push(Start { site, is_described: false, symbol: Some(label) });
        }
    }
    starts
}
