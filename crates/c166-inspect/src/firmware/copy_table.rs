//! The table from which start-up code copies and clears variables.

use c166_abi::{Near, Space};
use serde::Serialize;

use super::Firmware;

const COPY_ENTRY_SIZE: usize = 14;

#[derive(Serialize)]
pub(crate) struct CopyEntry {
    pub action: Action,
    pub space: Option<&'static str>,
    /// A 24-bit address, even where the table holds a near one.
    pub destination: u32,
    pub source: Option<u32>,
    pub length: u32,
    /// The section in which the destination begins.
    pub section: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Action {
    Copy,
    Clear,
    Decompress,
}

#[derive(Default)]
pub(crate) struct CopyTable {
    pub entries: Vec<CopyEntry>,
    /// Why there may be more entries than these.
    pub fault: Option<String>,
}

impl Firmware {
    /// An entry is an action, a space, and three 32-bit numbers. One zero byte ends the table.
    pub(crate) fn copy_table(&self) -> CopyTable {
        let mut table = CopyTable::default();
        let Some(names) = &self.names else { return table };
        let label = ["__lc_copy_table", "__lc_ub_table"].into_iter().find_map(|name| names.symbols.get(name));
        let Some(start) = label.map(|symbol| symbol.value) else { return table };
        let windows = names.dpp_windows();
        for entry in self.bytes_from(start).chunks(COPY_ENTRY_SIZE) {
            let action = match entry[0] {
                0 => return table,
                1 => Action::Copy,
                2 => Action::Clear,
                3 => Action::Decompress,
                other => {
                    table.fault = Some(format!("entry {} has the unknown action {other}", table.entries.len()));
                    return table;
                }
            };
            let Some(&[destination, source, length]) = entry.get(2..).map(|numbers| numbers.as_chunks().0) else {
                break;
            };
            let [destination, source, length] = [destination, source, length].map(u32::from_le_bytes);
            let space = Space::from_id(entry[1]);
            let destination = match u16::try_from(destination) {
                Ok(near) if space.is_some_and(|space| space <= Space::Near) => windows.linear(Near(near)).0,
                _ => destination,
            };
            table.entries.push(CopyEntry {
                action,
                space: space.map(Space::name),
                destination,
                source: (action != Action::Clear).then_some(source),
                length,
                section: names.section_at(destination).map(|section| crate::text::name(section.name.as_bytes())),
            });
        }
        table.fault = Some(format!("the image ends before the table at {start:#08x} does"));
        table
    }
}
