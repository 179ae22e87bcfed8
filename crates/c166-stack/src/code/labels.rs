//! The places in a function at which paths meet, each with what is known there.
//!
//! A place becomes a label when the first jump to it is seen. A path that ran through it before has been followed to
//! its end by itself, so nothing is lost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::state::State;

/// One function after the other uses the same tables.
#[derive(Default)]
pub struct Labels {
    all: Vec<Label>,
    /// For each word of the text, the index of its newest label.
    newest: Vec<Option<u32>>,
    /// The offsets and indices of those to go on from. The lowest comes first, so that most paths have met by then.
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
}

struct Label {
    offset: u32,
    state: State,
    is_waiting: bool,
    /// An older one in the same word, for paths that cannot join.
    older: Option<u32>,
}

impl Labels {
    /// Makes ready for a text of `size` bytes.
    pub fn reset(&mut self, size: usize) {
        for label in self.all.drain(..) {
            self.newest[label.offset as usize / 2] = None;
        }
        self.waiting.clear();
        self.newest.resize(self.newest.len().max(size / 2 + 1), None);
    }

    #[inline]
    pub fn has(&self, offset: u32) -> bool {
        self.newest[offset as usize / 2].is_some()
    }

    /// Brings a path to `offset`, and says on the depths of which stacks it disagrees with the earlier ones.
    pub fn arrive(&mut self, offset: u32, state: &State, closes_loop: bool) -> [bool; 2] {
        let newest = &mut self.newest[offset as usize / 2];
        let mut next = *newest;
        while let Some(index) = next {
            let label = &mut self.all[index as usize];
            if label.offset == offset && label.state.can_join(state) {
                let joined = label.state.join(state, closes_loop);
                if joined.has_changed && !std::mem::replace(&mut label.is_waiting, true) {
                    self.waiting.push(Reverse((offset, index)));
                }
                return joined.is_uneven;
            }
            next = label.older;
        }
        let index = self.all.len() as u32;
        self.all.push(Label { offset, state: *state, is_waiting: true, older: newest.replace(index) });
        self.waiting.push(Reverse((offset, index)));
        [false; 2]
    }

    pub fn next_waiting(&mut self) -> Option<(u32, State)> {
        let Reverse((offset, index)) = self.waiting.pop()?;
        let label = &mut self.all[index as usize];
        label.is_waiting = false;
        Some((offset, label.state))
    }
}
