//! Where execution begins: at the reset, at the handlers and at the tasks.

use c166_options::{Handler, StackOptions, Task};
use c166_report::{EntryKind, PerStack};
use hashbrown::{HashMap, HashSet};

use crate::figures::{HIGHEST_LEVEL, SYSTEM, USER};
use crate::messages::{NO_SUCH_LEVEL, UNKNOWN_HANDLER};
use crate::naming::{Naming, at_address};
use crate::sites::{Site, Sites};
use crate::stacks::Stacks;
use crate::text::Texts;
use crate::vectors::{self, Handled};

const STANDARD_STACKS: PerStack<Option<u32>> = PerStack([Some(SYSTEM as u32), Some(USER as u32)]);

pub const OVERFLOW_TRAP: u32 = 4;
/// The vectors of NMI, stack overflow, stack underflow, software break and the class B traps. No level holds them off.
const HARDWARE_TRAPS: [u32; 5] = [2, OVERFLOW_TRAP, 6, 8, 10];

#[derive(Clone, Copy)]
pub struct Entry {
    pub kind: EntryKind,
    pub vector: Option<u32>,
    /// The first instruction that counts: that of a vector which does more than jump, or else `handler`.
    pub start: Site,
    /// The function that the user knows it by.
    pub handler: Site,
    pub level: Option<u32>,
    /// Indices of [`Stacks`]. `None` where a handler stays on the stack of the code that it interrupts.
    pub runs_on: PerStack<Option<u32>>,
}

pub struct Entries {
    /// The reset, the handlers by their vectors, the other handlers, then the tasks.
    pub all: Vec<Entry>,
    /// Where a TRAP of each number goes on.
    pub vectors: HashMap<u32, Vec<Site>>,
    /// The vectors themselves.
    pub vector_sites: Vec<Site>,
    /// Positions in `all`.
    by_handler: HashMap<Site, Vec<usize>>,
}

impl Entry {
    fn new(kind: EntryKind, site: Site) -> Self {
        let runs_on = if kind == EntryKind::Handler { PerStack::default() } else { STANDARD_STACKS };
        Self { kind, vector: None, start: site, handler: site, level: None, runs_on }
    }

    pub fn is_hardware_trap(&self) -> bool {
        self.vector.is_some_and(|vector| HARDWARE_TRAPS.contains(&vector))
    }

    /// The user stack that an option gives a handler.
    pub fn handler_stack(&self) -> Option<u32> {
        if self.kind == EntryKind::Handler { self.runs_on[USER] } else { None }
    }
}

impl Entries {
    pub fn find(
        texts: &Texts<'_>,
        options: &StackOptions,
        stacks: &mut Stacks<'_>,
        naming: &mut Naming<'_, '_>,
    ) -> Self {
        let handled = vectors::entries(texts);
        let mut reset = reset(naming.sites, &handled);
        let (mut vectors, mut handlers) = (HashMap::<u32, Vec<Site>>::new(), Vec::new());
        for &Handled { vector, start, handler, .. } in &handled {
            vectors.entry(vector).or_default().push(start);
            if reset.is_none_or(|reset| reset.handler != handler) {
                handlers.push(Entry { vector: Some(vector), start, ..Entry::new(EntryKind::Handler, handler) });
            }
        }
        for name in &options.handlers {
            for site in naming.kept_functions("--interrupt-handler", name) {
                if handlers.iter().all(|entry| entry.handler != site || entry.vector.is_some()) {
                    handlers.push(Entry::new(EntryKind::Handler, site));
                }
            }
        }
        for (name, level) in &options.levels {
            set_level(&mut handlers, name, *level, naming);
        }
        for (name, stack) in &options.handler_stacks {
            let entries = matching(&mut handlers, "--handler-stack", name, naming);
            let Some(stack) = stacks.named("--handler-stack", stack, naming) else { continue };
            for entry in entries {
                naming.settle(&mut entry.runs_on[USER], stack, "--handler-stack", &name.to_string());
            }
        }

        let (mut tasks, mut counted) = (Vec::new(), HashSet::new());
        for entry in options.tasks.iter().flat_map(|task| task_entries(task, stacks, naming)) {
            match &mut reset {
                Some(reset) if reset.handler == entry.handler && reset.runs_on == STANDARD_STACKS => {
                    reset.runs_on = entry.runs_on;
                }
                _ if counted.insert((entry.start, *entry.runs_on)) => tasks.push(entry),
                _ => {}
            }
        }
        let all: Vec<_> = reset.into_iter().chain(handlers).chain(tasks).collect();
        let mut by_handler = HashMap::<Site, Vec<usize>>::new();
        for (position, entry) in all.iter().enumerate() {
            by_handler.entry(entry.handler).or_default().push(position);
        }
        Self { all, vectors, vector_sites: handled.iter().map(|it| it.site).collect(), by_handler }
    }

