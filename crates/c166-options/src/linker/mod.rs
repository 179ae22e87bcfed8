//! lk166's command line.

mod aids;
mod defaults;
mod detached;
mod draft;
mod outputs;
mod stack;
mod table;

use c166_diag::Diagnostic;

pub use defaults::product_libraries;
use draft::Draft;
pub use table::TOOL;

use crate::messages::{BAD_VALUE, CONFLICT, NO_INPUTS};
use crate::{DependencyFormat, Format, Invocation, Mode, Options, Replay, Request, words};

pub fn parse(program: String, arguments: Vec<String>) -> Result<Request, Vec<Diagnostic>> {
    let mut draft = Draft::default();
    // TASKING's Eclipse calls the linker by this name, and its own make reads the dependency file.
    let file = program.rsplit(['/', '\\']).next().unwrap_or_default();
    if ["lk166", "lk166.exe"].iter().any(|name| name.eq_ignore_ascii_case(file)) {
        draft.options.dependency_format = DependencyFormat::Tasking;
    }
    let line = words::join(&arguments);
    let (option_files, given) = TOOL.scan(arguments, &mut draft)?;
    if let Some(query) = draft.query {
        return Ok(query);
    }
    draft.options.invocation = Invocation { program, arguments: line, option_files };
    draft.settle_replay();
    draft.settle_mode();
    draft.settle_aids(given);
    draft.settle_dwarf();
    draft.fill_in_defaults();
    draft.refuse_shared_names();
    draft.warn_of_idle_fill();
    if draft.compress_rom_copies {
        draft.no_effect("-Oz", "ROM copies are never compressed");
    }
    match draft.errors.is_empty() {
        true => Ok(Request::Link { options: Box::new(draft.options), warnings: draft.warnings, echo: String::new() }),
        false => Err(draft.errors),
    }
}

impl Draft {
    fn settle_dwarf(&mut self) {
        let global_type_checking = self.options.dwarf.global_type_checking;
        match c166_dwarf::Options::parse(&self.dwarf_words) {
            Ok(dwarf) => self.options.dwarf = c166_dwarf::Options { global_type_checking, ..dwarf },
            Err(error) => self.errors.push(BAD_VALUE.says(format!("`--dwarf`: {error}"))),
        }
    }

    fn warn_of_idle_fill(&mut self) {
        let Options { fill, checksums, outputs, chip_outputs, .. } = &self.options;
        let mut formats = outputs.iter().map(|output| output.format).chain(chip_outputs.iter().map(|chip| chip.format));
        let has_gaps = formats.any(|format| matches!(format, Format::Binary | Format::CArray));
        if fill.is_some() && checksums.is_empty() && !has_gaps {
            self.no_effect("--fill", "there is no checksum or binary file; a script's `memory` can have a `fill`");
        }
    }

    fn settle_replay(&mut self) {
        let Some(file) = self.replay.take() else {
            if self.learnt_table.is_some() {
                self.no_effect("--save-relocations", "only --replay learns types");
            }
            return;
        };
        if self.options.mode != Mode::Locate || self.check_scripts {
            self.errors.push(CONFLICT.says("--replay compares images, and this run stops before locating"));
        }
        let library_path = std::mem::take(&mut self.options.library_path);
        self.options.replay = Some(Replay { file, library_path, learnt_table: self.learnt_table.take() });
    }

    fn settle_mode(&mut self) {
        let options = &mut self.options;
        let lacks_inputs = options.inputs.is_empty() && options.replay.is_none();
        if self.check_scripts || lacks_inputs && options.lsl_dump.is_some() {
            options.mode = Mode::CheckScripts;
        } else if lacks_inputs {
            self.errors.push(NO_INPUTS.says("no input files").hint("--help lists the options"));
        } else if options.mode != Mode::Locate {
            let needs_addresses = [
                (options.outputs.iter().any(|output| output.format != Format::Elf), "a flash image"),
                (!options.chip_outputs.is_empty(), "--chip-output"),
                (!options.checksums.is_empty(), "--checksum"),
                (options.fill.is_some(), "--fill"),
                (options.layout_from.is_some(), "--layout-from"),
                (options.check_stack, "--check-stack"),
            ];
            let mode = if options.mode == Mode::Incremental { "--incremental" } else { "--link-only" };
            for (_, what) in needs_addresses.into_iter().filter(|&(asked, _)| asked) {
                self.errors.push(CONFLICT.says(format!("{what} needs addresses, and {mode} stops before locating")));
            }
            let idle =
                [(!options.why.is_empty(), "--why"), (options.like.is_some(), "--like"), (options.munch, "--munch")];
            for (_, option) in idle.into_iter().chain(stack::statements(options)).filter(|&(given, _)| given) {
                self.no_effect(option, &format!("{mode} stops before locating"));
            }
        }
        // Its file is then no output, and so is not removed.
        if self.options.mode != Mode::Locate && self.options.infer_relocations.take().is_some() {
            self.no_effect("--infer-relocations", "this run relocates nothing");
        }
    }
}
