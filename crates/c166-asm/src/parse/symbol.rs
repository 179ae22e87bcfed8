//! The directives that define and declare names.

use c166_abi::Space;
use c166_abi::elf::*;
use c166_object::CallKind;

use super::line::Line;
use super::operand::reserved_operand;
use super::{Name, Parser};
use crate::evaluate::Scope;
use crate::messages::*;
use crate::program::{Call, Definition, Expression, Operand, Procedure, Symbol, SymbolId, Term};
use crate::source::{Result, Span};
use crate::value::unsigned;

/// As in TASKING's assembler, `near` and `far` on their own are kinds of procedure.
#[rustfmt::skip]
const TYPES: [(&str, (Space, Procedure)); 22] = {
    use {Procedure::Far as F, Space::*};
    [
        ("far", (Code, F)), ("near", (Code, Procedure::Near)), ("code", (Code, F)), ("bit", (Bit, F)),
        ("byte", (Huge, F)), ("word", (Huge, F)),
        ("nearbyte", (Near, F)), ("nearword", (Near, F)), ("farbyte", (Far, F)), ("farword", (Far, F)),
        ("bita", (Bita, F)), ("bitabyte", (Bita, F)), ("bitaword", (Bita, F)),
        ("iram", (Iram, F)), ("irambyte", (Iram, F)), ("iramword", (Iram, F)),
        ("shuge", (Shuge, F)), ("shugebyte", (Shuge, F)), ("shugeword", (Shuge, F)),
        ("huge", (Huge, F)), ("hugebyte", (Huge, F)), ("hugeword", (Huge, F)),
    ]
};

const PROCEDURES: [(&str, Procedure); 3] =
    [("far", Procedure::Far), ("near", Procedure::Near), ("intno", Procedure::Interrupt)];

/// The compiler's own labels, such as `_12` and `_$3$str`, get no entry in the symbol table.
fn is_temporary(name: &str) -> bool {
    name.strip_prefix('_').is_some_and(|rest| rest.starts_with('$') || rest.bytes().all(|byte| byte.is_ascii_digit()))
}

