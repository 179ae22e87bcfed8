//! `--symbols-from`: a linked program that shares the chip with this one.

mod checks;
mod memory;

use std::sync::OnceLock;

use c166_abi::Space;
use c166_abi::c_library::{ENTRY, MAIN, ROUTINE_PREFIX, TABLE_WALKER};
use c166_abi::elf::Binding;
use c166_inspect::firmware::Exports;
use c166_layout::INDIRECT;
use c166_lsl::{Script, Statement};
use c166_object::{Place, write};
use c166_resolve::{Borrowing, Lender};

pub use checks::check;
pub use memory::closed_areas;

/// Each program has its own of these. With the boot loader's, a program would link, and then run the wrong `main` or
/// leave its variables unset.
const START_UP_NAMES: [&str; 4] = [ENTRY, TABLE_WALKER, MAIN, INDIRECT];
/// The same holds for the routines of the copy table, the linker's labels and the marks of interrupt handlers.
const OWN_PREFIXES: [&str; 3] = [ROUTINE_PREFIX, "__lc_", ".vector."];

pub struct BootLoader {
    name: String,
    exports: Exports,
    offered: Vec<write::Symbol>,
    /// The object with those of them that are taken.
    taken: OnceLock<Vec<u8>>,
}

impl BootLoader {
    /// The error does not name the file.
    pub fn read(name: String, bytes: &[u8]) -> Result<Self, String> {
        let mut exports = Exports::read(bytes)?;
        // A second stage passes on symbols of the first, so the first's image must stay closed too.
        let earlier_stages = exports.unloaded.extract_if(.., |section| section.name == memory::BOOT_IMAGE);
        exports.loaded.extend(earlier_stages.map(|section| section.address..section.address + section.size));
        exports.loaded.sort_by_key(|bytes| bytes.start);
        let mut offered = Vec::new();
        for symbol in exports.symbols.iter().filter(|it| !OWN_PREFIXES.iter().any(|own| it.name.starts_with(own))) {
            offered.push(write::Symbol {
                name: symbol.name.clone().into(),
                place: Place::Absolute,
                value: symbol.value,
                size: symbol.size,
                binding: Binding::Global,
                kind: symbol.kind,
                space: symbol.is_bit.then_some(Space::Bit),
            });
        }
        Ok(Self { name, exports, offered, taken: OnceLock::new() })
    }
}

/// What the boot loaders may define in a link with this script.
pub fn borrowing<'a>(boot_loaders: &'a [BootLoader], script: Option<&'a Script>) -> Borrowing<'a> {
    let Some(script) = script.filter(|_| !boot_loaders.is_empty()) else { return Borrowing::default() };
    let lender = |boot: &'a BootLoader| Lender {
        path: &boot.name,
        flags: boot.exports.flags,
        symbols: &boot.offered,
        storage: &boot.taken,
    };
    let lenders = boot_loaders.iter().map(lender).collect();
    let mut borrowing = Borrowing { lenders, asked: Vec::new(), refused: START_UP_NAMES.into() };
    borrowing.refused.extend(script.setup.start.as_ref().and_then(|start| start.symbol.as_deref()));
    let symbols = boot_loaders.iter().flat_map(|boot| &boot.exports.symbols).map(|symbol| symbol.name.as_str());
    for table in &script.setup.vector_tables {
        borrowing.refused.extend(table.template.as_deref().into_iter().chain(table.template_symbol.as_deref()));
        let is_mark = |name: &&str| name.strip_prefix(&table.vector_prefix).is_some_and(|id| id.parse::<u32>().is_ok());
        borrowing.refused.extend(symbols.clone().filter(is_mark));
    }
    for layout in &script.layouts {
        add_assignments(&mut borrowing, &layout.statements);
    }
    borrowing
}

/// The conditions are decided after loading, so every assignment counts.
fn add_assignments<'a>(borrowing: &mut Borrowing<'a>, statements: &'a [Statement]) {
    for statement in statements {
        match statement {
            Statement::Group(group) => add_assignments(borrowing, &group.statements),
            Statement::Section(section) => add_assignments(borrowing, &section.statements),
            Statement::If { then, otherwise, .. } => {
                add_assignments(borrowing, then);
                add_assignments(borrowing, otherwise);
            }
            Statement::Assignment(assignment) => {
                borrowing.refused.push(&assignment.symbol);
                borrowing.asked.extend(assignment.value.symbols());
            }
            Statement::Select(_) | Statement::Stack(_) | Statement::Reserved(_) | Statement::CopyTable(_) => {}
        }
    }
}
