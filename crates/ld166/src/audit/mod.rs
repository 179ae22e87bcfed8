//! Tells the audit, as plain data, what the link has promised and what it has made.
//!
//! The promises are read from the objects, the script and the options wherever they can be, not from what the later
//! stages have made of them.

mod rules;
mod sections;

use c166_abi::c_library::{Action, MAIN, TABLE_WALKER};
use c166_abi::{PAGE_SIZE, SEGMENT_SIZE, Space};
use c166_audit::{Checksum, Duplicate, Formula, Link, Reference, Table, Vector, VectorContent, Window};
use c166_diag::Diagnostic;
use c166_image::Image;
use c166_layout::{Jump, Placed};
use c166_lsl::{Device, MemoryKind};
use c166_options::Options;
use c166_resolve::{Fate, Id};

use crate::before_walk;

/// The findings of the audit, which are errors.
pub fn run(image: &Image<'_>, options: &Options, parallel: bool) -> Vec<Diagnostic> {
    let layout = &image.placed.layout;
    let (rules, overlays) = rules::gather(image.placed);
    let references = |section| before_walk::references(layout, Id::from_index(section));
    let link = Link {
        windows: windows(&layout.script().target),
        dpp: layout.script().target.dpp,
        image: image.bytes.runs().map(|run| (run.address, run.bytes)).collect(),
        sections: sections::gather(image, parallel),
        table: table(image.placed, &references),
        vectors: vectors(image),
        duplicates: duplicates(image),
        checksums: checksums(image.placed, options),
        rules,
        overlays,
    };
    c166_audit::audit(&link, &|section| layout.describe(Id::from_index(section)))
}

fn windows(target: &Device) -> Vec<Window> {
    let mut windows = Vec::new();
    for (memory, number) in target.memories.iter().zip(0..) {
        windows.extend(memory.maps.iter().map(|map| Window {
            addresses: map.range(),
            memory: number,
            offset: map.offset,
            is_rom: memory.kind != MemoryKind::Ram,
            is_ram: memory.kind != MemoryKind::Rom,
        }));
    }
    windows.sort_by_key(|window| window.addresses.start);
    windows
}

fn table<'a>(placed: &Placed<'_>, references: &'a dyn Fn(usize) -> Vec<Reference>) -> Option<Table<'a>> {
    let (layout, units) = (&placed.layout, placed.layout.units);
    let section = units.copy_table?;
    // An assignment may give the label another meaning, which is the script's own affair.
    let label = ["__lc_copy_table", "__lc_ub_table"].into_iter().find_map(|name| {
        let is_assigned = units.kept.bound.is_assigned(name.as_bytes());
        layout.made_symbol_named(name.as_bytes()).filter(|_| !is_assigned)
    });
    // A script with an architecture of its own may say that its pointers reach further.
    let is_paged = |&(space, page): &(Space, u32)| {
        let pages =
            layout.script().target.space(space).filter(|space| space.paged).and_then(|space| space.pages.as_ref());
        pages.is_some_and(|pages| page.is_multiple_of(pages.size))
    };
    let pages =
        [(Space::Near, PAGE_SIZE), (Space::Far, PAGE_SIZE), (Space::Shuge, SEGMENT_SIZE), (Space::Code, SEGMENT_SIZE)];
    let reset_vectors = units.kept.bound.vectors.iter().filter(|vector| vector.id == 0);
    let mut starts: Vec<_> = reset_vectors.filter_map(|vector| handler_of(placed, vector)).collect();
    starts.extend(layout.script().setup.start.as_ref().and_then(|start| start.run_addr).map(|reset| reset.0));
    starts.extend(layout.script().setup.start.as_ref().and_then(|start| start.symbol.as_ref()).map(|_| placed.entry));
    if before_walk::users_of_table(layout).next().is_none() {
        starts.clear();
    }
    let address_of =
        |name| before_walk::place_of(layout, name).and(layout.symbol_address(name)).map(|address| address.number());
    Some(Table {
        section: section.index(),
        address: label.map_or(placed.spot(section).address, |label| label.address.number()),
        copy_unit: layout.script().setup.copy_table.as_ref()?.copy_unit,
        paged: pages.into_iter().filter(is_paged).map(|(space, _)| space).collect(),
        actions_in_code: [Action::Copy, Action::Clear].into_iter().filter(|&it| units.walker_takes_code(it)).collect(),
        starts,
        main: address_of(MAIN),
        walker: address_of(TABLE_WALKER),
        references,
    })
}

