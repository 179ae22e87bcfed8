//! The bytes of a located program: relocated sections, vectors, the copy table, fills and checksums.

mod copy_table;
mod messages;
mod relocation_errors;
mod relocator;
mod units;
mod values;

use c166_diag::Diagnostic;
use c166_layout::Placed;
use c166_output::Algorithm;
use c166_reloc::Table;
use c166_resolve::{Id, map_in_order};

pub use messages::{CANNOT_HOLD_IMAGE, CANNOT_STORE, MESSAGES, UNKNOWN_TYPE};
use messages::{IMAGE_CONFLICT, RELOCATION};
use relocation_errors::RelocationErrors;
pub use relocator::Relocator;
pub use values::Values;

/// Units that one task takes.
const BATCH: usize = 512;

/// The stage after [`Placed`]. It is whole only if no error was reported while it was made, and no type is unknown.
pub struct Image<'a> {
    pub placed: &'a Placed<'a>,
    pub values: Values,
    pub types: &'a Table,
    pub bytes: c166_output::Flash,
    /// The types that it needs and `types` lack, each with an error that is still to be reported.
    pub unknown_types: Vec<(u32, Diagnostic)>,
}

impl<'a> Image<'a> {
    /// `algorithms` has one for each checksum that was requested of the layout.
    pub fn new(
        placed: &'a Placed<'a>,
        types: &'a Table,
        algorithms: &[Algorithm],
        parallel: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        diagnostics.extend(uses_of_unallocated_sections(placed));
        let values = Values::of(&placed.layout, parallel);
        let mut unknown_types = Vec::new();
        let bytes = gather(placed, &values, types, parallel, &mut unknown_types, diagnostics)
            .and_then(|bytes| with_checksums(bytes, placed, algorithms))
            .unwrap_or_else(|error| {
                diagnostics.push(error);
                c166_output::Flash::default()
            });
        Self { placed, values, types, bytes, unknown_types }
    }

    /// For relocating a section once more, at any address.
    pub fn relocator(&self) -> Relocator<'_> {
        Relocator::new(&self.placed.layout, &self.values, self.types)
    }
}

fn uses_of_unallocated_sections(placed: &Placed<'_>) -> impl Iterator<Item = Diagnostic> {
    let program = placed.layout.program();
    placed.layout.units.kept.liveness.unallocated_uses.iter().map(|&(by, file, symbol)| {
        let (origin, section) = (program.files[file].origin, program.sections[by].name);
        let symbol = program.symbol_name(file, symbol).unwrap_or_default();
        RELOCATION.says(format!("{origin}: section {section} uses {symbol}, which lies in an unallocated section"))
    })
}

fn gather(
    placed: &Placed<'_>,
    values: &Values,
    types: &Table,
    parallel: bool,
    unknown_types: &mut Vec<(u32, Diagnostic)>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<c166_output::Flash, Diagnostic> {
    let layout = &placed.layout;
    let mut loaded: Vec<_> = placed.loaded().map(|(id, _, bytes)| (bytes, id)).collect();
    loaded.sort_unstable_by_key(|(bytes, _)| bytes.start);
    let mut image = c166_output::Flash::zeroed(loaded.iter().map(|(bytes, _)| bytes.clone())).map_err(|second| {
        let [a, b] = [second - 1, second].map(|position| layout.describe(loaded[position].1));
        IMAGE_CONFLICT.says(format!("{a} and {b} both have content at {:#x}", loaded[second].0.start))
    })?;

    // In load order, the units of one object are read together.
    let mut slices: Vec<&mut [u8]> = layout.all().map(|_| Default::default()).collect();
    let mut rest = image.bytes_mut();
    for (bytes, id) in &loaded {
        (slices[id.index()], rest) = rest.split_at_mut(bytes.len());
    }
    let errors = map_in_order(parallel, slices.chunks_mut(BATCH).enumerate(), |(batch, slices)| {
        let mut relocator = Relocator::new(layout, values, types);
        for (index, bytes) in (batch * BATCH..).zip(slices) {
            units::write_outermost(placed, &mut relocator, Id::from_index(index), bytes);
        }
        relocator.errors
    });
    *unknown_types = RelocationErrors::report(errors, diagnostics);
    Ok(image)
}

fn with_checksums(
    mut image: c166_output::Flash,
    placed: &Placed<'_>,
    algorithms: &[Algorithm],
) -> Result<c166_output::Flash, Diagnostic> {
    for checksum in &placed.checksums {
        let find = |range: &std::ops::Range<u32>| {
            let text = || format!("a checksum needs {:#x}..{:#x}, where the image has a gap", range.start, range.end);
            image.find(range.clone()).ok_or_else(|| IMAGE_CONFLICT.says(text()))
        };
        let (own, covered) = (find(&checksum.own)?, checksum.covered.iter().map(find).collect::<Result<Vec<_>, _>>()?);
        let value = algorithms[checksum.request].compute(covered.into_iter().map(|range| &image.bytes()[range]));
        image.bytes_mut()[own].copy_from_slice(&value);
    }
    Ok(image)
}
