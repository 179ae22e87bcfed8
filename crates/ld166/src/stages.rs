//! Each stage of a link with its options, and with the work that another thread can do beside it.

use std::fmt::Write;
use std::sync::OnceLock;

use c166_diag::Diagnostic;
use c166_image::Image;
use c166_layout::{Bound, Earlier, Kept, Needs, Placed, Units, Unplaced};
use c166_lsl::Script;
use c166_options::{Mode, Options};
use c166_resolve::{LoadOptions, Program, side_by_side};

use crate::elf_file::{DebugInputs, Parts, Symbols};
use crate::inference::Inference;
use crate::run::{Held, Known, Phases, Run};
use crate::{audit, before_walk, boot_loader, constructors, elf_file, report, requests};

/// What the stages borrow besides the inputs.
pub struct Storage<'o> {
    externs: Vec<&'o str>,
    /// The object that the linker makes for common symbols.
    commons: OnceLock<Vec<u8>>,
    /// The one that it makes for `--munch`.
    constructors: OnceLock<Vec<u8>>,
    inference: Inference,
}

impl<'o> Storage<'o> {
    pub fn new(options: &'o Options) -> Self {
        Self {
            externs: requests::externs(options),
            commons: OnceLock::new(),
            constructors: OnceLock::new(),
            inference: Inference::default(),
        }
    }
}

pub fn load<'a, 'r: 'a>(run: &mut Run<'r>, storage: &'a Storage<'_>) -> Held<Program<'a>> {
    let (options, inputs) = (run.options, run.inputs);
    let Needs { mut wanted, provided } = inputs.script.as_ref().map(Needs::of).unwrap_or_default();
    wanted.extend(&storage.externs);
    let mut loading = LoadOptions {
        wanted,
        provided,
        wraps: requests::wraps(options),
        borrowing: boot_loader::borrowing(&inputs.boot_loaders, inputs.script.as_ref()),
        ignore_case: options.case_insensitive,
        no_rescan: options.no_rescan,
        first_library_first: options.first_library_first,
        commons: (options.mode == Mode::Locate).then_some(&storage.commons),
        last_object: None,
        parallel: inputs.parallel,
    };
    let load = |loading: &LoadOptions<'a>| {
        let mut diagnostics = Vec::new();
        (c166_resolve::load(inputs.for_loading(&mut diagnostics), loading, &mut diagnostics), diagnostics)
    };
    let (mut program, mut diagnostics) = load(&loading);
    // What the tables list shows only when all is loaded.
    if options.munch
        && options.mode == Mode::Locate
        && let Some(tables) = constructors::tables::object(&program, |symbol| loading.provided.contains(&symbol))
    {
        loading.last_object = Some((constructors::tables::OBJECT, storage.constructors.get_or_init(|| tables)));
        (program, diagnostics) = load(&loading);
    }
    run.diagnostics.append(&mut diagnostics);
    if options.verbosity > 0 {
        for file in program.files.iter() {
            let cause = file.extracted_for.map(|global| format!(" for {}", program.globals()[global].name));
            _ = writeln!(run.output, "loaded {}{}", file.origin, cause.unwrap_or_default());
        }
    }
    run.host.hold(program)
}

pub fn link_partly(run: &mut Run<'_>, program: &Program<'_>) -> Phases {
    if run.options.mode == Mode::LinkOnly {
        run.diagnostics.extend(c166_layout::check_partial_link(program, run.inputs.script.as_ref()));
        run.checkpoint("linking", Known::Program(program))?;
    }
    run.outputs.write_dependencies(run.inputs, &mut run.diagnostics);
    run.outputs.write_partial_link(program, &mut run.diagnostics);
    run.write_maps(Known::Program(program));
    run.check("writing")
}

pub fn bind<'a>(
    run: &mut Run<'_>,
    program: &'a Program<'a>,
    script: &'a Script,
    storage: &'a Storage<'a>,
) -> Held<Bound<'a>> {
    run.diagnostics.extend(c166_resolve::check_core(&program.files, &script.target.core));
    run.host.hold(Bound::new(program, script, &storage.externs, run.inputs.parallel, &mut run.diagnostics))
}

pub fn keep<'a>(run: &mut Run<'_>, bound: &'a Bound<'a>, earlier: Option<Earlier<'a>>) -> Held<Kept<'a>> {
    let keep_all = !run.options.optimize.delete_unreferenced_sections;
    let folding = requests::folding(run.options, run.inputs.parallel);
    run.host.hold(Kept::new(bound, keep_all, folding, earlier, &mut run.diagnostics))
}

