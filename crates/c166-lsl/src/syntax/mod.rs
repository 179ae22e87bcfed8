//! The grammar of LSL. No word is reserved: a keyword is one only where the grammar expects it.

mod definitions;
mod expression;
mod settings;
mod statements;
pub(crate) mod tree;

use c166_diag::Diagnostic;

use crate::expr::{self, Step};
use crate::messages::{LIMIT, SYNTAX, UNSUPPORTED};
use crate::source::Sources;
use crate::token::{self, Token};
use crate::{Span, limits};
use tree::{Kind, Name, Node, Operand, Tree};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

/// Keywords whose grammar is not known well enough to read past them.
const OF_OTHER_TOOLSETS: [&str; 13] = [
    "cached",
    "checksum",
    "copytable_space",
    "entry_points",
    "import",
    "memcopy",
    "modify",
    "mpu_data_table",
    "prohibit_references_to",
    "safety_class",
    "section_reference_restriction",
    "struct",
    "target_safety_class",
];

/// The tokens from `epilogue` on are read apart, so that they never continue what a script leaves open.
pub(crate) fn parse<'a>(tokens: &'a [Token], epilogue: usize, sources: &'a Sources) -> Result<Tree<'a>> {
    let mut parser = Parser::new(&tokens[..epilogue], sources);
    let mut items = parser.script()?;
    parser.tokens = tokens;
    items.append(&mut parser.script()?);
    Ok(Tree { items, steps: parser.steps, parameters: parser.parameter_count, refused: parser.refused })
}

/// The value of the condition of an `#if`, in which all names are replaced.
pub(crate) fn constant(tokens: &[Token], sources: &Sources) -> Result<i64> {
    let mut parser = Parser::new(tokens, sources);
    parser.formula()?;
    if parser.at < tokens.len() {
        return Err(parser.expected("an operator"));
    }
    expr::evaluate(&parser.steps, sources, |_, span| Err(sources.error(SYNTAX, span, "#if cannot compare strings")))
}

