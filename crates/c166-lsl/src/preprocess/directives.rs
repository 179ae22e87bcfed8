//! The lines that begin with `#`.

use super::{Origin, Preprocessor, Result};
use crate::messages::{DIRECTIVE, UNDEFINED_VERSION, USER_ERROR, USER_WARNING, WITHHELD_MACRO};
use crate::token::{Kind, Token};
use crate::{Span, syntax};

const DIRECTIVES: [&str; 13] = [
    "define", "undef", "include", "if", "ifdef", "ifndef", "elif", "else", "endif", "error", "warning", "pragma",
    "line",
];

/// An `#if` whose `#endif` is still to come.
pub(super) struct Condition {
    pub span: Span,
    live: bool,
    /// No later branch can be live.
    settled: bool,
    after_else: bool,
}

pub(super) fn is_live(conditions: &[Condition]) -> bool {
    conditions.last().is_none_or(|condition| condition.live)
}

impl Preprocessor<'_> {
    /// Obeys `line`, which lacks its `#`.
    pub(super) fn directive(&mut self, line: &[Token], conditions: &mut Vec<Condition>, origin: &Origin) -> Result {
        let Some((head, operands)) = line.split_first() else { return Ok(()) };
        let name = DIRECTIVES.into_iter().find(|name| self.is(head, name)).unwrap_or_default();
        let outer_live = is_live(conditions);
        match name {
            "if" | "ifdef" | "ifndef" => {
                let live = outer_live
                    && match name {
                        "if" => self.condition(head, operands)?,
                        _ => {
                            self.warn_of_undefined_names(operands);
                            self.defined.contains_key(self.macro_name(head, operands)?) == (name == "ifdef")
                        }
                    };
                conditions.push(Condition { span: head.span, live, settled: live || !outer_live, after_else: false });
            }
            "elif" | "else" | "endif" => {
                let Some(mut open) = conditions.pop() else {
                    return Err(self.error(DIRECTIVE, head, format!("#{name} without #if")));
                };
                if name != "endif" {
                    if open.after_else {
                        return Err(self.error(DIRECTIVE, head, format!("#{name} after #else")));
                    }
                    open.after_else = name == "else";
                    open.live = !open.settled && (open.after_else || self.condition(head, operands)?);
                    open.settled |= open.live;
                    conditions.push(open);
                }
            }
            _ if !outer_live => {}
            "define" => self.define(head, operands)?,
            "undef" => {
                let name = self.macro_name(head, operands)?.to_string();
                self.defined.remove(name.as_str());
            }
            "include" => self.include(head, operands, origin)?,
            "error" => return Err(self.error(USER_ERROR, head, self.spell(operands)?)),
            "warning" => self.warn(USER_WARNING, head.span, self.spell(operands)?),
            "pragma" if operands.first().is_some_and(|word| self.is(word, "once")) => self.once.push(origin.clone()),
            // Headers shared with the compiler have pragmas of their own.
            "pragma" | "line" => {}
            _ => {
                let name = self.text(head);
                return Err(self
                    .error(DIRECTIVE, head, format!("unknown directive #{name}"))
                    .suggest(name, DIRECTIVES));
            }
        }
        Ok(())
    }

    /// The name that must follow `head`.
    pub(super) fn macro_name(&self, head: &Token, operands: &[Token]) -> Result<&str> {
        match operands.first() {
            Some(name) if name.kind == Kind::Word => Ok(self.text(name)),
            other => {
                let text = format!("`{}` needs the name of a macro", self.text(head));
                Err(self.error(DIRECTIVE, other.unwrap_or(head), text))
            }
        }
    }

    fn warn_of_undefined_names(&mut self, condition: &[Token]) {
        for token in condition {
            let is_tested = |name: &&str| self.is(token, name) && !self.defined.contains_key(*name);
            if let Some(position) = self.withheld_macros.iter().position(is_tested) {
                let name = self.withheld_macros.swap_remove(position);
                let text =
                    format!("`{name}` is not defined here, as ld166-cc keeps -D for the compiler; pass -Wl-D{name}");
                self.warn(WITHHELD_MACRO, token.span, text);
            }
        }
        if let Some(token) = condition.iter().find(|token| self.is(token, "__VERSION__"))
            && !self.defined.contains_key("__VERSION__")
        {
            let text = "`__VERSION__` is not defined here and counts as 0; -D__VERSION__=N gives it a value";
            self.warn(UNDEFINED_VERSION, token.span, text);
        }
    }

    fn condition(&mut self, head: &Token, operands: &[Token]) -> Result<bool> {
        // The operand of `defined` is not expanded.
        let mut line = operands.to_vec();
        for (at, _) in operands.iter().enumerate().filter(|(_, token)| self.is(token, "defined")) {
            line[at + 1..].iter_mut().filter(|token| !self.is(token, "(")).take(1).for_each(|name| name.spent = true);
        }
        let mut expanded = Vec::new();
        self.expand(&line, &mut expanded, 0)?;
        self.warn_of_undefined_names(&expanded);

        let mut formula = Vec::new();
        let mut rest = &expanded[..];
        while let Some((&token, after)) = rest.split_first() {
            rest = after;
            if token.kind != Kind::Word {
                formula.push(token);
                continue;
            }
            let mut value = false;
            if self.is(&token, "defined") {
                let bracketed = matches!(rest, [open, _, close, ..] if self.is(open, "(") && self.is(close, ")"));
                value = self.defined.contains_key(self.macro_name(&token, &rest[usize::from(bracketed)..])?);
                rest = &rest[if bracketed { 3 } else { 1 }..];
            }
            formula.push(self.respell(Token { kind: Kind::Number, ..token }, if value { "1" } else { "0" })?);
        }
        if formula.is_empty() {
            return Err(self.error(DIRECTIVE, head, "the condition is empty"));
        }
        Ok(syntax::constant(&formula, &self.sources)? != 0)
    }
}
