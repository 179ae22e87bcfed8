//! The numbers of DWARF, with seven bits in each byte.

pub fn leb128_size(number: u32, signed: bool) -> u32 {
    let bits = match number.cast_signed() {
        _ if !signed => 32 - number.leading_zeros(),
        ..0 => 33 - number.leading_ones(),
        _ => 33 - number.leading_zeros(),
    };
    bits.div_ceil(7).max(1)
}

/// `size` may be more than the number needs.
pub fn put_leb128(bytes: &mut Vec<u8>, number: u32, signed: bool, size: u32) {
    let number = if signed { i64::from(number.cast_signed()) } else { number.into() };
    bytes.extend((0..size).map(|at| (number >> (7 * at)) as u8 & 0x7F | u8::from(at + 1 < size) << 7));
}
