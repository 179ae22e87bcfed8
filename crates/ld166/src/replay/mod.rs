//! `--replay`: repeats a link that lk166 has recorded, and compares the result with lk166's image.

mod attempt;
mod causes;
mod messages;
mod record;

use std::cell::OnceCell;

use c166_abi::Toolset;
use c166_diag::Diagnostic;
use c166_options::{Options, Replay};

use crate::messages::{CANNOT_READ, LIBRARY_NOT_FOUND, OUTPUT_IS_INPUT};
use crate::run::{Host, Outcome};
use attempt::{Attempt, Bench};
use causes::Search;
pub use messages::MESSAGES;
use messages::{FINDING, NOT_EQUAL};
use record::Record;

pub fn run(further: &Options, replay: &Replay, host: &Host<'_>) -> Outcome {
    let has_threads = OnceCell::new();
    let host = Host { start_threads: &|| *has_threads.get_or_init(host.start_threads), exits: false };
    repeat(further, replay, &host).unwrap_or_else(|diagnostics| Outcome {
        diagnostics,
        output: String::new(),
        failed_phase: Some("repeating the link"),
    })
}

fn repeat(further: &Options, replay: &Replay, host: &Host<'_>) -> Result<Outcome, Vec<Diagnostic>> {
    let record = Record::read(&replay.file).map_err(|error| vec![error])?;
    let options = joined(&record, further, replay)?;
    let bench = Bench::new(host, &record.program).map_err(|error| vec![error])?;
    let first = bench.run(options.clone()).map_err(|error| vec![error])?;
    let linker = record.version.map_or("the recorded linker".into(), |version| format!("lk166 {version}"));
    let program = record.program.display();
    let mut needed = additions(&record, &options, further);

    let is_missing = |found: &Diagnostic| found.message == CANNOT_READ || found.message == LIBRARY_NOT_FOUND;
    if first.is_equal() {
        let advice = match needed.join(" ") {
            options if options.is_empty() => "The build needs no further option.".into(),
            options => format!("Add to the build: {options}"),
        };
        let equal = format!(
            "The images are equal: ld166 writes all {} bytes of {program} as {linker} did.",
            bench.recorded.size()
        );
        return Ok(Outcome { output: format!("{}{equal}\n{advice}\n", first.outcome.output), ..first.outcome });
    } else if first.outcome.diagnostics.iter().any(is_missing) {
        let text = format!("the link was repeated in {}, and a file of it is missing", record.directory.display());
        let error = NOT_EQUAL.says(text).hint("-LDIRECTORY takes the place of a recorded directory that is missing");
        return Ok(failed(first.outcome, error));
    }

    let (mut outcome, has_linked) = (first.outcome.clone(), first.difference.is_some());
    let table = replay.learnt_table.as_deref();
    let mut search = Search { bench: &bench, record: &record, table, findings: Vec::new(), remedies: Vec::new() };
    // A further check, such as that of the stacks, may be all that has failed.
    let first = if has_linked { first } else { bench.try_quietly(options.clone()).map_err(|error| vec![error])? };
    let closest = search.run(options, first).map_err(|error| vec![error])?;
    let Search { mut findings, remedies, .. } = search;
    if closest.is_equal() && remedies.is_empty() {
        outcome.output += &format!("The images are equal, but a further option makes the link of {program} fail.\n");
        return Ok(outcome);
    }
    let what = if has_linked { "gives another image than" } else { "fails, and so does not give" };
    let mut error = NOT_EQUAL.says(format!("the repeated link {what} {program} of {linker}"));
    if closest.is_equal() {
        needed.retain(|option| !option.starts_with("--like") || !remedies.iter().any(|it| it.starts_with("--like")));
        needed.extend(remedies);
        error = error.hint(format!("the images are equal if the build adds: {}", needed.join(" ")));
    }
    match closest {
        Attempt { difference: Some(difference), .. } => outcome.output += &difference,
        Attempt { outcome: last, .. } => {
            let new_errors =
                last.diagnostics.into_iter().filter(|it| it.is_error() && !outcome.diagnostics.contains(it));
            findings
                .extend(new_errors.map(|it| FINDING.says(format!("then it fails with {}: {}", it.message, it.text))));
        }
    }
    Ok(failed(outcome, Diagnostic { details: findings, ..error }))
}

fn failed(mut outcome: Outcome, error: Diagnostic) -> Outcome {
    outcome.diagnostics.push(error);
    Outcome { failed_phase: Some("repeating the link"), ..outcome }
}

/// The recorded options, and after them the further ones. Only those have outputs.
fn joined(record: &Record, further: &Options, replay: &Replay) -> Result<Options, Vec<Diagnostic>> {
    let first_libraries = &replay.library_path;
    let mut words: Vec<_> = first_libraries.iter().map(|directory| format!("-L{}", directory.display())).collect();
    // Before 3.0 and after 4.0, the nearest version is the best guess.
    let like =
        record.version.map(|it| it.toolset().unwrap_or(if it.major < 3 { Toolset::V3_0 } else { Toolset::V4_0 }));
    words.extend(like.map(|like| format!("--like={}", like.name())));
    words.extend(record.words(first_libraries));
    words.extend(further.command_with(|path, _| Some(path.display().to_string())));
    let mut options = record::parse(&words)?;
    if further.outputs.is_empty() {
        (options.outputs, options.memory_definition_file) = (Vec::new(), None);
    }
    options.aids.reproduce.clone_from(&further.aids.reproduce);
    options.dependencies.clone_from(&further.dependencies);

    let written = options.written_files().chain(replay.learnt_table.as_deref());
    let clash =
        written.into_iter().find(|path| record.outputs().any(|recorded| c166_files::would_replace(path, &recorded)));
    match clash {
        Some(path) => Err(vec![OUTPUT_IS_INPUT.says(format!("{} belongs to the recorded build", path.display()))]),
        None => Ok(options),
    }
}

/// What a build must add to the recorded command to link as `options` do.
fn additions(record: &Record, options: &Options, further: &Options) -> Vec<String> {
    let like = options.like.filter(|&like| like != record.options.like.unwrap_or_default());
    let mut words = Vec::from_iter(like.map(|like| format!("--like={}", like.name())));
    words.extend(further.layout_from.iter().map(|map| format!("--layout-from={}", map.display())));
    words.extend(further.relocation_tables.iter().map(|table| format!("--relocation-table={}", table.display())));
    words.extend(further.infer_relocations.iter().map(|_| "--infer-relocations".into()));
    words
}
