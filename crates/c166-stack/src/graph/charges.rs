//! Which stack is charged with what a function does after it has moved a stack pointer elsewhere.

use c166_report::Cause;

use crate::code::{Area, BankStack, Base};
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

/// One for each of the `areas` of a function. `bank_stacks` are those of the whole program.
pub fn of(facts: &Facts<'_>, function: u32, areas: &[Area], bank_stacks: &[(u32, BankStack)]) -> Vec<Charge> {
    let handler_stack = facts.context.entries.common(facts.site(function), Entry::handler_stack);
    let charge = |area: &Area| {
        let in_handler = handler_stack.and_then(|own| in_handler_with_stack(area, areas, own, bank_stacks));
        in_handler.unwrap_or_else(|| in_any_function(facts, function, area, bank_stacks))
    };
    areas.iter().map(charge).collect()
}

/// `--handler-stack` says that the handler uses no user stack but its `own`. `None` where that makes no difference.
fn in_handler_with_stack(area: &Area, areas: &[Area], own: u32, bank_stacks: &[(u32, BankStack)]) -> Option<Charge> {
    let is_switched_by_hardware = bank_stacks.iter().any(|(_, given)| given.stack == own)
        && areas.iter().all(|area| area.kind != USER || area.base == Base::Inherited);
    match area.base {
        _ if area.kind != USER => None,
        Base::Inherited if is_switched_by_hardware => Some(Charge::Usual),
        Base::Inherited | Base::Loaded { is_second: true } => Some(Charge::Nowhere(Cause::UseOutsideSwitch)),
        Base::Loaded { .. } | Base::LocalBank(_) | Base::OtherBank => Some(Charge::Usual),
        Base::Stack(_) | Base::Unnamed(_) => None,
    }
}

fn in_any_function(facts: &Facts<'_>, function: u32, area: &Area, bank_stacks: &[(u32, BankStack)]) -> Charge {
    let (entries, site) = (facts.context.entries, facts.site(function));
    let is_stated = facts.statement(function).switches_stacks;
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
