//! What is known of the content of a register.
//!
//! That is just enough to follow copies of the stack pointers, constants, and the index into a table.

use c166_isa::DataWindow;
use c166_resolve::SectionId;

use super::pointer::Pointer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    OneOf(Numbers),
    /// The word at one of these addresses.
    WordAt(Numbers, DataWindow),
    /// A copy of the pointer into the system stack or the user stack.
    StackPointer(u8, Pointer),
    /// The bits in `mask` are those of `bits`.
    SomeBits {
        mask: u16,
        bits: u16,
    },
    /// The byte register with this number is below the limit. Nothing is known of the other half.
    ByteBelow {
        register: u8,
        limit: u16,
    },
}

/// `first`, `first + step`, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbers {
    pub first: u16,
    /// 0 for a constant.
    pub step: u16,
    /// 0 if they have no known end in either direction.
    pub count: u16,
    /// Whether they come from the address of a symbol.
    pub is_relocated: bool,
    /// The section of that symbol, unless it is one of the script.
    pub section: Option<SectionId>,
}

impl Numbers {
    pub const ANY: Self = Self::plain(0, 1, 0);

    const fn plain(first: u16, step: u16, count: u16) -> Self {
        Self { first, step, count, is_relocated: false, section: None }
    }

    pub const fn constant(number: u16) -> Self {
        Self::plain(number, 0, 1)
    }

    pub fn is_bounded(self) -> bool {
        self.count > 0
    }

    /// The greatest of them, unless they wrap around.
    pub fn last(self) -> Option<u16> {
        self.first.checked_add(self.step.checked_mul(self.count.checked_sub(1)?)?)
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let (step, count) = match (self.count, other.count) {
            _ if self.is_relocated && other.is_relocated => return Self::ANY,
            (1, _) => (other.step, other.count),
            (_, 1) => (self.step, self.count),
            _ => (common_divisor(self.step, other.step), 0),
        };
        let source = if self.is_relocated { self } else { other };
        Self { first: self.first.wrapping_add(other.first), step, count, ..source }.simplified()
    }

    fn minus(self, other: Self) -> Self {
        if other.is_relocated {
            return Self::ANY;
        }
        self.plus(Self::plain(other.first.wrapping_neg(), other.step, (other.count == 1).into()))
    }

    fn times(self, factor: u16) -> Self {
        match self.step.checked_mul(factor) {
            _ if factor == 0 => Self::constant(0),
            Some(step) if !self.is_relocated => Self::plain(self.first.wrapping_mul(factor), step, self.count),
            _ => Self::ANY,
        }
    }

    /// All that either can be. It has no end, so that a loop is not followed round by round.
    fn or(self, other: Self) -> Self {
        if (self.is_relocated, self.section) != (other.is_relocated, other.section) {
            return Self::ANY;
        }
        let distance = self.first.wrapping_sub(other.first).cast_signed().unsigned_abs();
        let step = common_divisor(common_divisor(self.step, other.step), distance);
        Self { step, count: 0, ..self }.simplified()
    }

    #[inline]
    fn simplified(self) -> Self {
        if self.count == 0 && self.step == 1 && !self.is_relocated { Self::ANY } else { self }
    }
}

impl Value {
    pub const UNKNOWN: Self = Self::OneOf(Numbers::ANY);

    pub const fn of(number: u16) -> Self {
        Self::OneOf(Numbers::constant(number))
    }

    #[inline]
    pub fn is_unknown(self) -> bool {
        matches!(self, Self::OneOf(Numbers { count: 0, step: 1, is_relocated: false, .. }))
    }

    #[inline]
    pub fn numbers(self) -> Numbers {
        if let Self::OneOf(numbers) = self { numbers } else { Numbers::ANY }
    }

    #[inline]
    pub fn constant(self) -> Option<u16> {
        if let Self::OneOf(Numbers { first, count: 1, .. }) = self { Some(first) } else { None }
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        match (self, other.constant()) {
            (Self::StackPointer(kind, at), Some(bytes)) => {
                Self::StackPointer(kind, at.grown(-i32::from(bytes.cast_signed())))
            }
            (Self::StackPointer(kind, at), None) => Self::StackPointer(kind, at.raised_by_unknown()),
            _ if matches!(other, Self::StackPointer(..)) => other.plus(self),
            _ => Self::OneOf(self.numbers().plus(other.numbers())),
        }
    }

    pub fn minus(self, other: Self) -> Self {
        match (self, other.constant()) {
            (Self::StackPointer(kind, at), Some(bytes)) => Self::StackPointer(kind, at.grown(bytes.into())),
            (Self::StackPointer(kind, at), None) => Self::StackPointer(kind, at.grown_by_unknown()),
            _ => Self::OneOf(self.numbers().minus(other.numbers())),
        }
    }

