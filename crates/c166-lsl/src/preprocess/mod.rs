//! The C preprocessor that scripts pass through.

mod devices;
mod directives;
mod include;
mod macros;

use std::path::PathBuf;

use c166_diag::{Diagnostic, Message};
use hashbrown::HashMap;

use crate::messages::{CONFLICT_MARKER, CONTINUED_COMMENT, DIRECTIVE, LIMIT, SYNTAX};
use crate::source::{File, Sources};
use crate::token::{self, Kind, Token};
use crate::{Request, Span, limits};
pub(crate) use devices::UnknownVariant;
pub(crate) use include::Origin;

type Result<T = ()> = std::result::Result<T, Diagnostic>;

pub(crate) struct Preprocessor<'a> {
    pub sources: Sources,
    pub tokens: Vec<Token>,
    /// Where the tokens of `epilogue.lsl` begin.
    pub epilogue: usize,
    pub warnings: Vec<Diagnostic>,
    /// Those read from disk, each once.
    pub files: Vec<PathBuf>,
    pub unknown_variant: Option<UnknownVariant>,
    include_path: &'a [PathBuf],
    /// Those that no condition has tested yet.
    withheld_macros: Vec<&'a str>,
    /// Indices into `macros`.
    defined: HashMap<Box<str>, usize>,
    macros: Vec<macros::Macro>,
    /// Files with `#pragma once`.
    once: Vec<Origin>,
    include_depth: usize,
    expanded_tokens: usize,
}

impl<'a> Preprocessor<'a> {
    pub fn new(include_path: &'a [PathBuf], withheld_macros: &'a [String]) -> Self {
        Self {
            sources: Sources { text: String::with_capacity(16 << 10), ..Sources::default() },
            tokens: Vec::with_capacity(2048),
            epilogue: 0,
            warnings: Vec::new(),
            files: Vec::new(),
            unknown_variant: None,
            include_path,
            withheld_macros: withheld_macros.iter().map(String::as_str).collect(),
            defined: HashMap::with_capacity(64),
            macros: Vec::with_capacity(64),
            once: Vec::new(),
            include_depth: 0,
            expanded_tokens: 0,
        }
    }

    /// Reads `in_memory`, a name with its text, or else the scripts of `request`.
    pub fn run(&mut self, request: Request<'_>, in_memory: Option<(&str, &str)>) -> Result {
        for (name, value) in request.macros {
            let line = format!("#define {name} {value}").replace('\n', " ");
            self.file("<command line>".into(), &line, &Origin::Memory, None)?;
        }
        match in_memory {
            Some((name, text)) => self.file(name.into(), text, &Origin::Memory, None)?,
            None if request.scripts.is_empty() => self.script("default.lsl".as_ref(), false)?,
            None => request.scripts.iter().try_for_each(|path| self.script(path, true))?,
        }
        self.join_dotted_names()?;
        self.epilogue = self.tokens.len();
        self.script("epilogue.lsl".as_ref(), false)
    }

