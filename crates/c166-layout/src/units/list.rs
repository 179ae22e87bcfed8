//! The table of units, and what can be asked of it.

use std::collections::BTreeSet;
use std::ops::{Index, Range};

use c166_abi::Linear;
use c166_abi::c_library::Routine;
use c166_diag::{Diagnostic, Excerpt};
use c166_locate::{Cause, Pin};
use c166_lsl::{Destination, Group, MemoryId, MemoryKind, Placement, Script, Span};
use c166_resolve::{ById, Program, SectionId, Target};
use hashbrown::HashSet;

use super::unit::{Init, Kind, Unit, UnitId};
use crate::kept::Kept;
use crate::messages::NO_EFFECT;
use crate::rules::{Loss, NodeId, Rules, SelectorId};

/// What the command line changes about first values.
#[derive(Clone, Copy, Default)]
pub struct StartUpOptions {
    /// `-i`: ROM copies, but no copy table.
    pub user_initialization: bool,
    /// `-N`: initialised data is loaded where it runs.
    pub no_rom_copy: bool,
    /// Everything is loaded into RAM, and nothing is copied or cleared.
    pub non_romable: bool,
}

pub struct Units<'a> {
    pub kept: &'a Kept<'a>,
    pub options: StartUpOptions,
    pub all: ById<UnitId, Unit<'a>>,
    /// The unit that has each input section's address: its own, or that of the section that stands in for it.
    pub of_section: ById<SectionId, Option<UnitId>>,
    pub copy_table: Option<UnitId>,
    /// The place that each unit had in the map of `--layout-from`, by rising unit.
    pub former_places: Vec<(UnitId, Pin)>,
    /// Each unit with the selects that match it in groups that place only ROM copies.
    pub(crate) load_matches: BTreeSet<(UnitId, SelectorId)>,
    /// The routines of the C library that the entries of the copy table may lead to.
    pub needed_routines: Vec<Routine>,
    /// Why some bit sections have no place.
    pub(crate) lack_of_bits: Option<Cause>,
    /// Other numbers for the bits might leave more room for the other sections of their RAM.
    pub(crate) bits_may_be_in_the_way: bool,
    /// The addresses that another program uses after every reset.
    pub(crate) lost_at_reset: Vec<Range<u32>>,
    pub(super) losses: Vec<Loss<UnitId>>,
    /// The output sections that start-up code sets or the program writes, and those that share their overflow.
    pub(super) outputs_in_ram: HashSet<NodeId>,
    last_number: u32,
}

impl<'a> Index<UnitId> for Units<'a> {
    type Output = Unit<'a>;

    #[inline]
    fn index(&self, id: UnitId) -> &Unit<'a> {
        &self.all[id]
    }
}

impl<'a> Units<'a> {
    pub(super) fn empty(kept: &'a Kept<'a>, options: StartUpOptions) -> Self {
        Self {
            kept,
            options,
            all: ById::default(),
            of_section: kept.bound.program.sections.each(None),
            copy_table: None,
            former_places: Vec::new(),
            load_matches: BTreeSet::new(),
            needed_routines: Vec::new(),
            lack_of_bits: None,
            bits_may_be_in_the_way: false,
            lost_at_reset: Vec::new(),
            losses: Vec::new(),
            outputs_in_ram: HashSet::new(),
            last_number: kept.bound.program.last_number,
        }
    }

    /// Adds a unit that the linker makes, with the next load number.
    pub(super) fn add(&mut self, unit: Unit<'a>) -> UnitId {
        self.last_number += 1;
        self.all.push(Unit { number: self.last_number, ..unit })
    }

    pub(crate) fn last_number(&self) -> u32 {
        self.last_number
    }

    pub fn program(&self) -> &'a Program<'a> {
        self.kept.bound.program
    }

