//! Lets equal sections share an address, unless somebody counts on the address of one.

use std::ops::Range;

use c166_abi::SectionFlags;
use c166_abi::c_library::Routine;
use c166_lsl::{Destination, Group};
use c166_report::pairing::{Candidate, pair};
use c166_report::{EarlierMap, printable};
use c166_resolve::{ById, Id, Liveness, Root, SectionId, Target, equal_sections};
use hashbrown::{HashMap, HashSet};

use super::demands::Demands;
use super::select::Selection;
use crate::bound::Bound;
use crate::label::Of;
use crate::rules::{Selected, SelectorId};

/// Which duplicates to remove.
#[derive(Clone, Copy)]
pub struct Folding {
    pub code: bool,
    pub constants: bool,
    pub parallel: bool,
}

/// Only sections of one class can share an address, and one without a class keeps its own.
type Classes = ById<SectionId, Option<u32>>;

/// What the statement that takes a section allows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sharing {
    Never,
    /// The statement sends its sections to a place of their own, where a tool may patch a constant by its name.
    UnlessGlobalConstant,
    Freely,
}

/// Whether a section that is kept for this reason may be located, measured or patched through the name that keeps it.
fn needs_own_address(root: Root) -> bool {
    match root {
        Root::Entry(_) | Root::Extern(_) | Root::Script(_) | Root::Named | Root::Protected | Root::Absolute => true,
        Root::Vector(_) | Root::Template | Root::Everything => false,
    }
}

pub(super) struct Folder<'f> {
    pub bound: &'f Bound<'f>,
    pub liveness: &'f Liveness,
    pub selections: &'f ById<SectionId, Selection>,
    pub demands: &'f Demands<'f>,
}

