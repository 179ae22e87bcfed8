//! The kinds of operand that a relocation type can mean, and how each is stored.

use std::fmt;
use std::ops::Range;

use c166_abi::BIT_RAM;
use c166_isa::{bit_word_offset, short_number};
use c166_reloc::{Check, Field, Seen, Type};

use crate::Decoded;

/// The registers that have a short number. The last 16 numbers are R0 to R15.
const SFRS: Range<u32> = 0xFE00..0xFFE0;
const ESFRS: Range<u32> = 0xF000..0xF1E0;
const BIT_SFRS: Range<u32> = 0xFF00..0xFFE0;
const BIT_ESFRS: Range<u32> = 0xF100..0xF1E0;
/// Counted from here, bit 10 of an address is 0 for the bit RAM and 1 for both register areas, as the top bit of the
/// instruction's word offset is.
const BIT_WORD_BASE: u32 = 0xEB00;
const LARGEST_MAC_SHIFT: u32 = 16;

/// One way to fill one operand. Of two kinds for the same bits, the stricter sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    /// The bits of the instruction that it fills.
    pub(crate) bits: u32,
    pub(crate) meaning: Meaning,
}

/// What the value of the relocation is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Meaning {
    Data3,
    Data4,
    MacShift,
    Data8,
    Mask,
    /// Also what `[Rw+#data16]` adds.
    Data16,
    Mem,
    Segment,
    Page,
    Trap,
    /// How many instructions ATOMIC or an EXT instruction covers. 1 is stored as 0.
    Count,
    CountLessOne,
    SfrAddress,
    SfrOrEsfrAddress,
    ShortNumber,
    /// A bit address, for both fields. The word begins at bit `word_at`.
    Bit {
        word_at: u8,
    },
    BitRamAddress,
    BitWordAddress,
    BitWordOffset,
    /// A bit address, of which only the word is stored.
    WordOfBit,
    BitPosition,
    /// A bit address, of which only the position is stored.
    PositionOfBit,
    /// The target of an instruction of `size` bytes.
    Relative {
        size: u8,
    },
    NearTarget,
    FarTarget,
    CodeSegment,
    /// A code address, of which only the segment is stored.
    SegmentOfTarget,
    CodeOffset,
    /// A code address, of which only the offset is stored.
    OffsetOfTarget,
}

impl Kind {
    /// The bits of the instruction that it fills. Kinds that agree in these are ways to fill one operand.
    pub fn bits(self) -> u32 {
        self.bits
    }

    /// Its description for a relocation table, with the checks that the hardware demands.
    pub fn entry(self, number: u8) -> Type {
        use Meaning::*;
        let (at, width) = (self.bits.trailing_zeros() as u8, self.bits.count_ones() as u8);
        let field = |at, width, from| Field { at, width, from };
        let plain = Type {
            number,
            name: self.words().0.into(),
            relative: None,
            base: 0,
            align: 1,
            check: Check::Unsigned,
            fields: vec![field(at, width, 0)],
            seen: None,
        };
        let register = |areas: &[Range<u32>]| Type {
            align: 2,
            check: Check::None,
            fields: vec![field(at, 8, 1)],
            seen: Some(within(areas, 0)),
            ..plain.clone()
        };
        match self.meaning {
            Data3 | Data4 | Mem | Segment | Page | Trap | ShortNumber | BitWordOffset | BitPosition | CodeSegment
            | CountLessOne => plain,
            Data8 | Mask | Data16 => Type { check: Check::Either, ..plain },
            MacShift => Type { seen: Some(Seen { mask: 0x1F, values: (0..=LARGEST_MAC_SHIFT).collect() }), ..plain },
            Count => Type { base: 1, ..plain },
            SfrAddress => register(&[SFRS]),
            SfrOrEsfrAddress => register(&[ESFRS, SFRS]),
            // Bit addresses count the bits of the bit RAM, whose words have the offsets below 0x80.
            Bit { word_at } => {
                let position_at = (self.bits & !(0xFF << word_at)).trailing_zeros() as u8;
                Type { fields: vec![field(word_at, 7, 4), field(position_at, 4, 0)], ..plain }
            }
            WordOfBit => Type { fields: vec![field(at, 7, 4)], ..plain },
            PositionOfBit => Type { check: Check::None, ..plain },
            BitRamAddress => Type { base: BIT_RAM.start, align: 2, fields: vec![field(at, 7, 1)], ..plain },
            BitWordAddress => Type {
                base: BIT_WORD_BASE,
                align: 2,
                check: Check::None,
                fields: vec![field(at, 7, 1), field(at + 7, 1, 10)],
                seen: Some(within(&[BIT_ESFRS, BIT_RAM, BIT_SFRS], BIT_WORD_BASE)),
                ..plain
            },
            Relative { size } => {
                Type { relative: Some(size), align: 2, check: Check::Signed, fields: vec![field(at, 8, 1)], ..plain }
            }
            NearTarget => Type { align: 2, check: Check::Segment, ..plain },
            FarTarget => Type { align: 2, fields: vec![field(8, 8, 16), field(16, 16, 0)], ..plain },
            SegmentOfTarget => Type { fields: vec![field(at, 8, 16)], ..plain },
            CodeOffset => Type { align: 2, ..plain },
            OffsetOfTarget => Type { align: 2, check: Check::None, ..plain },
        }
    }

