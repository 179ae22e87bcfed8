//! The addresses that the locator has found, and the values of symbols that follow from them.

use std::borrow::Cow;
use std::ops::Range;

use c166_abi::{BitAddress, Near, Space};
use c166_locate::{Allowed, Cause, Page, Solution, StepKind};
use c166_lsl::{MemoryId, Script};
use c166_object::BStr;
use c166_resolve::{Bindings, ById, GlobalId, Id, Piece, PieceId, Program, Target};
use hashbrown::HashMap;

use super::requests::Translation;
use crate::units::{Kind, Unit, UnitId, Units};

/// The value of a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    /// A linear address, or a plain number.
    Byte(u32),
    Bit(BitAddress),
}

impl Address {
    /// As maps and symbol tables show it.
    pub fn number(self) -> u32 {
        match self {
            Self::Byte(number) | Self::Bit(BitAddress(number)) => number,
        }
    }

    pub(super) fn in_space(space: Space, number: u32) -> Self {
        if space == Space::Bit { Self::Bit(BitAddress(number)) } else { Self::Byte(number) }
    }
}

/// A label, or a symbol that the script assigns.
pub struct MadeSymbol<'a> {
    pub name: Cow<'a, BStr>,
    pub address: Address,
    /// The unit that it marks; none if it is absolute.
    pub unit: Option<UnitId>,
    /// It is the address behind the last byte of something.
    pub is_end: bool,
    /// It is a plain number, but means the bit of that number where an object asks for a bit.
    pub counts_bits: bool,
}

impl<'a> MadeSymbol<'a> {
    pub(super) fn absolute(name: impl Into<Cow<'a, BStr>>, address: Address) -> Self {
        Self { name: name.into(), address, unit: None, is_end: false, counts_bits: false }
    }
}

/// Where a unit lies.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    /// Linear, or a bit number.
    pub address: u32,
    /// Its final size: a stack may have grown, and the copy table may have shrunk.
    pub size: u32,
}

impl Spot {
    pub fn end(self) -> u32 {
        self.address.saturating_add(self.size)
    }

    /// The linear addresses of the bytes that a unit of this space touches here.
    #[inline]
    pub fn bytes(self, space: Space) -> Range<u32> {
        match space {
            Space::Bit => BitAddress(self.address).byte().0..BitAddress(self.end().saturating_add(7)).byte().0,
            _ => self.address..self.end(),
        }
    }
}

/// What maps and messages can tell of a link, whether or not every unit has found a place.
pub struct Layout<'a> {
    pub units: &'a Units<'a>,
    pub symbols: Vec<MadeSymbol<'a>>,
    /// The units in the order of placing. A growing stack appears twice.
    pub steps: Vec<(UnitId, StepKind)>,
    pub unplaced: Vec<(UnitId, Cause)>,
    /// Whether lk166's order failed and the search found this layout.
    pub searched: bool,
    /// The filled gaps. Their ids follow those of `units`.
    fills: Vec<Unit<'a>>,
    spots: ById<UnitId, Option<Spot>>,
    /// For the globals that the linker defines, the place in `symbols`.
    made_for: ById<GlobalId, Option<u32>>,
    made_by_name: HashMap<Cow<'a, BStr>, u32>,
    translation: Translation<'a>,
    /// Every symbol's value is looked up here, so it is kept small enough for the cache.
    piece_starts: ById<PieceId, Option<PieceStart>>,
}

#[derive(Clone, Copy)]
struct PieceStart {
    address: u32,
    space: Space,
    /// An emptied routine has all its symbols at its start.
    emptied: bool,
}

impl<'a> Layout<'a> {
    pub(super) fn new(translation: Translation<'a>, solution: &Solution) -> Self {
        let units = translation.units;
        let spot = |id| translation.extent(id, &solution.spots).map(|(address, size)| Spot { address, size });
        let spots: ById<UnitId, _> = units.all.ids().map(spot).collect();
        let start_of = |piece: &Piece| {
            let id = units.of_section[piece.section]?;
            let emptied = matches!(units[id].kind, Kind::Emptied(_));
            let address = spots[id]?.address.wrapping_add(if emptied { 0 } else { piece.offset });
            Some(PieceStart { address, space: units[id].space, emptied })
        };
        let mut unplaced: Vec<_> =
            solution.unplaced.iter().map(|left| (translation.unit_of(left.request), left.cause)).collect();
        if let Some(cause) = units.lack_of_bits {
            let is_left = |&id: &UnitId| units[id].space == Space::Bit && units[id].inside.is_none();
            unplaced.extend(units.all.ids().filter(is_left).map(|id| (id, cause)));
        }
        Self {
            units,
            symbols: Vec::new(),
            steps: solution.steps.iter().map(|step| (translation.unit_of(step.request), step.kind)).collect(),
            unplaced,
            searched: solution.searched,
            fills: Vec::new(),
            made_for: units.program().globals().each(None),
            made_by_name: HashMap::new(),
            piece_starts: units.program().pieces.iter().map(start_of).collect(),
            spots,
            translation,
        }
    }

    pub(super) fn define(&mut self, symbol: MadeSymbol<'a>) {
        let index = self.symbols.len() as u32;
        if let Some(global) = self.program().global_named(&symbol.name) {
            self.made_for[global] = Some(index);
        }
        self.made_by_name.insert(symbol.name.clone(), index);
        self.symbols.push(symbol);
    }

