//! What is known of each register. Mostly that is nothing, so a set of bits says which are worth a look.

use super::value::Value;

pub const R15: u8 = 15;
/// R15 is a stack pointer, and is kept elsewhere. Its place serves for the register that takes a product.
pub const MDL: u8 = 15;
/// The last word that was pushed, and the one before it.
pub const PUSHED: [u8; 2] = [16, 17];

/// R0, R1 and R6 to R10, which compiled functions give back as they found them.
pub const PRESERVED: u16 = 0b111_1100_0011;

/// R0 to R14, [`MDL`] and [`PUSHED`].
#[derive(Clone, Copy)]
pub struct Registers {
    known: u32,
    values: [Value; 18],
}

impl Registers {
    pub const UNKNOWN: Self = Self { known: 0, values: [Value::UNKNOWN; 18] };

    #[inline]
    pub fn get(&self, register: u8) -> Value {
        if self.known >> register & 1 == 1 { self.values[usize::from(register)] } else { Value::UNKNOWN }
    }

    #[inline]
    pub fn set(&mut self, register: u8, value: Value) {
        if value.is_unknown() {
            self.known &= !(1 << register);
        } else {
            self.known |= 1 << register;
            self.values[usize::from(register)] = value;
        }
    }

    /// The registers up to [`MDL`] of which something is known, as a set of bits.
    #[inline]
    pub fn known(&self) -> u16 {
        self.known as u16
    }

    /// Forgets the registers up to [`MDL`] that are not in the set `kept`.
    #[inline]
    pub fn keep_only(&mut self, kept: u16) {
        self.known &= u32::from(kept) | !0xFFFF;
    }

    #[inline]
    pub fn forget_pushed(&mut self) {
        self.known &= 0xFFFF;
    }

    /// The general registers of which the two know different things, as a set of bits.
    pub fn differing_from(&self, other: &Self) -> u16 {
        let known = members((self.known | other.known) & ((1 << R15) - 1));
        known.filter(|&register| self.get(register) != other.get(register)).fold(0, |set, register| set | 1 << register)
    }

    /// Makes this true of another path too, and says whether that has changed it.
    pub fn join(&mut self, other: &Self) -> bool {
        let mut has_changed = false;
        for register in members(self.known) {
            let (own, other) = (self.get(register), other.get(register));
            if own != other {
                let both = own.or(other);
                has_changed |= both != own;
                self.set(register, both);
            }
        }
        has_changed
    }

    /// Takes over all that `other` knows.
    pub fn learn_from(&mut self, other: &Self) {
        for register in members(other.known) {
            self.set(register, other.get(register));
        }
    }

    /// The stack pointers of one function mean nothing in another.
    pub fn without_stack_pointers(mut self) -> Self {
        for register in members(self.known) {
            if let Value::StackPointer(..) = self.get(register) {
                self.set(register, Value::UNKNOWN);
            }
        }
        self
    }
}

fn members(mut set: u32) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as u8)?;
        set &= set - 1;
        Some(lowest)
    })
}
