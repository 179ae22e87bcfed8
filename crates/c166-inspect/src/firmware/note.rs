//! The note in which lk166 records itself and its command, from v3.1 on.

const OWNER: &str = "Altium";
const VERSION: u32 = 11;
const COMMAND: u32 = 12;

pub struct ToolNote {
    /// The linker's full name, with its version.
    pub tool: String,
    /// Its words joined by blanks, with no quotes around those that have blanks of their own.
    pub command: String,
}

impl ToolNote {
    /// `None` unless `bytes` are an ELF file with such a note.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let elf = goblin::elf::Elf::parse(bytes).ok()?;
        let notes: Vec<_> = elf.iter_note_sections(bytes, None)?.map_while(Result::ok).collect();
        let text = |kind| {
            let note = notes.iter().find(|note| note.name.trim_end_matches('\0') == OWNER && note.n_type == kind)?;
            Some(c166_files::decode(note.desc.split(|&byte| byte == 0).next()?).trim().to_owned())
        };
        Some(Self { tool: text(VERSION).unwrap_or_default(), command: text(COMMAND)? })
    }
}
