//! An assembler for the syntax of TASKING's VX tools. `docs/assembler.md` describes the language.
//!
//! The text is parsed into a `Program`; then each instruction gets its form, each item its offset,
//! and at last each field its value or its relocation.

mod contents;
mod debug;
mod encode;
mod evaluate;
mod layout;
mod leb128;
mod messages;
mod object;
mod parse;
mod program;
mod relax;
mod select;
mod source;
mod value;

use std::path::{Path, PathBuf};

use c166_abi::FileFlags;
use c166_diag::Diagnostic;
use c166_files::Text;

pub use messages::MESSAGES;
use source::{Errors, Sources};

/// What a command line adds to the source.
#[derive(Clone, Debug)]
pub struct Options {
    /// Where `.include` looks after the folder of the including file.
    pub include_folders: Vec<PathBuf>,
    /// Constants, each `NAME` or `NAME=EXPRESSION`.
    pub defines: Vec<String>,
    /// `e_flags`, as far as `.eflags` does not change them.
    pub flags: FileFlags,
    /// Describe the code in DWARF, with this as the folder that relative file names start from.
    pub debug_folder: Option<String>,
}

impl Default for Options {
    /// The flags are those of every real object at hand: the core XC16x, and no models.
    fn default() -> Self {
        Self { include_folders: Vec::new(), defines: Vec::new(), flags: FileFlags(5), debug_folder: None }
    }
}

#[derive(Clone, Debug)]
pub struct Assembled {
    /// The bytes of the relocatable file.
    pub object: Vec<u8>,
    /// The files that `.include` read, each once.
    pub included: Vec<PathBuf>,
}

/// Assembles `text`. `path` names it in messages and is where includes start; no such file need exist.
pub fn assemble(path: &Path, text: impl Into<Text>, options: &Options) -> Result<Assembled, Vec<Diagnostic>> {
    let mut sources = Sources::default();
    match translate(&mut sources, path, text.into(), options) {
        Ok(object) => Ok(Assembled { object, included: sources.included() }),
        Err(errors) => Err(errors.into_diagnostics(&sources)),
    }
}

fn translate(sources: &mut Sources, path: &Path, text: Text, options: &Options) -> Result<Vec<u8>, Errors> {
    let mut program = parse::parse(sources, path, text, options)?;
    select::select_forms(&mut program)?;
    let layout = relax::lay_out(&program)?;
    let mut object = object::build(&program, &layout)?;
    if let Some(folder) = &options.debug_folder {
        debug::describe(&mut object, &program, &layout, sources, folder)?;
    }
    Ok(object.to_bytes())
}
