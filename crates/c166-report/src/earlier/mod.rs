//! Reads the map of an earlier link: lk166's XML, our XML or our JSON.

mod json;
pub mod pairing;
mod xml;

use c166_abi::Space;

/// What a map says about a finished link. Names are in the form of [`printable`](crate::printable).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct EarlierMap {
    /// Those that have an address, by rising number.
    pub sections: Vec<EarlierSection>,
    /// Empty if the map was written without that part.
    pub files: Vec<EarlierFile>,
    pub symbols: Vec<EarlierSymbol>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EarlierSection {
    pub name: String,
    /// Its place in load order. Sections that the linker made come after all input sections.
    pub number: u32,
    /// In bits for a bit section.
    pub size: u32,
    /// Linear; for a bit section, the number of its first bit.
    pub address: u32,
    /// `None` if the map has no locate rules.
    pub space: Option<Space>,
    /// Empty if the linker made the section, or if the map has no link result.
    pub pieces: Vec<EarlierPiece>,
    /// The global symbols that the map shows it to define.
    pub symbols: Vec<String>,
    /// Whether its memory is ROM. `None` if the map does not tell.
    pub in_rom: Option<bool>,
}

/// An input section.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EarlierPiece {
    /// The object's name, without folder or archive.
    pub file: String,
    pub number: u32,
    /// In its output section.
    pub offset: u32,
    pub size: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize)]
pub struct EarlierFile {
    /// Without any folder.
    pub name: String,
    pub archive: Option<String>,
    pub extracted_for: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EarlierSymbol {
    pub name: String,
    pub address: u32,
}

/// Why a file is of no use as an earlier map. The text does not name the file.
#[derive(Debug, thiserror::Error)]
pub enum ReadMapError {
    #[error("it is neither an XML map nor an ELF file")]
    NoXml,
    #[error("it lacks the part `Tool and Invocation`, which the flag `i` of --map-file-format writes")]
    NoInvocation,
    #[error("it is neither an XML nor a JSON map; a text map cannot be read")]
    UnknownFormat,
    #[error("line {0} is a conflict marker of git; finish the merge by taking one of the two maps whole")]
    ConflictMarker(usize),
    #[error("it is not well-formed XML: {0}")]
    Xml(String),
    #[error("it is not a JSON map: {0}")]
    Json(String),
    #[error("it is a JSON map of version {0}, which is newer than this program")]
    Version(u64),
    #[error("it has no table of located sections; it was written without `-ml`")]
    NoSections,
    #[error("it gives no section an address; it stems from a link that failed")]
    NothingLocated,
    #[error("the row `{row}` of the part `{part}` is malformed")]
    Row { part: &'static str, row: String },
}

impl EarlierMap {
    /// Reads the content of a map file, telling the format from its first character.
    pub fn read(bytes: &[u8]) -> Result<Self, ReadMapError> {
        let text = c166_files::decode(bytes);
        let read = match text.trim_start().bytes().next() {
            Some(b'<') => xml::read,
            Some(b'{') => json::read,
            _ => return Err(ReadMapError::UnknownFormat),
        };
        // Some markers are well-formed XML, and the rows of both sides would then pass for one map.
        if let Some((line, _)) = c166_files::find_conflict_marker(&text) {
            return Err(ReadMapError::ConflictMarker(line));
        }
        let mut map = read(text.trim_start())?;
        if map.sections.is_empty() {
            return Err(ReadMapError::NothingLocated);
        }
        map.sections.sort_by_key(|section| section.number);
        Ok(map)
    }
}

impl EarlierSection {
    /// The first of its symbols by name.
    pub fn first_symbol(&self) -> Option<&str> {
        self.symbols.iter().map(String::as_str).min()
    }
}

/// How the linker was called, as an XML map tells it. Each line has the syntax of an option file.
#[derive(Default)]
pub struct RecordedCall {
    /// The linker's full name, with its version.
    pub tool: String,
    pub arguments: String,
    /// The words of each, in the order of reading.
    pub option_files: Vec<String>,
}

impl RecordedCall {
    pub fn read(bytes: &[u8]) -> Result<Self, ReadMapError> {
        let text = c166_files::decode(bytes);
        if text.trim_start().starts_with('<') { xml::read_call(&text) } else { Err(ReadMapError::NoXml) }
    }
}
