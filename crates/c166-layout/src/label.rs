//! The names of the `__lc_` labels, which tell a program where things lie.

use std::borrow::Cow;

pub(crate) const PREFIX: &str = "__lc_";
pub(crate) const COPY_TABLE: &[u8] = b"__lc_copy_table";
/// The name of the copy table's section.
pub(crate) const TABLE: &str = "table";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Label<'a> {
    pub of: Of,
    pub name: &'a [u8],
    pub is_end: bool,
}

/// What a label marks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Of {
    /// A stack, a heap, the copy table, or a reserved or output section.
    Made,
    Section,
    RomCopy,
    Group,
}

impl<'a> Label<'a> {
    pub const START_OF_TABLE: Self = Self { of: Of::Made, name: TABLE.as_bytes(), is_end: false };

    pub fn parse(symbol: &'a [u8]) -> Option<Self> {
        if symbol == COPY_TABLE {
            return Some(Self::START_OF_TABLE);
        }
        let (of, rest) = match symbol.strip_prefix(PREFIX.as_bytes())? {
            [b'u', rest @ ..] => (Of::Made, rest),
            [b'c', rest @ ..] => (Of::RomCopy, rest),
            [b'g', rest @ ..] => (Of::Group, rest),
            rest => (Of::Section, rest),
        };
        let [side @ (b'b' | b'e'), b'_', name @ ..] = rest else { return None };
        Some(Self { of, name, is_end: *side == b'e' })
    }

    /// The input section that it needs.
    pub fn section_name(self) -> Option<&'a [u8]> {
        matches!(self.of, Of::Section | Of::RomCopy).then_some(self.name)
    }
}

/// C names cannot hold a dot, so a label has an underscore in its place.
pub(crate) fn as_in_label(name: &[u8]) -> Cow<'_, [u8]> {
    if name.contains(&b'.') {
        name.iter().map(|&byte| if byte == b'.' { b'_' } else { byte }).collect()
    } else {
        name.into()
    }
}

/// Whether the symbol marks the start of the copy table.
pub fn is_label_of_table(symbol: &[u8]) -> bool {
    Label::parse(symbol) == Some(Label::START_OF_TABLE)
}
