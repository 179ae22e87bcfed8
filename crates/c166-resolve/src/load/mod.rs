//! Takes objects into the program one by one and binds their symbols.

mod archive_search;
mod borrowed;

use std::sync::OnceLock;

use c166_abi::SectionFlags;
use c166_diag::Diagnostic;
use c166_object::{BStr, Place};
use hashbrown::HashSet;

use crate::combine::Combiner;
use crate::commons::Commons;
use crate::globals::{Globals, Spelling, Strength};
use crate::messages::DEFINED_TWICE;
use crate::scan::{Scanned, Visible, scan};
use crate::wrap::{self, Wrap};
use crate::{
    ById, Definition, File, FileId, GlobalId, Id, Origin, Program, Target, file_flags, map_in_order, side_by_side,
};
use archive_search::Library;
pub use borrowed::{Borrowing, Lender};

/// The name of the object that the linker makes to give common symbols their memory.
const COMMON_SYMBOLS: &str = "<common symbols>";

/// Inputs that are scanned at a time.
const BATCH: usize = 64;
/// The tables begin with room for at most this many symbols and sections, as one large input may mislead the estimate.
const MOST_EXPECTED: usize = 1 << 18;

impl File<'_> {
    pub fn holds_common_symbols(&self) -> bool {
        self.origin.path == COMMON_SYMBOLS
    }
}

pub struct Input<'a> {
    /// The name to show.
    pub path: &'a str,
    pub kind: InputKind<'a>,
}

pub enum InputKind<'a> {
    Object(&'a [u8]),
    Archive {
        /// Name and content.
        members: Vec<(&'a BStr, &'a [u8])>,
        /// Symbols with the position of their member. Without an index the members are read to make one.
        index: Option<Vec<(&'a BStr, usize)>>,
        /// Load every member, needed or not.
        whole: bool,
    },
}

#[derive(Default)]
pub struct LoadOptions<'a> {
    /// Symbols that are undefined from the start, so that archives are searched for them.
    pub wanted: Vec<&'a str>,
    /// Symbols that the script defines, so that no archive is searched for them.
    pub provided: Vec<&'a str>,
    pub wraps: Vec<Wrap<'a>>,
    pub borrowing: Borrowing<'a>,
    pub ignore_case: bool,
    /// Do not search the archives again after the last input.
    pub no_rescan: bool,
    /// Take each symbol from the first archive that has it, whichever is being searched.
    pub first_library_first: bool,
    /// Where to keep the object that gives common symbols their memory. Without it they stay common.
    pub commons: Option<&'a OnceLock<Vec<u8>>>,
    /// The name and the bytes of an object that comes after all that the archives give.
    pub last_object: Option<(&'a str, &'a [u8])>,
    pub parallel: bool,
}

/// Loads `inputs` in lk166's order. The program is whole only if no error was added to `diagnostics`.
pub fn load<'a>(inputs: Vec<Input<'a>>, options: &LoadOptions<'a>, diagnostics: &mut Vec<Diagnostic>) -> Program<'a> {
    let spelling = Spelling { ignore_case: options.ignore_case };
    let batches = inputs.len().div_ceil(BATCH);
    let mut inputs = inputs.into_iter();
    let mut scan_batch = || {
        let prepare = |input| Step::prepare(input, spelling, options.parallel);
        map_in_order(options.parallel, inputs.by_ref().take(BATCH), prepare)
    };
    let mut steps = scan_batch();
    let mut loader = Loader::new(&steps, batches, options, diagnostics);
    let mut libraries = Vec::new();
    // Only one thread can bind, so the others scan the next inputs meanwhile.
    while !steps.is_empty() {
        ((), steps) = side_by_side(options.parallel, || loader.take(steps, &mut libraries), &mut scan_batch);
    }
    if !options.no_rescan {
        loader.rescan(&mut libraries);
    }
    loader.borrow_symbols(&libraries);
    let program = loader.finish(libraries);
    wrap::check(&program, &options.wraps, diagnostics);
    program
}