impl Parser<'_> {
    pub(super) fn named_symbol(&mut self, line: &mut Line<'_>) -> Result<SymbolId> {
        let name = line.name()?;
        Ok(self.program.symbols.mention(&name, line.last))
    }

    /// The symbol for a name that is about to be defined.
    fn claim(&mut self, (name, span): Name<'_>) -> Result<&mut Symbol> {
        if reserved_operand(name).is_some() || name == "$" || self.aliases.contains_key(name) {
            return Err(span.error(REDEFINED, format!("`{name}` already has a meaning as an operand")));
        }
        let id = self.program.symbols.mention(name, span);
        let symbol = &mut self.program.symbols[id];
        if !matches!(symbol.definition, Definition::Missing | Definition::External) {
            return Err(span.error(REDEFINED, format!("`{name}` is defined twice")).also(symbol.span, "first here"));
        }
        symbol.span = span;
        Ok(symbol)
    }

    pub(super) fn label(&mut self, name: Name<'_>, kind: u8) -> Result<&mut Symbol> {
        let (definition, space, procedure) = self.here(name.1)?;
        let symbol = self.claim(name)?;
        (symbol.definition, symbol.space, symbol.procedure) = (definition, space, procedure);
        symbol.kind = kind;
        symbol.listed |= !is_temporary(name.0);
        Ok(symbol)
    }

    /// A label without a name, for `$`.
    pub(super) fn label_here(&mut self, span: Span) -> Result<SymbolId> {
        let id = self.program.symbols.add("$", span);
        let here = self.here(span)?;
        let symbol = &mut self.program.symbols[id];
        (symbol.definition, symbol.space, symbol.procedure) = here;
        Ok(id)
    }

    fn here(&self, span: Span) -> Result<(Definition, Option<Space>, Procedure)> {
        let index = self.section_index(span)?;
        let section = &self.program.sections[index];
        Ok((Definition::Label { section: index, item: section.items.len() }, section.header.space, section.procedure))
    }

    pub(super) fn typed_label(&mut self, name: Name<'_>, line: &mut Line<'_>) -> Result<()> {
        match line.keyword("type", &TYPES)? {
            (Space::Code, procedure) => self.label(name, STT_FUNC)?.procedure = procedure,
            _ => drop(self.label(name, STT_OBJECT)?),
        }
        Ok(())
    }

    pub(super) fn procedure(&mut self, name: Name<'_>, line: &mut Line<'_>) -> Result<()> {
        let procedure = if line.is_done() { Procedure::Far } else { line.keyword("kind of procedure", &PROCEDURES)? };
        self.section(name.1)?.procedure = procedure;
        self.label(name, STT_FUNC)?;
        if procedure != Procedure::Interrupt {
            return Ok(());
        }
        let mut ahead = *line;
        let number_name = ahead.word().map(|word| (word, ahead.last)).filter(|_| ahead.sees("="));
        if number_name.is_some() {
            *line = ahead;
        }
        line.eat("=");
        let start = line.here();
        let number = self.constant(line, unsigned(16))?;
        if let Some(name) = number_name {
            let symbol = self.claim(name)?;
            (symbol.definition, symbol.listed) = (Definition::Constant(number), true);
        }
        self.label((&format!(".vector.{number}"), start.to(line.last)), STT_FUNC)?.binding = Binding::Global;
        Ok(())
    }

    pub(super) fn equate(&mut self, name: Name<'_>, line: &mut Line<'_>) -> Result<()> {
        let start = line.here();
        let operand = self.operand(line)?;
        self.define(name, operand, start.to(line.last))
    }

    /// Like `.equ`, but a later `.set` may give the name another meaning for the lines after it.
    pub(super) fn set(&mut self, name: Name<'_>, line: &mut Line<'_>) -> Result<()> {
        let start = line.here();
        // This may name the old value.
        let operand = self.operand(line)?;
        let symbols = &mut self.program.symbols;
        if self.variables.contains(name.0) {
            self.aliases.remove(name.0);
            symbols.release(name.0);
        } else if let Some(earlier) = symbols.find(name.0).map(|id| &symbols[id])
            && matches!(earlier.definition, Definition::Missing | Definition::External)
        {
            let text = format!("`{}` is used or declared before its first `.set`", name.0);
            return Err(name.1.error(UNDEFINED, text).also(earlier.span, "here").hint("`.equ` allows that"));
        }
        self.define(name, operand, start.to(line.last))?;
        self.variables.insert(name.0.into());
        Ok(())
    }

    /// The symbol of a name that other files are to see.
    fn shared_symbol(&mut self, line: &mut Line<'_>) -> Result<SymbolId> {
        let id = self.named_symbol(line)?;
        let name = &self.program.symbols[id].name;
        if self.variables.contains(name) {
            let text = format!("`{name}` is defined with `.set`, and so has no one value for other files");
            return Err(line.last.error(REDEFINED, text).hint("define it with `.equ`"));
        }
        Ok(id)
    }

    fn define(&mut self, name: Name<'_>, operand: Operand, span: Span) -> Result<()> {
        match operand {
            Operand::Address(expression) => {
                let definition = self.folded(expression)?;
                self.claim(name)?.definition = definition;
            }
            alias @ (Operand::Word(_) | Operand::Byte(_) | Operand::Bit(..)) => {
                if self.program.symbols.find(name.0).is_some() {
                    let text =
                        format!("`{}` names a register or bit, and must be defined before its first use", name.0);
                    return Err(name.1.error(REDEFINED, text));
                }
                self.claim(name)?;
                self.aliases.insert(name.0.into(), alias);
            }
            _ => return Err(span.error(SYNTAX, "expected an expression, a register or a bit")),
        }
        Ok(())
    }

    /// Working a constant out at once keeps long chains of them shallow.
    fn folded(&self, expression: Expression) -> Result<Definition> {
        let is_constant = |term: &Term| match *term {
            Term::Name(id, _) => matches!(self.program.symbols[id].definition, Definition::Constant(_)),
            _ => true,
        };
        if expression.terms.iter().all(is_constant)
            && let Some(number) = Scope::early(&self.program).value(&expression)?.number()
        {
            return Ok(Definition::Constant(number));
        }
        Ok(Definition::Expression(expression))
    }

    pub(super) fn common(&mut self, name: Name<'_>, line: &mut Line<'_>) -> Result<()> {
        let size = self.expression(line)?;
        let align = if line.eat(",") { self.alignment(line)? } else { 2 };
        let space = if line.eat(":") { line.keyword("type", &TYPES)?.0 } else { Space::Huge };
        let symbol = self.claim(name)?;
        (symbol.definition, symbol.size, symbol.space) = (Definition::Common { align }, Some(size), Some(space));
        symbol.kind = STT_OBJECT;
        export(symbol);
        Ok(())
    }

    pub(super) fn external(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.list(line, |parser, line| {
            let id = parser.shared_symbol(line)?;
            let kind = if line.eat(":") { Some(line.keyword("type", &TYPES)?) } else { None };
            let symbol = &mut parser.program.symbols[id];
            export(symbol);
            if matches!(symbol.definition, Definition::Missing | Definition::External) {
                symbol.definition = Definition::External;
                (symbol.space, symbol.procedure) =
                    (kind.map(|kind| kind.0), kind.map_or(Procedure::Far, |kind| kind.1));
            }
            Ok(())
        })
    }

    pub(super) fn bind(&mut self, line: &mut Line<'_>, binding: Binding) -> Result<()> {
        self.list(line, |parser, line| {
            let id = parser.shared_symbol(line)?;
            let symbol = &mut parser.program.symbols[id];
            export(symbol);
            if binding == Binding::Weak {
                symbol.binding = binding;
                if matches!(symbol.definition, Definition::Missing) {
                    symbol.definition = Definition::External;
                }
            }
            Ok(())
        })
    }

    pub(super) fn size(&mut self, line: &mut Line<'_>) -> Result<()> {
        let id = self.named_symbol(line)?;
        line.expect(",")?;
        self.program.symbols[id].size = Some(self.expression(line)?);
        self.program.symbols[id].listed = true;
        Ok(())
    }

    pub(super) fn calls(&mut self, line: &mut Line<'_>) -> Result<()> {
        let start = line.last;
        let caller = self.named_symbol(line)?;
        line.expect(",")?;
        let callee = Some(line.name()?).filter(|name| !name.is_empty());
        let callee = callee.map(|name| self.program.symbols.mention(&name, line.last));
        let costed = line.sees(",");
        let mut stacks = [0; 2];
        for bytes in &mut stacks {
            if line.eat(",") {
                *bytes = self.constant(line, unsigned(32))?;
            }
        }
        let kind = match callee {
            None => CallKind::Own,
            Some(_) if costed => CallKind::Costed,
            Some(_) => CallKind::Plain,
        };
        self.program.calls.push(Call { caller, callee, stacks, kind, span: start.to(line.last) });
        Ok(())
    }
}

/// Makes the symbol global, unless it is weak.
fn export(symbol: &mut Symbol) {
    symbol.listed = true;
    if symbol.binding == Binding::Local {
        symbol.binding = Binding::Global;
    }
}
