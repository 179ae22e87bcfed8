//! All that the reading of a function depends on, besides how its callees return.

use c166_abi::c_library::POINTER_CALLER;
use c166_isa::{Flow, Operand, decode};

use crate::entries::Entries;
use crate::figures::FAR_RETURN_ADDRESS;
use crate::sites::{Site, Sites};
use crate::stacks::Stacks;
use crate::starts::Starts;
use crate::stated::Stated;
use crate::text::Texts;

pub struct Context<'c> {
    pub sites: &'c Sites<'c>,
    pub texts: &'c Texts<'c>,
    pub starts: &'c Starts,
    pub entries: &'c Entries,
    pub stacks: &'c Stacks<'c>,
    pub stated: &'c Stated<'c>,
    /// A call of it is a call through a pointer in its caller.
    pub pointer_caller: Option<Site>,
    /// The registers in which it takes the offset and the segment, if its code shows them.
    pub pointer_registers: Option<[u8; 2]>,
}

impl<'c> Context<'c> {
    pub fn new(
        texts: &'c Texts<'c>,
        starts: &'c Starts,
        entries: &'c Entries,
        stacks: &'c Stacks<'c>,
        stated: &'c Stated<'c>,
    ) -> Self {
        let pointer_caller = texts.sites.named(POINTER_CALLER);
        let pointer_registers = pointer_caller.and_then(|site| registers_jumped_through(texts, site));
        Self { sites: texts.sites, texts, starts, entries, stacks, stated, pointer_caller, pointer_registers }
    }
}

/// The only way to jump to a far pointer is to push its segment and its offset, and to return.
fn registers_jumped_through(texts: &Texts<'_>, site: Site) -> Option<[u8; 2]> {
    let Site::Inside(block, offset) = site else { return None };
    let bytes = texts.of(block)?.bytes.get(offset as usize..)?;
    let instruction = |position: usize| decode(bytes.get(2 * position..)?);
    let pushed = |position| match instruction(position).filter(|it| it.mnemonic().name == "push")?.operands()[..] {
        [Operand::Word(register)] => Some(register),
        _ => None,
    };
    let returns = instruction(2)?.flow(0) == Flow::Return { popped: FAR_RETURN_ADDRESS };
    returns.then_some([pushed(1)?, pushed(0)?])
}