    pub fn script(&self) -> &'a Script {
        self.kept.bound.script
    }

    pub fn rules(&self) -> &'a Rules<'a> {
        &self.kept.bound.rules
    }

    /// The unit that a symbol lies in.
    pub fn holding(&self, target: Target) -> Option<UnitId> {
        self.of_section[self.program().section_of(target)?]
    }

    /// The units that each statement has taken, in the order in which it lists them.
    pub fn members(&self) -> ById<SelectorId, Vec<UnitId>> {
        let mut members = self.rules().selectors.each(Vec::new());
        for (id, unit) in self.all.with_ids() {
            if let Some(selector) = unit.selector() {
                members[selector].push(id);
            }
        }
        for selector in self.rules().selectors.ids().filter(|&selector| self.rules().sorts_by_name(selector)) {
            // The brackets in their names must not give ROM copies another order than their originals have.
            members[selector].sort_by_key(|&id| &self[self.original_of(id)].name);
        }
        members
    }

    /// Those of the units that pass the test: first those without a statement, then the members of each.
    pub(super) fn in_order_of_selects(&self, test: impl Fn(&UnitId) -> bool) -> Vec<UnitId> {
        let unselected = self.all.ids().filter(|&id| self[id].selected.is_none());
        unselected.chain(self.members().iter().flatten().copied()).filter(test).collect()
    }

    /// Whether its own header or the address of a group says where a unit runs.
    pub(crate) fn has_own_address(&self, id: UnitId) -> bool {
        let run_addr = self.rules().of(self[id].selector()).run_addr;
        self[id].fixed.is_some() || run_addr.is_some_and(|run_addr| matches!(run_addr.place, Destination::Address(_)))
    }

    /// Whether it is or holds a variable that is meant to outlive a reset.
    pub fn is_retained(&self, id: UnitId) -> bool {
        let unit = &self[id];
        let is_variable = unit.section().is_some_and(|section| !self.program().sections[section].is_register_bank());
        let holds_variable = is_variable || unit.parts().iter().any(|&part| self.is_retained(part));
        unit.init == Init::None && unit.is_writable() && unit.size > 0 && holds_variable
    }

    /// The unit that `id` is the ROM copy of, or else `id`.
    pub fn original_of(&self, id: UnitId) -> UnitId {
        if let Kind::RomCopy(original) = self[id].kind { original } else { id }
    }

    /// `id`, then the container around it.
    pub fn outward(&self, id: UnitId) -> impl Iterator<Item = UnitId> {
        std::iter::successors(Some(id), |&id| Some(self[id].inside?.container))
    }

    /// The unit that gets its first value as a whole, and `id` with it: `id` itself, or its container.
    #[inline]
    pub fn set_with(&self, id: UnitId) -> UnitId {
        match self[id].inside {
            Some(inside) if !matches!(self[inside.container].kind, Kind::Output { by_parts: true, .. }) => {
                inside.container
            }
            _ => id,
        }
    }

    /// The units that need an entry in the copy table.
    pub(crate) fn with_table_entry(&self) -> Vec<UnitId> {
        let has_entry = |&id: &UnitId| self[id].init.has_table_entry() && self.set_with(id) == id && self[id].size > 0;
        self.all.ids().filter(has_entry).collect()
    }

    /// The groups whose `copy`, `nocopy`, `overlay` and `attributes` apply to a unit, innermost first.
    pub fn groups_with_options_for(&self, unit: &Unit<'_>) -> impl Iterator<Item = &'a Group> + Clone + use<'a> {
        let of_rom_copy = unit.section().and_then(|section| self.kept.selections[section].load);
        self.rules().groups_of(unit.selector()).chain(self.rules().groups_of(of_rom_copy))
    }

    /// Whether the script lets what `selector` takes stay in ROM, as the copy table and ROM copies must.
    pub(super) fn leaves_in_rom(&self, selector: SelectorId) -> bool {
        let rules = self.rules();
        let is_sent_to_ram = rules.of(selector).runs_in == Some(MemoryKind::Ram) && !self.options.non_romable;
        !rules.of(selector).makes_writable && !is_sent_to_ram && !self.is_in_ram_output(selector)
    }

    pub(super) fn is_in_ram_output(&self, selector: SelectorId) -> bool {
        self.rules().of(selector).output.is_some_and(|output| self.outputs_in_ram.contains(&output))
    }

    /// Whether the image is sure to have a byte at this address, wherever the rest goes.
    pub(crate) fn has_fixed_content_at(&self, Linear(address): Linear) -> bool {
        let covers = |unit: &Unit<'_>| unit.fixed.is_some_and(|start| address.wrapping_sub(start) < unit.size);
        self.all.iter().any(|unit| unit.is_loaded() && covers(unit))
    }

    /// `section NAME of FILE`, for messages.
    pub fn describe(&self, id: UnitId) -> String {
        match self[id].section() {
            Some(section) => self.program().describe(section),
            None => format!("section {}", self[id].name),
        }
    }

    pub(crate) fn no_effect(&self, span: Span, text: impl Into<String>) -> Diagnostic {
        NO_EFFECT.says(text).at(self.script().excerpts(span))
    }

    /// The script lines that apply to a unit: the statement that took it, then its groups from the inside out.
    pub fn script_lines(&self, id: UnitId) -> Vec<Excerpt> {
        self[id].selector().map(|selector| self.rules().lines_of(selector)).unwrap_or_default()
    }

    /// The line of the statement that took a unit, and that of the group which decides most about its place.
    pub fn deciding_lines(&self, id: UnitId) -> Vec<Excerpt> {
        let rules = self.rules();
        let outermost = self.outward(id).last().unwrap_or(id);
        let statement = self[id].selector().map(|selector| rules.selectors[selector].span);
        let mut groups = rules.groups_of(self[outermost].selector());
        let placing = groups.clone().find(|group| self[outermost].side().of(group).is_some());
        let group = placing.or(groups.next()).map(|group| group.span);
        let mut lines: Vec<_> = statement.into_iter().chain(group).filter_map(|span| rules.line(span)).collect();
        lines.dedup_by(|next, first| (&next.file, next.line_number) == (&first.file, first.line_number));
        lines
    }

    /// The name of the innermost named group around a unit.
    pub fn group_name(&self, unit: &Unit<'_>) -> Option<&'a str> {
        self.rules().groups_of(unit.selector()).find_map(|group| group.name.as_deref())
    }

    pub fn priority(&self, id: UnitId) -> i32 {
        self.rules().groups_of(self[id].selector()).find_map(|group| group.priority).unwrap_or(1)
    }

    /// The memories that the script names as the place of a unit.
    pub fn named_memories(&self, id: UnitId) -> impl Iterator<Item = MemoryId> {
        let areas = match self[id].selected.and_then(|selected| self.rules().placement(selected)) {
            Some(Placement { place: Destination::Areas(areas), .. }) => &areas[..],
            _ => &[],
        };
        areas.iter().filter_map(|area| area.memory)
    }

    pub fn former_place(&self, id: UnitId) -> Option<Pin> {
        let position = self.former_places.binary_search_by_key(&id, |&(id, _)| id).ok()?;
        Some(self.former_places[position].1)
    }
}
