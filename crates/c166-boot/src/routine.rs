//! The instructions that one entry point reaches within its section, without following calls.

use std::collections::{BTreeMap, BTreeSet};

use c166_isa::{Flow, Goal, Instruction, Operand, decode};

use crate::program::{Place, Referent, Section, Sections};

/// Instructions, by their offsets.
pub(crate) type Steps = BTreeSet<u32>;

pub(crate) struct Routine {
    pub steps: BTreeMap<u32, Step>,
}

#[derive(Default)]
pub(crate) struct Step {
    /// The instructions of the routine that can follow.
    next: Vec<u32>,
    /// What it calls, or jumps to in another section.
    pub callee: Option<Place>,
    /// The other things that it names.
    pub operands: Vec<Referent>,
    /// It reads or writes memory at the address of its operand. Otherwise it only takes that address.
    pub accesses_operand: bool,
    pub uses_pointer: bool,
    /// It returns, or leaves that to the code that it jumps to.
    pub returns: bool,
    pub jumps_through_register: bool,
    calls_through_register: bool,
}

impl Routine {
    /// It has no steps if `entry` is not code.
    pub fn read(sections: &Sections<'_, '_>, entry: Place) -> Self {
        let (section, mut steps) = (sections.get(entry.section), BTreeMap::<u32, Step>::new());
        let (mut waiting, mut cases) = (vec![entry.offset], Steps::new());
        while !waiting.is_empty() {
            while let Some(offset) = waiting.pop() {
                let place = Place { offset, ..entry };
                if !steps.contains_key(&offset)
                    && sections.program.main != Some(place)
                    && section.pointers_from(offset).is_empty()
                    && let Some(instruction) =
                        section.code.as_deref().and_then(|code| decode(code.get(offset as usize..)?))
                {
                    let step = Step::read(sections, &section, place, instruction);
                    waiting.extend(&step.next);
                    steps.insert(offset, step);
                }
            }
            if steps.values().any(|step| step.jumps_through_register) {
                let found = switch_cases(sections, entry.section, &steps);
                waiting.extend(found.into_iter().filter(|&case| cases.insert(case)));
            }
        }
        // Without a call through a register, an address in the routine's own section is one of its cases, or data.
        let calls_through_register = steps.values().any(|step| step.calls_through_register);
        let is_followed = |operand: &Referent| match operand.place().filter(|place| place.section == entry.section) {
            Some(own) => calls_through_register || !section.pointers_from(own.offset).is_empty(),
            None => true,
        };
        for step in steps.values_mut() {
            step.operands.retain(is_followed);
            if step.jumps_through_register {
                step.next.extend(&cases);
            }
        }
        Self { steps }
    }

    /// `start`, and all that can run after it.
    pub fn from(&self, start: u32) -> Steps {
        self.between(start, &Steps::new())
    }

    /// The same, but not beyond the `ends`.
    pub fn between(&self, start: u32, ends: &Steps) -> Steps {
        let (mut found, mut waiting) = (Steps::new(), vec![start]);
        while let Some(offset) = waiting.pop() {
            if let Some(step) = self.steps.get(&offset)
                && found.insert(offset)
                && !ends.contains(&offset)
            {
                waiting.extend(&step.next);
            }
        }
        found
    }

    /// The `goals`, and all that can run before them.
    pub fn leading_to(&self, goals: &Steps) -> Steps {
        let mut before = BTreeMap::<u32, Vec<u32>>::new();
        for (&offset, step) in &self.steps {
            for &next in &step.next {
                before.entry(next).or_default().push(offset);
            }
        }
        let (mut found, mut waiting) = (Steps::new(), Vec::from_iter(goals.iter().copied()));
        while let Some(offset) = waiting.pop() {
            if found.insert(offset) {
                waiting.extend(before.get(&offset).into_iter().flatten());
            }
        }
        found
    }

