//! The ways in which an assembler might leave an operand to the linker.

use c166_isa::{Operand, Slot, bit_word_address, sfr_address};

use super::program::{BIT_WORD, CODE, HUGE, NEAR};

const SHIFT_RIGHT: u32 = 10;
const AND: u32 = 19;

/// An operand of an instruction that is about to be written.
#[derive(Clone, Copy)]
pub struct Subject {
    pub slot: Slot,
    pub operand: Operand,
    /// Its target, if it names code.
    pub target: Option<u32>,
    /// An EXTR is in force.
    pub esfr: bool,
}

/// One relocation. Those that agree in `role` and `bits` have one type.
pub struct Record {
    pub role: &'static str,
    pub bits: u32,
    pub symbol: &'static str,
    pub addend: u32,
    /// What is then done to the value: each an operator with its second operand.
    pub steps: &'static [(u32, u32)],
}

pub struct Way {
    pub name: &'static str,
    /// `None` if the operand cannot be left to the linker in this way.
    pub records: fn(Subject) -> Option<Vec<Record>>,
}

/// A value, as a symbol and an addend.
type Sum = (&'static str, u32);

fn number(value: impl Into<u32>) -> Sum {
    ("zero", value.into())
}

fn code(address: u32) -> Sum {
    ("__cstart", address.wrapping_sub(CODE))
}

fn huge(address: u32) -> Sum {
    ("huge_data", address.wrapping_sub(HUGE))
}

impl Subject {
    /// For the field with this position in the slot.
    fn field(self, position: usize, role: &'static str, (symbol, addend): Sum) -> Record {
        Record { role, bits: self.slot.fields()[position].mask(), symbol, addend, steps: &[] }
    }

    fn whole(self, role: &'static str, sum: Sum) -> Record {
        Record { bits: self.slot.mask(), ..self.field(0, role, sum) }
    }

    fn immediate(self, role: &'static str, takes: fn(Slot) -> bool) -> Option<Vec<Record>> {
        let Operand::Immediate(value) = self.operand else { return None };
        takes(self.slot).then(|| vec![self.whole(role, number(value))])
    }

    /// As a symbol of the space `bit`, which only bits in RAM are.
    fn bit(self) -> Option<Sum> {
        let Operand::Bit { word: word @ ..0x80, position } = self.operand else { return None };
        Some(("flag", u32::from(word) * 16 + u32::from(position)))
    }

    fn bit_word(self) -> Option<Record> {
        let (Operand::Bit { word, .. } | Operand::BitWord(word)) = self.operand else { return None };
        let address = bit_word_address(word, self.esfr)?;
        let sum = if word < 0x80 { ("bit_word", address.wrapping_sub(BIT_WORD)) } else { number(address) };
        Some(self.field(0, "bit word", sum))
    }

    fn bit_position(self) -> Option<Record> {
        let Operand::Bit { position, .. } = self.operand else { return None };
        Some(self.field(1, "bit position", number(position)))
    }

    fn target(self, takes: &[Slot]) -> Option<Sum> {
        self.target.filter(|_| takes.contains(&self.slot)).map(code)
    }

    fn code_segment(self) -> Option<Record> {
        Some(Record { steps: SEGMENT, ..self.field(0, "code segment", self.target(&[Slot::Far])?) })
    }

    fn code_offset(self) -> Option<Record> {
        Some(Record { steps: OFFSET, ..self.field(1, "code offset", self.target(&[Slot::Far])?) })
    }
}

const SEGMENT: &[(u32, u32)] = &[(SHIFT_RIGHT, 16), (AND, 0xFF)];
const OFFSET: &[(u32, u32)] = &[(AND, 0xFFFF)];

pub const WAYS: [Way; 29] = [
    Way { name: "data3", records: |it| it.immediate("data3", |slot| slot == Slot::Data3) },
    Way { name: "data4", records: |it| it.immediate("data4", |slot| matches!(slot, Slot::Data4 | Slot::ShiftCount)) },
    Way { name: "data8", records: |it| it.immediate("data8", |slot| slot == Slot::Data8) },
    Way { name: "masked data", records: |it| it.immediate("data8", |slot| matches!(slot, Slot::MaskedData(_))) },
    Way { name: "mask", records: |it| it.immediate("mask", |slot| matches!(slot, Slot::Mask(_))) },
    Way { name: "trap", records: |it| it.immediate("trap", |slot| slot == Slot::TrapNumber) },
    Way { name: "count", records: |it| it.immediate("count", |slot| slot == Slot::Count) },
    Way { name: "MAC shift", records: |it| it.immediate("MAC shift", |slot| slot == Slot::MacShiftCount) },
    Way {
        name: "data16",
        records: |it| match it.operand {
            Operand::Indexed(_, offset) => Some(vec![it.field(1, "data16", number(offset))]),
            _ => it.immediate("data16", |slot| slot == Slot::Data16),
        },
    },
    Way {
        name: "mem",
        records: |it| {
            let Operand::Memory(address) = it.operand else { return None };
            Some(vec![it.whole("mem", ("near_data", u32::from(address).wrapping_sub(NEAR)))])
        },
    },
    Way {
        name: "segment or page",
        records: |it| match (it.slot, it.operand) {
            (Slot::SegmentNumber, Operand::Immediate(segment)) => {
                Some(vec![Record { steps: SEGMENT, ..it.whole("segment", huge(u32::from(segment) << 16)) }])
            }
            (Slot::PageNumber, Operand::Immediate(page)) => {
                Some(vec![Record { steps: &[(SHIFT_RIGHT, 14)], ..it.whole("page", huge(u32::from(page) << 14)) }])
            }
            _ => None,
        },
    },
    Way {
        name: "short register",
        records: |it| {
            let Operand::Sfr(short) = it.operand else { return None };
            Some(vec![it.whole("short register", number(sfr_address(short, it.esfr)))])
        },
    },
    Way { name: "bit", records: |it| it.bit().map(|bit| vec![it.whole("bit", bit)]) },
    Way { name: "word of a bit", records: |it| it.bit().map(|bit| vec![it.field(0, "word of bit", bit)]) },
    Way { name: "position of a bit", records: |it| it.bit().map(|bit| vec![it.field(1, "position of bit", bit)]) },
    Way {
        name: "bit, twice",
        records: |it| it.bit().map(|bit| vec![it.field(0, "word of bit", bit), it.field(1, "position of bit", bit)]),
    },
    Way {
        name: "bit, split by expressions",
        records: |it| {
            let word = Record { steps: &[(SHIFT_RIGHT, 4)], ..it.bit().map(|bit| it.field(0, "word offset", bit))? };
            Some(vec![word, Record { steps: &[(AND, 15)], ..it.field(1, "bit position", it.bit()?) }])
        },
    },
    Way { name: "bit word", records: |it| Some(vec![it.bit_word()?]) },
    Way { name: "bit position", records: |it| Some(vec![it.bit_position()?]) },
    Way { name: "bit word and position", records: |it| Some(vec![it.bit_word()?, it.bit_position()?]) },
    Way {
        name: "relative target",
        records: |it| it.target(&[Slot::Relative, Slot::RelativeAfterBit]).map(|to| vec![it.whole("relative", to)]),
    },
    Way { name: "near target", records: |it| it.target(&[Slot::Near]).map(|to| vec![it.whole("near", to)]) },
    Way { name: "far target", records: |it| it.target(&[Slot::Far]).map(|to| vec![it.whole("far", to)]) },
    Way {
        name: "far target, twice",
        records: |it| {
            let target = it.target(&[Slot::Far])?;
            Some(vec![it.field(0, "segment of target", target), it.field(1, "offset of target", target)])
        },
    },
    Way { name: "code segment and offset", records: |it| Some(vec![it.code_segment()?, it.code_offset()?]) },
    Way { name: "code segment", records: |it| Some(vec![it.code_segment()?]) },
    Way { name: "code offset", records: |it| Some(vec![it.code_offset()?]) },
    Way {
        name: "segment of a far target",
        records: |it| it.target(&[Slot::Far]).map(|to| vec![it.field(0, "segment of target", to)]),
    },
    Way {
        name: "offset of a far target",
        records: |it| it.target(&[Slot::Far]).map(|to| vec![it.field(1, "offset of target", to)]),
    },
];