    pub(super) fn add_fill(&mut self, fill: Unit<'a>, address: u32) {
        self.spots.push(Some(Spot { address, size: fill.size }));
        self.fills.push(Unit { number: self.units.last_number() + self.fills.len() as u32 + 1, ..fill });
    }

    pub fn program(&self) -> &'a Program<'a> {
        self.units.program()
    }

    pub fn bindings(&self) -> &'a Bindings<'a> {
        &self.units.kept.bound.bindings
    }

    pub fn script(&self) -> &'a Script {
        self.units.script()
    }

    /// A unit of the program, or a fill.
    #[inline]
    pub fn unit(&self, id: UnitId) -> &Unit<'a> {
        self.units.all.get(id.index()).unwrap_or_else(|| &self.fills[id.index() - self.units.all.len()])
    }

    /// The units of the program, then the fills.
    pub fn all(&self) -> impl Iterator<Item = (UnitId, &Unit<'a>)> + Clone {
        self.spots.ids().zip(self.units.all.iter().chain(&self.fills))
    }

    pub fn is_fill(&self, id: UnitId) -> bool {
        id.index() >= self.units.all.len()
    }

    #[inline]
    pub fn spot(&self, id: UnitId) -> Option<Spot> {
        self.spots[id]
    }

    pub fn size(&self, id: UnitId) -> u32 {
        self.spots[id].map_or(self.unit(id).size, |spot| spot.size)
    }

    /// The linear addresses of the bytes that a unit touches.
    pub fn bytes(&self, id: UnitId) -> Option<Range<u32>> {
        Some(self.spots[id]?.bytes(self.unit(id).space))
    }

    pub fn describe(&self, id: UnitId) -> String {
        if self.is_fill(id) { format!("section {}", self.unit(id).name) } else { self.units.describe(id) }
    }

    /// The memory of a unit's first byte, and its offset there.
    pub fn memory_of(&self, id: UnitId) -> Option<(MemoryId, u32)> {
        let bytes = self.bytes(id)?;
        // Something empty may lie just behind the end of its memory.
        let behind_end = || {
            let (memory, offset) = self.memory_at(bytes.start.checked_sub(1)?).filter(|_| bytes.is_empty())?;
            Some((memory, offset + 1))
        };
        self.memory_at(bytes.start).or_else(behind_end)
    }

    /// The memory at a linear address, and the offset in it.
    pub fn memory_at(&self, address: u32) -> Option<(MemoryId, u32)> {
        let stretch = self.script().target.stretches(address..address.saturating_add(1)).next()?;
        Some((stretch.memory, stretch.offset))
    }

    /// Where the unit was allowed to lie, in the addresses of its space, and under which page rule.
    pub fn constraints(&self, id: UnitId) -> (Allowed<'_>, Option<Page<'_>>) {
        if self.is_fill(id) {
            (Allowed::Anywhere, None)
        } else {
            (self.translation.place(id), self.translation.page(id))
        }
    }

    /// `None` if the target is undefined, removed, not allocated or not located.
    #[inline(always)]
    pub fn address(&self, target: Target) -> Option<Address> {
        match target {
            Target::Piece { piece, offset } => {
                let PieceStart { address, space, emptied } = self.piece_starts[piece]?;
                Some(Address::in_space(space, if emptied { address } else { address.wrapping_add(offset) }))
            }
            Target::Absolute { value, space: Some(Space::Near) } if value <= u16::MAX.into() => {
                Some(Address::Byte(self.script().target.dpp.linear(Near(value as u16)).0))
            }
            Target::Absolute { value, space } => Some(Address::in_space(space.unwrap_or(Space::Huge), value)),
            Target::Undefined(global) => Some(self.made_symbol(global)?.address),
            Target::Unallocated { .. } | Target::Invalid => None,
        }
    }

    /// Whether the target is the address behind the last byte of a section, a stack or a group.
    pub fn is_end(&self, target: Target) -> bool {
        let program = self.program();
        match target {
            Target::Piece { piece, offset } => {
                let piece = &program.pieces[piece];
                offset > 0 && offset == program.input(piece).size()
            }
            Target::Undefined(global) => self.made_symbol(global).is_some_and(|made| made.is_end),
            _ => false,
        }
    }

    #[inline]
    pub fn global_address(&self, global: GlobalId) -> Option<Address> {
        self.address(self.bindings().global(global))
    }

    #[inline]
    pub fn made_symbol(&self, global: GlobalId) -> Option<&MadeSymbol<'a>> {
        Some(&self.symbols[self.made_for[global]? as usize])
    }

    pub fn made_symbol_named(&self, name: &[u8]) -> Option<&MadeSymbol<'a>> {
        Some(&self.symbols[*self.made_by_name.get(BStr::new(name))? as usize])
    }

    /// The value of a global or made symbol.
    pub fn symbol_address(&self, name: &str) -> Option<Address> {
        let made = self.made_symbol_named(name.as_bytes()).map(|made| made.address);
        made.or_else(|| self.global_address(self.program().global_named(name.as_bytes())?))
    }

    /// The unit that maps and ELF files show for `id`: itself, or the output section around it.
    pub fn shown_unit(&self, id: UnitId) -> UnitId {
        match self.unit(id).inside {
            Some(inside) if !self.unit(id).is_shown() => inside.container,
            _ => id,
        }
    }
}
