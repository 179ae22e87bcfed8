//! The readings of all functions.
//!
//! Each function is first read by itself, on any thread, trusting its callees to return with all as they found it.
//! Nearly all do. Then one thread goes through the functions that can run, callees first, and reads those again
//! whose trust was misplaced.

use c166_abi::SectionFlags;
use c166_resolve::map_in_order;

use super::context::Context;
use super::labels::Labels;
use super::pointer::Pointer;
use super::reading::{Call, Callee, Exit, Outcome, Reading};
use super::trace::Trace;
use crate::site_index::SiteIndex;
use crate::sites::{Block, Site};

/// Functions that one task takes.
const BATCH: usize = 256;

/// Calls may lead to any number of places in the same code. All readings after the first round share these steps.
const LEAST_LATE_STEPS: usize = 1 << 20;
const LATE_STEPS_FOR_EACH_BYTE: usize = 32;

pub struct Readings<'r> {
    context: &'r Context<'r>,
    all: Vec<Place>,
    index: SiteIndex,
    labels: Labels,
    late_steps: usize,
}

struct Place {
    site: Site,
    /// `None` if there is no code.
    reading: Option<Reading>,
    progress: Progress,
    /// Whether it was called on a cycle, when it was not yet known how it returns.
    was_trusted: bool,
}

#[derive(Clone, Copy)]
enum Progress {
    Provisional,
    /// It waits for its callees.
    Begun,
    Final(Outcome),
}

impl<'r> Readings<'r> {
    /// Reads all code at a function symbol or at the start of a section.
    pub fn new(context: &'r Context<'r>, parallel: bool) -> Self {
        let program = context.sites.program;
        let (mut sites, mut code_size) = (Vec::with_capacity(context.starts.all.len()), 0);
        for (id, section) in program.sections.with_ids().filter(|&(id, _)| context.sites.has_bytes(id)) {
            let (first, starts) = (Site::Inside(Block::Section(id), 0), context.starts.in_block(Block::Section(id)));
            if section.flags.contains(SectionFlags::EXEC) {
                sites.push(first);
                sites.extend(starts.iter().map(|start| start.site).filter(|&site| site != first));
                code_size += section.size as usize;
            }
        }
        let batches = map_in_order(parallel, sites.chunks(BATCH), |sites| {
            let mut labels = Labels::default();
            let read =
                |&site| Place::new(site, Trace::new(context, site, &|_| None, &mut labels).map(|it| it.read().0));
            sites.iter().map(read).collect::<Vec<_>>()
        });
        let (mut all, mut index) = (Vec::with_capacity(sites.len()), SiteIndex::new(program));
        for place in batches.into_iter().flatten() {
            index.set(place.site, all.len() as u32);
            all.push(place);
        }
        let late_steps = LEAST_LATE_STEPS + LATE_STEPS_FOR_EACH_BYTE * code_size;
        Self { context, all, index, labels: Labels::default(), late_steps }
    }

    /// `None` if there is no code at `site`. It is final if [`Self::settle`] has been called for that.
    #[inline]
    pub fn of(&self, site: Site) -> Option<&Reading> {
        self.all[self.index.get(site)? as usize].reading.as_ref()
    }

    /// All code that has been read, whether it can run or not.
    pub fn all(&self) -> impl Iterator<Item = (Site, &Reading)> {
        self.all.iter().filter_map(|place| Some((place.site, place.reading.as_ref()?)))
    }

    /// Whether a caller has counted on the function at `site` to leave no bytes, without knowing.
    pub fn was_trusted(&self, site: Site) -> bool {
        self.index.get(site).is_some_and(|place| self.all[place as usize].was_trusted)
    }

