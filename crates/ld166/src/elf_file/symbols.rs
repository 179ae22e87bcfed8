//! The symbol table: the hidden symbols, the names of the vectors, the named local symbols of each object, the globals,
//! and what the linker defines.
//!
//! A hidden symbol becomes local. It comes first, so that no reader takes it for one of the source file in front of it.

use std::ops::Range;

use bstr::ByteSlice;
use c166_abi::Space;
use c166_abi::elf::{Binding, STT_NOTYPE, STT_SECTION};
use c166_inspect::inventory::{ROM_MARK, is_of_program};
use c166_layout::{Init, Jump, Kind, Layout, UnitId};
use c166_lsl::MemoryKind;
use c166_object::{Symbol, Visibility};
use c166_output::{ElfSymbol, SymbolTable};
use c166_resolve::{ById, FileId, GlobalId, Program, Target};

/// What lk166 calls each entry of a vector table, after the section of the C library that it copies there.
const VECTOR_NAME: &[u8] = b"__vector_template";

/// The symbols that the objects define. They lie all over the inputs, which makes gathering them slow, and need no
/// address, so it is done while the link is located.
pub struct Symbols {
    names: Vec<u8>,
    locals: Vec<Defined>,
    globals: Vec<(GlobalId, Defined)>,
    /// `None` if all have the default, as is usual.
    visibilities: Option<ById<GlobalId, Visibility>>,
}

struct Defined {
    /// A part of [`Symbols::names`].
    name: Range<usize>,
    target: Target,
    size: u32,
    binding: Binding,
    kind: u8,
}

impl Symbols {
    pub fn gather(program: &Program<'_>) -> Self {
        let mut names = Vec::with_capacity(24 * program.globals().len());
        let sizes: ById<FileId, _> = program.files.iter().map(|file| file.object.symbol_sizes()).collect();
        let mut defined = |name: &[u8], file: FileId, symbol: Symbol<'_, '_>, target| {
            names.extend_from_slice(name);
            // Other tools would take a number of bits for bytes.
            let is_bit = program.section_of(target).is_some_and(|id| program.sections[id].space == Space::Bit);
            let size = if is_bit { symbol.size() } else { sizes[file][symbol.index() as usize] };
            let (binding, kind) = (symbol.binding(), symbol.kind());
            Defined { name: names.len() - name.len()..names.len(), target, size, binding, kind }
        };
        let (mut locals, mut globals) = (Vec::new(), Vec::with_capacity(program.globals().len()));
        for (id, file) in program.files.with_ids() {
            for symbol in file.object.symbols() {
                if symbol.binding() == Binding::Local && symbol.kind() != STT_SECTION && !symbol.name().is_empty() {
                    locals.push(defined(symbol.name(), id, symbol, program.own_target(id, symbol.index())));
                }
            }
        }
        for (id, global) in program.globals().with_ids() {
            if let Some(definition) = global.definition {
                let symbol = program.files[definition.file].object.symbol(definition.symbol);
                globals.push((id, defined(global.name, definition.file, symbol, definition.target)));
            }
        }
        Self { names, locals, globals, visibilities: visibilities(program) }
    }

    /// A symbol in a removed section is left out.
    pub fn table(&self, layout: &Layout<'_>) -> SymbolTable {
        let positions = section_positions(layout);
        let section_of = |unit: Option<UnitId>| unit.map(|unit| positions[unit]);
        let visibility = |global: GlobalId| self.visibilities.as_ref().map_or(Visibility::Default, |all| all[global]);
        let located = |&Defined { ref name, target, size, binding, kind }: &Defined| {
            let (value, unit) = (layout.address(target)?.number(), layout.units.holding(target));
            let has_lost_its_bytes = unit.is_some_and(|unit| matches!(layout.unit(unit).kind, Kind::Emptied(_)));
            let (size, section) = (if has_lost_its_bytes { 0 } else { size }, section_of(unit));
            Some(ElfSymbol { name: &self.names[name.clone()], value, size, binding, kind, other: 0, section })
        };
        let globals = || {
            let of_objects = self.globals.iter().filter(|&&(id, _)| layout.made_symbol(id).is_none());
            let of_objects = of_objects.filter_map(|(id, defined)| Some((located(defined)?, visibility(*id))));
            let made = layout.symbols.iter().map(|made| {
                let (name, value, section) = (&made.name[..], made.address.number(), section_of(made.unit));
                let symbol =
                    ElfSymbol { name, value, size: 0, binding: Binding::Global, kind: STT_NOTYPE, other: 0, section };
                (symbol, layout.program().global_named(name).map_or(Visibility::Default, visibility))
            });
            of_objects.chain(made)
        };

        let mut table = SymbolTable::with_capacity(self.locals.len() + self.globals.len() + layout.symbols.len());
        if self.visibilities.is_some() {
            for (symbol, visibility) in globals().filter(|(_, visibility)| visibility.is_hidden()) {
                table.push(ElfSymbol { binding: Binding::Local, other: visibility as u8, ..symbol });
            }
        }
        let (vectors, loops) = vector_names(layout, &positions);
        for symbol in vectors.into_iter().chain(rom_marks(layout, &positions)) {
            table.push(symbol);
        }
        for symbol in self.locals.iter().filter_map(located) {
            table.push(symbol);
        }
        for (symbol, visibility) in globals().filter(|(_, visibility)| !visibility.is_hidden()) {
            table.push(ElfSymbol { other: visibility as u8, ..symbol });
        }
        for (name, vector) in &loops {
            table.push(ElfSymbol { name, binding: Binding::Global, section: None, ..*vector });
        }
        table
    }
}

