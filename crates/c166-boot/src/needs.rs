//! All that the instructions on the way to the end of the walk can reach.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;

use crate::program::{Place, Program, Referent, Sections};
use crate::routine::{Routine, Step};
use crate::way::Ways;

#[derive(Default)]
pub struct Needs {
    /// In the order in which they were found. Empty if no walk was found.
    pub sections: Vec<usize>,
    /// For each of those, the section that led to it.
    needed_by: HashMap<usize, Option<usize>>,
    /// The values of the labels that they use.
    labels: Vec<u32>,
}

struct Search<'f, 's, 'p> {
    sections: &'f Sections<'s, 'p>,
    needs: Needs,
    seen: HashSet<Place>,
    /// What is needed as a whole, with the section that refers to it.
    waiting: VecDeque<(Place, Option<usize>)>,
}

impl Needs {
    pub fn of(program: &Program<'_>) -> Self {
        let sections = Sections::new(program);
        let mut search =
            Search { sections: &sections, needs: Self::default(), seen: HashSet::new(), waiting: VecDeque::new() };
        let mut ways = Ways::new(&sections);
        for &start in &program.starts {
            search.follow_way(&mut ways, start, None);
        }
        // Code that only reads the table may have been taken for its walker.
        if let Some(walker) = program.walker {
            search.follow_way(&mut ways, walker, None);
        }
        search.follow_references();
        search.needs
    }

    /// The sections that lead to `section`, beginning where the chip starts.
    pub fn chain_to(&self, section: usize) -> Vec<usize> {
        let mut chain: Vec<_> = std::iter::successors(Some(section), |later| *self.needed_by.get(later)?).collect();
        chain.reverse();
        chain
    }

    /// Whether the needed code uses a label within these addresses. If they are a ROM copy, it does the copying itself.
    pub fn uses_label_in(&self, addresses: &Range<u32>) -> bool {
        self.labels.iter().any(|label| addresses.contains(label))
    }

    fn add(&mut self, section: usize, by: Option<usize>) {
        self.needed_by.entry(section).or_insert_with(|| {
            self.sections.push(section);
            by
        });
    }
}

impl Search<'_, '_, '_> {
    fn follow_way(&mut self, ways: &mut Ways<'_, '_, '_>, entry: Place, by: Option<usize>) {
        let Some(way) = ways.from(entry).filter(|_| self.seen.insert(entry)) else { return };
        self.needs.add(entry.section, by);
        // A reference into the routine, from its jump table or for a restart, does not make the rest of it needed.
        self.seen.extend(way.routine.steps.keys().map(|&offset| Place { offset, ..entry }));
        for offset in &way.approach {
            self.note_step(&way.routine.steps[offset], entry.section, true);
        }
        for offset in &way.walk {
            self.note_step(&way.routine.steps[offset], entry.section, false);
        }
        for &next in &way.onward {
            self.follow_way(ways, next, Some(entry.section));
        }
    }

    fn follow_references(&mut self) {
        while let Some((place, by)) = self.waiting.pop_front() {
            if self.sections.program.main == Some(place) || !self.seen.insert(place) {
                continue;
            }
            self.needs.add(place.section, by);
            let section = self.sections.get(place.section);
            let pointers = section.pointers_from(place.offset);
            for pointer in pointers {
                self.note(pointer.to, place.section);
            }
            if pointers.is_empty() {
                for step in Routine::read(self.sections, place).steps.values() {
                    self.note_step(step, place.section, false);
                }
            }
        }
    }

    fn note_step(&mut self, step: &Step, section: usize, approaches_walk: bool) {
        self.waiting.extend(step.callee.map(|callee| (callee, Some(section))));
        for &operand in &step.operands {
            // Start-up code loads the addresses of stacks and buffers, which are used only later.
            let is_cleared = || operand.place().is_some_and(|place| self.sections.get(place.section).is_cleared);
            if !(approaches_walk && !step.accesses_operand && is_cleared()) {
                self.note(operand, section);
            }
        }
    }

    fn note(&mut self, referent: Referent, section: usize) {
        match referent {
            Referent::Place(place) => self.waiting.push_back((place, Some(section))),
            Referent::Label(value) => self.needs.labels.push(value),
            Referent::CopyTable | Referent::Idle => {}
        }
    }
}
