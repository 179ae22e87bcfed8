use std::fmt;

/// A version of TASKING's VX-toolset, as far as their linkers place sections in different orders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Toolset {
    V3_0,
    V3_1,
    #[default]
    V4_0,
}

/// The version `v3.0r3` is 3, 0 and 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ToolVersion {
    pub major: u16,
    pub minor: u16,
    pub revision: u16,
}

impl Toolset {
    pub const NAMED: [(&str, Self); 3] = [("3.0", Self::V3_0), ("3.1", Self::V3_1), ("4.0", Self::V4_0)];

    /// As `--like` takes it.
    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

impl ToolVersion {
    /// A word as maps and the names of directories have it. A patch level may follow, as in `v3.1r2p1`.
    pub fn parse(word: &str) -> Option<Self> {
        let (major, rest) = word.strip_prefix('v')?.split_once('.')?;
        let (minor, revision) = rest.split_once('r')?;
        let revision = revision.split(|character: char| !character.is_ascii_digit()).next()?;
        Some(Self { major: major.parse().ok()?, minor: minor.parse().ok()?, revision: revision.parse().ok()? })
    }

    /// `None` if no link of this version was at hand.
    pub fn toolset(self) -> Option<Toolset> {
        let name = format!("{}.{}", self.major, self.minor);
        Toolset::NAMED.into_iter().find(|&(known, _)| known == name).map(|(_, toolset)| toolset)
    }
}

impl fmt::Display for ToolVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}.{}r{}", self.major, self.minor, self.revision)
    }
}
