//! Options such as `size = 4k`: which each construct has, and the forms of their values.

use super::tree::{Bounds, Formula, Name, Node, Setting, Value};
use super::{Parser, Result};
use crate::messages::{CONFLICT, SYNTAX};
use crate::token::Kind;
use crate::{AttributeList, Attributes, MemoryKind};

#[derive(Clone, Copy)]
pub(super) enum Form {
    Flag,
    Number,
    String,
    Word,
    OneOf(&'static [&'static str]),
    /// `(a, b)`.
    Words,
    /// `name` or `name(1, 2)`.
    Call,
    /// `bus:spe:address`.
    Path,
    Attributes,
    Fill,
    Range,
    Pages,
    Address,
    /// An address or areas.
    Place,
    MemoryType,
    VectorIds,
    VectorFill,
    /// `dest = space` or `dest space = space`.
    CopyDestination,
    EntryPoints,
    SecondTable,
    /// The key may also stand alone.
    Optional(&'static Form),
    /// Newer than the C166 toolset.
    Newer(&'static Form),
}

pub(super) type Table = &'static [(&'static str, Form)];

use Form::{Flag, Newer, Number, OneOf, Optional};

const DIRECTION: Form = OneOf(&["low_to_high", "high_to_low"]);

pub(super) const PROCESSOR: Table = &[("derivative", Form::Call)];
pub(super) const CORE: Table = &[
    ("architecture", Form::Call),
    ("endianness", Form::Words),
    ("stack_top_align", Number),
    ("system_stack_segment", Number),
    ("system_stack_in", Form::Place),
    ("register_banks_in", Form::Place),
    ("code_in", Form::Place),
    ("import", Newer(&Form::Word)),
    ("space_id_offset", Newer(&Number)),
    ("copytable_space", Newer(&Form::Path)),
];
pub(super) const BUS: Table = &[("mau", Number), ("width", Number)];
pub(super) const SPACE: Table = &[
    ("id", Number),
    ("mau", Number),
    ("align", Number),
    ("page_size", Form::Pages),
    ("page", Flag),
    ("direction", DIRECTION),
];
pub(super) const MEMORY: Table = &[
    ("mau", Number),
    ("type", Form::MemoryType),
    ("size", Number),
    ("priority", Number),
    ("exec_priority", Number),
    ("speed", Number),
    ("fill", Optional(&Form::Fill)),
    ("write_unit", Number),
];
pub(super) const MAP: Table = &[
    ("dest", Form::Path),
    ("size", Number),
    ("src_offset", Number),
    ("dest_offset", Number),
    ("reserved", Flag),
    ("priority", Number),
    ("exec_priority", Number),
    ("src_dbits", Form::Range),
    ("dest_dbits", Form::Range),
];
pub(super) const STACK: Table = &[
    ("min_size", Number),
    ("grows", DIRECTION),
    ("align", Number),
    ("fixed", Flag),
    ("id", Number),
    ("threads", Number),
    ("entry_points", Newer(&Form::EntryPoints)),
];
pub(super) const COPY_TABLE: Table = &[
    ("align", Number),
    ("copy_unit", Number),
    ("dest", Form::CopyDestination),
    ("page", Flag),
    ("table", Newer(&Form::SecondTable)),
];
pub(super) const START_ADDRESS: Table = &[("run_addr", Number), ("symbol", Form::String)];
pub(super) const VECTOR_TABLE: Table = &[
    ("vector_size", Number),
    ("size", Number),
    ("run_addr", Form::Address),
    ("template", Form::String),
    ("template_symbol", Form::String),
    ("vector_prefix", Form::String),
    ("fill", Form::VectorFill),
    ("no_inline", Flag),
    ("copy", Flag),
    ("id_symbol_prefix", Form::String),
];
pub(super) const VECTOR: Table = &[("id", Form::VectorIds), ("fill", Form::VectorFill), ("optional", Flag)];
pub(super) const LAYOUT: Table = &[("direction", DIRECTION)];
pub(super) const GROUP: Table = &[
    ("run_addr", Optional(&Form::Place)),
    ("ordered", Flag),
    ("contiguous", Flag),
    ("clustered", Flag),
    ("overlay", Flag),
    ("align", Number),
    ("attributes", Form::Attributes),
    ("copy", Flag),
    ("nocopy", Flag),
    ("fill", Optional(&Form::Fill)),
    ("page", Optional(&Number)),
    ("page_size", Form::Pages),
    ("load_addr", Optional(&Form::Place)),
    ("priority", Number),
    ("allow_cross_references", Flag),
];
pub(super) const SELECT: Table = &[("attributes", Form::Attributes)];
pub(super) const STACK_PLACEMENT: Table = &[("size", Number)];
pub(super) const SECTION: Table = &[
    ("size", Number),
    ("blocksize", Number),
    ("attributes", Form::Attributes),
    ("fill", Optional(&Form::Fill)),
    ("overflow", Form::String),
];
pub(super) const RESERVED: Table = &[
    ("size", Number),
    ("attributes", Form::Attributes),
    ("fill", Form::Fill),
    ("alloc_allowed", OneOf(&["absolute", "ranged"])),
];
pub(super) const MEMCOPY: Table = &[("memory", Form::Word), ("fill", Form::Fill)];
pub(super) const MODIFY: Table = &[("space", Form::Path), ("attributes", Form::Attributes), ("copy", Flag)];

