//! Writing options as a command line again, for `--reproduce` and `--replay`.

use std::path::{Path, PathBuf};

use crate::{Format, Input, Options, words};

/// What a command does with a file or folder that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathUse {
    Input,
    /// It may also lie in an include folder, or be built in.
    Script,
    SearchFolder,
    Output,
}

/// The options whose values are, or follow from, names of files.
const NAMING_FILES: [&str; 23] = [
    "chip-output",
    "dep-file",
    "error-file",
    "ignore-default-library-path",
    "import-object",
    "include-directory",
    "infer-relocations",
    "layout-from",
    "library",
    "library-directory",
    "lsl-dump",
    "lsl-file",
    "make-target",
    "map-file",
    "misra-c-report",
    "option-file",
    "output",
    "relocation-table",
    "replay",
    "reproduce",
    "save-relocations",
    "symbols-from",
    "whole-archive",
];

impl Options {
    /// The words of a command that asks for the same link, without option files, variables of the environment or
    /// `--reproduce`. `rename` gives each file its new name, or `None` to leave its option out.
    pub fn command_with(&self, mut rename: impl FnMut(&Path, PathUse) -> Option<String>) -> Vec<String> {
        let mut words = Vec::new();
        for input in &self.inputs {
            let (option, path) = match input {
                Input::File(path) => ("", path),
                Input::WholeArchive(path) => ("--whole-archive=", path),
                Input::Binary(path) => ("--import-object=", path),
                Input::Library(name) => {
                    words.push(format!("--library={name}"));
                    continue;
                }
            };
            words.extend(rename(path, PathUse::Input).map(|name| format!("{option}{name}")));
        }
        words.push("--ignore-default-library-path".into());
        for (option, path, used, suffix) in self.named_files() {
            words.extend(rename(path, used).map(|name| format!("--{option}={name}{suffix}")));
        }
        if self.infer_relocations.as_ref().is_some_and(|inference| inference.table.is_none()) {
            words.push("--infer-relocations".into());
        }
        for (option, value) in self.aids.given.iter().filter(|(option, _)| !NAMING_FILES.contains(option)) {
            words.push(if value.is_empty() { format!("--{option}") } else { format!("--{option}={value}") });
        }
        words
    }

    /// All but the inputs, each with its option and with what follows its name there.
    fn named_files(&self) -> Vec<(&'static str, &PathBuf, PathUse, String)> {
        let mut files = Vec::new();
        for output in &self.outputs {
            let space = output.space.map(|space| format!(",{}", space.name())).unwrap_or_default();
            let suffix = format_suffix(output.format, output.address_size) + &space;
            files.push(("output", &output.path, PathUse::Output, suffix));
        }
        for chip in &self.chip_outputs {
            files.push(("chip-output", &chip.base, PathUse::Output, format_suffix(chip.format, chip.address_size)));
        }
        for map in &self.maps {
            files.push(("map-file", &map.path, PathUse::Output, format!(":{}", map.format.name())));
        }
        let inferred = self.infer_relocations.as_ref().and_then(|inference| inference.table.as_ref());
        let plain: [(_, _, Vec<_>); 10] = [
            ("library-directory", PathUse::SearchFolder, self.library_path.iter().collect()),
            ("include-directory", PathUse::SearchFolder, self.include_path.iter().collect()),
            ("lsl-file", PathUse::Script, self.scripts.iter().collect()),
            ("relocation-table", PathUse::Input, self.relocation_tables.iter().collect()),
            ("layout-from", PathUse::Input, self.layout_from.iter().collect()),
            ("symbols-from", PathUse::Input, self.aids.boot_loaders.iter().collect()),
            ("lsl-dump", PathUse::Output, self.lsl_dump.iter().collect()),
            ("infer-relocations", PathUse::Output, inferred.into_iter().collect()),
            ("dep-file", PathUse::Output, self.dependencies.iter().map(|rule| &rule.path).collect()),
            ("error-file", PathUse::Output, self.messages.error_file.iter().collect()),
        ];
        for (option, used, paths) in plain {
            files.extend(paths.into_iter().map(|path| (option, path, used, String::new())));
        }
        files
    }
}

fn format_suffix(format: Format, address_size: u8) -> String {
    match format {
        Format::Elf => ":ELF".into(),
        Format::IntelHex => format!(":IHEX:{address_size}"),
        Format::SRecords => format!(":SREC:{address_size}"),
        Format::Binary => ":BIN".into(),
        Format::CArray => ":CARR".into(),
    }
}

/// The text of an option file that has each of `words` on a line of its own.
pub fn option_file(words: &[String]) -> String {
    let line = |word: &[String]| {
        let line = words::join(word);
        // A backslash at the very end would join two lines.
        if line.ends_with('\\') { line + " \n" } else { line + "\n" }
    };
    words.chunks(1).map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linker::TOOL;

    #[test]
    fn no_option_that_names_a_file_is_passed_on_as_it_is() {
        let specs = || TOOL.groups.iter().flat_map(|group| group.options);
        for spec in specs() {
            let names_file = ["FILE", "DIR", "BASE"].iter().any(|it| spec.placeholder().unwrap_or("").contains(it));
            assert!(!names_file || NAMING_FILES.contains(&spec.long), "--{}", spec.long);
        }
        assert!(NAMING_FILES.iter().all(|&name| specs().any(|spec| spec.long == name)));
    }
}
