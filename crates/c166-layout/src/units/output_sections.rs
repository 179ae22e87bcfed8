//! The `section` statement: selected units merged into one.
//!
//! A section in RAM has a ROM copy of its packed size, and a section in ROM may hold that copy. So those in RAM are
//! packed before the copies are made, and the others after.

use std::collections::BTreeSet;

use c166_abi::Space;
use c166_diag::Diagnostic;
use c166_lsl::{Attributes, OutputSection};
use c166_object::BStr;
use c166_resolve::ById;
use hashbrown::HashMap;

use super::copy_rules::CopyRules;
use super::first_value::{self, Traits};
use super::list::Units;
use super::start_up::round_up;
use super::unit::{Init, Inside, Kind, Unit, UnitId};
use crate::messages::{CANNOT_COMBINE, OUTPUT_SECTION_FULL};
use crate::rules::{Entry, NodeId, Selected, SelectorId, Takes};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wave {
    InRam,
    InRom,
}

/// In script order.
pub(super) struct OutputSections<'a>(Vec<Output<'a>>);

struct Output<'a> {
    id: UnitId,
    node: NodeId,
    definition: &'a OutputSection,
    /// The position of the section that takes what does not fit.
    overflow: Option<usize>,
    wave: Wave,
}

impl<'a> OutputSections<'a> {
    /// Adds a unit without parts for each.
    pub fn add(units: &mut Units<'a>) -> Self {
        let rules = units.rules();
        let (mut outputs, mut by_name) = (Vec::new(), HashMap::new());
        for (by, selector) in rules.selectors.with_ids() {
            let Takes::Output(node) = selector.takes else { continue };
            let (space, Some(definition)) = (rules.nodes[node].space, rules.nodes[node].output) else { continue };
            let fill = definition.fill.as_deref().unwrap_or_default();
            let kind = Kind::Output { parts: Box::default(), fill, by_parts: false };
            let unit = Unit::new(BStr::new(&definition.name), kind, space, 0);
            let id = units.add(Unit { selected: Some(Selected::run(by)), ..unit });
            by_name.entry((&definition.name, space)).or_insert(outputs.len());
            outputs.push(Output { id, node, definition, overflow: None, wave: Wave::InRom });
        }
        for output in &mut outputs {
            let name = output.definition.overflow.as_ref();
            output.overflow = name.and_then(|name| by_name.get(&(name, units[output.id].space))).copied();
        }
        Self(outputs)
    }

    /// Sections that are linked by overflows go in one wave, as it is open which of them gets which part.
    pub fn find_those_in_ram(&mut self, units: &mut Units<'_>) {
        if self.0.is_empty() {
            return;
        }
        let members = units.members();
        for family in self.families() {
            let parts: Vec<_> = family.iter().flat_map(|&at| rising_order(units, self.0[at].node, &members)).collect();
            let holding_rom = Traits { init: Init::Loaded, ..natural_traits(units, &parts) };
            let stays_rom = |&at: &usize| {
                let traits = first_value::changed(units, self.0[at].id, holding_rom, self.0[at].definition.attributes);
                traits.init == Init::Loaded && !traits.attributes.contains(Attributes::WRITE)
            };
            if !family.iter().all(stays_rom) {
                for at in family {
                    self.0[at].wave = Wave::InRam;
                    units.outputs_in_ram.insert(self.0[at].node);
                }
            }
        }
    }

    /// The positions of the sections, in sets that overflows link.
    fn families(&self) -> Vec<Vec<usize>> {
        let mut family_of: Vec<Option<usize>> = vec![None; self.0.len()];
        let mut families: Vec<Vec<usize>> = Vec::new();
        for start in 0..self.0.len() {
            let (mut chain, mut next) = (Vec::new(), Some(start));
            while let Some(at) = next.filter(|&at| family_of[at].is_none()) {
                family_of[at] = Some(families.len());
                chain.push(at);
                next = self.0[at].overflow;
            }
            match next.and_then(|at| family_of[at]).filter(|&family| family < families.len()) {
                Some(family) => {
                    for &at in &chain {
                        family_of[at] = Some(family);
                    }
                    families[family].extend(chain);
                }
                None => families.push(chain),
            }
        }
        families
    }