impl<'a> Parser<'a> {
    /// Reads a list in brackets, if one follows, and so ends the head of `node`.
    pub(super) fn options(&mut self, node: &mut Node<'a>, table: Table) -> Result {
        if self.eat("(") && !self.eat(")") {
            self.list(",", |parser| {
                if parser.eat("tag") {
                    return parser.value(Form::String).map(drop);
                }
                parser.setting(node, table, &[])
            })?;
            if self.next_is(Kind::Word) && table.iter().any(|(key, _)| *key == self.peek()) {
                return Err(self.expected("`,` or `)`"));
            }
            self.expect(")")?;
        }
        self.end_head(node);
        Ok(())
    }

    /// Adds one setting to `node`. `others` are the further keywords that could stand here.
    pub(super) fn setting(&mut self, node: &mut Node<'a>, table: Table, others: &[&str]) -> Result {
        let (start, word) = (self.at, self.peek());
        let Some(&(key, form)) = table.iter().find(|(key, _)| *key == word) else {
            let keys: Vec<_> = table.iter().map(|(key, _)| *key).chain(others.iter().copied()).collect();
            return Err(self.expected_one_of(if keys.is_empty() { &["tag"] } else { &keys }));
        };
        let key_span = self.take().span;
        if let Newer(_) = form {
            self.refuse_newer(key, key_span);
        }
        let value = self.value(form)?;
        let span = self.since(start);
        let repeats = matches!(form, Form::CopyDestination | Newer(_) | Flag);
        if !repeats && node.options.iter().any(|earlier| earlier.key == key) {
            self.refuse(|sources| sources.error(CONFLICT, span, format!("`{key}` is given twice")));
        }
        node.options.push(Setting { key, value, span });
        Ok(())
    }

