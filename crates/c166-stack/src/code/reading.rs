//! What the instructions of one function say. Its bytes count from its first instruction, so without a return address.

use c166_report::{Cause, PerStack};

use super::pointer::{Base, Pointer};
use crate::figures::{Bytes, FAR_RETURN_ADDRESS, KINDS};
use crate::sites::Site;

pub struct Reading {
    /// The two inherited stacks, then the others that it moves to.
    pub areas: Vec<Area>,
    /// By rising address.
    pub calls: Vec<Call>,
    /// `None` if it never returns.
    pub exit: Option<Exit>,
    /// The first of each cause, with the address of its instruction. Options and records may specify them.
    pub unknowns: Vec<(Cause, u32)>,
    /// The stacks on which it may take more than `areas` say.
    pub is_inexact: PerStack<bool>,
    /// Whether a callee leaves bytes to it.
    pub inherits_bytes: bool,
    pub has_reti: bool,
    /// Whether it calls or jumps through a pointer, be it known or not.
    pub uses_pointers: bool,
    /// Whether one of those has taken its targets from an option.
    pub uses_stated_targets: bool,
    /// The places in its own code that it comes to through a pointer.
    pub cases: Vec<Site>,
    /// Where code of its own begins that only a pointer with unknown targets can lead to.
    pub gaps: Vec<Site>,
    /// The function symbols that it runs past as part of itself.
    pub inner_labels: Vec<Site>,
    /// The constants that it loads into STKOV.
    pub limits: Vec<u16>,
    /// Whether it calls anything before it loads the first of those.
    pub calls_before_limit: bool,
    /// What it loads into STKUN, and where. `None` is a value that is no constant.
    pub underflow_limits: Vec<(Option<u16>, u32)>,
    pub loads_stack_segment: bool,
    /// The addresses within code at which it stores.
    pub patches: Vec<u32>,
    /// Whether it puts a value on a stack that would lower the level if it came back into PSW.
    pub has_stored_level: bool,
    /// A constant that it loads into VECSEG.
    pub vector_segment: Option<u16>,
    pub bank_stacks: Vec<BankStack>,
    /// Whether it writes a register by which an interrupt selects a local bank.
    pub assigns_banks: bool,
    /// The general registers that it changes, and those that it takes from a stack, as sets of bits.
    pub written: u16,
    pub popped: u16,
    /// Those that it changes again after that.
    pub rewritten: u16,
    /// The registers that may hold a number which a quick reading has not followed, and whether one has mattered.
    pub skipped: u16,
    pub needs_numbers: bool,
}

/// What a function itself does on one stack.
#[derive(Clone, Copy)]
pub struct Area {
    /// Whether SP or R15 points into it.
    pub kind: usize,
    pub base: Base,
    /// The depth at which the function begins there, the least and the greatest.
    pub floor: i32,
    pub lowest: i32,
    pub peak: i32,
    /// The addresses of the instruction that moves there, and of the first that takes bytes.
    pub entered_at: u32,
    pub grown_at: Option<u32>,
    /// Whether the function returns without having moved back.
    pub is_returned_on: bool,
}

/// A constant that is loaded into the R15 of a local register bank.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BankStack {
    pub bank: u8,
    pub stack: u32,
    /// The bytes of the stack that lie above it.
    pub depth: i32,
    pub address: u32,
}

