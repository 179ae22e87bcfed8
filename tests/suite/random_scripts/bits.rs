//! Makes a program that fills much of the bit-addressable RAM. It is cut from a layout, so one exists.

use c166_abi::Space;

use super::chip::BIT_RAM;
use super::model::*;
use crate::harness::Random;

const BITS: u32 = 2048;

pub fn sections(random: &mut Random) -> Vec<Section> {
    let (gaps, fixed) = (random.pick(&[0, 3, 20, 60]), random.pick(&[0, 3, 15]));
    let sizes: &[u32] = random.pick(&[&[1, 1, 2, 3, 9, 30][..], &[5, 16, 40, 70], &[1, 1, 7, 100]]);
    let (mut sections, mut next, mut is_left_alone) = (Vec::new(), 0u32, false);
    loop {
        let is_word = random.chance(8);
        if is_word || random.chance(15) {
            (next, is_left_alone) = (next.next_multiple_of(if is_word { 16 } else { 8 }), random.chance(25));
        }
        let align = if is_word { 2 } else { random.pick(&[1, 1, 1, 1, 1, 1, 2, 4]) };
        let size = if is_word { 2 * random.between(1, 3) } else { random.pick(sizes) };
        let start = next.next_multiple_of(align);
        next = start + if is_word { 8 * size } else { size };
        if next > BITS {
            break;
        } else if random.chance(gaps) {
            continue;
        }
        let section = Section {
            stem: format!("b{:03}", sections.len()),
            space: if is_word { Space::Bita } else { Space::Bit },
            kind: if is_left_alone {
                Kind::Noclear
            } else {
                random.pick(&[Kind::Cleared, Kind::Cleared, Kind::Initialised])
            },
            object: 1 + random.index(OBJECTS - 1),
            size,
            align,
            pointer: None,
            byte: random.between(1, 2) as u8,
            absolute: random.chance(fixed).then_some(if is_word { BIT_RAM + start / 8 } else { start }),
            is_referenced: true,
            treatment: Treatment::Natural,
        };
        sections.insert(random.index(sections.len() + 1), section);
    }
    sections
}
