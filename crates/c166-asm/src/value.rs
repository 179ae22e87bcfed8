//! What an expression comes to: a number, or a computation that is left to the linker.

use std::ops::RangeInclusive;

use c166_abi::DppWindows;
use c166_abi::Operator::{self, *};

use crate::messages::RANGE;
use crate::program::SymbolId;
use crate::source::{Result, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Number(u32),
    Linked(Linked),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linked {
    /// In postfix order.
    pub steps: Vec<Step>,
    /// Symbol and addend, if the steps come to no more than their sum.
    pub anchor: Option<(SymbolId, u32)>,
    /// The result is a 16-bit address whose top two bits choose a DPP register.
    pub near: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Number(u32),
    Symbol(SymbolId),
    Apply(Operator),
}

/// A value that the linker must store.
pub struct Fixup {
    pub offset: u32,
    pub kind: u8,
    pub value: Value,
}

impl From<u32> for Value {
    fn from(number: u32) -> Self {
        Self::Number(number)
    }
}

impl Value {
    pub fn symbol(id: SymbolId, near: bool) -> Self {
        Self::Linked(Linked { steps: vec![Step::Symbol(id)], anchor: Some((id, 0)), near })
    }

    pub fn number(&self) -> Option<u32> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Linked(_) => None,
        }
    }

    pub fn anchor(&self) -> Option<(SymbolId, u32)> {
        match self {
            Self::Number(_) => None,
            Self::Linked(linked) => linked.anchor,
        }
    }

    pub fn is_near(&self) -> bool {
        matches!(self, Self::Linked(Linked { near: true, .. }))
    }

    pub fn step_count(&self) -> usize {
        match self {
            Self::Number(_) => 1,
            Self::Linked(linked) => linked.steps.len(),
        }
    }

    pub fn into_steps(self) -> Vec<Step> {
        match self {
            Self::Number(number) => vec![Step::Number(number)],
            Self::Linked(linked) => linked.steps,
        }
    }

    /// Numbers are folded by the linker's own rules, so it makes no difference who computes a value.
    pub fn apply(operator: Operator, operands: Vec<Self>) -> Self {
        let numbers: Option<Vec<_>> = operands.iter().map(|operand| operand.number().map(Ok)).collect();
        // A conversion depends on the DPP windows, which only the linker knows.
        if let Some(numbers) = numbers.filter(|_| operator != Convert)
            && let Ok(number) = c166_reloc::apply(operator, &numbers, &DppWindows::RESET)
        {
            return Self::Number(number);
        }
        let anchor = match (operator, &operands[..]) {
            (Add, [address, Self::Number(n)] | [Self::Number(n), address]) => address.moved(*n),
            (Subtract, [address, Self::Number(n)]) => address.moved(n.wrapping_neg()),
            _ => None,
        };
        let near = match (operator, &operands[..]) {
            (Identity, [x]) => x.is_near(),
            (Add, [x, y]) | (Select, [_, x, y]) => x.is_near() || y.is_near(),
            (Subtract, [x, y]) => x.is_near() && !y.is_near(),
            (BitAnd, [x, Self::Number(mask)]) => x.is_near() && mask & 0xFFFC == 0xFFFC,
            (Convert, [_, to, _]) => to.number() == Some(c166_abi::Space::Near.id().into()),
            _ => false,
        };
        let mut operands = operands.into_iter().map(Self::into_steps);
        let mut steps = operands.next().unwrap_or_default();
        steps.extend(operands.flatten());
        steps.push(Step::Apply(operator));
        Self::Linked(Linked { steps, anchor, near })
    }

    pub fn with(self, operator: Operator, other: impl Into<Self>) -> Self {
        Self::apply(operator, vec![self, other.into()])
    }

    fn moved(&self, by: u32) -> Option<(SymbolId, u32)> {
        self.anchor().map(|(symbol, addend)| (symbol, addend.wrapping_add(by)))
    }

    /// 1 if the value lies outside `range`, else 0.
    pub fn outside(&self, range: &RangeInclusive<i64>) -> Self {
        let from_start = match *range.start() {
            0 => self.clone(),
            start => self.clone().with(Subtract, start as u32),
        };
        from_start.with(Greater, (range.end() - range.start()) as u32)
    }
}

/// The numbers that fit `width` bits as signed or as unsigned.
pub fn either_sign(width: u8) -> RangeInclusive<i64> {
    -(1 << (width - 1))..=(1 << width) - 1
}

pub fn unsigned(width: u8) -> RangeInclusive<i64> {
    0..=(1 << width) - 1
}

pub fn in_range(number: u32, range: &RangeInclusive<i64>, span: Span) -> Result<u32> {
    let signed = i64::from(number.cast_signed());
    if range.contains(&signed) || range.contains(&number.into()) {
        return Ok(number);
    }
    let show = |n: i64| if n < 256 { n.to_string() } else { format!("{n:#x}") };
    let (value, min, max) = (show(signed), show(*range.start()), show(*range.end()));
    Err(span.error(RANGE, format!("the value {value} is outside the range {min} to {max}")))
}