/// The symbol of each entry that the linker has made, and the second names of those that jump to themselves.
fn vector_names(
    layout: &Layout<'_>,
    positions: &ById<UnitId, u32>,
) -> (Vec<ElfSymbol<'static>>, Vec<(Vec<u8>, ElfSymbol<'static>)>) {
    let (mut vectors, mut loops) = (Vec::new(), Vec::new());
    for (id, unit) in layout.all() {
        let Kind::Vector(vector) = unit.kind else { continue };
        let symbol = ElfSymbol {
            name: VECTOR_NAME,
            value: vector.address(),
            size: unit.size,
            binding: Binding::Local,
            kind: STT_NOTYPE,
            other: 0,
            section: Some(positions[id]),
        };
        vectors.push(symbol);
        let name = [&unit.name, &b"_loop"[..]].concat();
        if matches!(vector.jump, Jump::Loop(_)) && layout.program().global_named(&name).is_none() {
            loops.push((name, symbol));
        }
    }
    (vectors, loops)
}

/// A section looks like RAM if it is writable or has no bytes. Those that lie in ROM get a mark, for `obj166 size`.
fn rom_marks(layout: &Layout<'_>, positions: &ById<UnitId, u32>) -> Vec<ElfSymbol<'static>> {
    let is_in_rom = |id| {
        layout
            .memory_of(id)
            .is_some_and(|(memory, _)| layout.script().target.memories[memory.0].kind == MemoryKind::Rom)
    };
    let mut marks = Vec::new();
    for (id, unit) in layout.all().filter(|(_, unit)| unit.is_shown()) {
        let is_misleading = unit.init == Init::None || unit.init == Init::Loaded && unit.is_writable();
        if is_misleading
            && is_in_rom(id)
            && is_of_program(&unit.name.to_str_lossy())
            && let Some(spot) = layout.spot(id)
        {
            let (name, section) = (ROM_MARK.as_bytes(), Some(positions[id]));
            marks.push(ElfSymbol {
                name,
                value: spot.address,
                size: 0,
                binding: Binding::Local,
                kind: STT_NOTYPE,
                other: 0,
                section,
            });
        }
    }
    marks
}

/// For each unit, the position in the file of the section that shows it.
fn section_positions(layout: &Layout<'_>) -> ById<UnitId, u32> {
    let mut shown = 0;
    let mut shown_before = ById::<UnitId, u32>::default();
    for (_, unit) in layout.all() {
        shown_before.push(shown);
        shown += u32::from(unit.is_shown());
    }
    shown_before.ids().map(|id| shown_before[layout.shown_unit(id)]).collect()
}

/// The narrowest visibility that any object gives each global.
fn visibilities(program: &Program<'_>) -> Option<ById<GlobalId, Visibility>> {
    let mut visibilities = None;
    for file in program.files.iter() {
        for symbol in file.object.symbols().filter(|symbol| symbol.visibility() != Visibility::Default) {
            if let Some(global) = file.global(symbol.index()) {
                let all = visibilities.get_or_insert_with(|| program.globals().each(Visibility::Default));
                all[global] = all[global].narrowest(symbol.visibility());
            }
        }
    }
    visibilities
}
