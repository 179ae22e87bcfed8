//! Each checksum, computed anew from the finished image, is the stored one.

use crate::findings::Findings;
use crate::link::{Formula, Link};
use crate::messages::WRONG_CHECKSUM;

pub(crate) fn check(link: &Link<'_>, findings: &mut Findings<'_>) {
    for checksum in &link.checksums {
        let covered: Option<Vec<&[u8]>> = checksum.covered.iter().map(|range| link.read(range.clone())).collect();
        let rule = match (covered, link.read(checksum.own.clone())) {
            (Some(covered), Some(stored)) => {
                let value = compute(checksum.formula, covered.into_iter().flatten().copied());
                let (low_first, high_first) = (value.to_le_bytes(), value.to_be_bytes());
                let is_right =
                    if checksum.high_byte_first { high_first.ends_with(stored) } else { low_first.starts_with(stored) };
                if is_right {
                    continue;
                }
                "it is not that of the bytes that it covers"
            }
            _ => "the image lacks some of its bytes",
        };
        findings.add(WRONG_CHECKSUM, &format!("the checksum {}", checksum.symbol), checksum.own.start, rule);
    }
}

fn compute(formula: Formula, bytes: impl Iterator<Item = u8>) -> u64 {
    let Formula::Crc { width, polynomial, initial, reflect_input, reflect_output, final_xor } = formula else {
        return bytes.map(u64::from).sum();
    };
    // The register is kept in the top bits, so that every width is shifted alike.
    let spare = 64 - u32::from(width);
    let shift =
        |register: u64, _| if register >> 63 == 1 { register << 1 ^ polynomial << spare } else { register << 1 };
    let after_eight_shifts: [u64; 256] = std::array::from_fn(|top| (0..8).fold((top as u64) << 56, shift));
    let mut register = initial << spare;
    for byte in bytes {
        let byte = if reflect_input { byte.reverse_bits() } else { byte };
        register = register << 8 ^ after_eight_shifts[usize::from((register >> 56) as u8 ^ byte)];
    }
    (if reflect_output { register.reverse_bits() } else { register >> spare }) ^ final_xor
}
