//! `obj166 ar`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, Command};

use crate::Outcome;
use crate::io::{self, NOT_AN_OBJECT, path_argument};

pub const EXAMPLES: &str = "\
obj166 ar -o io.lib uart.obj timer.obj";

pub fn command() -> Command {
    Command::new("ar")
        .about("Make an archive of objects")
        .arg(path_argument("output", "LIB", "The archive to write").short('o').long("output").required(true))
        .arg(path_argument("objects", "OBJ", "The members, in this order").num_args(1..).required(true))
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let output: &PathBuf = arguments.get_one("output").expect("it is required");
    let paths: Vec<&PathBuf> = arguments.get_many("objects").into_iter().flatten().collect();
    io::keep_inputs(output, paths.iter().copied())?;
    let read = |path: &&PathBuf| {
        let bytes = io::read(path)?;
        c166_object::Object::parse(&bytes).map_err(|e| vec![NOT_AN_OBJECT.says(format!("{}: {e}", path.display()))])?;
        let name = path.to_string_lossy().rsplit(['/', '\\']).next().unwrap_or_default().replace('\n', " ");
        Ok((name, bytes))
    };
    let members: Result<Vec<_>, Vec<_>> = paths.iter().map(read).collect();
    let members = members.inspect_err(|_| io::remove_stale(output, b"!<arch>\n"))?;
    let borrowed: Vec<_> = members.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice())).collect();
    io::write(output, &c166_object::write_archive(&borrowed))?;
    Ok(ExitCode::SUCCESS)
}
