//! A number for each of many sites.

use c166_resolve::{ById, Program, SectionId};
use hashbrown::HashMap;

use crate::sites::{Block, Site};

/// A compiler gives each function a section, so most sites need no hashing.
pub struct SiteIndex {
    section_starts: ById<SectionId, Option<u32>>,
    others: HashMap<Site, u32>,
}

impl SiteIndex {
    pub fn new(program: &Program<'_>) -> Self {
        Self { section_starts: program.sections.each(None), others: HashMap::new() }
    }

    #[inline(always)]
    pub fn get(&self, site: Site) -> Option<u32> {
        match site {
            Site::Inside(Block::Section(section), 0) => self.section_starts[section],
            _ => self.get_other(site),
        }
    }

    fn get_other(&self, site: Site) -> Option<u32> {
        self.others.get(&site).copied()
    }

    pub fn set(&mut self, site: Site, number: u32) {
        match site {
            Site::Inside(Block::Section(section), 0) => self.section_starts[section] = Some(number),
            _ => _ = self.others.insert(site, number),
        }
    }
}
