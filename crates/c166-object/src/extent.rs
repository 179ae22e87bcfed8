//! How far functions and variables reach. TASKING's tools give their symbols no size, so it follows from the next symbol.

use c166_abi::SectionFlags;
use c166_abi::elf::{Binding, STT_FILE, STT_FUNC, STT_OBJECT, STT_SECTION};

use crate::{Object, Place};

/// A symbol in a section.
#[derive(Clone, Copy, Debug)]
pub struct Extent<'n> {
    /// Where the caller keeps the symbol.
    pub position: usize,
    pub name: &'n [u8],
    pub section: u32,
    pub start: u32,
    /// 0 if it is not known.
    pub size: u32,
    /// One of the `STT_` numbers.
    pub kind: u8,
    pub is_global: bool,
}

/// The section that some symbols lie in.
#[derive(Clone, Copy)]
pub struct Surroundings<'n> {
    pub name: &'n [u8],
    pub end: u32,
    pub is_code: bool,
}

/// Whether the name is one of the linker's labels, or a mark such as `.vector.5` or `$rom`.
pub fn is_mark(name: &[u8]) -> bool {
    name.starts_with(b"__lc_") || name.starts_with(b".") || name.starts_with(b"$")
}

impl Extent<'_> {
    /// Whether a function or variable begins here. `before` is the one that began last.
    fn begins_something(&self, before: Option<&Self>, section: Surroundings<'_>) -> bool {
        if self.name.is_empty() || is_mark(self.name) {
            return false;
        }
        let is_typed = matches!(self.kind, STT_FUNC | STT_OBJECT);
        let around = before.filter(|before| {
            let offset = self.start - before.start;
            offset > 0 && (before.size == 0 || offset < before.size)
        });
        if !is_typed && !self.is_global {
            // In code, it is the target of a jump. Among data, it is a variable of assembly unless it lies within one of C.
            return !section.is_code && around.is_none_or(|around| around.kind != STT_OBJECT && around.size == 0);
        }
        let Some(function) = around.filter(|around| around.kind == STT_FUNC) else { return true };
        // The compiler puts the function `_f` alone in `code_f`. Its inline assembly may have labels of any type, but
        // without the underscore of C's names.
        let has_own_section = section.name.strip_prefix(b"code") == Some(function.name);
        self.size > 0 || is_typed && (self.name.starts_with(b"_") || !has_own_section)
    }
}

/// Gives each function and variable without a size the one that reaches to the next, or to the end of its section.
/// The labels within them keep 0. The symbols change their order.
pub fn fill_in_sizes<'n>(symbols: &mut [Extent<'_>], section: impl Fn(u32) -> Surroundings<'n>) {
    // Of the symbols at one place, one with a type comes last: it is what the next ones may lie in.
    symbols.sort_unstable_by_key(|symbol| (symbol.section, symbol.start, symbol.kind, symbol.position));
    let mut beginnings: Vec<usize> = Vec::new();
    for symbols in symbols.chunk_by_mut(|a, b| a.section == b.section) {
        let section = section(symbols[0].section);
        beginnings.clear();
        for (at, symbol) in symbols.iter().enumerate() {
            if symbol.begins_something(beginnings.last().map(|&last| &symbols[last]), section) {
                beginnings.push(at);
            }
        }
        let (mut end, mut next_start) = (section.end, section.end);
        for &at in beginnings.iter().rev() {
            let symbol = &mut symbols[at];
            if symbol.start < next_start {
                (end, next_start) = (next_start, symbol.start);
            }
            if symbol.size == 0 {
                symbol.size = end.saturating_sub(symbol.start);
            }
        }
    }
}

impl Object<'_> {
    /// The size of each symbol, by its index, with those of [`fill_in_sizes`]. In a bit section they count bits.
    pub fn symbol_sizes(&self) -> Vec<u32> {
        let mut sizes = Vec::with_capacity(self.symbol_count() as usize);
        let mut extents = Vec::with_capacity(sizes.capacity());
        for (position, symbol) in self.symbols().enumerate() {
            let (size, kind) = (symbol.size(), symbol.kind());
            sizes.push(size);
            if let Place::Section(section) = symbol.place()
                && !matches!(kind, STT_SECTION | STT_FILE)
            {
                let (name, is_global) = (symbol.name(), symbol.binding() != Binding::Local);
                extents.push(Extent { position, name, section, start: symbol.value(), size, kind, is_global });
            }
        }
        fill_in_sizes(&mut extents, |index| {
            let section = self.section(index);
            Surroundings {
                name: section.name(),
                end: section.size(),
                is_code: section.flags().contains(SectionFlags::EXEC),
            }
        });
        for extent in extents {
            sizes[extent.position] = extent.size;
        }
        sizes
    }
}