enum Step<'a> {
    Objects(Vec<Result<Scanned<'a>, Diagnostic>>),
    Search(Library<'a>),
}

impl<'a> Step<'a> {
    fn prepare(Input { path, kind }: Input<'a>, spelling: Spelling, parallel: bool) -> Self {
        match kind {
            InputKind::Object(bytes) => Self::Objects(vec![scan(Origin { path, member: None }, bytes, spelling)]),
            InputKind::Archive { members, whole: true, .. } => {
                let scan_member = |(name, bytes)| scan(Origin { path, member: Some(name) }, bytes, spelling);
                Self::Objects(map_in_order(parallel, members, scan_member))
            }
            InputKind::Archive { members, index, .. } => match Library::new(path, members, index, spelling) {
                Ok(library) => Self::Search(library),
                Err(error) => Self::Objects(vec![Err(error)]),
            },
        }
    }

    fn objects(&self) -> impl Iterator<Item = &Scanned<'a>> {
        let objects = if let Self::Objects(objects) = self { &objects[..] } else { &[] };
        objects.iter().flatten()
    }
}

pub(crate) struct Loader<'l, 'a> {
    pub options: &'l LoadOptions<'a>,
    pub globals: Globals<'a>,
    /// Globals in the order in which they came to be wanted while undefined.
    pub wanted: Vec<GlobalId>,
    files: ById<FileId, File<'a>>,
    combiner: Combiner<'a>,
    commons: Commons,
    comdats: HashSet<&'a BStr>,
    diagnostics: &'l mut Vec<Diagnostic>,
}

