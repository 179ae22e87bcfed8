//! Writes a random program in two forms.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::sync::LazyLock;

use c166_isa::{Context, Extension, FieldKind, Form, Instruction, Mnemonic, Operand, Sequence};
use c166_reloc::Table;

use super::Random;
use super::ways::{Record, Subject, WAYS, Way};

/// Where the code with unknown types lies, and the same code with constants. They share a segment.
pub const SUBJECT: u32 = 0xC0_2000;
pub const REFERENCE: u32 = 0xC0_3000;

/// The values of the symbols that records use.
pub const CODE: u32 = 0xC0_1000;
pub const HUGE: u32 = 0xC2_0000;
pub const BIT_WORD: u32 = 0xFD80;
/// 0xE00100 as DPP1 shows it.
pub const NEAR: u32 = 0x4100;

const SYMBOLS: &str = "
        .global __cstart, zero, flag, bit_word, near_data, huge_data
zero    .equ 0
start   .section code, at 0xC01000
__cstart .proc far
        rets
bits    .section bit, noclear, at 0
flag:   .ds 1
words   .section bita, noclear, at 0xFD80
bit_word: .ds 2
nears   .section near, noclear, at 0xE00100
near_data: .ds 2
huges   .section huge, romdata, at 0xC20000
huge_data: .dw 0
";

/// Every form that has an operand which can be left to the linker.
static FORMS: LazyLock<Vec<(Mnemonic, &Form)>> = LazyLock::new(|| {
    let all = Mnemonic::all().flat_map(|mnemonic| mnemonic.forms.iter().map(move |form| (mnemonic, form)));
    let is_open = |kind: FieldKind| kind.is_value() || kind == FieldKind::Count;
    let has_value = |form: &Form| form.slots.iter().flat_map(|slot| slot.fields()).any(|field| is_open(field.kind));
    all.filter(|(_, form)| has_value(form)).collect()
});

#[derive(Default)]
pub struct Program {
    subject: String,
    reference: String,
    size: u32,
    sequence: Sequence,
    /// By role and bits.
    numbers: BTreeMap<(&'static str, u32), u32>,
    /// The names of those that it uses.
    pub ways: BTreeSet<&'static str>,
}

impl Program {
    /// One to four instructions with an operand left to the linker in `way`, and as many in a random way.
    pub fn new(way: &Way, random: &mut Random) -> Self {
        let mut program = Self::default();
        for way in [way, &WAYS[random.below(WAYS.len())]] {
            for _ in 0..=random.below(4) {
                if random.below(4) == 0 {
                    let extr = Mnemonic::find("extr").unwrap().encode(&[Operand::Immediate(1)]).unwrap();
                    program.add(extr, Vec::new(), random);
                }
                program.add_in(way, random);
            }
        }
        program
    }

    pub fn source(&self) -> String {
        let Self { subject, reference, .. } = self;
        format!(
            "{SYMBOLS}subject .section code, at {SUBJECT:#x}\n{subject}reference .section code, at {REFERENCE:#x}\n{reference}"
        )
    }

    pub fn size(&self) -> u32 {
        self.size
    }

    pub fn type_count(&self) -> usize {
        self.numbers.len()
    }

    /// Each other operand is left to the linker too, one time in four.
    fn add_in(&mut self, way: &Way, random: &mut Random) {
        loop {
            let Some(instruction) = instruction(random) else { continue };
            let mut subjects = self.subjects(&instruction);
            let chosen = subjects.swap_remove(random.below(subjects.len()));
            let Some(mut records) = (way.records)(chosen) else { continue };
            self.ways.insert(way.name);
            for subject in subjects {
                let fitting: Vec<_> = WAYS.iter().filter(|way| (way.records)(subject).is_some()).collect();
                if !fitting.is_empty() && random.below(4) == 0 {
                    let way = random.pick(&fitting);
                    records.extend((way.records)(subject).unwrap());
                    self.ways.insert(way.name);
                }
            }
            return self.add(instruction, records, random);
        }
    }

    /// The operands of `instruction`, if it comes next.
    fn subjects(&self, instruction: &Instruction) -> Vec<Subject> {
        let mut sequence = self.sequence;
        let Extension { esfr, .. } = sequence.step(instruction);
        let subject = |(&slot, operand)| Subject {
            slot,
            operand,
            target: instruction.code_address(operand, SUBJECT + self.size),
            esfr,
        };
        instruction.slots().iter().zip(instruction.operands()).map(subject).collect()
    }

    fn add(&mut self, instruction: Instruction, mut records: Vec<Record>, random: &mut Random) {
        let context = Context { address: None, extension: self.sequence.step(&instruction) };
        let wide = instruction.needlessly_wide_operand(context.extension);
        let text = instruction.text(context, |position, operand| {
            (wide == Some(position)).then(|| format!("@wide({})", instruction.value_text(operand, context)))
        });
        _ = writeln!(self.reference, " {text}");

        let has_open_count = records.iter().any(|record| record.role == "count");
        let mut bits = instruction.bits();
        while !records.is_empty() {
            let record = records.swap_remove(random.below(records.len()));
            bits &= !record.bits;
            self.write_record(&record, random);
        }
        let bytes = bits.to_le_bytes().map(|byte| format!("{byte:#04x}"));
        _ = writeln!(self.subject, " .db {} ; {text}", bytes[..instruction.size()].join(", "));
        self.size += instruction.size() as u32;
        // Until the count is filled in, nothing tells which instructions it covers.
        for _ in 0..4 * usize::from(has_open_count) {
            self.add(Mnemonic::find("nop").unwrap().encode(&[]).unwrap(), Vec::new(), random);
        }
    }

    fn write_record(&mut self, record: &Record, random: &mut Random) {
        let Record { role, bits, symbol, addend, steps } = *record;
        let built_in = Table::built_in();
        let is_free = |number: &u32| built_in.get(*number).is_none() && !self.numbers.values().any(|n| n == number);
        let free: Vec<_> = (1..=252).filter(is_free).collect();
        let number = *self.numbers.entry((role, bits)).or_insert(random.pick(&free));
        if steps.is_empty() {
            _ = writeln!(self.subject, " .reloc {number}, {symbol}, {addend:#x} ; {role}");
            return;
        }
        _ = writeln!(self.subject, " .reloc push, {symbol}, {addend:#x}");
        for (operator, operand) in steps {
            _ = writeln!(self.subject, " .reloc push, 0, {operand:#x}\n .reloc oper, 0, {operator}");
        }
        _ = writeln!(self.subject, " .reloc pop, 0, {number} ; {role}");
    }
}

/// One field in eight is zero, since a constant zero is what looks like a field for the linker.
fn instruction(random: &mut Random) -> Option<Instruction> {
    let (mnemonic, form) = random.pick(&FORMS);
    let mut bits = mnemonic.fixed_bits(form);
    for field in form.slots.iter().flat_map(|slot| slot.fields()) {
        let number = if random.below(8) == 0 { 0 } else { random.below(field.largest() as usize + 1) as u32 };
        bits |= field.put(if field.kind == FieldKind::CodeOffset { number & !1 } else { number })?;
    }
    c166_isa::decode(&bits.to_le_bytes()).filter(|instruction| !instruction.slots().is_empty())
}
