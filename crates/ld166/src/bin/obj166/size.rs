//! `obj166 size`

use std::path::PathBuf;
use std::process::ExitCode;

use c166_inspect::size::{List, Options, Order, Sizes};
use clap::{ArgMatches, Command};

use crate::Outcome;
use crate::io::{self, LINES_SHOWN, choice, path_argument, switch};

pub const EXAMPLES: &str = "\
obj166 size app.elf                   # the largest functions and variables
obj166 size app.mapxml                # the largest libraries and objects too
obj166 size --sort ram --all app.elf";

const LISTS: [(&str, List); 3] = [("symbol", List::Symbols), ("object", List::Objects), ("library", List::Libraries)];
const ORDERS: [(&str, Order); 3] = [("sum", Order::Sum), ("rom", Order::Rom), ("ram", Order::Ram)];

pub fn command() -> Command {
    Command::new("size")
        .about("Tell what takes the ROM and the RAM")
        .args_override_self(true)
        .arg(
            path_argument("files", "FILE", "Linked ELF files, XML or JSON maps, objects or archives")
                .num_args(1..)
                .required(true),
        )
        .arg(choice("by", "LIST", &LISTS, "Show only this list"))
        .arg(choice("sort", "BYTES", &ORDERS, "Put first what has most of these bytes").default_value("sum"))
        .arg(switch("all", "Show every row, not only the largest of each list"))
        .arg(io::mangled_switch())
        .arg(switch("json", "Write one line of JSON for each file, with all lists in full"))
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let options = Options {
        only: arguments.get_one("by").copied(),
        order: *arguments.get_one("sort").expect("it has a default"),
        limit: if arguments.get_flag("all") { usize::MAX } else { LINES_SHOWN },
    };
    let mut errors = Vec::new();
    for (position, path) in arguments.get_many::<PathBuf>("files").into_iter().flatten().enumerate() {
        let show = || {
            let sizes = Sizes::read(&path.to_string_lossy(), &io::read(path)?, options).map_err(|error| vec![error])?;
            io::print_report(arguments, position, &sizes)
        };
        errors.extend(show().err().unwrap_or_default());
    }
    if errors.is_empty() { Ok(ExitCode::SUCCESS) } else { Err(errors) }
}