fn handler_of(placed: &Placed<'_>, vector: &c166_layout::Vector<'_>) -> Option<u32> {
    let layout = &placed.layout;
    match vector.jump {
        Jump::Claimed(global) => layout.global_address(global).map(|handler| handler.number()),
        Jump::Named(name) => layout.symbol_address(name).map(|handler| handler.number()),
        Jump::Section(section) => layout.units.of_section[section].map(|id| placed.spot(id).address),
        Jump::Loop(offset) => Some(vector.address().wrapping_add_signed(offset)),
        Jump::Bytes(_) => None,
    }
}

fn vectors(image: &Image<'_>) -> Vec<Vector> {
    let (placed, layout, mut relocator) = (image.placed, &image.placed.layout, image.relocator());
    let mut vectors = Vec::new();
    for vector in &layout.units.kept.bound.vectors {
        let address = vector.address();
        let handler = handler_of(placed, vector);
        let inline = if let Jump::Section(section) = vector.jump { layout.units.of_section[section] } else { None };
        let holds = match (vector.jump, inline.filter(|_| handler == Some(address)), vector.template) {
            (Jump::Bytes(pattern), ..) => {
                VectorContent::Bytes(pattern.iter().copied().cycle().take(vector.table.vector_size as usize).collect())
            }
            (_, Some(handler), _) => VectorContent::Handler(handler.index()),
            (_, None, Some(template)) => {
                let mut bytes = vec![0; layout.program().sections[template].size as usize];
                relocator.template(template, vector, handler.map(c166_layout::Address::Byte), &mut bytes);
                VectorContent::Bytes(bytes)
            }
            // No jump leads to a handler without an address.
            (_, None, None) => VectorContent::Jump(handler.unwrap_or(u32::MAX)),
        };
        vectors.push(Vector { number: vector.id, address, holds });
    }
    vectors
}

fn duplicates<'a>(image: &Image<'a>) -> Vec<Duplicate<'a>> {
    let (units, mut relocator) = (image.placed.layout.units, image.relocator());
    let mut duplicates = Vec::new();
    for (id, fate) in units.kept.liveness.fates.with_ids() {
        if let (Fate::Duplicate(_), Some(stand_in)) = (fate, units.of_section[id]) {
            let section = &units.program().sections[id];
            let mut bytes = vec![0; section.size as usize];
            relocator.section(id, image.placed.spot(stand_in).address, &mut bytes);
            duplicates.push(Duplicate { name: section.name, stand_in: stand_in.index(), bytes });
        }
    }
    duplicates
}

fn checksums<'a>(placed: &Placed<'_>, options: &'a Options) -> Vec<Checksum<'a>> {
    let checksum = |place: &c166_layout::ChecksumPlace| {
        let request = &options.checksums[place.request];
        let formula = request.algorithm.crc().map_or(Formula::Sum, |crc| Formula::Crc {
            width: crc.width,
            polynomial: crc.poly,
            initial: crc.init,
            reflect_input: crc.refin,
            reflect_output: crc.refout,
            final_xor: crc.xorout,
        });
        Checksum {
            symbol: &request.symbol,
            formula,
            high_byte_first: request.algorithm.has_high_byte_first(),
            own: place.own.clone(),
            covered: place.covered.clone(),
        }
    };
    placed.checksums.iter().map(checksum).collect()
}
