//! Sees to it that the global objects of a C++ program are constructed, or else refuses the program.
//!
//! TASKING's C++ compiler is built on EDG's front end, which gathers the constructor calls of a source file in one
//! function, its initialiser `__sti__…`. Nothing refers to that function: lk166's `--munch` finds it by its name.

pub mod tables;

use c166_abi::elf::{Binding, STT_FUNC};
use c166_abi::{FlagField, SectionFlags, Space};
use c166_diag::Diagnostic;
use c166_isa::{Flow, decode};
use c166_layout::Units;
use c166_object::{BStr, Place};
use c166_report::printable;
use c166_resolve::{Bindings, GlobalId, Liveness, PieceId, Root, SectionId, Target};
use hashbrown::HashSet;

use tables::{CONSTRUCTORS, DESTRUCTORS};

c166_diag::messages! {
    NEVER_CONSTRUCTED = E 140, "C++ constructors would never run",
        "A function whose name begins with __sti__ constructs the global objects of one C++ source file. With --munch, \
         the linker lists such functions in the table __ctors, if the C++ library or the program uses that. Otherwise \
         call each of them at the start of main. To keep the function, by -e or -OC, does not run it.";
    INFERRED_TABLE = W 141, "the table of constructors has an inferred form",
        "No C++ output of lk166 was at hand. The table is made as TASKING's TriCore linker makes it: a pointer to each \
         initialiser in load order, then a null pointer. That the pointers have four bytes is inferred from the C \
         library. --replay on a build of lk166 shows whether that is right.";
    NO_TABLE = E 142, "the form of the table of constructors cannot be inferred",
        "The table holds far pointers, and lies in a space for constants. Nothing shows what lk166 does for near \
         functions or in another space. Define __ctors in the program, or call the initialisers at the start of main.";
}

struct Initialiser<'a> {
    name: &'a BStr,
    /// `None` if it is local to its object.
    global: Option<GlobalId>,
    piece: PieceId,
    offset: u32,
}

pub fn check(units: &Units<'_>) -> Vec<Diagnostic> {
    let mut diagnostics = check_tables(units);
    diagnostics.extend(never_called(units));
    diagnostics
}

/// Only a table that stays in the image counts.
fn check_tables(units: &Units<'_>) -> Vec<Diagnostic> {
    let (program, mut diagnostics) = (units.program(), Vec::new());
    for table in [CONSTRUCTORS, DESTRUCTORS] {
        let Some(global) = program.global_named(table.symbol.as_bytes()) else { continue };
        let section = units.kept.bound.bindings.section_of_global(global).filter(|&it| units.of_section[it].is_some());
        if section.is_none_or(|section| program.origin_of(section).path != tables::OBJECT) {
            continue;
        }
        let space = tables::space_of_uses(program, global);
        if !(Space::Near..=Space::Huge).contains(&space) {
            diagnostics.push(NO_TABLE.says(format!("{} is used in the space {space}", table.symbol)));
        }
        for function in table.functions(program).into_iter().filter(|&function| is_near(units, function)) {
            let text =
                format!("{} is a near function, which {} cannot list", program.globals()[function].name, table.symbol);
            diagnostics.push(NO_TABLE.says(text).hint("compile without --near-functions"));
        }
        if diagnostics.is_empty() {
            diagnostics.push(INFERRED_TABLE.says(format!("the form of {} on the C166 is inferred", table.symbol)));
        }
    }
    diagnostics
}

/// Whether its object says so, or its first return takes only an offset from the stack.
fn is_near(units: &Units<'_>, function: GlobalId) -> bool {
    let (program, Target::Piece { piece, offset }) = (units.program(), units.kept.bound.bindings.global(function))
    else {
        return false;
    };
    let piece = &program.pieces[piece];
    let mut code = program.input(piece).data().get(offset as usize..).unwrap_or_default();
    while let Some(instruction) = decode(code) {
        if let Flow::Return { popped } = instruction.flow(0) {
            return popped == 2;
        }
        code = &code[instruction.size()..];
    }
    program.files[piece.file].object.flags().value_name(FlagField::CodeModel) == "near"
}

