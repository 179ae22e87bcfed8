//! The values of settings, checked.

use std::ops::{Range, RangeInclusive};

use c166_abi::{MEMORY_SIZE, joined};
use c166_diag::Diagnostic;

use super::{Reader, Result};
use crate::expr::{self, Step};
use crate::messages::{BAD_VALUE, CONFLICT, INCOMPLETE, NARROW_FILL, NOT_CONSTANT, UNKNOWN_NAME};
use crate::syntax::tree::{self, Bounds, Formula, Name, Node, Operand, Setting, Value};
use crate::{AttributeList, Direction, Expr, Pages, Query, Span, Subject};

pub(super) const SIZES: RangeInclusive<i64> = 0..=MEMORY_SIZE as i64;
pub(super) const POSITIVE_SIZES: RangeInclusive<i64> = 1..=MEMORY_SIZE as i64;

/// The settings of one or more nodes, of which the later win.
#[derive(Clone, Copy)]
pub(super) struct Settings<'p, 'a>(pub &'p [&'a Node<'a>]);

impl<'p, 'a> Settings<'p, 'a> {
    pub fn of(node: &'p &'a Node<'a>) -> Self {
        Self(std::slice::from_ref(node))
    }

    pub fn last(self) -> &'a Node<'a> {
        self.0[self.0.len() - 1]
    }

    pub fn get(self, key: &str) -> Option<&'a Setting<'a>> {
        self.0.iter().flat_map(|node| &node.options).rfind(|setting| setting.key == key)
    }

    pub fn value(self, key: &str) -> Option<&'a Value<'a>> {
        self.get(key).map(|setting| &setting.value)
    }

    pub fn has(self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Where `key` is set, or else the definition.
    pub fn span(self, key: &str) -> Span {
        self.get(key).map_or(self.last().span, |setting| setting.span)
    }

    pub fn name(self, key: &str) -> Option<Name<'a>> {
        if let Value::Name(name) = self.value(key)? { Some(*name) } else { None }
    }

    pub fn string(self, key: &str) -> Option<String> {
        self.name(key).map(|name| name.text.into())
    }

    pub fn direction(self, key: &str) -> Option<Direction> {
        self.name(key).map(|name| if name.text == "high_to_low" { Direction::HighToLow } else { Direction::LowToHigh })
    }

    pub fn attributes(self) -> Option<AttributeList> {
        if let Value::Attributes(list) = self.value("attributes")? { Some(*list) } else { None }
    }

    /// Those of the last node that has any.
    pub fn maps(self) -> impl Iterator<Item = &'a Node<'a>> {
        let holder = self.0.iter().rfind(|node| node.children(tree::Kind::Map).next().is_some());
        holder.copied().into_iter().flat_map(|node| node.children(tree::Kind::Map))
    }
}

/// Decimal for small numbers, else hexadecimal.
fn show(value: i64) -> String {
    match value {
        -256..=256 => value.to_string(),
        ..-256 => format!("-{:#x}", value.unsigned_abs()),
        _ => format!("{value:#x}"),
    }
}

impl<'a> Reader<'a> {
    pub(super) fn constant(&self, formula: &Formula) -> Result<i64> {
        expr::evaluate(&self.tree.steps[formula.steps.clone()], &self.preprocessor.sources, |operand, span| {
            match (self.operand(operand, span)?, operand) {
                (Step::Number(value), _) => Ok(value),
                (_, Operand::Symbol(name)) if let Some(value) = self.constants.get(name) => Ok(*value),
                _ => Err(self.error(NOT_CONSTANT, span, "this value is not known until link time, but is needed now")),
            }
        })
    }

    /// A number, or what to ask the link.
    fn operand(&self, operand: &Operand<'a>, span: Span) -> Result<Step<Query>> {
        let subject = |subject: &tree::Subject<'_>| match *subject {
            tree::Subject::Section(name) => Subject::Section(name.into()),
            tree::Subject::Group(name) => Subject::Group(name.into()),
        };
        let query = match operand {
            Operand::Parameter(slot) => return Ok(Step::Number(self.parameters[*slot])),
            Operand::SizeOfMemory(memory) => {
                return Ok(Step::Number(self.target.memory(self.memory(memory)?).size.into()));
            }
            Operand::Unknown(name) => {
                let error = self.error(UNKNOWN_NAME, span, format!("`{name}` is not a defined macro"));
                let error =
                    error.hint(format!("define it with #define or -D{name}=VALUE; a symbol is written \"{name}\""));
                return Err(
                    error.suggest(name, self.preprocessor.macro_names().into_iter().filter(|other| other != name))
                );
            }
            Operand::Symbol(name) => Query::Symbol((*name).into()),
            Operand::Exists(name) => Query::Exists((*name).into()),
            Operand::AddressOf(of) => Query::AddressOf(subject(of)),
            Operand::SizeOf(of) => Query::SizeOf(subject(of)),
        };
        Ok(Step::Operand(query, span))
    }

    /// Folded to a number unless it asks the link something.
    pub(super) fn expression(&mut self, formula: &Formula) -> Result<Expr> {
        let mut steps = Vec::with_capacity(formula.steps.len());
        for step in &self.tree.steps[formula.steps.clone()] {
            steps.push(match step {
                Step::Operand(operand, span) => {
                    if let Operand::AddressOf(tree::Subject::Group(text))
                    | Operand::SizeOf(tree::Subject::Group(text)) = operand
                    {
                        self.names.groups_used.push(Name { text, span: *span });
                    }
                    self.operand(operand, *span)?
                }
                Step::Number(value) => Step::Number(*value),
                Step::Unary(operator) => Step::Unary(*operator),
                Step::Binary(operator, span) => Step::Binary(*operator, *span),
                Step::Choose => Step::Choose,
            });
        }
        let mut expr = Expr { steps, span: formula.span };
        if expr.symbols().all(|name| self.constants.contains_key(name))
            && expr.symbols().count() == expr.queries().count()
        {
            expr.steps = vec![Step::Number(self.constant(formula)?)];
        }
        Ok(expr)
    }

    /// `what` names the value in the error. `T` must hold all of `allowed`.
    pub(super) fn within<T: TryFrom<i64>>(
        &self,
        formula: &Formula,
        what: &str,
        allowed: RangeInclusive<i64>,
    ) -> Result<T> {
        let value = self.constant(formula)?;
        T::try_from(value).ok().filter(|_| allowed.contains(&value)).ok_or_else(|| {
            let (low, high) = (show(*allowed.start()), show(*allowed.end()));
            self.error(BAD_VALUE, formula.span, format!("{what} is {}, but must be from {low} to {high}", show(value)))
        })
    }

    pub(super) fn number<T: TryFrom<i64>>(
        &self,
        settings: Settings<'_, 'a>,
        key: &str,
        allowed: RangeInclusive<i64>,
    ) -> Result<Option<T>> {
        match settings.value(key) {
            Some(Value::Number(formula)) => self.within(formula, key, allowed).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn required<T: TryFrom<i64>>(
        &self,
        settings: Settings<'_, 'a>,
        key: &str,
        allowed: RangeInclusive<i64>,
    ) -> Result<T> {
        self.number(settings, key, allowed)?.ok_or_else(|| self.lacks(settings, key))
    }

    pub(super) fn lacks(&self, settings: Settings<'_, 'a>, key: &str) -> Diagnostic {
        self.error(INCOMPLETE, settings.last().span, format!("this definition needs `{key}`"))
    }

    pub(super) fn exclusive(&self, settings: Settings<'_, 'a>, first: &str, second: &str) -> Result {
        if settings.has(first) && settings.has(second) {
            return Err(self.error(
                CONFLICT,
                settings.span(second),
                format!("`{first}` and `{second}` exclude each other"),
            ));
        }
        Ok(())
    }

    pub(super) fn priority(&self, settings: Settings<'_, 'a>, key: &str) -> Result<Option<i32>> {
        self.number(settings, key, i32::MIN.into()..=i32::MAX.into())
    }

    pub(super) fn power_of_two(&self, settings: Settings<'_, 'a>, key: &str) -> Result<Option<u32>> {
        let Some(Value::Number(formula) | Value::Pages(formula, _)) = settings.value(key) else { return Ok(None) };
        let value: u32 = self.within(formula, key, POSITIVE_SIZES)?;
        if !value.is_power_of_two() {
            return Err(self.error(BAD_VALUE, formula.span, format!("{key} is {value}, but must be a power of two")));
        }
        Ok(Some(value))
    }

    /// Both ends lie in `0..=limit`, and the range is not empty.
    pub(super) fn range(&self, Bounds(low, high): &Bounds, limit: u32) -> Result<Range<u32>> {
        let start: u32 = self.within(low, "the start of the range", 0..=limit.into())?;
        let end: u32 = self.within(high, "the end of the range", 0..=limit.into())?;
        if start >= end {
            let span = self.preprocessor.sources.join(low.span, high.span);
            let error = self.error(BAD_VALUE, span, format!("the range {start:#x} .. {end:#x} is empty"));
            return Err(error.hint("a range is a start and an end, and excludes its end"));
        }
        Ok(start..end)
    }

    pub(super) fn pages(&self, settings: Settings<'_, 'a>) -> Result<Option<Pages>> {
        let (Some(size), Some(Value::Pages(_, ranges))) =
            (self.power_of_two(settings, "page_size")?, settings.value("page_size"))
        else {
            return Ok(None);
        };
        let mut usable = joined(ranges.iter().map(|bounds| self.range(bounds, size)).collect::<Result<_>>()?);
        if usable.is_empty() {
            usable.push(0..size);
        }
        Ok(Some(Pages { size, usable }))
    }

    /// A bare `fill` gives no bytes.
    pub(super) fn fill(&mut self, settings: Settings<'_, 'a>) -> Result<Option<Vec<u8>>> {
        match settings.value("fill") {
            Some(Value::Bytes(formulas)) => self.bytes(formulas).map(Some),
            other => Ok(other.map(|_| Vec::new())),
        }
    }

    /// A bare `fill` gives zero.
    pub(super) fn fill_pattern(&mut self, settings: Settings<'_, 'a>) -> Result<Option<Vec<u8>>> {
        Ok(self.fill(settings)?.map(|bytes| if bytes.is_empty() { vec![0] } else { bytes }))
    }

    /// The pattern that a list of bytes or one value stands for.
    pub(super) fn bytes(&mut self, formulas: &[Formula]) -> Result<Vec<u8>> {
        let mut pattern = Vec::new();
        for formula in formulas {
            let (value, known) = (self.constant(formula)?, pattern.len());
            let ([low, high, ..], stands_alone) = (value.to_le_bytes(), formulas.len() == 1);
            // `0xFFFF` means the same in any byte order and width.
            let repeats_one_byte = [0x0101, 0x0101_0101].iter().any(|ones| value == ones * i64::from(low));
            if (-0x80..=0xFF).contains(&value) || stands_alone && repeats_one_byte {
                pattern.push(low);
            } else if stands_alone && (-0x8000..=0xFFFF).contains(&value) {
                // Assumed: lk166 stores a word as the core does, low byte first.
                pattern.extend([low, high]);
            } else {
                let wanted = if stands_alone { "a byte or a 16-bit word" } else { "a byte" };
                let error =
                    self.error(BAD_VALUE, formula.span, format!("the fill value {} is not {wanted}", show(value)));
                return Err(
                    error.hint("write a longer pattern as its bytes, lowest address first: fill = [0x34, 0x12]")
                );
            }
            self.warn_if_written_wider(formula, value, &pattern[known..], stands_alone);
        }
        Ok(pattern)
    }

    fn warn_if_written_wider(&mut self, formula: &Formula, value: i64, stored: &[u8], repeats: bool) {
        let excerpts = self.preprocessor.sources.excerpts(formula.span);
        let Some(text) = excerpts.first().map(|it| it.line[it.marked.clone()].trim_matches(['(', ')', ' '])) else {
            return;
        };
        let digits =
            text.strip_prefix("0x").or(text.strip_prefix("0X")).filter(|it| it.chars().all(|c| c.is_ascii_hexdigit()));
        let written = &value.to_le_bytes()[..digits.map_or(0, |digits| digits.len() / 2).min(8)];
        let comes_out_alike = repeats && written.iter().zip(stored.iter().cycle()).all(|(a, b)| a == b);
        if written.len() > stored.len() && !comes_out_alike {
            let list = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:#04X}")).collect::<Vec<_>>().join(", ");
            let said =
                format!("the fill value {text} looks like {} bytes, but is taken as {}", written.len(), stored.len());
            let hint = format!(
                "write `fill = [{}]` for that, or `fill = [{}]` for all its bytes",
                list(stored),
                list(written)
            );
            self.messages.push(self.error(NARROW_FILL, formula.span, said).hint(hint));
        }
    }
}
