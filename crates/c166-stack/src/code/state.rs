//! What is known of the CPU at one point of a path.

use c166_isa::Sequence;

use super::pointer::Pointer;
use super::registers::{PRESERVED, Registers};
use crate::figures::{KINDS, USER};

/// The set of R0 to R15 that is in use.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Bank {
    #[default]
    Inherited,
    /// One that PSW selects by this number.
    Local(u8),
    /// One that CP has been pointed at.
    Other,
}

#[derive(Clone, Copy)]
pub struct State {
    /// SP and R15.
    pub pointers: [Pointer; 2],
    pub registers: Registers,
    pub sequence: Sequence,
    pub bank: Bank,
    /// The R15 of the inherited bank, while another bank is in use.
    pub parked_r15: Pointer,
    /// SP and R15 just after R15 was pushed, while it is on the system stack.
    pub pushed_r15: Option<[Pointer; 2]>,
    /// The address at which R15 was stored since the last call, and its value.
    pub stored_r15: Option<(u32, Pointer)>,
    /// How many words have been pushed since SP last moved otherwise, up to 3.
    pub fresh_pushes: u8,
    pub has_replaced_return: bool,
    pub has_pushed_cp: bool,
    /// The general registers that have been taken back from a stack, as a set of bits.
    pub restored: u16,
    /// Those whose value comes of a calculation that may have changed any bit.
    pub computed: u16,
}

/// What has come of [`State::join`].
#[derive(Default)]
pub struct Joined {
    pub has_changed: bool,
    /// The stacks on whose depth the paths disagree.
    pub is_uneven: [bool; 2],
}

impl State {
    pub fn at_entry() -> Self {
        Self {
            pointers: Default::default(),
            registers: Registers::UNKNOWN,
            sequence: Sequence::default(),
            bank: Bank::default(),
            parked_r15: Pointer::default(),
            pushed_r15: None,
            stored_r15: None,
            fresh_pushes: 0,
            has_replaced_return: false,
            has_pushed_cp: false,
            restored: 0,
            computed: 0,
        }
    }

    /// Paths on different stacks are followed apart.
    #[inline]
    pub fn can_join(&self, other: &Self) -> bool {
        KINDS.iter().all(|&kind| self.pointers[kind].base == other.pointers[kind].base)
            && (self.sequence, self.bank, self.parked_r15.base) == (other.sequence, other.bank, other.parked_r15.base)
    }

    /// Makes this true of another path too. The greater depth counts, but not round after round of a loop.
    pub fn join(&mut self, other: &Self, closes_loop: bool) -> Joined {
        let mut joined = Joined::default();
        for kind in KINDS {
            joined.join_pointers(kind, &mut self.pointers[kind], other.pointers[kind], closes_loop);
        }
        joined.join_pointers(USER, &mut self.parked_r15, other.parked_r15, closes_loop);
        // Which of two values a register has is as good as computed.
        let computed = self.computed | other.computed | self.registers.differing_from(&other.registers);
        joined.set(&mut self.computed, computed);
        joined.has_changed |= self.registers.join(&other.registers);
        if self.pushed_r15 != other.pushed_r15 {
            joined.set(&mut self.pushed_r15, None);
        }
        if self.stored_r15 != other.stored_r15 {
            joined.set(&mut self.stored_r15, None);
        }
        let most = self.fresh_pushes.max(other.fresh_pushes);
        joined.set(&mut self.fresh_pushes, most);
        self.has_pushed_cp |= other.has_pushed_cp;
        self.restored |= other.restored;
        if other.has_replaced_return {
            joined.set(&mut self.has_replaced_return, true);
        }
        joined
    }

    /// Forgets what a callee may change, which is all but the general registers in the set `kept`.
    #[inline]
    pub fn forget_registers_but(&mut self, kept: u16) {
        self.registers.keep_only(kept);
        self.stored_r15 = None;
        self.computed &= PRESERVED;
    }
}

impl Joined {
    #[inline]
    fn set<T: PartialEq>(&mut self, slot: &mut T, value: T) {
        self.has_changed |= *slot != value;
        *slot = value;
    }

    #[inline]
    fn join_pointers(&mut self, kind: usize, own: &mut Pointer, other: Pointer, closes_loop: bool) {
        if *own == other {
            return;
        }
        let is_uneven = own.depth != other.depth;
        self.is_uneven[kind] |= is_uneven;
        let both = Pointer {
            base: own.base,
            depth: if closes_loop { own.depth } else { own.depth.max(other.depth) },
            holds_more: own.holds_more || other.holds_more || is_uneven,
            has_varied: own.has_varied || other.has_varied || is_uneven,
        };
        self.set(own, both);
    }
}
