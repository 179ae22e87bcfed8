//! Gives each item its size. Jumps and LEB128 numbers start short and grow until all fit.

use crate::evaluate::Scope;
use crate::layout::Layout;
use crate::leb128::leb128_size;
use crate::program::{Hint, Item, Jump, Program};
use crate::source::{Errors, Result};

/// After so many rounds everything takes its longest form, as a chain of jumps could need a round for each.
const MAX_ROUNDS: usize = 50;

pub fn lay_out(program: &Program) -> Result<Layout, Errors> {
    let sizes_of = |items: &[(Item, _)]| items.iter().map(|(item, _)| size_range(item).0).collect();
    let mut sizes: Vec<Vec<u32>> = program.sections.iter().map(|section| sizes_of(&section.items)).collect();
    for round in 1.. {
        let layout = Layout::new(program, &sizes)?;
        let scope = Scope::new(program, &layout);
        let (mut errors, mut grown) = (Errors::default(), false);
        for (index, section) in program.sections.iter().enumerate() {
            for (at, (item, _)) in section.items.iter().enumerate() {
                let needed = match item {
                    _ if round > MAX_ROUNDS => Ok(size_range(item).1),
                    Item::Jump(jump) if !jump.far => jump_size(scope, jump, layout.offset(index, at)),
                    Item::Leb128 { signed, value } => scope.number(value).map(|number| leb128_size(number, *signed)),
                    _ => continue,
                };
                if let Some(needed) = errors.note(needed)?.filter(|needed| *needed > sizes[index][at]) {
                    (sizes[index][at], grown) = (needed, true);
                }
            }
        }
        errors.or(())?;
        if !grown {
            return Ok(layout);
        }
    }
    unreachable!("nothing grows after the last round")
}

/// The least and the most bytes that the item can take, padding aside.
fn size_range(item: &Item) -> (u32, u32) {
    let size = match item {
        Item::Jump(Jump { far: false, .. }) => return (2, 4),
        Item::Leb128 { .. } => return (1, 5),
        Item::Jump(_) => 6,
        Item::Bytes(bytes) => bytes.len() as u32,
        Item::Data { size, .. } => (*size).into(),
        Item::Reserve { size, .. } => *size,
        Item::Instruction(instruction) => instruction.size(),
        Item::Align(_) | Item::RawRelocation { .. } | Item::Statement(_) => 0,
    };
    (size, size)
}

/// The core expects a JMPR to be taken if it leads backward. Only a JMPA can tell it otherwise.
fn jump_size(scope: Scope<'_>, jump: &Jump, offset: u32) -> Result<u32> {
    let target = scope.place(&scope.value(&jump.target)?).map_or(0, |place| place.1);
    let distance = target.wrapping_sub(offset + 2).cast_signed();
    let as_predicted = jump.hint.is_none_or(|hint| (hint == Hint::Taken) == (distance < 0));
    Ok(if Jump::REACH.contains(&distance) && as_predicted { 2 } else { 4 })
}
