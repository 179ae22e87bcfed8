//! The two stacks, and what the CPU puts on them.
//!
//! SP points into the system stack, and R15 into the user stack. Both grow down.

use c166_report::PerStack;

/// The positions of the two stacks in a [`PerStack`].
pub const SYSTEM: usize = 0;
pub const USER: usize = 1;
pub const KINDS: [usize; 2] = [SYSTEM, USER];

/// Bytes of both stacks.
pub type Bytes = PerStack<i64>;

/// What CALLS pushes: CSP and IP.
pub const FAR_RETURN_ADDRESS: u8 = 4;
/// What the CPU pushes for an interrupt or a trap: PSW, CSP and IP.
pub const INTERRUPT_FRAME: u8 = 6;

/// An interrupt is taken only if its level is above the CPU's, which is 0 to 15. So no more than this many nest.
pub const HIGHEST_LEVEL: u32 = 15;
