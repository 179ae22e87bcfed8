//! `--print-memory-usage`, `--symbols-from`, `--wrap` and `--reproduce`.

use std::path::PathBuf;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LinkingAids {
    pub print_memory_usage: bool,
    /// The linked files of `--symbols-from`.
    pub boot_loaders: Vec<PathBuf>,
    pub wraps: Vec<Wrap>,
    /// The archive of `--reproduce`.
    pub reproduce: Option<PathBuf>,
    /// The long name and the value of each option, in order, also of those in option files.
    pub(crate) given: Vec<(&'static str, String)>,
}

/// A reference to `symbol` means `wrapper`, and one to `real` means `symbol`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wrap {
    pub symbol: String,
    pub wrapper: String,
    pub real: String,
}

impl Wrap {
    /// The underscore that the compiler puts before a C name stays in front.
    pub fn of(symbol: &str) -> Self {
        let (lead, name) = symbol.strip_prefix('_').map_or(("", symbol), |name| ("_", name));
        Self { symbol: symbol.into(), wrapper: format!("{lead}__wrap_{name}"), real: format!("{lead}__real_{name}") }
    }
}
