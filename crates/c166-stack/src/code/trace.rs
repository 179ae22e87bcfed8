//! Follows every path through one function. `jumps`, `calls` and `returns` say where each goes on.

use std::ops::Range;

use c166_report::Cause;

use super::context::Context;
use super::labels::Labels;
use super::machine::Machine;
use super::pointer::Pointer;
use super::reading::{Callee, Exit, Outcome, Reading, Via};
use super::state::{State, Values};
use super::step::{Action, Step};
use super::switches::Switcher;
use crate::figures::{INTERRUPT_FRAME, KINDS};
use crate::sites::Site;
use crate::starts::Start;
use crate::text::Text;

/// Loops are followed several times, and code that several functions run into is followed for each. These limits keep
/// that linear: so many steps for each byte of a function, and a share of the steps for its section.
const STEPS_FOR_EACH_BYTE: usize = 32;
const LEAST_STEPS_FOR_A_SECTION: usize = 1 << 16;

/// How a callee returns, if that is known yet. Otherwise it is trusted to leave all as it found it.
pub type Outcomes<'o> = &'o dyn Fn(Site) -> Option<Outcome>;

pub struct Trace<'t> {
    pub(super) context: &'t Context<'t>,
    pub(super) outcomes: Outcomes<'t>,
    labels: &'t mut Labels,
    pub(super) site: Site,
    pub(super) text: &'t Text,
    /// Those of all functions in `text`.
    starts: &'t [Start],
    /// From its first instruction up to that of the next function.
    body: Range<u32>,
    pub(super) is_described: bool,
    /// That of the instruction at hand.
    pub(super) address: u32,
    pub steps_left: usize,
    /// If only the values that the function returns are of interest: those at each return.
    pub(super) returned: Option<Vec<Values>>,
    pub(super) reading: Reading,
}

impl<'t> Trace<'t> {
    /// `None` if there is no code at `site`.
    pub fn new(context: &'t Context<'t>, site: Site, outcomes: Outcomes<'t>, labels: &'t mut Labels) -> Option<Self> {
        let Site::Inside(block, offset) = site else { return None };
        let (text, starts) = (context.texts.of(block)?, context.starts.in_block(block));
        let size = text.bytes.len();
        labels.reset(size);
        let body = offset..next_start(starts, offset);
        let own_size = (body.end as usize).min(size).saturating_sub(offset as usize);
        let shared_steps = (LEAST_STEPS_FOR_A_SECTION + STEPS_FOR_EACH_BYTE * size) / starts.len().max(1);
        let address = text.address.wrapping_add(offset);
        Some(Self {
            context,
            outcomes,
            labels,
            site,
            text,
            starts,
            body,
            is_described: start_at(starts, offset).is_some_and(|start| start.is_described),
            address,
            steps_left: STEPS_FOR_EACH_BYTE * own_size + shared_steps,
            returned: None,
            reading: Reading::new(address),
        })
    }

    /// Gives the number of steps that it took too.
    pub fn read(mut self) -> (Reading, usize) {
        let steps = self.steps_left;
        self.follow(State::at_entry());
        let mut reading = self.reading;
        // A loop is followed more than once.
        reading.calls.sort_unstable();
        reading.calls.dedup();
        if let Some(Exit { user, .. }) = &mut reading.exit
            && user.has_varied
        {
            match self.context.stated.about(self.site).left() {
                Some(left) => *user = Pointer { depth: left, holds_more: false, has_varied: left > 0, ..*user },
                // The unknown is this function's. Its callers need not have one too.
                None if user.holds_more => *user = Pointer::default(),
                None => user.has_varied = user.depth != 0,
            }
        }
        (reading, steps - self.steps_left)
    }

    pub(super) fn follow(&mut self, state: State) {
        self.walk(self.body.start, state);
        while let Some((offset, state)) = self.labels.next_waiting() {
            self.walk(offset, state);
        }
    }