    /// Deals the selected units out to the sections of one wave.
    pub fn pack(
        &self,
        units: &mut Units<'_>,
        wave: Wave,
        copy_rules: &CopyRules<'_>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        if self.0.iter().all(|output| output.wave != wave) {
            return;
        }
        let members = units.members();
        let selected = |output: &Output<'_>| match output.wave == wave {
            true => rising_order(units, output.node, &members),
            false => Vec::new(),
        };
        let mut waiting: Vec<_> = self.0.iter().map(selected).collect();
        for at in self.packing_order().into_iter().filter(|&at| self.0[at].wave == wave) {
            let output = &self.0[at];
            let left_over = output.pack(units, std::mem::take(&mut waiting[at]), copy_rules);
            diagnostics.extend(output.check_parts(units));
            waiting[output.overflow.unwrap_or(at)].extend(left_over);
        }
        // What waits now has no section to overflow into, or a ring of overflows has handed it back.
        for (output, left_over) in self.0.iter().zip(&waiting).filter(|(_, left_over)| !left_over.is_empty()) {
            diagnostics.push(output.overflow_error(units, left_over));
        }
    }

    /// Each section before the one that takes its overflow, and otherwise from the last to the first.
    fn packing_order(&self) -> Vec<usize> {
        let mut feeders = vec![0; self.0.len()];
        for overflow in self.0.iter().filter_map(|output| output.overflow) {
            feeders[overflow] += 1;
        }
        let mut waiting: BTreeSet<usize> = (0..self.0.len()).collect();
        let mut ready: BTreeSet<usize> = waiting.iter().copied().filter(|&at| feeders[at] == 0).collect();
        let mut order = Vec::new();
        // In a ring none is ready, and any may begin.
        while let Some(at) = ready.pop_last().or(waiting.last().copied()) {
            waiting.remove(&at);
            order.push(at);
            if let Some(overflow) = self.0[at].overflow {
                feeders[overflow] -= 1;
                if feeders[overflow] == 0 && waiting.contains(&overflow) {
                    ready.insert(overflow);
                }
            }
        }
        order
    }
}

/// The units that `node` takes, from the lowest address to the highest.
fn rising_order(units: &Units<'_>, node: NodeId, members: &ById<SelectorId, Vec<UnitId>>) -> Vec<UnitId> {
    let falls = units.rules().nodes[node].rule.falls;
    let of_entry = |&entry: &Entry| match entry {
        Entry::Selector(selector) if falls => members[selector].iter().rev().copied().collect(),
        Entry::Selector(selector) => members[selector].clone(),
        Entry::Node(inner) => rising_order(units, inner, members),
    };
    let entries = units.rules().nodes[node].entries.iter();
    if falls { entries.rev().flat_map(of_entry).collect() } else { entries.flat_map(of_entry).collect() }
}

/// The traits that a section has from its parts alone.
fn natural_traits(units: &Units<'_>, parts: &[UnitId]) -> Traits {
    let mut traits = Traits { align: 1, attributes: Attributes::READ, init: Init::None };
    for part in parts.iter().map(|&part| &units[part]) {
        traits.align = traits.align.max(part.align);
        traits.attributes |= part.attributes & (Attributes::WRITE | Attributes::EXECUTE);
        traits.init = traits.init.max(part.init);
    }
    traits
}

