//! What the DWARF of a linked file says about addresses: their source lines, functions and variables.

#![expect(non_upper_case_globals, reason = "gimli spells its constants as the DWARF standard does")]

mod entries;
mod lines;
mod types;
mod values;

use std::collections::HashSet;
use std::ops::Range;

use c166_abi::MEMORY_SIZE;
use c166_dwarf::IarNote;
use gimli::constants::*;

use crate::dwarf::Sections;
use crate::firmware::Names;
use crate::spans::Spans;
use entries::{Entries, Entry, Id};
pub use lines::{LineTable, SourceFile, SourceLine};
use types::Type;
pub(crate) use values::{BitField, Value};

/// TASKING's address class for `__bit`. The symbols tell where those variables lie.
const BIT_CLASS: u32 = 1;

#[derive(Default)]
pub(crate) struct DebugInfo {
    entries: Entries,
    pub functions: Vec<Function>,
    /// The code of inlined calls, each with the offset of its entry and the name of the function that was inlined.
    inlined: Spans<(Id, String)>,
    /// Those with a fixed address.
    pub variables: Spans<Variable>,
    /// The first reason why some may be missing.
    pub damage: Option<String>,
}

pub(crate) struct Function {
    pub name: String,
    pub code: Range<u32>,
    /// The source file that was compiled.
    pub module: Option<String>,
}

pub(crate) struct Variable {
    pub value: Value,
    /// The source file that defines it.
    pub module: Option<String>,
}

impl DebugInfo {
    pub fn read(bytes: &[u8], names: &Names) -> Self {
        let entries = read_entries(bytes).unwrap_or_else(|cause| Entries { damage: Some(cause), ..Entries::default() });
        let (mut functions, mut inlined) = (Vec::new(), Vec::new());
        for (&id, entry) in &entries.all {
            // What was removed may have a marker for an address.
            for code in entry.code.iter().filter(|code| !code.is_empty() && code.end <= MEMORY_SIZE).cloned() {
                let Some(name) = entries.full_name(entry) else { continue };
                match entry.tag {
                    DW_TAG_inlined_subroutine => inlined.push((code, (id, name))),
                    _ => functions.push(Function { name, code, module: module(&entries, entry) }),
                }
            }
        }
        let variables = variables(&entries, names).into_iter().map(|it| (it.value.bytes(), it)).collect();
        Self { functions, inlined: inlined.into_iter().collect(), variables, damage: entries.damage.clone(), entries }
    }

    /// The functions that were inlined at `address`, the innermost first.
    pub fn inlined_at(&self, address: u32) -> Vec<String> {
        let mut calls: Vec<_> = self.inlined.at(address).collect();
        // An entry follows those that it lies in.
        calls.sort();
        calls.into_iter().rev().map(|(_, name)| name.clone()).collect()
    }
}

fn read_entries(bytes: &[u8]) -> Result<Entries, String> {
    let sections = Sections::read(bytes)?;
    let note = IarNote::read(sections.slice(".note.iar").slice()).map_err(|flaw| flaw.to_string())?;
    let Ok(dwarf) = gimli::Dwarf::load(|id| Ok::<_, std::convert::Infallible>(sections.slice(id.name())));
    Ok(Entries::read(&dwarf, if note.file_offsets { sections.info_offset } else { 0 }))
}

fn module(entries: &Entries, entry: &Entry) -> Option<String> {
    entries.get(Some(entry.unit))?.name.clone()
}

/// A variable that a library or assembly defines may be described only by a declaration. Its symbol gives the address.
fn variables(entries: &Entries, names: &Names) -> Vec<Variable> {
    let is_variable = |entry: &&Entry| entry.tag == DW_TAG_variable && entry.address_class != Some(BIT_CLASS);
    let mut all: Vec<_> = entries.all.values().filter(is_variable).collect();
    all.sort_by_key(|entry| entry.is_declaration);
    let (mut variables, mut seen) = (Vec::new(), HashSet::new());
    for entry in all {
        let (Some(path), is_declaration) = (entries.full_name(entry), entry.is_declaration) else { continue };
        let symbol = || names.symbols.get(&format!("_{path}")).map(|symbol| symbol.value);
        let address = if is_declaration { entry.location.or_else(symbol) } else { entry.location };
        let Some(address) = address.filter(|&address| address < MEMORY_SIZE) else { continue };
        let is_linkers_label = c166_object::is_mark(format!("_{path}").as_bytes());
        if is_linkers_label || !seen.insert((path.clone(), address)) {
            continue;
        }
        let of = Type::of(entries.origins(entry).find_map(|origin| origin.type_id));
        let size = entries.size_of(&of).or_else(|| names.labels.size_at(address));
        let module = if is_declaration { None } else { module(entries, entry) };
        variables.push(Variable { value: Value { path, address, size, bits: None, of }, module });
    }
    variables
}
