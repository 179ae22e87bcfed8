//! What every stage of a link has at hand: the options, the inputs, the outputs and the messages so far.

use std::mem::ManuallyDrop;
use std::ops::Deref;

use c166_diag::Diagnostic;
use c166_image::Image;
use c166_layout::Layout;
use c166_options::Options;
use c166_report::Report;
use c166_resolve::{Program, side_by_side};

use crate::inputs::Inputs;
use crate::outputs::Outputs;
use crate::report;

/// What a link has to say. It has failed if [`Options::fails_on`] holds for one of the diagnostics.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub diagnostics: Vec<Diagnostic>,
    /// For standard output.
    pub output: String,
    pub failed_phase: Option<&'static str>,
}

/// The process that a link runs in.
pub struct Host<'h> {
    /// Called once, before any other thread runs, and only if the link is large. Says whether rayon's pool may be used.
    pub start_threads: &'h dyn Fn() -> bool,
    /// The process ends after the link, so its memory need not be freed piece by piece.
    pub exits: bool,
}

/// The result of a stage.
pub enum Held<T> {
    ToFree(T),
    UntilExit(ManuallyDrop<T>),
}

impl Host<'_> {
    pub(crate) fn hold<T>(&self, value: T) -> Held<T> {
        if self.exits { Held::UntilExit(ManuallyDrop::new(value)) } else { Held::ToFree(value) }
    }
}

impl<T> Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        match self {
            Self::ToFree(value) => value,
            Self::UntilExit(value) => value,
        }
    }
}

/// The error is the phase that failed.
pub type Phases<T = ()> = Result<T, &'static str>;

/// How far a link has come, and so what its maps can tell.
#[derive(Clone, Copy)]
pub enum Known<'k> {
    Nothing,
    Program(&'k Program<'k>),
    Layout(&'k Layout<'k>),
    Image(&'k Image<'k>),
}

pub struct Run<'r> {
    pub options: &'r Options,
    pub host: &'r Host<'r>,
    pub inputs: &'r Inputs,
    pub outputs: Outputs<'r>,
    pub diagnostics: Vec<Diagnostic>,
    /// For standard output.
    pub output: String,
}

impl<'r> Run<'r> {
    pub fn new(options: &'r Options, host: &'r Host<'r>, inputs: &'r Inputs, mut diagnostics: Vec<Diagnostic>) -> Self {
        let mut outputs = Outputs::new(options);
        outputs.claim(inputs, &mut diagnostics);
        outputs.write_reproduction(inputs, &mut diagnostics);
        Self { options, host, inputs, outputs, diagnostics, output: String::new() }
    }

    pub fn finish(self, phases: Phases) -> Outcome {
        if phases.is_err() {
            self.outputs.remove_images();
        }
        Outcome { diagnostics: self.diagnostics, output: self.output, failed_phase: phases.err() }
    }

    /// Ends the link if there has been an error, so that each phase reports all of its own.
    pub fn check(&self, phase: &'static str) -> Phases {
        if self.diagnostics.iter().any(|diagnostic| self.options.fails_on(diagnostic)) { Err(phase) } else { Ok(()) }
    }

    /// The same, and a link that ends here still gets its maps.
    pub fn checkpoint(&mut self, phase: &'static str, known: Known<'_>) -> Phases {
        let checked = self.check(phase);
        if checked.is_err() {
            self.write_maps(known);
        }
        checked
    }

    /// Checks the stacks too. The maps tell of errors, so they come after all others.
    pub fn write_maps(&mut self, known: Known<'_>) {
        let (layout, image) = match known {
            Known::Nothing => return self.write_unlocated_maps(None),
            Known::Program(program) => return self.write_unlocated_maps(Some(program)),
            Known::Layout(layout) => (layout, None),
            Known::Image(image) => (&image.placed.layout, Some(image)),
        };
        let link = report::Link { options: self.options, layout };
        let stack_use = || report::stack_use(link, image, self.inputs.parallel, &mut self.diagnostics);
        let (stack, gathered) = side_by_side(self.inputs.parallel, stack_use, || report::gather(link));
        let checksums = image.map(|image| report::checksums(self.options, image)).unwrap_or_default();
        let files = report::files(self.options, Report { stack, checksums, ..gathered }, &self.diagnostics);
        self.outputs.write_reports(files, &mut self.diagnostics);
    }

    fn write_unlocated_maps(&mut self, program: Option<&Program<'_>>) {
        let maps = report::unlocated_maps(self.options, program, &self.diagnostics);
        self.outputs.write_reports(maps, &mut self.diagnostics);
    }
}
