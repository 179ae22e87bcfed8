//! All that ld166 knows of TASKING's C library. The names and sizes are those in linked files of lk166.
//!
//! After a reset, `__cstart` calls `__init`, which walks the copy table. For each entry it looks up a routine in a
//! constant table, by the entry's action and space, and calls that through `__icall`. Then `__cstart` calls `_main`.

use crate::Space;

pub const ENTRY: &str = "__cstart";
pub const TABLE_WALKER: &str = "__init";
pub const MAIN: &str = "_main";
/// Every call through a far pointer goes through this function.
pub const POINTER_CALLER: &str = "__icall";
/// The symbols of the routines that the walker looks up begin with this.
pub const ROUTINE_PREFIX: &str = "__cptable_";

/// A row of a table of routines is a far pointer. The first is for the space with the id 1.
const ROW_SIZE: u32 = 4;

/// What an entry of the copy table does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Copy,
    Clear,
}

/// A function that the walker calls only for some entries. lk166 gives it size 0 if the table has none of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    Set(Action, Space),
    Decompress,
}

impl Action {
    /// The name of the section in which the walker looks up the routines for this action.
    pub fn table_of_routines(self) -> &'static str {
        match self {
            Self::Copy => "_init_cpy_table_libc",
            Self::Clear => "_init_clr_table_libc",
        }
    }
}

/// Whether a table of routines with `size` bytes has a row for `space`. The walker does not check that, and the table
/// for clearing ends before `code`.
pub fn has_row(size: u32, space: Space) -> bool {
    size / ROW_SIZE >= space.id().into()
}

impl Routine {
    /// The routine in the section with this name.
    pub fn in_section(name: &[u8]) -> Option<Self> {
        let (action, space) = match name.strip_suffix(b"_libc")? {
            b"_dcti" => return Some(Self::Decompress),
            name if let Some(space) = name.strip_prefix(b"_cptable_cpy_") => (Action::Copy, space),
            name => (Action::Clear, name.strip_prefix(b"_cptable_clr_")?),
        };
        let spaces = [Space::Bit, Space::Near, Space::Shuge, Space::Huge];
        Some(Self::Set(action, spaces.into_iter().find(|known| known.name().as_bytes() == space)?))
    }

    /// Those that may serve an entry.
    pub fn serving(action: Action, space: Space) -> impl Iterator<Item = Self> {
        let spaces: &[Space] = match space {
            Space::Bit | Space::Bita | Space::Iram | Space::Near => &[Space::Near],
            Space::Shuge => &[Space::Shuge],
            Space::Huge => &[Space::Huge],
            // No sample shows which routine serves these.
            Space::Far | Space::Code => &[Space::Shuge, Space::Huge],
        };
        spaces.iter().map(move |&space| Self::Set(action, space))
    }
}
