//! An optional value must touch its option. After a blank, as in `-M app.map`, it would pass for an input file.

use std::path::Path;

use super::outputs;
use crate::Options;
use crate::messages::BAD_VALUE;
use crate::values::Applied;

/// `bare_option` has flags or numbers, was given none, and stands just before `word`.
pub fn refuse_value(word: &str, options: &Options, bare_option: Option<&'static str>) -> Applied {
    let Some(option) = option_that_wants(word, options, bare_option) else { return Ok(()) };
    let error = BAD_VALUE.says(format!("{word} would be an input file, but looks like the value of --{option}"));
    Err(error.hint(format!("an optional value follows its option without a blank: write --{option}={word}")))
}

fn option_that_wants(word: &str, options: &Options, bare_option: Option<&'static str>) -> Option<&'static str> {
    let path = Path::new(word);
    let ends_in = |endings: &[&str]| {
        path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
    };
    let names_map_format = || outputs::map(word).is_ok_and(|(_, format_named)| format_named);
    let is_map = || ends_in(&["map", "txt"]) || outputs::map_format_of(path).is_some() || names_map_format();

    if !options.maps.is_empty() && is_map() {
        Some("map-file")
    } else if options.lsl_dump.is_some() && ends_in(&["ldf"]) {
        Some("lsl-dump")
    } else if options.dependencies.is_some() && ends_in(&["d"]) {
        Some("dep-file")
    } else if options.infer_relocations.is_some() && ends_in(&["toml"]) {
        Some("infer-relocations")
    } else if options.messages.error_file.is_some() && ends_in(&["elk", "err", "log", "txt"]) {
        Some("error-file")
    } else {
        bare_option.filter(|_| !word.contains(['.', '/', '\\']) && c166_files::find(path).is_err())
    }
}
