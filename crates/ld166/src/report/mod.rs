//! What a finished or failed link tells about itself: maps, the memory definition, the stack check and `--why`.

mod inputs;
mod memory_usage;
mod passed_over;
mod placement;
mod stack;
mod symbols;
mod toolset;
mod unlocated;
mod why;

use std::path::Path;

use c166_diag::Diagnostic;
use c166_image::Image;
use c166_layout::Layout;
use c166_options::Options;
use c166_report::{Checksum, MapFormat, MapParts, Maps, Report, StackUse, memory_definition, printable};
use c166_resolve::{Id, Liveness, Program};
use c166_stack::lookup;

pub use memory_usage::memory_usage;
pub use passed_over::in_words as passed_over_in_words;
pub use why::why;

/// A link that has come as far as locating, with or without errors.
#[derive(Clone, Copy)]
pub struct Link<'l> {
    pub options: &'l Options,
    pub layout: &'l Layout<'l>,
}

impl<'l> Link<'l> {
    fn liveness(self) -> &'l Liveness {
        &self.layout.units.kept.liveness
    }
}

/// The stack use, if anything asks for it. A link that has failed has no `image`.
pub fn stack_use<'l>(
    link: Link<'l>,
    image: Option<&Image<'_>>,
    parallel: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> StackUse<'l> {
    stack::analyse(link.layout, image, link.options, shown_parts(link.options), parallel, diagnostics)
}

/// What the image holds in the place of each checksum.
pub fn checksums<'o>(options: &'o Options, image: &Image<'_>) -> Vec<Checksum<'o>> {
    let stored = |place: &c166_layout::ChecksumPlace| {
        let request = &options.checksums[place.request];
        let high_byte_first = request.algorithm.has_high_byte_first();
        let bytes = image.bytes.bytes()[image.bytes.find(place.own.clone())?].iter();
        let mut digits: Vec<_> = bytes.map(|byte| format!("{byte:02x}")).collect();
        if !high_byte_first {
            digits.reverse();
        }
        Some(Checksum {
            place: printable(request.symbol.as_bytes()),
            algorithm: request.algorithm.name(),
            address: place.own.start,
            value: format!("0x{}", digits.concat()),
            high_byte_first,
        })
    };
    // An image that could not be made has no bytes.
    image.placed.checksums.iter().filter_map(stored).collect()
}

/// Files to write, each with its content.
pub type Files<'o> = Vec<(&'o Path, Vec<u8>)>;

/// All that the requested files tell, except for the stack use and the errors.
pub fn gather(link: Link<'_>) -> Report<'_> {
    let report = placement::hardware(link.layout);
    if link.options.maps.is_empty() { report } else { fill(link, report) }
}

/// The maps and the memory definition file. The maps tell the errors among `diagnostics`.
pub fn files<'o>(options: &'o Options, report: Report<'_>, diagnostics: &[Diagnostic]) -> Files<'o> {
    let definition = options.memory_definition_file.as_deref();
    let mut files = Files::from_iter(definition.map(|path| (path, memory_definition(&report).into_bytes())));
    if !options.maps.is_empty() {
        files.extend(maps(options, report, options.map_parts, diagnostics));
    }
    files
}

/// The maps of a link that ends before locating, and without a `program` if it ends before loading.
pub fn unlocated_maps<'o>(
    options: &'o Options,
    program: Option<&Program<'_>>,
    diagnostics: &[Diagnostic],
) -> Files<'o> {
    let (report, known) = match program {
        _ if options.maps.is_empty() => return Files::new(),
        Some(program) => (unlocated::report(program), MapParts::FILES | MapParts::LINK | MapParts::CROSS_REFERENCES),
        None => (Report::default(), MapParts::empty()),
    };
    maps(options, report, options.map_parts & (known | MapParts::INVOCATION), diagnostics)
}

fn maps<'o>(options: &'o Options, report: Report<'_>, parts: MapParts, diagnostics: &[Diagnostic]) -> Files<'o> {
    let errors = diagnostics.iter().filter(|found| options.fails_on(found));
    let lines = errors.flat_map(|error| std::iter::once(error).chain(&error.details));
    let errors = lines.map(|line| printable(format!("{}: {}", line.message, line.text).as_bytes()).into_owned());
    let report = Report {
        invocation: inputs::invocation(options),
        errors: errors.collect(),
        shows_mangled: options.shows_mangled,
        ..report
    };
    let views = Maps::new(&report, parts);
    options.maps.iter().map(|map| (&*map.path, views.write(map.format))).collect()
}

/// Adds to `report` what the parts of the maps need.
fn fill<'l>(link: Link<'l>, mut report: Report<'l>) -> Report<'l> {
    let parts = shown_parts(link.options);
    let sections = placement::Sections::of(link.layout);
    report.files = inputs::files(link.layout.program());
    report.passed_over = passed_over::list(link.layout);
    report.version_hint = toolset::hint(link.layout.program(), link.options);
    report.sections = sections.list();
    report.moved = link.options.layout_from.is_some().then(|| sections.moved());
    if parts.intersects(MapParts::LOCATE | MapParts::CROSS_REFERENCES) {
        report.symbols = symbols::defined(link, &sections, parts.contains(MapParts::STATICS));
        report.undefined = symbols::undefined(link.layout);
    }
    if parts.contains(MapParts::RULES) {
        report.rules = sections.rules();
    }
    if parts.contains(MapParts::REMOVED) {
        report.removed = inputs::removed(link);
    }
    if link.options.map_parts.contains(MapParts::LINK | MapParts::NONALLOC) {
        report.unallocated = inputs::unallocated(link);
    }
    report
}

/// The parts that any of the maps shows.
fn shown_parts(options: &Options) -> MapParts {
    let parts =
        |format| if matches!(format, MapFormat::Text | MapFormat::Xml) { options.map_parts } else { MapParts::all() };
    options.maps.iter().map(|map| parts(map.format)).collect()
}

/// An ID as the report has it.
fn index(id: impl Id) -> u32 {
    id.index() as u32
}
