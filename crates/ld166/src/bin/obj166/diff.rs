//! `obj166 diff`

use std::fmt::Display;
use std::path::PathBuf;
use std::process::ExitCode;

use c166_diag::Diagnostic;
use c166_inspect::diff::{Diff, Options};
use c166_inspect::firmware::Firmware;
use clap::{Arg, ArgMatches, Command};
use ld166::sizes::{Growth, Sizes};

use crate::Outcome;
use crate::io::{self, LINES_SHOWN, path_argument, switch};

/// As diff(1) has it; 1 says that the files differ.
pub const TROUBLE: u8 = 2;

pub const EXAMPLES: &str = "\
obj166 diff old.hex new.elf           # the bytes that differ
obj166 diff --sizes old.elf new.elf   # what has grown or shrunk";

pub fn command() -> Command {
    let byte =
        |text: &str| io::number(text).and_then(|number| u8::try_from(number).map_err(|_| "it is more than 0xFF"));
    Command::new("diff")
        .about("Compare two linked files, Intel HEX files or S-record files")
        .after_help("The exit status is 0 if they agree, 1 if they differ and 2 if one cannot be read.")
        .arg(path_argument("first", "A", "The first file").required(true))
        .arg(path_argument("second", "B", "The second file").required(true))
        .arg(switch("bytes-only", "Leave out the entry point, the sections and the symbols"))
        .arg(Arg::new("fill").long("fill").value_name("BYTE").value_parser(byte).help("Take a gap for this byte"))
        .arg(
            switch("disassemble", "Show instructions also for code that only one file has, and for two images")
                .short('d'),
        )
        .arg(switch("sizes", "Tell only what has grown or shrunk; A and B are ELF files or maps").conflicts_with_all([
            "bytes-only",
            "fill",
            "disassemble",
        ]))
        .arg(io::mangled_switch())
        .arg(switch("all", "Show every difference, not only the first of each kind"))
        .arg(switch("quiet", "Only set the exit status").short('q'))
}

/// Both files, each with its name.
fn read_both<T>(
    arguments: &ArgMatches,
    parse: fn(&str, &[u8]) -> Result<T, Diagnostic>,
) -> Result<[(String, T); 2], Vec<Diagnostic>> {
    let read = |id| {
        let path: &PathBuf = arguments.get_one(id).expect("it is required");
        let name = path.to_string_lossy().into_owned();
        parse(&name, &io::read(path)?).map(|file| (name, file)).map_err(|error| vec![error])
    };
    match (read("first"), read("second")) {
        (Ok(a), Ok(b)) => Ok([a, b]),
        (a, b) => Err([a.err(), b.err()].into_iter().flatten().flatten().collect()),
    }
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let limit = (!arguments.get_flag("all")).then_some(LINES_SHOWN);
    if arguments.get_flag("sizes") {
        let [(_, a), (_, b)] = read_both(arguments, Sizes::read)?;
        let growth = Growth::new([&a, &b], limit.unwrap_or(usize::MAX));
        return report(arguments, &growth, growth.is_empty());
    }
    let [a, b] = read_both(arguments, Firmware::read)?;
    let options = Options {
        bytes_only: arguments.get_flag("bytes-only"),
        fill: arguments.get_one("fill").copied(),
        limit,
        more_code: arguments.get_flag("disassemble"),
    };
    let diff = Diff::new([(&a.0, &a.1), (&b.0, &b.1)], options);
    report(arguments, &diff, diff.is_empty())
}

fn report(arguments: &ArgMatches, diff: &dyn Display, agree: bool) -> Outcome {
    if !arguments.get_flag("quiet") {
        io::print(|out| write!(out, "{}", io::with_names(arguments, &diff.to_string())))?;
    }
    Ok(if agree { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
