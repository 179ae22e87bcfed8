//! DWARF 3 for hand-written code: a unit and a line program for each code section, in one group with it,
//! so that they are removed together.

use c166_abi::elf::*;
use c166_abi::{Relocation, SectionFlags};
use c166_object::{Place, write};

use crate::encode::LONG;
use crate::layout::Layout;
use crate::leb128::{leb128_size, put_leb128};
use crate::messages::DEBUG_TWICE;
use crate::object::local_symbol;
use crate::program::{Definition, Item, Program};
use crate::source::{Result, Sources, Span};

const VERSION: [u8; 2] = [3, 0];
/// `DW_LANG_Mips_Assembler`, which debuggers take for any assembly language.
const LANGUAGE: u16 = 0x8001;

const UNIT: u8 = 1;
const SUBPROGRAM: u8 = 2;
/// Each row is the code, the tag, whether there are children, and pairs of attribute and form.
#[rustfmt::skip]
const ABBREVIATIONS: &[u8] = &[
    // compile_unit: name, comp_dir and producer as string, language as data2, low_pc, high_pc, stmt_list as data4.
    UNIT, 0x11, 1, 0x03, 0x08, 0x1B, 0x08, 0x25, 0x08, 0x13, 0x05, 0x11, 0x01, 0x12, 0x01, 0x10, 0x06, 0, 0,
    // subprogram: name as string, external as flag, decl_file and decl_line as udata, low_pc, high_pc.
    SUBPROGRAM, 0x2E, 0, 0x03, 0x08, 0x3F, 0x0C, 0x3A, 0x0F, 0x3B, 0x0F, 0x11, 0x01, 0x12, 0x01, 0, 0,
    0,
];

/// Least instruction size, default is_stmt, line base, line range, opcode base, the standard opcodes' operand counts.
const LINE_PARAMETERS: &[u8] = &[1, 1, 0, 1, 10, 0, 1, 1, 1, 1, 0, 0, 0, 1];
const COPY: u8 = 1;
const ADVANCE_PC: u8 = 2;
const ADVANCE_LINE: u8 = 3;
const SET_FILE: u8 = 4;
const SET_ADDRESS: [u8; 3] = [0, 5, 2];
const END_SEQUENCE: [u8; 3] = [0, 1, 1];

struct Procedure<'a> {
    offset: u32,
    name: &'a str,
    external: bool,
    span: Span,
}

/// One code section.
struct Unit<'a> {
    /// The position of its section symbol.
    symbol: u32,
    size: u32,
    /// The offset and place of each instruction.
    rows: Vec<(u32, Span)>,
    procedures: Vec<Procedure<'a>>,
    /// The sources that it names, in the order of its file table.
    files: Vec<usize>,
}

pub fn describe(
    object: &mut write::Object,
    program: &Program,
    layout: &Layout,
    sources: &Sources,
    folder: &str,
) -> Result<()> {
    if let Some(own) = program.sections.iter().find(|section| section.header.name == ".debug_info") {
        return Err(own.span.error(DEBUG_TWICE, "the source has debug information of its own").hint("leave out -g"));
    }
    let mut group_of = vec![None; program.sections.len() + 1];
    for (index, group) in object.groups.iter().enumerate() {
        group.members.iter().for_each(|&member| group_of[member as usize] = Some(index));
    }
    let first_symbol = object.symbols.iter().take_while(|symbol| symbol.kind != STT_SECTION).count() + 1;
    for (index, procedures) in procedures_by_section(program, layout).into_iter().enumerate() {
        let Some(unit) = Unit::new(program, layout, index, (first_symbol + index) as u32, procedures) else { continue };
        let group = group_of[index + 1].unwrap_or_else(|| {
            object.sections[index].flags |= SectionFlags::GROUP;
            object.groups.push(write::Group { members: vec![index as u32 + 1], ..write::Group::default() });
            object.groups.len() - 1
        });
        let abbreviations =
            add(object, group, ".debug_abbrev", Piece { bytes: ABBREVIATIONS.into(), ..Piece::default() });
        let lines = add(object, group, ".debug_line", unit.lines(sources));
        add(object, group, ".debug_info", unit.info(sources, folder, abbreviations, lines));
    }
    Ok(())
}

fn procedures_by_section<'a>(program: &'a Program, layout: &Layout) -> Vec<Vec<Procedure<'a>>> {
    let mut all: Vec<_> = program.sections.iter().map(|_| Vec::new()).collect();
    for (_, symbol) in program.symbols.iter().filter(|(_, s)| s.kind == STT_FUNC && !s.name.starts_with(".vector.")) {
        if let Definition::Label { section, item } = symbol.definition {
            let (offset, external) = (layout.offset(section, item), symbol.binding != Binding::Local);
            all[section].push(Procedure { offset, name: &symbol.name, external, span: symbol.span });
        }
    }
    all
}

/// Returns the position of the new section's symbol.
fn add(object: &mut write::Object, group: usize, name: &str, Piece { bytes, relocations }: Piece) -> u32 {
    let (kind, flags) = (SHT_PROGBITS, SectionFlags::GROUP);
    object.sections.push(write::Section {
        name: name.into(),
        kind,
        flags,
        align: 1,
        data: bytes,
        relocations,
        ..Default::default()
    });
    let position = object.sections.len() as u32;
    object.groups[group].members.push(position);
    object.symbols.push(local_symbol(name, Place::Section(position), STT_SECTION));
    object.symbols.len() as u32
}

