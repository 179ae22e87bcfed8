//! Writes the absolute ELF file.

mod debug;
mod sink;
mod symbols;

use std::path::Path;

use c166_abi::elf::{SHT_NOBITS, SHT_PROGBITS};
use c166_abi::{SectionFlags, Space};
use c166_diag::Diagnostic;
use c166_dwarf::{OutputSection, Plan};
use c166_image::{CANNOT_HOLD_IMAGE, Image};
use c166_layout::{Init, Placed, Unit, UnitId};
use c166_options::{Format, Options};
use c166_output::{Elf, ElfSection};
use c166_resolve::side_by_side;

use crate::messages::CANNOT_WRITE;
pub use debug::{DebugInputs, DebugPlan};
use sink::Sink;
pub use symbols::Symbols;

/// ELF32 counts to 4 GiB. The rest is left for the tables.
const MAX_CONTENT_SIZE: u64 = 3 << 30;

/// What an ELF file is made of.
#[derive(Clone, Copy)]
pub struct Parts<'f, 'p> {
    pub image: &'f Image<'f>,
    pub symbols: &'f Symbols,
    pub debug: &'f DebugPlan<'p>,
}

pub fn write_all(options: &Options, parts: Parts<'_, '_>, parallel: bool, diagnostics: &mut Vec<Diagnostic>) {
    let Parts { image, symbols, debug } = parts;
    diagnostics.extend_from_slice(&debug.diagnostics);
    for output in options.outputs.iter().filter(|output| output.format == Format::Elf) {
        if !diagnostics.iter().any(|diagnostic| options.fails_on(diagnostic)) {
            let file = File { options, image, symbols, debug: &debug.plan, parallel };
            diagnostics.append(&mut file.write(&output.path));
        }
    }
}

struct File<'f, 'p> {
    options: &'f Options,
    image: &'f Image<'f>,
    symbols: &'f Symbols,
    debug: &'f Plan<'p>,
    parallel: bool,
}

impl File<'_, '_> {
    /// Debug sections are relocated as they are written, so their messages come from here.
    fn write(&self, path: &Path) -> Vec<Diagnostic> {
        let unallocated: Vec<_> = self.debug.sections().iter().map(unallocated).collect();
        let placed = self.image.placed;
        let shown = placed.layout.all().filter(|(_, unit)| unit.is_shown());
        let allocated: Vec<_> = shown.map(|(id, unit)| allocated(placed, id, unit)).collect();
        let elf = Elf::new(&self.image.bytes, &allocated, &unallocated);
        if elf.content_size() > MAX_CONTENT_SIZE {
            let error =
                CANNOT_HOLD_IMAGE.says(format!("{} would have {} MiB", path.display(), elf.content_size() >> 20));
            return vec![error.hint("-S leaves the debug information out")];
        }
        let mut diagnostics = Vec::new();
        let written = c166_files::write_whole_with(path, |file| {
            let sink = Sink::new(file);
            let program = || self.write_program(&elf, &sink);
            let debug = || {
                self.debug.write(elf.offset_of(0) as u32, &|section, offset, bytes| {
                    sink.write(elf.offset_of(section) + u64::from(offset), bytes)
                })
            };
            ((), diagnostics) = side_by_side(self.parallel, program, debug);
            if self.has_failed(&diagnostics) { Err(std::io::ErrorKind::InvalidData.into()) } else { sink.finish() }
        });
        if !self.has_failed(&diagnostics) {
            diagnostics.extend(written.err().map(|error| CANNOT_WRITE.says(error.to_string())));
        }
        diagnostics
    }

    fn has_failed(&self, diagnostics: &[Diagnostic]) -> bool {
        diagnostics.iter().any(|diagnostic| self.options.fails_on(diagnostic))
    }

    fn write_program(&self, elf: &Elf<'_>, sink: &Sink<'_>) {
        let (placed, layout) = (self.image.placed, &self.image.placed.layout);
        elf.write(self.symbols.table(layout), (placed.entry, layout.program().flags), &|offset, bytes| {
            sink.write(offset, bytes)
        });
    }
}

#[inline]
fn allocated<'u>(placed: &Placed<'_>, id: UnitId, unit: &'u Unit<'_>) -> ElfSection<'u> {
    // A bit section stands for the bytes that hold it, and has content if their block has.
    let init = unit.inside.map_or(unit.init, |inside| placed.layout.unit(inside.container).init);
    let mut flags = SectionFlags::ALLOC;
    // `size` counts whatever is read-only as text, so what is not in the image must not be. lk166 does the same.
    flags.set(SectionFlags::WRITE, unit.is_writable() || init != Init::Loaded);
    flags.set(SectionFlags::EXEC, unit.is_executable());
    let bytes = placed.bytes(id);
    ElfSection {
        name: &unit.name,
        kind: if init == Init::Loaded { SHT_PROGBITS } else { SHT_NOBITS },
        flags,
        address: bytes.start,
        size: bytes.len() as u32,
        align: if unit.space == Space::Bit { 1 } else { unit.align },
    }
}

fn unallocated<'a>(&OutputSection { name, kind, flags, align, size }: &OutputSection<'a>) -> ElfSection<'a> {
    ElfSection { name, kind, flags, address: 0, size, align }
}
