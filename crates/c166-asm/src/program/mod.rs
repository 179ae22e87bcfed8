//! A source file after parsing: sections of items, and the names that they use.

mod instruction;

use std::cell::Cell;
use std::collections::HashMap;

use c166_abi::elf::*;
use c166_abi::{FileFlags, Operator, SectionFlags, Space};
use c166_object::CallKind;

use crate::source::Span;
pub use instruction::{Hint, Instruction, Jump, Mnemonic, Operand, Statement, exact};

#[derive(Default)]
pub struct Program {
    pub flags: FileFlags,
    pub standard_headers: bool,
    pub source_name: Option<String>,
    pub sections: Vec<Section>,
    pub symbols: Symbols,
    pub calls: Vec<Call>,
    /// How many steps expressions have gained by naming other expressions.
    pub expansion: Cell<usize>,
}

pub struct Section {
    pub header: Header,
    pub span: Span,
    pub items: Vec<(Item, Span)>,
    /// The kind of the procedure that was opened last.
    pub procedure: Procedure,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub name: String,
    /// `sh_type`.
    pub kind: u32,
    pub flags: SectionFlags,
    /// `sh_addr`.
    pub address: u32,
    pub align: u32,
    pub space: Option<Space>,
    pub cluster: Option<Cluster>,
}

impl Header {
    pub fn is_code(&self) -> bool {
        self.flags.contains(SectionFlags::EXEC)
    }
}

/// The name of an ELF group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cluster {
    pub name: String,
    pub comdat: bool,
}

pub enum Item {
    Bytes(Vec<u8>),
    Data {
        size: u8,
        value: Expression,
    },
    Leb128 {
        signed: bool,
        value: Expression,
    },
    Reserve {
        size: u32,
        fill: u8,
    },
    Align(u32),
    /// Becomes an `Instruction` or a `Jump` once all names are known.
    Statement(Statement),
    Instruction(Instruction),
    Jump(Jump),
    RawRelocation {
        kind: u8,
        symbol: RawSymbol,
        addend: Expression,
        offset: Option<Expression>,
    },
}

#[derive(Clone, Copy)]
pub enum RawSymbol {
    Named(SymbolId),
    Index(u32),
}

pub struct Call {
    pub caller: SymbolId,
    pub callee: Option<SymbolId>,
    pub stacks: [u32; 2],
    pub kind: CallKind,
    pub span: Span,
}

/// In postfix order.
#[derive(Clone, Debug)]
pub struct Expression {
    pub terms: Vec<Term>,
    pub span: Span,
}

impl Expression {
    pub fn is_wide(&self) -> bool {
        matches!(self.terms.last(), Some(Term::Function(Function::Wide)))
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Term {
    Number(u32),
    Name(SymbolId, Span),
    Operator(Operator),
    Function(Function),
}

/// A built-in function of one argument.
#[derive(Clone, Copy, Debug)]
pub enum Function {
    Segment,
    SegmentOffset,
    Page,
    PageOffset,
    /// Leaves the value as it is, but keeps an instruction from taking a short form for it.
    Wide,
}

/// How code is called, and so how it returns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Procedure {
    #[default]
    Far,
    Near,
    Interrupt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SymbolId(pub usize);

pub struct Symbol {
    pub name: String,
    pub definition: Definition,
    /// Of the definition, or else of the first mention.
    pub span: Span,
    pub binding: Binding,
    /// One of the `STT_` numbers.
    pub kind: u8,
    pub space: Option<Space>,
    pub procedure: Procedure,
    pub size: Option<Expression>,
    /// Has an entry in the symbol table even if no record names it.
    pub listed: bool,
}

pub enum Definition {
    Missing,
    External,
    /// The place in front of an item, or the end of the section.
    Label {
        section: usize,
        item: usize,
    },
    Constant(u32),
    Expression(Expression),
    Common {
        align: u32,
    },
}

/// All names, in the order of their first mention.
pub struct Symbols {
    all: Vec<Symbol>,
    by_name: HashMap<String, SymbolId>,
}

impl Symbols {
    /// The linker's labels for the pages of DPP0 to DPP3, which `@seg` and `@sof` use undeclared.
    pub const DPP_BASES: [SymbolId; 4] = [SymbolId(0), SymbolId(1), SymbolId(2), SymbolId(3)];

    pub fn find(&self, name: &str) -> Option<SymbolId> {
        self.by_name.get(name).copied()
    }

    pub fn mention(&mut self, name: &str, span: Span) -> SymbolId {
        self.find(name).unwrap_or_else(|| {
            let id = self.add(name, span);
            self.by_name.insert(name.into(), id);
            id
        })
    }

    /// Frees the name for a new symbol. What has named the old one so far keeps it.
    pub fn release(&mut self, name: &str) {
        self.by_name.remove(name);
    }

    /// A symbol that no name leads to.
    pub fn add(&mut self, name: &str, span: Span) -> SymbolId {
        self.all.push(Symbol {
            name: name.into(),
            definition: Definition::Missing,
            span,
            binding: Binding::Local,
            kind: STT_NOTYPE,
            space: None,
            procedure: Procedure::Far,
            size: None,
            listed: false,
        });
        SymbolId(self.all.len() - 1)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (SymbolId, &Symbol)> {
        self.all.iter().enumerate().map(|(index, symbol)| (SymbolId(index), symbol))
    }
}

impl Default for Symbols {
    fn default() -> Self {
        let mut symbols = Self { all: Vec::new(), by_name: HashMap::new() };
        for dpp in 0..4 {
            let id = symbols.mention(&format!("__lc_base_dpp{dpp}"), Span::default());
            symbols[id].definition = Definition::External;
            symbols[id].space = Some(Space::Huge);
        }
        symbols
    }
}

impl std::ops::Index<SymbolId> for Symbols {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.all[id.0]
    }
}

impl std::ops::IndexMut<SymbolId> for Symbols {
    fn index_mut(&mut self, id: SymbolId) -> &mut Symbol {
        &mut self.all[id.0]
    }
}
