use bstr::BStr;
use c166_abi::Space;
use c166_abi::elf::*;

use crate::{Object, half, string, word};

/// Where a symbol is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Undefined,
    Absolute,
    /// Cleared memory that the linker provides. The symbol's value is its alignment.
    Common,
    /// The index of a section. The symbol's value is an offset in it.
    Section(u32),
}

/// Who may see a global symbol once the program is linked. The values are ELF's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Visibility {
    #[default]
    Default = 0,
    Internal = 1,
    Hidden = 2,
    Protected = 3,
}

impl Visibility {
    /// Of the visibilities that entries give one name, the narrowest counts.
    pub fn narrowest(self, other: Self) -> Self {
        let narrowest_first = [Self::Internal, Self::Hidden, Self::Protected];
        narrowest_first.into_iter().find(|&one| one == self || one == other).unwrap_or(Self::Default)
    }

    /// Whether the symbol is local in the linked program.
    pub fn is_hidden(self) -> bool {
        matches!(self, Self::Internal | Self::Hidden)
    }
}

/// A view of one symbol table entry. Fields are decoded when asked for.
#[derive(Clone, Copy)]
pub struct Symbol<'o, 'a> {
    pub(crate) object: &'o Object<'a>,
    pub(crate) entry: &'a [u8; SYMBOL_SIZE],
    pub(crate) index: u32,
}

impl<'a> Symbol<'_, 'a> {
    #[inline]
    pub fn index(self) -> u32 {
        self.index
    }

    /// A section symbol without a name of its own has its section's.
    #[inline]
    pub fn name(self) -> &'a BStr {
        let name = string(self.object.symbol_names, self.name_offset());
        match self.place() {
            Place::Section(section) if name.is_empty() && self.kind() == STT_SECTION => {
                self.object.section(section).name()
            }
            _ => name,
        }
    }

    #[inline]
    pub fn value(self) -> u32 {
        word(self.entry, 4)
    }

    #[inline]
    pub fn size(self) -> u32 {
        word(self.entry, 8)
    }

    /// One of the `STT_` numbers.
    #[inline]
    pub fn kind(self) -> u8 {
        self.entry[12] & 0xF
    }

    #[inline]
    pub fn binding(self) -> Binding {
        match self.binding_field() {
            0 => Binding::Local,
            2 => Binding::Weak,
            _ => Binding::Global,
        }
    }

    #[inline]
    pub fn visibility(self) -> Visibility {
        match self.entry[13] & 3 {
            0 => Visibility::Default,
            1 => Visibility::Internal,
            2 => Visibility::Hidden,
            _ => Visibility::Protected,
        }
    }

    #[inline]
    pub fn place(self) -> Place {
        match self.section_field() {
            SHN_UNDEF => Place::Undefined,
            SHN_ABS => Place::Absolute,
            SHN_COMMON => Place::Common,
            SHN_XINDEX => {
                let index = self.object.wide_indices.get(self.index as usize);
                Place::Section(index.map_or(0, |bytes| u32::from_le_bytes(*bytes)))
            }
            index => Place::Section(index.into()),
        }
    }

    /// The space in which this object uses the symbol; it need not be the definition's.
    #[inline]
    pub fn space(self) -> Option<Space> {
        Space::from_id(self.space_field())
    }

    #[inline]
    pub(crate) fn space_field(self) -> u8 {
        let size = self.object.symbol_size;
        if size > SYMBOL_SIZE { self.object.symbols[self.index as usize * size + SYMBOL_SIZE] } else { 0 }
    }

    #[inline]
    pub(crate) fn name_offset(self) -> u32 {
        word(self.entry, 0)
    }

    #[inline]
    pub(crate) fn binding_field(self) -> u8 {
        self.entry[12] >> 4
    }

    #[inline]
    pub(crate) fn section_field(self) -> u16 {
        half(self.entry, 14)
    }
}
