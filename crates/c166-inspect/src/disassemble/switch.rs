//! The table behind a JMPI, as the compiler makes it for a `switch`:
//!
//! ```text
//! cmp r11, #2                  ; may be missing
//! jmpr cc_ugt, default
//! shl r11, #1
//! exts #@seg(table), #1        ; not for a near table
//! mov r11, [r11+#@sof(table)]
//! jmpi cc_uc, [r11]
//! ```

use c166_abi::SEGMENT_SIZE;
use c166_isa::{Extension, Flow, Goal, Instruction, Operand};

use super::sweep::Code;
use crate::firmware::Firmware;

pub(super) struct Switch {
    pub table: u32,
    pub targets: Vec<u32>,
}

/// `recent` are the instructions up to the one at `address`.
pub(super) fn find(
    firmware: &Firmware,
    code: &Code<'_>,
    recent: &[(Instruction, Extension)],
    address: u32,
) -> Option<Switch> {
    let [before @ .., (load, extension), (jump, _)] = recent else { return None };
    let Flow::Jump { target: Goal::Register(register), .. } = jump.flow(address) else { return None };
    let [Operand::Word(loaded), Operand::Indexed(index, offset)] = load.operands()[..] else { return None };
    let names = firmware.names.as_ref().filter(|_| loaded == register)?;
    let table = extension.window.linear(offset, &names.dpp_windows())?;
    let section = names.section_at(table)?;
    // Without a comparison, the table ends with its section, at the next label, or where the words lead elsewhere.
    let section_end = section.address.saturating_add(section.size);
    let next_label = names.labels.within(table.saturating_add(1)..section_end).first();
    let end = next_label.map_or(section_end, |label| label.address);
    let count = entry_count(before, index);
    let words = firmware.bytes_from(table).as_chunks().0.iter().take(count.unwrap_or((end - table) as usize / 2));
    let targets = words.map(|&word| address - address % SEGMENT_SIZE + u32::from(u16::from_le_bytes(word)));
    let is_target = |target: &u32| count.is_some() || target.is_multiple_of(2) && code.range().contains(target);
    let targets: Vec<_> = targets.take_while(is_target).collect();
    (!targets.is_empty()).then_some(Switch { table, targets })
}

/// How many entries the comparison before the load lets the register `index` choose among.
fn entry_count(before: &[(Instruction, Extension)], index: u8) -> Option<usize> {
    let instructions =
        before.iter().rev().map(|(instruction, _)| (instruction.mnemonic().name, instruction.operands()));
    let mut instructions = instructions.skip_while(|(name, _)| name.starts_with("ext"));
    let (shift, leave, compare) = (instructions.next()?, instructions.next()?, instructions.next()?);
    let is_doubled = shift == ("shl", vec![Operand::Word(index), Operand::Immediate(1)]);
    let leaves_above = leave.0.starts_with("jmp")
        && leave.1.first() == Some(&Operand::Condition(c166_isa::Condition::from_name("cc_ugt")?));
    match (compare.0, &compare.1[..]) {
        ("cmp", &[Operand::Word(register), Operand::Immediate(last)])
            if register == index && is_doubled && leaves_above =>
        {
            Some(usize::from(last) + 1)
        }
        _ => None,
    }
}
