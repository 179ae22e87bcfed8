//! Chooses the form of each instruction, once all names are known.

use c166_abi::FlagField;
use c166_isa::{Condition, Repeat, Slot, has_known_mac_unit, short_number};

use crate::evaluate::Scope;
use crate::messages::*;
use crate::program::{
    Expression, Hint, Instruction, Item, Jump, Mnemonic, Operand, Procedure, Program, Statement, exact,
};
use crate::source::{Errors, Result, Span};

const ALWAYS: Condition = Condition::ALWAYS;

/// Replaces every [`Item::Statement`].
pub fn select_forms(program: &mut Program) -> Result<(), Errors> {
    let mut errors = Errors::default();
    for section in 0..program.sections.len() {
        let written = std::mem::take(&mut program.sections[section].items);
        let mut selector = Selector { scope: Scope::early(program), section, cover: Cover::default() };
        let mut items = Vec::with_capacity(written.len());
        for (item, span) in written {
            let item = match item {
                Item::Statement(statement) => errors.note(selector.select(statement, span))?,
                other => Some(other),
            };
            items.extend(item.map(|item| (item, span)));
        }
        program.sections[section].items = items;
    }
    errors.or(())
}

struct Selector<'a> {
    scope: Scope<'a>,
    section: usize,
    cover: Cover,
}

/// What the last ATOMIC or EXT instruction does to those after it.
#[derive(Clone, Copy, Default)]
struct Cover {
    /// How many it still covers.
    left: u32,
    /// Short register numbers mean ESFRs.
    extended: bool,
    /// Data addresses lead to a page or segment of its choice.
    in_window: bool,
}

