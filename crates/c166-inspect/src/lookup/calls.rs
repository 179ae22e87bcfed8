//! Who calls whom, read from the instructions.

use c166_isa::{Flow, Goal};

use super::Program;
use super::answer::Call;
use crate::disassemble::linked;
use crate::disassemble::sweep::Sweep;
use crate::firmware::{Firmware, with_offset};
use crate::inventory::Kind;

/// A call, or a jump that leaves its function. Both ends are positions in the parts of the program.
pub(super) struct Edge {
    at: u32,
    from: usize,
    to: Target,
}

enum Target {
    Part(usize, u32),
    Outside(u32),
    Pointer,
}

impl Program<'_> {
    pub(super) fn find_edges(&self, firmware: &Firmware) -> Vec<Edge> {
        let (mut edges, addresses) = (Vec::new(), linked::Addresses::new(firmware.names.as_ref()));
        for code in linked::parts(firmware) {
            // Overlays share their addresses, so the section's own parts come first.
            let is_own = |&part: &usize| Some(self.parts[part].position) == code.header;
            let part_at = |address| self.parts_at(address).find(is_own).or(self.parts_at(address).next());
            for line in Sweep::new(&code.code, &addresses, code.code.range()) {
                let (Some((instruction, _)), Some(from)) = (line.decoded, part_at(line.address)) else { continue };
                let (target, is_call) = match instruction.flow(line.address) {
                    Flow::Call { target: Goal::Address(target), .. } => (Some(target), true),
                    Flow::Call { target: Goal::Register(_), .. } => (None, true),
                    Flow::Jump { target: Goal::Address(target), .. } => (Some(target), false),
                    Flow::Trap(number) => {
                        let vector = self.inventory.sections.iter().find(|it| it.vector == Some(number.into()));
                        (vector.and_then(|vector| vector.address), true)
                    }
                    _ => continue,
                };
                let to = match target.map(|target| (part_at(target), target)) {
                    Some((Some(part), _)) if part == from && !is_call => continue,
                    Some((Some(part), target)) => Target::Part(part, target),
                    Some((None, target)) => Target::Outside(target),
                    None => Target::Pointer,
                };
                edges.push(Edge { at: line.address, from, to });
            }
        }
        edges
    }

    pub(super) fn callers(&self, edges: &[Edge], part: usize) -> Vec<Call> {
        let edges = edges.iter().filter(|edge| matches!(edge.to, Target::Part(to, _) if to == part));
        gathered(edges.map(|edge| (Some(self.code_name(edge.from, edge.at)), edge.at)))
    }

    pub(super) fn callees(&self, edges: &[Edge], part: usize, firmware: &Firmware) -> Vec<Call> {
        let name = |edge: &Edge| match edge.to {
            Target::Part(to, address) => Some(self.code_name(to, address)),
            Target::Outside(address) => {
                let name = firmware.names.as_ref().and_then(|names| names.absolute_code.get(&address));
                Some(name.cloned().unwrap_or(format!("{address:#08x}")))
            }
            Target::Pointer => None,
        };
        gathered(edges.iter().filter(|edge| edge.from == part).map(|edge| (name(edge), edge.at)))
    }

    fn code_name(&self, part: usize, address: u32) -> String {
        let part = &self.parts[part];
        match (part.kind(), part.section.vector, part.section.address) {
            (Kind::Section, Some(number), _) => format!("vector {number}"),
            (Kind::Section, None, Some(start)) => with_offset(part.name(), (address - start).into()),
            _ => part.name().into(),
        }
    }
}

/// One call for each name, in the order of their first instructions.
fn gathered(places: impl Iterator<Item = (Option<String>, u32)>) -> Vec<Call> {
    let mut calls = Vec::<Call>::new();
    for (name, address) in places {
        match calls.iter_mut().find(|call| call.name == name) {
            Some(call) => call.at.push(address),
            None => calls.push(Call { name, at: vec![address] }),
        }
    }
    calls
}