/// A call, or a jump to another function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Call {
    pub address: u32,
    pub callee: Callee,
    pub via: Via,
    pub bases: [Base; 2],
    pub before: [i32; 2],
    /// 0 for a jump.
    pub pushed: u8,
    /// If it was not known how the callee returns: the registers that it was trusted to preserve.
    pub trusted: Option<u16>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Callee {
    At(Site),
    /// A pointer of which neither the code nor an option tells.
    Unknown,
    /// The path goes on in code that cannot be read.
    Unread,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Via {
    /// The instruction names its target.
    Name,
    /// A pointer whose value the code shows.
    Pointer,
    /// A pointer whose targets an option names.
    Option,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Exit {
    /// What its return instruction takes off the system stack. `None` if it is only assumed to return.
    pub popped: Option<u8>,
    /// The bytes that it has taken off the system stack by then, as the shared end of several handlers does.
    pub released: i32,
    /// Whether it loads SP, and so returns to whoever was suspended on that stack.
    pub switches_task: bool,
    /// Where it leaves R15. That is deeper after a routine that saves registers for its caller.
    pub user: Pointer,
}

/// What a caller must know of a callee.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// `None` if it never returns.
    pub exit: Option<Exit>,
    /// The general registers that it does not give back as it found them.
    pub spoiled: u16,
}

impl Area {
    fn new(kind: usize, pointer: Pointer, entered_at: u32) -> Self {
        let Pointer { base, depth, .. } = pointer;
        Self { kind, base, floor: depth, lowest: depth, peak: depth, entered_at, grown_at: None, is_returned_on: false }
    }
}

impl Reading {
    pub fn new(address: u32) -> Self {
        let mut areas = Vec::with_capacity(4);
        areas.extend(KINDS.map(|kind| Area::new(kind, Pointer::default(), address)));
        Self {
            areas,
            calls: Vec::with_capacity(8),
            exit: None,
            unknowns: Vec::new(),
            is_inexact: PerStack::default(),
            inherits_bytes: false,
            has_reti: false,
            uses_pointers: false,
            uses_stated_targets: false,
            cases: Vec::new(),
            gaps: Vec::new(),
            vector_segment: None,
            inner_labels: Vec::new(),
            limits: Vec::new(),
            calls_before_limit: false,
            underflow_limits: Vec::new(),
            loads_stack_segment: false,
            patches: Vec::new(),
            has_stored_level: false,
            bank_stacks: Vec::new(),
            assigns_banks: false,
            written: 0,
            popped: 0,
            rewritten: 0,
            skipped: 0,
            needs_numbers: false,
        }
    }

    /// The most that it is seen to take itself, on whichever stack.
    pub fn frame(&self) -> Bytes {
        let mut frame = Bytes::default();
        for area in &self.areas {
            frame[area.kind] = frame[area.kind].max((area.peak - area.floor).into());
        }
        frame
    }

    /// Whether its instructions tell all that it takes itself.
    pub fn is_plain(&self) -> bool {
        *self.is_inexact == [false; 2] && self.calls.iter().all(|call| call.callee != Callee::Unread)
    }

    /// Takes note that the instruction at `address` brings a stack to `pointer`.
    #[inline]
    pub fn reach(&mut self, kind: usize, pointer: Pointer, address: u32) -> &mut Area {
        let known = self.areas.iter().position(|area| (area.kind, area.base) == (kind, pointer.base));
        let position = known.unwrap_or_else(|| {
            self.areas.push(Area::new(kind, pointer, address));
            self.areas.len() - 1
        });
        let area = &mut self.areas[position];
        area.lowest = area.lowest.min(pointer.depth);
        if pointer.depth > area.peak {
            area.peak = pointer.depth;
            area.grown_at.get_or_insert(address);
        }
        area
    }

    pub fn note(&mut self, cause: Cause, address: u32) {
        if self.unknowns.iter().all(|&(known, _)| known != cause) {
            self.unknowns.push((cause, address));
        }
    }

    /// The same for a cause that keeps the code from telling how much of a stack is taken.
    pub fn note_inexact(&mut self, kind: usize, cause: Cause, address: u32) {
        self.is_inexact[kind] = true;
        self.note(cause, address);
    }
}

impl Outcome {
    /// What is assumed of the target of a call that pushes so many bytes, or of a jump, before it has been read.
    pub fn trusted(pushed: u8) -> Self {
        let popped = Some(if pushed == 0 { FAR_RETURN_ADDRESS } else { pushed });
        Self { exit: Some(Exit { popped, ..Exit::default() }), spoiled: 0 }
    }
}
