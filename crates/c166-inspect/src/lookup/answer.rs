//! What is known about an address or a name. It prints as text and serialises as JSON.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use crate::debug_info::BitField;
use crate::firmware::with_offset;
use crate::inventory::Kind;
use crate::text::printable;

/// All that one question has found. Static functions, overlays, unions and bit-fields may give several answers.
#[derive(Serialize)]
pub struct Answers {
    pub(super) query: String,
    pub(super) answers: Vec<Answer>,
}

#[derive(Default, Serialize)]
pub(super) struct Answer {
    pub kind: What,
    pub name: String,
    /// The linear address in question, which lies `offset` bytes into what has the name.
    pub address: u32,
    pub offset: u32,
    pub size: Option<u32>,
    /// The symbols of the function or variable. Aliases and folded duplicates have several.
    pub symbols: Vec<String>,
    pub section: Option<String>,
    pub object: Option<String>,
    pub library: Option<String>,
    /// The address that was asked for, if that lies in the ROM copy.
    pub copy_address: Option<u32>,
    pub vector: Option<Vector>,
    #[serde(flatten)]
    pub code: Option<Code>,
    #[serde(flatten)]
    pub data: Option<Data>,
    pub unknowns: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum What {
    Function,
    Variable,
    Symbol,
    Section,
    Vector,
    Bit,
    #[default]
    Absolute,
}

impl From<Kind> for What {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Function => Self::Function,
            Kind::Variable => Self::Variable,
            Kind::Symbol => Self::Symbol,
            Kind::Section => Self::Section,
        }
    }
}

#[derive(Serialize)]
pub(super) struct Vector {
    pub number: u32,
    /// Whether it jumps to itself. `None` if the file has no code.
    pub idle: Option<bool>,
}

#[derive(Serialize)]
pub(super) struct Code {
    /// Shared and folded code has several.
    pub lines: Vec<Line>,
    /// The functions that were inlined here, the innermost first.
    pub inlined: Vec<String>,
    pub callers: Vec<Call>,
    pub callees: Vec<Call>,
}

#[derive(Serialize)]
pub(super) struct Line {
    pub file: String,
    pub line: u64,
}

/// The calls and jumps between two functions.
#[derive(Serialize)]
pub(super) struct Call {
    /// The other function. `None` for calls through a pointer.
    pub name: Option<String>,
    /// The addresses of the instructions.
    pub at: Vec<u32>,
}

#[derive(Default, Serialize)]
pub(super) struct Data {
    #[serde(rename = "type")]
    pub type_name: Option<String>,
    pub bits: Option<BitField>,
    pub near_address: Option<u16>,
    pub initial_value: Option<InitialValue>,
    pub members: Vec<Member>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum InitialValue {
    /// The image holds it at its own address. `bytes` are the first ones.
    InPlace {
        address: u32,
        bytes: Vec<u8>,
    },
    Copied {
        address: u32,
        bytes: Vec<u8>,
    },
    Cleared,
    None,
}

#[derive(Serialize)]
pub(super) struct Member {
    pub name: String,
    pub address: u32,
    pub size: Option<u32>,
    #[serde(rename = "type")]
    pub type_name: String,
    pub bits: Option<BitField>,
}

impl Answers {
    pub fn is_empty(&self) -> bool {
        self.answers.is_empty()
    }
}

impl Display for Answers {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for answer in &self.answers {
            writeln!(f, "{}", printable(&answer.headline()))?;
            let mut last_title = "";
            for (title, text) in answer.rows() {
                writeln!(f, "  {:13}  {}", if title == last_title { "" } else { title }, printable(&text))?;
                last_title = title;
            }
        }
        Ok(())
    }
}

