//! The content of an object, an archive or a linked file as plain data, which prints as text and serialises as JSON.

pub(crate) mod infix;
mod linked;
mod object;
mod text;

use c166_abi::elf::*;
use c166_abi::{FileFlags, FlagField, SectionFlags};
use c166_diag::Diagnostic;
use c166_object::{Archive, MemberContent, Place};
use serde::Serialize;

use crate::firmware::{CopyEntry, Vector};
use crate::linked_elf::is_linked;
use crate::messages::UNREADABLE;
use crate::text::name;
pub(crate) use object::in_expression;

#[derive(Serialize)]
pub struct Dump<'a> {
    file: String,
    #[serde(flatten)]
    content: Content<'a>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Content<'a> {
    Object(Elf<'a>),
    Linked(Elf<'a>),
    Archive {
        members: Vec<Dump<'a>>,
        index: Option<Vec<IndexEntry>>,
    },
    /// A member of a thin archive.
    Outside,
    Unreadable {
        cause: String,
    },
}

#[derive(Serialize)]
struct IndexEntry {
    symbol: String,
    /// A position in `members`.
    member: usize,
}

#[derive(Default, Serialize)]
struct Elf<'a> {
    e_flags: u32,
    #[serde(flatten)]
    models: Models,
    has_spaces: bool,
    entry: Option<u32>,
    segments: Vec<Segment>,
    sections: Vec<Section<'a>>,
    symbols: Vec<Symbol>,
    groups: Vec<Group>,
    calls: Vec<Call>,
    #[serde(flatten)]
    start_up: Option<StartUp>,
}

/// What only a linked file has.
#[derive(Default, Serialize)]
struct StartUp {
    vectors: Vec<Vector>,
    copy_table: Vec<CopyEntry>,
    /// Why these lists may be incomplete.
    start_up_fault: Option<String>,
}

#[derive(Default, Serialize)]
struct Models {
    core: String,
    data_model: String,
    code_model: String,
    return_stack: String,
    double: String,
}

#[derive(Serialize)]
struct Segment {
    load_address: u64,
    run_address: u64,
    file_size: u64,
    memory_size: u64,
    access: String,
}

#[derive(Serialize)]
struct Section<'a> {
    index: u32,
    name: String,
    #[serde(rename = "type")]
    kind: String,
    sh_flags: u32,
    flags: Vec<String>,
    space: Option<&'static str>,
    address: Option<u32>,
    page_size: Option<u32>,
    size: u32,
    align: u32,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_hex")]
    contents: Option<&'a [u8]>,
    relocations: Vec<Fixup>,
}

/// An ordinary relocation, or all records of an expression.
#[derive(Serialize)]
struct Fixup {
    offset: u32,
    /// None for records that break the rules of the stack.
    #[serde(rename = "type")]
    kind: Option<u32>,
    value: String,
    /// Type, symbol index and addend of each.
    records: Vec<(u8, u32, i32)>,
}

#[derive(Serialize)]
struct Symbol {
    index: u32,
    name: String,
    value: u32,
    size: u32,
    binding: &'static str,
    #[serde(rename = "type")]
    kind: &'static str,
    space: Option<&'static str>,
    place: &'static str,
    section: Option<u32>,
}

#[derive(Serialize)]
struct Group {
    comdat: bool,
    signature: Option<String>,
    members: Vec<u32>,
}

#[derive(Serialize)]
struct Call {
    caller: String,
    callee: Option<String>,
    system_stack: i32,
    user_stack: i32,
    kind: String,
}

impl<'a> Dump<'a> {
    /// Reads the file called `name`. `with_contents` adds the bytes of its sections.
    pub fn new(name: &str, bytes: &'a [u8], with_contents: bool) -> Result<Self, Diagnostic> {
        let content =
            if c166_object::is_archive(bytes) { archive(bytes, with_contents) } else { elf(bytes, with_contents) };
        let content = content.map_err(|cause| UNREADABLE.says(format!("{name}: {cause}")))?;
        Ok(Self { file: name.into(), content })
    }

    /// A message for each member of an archive that the dump could not show.
    pub fn unreadable_members(&self) -> Vec<Diagnostic> {
        let Content::Archive { members, .. } = &self.content else { return Vec::new() };
        let message = |member: &Self| match &member.content {
            Content::Unreadable { cause } => Some(UNREADABLE.says(format!("{}({}): {cause}", self.file, member.file))),
            _ => None,
        };
        members.iter().filter_map(message).collect()
    }
}

fn archive(bytes: &[u8], with_contents: bool) -> Result<Content<'_>, String> {
    let archive = Archive::parse(bytes).map_err(|error| error.to_string())?;
    let members = archive.members.iter().map(|member| Dump {
        file: name(member.name),
        content: match member.content {
            MemberContent::Inside(bytes) => {
                elf(bytes, with_contents).unwrap_or_else(|cause| Content::Unreadable { cause })
            }
            MemberContent::Outside => Content::Outside,
        },
    });
    let entry = |(symbol, member): (&c166_object::BStr, usize)| IndexEntry { symbol: name(symbol), member };
    Ok(Content::Archive {
        members: members.collect(),
        index: archive.index.map(|index| index.into_iter().map(entry).collect()),
    })
}

fn elf(bytes: &[u8], with_contents: bool) -> Result<Content<'_>, String> {
    if is_linked(bytes) {
        return linked::read(bytes, with_contents).map(Content::Linked);
    }
    let object = c166_object::Object::parse(bytes).map_err(|error| error.to_string())?;
    Ok(Content::Object(object::read(&object, with_contents)))
}

impl Elf<'_> {
    fn with_flags(flags: FileFlags) -> Self {
        let [core, data_model, code_model, return_stack, double] = FlagField::ALL.map(|field| flags.value_name(field));
        Self {
            e_flags: flags.0,
            models: Models { core, data_model, code_model, return_stack, double },
            ..Self::default()
        }
    }
}

fn as_hex<S: serde::Serializer>(bytes: &Option<&[u8]>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&String::from_iter(bytes.unwrap_or_default().iter().map(|byte| format!("{byte:02x}"))))
}

fn section_type(kind: u32) -> String {
    match kind {
        SHT_PROGBITS => "progbits".into(),
        SHT_NOBITS => "nobits".into(),
        SHT_NOTE => "note".into(),
        other => format!("{other:#x}"),
    }
}

fn flag_words(flags: SectionFlags) -> Vec<String> {
    let is_max = flags.contains(SectionFlags::MAX);
    let rest = if is_max { flags.difference(SectionFlags::MAX) } else { flags };
    let unknown = flags.bits() & !SectionFlags::all().bits();
    let words = rest.iter_names().map(|(word, _)| word.to_lowercase());
    words.chain(is_max.then(|| "max".into())).chain((unknown != 0).then(|| format!("{unknown:#x}"))).collect()
}

fn binding_word(binding: u8) -> &'static str {
    ["local", "global", "weak"].get(usize::from(binding)).unwrap_or(&"other")
}

fn symbol_type(kind: u8) -> &'static str {
    ["none", "object", "function", "section", "file"].get(usize::from(kind)).unwrap_or(&"other")
}

/// A symbol's `place` and `section`.
fn place_words(place: Place) -> (&'static str, Option<u32>) {
    match place {
        Place::Undefined => ("undefined", None),
        Place::Absolute => ("absolute", None),
        Place::Common => ("common", None),
        Place::Section(index) => ("section", Some(index)),
    }
}
