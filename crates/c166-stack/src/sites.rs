//! Places in the code.
//!
//! A site names a section as if no duplicate had been removed. Equal functions share an address, but each has its own
//! records, its own options and its own vector, so they must stay apart here.

use std::ops::Range;
use std::sync::OnceLock;

use c166_abi::SectionFlags;
use c166_layout::{Jump, Kind, Layout, Unit, UnitId, Vector};
use c166_resolve::{ById, Fate, FileId, GlobalId, Program, SectionId, Target};

/// They sort as lk166's call graph lists functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Site {
    /// A name that leads to no code of this program.
    Undefined(GlobalId),
    Inside(Block, u32),
    /// An address outside the code of this program.
    Absolute(u32),
}

/// A stretch of bytes that offsets count from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Block {
    Section(SectionId),
    /// The copy of a template that is this vector.
    Vector(UnitId),
}

pub struct Sites<'l> {
    pub layout: &'l Layout<'l>,
    pub program: &'l Program<'l>,
    /// The addresses of each section, or of the one that stands in for it.
    extents: ById<SectionId, Option<Range<u32>>>,
    /// The addresses of the code that start-up code copies to RAM, where the program can change it.
    pub code_in_ram: Vec<Range<u32>>,
    code: OnceLock<ByAddress>,
    constants: OnceLock<ByAddress>,
    emptied: OnceLock<Vec<SectionId>>,
}

/// Sections by rising address, without those that overlay each other.
struct ByAddress(Vec<(Range<u32>, SectionId)>);

impl<'l> Sites<'l> {
    pub fn new(layout: &'l Layout<'l>) -> Self {
        let extents = layout.units.of_section.iter().map(|&unit| layout.bytes(unit?)).collect();
        let is_copied = |id| layout.units[layout.units.set_with(id)].init == c166_layout::Init::Copied;
        let in_ram = layout.units.all.with_ids().filter(|&(id, unit)| unit.is_executable() && is_copied(id));
        Self {
            code_in_ram: in_ram.filter_map(|(id, _)| layout.bytes(id)).collect(),
            layout,
            program: layout.program(),
            extents,
            code: OnceLock::new(),
            constants: OnceLock::new(),
            emptied: OnceLock::new(),
        }
    }

    /// `None` if the target was removed, or takes no memory.
    pub fn of(&self, target: Target) -> Option<Site> {
        let in_code = || self.code_at(self.layout.address(target)?.number());
        match target {
            Target::Piece { piece, offset } => {
                let piece = &self.program.pieces[piece];
                let is_there = self.layout.units.kept.liveness.stand_in(piece.section).is_some();
                let site = Site::Inside(Block::Section(piece.section), piece.offset.wrapping_add(offset));
                (is_there || self.is_template(site)).then_some(site)
            }
            Target::Undefined(global) => in_code().or(Some(Site::Undefined(global))),
            Target::Absolute { value, .. } => in_code().or(Some(Site::Absolute(value))),
            Target::Unallocated { .. } | Target::Invalid => None,
        }
    }

    /// What a global name, or a symbol that only the script has, stands for.
    pub fn named(&self, name: &str) -> Option<Site> {
        match self.program.global_named(name.as_bytes()) {
            Some(global) => self.of(self.layout.bindings().global(global)),
            None => Some(self.at(self.layout.symbol_address(name)?.number())),
        }
    }

    pub fn at(&self, address: u32) -> Site {
        let emptied = || {
            let is_emptied = |&section: &SectionId| self.is_emptied(Site::Inside(Block::Section(section), 0));
            let sections = self.emptied.get_or_init(|| self.program.sections.ids().filter(is_emptied).collect());
            sections.iter().find_map(|&section| self.within(section, address))
        };
        self.code_at(address).or_else(emptied).unwrap_or(Site::Absolute(address))
    }

    #[inline]
    pub fn extent(&self, section: SectionId) -> Option<Range<u32>> {
        self.extents[section].clone()
    }

    /// Whether it lies in the pattern of the vectors, which has no address of its own.
    pub fn is_template(&self, site: Site) -> bool {
        let fates = &self.layout.units.kept.liveness.fates;
        matches!(site, Site::Inside(Block::Section(section), _) if fates[section] == Fate::Template)
    }

    pub fn is_data(&self, site: Site) -> bool {
        let Site::Inside(Block::Section(section), _) = site else { return false };
        !self.program.sections[section].flags.contains(SectionFlags::EXEC)
    }