    /// Goes straight on from `offset`, up to a label or the end of the path.
    fn walk(&mut self, mut offset: u32, mut state: State) {
        let (state, end) = (&mut state, next_start(self.starts, offset));
        let mut previous = None;
        loop {
            let Some(step) = self.fetch(offset, state) else { return };
            let next = offset + step.size();
            let extension = state.sequence.skip();
            let (sites, text) = (self.context.sites, self.text);
            Machine { cpu: self.switcher(state), sites, text, step, extension }.execute();
            let goes_on = match step.shape.action {
                Action::Jump { .. } => self.jump(step, previous, offset..next, state),
                Action::Call { pushed } => self.call(step, pushed, offset..next, state),
                Action::Trap => self.trap(step, next, state),
                Action::Return { popped } => {
                    self.reading.has_reti |= popped == INTERRUPT_FRAME;
                    self.return_from(state, Some(popped));
                    false
                }
                Action::Reset => false,
                _ => true,
            };
            if !goes_on {
                return;
            }
            if next >= end || self.labels.has(next) {
                return self.run_into(next, state);
            }
            (offset, previous) = (next, Some(step));
        }
    }

    #[inline]
    fn fetch(&mut self, offset: u32, state: &State) -> Option<Step> {
        let bytes = self.text.bytes.get(offset as usize..).unwrap_or_default();
        if !bytes.is_empty() {
            self.address = self.text.address + offset;
        }
        self.steps_left = self.steps_left.saturating_sub(1);
        let cause = match Step::decode(bytes) {
            _ if self.steps_left == 0 => Cause::TooIntricate,
            Some(step) => return Some(step),
            None if bytes.is_empty() => Cause::RunsOff,
            None => Cause::Unreadable,
        };
        self.lose_track(cause, state, 0);
        self.leave(Exit::default());
        None
    }

    pub(super) fn lose_track(&mut self, cause: Cause, state: &State, pushed: u8) {
        self.reading.note(cause, self.address);
        self.add_call(Callee::Unread, Via::Name, state, pushed, None);
    }

    #[inline]
    pub(super) fn switcher<'s>(&'s mut self, state: &'s mut State) -> Switcher<'s> {
        Switcher { state, reading: &mut self.reading, stacks: self.context.stacks, address: self.address }
    }

    /// The path comes to `offset` from the instruction before it.
    pub(super) fn run_into(&mut self, offset: u32, state: &State) {
        let site = Site::Inside(self.text.block, offset);
        match start_at(self.starts, offset) {
            // A label in inline assembly has the type of a function, but the records of the one around it cover it.
            Some(start) if self.is_described && !start.is_described => {
                self.reading.inner_labels.push(site);
                self.arrive(offset, state);
            }
            _ => self.go_to(site, Via::Name, state),
        }
    }

    pub(super) fn go_to(&mut self, site: Site, via: Via, state: &State) {
        match site {
            Site::Inside(block, offset) if block == self.text.block && self.is_own(offset) => {
                if via != Via::Name {
                    self.reading.inner_labels.push(site);
                }
                self.arrive(offset, state);
            }
            _ => self.jump_out(site, via, *state),
        }
    }

    fn is_own(&self, offset: u32) -> bool {
        offset as usize <= self.text.bytes.len()
            && (self.body.contains(&offset) || start_at(self.starts, offset).is_none() || self.labels.has(offset))
    }

    fn arrive(&mut self, offset: u32, state: &State) {
        let closes_loop = self.text.address + offset <= self.address;
        let is_uneven = self.labels.arrive(offset, state, closes_loop);
        for kind in KINDS {
            if is_uneven[kind] {
                self.reading.note_inexact(kind, Cause::UnevenDepth, self.address);
            }
        }
    }
}

fn offset_of(start: &Start) -> u32 {
    if let Site::Inside(_, offset) = start.site { offset } else { unreachable!("it lies in a block") }
}

fn start_at(starts: &[Start], offset: u32) -> Option<&Start> {
    Some(&starts[starts.binary_search_by_key(&offset, offset_of).ok()?])
}

fn next_start(starts: &[Start], offset: u32) -> u32 {
    starts.get(starts.partition_point(|start| offset_of(start) <= offset)).map_or(u32::MAX, offset_of)
}
