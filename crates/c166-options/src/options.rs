//! What a command line asks for, with every default worked out.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use c166_abi::{Space, Toolset};
use c166_diag::{Class, Diagnostic, Message};
use c166_output::Algorithm;
use c166_report::{MapFormat, MapParts};

use crate::LinkingAids;
use crate::stack::StackOptions;

/// One link. Input paths are as the user typed them; `c166_files::find` leads to the files.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub mode: Mode,
    /// In command-line order.
    pub inputs: Vec<Input>,
    /// The folders in which to seek an [`Input::Library`], in order, those of `LIBC166` included.
    pub library_path: Vec<PathBuf>,
    /// `-e`: symbols to pull from the libraries and to keep.
    pub externs: Vec<String>,
    pub case_insensitive: bool,
    pub first_library_first: bool,
    pub no_rescan: bool,
    pub relocation_tables: Vec<PathBuf>,
    pub infer_relocations: Option<Inference>,
    /// `--munch`: make the tables of C++ constructors and destructors.
    pub munch: bool,
    /// With it, all other options are further ones for the recorded link.
    pub replay: Option<Replay>,

    pub scripts: Vec<PathBuf>,
    /// Names with their values, in order. A macro given without a value has the value `1`.
    pub macros: Vec<(String, String)>,
    /// The macros that `ld166-cc` was given with `-D`, which are meant for the compiler.
    pub compiler_macros: Vec<String>,
    pub include_path: Vec<PathBuf>,
    pub lsl_dump: Option<PathBuf>,

    pub optimize: Optimize,
    /// `-i`: no copy table, but the ROM copies are made.
    pub user_initialization: bool,
    /// `-N`: no ROM copies; the copy table only clears.
    pub no_rom_copy: bool,
    /// ROM sections go to RAM, and nothing is copied or cleared.
    pub non_romable: bool,
    pub layout_from: Option<PathBuf>,
    /// `--like`, if it is given.
    pub like: Option<Toolset>,

    /// Empty when only scripts are checked. A link that does not locate has one, in the ELF format.
    pub outputs: Vec<Output>,
    pub chip_outputs: Vec<ChipOutput>,
    pub hex: HexOptions,
    pub checksums: Vec<Checksum>,
    pub fill: Option<u8>,
    pub keep_output_files: bool,

    /// From `--dwarf`, `-S` and `--global-type-checking`. Its `parallel` is left to the link.
    pub dwarf: c166_dwarf::Options,

    pub maps: Vec<Map>,
    pub map_parts: MapParts,
    /// The `.mdf` file, which lk166 writes unasked beside the ELF file.
    pub memory_definition_file: Option<PathBuf>,
    pub dependencies: Option<Dependencies>,
    pub dependency_format: DependencyFormat,
    pub check_stack: bool,
    pub indirect_calls: Vec<IndirectCall>,
    pub stack: StackOptions,
    pub why: Vec<String>,
    pub aids: LinkingAids,

    pub messages: MessageOptions,
    /// `-P`: C++ names stay mangled.
    pub shows_mangled: bool,
    /// How often `-v` was given.
    pub verbosity: u8,
    /// At most this many threads; `None` leaves it to the machine and to make.
    pub threads: Option<usize>,
    pub invocation: Invocation,
}

/// `--replay`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Replay {
    /// The XML map or the ELF file of lk166.
    pub file: PathBuf,
    /// The directories of `-L`, which come before the recorded ones.
    pub library_path: Vec<PathBuf>,
    /// Where to write the relocation types that are learnt.
    pub learnt_table: Option<PathBuf>,
}

/// The make that reads the dependency file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DependencyFormat {
    #[default]
    Gnu,
    Tasking,
}

/// `--infer-relocations`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inference {
    /// Where to write the types that were worked out, as a relocation table.
    pub table: Option<PathBuf>,
}

/// How far the link goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Locate,
    /// `-r`: a relocatable object, in which symbols may stay undefined.
    Incremental,
    /// `--link-only`: a relocatable object, in which all symbols resolve.
    LinkOnly,
    /// `--lsl-check`, or `--lsl-dump` without inputs: read the scripts and stop.
    CheckScripts,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// An object or an archive.
    File(PathBuf),
    /// `-lNAME`, which means `c166NAME.lib` in the library path.
    Library(String),
    WholeArchive(PathBuf),
    /// `--import-object`: any file, as a data section.
    Binary(PathBuf),
}

/// The `-O` flags. The default is `-O1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Optimize {
    pub delete_unreferenced_sections: bool,
    pub first_fit_decreasing: bool,
    pub copytable_compression: bool,
    pub delete_duplicate_code: bool,
    pub delete_duplicate_data: bool,
}