impl<'l, 'a> Loader<'l, 'a> {
    /// The tables get room for `batches` like the `first`.
    fn new(
        first: &[Step<'a>],
        batches: usize,
        options: &'l LoadOptions<'a>,
        diagnostics: &'l mut Vec<Diagnostic>,
    ) -> Self {
        let expected = |count: fn(&Scanned<'a>) -> usize| {
            let in_first: usize = first.iter().flat_map(Step::objects).map(count).sum();
            in_first.saturating_mul(batches).min(MOST_EXPECTED)
        };
        let spelling = Spelling { ignore_case: options.ignore_case };
        let mut loader = Self {
            options,
            globals: Globals::new(spelling, expected(|object| object.definitions) + 256),
            wanted: Vec::new(),
            files: ById::default(),
            combiner: Combiner::with_capacity(expected(|object| object.allocated.len())),
            commons: Commons::default(),
            comdats: HashSet::new(),
            diagnostics,
        };
        for name in &options.wanted {
            let global = loader.globals.intern(spelling.hash(name.as_bytes()));
            loader.want(global);
        }
        loader
    }

    fn take(&mut self, steps: Vec<Step<'a>>, libraries: &mut Vec<Library<'a>>) {
        for step in steps {
            match step {
                Step::Objects(objects) => {
                    for object in objects {
                        self.add(object, None);
                    }
                }
                Step::Search(library) => {
                    libraries.push(library);
                    self.search_last(libraries);
                }
            }
        }
    }

    pub fn add(&mut self, scanned: Result<Scanned<'a>, Diagnostic>, extracted_for: Option<GlobalId>) {
        let Scanned { origin, object, slots, allocated, numbers, mut globals, comdats, .. } = match scanned {
            Ok(scanned) => scanned,
            Err(error) => return self.diagnostics.push(error),
        };
        let repeated = comdats.into_iter().filter(|(signature, _)| !self.comdats.insert(signature));
        let mut discarded: Vec<u32> = repeated.flat_map(|(_, members)| members).collect();
        discarded.sort_unstable();
        let first_global = globals.first().map_or(object.symbol_count(), |symbol| symbol.index);
        let mut bound = vec![None; (object.symbol_count() - first_global) as usize];
        let pieces = self.combiner.pieces.len()..self.combiner.pieces.len() + allocated.len();
        let file = File { origin, object, extracted_for, pieces, slots, globals: Vec::new(), first_global, discarded };
        let id = FileId::from_index(self.files.len());
        self.combiner.add_file(id, &file, &allocated, numbers, self.diagnostics);
        self.files.push(file);
        wrap::rename(&mut globals, &self.options.wraps, self.globals.spelling);
        // Short loops let the processor wait for many cache misses at once.
        self.globals.prefetch(globals.iter().map(|symbol| symbol.name));
        let interned: Vec<_> = globals.iter().map(|symbol| self.globals.intern(symbol.name)).collect();
        for (symbol, global) in globals.into_iter().zip(interned) {
            bound[(symbol.index - first_global) as usize] = Some(global);
            self.bind(global, id, symbol);
        }
        self.files[id].globals = bound;
    }

    #[inline]
    fn bind(&mut self, global: GlobalId, id: FileId, Visible { index, place, value, weak, .. }: Visible<'_>) {
        let file = &self.files[id];
        let strength = match place {
            Place::Undefined => return self.mention(global, id, weak),
            Place::Section(section) if file.is_discarded(section) => return self.mention(global, id, weak),
            Place::Common => {
                self.commons.add(global, file.object.symbol(index));
                Strength::Common
            }
            _ if weak => Strength::Weak,
            _ => Strength::Strong,
        };
        let new = Definition { file: id, symbol: index, target: file.target_at(id, index, place, value), strength };
        match self.globals.list[global].definition {
            Some(old) if old.strength == Strength::Strong && strength == Strength::Strong => {
                self.check_second_definition(global, old, new);
            }
            Some(old) if old.strength >= strength => {}
            _ => self.globals.list[global].definition = Some(new),
        }
    }

    #[inline]
    fn mention(&mut self, global: GlobalId, file: FileId, weak: bool) {
        let entry = &mut self.globals.list[global];
        entry.mentioned = true;
        if !weak {
            entry.wanted_by.get_or_insert(file);
            self.want(global);
        }
    }

    #[inline]
    fn want(&mut self, global: GlobalId) {
        let entry = &mut self.globals.list[global];
        if !std::mem::replace(&mut entry.wanted, true) && entry.definition.is_none() {
            self.wanted.push(global);
        }
    }

    /// Two definitions are one if they are the same number, or the same place of one max section.
    #[cold]
    fn check_second_definition(&mut self, global: GlobalId, old: Definition, new: Definition) {
        let Combiner { pieces, sections, .. } = &self.combiner;
        let agree = match (old.target, new.target) {
            (Target::Piece { piece: a, offset }, Target::Piece { piece: b, offset: other }) => {
                let section = pieces[a].section;
                section == pieces[b].section && offset == other && sections[section].flags.contains(SectionFlags::MAX)
            }
            (a, b) => a == b,
        };
        if agree {
            return;
        }
        let name = self.globals.list[global].name;
        let (first, second) = (&self.files[old.file], &self.files[new.file]);
        let error =
            DEFINED_TWICE.says(format!("symbol {name} is defined in both {} and {}", first.origin, second.origin));
        self.diagnostics.push(match second.extracted_for {
            Some(cause) => error.hint(format!("{} was loaded for {}", second.origin, self.globals.list[cause].name)),
            None => error.hint("remove one definition, or make it static or weak"),
        });
    }

    fn finish(mut self, libraries: Vec<Library<'a>>) -> Program<'a> {
        let commons = self.options.commons.zip(self.commons.object(&self.globals.list));
        if let Some((storage, object)) = commons {
            let origin = Origin { path: COMMON_SYMBOLS, member: None };
            self.add(scan(origin, storage.get_or_init(|| object.to_bytes()), self.globals.spelling), None);
        }
        if let Some((path, bytes)) = self.options.last_object {
            self.add(scan(Origin { path, member: None }, bytes, self.globals.spelling), None);
        }
        let flags = file_flags::merge(&self.files, self.diagnostics);
        let Combiner { pieces, sections, last_number, .. } = self.combiner;
        let unused = libraries.into_iter().map(Library::into_unused).collect();
        Program { files: self.files, pieces, sections, globals: self.globals, unused, flags, last_number }
    }
}
