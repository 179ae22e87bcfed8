//! The functions, and what the call records of the objects say of them.
//!
//! A function is a site, so all names of one site are one function. It is known by its index.

use std::ops::{Index, Range};

use c166_layout::INDIRECT;
use c166_object::{CallKind, Place};
use c166_report::PerStack;
use c166_resolve::{FileId, Target};

use crate::site_index::SiteIndex;
use crate::sites::{Site, Sites};

pub struct Function {
    pub site: Site,
    /// Of the names that records use for it the first definition is shown: its file and symbol index.
    pub named_by: Option<(FileId, u32)>,
    /// Its own use, the return address included. An object that merely names a function gives it zeros, and after a
    /// partial link nothing tells which object that was. So zeros count as no record.
    pub record: PerStack<i32>,
    /// Whether it has a record that cannot be understood.
    pub is_garbled: bool,
    /// Whether lk166's call graph has it.
    pub is_listed: bool,
    calls: Range<u32>,
}

/// All records of calls from one function to another, merged.
#[derive(Clone, Copy)]
pub struct Declared {
    pub callee: u32,
    /// Whether a record leaves the cost to the callee.
    pub is_plain: bool,
    /// The most that a record states as the cost.
    pub cost: Option<PerStack<i32>>,
    /// Whether the script has put the callee in the place of the one that a record means.
    pub is_redirected: bool,
}

pub struct Functions<'s> {
    sites: &'s Sites<'s>,
    all: Vec<Function>,
    by_site: SiteIndex,
    /// By caller, then by rising callee.
    calls: Vec<Declared>,
    /// `__INDIRECT__`, which each call through a pointer is recorded as calling.
    pub indirect: Option<u32>,
}

impl Function {
    pub fn has_figures(&self) -> bool {
        *self.record != [0, 0] && !self.is_garbled
    }

    pub fn is_described(&self) -> bool {
        self.has_figures() || !self.calls.is_empty() && !self.is_garbled
    }
}

impl Index<u32> for Functions<'_> {
    type Output = Function;

    fn index(&self, id: u32) -> &Function {
        &self.all[id as usize]
    }
}

impl<'s> Functions<'s> {
    /// The functions that records name, and those at `entries`, in load order.
    pub fn from_records(sites: &'s Sites<'s>, entries: impl Iterator<Item = Site>) -> Self {
        let mut functions =
            Self { sites, all: Vec::new(), by_site: SiteIndex::new(sites.program), calls: Vec::new(), indirect: None };
        let mut calls = Vec::new();
        for file in sites.program.files.ids() {
            functions.add_records(file, &mut calls);
        }
        for site in entries {
            let id = functions.at(site);
            functions.all[id as usize].is_listed = true;
        }
        functions.sort(&mut calls);
        functions.merge(&calls);
        functions.indirect = sites.named(INDIRECT).and_then(|site| functions.known(site));
        functions
    }

    pub fn ids(&self) -> Range<u32> {
        0..self.all.len() as u32
    }

    #[inline]
    pub fn known(&self, site: Site) -> Option<u32> {
        self.by_site.get(site)
    }

    /// The function at `site`, which is made if it is new. One in a vector has the records of the template.
    #[inline]
    pub fn at(&mut self, site: Site) -> u32 {
        self.known(site).unwrap_or_else(|| self.add(site))
    }

    fn add(&mut self, site: Site) -> u32 {
        let blank = Function {
            site,
            named_by: None,
            record: PerStack::default(),
            is_garbled: false,
            is_listed: false,
            calls: 0..0,
        };
        self.all.push(match self.known(self.sites.original(site)).map(|original| &self[original]) {
            Some(original) => Function { site, calls: original.calls.clone(), ..*original },
            None => blank,
        });
        self.by_site.set(site, self.all.len() as u32 - 1);
        self.all.len() as u32 - 1
    }

    /// By rising callee.
    pub fn calls(&self, caller: u32) -> &[Declared] {
        let Range { start, end } = self[caller].calls;
        &self.calls[start as usize..end as usize]
    }

    /// The calls that lk166's call graph shows.
    pub fn listed_calls(&self, caller: u32) -> impl Iterator<Item = &Declared> {
        let calls = if self[caller].is_listed { self.calls(caller) } else { &[] };
        calls.iter().filter(|call| self[call.callee].is_listed)
    }

