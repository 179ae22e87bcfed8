use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Mutex;

use c166_abi::DppWindows;
use c166_abi::elf::SHT_NOBITS;
use c166_diag::Diagnostic;
use c166_dwarf::{Fate, Mode, Module, Options};
use c166_object::{Object, Role};
use c166_reloc::Table;

use super::Slice;
use crate::linked_elf::is_linked;

/// The unallocated sections of a file.
#[derive(Default)]
pub struct Sections<'a> {
    by_name: BTreeMap<Vec<u8>, Cow<'a, [u8]>>,
    /// Where `.debug_info` begins in the file.
    pub info_offset: usize,
}

impl<'a> Sections<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self, String> {
        if is_linked(bytes) { Self::of_linked(bytes) } else { Self::of_object(bytes) }
    }

    /// Empty if there is no such section.
    pub fn slice(&self, name: &str) -> Slice<'_> {
        Slice::new(self.by_name.get(name.as_bytes()).map_or(&[], |bytes| bytes), gimli::LittleEndian)
    }

    fn of_linked(bytes: &'a [u8]) -> Result<Self, String> {
        let elf = goblin::elf::Elf::parse(bytes).map_err(|error| format!("damaged or truncated ELF file: {error}"))?;
        let mut sections = Self::default();
        for header in elf.section_headers.iter().filter(|header| !header.is_alloc()) {
            let name = elf.shdr_strtab.get_at(header.sh_name).unwrap_or_default();
            if [".debug", ".line", ".note"].iter().any(|start| name.starts_with(start)) && name.len() < 64 {
                let content = bytes.get(header.file_range().unwrap_or_default());
                let content = content.ok_or("truncated: the file ends before the end of a section")?;
                sections.by_name.insert(name.into(), content.into());
            }
            if name == ".debug_info" {
                sections.info_offset = header.sh_offset as usize;
            }
        }
        Ok(sections)
    }

    /// Concatenated and relocated as if the object were linked alone, with each section and missing symbol at 0.
    fn of_object(bytes: &[u8]) -> Result<Self, String> {
        let object = Object::parse(bytes).map_err(|error| error.to_string())?;
        let values: Vec<_> = object.symbols().map(|symbol| Ok(symbol.value())).collect();
        let fate = |section: c166_object::Section<'_, '_>| match section.role() {
            Role::Allocated => Fate::Located(0),
            Role::Unallocated if section.kind() != SHT_NOBITS && section.name() != ".note.iar" => Fate::Kept,
            _ => Fate::Removed,
        };
        let fates: Vec<_> = object.sections().map(fate).collect();
        if object.sections().map(|section| section.data().len()).sum::<usize>() > bytes.len() {
            return Err("its sections overlap".into());
        }
        let (modules, table) =
            ([Module { name: "object", object: &object, values: &values, fates: &fates }], Table::built_in());
        let options = Options { mode: Mode::Copy, ..Options::default() };
        let (plan, mut diagnostics) = c166_dwarf::plan(&modules, DppWindows::RESET, &table, &options);
        let contents: Vec<_> =
            plan.sections().iter().map(|section| Mutex::new(vec![0; section.size as usize])).collect();
        diagnostics.extend(plan.write(0, &|section, offset, bytes| {
            if let Ok(mut content) = contents[section].lock() {
                content[offset as usize..][..bytes.len()].copy_from_slice(bytes);
            }
        }));
        if let Some(error) = diagnostics.into_iter().find(Diagnostic::is_error) {
            return Err(error.text);
        }
        let contents = contents.into_iter().map(|content| content.into_inner().unwrap_or_default().into());
        let mut by_name: BTreeMap<_, _> =
            plan.sections().iter().map(|section| section.name.into()).zip(contents).collect();
        let note = object.sections().find(|section| section.name() == ".note.iar");
        by_name.extend(note.map(|note| (note.name().to_vec(), note.data().to_vec().into())));
        Ok(Self { by_name, info_offset: 0 })
    }
}
