//! The places in a function at which paths meet, each with what is known there.
//!
//! A place becomes a label when the first jump to it is seen, unless it was marked before. A path that ran through it
//! earlier has been followed to its end by itself, so nothing is lost but time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::state::State;

/// One function after the other uses the same tables.
#[derive(Default)]
pub struct Labels {
    all: Vec<Label>,
    /// For each word of the text.
    words: Vec<Word>,
    /// The positions of those that are not `Word::Plain`.
    used_words: Vec<usize>,
    /// The offsets and indices of those to go on from. The lowest comes first, so that most paths have met by then.
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
}

#[derive(Clone, Copy)]
enum Word {
    Plain,
    /// A path will come here, and none has yet.
    Marked,
    /// With the index of its newest label.
    Labelled(u32),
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
        for position in self.used_words.drain(..) {
            self.words[position] = Word::Plain;
        }
        self.all.clear();
        self.waiting.clear();
        self.words.resize(self.words.len().max(size / 2 + 1), Word::Plain);
    }

    #[inline]
    pub fn has(&self, offset: u32) -> bool {
        !matches!(self.words[offset as usize / 2], Word::Plain)
    }

    pub fn mark(&mut self, offset: u32) {
        self.set(offset, Word::Marked);
    }

    #[inline]
    pub fn is_waiting_before(&self, offset: u32) -> bool {
        self.waiting.peek().is_some_and(|&Reverse((lowest, _))| lowest < offset)
    }

    fn set(&mut self, offset: u32, word: Word) {
        self.words[offset as usize / 2] = word;
        self.used_words.push(offset as usize / 2);
    }

    /// Brings a path to `offset`, and says on the depths of which stacks it disagrees with the earlier ones.
    pub fn arrive(&mut self, offset: u32, state: &State, closes_loop: bool) -> [bool; 2] {
        let newest = if let Word::Labelled(index) = self.words[offset as usize / 2] { Some(index) } else { None };
        let mut next = newest;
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
        self.all.push(Label { offset, state: *state, is_waiting: true, older: newest });
        self.set(offset, Word::Labelled(index));
        self.waiting.push(Reverse((offset, index)));
        [false; 2]
    }

    /// Gives the offset of the next label to go on from, and sets `state` to what is known there.
    pub fn next_waiting(&mut self, state: &mut State) -> Option<u32> {
        let Reverse((offset, index)) = self.waiting.pop()?;
        let label = &mut self.all[index as usize];
        label.is_waiting = false;
        *state = label.state;
        Some(offset)
    }
}
