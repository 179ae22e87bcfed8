//! From the tree to the model: picks the chip, resolves names and works out constants.

mod chip;
mod hardware;
mod layout;
mod maps;
mod memories;
mod places;
mod setup;
mod spaces;
mod values;
mod variant;

use std::collections::BTreeSet;

use c166_abi::DppWindows;
use c166_diag::{Diagnostic, Message};
use hashbrown::HashMap;

use crate::messages::LIMIT;
use crate::preprocess::Preprocessor;
use crate::syntax::tree::{Kind, Name, Node, Tree};
use crate::{Device, HardwareRules, SectionLayout, Setup, Span, limits};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

struct Reader<'a> {
    tree: &'a Tree<'a>,
    preprocessor: &'a Preprocessor<'a>,
    needs_rom: bool,
    /// By slot. A definition is used at most once, because there is one core.
    parameters: Vec<i64>,
    /// Symbols that earlier statements have given a constant for certain.
    constants: HashMap<&'a str, i64>,
    pattern_bytes: usize,
    target: Device,
    setup: Setup,
    names: layout::Names<'a>,
    messages: &'a mut Vec<Diagnostic>,
}

pub(crate) struct Meaning {
    pub target: Device,
    pub setup: Setup,
    pub layouts: Vec<SectionLayout>,
    /// The names of all groups.
    pub groups: BTreeSet<String>,
}

/// Adds warnings and errors to `messages`, and gives nothing if there is an error.
pub(crate) fn read<'a>(
    tree: &'a Tree<'a>,
    preprocessor: &'a Preprocessor<'a>,
    needs_rom: bool,
    messages: &'a mut Vec<Diagnostic>,
) -> Option<Meaning> {
    let target = Device {
        processor: "spe".into(),
        derivative: String::new(),
        core: String::new(),
        architecture: String::new(),
        memories: Vec::new(),
        spaces: Vec::new(),
        dpp: DppWindows::RESET,
        hardware: HardwareRules::default(),
    };
    let mut reader = Reader {
        tree,
        preprocessor,
        needs_rom,
        parameters: vec![0; tree.parameters],
        constants: HashMap::new(),
        pattern_bytes: 0,
        target,
        setup: Setup::default(),
        names: layout::Names::default(),
        messages,
    };
    let layouts = reader.script().map_err(|error| reader.messages.push(error)).ok()?;
    let groups = reader.names.groups.iter().map(|&name| name.into()).collect();
    let meaning = Meaning { target: reader.target, setup: reader.setup, layouts, groups };
    (!reader.messages.iter().any(Diagnostic::is_error)).then_some(meaning)
}

impl<'a> Reader<'a> {
    fn script(&mut self) -> Result<Vec<SectionLayout>> {
        let chip = self.chip()?;
        let spaces = merge(chip.architecture.iter().flat_map(|node| node.children(Kind::Space)));
        let buses = self.buses(&chip)?;
        let windows = self.spaces(&spaces, &buses)?;
        self.memories(&chip, &buses, windows.bus)?;
        self.map_spaces(&windows)?;
        self.target.hardware = self.hardware_rules(values::Settings(&chip.core))?;

        // Setups and layouts, each with the space that holds it if it lies in one.
        let in_spaces = spaces
            .iter()
            .zip(&self.target.spaces)
            .flat_map(|(parts, space)| parts.iter().flat_map(|part| &part.body).map(|node| (node, Some(space.space))));
        let outside = chip.derivative.iter().flat_map(|node| &node.body).chain(&self.tree.items);
        let mut items: Vec<_> = in_spaces.chain(outside.map(|node| (node, None))).collect();
        items.sort_by_key(|(node, _)| node.position);
        self.setups(&items);
        Ok(self.layouts(&items))
    }

    fn error(&self, message: &'static Message, span: Span, text: impl Into<String>) -> Diagnostic {
        self.preprocessor.sources.error(message, span, text)
    }

    /// Points at a second place too.
    fn with_other(&self, error: Diagnostic, span: Span, label: &str) -> Diagnostic {
        error.at(self.preprocessor.sources.excerpts(span).into_iter().take(1).map(|excerpt| excerpt.labelled(label)))
    }

    fn unknown<S: AsRef<str>>(&self, what: &str, name: Name<'_>, known: impl IntoIterator<Item = S>) -> Diagnostic {
        const LISTED: usize = 16;
        let error = self.error(crate::messages::UNKNOWN_NAME, name.span, format!("unknown {what} `{}`", name.text));
        let known: Vec<_> = known.into_iter().collect();
        let known: Vec<_> = known.iter().map(AsRef::as_ref).collect();
        match error.suggest(name.text, &known) {
            error if error.hint.is_some() || !(1..=LISTED).contains(&known.len()) => error,
            error => error.hint(format!("the script has {}", known.join(", "))),
        }
    }

    /// Goes on after an error, so that one run shows them all.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        let is_last_straw = |last: &Diagnostic| last.message == LIMIT || self.is_flooded() && last.is_error();
        if self.messages.last().is_some_and(is_last_straw) {
            return None;
        }
        step(self).map_err(|error| self.messages.push(error)).ok()
    }

    fn is_flooded(&self) -> bool {
        self.messages.len() >= 2 * limits::MESSAGES
    }

    fn warn(&mut self, message: &'static Message, span: Span, text: impl Into<String>) {
        if !self.is_flooded() {
            self.messages.push(self.error(message, span, text));
        }
    }
}

/// Gathers nodes of one name. Together they are one definition, in which later settings win.
fn merge<'a>(nodes: impl Iterator<Item = &'a Node<'a>>) -> Vec<Vec<&'a Node<'a>>> {
    let (mut merged, mut index) = (Vec::<Vec<_>>::new(), HashMap::new());
    for node in nodes {
        let at = *index.entry(node.name().text).or_insert(merged.len());
        if at == merged.len() {
            merged.push(Vec::new());
        }
        merged[at].push(node);
    }
    merged
}
