//! The order within a list.

use std::cmp::Reverse;

use c166_abi::Space;

use super::unstable;
use super::versions::{PagedTies, Version};
use crate::plan::Plan;
use crate::{MemoryKind, Role, StepKind};

/// Sorts items of one class: by [`Part`], then by [`QuickKey`], [`FullKey`] and [`LastKey`].
///
/// Each key costs more than the one before, and is worked out only for the items that are still tied.
pub(super) fn sort(plan: &Plan<'_>, items: &mut [usize]) {
    let list = List::of(plan, items[0]);
    if list.order == Order::Unpaged && Version::of(plan).shuffles_ties {
        items.sort_unstable_by_key(|&item| (plan.request(item).load_number, item));
        let key = |item| (list.entry(item).part, list.entry(item).quick_key(), list.full_key(item));
        let mut keyed: Vec<_> = items.iter().map(|&item| (key(item), item)).collect();
        unstable::sort(&mut keyed);
        for (slot, (_, item)) in items.iter_mut().zip(keyed) {
            *slot = item;
        }
        return;
    }
    let mut entries: Vec<Entry> = items.iter().map(|&item| list.entry(item)).collect();
    for tied in sort_and_find_ties(&mut entries, |entry| entry.part) {
        for tied in sort_and_find_ties(tied, Entry::quick_key) {
            for tied in sort_and_find_ties(tied, |entry| list.full_key(entry.item())) {
                tied.sort_by_cached_key(|entry| list.last_key(entry.item()));
            }
        }
    }
    for (slot, entry) in items.iter_mut().zip(entries) {
        *slot = entry.item();
    }
}

/// Sorts by `key`, and returns the runs of entries that it does not tell apart.
fn sort_and_find_ties<K: Ord>(entries: &mut [Entry], key: impl Fn(&Entry) -> K) -> impl Iterator<Item = &mut [Entry]> {
    entries.sort_unstable_by_key(&key);
    entries.chunk_by_mut(move |a, b| key(a) == key(b)).filter(|run| run.len() > 1)
}

/// The parts of a list, which follow each other whatever the sizes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Sections,
    /// Only `shuge` keeps these apart.
    RomCopies,
    CopyTable,
    GrowingStacks,
}

/// Two numbers that decide nearly every comparison.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QuickKey {
    size_or_alignment: Reverse<u64>,
    start_of_name: u128,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FullKey<'p> {
    name: &'p [u8],
    size: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LastKey {
    /// Some lists put cleared data before the rest, and some after it.
    goes_later: bool,
    hash: u32,
    load_number: u32,
    item: usize,
}

/// An item with its first two keys. Its fields are flat so that it takes 32 bytes, which the sort moves quickly.
struct Entry {
    item: u32,
    part: Part,
    size_or_alignment: u64,
    start_of_name: u128,
}

impl Entry {
    fn item(&self) -> usize {
        self.item as usize
    }

    fn quick_key(&self) -> QuickKey {
        QuickKey { size_or_alignment: Reverse(self.size_or_alignment), start_of_name: self.start_of_name }
    }
}

/// The rows of the table of sort orders in `docs/placement.md`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// Falling size, name, hash, load order.
    Paged,
    /// Falling size, cleared data last, load order.
    PagedWithoutNames,
    /// Falling alignment, name, rising size, cleared data first, hash, load order.
    Unpaged,
}

struct List<'a, 'p> {
    plan: &'a Plan<'p>,
    order: Order,
    is_paged_shuge: bool,
}

impl<'a, 'p> List<'a, 'p> {
    fn of(plan: &'a Plan<'p>, member: usize) -> Self {
        let rules = &plan.class(member).rules;
        let largest_first = plan.problem.options.first_fit_decreasing && rules.step() == StepKind::Unrestricted;
        let order = match (rules.page, Version::of(plan).paged_ties) {
            (Some(_), PagedTies::NameThenHash) => Order::Paged,
            (Some(_), PagedTies::ClearedLastThenLoadOrder) => Order::PagedWithoutNames,
            (None, _) if largest_first => Order::Paged,
            (None, _) => Order::Unpaged,
        };
        Self { plan, order, is_paged_shuge: rules.space == Space::Shuge && rules.page.is_some() }
    }

    /// The input sections of `shuge` never do. The compiler's switch tables are all that was seen among them.
    fn goes_by_name_and_hash(&self, role: Role) -> bool {
        self.order != Order::PagedWithoutNames && !(self.is_paged_shuge && role == Role::Input)
    }

    /// Empty if the name plays no part.
    fn name(&self, item: usize) -> &'p [u8] {
        let request = self.plan.request(item);
        if self.goes_by_name_and_hash(request.role) { request.name } else { &[] }
    }

    fn entry(&self, item: usize) -> Entry {
        let part = match self.plan.request(item).role {
            Role::RomCopy(_) if self.is_paged_shuge => Part::RomCopies,
            Role::CopyTable => Part::CopyTable,
            Role::GrowingStack => Part::GrowingStacks,
            _ => Part::Sections,
        };
        let shape = &self.plan.items[item];
        let size_or_alignment = if self.order == Order::Unpaged { shape.align } else { shape.size };
        Entry { item: item as u32, part, size_or_alignment, start_of_name: prefix(self.name(item)) }
    }

    fn full_key(&self, item: usize) -> FullKey<'p> {
        FullKey { name: self.name(item), size: self.plan.items[item].size }
    }

    fn last_key(&self, item: usize) -> LastKey {
        let request = self.plan.request(item);
        let goes_later = match self.order {
            Order::Paged => false,
            Order::PagedWithoutNames => request.cleared,
            Order::Unpaged => !request.cleared,
        };
        let is_read_only_input = request.role == Role::Input && request.needs == MemoryKind::Rom;
        let is_hashed = is_read_only_input && self.goes_by_name_and_hash(request.role);
        let hash = if is_hashed { elf_hash(request.content) } else { 0 };
        LastKey { goes_later, hash, load_number: request.load_number, item }
    }
}

/// The first bytes of a name, as a number that sorts as they do.
fn prefix(name: &[u8]) -> u128 {
    let mut bytes = [0; 16];
    let count = name.len().min(bytes.len());
    bytes[..count].copy_from_slice(&name[..count]);
    u128::from_be_bytes(bytes)
}

/// The System V ELF symbol hash, over every byte.
fn elf_hash(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |hash: u32, &byte| {
        let hash = (hash << 4).wrapping_add(byte.into());
        (hash ^ (hash >> 24 & 0xF0)) & 0x0FFF_FFFF
    })
}

#[cfg(test)]
mod tests {
    use super::elf_hash;

    #[test]
    fn the_hash_takes_zeros_and_folds_the_top_bits() {
        assert_eq!(elf_hash(b"INF\0"), 0x004_E260);
        assert_eq!(elf_hash(&[0xB8, 0x1E, 0x85, 0xEB, 0x51, 0xB8, 0x9E, 0x3F]), 0x740_DBBF);
    }
}
