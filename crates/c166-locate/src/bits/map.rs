//! The 2,048 bits, and who has each.

use std::ops::Range;

use super::chains::Slot;
use super::problem::{BITS, Item, Treatment};

#[derive(Clone)]
pub(super) struct Map<'a> {
    items: &'a [Item],
    pub numbers: Vec<Option<u32>>,
    owners: Vec<Option<usize>>,
    /// For each byte, the items whose treatment reaches it.
    reached_by: Vec<Vec<usize>>,
}

impl<'a> Map<'a> {
    pub fn new(items: &'a [Item]) -> Self {
        Self {
            items,
            numbers: vec![None; items.len()],
            owners: vec![None; BITS as usize],
            reached_by: vec![Vec::new(); BITS as usize / 8],
        }
    }

    pub fn end_of(&self, item: usize) -> Option<u32> {
        Some(self.numbers[item]?.saturating_add(self.items[item].size))
    }

    /// A quick test of the first bit alone.
    pub fn is_free(&self, item: usize, number: u32) -> bool {
        self.items[item].size == 0 || self.owners.get(number as usize) == Some(&None)
    }

    pub fn is_byte_in_use(&self, bit: u32) -> bool {
        self.reached_by.get(bit as usize / 8).is_some_and(|items| !items.is_empty())
    }

    fn bytes_reached(&self, item: usize, number: u32) -> Range<usize> {
        let Range { start, end } = self.items[item].reach(number);
        start.min(BITS) as usize / 8..end.min(BITS) as usize / 8
    }

    pub fn allows(&self, slot: &Slot, number: u32) -> bool {
        let item = &self.items[slot.item];
        let end = number.saturating_add(item.size);
        let can_share = |&other: &usize| item.treatment.with(self.items[other].treatment).is_some();
        self.owners.get(number as usize..end as usize).is_some_and(|bits| bits.iter().all(Option::is_none))
            && number >= slot.not_below
            && number.is_multiple_of(item.align)
            && slot.fixed.is_none_or(|fixed| fixed == number)
            && item.within.iter().any(|range| range.start <= number && end <= range.end)
            && self.reached_by[self.bytes_reached(slot.item, number)].iter().flatten().all(can_share)
    }

    pub fn give(&mut self, item: usize, number: u32) {
        self.numbers[item] = Some(number);
        for byte in self.bytes_reached(item, number) {
            self.reached_by[byte].push(item);
        }
        self.close(item, number..number.saturating_add(self.items[item].size));
    }

    /// Gives `item` those of the bits that are free.
    pub fn close(&mut self, item: usize, bits: Range<u32>) {
        for owner in self.owners.iter_mut().take(bits.end as usize).skip(bits.start as usize) {
            owner.get_or_insert(item);
        }
    }

    pub fn take_back(&mut self, item: usize) {
        let Some(number) = self.numbers[item].take() else { return };
        for byte in self.bytes_reached(item, number) {
            self.reached_by[byte].retain(|&other| other != item);
        }
        for owner in self.owners.iter_mut().skip(number as usize).take(self.items[item].size as usize) {
            owner.take_if(|owner| *owner == item);
        }
    }

    /// The numbers of slots that touch each other, if the first has `start`. A gap remains only for alignment, and up to
    /// the end of a byte that the next cannot share.
    pub fn row(&self, slots: &[Slot], start: u32) -> impl Iterator<Item = u32> {
        // The end of the slot before, how far the treatments so far reach, and what happens to the last byte.
        let mut before: Option<(u32, u32, Treatment)> = None;
        slots.iter().map(move |slot| {
            let item = &self.items[slot.item];
            let aligned = |number: u32, to: u32| number.checked_next_multiple_of(to).unwrap_or(u32::MAX);
            let (end, reach, treatment) = before.unwrap_or((start, 0, item.treatment));
            let shared = item.treatment.with(treatment).or((item.size == 0).then_some(treatment));
            let next_block = aligned(end.max(reach), item.align.max(item.grain));
            let number = match shared {
                _ if before.is_none() => start,
                // It began a block of its own in the earlier link.
                Some(_) if item.align >= 8 && item.pin == Some(next_block) => next_block,
                Some(_) => aligned(end, item.align),
                None => next_block,
            };
            let own = item.reach(number);
            let last = shared.filter(|_| own.end <= reach).unwrap_or(item.treatment);
            before = Some((number.saturating_add(item.size), reach.max(own.end), last));
            number
        })
    }

    pub fn allows_row(&self, slots: &[Slot], start: u32) -> bool {
        slots.iter().zip(self.row(slots, start)).all(|(slot, number)| self.allows(slot, number))
    }

    /// `end_before` is the end of the slot before these in their chain.
    pub fn give_row(&mut self, slots: &[Slot], start: u32, mut end_before: Option<u32>) {
        for (slot, number) in slots.iter().zip(Vec::from_iter(self.row(slots, start))) {
            self.give(slot.item, number);
            let is_padding = |&end: &u32| slot.fills_gap && number.wrapping_sub(end) < self.items[slot.item].align;
            if let Some(end) = end_before.filter(is_padding) {
                self.close(slot.item, end..number);
            }
            end_before = self.end_of(slot.item);
        }
    }
}