    pub fn unit_of(&self, section: SectionId) -> Option<&'l Unit<'l>> {
        Some(self.layout.unit(self.layout.units.of_section[section]?))
    }

    /// Whether the section is part of the program, and has content there.
    pub fn has_bytes(&self, section: SectionId) -> bool {
        self.program.sections[section].has_content()
            && self.unit_of(section).is_some_and(|unit| matches!(unit.kind, Kind::Input(_)) && !unit.starts_as_zeros())
    }

    /// Whether it is a library routine that the copy table does not need. It has lost its bytes, and is never called.
    pub fn is_emptied(&self, site: Site) -> bool {
        let Site::Inside(Block::Section(section), _) = site else { return false };
        self.unit_of(section).is_some_and(|unit| matches!(unit.kind, Kind::Emptied(_)))
    }

    pub fn is_named_by_script(&self, file: FileId, symbol: u32) -> bool {
        self.program.files[file].global(symbol).is_some_and(|global| self.layout.bindings().is_assigned(global))
    }

    pub fn address_of(&self, site: Site) -> Option<u32> {
        match site {
            Site::Inside(Block::Section(section), offset) => Some(self.extent(section)?.start.wrapping_add(offset)),
            Site::Inside(Block::Vector(unit), offset) => Some(self.layout.bytes(unit)?.start.wrapping_add(offset)),
            Site::Undefined(global) => Some(self.layout.global_address(global)?.number()),
            Site::Absolute(address) => Some(address),
        }
    }

    /// The site of `address` in `section`, if it lies there.
    #[inline]
    pub fn within(&self, section: SectionId, address: u32) -> Option<Site> {
        let extent = self.extent(section)?;
        let site = Site::Inside(Block::Section(section), address.checked_sub(extent.start)?);
        (address < extent.end || address == extent.start && self.is_emptied(site)).then_some(site)
    }

    pub fn handler_of(&self, vector: &Vector<'_>) -> Option<Site> {
        match vector.jump {
            Jump::Claimed(global) => self.of(self.layout.bindings().global(global)),
            Jump::Named(name) => self.named(name),
            Jump::Section(section) => Some(Site::Inside(Block::Section(section), 0)),
            Jump::Loop(_) | Jump::Bytes(_) => None,
        }
    }

    /// The site whose call records hold for `site`: in a vector, that of the template.
    pub fn original(&self, site: Site) -> Site {
        if let Site::Inside(Block::Vector(unit), offset) = site
            && let Kind::Vector(vector) = self.layout.unit(unit).kind
            && let Some(template) = vector.template
            && !matches!(vector.jump, Jump::Bytes(_))
        {
            return Site::Inside(Block::Section(template), offset);
        }
        site
    }

    /// The section of constants or code that `address` lies in, and the offset there.
    pub fn constant_at(&self, address: u32) -> Option<(SectionId, u32)> {
        self.constants.get_or_init(|| ByAddress::new(self.layout, |unit| !unit.is_writable())).find(address)
    }

    fn code_at(&self, address: u32) -> Option<Site> {
        let (section, offset) =
            self.code.get_or_init(|| ByAddress::new(self.layout, Unit::is_executable)).find(address)?;
        Some(Site::Inside(Block::Section(section), offset))
    }
}

impl ByAddress {
    fn new<'l>(layout: &Layout<'l>, is_wanted: impl Fn(&Unit<'l>) -> bool) -> Self {
        let wanted = layout.all().filter(|(_, unit)| is_wanted(unit));
        let mut all: Vec<_> = wanted.filter_map(|(id, unit)| Some((layout.bytes(id)?, unit.section()?))).collect();
        all.retain(|(extent, _)| !extent.is_empty());
        all.sort_unstable_by_key(|(extent, _)| extent.start);
        let (mut alone, mut taken_up_to) = (Vec::with_capacity(all.len()), 0);
        for (position, (extent, section)) in all.iter().enumerate() {
            let reaches_next = all.get(position + 1).is_some_and(|(next, _)| next.start < extent.end);
            if extent.start >= taken_up_to && !reaches_next {
                alone.push((extent.clone(), *section));
            }
            taken_up_to = taken_up_to.max(extent.end);
        }
        Self(alone)
    }

    fn find(&self, address: u32) -> Option<(SectionId, u32)> {
        let (extent, section) =
            &self.0[self.0.partition_point(|(extent, _)| extent.start <= address).checked_sub(1)?];
        extent.contains(&address).then(|| (*section, address - extent.start))
    }
}
