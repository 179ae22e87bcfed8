//! Where a stack pointer stands.

/// No stack is deeper than the memory is large.
const MOST_DEPTH: i32 = 1 << 24;

/// What the depth of a stack pointer counts from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Base {
    /// Where it stood at the function's first instruction.
    #[default]
    Inherited,
    /// The top of the stack with this index.
    Stack(u16),
    /// A constant that points into no known stack.
    Unnamed(u16),
    /// A value that is no constant. A second load may well bring back the first stack.
    Loaded { is_second: bool },
    /// The R15 of the local register bank that PSW selects by this number.
    LocalBank(u8),
    /// The R15 of the register bank that CP has been pointed at.
    OtherBank,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pointer {
    pub base: Base,
    /// In bytes.
    pub depth: i32,
    /// Whether an unknown number of bytes may lie on top of `depth`.
    pub holds_more: bool,
    /// Whether the depth has been inexact. Code then has to keep the old pointer in memory, and to load it again.
    pub has_varied: bool,
}

impl Pointer {
    pub fn at(base: Base, depth: i32) -> Self {
        Self { base, depth, ..Self::default() }
    }

    /// After a move down by `bytes`. Pointers wrap at 16 bits, so a move down by 32K or more is also a shorter move
    /// up. It is taken as that only if the function holds as many bytes as it would release. Any move that brings the
    /// pointer back to where it began is a release.
    #[inline]
    pub fn grown(self, bytes: i32) -> Self {
        const RANGE: i32 = 1 << 16;
        let depth = self.depth + bytes;
        let wraps = bytes >= RANGE / 2 && depth > RANGE || depth == RANGE;
        Self { depth: (if wraps { depth - RANGE } else { depth }).clamp(-MOST_DEPTH, MOST_DEPTH), ..self }
    }

    pub fn grown_by_unknown(self) -> Self {
        Self { holds_more: true, has_varied: true, ..self }
    }

    /// After an unknown number has been added. That releases what was taken before, or else is negative.
    pub fn raised_by_unknown(self) -> Self {
        Self { holds_more: !self.holds_more, has_varied: true, ..self }
    }
}
