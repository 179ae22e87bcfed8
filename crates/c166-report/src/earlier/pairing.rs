//! `--layout-from`: finds sections in the map of an earlier link.
//!
//! Names repeat, even within an object. A section is known by its name and object; among namesakes, by a global
//! symbol that it defines, or else by its size and order.

use std::collections::BTreeMap;

use super::EarlierSection;
use crate::name::{Name, printable};

/// A section of this link, which `id` stands for. The ids rise in load order.
#[derive(Clone, Copy)]
pub struct Candidate<'c, I> {
    pub id: I,
    pub name: &'c [u8],
    /// The name of its object. `None` if the linker made it.
    pub object: Option<&'c [u8]>,
    pub size: u32,
    /// It equals another section, so the earlier link may have left it out.
    pub is_duplicate: bool,
}

pub type Pairs<'m, I> = Vec<(I, &'m EarlierSection)>;

/// Each candidate that is one of the `earlier` sections. `defining` finds the candidate that has a global symbol.
pub fn pair<'c, 'm, I: Copy + Ord>(
    candidates: impl Iterator<Item = Candidate<'c, I>>,
    earlier: &[&'m EarlierSection],
    defining: impl Fn(&str) -> Option<I>,
) -> Pairs<'m, I> {
    let knows_objects = earlier.iter().any(|section| !section.pieces.is_empty());
    // Makefiles from Windows spell file names in any case.
    let mut by_object = BTreeMap::<(Name<'_>, String), Namesakes<'_, '_, I>>::new();
    for candidate in candidates {
        let object = match candidate.object {
            Some(object) if knows_objects => printable(object).to_lowercase(),
            _ => String::new(),
        };
        by_object.entry((printable(candidate.name), object)).or_default().now.push(candidate);
    }
    for &section in earlier {
        let object = section.pieces.first().map(|piece| piece.file.to_lowercase()).unwrap_or_default();
        by_object.entry((section.name.as_str().into(), object)).or_default().earlier.push(section);
    }

    // What finds no match in its own object may have moved to another.
    let (mut pairs, mut by_name) = (Vec::new(), BTreeMap::<Name<'_>, Namesakes<'_, '_, I>>::new());
    for ((name, _), mut namesakes) in by_object {
        namesakes.pair(&defining, &mut pairs);
        if !namesakes.now.is_empty() || !namesakes.earlier.is_empty() {
            let left_over = by_name.entry(name).or_default();
            left_over.now.append(&mut namesakes.now);
            left_over.earlier.append(&mut namesakes.earlier);
        }
    }
    for mut namesakes in by_name.into_values() {
        namesakes.now.sort_unstable_by_key(|candidate| candidate.id);
        namesakes.earlier.sort_by_key(|section| section.number);
        namesakes.pair(&defining, &mut pairs);
    }
    pairs
}

/// Sections of both links that may be the same, each in load order.
struct Namesakes<'c, 'm, I> {
    now: Vec<Candidate<'c, I>>,
    earlier: Vec<&'m EarlierSection>,
}

impl<I> Default for Namesakes<'_, '_, I> {
    fn default() -> Self {
        Self { now: Vec::new(), earlier: Vec::new() }
    }
}

impl<'m, I: Copy + Ord> Namesakes<'_, 'm, I> {
    /// Takes out those that belong together.
    fn pair(&mut self, defining: &impl Fn(&str) -> Option<I>, pairs: &mut Pairs<'m, I>) {
        self.pair_by_symbol(defining, pairs);
        let mut duplicates = Vec::new();
        if self.earlier.len() <= self.now.iter().filter(|candidate| !candidate.is_duplicate).count() {
            duplicates.extend(self.now.extract_if(.., |candidate| candidate.is_duplicate));
        }
        // With as many as before, the order tells them apart even if sizes have changed.
        if self.now.len() != self.earlier.len() {
            self.pair_by_size(pairs);
        }
        if self.now.len() == self.earlier.len() {
            pairs.extend(self.now.drain(..).map(|candidate| candidate.id).zip(self.earlier.drain(..)));
        }
        self.now.append(&mut duplicates);
    }

    fn pair_by_symbol(&mut self, defining: &impl Fn(&str) -> Option<I>, pairs: &mut Pairs<'m, I>) {
        let mut is_paired = vec![false; self.now.len()];
        for section in std::mem::take(&mut self.earlier) {
            let id = section.first_symbol().and_then(defining);
            match id.and_then(|id| self.now.binary_search_by_key(&id, |candidate| candidate.id).ok()) {
                Some(position) if !is_paired[position] => {
                    is_paired[position] = true;
                    pairs.push((self.now[position].id, section));
                }
                _ => self.earlier.push(section),
            }
        }
        let mut is_paired = is_paired.into_iter();
        self.now.retain(|_| is_paired.next() == Some(false));
    }

    fn pair_by_size(&mut self, pairs: &mut Pairs<'m, I>) {
        // Each list has its first section last, where it is taken from.
        let mut by_size = BTreeMap::<u32, Vec<&EarlierSection>>::new();
        for section in self.earlier.drain(..).rev() {
            by_size.entry(section.size).or_default().push(section);
        }
        for candidate in std::mem::take(&mut self.now) {
            match by_size.get_mut(&candidate.size).and_then(Vec::pop) {
                Some(section) => pairs.push((candidate.id, section)),
                None => self.now.push(candidate),
            }
        }
        self.earlier.extend(by_size.into_values().flatten());
        self.earlier.sort_by_key(|section| section.number);
    }
}
