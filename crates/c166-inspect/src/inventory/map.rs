//! The inventory of an XML or JSON map.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use c166_abi::elf::{STT_FUNC, STT_OBJECT};
use c166_abi::{BIT_RAM, Space};
use c166_object::{Extent, Surroundings, fill_in_sizes, is_mark};
use c166_report::{EarlierMap, EarlierSection, EarlierSymbol};

use super::{Inventory, Kind, Label, Memory, Piece, Section, Symbol, bytes_of_bits};
use crate::firmware::{USUAL_VECTOR_PREFIX, is_vector_number};
use crate::spans::{Spans, span};

pub(super) fn read(map: &EarlierMap, is_xml: bool) -> Inventory {
    let libraries = libraries(map);
    let mut inventory = Inventory::default();
    let mut defined = vec![Vec::new(); map.sections.len()];
    for (symbol, position) in map.symbols.iter().zip(sections_of_symbols(map, is_xml)) {
        if position.is_some_and(|position| counts_bits(&map.sections[position]) == Some(true)) {
            inventory.bits.insert(symbol.address, symbol.name.clone());
            continue;
        }
        inventory.labels.push(Label { name: symbol.name.clone(), value: symbol.address, section: position });
        if let Some(position) = position {
            defined[position].push((symbol.name.as_str(), symbol.address));
        }
    }
    for (listed, defined) in map.sections.iter().zip(defined) {
        let section = section(listed, &libraries);
        inventory.sections.push(Section { symbols: symbols(listed, &section.pieces, defined), ..section });
    }
    inventory.pair_copies_by_name(true);
    inventory.unknowns = unknowns(map, &inventory, is_xml);
    inventory
}

/// Whether the address and the sizes of a section count bits. `None` if the map does not tell.
pub fn counts_bits(section: &EarlierSection) -> Option<bool> {
    let could_be_bit_number = (section.address as usize) < 8 * BIT_RAM.len();
    match section.space {
        // An XML map has the locate rule of the bytes that hold the bits.
        Some(space) => Some(space == Space::Bit || space == Space::Bita && could_be_bit_number),
        None if could_be_bit_number && section.in_rom != Some(true) => None,
        None => Some(false),
    }
}

/// For each symbol, the position of its section. An XML map tells that only for the symbols that other objects use.
/// Any other belongs to the section that holds its address, if there is just one.
fn sections_of_symbols(map: &EarlierMap, is_xml: bool) -> Vec<Option<usize>> {
    let sections = || map.sections.iter().enumerate();
    let told = sections().flat_map(|(position, section)| section.symbols.iter().map(move |name| (name, position)));
    let told: HashMap<_, _> = told.collect();
    let has_link_result = map.sections.iter().any(|section| !section.pieces.is_empty());
    let of_objects = sections().filter(|(_, section)| !has_link_result || !section.pieces.is_empty());
    let of_objects: Spans<usize> = of_objects.map(|(position, it)| (span(it.address, it.size), position)).collect();
    let by_address = |symbol: &EarlierSymbol| {
        let mut around = of_objects.at(symbol.address).copied();
        let is_place = is_xml && !is_mark(symbol.name.as_bytes()) && !is_vector_number(&symbol.name, symbol.address);
        around.next().filter(|_| is_place && around.next().is_none())
    };
    map.symbols.iter().map(|symbol| told.get(&symbol.name).copied().or_else(|| by_address(symbol))).collect()
}

/// For the name of an object, the archive that it stems from. The rows of sections do not tell objects of one name apart.
fn libraries(map: &EarlierMap) -> HashMap<&str, String> {
    let mut archives = HashMap::<&str, BTreeSet<Option<&str>>>::new();
    for file in &map.files {
        archives.entry(&file.name).or_default().insert(file.archive.as_deref());
    }
    archives.retain(|_, archives| archives.iter().any(Option::is_some));
    let either = |archives: BTreeSet<Option<&str>>| {
        archives.into_iter().map(|archive| archive.unwrap_or("no library")).collect::<Vec<_>>().join(" or ")
    };
    archives.into_iter().map(|(object, archives)| (object, either(archives))).collect()
}

