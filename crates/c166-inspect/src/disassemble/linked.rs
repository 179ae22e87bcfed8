//! The code of a linked file or an image, whose operands are final and get their names from its symbols.

use std::collections::HashMap;

use c166_abi::{BIT_RAM, DppWindows};
use c166_isa::{Context, DataWindow, Extension, Instruction, Operand, bit_word_address};

use super::Part;
use super::sweep::{Code, Namer, Statement, named};
use crate::firmware::{Firmware, Label, Labels, Names};

/// The executable sections. Where nothing tells code from data, everything in the image.
pub(crate) fn parts(firmware: &Firmware) -> Vec<Part<'_>> {
    let Some(names) = firmware.names.as_ref().filter(|names| !names.sections.is_empty()) else {
        let runs = firmware.runs().iter();
        return runs.map(|run| image_part(run.address, &run.bytes)).collect();
    };
    let mut by_section = HashMap::<u32, Vec<Label>>::new();
    for label in names.labels.all() {
        by_section.entry(label.section).or_default().push(label.clone());
    }
    let has_mac_unit = c166_isa::has_known_mac_unit(names.flags);
    let mut parts = Vec::new();
    for code in firmware.code() {
        let (address, load_address) = (code.section.address, code.load_address);
        let mut title = format!("Section {}", crate::text::name(code.section.name.as_bytes()));
        if load_address != address {
            title += &format!(", copied from {load_address:#08x}");
        }
        let labels = Labels::new(by_section.remove(&code.index).unwrap_or_default());
        parts.push(Part {
            title,
            header: Some(code.position),
            load_address,
            code: Code { address, bytes: code.bytes, labels, has_mac_unit },
        });
    }
    parts
}

fn image_part(address: u32, bytes: &[u8]) -> Part<'_> {
    let code = Code { address, bytes, labels: Labels::default(), has_mac_unit: true };
    Part { title: format!("Bytes at {address:#08x}"), header: None, load_address: address, code }
}

pub(crate) struct Addresses<'a> {
    names: Option<&'a Names>,
    windows: DppWindows,
}

impl<'a> Addresses<'a> {
    pub fn new(names: Option<&'a Names>) -> Self {
        Self { names, windows: names.map_or(DppWindows::RESET, Names::dpp_windows) }
    }

    fn label(&self, address: u32) -> Option<String> {
        self.names?.labels.name(address)
    }

    /// The name of `target` for a jump or call in `code`.
    pub fn code_name(&self, code: &Code<'_>, target: u32) -> Option<String> {
        // Overlays share their addresses, so the section's own labels come first.
        let label = code.labels.name(target).or_else(|| self.label(target));
        label.or_else(|| self.names?.absolute_code.get(&target).cloned())
    }

    /// The text for a `mem` operand, and its 24-bit address if that is worth a remark.
    fn memory(&self, offset: u16, window: DataWindow) -> (Option<String>, Option<u32>) {
        let Some(address) = window.linear(offset, &self.windows) else { return (None, None) };
        let name = self.label(address).map(|name| match window {
            DataWindow::Page(_) => format!("@pof({name})"),
            DataWindow::Segment(_) => format!("@sof({name})"),
            _ => name,
        });
        let is_news = name.is_some() || address != u32::from(offset);
        (name, is_news.then_some(address))
    }

    /// The name of a word in the bit-addressable RAM.
    fn bit_word(&self, word: u8) -> Option<String> {
        let name = self.label(bit_word_address(word, false).filter(|address| BIT_RAM.contains(address))?)?;
        Some(if name.contains('+') { format!("({name})") } else { name })
    }

    fn bit(&self, word: u8, position: u8) -> Option<String> {
        let own_name = self.names?.bits.get(&(16 * u32::from(word) + u32::from(position))).cloned();
        own_name.or_else(|| Some(format!("{}.{position}", self.bit_word(word)?)))
    }
}

impl Namer for Addresses<'_> {
    fn instruction(&self, code: &Code<'_>, instruction: &Instruction, address: u32, extension: Extension) -> Statement {
        let (mut names, mut remarks) = (Vec::new(), Vec::new());
        for operand in instruction.operands() {
            let (name, meant) = match (operand, instruction.code_address(operand, address)) {
                (_, Some(target)) => {
                    let name = self.code_name(code, target);
                    let meant = name.is_some().then_some(target);
                    (name, meant)
                }
                (Operand::Memory(offset), _) => self.memory(offset, extension.window),
                (Operand::Bit { word, position }, _) => (self.bit(word, position), None),
                (Operand::BitWord(word), _) => (self.bit_word(word), None),
                _ => (None, None),
            };
            names.push(name);
            remarks.extend(meant.map(|address| format!("{address:#08x}")));
        }
        named(instruction, Context { address: Some(address), extension }, names, remarks)
    }
}
