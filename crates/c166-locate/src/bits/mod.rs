//! Gives bits their numbers, one by one from a map of the bit-addressable RAM.
//!
//! A round places what is fixed, then the pins, then each chain in the lowest place that is left. If a chain finds none,
//! it goes earlier in the next round, and the members of unordered groups are shuffled.

mod chains;
mod map;
mod problem;

use std::cmp::Reverse;

use crate::Cause;
use crate::dice::Dice;
use chains::{Arranger, Chain, Slot};
use map::Map;
pub use problem::{Allocation, BITS, Group, Item, Member, Treatment};

/// The rounds end when they have placed this many items, or after the least number of rounds if that is more.
const MOST_PLACEMENTS: usize = 30_000;
const LEAST_ROUNDS: usize = 8;
const MOST_ROUNDS: usize = 200;

/// `root` holds each item once.
pub fn allocate(items: &[Item], root: &Group) -> Allocation {
    let mut search = Search { items, failures: vec![0; items.len()], fills_bytes_first: false };
    let first = search.round(Arranger { items, dice: None }.chains(root));
    let Some((item, _)) = first.failure else { return first };
    if let Some(cause) = shortage(items, item) {
        return Allocation { failure: Some((item, cause)), ..first };
    }
    let (mut dice, mut is_always_alike) = (Dice::default(), true);
    for round in 0..(MOST_PLACEMENTS / items.len()).clamp(LEAST_ROUNDS, MOST_ROUNDS) {
        search.fills_bytes_first = round % 2 == 0;
        let next = search.round(Arranger { items, dice: Some(&mut dice) }.chains(root));
        if next.failure.is_none() {
            return next;
        }
        is_always_alike &= next.failure == first.failure;
    }
    // A failure that no order changes lies in the rules themselves.
    if is_always_alike { first } else { Allocation { failure: Some((item, Cause::SearchGaveUp)), ..first } }
}

/// The bytes that are missing in the ranges of `item`, for all that must lie there.
fn shortage(items: &[Item], item: usize) -> Option<Cause> {
    let ranges = &items[item].within;
    let is_inside = |part: &std::ops::Range<u32>| ranges.iter().any(|it| it.start <= part.start && part.end <= it.end);
    let rivals = items.iter().filter(|other| other.fixed.is_none() && other.within.iter().all(is_inside));
    let needed: u64 = rivals.map(|other| u64::from(other.size)).sum();
    let missing = needed.saturating_sub(ranges.iter().map(|range| range.len() as u64).sum());
    (missing > 0 && items[item].fixed.is_none()).then(|| Cause::TooSmall { missing: missing.div_ceil(8) })
}

struct Search<'a> {
    items: &'a [Item],
    /// How often each item has found no place.
    failures: Vec<u32>,
    /// Try the bytes that are in use before opening another.
    fills_bytes_first: bool,
}

/// The order of chains. Each field decides only where those before it are equal.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    failures: Reverse<u32>,
    /// Of two groups with an address, the lower can step over the higher, but not the other way round.
    not_below: Reverse<u32>,
    /// The bits that it may use.
    width: u32,
    has_several: Reverse<bool>,
    treatment: Treatment,
    align: Reverse<u32>,
    size: Reverse<u32>,
}

fn rows(chain: &Chain) -> impl Iterator<Item = &[Slot]> {
    chain.chunk_by(|_, next| next.touches)
}

