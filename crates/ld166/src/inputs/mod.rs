//! Finds and reads every file that a link needs.

mod content;
mod imported;
mod thin;

use std::path::{Path, PathBuf};

use c166_diag::{Diagnostic, Excerpt};
use c166_files::FileError;
use c166_lsl::Script;
use c166_object::{Archive, Member, MemberContent, Object};
use c166_options::{Input, Mode, Options};
use c166_reloc::{Table, TableError, TableFile};
use c166_report::EarlierMap;
use c166_resolve::{InputKind, Origin, map_in_order};

use crate::boot_loader::BootLoader;
use crate::messages::{BAD_BOOT_LOADER, BAD_EARLIER_MAP, BAD_RELOCATION_TABLE, CANNOT_READ, LIBRARY_NOT_FOUND};
pub use content::Content;
use thin::ThinMembers;

/// Below this many bytes of input, starting threads costs more than they save.
const PARALLEL_FROM: u64 = 2 << 20;

pub struct Inputs {
    /// A link that does not locate needs none.
    pub script: Option<Script>,
    pub relocation_types: Table,
    pub earlier_map: Option<EarlierMap>,
    pub boot_loaders: Vec<BootLoader>,
    /// Every file that was found, with its size.
    pub files: Vec<(PathBuf, u64)>,
    /// Those of them that were read as scripts.
    pub script_files: Vec<PathBuf>,
    pub parallel: bool,
    linked: Vec<Linked>,
}

/// An object or an archive.
struct Linked {
    name: String,
    content: Content,
    whole: bool,
    outside: ThinMembers,
}

fn cannot_read(error: FileError) -> Diagnostic {
    CANNOT_READ.says(error.to_string())
}

impl Inputs {
    pub fn read(options: &Options, start_threads: &dyn Fn() -> bool, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut inputs = Self {
            script: None,
            relocation_types: Table::built_in(),
            earlier_map: None,
            boot_loaders: Vec::new(),
            files: Vec::new(),
            script_files: Vec::new(),
            parallel: false,
            linked: Vec::new(),
        };
        options.invocation.option_files.iter().for_each(|file| inputs.note(&file.path));
        if matches!(options.mode, Mode::Locate | Mode::CheckScripts) || !options.scripts.is_empty() {
            inputs.read_scripts(options, diagnostics);
        }
        for path in &options.relocation_tables {
            diagnostics.extend(inputs.read_relocation_types(path).err());
        }
        diagnostics.extend(options.layout_from.iter().filter_map(|path| inputs.read_earlier_map(path).err()));
        diagnostics.extend(options.aids.boot_loaders.iter().filter_map(|path| inputs.read_boot_loader(path).err()));
        inputs.read_linked(options, start_threads, diagnostics);
        inputs
    }

    fn note(&mut self, path: &Path) {
        self.files.push((path.into(), path.metadata().map_or(0, |metadata| metadata.len())));
    }

    fn find(&mut self, path: &Path) -> Result<PathBuf, Diagnostic> {
        c166_files::find(path).map_err(cannot_read).inspect(|found| self.note(found))
    }

    fn read_scripts(&mut self, options: &Options, diagnostics: &mut Vec<Diagnostic>) {
        let request = c166_lsl::Request {
            scripts: &options.scripts,
            macros: &options.macros,
            include_path: &options.include_path,
            non_romable: options.non_romable,
            withheld_macros: &options.compiler_macros,
        };
        let mut files = Vec::new();
        let script = c166_lsl::read(request, &mut files);
        files.iter().for_each(|path| self.note(path));
        self.script_files = files;
        match script {
            Ok(mut script) => {
                diagnostics.append(&mut script.warnings);
                self.script = Some(script);
            }
            Err(errors) => {
                diagnostics.extend(errors);
                options.scripts.iter().for_each(|path| _ = self.find(path));
            }
        }
    }

    fn read_relocation_types(&mut self, path: &Path) -> Result<(), Diagnostic> {
        let text = c166_files::read_text(&self.find(path)?).map_err(cannot_read)?;
        let file = TableFile::parse(&text).map_err(|error| {
            let span = if let TableError::Syntax { span, .. } = &error { span.clone() } else { None };
            let excerpt = span.map(|span| Excerpt::new(path.display().to_string(), &text, span));
            BAD_RELOCATION_TABLE.says(format!("{}: {error}", path.display())).at(excerpt)
        })?;
        self.relocation_types = self.relocation_types.changed_by(&file);
        Ok(())
    }

    fn read_earlier_map(&mut self, path: &Path) -> Result<(), Diagnostic> {
        let (_, content) = Content::read(&self.find(path)?).map_err(cannot_read)?;
        let map =
            EarlierMap::read(&content).map_err(|error| BAD_EARLIER_MAP.says(format!("{}: {error}", path.display())))?;
        self.earlier_map = Some(map);
        Ok(())
    }

    fn read_boot_loader(&mut self, path: &Path) -> Result<(), Diagnostic> {
        let (_, content) = Content::read(&self.find(path)?).map_err(cannot_read)?;
        let boot_loader = BootLoader::read(path.display().to_string(), &content)
            .map_err(|cause| BAD_BOOT_LOADER.says(format!("{}: {cause}", path.display())))?;
        self.boot_loaders.push(boot_loader);
        Ok(())
    }

