//! Reads Intel HEX and Motorola S-records.

use c166_abi::SEGMENT_SIZE;

use super::{Firmware, Run};

/// DOS programs end a text with it.
const END_OF_TEXT: u8 = 0x1A;

pub(super) fn read(bytes: &[u8]) -> Result<Firmware, String> {
    let text = c166_files::decode(bytes);
    match text.trim_start().as_bytes() {
        [b':', ..] => intel_hex(text.as_bytes()),
        [b'S', b'0'..=b'9', ..] => s_records(text.as_bytes()),
        _ => Err("it is not an ELF file, Intel HEX or S-records".into()),
    }
}

fn intel_hex(text: &[u8]) -> Result<Firmware, String> {
    let (mut runs, mut entry, mut ended) = (Vec::new(), None, false);
    let (mut base, mut wraps) = (0, false);
    each_line(text, |line| {
        let bytes = decode(line.strip_prefix(b":").ok_or("it does not begin with a colon")?, 0)?;
        let &[length, high, low, kind, ref data @ .., _] = &bytes[..] else { return Err("it is too short") };
        let offset = number(&[high, low]);
        match (kind, data.len()) {
            _ if ended => return Err("it follows the end record"),
            (_, size) if size != usize::from(length) => return Err("its length is not the one that it states"),
            (0, size) => {
                // After a segment base, the offset counts modulo 64 KiB.
                let (first, wrapped) =
                    data.split_at(if wraps { size.min((SEGMENT_SIZE - offset) as usize) } else { size });
                runs.push(Run { address: base + offset, bytes: first.into() });
                runs.extend((!wrapped.is_empty()).then(|| Run { address: base, bytes: wrapped.into() }));
            }
            // The 16-bit form has its start address in the end record.
            (1, 0) => (ended, entry) = (true, entry.or((offset != 0).then_some(offset))),
            (2, 2) => (base, wraps) = (number(data) << 4, true),
            (3, 4) => entry = Some((number(&data[..2]) << 4) + number(&data[2..])),
            (4, 2) => (base, wraps) = (number(data) << 16, false),
            (5, 4) => entry = Some(number(data)),
            _ => return Err("its type is unknown, or its length does not suit its type"),
        }
        Ok(())
    })?;
    if !ended {
        return Err("truncated: it has no end record".into());
    }
    Firmware::new(runs, entry, None)
}

fn s_records(text: &[u8]) -> Result<Firmware, String> {
    let (mut runs, mut entry) = (Vec::new(), None);
    each_line(text, |line| {
        let [b'S', kind, digits @ ..] = line else { return Err("it does not begin with S and a type") };
        let address_size = match kind {
            b'0' | b'1' | b'5' | b'9' => 2,
            b'2' | b'6' | b'8' => 3,
            b'3' | b'7' => 4,
            _ => return Err("its type is unknown"),
        };
        let bytes = decode(digits, 0xFF)?;
        let &[length, ref content @ .., _] = &bytes[..] else { return Err("it is too short") };
        let (address, data) = content.split_at_checked(address_size).ok_or("it is too short")?;
        match kind {
            _ if entry.is_some() => return Err("it follows the end record"),
            _ if content.len() + 1 != usize::from(length) => return Err("its length is not the one that it states"),
            b'1'..=b'3' => runs.push(Run { address: number(address), bytes: data.into() }),
            b'5' | b'6' if number(address) as usize != runs.len() => {
                return Err("it counts other records than there are");
            }
            b'7'..=b'9' => entry = Some(number(address)),
            _ => {}
        }
        Ok(())
    })?;
    // The end record must hold an address, so writers that know none give 0.
    Firmware::new(runs, entry.filter(|&address| address != 0), None)
}

fn each_line(text: &[u8], mut take: impl FnMut(&[u8]) -> Result<(), &'static str>) -> Result<(), String> {
    let text = text.trim_ascii_end();
    let lines = text.strip_suffix(&[END_OF_TEXT]).unwrap_or(text).split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let mut records = lines.zip(1_usize..).filter(|(line, _)| !line.is_empty());
    records.try_for_each(|(line, number)| take(line).map_err(|cause| format!("the record in line {number}: {cause}")))
}

/// The bytes that `digits` spell. They must add up to `sum`.
fn decode(digits: &[u8], sum: u8) -> Result<Vec<u8>, &'static str> {
    let nibble = |digit: u8| char::from(digit).to_digit(16);
    let byte = |pair: &[u8]| Some((nibble(pair[0])? << 4 | nibble(*pair.get(1)?)?) as u8);
    let bytes: Vec<_> =
        digits.chunks(2).map(byte).collect::<Option<_>>().ok_or("it is not pairs of hexadecimal digits")?;
    if bytes.iter().fold(0_u8, |total, byte| total.wrapping_add(*byte)) == sum {
        Ok(bytes)
    } else {
        Err("its checksum is wrong")
    }
}

/// Most significant byte first.
fn number(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
}