type Rows = Vec<(&'static str, String)>;

impl Answer {
    fn headline(&self) -> String {
        let place = with_offset(&self.name, self.offset.into());
        let what = match (self.kind, &self.vector) {
            (What::Vector, Some(Vector { number, idle: Some(true) })) => {
                format!("vector {number}, which has no handler and jumps to itself")
            }
            (What::Vector, Some(Vector { number, .. })) => format!("vector {number}"),
            (What::Absolute, _) => {
                return format!("{} is an absolute symbol with the value {:#08x}", self.name, self.address);
            }
            (What::Function, _) => format!("function {place}"),
            (What::Variable, _) => format!("variable {place}"),
            (What::Bit, _) => format!("bit {place}"),
            (What::Symbol, _) => format!("symbol {place}"),
            (What::Section | What::Vector, _) => format!("section {place}"),
        };
        match self.copy_address {
            Some(copy) => format!("{copy:#08x} is the ROM copy of {:#08x}, {what}", self.address),
            None => format!("{:#08x} is {what}", self.address),
        }
    }

    fn rows(&self) -> Rows {
        let mut rows = Rows::new();
        if let Some(code) = &self.code {
            rows.extend(code.lines.iter().map(|Line { file, line }| ("line", format!("{file}:{line}"))));
            rows.extend(code.inlined.iter().map(|name| ("inlined", name.clone())));
        }
        if let Some(Data { type_name, bits, .. }) = &self.data {
            rows.extend(type_name.clone().map(|name| ("type", name)));
            rows.extend(bits.map(|bits| ("bits", bit_range(bits))));
        }
        if let Some(size) = self.size {
            let unit = if size == 1 { "byte" } else { "bytes" };
            rows.push(("size", format!("{size} {unit}, from {:#08x}", self.address - self.offset)));
        }
        if let Some(data) = &self.data {
            let near = data.near_address.map_or("none: no DPP window holds it".into(), |near| format!("{near:#06x}"));
            rows.push(("near address", near));
            rows.extend(data.initial_value.as_ref().map(|value| ("initial value", value.text(self.size))));
        }
        if let (Some(vector), false) = (&self.vector, self.kind == What::Vector) {
            rows.push(("vector", vector.number.to_string()));
        }
        rows.extend(
            self.symbols.iter().filter(|&symbol| *symbol != self.name).map(|symbol| ("symbol", symbol.clone())),
        );
        if self.kind != What::Section {
            rows.extend(self.section.clone().map(|section| ("section", section)));
        }
        match (&self.object, &self.library) {
            (Some(object), Some(library)) => rows.push(("from", format!("{library}({object})"))),
            (object, _) => rows.extend(object.clone().map(|object| ("from", object))),
        }
        if let Some(code) = &self.code {
            rows.extend(calls("called by", &code.callers, self.kind));
            rows.extend(calls("calls", &code.callees, self.kind));
        }
        rows.extend(self.data.iter().flat_map(|data| &data.members).map(|member| ("members", member.text())));
        rows.extend(self.unknowns.iter().map(|unknown| ("not known", unknown.clone())));
        rows
    }
}

fn calls(title: &'static str, calls: &[Call], kind: What) -> Rows {
    if calls.is_empty() && kind != What::Vector {
        return vec![(title, "nothing directly".into())];
    }
    let text = |Call { name, at }: &Call| {
        let places: Vec<_> = at.iter().map(|address| format!("{address:#08x}")).collect();
        format!("{}, at {}", name.as_deref().unwrap_or("through a pointer"), places.join(" "))
    };
    calls.iter().map(|call| (title, text(call))).collect()
}

fn bit_range(BitField { first, width }: BitField) -> String {
    if width <= 1 { first.to_string() } else { format!("{first} to {}", u64::from(first) + u64::from(width) - 1) }
}

impl InitialValue {
    fn text(&self, size: Option<u32>) -> String {
        let (place, bytes) = match self {
            Self::InPlace { bytes, .. } => ("at its own address".into(), bytes),
            Self::Copied { address, bytes } => (format!("copied from {address:#08x}"), bytes),
            Self::Cleared => return "0: start-up code clears it".into(),
            Self::None => return "none: the copy table leaves it alone".into(),
        };
        if bytes.is_empty() {
            return place;
        }
        let pairs: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        format!("{place}: {}{}", pairs.join(" "), if size == Some(bytes.len() as u32) { "" } else { " ..." })
    }
}

impl Member {
    fn text(&self) -> String {
        let bits = self.bits.map_or(String::new(), |bits| format!(", bits {}", bit_range(bits)));
        format!("{:#08x}  {}: {}{bits}", self.address, self.name, self.type_name)
    }
}
