//! The table: each mnemonic with its forms.

mod base;
mod mac;

use crate::Slot;
pub use mac::has_known_mac_unit;

/// One way to give a mnemonic its operands.
#[derive(Debug, PartialEq, Eq)]
pub struct Form {
    /// The fixed bits, to be added to the mnemonic's.
    bits: u32,
    /// Bits that do not change what the instruction does. They are written as 0.
    pub(crate) ignored: u32,
    /// In bytes.
    pub size: u8,
    pub slots: &'static [Slot],
}

/// Mnemonics that have the same forms, each with its own fixed bits.
///
/// Encoding takes the first form that fits. Where two entries give the same bits, decoding takes the first.
struct Family {
    mnemonics: &'static [(&'static str, u32)],
    forms: &'static [Form],
}

const fn short(bits: u32, slots: &'static [Slot]) -> Form {
    Form { bits, ignored: 0, size: 2, slots }
}

const fn long(bits: u32, slots: &'static [Slot]) -> Form {
    Form { bits, ignored: 0, size: 4, slots }
}

const fn family(mnemonics: &'static [(&'static str, u32)], forms: &'static [Form]) -> Family {
    Family { mnemonics, forms }
}

impl Form {
    const fn ignoring(self, ignored: u32) -> Self {
        Self { ignored, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mnemonic {
    /// As in Infineon's manuals, the base set in lower case. The manuals' RET is `retn`.
    pub name: &'static str,
    bits: u32,
    /// The shorter ones first.
    pub forms: &'static [Form],
}

impl Mnemonic {
    pub fn all() -> impl Iterator<Item = Self> {
        let families = base::FAMILIES.iter().chain(mac::FAMILIES);
        families
            .flat_map(|family| family.mnemonics.iter().map(|&(name, bits)| Self { name, bits, forms: family.forms }))
    }

    /// In any letter case.
    pub fn find(name: &str) -> Option<Self> {
        Self::all().find(|mnemonic| mnemonic.name.eq_ignore_ascii_case(name))
    }

    pub fn is_of_mac_unit(self) -> bool {
        self.name.starts_with("Co")
    }

    /// Between two SFRs, either can be the `mem` operand. For MOV, TASKING's assembler takes the destination.
    ///
    /// Only `mem` goes through the window of an EXTP or EXTS, and no sample shows that case: there the table's order holds.
    pub fn prefers_mem_destination(self, in_ext_window: bool) -> bool {
        self.name == "mov" && !in_ext_window
    }

    /// The instruction in one of its forms, with all fields 0.
    pub fn fixed_bits(self, form: &Form) -> u32 {
        self.bits + form.bits
    }
}
