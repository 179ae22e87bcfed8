//! The code whose address the image holds, other than in a call or a jump. Any of it may run.

use c166_abi::{Operator, Relocation, SectionFlags};
use c166_isa::{Pattern, Slot};
use c166_resolve::{SectionId, Target, map_in_order};

use crate::sites::{Block, Site, Sites};

/// Sections that one task takes.
const BATCH: usize = 1024;
const JUMP_SIZE: u32 = 4;

/// Rising, each once. The jump in one of the `vectors` may be written as data, and is still a jump.
pub fn find(sites: &Sites<'_>, vectors: &[Site], parallel: bool) -> Vec<Site> {
    let kept: Vec<_> = sites.program.sections.ids().filter(|&section| sites.has_bytes(section)).collect();
    let has_constant: [bool; 256] = std::array::from_fn(|opcode| has_constant(opcode as u8));
    let batches = map_in_order(parallel, kept.chunks(BATCH), |sections| {
        let mut taken = Vec::new();
        for &section in sections {
            add_taken_in(sites, section, vectors, &has_constant, &mut taken);
        }
        taken
    });
    let mut taken = batches.concat();
    taken.sort_unstable();
    taken.dedup();
    taken
}

/// Whether the instructions with this opcode can bring an address into a register. The others use it on the spot.
fn has_constant(opcode: u8) -> bool {
    let keeps_it = |pattern: &Pattern| {
        !pattern.mnemonic.name.starts_with("cmp") && matches!(pattern.form.slots, [_, Slot::Data16 | Slot::Data8])
    };
    Pattern::of_opcode(opcode).iter().any(keeps_it)
}

fn add_taken_in(
    sites: &Sites<'_>,
    section: SectionId,
    vectors: &[Site],
    has_constant: &[bool; 256],
    taken: &mut Vec<Site>,
) {
    let program = sites.program;
    let is_code = |section: SectionId| program.sections[section].flags.contains(SectionFlags::EXEC);
    for piece in program.pieces_of(section) {
        let input = program.input(piece);
        let bytes = if is_code(section) { input.data() } else { &[] };
        let mut records = input.relocations().iter();
        while let Some(record) = records.find(|record| record.symbol != 0) {
            // A relocation lies at the opcode of its instruction. Data is still zero in an object.
            if bytes.get(record.offset as usize).is_some_and(|&first| first != 0 && !has_constant[usize::from(first)]) {
                continue;
            }
            let site = match sites.layout.bindings().symbol(piece.file, record.symbol) {
                Target::Piece { piece, offset } => {
                    let piece = &program.pieces[piece];
                    let offset = piece.offset.wrapping_add(offset).wrapping_add_signed(addend(record, records.clone()));
                    Some(Site::Inside(Block::Section(piece.section), offset))
                }
                // The script can give a function a second name by working out its address.
                other if sites.is_named_by_script(piece.file, record.symbol) => sites.of(other),
                _ => None,
            };
            // The record for a segment may lie two bytes before that, and so just before the vector.
            let is_in_vector = |vector: &Site| match *vector {
                Site::Inside(block, start) => {
                    block == Block::Section(section)
                        && (piece.offset + record.offset + 1).wrapping_sub(start) <= JUMP_SIZE
                }
                _ => false,
            };
            if let Some(site @ Site::Inside(Block::Section(target), offset)) = site
                && is_code(target)
                && sites.has_bytes(target)
                && offset < program.sections[target].size
                && !vectors.iter().any(is_in_vector)
            {
                taken.push(site);
            }
        }
    }
}

/// What is added to the symbol of `record`. An expression adds its constants in the `following` records.
fn addend(record: Relocation, mut following: impl Iterator<Item = Relocation>) -> i32 {
    let mut sum = record.addend;
    while record.kind == Relocation::PUSH
        && let Some(Relocation { kind: Relocation::PUSH, symbol: 0, addend: constant, .. }) = following.next()
        && let Some(Relocation { kind: Relocation::OPER, addend: operator, .. }) = following.next()
    {
        match Operator::from_number(operator.cast_unsigned()) {
            Some(Operator::Add) => sum = sum.wrapping_add(constant),
            Some(Operator::Subtract) => sum = sum.wrapping_sub(constant),
            _ => break,
        }
    }
    sum
}
