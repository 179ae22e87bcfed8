//! What lk166 has recorded of a link, and where its files lie now.

use std::path::{Path, PathBuf};

use c166_abi::ToolVersion;
use c166_diag::Diagnostic;
use c166_inspect::firmware::ToolNote;
use c166_options::{Format, Input, Mode, Options, PathUse, Program, Request};
use c166_report::RecordedCall;

use super::messages::CANNOT_REPLAY;
use crate::inputs::Content;

pub struct Record {
    pub version: Option<ToolVersion>,
    /// As recorded, so its paths count from `directory`.
    pub options: Options,
    pub directory: PathBuf,
    /// The linked file to compare with.
    pub program: PathBuf,
    pub map: Option<PathBuf>,
}

impl Record {
    /// `named` is the XML map or the ELF file.
    pub fn read(named: &Path) -> Result<Self, Diagnostic> {
        let refuse = |cause: &str| CANNOT_REPLAY.says(format!("{}: {cause}", named.display()));
        let (path, content) = Content::read(named).map_err(|error| CANNOT_REPLAY.says(error.to_string()))?;
        let (tool, words, map) = if !content.starts_with(b"\x7fELF") {
            let (tool, words) = call_in_map(&content).map_err(|cause| refuse(&cause))?;
            (tool, words, Some(path.clone()))
        } else {
            match (ToolNote::read(&content), map_beside(&path)) {
                // A map of the same link tells which blanks part the words.
                (note, Some((map, tool, words))) if note.as_ref().is_none_or(|note| tells_the_same(note, &words)) => {
                    (tool, words, Some(map))
                }
                (Some(ToolNote { tool, command }), _) => {
                    let exists =
                        |name: &str| directories_from(&path).any(|it| c166_files::find(&it.join(name)).is_ok());
                    (tool, c166_options::words_of_note(&command, exists), None)
                }
                (None, _) => {
                    let error = refuse("it has no note with lk166's command, and no XML map of it lies beside it");
                    return Err(
                        error.hint("v3.0 writes no such note; have lk166 write a map with --map-file=NAME.mapxml:XML")
                    );
                }
            }
        };
        let options =
            parse(&words).map_err(|errors| Diagnostic { details: errors, ..refuse("its command is refused") })?;
        if options.mode != Mode::Locate {
            return Err(refuse("the recorded link stops before locating, so there is no image to compare"));
        }
        let directory = directory_of_link(&path, &options);
        let program = match &map {
            Some(map) if *map == path => linked_file(map, &directory, &options).map_err(|cause| refuse(&cause))?,
            _ => path,
        };
        Ok(Self { version: tool.split_whitespace().find_map(ToolVersion::parse), options, directory, program, map })
    }

    /// The recorded command without its outputs, for the current directory. A file that is missing is sought by its name
    /// in the directories of `first_libraries`.
    pub fn words(&self, first_libraries: &[PathBuf]) -> Vec<String> {
        self.options.command_with(|path, used| {
            let recorded = self.directory.join(c166_files::with_slashes(path));
            let name = || Path::new(recorded.file_name().unwrap_or_default());
            let found = c166_files::find(path).ok().filter(|_| path.is_absolute()).or(c166_files::find(&recorded).ok());
            let path = match (used, found) {
                (PathUse::Output, _) => return None,
                (_, Some(found)) => found,
                (PathUse::SearchFolder, None) if !first_libraries.is_empty() => return None,
                (PathUse::SearchFolder, None) if is_full_path(path) => path.into(),
                (PathUse::SearchFolder, None) => recorded,
                // It may lie in an include directory, or be built in.
                (PathUse::Script, None) if is_full_path(path) => name().into(),
                (PathUse::Script, None) => path.into(),
                (PathUse::Input, None) => {
                    let elsewhere = first_libraries.iter().find_map(|it| c166_files::find(&it.join(name())).ok());
                    elsewhere.unwrap_or(recorded)
                }
            };
            Some(path.display().to_string())
        })
    }

    /// All that the recorded link has written.
    pub fn outputs(&self) -> impl Iterator<Item = PathBuf> {
        let written = self.options.written_files().map(|path| self.directory.join(c166_files::with_slashes(path)));
        written.chain([self.program.clone()]).chain(self.map.clone())
    }
}

