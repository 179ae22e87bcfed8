//! One repetition of the recorded link, in a directory of its own.

use std::path::PathBuf;

use c166_diag::Diagnostic;
use c166_inspect::diff::{self, Diff};
use c166_inspect::firmware::Firmware;
use c166_options::{Format, Options, Output};

use super::messages::CANNOT_REPLAY;
use crate::inputs::Content;
use crate::run::{Host, Outcome};

/// How many differences of each kind are shown.
const LINES_SHOWN: usize = 10;

pub struct Bench<'b> {
    host: &'b Host<'b>,
    pub recorded: Firmware,
    recorded_name: String,
    scratch: tempfile::TempDir,
}

pub struct Attempt {
    pub outcome: Outcome,
    /// `None` if the link has failed, and empty if the images are equal.
    pub difference: Option<String>,
}

impl Attempt {
    pub fn is_equal(&self) -> bool {
        self.difference.as_deref() == Some("")
    }
}

pub fn read_firmware(path: &std::path::Path) -> Result<Firmware, Diagnostic> {
    let (_, content) = Content::read(path).map_err(|error| CANNOT_REPLAY.says(error.to_string()))?;
    Firmware::read(&path.display().to_string(), &content)
}

impl<'b> Bench<'b> {
    pub fn new(host: &'b Host<'b>, program: &std::path::Path) -> Result<Self, Diagnostic> {
        let scratch = tempfile::tempdir()
            .map_err(|cause| CANNOT_REPLAY.says(format!("cannot make a temporary directory: {cause}")))?;
        Ok(Self { host, recorded: read_firmware(program)?, recorded_name: program.display().to_string(), scratch })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Links with these options, and one more output.
    pub fn run(&self, mut options: Options) -> Result<Attempt, Diagnostic> {
        let path = self.path("again.elf");
        options.outputs.push(Output { path: path.clone(), format: Format::Elf, address_size: 4, space: None });
        let outcome = crate::link::link_once(&options, self.host);
        if outcome.failed_phase.is_some() {
            return Ok(Attempt { outcome, difference: None });
        }
        let again = read_firmware(&path)?;
        let shown = diff::Options { bytes_only: true, fill: None, limit: Some(LINES_SHOWN), more_code: false };
        let diff = Diff::new([(&self.recorded_name, &self.recorded), ("ld166", &again)], shown);
        Ok(Attempt { outcome, difference: Some(if diff.is_empty() { String::new() } else { diff.to_string() }) })
    }

    /// The same, but it writes nothing else, checks no stack, and takes no warning for an error.
    pub fn try_quietly(&self, options: Options) -> Result<Attempt, Diagnostic> {
        let mut options = options.without_outputs();
        options.check_stack = false;
        options.messages = Default::default();
        self.run(options)
    }
}