impl Folder<'_> {
    /// Each duplicate with the section that stands in for it.
    pub fn duplicates(&self, folding: Folding, earlier: Option<&EarlierMap>) -> Vec<(SectionId, SectionId)> {
        if !folding.code && !folding.constants {
            return Vec::new();
        }
        let mut classes = self.classes(folding);
        let mut sets = equal_sections(&self.bound.bindings, &classes, folding.parallel);
        let former = earlier.map(|map| self.former_places(map, &sets)).unwrap_or_default();
        if former.keep_apart(&sets, &mut classes) {
            // The callers of sections that now stay apart differ too.
            sets = equal_sections(&self.bound.bindings, &classes, folding.parallel);
        }
        let mut duplicates = Vec::new();
        for set in sets {
            // The section that an earlier map lists is the one that can keep its address.
            let stand_in = *set.iter().find(|id| former.listed.contains(*id)).unwrap_or(&set[0]);
            duplicates.extend(set.into_iter().filter(|&id| id != stand_in).map(|id| (id, stand_in)));
        }
        duplicates
    }

    /// Sections share an address only within one group.
    fn classes(&self, folding: Folding) -> Classes {
        let (program, rules) = (self.bound.program, &self.bound.rules);
        let sharing: ById<SelectorId, _> = rules.selectors.ids().map(|selector| self.sharing(selector)).collect();
        let mut has_global = program.sections.each(false);
        if sharing.contains(&Sharing::UnlessGlobalConstant) {
            for section in program.globals().ids().filter_map(|id| self.bound.bindings.section_of_global(id)) {
                has_global[section] = true;
            }
        }

        let mut classes = program.sections.each(None);
        for id in self.liveness.kept() {
            let (section, Selection { run, load }) = (&program.sections[id], self.selections[id]);
            let is_code = section.flags.contains(SectionFlags::EXEC);
            let is_wanted = if is_code { folding.code } else { folding.constants };
            let is_allowed = match run.map_or(Sharing::Freely, |by| sharing[by]) {
                Sharing::Never => false,
                Sharing::UnlessGlobalConstant => is_code || !has_global[id],
                Sharing::Freely => true,
            };
            // A routine for the copy table may yet lose its bytes.
            if is_wanted && is_allowed && load.is_none() && Routine::in_section(section.name).is_none() {
                classes[id] = Some(run.map_or(0, |by| rules.selectors[by].node.index() as u32 + 1));
            }
        }
        for &(section, root) in &self.liveness.roots {
            if needs_own_address(root) {
                classes[section] = None;
            }
        }
        classes
    }

    fn sharing(&self, selector: SelectorId) -> Sharing {
        let rules = &self.bound.rules;
        let places = [Selected::run(selector), Selected::load(selector)].map(|selected| rules.placement(selected));
        let mut places = places.into_iter().flatten().map(|placement| &placement.place);
        let counts_on_each_member = |group: &Group| {
            let is_labelled = group.name.as_ref().is_some_and(|name| self.demands.asks_for(Of::Group, name));
            is_labelled || group.attributes.is_some() || group.copy.is_some()
        };
        let is_whole_memory = |range: &Range<u32>| {
            let mut maps = rules.script.target.memories.iter().flat_map(|memory| &memory.maps);
            maps.any(|map| map.range() == *range)
        };
        let is_place_for_all = |place: &Destination| {
            rules.is_catch_all(selector)
                && matches!(place, Destination::Areas(areas) if areas.iter().all(|area| is_whole_memory(&area.range)))
        };
        if !rules.is_wildcard(selector)
            || rules.of(selector).output.is_some()
            || rules.of(selector).arranged_by.is_some()
            || rules.groups_of(selector).any(counts_on_each_member)
            || places.clone().any(|place| matches!(place, Destination::Address(_)))
        {
            Sharing::Never
        } else if places.all(is_place_for_all) {
            Sharing::Freely
        } else {
            Sharing::UnlessGlobalConstant
        }
    }

    fn former_places(&self, map: &EarlierMap, sets: &[Vec<SectionId>]) -> FormerPlaces {
        let (program, bindings) = (self.bound.program, &self.bound.bindings);
        let members: HashSet<SectionId> = sets.iter().flatten().copied().collect();
        let later_members: HashSet<SectionId> = sets.iter().flat_map(|set| &set[1..]).copied().collect();
        let names: HashSet<_> = members.iter().map(|&id| printable(program.sections[id].name)).collect();

        let is_shown =
            |id: SectionId| self.selections[id].run.is_none_or(|by| self.bound.rules.of(by).output.is_none());
        let namesakes = self.liveness.kept().filter(|&id| names.contains(&printable(program.sections[id].name)));
        let candidates = namesakes.filter(|&id| is_shown(id)).map(|id| Candidate {
            id,
            name: program.sections[id].name,
            object: Some(program.origin_of(id).object_name()),
            size: program.sections[id].size,
            is_duplicate: later_members.contains(&id),
        });
        let listed: Vec<_> = map.sections.iter().filter(|section| names.contains(section.name.as_str())).collect();
        let defining = |symbol: &str| bindings.section_of_global(program.global_named(symbol.as_bytes())?);
        let mut former = FormerPlaces::default();
        for (id, section) in pair(candidates, &listed, defining) {
            former.addresses.insert(id, section.address);
            former.listed.insert(id);
        }
        // Of a section that was a duplicate, a map has only the symbols.
        for symbol in &map.symbols {
            let target = program.global_named(symbol.name.as_bytes()).map(|global| bindings.global(global));
            if let Some(Target::Piece { piece, offset }) = target
                && members.contains(&program.pieces[piece].section)
            {
                former.addresses.entry(program.pieces[piece].section).or_insert(symbol.address.wrapping_sub(offset));
            }
        }
        former
    }
}

/// Where equal sections lay in an earlier link.
#[derive(Default)]
struct FormerPlaces {
    addresses: HashMap<SectionId, u32>,
    /// Those that the map has as sections.
    listed: HashSet<SectionId>,
}

impl FormerPlaces {
    /// Gives new classes to the members of `sets` that had different addresses. Says whether there were any.
    fn keep_apart(&self, sets: &[Vec<SectionId>], classes: &mut Classes) -> bool {
        let first_new = classes.iter().flatten().max().map_or(0, |class| class + 1);
        let mut new_classes = HashMap::new();
        for (position, set) in sets.iter().enumerate() {
            // A new section stays with the first that has an address.
            let first = set.iter().find_map(|id| self.addresses.get(id));
            for id in set {
                if let Some(address) = self.addresses.get(id).filter(|&address| Some(address) != first) {
                    let next = first_new + new_classes.len() as u32;
                    classes[*id] = Some(*new_classes.entry((position, address)).or_insert(next));
                }
            }
        }
        !new_classes.is_empty()
    }
}
