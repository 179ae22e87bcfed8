//! `obj166 where`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Command, ValueHint};

use crate::Outcome;
use crate::io::{self, path_argument, switch};

pub const EXAMPLES: &str = "\
obj166 where app.elf 0xC01234         # the function and line of a crash
obj166 where app.elf main             # its size, callers and callees
obj166 where app.elf 'table[3].x'     # its type, addresses and initial value";

pub fn command() -> Command {
    let what =
        Arg::new("what").value_name("WHAT").value_hint(ValueHint::Other).num_args(1..).required(true).help(
            "An address, SEGMENT:OFFSET, near:ADDRESS, SOURCE:LINE, or a name with any .MEMBER, [INDEX] and +OFFSET",
        );
    Command::new("where")
        .about("Tell what lies at an address, or where a function, variable or member lies")
        .arg(path_argument("file", "FILE", "The linked ELF file, or its XML or JSON map").required(true))
        .arg(what)
        .arg(io::mangled_switch())
        .arg(switch("json", "Write one line of JSON for each question"))
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let path: &PathBuf = arguments.get_one("file").expect("it is required");
    let queries = arguments.get_many::<String>("what").into_iter().flatten().map(String::as_str);
    let findings = c166_inspect::lookup::look_up(&path.to_string_lossy(), &io::read(path)?, queries);
    let findings = findings.map_err(|error| vec![error])?;
    let shown = findings.answers.iter().filter(|answers| arguments.get_flag("json") || !answers.is_empty());
    for (position, answers) in shown.enumerate() {
        io::print_report(arguments, position, answers)?;
    }
    if findings.errors.is_empty() { Ok(ExitCode::SUCCESS) } else { Err(findings.errors) }
}
