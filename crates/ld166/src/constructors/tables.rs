//! `--munch`: the tables from which the C++ library calls the initialisers and the finalisers of global objects.
//!
//! Their form is that of TASKING's TriCore linker, with the names and the pointers of the C166.

use c166_abi::elf::{Binding, SHT_PROGBITS, STT_FUNC, STT_OBJECT};
use c166_abi::{Relocation, SectionFlags, Space};
use c166_object::{Place, write};
use c166_resolve::{GlobalId, Program};

/// The name of the object that holds the tables.
pub const OBJECT: &str = "<constructors>";
const POINTER_SIZE: u32 = 4;
/// The relocation type that stores 32 bits.
const LONG: u8 = 4;

pub struct Table {
    pub symbol: &'static str,
    section: &'static str,
    /// What the names of its functions begin with in C.
    prefix: &'static [u8],
}

pub const CONSTRUCTORS: Table = Table { symbol: "__ctors", section: "_lc__ctors", prefix: b"__sti__" };
pub const DESTRUCTORS: Table = Table { symbol: "__dtors", section: "_lc__dtors", prefix: b"__std__" };

impl Table {
    /// The compiler puts one more underscore before a C name, and assembly may do without.
    pub fn takes(&self, name: &[u8]) -> bool {
        name.starts_with(self.prefix) || name.strip_prefix(b"_").is_some_and(|in_c| in_c.starts_with(self.prefix))
    }

    /// Its symbol, if something uses that and nothing defines it.
    pub fn missing_in(&self, program: &Program<'_>) -> Option<GlobalId> {
        program.global_named(self.symbol.as_bytes()).filter(|&global| program.globals()[global].definition.is_none())
    }

    /// In load order.
    pub fn functions(&self, program: &Program<'_>) -> Vec<GlobalId> {
        let mut found = Vec::new();
        for (id, global) in program.globals().with_ids().filter(|(_, global)| self.takes(global.name)) {
            if let Some(c166_resolve::Target::Piece { piece, offset }) = global.definition.map(|it| it.target)
                && program.sections[program.pieces[piece].section].flags.contains(SectionFlags::EXEC)
            {
                found.push((piece, offset, id));
            }
        }
        found.sort_unstable();
        found.into_iter().map(|(.., id)| id).collect()
    }
}

/// The narrowest space in which an object refers to `global`.
pub fn space_of_uses(program: &Program<'_>, global: GlobalId) -> Space {
    let uses = program
        .files
        .iter()
        .filter(|file| file.origin.path != OBJECT)
        .flat_map(|file| file.object.symbols().filter(move |symbol| file.global(symbol.index()) == Some(global)));
    uses.filter_map(|symbol| symbol.space()).min().unwrap_or(Space::Huge)
}

/// An object with the tables that the program lacks. `is_assigned` says whether the script defines a symbol.
pub fn object(program: &Program<'_>, is_assigned: impl Fn(&str) -> bool) -> Option<Vec<u8>> {
    let mut object = write::Object::default();
    for table in [CONSTRUCTORS, DESTRUCTORS].iter().filter(|table| !is_assigned(table.symbol)) {
        let Some(global) = table.missing_in(program) else { continue };
        let symbol = |name: &[u8], place, size, kind, space| write::Symbol {
            name: name.into(),
            place,
            value: 0,
            size,
            binding: Binding::Global,
            kind,
            space: Some(space),
        };
        let mut relocations = Vec::new();
        for (function, offset) in table.functions(program).into_iter().zip((0..).step_by(POINTER_SIZE as usize)) {
            object.symbols.push(symbol(program.globals()[function].name, Place::Undefined, 0, STT_FUNC, Space::Code));
            relocations.push(Relocation { offset, kind: LONG, symbol: object.symbols.len() as u32, addend: 0 });
        }
        // A null pointer ends it.
        let size = (relocations.len() as u32 + 1) * POINTER_SIZE;
        let space = space_of_uses(program, global).clamp(Space::Near, Space::Huge);
        object.sections.push(write::Section {
            name: table.section.into(),
            kind: SHT_PROGBITS,
            flags: SectionFlags::ALLOC | SectionFlags::SEPARATE,
            align: 2,
            space: Some(space),
            data: vec![0; size as usize],
            relocations,
            ..write::Section::default()
        });
        let place = Place::Section(object.sections.len() as u32);
        object.symbols.push(symbol(table.symbol.as_bytes(), place, size, STT_OBJECT, space));
    }
    (!object.sections.is_empty()).then(|| object.to_bytes())
}
