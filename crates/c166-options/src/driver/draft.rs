//! A command line of cc166 that is being read, and the linker's line that it becomes.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use c166_diag::Diagnostic;
use c166_linker_scripts::Chip;

use crate::messages::{BAD_VALUE, ONLY_LINKS};
use crate::values::{Applied, FlagSet, choice};
use crate::{Format, chips, linker};

const SOURCE_EXTENSIONS: [&str; 10] = ["c", "cc", "cpp", "cxx", "ic", "mil", "ms", "asm", "src", "s"];

const CORES: [&str; 5] = ["c16x", "st10", "st10mac", "xc16x", "super10"];

/// Of these, only `float` and `trap` choose a library.
const FP_MODEL: FlagSet<7> = FlagSet {
    flags: [
        ('f', "float"),
        ('t', "trap"),
        ('c', "contract"),
        ('l', "fastlib"),
        ('n', "nonan"),
        ('r', "rewrite"),
        ('z', "negzero"),
    ],
    presets: &["Ft", "FT", "FT", "fT"],
};

/// The options so far, sorted into the parts of the linker's command line.
#[derive(Default)]
pub struct Draft {
    pub(super) output: Option<String>,
    pub(super) image_format: Option<(&'static str, Format)>,
    pub(super) address_size: Option<String>,
    pub(super) scripts: Vec<String>,
    pub(super) chip: Option<Chip>,
    /// From `-Wl`.
    pub(super) linker_options: Vec<String>,
    pub(super) no_map_file: bool,
    /// Options that both tools have.
    pub(super) passed_on: Vec<String>,
    /// Files and `-l` options.
    pub(super) inputs: Vec<String>,
    pub(super) libraries: Libraries,
    pub(super) relocatable: bool,
    pub(super) link_only: bool,
    pub(super) compiles: bool,
    pub(super) verbose: bool,
    pub(super) dry_run: bool,
    /// Text that takes the place of the link.
    pub(super) shown: Option<String>,
}

/// What chooses the system libraries.
#[derive(Default)]
pub(super) struct Libraries {
    pub(super) none: bool,
    pub(super) no_default_path: bool,
    /// For XC16x and later cores.
    pub(super) second_generation: bool,
    pub(super) model: Option<char>,
    pub(super) user_stack: bool,
    pub(super) single_precision: bool,
    pub(super) trapping: bool,
}

pub fn only_links(cause: &str) -> Diagnostic {
    ONLY_LINKS.says(format!("ld166-cc only links, and {cause}")).hint("compile with cc166, and pass the objects here")
}

fn has_extension(name: &str, extensions: &[&str]) -> bool {
    let extension = Path::new(name).extension().and_then(OsStr::to_str).unwrap_or("");
    extensions.iter().any(|wanted| wanted.eq_ignore_ascii_case(extension))
}

impl Draft {
    pub(super) fn input(&mut self, name: String) -> Applied {
        if has_extension(&name, &SOURCE_EXTENSIONS) {
            return Err(only_links(&format!("{name} is a source file")));
        } else if has_extension(&name, &["lsl"]) {
            self.scripts.push(name);
        } else {
            self.inputs.push(if name.starts_with(['-', '@']) { format!("./{name}") } else { name });
        }
        Ok(())
    }

    /// A core in place of a chip chooses only the libraries.
    pub(super) fn cpu(&mut self, name: &str) -> Applied {
        let cores = CORES.map(|core| (core, core));
        self.chip = if choice(name, &cores).is_ok() { None } else { Some(chips::named(name, "-Wl-D")?) };
        let core = self.chip.map_or(name, |chip| chip.core);
        self.libraries.second_generation = !c166_abi::is_first_generation(choice(core, &cores)?);
        Ok(())
    }

    /// `-Wl,a,b` is how other compiler drivers, and so CMake, pass options.
    pub(super) fn pass_to_linker(&mut self, value: &str) -> Applied {
        let Some(list) = value.strip_prefix(',') else {
            self.linker_options.push(value.into());
            return Ok(());
        };
        let mut words: Vec<String> = Vec::new();
        for word in list.split(',') {
            // These options have commas of their own.
            let has_list = |last: &&mut String| {
                [
                    "--checksum=",
                    "--indirect-call=",
                    "--stack-root=",
                    "--stack-frame=",
                    "--stack-switch=",
                    "--unread-code=",
                ]
                .iter()
                .any(|it| last.starts_with(it))
            };
            match words.last_mut().filter(has_list) {
                Some(last) if !word.starts_with('-') => last.extend([",", word]),
                _ => words.push(word.into()),
            }
        }
        self.linker_options.append(&mut words);
        Ok(())
    }