    /// The kind that stores any number of this width in the same bits.
    pub(crate) fn as_plain_data(self) -> Self {
        let meaning = match self.meaning {
            Meaning::Mask | Meaning::Segment => Meaning::Data8,
            Meaning::Mem => Meaning::Data16,
            other => other,
        };
        Self { meaning, ..self }
    }

    /// Why this instruction cannot take `value`, where the entry cannot tell or has no good words for it.
    pub(crate) fn objection(self, decoded: &Decoded, value: u32) -> Option<String> {
        use Meaning::*;
        let esfr = decoded.extension.esfr;
        let context = if esfr { "after EXTR" } else { "without EXTR" };
        match self.meaning {
            MacShift if value > LARGEST_MAC_SHIFT => {
                Some(format!("the value {value:#x} is outside the range 0x0 to {LARGEST_MAC_SHIFT:#x}"))
            }
            SfrAddress | SfrOrEsfrAddress if short_number(value, esfr).is_none() => {
                Some(format!("no short register number reaches {value:#x} {context}"))
            }
            BitRamAddress | BitWordAddress if bit_word_offset(value, esfr).is_none() => {
                Some(format!("the word at {value:#x} is not bit-addressable {context}"))
            }
            _ => None,
        }
    }

    /// Its name in a table, and in a sentence.
    fn words(self) -> (&'static str, &'static str) {
        use Meaning::*;
        match self.meaning {
            Data3 => ("data3", "a #data3"),
            Data4 => ("data4", "a #data4"),
            MacShift => ("mac-shift", "the count of a MAC shift"),
            Data8 => ("data8", "a #data8"),
            Mask => ("mask", "a mask"),
            Data16 => ("data16", "a #data16"),
            Mem => ("mem", "a memory operand"),
            Segment => ("segment", "the segment of an EXTS"),
            Page => ("page", "the page of an EXTP"),
            Trap => ("trap", "a trap number"),
            Count => ("count", "the count of an ATOMIC or EXT instruction"),
            CountLessOne => ("count-less-one", "one less than the count of an ATOMIC or EXT instruction"),
            SfrAddress | SfrOrEsfrAddress => ("short-register", "a short register"),
            ShortNumber => ("short-register-number", "the number of a short register"),
            Bit { .. } => ("bit", "a bit address"),
            BitRamAddress | BitWordAddress => ("bit-word", "a bit-addressable word"),
            BitWordOffset => ("bit-word-offset", "the offset of a bit-addressable word"),
            WordOfBit => ("word-of-bit", "the word of a bit address"),
            BitPosition => ("bit-position", "a bit position"),
            PositionOfBit => ("position-of-bit", "the position of a bit address"),
            Relative { size: 2 } => ("jump-relative", "a relative target"),
            Relative { .. } => ("bit-jump-relative", "the relative target of a bit jump"),
            NearTarget => ("jump-in-segment", "a target in the same segment"),
            FarTarget => ("jump-far", "a far target"),
            CodeSegment => ("code-segment", "a code segment"),
            SegmentOfTarget => ("segment-of-target", "the segment of a far target"),
            CodeOffset => ("code-offset", "an offset in a code segment"),
            OffsetOfTarget => ("offset-of-target", "the offset of a far target"),
        }
    }
}

/// Confines a number to the addresses of `areas`, counted from `base`. They begin and end at multiples of 32.
fn within(areas: &[Range<u32>], base: u32) -> Seen {
    let blocks = areas.iter().flat_map(|area| area.clone().step_by(32));
    Seen { mask: !31, values: blocks.map(|address| address - base).collect() }
}

/// Such as "a bit address in bits 8 to 15 and 28 to 31".
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut rest, mut runs) = (u64::from(self.bits), Vec::new());
        while rest != 0 {
            let first = rest.trailing_zeros();
            let end = first + (rest >> first).trailing_ones();
            runs.push(format!("{first} to {}", end - 1));
            rest = rest >> end << end;
        }
        write!(f, "{} in bits {}", self.words().1, runs.join(" and "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The entries say with masks and a base what the instruction set says with ranges.
    #[test]
    fn entries_for_addresses_agree_with_the_instruction_set() {
        let stored = |meaning| {
            let entry = Kind { bits: 0xFF00, meaning }.entry(1);
            move |address| {
                let mut bytes = [0; 2];
                entry.store(&mut bytes, 0, address).ok().map(|()| bytes[1])
            }
        };
        let [sfr, register, ram, word] =
            [Meaning::SfrAddress, Meaning::SfrOrEsfrAddress, Meaning::BitRamAddress, Meaning::BitWordAddress]
                .map(stored);
        for address in (0..0x200).chain(0xE000..0x1_0200).chain(0x1_F000..0x2_0000) {
            assert_eq!(sfr(address), short_number(address, false), "{address:#x}");
            assert_eq!(register(address), short_number(address, false).or(short_number(address, true)), "{address:#x}");
            let offset = bit_word_offset(address, false).or(bit_word_offset(address, true));
            assert_eq!(word(address), offset, "{address:#x}");
            assert_eq!(ram(address), offset.filter(|_| BIT_RAM.contains(&address)), "{address:#x}");
        }
    }
}
