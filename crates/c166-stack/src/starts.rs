//! Where functions begin: at the function symbols, and at all that has call records.

use std::ops::Range;

use c166_abi::elf::STT_FUNC;
use c166_resolve::{ById, FileId, Program, SectionId, Target, map_in_order};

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
pub struct Starts {
    pub all: Vec<Start>,
    /// The positions of those in each section.
    in_section: ById<SectionId, Range<u32>>,
}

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
        let mut in_section = sites.program.sections.each(0..0);
        for (start, position) in starts.iter().zip(0..) {
            if let Site::Inside(Block::Section(section), _) = start.site {
                let range = &mut in_section[section];
                *range = if range.end == 0 { position } else { range.start }..position + 1;
            }
        }
        Self { all: starts, in_section }
    }

    pub fn at(&self, site: Site) -> Option<&Start> {
        let Site::Inside(block, _) = site else { return None };
        let starts = self.in_block(block);
        Some(&starts[starts.binary_search_by_key(&site, |start| start.site).ok()?])
    }

    /// A vector has none: the functions of its template are not its own.
    pub fn in_block(&self, block: Block) -> &[Start] {
        let Block::Section(section) = block else { return &[] };
        let Range { start, end } = self.in_section[section];
        &self.all[start as usize..end as usize]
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
    // Sections are numbered in the order of the files, so this leaves little for the whole list to be sorted.
    starts.sort_unstable_by_key(|start| start.site);
    starts
}
