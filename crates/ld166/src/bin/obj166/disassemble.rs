//! `obj166 dump --disassemble`

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use c166_diag::Diagnostic;
use c166_inspect::disassemble::{Disassembler, ReadSource, Selection, SourceFile};
use clap::ArgMatches;

use crate::{Outcome, io};

/// `START..END`, without the byte at END, or `START+LENGTH`.
pub fn range(text: &str) -> Result<Range<u32>, &'static str> {
    let range = if let Some((start, end)) = text.split_once("..") {
        io::number(start)?..io::number(end)?
    } else {
        let (start, length) = text.split_once('+').ok_or("it is neither START..END nor START+LENGTH")?;
        io::number(start)?..io::number(start)?.saturating_add(io::number(length)?)
    };
    if range.is_empty() { Err("it holds no address") } else { Ok(range) }
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let symbols = arguments.get_many::<String>("symbol").into_iter().flatten().cloned();
    let selection = Selection::new(symbols, arguments.get_many("range").into_iter().flatten().cloned());
    let mut disassembler =
        Disassembler::new(selection, arguments.get_flag("source").then_some(&source as ReadSource<'_>));
    let mut messages = Vec::new();
    for path in arguments.get_many::<PathBuf>("files").into_iter().flatten() {
        let listed = io::read(path).and_then(|bytes| {
            io::print(|out| {
                let mut listing = Vec::new();
                disassembler.print(&mut listing, &path.to_string_lossy(), &bytes)?;
                out.write_all(io::with_names(arguments, &String::from_utf8_lossy(&listing)).as_bytes())
            })
        });
        messages.extend(listed.err().unwrap_or_default());
    }
    messages.extend(disassembler.finish());
    if messages.iter().any(Diagnostic::is_error) {
        return Err(messages);
    }
    io::tell(&messages);
    Ok(ExitCode::SUCCESS)
}

/// Looks where the compiler found the file. For a project that has moved since, looks from the current directory, from
/// that of the `listed` file, and from the one above that.
fn source(listed: &str, file: &SourceFile) -> Option<String> {
    let beside = Path::new(listed).parent().unwrap_or(Path::new(""));
    let places = [
        file.full_path().into(),
        PathBuf::from(&file.path),
        beside.join(&file.path),
        beside.join("..").join(&file.path),
    ];
    // The name comes from the input, and reading a device or a pipe might never end.
    let found = places.iter().filter_map(|place| c166_files::find(place).ok()).find(|path| path.is_file())?;
    c166_files::read_text(&found).ok()
}
