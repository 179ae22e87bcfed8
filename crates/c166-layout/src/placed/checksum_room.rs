//! Finds the bytes of the image that take a checksum, and makes sure that they are nobody else's.

use std::ops::Range;

use c166_abi::elf::{STT_FUNC, STT_SECTION};
use c166_object::{Place, Symbol};
use c166_resolve::{Fate, Piece, SectionId, Target};

use super::layout::{Address, Layout};
use crate::units::{Kind, UnitId};

/// The addresses in the image of the `size` bytes at `offset` from `symbol`, or from address 0. For initialised data they
/// are in its ROM copy. The error says why the bytes cannot be had.
pub(super) fn find(layout: &Layout<'_>, symbol: Option<&str>, offset: u32, size: u32) -> Result<Range<u32>, String> {
    let origin = match symbol.map(|name| layout.symbol_address(name).ok_or(name)) {
        Some(Ok(Address::Byte(origin))) => origin,
        Some(Ok(Address::Bit(_))) => return Err("it is a bit".into()),
        Some(Err(name)) => return Err(format!("{name} has no address")),
        None => 0,
    };
    let start = origin.saturating_add(offset);
    let bytes = start..start.saturating_add(size);
    let not_in_one = || format!("its {size} bytes at {start:#x} do not lie in one ROM section");
    let target = symbol
        .and_then(|name| layout.program().global_named(name.as_bytes()))
        .map(|global| layout.bindings().global(global));
    // The members of an overlay share addresses, so the symbol's own section is tried first.
    let own = target.and_then(|target| layout.units.holding(target)).map(|id| layout.units.set_with(id));
    let has_them = |&id: &UnitId| {
        let unit = layout.unit(id);
        (unit.is_loaded() || unit.copy.is_some()) && layout.bytes(id).is_some_and(|all| encloses(&all, &bytes))
    };
    let holder =
        own.filter(has_them).or_else(|| layout.all().map(|(id, _)| id).find(has_them)).ok_or_else(not_in_one)?;

    let first = layout.bytes(holder).ok_or_else(not_in_one)?.start;
    // What merely happens to lie there would be overwritten in one build and not in the next.
    let is_meant = match symbol {
        Some(_) => first <= origin,
        None => layout.is_fill(holder) || layout.units.has_own_address(holder),
    };
    if !is_meant {
        return Err(format!("it would overwrite {}, which the locator has put there", layout.describe(holder)));
    }
    let (distance, offset) = (symbol.map_or(0, |_| offset), start - first);
    Room { layout, symbol, target, distance, size }.check(holder, offset)?;
    let in_image = layout.bytes(layout.unit(holder).copy.unwrap_or(holder)).ok_or_else(not_in_one)?;
    Ok(in_image.start + offset..in_image.start + offset + size)
}

fn encloses(outer: &Range<u32>, inner: &Range<u32>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

struct Room<'r> {
    layout: &'r Layout<'r>,
    symbol: Option<&'r str>,
    target: Option<Target>,
    /// From the symbol to the checksum.
    distance: u32,
    size: u32,
}

impl Room<'_> {
    /// Looks at the innermost section that has the bytes from `offset` on in the unit `id`.
    fn check(&self, id: UnitId, offset: u32) -> Result<(), String> {
        let (layout, size) = (self.layout, self.size);
        let wanted = offset..offset + size;
        match &layout.unit(id).kind {
            Kind::Reserved { .. } | Kind::Fill(_) => Ok(()),
            Kind::RomCopy(original) => self.check(*original, offset),
            Kind::Input(section) => self.check_section(*section, offset),
            Kind::Output { parts, .. } => {
                for &part in parts {
                    let start = layout.unit(part).inside.map_or(0, |inside| inside.offset);
                    let taken = start..start + layout.size(part);
                    if encloses(&taken, &wanted) {
                        return self.check(part, offset - start);
                    } else if taken.start.max(wanted.start) < taken.end.min(wanted.end) {
                        return Err(format!("its {size} bytes lie only partly in {}", layout.describe(part)));
                    }
                }
                Ok(())
            }
            _ => Err(format!("it would overwrite {}", layout.describe(id))),
        }
    }

    fn check_section(&self, section: SectionId, offset: u32) -> Result<(), String> {
        let (program, size) = (self.layout.program(), self.size);
        if self.layout.units.kept.liveness.fates.contains(&Fate::Duplicate(section)) {
            return Err(format!("it would overwrite {}, which stands in for an equal one", program.describe(section)));
        }
        let own_piece = match self.target {
            Some(Target::Piece { piece, .. }) => Some(&program.pieces[piece]).filter(|piece| piece.section == section),
            _ => None,
        };
        let begins_in = |piece: &&Piece| offset.wrapping_sub(piece.offset) < program.input(piece).size();
        let piece = own_piece.filter(begins_in).or_else(|| program.pieces_of(section).find(begins_in));
        let past_end = || format!("its {size} bytes pass the end of section {}", program.sections[section].name);
        let piece = piece.ok_or_else(past_end)?;
        if self.distance > 0
            && matches!(self.target, Some(Target::Piece { .. }))
            && !own_piece.is_some_and(|own| begins_in(&own))
        {
            return Err("the offset leaves the section of the symbol".into());
        } else if self.symbol.is_none() && program.sections[section].flags.contains(c166_abi::SectionFlags::EXEC) {
            return Err(format!("it would overwrite the code of {}", program.describe(section)));
        }
        let offset = offset - piece.offset;

        let object = &program.files[piece.file].object;
        let is_here =
            |symbol: &Symbol<'_, '_>| symbol.place() == Place::Section(piece.index) && symbol.kind() != STT_SECTION;
        let symbols = || object.symbols().filter(is_here);
        let covers_start = |symbol: &Symbol<'_, '_>| offset.wrapping_sub(symbol.value()) < symbol.size().max(1);
        if symbols().any(|symbol| symbol.kind() == STT_FUNC && symbol.value() == offset) {
            return Err("it would overwrite the code of that function".into());
        }
        // An object may give the checksum a name within a larger variable, and that name's size counts.
        let named = symbols().find(|symbol| self.symbol.is_some_and(|name| symbol.name() == name));
        if let Some(symbol) = named.or_else(|| symbols().filter(covers_start).max_by_key(|symbol| symbol.size())) {
            let room = symbol.size().saturating_sub(offset.wrapping_sub(symbol.value()));
            if symbol.kind() == STT_FUNC {
                return Err(format!("it would overwrite the code of {}", symbol.name()));
            } else if symbol.size() > 0 && room < size {
                return Err(format!("it takes {size} bytes, and the symbol has {room} bytes"));
            }
            // A symbol without a size ends where the next begins.
            let is_between = |other: &Symbol<'_, '_>| symbol.value() < other.value() && other.value() <= offset;
            if let Some(other) = symbols().find(is_between).filter(|_| symbol.size() == 0) {
                return Err(format!("its {size} bytes would overwrite {}", other.name()));
            }
        }
        if program.input(piece).size() - offset < size {
            return Err(past_end());
        }
        match symbols().find(|symbol| (1..size).contains(&symbol.value().wrapping_sub(offset))) {
            Some(other) => Err(format!("its {size} bytes would overwrite {}", other.name())),
            None => Ok(()),
        }
    }
}
