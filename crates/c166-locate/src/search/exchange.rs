//! Local search. A few neighbours are taken out, and their bytes are refilled with the most valuable choice from them
//! and from the parcels that wait. A parcel gains value while it waits, so the hard ones get in and push out easy ones.

use std::collections::BTreeMap;

use super::packing::{Packing, Parcel, earliest};
use crate::chart::Piece;
use crate::dice::Dice;
use crate::range_set::{Span, length};

/// The value of a byte at first.
const FIRST_WEIGHT: u64 = 1000;

/// What it gains whenever its parcel asks for a place.
const WEIGHT_GAIN: u64 = 5;

/// How seldom a window is emptied for no gain.
const ROUNDS_TO_A_KICK: u64 = 100;

/// The most neighbours that are taken out beyond those whose bytes the waiting parcel needs.
const MOST_NEIGHBOURS: usize = 12;

/// The most waiting parcels, and the most parcels of any kind, that one refill chooses from.
const MOST_WAITING: usize = 12;
const MOST_CANDIDATES: usize = 40;

const STEPS_OF_A_REFILL: u64 = 600;

/// What choosing a window costs besides.
const STEPS_OF_A_ROUND: u64 = 60;

pub(super) struct Exchange<'a> {
    packing: &'a Packing,
    placed: BTreeMap<u64, usize>,
    waiting: Vec<usize>,
    weights: Vec<u64>,
    /// Whether to move parcels only for a gain.
    gentle: bool,
    dice: Dice,
    steps: u64,
}

impl<'a> Exchange<'a> {
    pub fn new(packing: &'a Packing, positions: Vec<Option<u64>>, gentle: bool) -> Self {
        let placed =
            positions.iter().enumerate().filter_map(|(parcel, position)| Some(((*position)?, parcel))).collect();
        let waiting = (0..positions.len()).filter(|&parcel| positions[parcel].is_none()).collect();
        Self {
            packing,
            placed,
            waiting,
            weights: vec![FIRST_WEIGHT; positions.len()],
            gentle,
            dice: Dice::default(),
            steps: 0,
        }
    }

    /// The position of each parcel, if all have one within `most_steps`.
    pub fn run(mut self, most_steps: u64) -> Option<Vec<Option<u64>>> {
        while !self.waiting.is_empty() {
            if self.steps > most_steps {
                return None;
            }
            self.steps += STEPS_OF_A_ROUND;
            let chosen = self.dice.index(self.waiting.len());
            let parcel = self.waiting.swap_remove(chosen);
            self.weights[parcel] += WEIGHT_GAIN;
            if !self.gentle && self.dice.below(ROUNDS_TO_A_KICK) == 0 {
                self.kick();
            }
            match self.window(parcel) {
                Some(window) => self.refill(window, parcel),
                None => self.waiting.push(parcel),
            }
        }
        let mut positions = vec![None; self.weights.len()];
        self.placed.iter().for_each(|(&position, &parcel)| positions[parcel] = Some(position));
        Some(positions)
    }

    /// Empties some window. Bins that are full, but of the wrong parcels, would else stay as they are.
    fn kick(&mut self) {
        let parcel = self.dice.index(self.weights.len());
        if let Some(window) = self.window(parcel) {
            self.waiting.extend(self.placed.extract_if(window, |_, _| true).map(|(_, parcel)| parcel));
        }
    }

    fn end_of(&self, (position, parcel): (&u64, &usize)) -> u64 {
        position + self.packing.parcels[*parcel].size
    }

    /// Positions around a place where `parcel` could lie, which cut no placed parcel.
    fn window(&mut self, parcel: usize) -> Option<Span> {
        let Parcel { size, lane, .. } = self.packing.parcels[parcel];
        let bins = &self.packing.lanes[lane];
        let (before, after) = bins.split_at(self.dice.index(bins.len()));
        let mut looked_at = after.iter().chain(before).inspect(|_| self.steps += 1);
        let bin = looked_at.find(|bin| bin.size >= size)?.positions();
        let start = bin.start + self.dice.below(length(&bin) - size + 1);

        let neighbours = 1 + self.dice.index(MOST_NEIGHBOURS);
        let last_below = self.placed.range(bin.start..start).rev().nth(neighbours / 2);
        let first_above = self.placed.range(start + size..bin.end).nth(neighbours / 2);
        let (start, end) =
            (last_below.map_or(bin.start, |it| self.end_of(it)), first_above.map_or(bin.end, |it| *it.0));
        // Parcels of another lane can lie across the ends of the bin.
        let across = |edge: u64| self.placed.range(..edge).next_back().filter(|&last| self.end_of(last) > edge);
        Some(across(start).map_or(start, |it| *it.0)..across(end).map_or(end, |it| self.end_of(it)))
    }

