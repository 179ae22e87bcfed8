//! Which memories are ROM. An XML map does not say so, but it has the bytes that are used and free in each memory, and
//! those of ROM in all.

use roxmltree::Document;

use super::{each_row, hex, last_cells};

/// Every choice among the memories is tried.
const MOST_MEMORIES: usize = 16;

/// Each memory by name, and whether it is ROM if the figures tell.
pub(super) struct Memories(Vec<(String, Option<bool>)>);

/// The bytes of a memory, or of all ROM.
#[derive(Clone, Copy, Default)]
struct Bytes {
    used: u64,
    free: u64,
}

impl Memories {
    /// Most readers of a map do not need this, so tables that are missing or malformed only leave it unknown.
    pub fn read(document: &Document) -> Self {
        let (mut memories, mut rom, mut has_spaces) = (Vec::new(), Bytes::default(), false);
        let number = |cell: &str| hex(cell).map(u64::from);
        let of_memories = each_row(document, "Memory usage in bytes", |row| {
            let (name, [code, data, _, free, _]) = last_cells(row)?;
            if name.trim() != "Total" {
                memories.push((name.to_owned(), Bytes { used: number(code)? + number(data)?, free: number(free)? }));
            }
            Some(())
        });
        let of_spaces = each_row(document, "Space usage in bytes", |row| {
            let (name, [used, _, _, _, free, _, _]) = last_cells(row)?;
            if !matches!(name.trim(), "Total" | "Largest gap") {
                // A used byte belongs to one space, but a free one to all that reach it.
                (rom.used, rom.free, has_spaces) = (rom.used + number(used)?, rom.free.max(number(free)?), true);
            }
            Some(())
        });
        if of_memories.is_err() || of_spaces.is_err() || !has_spaces {
            return Self(Vec::new());
        }
        let in_use: Vec<_> = memories.iter().map(|(_, bytes)| *bytes).filter(|bytes| bytes.used > 0).collect();
        let mut kinds = which_are_rom(&in_use, rom).into_iter();
        // All that a memory without code and data can hold are stacks, heaps, register banks and reserved areas.
        let kind =
            |(name, bytes): (String, Bytes)| (name, if bytes.used > 0 { kinds.next().flatten() } else { Some(false) });
        Self(memories.into_iter().map(kind).collect())
    }

    pub fn is_rom(&self, memory: &str) -> Option<bool> {
        self.0.iter().find(|(name, _)| name == memory)?.1
    }
}

/// For each of the `memories`, what all choices agree on whose used bytes add up to those of `rom`.
fn which_are_rom(memories: &[Bytes], rom: Bytes) -> Vec<Option<bool>> {
    if memories.len() > MOST_MEMORIES {
        return vec![None; memories.len()];
    }
    let has = |choice: u32, position: usize| choice >> position & 1 == 1;
    let sum = |choice: u32, figure: fn(&Bytes) -> u64| {
        let chosen = memories.iter().enumerate().filter(|&(position, _)| has(choice, position));
        chosen.map(|(_, bytes)| figure(bytes)).sum::<u64>()
    };
    let mut choices: Vec<_> =
        (0..1 << memories.len()).filter(|&choice| sum(choice, |it| it.used) == rom.used).collect();
    // Where a ROM and a RAM are used equally, their free bytes may tell them apart.
    let has_free_bytes = |choice: &u32| sum(*choice, |it| it.free) == rom.free;
    if choices.iter().any(has_free_bytes) {
        choices.retain(has_free_bytes);
    }
    let agreed = |position| {
        let first = has(*choices.first()?, position);
        choices.iter().all(|&choice| has(choice, position) == first).then_some(first)
    };
    (0..memories.len()).map(agreed).collect()
}
