//! Why a stack bound is only a lower bound.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

/// Something that neither the code, nor a record, nor an option tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unknown {
    pub function: u32,
    pub cause: Cause,
    /// That of the instruction in question.
    pub address: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The function is called again before it returns. One round is counted.
    Recursion,
    /// It calls or jumps through a pointer whose targets nobody has named.
    IndirectCall,
    /// It is not part of the image, and has no records.
    NoCode,
    /// The program stores into its code.
    Patched,
    VariableSize,
    UnevenDepth,
    BytesLeft,
    /// It loads a stack pointer with a value that is no constant, or does not return on the stack that it came on.
    OtherStack,
    /// It loads SP or R15 with a constant that points into no stack that is checked.
    UnnamedStack {
        is_system: bool,
        value: u16,
    },
    OtherBank,
    /// It selects the global register bank, and may have been entered in a local one.
    LeavesLocalBank,
    /// Nothing is known to run on the stack with this index. The function loads it, or else is the first entry point.
    IdleStack(u32),
    UseOutsideSwitch,
    EmptyVector,
    RunsOff,
    Unreadable,
    TooIntricate,
    VariableLimit,
    VariableUnderflowLimit,
    LimitNotSet,
    /// STKUN lies below the top of a system stack.
    UnderflowLimit,
    SegmentNotSet,
    /// It points CP at a bank and gives that no R15, which a handler that interrupts it would use.
    BankWithoutStack,
    /// A handler whose return does not take what the interrupt has pushed.
    NoReti,
    /// It sets the CPU to this level.
    LowersLevel(u8),
    UnreachedHandler,
    /// It has a vector, but its address is taken too.
    TakenHandler,
    UnreachedFunction,
    /// It is part of a function that jumps through a pointer, and no known path leads to it.
    UnreachedCase,
    /// It lies where VECSEG puts the vectors, but the script does not.
    UnreachedVector,
    /// It is reached, but its address is taken for no known call, and the program has a kernel.
    PossibleTask,
    LinkFailed,
}

impl Cause {
    /// What stands before the name of the function in a sentence, and what follows it.
    pub fn in_words(self) -> [&'static str; 2] {
        let after = match self {
            Self::Recursion => return ["recursion through ", ""],
            Self::IndirectCall => return ["indirect call in ", ""],
            Self::NoCode => return ["no call records for ", ""],
            Self::Patched => " is rewritten by the program",
            Self::VariableSize => " moves a stack pointer by a variable amount",
            Self::UnevenDepth => " leaves a stack unbalanced",
            Self::BytesLeft => " may return with bytes left on the user stack",
            Self::OtherStack => " loads a stack pointer",
            Self::UnnamedStack { .. } => " loads a stack pointer with an address outside the known stacks",
            Self::OtherBank => " uses the user stack of another register bank",
            Self::IdleStack(_) => return ["nothing is known to run on a stack that is set up from ", ""],
            Self::LeavesLocalBank => " leaves the local register bank that it is entered in",
            Self::UseOutsideSwitch => " uses the user stack of the code that it interrupts",
            Self::EmptyVector => " traps to a vector without a handler",
            Self::RunsOff => " runs past the end of its section",
            Self::Unreadable => " has an unknown instruction",
            Self::TooIntricate => " shares too much code with others to be followed",
            Self::VariableLimit => " loads STKOV with a value that is no constant",
            Self::VariableUnderflowLimit => " loads STKUN with a value that is no constant",
            Self::LimitNotSet => {
                return ["STKOV keeps its reset value, 0xfa00, and the stack passes it after ", " has loaded SP"];
            }
            Self::UnderflowLimit => {
                " loads STKUN with an address below the top of a system stack, where a return traps"
            }
            Self::SegmentNotSet => " loads SP for a stack outside segment 0, but nothing loads SPSEG",
            Self::BankWithoutStack => {
                " selects a register bank without an R15, and a handler with a user stack can interrupt it"
            }
            Self::NoReti => " handles an interrupt, but does not return by RETI",
            Self::TakenHandler => " has a vector, but its address is taken too, as for a fast interrupt",
            Self::LowersLevel(_) => " lets a handler be interrupted again, by lowering the CPU's level",
            Self::UnreachedHandler => " returns by RETI, but no vector leads to it",
            Self::UnreachedFunction => " has its address taken, but no entry point reaches it",
            Self::UnreachedCase => " may be the target of a jump through a pointer, but no option names it",
            Self::UnreachedVector => " lies in the vectors that VECSEG selects, but no entry point reaches it",
            Self::PossibleTask => " has its address taken for no known call, and may be a task",
            Self::LinkFailed => " was not held against its code, as the link failed",
        };
        ["", after]
    }

    /// The JSON map's `kind` and `obstacle`.
    fn keys(self) -> (&'static str, Option<&'static str>) {
        let obstacle = |name| ("no_records", Some(name));
        match self {
            Self::Recursion => ("recursion", None),
            Self::IndirectCall | Self::Patched => ("indirect_call", None),
            Self::NoCode => ("no_records", None),
            Self::VariableSize => obstacle("variable_size"),
            Self::UnevenDepth | Self::NoReti => obstacle("uneven_depth"),
            Self::BytesLeft => obstacle("bytes_left"),
            Self::OtherStack
            | Self::UnnamedStack { .. }
            | Self::OtherBank
            | Self::LeavesLocalBank
            | Self::BankWithoutStack
            | Self::SegmentNotSet => obstacle("other_stack"),
            Self::UseOutsideSwitch => obstacle("use_outside_switch"),
            Self::EmptyVector => obstacle("empty_vector"),
            Self::RunsOff => obstacle("runs_off"),
            Self::Unreadable => obstacle("unreadable"),
            Self::TooIntricate => obstacle("too_intricate"),
            Self::LinkFailed => obstacle("link_failed"),
            Self::VariableLimit | Self::VariableUnderflowLimit | Self::LimitNotSet | Self::UnderflowLimit => {
                ("stack_limit", None)
            }
            Self::LowersLevel(_) => ("lowered_level", None),
            Self::IdleStack(_)
            | Self::UnreachedHandler
            | Self::TakenHandler
            | Self::UnreachedFunction
            | Self::UnreachedCase
            | Self::UnreachedVector
            | Self::PossibleTask => ("unreached", None),
        }
    }
}

impl Serialize for Unknown {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (kind, obstacle) = self.cause.keys();
        let mut fields = serializer.serialize_struct("Unknown", 5)?;
        fields.serialize_field("kind", kind)?;
        fields.serialize_field("function", &self.function)?;
        fields.serialize_field("obstacle", &obstacle)?;
        fields.serialize_field("address", &self.address)?;
        fields.serialize_field("words", &self.cause.in_words())?;
        fields.end()
    }
}
