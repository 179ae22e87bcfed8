//! What follows once all options are known: the names of unnamed files, and the library path.

use std::collections::HashSet;
use std::env;
use std::hash::Hash;
use std::path::PathBuf;

use c166_files::{is_device, output_identity};

use super::draft::Draft;
use crate::messages::CONFLICT;
use crate::{Format, Input, Mode, Output};

/// lk166's name for the one task of a link.
const DEFAULT_BASE: &str = "task1";

impl Draft {
    pub(super) fn fill_in_defaults(&mut self) {
        self.name_files();
        let options = &mut self.options;
        keep_first(&mut options.outputs, Output::clone);
        keep_first(&mut options.maps, |map| (map.path.clone(), map.format.name()));
        // The last definition of a macro counts.
        options.macros.reverse();
        keep_first(&mut options.macros, |(name, _)| name.clone());
        options.macros.reverse();

        if !self.no_default_library_path && options.inputs.iter().any(|input| matches!(input, Input::Library(_))) {
            options.library_path.extend(default_library_path());
        }
        match &mut options.dependencies {
            Some(dependencies) if self.make_targets.is_empty() => {
                let mut files: Vec<_> = options.outputs.iter().map(|output| &output.path).collect();
                if files.is_empty() {
                    files.push(&dependencies.path);
                }
                dependencies.targets = files.iter().map(|path| path.to_string_lossy().into()).collect();
            }
            Some(dependencies) => dependencies.targets = std::mem::take(&mut self.make_targets),
            None if self.make_targets.is_empty() => {}
            None => self.no_effect("--make-target", "there is no --dep-file"),
        }
    }

    /// Unnamed files take the name of the first named output, with their own extension. Nothing is put beside a device.
    fn name_files(&mut self) {
        let options = &mut self.options;
        let mut named = options.outputs.iter().map(|output| &output.path);
        let base = named.find(|path| path.file_name().is_some() && !is_device(path));
        let base = base.cloned().unwrap_or_else(|| DEFAULT_BASE.into());
        let name = |path: &mut PathBuf, extension: &str| {
            if path.as_os_str().is_empty() {
                *path = base.with_extension(extension);
            }
        };

        if options.mode == Mode::CheckScripts {
            options.outputs.clear();
            options.chip_outputs.clear();
            options.maps.clear();
        } else if options.outputs.is_empty() && options.replay.is_none() {
            options.outputs.push(Output { path: PathBuf::new(), format: Format::Elf, address_size: 4, space: None });
        }
        let locates = options.mode == Mode::Locate;
        for output in &mut options.outputs {
            name(&mut output.path, if locates { output.format.extension() } else { "out" });
        }
        options.chip_outputs.iter_mut().for_each(|output| name(&mut output.base, ""));
        options.maps.iter_mut().for_each(|map| name(&mut map.path, map.format.extension()));
        options.lsl_dump.iter_mut().for_each(|path| name(path, "ldf"));
        options.dependencies.iter_mut().for_each(|dependencies| name(&mut dependencies.path, "d"));
        options.messages.error_file.iter_mut().for_each(|path| name(path, "elk"));

        let elf = options.outputs.iter().find(|output| output.format == Format::Elf).map(|output| &output.path);
        let elf = elf.filter(|path| locates && (**path == base || !is_device(path)));
        options.memory_definition_file = elf.map(|path| path.with_extension("mdf"));
    }

    pub(super) fn refuse_shared_names(&mut self) {
        let mut seen = HashSet::new();
        let shared = self.options.written_files().find(|path| !seen.insert(output_identity(path)) && !is_device(path));
        self.errors.extend(shared.map(|path| CONFLICT.says(format!("two outputs are both called {}", path.display()))));
    }
}

fn keep_first<T, K: Hash + Eq>(items: &mut Vec<T>, key: impl Fn(&T) -> K) {
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(key(item)));
}

fn default_library_path() -> Vec<PathBuf> {
    let variable = env::var_os("LIBC166").unwrap_or_default();
    // Makefiles from Windows separate folders with semicolons, and may quote them.
    let mut folders: Vec<_> = match variable.to_str().filter(|text| text.contains(';')) {
        Some(text) => text.split(';').map(|folder| folder.trim_matches('"').into()).collect(),
        None => env::split_paths(&variable).collect(),
    };
    folders.retain(|folder| !folder.as_os_str().is_empty());
    folders.extend(product_libraries().filter(|folder| folder.is_dir()));
    folders
}

/// `lib` beside the folder of the running program, as in TASKING's installation.
pub fn product_libraries() -> Option<PathBuf> {
    Some(env::current_exe().ok()?.parent()?.parent()?.join("lib"))
}
