//! A linked program, read back from an ELF file, Intel HEX or S-records.

mod code;
mod copy_table;
mod elf;
mod exports;
mod labels;
mod note;
mod records;
mod vectors;

use std::collections::BTreeMap;

use c166_abi::{DppWindows, FileFlags, Linear};
use c166_diag::Diagnostic;

use crate::messages::NOT_FIRMWARE;
pub(crate) use copy_table::{Action, CopyEntry, CopyTable};
pub use exports::{Export, Exports};
pub(crate) use labels::{Label, Labels, with_offset};
pub use note::ToolNote;
pub(crate) use vectors::{USUAL_VECTOR_PREFIX, Vector, is_vector_number};

pub struct Firmware {
    /// By rising address; no two touch.
    runs: Vec<Run>,
    pub entry: Option<u32>,
    /// Only an ELF file has them.
    pub names: Option<Names>,
}

pub struct Names {
    /// Those that take memory, by rising address.
    pub sections: Vec<Section>,
    /// The global and weak symbols.
    pub symbols: BTreeMap<String, Symbol>,
    pub(crate) flags: FileFlags,
    /// Those that take memory, in the order of the file.
    pub(crate) headers: Vec<Header>,
    /// The symbols in sections, the local ones too.
    pub(crate) labels: Labels,
    /// The names of single bits, by their number in the bit-addressable RAM.
    pub(crate) bits: BTreeMap<u32, String>,
    /// The absolute symbols that may name code outside the file, such as a boot loader's.
    pub(crate) absolute_code: BTreeMap<u32, String>,
}

/// A section as the file describes it.
pub(crate) struct Header {
    pub section: Section,
    pub index: u32,
    pub has_content: bool,
    pub is_code: bool,
    pub is_writable: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Section {
    pub address: u32,
    pub size: u32,
    pub name: String,
}

#[derive(Clone, Copy)]
pub struct Symbol {
    pub value: u32,
    pub absolute: bool,
}

/// Bytes at consecutive addresses.
pub(crate) struct Run {
    pub address: u32,
    pub bytes: Vec<u8>,
}

impl Run {
    pub fn end(&self) -> u64 {
        u64::from(self.address) + self.bytes.len() as u64
    }
}

/// What start-up code loads into DPP0 to DPP3. It leaves a register alone that has no label.
pub(crate) fn dpp_windows(symbol: impl Fn(&str) -> Option<u32>) -> DppWindows {
    DppWindows(std::array::from_fn(|dpp| {
        symbol(&format!("__lc_base_dpp{dpp}")).map_or(DppWindows::RESET.0[dpp], Linear)
    }))
}

impl Names {
    pub(crate) fn dpp_windows(&self) -> DppWindows {
        dpp_windows(|name| self.symbols.get(name).map(|symbol| symbol.value))
    }

    pub(crate) fn section_at(&self, address: u32) -> Option<&Section> {
        let section = self.sections[..self.sections.partition_point(|section| section.address <= address)].last()?;
        (address - section.address < section.size).then_some(section)
    }
}

impl Firmware {
    /// Tells the format from the content. `file` is for the message.
    pub fn read(file: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        Self::parse(bytes).map_err(|cause| NOT_FIRMWARE.says(format!("{file}: {cause}")))
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, String> {
        if bytes.starts_with(b"\x7fELF") { elf::read(bytes) } else { records::read(bytes) }
    }

    /// `pieces` may come in any order, and may overlap where they agree.
    fn new(mut pieces: Vec<Run>, entry: Option<u32>, names: Option<Names>) -> Result<Self, String> {
        pieces.sort_by_key(|piece| piece.address);
        let mut runs = Vec::<Run>::new();
        for piece in pieces.into_iter().filter(|piece| !piece.bytes.is_empty()) {
            if piece.end() > 1 << 32 {
                return Err(format!("the bytes at {:#x} pass the end of the address space", piece.address));
            }
            let Some(last) = runs.last_mut().filter(|last| u64::from(piece.address) <= last.end()) else {
                runs.push(piece);
                continue;
            };
            let shared = &last.bytes[(piece.address - last.address) as usize..];
            if let Some(at) = shared.iter().zip(&piece.bytes).position(|(old, new)| old != new) {
                return Err(format!("it gives two values for the byte at {:#x}", piece.address + at as u32));
            }
            let added = piece.bytes.get(shared.len()..).unwrap_or_default();
            last.bytes.extend_from_slice(added);
        }
        Ok(Self { runs, entry, names })
    }

    pub(crate) fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// How many bytes it loads.
    pub fn size(&self) -> usize {
        self.runs.iter().map(|run| run.bytes.len()).sum()
    }

    /// The bytes from `address` up to the next gap.
    pub fn bytes_from(&self, address: u32) -> &[u8] {
        let before = &self.runs[..self.runs.partition_point(|run| run.address <= address)];
        before.last().and_then(|run| run.bytes.get((address - run.address) as usize..)).unwrap_or_default()
    }
}
