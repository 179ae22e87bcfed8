//! The files of the earlier build.

use c166_abi::{DppWindows, Linear, Near, Space};
use c166_inspect::firmware::Firmware;
use c166_object::Object;
use c166_report::{EarlierMap, EarlierPiece, EarlierSection, printable};
use c166_resolve::Origin;

pub struct Build<'a> {
    pub inputs: Vec<Input<'a>>,
    pub map: &'a EarlierMap,
    pub program: &'a Firmware,
    /// If not given, they are taken from the program's symbols.
    pub windows: Option<DppWindows>,
}

/// An object, or a member of a library. Names are without folder, and in the form that maps show.
pub struct Input<'a> {
    pub name: String,
    pub archive: Option<String>,
    pub object: Object<'a>,
}

const COPY_ENTRY_SIZE: usize = 14;
const COPY: u8 = 1;

/// Finds the bytes that the linker wrote for a section.
pub(crate) struct Contents<'a> {
    program: &'a Firmware,
    /// The destination, source and length of what start-up code copies, by rising destination.
    copies: Vec<[u32; 3]>,
}

impl<'a> Input<'a> {
    /// Names it as a map does.
    pub fn new(origin: Origin<'_>, object: Object<'a>) -> Self {
        let archive = origin.archive_name().map(|name| printable(name).into());
        Self { name: printable(origin.object_name()).into(), archive, object }
    }

    pub(crate) fn title(&self) -> String {
        self.archive.as_ref().map_or_else(|| self.name.clone(), |archive| format!("{archive}({})", self.name))
    }
}

impl<'a> Build<'a> {
    pub(crate) fn symbol(&self, name: &str) -> Option<u32> {
        Some(self.program.names.as_ref()?.symbols.get(name)?.value)
    }

    pub(crate) fn dpp_windows(&self) -> Option<DppWindows> {
        let [a, b, c, d] = [0, 1, 2, 3].map(|dpp| self.symbol(&format!("__lc_base_dpp{dpp}")).map(Linear));
        self.windows.or_else(|| Some(DppWindows([a?, b?, c?, d?])))
    }

    pub(crate) fn contents(&self) -> Contents<'a> {
        let is_table = |section: &&EarlierSection| section.name == "table" && section.pieces.is_empty();
        let table = self.map.sections.iter().find(is_table);
        let table = table.and_then(|table| self.program.bytes_from(table.address).get(..table.size as usize));
        let windows = self.dpp_windows();
        let copy = |entry: &[u8; COPY_ENTRY_SIZE]| {
            let [to, from, length] = [2, 6, 10].map(|at| u32::from_le_bytes(std::array::from_fn(|i| entry[at + i])));
            let to = match Space::from_id(entry[1]).filter(|_| entry[0] == COPY)? {
                Space::Bit => return None,
                Space::Bita | Space::Iram | Space::Near => windows?.linear(Near(to.try_into().ok()?)).0,
                _ => to,
            };
            Some([to, from, length])
        };
        let mut copies: Vec<_> = table.unwrap_or_default().as_chunks().0.iter().filter_map(copy).collect();
        copies.sort_unstable();
        Contents { program: self.program, copies }
    }
}

impl<'a> Contents<'a> {
    /// For a section that is copied at start-up, they lie in its ROM copy.
    pub fn of(&self, section: &EarlierSection, piece: &EarlierPiece) -> Option<&'a [u8]> {
        let address = section.address.checked_add(piece.offset).filter(|_| section.space != Some(Space::Bit))?;
        let address = match self.copies[..self.copies.partition_point(|&[to, ..]| to <= address)].last() {
            Some(&[to, from, length]) if address - to < length => from.checked_add(address - to)?,
            _ => address,
        };
        self.program.bytes_from(address).get(..piece.size as usize)
    }
}