impl<'a> Search<'a> {
    fn round(&mut self, mut chains: Vec<Chain>) -> Allocation {
        chains.sort_by_cached_key(|chain| self.turn(chain));
        let mut map = Map::new(self.items);
        let mut failure = None;
        for row in chains.iter().flat_map(rows) {
            let Some((position, fixed)) = row.iter().enumerate().find_map(|(at, slot)| Some((at, slot.fixed?))) else {
                continue;
            };
            let fits = |&start: &u32| map.allows_row(row, start);
            let start = if position == 0 { Some(fixed).filter(fits) } else { (0..=fixed.min(BITS)).rfind(fits) };
            if start.is_none() {
                failure.get_or_insert((row[position].item, Cause::GroupRule));
            }
            map.give_row(row, start.unwrap_or(fixed), None);
        }
        let ground = map.clone();
        self.grant_pins(&mut map, &chains);
        for chain in &chains {
            if let Err(item) = self.place(&mut map, &ground, chain) {
                self.failures[item] += 1;
                let is_hopeless = || self.place(&mut ground.clone(), &ground, chain).is_err();
                failure.get_or_insert_with(|| match (is_hopeless(), chain.len()) {
                    (true, 1) => (item, Cause::Fragmented),
                    (true, _) => (item, Cause::GroupRule),
                    (false, _) => (item, Cause::SearchGaveUp),
                });
            }
        }
        Allocation { numbers: map.numbers, failure }
    }

    fn turn(&self, chain: &Chain) -> Turn {
        let first = &self.items[chain[0].item];
        let width = |slot: &Slot| self.items[slot.item].within.iter().map(|range| range.len() as u32).sum();
        Turn {
            failures: Reverse(chain.iter().map(|slot| self.failures[slot.item]).sum()),
            not_below: Reverse(chain[0].not_below),
            width: chain.iter().map(width).min().unwrap_or_default(),
            has_several: Reverse(chain.len() > 1),
            treatment: first.treatment,
            align: Reverse(first.align),
            size: Reverse(first.size),
        }
    }

    /// Where two pins collide, the item that has changed should move. That is the one that has grown into the next pin,
    /// or that start-up code now treats unlike the others in its byte.
    fn grant_pins(&self, map: &mut Map<'_>, chains: &[Chain]) {
        let pin_of = |slot: &Slot| self.items[slot.item].pin.filter(|_| map.numbers[slot.item].is_none());
        let mut pins: Vec<_> = chains.iter().flatten().filter_map(|slot| Some((pin_of(slot)?, slot))).collect();
        pins.sort_by_key(|&(pin, _)| Reverse(pin));
        for in_byte in pins.chunk_by(|a, b| a.0 / 8 == b.0 / 8) {
            let treatment = |slot: &Slot| self.items[slot.item].treatment;
            let allies =
                |slot| in_byte.iter().filter(|(_, other)| treatment(slot).with(treatment(other)).is_some()).count();
            let mut in_turn = in_byte.to_vec();
            in_turn.sort_by_cached_key(|&(_, slot)| Reverse(allies(slot)));
            for (pin, slot) in in_turn {
                if map.allows(slot, pin) {
                    map.give(slot.item, pin);
                }
            }
        }
    }

    /// `ground` has only what is fixed. The error is the item that finds no place.
    fn place(&self, map: &mut Map<'a>, ground: &Map<'a>, chain: &Chain) -> Result<(), usize> {
        for slot in chain.iter().filter(|slot| ground.numbers[slot.item].is_none()) {
            map.take_back(slot.item);
        }
        let mut end_before = None;
        for row in rows(chain) {
            let (first, floor) = (row[0].item, end_before.unwrap_or(0));
            if let Some(fixed) = ground.numbers[first] {
                if fixed < floor {
                    return Err(first);
                }
            } else {
                let lowest = floor.max(row[0].not_below);
                let starts = || self.items[first].within.iter().flat_map(|range| range.start.max(lowest)..=range.end);
                let free = || starts().filter(|&start| map.is_free(first, start) && map.allows_row(row, start));
                let in_used_byte = || free().find(|&start| map.is_byte_in_use(start));
                let pinned = self.items[first].pin.filter(|&pin| pin >= floor && map.allows_row(row, pin));
                let is_alone = chain.len() == 1;
                let start = pinned.or_else(|| (self.fills_bytes_first && is_alone).then(in_used_byte)?);
                map.give_row(row, start.or_else(|| free().next()).ok_or(first)?, end_before);
            }
            end_before = map.end_of(row[row.len() - 1].item);
        }
        Ok(())
    }
}