    /// The loops that can end. A loop inside another is a part of that one.
    pub fn loops(&self) -> Vec<Steps> {
        let (mut loops, mut seen) = (Vec::new(), Steps::new());
        for (&offset, step) in &self.steps {
            for &head in step.next.iter().filter(|&&next| next <= offset) {
                if seen.contains(&head) {
                    continue;
                }
                let onward = self.from(head);
                let body: Steps = &onward & &self.leading_to(&Steps::from([head]));
                seen.extend(&body);
                if body.len() > 1 && body.len() < onward.len() {
                    loops.push(body);
                }
            }
        }
        loops
    }

    pub fn uses_pointer_in(&self, steps: &Steps) -> bool {
        steps.iter().any(|offset| self.steps[offset].uses_pointer)
    }
}

/// The offsets in `section` whose addresses the steps take, directly or from a table.
fn switch_cases(sections: &Sections<'_, '_>, section: usize, steps: &BTreeMap<u32, Step>) -> Vec<u32> {
    let mut places = Vec::new();
    for place in steps.values().flat_map(|step| &step.operands).filter_map(|operand| operand.place()) {
        match sections.get(place.section).pointers_from(place.offset) {
            [] => places.push(place),
            pointers => places.extend(pointers.iter().filter_map(|pointer| pointer.to.place())),
        }
    }
    places.into_iter().filter(|place| place.section == section).map(|place| place.offset).collect()
}

impl Step {
    fn read(sections: &Sections<'_, '_>, section: &Section<'_>, place: Place, instruction: Instruction) -> Self {
        let (end, operands) = (place.offset + instruction.size() as u32, instruction.operands());
        let mut step = Self {
            operands: section.references_in(place.offset..end).iter().map(|reference| reference.to).collect(),
            accesses_operand: operands.iter().any(|operand| {
                matches!(operand, Operand::Memory(_) | Operand::Indexed(..) | Operand::Bit { .. } | Operand::BitWord(_))
            }),
            uses_pointer: operands
                .iter()
                .any(|operand| matches!(operand, Operand::Indirect(..) | Operand::Indexed(..))),
            ..Self::default()
        };
        let (target, is_call, goes_on) = match instruction.flow(section.address.wrapping_add(place.offset)) {
            Flow::Next | Flow::Trap(_) => return Self { next: vec![end], ..step },
            Flow::Return { .. } => return Self { returns: true, ..step },
            Flow::Reset => return step,
            Flow::Jump { target, conditional } => (target, false, conditional),
            Flow::Call { target, .. } => (target, true, true),
        };
        step.next.extend(goes_on.then_some(end));
        let Goal::Address(address) = target else {
            return Self { jumps_through_register: !is_call, calls_through_register: is_call, ..step };
        };

        let is_relative = matches!(operands.last(), Some(Operand::Relative(_)));
        // The reference of JB and its like is mostly the bit that they test.
        let names_code = |operand: &Referent| {
            !step.accesses_operand || operand.place().is_some_and(|to| sections.get(to.section).code.is_some())
        };
        let named = step.operands.iter().position(names_code).map(|position| step.operands.remove(position));
        let own_offset = address.wrapping_sub(section.address);
        let goal = match named {
            Some(Referent::Idle) => None,
            Some(Referent::Place(goal)) if !sections.program.is_relocated => Some(goal),
            // The members of an overlay share their addresses.
            Some(Referent::Place(goal)) if sections.get(goal.section).address.wrapping_add(goal.offset) == address => {
                Some(goal)
            }
            Some(Referent::Label(value)) => (sections.program.place_at)(value),
            None if is_relative => Some(Place { offset: own_offset, ..place }),
            _ => (sections.program.place_at)(address),
        };
        match goal {
            Some(goal) if !is_call && goal.section == place.section => step.next.push(goal.offset),
            _ => (step.callee, step.returns) = (goal, !is_call),
        }
        step
    }

    /// The code and data that it leads to.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.callee.into_iter().chain(self.operands.iter().filter_map(|operand| operand.place()))
    }
}