    pub fn times(self, other: Self) -> Self {
        match (self.constant(), other.constant()) {
            (_, Some(factor)) => Self::OneOf(self.numbers().times(factor)),
            (Some(factor), None) => Self::OneOf(other.numbers().times(factor)),
            (None, None) => Self::UNKNOWN,
        }
    }

    pub fn and(self, other: Self) -> Self {
        match (self, other.constant()) {
            (Self::StackPointer(kind, at), _) => Self::StackPointer(kind, at.grown_by_unknown()),
            (_, Some(0)) => Self::of(0),
            (Self::SomeBits { .. }, Some(mask)) => self.with_bits(!mask, 0),
            (Self::OneOf(own @ Numbers { count: 1, is_relocated: false, .. }), Some(mask)) => {
                Self::of(own.first & mask)
            }
            (_, Some(mask)) => {
                let step = 1 << mask.trailing_zeros();
                Self::OneOf(Numbers::plain(0, step, (mask / step).wrapping_add(1)))
            }
            (_, None) => Self::UNKNOWN,
        }
    }

    /// Which of its bits are known, and their values.
    pub fn known_bits(self) -> (u16, u16) {
        match (self, self.constant(), self.numbers().last()) {
            (Self::SomeBits { mask, bits }, ..) => (mask, bits),
            (_, Some(constant), _) => (u16::MAX, constant),
            (_, _, Some(greatest)) => (!u16::MAX.unbounded_shr(greatest.leading_zeros()), 0),
            _ => (0, 0),
        }
    }

    /// After the bits in `mask` have been given those of `bits`.
    pub fn with_bits(self, mask: u16, bits: u16) -> Self {
        let (known, old) = self.known_bits();
        Self::SomeBits { mask: known | mask, bits: old & !mask | bits & mask }
    }

    /// What is known once a comparison has shown that it is below `limit`, as an unsigned number.
    pub fn below(self, limit: u16) -> Self {
        let numbers = self.numbers();
        if limit == 0 || numbers.is_relocated || numbers.last().is_some_and(|last| last < limit) {
            return self;
        }
        match self {
            Self::StackPointer(..) => self,
            _ if numbers.step.is_power_of_two() && numbers.first.is_multiple_of(numbers.step) => {
                Self::OneOf(Numbers::plain(0, numbers.step, limit.div_ceil(numbers.step)))
            }
            _ => Self::OneOf(Numbers::plain(0, 1, limit)),
        }
    }

    /// What is known where a path with this value meets one with another.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::OneOf(own), Self::OneOf(other)) => Self::OneOf(own.or(other)),
            (Self::WordAt(own, window), Self::WordAt(other, same)) if window == same && own.is_relocated => {
                Self::word_at(own.or(other), window)
            }
            _ => Self::UNKNOWN,
        }
    }

    #[inline]
    pub fn word_at(address: Numbers, window: DataWindow) -> Self {
        if address == Numbers::ANY { Self::UNKNOWN } else { Self::WordAt(address, window) }
    }
}

fn common_divisor(mut a: u16, mut b: u16) -> u16 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A value without an end is taken not to wrap around, so the numbers here stay small.
    fn allows(value: Value, number: i32) -> bool {
        let Numbers { first, step, count, .. } = value.numbers();
        let distance = number - i32::from(first.cast_signed());
        match (step, count) {
            (0, _) => distance == 0,
            (_, 0) => distance % i32::from(step) == 0,
            _ => distance % i32::from(step) == 0 && (0..count.into()).contains(&(distance / i32::from(step))),
        }
    }

    #[test]
    fn each_result_allows_what_its_operands_can_give() {
        let kinds = [(0, 1, 0), (3, 0, 1), (8, 0, 1), (0, 0, 1), (2, 4, 0), (0, 4, 0), (0, 2, 5), (1, 6, 3), (6, 6, 0)];
        let values = kinds.map(|(first, step, count)| Value::OneOf(Numbers::plain(first, step, count)));
        let samples = |value: Value| (0..40).filter(move |&number| allows(value, number));
        for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            for (x, y) in samples(a).flat_map(|x| samples(b).map(move |y| (x, y))) {
                assert!(allows(a.plus(b), x + y) && allows(a.minus(b), x - y), "{a:?} {b:?}");
                assert!(allows(a.times(b), x * y) && allows(a.and(b), x & y), "{a:?} {b:?}");
                assert!(allows(a.or(b), x) && allows(a.or(b), y), "{a:?} {b:?}");
                assert!(x >= y || allows(a.below(y as u16), x), "{a:?} below {y}");
            }
        }
    }
}
