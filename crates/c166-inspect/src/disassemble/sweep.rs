//! Divides a run of code into lines, from its first byte to its last.

use std::fmt;
use std::ops::Range;

use c166_abi::elf::STT_OBJECT;
use c166_isa::{Context, Extension, Instruction, Sequence};

use crate::firmware::Labels;
use crate::text::printable;

/// So many equal bytes of erased or zeroed memory are taken for padding.
const SHORTEST_PADDING: usize = 16;
const MAC_OPCODES: [u8; 6] = [0x83, 0x93, 0xA3, 0xB3, 0xC3, 0xD3];

/// Bytes that are meant to run at `address`.
pub(crate) struct Code<'a> {
    pub address: u32,
    pub bytes: &'a [u8],
    /// Those of this code alone.
    pub labels: Labels,
    /// Whether the core has the MAC unit that the instruction table describes.
    pub has_mac_unit: bool,
}

impl Code<'_> {
    pub fn range(&self) -> Range<u32> {
        self.address..self.address.saturating_add(self.bytes.len() as u32)
    }
}

/// An instruction or a data directive.
pub(crate) struct Statement {
    pub size: usize,
    pub text: String,
    pub remarks: Vec<String>,
}

/// What a kind of file knows about the values in its code.
pub(crate) trait Namer {
    fn instruction(&self, code: &Code<'_>, instruction: &Instruction, address: u32, extension: Extension) -> Statement;

    /// The data at `address`, if a relocation says that it is data. `bytes` are those that it may take.
    fn relocated_data(&self, _address: u32, _bytes: &[u8]) -> Option<Statement> {
        None
    }

    /// The first address from `address` on at which the linker still changes something.
    fn next_relocation(&self, _address: u32) -> Option<u32> {
        None
    }

    fn remarks_on_data(&self, _range: Range<u32>) -> Vec<String> {
        Vec::new()
    }
}

/// The statement for `instruction`. `names` has a place for each operand.
pub(super) fn named(
    instruction: &Instruction,
    context: Context,
    mut names: Vec<Option<String>>,
    remarks: Vec<String>,
) -> Statement {
    // Without the mark, the text would assemble to a shorter form.
    if let Some(position) = instruction.needlessly_wide_operand(context.extension) {
        let number = instruction.value_text(instruction.operands()[position], context);
        names[position].get_or_insert(format!("@wide({number})"));
    }
    Statement {
        size: instruction.size(),
        text: instruction.text(context, |position, _| names[position].take()),
        remarks,
    }
}

pub(crate) struct Line<'a> {
    pub address: u32,
    pub bytes: &'a [u8],
    /// `None` for data.
    pub decoded: Option<(Instruction, Extension)>,
    statement: Statement,
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.bytes.iter().take(4).map(|byte| format!("{byte:02X}")).collect();
        let Statement { text, remarks, .. } = &self.statement;
        let text = if remarks.is_empty() { text } else { &format!("{text:31} ; {}", remarks.join("; ")) };
        write!(f, "{:#08x}  {:11}  {}", self.address, pairs.join(" "), printable(text))
    }
}

pub(crate) struct Sweep<'a> {
    code: &'a Code<'a>,
    namer: &'a dyn Namer,
    /// The addresses that are still to come.
    rest: Range<u32>,
    sequence: Sequence,
    /// A label has said that a variable begins, and none since that code does.
    in_variable: bool,
    /// The instruction of the line that is being made.
    decoded: Option<(Instruction, Extension)>,
}

impl<'a> Sweep<'a> {
    /// `range` lies within the code.
    pub fn new(code: &'a Code<'a>, namer: &'a dyn Namer, range: Range<u32>) -> Self {
        Self { code, namer, rest: range, sequence: Sequence::default(), in_variable: false, decoded: None }
    }

    /// `bytes` end at the next label, since no instruction has a label in its middle.
    fn statement(&mut self, address: u32, bytes: &[u8]) -> Statement {
        if let Some(data) = self.namer.relocated_data(address, bytes) {
            self.sequence.skip();
            return data;
        }
        let padding = self.padding(address, bytes);
        if padding >= SHORTEST_PADDING {
            self.sequence = Sequence::default();
            return Statement {
                size: padding,
                text: format!(".ds {padding:#x}, {:#04x}", bytes[0]),
                remarks: Vec::new(),
            };
        }
        let is_even = address.is_multiple_of(2);
        if let Some(instruction) = c166_isa::decode(bytes)
            && is_even
            && !self.in_variable
            && (self.code.has_mac_unit || !instruction.mnemonic().is_of_mac_unit())
        {
            let extension = self.sequence.step(&instruction);
            self.decoded = Some((instruction, extension));
            return self.namer.instruction(self.code, &instruction, address, extension);
        }
        self.sequence.skip();
        // The MAC unit of an older core has the same opcodes, and its instructions are four bytes long too.
        let is_foreign = !self.code.has_mac_unit && !self.in_variable && MAC_OPCODES.contains(&bytes[0]);
        let (size, text) = match *bytes {
            [a, b, c, d, ..] if is_even && is_foreign => (4, format!(".dw {}, {}", word([a, b]), word([c, d]))),
            [a, b, ..] if is_even => (2, format!(".dw {}", word([a, b]))),
            _ => (1, format!(".db {:#04x}", bytes[0])),
        };
        Statement { size, text, remarks: self.namer.remarks_on_data(address..address + size as u32) }
    }

    /// How many bytes of whole words at the start of `bytes` are all 0x00 or all 0xFF, and stay so.
    fn padding(&self, address: u32, bytes: &[u8]) -> usize {
        if !matches!(bytes[0], 0x00 | 0xFF) || !address.is_multiple_of(2) {
            return 0;
        }
        let unrelocated = self.namer.next_relocation(address).map_or(usize::MAX, |next| (next - address) as usize);
        bytes.iter().take(unrelocated).take_while(|&&byte| byte == bytes[0]).count() / 2 * 2
    }
}

pub(super) fn word(bytes: [u8; 2]) -> String {
    format!("{:#06x}", u16::from_le_bytes(bytes))
}

impl<'a> Iterator for Sweep<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        if self.rest.is_empty() {
            return None;
        }
        let (address, labels) = (self.rest.start, &self.code.labels);
        if let Some(label) = labels.within(address..address + 1).first() {
            self.in_variable = label.kind == STT_OBJECT;
        }
        let end = labels.within(address + 1..self.rest.end).first().map_or(self.rest.end, |label| label.address);
        let bytes = &self.code.bytes[(address - self.code.address) as usize..(end - self.code.address) as usize];
        let statement = self.statement(address, bytes);
        self.rest.start += statement.size as u32;
        Some(Line { address, bytes: &bytes[..statement.size], decoded: self.decoded.take(), statement })
    }
}