    pub fn macro_names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.defined.keys().map(|name| &**name).collect();
        names.sort_unstable();
        names
    }

    fn file(&mut self, name: String, text: &str, origin: &Origin, included_at: Option<Span>) -> Result {
        let start = self.append(text, included_at)?;
        let mut tokens = token::scan(&self.sources.text, start);
        self.sources.files.push(File {
            name,
            range: start..start + text.len(),
            included_at,
            line_ends: Default::default(),
        });
        // Keeps the end of this file apart from the start of the next.
        self.sources.text.push('\n');
        if let Some(last) = tokens.last().filter(|last| last.kind == Kind::OpenComment) {
            return Err(self.error(SYNTAX, last, "this comment is never closed"));
        }
        if text.contains("\\\n") {
            self.join_lines(&mut tokens)?;
        }

        let mut conditions = Vec::new();
        let mut rest = &tokens[..];
        while let Some(first) = rest.first() {
            let is_directive = |token: &Token| token.begins_line && token.is(&self.sources.text, "#");
            let directive = is_directive(first);
            let ends = |token: &Token| if directive { token.begins_line } else { is_directive(token) };
            let (part, after) = rest.split_at(rest[1..].iter().position(ends).map_or(rest.len(), |length| length + 1));
            if directive {
                self.directive(&part[1..], &mut conditions, origin)?;
            } else if directives::is_live(&conditions) {
                self.refuse_conflict_markers(part)?;
                let mut output = std::mem::take(&mut self.tokens);
                self.expand(part, &mut output, 0)?;
                self.tokens = output;
            }
            rest = after;
        }
        match conditions.last() {
            Some(open) => Err(self.sources.error(DIRECTIVE, open.span, "this condition has no #endif")),
            None => Ok(()),
        }
    }

    /// Comments and skipped text are not looked at: there a row of signs may be an ornament.
    fn refuse_conflict_markers(&self, tokens: &[Token]) -> Result {
        for token in tokens.iter().filter(|token| token.begins_line && token.kind == Kind::Mark) {
            let line = self.sources.text[token.span.start as usize..].lines().next().unwrap_or_default();
            if c166_files::is_conflict_marker(line) {
                let span = Span { end: token.span.start + line.len() as u32, ..token.span };
                let error = self.sources.error(CONFLICT_MARKER, span, "this is a conflict marker of git");
                return Err(error.hint("finish the merge: keep the lines that are right, and remove the markers"));
            }
        }
        Ok(())
    }

    /// Deals with the backslashes at line ends that [`token::scan`] leaves.
    fn join_lines(&mut self, tokens: &mut Vec<Token>) -> Result {
        for token in tokens.iter_mut() {
            if token.kind == Kind::ContinuedComment {
                self.warn(CONTINUED_COMMENT, token.span, "the backslash makes the next line part of this comment");
            } else if self.text(token).contains("\\\n") {
                *token = self.respell(*token, &self.text(token).replace("\\\n", ""))?;
            }
        }
        tokens.retain(|token| token.kind != Kind::ContinuedComment);
        Ok(())
    }

    /// An LSL name may hold dots, as in `TC1V1.6.2`, where the preprocessor sees several tokens.
    fn join_dotted_names(&mut self) -> Result {
        let (mut read, mut written) = (0, 0);
        while let Some(&(mut token)) = self.tokens.get(read) {
            read += 1;
            if token.kind == Kind::Word && self.tokens.get(read).is_some_and(|next| self.is(next, ".")) {
                let mut name = self.text(&token).to_string();
                while let Some(next) = self.tokens.get(read).filter(|next| !next.follows_blank) {
                    if !matches!(next.kind, Kind::Word | Kind::Number) && !self.is(next, ".") {
                        break;
                    }
                    name += self.text(next);
                    self.check_room(name.len(), Some(token.span))?;
                    token.span = self.sources.join(token.span, next.span);
                    read += 1;
                }
                token = self.respell(token, &name)?;
            }
            self.tokens[written] = token;
            written += 1;
        }
        self.tokens.truncate(written);
        Ok(())
    }

    fn check_room(&self, bytes: usize, cause: Option<Span>) -> Result {
        if self.sources.text.len() + bytes <= limits::TEXT {
            return Ok(());
        }
        let error = LIMIT.says(format!("the scripts hold more than {} MiB of text", limits::TEXT >> 20));
        Err(error.at(cause.into_iter().flat_map(|span| self.sources.excerpts(span))))
    }

    /// Gives the offset of `text` in the sources.
    fn append(&mut self, text: &str, cause: Option<Span>) -> Result<usize> {
        self.check_room(text.len(), cause)?;
        self.sources.text += text;
        Ok(self.sources.text.len() - text.len())
    }

    fn respell(&mut self, token: Token, spelling: &str) -> Result<Token> {
        let start = self.append(spelling, Some(token.span))?;
        Ok(Token { start: start as u32, end: (start + spelling.len()) as u32, ..token })
    }

    /// The tokens with one blank wherever they had any.
    fn spell(&self, tokens: &[Token]) -> Result<String> {
        let mut text = String::new();
        for token in tokens {
            if token.follows_blank && !text.is_empty() {
                text.push(' ');
            }
            text += self.text(token);
            self.check_room(text.len(), Some(token.span))?;
        }
        Ok(text)
    }

    fn text(&self, token: &Token) -> &str {
        token.text(&self.sources.text)
    }

    fn is(&self, token: &Token, spelling: &str) -> bool {
        token.is(&self.sources.text, spelling)
    }

    fn error(&self, message: &'static Message, token: &Token, text: impl Into<String>) -> Diagnostic {
        self.sources.error(message, token.span, text)
    }

    fn warn(&mut self, message: &'static Message, span: Span, text: impl Into<String>) {
        if self.warnings.len() < limits::MESSAGES {
            self.warnings.push(self.sources.error(message, span, text));
        }
    }
}
