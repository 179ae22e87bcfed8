//! Command lines of lk166 and cc166 in, one [`Options`] value out.
//!
//! Each tool has one table of options, which serves for parsing, `--help`, the manual page, the completions
//! and the reference in the docs.

mod aids;
mod chips;
mod command;
mod driver;
mod gnu;
mod linker;
mod manual;
mod messages;
mod names;
mod options;
mod recorded;
mod request;
mod stack;
mod syntax;
mod values;
mod words;

use std::ffi::OsString;

use c166_diag::Diagnostic;

pub use aids::{LinkingAids, Wrap};
pub use command::{PathUse, option_file};
pub use messages::MESSAGES;
pub use options::*;
pub use recorded::{words_of_map, words_of_note};
pub use request::{DiagFormat, Explain, Request};
pub use stack::*;
pub use words::OptionFiles;

/// The two programs that link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Program {
    /// `ld166`, in place of lk166.
    Linker,
    /// `ld166-cc`, in place of cc166's link step.
    Driver,
}

impl Program {
    pub fn name(self) -> &'static str {
        match self {
            Self::Linker => linker::TOOL.name,
            Self::Driver => driver::TOOL.name,
        }
    }

    /// What `arguments` ask for, or all that is wrong with them. The first is the program's own path.
    pub fn parse(self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Request, Vec<Diagnostic>> {
        let mut arguments = arguments.into_iter().map(Into::into);
        let program = arguments.next().map_or(self.name().into(), |path| path.to_string_lossy().into_owned());
        let not_unicode = |word: OsString| vec![messages::NOT_UNICODE.says(format!("{word:?} is not valid Unicode"))];
        let words = arguments.map(|word| word.into_string().map_err(not_unicode)).collect::<Result<_, _>>()?;
        match self {
            Self::Linker => linker::parse(program, words),
            Self::Driver => driver::parse(program, words),
        }
    }

    /// Puts the hints of a message from the link into the terms of this program.
    pub fn reword(self, diagnostic: &mut Diagnostic) {
        if self == Self::Driver {
            driver::reword(diagnostic);
        }
    }

    /// The tables of options, in Markdown.
    pub fn reference(self) -> String {
        match self {
            Self::Linker => linker::TOOL.markdown(),
            Self::Driver => driver::TOOL.markdown(),
        }
    }
}
