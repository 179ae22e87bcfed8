//! The stages of a link, in order.
//!
//! ```text
//! files ──► Program ─► Bound ─► Kept ─► Units ─► Placed ─► Image ─► audit ─► outputs
//! scripts ─► Script ─────┘                          └─────────┴──► maps, stack bounds
//! ```

use c166_layout::{Bound, Earlier};
use c166_lsl::Script;
use c166_options::{Mode, Options};
use c166_resolve::Program;

use crate::inputs::Inputs;
use crate::run::{Host, Known, Outcome, Phases, Run};
use crate::spellings;
use crate::stages::{self, Storage};

pub fn link_once(options: &Options, host: &Host<'_>) -> Outcome {
    let mut diagnostics = Vec::new();
    let inputs = host.hold(Inputs::read(options, host.start_threads, &mut diagnostics));
    let options = spellings::mangle(options, &inputs, &mut diagnostics);
    let mut run = Run::new(&options, host, &inputs, diagnostics);
    let phases = load(&mut run);
    run.finish(phases)
}

fn load(run: &mut Run<'_>) -> Phases {
    run.checkpoint("reading the inputs", Known::Nothing)?;
    run.outputs.write_script_dump(run.inputs, &mut run.diagnostics);
    if run.options.mode == Mode::CheckScripts {
        return run.check("writing");
    }
    let storage = Storage::new(run.options);
    let program = stages::load(run, &storage);
    run.checkpoint("linking", Known::Program(&program))?;
    match (run.options.mode, &run.inputs.script) {
        (Mode::Locate, Some(script)) => bind(run, &program, script, &storage),
        _ => stages::link_partly(run, &program),
    }
}

fn bind(run: &mut Run<'_>, program: &Program<'_>, script: &Script, storage: &Storage<'_>) -> Phases {
    let bound = stages::bind(run, program, script, storage);
    locate(run, &bound, run.inputs.earlier_map.as_ref().map(|map| Earlier { map, binds: true }), storage)
}

fn locate(run: &mut Run<'_>, bound: &Bound<'_>, earlier: Option<Earlier<'_>>, storage: &Storage<'_>) -> Phases {
    let known_messages = run.diagnostics.len();
    let kept = stages::keep(run, bound, earlier);
    let units = stages::make_units(run, &kept);
    let (placed, symbols) = stages::place(run, &units);
    if let Some(earlier) =
        earlier.filter(|earlier| earlier.binds && stages::is_map_to_blame(run, bound, known_messages))
    {
        run.diagnostics.truncate(known_messages);
        return locate(run, bound, Some(Earlier { binds: false, ..earlier }), storage);
    }
    let placed = stages::review(run, &placed)?;
    let image = stages::relocate(run, placed, storage)?;
    stages::audit_and_write(run, &image, &symbols, storage)
}
