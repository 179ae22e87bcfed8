//! The JSON map, which `docs/map.schema.json` describes.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::usage::{MemoryUsage, Usage};
use crate::{Memory, Occupancy, Report, demangled};

pub(crate) const FORMAT: &str = "ld166-map";
/// Rises when a field goes or changes its meaning, not when one is added.
pub(crate) const VERSION: u64 = 1;

#[derive(Serialize)]
struct Map<'r> {
    format: &'static str,
    version: u64,
    memories: Vec<UsedMemory<'r>>,
    #[serde(flatten)]
    report: &'r Report<'r>,
    demangled: BTreeMap<&'r str, String>,
}

#[derive(Serialize)]
struct UsedMemory<'r> {
    #[serde(flatten)]
    memory: &'r Memory<'r>,
    usage: MemoryUsage,
    occupancy: Occupancy,
}

pub(crate) fn write(report: &Report<'_>) -> String {
    let memories = report.memories.iter().zip(Usage::of(report).memories);
    let memories = memories
        .map(|(memory, usage)| UsedMemory { memory, usage, occupancy: Occupancy::of_memory(report, memory) })
        .collect();
    let names = (report.symbols.iter().map(|symbol| &symbol.name))
        .chain(report.undefined.iter().map(|symbol| &symbol.name))
        .chain(report.removed.iter().flat_map(|section| &section.symbol))
        .chain(report.passed_over.iter().map(|member| &member.symbol))
        .chain(report.stack.functions.iter().map(|function| &function.name));
    let demangled =
        names.filter(|_| !report.shows_mangled).filter_map(|name| Some((&**name, demangled(name)?))).collect();
    let map = Map { format: FORMAT, version: VERSION, memories, report, demangled };
    serde_json::to_string(&map).expect("every key is a string") + "\n"
}