    fn add_records(&mut self, file: FileId, calls: &mut Vec<(u32, Declared)>) {
        // Records come in runs of one caller.
        let mut run = None;
        for record in self.sites.program.files[file].object.calls() {
            let caller = match run {
                Some((symbol, caller)) if symbol == record.caller => caller,
                _ => self.subject(file, record.caller),
            };
            run = Some((record.caller, caller));
            let Some((caller, is_listed)) = caller else { continue };
            let figures = PerStack([record.system_stack, record.user_stack]);
            let function = &mut self.all[caller as usize];
            function.is_listed |= is_listed;
            let callee = self.sites.layout.bindings().symbol(file, record.callee);
            match record.kind {
                CallKind::Own => {
                    function.record = PerStack::each(|kind| larger_figure(function.record[kind], figures[kind]))
                }
                CallKind::Plain | CallKind::Costed if callee != Target::Invalid => {
                    let Some(callee) = self.named(file, record.callee, callee) else { continue };
                    let function = &mut self.all[callee as usize];
                    function.is_listed |= is_listed && !self.sites.is_template(function.site);
                    let cost = (record.kind == CallKind::Costed).then_some(figures);
                    let is_redirected = cost.is_some() && self.sites.is_named_by_script(file, record.callee);
                    calls.push((caller, Declared { callee, is_plain: cost.is_none(), cost, is_redirected }));
                }
                _ => function.is_garbled = true,
            }
        }
    }

    /// The function that a file's records of `symbol` are about, unless it was removed, and whether lk166 would list it.
    fn subject(&mut self, file: FileId, symbol: u32) -> Option<(u32, bool)> {
        let (program, bindings) = (self.sites.program, self.sites.layout.bindings());
        let (object, meant) = (&program.files[file].object, bindings.symbol(file, symbol));
        let is_defined_here = symbol < object.symbol_count() && object.symbol(symbol).place() != Place::Undefined;
        let own = program.own_target(file, symbol);
        if is_defined_here && own != meant {
            // Another definition has taken the name. This one may still be reached under another.
            return Some((self.at(self.sites.of(own)?), false));
        }
        if let Some(global) = program.files[file].global(symbol) {
            // A function that only removed code names is not worth a node.
            let is_undefined = matches!(meant, Target::Undefined(_)) && program.globals()[global].name != INDIRECT;
            if is_undefined || bindings.is_assigned(global) {
                return None;
            }
        }
        let id = self.named(file, symbol, meant)?;
        Some((id, !self.sites.is_template(self[id].site)))
    }

    /// The function at `target`, which a file names by `symbol`.
    fn named(&mut self, file: FileId, symbol: u32, target: Target) -> Option<u32> {
        let (program, bindings) = (self.sites.program, self.sites.layout.bindings());
        let id = self.at(self.sites.of(target)?);
        let definition = match program.files[file].global(symbol) {
            Some(global) if bindings.is_assigned(global) => None,
            Some(global) => program.globals()[global].definition.map(|found| (found.file, found.symbol)),
            None => Some((file, symbol)),
        };
        let named_by = &mut self.all[id as usize].named_by;
        *named_by = named_by.iter().copied().chain(definition).min();
        Some(id)
    }

    /// Numbers the functions anew, in the order of their sites.
    fn sort(&mut self, calls: &mut [(u32, Declared)]) {
        let mut numbered: Vec<_> = self.all.drain(..).enumerate().collect();
        numbered.sort_unstable_by_key(|(_, function)| function.site);
        let mut new_ids = vec![0; numbered.len()];
        for (old, function) in numbered {
            new_ids[old] = self.all.len() as u32;
            self.by_site.set(function.site, new_ids[old]);
            self.all.push(function);
        }
        for (caller, call) in &mut *calls {
            (*caller, call.callee) = (new_ids[*caller as usize], new_ids[call.callee as usize]);
        }
        calls.sort_unstable_by_key(|(caller, call)| (*caller, call.callee));
    }

    fn merge(&mut self, sorted: &[(u32, Declared)]) {
        for of_caller in sorted.chunk_by(|a, b| a.0 == b.0) {
            let start = self.calls.len() as u32;
            for same in of_caller.chunk_by(|a, b| a.1.callee == b.1.callee) {
                let costs = same.iter().filter_map(|(_, call)| call.cost);
                self.calls.push(Declared {
                    callee: same[0].1.callee,
                    is_plain: same.iter().any(|(_, call)| call.is_plain),
                    is_redirected: same.iter().any(|(_, call)| call.is_redirected),
                    cost: costs.reduce(|a, b| PerStack::each(|kind| a[kind].max(b[kind]))),
                });
            }
            self.all[of_caller[0].0 as usize].calls = start..self.calls.len() as u32;
        }
    }
}

/// A real figure, which may be negative, outweighs a zero.
fn larger_figure(a: i32, b: i32) -> i32 {
    if a == 0 || b == 0 { a | b } else { a.max(b) }
}
