//! `--symbols-from`: the symbols of a program that is linked already, for names that nothing else defines.

use std::sync::OnceLock;

use c166_abi::FileFlags;
use c166_object::write;
use hashbrown::HashSet;

use super::Loader;
use super::archive_search::Library;
use crate::scan::scan;
use crate::{GlobalId, Origin};

/// A linked program.
pub struct Lender<'a> {
    /// The name to show.
    pub path: &'a str,
    pub flags: FileFlags,
    /// All are absolute.
    pub symbols: &'a [write::Symbol],
    /// Where to keep the object with the symbols that are taken.
    pub storage: &'a OnceLock<Vec<u8>>,
}

#[derive(Default)]
pub struct Borrowing<'a> {
    pub lenders: Vec<Lender<'a>>,
    /// Names to take although no object need use them.
    pub asked: Vec<&'a str>,
    /// Names never to take.
    pub refused: Vec<&'a str>,
}

impl<'a> Loader<'_, 'a> {
    /// Adds an object for each lender that has something to give. The archives have been searched.
    pub fn borrow_symbols(&mut self, libraries: &[Library<'a>]) {
        let Borrowing { lenders, asked, refused } = &self.options.borrowing;
        let spelling = self.globals.spelling;
        // A name that merely exists would make the script's `:=` define it.
        for name in asked.iter().filter(|name| !refused.contains(name)) {
            self.globals.intern(spelling.hash(name.as_bytes()));
        }
        let refused: Vec<_> = refused.iter().filter_map(|name| self.globals.find(name.as_bytes())).collect();
        let is_open = |id: GlobalId| {
            let global = &self.globals.list[id];
            // A weak reference loads no member. It is still meant for this program's library, and not for the lender's.
            let is_in_archive = || libraries.iter().any(|library| library.defines(global.name, spelling));
            global.definition.is_none() && !refused.contains(&id) && !is_in_archive()
        };
        // A program that has itself borrowed a bit passes it on as a plain number, which adds nothing to the bit.
        let all = lenders.iter().flat_map(|lender| lender.symbols);
        let bits: HashSet<_> = all.filter(|symbol| symbol.space.is_some()).map(|bit| (&bit.name, bit.value)).collect();
        let is_passed_on =
            |symbol: &write::Symbol| symbol.space.is_none() && bits.contains(&(&symbol.name, symbol.value));
        // All are chosen before any is added, so that lenders which disagree about a name are reported.
        let taken_from = |lender: &Lender<'_>| {
            let wanted = lender.symbols.iter().filter(|symbol| self.globals.find(&symbol.name).is_some_and(is_open));
            let taken = wanted.filter(|symbol| !is_passed_on(symbol));
            write::Object { flags: lender.flags, symbols: taken.cloned().collect(), ..write::Object::default() }
        };
        let objects: Vec<_> = lenders.iter().map(taken_from).collect();
        for (lender, object) in lenders.iter().zip(objects).filter(|(_, object)| !object.symbols.is_empty()) {
            let origin = Origin { path: lender.path, member: None };
            self.add(scan(origin, lender.storage.get_or_init(|| object.to_bytes()), spelling), None);
        }
    }
}
