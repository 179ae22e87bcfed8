//! What start-up code needs before it has walked the copy table must not wait for that walk.

use c166_abi::c_library::{MAIN, Routine, TABLE_WALKER};
use c166_abi::{Operator, Relocation, SectionFlags, Space};
use c166_boot::{Needs, Place, Program, Reference, Referent, Section};
use c166_diag::Diagnostic;
use c166_layout::{Init, Jump, Layout, UnitId};
use c166_resolve::{GlobalId, Id, Target};

use crate::messages::WALKER_IN_RAM;

/// More would mostly be the other parts of one library.
const MOST_ERRORS: usize = 5;

pub fn check(layout: &Layout<'_>) -> Vec<Diagnostic> {
    let units = layout.units;
    if units.copy_table.is_none() || users_of_table(layout).next().is_none() {
        return Vec::new();
    }
    let needs = Needs::of(&Program {
        section: &|index| section(layout, UnitId::from_index(index)),
        place_at: &|address| code_at(layout, address),
        is_relocated: false,
        starts: starts(layout),
        main: place_of(layout, MAIN),
        walker: place_of(layout, TABLE_WALKER),
    });
    let is_missing = |&id: &UnitId| {
        let whole = &units[units.set_with(id)];
        let copy = whole.copy.and_then(|copy| layout.bytes(copy));
        let is_set_later = units[id].size > 0 && (whole.init.has_table_entry() || whole.init.has_rom_copy());
        is_set_later && !copy.is_some_and(|copy| needs.uses_label_in(&copy))
    };
    let mut needed: Vec<_> = needs.sections.iter().map(|&index| UnitId::from_index(index)).collect();
    if needed.is_empty() {
        // No instruction leads to the table, so any section that refers to it may be the one that walks.
        needed.extend(users_of_table(layout));
        needed.truncate(needed.iter().all(is_missing).into());
    }
    needed.into_iter().filter(is_missing).take(MOST_ERRORS).map(|id| error(layout, &needs, id)).collect()
}

/// The sections that refer to the table. Without any, the search for a walk would read the whole program in vain.
pub fn users_of_table(layout: &Layout<'_>) -> impl Iterator<Item = UnitId> {
    let uses = layout.units.kept.liveness.undefined_uses.iter().filter(|&&(.., global)| is_table(layout, global));
    uses.filter_map(|&(section, ..)| layout.units.of_section[section])
}

fn error(layout: &Layout<'_>, needs: &Needs, id: UnitId) -> Diagnostic {
    let (units, unit) = (layout.units, &layout.units[id]);
    let chain: Vec<_> =
        needs.chain_to(id.index()).into_iter().map(|at| units[Id::from_index(at)].name.to_string()).collect();
    let through = if chain.len() > 1 { format!(" (through {})", chain.join(" -> ")) } else { String::new() };
    let later = if units[units.set_with(id)].init == Init::Cleared { "cleared" } else { "put into RAM" };
    let text =
        format!("{} is needed to walk the copy table{through}, but is not {later} before that", units.describe(id));
    let flags = unit.section().map(|it| units.program().sections[it].flags).unwrap_or_default();
    let is_meant_for_ram = flags.contains(SectionFlags::WRITE);
    WALKER_IN_RAM.says(text).at(units.deciding_lines(id)).hint(match is_meant_for_ram {
        true if flags.contains(SectionFlags::EXEC) => "call it only after the walk".into(),
        true => "make the variable constant or noclear, or use it only after the walk".into(),
        false => format!(
            "leave it in ROM by selecting it first: section_layout ::{} {{ group select \"{}\"; }}",
            unit.space,
            c166_lsl::Pattern::escaped(&unit.name.to_string())
        ),
    })
}

/// The handler of the reset vector, the entry symbol, and the code at the reset address.
fn starts(layout: &Layout<'_>) -> Vec<Place> {
    let mut starts = Vec::new();
    for vector in layout.units.kept.bound.vectors.iter().filter(|vector| vector.id == 0) {
        starts.extend(match vector.jump {
            Jump::Claimed(global) => place(layout, layout.bindings().global(global)),
            Jump::Named(name) => place_of(layout, name),
            Jump::Section(id) => layout.units.of_section[id].map(|id| Place { section: id.index(), offset: 0 }),
            Jump::Loop(_) | Jump::Bytes(_) => None,
        });
    }
    if let Some(start) = &layout.script().setup.start {
        starts.extend(start.run_addr.and_then(|reset| code_at(layout, reset.0)));
        starts.extend(start.symbol.as_deref().and_then(|symbol| place_of(layout, symbol)));
    }
    starts
}