    /// Reads what follows the key.
    fn value(&mut self, form: Form) -> Result<Value<'a>> {
        match form {
            Flag => return Ok(Value::Flag),
            Optional(_) if self.peek() != "=" => return Ok(Value::Flag),
            Newer(Form::Word) => return self.word().map(Value::Name),
            Optional(inner) | Newer(inner) => return self.value(*inner),
            Form::SecondTable => return self.second_table().map(|()| Value::Flag),
            Form::CopyDestination => drop(self.optional_word()),
            _ => {}
        }
        self.expect("=")?;
        Ok(match form {
            Form::String => Value::Name(self.string()?),
            Form::Word | Form::CopyDestination => Value::Name(self.word()?),
            OneOf(words) => Value::Name(self.one_of(words)?),
            Form::Words => Value::Path(self.enclosed("(", ")", |parser| parser.list(",", Self::word))?),
            Form::Call => self.call()?,
            Form::Path => Value::Path(self.path()?),
            Form::Attributes => Value::Attributes(self.attributes()?),
            Form::Fill => Value::Bytes(self.bytes()?),
            Form::Range => Value::Ranges(vec![self.bounds()?]),
            Form::Pages => {
                let size = self.formula()?;
                Value::Pages(
                    size,
                    if self.peek() == "[" { self.list("|", Self::bracketed_bounds)? } else { Vec::new() },
                )
            }
            Form::Address | Form::Place if self.peek() == "[" || self.peek() == "mem" => self.place(form)?,
            Form::MemoryType => {
                let reserved = self.eat("reserved");
                let kind = match self.one_of(&["rom", "ram", "nvram", "blockram"])?.text {
                    "rom" => MemoryKind::Rom,
                    "nvram" => MemoryKind::Nvram,
                    _ => MemoryKind::Ram,
                };
                Value::MemoryType { reserved, kind }
            }
            Form::VectorIds if self.peek() == "[" => {
                let mut ranges = vec![self.bracketed_bounds()?];
                while self.look(1) == "[" && self.eat(",") {
                    ranges.push(self.bracketed_bounds()?);
                }
                Value::Ranges(ranges)
            }
            Form::VectorFill => self.vector_fill()?,
            Form::EntryPoints => self.entry_points().map(|()| Value::Flag)?,
            _ => Value::Number(self.formula()?),
        })
    }

    pub(super) fn call(&mut self) -> Result<Value<'a>> {
        let name = self.word()?;
        let arguments = match self.peek() {
            "(" => self.enclosed("(", ")", |parser| parser.list(",", Self::formula))?,
            _ => Vec::new(),
        };
        Ok(Value::Call(name, arguments))
    }

    /// Names with colons between. Only the last cannot be left out.
    pub(super) fn path(&mut self) -> Result<Vec<Name<'a>>> {
        let mut names = Vec::with_capacity(3);
        while names.len() < 2 && (self.peek() == ":" || self.look(1) == ":") {
            names.push(self.optional_word().unwrap_or_default());
            self.expect(":")?;
        }
        names.push(self.word()?);
        Ok(names)
    }

    fn bracketed_bounds(&mut self) -> Result<Bounds> {
        self.enclosed("[", "]", Self::bounds)
    }

    fn bytes(&mut self) -> Result<Vec<Formula>> {
        match self.peek() {
            "[" => self.enclosed("[", "]", |parser| parser.list(",", Self::formula)),
            _ => Ok(vec![self.formula()?]),
        }
    }

    fn vector_fill(&mut self) -> Result<Value<'a>> {
        if let Some(handler) = self.optional_string() {
            return Ok(Value::Name(handler));
        }
        if !self.eat("loop") {
            return self.bytes().map(Value::Bytes);
        }
        Ok(Value::Loop(if self.peek() == "[" { Some(self.enclosed("[", "]", Self::formula)?) } else { None }))
    }

    fn place(&mut self, form: Form) -> Result<Value<'a>> {
        let (start, mut areas) = (self.at, Vec::new());
        loop {
            let memory = if self.eat("mem") { Some(self.memory_ref()?) } else { None };
            let mut bounds = None;
            if memory.is_none() || self.peek() == "[" {
                self.expect("[")?;
                let low = self.formula()?;
                if let Some(memory) = memory.filter(|_| areas.is_empty() && self.eat("]")) {
                    return Ok(Value::Offset(memory, low));
                }
                self.expect("..")?;
                bounds = Some(Bounds(low, self.formula()?));
                self.expect("]")?;
            }
            areas.push((memory, bounds));
            if let Form::Address = form {
                return Err(self.sources.error(SYNTAX, self.since(start), "expected an address, found a range"));
            }
            if !self.eat("|") {
                return Ok(Value::Areas(areas));
            }
        }
    }

    fn attributes(&mut self) -> Result<AttributeList> {
        let mut list = AttributeList { relative: matches!(self.peek(), "+" | "-"), ..AttributeList::default() };
        while matches!(self.peek(), "+" | "-") || self.next_is(Kind::Word) {
            let side = if !self.eat("+") && self.eat("-") { &mut list.minus } else { &mut list.plus };
            let letters = self.word()?;
            for letter in letters.text.chars() {
                match Attributes::from_letter(letter) {
                    Some(attribute) => *side |= attribute,
                    None if letter == 'u' => self.refuse_newer("attribute u", letters.span),
                    None => {
                        let error = self.sources.error(SYNTAX, letters.span, format!("unknown attribute `{letter}`"));
                        return Err(error.hint("the attributes are r, w, x, i, b, s and p"));
                    }
                }
            }
        }
        Ok(list)
    }

    fn entry_points(&mut self) -> Result {
        let entry = |parser: &mut Self| if parser.eat("group") { parser.word() } else { parser.string() };
        match self.peek() {
            "[" => self.enclosed("[", "]", |parser| parser.list(",", entry)).map(drop),
            _ => self.string().map(drop),
        }
    }

    fn second_table(&mut self) -> Result {
        self.braces(|parser| {
            let key = parser.one_of(&["symbol", "space"])?;
            parser.expect("=")?;
            if key.text == "symbol" { parser.string().map(drop) } else { parser.list(",", Self::path).map(drop) }?;
            parser.expect(";")
        })
    }
}