/// On this host or on Windows.
fn is_full_path(path: &Path) -> bool {
    path.has_root() || path.as_os_str().as_encoded_bytes().get(1) == Some(&b':')
}

pub fn parse(words: &[String]) -> Result<Options, Vec<Diagnostic>> {
    match Program::Linker.parse(std::iter::once("ld166").chain(words.iter().map(String::as_str)))? {
        Request::Link { options, .. } if options.replay.is_none() => Ok(*options),
        _ => Err(vec![CANNOT_REPLAY.says("it asks for no link")]),
    }
}

fn call_in_map(content: &[u8]) -> Result<(String, Vec<String>), String> {
    let RecordedCall { tool, arguments, option_files } =
        RecordedCall::read(content).map_err(|error| error.to_string())?;
    let words = c166_options::words_of_map(&arguments, &option_files).ok_or("it lacks the words of an option file")?;
    Ok((tool, words))
}

fn tells_the_same(note: &ToolNote, words: &[String]) -> bool {
    note.command.ends_with(words.join(" ").trim())
}

/// The XML map in the directory of `program` whose link has written a file of that name, with its tool and its words.
fn map_beside(program: &Path) -> Option<(PathBuf, String, Vec<String>)> {
    let is_xml = |path: &PathBuf| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mapxml") || it.eq_ignore_ascii_case("xml"))
    };
    let entries = directories_from(program).next()?.read_dir().ok()?;
    let mut maps: Vec<_> = entries.filter_map(|entry| Some(entry.ok()?.path())).filter(is_xml).collect();
    maps.sort_by_key(|map| (map.file_stem() != program.file_stem(), map.clone()));
    maps.into_iter().find_map(|map| {
        let (tool, words) = call_in_map(&Content::read(&map).ok()?.1).ok()?;
        let is_program = |output: &c166_options::Output| {
            c166_files::with_slashes(&output.path)
                .file_name()
                .zip(program.file_name())
                .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        let is_its_map = map.file_stem() == program.file_stem() || parse(&words).ok()?.outputs.iter().any(is_program);
        is_its_map.then_some((map, tool, words))
    })
}

/// The directory of `file`, then those above it.
fn directories_from(file: &Path) -> impl Iterator<Item = PathBuf> {
    let depth = std::path::absolute(file).map_or(1, |full| full.components().count());
    let own = file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let above = |directory: &PathBuf| match directory.file_name().and(directory.parent()) {
        Some(parent) if !directory.is_symlink() => {
            Some(if parent.as_os_str().is_empty() { ".".into() } else { parent.into() })
        }
        _ => Some(directory.join("..")),
    };
    std::iter::successors(Some(own.to_owned()), above).take(depth)
}

/// The nearest that has the most of the recorded inputs.
fn directory_of_link(file: &Path, options: &Options) -> PathBuf {
    let objects = options.inputs.iter().filter_map(|input| match input {
        Input::File(path) | Input::WholeArchive(path) | Input::Binary(path) => Some(path),
        Input::Library(_) => None,
    });
    let paths: Vec<_> = objects.chain(&options.scripts).collect();
    let missing =
        |directory: &PathBuf| paths.iter().filter(|path| c166_files::find(&directory.join(path)).is_err()).count();
    directories_from(file).min_by_key(missing).unwrap_or_default()
}

/// The ELF file of the link, or else a flash image. One beside the map comes first, as a release may have been copied.
fn linked_file(map: &Path, directory: &Path, options: &Options) -> Result<PathBuf, String> {
    let mut outputs: Vec<_> = options.outputs.iter().filter(|output| output.space.is_none()).collect();
    outputs.retain(|output| matches!(output.format, Format::Elf | Format::IntelHex | Format::SRecords));
    outputs.sort_by_key(|output| output.format != Format::Elf);
    let places = outputs.iter().flat_map(|output| {
        let recorded = directory.join(c166_files::with_slashes(&output.path));
        [map.with_file_name(recorded.file_name().unwrap_or_default()), recorded]
    });
    places.into_iter().find_map(|path| c166_files::find(&path).ok()).ok_or_else(|| match outputs.first() {
        Some(output) => format!("its linked file {} is missing", output.path.display()),
        None => "its link has written no ELF file, Intel HEX or S-records".into(),
    })
}
