//! One object of the generated program, before it is encoded for a machine.
//!
//! It is laid out as TASKING's compiler does: a section for each function and variable, each function
//! in a group with its own six debug sections.

mod debug;

pub const FUNCTIONS_PER_OBJECT: u32 = 40;
const VARIABLES_PER_OBJECT: u32 = 8;
/// Nothing calls the last tenth of each object's functions.
const LIVE_PER_OBJECT: u32 = 36;

#[derive(Default)]
pub struct Module {
    pub sections: Vec<Section>,
    /// Sections and symbols are named by position, counted from 1.
    pub symbols: Vec<Symbol>,
    /// The signature and the members.
    pub groups: Vec<(u32, Vec<u32>)>,
}

pub struct Section {
    pub name: String,
    pub kind: Kind,
    pub content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Code,
    Initialised,
    Cleared,
    Debug,
}

#[derive(Default)]
pub struct Content {
    pub bytes: Vec<u8>,
    pub fixups: Vec<(u32, Fixup)>,
}

pub struct Symbol {
    /// `None` for the symbol of a section.
    pub name: Option<String>,
    /// 0 if undefined.
    pub section: u32,
    pub is_code: bool,
}

/// Each names a symbol first.
#[derive(Clone, Copy)]
pub enum Fixup {
    Call(u32),
    /// To this offset in the section.
    Jump(u32, u32),
    Segment(u32),
    OffsetInSegment(u32),
    /// With an addend; 32 bits.
    Address(u32, u32),
    /// The distance between two offsets in a section, which TASKING's compiler leaves to the linker.
    Distance {
        section: u32,
        from: u32,
        to: u32,
        size: u8,
        halved: bool,
    },
}

impl Content {
    pub fn put(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend_from_slice(bytes);
        self
    }

    /// Adds `bytes`, with a fix-up at their start.
    pub fn fix(&mut self, fixup: Fixup, bytes: &[u8]) -> &mut Self {
        self.fixups.push((self.size(), fixup));
        self.put(bytes)
    }

    pub fn size(&self) -> u32 {
        self.bytes.len() as u32
    }
}

/// A fixed stream of numbers, so that every run links the same program.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as u32 % limit
    }
}

pub fn function_name(object: u32, function: u32) -> String {
    format!("Module{object}_update{function}")
}

fn variable_name(object: u32, variable: u32) -> String {
    format!("Module{object}_state{variable}")
}

impl Module {
    pub fn generate(object: u32, objects: u32) -> Self {
        let (mut module, mut dice) = (Self::default(), Dice(object.into()));
        let unit = debug::module_unit(&mut module, object);
        for variable in 0..VARIABLES_PER_OBJECT {
            let name = variable_name(object, variable);
            let kind = if variable == 0 { Kind::Initialised } else { Kind::Cleared };
            let bytes = vec![variable as u8; 2 + 2 * dice.below(8) as usize];
            let (section, _) = module.add(&name, kind, Content { bytes, fixups: Vec::new() });
            module.global(&name, false, section);
        }
        for function in 0..FUNCTIONS_PER_OBJECT {
            let name = function_name(object, function);
            let (section, symbol) = module.add(&name, Kind::Code, Content::default());
            let signature = module.global(&name, true, section);
            let code = module.code(symbol, (object, function), objects, &mut dice);
            debug::function_unit(&mut module, &unit, &name, symbol, code.size());
            module.sections[section as usize - 1].content = code;
            module.groups.push((signature, (section..=module.sections.len() as u32).collect()));
        }
        module
    }

    /// Returns the section and its symbol.
    pub fn add(&mut self, name: &str, kind: Kind, content: Content) -> (u32, u32) {
        self.sections.push(Section { name: name.into(), kind, content });
        let section = self.sections.len() as u32;
        self.symbols.push(Symbol { name: None, section, is_code: kind == Kind::Code });
        (section, self.symbols.len() as u32)
    }

    /// The symbol `name`, which `section` defines unless it is 0.
    fn global(&mut self, name: &str, is_code: bool, section: u32) -> u32 {
        let known = self.symbols.iter().position(|symbol| symbol.name.as_deref() == Some(name));
        let position = known.unwrap_or_else(|| {
            self.symbols.push(Symbol { name: Some(name.into()), section: 0, is_code });
            self.symbols.len() - 1
        });
        self.symbols[position].section |= section;
        position as u32 + 1
    }

    fn code(&mut self, own: u32, (object, function): (u32, u32), objects: u32, dice: &mut Dice) -> Content {
        let mut code = Content::default();
        // The first call makes a chain through all live functions.
        let next = if function + 1 < LIVE_PER_OBJECT { (object, function + 1) } else { ((object + 1) % objects, 0) };
        let mut any = || (dice.below(objects), dice.below(LIVE_PER_OBJECT));
        for (callee_object, callee) in [next, (object, any().1), any(), any()] {
            let symbol = self.global(&function_name(callee_object, callee), true, 0);
            code.fix(Fixup::Call(symbol), &[0xDA, 0, 0, 0]).put(&[0xE6, 0xF4, callee as u8, callee_object as u8]);
        }
        let variable = self.global(&variable_name(object, dice.below(VARIABLES_PER_OBJECT)), false, 0);
        code.fix(Fixup::Segment(variable), &[0xD7, 0, 0, 0]).fix(Fixup::OffsetInSegment(variable), &[0xF2, 0xF5, 0, 0]);
        code.fix(Fixup::Jump(own, 8), &[0x3D, 0]).fix(Fixup::Jump(own, 16), &[0x2D, 0]);
        for _ in 0..2 + dice.below(32) {
            code.put(&[0xF0, dice.below(256) as u8]);
        }
        code.put(&[0xDB, 0]);
        code
    }
}