fn section(listed: &EarlierSection, libraries: &HashMap<&str, String>) -> Section {
    let bytes = |offset: u32, size: u32| -> Range<u32> {
        let start = listed.address.saturating_add(offset);
        if counts_bits(listed) == Some(true) { bytes_of_bits(start, size) } else { span(start, size) }
    };
    let whole = bytes(0, listed.size);
    let piece = |piece: &c166_report::EarlierPiece| {
        let own = bytes(piece.offset, piece.size);
        let library = libraries.get(piece.file.as_str()).cloned();
        Piece { offsets: own.start - whole.start..own.end - whole.start, object: piece.file.clone(), library }
    };
    // A handler that is too large for its entry has the entry's name too, but stems from an object.
    let number = listed.name.strip_prefix(USUAL_VECTOR_PREFIX).filter(|_| listed.pieces.is_empty());
    Section {
        name: listed.name.clone(),
        address: Some(whole.start),
        size: whole.len() as u32,
        memory: listed.in_rom.map_or(Memory::Unknown, |in_rom| if in_rom { Memory::Rom } else { Memory::Ram }),
        pieces: listed.pieces.iter().map(piece).collect(),
        is_code: listed.space == Some(Space::Code) && !listed.pieces.is_empty() || number.is_some(),
        vector: number.and_then(|number| number.parse().ok()),
        ..Section::default()
    }
}

/// A map has no sizes or types of symbols. Each reaches to the next, or to the end of what its object has put there.
fn symbols(listed: &EarlierSection, pieces: &[Piece], mut defined: Vec<(&str, u32)>) -> Vec<Symbol> {
    let (kind, elf_kind) = match listed.space {
        Some(Space::Code) => (Kind::Function, STT_FUNC),
        Some(_) => (Kind::Variable, STT_OBJECT),
        None => (Kind::Symbol, STT_OBJECT),
    };
    defined
        .retain(|&(name, address)| !is_mark(name.as_bytes()) && span(listed.address, listed.size).contains(&address));
    // Of two names for one address, the shorter is the one that programs use.
    defined.sort_by_key(|&(name, _)| (name.len(), name));
    let mut ends: Vec<_> = pieces.iter().map(|piece| piece.offsets.end).chain([listed.size]).collect();
    ends.sort_unstable();
    let mut extents = Vec::new();
    for (position, &(name, address)) in defined.iter().enumerate() {
        let start = address - listed.address;
        let section = ends.partition_point(|&end| end <= start) as u32;
        extents.push(Extent {
            position,
            name: name.as_bytes(),
            section,
            start,
            size: 0,
            kind: elf_kind,
            is_global: true,
        });
    }
    fill_in_sizes(&mut extents, |piece| Surroundings {
        name: listed.name.as_bytes(),
        end: ends[piece as usize],
        is_code: kind == Kind::Function,
    });
    let symbol =
        |it: &Extent<'_>| Symbol { offsets: span(it.start, it.size), name: defined[it.position].0.into(), kind };
    extents.iter().map(symbol).collect()
}

fn unknowns(map: &EarlierMap, inventory: &Inventory, is_xml: bool) -> Vec<String> {
    let sections = || inventory.sections.iter();
    let mut unknowns = Vec::new();
    if sections().all(|section| section.symbols.is_empty()) {
        unknowns.push("Without its symbols, the map names only sections.");
    } else {
        unknowns.push("A map names only global symbols. Static functions and variables show as their sections.");
        if is_xml {
            unknowns.push(
                "An XML map does not mark absolute symbols. One whose value lies in a section counts as its own.",
            );
        }
    }
    if sections().all(|section| section.pieces.is_empty()) {
        unknowns.push("Without its link result, the map does not tell which object a section stems from.");
    } else if map.files.is_empty() {
        unknowns.push("Without its processed files, the map does not tell which library an object stems from.");
    }
    if sections().any(|section| section.memory == Memory::Unknown && section.size > 0) {
        unknowns.push("The map does not tell which memories are ROM. That needs its used resources, or a JSON map.");
    }
    if map.sections.iter().any(|section| counts_bits(section).is_none()) {
        unknowns.push("Without its locate rules, the map does not tell bits from bytes. All count as bytes.");
    }
    let copies = sections().filter(|section| section.name.starts_with('[') && section.size > 0).count();
    if copies > sections().filter(|section| !section.copies.is_empty() && section.size > 0).count() {
        unknowns.push("The map does not tell the original of every ROM copy. Those show as `[name]`.");
    }
    unknowns.into_iter().map(String::from).collect()
}
