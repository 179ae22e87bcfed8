//! Turns the names in options into sites, and reports those that match nothing.

use c166_diag::Diagnostic;
use c166_layout::Kind;
use c166_report::printable;

use crate::lookup::{definitions, likely_meant};
use crate::messages::{CONTRADICTION, UNKNOWN_FUNCTION};
use crate::sites::{Block, Site, Sites};

pub struct Naming<'n, 'l> {
    pub sites: &'n Sites<'l>,
    /// False in a link that has failed.
    pub has_code: bool,
    pub diagnostics: &'n mut Vec<Diagnostic>,
}

impl Naming<'_, '_> {
    /// `None` after an error. Several source files can have a local function of one name, and a removed one has no site.
    pub fn functions(&mut self, option: &str, name: &str) -> Option<Vec<Site>> {
        let cause = match sites_named(self.sites, name) {
            Ok(sites) => return Some(sites),
            Err(cause) => cause,
        };
        let mut error = UNKNOWN_FUNCTION.says(format!("{option} names `{name}`, {cause}"));
        if let Some(meant) = likely_meant(self.sites.program, name) {
            error = error.hint(format!("did you mean `{meant}`?"));
        }
        self.diagnostics.push(error);
        None
    }

    /// The same for a function that is said to run, so that the program must have it.
    pub fn kept_functions(&mut self, option: &str, name: &str) -> Vec<Site> {
        let Some(mut sites) = self.functions(option, name) else { return Vec::new() };
        if sites.is_empty() {
            let error = UNKNOWN_FUNCTION.says(format!("{option} names `{name}`, which was removed"));
            self.diagnostics.push(error.hint("nothing refers to it; --extern keeps it"));
        }
        sites.dedup();
        sites
    }

    /// Gives `slot` its value, unless an earlier option has given it another.
    pub fn settle<T: PartialEq>(&mut self, slot: &mut Option<T>, value: T, option: &str, subject: &str) {
        match slot {
            Some(earlier) if *earlier != value => {
                self.diagnostics.push(CONTRADICTION.says(format!("{option} is given two values for {subject}")));
            }
            _ => *slot = Some(value),
        }
    }
}

/// `name` is a symbol, an address, or a section or symbol with an offset. The error completes a sentence about it.
pub fn sites_named(sites: &Sites<'_>, name: &str) -> Result<Vec<Site>, &'static str> {
    if let Some(found) = of_symbol(sites, name) {
        return Ok(found);
    }
    if let Some(address) = number(name) {
        return Ok(at_address(sites, address));
    }
    let with_offset = name.rsplit_once('+').and_then(|(base, offset)| Some((base, number(offset)?)));
    let (base, distance) = with_offset.unwrap_or((name, 0));
    let further = |site| match site {
        Site::Inside(block, offset) => Ok(Site::Inside(block, offset.wrapping_add(distance))),
        _ => Err("which lies in no section"),
    };
    match of_symbol(sites, base) {
        Some(found) => found.into_iter().map(further).collect(),
        None => Ok(vec![Site::Inside(block_named(sites, base)?, distance)]),
    }
}

/// Equal functions share an address, and it names them all.
pub fn at_address(sites: &Sites<'_>, address: u32) -> Vec<Site> {
    let inside: Vec<_> = sites.program.sections.ids().filter_map(|section| sites.within(section, address)).collect();
    let mut found = vec![sites.at(address)];
    found.extend(inside.into_iter().filter(|&site| site != sites.at(address)));
    found
}

fn of_symbol(sites: &Sites<'_>, name: &str) -> Option<Vec<Site>> {
    let Sites { layout, program, .. } = sites;
    if layout.units.kept.bound.is_assigned(name.as_bytes()) {
        return Some(Vec::from_iter(sites.named(name)));
    }
    let found = definitions(program, name);
    if found.is_empty() {
        // A weak reference may stay undefined, and the call of it needs a figure all the same.
        return sites.named(name).map(|site| vec![site]);
    }
    Some(found.into_iter().filter_map(|(file, symbol)| sites.of(layout.bindings().symbol(file, symbol))).collect())
}

fn block_named(sites: &Sites<'_>, name: &str) -> Result<Block, &'static str> {
    let is_kept = |section| sites.has_bytes(section) || sites.is_template(Site::Inside(Block::Section(section), 0));
    let sections = sites.program.sections.with_ids().filter(|&(id, it)| printable(it.name) == name && is_kept(id));
    let units = sites.layout.units.all.with_ids();
    let vectors = units.filter(|(_, unit)| matches!(unit.kind, Kind::Vector(_)) && printable(&unit.name) == name);
    let mut blocks = sections.map(|(id, _)| Block::Section(id)).chain(vectors.map(|(id, _)| Block::Vector(id)));
    match (blocks.next(), blocks.next()) {
        (Some(only), None) => Ok(only),
        (Some(_), Some(_)) => Err("which is the name of several sections; write the address"),
        (None, _) => Err("which no object defines"),
    }
}

fn number(text: &str) -> Option<u32> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}
