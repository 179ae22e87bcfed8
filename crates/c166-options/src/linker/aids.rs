//! The options of `docs/linking-aids.md`.

use super::draft::Draft;
use super::outputs;
use crate::messages::CONFLICT;
use crate::syntax::Action::{Flag, Required};
use crate::syntax::{Spec, added_later};
use crate::values::{add, set};
use crate::{Mode, Wrap};

#[rustfmt::skip]
pub const OPTIONS: &[Spec<Draft>] = &[
    added_later("print-memory-usage", "Print how full each memory and DPP window is. With `--layout-from`, also print what has grown.",
        Flag(|d| d.options.aids.print_memory_usage = true)),
    added_later("symbols-from", "Take the symbols that nothing else defines from this linked ELF file of a boot loader, and keep out of its flash and its variables. Repeatable.",
        Required("FILE", |d, v| add(&mut d.options.aids.boot_loaders, [v]))),
    added_later("wrap", "With `_f`, send other objects' references to `_f` to `___wrap_f`, and those to `___real_f` to `_f`. Repeatable.",
        Required("SYMBOL", |d, v| add(&mut d.options.aids.wraps, [Wrap::of(v)]))),
    added_later("reproduce", "Write a tar archive with every file read and the command, to repeat the link on another machine.",
        Required("FILE", |d, v| set(&mut d.options.aids.reproduce, Some(outputs::path(v))))),
];

impl Draft {
    /// `given` has the long name and the value of each option.
    pub(super) fn settle_aids(&mut self, given: Vec<(&'static str, String)>) {
        let aids = &mut self.options.aids;
        aids.given = given;
        if matches!(self.options.mode, Mode::Incremental | Mode::LinkOnly) && !aids.boot_loaders.is_empty() {
            let error = CONFLICT.says("--symbols-from needs addresses, and this link stops before locating");
            self.errors.push(error.hint("give it to the link that locates"));
        }
        if self.options.mode != Mode::Locate && aids.print_memory_usage {
            self.no_effect("--print-memory-usage", "this run locates nothing");
        }
    }
}
