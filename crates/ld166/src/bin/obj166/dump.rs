//! `obj166 dump`

use std::path::PathBuf;
use std::process::ExitCode;

use c166_dwarf::Dialect;
use c166_inspect::dump::Dump;
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, ValueHint};

use crate::io::{self, path_argument, switch};
use crate::{Outcome, disassemble};

pub const EXAMPLES: &str = "\
obj166 dump -d --symbol main app.elf  # the instructions of a function
obj166 dump --source --range 0xC01200..0xC01240 app.elf
obj166 dump main.obj                  # sections, symbols and relocations";

pub fn command() -> Command {
    Command::new("dump")
        .about("Show what objects, archives and linked files hold")
        .arg(path_argument("files", "FILE", "The files to show").num_args(1..).required(true))
        .arg(switch("contents", "Show the bytes of the sections too"))
        .arg(io::mangled_switch())
        .arg(switch("json", "Write one line of JSON for each file"))
        .arg(switch("dwarf", "Show the debug information instead").conflicts_with_all(["contents", "json"]))
        .arg(
            Arg::new("dialect")
                .long("dialect")
                .value_name("NAME")
                .value_parser(Dialect::ALL.map(Dialect::name))
                .requires("dwarf")
                .help("Read vendor numbers as this vendor's, whatever the producer says"),
        )
        .arg(
            switch("disassemble", "Show the code as instructions instead; takes HEX and S-record files too").short('d'),
        )
        .arg(
            Arg::new("symbol")
                .long("symbol")
                .value_name("NAME")
                .value_hint(ValueHint::Other)
                .action(ArgAction::Append)
                .help("Disassemble only the code at this symbol; may be repeated"),
        )
        .arg(
            Arg::new("range")
                .long("range")
                .value_name("START..END")
                .value_parser(disassemble::range)
                .value_hint(ValueHint::Other)
                .action(ArgAction::Append)
                .help("Disassemble only the code at these addresses, or at START+LENGTH; may be repeated"),
        )
        .arg(switch("source", "Disassemble, with the source lines that the debug information names"))
        .group(
            ArgGroup::new("code")
                .args(["disassemble", "symbol", "range", "source"])
                .multiple(true)
                .conflicts_with_all(["contents", "json", "dwarf", "dialect"]),
        )
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    if arguments.contains_id("code") {
        return disassemble::run(arguments);
    }
    let mut errors = Vec::new();
    for (position, path) in arguments.get_many::<PathBuf>("files").into_iter().flatten().enumerate() {
        let show = || {
            let bytes = io::read(path)?;
            if arguments.get_flag("dwarf") {
                let dialect = arguments.get_one::<String>("dialect").and_then(|name| Dialect::from_name(name));
                let mut damage = Vec::new();
                io::print(|out| {
                    c166_inspect::dwarf::print(out, &path.to_string_lossy(), &bytes, dialect)
                        .map(|found| damage = found)
                })?;
                return Ok(damage);
            }
            let dump =
                Dump::new(&path.to_string_lossy(), &bytes, arguments.get_flag("contents")).map_err(|e| vec![e])?;
            io::print_report(arguments, position, &dump)?;
            Ok(dump.unreadable_members())
        };
        errors.extend(show().unwrap_or_else(|failure| failure));
    }
    if errors.is_empty() { Ok(ExitCode::SUCCESS) } else { Err(errors) }
}
