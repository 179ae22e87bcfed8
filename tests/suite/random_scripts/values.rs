//! Plays start-up code on the linked file, and holds each section against the value that its source gives it.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use c166_abi::Space;

use super::chip::{self, without_mirror};
use super::model::*;
use crate::harness::Linked;

/// For each section whose first values lie in a ROM copy, their addresses there.
pub type Copies = HashMap<usize, Range<u32>>;

macro_rules! require {
    ($condition:expr, $($text:tt)*) => {
        if !$condition {
            return Err(format!($($text)*));
        }
    };
}
pub(super) use require;

/// The bits that a section takes, counted from address 0. `None` if it was removed.
pub fn bits_of(section: &Section, linked: &Linked) -> Option<Range<u32>> {
    let address = *linked.symbols.get(&section.symbol())?;
    Some(match section.space {
        Space::Bit => chip::BIT_RAM * 8 + address..chip::BIT_RAM * 8 + address + section.size,
        _ => address * 8..(address + section.size) * 8,
    })
}

pub fn bytes_of(bits: &Range<u32>) -> Range<u32> {
    bits.start / 8..bits.end.div_ceil(8)
}

struct Chip<'c> {
    linked: &'c Linked,
    /// What start-up code has written, each byte with the address that it was copied from.
    written: BTreeMap<u32, (u8, Option<u32>)>,
}

impl<'c> Chip<'c> {
    fn after_start_up(linked: &'c Linked, copy_unit: u32) -> Result<Self, String> {
        let number =
            |address, size| linked.number(address, size).ok_or(format!("the table leaves the image at {address:#x}"));
        let (mut written, mut entry) = (BTreeMap::new(), linked.symbols["__lc_copy_table"]);
        while number(entry, 1)? != 0 {
            let space = Space::from_id(number(entry + 1, 1)? as u8).ok_or("an entry has no space")?;
            let (pointer, from, length) = (number(entry + 2, 4)?, number(entry + 6, 4)?, number(entry + 10, 4)?);
            let to =
                if space <= Space::Near { chip::DPP_PAGES[pointer as usize >> 14] + pointer % 0x4000 } else { pointer };
            require!(chip::is_rom(entry), "the table lies in RAM");
            require!(
                [to, from, length].iter().all(|it| it.is_multiple_of(copy_unit)),
                "the entry at {entry:#x} breaks copy_unit"
            );
            require!(
                chip::page_size(space).is_none_or(|page| to % page + length <= page),
                "the entry at {entry:#x} leaves its page"
            );
            for offset in 0..length {
                let source = (number(entry, 1)? == 1).then_some(from + offset);
                require!(
                    chip::is_ram(to + offset) && source.is_none_or(chip::is_rom),
                    "the entry at {entry:#x} has the wrong memory"
                );
                let value = source.map_or(Ok(0), |source| number(source, 1))? as u8;
                require!(
                    written.insert(without_mirror(to + offset), (value, source)).is_none(),
                    "{:#x} is set twice",
                    to + offset
                );
            }
            entry += 14;
        }
        Ok(Self { linked, written })
    }

    fn read(&self, address: u32) -> Option<u8> {
        self.written.get(&without_mirror(address)).map(|&(value, _)| value).or(self.linked.image.get(&address).copied())
    }

    fn leaves_alone(&self, bytes: Range<u32>) -> bool {
        bytes.into_iter().all(|address| self.read(address).is_none())
    }
}

/// A byte for each byte, or in the space `bit` for each bit.
fn content(case: &Case, index: usize, linked: &Linked) -> Vec<u8> {
    let section = &case.sections[index];
    if section.space == Space::Bit {
        return (0..section.size).map(|bit| ((u32::from(section.byte) + bit) % 2) as u8).collect();
    }
    let target = section.pointer.map(|pointer| match pointer {
        Pointer::Section(other) => case.sections[other].symbol(),
        Pointer::Itself => section.symbol(),
        Pointer::Hook(0) if let Some(wrapper) = case.wrapper => case.sections[wrapper].symbol(),
        Pointer::Hook(hook) => case.hooks[hook].map_or(format!("_hook{hook}"), |other| case.sections[other].symbol()),
    });
    let mut bytes = target.map_or(Vec::new(), |name| linked.symbols[&name].to_le_bytes().into());
    bytes.resize(section.size as usize, section.byte);
    bytes
}

fn checksum(&Checksum { section, covers, is_crc, offset, .. }: &Checksum, case: &Case, linked: &Linked) -> u32 {
    let is_own = |at: u32| covers == section && (offset..offset + 4).contains(&at);
    let bytes = content(case, covers, linked).into_iter().zip(0..).filter(|&(_, at)| !is_own(at)).map(|(byte, _)| byte);
    if !is_crc {
        return bytes.map(u32::from).sum();
    }
    let step = |crc: u32, _| if crc & 1 == 1 { crc >> 1 ^ 0xEDB8_8320 } else { crc >> 1 };
    !bytes.fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(byte), step))
}

