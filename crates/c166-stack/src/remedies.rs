//! Each unknown in words: where it is, and the option that specifies it.

use c166_abi::Near;
use c166_diag::Diagnostic;
use c166_report::{Cause, EntryKind, StackUse, Unknown};
use c166_resolve::FileId;

use crate::facts::Facts;
use crate::figures::{SYSTEM, USER};
use crate::messages::STACK_DETAIL;
use crate::naming::sites_named;
use crate::reach::{Reach, Way};
use crate::sites::{Block, Site};

/// Gives `FILE:LINE` for an offset in a section of an object, if its debug information tells.
pub type SourceLines<'s> = &'s dyn Fn(FileId, u32, u32) -> Option<String>;

pub struct Adviser<'a> {
    pub facts: &'a Facts<'a>,
    pub reach: &'a Reach,
    pub found: &'a StackUse<'a>,
    pub source_lines: SourceLines<'a>,
}

impl Adviser<'_> {
    /// Its hint is the option to paste. Words in capitals are to be filled in.
    pub fn detail(&self, unknown: Unknown) -> Diagnostic {
        let Unknown { cause, function, address } = unknown;
        let [before, after] = cause.in_words();
        let place = match (cause, self.reach.way_to(function)) {
            (Cause::NoCode, Some(Way::Call { caller, address })) => {
                format!(", which `{}` calls{}", self.found.label(caller), self.place(caller, address))
            }
            _ => self.place(function, address),
        };
        let text = format!("{before}`{}`{after}{place}{}", self.found.label(function), self.remark(unknown));
        STACK_DETAIL.says(text).hint(self.remedy(unknown))
    }

    /// Words to follow the name of a function: the address of an instruction, and its source line or its object.
    pub fn place(&self, function: u32, address: Option<u32>) -> String {
        let at = address.map_or(String::new(), |address| format!(" at {address:#08x}"));
        match self.source_of(function, address) {
            Some(source) => format!("{at} ({source})"),
            None => at,
        }
    }

    /// The name by which an option finds the function. That is the one in the map, unless others have it too.
    pub fn option_name(&self, function: u32) -> String {
        let (sites, label) = (self.facts.context.sites, self.found.label(function));
        let site = self.facts.site(function);
        match (sites_named(sites, &label), sites.address_of(site)) {
            (Ok(named), _) if named == [site] || named == [sites.original(site)] => label,
            (_, Some(address)) => format!("{address:#08x}"),
            (_, None) => label,
        }
    }

    fn source_of(&self, function: u32, address: Option<u32>) -> Option<String> {
        let (sites, site) = (self.facts.context.sites, self.facts.site(function));
        let Site::Inside(Block::Section(section), start) = sites.original(site) else { return None };
        let offset = match address {
            Some(address) => address.wrapping_sub(sites.address_of(site)?).wrapping_add(start),
            None => start,
        };
        let piece = sites.program.pieces_of(section).filter(|piece| piece.offset <= offset).last()?;
        let line = (self.source_lines)(piece.file, piece.index, offset - piece.offset);
        Some(line.unwrap_or_else(|| sites.program.files[piece.file].origin.to_string()))
    }

    fn remark(&self, Unknown { cause, function, .. }: Unknown) -> String {
        match (cause, self.facts.fixed_frame(function)) {
            (Cause::VariableSize | Cause::UnevenDepth, Some(fixed)) => {
                format!("; the fixed part of its frame is {} and {} bytes", fixed[SYSTEM], fixed[USER])
            }
            (Cause::IdleStack(stack), _) => format!(": `{}`", self.found.stacks[stack as usize].name),
            (Cause::UnnamedStack { is_system: true, value }, _) => format!(": SP becomes {value:#06x}"),
            (Cause::UnnamedStack { is_system: false, value }, _) => {
                let dpp = self.facts.context.sites.layout.script().target.dpp;
                format!(": R15 points at {:#08x}", dpp.linear(Near(value.wrapping_sub(1))).0 + 1)
            }
            _ => String::new(),
        }
    }

    fn remedy(&self, unknown: Unknown) -> String {
        let (function, name) = (unknown.function, self.option_name(unknown.function));
        let is_handler = self.facts.is_entered_as(function, EntryKind::Handler);
        match unknown.cause {
            Cause::Recursion => format!("--recursion={name}=DEPTH"),
            Cause::IndirectCall | Cause::Patched => format!("--indirect-call={name}=TARGET,..."),
            Cause::NoCode => format!("--stack-frame={name}=SYSTEM,USER"),
            Cause::BytesLeft if unknown.address.is_none() && is_handler => "make the handler release them".into(),
            Cause::VariableSize | Cause::UnevenDepth | Cause::BytesLeft => {
                format!("--stack-frame={name}={}", self.frame_to_complete(unknown))
            }
            Cause::OtherBank if is_handler => format!("--handler-stack={name}=STACK"),
            Cause::OtherStack | Cause::OtherBank | Cause::VariableLimit | Cause::VariableUnderflowLimit => {
                format!("--stack-switch={name}")
            }
            Cause::UnnamedStack { .. } if self.facts.is_entered_as(function, EntryKind::Reset) => {
                format!("--stack-root={name}=STACK,SYSTEM_STACK")
            }
            Cause::UnnamedStack { is_system: false, .. } if is_handler => format!("--handler-stack={name}=STACK"),
            Cause::UnnamedStack { .. } => format!("--stack-switch={name}=STACK"),
            Cause::IdleStack(stack) => {
                let stack = &self.found.stacks[stack as usize].name;
                format!("--handler-stack=HANDLER={stack} or --stack-root=TASK={stack} or --never-runs={stack}")
            }
            Cause::UseOutsideSwitch => format!("leave out --handler-stack for {name}, or make it switch first"),
            Cause::EmptyVector | Cause::RunsOff | Cause::Unreadable | Cause::TooIntricate => {
                format!("--unread-code={name}=SYSTEM,USER")
            }
            Cause::LimitNotSet => "load STKOV in the start-up code, before its first call".into(),
            Cause::UnderflowLimit => "load STKUN with the top of the highest system stack".into(),
            Cause::SegmentNotSet => "load SPSEG in the start-up code".into(),
            Cause::BankWithoutStack => {
                "copy R15 into the bank first, or show by --interrupt-level that no such handler has a higher level"
                    .into()
            }
            Cause::NoReti => "end it with RETI".into(),
            Cause::TakenHandler => format!("--interrupt-handler={name}"),
            Cause::LowersLevel(_) => self.remedy_for_lowered_level(unknown),
            Cause::LeavesLocalBank => "change the bank only in the function that has selected it".into(),
            Cause::UnreachedCase => format!("--indirect-call=CALLER={name} or --never-runs={name}"),
            Cause::PossibleTask => format!("--stack-root={name}=STACK or --indirect-call=CALLER={name}"),
            Cause::UnreachedHandler | Cause::UnreachedVector => {
                format!("--interrupt-handler={name} or --never-runs={name}")
            }
            Cause::UnreachedFunction => {
                format!("--stack-root={name}=STACK or --indirect-call=CALLER={name} or --never-runs={name}")
            }
            Cause::LinkFailed => "make the link succeed".into(),
        }
    }

    /// The figures of `--stack-frame`, with those filled in that are known.
    fn frame_to_complete(&self, Unknown { cause, function, .. }: Unknown) -> String {
        let (Some(reading), Some(fixed)) = (self.facts.reading(function), self.facts.fixed_frame(function)) else {
            return "SYSTEM,USER".into();
        };
        let figure = |kind: usize, word: &str| match self.facts.statement(function).frame {
            Some(frame) => frame.bytes[kind].to_string(),
            None if reading.is_inexact[kind] => word.into(),
            None => fixed[kind].to_string(),
        };
        let leaves_bytes = cause == Cause::BytesLeft || reading.unknowns.iter().any(|it| it.0 == Cause::BytesLeft);
        format!("{},{}{}", figure(SYSTEM, "SYSTEM"), figure(USER, "USER"), if leaves_bytes { ",LEFT" } else { "" })
    }

    /// It names the first handler that has this unknown.
    fn remedy_for_lowered_level(&self, unknown: Unknown) -> String {
        let mut entries = self.facts.context.entries.all.iter().zip(self.found.entries());
        let (entry, bound) =
            entries.find(|(_, bound)| bound.unknowns.contains(&unknown)).expect("an entry point has it");
        let name = self.option_name(self.facts.functions.known(entry.handler).unwrap_or(bound.function));
        match unknown.cause {
            Cause::LowersLevel(level @ 1..) if entry.level.is_none() && !entry.is_hardware_trap() => {
                format!("--recursion={name}=DEPTH or, if that is its own level, --interrupt-level={name}={level}")
            }
            _ => format!("--recursion={name}=DEPTH"),
        }
    }
}