fn section<'l>(layout: &'l Layout<'l>, id: UnitId) -> Section<'l> {
    let (units, program) = (layout.units, layout.program());
    let code = units[id].section().filter(|_| units[id].is_executable()).map(|section| {
        let mut bytes = Vec::new();
        for piece in program.pieces_of(section) {
            bytes.resize(piece.offset as usize, 0);
            bytes.extend(program.input(piece).data());
        }
        bytes.into()
    });
    let address = layout.spot(id).map_or(0, |spot| spot.address);
    let is_cleared = units[id].init == Init::Cleared;
    Section { address, code, is_cleared, references: references(layout, id) }
}

fn code_at(layout: &Layout<'_>, address: u32) -> Option<Place> {
    let mut code = layout.all().filter(|(_, unit)| unit.is_executable() && unit.section().is_some());
    code.find_map(|(id, _)| {
        let bytes = layout.bytes(id).filter(|bytes| bytes.contains(&address))?;
        Some(Place { section: id.index(), offset: address - bytes.start })
    })
}

fn place(layout: &Layout<'_>, target: Target) -> Option<Place> {
    let Target::Piece { piece, offset } = target else { return None };
    let offset = layout.program().pieces[piece].offset.wrapping_add(offset);
    Some(Place { section: layout.units.holding(target)?.index(), offset })
}

/// Whether `global` is the label of the copy table, or a symbol of the script with its address.
fn is_table(layout: &Layout<'_>, global: GlobalId) -> bool {
    let name = layout.program().globals()[global].name;
    let table = layout.units.copy_table.and_then(|table| layout.spot(table)).map(|spot| spot.address);
    let is_there = || layout.global_address(global).map(|address| address.number()) == table;
    c166_layout::is_label_of_table(name) || !name.starts_with(b"__lc_") && is_there()
}

/// The constant that these records add to the value which the one before them has pushed.
fn added_next(records: &[Relocation]) -> i32 {
    match records {
        [
            Relocation { kind: Relocation::PUSH, symbol: 0, addend, .. },
            Relocation { kind: Relocation::OPER, addend: operator, .. },
            ..,
        ] if *operator == Operator::Add as i32 => *addend,
        _ => 0,
    }
}

/// Where a global symbol of an object lies. A section is known by the index of its unit.
pub fn place_of(layout: &Layout<'_>, name: &str) -> Option<Place> {
    place(layout, layout.bindings().global(layout.program().global_named(name.as_bytes())?))
}

/// What the relocations of a unit refer to.
pub fn references(layout: &Layout<'_>, id: UnitId) -> Vec<Reference> {
    let (units, program, mut references) = (layout.units, layout.program(), Vec::new());
    let is_idle = |to: Place| {
        let routine = Routine::in_section(&units[Id::from_index(to.section)].name);
        routine.is_some_and(|routine| !units.needed_routines.contains(&routine))
    };
    let has_content = layout.unit(id).space != Space::Bit && !layout.unit(id).starts_as_zeros();
    for piece in layout.unit(id).section().filter(|_| has_content).into_iter().flat_map(|it| program.pieces_of(it)) {
        let input = program.input(piece);
        let records: Vec<_> = input.relocations().iter().collect();
        for (position, record) in records.iter().enumerate().filter(|(_, record)| record.symbol != 0) {
            let addend = record.addend.wrapping_add(added_next(&records[position + 1..]));
            let target = layout.bindings().symbol(piece.file, record.symbol);
            let to = match (target, place(layout, target), layout.address(target)) {
                (_, Some(to), _) if is_idle(to) => Referent::Idle,
                (_, Some(to), _) => Referent::Place(Place { offset: to.offset.wrapping_add_signed(addend), ..to }),
                (Target::Undefined(global), ..) if is_table(layout, global) => Referent::CopyTable,
                (_, _, Some(address)) => Referent::Label(address.number().wrapping_add_signed(addend)),
                _ => Referent::Idle,
            };
            // No instruction with a relocation begins with two zeros.
            let is_pointer = input.data().get(record.offset as usize..).is_some_and(|rest| rest.starts_with(&[0, 0]));
            references.push(Reference { at: piece.offset.wrapping_add(record.offset), to, is_pointer });
        }
    }
    references.sort_by_key(|reference| reference.at);
    references
}