    /// Makes the reading at `site` final, and those of all that it calls.
    pub fn settle(&mut self, site: Site) {
        let root = self.place_of(site);
        // Each function with the number of its calls that have been seen to.
        let mut waiting = Vec::from_iter(self.begin(root));
        while let Some((place, seen)) = waiting.last_mut() {
            if let Some(call) = self.calls(*place).get(*seen) {
                *seen += 1;
                if let Callee::At(callee) = call.callee {
                    let callee = self.place_of(callee);
                    waiting.extend(self.begin(callee));
                }
            } else if self.calls(*place).iter().any(|call| self.is_trust_misplaced(call)) {
                self.all[*place].reading = self.read(self.all[*place].site);
                *seen = 0;
            } else {
                self.all[*place].progress = Progress::Final(self.final_outcome(*place));
                waiting.pop();
            }
        }
    }

    fn begin(&mut self, place: usize) -> Option<(usize, usize)> {
        let own = &mut self.all[place];
        match own.progress {
            Progress::Provisional => {
                own.progress = Progress::Begun;
                return Some((place, 0));
            }
            Progress::Begun => own.was_trusted = true,
            Progress::Final(_) => {}
        }
        None
    }

    fn place_of(&mut self, site: Site) -> usize {
        if let Some(place) = self.index.get(site) {
            return place as usize;
        }
        let reading = self.read(site);
        self.index.set(site, self.all.len() as u32);
        self.all.push(Place::new(site, reading));
        self.all.len() - 1
    }

    fn calls(&self, place: usize) -> &[Call] {
        self.all[place].reading.as_ref().map_or(&[], |reading| &reading.calls)
    }

    fn read(&mut self, site: Site) -> Option<Reading> {
        let mut labels = std::mem::take(&mut self.labels);
        let outcomes = |callee| self.outcome(callee);
        let read = Trace::new(self.context, site, &outcomes, &mut labels).map(|mut trace| {
            trace.steps_left = trace.steps_left.min(self.late_steps);
            trace.read()
        });
        self.labels = labels;
        let (reading, steps) = read?;
        self.late_steps -= steps;
        Some(reading)
    }

    #[inline]
    fn outcome(&self, site: Site) -> Option<Outcome> {
        match self.all[self.index.get(site)? as usize].progress {
            Progress::Provisional => None,
            Progress::Begun => Some(self.outcome_by_options(site)),
            Progress::Final(outcome) => Some(outcome),
        }
    }

    fn outcome_by_options(&self, site: Site) -> Outcome {
        let left = self.context.stated.about(site).left().unwrap_or(0);
        let user = Pointer { depth: left, has_varied: left > 0, ..Pointer::default() };
        Outcome { exit: Some(Exit { user, ..Exit::default() }), spoiled: 0 }
    }

    #[inline]
    fn is_trust_misplaced(&self, call: &Call) -> bool {
        let (Callee::At(callee), Some(registers)) = (call.callee, call.trusted) else { return false };
        let Outcome { mut exit, spoiled } = self.outcome(callee).expect("the callees come first");
        if let Some(Exit { popped: popped @ None, switches_task, .. }) = &mut exit
            && call.pushed > 0
        {
            (*popped, *switches_task) = (Some(call.pushed), false);
        }
        exit != Outcome::trusted(call.pushed).exit || spoiled & registers != 0
    }

    fn final_outcome(&self, place: usize) -> Outcome {
        let Place { site, reading, .. } = &self.all[place];
        let Some(reading) = reading else { return self.outcome_by_options(*site) };
        let (mut written, mut popped) = (reading.written, reading.popped);
        for call in &reading.calls {
            if let Callee::At(callee) = call.callee
                && let Some(outcome) = self.outcome(callee)
            {
                written |= outcome.spoiled;
                // A routine that releases bytes of its caller restores registers for it.
                if outcome.exit.is_some_and(|exit| exit.user.depth < 0) {
                    popped |= self.of(callee).map_or(0, |reading| reading.popped);
                }
            }
        }
        Outcome { exit: reading.exit, spoiled: written & !popped | reading.rewritten }
    }
}

impl Place {
    fn new(site: Site, reading: Option<Reading>) -> Self {
        Self { site, reading, progress: Progress::Provisional, was_trusted: false }
    }
}
