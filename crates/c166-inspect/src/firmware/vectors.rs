//! The entries of the vector table.

use std::collections::HashSet;

use c166_isa::{Context, Flow, Goal};
use serde::Serialize;

use super::code::CodeSection;
use super::{Firmware, Names, Section};

pub(crate) const USUAL_VECTOR_PREFIX: &str = ".vector.";
/// The cores allow 4, 8, 16 or 32 bytes.
const LARGEST_VECTOR: u32 = 32;

#[derive(Serialize)]
pub(crate) struct Vector {
    pub number: u32,
    pub address: u32,
    /// Its first instruction.
    pub instruction: String,
    /// Where that leads, if it is a plain jump.
    pub target: Option<u32>,
    pub handler: Option<String>,
}

impl Vector {
    /// Whether it has no handler, and so jumps to itself.
    pub fn is_idle(&self) -> bool {
        self.target == Some(self.address)
    }
}

/// The compiler gives the number of the vector of a handler `f` the symbol `f_trap`, with the type of a function.
pub(crate) fn is_vector_number(symbol: &str, value: u32) -> bool {
    symbol.ends_with("_trap") && value <= u8::MAX.into()
}

/// Each entry of a vector table is a section whose name ends in its number. The script chooses the rest of the name.
fn vector_sections<'a>(all: Vec<CodeSection<'a>>, names: &Names) -> Vec<(u32, CodeSection<'a>)> {
    let is_table = |name: &str| name.starts_with("__lc_vb_") || name == "__lc_vector_table";
    let tables = names.symbols.iter().filter(|(name, _)| is_table(name));
    let starts: Vec<_> = tables.map(|(_, symbol)| symbol.value).collect();
    let (mut in_slots, mut others) = (Vec::new(), Vec::new());
    for code in all {
        let Section { name, address, size } = code.section;
        let prefix = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let Ok(number) = name[prefix.len()..].parse::<u32>() else { continue };
        let mut slot_sizes = *size..=LARGEST_VECTOR;
        if slot_sizes.any(|slot_size| starts.contains(&address.wrapping_sub(number.wrapping_mul(slot_size)))) {
            in_slots.push((number, code));
        } else if prefix == USUAL_VECTOR_PREFIX && *size <= LARGEST_VECTOR {
            others.push((number, code));
        }
    }
    // A handler that does not fit into its entry has the entry's name too, and lies elsewhere.
    let taken: HashSet<_> = in_slots.iter().map(|(_, code)| &code.section.name).collect();
    others.retain(|(_, code)| !taken.contains(&code.section.name));
    in_slots.extend(others);
    in_slots.sort_by_key(|(_, code)| code.section.address);
    in_slots
}

impl Firmware {
    pub(crate) fn vectors(&self) -> Vec<Vector> {
        let Some(names) = &self.names else { return Vec::new() };
        let mut vectors = Vec::new();
        for (number, code) in vector_sections(self.code(), names) {
            let address = code.section.address;
            let decoded = c166_isa::decode(code.bytes);
            let target = match decoded.map(|instruction| instruction.flow(address)) {
                Some(Flow::Jump { target: Goal::Address(target), conditional: false }) => Some(target),
                _ => None,
            };
            let context = Context { address: Some(address), ..Context::default() };
            let instruction =
                decoded.map_or_else(|| c166_isa::show(code.bytes), |first| first.text(context, |_, _| None));
            let handler = target.filter(|&target| target != address).and_then(|target| names.labels.name(target));
            vectors.push(Vector { number, address, instruction, target, handler });
        }
        vectors
    }
}
