//! EXTR, EXTP, EXTS and their combinations, which change what the operands of up to four instructions mean.

use c166_abi::{DppWindows, Near, PAGE_SIZE, SEGMENT_SIZE};

use crate::{Instruction, Operand, Slot, short_number};

/// What is in force for one instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extension {
    /// Short numbers and bit word offsets mean ESFRs.
    pub esfr: bool,
    pub window: DataWindow,
}

/// Where 16-bit data addresses lead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DataWindow {
    /// Through the DPP register that their top two bits choose.
    #[default]
    Dpp,
    Page(u16),
    Segment(u16),
    /// Into the page or segment that this word register holds.
    PageIn(u8),
    SegmentIn(u8),
}

impl DataWindow {
    /// The 24-bit address, unless it depends on a general register.
    pub fn linear(self, address: u16, dpp: &DppWindows) -> Option<u32> {
        match self {
            Self::Dpp => Some(dpp.linear(Near(address)).0),
            Self::Page(page) => Some(u32::from(page) * PAGE_SIZE + u32::from(address) % PAGE_SIZE),
            Self::Segment(segment) => Some(u32::from(segment) * SEGMENT_SIZE + u32::from(address)),
            Self::PageIn(_) | Self::SegmentIn(_) => None,
        }
    }
}

/// Follows the extensions through consecutive instructions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    extension: Extension,
    /// How many more instructions it covers.
    left: u16,
}

impl Sequence {
    /// Takes the next instruction, and returns what is in force for it.
    pub fn step(&mut self, instruction: &Instruction) -> Extension {
        let in_force = self.skip();
        if let Some(begun) = Self::begun_by(instruction) {
            *self = begun;
        }
        in_force
    }

    /// The same for an instruction whose bytes are not known, and which begins no extension.
    #[inline]
    pub fn skip(&mut self) -> Extension {
        let in_force = self.extension;
        self.skip_several(1);
        in_force
    }

    #[inline]
    pub fn skip_several(&mut self, count: usize) {
        if usize::from(self.left) > count { self.left -= count as u16 } else { *self = Self::default() }
    }

    fn begun_by(instruction: &Instruction) -> Option<Self> {
        if instruction.slots().last() != Some(&Slot::Count) {
            return None;
        }
        Self::begun_with(instruction.mnemonic.name, &instruction.operands())
    }

    /// What ATOMIC or the EXT instruction `name` puts in force.
    pub fn begun_with(name: &str, operands: &[Operand]) -> Option<Self> {
        let &[ref place @ .., Operand::Immediate(left)] = operands else { return None };
        let window = match *place {
            [Operand::Immediate(page)] if name.starts_with("extp") => DataWindow::Page(page),
            [Operand::Word(register)] if name.starts_with("extp") => DataWindow::PageIn(register),
            [Operand::Immediate(segment)] => DataWindow::Segment(segment),
            [Operand::Word(register)] => DataWindow::SegmentIn(register),
            _ => DataWindow::Dpp,
        };
        Some(Self { extension: Extension { esfr: name.ends_with('r'), window }, left })
    }
}

impl Instruction {
    /// The position of an operand in the second word that would also fit the first, where an assembler would put it.
    pub fn needlessly_wide_operand(&self, extension: Extension) -> Option<usize> {
        let is_sfr = |address: u16| short_number(address.into(), extension.esfr).is_some();
        let mem_destination = self.mnemonic.prefers_mem_destination(extension.window != DataWindow::Dpp);
        match self.operands()[..] {
            [Operand::Memory(address), Operand::Sfr(_)] if is_sfr(address) && !mem_destination => Some(0),
            [Operand::Sfr(_), Operand::Memory(address)] if is_sfr(address) && mem_destination => Some(1),
            ref operands if self.mnemonic.encode(operands)?.size() < self.size() => Some(1),
            _ => None,
        }
    }
}
