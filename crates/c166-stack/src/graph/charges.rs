//! Which stack is charged with what a function does after it has moved a stack pointer elsewhere.

use c166_report::Cause;

use crate::code::{Area, BankStack, Base, Reading};
use crate::entries::Entry;
use crate::facts::Facts;
use crate::figures::USER;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Charge {
    /// The stack of whoever calls or starts the function.
    Usual,
    /// The same for want of better, with an unknown.
    Unknown(Cause),
    /// The stack with this index, from its top.
    Anew(u32),
    /// The stacks that this local register bank is given, on top of what other users of the bank have taken.
    LocalBank(u8),
    /// Every stack, as it may be that of any task.
    Everywhere,
    /// None. It is an unknown if it takes any bytes.
    Nowhere(Cause),
}

/// `bank_stacks` are those of the whole program, each with the function that loads it.
pub fn of(
    facts: &Facts<'_>,
    function: u32,
    reading: &Reading,
    area: &Area,
    bank_stacks: &[(u32, BankStack)],
) -> Charge {
    let (entries, site) = (facts.context.entries, facts.site(function));
    let is_stated = facts.statement(function).switches_stacks;
    if let (USER, Some(own)) = (area.kind, entries.common(site, Entry::handler_stack)) {
        let is_switched_by_hardware = bank_stacks.iter().any(|(_, given)| given.stack == own)
            && reading.areas.iter().all(|area| area.kind != USER || area.base == Base::Inherited);
        match area.base {
            Base::Inherited if is_switched_by_hardware => return Charge::Usual,
            Base::Inherited | Base::Loaded { is_second: true } => return Charge::Nowhere(Cause::UseOutsideSwitch),
            Base::Loaded { .. } | Base::LocalBank(_) | Base::OtherBank => return Charge::Usual,
            Base::Stack(_) | Base::Unnamed(_) => {}
        }
    }
    match area.base {
        Base::Inherited => Charge::Usual,
        Base::Stack(stack) if entries.common(site, |it| it.runs_on[area.kind]) == Some(stack.into()) => Charge::Usual,
        Base::Stack(stack) => Charge::Anew(stack.into()),
        Base::LocalBank(bank) if bank_stacks.iter().any(|(_, given)| given.bank == bank) => Charge::LocalBank(bank),
        Base::Loaded { .. } | Base::OtherBank | Base::LocalBank(_) if is_stated => Charge::Everywhere,
        Base::Loaded { .. } => Charge::Unknown(Cause::OtherStack),
        Base::OtherBank | Base::LocalBank(_) => Charge::Nowhere(Cause::OtherBank),
        Base::Unnamed(value) => {
            let cause = Cause::UnnamedStack { is_system: area.kind != USER, value };
            if is_stated && !area.is_returned_on { Charge::Nowhere(cause) } else { Charge::Unknown(cause) }
        }
    }
}

impl Charge {
    pub fn is_usual(self) -> bool {
        matches!(self, Self::Usual | Self::Unknown(_))
    }
}
