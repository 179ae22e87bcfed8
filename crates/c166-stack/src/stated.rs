//! What the options say of functions.

use c166_layout::INDIRECT;
use c166_options::{Frame, Options, StackOptions};
use hashbrown::HashMap;

use crate::naming::Naming;
use crate::sites::{Site, Sites};
use crate::stacks::Stacks;

/// What is said of one function.
#[derive(Default)]
pub struct Statement {
    /// What its pointers lead to, where the code does not tell.
    pub targets: Option<Vec<Site>>,
    pub recursion: Option<u32>,
    pub frame: Option<Frame>,
    pub unread_code: Option<[u32; 2]>,
    pub switches_stacks: bool,
    pub never_runs: bool,
}

pub struct Stated<'s> {
    sites: &'s Sites<'s>,
    by_site: HashMap<Site, Statement>,
    /// For the functions that have no `targets` of their own.
    other_targets: Option<Vec<Site>>,
    /// Each name of a `--recursion`, with its sites.
    pub recursive: Vec<(String, Vec<Site>)>,
}

impl Statement {
    /// The most that the function leaves on the user stack.
    pub fn left(&self) -> Option<i32> {
        self.frame?.left.map(u32::cast_signed)
    }
}

impl<'s> Stated<'s> {
    pub fn new(sites: &'s Sites<'s>, options: &Options, stacks: &mut Stacks<'_>, naming: &mut Naming<'_, '_>) -> Self {
        let mut stated = Self { sites, by_site: HashMap::new(), other_targets: None, recursive: Vec::new() };
        for call in &options.indirect_calls {
            let mut named = |name: &String| naming.functions("--indirect-call", name).unwrap_or_default();
            let callers = if call.caller == INDIRECT { Vec::new() } else { named(&call.caller) };
            let targets: Vec<_> = call.targets.iter().flat_map(named).collect();
            for caller in callers {
                stated.of(caller).targets.get_or_insert_default().extend(&targets);
            }
            if call.caller == INDIRECT {
                stated.other_targets.get_or_insert_default().extend(targets);
            }
        }
        stated.add_figures(&options.stack, naming);
        for (name, arrays) in &options.stack.switches {
            for site in naming.functions("--stack-switch", name).unwrap_or_default() {
                stated.of(site).switches_stacks = true;
            }
            for array in arrays {
                stacks.named("--stack-switch", array, naming);
            }
        }
        for name in options.stack.never_run.iter().filter(|name| !stacks.is_of_script(name)) {
            for site in naming.functions("--never-runs", name).unwrap_or_default() {
                stated.of(site).never_runs = true;
            }
        }
        stated
    }

    /// What is said of a template holds for each vector that is made from it.
    #[inline]
    pub fn about(&self, site: Site) -> &Statement {
        const NOTHING: &Statement = &Statement {
            targets: None,
            recursion: None,
            frame: None,
            unread_code: None,
            switches_stacks: false,
            never_runs: false,
        };
        if self.by_site.is_empty() { NOTHING } else { self.by_site.get(&self.sites.original(site)).unwrap_or(NOTHING) }
    }

    /// Where those pointers of a function lead that its code does not explain.
    pub fn targets(&self, site: Site) -> Option<&[Site]> {
        self.about(site).targets.as_deref().or(self.other_targets.as_deref())
    }

    fn of(&mut self, site: Site) -> &mut Statement {
        self.by_site.entry(self.sites.original(site)).or_default()
    }

    fn add_figures(&mut self, options: &StackOptions, naming: &mut Naming<'_, '_>) {
        for (name, depth) in &options.recursions {
            let sites = self.add("--recursion", name, *depth, |it| &mut it.recursion, naming);
            self.recursive.extend(sites.map(|sites| (name.clone(), sites)));
        }
        for (name, frame) in options.whole_frames() {
            self.add("--stack-frame", name, frame, |it| &mut it.frame, naming);
        }
        for (name, bytes) in &options.unread_code {
            self.add("--unread-code", name, *bytes, |it| &mut it.unread_code, naming);
        }
    }

    /// Puts `value` into the `slot` of each function that `name` means, and returns their sites.
    fn add<T: Copy + PartialEq>(
        &mut self,
        option: &str,
        name: &str,
        value: T,
        slot: fn(&mut Statement) -> &mut Option<T>,
        naming: &mut Naming<'_, '_>,
    ) -> Option<Vec<Site>> {
        let sites = naming.functions(option, name)?;
        for &site in &sites {
            naming.settle(slot(self.of(site)), value, option, &format!("`{name}`"));
        }
        Some(sites)
    }
}
