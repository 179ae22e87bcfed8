use c166_abi::{DppWindows, Operator, Relocation};

use crate::{Failure, Fault, Poison, Value, operators};

/// A value to be stored: an ordinary relocation, or the result of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fixup {
    pub offset: u32,
    pub kind: u32,
    /// The first symbol of the expression, or 0.
    pub symbol: u32,
    pub value: Value,
}

impl Fixup {
    pub fn failure(&self, fault: Fault) -> Failure {
        Failure { offset: self.offset, kind: Some(self.kind), symbol: self.symbol, fault }
    }
}

/// The expression stack. One serves any number of sections, one after the other.
pub struct Evaluator {
    windows: DppWindows,
    /// The stack below its top two values.
    deeper: Vec<Value>,
}

impl Evaluator {
    pub fn new(windows: DppWindows) -> Self {
        Self { windows, deeper: Vec::new() }
    }

    /// Hands each fix-up of one section to `store`. `symbols` holds the value of each symbol of the object.
    ///
    /// Stops at a record that breaks the rules of the stack, as those after it mean nothing.
    #[inline]
    pub fn run(
        &mut self,
        records: impl IntoIterator<Item = Relocation>,
        symbols: &[Value],
        mut store: impl FnMut(Fixup),
    ) -> Result<(), Failure> {
        let mut records = records.into_iter();
        while let Some(record) = records.next() {
            let Relocation { offset, kind, symbol, .. } = record;
            store(if kind < Relocation::PUSH {
                Fixup { offset, kind: kind.into(), symbol, value: value_of(record, symbols) }
            } else {
                self.expression(record, &mut records, symbols)?
            });
        }
        Ok(())
    }

    /// Takes the records from `record` up to its POP.
    #[inline(always)]
    fn expression(
        &mut self,
        mut record: Relocation,
        rest: &mut impl Iterator<Item = Relocation>,
        symbols: &[Value],
    ) -> Result<Fixup, Failure> {
        // Few expressions are deeper than two values, and those two stay in registers.
        let (mut top, mut second, mut depth): (Value, Value, usize) = (Ok(0), Ok(0), 0);
        let deeper = &mut self.deeper;
        deeper.clear();
        let mut first_symbol = 0;
        loop {
            let (offset, value) = (record.offset, value_of(record, symbols));
            let failure = |symbol, fault| Failure { offset, kind: None, symbol, fault };
            let number = || value.map_err(|poison| failure(record.symbol, Fault::Poisoned(poison)));
            match record.kind {
                Relocation::PUSH => {
                    if first_symbol == 0 {
                        first_symbol = record.symbol;
                    }
                    if depth >= 2 {
                        deeper.push(second);
                    }
                    (second, top, depth) = (top, value, depth + 1);
                }
                Relocation::OPER => {
                    let number = number()?;
                    let Some(operator) = Operator::from_number(number) else {
                        return Err(failure(first_symbol, Fault::UnknownOperator(number)));
                    };
                    let count = operator.operands();
                    if depth < count {
                        return Err(failure(first_symbol, Fault::Underflow));
                    }
                    top = match count {
                        2 => operators::apply(operator, &[second, top], &self.windows),
                        1 => rarely(operator, &[top], &self.windows),
                        _ => rarely(operator, &[deeper.pop().unwrap_or(second), second, top], &self.windows),
                    };
                    depth -= count - 1;
                    if count > 1 && depth > 1 {
                        second = deeper.pop().unwrap_or(second);
                    }
                }
                Relocation::POP => {
                    return match depth {
                        0 => Err(failure(0, Fault::Underflow)),
                        1 => Ok(Fixup { offset, kind: number()?, symbol: first_symbol, value: top }),
                        _ => Err(failure(first_symbol, Fault::LeftAfterPop(depth - 1))),
                    };
                }
                _ => return Err(failure(record.symbol, Fault::LeftBeforeOrdinary(depth))),
            }
            let Some(next) = rest.next() else { return Err(failure(first_symbol, Fault::LeftAtEnd(depth))) };
            record = next;
        }
    }
}

/// Symbol + addend.
#[inline(always)]
fn value_of(record: Relocation, symbols: &[Value]) -> Value {
    let base = match record.symbol {
        0 => 0,
        index => symbols.get(index as usize).copied().unwrap_or(Err(Poison::NoSuchSymbol))?,
    };
    Ok(base.wrapping_add_signed(record.addend))
}

/// Keeps the code for the rare operators out of the loop.
#[inline(never)]
fn rarely(operator: Operator, operands: &[Value], windows: &DppWindows) -> Value {
    operators::apply(operator, operands, windows)
}
