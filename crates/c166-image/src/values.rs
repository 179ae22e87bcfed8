//! What each symbol of each object is worth in a relocation.

use c166_abi::{BIT_RAM, Linear, PAGE_SIZE, Space};
use c166_layout::{Address, INDIRECT, Layout};
use c166_object::Symbol;
use c166_reloc::{Poison, Value, in_space};
use c166_resolve::{ById, FileId, GlobalId, Program, Target, map_in_order};

pub struct Values(ById<FileId, Vec<Value>>);

impl Values {
    pub(crate) fn of(layout: &Layout<'_>, parallel: bool) -> Self {
        let (program, bindings) = (layout.program(), layout.bindings());
        let globals: ById<GlobalId, _> = program.globals().ids().map(|id| layout.global_address(id)).collect();
        let of_file = |file: FileId| {
            let value = |symbol: Symbol<'_, '_>| {
                let target = || bindings.symbol(file, symbol.index());
                let address = match program.files[file].global(symbol.index()) {
                    Some(global) => globals[global],
                    None => layout.address(target()),
                };
                match (address, symbol.space()) {
                    (Some(Address::Byte(end)), Some(Space::Near))
                        if end.is_multiple_of(PAGE_SIZE) && is_end(layout, file, symbol) =>
                    {
                        near_end(layout, end)
                    }
                    (Some(Address::Byte(number)), Some(Space::Bit)) if is_bit_number(layout, number, target()) => {
                        Ok(number)
                    }
                    (Some(address), space) => in_form(layout, address, space),
                    (None, _) => without_address(program, file, target()),
                }
            };
            program.files[file].object.symbols().map(value).collect()
        };
        Self(map_in_order(parallel, program.files.ids(), of_file).into())
    }

    /// By symbol index.
    #[inline]
    pub fn of_file(&self, file: FileId) -> &[Value] {
        &self.0[file]
    }
}

#[cold]
fn is_end(layout: &Layout<'_>, file: FileId, symbol: Symbol<'_, '_>) -> bool {
    layout.is_end(layout.bindings().symbol(file, symbol.index()))
}

#[cold]
fn is_bit_number(layout: &Layout<'_>, number: u32, target: Target) -> bool {
    let Target::Undefined(global) = target else { return false };
    (number as usize) < BIT_RAM.len() * 8 && layout.made_symbol(global).is_some_and(|made| made.counts_bits)
}

/// An end at the top of a page is counted on from the byte before it. Another window may show the next page, or none,
/// but a pointer that steps down from the end must reach that byte.
#[cold]
fn near_end(layout: &Layout<'_>, end: u32) -> Value {
    let near = |address| in_form(layout, Address::Byte(address), Some(Space::Near));
    near(end.wrapping_sub(1)).map(|last| (last + 1) & 0xFFFF).or_else(|_| near(end))
}

#[inline]
fn without_address(program: &Program<'_>, file: FileId, target: Target) -> Value {
    match target {
        Target::Piece { .. } => Err(Poison::Removed),
        Target::Unallocated { file: other, offset, .. } if other == file => Ok(offset),
        // A weak reference that stays undefined is a null pointer in every space.
        Target::Undefined(global) if program.globals()[global].wanted_by.is_none() => Ok(0),
        Target::Undefined(global) if program.globals()[global].name == INDIRECT => Ok(0),
        _ => Err(Poison::Undefined),
    }
}

/// `address` in the form that a symbol entry in `space` asks for.
#[inline]
pub(crate) fn in_form(layout: &Layout<'_>, address: Address, space: Option<Space>) -> Value {
    let linear = match address {
        Address::Bit(bit) if space == Some(Space::Bit) => return Ok(bit.0),
        Address::Bit(bit) => bit.byte(),
        Address::Byte(linear) => Linear(linear),
    };
    in_space(linear, space, &layout.script().target.dpp)
}
