//! The way from an entry point to the end of the walk.
//!
//! The walk is the first of these that follows an instruction which takes the address of the copy table:
//! - a loop that reads through a pointer, or in a subroutine any loop that can end;
//! - a call of the C library's walker, or from code that never returns a call of any routine with such a loop;
//! - for lack of those, all the rest of a subroutine.

use std::collections::HashMap;
use std::rc::Rc;

use crate::program::{Place, Referent, Sections};
use crate::routine::{Routine, Steps};

/// No start-up code reaches its walk through more calls and pointers than this.
const DEEPEST: usize = 64;

/// The part of the way that lies in one routine, or in one table of pointers.
pub(crate) struct Way {
    pub routine: Routine,
    /// The instructions before the walk.
    pub approach: Steps,
    pub walk: Steps,
    /// Where the way goes on.
    pub onward: Vec<Place>,
}

/// The instructions after which the table is walked, and the routine in which that happens unless it is their own.
struct Ending {
    steps: Steps,
    within: Option<Place>,
}

pub(crate) struct Ways<'w, 's, 'p> {
    sections: &'w Sections<'s, 'p>,
    known: HashMap<Place, Option<Rc<Way>>>,
    depth: usize,
}

impl<'w, 's, 'p> Ways<'w, 's, 'p> {
    pub fn new(sections: &'w Sections<'s, 'p>) -> Self {
        Self { sections, known: HashMap::new(), depth: 0 }
    }

    /// `None` if no walk can be reached from `entry`.
    pub fn from(&mut self, entry: Place) -> Option<Rc<Way>> {
        if let Some(known) = self.known.get(&entry) {
            return known.clone();
        } else if self.depth == DEEPEST {
            return None;
        }
        // A way never leads through the same place twice.
        self.known.insert(entry, None);
        self.depth += 1;
        let way = self.search(entry).map(Rc::new);
        self.depth -= 1;
        self.known.insert(entry, way.clone());
        way
    }

    fn search(&mut self, entry: Place) -> Option<Way> {
        let section = self.sections.get(entry.section);
        let pointers = section.pointers_from(entry.offset);
        if section.code.is_none() || !pointers.is_empty() {
            let next = pointers.iter().filter_map(|pointer| pointer.to.place()).find(|&to| self.from(to).is_some())?;
            let routine = Routine { steps: Default::default() };
            return Some(Way { routine, approach: Steps::new(), walk: Steps::new(), onward: vec![next] });
        }

        let routine = Routine::read(self.sections, entry);
        let is_subroutine = self.is_subroutine(entry, &routine);
        let takes_table = |offset: &u32| routine.steps[offset].operands.contains(&Referent::CopyTable);
        let first_taker = in_order(&routine, entry).find(takes_table);
        let with_table = first_taker.map(|taker| routine.from(taker)).unwrap_or_default();
        let mut endings = self.endings(entry, &routine, &with_table, is_subroutine);
        if endings.is_empty() && is_subroutine && first_taker.is_some() {
            endings.push(Ending { steps: with_table, within: None });
        } else if endings.is_empty() {
            // No walk is seen here, so the variables that this code uses say nothing. What it calls first must be there.
            let mut approach = routine.between(entry.offset, &Steps::from([first_taker?]));
            approach = &approach & &routine.leading_to(&Steps::from([first_taker?]));
            approach.retain(|offset| routine.steps[offset].callee.is_some());
            return Some(Way { routine, approach, walk: Steps::new(), onward: Vec::new() });
        }

        let last_steps: Steps = endings.iter().flat_map(|ending| &ending.steps).copied().collect();
        let walks = endings.iter().filter(|ending| ending.within.is_none());
        let walk: Steps = walks.flat_map(|ending| &ending.steps).copied().collect();
        // In an endless loop, what follows the walk leads to it again.
        let unfinished = routine.between(entry.offset, &last_steps);
        let approach = &(&routine.leading_to(&last_steps) & &unfinished) - &walk;
        Some(Way { routine, approach, walk, onward: endings.iter().filter_map(|ending| ending.within).collect() })
    }

    fn is_subroutine(&self, entry: Place, routine: &Routine) -> bool {
        let program = self.sections.program;
        let leads_to_main = routine.steps.values().any(|step| step.callee.is_some() && step.callee == program.main);
        !program.starts.contains(&entry)
            && !leads_to_main
            && routine.steps.values().any(|step| step.returns || step.jumps_through_register)
    }

    /// There is more than one if the routine branches before the walk. `with_table` has the table's address at hand.
    fn endings(&mut self, entry: Place, routine: &Routine, with_table: &Steps, is_subroutine: bool) -> Vec<Ending> {
        let mut loops = if with_table.is_empty() { Vec::new() } else { routine.loops() };
        loops.retain(|body| body.is_subset(with_table) && (is_subroutine || routine.uses_pointer_in(body)));
        let (mut endings, mut after) = (Vec::<Ending>::new(), Steps::new());
        for offset in in_order(routine, entry) {
            if after.contains(&offset) {
                continue;
            }
            let (step, alone) = (&routine.steps[&offset], Steps::from([offset]));
            let ending = if let Some(body) = loops.iter().find(|body| body.contains(&offset)) {
                Ending { steps: body.clone(), within: None }
            } else if let Some(next) = step.places().find(|&place| self.from(place).is_some()) {
                Ending { steps: alone, within: Some(next) }
            } else if with_table.contains(&offset) && step.callee.is_some_and(|it| self.can_walk(it, is_subroutine)) {
                Ending { steps: alone, within: None }
            } else {
                continue;
            };
            let rest = routine.from(offset);
            endings.retain(|earlier| earlier.steps.is_disjoint(&rest));
            endings.push(ending);
            after.extend(rest);
        }
        endings
    }

    /// Whether `callee` would walk a table that its caller hands to it.
    fn can_walk(&self, callee: Place, caller_is_subroutine: bool) -> bool {
        let has_loop = || {
            let routine = Routine::read(self.sections, callee);
            routine.loops().iter().any(|body| routine.uses_pointer_in(body))
        };
        self.sections.program.walker == Some(callee) || !caller_is_subroutine && has_loop()
    }
}

/// The offsets of the instructions, from the entry on and then those before it.
fn in_order(routine: &Routine, entry: Place) -> impl Iterator<Item = u32> {
    routine.steps.range(entry.offset..).chain(routine.steps.range(..entry.offset)).map(|(&offset, _)| offset)
}