impl<'a> Unit<'a> {
    /// None for a section without instructions.
    fn new(
        program: &'a Program,
        layout: &Layout,
        index: usize,
        symbol: u32,
        mut procedures: Vec<Procedure<'a>>,
    ) -> Option<Self> {
        let (section, size) = (&program.sections[index], layout.size(index));
        let is_code = |item: &Item| section.header.is_code() && matches!(item, Item::Instruction(_) | Item::Jump(_));
        let instructions = section.items.iter().enumerate().filter(|(_, (item, _))| is_code(item));
        let rows: Vec<_> = instructions.map(|(at, (_, span))| (layout.offset(index, at), *span)).collect();
        rows.first()?;
        procedures.retain(|procedure| procedure.offset < size);
        procedures.sort_by_key(|procedure| procedure.offset);
        procedures.dedup_by_key(|procedure| procedure.offset);
        if procedures.is_empty() {
            procedures.push(Procedure { offset: 0, name: &section.header.name, external: false, span: section.span });
        }
        let mut files: Vec<_> =
            rows.iter().map(|row| row.1.file).chain(procedures.iter().map(|p| p.span.file)).collect();
        files.sort_unstable();
        files.dedup();
        Some(Self { symbol, size, rows, procedures, files })
    }

    fn file_number(&self, span: Span) -> u32 {
        self.files.partition_point(|file| *file <= span.file) as u32
    }

    fn info(&self, sources: &Sources, folder: &str, abbreviations: u32, lines: u32) -> Piece {
        let mut piece = Piece::with_length_and_version();
        piece.address(abbreviations, 0);
        piece.bytes.extend([4, UNIT]);
        piece.string(&sources.files[self.files[0]].path.to_string_lossy());
        piece.string(folder);
        piece.string("obj166 asm");
        piece.bytes.extend(LANGUAGE.to_le_bytes());
        piece.address(self.symbol, 0);
        piece.address(self.symbol, self.size);
        piece.address(lines, 0);
        let ends = self.procedures.iter().skip(1).map(|next| next.offset).chain([self.size]);
        for (procedure, end) in self.procedures.iter().zip(ends) {
            piece.bytes.push(SUBPROGRAM);
            piece.string(procedure.name);
            piece.bytes.push(procedure.external.into());
            piece.leb128(self.file_number(procedure.span), false);
            piece.leb128(procedure.span.line, false);
            piece.address(self.symbol, procedure.offset);
            piece.address(self.symbol, end);
        }
        piece.bytes.push(0);
        piece.close_length(0);
        piece
    }

    fn lines(&self, sources: &Sources) -> Piece {
        let mut piece = Piece::with_length_and_version();
        let header_length = piece.bytes.len();
        piece.bytes.extend([0; 4]);
        piece.bytes.extend(LINE_PARAMETERS);
        // There are no folders, and a file has neither folder number, time nor size.
        piece.bytes.push(0);
        for &file in &self.files {
            piece.string(&sources.files[file].path.to_string_lossy());
            piece.bytes.extend([0; 3]);
        }
        piece.bytes.push(0);
        piece.close_length(header_length);

        piece.bytes.extend(SET_ADDRESS);
        piece.address(self.symbol, 0);
        let (mut address, mut file, mut line) = (0, 1, 1);
        for &(offset, span) in &self.rows {
            if self.file_number(span) != file {
                file = self.file_number(span);
                piece.operation(SET_FILE, file);
            }
            piece.operation(ADVANCE_PC, offset - address);
            piece.operation(ADVANCE_LINE, span.line.wrapping_sub(line));
            piece.bytes.push(COPY);
            (address, line) = (offset, span.line);
        }
        piece.operation(ADVANCE_PC, self.size - address);
        piece.bytes.extend(END_SEQUENCE);
        piece.close_length(0);
        piece
    }
}

/// The content of one debug section.
#[derive(Default)]
struct Piece {
    bytes: Vec<u8>,
    relocations: Vec<Relocation>,
}

impl Piece {
    fn with_length_and_version() -> Self {
        Self { bytes: [&[0; 4][..], &VERSION].concat(), relocations: Vec::new() }
    }

    /// Stores at `at` how many bytes follow that field.
    fn close_length(&mut self, at: usize) {
        let length = (self.bytes.len() - at - 4) as u32;
        self.bytes[at..at + 4].copy_from_slice(&length.to_le_bytes());
    }

    fn address(&mut self, symbol: u32, addend: u32) {
        let offset = self.bytes.len() as u32;
        self.relocations.push(Relocation { offset, kind: LONG, symbol, addend: addend.cast_signed() });
        self.bytes.extend([0; 4]);
    }

    fn string(&mut self, text: &str) {
        self.bytes.extend(text.bytes().chain([0]));
    }

    fn leb128(&mut self, number: u32, signed: bool) {
        put_leb128(&mut self.bytes, number, signed, leb128_size(number, signed));
    }

    fn operation(&mut self, opcode: u8, operand: u32) {
        self.bytes.push(opcode);
        self.leb128(operand, opcode == ADVANCE_LINE);
    }
}