    fn read_linked(&mut self, options: &Options, start_threads: &dyn Fn() -> bool, diagnostics: &mut Vec<Diagnostic>) {
        // Files are read one by one until they prove that the link is large.
        let (mut waiting, mut results, mut size) = (options.inputs.iter(), Vec::new(), 0);
        let read = |input| read_input(input, &options.library_path);
        while size < PARALLEL_FROM
            && let Some(result) = waiting.next().map(read)
        {
            size += result.as_ref().map_or(0, |(.., linked)| linked.content.len() as u64);
            results.push(result);
        }
        self.parallel = size >= PARALLEL_FROM && start_threads();
        results.extend(map_in_order(self.parallel, waiting, read));
        for (input, result) in options.inputs.iter().zip(results) {
            match result {
                Ok((path, size, linked)) => {
                    self.files.push((path, size));
                    self.files.extend(
                        linked.outside.files.iter().map(|(path, content)| (path.clone(), content.len() as u64)),
                    );
                    self.linked.push(linked);
                }
                Err(error) => {
                    diagnostics.push(error);
                    // No output may take the place of a file that could not be read either.
                    if let Input::File(path) | Input::WholeArchive(path) | Input::Binary(path) = input {
                        _ = self.find(path);
                    }
                }
            }
        }
    }

    /// The name of each thin archive that names a member by its full path, with the first such path.
    pub fn members_with_full_paths(&self) -> impl Iterator<Item = (&str, &Path)> {
        self.linked.iter().filter_map(|linked| Some((&*linked.name, linked.outside.first_full_path.as_deref()?)))
    }

    pub fn for_loading(&self, diagnostics: &mut Vec<Diagnostic>) -> Vec<c166_resolve::Input<'_>> {
        self.linked
            .iter()
            .filter_map(|linked| linked.for_loading().map_err(|error| diagnostics.push(error)).ok())
            .collect()
    }

    /// Every object and every member of an archive, needed or not. Loading tells of those that cannot be read.
    pub fn objects(&self) -> impl Iterator<Item = (Origin<'_>, Object<'_>)> {
        let contents =
            self.for_loading(&mut Vec::new()).into_iter().flat_map(|c166_resolve::Input { path, kind }| match kind {
                InputKind::Object(bytes) => vec![(Origin { path, member: None }, bytes)],
                InputKind::Archive { members, .. } => {
                    members.into_iter().map(|(name, bytes)| (Origin { path, member: Some(name) }, bytes)).collect()
                }
            });
        contents.filter_map(|(origin, bytes)| Some((origin, Object::parse(bytes).ok()?)))
    }
}

/// The file that was found, its size, and what to link.
fn read_input(input: &Input, library_path: &[PathBuf]) -> Result<(PathBuf, u64, Linked), Diagnostic> {
    let (path, mut content) = match input {
        Input::File(path) | Input::WholeArchive(path) | Input::Binary(path) => {
            Content::read(path).map_err(cannot_read)?
        }
        Input::Library(name) => read_library(name, library_path)?,
    };
    let size = content.len() as u64;
    if let Input::Binary(_) = input {
        content = Content::Owned(imported::object(&path, &content));
    }
    let outside = ThinMembers::read(&path, &content)?;
    // A file keeps the spelling of the command line, so that maps are the same on every host.
    let name = if let Input::File(given) | Input::WholeArchive(given) = input { given } else { &path };
    let linked =
        Linked { name: name.display().to_string(), content, whole: matches!(input, Input::WholeArchive(_)), outside };
    Ok((path, size, linked))
}

fn read_library(name: &str, library_path: &[PathBuf]) -> Result<(PathBuf, Content), Diagnostic> {
    let file = format!("c166{name}.lib");
    let mut attempts = library_path.iter().map(|folder| Content::read(&folder.join(&file)));
    let found = attempts.find(|attempt| !matches!(attempt, Err(FileError::NotFound(_)))).ok_or_else(|| {
        let folders: Vec<_> = library_path.iter().map(|folder| folder.display().to_string()).collect();
        let sought = if folders.is_empty() {
            "no library folder is given".into()
        } else {
            format!("it is not in {}", folders.join(", "))
        };
        let error = LIBRARY_NOT_FOUND.says(format!("-l{name} needs {file}, but {sought}"));
        error.hint(
            "name its folder with -L or in LIBC166; the C libraries are in lib/1 or lib/2 of a TASKING installation, \
             and ld166-cc links without them under --no-default-libraries",
        )
    })?;
    found.map_err(cannot_read)
}

impl Linked {
    fn for_loading<'l>(&'l self) -> Result<c166_resolve::Input<'l>, Diagnostic> {
        let path = &self.name;
        if !c166_object::is_archive(&self.content) {
            return Ok(c166_resolve::Input { path, kind: InputKind::Object(&self.content) });
        }
        let unreadable = |error| c166_resolve::unreadable(Origin { path, member: None }, &error);
        let Archive { members, index } = Archive::parse(&self.content).map_err(unreadable)?;
        let member = |(position, member): (usize, &Member<'l>)| match member.content {
            MemberContent::Inside(bytes) => (member.name, bytes),
            MemberContent::Outside => self.outside.member(position),
        };
        let members = members.iter().enumerate().map(member).collect();
        Ok(c166_resolve::Input { path, kind: InputKind::Archive { members, index, whole: self.whole } })
    }
}
