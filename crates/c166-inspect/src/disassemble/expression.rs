//! Relocation expressions as source text has them: with labels, and with `@seg`, `@sof`, `@pag` and `@pof`.

use c166_abi::Operator::{self, *};
use c166_abi::elf::STT_SECTION;
use c166_abi::{PAGE_SIZE, Relocation, Space};
use c166_object::{Object, Place};

use crate::dump::in_expression;
use crate::dump::infix::{self, Shorthand, Tree};
use crate::firmware::{Labels, with_offset};

pub(super) struct Speller<'o, 'a> {
    pub object: &'o Object<'a>,
    /// For each section index.
    pub labels: &'o [Labels],
}

impl Speller<'_, '_> {
    pub fn text(&self, tree: &Tree<'_>) -> String {
        let matcher = Matcher { speller: self, tree, is_near: self.near_values(tree) };
        tree.text(&|index| in_expression(self.object, index), &|node| matcher.shorthand(node))
    }

    pub fn verbatim(&self, records: &[Relocation]) -> String {
        infix::verbatim(records, &|index| in_expression(self.object, index))
    }

    fn symbol(&self, index: u32) -> Option<c166_object::Symbol<'_, '_>> {
        (1..self.object.symbol_count()).contains(&index).then(|| self.object.symbol(index))
    }

    /// Relocations name a local label by its section and offset.
    fn place(&self, index: u32, addend: i32) -> Option<Shorthand> {
        let symbol = self.symbol(index)?;
        let label = match symbol.place() {
            Place::Section(section) if symbol.kind() == STT_SECTION => {
                self.labels[section as usize].name(symbol.value().wrapping_add_signed(addend))
            }
            _ => None,
        };
        let text = label.unwrap_or_else(|| with_offset(&in_expression(self.object, index), addend.into()));
        Some(if text.contains(['+', '-']) { Shorthand::Sum(text) } else { Shorthand::Name(text) })
    }

    /// For each node, whether it may be a near address, of which the functions first make a linear one.
    fn near_values(&self, tree: &Tree<'_>) -> Vec<bool> {
        let mut is_near = Vec::new();
        for node in 0..=tree.root() {
            is_near.push(match tree.operation(node) {
                Some((Convert, &[_, to, _])) => tree.constant(to).is_none_or(|to| to == u32::from(Space::Near.id())),
                Some((_, operands)) => operands.iter().any(|&operand| is_near[operand]),
                None => self.symbol(tree.record(node).symbol).is_some_and(|symbol| symbol.space() == Some(Space::Near)),
            });
        }
        is_near
    }
}

/// Recognises the steps that the assembler writes for each function.
struct Matcher<'m> {
    speller: &'m Speller<'m, 'm>,
    tree: &'m Tree<'m>,
    is_near: Vec<bool>,
}

impl Matcher<'_> {
    fn shorthand(&self, node: usize) -> Option<Shorthand> {
        let call = |name: &str, argument: Option<usize>| Some(Shorthand::Call(format!("@{name}("), argument?));
        match self.tree.operation(node) {
            None => self.speller.place(self.tree.record(node).symbol, self.tree.record(node).addend),
            Some((Add, &[x, y])) if self.tree.operation(x).is_none() => {
                let record = self.tree.record(x);
                self.speller.place(record.symbol, record.addend.wrapping_add_unsigned(self.tree.constant(y)?))
            }
            Some((Convert, &[from, to, x])) => {
                let space = |node| Space::from_id(self.tree.constant(node)?.try_into().ok()?);
                Some(Shorthand::Call(format!("@convert({}, {}, ", space(from)?, space(to)?), x))
            }
            Some(_) => call("seg", self.segment(node))
                .or_else(|| call("sof", self.segment_offset(node)))
                .or_else(|| call("pag", self.linear(self.left_of(node, LogicalRight, 14)?)))
                .or_else(|| call("pof", self.page_offset(node))),
        }
    }

    /// `x`, if `node` is `x operator constant`.
    fn left_of(&self, node: usize, operator: Operator, constant: u32) -> Option<usize> {
        let &[x, y] = self.tree.operands(node, operator)? else { return None };
        (self.tree.constant(y)? == constant).then_some(x)
    }

    fn segment(&self, node: usize) -> Option<usize> {
        self.linear(self.left_of(self.left_of(node, BitAnd, 0xFF)?, LogicalRight, 16)?)
    }

    fn segment_offset(&self, node: usize) -> Option<usize> {
        let address = self.left_of(node, BitAnd, 0xFFFF)?;
        if !self.is_near[address] {
            return Some(address);
        }
        let &[base, offset] = self.tree.operands(address, Add)? else { return None };
        let near = self.page_base(base)?;
        self.tree.are_equal(near, self.page_offset(offset)?).then_some(near)
    }

    fn page_offset(&self, node: usize) -> Option<usize> {
        self.left_of(node, BitAnd, PAGE_SIZE - 1)
    }

    /// The argument of `@seg` or `@pag` that makes them work on `node`.
    fn linear(&self, node: usize) -> Option<usize> {
        if self.is_near[node] { self.page_base(node) } else { Some(node) }
    }

    /// `x`, if `node` chooses among `__lc_base_dpp0` to `3` by the top bits of the near address `x`.
    fn page_base(&self, mut node: usize) -> Option<usize> {
        let mut first = None;
        for dpp in 0..4 {
            let &[test, base, otherwise] = self.tree.operands(node, Select)? else { return None };
            let near = self.left_of(self.left_of(test, Equal, dpp * PAGE_SIZE)?, BitAnd, 0xC000)?;
            let record = self.tree.record(base);
            let is_base = self.tree.operation(base).is_none()
                && record.addend == 0
                && self.speller.symbol(record.symbol)?.name() == format!("__lc_base_dpp{dpp}").as_str();
            if !is_base || !self.tree.are_equal(near, *first.get_or_insert(near)) {
                return None;
            }
            node = otherwise;
        }
        first
    }
}
