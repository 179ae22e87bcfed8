use c166_abi::{BIT_RAM, BitAddress, DppWindows, Linear, Near, Operator, Space};

use crate::Poison;

/// Unsigned and 32 bits wide, or the reason why there is none.
pub type Value = Result<u32, Poison>;

const SIGN: u32 = 1 << 31;

/// The result of `operator` on its operands, which are in the order they were pushed.
#[inline(always)]
pub fn apply(operator: Operator, operands: &[Value], windows: &DppWindows) -> Value {
    let x = operands[0]?;
    let y = || operands[1];
    let left = |count: u32| x.checked_shl(count).unwrap_or(0);
    Ok(match operator {
        Operator::Identity => x,
        Operator::Negate => x.wrapping_neg(),
        Operator::Complement => !x,
        Operator::Not => (x == 0).into(),
        Operator::Multiply => x.wrapping_mul(y()?),
        Operator::Divide => x.checked_div(y()?).ok_or(Poison::DivisionByZero)?,
        Operator::Remainder => x.checked_rem(y()?).ok_or(Poison::DivisionByZero)?,
        Operator::Add => x.wrapping_add(y()?),
        Operator::Subtract => x.wrapping_sub(y()?),
        Operator::LogicalLeft => left(y()?),
        Operator::LogicalRight => x.checked_shr(y()?).unwrap_or(0),
        Operator::ArithmeticLeft => x & SIGN | left(y()?) & !SIGN,
        Operator::ArithmeticRight => (x.cast_signed() >> y()?.min(31)).cast_unsigned(),
        Operator::Less => (x < y()?).into(),
        Operator::LessOrEqual => (x <= y()?).into(),
        Operator::Greater => (x > y()?).into(),
        Operator::GreaterOrEqual => (x >= y()?).into(),
        Operator::Equal => (x == y()?).into(),
        Operator::NotEqual => (x != y()?).into(),
        Operator::BitAnd => x & y()?,
        Operator::BitOr => x | y()?,
        Operator::BitXor => x ^ y()?,
        Operator::And => (y()? != 0 && x != 0).into(),
        Operator::Or => (y()? != 0 || x != 0).into(),
        Operator::Select => operands[if x != 0 { 1 } else { 2 }]?,
        Operator::Unreachable => return Err(Poison::Unreachable),
        Operator::Convert => convert(space(x)?, space(y()?)?, operands[2]?, windows)?,
    })
}

fn space(id: u32) -> Result<Space, Poison> {
    u8::try_from(id).ok().and_then(Space::from_id).ok_or(Poison::BadConversion)
}

#[cold]
fn convert(from: Space, to: Space, address: u32, windows: &DppWindows) -> Value {
    let linear = match from {
        _ if from == to => return Ok(address),
        Space::Near => windows.linear(Near(address.try_into().map_err(|_| Poison::BadConversion)?)),
        Space::Bit if address as usize > BIT_RAM.len() * 8 => return Err(Poison::BadConversion),
        Space::Bit => BitAddress(address).byte(),
        _ => Linear(address),
    };
    in_space(linear, Some(to), windows)
}

/// `address` as a symbol entry in `space` sees it.
#[inline]
pub fn in_space(address: Linear, space: Option<Space>, windows: &DppWindows) -> Value {
    match space {
        Some(Space::Near) => windows.near(address).map(|near| near.0.into()).ok_or(Poison::NotNear),
        Some(Space::Bit) => BitAddress::of_byte(address).map(|bit| bit.0).ok_or(Poison::NotBit),
        _ => Ok(address.0),
    }
}
