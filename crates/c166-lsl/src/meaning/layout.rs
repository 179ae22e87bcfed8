//! The statements of `section_layout`.

use c166_abi::Space;
use hashbrown::{HashMap, HashSet};

use super::values::{POSITIVE_SIZES, SIZES, Settings};
use super::{Reader, Result};
use crate::messages::{BAD_VALUE, CONFLICT, INCOMPLETE, LIMIT, NO_EFFECT, NOT_CONSTANT, SYNTAX, UNSUPPORTED};
use crate::syntax::tree::{Kind, Name, Node, Value, key};
use crate::{
    AllocAllowed, Assignment, Group, OutputSection, Page, Pattern, Query, ReservedSection, SectionLayout, Select, Span,
    StackPlacement, Statement, limits,
};

/// Names may be used before they are defined, so they are checked at the end.
#[derive(Default)]
pub(super) struct Names<'a> {
    pub groups: Vec<&'a str>,
    pub groups_used: Vec<Name<'a>>,
    sections: Vec<&'a str>,
    sections_used: Vec<Name<'a>>,
    /// Symbols that are assigned with `=` outside any `if`.
    assigned: HashMap<&'a str, Span>,
}

/// What a statement lies in.
#[derive(Clone, Copy)]
struct Scope {
    space: Option<Space>,
    /// An `if` that the link decides.
    conditional: bool,
    in_section: bool,
    /// A group with a bare `load_addr`.
    of_copies: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn layouts(&mut self, items: &[(&'a Node<'a>, Option<Space>)]) -> Vec<SectionLayout> {
        let nodes = items.iter().filter(|(node, _)| node.kind == Kind::Layout);
        let layouts = nodes.filter_map(|&(node, space)| self.attempt(|reader| reader.layout(node, space))).collect();
        let names = std::mem::take(&mut self.names);
        for (what, defined, used) in
            [("group", &names.groups, &names.groups_used), ("output section", &names.sections, &names.sections_used)]
        {
            if used.is_empty() {
                continue;
            }
            let known: HashSet<_> = defined.iter().collect();
            for name in used.iter().filter(|name| !known.contains(&name.text)) {
                self.attempt::<()>(|reader| Err(reader.unknown(what, *name, defined)));
            }
        }
        self.names = names;
        layouts
    }

    fn layout(&mut self, node: &'a Node<'a>, enclosing: Option<Space>) -> Result<SectionLayout> {
        let space = self.space_of(node)?.or(enclosing);
        let inherited = space.and_then(|space| self.target.space(space)).map(|space| space.direction);
        Ok(SectionLayout {
            space,
            direction: Settings::of(&node).direction("direction").or(inherited).unwrap_or_default(),
            statements: self
                .statements(&node.body, Scope { space, conditional: false, in_section: false, of_copies: false }),
            span: node.span,
        })
    }

