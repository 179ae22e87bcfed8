//! Reads scripts in the Linker Script Language into a description of the target and rules for the layout.
//!
//! The text passes through `preprocess`, `syntax` and `meaning`, in that order, and ends as the types of `model`.

mod dump;
mod expr;
mod limits;
mod meaning;
mod messages;
mod model;
mod preprocess;
mod select_index;
mod source;
mod syntax;
mod token;

use std::collections::BTreeSet;
use std::path::PathBuf;

use c166_diag::{Diagnostic, Excerpt};

pub use c166_linker_scripts::{Chip, chip, chips};
pub use expr::{Expr, Link, Query, Subject};
use meaning::Meaning;
pub use messages::MESSAGES;
pub use model::*;
use preprocess::Preprocessor;
pub use select_index::SelectIndex;
pub use source::Span;

/// What the command line says about scripts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request<'a> {
    /// Read as one text. With none, the built-in `default.lsl` applies.
    pub scripts: &'a [PathBuf],
    /// Names with their values.
    pub macros: &'a [(String, String)],
    pub include_path: &'a [PathBuf],
    /// The whole program is loaded into RAM, so there need not be a ROM.
    pub non_romable: bool,
    /// Macros that the user has given to the compiler driver, which keeps them from the scripts.
    pub withheld_macros: &'a [String],
}

/// The meaning of all scripts of a link.
#[derive(Clone, Debug)]
pub struct Script {
    pub target: Device,
    pub setup: Setup,
    /// In script order.
    pub layouts: Vec<SectionLayout>,
    pub warnings: Vec<Diagnostic>,
    /// The names of all groups.
    groups: BTreeSet<String>,
    sources: source::Sources,
}

/// Reads and checks the scripts. A failure gives the warnings too. Either way, `files` gets those read from disk.
pub fn read(request: Request<'_>, files: &mut Vec<PathBuf>) -> Result<Script, Vec<Diagnostic>> {
    read_from(request, None, files)
}

/// Like [`read`] for a script in memory, which can include only built-in files.
pub fn read_text(name: &str, text: &str, macros: &[(String, String)]) -> Result<Script, Vec<Diagnostic>> {
    let text = c166_files::decode(text.as_bytes());
    read_from(Request { macros, ..Request::default() }, Some((name, &text)), &mut Vec::new())
}

fn read_from(
    request: Request<'_>,
    in_memory: Option<(&str, &str)>,
    files: &mut Vec<PathBuf>,
) -> Result<Script, Vec<Diagnostic>> {
    let mut preprocessor = Preprocessor::new(request.include_path, request.withheld_macros);
    let outcome = preprocessor.run(request, in_memory);
    files.append(&mut preprocessor.files);
    let mut messages = std::mem::take(&mut preprocessor.warnings);
    if let Err(error) = outcome {
        return Err([messages, vec![error]].concat());
    }
    let tree = match syntax::parse(&preprocessor.tokens, preprocessor.epilogue, &preprocessor.sources) {
        Ok(tree) if tree.refused.is_empty() => tree,
        Ok(tree) => return Err([messages, tree.refused].concat()),
        Err(error) => return Err([messages, vec![error]].concat()),
    };
    let Some(Meaning { target, setup, layouts, groups }) =
        meaning::read(&tree, &preprocessor, !request.non_romable, &mut messages)
    else {
        return Err(messages);
    };
    Ok(Script { target, setup, layouts, warnings: messages, groups, sources: preprocessor.sources })
}

impl Script {
    /// The line of `span`, then the macro calls and the includes that led to it.
    pub fn excerpts(&self, span: Span) -> Vec<Excerpt> {
        self.sources.excerpts(span)
    }

    /// Whether `span` lies in one of the files that are built into the program.
    pub fn is_built_in(&self, span: Span) -> bool {
        self.sources.is_built_in(span)
    }

    pub fn evaluate(&self, expr: &Expr, link: &mut impl Link) -> Result<i64, Diagnostic> {
        expr::evaluate(&expr.steps, &self.sources, |query, span| {
            if let Query::AddressOf(Subject::Group(name)) | Query::SizeOf(Subject::Group(name)) = query
                && !self.groups.contains(name)
            {
                let error = self.sources.error(messages::UNKNOWN_NAME, span, format!("unknown group `{name}`"));
                return Err(error.suggest(name, &self.groups));
            }
            link.answer(query)
                .map_err(|error| if error.excerpts.is_empty() { error.at(self.excerpts(span)) } else { error })
        })
    }

    /// The text of `--lsl-dump`.
    pub fn dump(&self) -> String {
        dump::Dump(self).to_string()
    }
}
