//! lk166 walks an archive's index from first entry to last, loads the member of each entry whose symbol
//! is undefined at that moment, and repeats the walk until one loads nothing.
//!
//! We visit the same entries in the same order, but jump from one undefined symbol to the next, so
//! that a long chain of members does not cost a walk for each.

use std::collections::BTreeSet;

use c166_abi::elf::Binding;
use c166_diag::Diagnostic;
use c166_object::{BStr, Object, Place};
use hashbrown::HashTable;

use super::Loader;
use crate::globals::{Spelling, widen};
use crate::passed_over::UnusedMembers;
use crate::scan::{scan, unreadable};
use crate::{GlobalId, Origin};

pub(crate) struct Library<'a> {
    path: &'a str,
    /// Name and content; taken when loaded.
    members: Vec<Option<(&'a BStr, &'a [u8])>>,
    index: Vec<(&'a BStr, usize)>,
    /// Hash and position of every index entry. A name may have several.
    positions: HashTable<(u32, u32)>,
    /// How many of the loader's wanted symbols have been looked up here.
    looked_up: usize,
    /// The index entries whose symbol was undefined when it was looked up.
    pending: BTreeSet<(u32, GlobalId)>,
}

impl<'a> Library<'a> {
    pub fn new(
        path: &'a str,
        members: Vec<(&'a BStr, &'a [u8])>,
        index: Option<Vec<(&'a BStr, usize)>>,
        spelling: Spelling,
    ) -> Result<Self, Diagnostic> {
        let index = whole_index(path, &members, index)?;
        let mut positions = HashTable::with_capacity(index.len());
        for ((name, _), position) in index.iter().zip(0..) {
            let hash = spelling.hash(name).hash;
            positions.insert_unique(widen(hash), (hash, position), |&(hash, _)| widen(hash));
        }
        let members = members.into_iter().map(Some).collect();
        Ok(Self { path, members, index, positions, looked_up: 0, pending: BTreeSet::new() })
    }

    pub fn into_unused(self) -> UnusedMembers<'a> {
        UnusedMembers { path: self.path, members: self.members, index: self.index }
    }

    pub fn defines(&self, name: &BStr, spelling: Spelling) -> bool {
        self.entries_for(name, spelling).next().is_some()
    }

    fn entries_for(&self, name: &BStr, spelling: Spelling) -> impl Iterator<Item = u32> {
        let candidates = self.positions.iter_hash(widen(spelling.hash(name).hash)).map(|&(_, position)| position);
        candidates.filter(move |&position| spelling.same(self.index[position as usize].0, name))
    }

    /// The first pending entry from `position` on; failing that, the first of a new walk.
    fn next_pending(&mut self, position: u32) -> Option<(u32, GlobalId)> {
        let from = (position, crate::Id::from_index(0));
        let entry = *self.pending.range(from..).next().or(self.pending.first())?;
        self.pending.take(&entry)
    }
}

/// `given` and the symbols of the members that it leaves out. GNU ar leaves out all with TASKING's wide headers.
fn whole_index<'a>(
    path: &'a str,
    members: &[(&'a BStr, &'a [u8])],
    given: Option<Vec<(&'a BStr, usize)>>,
) -> Result<Vec<(&'a BStr, usize)>, Diagnostic> {
    let has_index = given.is_some();
    let mut index = given.unwrap_or_default();
    let mut is_listed = vec![false; members.len()];
    index.iter().for_each(|&(_, position)| is_listed[position] = true);
    for (position, &(name, bytes)) in members.iter().enumerate().filter(|&(position, _)| !is_listed[position]) {
        let object = match Object::parse(bytes) {
            Ok(object) => object,
            // An archiver rightly leaves out what is no object.
            Err(_) if has_index => continue,
            Err(error) => return Err(unreadable(Origin { path, member: Some(name) }, &error)),
        };
        let defined =
            object.symbols().filter(|symbol| symbol.binding() != Binding::Local && symbol.place() != Place::Undefined);
        index.extend(defined.map(|symbol| (symbol.name(), position)));
    }
    Ok(index)
}

impl<'a> Loader<'_, 'a> {
    /// Searches the last of `libraries` until it has nothing more to give.
    pub fn search_last(&mut self, libraries: &mut [Library<'a>]) {
        let Some((library, earlier)) = libraries.split_last_mut() else { return };
        let spelling = self.globals.spelling;
        let mut position = 0;
        loop {
            self.look_up_new_symbols(library);
            let Some((entry, global)) = library.next_pending(position) else { return };
            position = entry + 1;
            if self.options.first_library_first {
                for library in &mut *earlier {
                    let entry = library.entries_for(self.globals.list[global].name, spelling).min();
                    if let Some(entry) = entry {
                        self.extract(library, entry, global);
                    }
                }
            }
            self.extract(library, entry, global);
        }
    }

    /// Searches all libraries again, for as long as that makes new symbols undefined.
    pub fn rescan(&mut self, libraries: &mut [Library<'a>]) {
        while libraries.iter().any(|library| library.looked_up < self.wanted.len()) {
            (1..=libraries.len()).for_each(|count| self.search_last(&mut libraries[..count]));
        }
    }

    fn look_up_new_symbols(&self, library: &mut Library<'a>) {
        let spelling = self.globals.spelling;
        let provided = |name: &BStr| self.options.provided.iter().any(|other| spelling.same(other.as_bytes(), name));
        let mut pending = std::mem::take(&mut library.pending);
        for &id in &self.wanted[library.looked_up..] {
            let global = &self.globals.list[id];
            if global.definition.is_none() {
                let entries = library.entries_for(global.name, spelling).filter(|_| !provided(global.name));
                pending.extend(entries.map(|entry| (entry, id)));
            }
        }
        (library.pending, library.looked_up) = (pending, self.wanted.len());
    }

    fn extract(&mut self, library: &mut Library<'a>, entry: u32, global: GlobalId) {
        let member = &mut library.members[library.index[entry as usize].1];
        if let Some((name, bytes)) = member.take_if(|_| self.globals.list[global].definition.is_none()) {
            let origin = Origin { path: library.path, member: Some(name) };
            self.add(scan(origin, bytes, self.globals.spelling), Some(global));
        }
    }
}