    pub(super) fn pass(&mut self, option: &str) {
        self.passed_on.push(option.into());
    }

    pub(super) fn pass_with(&mut self, option: &str, value: &str) -> Applied {
        let joint = if option.starts_with("--") && !value.is_empty() { "=" } else { "" };
        self.passed_on.push(format!("{option}{joint}{value}"));
        Ok(())
    }

    pub(super) fn library_folders(&mut self, value: &str) -> Applied {
        self.libraries.no_default_path |= value.is_empty();
        self.pass_with("-L", value)
    }

    pub(super) fn fp_model(&mut self, value: &str) -> Applied {
        let Libraries { single_precision, trapping, .. } = &mut self.libraries;
        let [c, l, n, r, z] = &mut [false; 5];
        FP_MODEL.apply(value, &mut [single_precision, trapping, c, l, n, r, z])
    }

    pub(super) fn create(&mut self, value: &str) -> Applied {
        match value {
            "l" | "relocatable" => self.relocatable = true,
            "" | "o" | "object" | "s" | "assembly" | "m" | "mil" | "c" => self.compiles = true,
            _ => return Err(BAD_VALUE.says("only `relocatable` can be created")),
        }
        Ok(())
    }

    /// In the order that cc166 uses, so that the same option wins.
    pub(super) fn linker_arguments(&self) -> Vec<String> {
        let mut words = self.outputs();
        words.extend(self.scripts.iter().map(|script| format!("-d{script}")));
        words.extend(self.chip.iter().flat_map(Chip::macros).map(|(name, value)| match value.as_str() {
            "1" => format!("-D{name}"),
            _ => format!("-D{name}={value}"),
        }));
        words.extend_from_slice(&self.linker_options);
        let flags = [(!self.no_map_file, "--map-file"), (self.relocatable, "-r"), (self.link_only, "--link-only")];
        words.extend(flags.into_iter().filter(|&(given, _)| given).map(|(_, flag)| flag.into()));
        words.extend_from_slice(&self.passed_on);
        words.extend_from_slice(&self.inputs);
        if !self.inputs.is_empty() {
            // A relocatable object gets its libraries when it is linked again.
            if !self.libraries.none && !self.relocatable {
                words.extend(self.libraries.options());
            }
            words.extend(self.library_folder().map(|folder| format!("-L{}", folder.display())));
        }
        words
    }

    fn outputs(&self) -> Vec<String> {
        let first_file = self.inputs.iter().find(|input| !input.starts_with("-l"));
        let stem = first_file.and_then(|file| Path::new(file.rsplit('\\').next()?).file_stem()?.to_str());
        // A pattern is left only if it matches no file, and makes no name for a map.
        let stem = stem.filter(|stem| !stem.contains(['*', '?']));
        let extension = if self.relocatable || self.link_only { "out" } else { "elf" };
        let Some(name) = self.output.clone().or(stem.map(|stem| format!("{stem}.{extension}"))) else {
            return Vec::new();
        };
        let Some((keyword, format)) = self.image_format else { return vec!["-o".into(), name] };
        let size = self.address_size.as_ref().map(|size| format!(":{size}")).unwrap_or_default();
        if !has_extension(&name, &["elf"]) {
            return vec!["-o".into(), format!("{name}:{keyword}{size}")];
        }
        let image = format!("-o{}:{keyword}{size}", Path::new(&name).with_extension(format.extension()).display());
        vec!["-o".into(), name, image]
    }

    /// TASKING keeps one set of libraries for each generation of the core.
    fn library_folder(&self) -> Option<PathBuf> {
        if self.libraries.no_default_path {
            return None;
        }
        let generation = if self.libraries.second_generation { "2" } else { "1" };
        match env::var_os("CC166BIN").filter(|tools| !tools.is_empty()) {
            Some(tools) => Some(Path::new(&tools).join("..").join("lib").join(generation)),
            None => Some(linker::product_libraries()?.join(generation)).filter(|folder| folder.is_dir()),
        }
    }
}

impl Libraries {
    fn options(&self) -> [String; 3] {
        let letter = |given: bool, letter: &'static str| if given { letter } else { "" };
        let variant = format!("{}{}", self.model.unwrap_or('n'), letter(self.user_stack, "u"));
        [
            format!("-lc{variant}{}", letter(self.single_precision, "s")),
            format!("-lfp{variant}{}", letter(self.trapping, "t")),
            format!("-lrt{variant}"),
        ]
    }
}
