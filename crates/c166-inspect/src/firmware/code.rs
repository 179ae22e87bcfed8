//! The executable sections of a linked file, with their bytes.

use std::collections::HashMap;

use super::copy_table::{Action, CopyEntry};
use super::{Firmware, Header, Section};

pub(crate) struct CodeSection<'a> {
    /// With the address at which it runs.
    pub section: &'a Section,
    pub index: u32,
    /// Among [`Names::headers`](super::Names).
    pub position: usize,
    /// Where the image has its bytes. For code that runs in RAM, that is its ROM copy.
    pub load_address: u32,
    pub bytes: &'a [u8],
}

impl Firmware {
    /// By rising address. Sections whose bytes are not in the image are left out.
    pub(crate) fn code(&self) -> Vec<CodeSection<'_>> {
        let Some(names) = &self.names else { return Vec::new() };
        // The ROM copy of the section `name` is called `[name]`.
        let mut copies = HashMap::<_, Vec<u32>>::new();
        for section in &names.sections {
            if let Some(original) = original_name(section) {
                copies.entry((original, section.size)).or_default().push(section.address);
            }
        }
        let table = self.copy_table().entries;
        let mut all = Vec::new();
        let headers = names.headers.iter().enumerate().filter(|(_, header)| header.is_code);
        for (position, Header { section, index, has_content, .. }) in headers {
            let load_address = match copies.get(&(&section.name, section.size)).map(Vec::as_slice) {
                _ if original_name(section).is_some() => None,
                _ if *has_content => Some(section.address),
                Some(&[only]) => Some(only),
                _ => table.iter().find_map(|entry| source_of(entry, section.address)),
            };
            if let Some(load_address) = load_address
                && let Some(bytes) = self.bytes_from(load_address).get(..section.size as usize)
            {
                all.push(CodeSection { section, index: *index, position, load_address, bytes });
            }
        }
        all.sort_by_key(|code| code.section.address);
        all
    }
}

fn original_name(copy: &Section) -> Option<&str> {
    copy.name.strip_prefix('[')?.strip_suffix(']')
}

/// Where `entry` takes the byte from that it writes to `address`.
fn source_of(entry: &CopyEntry, address: u32) -> Option<u32> {
    let offset = address.checked_sub(entry.destination).filter(|&offset| offset < entry.length)?;
    entry.source.filter(|_| entry.action == Action::Copy)?.checked_add(offset)
}