impl Selector<'_> {
    fn select(&mut self, statement: Statement, span: Span) -> Result<Item> {
        let cover = if self.cover.left > 0 { self.cover } else { Cover::default() };
        self.cover.left = self.cover.left.saturating_sub(1);
        let Statement { mnemonic, hint, repeat, operands, procedure } = statement;
        let (condition, target) = match &operands[..] {
            [Operand::Condition(condition), Operand::Address(target)] => (*condition, Some(target)),
            [Operand::Address(target)] => (ALWAYS, Some(target)),
            _ => (ALWAYS, None),
        };
        let mut operands_from = 0;
        let name = match (mnemonic, target) {
            (Mnemonic::Exact(exact), _) => return self.first_form(exact, repeat, operands, cover, span),
            (Mnemonic::Return, _) => match procedure {
                Procedure::Far => "rets",
                Procedure::Near => "retn",
                Procedure::Interrupt => "reti",
            },
            (Mnemonic::Call, None) => "calli",
            (Mnemonic::Call, Some(target)) if self.is_near(target)? => "calla",
            (Mnemonic::Call, Some(_)) if condition != ALWAYS => {
                return Err(span.error(OPERANDS, "only a near procedure can be called under a condition"));
            }
            (Mnemonic::Jump, None) => "jmpi",
            (Mnemonic::Jump, Some(target)) => {
                let far = self.scope.place(&self.scope.value(target)?).is_none_or(|place| place.0 != self.section);
                // A JMPS has no condition, and needs a JMPR with the opposite one around it.
                let suits_jmps = condition == ALWAYS || condition.opposite().is_some();
                if condition.tests_user_bit() && hint == Some(Hint::NotTaken) {
                    "jmpa-"
                } else if condition.tests_user_bit() || far && (self.is_near(target)? || !suits_jmps) {
                    "jmpa"
                } else if far && condition == ALWAYS {
                    operands_from = operands.len() - 1;
                    "jmps"
                } else {
                    let hint = hint.filter(|_| self.predicts_jumps());
                    return Ok(Item::Jump(Jump { condition, hint, target: target.clone(), far }));
                }
            }
            (Mnemonic::Call, Some(_)) => {
                operands_from = operands.len() - 1;
                "calls"
            }
        };
        self.first_form(exact(name), None, operands[operands_from..].into(), cover, span)
    }

    fn core(&self) -> String {
        self.scope.program.flags.value_name(FlagField::Core)
    }

    fn predicts_jumps(&self) -> bool {
        self.core().starts_with("xc16x") || self.core().starts_with("super10")
    }

    /// Refuses what the core lacks, or may encode in another way.
    fn check_core(&self, exact: c166_isa::Mnemonic, operands: &[Operand], span: Span) -> Result<()> {
        let (core, name) = (self.core(), exact.name);
        let is_newest = has_known_mac_unit(self.scope.program.flags);
        let lacks = |what: &str| Err(span.error(UNSUPPORTED, format!("the core {core} has no `{what}`")));
        match operands {
            _ if core == "8xc166" && exact.forms[0].slots.last() == Some(&Slot::Count) => lacks(name),
            _ if is_newest => Ok(()),
            _ if exact.is_of_mac_unit() => {
                let text = format!("`{name}` is known only for the MAC unit of the XC16x and Super10, not for {core}");
                Err(span.error(UNSUPPORTED, text))
            }
            [Operand::Condition(condition), ..] if condition.tests_user_bit() => lacks(condition.name()),
            _ if matches!(name, "jmpa-" | "calla-" | "enwdt" | "sbrk") => {
                Err(span
                    .error(UNSUPPORTED, format!("`{name}` is known only for the XC16x and Super10, not for {core}")))
            }
            _ => Ok(()),
        }
    }

    fn is_near(&self, target: &Expression) -> Result<bool> {
        let anchor = self.scope.value(target)?.anchor();
        Ok(anchor.is_some_and(|(id, _)| self.scope.program.symbols[id].procedure == Procedure::Near))
    }

    fn first_form(
        &mut self,
        exact: c166_isa::Mnemonic,
        repeat: Option<Repeat>,
        operands: Vec<Operand>,
        cover: Cover,
        span: Span,
    ) -> Result<Item> {
        self.check_core(exact, &operands, span)?;
        let constant = |operand: &Operand| match operand {
            Operand::Immediate(value) | Operand::Address(value) if !value.is_wide() => {
                Ok(self.scope.value(value)?.number())
            }
            _ => Ok(None),
        };
        let mut constants: Vec<_> = operands.iter().map(constant).collect::<Result<_>>()?;
        let extended = cover.extended;
        if let ([Operand::Address(_), Operand::Address(_)], [destination, Some(source)]) =
            (&operands[..], &mut constants[..])
            && short_number(*source, extended).is_some()
            && exact.prefers_mem_destination(cover.in_window)
        {
            *destination = None;
        }
        let fits = |slots: &[Slot]| {
            slots.len() == operands.len()
                && slots.iter().enumerate().all(|(at, slot)| takes(*slot, &operands[at], constants[at], extended))
        };
        let Some(form) = exact.forms.iter().find(|form| fits(form.slots)) else {
            let spelled = |slots: &[Slot]| slots.iter().map(|slot| slot.spelling()).collect::<Vec<_>>().join(",");
            let forms: Vec<_> = exact.forms.iter().map(|form| spelled(form.slots)).collect();
            let forms = if forms == [""] { "none".into() } else { forms.join(" | ") };
            let error = span.error(OPERANDS, format!("no form of `{}` takes these operands", exact.name));
            return Err(error.hint(format!("it takes {forms}")));
        };
        if form.slots.last() == Some(&Slot::Count) {
            let count = match operands.last() {
                Some(Operand::Immediate(count)) => self.scope.value(count)?.number().unwrap_or(0),
                _ => unreachable!("the form was chosen for these operands"),
            };
            self.cover = Cover { left: count, extended: exact.name.ends_with('r'), in_window: form.slots.len() == 2 };
        }
        let bits = exact.fixed_bits(form) | repeat.map_or(0, Repeat::bits);
        Ok(Item::Instruction(Instruction { bits, form, operands, extended }))
    }
}

/// `constant` is the operand's value, if the assembler knows it and may choose a short form for it.
fn takes(slot: Slot, operand: &Operand, constant: Option<u32>, extended: bool) -> bool {
    use Slot::*;
    if let Some(plain) = operand.plain() {
        return slot.encode(plain).is_some();
    }
    match (operand, slot) {
        (Operand::Indexed(..), Indexed(_)) | (Operand::Bit(..), Bit(..)) => true,
        (Operand::Immediate(_), Data3 | Data4) => constant.is_some_and(|number| number <= slot.fields()[0].largest()),
        (Operand::Immediate(_), _) => slot.is_immediate(),
        (Operand::Address(_), Reg | RegB) => constant.is_some_and(|address| short_number(address, extended).is_some()),
        (Operand::Address(_), Mem | Bit(..) | BitWord | Relative | RelativeAfterBit) => true,
        (Operand::Address(_), Near | Far | FarSegment | FarOffset) => true,
        _ => false,
    }
}