    fn refill(&mut self, window: Span, newcomer: usize) {
        let residents: Vec<(u64, usize)> =
            self.placed.range(window.clone()).map(|(&at, &parcel)| (at, parcel)).collect();
        self.steps += residents.len() as u64;
        let mut guests = vec![newcomer];
        while guests.len() < MOST_WAITING && !self.waiting.is_empty() {
            guests.push(self.waiting.swap_remove(self.dice.index(self.waiting.len())));
        }
        let mut parcels: Vec<usize> =
            guests.iter().copied().chain(residents.iter().map(|&(_, parcel)| parcel)).collect();
        let value = |parcel: usize| self.weights[parcel] * self.packing.parcels[parcel].size;
        let before: u64 = residents.iter().map(|&(_, parcel)| value(parcel)).sum();

        let style = self.dice.below(4);
        parcels.sort_by_cached_key(|&parcel| {
            let Parcel { size, align, lane, .. } = self.packing.parcels[parcel];
            let bins = self.packing.bins_from(lane, window.start);
            let last_bin = bins.iter().take_while(|bin| bin.position < window.end).last();
            let deadline = last_bin.map_or(u64::MAX, |bin| bin.positions().end.min(window.end));
            let rank = match style {
                0 => self.dice.below(1 << 20),
                1 => (align << 32) + self.dice.below(size),
                _ => value(parcel) / 2 + self.dice.below(value(parcel)),
            };
            (if style == 3 { 0 } else { deadline }, std::cmp::Reverse(rank))
        });
        let candidate = |&index: &usize| {
            let parcel = self.packing.parcels[index];
            Candidate {
                parcel,
                bins: self.packing.bins_from(parcel.lane, window.start),
                weight: self.weights[index],
                open: true,
            }
        };
        let candidates = parcels.iter().take(MOST_CANDIDATES).map(candidate).collect();
        let least = before + u64::from(self.gentle);
        let mut fill = Fill { candidates, end: window.end, path: Vec::new(), best: None, least, steps: 0 };
        fill.extend(window.start, 0);
        self.steps += fill.steps;

        let Some(best) = fill.best else { return self.waiting.append(&mut guests) };
        residents.iter().for_each(|(position, _)| _ = self.placed.remove(position));
        self.placed.extend(best.iter().map(|&(index, position)| (position, parcels[index])));
        let is_out = |index: &usize| best.iter().all(|(placed, _)| placed != index);
        self.waiting.extend((0..parcels.len()).filter(is_out).map(|index| parcels[index]));
    }
}

struct Candidate<'a> {
    parcel: Parcel,
    bins: &'a [Piece],
    weight: u64,
    open: bool,
}

/// A depth-first search for the most valuable row of candidates in a window.
struct Fill<'a> {
    candidates: Vec<Candidate<'a>>,
    end: u64,
    /// Candidates and their positions.
    path: Vec<(usize, u64)>,
    best: Option<Vec<(usize, u64)>>,
    /// The least value that is still of interest.
    least: u64,
    steps: u64,
}

impl Fill<'_> {
    fn extend(&mut self, from: u64, value: u64) {
        if value >= self.least {
            (self.best, self.least) = (Some(self.path.clone()), value + 1);
        }
        let mut next = [(0, 0); MOST_CANDIDATES];
        let (mut count, mut all, mut heaviest) = (0, 0, 0);
        for (index, candidate) in self.candidates.iter().enumerate().filter(|(_, candidate)| candidate.open) {
            self.steps += 1;
            let Some(position) = earliest(candidate.bins, &candidate.parcel, &(from..self.end)) else { continue };
            next[count] = (position, index);
            count += 1;
            (all, heaviest) = (all + candidate.weight * candidate.parcel.size, candidate.weight.max(heaviest));
        }
        // Those that leave no gap come first.
        let next = &mut next[..count];
        next.sort_unstable();
        for &(position, index) in &*next {
            let is_spent = self.steps > STEPS_OF_A_REFILL && next[0].1 != index;
            if is_spent || value + all.min(heaviest * (self.end - position)) < self.least {
                break;
            }
            let Candidate { parcel, weight, .. } = self.candidates[index];
            // It stays closed for the later branches: they would mostly repeat this one in another order.
            self.candidates[index].open = false;
            self.path.push((index, position));
            self.extend(position + parcel.size, value + weight * parcel.size);
            self.path.pop();
            all -= weight * parcel.size;
        }
        next.iter().for_each(|&(_, index)| self.candidates[index].open = true);
    }
}
