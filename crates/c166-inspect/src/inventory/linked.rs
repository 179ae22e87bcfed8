//! The inventory of a linked ELF file.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use c166_abi::elf::{STT_FUNC, STT_OBJECT};

use super::{Inventory, Kind, Label, Memory, Piece, ROM_MARK, RomCopy, Section, Symbol};
use crate::debug_info::DebugInfo;
use crate::firmware::{Action, Firmware, Header};
use crate::spans::{Spans, span};
use crate::text::name;

pub(super) fn read(firmware: &Firmware, debug: &DebugInfo) -> Inventory {
    let Some(names) = &firmware.names else { return Inventory::default() };
    let mut inventory = Inventory { bits: names.bits.clone(), ..Inventory::default() };
    let vectors: HashMap<_, _> = firmware.vectors().into_iter().map(|it| (it.address, it.number)).collect();
    let mut positions = HashMap::new();
    for Header { section, index, has_content, is_code, is_writable } in &names.headers {
        positions.insert(index, inventory.sections.len());
        inventory.sections.push(Section {
            name: name(section.name.as_bytes()),
            address: Some(section.address),
            size: section.size,
            memory: if *has_content && !is_writable { Memory::Rom } else { Memory::Ram },
            is_code: *is_code,
            vector: vectors.get(&section.address).copied(),
            ..Section::default()
        });
    }
    for label in names.labels.all() {
        let position = positions.get(&label.section).copied();
        inventory.labels.push(Label { name: label.name.clone(), value: label.address, section: position });
        let Some(position) = position else { continue };
        let (header, section) = (&names.headers[position], &mut inventory.sections[position]);
        if label.name == ROM_MARK {
            section.memory = Memory::Rom;
        } else if label.size > 0 && label.is_telling() && (label.begins_something() || !section.is_code) {
            let is_code = label.kind == STT_FUNC || section.is_code && label.kind != STT_OBJECT;
            let kind = if is_code { Kind::Function } else { Kind::Variable };
            let offsets = span(label.address - header.section.address, label.size);
            section.symbols.push(Symbol { offsets, name: label.name.clone(), kind });
        }
    }
    for (symbol_name, symbol) in names.symbols.iter().filter(|(_, symbol)| symbol.absolute) {
        inventory.labels.push(Label { name: name(symbol_name.as_bytes()), value: symbol.value, section: None });
    }
    inventory.pair_copies_by_name(false);
    add_copies_of_table(&mut inventory, firmware);
    add_described(&mut inventory, debug);

    if names.headers.is_empty() {
        inventory.unknowns.push("The file has no table of sections, so nothing can be counted.".into());
    } else if inventory.sections.iter().all(|section| section.symbols.is_empty()) {
        inventory.unknowns.push("The file has no symbols, so only its sections have names.".into());
    }
    if let Some(damage) = &debug.damage {
        inventory.unknowns.push(format!("The debug information cannot be read in full: {damage}."));
    }
    inventory
}

fn add_copies_of_table(inventory: &mut Inventory, firmware: &Firmware) {
    let entries = firmware.copy_table().entries.into_iter().filter(|entry| entry.action == Action::Copy);
    let entries: Spans<u32> = entries.filter_map(|it| Some((span(it.destination, it.length), it.source?))).collect();
    for section in inventory.sections.iter_mut().filter(|section| section.copies.is_empty()) {
        let Some(own) = section.addresses() else { continue };
        for (destination, source) in entries.within(own.clone()) {
            let (start, end) = (destination.start.max(own.start), destination.end.min(own.end));
            let source = source.saturating_add(start - destination.start);
            section.copies.push(RomCopy { offsets: start - own.start..end - own.start, source });
        }
    }
}

/// The debug information tells the source file of functions and variables. It also names static variables, for which
/// TASKING's compiler writes no symbol.
fn add_described(inventory: &mut Inventory, debug: &DebugInfo) {
    let sections = inventory.sections.iter().enumerate();
    let sections: Spans<usize> = sections.filter_map(|(position, it)| Some((it.addresses()?, position))).collect();
    let mut named = HashSet::new();
    for (position, section) in inventory.sections.iter().enumerate() {
        named.extend(section.symbols.iter().map(|symbol| (position, symbol.offsets.start)));
    }
    let mut add = |addresses: &Range<u32>, name: &str, kind, module: &Option<String>| {
        // Overlays share their addresses, and nothing tells which of them is meant.
        let mut around = sections.within(span(addresses.start, 1));
        let (Some((own, position)), None) = (around.next(), around.next()) else { return };
        let section = &mut inventory.sections[*position];
        let offsets = addresses.start - own.start..addresses.end - own.start;
        if let Some(module) = module {
            section.pieces.push(Piece { offsets: offsets.clone(), object: module.clone(), library: None });
        }
        if named.insert((*position, offsets.start)) {
            section.symbols.push(Symbol { offsets, name: name.into(), kind });
        }
    };
    for function in &debug.functions {
        add(&function.code, &function.name, Kind::Function, &function.module);
    }
    for (addresses, variable) in debug.variables.all() {
        add(addresses, &variable.value.path, Kind::Variable, &variable.module);
    }
}
