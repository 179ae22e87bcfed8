//! Everything outside the statements of a layout.

use super::settings::{self, Table};
use super::tree::{Kind, Node, Setting, Value, key};
use super::{Parser, Result};
use crate::limits;
use crate::messages::{LIMIT, UNSUPPORTED};

/// The keywords that may begin a definition in each place.
const SCRIPT: &[&str] =
    &["section_layout", "section_setup", "memory", "architecture", "derivative", "processor", "bus"];
const ARCHITECTURE: &[&str] = &["space", "bus", "endianness"];
const DERIVATIVE: &[&str] = &["memory", "core", "bus", "section_setup", "section_layout"];
const SPACE: &[&str] =
    &["map", "stack", "heap", "copytable", "start_address", "vector_table", "reserved", "section_layout"];
const SETUP: &[&str] =
    &["reserved", "vector_table", "stack", "heap", "copytable", "start_address", "prohibit_references_to", "modify"];

impl<'a> Parser<'a> {
    pub(super) fn script(&mut self) -> Result<Vec<Node<'a>>> {
        let mut items = Vec::new();
        while self.at < self.tokens.len() {
            if !SCRIPT.contains(&self.peek()) {
                if self.eat(";") {
                    continue;
                }
                return Err(self.expected_one_of(SCRIPT));
            }
            items.push(self.definition()?);
        }
        Ok(items)
    }

    /// The next token is a keyword from one of the lists above.
    fn definition(&mut self) -> Result<Node<'a>> {
        match self.peek() {
            "architecture" => self.extensible(Kind::Architecture, ARCHITECTURE),
            "derivative" => self.extensible(Kind::Derivative, DERIVATIVE),
            "processor" => self.named_block(Kind::Processor, settings::PROCESSOR, &[]),
            "core" => self.named_block(Kind::Core, settings::CORE, &[]),
            "bus" => self.named_block(Kind::Bus, settings::BUS, &["map"]),
            "space" => self.named_block(Kind::Space, settings::SPACE, SPACE),
            "memory" => self.named_block(Kind::Memory, settings::MEMORY, &["map"]),
            "endianness" => self.endianness(),
            "section_setup" => self.setup(),
            "section_layout" => self.layout(),
            "vector_table" => self.vector_table(),
            "map" => self.line(Kind::Map, settings::MAP),
            "stack" => self.line(Kind::Stack, settings::STACK),
            "heap" => self.line(Kind::Heap, settings::STACK),
            "copytable" => self.line(Kind::CopyTable, settings::COPY_TABLE),
            "start_address" => self.line(Kind::StartAddress, settings::START_ADDRESS),
            "vector" => self.line(Kind::Vector, settings::VECTOR),
            "reserved" => self.reserved_range(),
            "modify" => {
                let mut node = self.begin_newer();
                self.expect("input")?;
                self.options(&mut node, settings::MODIFY)?;
                self.statements().map(|_| node)
            }
            _ => {
                let node = self.begin_newer();
                self.list(",", Self::path)?;
                self.expect(";").map(|()| node)
            }
        }
    }

    /// Reads the settings and the definitions between braces.
    fn body(&mut self, mut node: Node<'a>, table: Table, keywords: &[&str]) -> Result<Node<'a>> {
        self.braces(|parser| {
            if keywords.contains(&parser.peek()) {
                node.body.push(parser.definition()?);
                return Ok(());
            }
            parser.setting(&mut node, table, keywords)?;
            parser.expect(";")
        })?;
        Ok(node)
    }

    fn named_block(&mut self, kind: Kind, table: Table, keywords: &[&str]) -> Result<Node<'a>> {
        let mut node = self.begin(kind);
        node.name = Some(self.word()?);
        self.options(&mut node, &[])?;
        self.body(node, table, keywords)
    }

    /// A keyword, a name if it has one, options and a semicolon.
    pub(super) fn line(&mut self, kind: Kind, table: Table) -> Result<Node<'a>> {
        let mut node = self.begin(kind);
        node.name = match kind {
            Kind::Map => self.optional_word(),
            Kind::Stack | Kind::Heap | Kind::ReservedSection | Kind::Newer => Some(self.string()?),
            _ => None,
        };
        self.options(&mut node, table)?;
        self.expect(";").map(|()| node)
    }

    fn extensible(&mut self, kind: Kind, keywords: &[&str]) -> Result<Node<'a>> {
        let mut node = self.begin(kind);
        node.name = Some(self.word()?);
        if self.peek() == "(" {
            node.options = self.enclosed("(", ")", |parser| parser.list(",", Self::parameter))?;
        }
        if self.eat("extends") {
            self.unkeyed(&mut node, "extends", Self::call)?;
            if self.eat(",") {
                let text = "`extends` with several names is not supported; let each extend the one before";
                let span = self.here();
                self.refuse(|sources| sources.error(UNSUPPORTED, span, text));
                self.list(",", Self::call)?;
            }
        }
        self.end_head(&mut node);
        let node = self.body(node, &[], keywords);
        self.parameters.clear();
        node
    }

    fn parameter(&mut self) -> Result<Setting<'a>> {
        let name = self.word()?;
        if self.parameters.len() == limits::PARAMETERS {
            let text = format!("a definition has at most {} parameters", limits::PARAMETERS);
            return Err(self.sources.error(LIMIT, name.span, text));
        }
        let default = if self.eat("=") { Some(self.formula()?) } else { None };
        let value = Value::Parameter(name, self.parameter_count, default);
        self.parameters.push(name.text);
        self.parameter_count += 1;
        Ok(Setting { key: key::PARAMETER, value, span: name.span })
    }

    /// Adds a value that the script gives without `key =` in front.
    pub(super) fn unkeyed(
        &mut self,
        node: &mut Node<'a>,
        key: &'static str,
        value: impl FnOnce(&mut Self) -> Result<Value<'a>>,
    ) -> Result {
        let start = self.at;
        let value = value(self)?;
        node.options.push(Setting { key, value, span: self.since(start) });
        Ok(())
    }

    fn endianness(&mut self) -> Result<Node<'a>> {
        let mut node = self.begin(Kind::Endianness);
        let mut names = Vec::new();
        self.braces(|parser| {
            names.push(parser.one_of(&["little", "big"])?);
            parser.expect(";")
        })?;
        node.options.push(Setting { key: "endianness", value: Value::Path(names), span: node.span });
        Ok(node)
    }

    fn setup(&mut self) -> Result<Node<'a>> {
        let mut node = self.begin(Kind::Setup);
        self.unkeyed(&mut node, key::SPACE, |parser| parser.path().map(Value::Path))?;
        self.options(&mut node, &[])?;
        self.body(node, &[], SETUP)
    }

    fn layout(&mut self) -> Result<Node<'a>> {
        let mut node = self.begin(Kind::Layout);
        if !matches!(self.peek(), "(" | "{") {
            self.unkeyed(&mut node, key::SPACE, |parser| parser.path().map(Value::Path))?;
        }
        self.options(&mut node, settings::LAYOUT)?;
        node.body = self.statements()?;
        Ok(node)
    }

    fn vector_table(&mut self) -> Result<Node<'a>> {
        let mut node = self.begin(Kind::VectorTable);
        node.name = Some(self.string()?);
        self.options(&mut node, settings::VECTOR_TABLE)?;
        self.body(node, &[], &["vector"])
    }

    fn reserved_range(&mut self) -> Result<Node<'a>> {
        let mut node = self.begin(Kind::ReservedRange);
        // A bracket may also begin the address.
        if self.look(1) == "tag" {
            self.options(&mut node, &[])?;
        }
        self.unkeyed(&mut node, key::VALUE, |parser| Ok(Value::Ranges(vec![parser.bounds()?])))?;
        self.options(&mut node, &[])?;
        self.expect(";").map(|()| node)
    }
}
