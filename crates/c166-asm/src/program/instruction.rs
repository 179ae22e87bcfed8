//! An instruction as it is written, and once its form is chosen.

use c166_isa::{Condition, Form, Pointer, Repeat};

use super::{Expression, Procedure};

#[derive(Clone, Debug)]
pub enum Operand {
    /// R0 to R15.
    Word(u8),
    /// RL0, RH0, RL1 and so on, counted from 0.
    Byte(u8),
    Condition(Condition),
    Immediate(Expression),
    Indirect(u8, Pointer),
    Indexed(u8, Expression),
    /// Memory, an SFR, a bit label or the target of a jump.
    Address(Expression),
    /// A word register or an address, and a bit number.
    Bit(Box<Operand>, Expression),
    /// What only MAC instructions have: a pointer through IDX0 or IDX1, a register of the unit, or `rnd`.
    Mac(c166_isa::Operand),
}

impl Operand {
    /// The operand as the instruction holds it, unless it has an expression.
    pub fn plain(&self) -> Option<c166_isa::Operand> {
        match *self {
            Self::Word(register) => Some(c166_isa::Operand::Word(register)),
            Self::Byte(register) => Some(c166_isa::Operand::Byte(register)),
            Self::Condition(condition) => Some(c166_isa::Operand::Condition(condition)),
            Self::Indirect(register, pointer) => Some(c166_isa::Operand::Indirect(register, pointer)),
            Self::Mac(operand) => Some(operand),
            Self::Immediate(_) | Self::Indexed(..) | Self::Address(_) | Self::Bit(..) => None,
        }
    }
}

/// What `jmp+` and `jmp-` tell the branch prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    Taken,
    NotTaken,
}

#[derive(Clone, Copy)]
pub enum Mnemonic {
    Exact(c166_isa::Mnemonic),
    Jump,
    Call,
    Return,
}

/// An instruction as written.
pub struct Statement {
    pub mnemonic: Mnemonic,
    pub hint: Option<Hint>,
    pub repeat: Option<Repeat>,
    pub operands: Vec<Operand>,
    /// The kind of procedure that it stands in.
    pub procedure: Procedure,
}

/// An instruction whose form is chosen.
pub struct Instruction {
    pub bits: u32,
    pub form: &'static Form,
    pub operands: Vec<Operand>,
    /// Short register numbers mean ESFRs here.
    pub extended: bool,
}

impl Instruction {
    pub fn size(&self) -> u32 {
        self.form.size.into()
    }
}

/// A generic jump that is no single form of the table.
pub struct Jump {
    pub condition: Condition,
    pub hint: Option<Hint>,
    pub target: Expression,
    /// A JMPS with a JMPR around it, and not a JMPR or JMPA within the section.
    pub far: bool,
}

const GENERIC: [(&str, Mnemonic); 3] = [("jmp", Mnemonic::Jump), ("call", Mnemonic::Call), ("ret", Mnemonic::Return)];

impl Mnemonic {
    pub fn find(word: &str) -> Option<Self> {
        if word.starts_with('.') {
            return None;
        }
        // An instruction that has a byte form may be written with a `w`.
        let word_form =
            word.strip_suffix(['w', 'W']).filter(|stem| c166_isa::Mnemonic::find(&format!("{stem}b")).is_some());
        let generic = || GENERIC.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, generic)| *generic);
        c166_isa::Mnemonic::find(word_form.unwrap_or(word)).map(Self::Exact).or_else(generic)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        c166_isa::Mnemonic::all().map(|exact| exact.name).chain(GENERIC.map(|(name, _)| name))
    }

    pub fn is_of_mac_unit(self) -> bool {
        matches!(self, Self::Exact(exact) if exact.is_of_mac_unit())
    }

    /// Whether its first operand may be a condition.
    pub fn takes_condition(self) -> bool {
        match self {
            Self::Exact(exact) => exact.name.starts_with("jmp") || exact.name.starts_with("call"),
            Self::Jump | Self::Call => true,
            Self::Return => false,
        }
    }
}

/// A mnemonic that the assembler itself chooses.
pub fn exact(name: &str) -> c166_isa::Mnemonic {
    c166_isa::Mnemonic::find(name).expect("the table has the forms of the generic instructions")
}
