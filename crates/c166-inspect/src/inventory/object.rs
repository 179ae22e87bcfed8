//! The inventory of an object or an archive.

use c166_abi::elf::{Binding, SHT_NOBITS, STT_FUNC, STT_OBJECT};
use c166_abi::{SectionFlags, Space};
use c166_object::{Archive, MemberContent, Object, Place, Role, is_mark};

use super::{Inventory, Kind, Memory, Piece, Section, Symbol};
use crate::spans::span;
use crate::text::name;

pub(super) fn read(file: &str, bytes: &[u8]) -> Result<Inventory, String> {
    let mut inventory = Inventory::default();
    inventory
        .unknowns
        .push("The file is not linked. The linker removes unused sections, and adds stacks and tables.".into());
    if !c166_object::is_archive(bytes) {
        let object = Object::parse(bytes).map_err(|error| error.to_string())?;
        inventory.sections = sections(&object, file, None);
        return Ok(inventory);
    }
    for member in Archive::parse(bytes).map_err(|error| error.to_string())?.members {
        let member_name = name(member.name);
        let MemberContent::Inside(bytes) = member.content else {
            return Err(format!("its member {member_name} lies outside the archive; name that file"));
        };
        let object = Object::parse(bytes).map_err(|error| format!("its member {member_name}: {error}"))?;
        inventory.sections.extend(sections(&object, &member_name, Some(file)));
    }
    Ok(inventory)
}

fn sections(object: &Object<'_>, object_name: &str, library: Option<&str>) -> Vec<Section> {
    let section = |section_name: &[u8], size, memory| Section {
        name: name(section_name),
        size,
        memory,
        pieces: vec![Piece { offsets: 0..size, object: object_name.into(), library: library.map(String::from) }],
        ..Section::default()
    };
    let allocated = |input: c166_object::Section<'_, '_>| {
        let size = if input.space() == Some(Space::Bit) { input.size().div_ceil(8) } else { input.size() };
        let memory = match (input.flags().contains(SectionFlags::WRITE), input.kind() == SHT_NOBITS) {
            (false, _) => Memory::Rom,
            (true, true) => Memory::Ram,
            (true, false) => Memory::Both,
        };
        (input.role() == Role::Allocated).then(|| section(input.name(), size, memory))
    };
    let mut by_index: Vec<_> = object.sections().map(allocated).collect();
    let mut commons = Vec::new();
    let mut symbols: Vec<_> = object.symbols().zip(object.symbol_sizes()).collect();
    symbols.retain(|&(symbol, size)| size > 0 && !symbol.name().is_empty() && !is_mark(symbol.name()));
    symbols.sort_by_key(|(symbol, _)| {
        (!matches!(symbol.kind(), STT_FUNC | STT_OBJECT), symbol.binding() == Binding::Local)
    });
    for (symbol, size) in symbols {
        let named = |start, kind| Symbol { offsets: span(start, size), name: name(symbol.name()), kind };
        match symbol.place() {
            Place::Common => {
                commons.push(Section {
                    symbols: vec![named(0, Kind::Variable)],
                    ..section(symbol.name(), size, Memory::Ram)
                });
            }
            Place::Section(index) if object.section(index).space() != Some(Space::Bit) => {
                let is_code = object.section(index).flags().contains(SectionFlags::EXEC) && symbol.kind() != STT_OBJECT;
                if let Some(section) = &mut by_index[index as usize] {
                    section.symbols.push(named(symbol.value(), if is_code { Kind::Function } else { Kind::Variable }));
                }
            }
            _ => {}
        }
    }
    by_index.into_iter().flatten().chain(commons).collect()
}
