//! `obj166`: makes and inspects the files that the linker reads and writes. Each subcommand has a file.

mod ar;
mod arguments;
mod asm;
mod diff;
mod disassemble;
mod dump;
mod io;
mod learn;
mod lookup;
mod manual;
mod size;

use std::ffi::OsString;
use std::process::ExitCode;

use c166_diag::Diagnostic;
use clap::{ArgMatches, Command};

/// The exit status, or the messages of a failure.
type Outcome = Result<ExitCode, Vec<Diagnostic>>;

struct Subcommand {
    command: fn() -> Command,
    run: fn(&ArgMatches) -> Outcome,
    /// A command on each line. The first is the most common use.
    examples: &'static str,
}

const SUBCOMMANDS: &[Subcommand] = &[
    Subcommand { command: size::command, run: size::run, examples: size::EXAMPLES },
    Subcommand { command: lookup::command, run: lookup::run, examples: lookup::EXAMPLES },
    Subcommand { command: dump::command, run: dump::run, examples: dump::EXAMPLES },
    Subcommand { command: diff::command, run: diff::run, examples: diff::EXAMPLES },
    Subcommand { command: asm::command, run: asm::run, examples: asm::EXAMPLES },
    Subcommand { command: ar::command, run: ar::run, examples: ar::EXAMPLES },
    Subcommand { command: learn::command, run: learn::run, examples: learn::EXAMPLES },
];

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().collect();
    let is_diff = words.get(1).is_some_and(|name| name == "diff");
    run(manual::command(), words).unwrap_or_else(|messages| {
        io::tell(&messages);
        if is_diff { diff::TROUBLE.into() } else { ExitCode::FAILURE }
    })
}

fn run(command: Command, mut words: Vec<OsString>) -> Outcome {
    if let Some(subcommand) = words.get(1).and_then(|name| command.find_subcommand(name)) {
        let rest = words.split_off(2);
        words.extend(arguments::expand(subcommand, rest)?);
    }
    let matches = command.get_matches_from(words);
    let Some((name, arguments)) = matches.subcommand() else {
        io::print(|out| match matches.get_one("completions") {
            Some(&shell) => manual::write_completions(out, shell),
            None => manual::write_page(out),
        })?;
        return Ok(ExitCode::SUCCESS);
    };
    let subcommand = SUBCOMMANDS.iter().find(|it| (it.command)().get_name() == name).expect("clap knows no other");
    (subcommand.run)(arguments)
}