    /// Those that lead to the function at `site`.
    #[inline]
    pub fn at(&self, site: Site) -> impl Iterator<Item = &Entry> + Clone {
        self.by_handler.get(&site).into_iter().flatten().map(|&position| &self.all[position])
    }

    /// What all entries that lead to `site` agree on, if there are any.
    pub fn common<T: PartialEq>(&self, site: Site, of: impl Fn(&Entry) -> Option<T>) -> Option<T> {
        let mut values = self.at(site).map(of);
        let first = values.next()?;
        if values.all(|other| other == first) { first } else { None }
    }
}

/// At the start symbol, through vector 0 if that leads there. A script without such a symbol starts at that vector.
fn reset(sites: &Sites<'_>, vectors: &[Handled]) -> Option<Entry> {
    let first = vectors.iter().find(|entry| entry.vector == 0);
    let symbol = sites.layout.script().setup.start.as_ref().and_then(|start| sites.named(start.symbol.as_ref()?));
    let handler = symbol.or(first.map(|entry| entry.handler))?;
    let start = first.filter(|entry| entry.handler == handler).map_or(handler, |entry| entry.start);
    Some(Entry { start, ..Entry::new(EntryKind::Reset, handler) })
}

fn set_level(handlers: &mut [Entry], name: &Handler, level: u32, naming: &mut Naming<'_, '_>) {
    const OPTION: &str = "--interrupt-level";
    let mut entries = matching(handlers, OPTION, name, naming);
    if entries.is_empty() {
        return;
    }
    // A default handler serves traps too, and its level is meant for its interrupts.
    entries.retain(|entry| !entry.is_hardware_trap());
    if entries.is_empty() {
        let text = format!("{OPTION} gives {name} a level, but no level holds off a hardware trap");
        naming.diagnostics.push(NO_SUCH_LEVEL.says(text).hint("it counts on top of all other handlers"));
    } else if !(1..=HIGHEST_LEVEL).contains(&level) {
        let text =
            format!("{OPTION} gives {name} the level {level}, but interrupts have the levels 1 to {HIGHEST_LEVEL}");
        naming.diagnostics.push(NO_SUCH_LEVEL.says(text).hint("the level is the field ILVL, without the group level"));
    }
    for entry in entries {
        naming.settle(&mut entry.level, level, OPTION, &name.to_string());
    }
}

fn matching<'e>(
    handlers: &'e mut [Entry],
    option: &str,
    name: &Handler,
    naming: &mut Naming<'_, '_>,
) -> Vec<&'e mut Entry> {
    let (sites, cause) = match *name {
        Handler::Vector(number) if handlers.iter().any(|entry| entry.vector == Some(number)) => {
            return handlers.iter_mut().filter(|entry| entry.vector == Some(number)).collect();
        }
        Handler::Vector(address) => (at_address(naming.sites, address), "which has no handler"),
        Handler::Symbol(ref symbol) => match naming.functions(option, symbol) {
            Some(sites) => (sites, "which handles no interrupt"),
            None => return Vec::new(),
        },
    };
    let found: Vec<_> = handlers.iter_mut().filter(|entry| sites.contains(&entry.handler)).collect();
    // Without the code, the handlers of hand-made vectors are not found.
    if found.is_empty() && naming.has_code {
        let error = UNKNOWN_HANDLER.says(format!("{option} names {name}, {cause}"));
        naming.diagnostics.push(error.hint("--interrupt-handler declares a handler that has no vector"));
    }
    found
}

fn task_entries(task: &Task, stacks: &mut Stacks<'_>, naming: &mut Naming<'_, '_>) -> Vec<Entry> {
    const OPTION: &str = "--stack-root";
    let mut runs_on = STANDARD_STACKS;
    for (kind, name) in [(USER, &task.user_stack), (SYSTEM, &task.system_stack)] {
        let Some(stack) = name.as_ref().and_then(|name| stacks.named(OPTION, name, naming)) else { continue };
        // Named alone, `system_stack` is meant as what it is.
        if stack != SYSTEM as u32 || task.system_stack.is_some() {
            runs_on[kind] = Some(stack);
        }
    }
    let sites = naming.kept_functions(OPTION, &task.function);
    sites.into_iter().map(|site| Entry { runs_on, ..Entry::new(EntryKind::Task, site) }).collect()
}
