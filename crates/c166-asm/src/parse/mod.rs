//! From text to a [`Program`], line by line.

mod data;
mod expression;
mod flow;
mod line;
mod mac;
mod operand;
mod section;
mod symbol;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use c166_abi::FlagField;
use c166_abi::elf::*;
use c166_files::Text;
use c166_isa::Repeat;

use crate::Options;
use crate::messages::*;
use crate::program::{Hint, Item, Mnemonic, Operand, Program, Statement};
use crate::source::{Errors, Result, Sources, Span};
use flow::Flow;
use line::{Line, look_up};

struct Parser<'a> {
    program: Program,
    sources: &'a mut Sources,
    options: &'a Options,
    flow: Flow,
    /// The section that takes the next item.
    current: Option<usize>,
    /// For each name, the section that was begun last.
    sections_by_name: HashMap<String, usize>,
    /// Names for registers and bits.
    aliases: HashMap<String, Operand>,
    /// The names that `.set` has defined, and may define again.
    variables: HashSet<String>,
}

/// A name in front of a directive, and its place.
type Name<'n> = (&'n str, Span);

type Plain = fn(&mut Parser<'_>, &mut Line<'_>) -> Result<()>;
type Defining = fn(&mut Parser<'_>, Name<'_>, &mut Line<'_>) -> Result<()>;

const PLAIN: [(&str, Plain); 21] = [
    (".align", |p, line| p.align(line)),
    (".calls", |p, line| p.calls(line)),
    (".db", |p, line| p.data(line, 1)),
    (".dbit", |p, line| p.bits(line)),
    (".debug", |p, line| p.unallocated_section(line)),
    (".dl", |p, line| p.data(line, 4)),
    (".ds", |p, line| p.reserve(line)),
    (".dw", |p, line| p.data(line, 2)),
    (".eflags", |p, line| p.file_flags(line)),
    (".end", |p, _| p.end()),
    (".ends", |p, _| p.end_section()),
    (".extern", |p, line| p.external(line)),
    (".global", |p, line| p.bind(line, Binding::Global)),
    (".headers", |p, line| p.headers(line)),
    (".include", |p, line| p.include(line)),
    (".reloc", |p, line| p.raw_relocation(line)),
    (".size", |p, line| p.size(line)),
    (".sleb128", |p, line| p.leb128(line, true)),
    (".source", |p, line| p.source_name(line)),
    (".uleb128", |p, line| p.leb128(line, false)),
    (".weak", |p, line| p.bind(line, Binding::Weak)),
];

const DEFINING: [(&str, Defining); 7] = [
    (".comm", |p, name, line| p.common(name, line)),
    (".equ", |p, name, line| p.equate(name, line)),
    (".label", |p, name, line| p.typed_label(name, line)),
    (".proc", |p, name, line| p.procedure(name, line)),
    (".regbank", |p, name, line| p.register_bank(name, line)),
    (".section", |p, name, line| p.allocated_section(name, line)),
    (".set", |p, name, line| p.set(name, line)),
];

const MACRO_LANGUAGE: [&str; 8] = [".macro", ".endm", ".repeat", ".endrep", ".for", ".endfor", ".define", ".undef"];

pub fn parse(sources: &mut Sources, path: &Path, text: Text, options: &Options) -> Result<Program, Errors> {
    let mut flow = Flow::default();
    flow.enter(sources.add(path, text));
    for define in options.defines.iter().rev() {
        let (name, value) = define.split_once('=').unwrap_or((define, "1"));
        flow.enter(sources.add(Path::new("option -D"), format!("{name} .equ {value}").as_str().into()));
    }
    let source_name = path.file_name().map(|name| name.to_string_lossy().into());
    let program = Program { flags: options.flags, source_name, ..Program::default() };
    let mut parser = Parser {
        program,
        sources,
        options,
        flow,
        current: None,
        sections_by_name: [].into(),
        aliases: [].into(),
        variables: [].into(),
    };
    let mut errors = Errors::default();
    while let Some(place) = errors.note(parser.flow.next_line(parser.sources))?.unwrap_or(None) {
        let text = parser.sources.files[place.file].text.clone();
        errors.note(parser.statement(&mut Line::new(&text[place.start as usize..place.end as usize], place)))?;
    }
    errors.or(parser.program)
}

/// Takes the sign that ends a mnemonic such as `jmpa-` or `CoMUL-`.
fn with_sign(mnemonic: Mnemonic, line: &mut Line<'_>) -> Result<Mnemonic> {
    let Mnemonic::Exact(exact) = mnemonic else { return Ok(mnemonic) };
    let mut ahead = *line;
    let Some(sign) = ["+", "-"].into_iter().find(|sign| ahead.eat_attached(sign)) else { return Ok(mnemonic) };
    let name = format!("{}{sign}", exact.name);
    match Mnemonic::find(&name) {
        Some(signed) => {
            *line = ahead;
            Ok(signed)
        }
        None if exact.is_of_mac_unit() => {
            Err(line.last.to(ahead.last).error(UNKNOWN_WORD, format!("unknown instruction `{name}`")))
        }
        // The sign begins an operand.
        None => Ok(mnemonic),
    }
}

impl Parser<'_> {
    fn statement(&mut self, line: &mut Line<'_>) -> Result<()> {
        if line.is_done() || self.conditional(line)? {
            return Ok(());
        }
        if line.sees("-") {
            return self.operation(line).and_then(|()| line.finish());
        }
        let mut ahead = *line;
        let name = ahead.name().map_err(|_| line.expected("a label, an instruction or a directive"))?;
        let (name, colon) = ((name.as_str(), ahead.last), ahead.eat(":"));
        if let Some(directive) = ahead.known_word(|word| look_up(&DEFINING, word)) {
            directive(self, name, &mut ahead)?;
            return ahead.finish();
        }
        let before_data = !name.0.starts_with('.') && ahead.clone().known_word(|word| look_up(&PLAIN, word)).is_some();
        if colon || before_data {
            self.label(name, STT_NOTYPE)?;
            *line = ahead;
        }
        if !line.is_done() {
            self.operation(line)?;
        }
        line.finish()
    }

    fn operation(&mut self, line: &mut Line<'_>) -> Result<()> {
        if line.eat("-") {
            return self.repeated_instruction(line);
        }
        let word = line.dotted_word().ok_or_else(|| line.expected("an instruction or a directive"))?;
        let span = line.last;
        if let Some(mnemonic) = Mnemonic::find(word) {
            return self.instruction(mnemonic, None, line);
        }
        if let Some(directive) = look_up(&PLAIN, word) {
            return directive(self, line);
        }
        let lower = word.to_ascii_lowercase();
        let is_macro = |word: &str| MACRO_LANGUAGE.contains(&&*word.to_ascii_lowercase());
        if lower == "$nowarning" {
            line.skip_rest();
            Ok(())
        } else if look_up(&DEFINING, word).is_some() {
            Err(span.error(SYNTAX, format!("`{word}` needs a name in front of it")))
        } else if is_macro(word) || line.known_word(|word| is_macro(word).then_some(())).is_some() {
            Err(line.last.error(UNSUPPORTED, "the macro language is not supported"))
        } else if lower == "repeat" {
            let error = span.error(UNSUPPORTED, "`repeat` belongs to the MAC unit of the ST10, which is not supported");
            Err(error.hint("the XC16x has the prefixes `-usr0` and `-usr1`"))
        } else if word.starts_with('.') || line.sees(".") {
            let word = if word.starts_with('.') { word } else { line.dotted_word().unwrap_or(word) };
            let known = PLAIN.iter().map(|entry| entry.0).chain(DEFINING.iter().map(|entry| entry.0));
            Err(line.last.error(UNKNOWN_WORD, format!("unknown directive `{word}`")).suggest(word, known))
        } else {
            let error = span.error(UNKNOWN_WORD, format!("unknown instruction `{word}`"));
            Err(error.hint("a label needs a colon").suggest(word, Mnemonic::names()))
        }
    }

    fn instruction(&mut self, mnemonic: Mnemonic, repeat: Option<Repeat>, line: &mut Line<'_>) -> Result<()> {
        let start = line.last;
        let mnemonic = with_sign(mnemonic, line)?;
        let hint = match mnemonic {
            Mnemonic::Jump if line.eat_attached("+") => Some(Hint::Taken),
            Mnemonic::Jump if line.eat_attached("-") => Some(Hint::NotTaken),
            _ => None,
        };
        let operand = if mnemonic.is_of_mac_unit() {
            Self::mac_operand
        } else if mnemonic.takes_condition() {
            Self::jump_operand
        } else {
            Self::operand
        };
        let mut operands = Vec::new();
        if !line.is_done() {
            self.list(line, |parser, line| operand(parser, line).map(|operand| operands.push(operand)))?;
        }
        let procedure = self.section(start)?.procedure;
        self.add_content(
            Item::Statement(Statement { mnemonic, hint, repeat, operands, procedure }),
            start.to(line.last),
        )
    }

    /// One or more entries with commas between them.
    fn list(
        &mut self,
        line: &mut Line<'_>,
        mut entry: impl FnMut(&mut Self, &mut Line<'_>) -> Result<()>,
    ) -> Result<()> {
        entry(self, line)?;
        while line.eat(",") {
            entry(self, line)?;
        }
        Ok(())
    }

    fn source_name(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.program.source_name = Some(line.name()?).filter(|name| !name.is_empty());
        Ok(())
    }

    fn headers(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.program.standard_headers = line.keyword("kind of headers", &[("tasking", false), ("standard", true)])?;
        Ok(())
    }

    fn file_flags(&mut self, line: &mut Line<'_>) -> Result<()> {
        let fields: Vec<_> = ["core", "data", "code", "stack", "double"].into_iter().zip(FlagField::ALL).collect();
        self.list(line, |parser, line| {
            let Some(field) = line.known_word(|word| look_up(&fields, word)) else {
                parser.program.flags.0 = parser.constant(line, 0..=u32::MAX.into())?;
                return Ok(());
            };
            let values: Vec<_> = field.value_names().iter().copied().zip(0..).collect();
            // The only name that starts with a digit.
            let value =
                if field == FlagField::Core && line.eat("8xc166") { 1 } else { line.keyword(field.title(), &values)? };
            parser.program.flags = parser.program.flags.with(field, value);
            Ok(())
        })
    }
}
