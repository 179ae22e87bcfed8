//! Why a repeated link has not given the recorded image, and which options would make it.

use std::path::Path;

use c166_abi::Toolset;
use c166_diag::Diagnostic;
use c166_image::UNKNOWN_TYPE;
use c166_learn::{Build, Input};
use c166_options::{Inference, Options};
use c166_reloc::TableFile;
use c166_report::EarlierMap;

use super::attempt::{Attempt, Bench};
use super::messages::FINDING;
use super::record::Record;
use crate::inputs::{Content, Inputs};
use crate::outputs;

/// How many files a finding names.
const FILES_NAMED: usize = 5;

pub struct Search<'s> {
    pub bench: &'s Bench<'s>,
    pub record: &'s Record,
    /// Where the user wants a learnt table.
    pub table: Option<&'s Path>,
    pub findings: Vec<Diagnostic>,
    /// The options that were added to those of the first attempt.
    pub remedies: Vec<String>,
}

impl Search<'_> {
    /// The attempt that has come closest.
    pub fn run(&mut self, mut options: Options, mut attempt: Attempt) -> Result<Attempt, Diagnostic> {
        let inputs = Inputs::read(&options, &|| false, &mut Vec::new());
        if attempt.outcome.diagnostics.iter().any(|found| found.message == UNKNOWN_TYPE) {
            options = self.with_unknown_types(options, &inputs)?;
            attempt = self.bench.try_quietly(options.clone())?;
        }
        if attempt.is_equal() {
            return Ok(attempt);
        }
        for (remedy, changed) in self.other_layouts(&options) {
            let other = self.bench.try_quietly(changed)?;
            if other.is_equal() {
                self.findings.push(FINDING.says("some sections lie at other addresses, and nothing else differs"));
                self.remedies.push(remedy);
                return Ok(other);
            }
        }
        self.note_newer_inputs(&inputs);
        self.findings.push(FINDING.says(match &self.record.map {
            Some(map) => format!("the addresses of {} do not make the images equal either", map.display()),
            None => "without the XML map of that link, its addresses cannot be tried".into(),
        }));
        Ok(attempt)
    }

    fn other_layouts(&self, options: &Options) -> Vec<(String, Options)> {
        let mut layouts = Vec::new();
        for (name, like) in Toolset::NAMED.into_iter().filter(|&(_, like)| like != options.like.unwrap_or_default()) {
            layouts.push((format!("--like={name}"), Options { like: Some(like), ..options.clone() }));
        }
        if let Some(map) = &self.record.map {
            layouts.push((
                format!("--layout-from={}", map.display()),
                Options { layout_from: Some(map.clone()), ..options.clone() },
            ));
        }
        layouts
    }

    fn note_newer_inputs(&mut self, inputs: &Inputs) {
        let time = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
        let Some(linked) = time(&self.record.program) else { return };
        let newer: Vec<_> =
            inputs.files.iter().filter(|(path, _)| time(path).is_some_and(|time| time > linked)).collect();
        let names: Vec<_> = newer.iter().take(FILES_NAMED).map(|(path, _)| path.display().to_string()).collect();
        if !names.is_empty() {
            let more = if newer.len() > names.len() {
                format!(" and {} more", newer.len() - names.len())
            } else {
                String::new()
            };
            let text = format!("newer than {}: {}{more}", self.record.program.display(), names.join(", "));
            self.findings.push(FINDING.says(text).hint("build with lk166 again, and then repeat that link"));
        }
    }

    /// Learns the types from the recorded files. Without a map they can only be inferred.
    fn with_unknown_types(&mut self, mut options: Options, inputs: &Inputs) -> Result<Options, Diagnostic> {
        match self.learn(inputs) {
            Ok(text) => {
                let path = self.table.map_or_else(|| self.bench.path("learnt.toml"), Path::to_owned);
                outputs::write(&path, text.as_bytes())?;
                let finding = FINDING
                    .says(format!("the unknown relocation types were learnt from {}", self.record.program.display()));
                self.findings.push(if self.table.is_some() {
                    finding
                } else {
                    finding.hint("--save-relocations=FILE keeps them")
                });
                self.remedies.push(format!("--relocation-table={}", self.table.unwrap_or(Path::new("FILE")).display()));
                options.relocation_tables.push(path);
            }
            Err(cause) => {
                self.findings.push(FINDING.says(format!("the unknown relocation types cannot be learnt: {cause}")));
                self.remedies.push("--infer-relocations".into());
                options.infer_relocations = Some(Inference::default());
            }
        }
        Ok(options)
    }

    /// The text of a relocation table.
    fn learn(&self, inputs: &Inputs) -> Result<String, String> {
        let path = self.record.map.as_ref().ok_or("that needs the XML map")?;
        let (_, content) = Content::read(path).map_err(|error| error.to_string())?;
        let map = EarlierMap::read(&content).map_err(|error| format!("{}: {error}", path.display()))?;
        let windows = inputs.script.as_ref().map(|script| script.target.dpp);
        let objects = inputs.objects().map(|(origin, object)| Input::new(origin, object)).collect();
        let build = Build { inputs: objects, map: &map, program: &self.bench.recorded, windows };
        let lesson =
            c166_learn::learn(&build, &inputs.relocation_types, &mut Vec::new()).map_err(|error| error.text)?;
        // The link that follows shows whether a type that stays unknown is needed.
        Ok(lesson.table(&TableFile::new(Vec::new(), Vec::new())))
    }
}