impl Default for Optimize {
    fn default() -> Self {
        Self {
            delete_unreferenced_sections: true,
            first_fit_decreasing: false,
            copytable_compression: true,
            delete_duplicate_code: true,
            delete_duplicate_data: true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Elf,
    IntelHex,
    SRecords,
    Binary,
    /// Only for chip outputs.
    CArray,
}

impl Format {
    /// The extension of a file that the user has not named.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Elf => "elf",
            Self::IntelHex => "hex",
            Self::SRecords => "sre",
            Self::Binary => "bin",
            Self::CArray => "c",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Output {
    pub path: PathBuf,
    pub format: Format,
    /// Bytes of address in a record; valid for the format.
    pub address_size: u8,
    /// The address space to write, if not all.
    pub space: Option<Space>,
}

/// One file for each ROM memory, with addresses that count from the start of that memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChipOutput {
    pub base: PathBuf,
    /// Never ELF.
    pub format: Format,
    pub address_size: u8,
}

impl ChipOutput {
    /// The file for `memory`.
    pub fn path(&self, memory: &str) -> PathBuf {
        let mut path = self.base.clone().into_os_string();
        path.push(format!("_{memory}.{}", self.format.extension()));
        path.into()
    }
}

/// For Intel HEX and S-records alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HexOptions {
    pub start_address: bool,
    /// Data bytes in a record.
    pub record_size: usize,
}

impl Default for HexOptions {
    fn default() -> Self {
        Self { start_address: true, record_size: 32 }
    }
}

#[derive(Clone, Debug)]
pub struct Checksum {
    /// Where it is stored: `SYMBOL`, `SYMBOL+OFFSET` or an address.
    pub symbol: String,
    pub algorithm: Algorithm,
    /// Each range excludes its end.
    pub ranges: Vec<Range<Bound>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bound {
    Address(u32),
    Symbol(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Map {
    pub path: PathBuf,
    pub format: MapFormat,
}

/// The make rule to write.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependencies {
    pub path: PathBuf,
    /// Never empty: without `--make-target`, the outputs.
    pub targets: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndirectCall {
    pub caller: String,
    pub targets: Vec<String>,
}

/// How the linker was called, for the map and the dependency file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Invocation {
    pub program: String,
    /// The words after the program's name, as one line in the syntax of an option file.
    pub arguments: String,
    /// In the order of reading.
    pub option_files: Vec<OptionFile>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OptionFile {
    /// Where the file was found.
    pub path: PathBuf,
    /// Its words, as one line.
    pub words: String,
}

/// What becomes of messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MessageOptions {
    pub silenced: Warnings,
    pub promoted: Warnings,
    /// At most this many errors are shown; 0 for no limit.
    pub error_limit: usize,
    pub error_file: Option<PathBuf>,
}

impl Default for MessageOptions {
    fn default() -> Self {
        Self { silenced: Warnings::default(), promoted: Warnings::default(), error_limit: 42, error_file: None }
    }
}

/// A choice of warnings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Warnings {
    pub all: bool,
    pub numbers: Vec<RangeInclusive<u16>>,
}

impl Warnings {
    fn contains(&self, message: &Message) -> bool {
        message.class == Class::W && (self.all || self.names(message))
    }

    fn names(&self, message: &Message) -> bool {
        self.numbers.iter().any(|range| range.contains(&message.number))
    }
}

impl Options {
    /// Every file to write, apart from the chip outputs, whose names depend on the scripts.
    pub fn written_files(&self) -> impl Iterator<Item = &Path> {
        (self.outputs.iter().map(|output| &output.path))
            .chain(self.maps.iter().map(|map| &map.path))
            .chain(&self.memory_definition_file)
            .chain(&self.lsl_dump)
            .chain(&self.aids.reproduce)
            .chain(self.infer_relocations.iter().flat_map(|inference| &inference.table))
            .chain(self.dependencies.iter().map(|dependencies| &dependencies.path))
            .chain(&self.messages.error_file)
            .map(PathBuf::as_path)
    }

    /// The same link, but it writes and prints nothing.
    pub fn without_outputs(mut self) -> Self {
        (self.outputs, self.chip_outputs, self.maps, self.why) = Default::default();
        (self.memory_definition_file, self.lsl_dump, self.aids.reproduce, self.dependencies) = Default::default();
        (self.verbosity, self.aids.print_memory_usage) = (0, false);
        self.infer_relocations = self.infer_relocations.map(|_| Inference::default());
        self
    }

    /// Whether `-w` hides this warning. A warning that `--warnings-as-errors` names by number is never hidden.
    pub fn silences(&self, diagnostic: &Diagnostic) -> bool {
        let MessageOptions { silenced, promoted, .. } = &self.messages;
        silenced.contains(diagnostic.message) && !promoted.names(diagnostic.message)
    }

    /// Whether this is an error, or a warning that counts as one.
    pub fn fails_on(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.is_error() || self.messages.promoted.contains(diagnostic.message) && !self.silences(diagnostic)
    }
}