struct Parser<'a> {
    tokens: &'a [Token],
    sources: &'a Sources,
    at: usize,
    depth: usize,
    steps: Vec<Step<Operand<'a>>>,
    /// Those of the definition being read, which have the last slots.
    parameters: Vec<&'a str>,
    parameter_count: usize,
    refused: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a [Token], sources: &'a Sources) -> Self {
        let steps = Vec::with_capacity(tokens.len() / 4);
        Self {
            tokens,
            sources,
            at: 0,
            depth: 0,
            steps,
            parameters: Vec::new(),
            parameter_count: 0,
            refused: Vec::new(),
        }
    }

    /// The token that comes `ahead` after the next; empty at the end.
    fn look(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.at + ahead).map_or("", |token| token.text(&self.sources.text))
    }

    fn peek(&self) -> &'a str {
        self.look(0)
    }

    fn next_is(&self, kind: token::Kind) -> bool {
        self.tokens.get(self.at).is_some_and(|token| token.kind == kind)
    }

    /// The next token, or the last at the end.
    fn here(&self) -> Span {
        self.tokens.get(self.at).or(self.tokens.last()).map_or(Span::default(), |token| token.span)
    }

    /// From the token at `start` to the one just read.
    fn since(&self, start: usize) -> Span {
        self.sources.join(self.tokens[start].span, self.tokens[self.at - 1].span)
    }

    fn eat(&mut self, spelling: &str) -> bool {
        let found = self.tokens.get(self.at).is_some_and(|token| token.is(&self.sources.text, spelling));
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, spelling: &str) -> Result {
        if self.eat(spelling) {
            return Ok(());
        }
        // What is forgotten at the end of a line is shown there.
        let line_ended = self.at > 0 && self.tokens.get(self.at).is_none_or(|next| next.begins_line);
        if line_ended && matches!(spelling, ";" | ")") {
            let text = format!("expected `{spelling}` after this");
            return Err(self.sources.error(SYNTAX, self.tokens[self.at - 1].span, text));
        }
        Err(self.expected(&format!("`{spelling}`")))
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let text = match self.peek() {
            "" => format!("expected {what}, but the text ends"),
            _ if self.next_is(token::Kind::OpenString) => "this string is never closed".into(),
            found => format!("expected {what}, found `{}`", &found[..found.floor_char_boundary(80)]),
        };
        self.sources.error(SYNTAX, self.here(), text)
    }

    fn expected_one_of(&self, words: &[&str]) -> Diagnostic {
        if OF_OTHER_TOOLSETS.contains(&self.peek()) {
            let text =
                format!("`{}` is not supported here: it belongs to TASKING's tools for other processors", self.peek());
            return self.sources.error(UNSUPPORTED, self.here(), text);
        }
        let quoted: Vec<_> = words.iter().map(|word| format!("`{word}`")).collect();
        let error = match &quoted[..] {
            [others @ .., last] if !others.is_empty() => self.expected(&format!("{} or {last}", others.join(", "))),
            _ => self.expected(&quoted.concat()),
        };
        error.suggest(self.peek(), words)
    }

    fn take(&mut self) -> Name<'a> {
        let name = Name { text: self.peek(), span: self.here() };
        self.at += 1;
        name
    }

    fn one_of(&mut self, words: &[&str]) -> Result<Name<'a>> {
        if words.contains(&self.peek()) { Ok(self.take()) } else { Err(self.expected_one_of(words)) }
    }

    fn optional_word(&mut self) -> Option<Name<'a>> {
        self.next_is(token::Kind::Word).then(|| self.take())
    }

    fn word(&mut self) -> Result<Name<'a>> {
        self.optional_word().ok_or_else(|| self.expected("a name without quotes"))
    }

    /// Gives it without its quotes.
    fn optional_string(&mut self) -> Option<Name<'a>> {
        let quoted = self.next_is(token::Kind::String).then(|| self.take())?;
        Some(Name { text: &quoted.text[1..quoted.text.len() - 1], ..quoted })
    }

    fn string(&mut self) -> Result<Name<'a>> {
        self.optional_string().ok_or_else(|| self.expected("a name in double quotes"))
    }

    /// One or more items with `separator` between.
    fn list<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn enclosed<T>(&mut self, open: &str, close: &str, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(open)?;
        let value = inner(self)?;
        self.expect(close)?;
        Ok(value)
    }

    /// Calls `item` for all that stands between braces.
    fn braces(&mut self, mut item: impl FnMut(&mut Self) -> Result) -> Result {
        let open = self.here();
        self.expect("{")?;
        while !self.eat("}") {
            if self.at == self.tokens.len() {
                return Err(self.sources.error(SYNTAX, open, "this `{` is never closed"));
            }
            if !self.eat(";") {
                item(self)?;
            }
        }
        Ok(())
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::NESTING {
            let text = format!("blocks and brackets nest more than {} deep", limits::NESTING);
            return Err(self.sources.error(LIMIT, self.here(), text));
        }
        self.depth += 1;
        let value = inner(self);
        self.depth -= 1;
        value
    }

    /// Takes the keyword that begins a node.
    fn begin(&mut self, kind: Kind) -> Node<'a> {
        let position = self.at;
        Node { kind, name: None, options: Vec::new(), body: Vec::new(), span: self.take().span, position }
    }

    fn end_head(&self, node: &mut Node<'a>) {
        node.span = self.since(node.position);
    }

    fn refuse(&mut self, error: impl FnOnce(&Sources) -> Diagnostic) {
        if self.refused.len() < limits::MESSAGES {
            self.refused.push(error(self.sources));
        }
    }

    fn refuse_newer(&mut self, name: &str, span: Span) {
        let text = format!("`{name}` is not supported: it is newer than the C166 toolset");
        self.refuse(|sources| sources.error(UNSUPPORTED, span, text));
    }

    /// Takes a keyword of a newer toolset.
    fn begin_newer(&mut self) -> Node<'a> {
        self.refuse_newer(self.peek(), self.here());
        self.begin(Kind::Newer)
    }
}
