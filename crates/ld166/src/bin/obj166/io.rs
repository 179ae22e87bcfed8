//! Files and arguments, as all subcommands treat them.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use c166_diag::Diagnostic;
use c166_files::{FileError, output_path};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use serde::Serialize;

c166_diag::messages! {
    FILE = E 590, "cannot use a file", "The message gives the cause.";
    OUTPUT_IS_INPUT = E 591, "output would replace an input", "Give the output another name.";
    NOT_AN_OBJECT = E 592, "member of an archive is no object", "`obj166 ar` takes relocatable objects only.";
}

/// Of each list, unless `--all` is given.
pub const LINES_SHOWN: usize = 20;

pub fn path_argument(id: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(id).value_name(value_name).value_parser(value_parser!(PathBuf)).help(help)
}

pub fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

/// An option whose value is one of these words.
pub fn choice<T: Copy + Send + Sync>(
    name: &'static str,
    value_name: &'static str,
    choices: &'static [(&'static str, T)],
    help: &'static str,
) -> Arg {
    let meaning = |given: String| choices.iter().find(|(word, _)| *word == given).expect("clap takes no other").1;
    let parser = PossibleValuesParser::new(choices.iter().map(|&(word, _)| word)).map(meaning);
    Arg::new(name).long(name).value_name(value_name).value_parser(parser).help(help)
}

pub fn number(text: &str) -> Result<u32, &'static str> {
    c166_inspect::number(text).ok_or("it is not a number")
}

pub fn tell(messages: &[Diagnostic]) {
    let colour = ld166::console::colour();
    let text: String = messages.iter().map(|message| message.render("obj166", colour)).collect();
    // If this fails, there is nowhere left to say so.
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn file_error(error: FileError) -> Vec<Diagnostic> {
    vec![FILE.says(error.to_string())]
}

/// The content of the file that `path` names, as Windows would find it.
pub fn read(path: &Path) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let path = c166_files::find(path).map_err(file_error)?;
    fs::File::open(&path).and_then(c166_files::read_all).map_err(|cause| file_error(FileError::Read { path, cause }))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Vec<Diagnostic>> {
    c166_files::write_whole(&output_path(path), bytes).map_err(file_error)
}

/// Writes to standard output. A reader that has seen enough and closes the pipe is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Vec<Diagnostic>> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(file_error(FileError::Write { path: "standard output".into(), cause }))
        }
        _ => Ok(()),
    }
}

/// A line of JSON if `--json` is given. Else text, with an empty line unless it has the `position` 0.
pub fn print_report(
    arguments: &ArgMatches,
    position: usize,
    report: &(impl Display + Serialize),
) -> Result<(), Vec<Diagnostic>> {
    print(|out| match position {
        _ if arguments.get_flag("json") => serde_json::to_writer(&mut *out, report).map(|()| writeln!(out))?,
        0 => write!(out, "{}", with_names(arguments, &report.to_string())),
        _ => write!(out, "\n{}", with_names(arguments, &report.to_string())),
    })
}

pub fn mangled_switch() -> Arg {
    switch("print-mangled-symbols", "Show C++ names mangled").short('P')
}

/// `text` with C++ names as they are asked for.
pub fn with_names<'t>(arguments: &ArgMatches, text: &'t str) -> Cow<'t, str> {
    if arguments.get_flag("print-mangled-symbols") { text.into() } else { c166_report::readable(text) }
}

/// Refuses an output that is one of the inputs.
pub fn keep_inputs<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Vec<Diagnostic>> {
    let written = output_path(output);
    let same = |input: &PathBuf| c166_files::find(input).is_ok_and(|found| c166_files::would_replace(&written, &found));
    if inputs.into_iter().any(same) {
        return Err(vec![OUTPUT_IS_INPUT.says(format!("{} is both an input and an output", output.display()))]);
    }
    Ok(())
}

/// Removes the result of an earlier run, so that make does not take it for current. Any other file stays.
pub fn remove_stale(output: &Path, magic: &[u8]) {
    let output = &output_path(output);
    if !c166_files::is_device(output) && fs::read(output).is_ok_and(|bytes| bytes.starts_with(magic)) {
        // The failure that led here is the one to report.
        let _ = fs::remove_file(output);
    }
}
