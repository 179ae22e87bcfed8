//! Chip names, as `-C` and `--cpu` take them.

use c166_diag::Diagnostic;
use c166_linker_scripts::{Chip, chips, similar_chip, unknown_variant};

use crate::messages::UNKNOWN_CPU;

/// `define` is how the program at hand defines a macro for the scripts.
pub fn named(name: &str, define: &str) -> Result<Chip, Diagnostic> {
    c166_linker_scripts::chip(name).ok_or_else(|| UNKNOWN_CPU.says("unknown chip").hint(advice(name, define)))
}

fn advice(name: &str, define: &str) -> String {
    if let Some((chip, variant)) = unknown_variant(name) {
        let options = format!("--cpu={} {define}{variant}", chip.name);
        return format!("this variant is not built in; with `{options}`, W820 shows the lines that describe it");
    }
    match similar_chip(name, c166_diag::nearest) {
        Some(chip) => format!("did you mean `{}`?", chip.name),
        None => "--list-cpus lists the chips; see --diag=27 for any other".into(),
    }
}

pub fn list() -> String {
    let row = |name: &str, core: &str, source: &str| format!("{name:18}{core:10}{source}\n");
    let rows = chips().map(|chip| row(chip.name, chip.core, chip.source));
    row("Chip", "Core", "Source of its figures") + &rows.collect::<String>()
}

pub fn names() -> Vec<String> {
    chips().map(|chip| chip.name.into()).collect()
}