/// `None` if start-up code must leave the section alone.
fn first_value(case: &Case, index: usize, linked: &Linked) -> Option<Vec<u8>> {
    let section = &case.sections[index];
    let zeros = vec![0; section.size as usize];
    let mut value = match (section.kind, section.treatment) {
        (_, Treatment::Clear) => zeros,
        (Kind::Constant | Kind::Initialised, _) => content(case, index, linked),
        (Kind::Noclear | Kind::Max, _) | (_, Treatment::Nocopy | Treatment::Overlay) => return None,
        (Kind::Cleared | Kind::Common, _) => zeros,
    };
    if let Some(sum) = case.checksum.as_ref().filter(|sum| sum.section == index) {
        let number = checksum(sum, case, linked);
        let bytes = if sum.high_byte_first { number.to_be_bytes() } else { number.to_le_bytes() };
        value[sum.offset as usize..][..4].copy_from_slice(&bytes);
    }
    Some(value)
}

pub fn check(case: &Case, linked: &Linked) -> Result<Copies, String> {
    let (chip, mut copies) = (Chip::after_start_up(linked, case.copy_unit)?, Copies::new());
    super::boot::check(linked, &chip.written.iter().map(|(&address, &(value, _))| (address, value)).collect())?;
    let mut may_load_ram = Vec::new();
    for (index, section) in case.sections.iter().enumerate() {
        let name = section.name();
        let Some(bits) = bits_of(section, linked) else {
            require!(!section.is_referenced, "{name} was removed");
            continue;
        };
        let bytes = bytes_of(&bits);
        require!(section.absolute.is_none_or(|at| at == linked.symbols[&section.symbol()]), "{name} left its address");
        if bits.is_empty() {
            continue;
        }
        let is_constant = section.kind == Kind::Constant && section.treatment == Treatment::Natural;
        require!(
            bytes.clone().all(if is_constant { chip::is_rom } else { chip::is_ram }),
            "{name} lies in the wrong memory"
        );
        let Some(expected) = first_value(case, index, linked) else {
            require!(chip.leaves_alone(bytes), "{name} is not left alone");
            continue;
        };
        let found: Option<Vec<u8>> = if section.treatment == Treatment::Overlay {
            let copy = linked.sections_named(&format!("[{name}]")).next();
            // In an output section, the copy has no header of its own.
            let Some(copy) = copy else { continue };
            copies.insert(index, copy.address..copy.address + copy.size);
            copy.content.clone()
        } else if section.space == Space::Bit {
            bits.map(|bit| Some(chip.read(bit / 8)? >> (bit % 8) & 1)).collect()
        } else {
            bytes.clone().map(|address| chip.read(address)).collect()
        };
        require!(found.as_ref() == Some(&expected), "{name} starts as {found:02x?}, not as {expected:02x?}");
        // Cleared bits are copied only because they share a byte, and have no say in where that copy lies.
        let rides_along = section.space == Space::Bit && section.kind != Kind::Initialised;
        if let Some(&(_, Some(source))) = chip.written.get(&without_mirror(bytes.start)).filter(|_| !rides_along) {
            copies.insert(index, source..source + bytes.len() as u32);
        }
        if section.treatment == Treatment::Nocopy {
            may_load_ram.push(bytes);
        }
    }

    if case.initialisers > 0 {
        let pointers = (0..case.initialisers).map(|number| linked.symbols[&format!("___sti__{number}")]).chain([0]);
        let mut entries = pointers.zip((linked.symbols["__ctors"]..).step_by(4));
        require!(entries.all(|(pointer, at)| linked.number(at, 4) == Some(pointer)), "__ctors is wrong");
    }

    let may_be_loaded =
        |address: &u32| chip::is_rom(*address) || may_load_ram.iter().any(|bytes| bytes.contains(address));
    require!(case.no_rom_copy || linked.image.keys().all(may_be_loaded), "the image has bytes for RAM");
    for name in ["user_stack", "system_stack", "hheap"] {
        let [begin, end] = ["ub", "ue"].map(|side| linked.symbols[&format!("__lc_{side}_{name}")]);
        let bytes = begin.min(end)..begin.max(end);
        require!(
            chip::is_ram(bytes.start) && chip.written.range(bytes.clone()).next().is_none(),
            "start-up code writes {name}"
        );
        require!(name == "hheap" || begin % 2 == 0, "{name} begins at an odd address");
    }
    for &(number, handler) in &case.handlers {
        let handler = linked.symbols[&case.sections[handler].symbol()];
        let jump = linked.number(chip::VECTOR_TABLE + 4 * number, 4);
        require!(jump == Some(0xFA | handler >> 16 << 8 | handler << 16), "vector {number} misses its handler");
    }
    Ok(copies)
}