pub fn make_units<'a>(run: &mut Run<'_>, kept: &'a Kept<'a>) -> Held<Units<'a>> {
    let closed = boot_loader::closed_areas(&run.inputs.boot_loaders, &kept.bound.script.target);
    run.host.hold(Units::new(kept, requests::start_up(run.options), &closed, &mut run.diagnostics))
}

type Placing<'a> = Result<Placed<'a>, Unplaced<'a>>;

/// Locating has one thread. Another gathers the symbols of the ELF file meanwhile.
pub fn place<'a>(run: &mut Run<'_>, units: &'a Units<'a>) -> (Held<Placing<'a>>, Held<Symbols>) {
    let (options, checksums) = (run.options, requests::checksums(run.options));
    let place =
        || c166_layout::place(units, requests::locating(options), &checksums, options.fill, &mut run.diagnostics);
    let without_addresses = || (constructors::check(units), Symbols::gather(units.program()));
    let (placed, (never_constructed, symbols)) = side_by_side(run.inputs.parallel, place, without_addresses);
    run.diagnostics.extend(never_constructed);
    (run.host.hold(placed), run.host.hold(symbols))
}

/// Whether the messages from `first` on have an error that the link would not have without `--layout-from`.
pub fn is_map_to_blame(run: &mut Run<'_>, bound: &Bound<'_>, first: usize) -> bool {
    let known = run.diagnostics.len();
    if !run.diagnostics[first..].iter().any(Diagnostic::is_error) {
        return false;
    }
    let kept = keep(run, bound, None);
    let units = make_units(run, &kept);
    place(run, &units);
    !run.diagnostics.drain(known..).any(|diagnostic| diagnostic.is_error())
}

/// Checks the layout against the boot loaders, and prints what the options ask about it, also if it is not complete.
pub fn review<'p, 'a>(run: &mut Run<'_>, placing: &'p Placing<'a>) -> Phases<&'p Placed<'a>> {
    let layout = placing.as_ref().map_or_else(|unplaced| &*unplaced.layout, |placed| &placed.layout);
    boot_loader::check(&run.inputs.boot_loaders, layout, &mut run.diagnostics);
    let link = report::Link { options: run.options, layout };
    run.output += &report::why(link);
    run.output += &report::memory_usage(link);
    run.output += &report::passed_over_in_words(link);
    let Ok(placed) = placing else {
        run.write_maps(Known::Layout(layout));
        return Err("locating");
    };
    run.diagnostics.extend(before_walk::check(layout));
    run.checkpoint("linking", Known::Layout(layout))?;
    Ok(placed)
}

pub fn relocate<'a, 'r: 'a>(
    run: &mut Run<'r>,
    placed: &'a Placed<'a>,
    storage: &'a Storage<'_>,
) -> Phases<Held<Image<'a>>> {
    let (options, inputs) = (run.options, run.inputs);
    let algorithms: Vec<_> = options.checksums.iter().map(|checksum| checksum.algorithm).collect();
    let relocate = |types, errors: &mut _| Image::new(placed, types, &algorithms, inputs.parallel, errors);
    let image = storage.inference.image(options, &inputs.relocation_types, relocate, &mut run.diagnostics);
    run.checkpoint("relocating", Known::Layout(&placed.layout))?;
    Ok(run.host.hold(image))
}

/// Planning the debug sections writes nothing, so it need not wait for the audit.
pub fn audit_and_write(run: &mut Run<'_>, image: &Image<'_>, symbols: &Symbols, storage: &Storage<'_>) -> Phases {
    let (options, host, parallel) = (run.options, run.host, run.inputs.parallel);
    let debug_inputs = host.hold(DebugInputs::new(image, options, parallel));
    let modules = debug_inputs.modules();
    let audit_and_report = || {
        run.diagnostics.extend(audit::run(image, options, parallel));
        run.checkpoint("auditing", Known::Layout(&image.placed.layout))?;
        run.write_maps(Known::Image(image));
        run.check("linking")
    };
    let (checked, debug) = side_by_side(parallel, audit_and_report, || debug_inputs.plan(&modules));
    let debug = host.hold(debug);
    checked?;

    run.diagnostics.extend(storage.inference.write_table(options, image.types).err());
    run.outputs.write_flash_images(image, &mut run.diagnostics);
    run.outputs.write_dependencies(run.inputs, &mut run.diagnostics);
    run.check("writing")?;
    // The ELF file is what make looks at, so it comes last.
    elf_file::write_all(options, Parts { image, symbols, debug: &debug }, parallel, &mut run.diagnostics);
    run.check("writing")
}
