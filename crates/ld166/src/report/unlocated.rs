//! What is known of a program without addresses: one that is linked partly, or whose loading has failed.

use c166_abi::SectionFlags;
use c166_report::{Piece, Report, Section, SectionKind, Symbol, Undefined, printable};
use c166_resolve::Program;

use super::{index, inputs, symbols};

pub fn report<'l>(program: &Program<'l>) -> Report<'l> {
    let mut report = Report { files: inputs::files(program), sections: sections(program), ..Report::default() };
    let mut references = symbols::references(program);
    for (id, global) in program.globals().with_ids() {
        let referenced_in = std::mem::take(&mut references[id]);
        match global.definition {
            Some(definition) => report.symbols.push(Symbol {
                file: Some(index(definition.file)),
                section: program.section_of(definition.target).map(index),
                referenced_in,
                ..symbols::bare(global.name, 0)
            }),
            None if referenced_in.is_empty() => {}
            None => report.undefined.push(Undefined { name: printable(global.name), referenced_in }),
        }
    }
    report
}

fn sections<'l>(program: &Program<'l>) -> Vec<Section<'l>> {
    let piece = |piece: &c166_resolve::Piece| {
        let input = program.input(piece);
        let (name, file) = (printable(input.name()), index(piece.file));
        Piece { name, file, number: piece.number, offset: piece.offset, size: input.size() }
    };
    let section = |(id, section): (_, &c166_resolve::Section<'l>)| Section {
        name: printable(section.name),
        number: program.first_piece(id).number,
        kind: match section.flags {
            flags if flags.contains(SectionFlags::MAX) => SectionKind::Shared,
            flags if flags.contains(SectionFlags::EXEC) => SectionKind::Code,
            flags if flags.contains(SectionFlags::WRITE) => SectionKind::Variable,
            _ => SectionKind::Constant,
        },
        space: section.space,
        size: section.size,
        align: section.align,
        address: None,
        memory: None,
        offset: 0,
        group: None,
        unplaced: None,
        is_fill: false,
        pieces: program.pieces_of(id).map(piece).collect(),
    };
    program.sections.with_ids().map(section).collect()
}