    fn statements(&mut self, nodes: &'a [Node<'a>], scope: Scope) -> Vec<Statement> {
        let mut statements = Vec::with_capacity(nodes.len());
        for node in nodes {
            self.attempt(|reader| reader.statement(node, scope, &mut statements));
        }
        statements
    }

    fn statement(&mut self, node: &'a Node<'a>, scope: Scope, statements: &mut Vec<Statement>) -> Result {
        let settings = Settings::of(&node);
        let statement = match (node.kind, scope.space) {
            (Kind::Block, _) => {
                statements.append(&mut self.statements(&node.body, scope));
                return Ok(());
            }
            (Kind::If, _) => return self.conditional(node, scope, statements),
            (Kind::Assignment, _) => Statement::Assignment(self.assignment(node, scope)?),
            (_, None) => {
                let error = self.error(INCOMPLETE, node.span, "this statement needs a layout that names a space");
                return Err(error.hint("write the layout as `section_layout ::huge`, or with another space"));
            }
            (Kind::Select, _) => Statement::Select(self.select(node)?),
            (Kind::Group, Some(space)) => Statement::Group(self.group(node, space, scope)?),
            (Kind::Section | Kind::ReservedSection | Kind::Stack | Kind::Heap, _) if scope.of_copies => {
                let error = self.error(UNSUPPORTED, node.span, "this is not supported in a group of ROM copies");
                return Err(error.hint("select the copies by name, as \"\\[name\\]\", in a plain group of `::shuge`"));
            }
            (Kind::Section, _) if scope.in_section => {
                return Err(self.error(SYNTAX, node.span, "an output section cannot lie in another"));
            }
            (Kind::Section, _) => Statement::Section(self.output_section(node, scope)?),
            (Kind::ReservedSection, _) => Statement::Reserved(ReservedSection {
                name: node.name().text.into(),
                size: self.required(settings, "size", SIZES)?,
                attributes: settings.attributes(),
                fill: self.fill_pattern(settings)?,
                alloc_allowed: settings.name("alloc_allowed").map(|name| match name.text {
                    "ranged" => AllocAllowed::Ranged,
                    _ => AllocAllowed::Absolute,
                }),
                span: node.span,
            }),
            (Kind::CopyTable, Some(space)) => {
                let table = self.setup.copy_table.as_ref();
                let table = table.ok_or_else(|| self.error(INCOMPLETE, node.span, "no setup defines a copy table"))?;
                self.check_space("the copy table", table.space, space, node.span)?;
                Statement::CopyTable(node.span)
            }
            (_, Some(space)) => Statement::Stack(self.stack_placement(node, space)?),
        };
        statements.push(statement);
        Ok(())
    }

    fn conditional(&mut self, node: &'a Node<'a>, scope: Scope, statements: &mut Vec<Statement>) -> Result {
        let Some(Value::Number(formula)) = Settings::of(&node).value(key::VALUE) else { return Ok(()) };
        let condition = self.expression(formula)?;
        let (then, otherwise) = node.body.split_at(1);
        if let Some(value) = condition.constant() {
            statements.append(&mut self.statements(if value != 0 { then } else { otherwise }, scope));
            return Ok(());
        }
        if condition.queries().any(|query| matches!(query, Query::AddressOf(_) | Query::SizeOf(_))) {
            let text = "an `if` is decided before locating, so it cannot use the address or size of a section or group";
            return Err(self.error(NOT_CONSTANT, formula.span, text));
        }
        let scope = Scope { conditional: true, ..scope };
        statements.push(Statement::If {
            condition,
            then: self.statements(then, scope),
            otherwise: self.statements(otherwise, scope),
        });
        Ok(())
    }

    fn assignment(&mut self, node: &'a Node<'a>, scope: Scope) -> Result<Assignment> {
        let (symbol, setting) = (node.name().text, &node.options[0]);
        let Value::Number(formula) = &setting.value else { return Err(self.lacks(Settings::of(&node), "=")) };
        let groups_used_before = self.names.groups_used.len();
        let (value, if_referenced) = (self.expression(formula)?, setting.key == ":=");
        if if_referenced {
            // Such a symbol may never be defined, so an unknown group is an error only in `Script::evaluate`.
            self.names.groups_used.truncate(groups_used_before);
        }
        if !if_referenced && !scope.conditional {
            if let Some(first) = self.names.assigned.insert(symbol, node.span) {
                let error = self.error(CONFLICT, node.span, format!("symbol `{symbol}` is assigned twice"));
                return Err(self.with_other(error, first, "the first assignment"));
            }
            self.constants.extend(value.constant().map(|value| (symbol, value)));
        }
        Ok(Assignment {
            symbol: symbol.into(),
            if_referenced,
            value,
            counts_bits: scope.space == Some(Space::Bit),
            span: node.span,
        })
    }

    fn select(&mut self, node: &'a Node<'a>) -> Result<Select> {
        let name = node.name.unwrap_or(Name { text: "*", span: node.span });
        let faulty = |fault| self.error(BAD_VALUE, name.span, format!("faulty pattern: {fault}"));
        let pattern = Pattern::new(name.text).map_err(faulty)?;
        self.pattern_bytes += pattern.size();
        if self.pattern_bytes > limits::PATTERN_BYTES {
            let text = format!("the patterns multiply out to more than {} MiB", limits::PATTERN_BYTES >> 20);
            return Err(self.error(LIMIT, name.span, text));
        }
        Ok(Select {
            pattern,
            attributes: Settings::of(&node).attributes().unwrap_or_default(),
            ref_tree: Settings::of(&node).has("ref_tree"),
            span: node.span,
        })
    }

    fn group(&mut self, node: &'a Node<'a>, space: Space, scope: Scope) -> Result<Box<Group>> {
        let mut group = self.group_options(node, space, scope)?;
        group.statements = self.statements(&node.body, Scope { of_copies: group.of_copies, ..scope });
        Ok(group)
    }

    fn group_options(&mut self, node: &'a Node<'a>, space: Space, scope: Scope) -> Result<Box<Group>> {
        let settings = Settings::of(&node);
        self.names.groups.extend(node.name.map(|name| name.text));
        for (first, second) in [("copy", "nocopy"), ("contiguous", "clustered")] {
            self.exclusive(settings, first, second)?;
        }
        let of_copies = scope.of_copies || matches!(settings.value("load_addr"), Some(Value::Flag));
        self.check_group_options(settings, space, Scope { of_copies, ..scope })?;
        // ROM copies have linear addresses, whatever the space of their originals.
        let run_space = if of_copies { Space::Huge } else { space };
        let number = self.number(settings, "page", SIZES)?;
        let pages = self.pages(settings)?;
        Ok(Box::new(Group {
            name: node.name.map(|name| name.text.into()),
            ordered: settings.has("ordered"),
            contiguous: settings.has("contiguous"),
            clustered: settings.has("clustered"),
            overlay: settings.has("overlay"),
            allow_cross_references: settings.has("allow_cross_references"),
            align: self.power_of_two(settings, "align")?,
            attributes: settings.attributes(),
            copy: (settings.has("copy") || settings.has("nocopy")).then(|| settings.has("copy")),
            fill: self.fill(settings)?,
            page: settings.has("page").then(|| number.map_or(Page::Any, Page::Number)),
            pages,
            run_addr: self.placement(settings.get("run_addr"), run_space)?,
            load_addr: self.placement(settings.get("load_addr"), Space::Huge)?,
            of_copies,
            priority: self.priority(settings, "priority")?,
            statements: Vec::new(),
            span: node.span,
        }))
    }

    /// Tells of the options that cannot be obeyed where the group stands.
    fn check_group_options(&mut self, settings: Settings<'_, 'a>, space: Space, scope: Scope) -> Result {
        let first_of = |keys: &[&'static str]| keys.iter().copied().find(|key| settings.has(key));
        let for_the_whole = first_of(&["run_addr", "overlay", "nocopy", "fill", "page", "page_size", "priority"]);
        // A bare `load_addr` places nothing: it makes the section collect ROM copies.
        let places_copies = settings.value("load_addr").is_some_and(|value| !matches!(value, Value::Flag));
        if let Some(key) = for_the_whole.or(places_copies.then_some("load_addr")).filter(|_| scope.in_section) {
            let text = format!("`{key}` is not supported inside an output section, which is placed as a whole");
            let hint = "give it to the section, or to a group around the section";
            return Err(self.error(UNSUPPORTED, settings.span(key), text).hint(hint));
        }
        if let Some(key) = first_of(&["overlay", "page", "page_size"]).filter(|_| space == Space::Bit) {
            let text = format!("`{key}` is not supported in the bit space");
            return Err(self.error(UNSUPPORTED, settings.span(key), text));
        }
        if let Some(key) = first_of(&["copy", "nocopy", "overlay", "attributes"]).filter(|_| scope.of_copies) {
            self.warn(NO_EFFECT, settings.span(key), format!("`{key}` has no effect on a group of ROM copies"));
        }
        if settings.has("allow_cross_references") && !settings.has("overlay") {
            self.warn(NO_EFFECT, settings.span("allow_cross_references"), "this has no effect without `overlay`");
        }
        Ok(())
    }

    fn output_section(&mut self, node: &'a Node<'a>, scope: Scope) -> Result<OutputSection> {
        let settings = Settings::of(&node);
        self.names.sections.push(node.name().text);
        self.names.sections_used.extend(settings.name("overflow"));
        if !settings.has("size") && !settings.has("blocksize") {
            return Err(self.lacks(settings, "size` or `blocksize"));
        }
        if settings.has("blocksize") && settings.has("overflow") {
            self.warn(NO_EFFECT, settings.span("overflow"), "a section with `blocksize` grows, and never overflows");
        }
        Ok(OutputSection {
            name: node.name().text.into(),
            size: self.number(settings, "size", SIZES)?,
            blocksize: self.number(settings, "blocksize", POSITIVE_SIZES)?,
            attributes: settings.attributes(),
            fill: self.fill_pattern(settings)?,
            overflow: settings.string("overflow"),
            statements: self.statements(&node.body, Scope { in_section: true, ..scope }),
            span: node.span,
        })
    }

    fn stack_placement(&self, node: &'a Node<'a>, space: Space) -> Result<StackPlacement> {
        let (name, stacks) = (node.name(), &self.setup.stacks);
        let what = if node.kind == Kind::Heap { "heap" } else { "stack" };
        let of_kind = || stacks.iter().filter(|stack| stack.kind.name() == what);
        let stack = of_kind().find(|stack| stack.name == name.text);
        let stack = stack.ok_or_else(|| self.unknown(what, name, of_kind().map(|stack| &stack.name)))?;
        self.check_space(&format!("{what} `{}`", name.text), stack.space, space, node.span)?;
        let size = self.number(Settings::of(&node), "size", SIZES)?;
        Ok(StackPlacement { name: name.text.into(), kind: stack.kind, size, span: node.span })
    }

    fn check_space(&self, what: &str, own: Space, layout: Space, span: Span) -> Result {
        if own == layout {
            return Ok(());
        }
        let error = self.error(CONFLICT, span, format!("{what} lies in space {own}, but this layout is for {layout}"));
        Err(error.hint(format!("move the statement into a `section_layout ::{own}`")))
    }
}