/// An error for each initialiser whose address no reachable code or data holds.
fn never_called(units: &Units<'_>) -> Vec<Diagnostic> {
    let bindings = &units.kept.bound.bindings;
    let mut initialisers = global_initialisers(bindings);
    initialisers.extend(local_initialisers(bindings));
    initialisers.retain(|initialiser| is_code(units, units.program().pieces[initialiser.piece].section));
    if initialisers.is_empty() {
        return Vec::new();
    }
    let used = used_addresses(units);
    initialisers.retain(|initialiser| !used.contains(&(initialiser.piece, initialiser.offset)));
    initialisers.sort_by_key(|initialiser| (initialiser.piece, initialiser.offset));
    initialisers.iter().map(|initialiser| error(units, initialiser)).collect()
}

fn is_code(units: &Units<'_>, section: SectionId) -> bool {
    units.program().sections[section].flags.contains(SectionFlags::EXEC)
}

fn global_initialisers<'a>(bindings: &Bindings<'a>) -> Vec<Initialiser<'a>> {
    let mut found = Vec::new();
    for (id, global) in bindings.program.globals().with_ids() {
        if CONSTRUCTORS.takes(global.name)
            && let Target::Piece { piece, offset } = bindings.global(id)
        {
            found.push(Initialiser { name: global.name, global: Some(id), piece, offset });
        }
    }
    found
}

fn local_initialisers<'a>(bindings: &Bindings<'a>) -> Vec<Initialiser<'a>> {
    let mut found = Vec::new();
    for file in bindings.program.files.iter() {
        for symbol in file.object.symbols() {
            if symbol.kind() == STT_FUNC
                && symbol.binding() == Binding::Local
                && CONSTRUCTORS.takes(symbol.name())
                && let Place::Section(section) = symbol.place()
                && !file.is_discarded(section)
                && let Some(piece) = file.piece(section)
            {
                found.push(Initialiser { name: symbol.name(), global: None, piece, offset: symbol.value() });
            }
        }
    }
    found
}

/// The places that reachable sections point at, and those that the entry, a vector or an expression of the script names.
fn used_addresses(units: &Units<'_>) -> HashSet<(PieceId, u32)> {
    let (program, bindings) = (units.program(), &units.kept.bound.bindings);
    let mut used = HashSet::new();
    for &(_, root) in &units.kept.liveness.roots {
        if let Root::Entry(global) | Root::Vector(global) | Root::Script(global) = root
            && let Target::Piece { piece, offset } = bindings.global(global)
        {
            used.insert((piece, offset));
        }
    }
    for user in reachable(units).kept().flat_map(|section| program.pieces_of(section)) {
        for record in program.input(user).relocations().iter() {
            if let Target::Piece { piece, offset } = bindings.symbol(user.file, record.symbol) {
                used.insert((piece, offset.wrapping_add_signed(record.addend)));
            }
        }
    }
    used
}

/// What the program can reach. That is not what is kept: `-OC` keeps dead code too, and folding drops duplicates.
fn reachable(units: &Units<'_>) -> Liveness {
    let mut roots: Vec<(SectionId, Root)> = units.kept.liveness.roots.clone();
    // Data in a named group can be a table that code finds by the group's labels, with no reference to the section.
    for unit in units.all.iter().filter(|unit| units.group_name(unit).is_some()) {
        roots.extend(unit.section().filter(|&section| !is_code(units, section)).map(|section| (section, Root::Named)));
    }
    Liveness::find(&units.kept.bound.bindings, &roots, &[], false)
}

fn error(units: &Units<'_>, initialiser: &Initialiser<'_>) -> Diagnostic {
    let program = units.program();
    let (name, object) = (printable(initialiser.name), program.files[program.pieces[initialiser.piece].file].origin);
    let hint = match (initialiser.global, name.strip_prefix('_')) {
        (Some(_), _) if CONSTRUCTORS.missing_in(program).is_some() => "--munch makes the table of constructors".into(),
        (Some(_), Some(in_c)) => format!(
            "link the C++ library and pass --munch, or declare `extern \"C\" void {in_c}(void);` and call it first in main"
        ),
        _ => {
            "the function is local, so no other file can call it; construct these objects in a function that main calls"
                .into()
        }
    };
    let text = format!("the global C++ objects of {object} would never be constructed: nothing calls {name}");
    NEVER_CONSTRUCTED.says(text).hint(hint)
}
