//! A command line that is being read, and what its words do to it.

use std::path::PathBuf;

use c166_diag::Diagnostic;
use c166_report::MapParts;

use super::{detached, outputs};
use crate::messages::{BAD_VALUE, CONFLICT, MISLEADING_NAME, NO_EFFECT, UNSUPPORTED};
use crate::values::{self, Applied, FlagSet, add, set};
use crate::{Dependencies, Input, Mode, Options, Request};

const OPTIMIZE: FlagSet<6> = FlagSet {
    flags: [
        ('c', "delete-unreferenced-sections"),
        ('l', "first-fit-decreasing"),
        ('t', "copytable-compression"),
        ('x', "delete-duplicate-code"),
        ('y', "delete-duplicate-data"),
        ('z', "compress-rom-copies"),
    ],
    presets: &["CLTXYZ", "cLtxyZ", "cltxyZ"],
};

pub const HEX_FORMAT: FlagSet<1> = FlagSet { flags: [('s', "start-address")], presets: &[] };

/// The options so far.
#[derive(Default)]
pub struct Draft {
    pub(super) options: Options,
    /// Takes the place of the link.
    pub(super) query: Option<Request>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) no_default_library_path: bool,
    pub(super) make_targets: Vec<String>,
    pub(super) dwarf_words: Vec<String>,
    pub(super) compress_rom_copies: bool,
    pub(super) check_scripts: bool,
    pub(super) replay: Option<PathBuf>,
    pub(super) learnt_table: Option<PathBuf>,
    /// The long name of an option with flags or numbers that was given none, if no input has followed it yet.
    pub(super) bare_option: Option<&'static str>,
}

impl Draft {
    pub(super) fn input(&mut self, name: String) -> Applied {
        detached::refuse_value(&name, &self.options, self.bare_option.take())?;
        let path = PathBuf::from(name);
        if self.no_default_library_path && path.is_dir() {
            let hint = format!("a bare -L turns the default library path off; write -L{}", path.display());
            return Err(BAD_VALUE.says(format!("{} is a folder", path.display())).hint(hint));
        }
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("lsl")) {
            let error = BAD_VALUE.says(format!("{} is named like a script", path.display()));
            return Err(error.hint(format!("write -d {}", path.display())));
        }
        self.options.inputs.push(Input::File(path));
        Ok(())
    }

    pub(super) fn library_folders(&mut self, value: &str) -> Applied {
        self.no_default_library_path |= value.is_empty();
        add(&mut self.options.library_path, values::path_list(value))
    }

    pub(super) fn optimize(&mut self, value: &str) -> Applied {
        self.note_if_bare("optimize", value);
        let optimize = &mut self.options.optimize;
        let mut switches = [
            &mut optimize.delete_unreferenced_sections,
            &mut optimize.first_fit_decreasing,
            &mut optimize.copytable_compression,
            &mut optimize.delete_duplicate_code,
            &mut optimize.delete_duplicate_data,
            &mut self.compress_rom_copies,
        ];
        OPTIMIZE.apply(if value.is_empty() { "1" } else { value }, &mut switches)
    }

    pub(super) fn output(&mut self, value: &str) -> Applied {
        let (output, format_named) = outputs::output(value)?;
        if !format_named && let Some(format) = outputs::image_format_of(&output.path) {
            let warning = MISLEADING_NAME.says(format!("{value} will be an ELF file"));
            self.warnings.push(warning.hint(format!("for a flash image write -o {value}:{format}")));
        }
        add(&mut self.options.outputs, [output])
    }

    pub(super) fn maps(&mut self, value: &str) -> Applied {
        for value in value.split(',') {
            let (map, format_named) = outputs::map(value)?;
            if let Some(name) = value.strip_prefix("ap=") {
                let warning = MISLEADING_NAME.says(format!("the map will be called {value}"));
                self.warnings.push(warning.hint(format!("write --map-file={name}")));
            } else if !format_named && let Some(format) = outputs::map_format_of(&map.path) {
                let warning = MISLEADING_NAME.says(format!("{value} will be a text map"));
                self.warnings.push(warning.hint(format!("write --map-file={value}:{format}")));
            }
            self.options.maps.push(map);
        }
        Ok(())
    }

    pub(super) fn map_parts(&mut self, value: &str) -> Applied {
        self.note_if_bare("map-file-format", value);
        let set =
            FlagSet { flags: MapParts::FLAGS.map(|(letter, name, _)| (letter, name)), presets: &MapParts::PRESETS };
        let parts = MapParts::FLAGS.map(|(.., part)| part);
        let mut switches = parts.map(|part| self.options.map_parts.contains(part));
        set.apply(if value.is_empty() { "2" } else { value }, &mut switches.each_mut())?;
        parts.into_iter().zip(switches).for_each(|(part, on)| self.options.map_parts.set(part, on));
        Ok(())
    }

    pub(super) fn no_warnings(&mut self, value: &str) -> Applied {
        self.note_if_bare("no-warnings", value);
        values::add_warnings(&mut self.options.messages.silenced, value)
    }

    pub(super) fn chip_outputs(&mut self, value: &str) -> Applied {
        let outputs = values::list(value).map(outputs::chip_output).collect::<Result<Vec<_>, _>>()?;
        add(&mut self.options.chip_outputs, outputs)
    }

    pub(super) fn dependency_file(&mut self, value: &str) -> Applied {
        set(&mut self.options.dependencies, Some(Dependencies { path: outputs::path(value), targets: Vec::new() }))
    }

    pub(super) fn endianness(&mut self, value: &str) -> Applied {
        if !values::choice(value, &[("little", true), ("big", false)])? {
            return Err(UNSUPPORTED.says("the C166 is little-endian"));
        }
        self.no_effect("--endianness", "the C166 is always little-endian");
        Ok(())
    }

    pub(super) fn stop_before_locating(&mut self, mode: Mode) {
        if ![Mode::Locate, mode].contains(&self.options.mode) {
            self.errors.push(CONFLICT.says("--incremental and --link-only exclude each other"));
        }
        self.options.mode = mode;
    }

    pub(super) fn note_if_bare(&mut self, option: &'static str, value: &str) {
        self.bare_option = value.is_empty().then_some(option);
    }

    pub(super) fn show(&mut self, text: String) {
        self.query = Some(Request::Show(text));
    }

    pub(super) fn no_effect(&mut self, option: &str, reason: &str) {
        self.warnings.push(NO_EFFECT.says(format!("{option} has no effect: {reason}")));
    }
}
