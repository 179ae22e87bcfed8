//! Follows every path through one function. `jumps`, `calls` and `returns` say where each goes on.

use std::ops::Range;

use c166_isa::Extension;
use c166_report::Cause;

use super::context::Context;
use super::labels::Labels;
use super::machine::Machine;
use super::plain::{PLAIN_FORMS, Plain};
use super::pointer::Pointer;
use super::reading::{Callee, Exit, Outcome, Reading, Via};
use super::registers::{R15, Registers};
use super::state::State;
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
    pub(super) labels: &'t mut Labels,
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
    /// Whether it passes over the instructions that only work on numbers.
    is_quick: bool,
    /// The offsets of the instructions that it has followed, unless it is quick.
    followed: Vec<Range<u32>>,
    /// Whether it jumps within its segment through a pointer that the code does not explain.
    pub(super) has_open_jump: bool,
    /// If only the values that the function returns are of interest: those at each return.
    pub(super) returned: Option<Vec<Registers>>,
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
            is_described: context.starts.at(context.sites.original(site)).is_some_and(|start| start.is_described),
            address,
            steps_left: STEPS_FOR_EACH_BYTE * own_size + shared_steps,
            is_quick: false,
            followed: Vec::new(),
            has_open_jump: false,
            returned: None,
            reading: Reading::new(address),
        })
    }

    /// Gives the number of steps that it took too.
    pub fn read(mut self) -> (Reading, usize) {
        let steps = self.steps_left;
        // Numbers matter in few functions: those that use pointers, or load a stack pointer from a register.
        let start = self.address;
        self.is_quick = true;
        self.follow(State::at_entry());
        if self.reading.needs_numbers {
            (self.is_quick, self.reading, self.steps_left) = (false, Reading::new(start), steps);
            self.has_open_jump = false;
            self.labels.reset(self.text.bytes.len());
            self.follow(State::at_entry());
        }
        if self.has_open_jump {
            self.note_gaps();
        }
        let mut reading = self.reading;
        // A loop is followed more than once.
        reading.calls.sort_by_key(|call| call.address);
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

    /// Any code of the function that no path has come to may be the target of an open jump, whatever an option says.
    fn note_gaps(&mut self) {
        let end = self.body.end.min(self.text.bytes.len() as u32);
        self.followed.push(end..end);
        self.followed.sort_unstable_by_key(|offsets| offsets.start);
        let mut reached = self.body.start;
        for offsets in self.followed.iter().filter(|offsets| offsets.start <= end) {
            if reached < offsets.start {
                self.reading.gaps.push(Site::Inside(self.text.block, reached));
            }
            reached = reached.max(offsets.end);
        }
    }

    pub(super) fn follow(&mut self, mut state: State) {
        self.mark_loops();
        if self.body.start as usize <= self.text.bytes.len() && self.labels.has(self.body.start) {
            self.arrive(self.body.start, &state);
        } else {
            self.walk(self.body.start, &mut state);
        }
        while let Some(offset) = self.labels.next_waiting(&mut state) {
            self.walk(offset, &mut state);
        }
    }

    /// Goes straight on from `offset`, up to a label or the end of the path.
    fn walk(&mut self, mut offset: u32, state: &mut State) {
        let end = if self.body.contains(&offset) { self.body.end } else { next_start(self.starts, offset) };
        let mut previous = None;
        loop {
            if self.is_quick && self.pass_over_plain(&mut offset, end, state) {
                return self.run_into(offset, state);
            }
            let Some(step) = self.fetch(offset, state) else { return };
            let next = offset + step.size();
            match self.followed.last_mut() {
                _ if self.is_quick => {}
                Some(last) if last.end == offset => last.end = next,
                _ => self.followed.push(offset..next),
            }
            let extension = state.sequence.skip();
            let goes_on = self.execute(step, previous, extension, offset..next, state);
            if !goes_on {
                return;
            }
            if next >= end || self.labels.has(next) {
                return self.run_into(next, state);
            }
            (offset, previous) = (next, (!self.is_quick).then_some(step));
        }
    }

    /// Moves `offset` past the instructions that have nothing to do with the stacks. Says whether it has come to a label
    /// or to `end`.
    #[inline]
    fn pass_over_plain(&mut self, offset: &mut u32, end: u32, state: &mut State) -> bool {
        let (forms, of_interest) = (&*PLAIN_FORMS, state.registers.known() | 1 << R15);
        let (bytes, labels) = (&self.text.bytes[..], &*self.labels);
        let (mut next, mut last, mut count) = (*offset, *offset, 0);
        let (mut all_written, mut skipped, mut has_arrived) = (0, self.reading.skipped, false);
        // The last word of a section is left to `fetch`, which knows what to say if an instruction is cut off.
        while !has_arrived
            && let Some(&[low, high, _, _]) = bytes.get(next as usize..next as usize + 4)
            && let Some(Plain { size, all, written, copied }) = forms.plain(u16::from_le_bytes([low, high]))
            && all & of_interest == 0
        {
            all_written |= written;
            if copied.is_none_or(|source| source & skipped != 0) {
                skipped |= written;
            }
            (last, next, count) = (next, next + size, count + 1);
            has_arrived = next >= end || labels.has(next);
        }
        if count > 0 {
            (*offset, self.address) = (next, self.text.address + last);
            self.reading.written |= all_written;
            self.reading.rewritten |= all_written & state.restored;
            self.reading.skipped = skipped;
            self.steps_left = self.steps_left.saturating_sub(count);
            state.sequence.skip_several(count);
        }
        has_arrived
    }

    /// Marks the places that jumps lead back to, so that the first round of a loop need not be followed twice.
    fn mark_loops(&mut self) {
        let Some(bytes) = self.text.bytes.get(self.body.start as usize..) else { return };
        let bytes = &bytes[..bytes.len().min(self.body.len())];
        for position in PLAIN_FORMS.jumps(bytes) {
            let offset = self.body.start + position as u32;
            if let Some(step) = Step::decode(&bytes[position..])
                && let Some(target) =
                    step.last_operand().and_then(|it| it.code_address(self.text.address + offset, step.size()))
                && let Some(target) =
                    self.text.offset_of(target).filter(|target| (self.body.start..=offset).contains(target))
            {
                self.labels.mark(target);
            }
        }
    }

    /// Says whether the path goes on with the next instruction.
    fn execute(
        &mut self,
        step: Step,
        previous: Option<Step>,
        extension: Extension,
        offsets: Range<u32>,
        state: &mut State,
    ) -> bool {
        if step.shape.changes_data {
            let (sites, text, is_quick) = (self.context.sites, self.text, self.is_quick);
            Machine {
                cpu: self.switcher(state),
                sites,
                text,
                step,
                extension,
                is_quick,
                has_read_skipped: false,
                is_computed: false,
            }
            .execute();
        }
        match step.shape.action {
            Action::Jump { .. } => self.jump(step, previous, offsets, state),
            Action::Call { pushed } => self.call(step, pushed, offsets, state),
            Action::Trap => self.trap(step, offsets.end, state),
            Action::Return { popped } => {
                self.reading.has_reti |= popped == INTERRUPT_FRAME;
                self.return_from(state, Some(popped));
                false
            }
            Action::Reset => false,
            _ => true,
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
            None if offset as usize <= self.text.bytes.len() => self.arrive(offset, state),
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
                    self.reading.cases.push(site);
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
