//! Times ld166 against other linkers. `docs/performance.md` has the method and the results.

mod c166;
mod contest;
mod growth;
mod program;
mod shape;
mod x86;

use std::error::Error;
use std::path::{Path, PathBuf};

use clap::{ArgAction, ArgMatches, Command, arg, value_parser};
use contest::{Entrant, Score};
use program::{ENCODINGS, Program};
use shape::{FUNCTIONS_PER_OBJECT, function_name};

const GROUPS: u32 = 1000;

fn main() -> Result<(), Box<dyn Error>> {
    let beside = std::env::current_exe()?.with_file_name("ld166").display().to_string();
    let matches = Command::new("ld166-bench")
        .about("Times ld166 against other linkers on one generated program in three encodings")
        .arg(
            arg!(--objects <N> "Program sizes")
                .value_delimiter(',')
                .value_parser(value_parser!(u32).range(1..=4000))
                .default_value("10,300,3000"),
        )
        .arg(arg!(--rounds <N> "Runs of each command").value_parser(value_parser!(u16).range(1..)).default_value("11"))
        .arg(arg!(--ld166 <PROGRAM> "The linker under test").default_value(beside))
        .arg(
            arg!(--peers <PROGRAM> "The other linkers")
                .value_delimiter(',')
                .num_args(0..)
                .action(ArgAction::Append)
                .default_value("ld.bfd,ld.gold,ld.lld,mold,wild"),
        )
        .arg(arg!(--keep <FOLDER> "Leave the generated objects there").value_parser(value_parser!(PathBuf)))
        .arg(arg!(--growth "Time nothing, but fail if the count of instructions grows faster than the input"))
        .get_matches();
    let scratch = tempfile::tempdir()?;
    let root = matches.get_one::<PathBuf>("keep").map_or(scratch.path(), PathBuf::as_path);
    let ld166 = matches.get_one::<String>("ld166").map_or("ld166", String::as_str);
    if matches.get_flag("growth") {
        return growth::check(ld166, root);
    }
    for &objects in matches.get_many::<u32>("objects").into_iter().flatten() {
        let program = Program::generate(root, objects, GROUPS)?;
        let entrants = entrants(&matches, ld166, &program);
        let scores = contest::hold(&entrants, matches.get_one::<u16>("rounds").map_or(1, |&rounds| rounds.into()))?;
        let sizes =
            ENCODINGS.iter().zip(program.sizes).map(|(name, size)| format!("{name} {:.1} MB", size as f64 / 1e6));
        let functions = objects * FUNCTIONS_PER_OBJECT;
        println!("{objects} objects, {functions} functions: {}\n", sizes.collect::<Vec<_>>().join(", "));
        print_table(&entrants, &scores);
    }
    Ok(())
}

/// The first is ld166 with `--dwarf=copy`, the second `cat`.
fn entrants(matches: &ArgMatches, ld166: &str, program: &Program) -> Vec<Entrant> {
    let entrant = |title: &str, encoding: &str, tool: &str, options: &str, inputs: &[String]| {
        let words =
            [tool].into_iter().chain(options.split_whitespace()).map(String::from).chain(inputs.iter().cloned());
        let forks = tool.contains("mold") || tool.contains("wild");
        Entrant { title: title.into(), folder: program.folder.join(encoding), words: words.collect(), forks }
    };
    // The peers do not look for duplicates, so the links that are held against them get -OXY.
    let everyday = "-oout.hex:IHEX --map-file=out.map";
    let links = [
        ("--dwarf=copy", "-OXY --dwarf=copy", &program.objects),
        ("--dwarf=copy, one thread", "-OXY --dwarf=copy --threads=1", &program.objects),
        ("rewriting DWARF", "-OXY", &program.objects),
        ("rewriting DWARF, one thread", "-OXY --threads=1", &program.objects),
        ("with default options, map and HEX", everyday, &program.objects),
        ("the same, from archives", everyday, &program.archived),
        ("the same, with 1,000 groups", &format!("{everyday} -dgroups.lsl"), &program.objects),
    ];
    let mut entrants = Vec::new();
    for (number, (title, options, inputs)) in links.into_iter().enumerate() {
        let options = format!("-dboard.lsl -oout{number}.elf {options}");
        entrants.push(entrant(&format!("ld166 {title}"), "c166", ld166, &options, inputs));
    }
    entrants.insert(1, entrant("cat", "c166", "cat", "", &program.objects));
    for peer in matches.get_many::<String>("peers").into_iter().flatten() {
        let name = Path::new(peer).file_name().unwrap_or_default().to_string_lossy();
        let targets = [("i386", "elf_i386"), ("x86-64", "elf_x86_64")];
        // wild has no i386 target.
        for (encoding, emulation) in targets.into_iter().skip(name.contains("wild").into()) {
            let options =
                format!("-m {emulation} --gc-sections -e {} -oout{}.elf", function_name(0, 0), entrants.len());
            entrants.push(entrant(&format!("{name}, {encoding}"), encoding, peer, &options, &program.objects));
        }
    }
    entrants
}

fn print_table(entrants: &[Entrant], scores: &[Score]) {
    println!("| Command | ms | Times `cat` | ld166's copy takes | Peak MiB |\n|---|--:|--:|--:|--:|");
    let (ours, floor) = (scores[0].time, scores[1].time);
    for (Entrant { title, .. }, Score { time, peak_kib }) in entrants.iter().zip(scores) {
        let (milliseconds, peak) = (time.as_secs_f64() * 1e3, *peak_kib as f64 / 1024.0);
        let (of_floor, share) = (time.div_duration_f64(floor), ours.div_duration_f64(*time));
        println!("| {title} | {milliseconds:.1} | {of_floor:.1} | {share:.2} | {peak:.0} |");
    }
    println!();
}
