//! The table of global names.

use std::hash::BuildHasher;
use std::num::NonZeroU32;

use c166_abi::Space;
use c166_object::BStr;
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::{ById, FileId, GlobalId, PieceId};

/// Names may overlap in a string table, so copying long ones could take far more memory than the objects do.
const LONGEST_COPY: usize = 128;

pub struct Global<'a> {
    pub name: &'a BStr,
    pub definition: Option<Definition>,
    /// The first object that has it as an undefined symbol that is not weak.
    pub wanted_by: Option<FileId>,
    /// Whether an object, the command line or the script asks for it, other than weakly.
    pub wanted: bool,
    /// Whether an object has it as an undefined symbol, weak or not.
    pub mentioned: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub file: FileId,
    /// Its index in that file.
    pub symbol: u32,
    pub target: Target,
    pub(crate) strength: Strength,
}

impl Definition {
    pub fn is_weak(&self) -> bool {
        self.strength == Strength::Weak
    }
}

/// What a symbol stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Piece {
        piece: PieceId,
        offset: u32,
    },
    /// A number, or an address in the form of `space`.
    Absolute {
        value: u32,
        space: Option<Space>,
    },
    Unallocated {
        file: FileId,
        index: u32,
        offset: u32,
    },
    /// No object's definition counts. The script or the linker may give it a value once all is located.
    Undefined(GlobalId),
    /// The index is not in the symbol table, or names a local symbol without a definition.
    Invalid,
}

/// A stronger definition replaces a weaker one, as in the System V ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    Weak,
    Common,
    Strong,
}

/// How names are compared.
#[derive(Clone, Copy)]
pub(crate) struct Spelling {
    pub ignore_case: bool,
}

/// A name with its hash, which is worked out once and in parallel.
#[derive(Clone, Copy)]
pub(crate) struct HashedName<'a> {
    pub name: &'a BStr,
    pub hash: u32,
}

impl Spelling {
    #[inline]
    pub fn hash(self, name: &[u8]) -> HashedName<'_> {
        let state = FixedState::default();
        let hash = if self.ignore_case { state.hash_one(&name.to_ascii_lowercase()[..]) } else { state.hash_one(name) };
        HashedName { name: BStr::new(name), hash: (hash >> 32) as u32 }
    }

    #[inline]
    pub fn same(self, a: &[u8], b: &[u8]) -> bool {
        a == b || self.ignore_case && a.eq_ignore_ascii_case(b)
    }
}

/// The table takes its bucket from the low bits of a hash and its tag from the high ones.
#[inline]
pub(crate) fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

pub(crate) struct Globals<'a> {
    pub list: ById<GlobalId, Global<'a>>,
    pub spelling: Spelling,
    table: HashTable<Entry>,
    /// Copies of the names. Comparing with the originals, spread over all objects, would miss the cache each time.
    names: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Entry {
    hash: u32,
    id: GlobalId,
    /// Where its copy begins and ends in [`Globals::names`].
    copy: Option<(u32, NonZeroU32)>,
}

impl<'a> Globals<'a> {
    pub fn new(spelling: Spelling, capacity: usize) -> Self {
        let (list, names) = (Vec::with_capacity(capacity).into(), Vec::with_capacity(24 * capacity));
        Self { list, spelling, table: HashTable::with_capacity(capacity), names }
    }

    pub fn find(&self, name: &[u8]) -> Option<GlobalId> {
        self.find_hashed(self.spelling.hash(name))
    }

    #[inline]
    pub fn intern(&mut self, name: HashedName<'a>) -> GlobalId {
        self.find_hashed(name).unwrap_or_else(|| {
            let global = Global { name: name.name, definition: None, wanted_by: None, wanted: false, mentioned: false };
            let entry = Entry { hash: name.hash, id: self.list.push(global), copy: self.copy(name.name) };
            self.table.insert_unique(widen(name.hash), entry, |entry| widen(entry.hash));
            entry.id
        })
    }

    /// Brings into the cache what a search for these names will read.
    pub fn prefetch(&self, names: impl Iterator<Item = HashedName<'a>>) {
        let entries = names.filter_map(|name| self.table.iter_hash(widen(name.hash)).next());
        let touch = |entry: &Entry| {
            let first = entry.copy.and_then(|(start, _)| self.names.get(start as usize));
            first.copied().unwrap_or(0) ^ u8::from(self.list[entry.id].wanted)
        };
        std::hint::black_box(entries.map(touch).fold(0, u8::wrapping_add));
    }

    fn copy(&mut self, name: &[u8]) -> Option<(u32, NonZeroU32)> {
        let start = self.names.len();
        let end = u32::try_from(start + name.len()).ok().filter(|_| name.len() <= LONGEST_COPY)?;
        self.names.extend_from_slice(name);
        Some((start as u32, NonZeroU32::new(end)?))
    }

    #[inline]
    fn find_hashed(&self, HashedName { name, hash }: HashedName<'_>) -> Option<GlobalId> {
        let name_of = |entry: &Entry| match entry.copy {
            Some((start, end)) => &self.names[start as usize..end.get() as usize],
            None => &**self.list[entry.id].name,
        };
        let same = |entry: &Entry| entry.hash == hash && self.spelling.same(name_of(entry), name);
        self.table.find(widen(hash), same).map(|entry| entry.id)
    }
}