impl Output<'_> {
    fn traits(&self, units: &Units<'_>, parts: &[UnitId]) -> Traits {
        let mut natural = natural_traits(units, parts);
        if parts.is_empty() && self.wave == Wave::InRam {
            // It would take the overflow of variables, and so lies among them.
            natural.attributes |= Attributes::WRITE;
        }
        if self.definition.fill.is_some() {
            natural.init = Init::Loaded;
        }
        first_value::changed(units, self.id, natural, self.definition.attributes)
    }

    /// Returns the candidates that do not fit.
    fn pack(&self, units: &mut Units<'_>, candidates: Vec<UnitId>, copy_rules: &CopyRules<'_>) -> Vec<UnitId> {
        let OutputSection { size, blocksize, .. } = *self.definition;
        let is_copied = self.traits(units, &candidates).init == Init::Copied;
        let wants_parts = is_copied && !copy_rules.allow_one_copy(units, self.id, &candidates);
        if wants_parts {
            for &part in &candidates {
                round_up(units, part);
            }
        }

        let room = size.filter(|_| blocksize.is_none()).unwrap_or(c166_abi::MEMORY_SIZE);
        let (mut parts, mut left_over, mut end) = (Vec::new(), Vec::new(), 0u32);
        for candidate in candidates {
            let part = &mut units.all[candidate];
            let offset = end.next_multiple_of(part.align);
            if offset.saturating_add(part.size) <= room {
                part.inside = Some(Inside { container: self.id, offset });
                end = offset + part.size;
                parts.push(candidate);
            } else {
                left_over.push(candidate);
            }
        }

        let traits = self.traits(units, &parts);
        let is_set_by_parts = wants_parts && traits.init == Init::Copied;
        if is_set_by_parts {
            for &part in parts.iter().filter(|&&part| units[part].init == Init::Loaded).collect::<Vec<_>>() {
                units.all[part].init = Init::Copied;
            }
        }
        let in_blocks = blocksize.map_or(0, |block| end.max(1).checked_next_multiple_of(block).unwrap_or(u32::MAX));
        let output = &mut units.all[self.id];
        (output.size, output.align) = (in_blocks.max(size.unwrap_or(0)), traits.align);
        (output.attributes, output.init) = (traits.attributes, if is_set_by_parts { Init::None } else { traits.init });
        if let Kind::Output { parts: own_parts, by_parts, .. } = &mut output.kind {
            (*own_parts, *by_parts) = (parts.into(), is_set_by_parts);
        }
        left_over
    }

    fn check_parts(&self, units: &Units<'_>) -> Option<Diagnostic> {
        let (output, definition) = (&units[self.id], self.definition);
        let refuse = |what: &str| {
            let error = CANNOT_COMBINE.says(format!("output section {} cannot hold {what}", definition.name));
            Some(error.at(units.script().excerpts(definition.span)))
        };
        if output.space == Space::Bit {
            return refuse("bit sections");
        }
        if let Kind::Output { by_parts: true, fill: [_, ..], .. } = output.kind {
            let text = "`fill` has no effect, as the parts of this section have their ROM copies in different places";
            return Some(units.no_effect(definition.span, text));
        }
        let asks_for_value = definition
            .attributes
            .is_some_and(|list| list.plus.intersects(Attributes::CLEARED | Attributes::INITIALISED));
        let is_left_alone = |part: &&Unit<'_>| {
            part.init == Init::None && part.is_writable() && !matches!(part.kind, Kind::Reserved { .. })
        };
        let left_alone = output.parts().iter().map(|&part| &units[part]).find(is_left_alone)?;
        if output.init.has_table_entry() && !asks_for_value {
            return refuse(&format!(
                "{}, which start-up code must leave alone, beside bytes that it sets",
                left_alone.name
            ));
        }
        None
    }

    fn overflow_error(&self, units: &Units<'_>, left_over: &[UnitId]) -> Diagnostic {
        let bytes: u64 = left_over.iter().map(|&unit| u64::from(units[unit].size)).sum();
        let (name, size, count) = (&self.definition.name, units[self.id].size, left_over.len());
        let text = format!(
            "output section {name} has {size} bytes, which leaves no room for {count} section(s) of {bytes} bytes; the first is {}",
            units.describe(left_over[0])
        );
        OUTPUT_SECTION_FULL.says(text).at(units.script().excerpts(self.definition.span))
    }
}
