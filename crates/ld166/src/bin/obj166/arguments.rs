//! Option files and wildcards, which are resolved before clap sees the command line.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::Path;

use c166_diag::Diagnostic;
use clap::{Arg, Command};

use crate::io::file_error;

/// The `words` after the name of `subcommand`, with the words of each `@FILE` and the files of each pattern in place.
pub fn expand(subcommand: &Command, words: Vec<OsString>) -> Result<Vec<OsString>, Vec<Diagnostic>> {
    let mut option_files = c166_options::OptionFiles::default();
    let mut pending = VecDeque::from(words);
    let mut expanded = Vec::new();
    let mut only_files = false;
    // The questions of `where` follow its file, and are no patterns.
    let mut files_left = if subcommand.get_name() == "where" { 1 } else { usize::MAX };
    while let Some(word) = pending.pop_front() {
        match word.to_str() {
            Some("--") if !only_files => {
                only_files = true;
                expanded.push(word);
            }
            Some(option) if option.starts_with('-') && !only_files => {
                let value = if takes_next_word(subcommand, option) { pending.pop_front() } else { None };
                expanded.push(word);
                expanded.extend(value);
            }
            Some(name) if is_option_file(name) && !only_files => {
                for inner in option_files.words(&name[1..]).map_err(|error| vec![error])?.into_iter().rev() {
                    pending.push_front(inner.into());
                }
            }
            Some(pattern) if files_left > 0 => {
                files_left -= 1;
                for file in c166_files::expand(pattern).map_err(file_error)? {
                    let looks_like_option = file.starts_with('-') && !only_files;
                    expanded.push(if looks_like_option { format!("./{file}") } else { file }.into());
                }
            }
            _ => expanded.push(word),
        }
    }
    Ok(expanded)
}

/// An input whose name begins with `@` stays an input.
fn is_option_file(word: &str) -> bool {
    word.len() > 1 && word.starts_with('@') && c166_files::find(Path::new(word)).is_err()
}

fn takes_next_word(subcommand: &Command, option: &str) -> bool {
    let with_value: Vec<&Arg> = subcommand.get_arguments().filter(|arg| arg.get_action().takes_values()).collect();
    if let Some(long) = option.strip_prefix("--") {
        return with_value.iter().any(|arg| arg.get_long() == Some(long));
    }
    // In a run of short options, the first that takes a value takes the rest of the word, if there is any.
    let first = option.find(|letter| with_value.iter().any(|arg| arg.get_short() == Some(letter)));
    first == Some(option.len() - 1)
}
