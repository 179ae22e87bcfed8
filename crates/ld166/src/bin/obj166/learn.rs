//! `obj166 learn`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use c166_abi::{DppWindows, Linear};
use c166_diag::Diagnostic;
use c166_inspect::firmware::Firmware;
use c166_learn::{Build, Input};
use c166_object::{Archive, MemberContent, Object};
use c166_reloc::{Table, TableFile};
use c166_report::EarlierMap;
use c166_resolve::Origin;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::Outcome;
use crate::io::{self, FILE, file_error, path_argument};

pub const EXAMPLES: &str = "\
obj166 learn --map a.mapxml --elf a.elf -o types.toml *.obj";

pub fn command() -> Command {
    let option = |id, value_name, help| Arg::new(id).long(id).value_name(value_name).help(help);
    let forget = option("forget", "TYPE", "Treat this built-in type as unknown, and learn it anew");
    let table = path_argument("relocation-table", "FILE", "Start from the types of this table too");
    Command::new("learn")
        .about("Work out relocation types from an earlier lk166 build")
        .arg(path_argument("inputs", "FILE", "The objects and libraries of the build").num_args(1..).required(true))
        .arg(path_argument("map", "MAP", "Its XML map").long("map").required(true))
        .arg(path_argument("elf", "ELF", "Its ELF file").long("elf").required(true))
        .arg(path_argument("output", "TOML", "The table to write").short('o').long("output").required(true))
        .arg(table.long("relocation-table"))
        .arg(forget.value_parser(value_parser!(u8)).value_delimiter(',').action(ArgAction::Append))
        .arg(
            option("dpp", "A,B,C,D", "Where the pages of DPP0 to DPP3 begin, if the ELF file does not say")
                .value_parser(windows),
        )
}

fn windows(text: &str) -> Result<DppWindows, &'static str> {
    let pages = text.split(',').map(|page| io::number(page).map(Linear)).collect::<Result<Vec<_>, _>>()?;
    pages.try_into().map(DppWindows).map_err(|_| "four addresses are wanted")
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let paths = |id| arguments.get_many::<PathBuf>(id).into_iter().flatten();
    let [map, elf, output] = ["map", "elf", "output"].map(|id| paths(id).next().expect("it is required"));
    io::keep_inputs(output, ["inputs", "map", "elf", "relocation-table"].into_iter().flat_map(paths))?;

    let mut given =
        paths("relocation-table").next().map_or(Ok(TableFile::new(Vec::new(), Vec::new())), |path| read_table(path))?;
    given.forget.extend(arguments.get_many::<u8>("forget").into_iter().flatten());
    given
        .types
        .retain(|kind| arguments.get_many::<u8>("forget").into_iter().flatten().all(|&number| number != kind.number));
    let earlier = EarlierMap::read(&io::read(map)?).map_err(|error| unusable(map, error))?;
    let program = Firmware::read(&elf.to_string_lossy(), &io::read(elf)?).map_err(|error| vec![error])?;
    if program.names.is_none() {
        return Err(unusable(elf, "it has no symbols; give the ELF file"));
    }
    let contents = paths("inputs").map(|path| io::read(path)).collect::<Result<Vec<_>, _>>()?;
    let mut inputs = Vec::new();
    for (path, content) in paths("inputs").zip(&contents) {
        inputs.append(&mut objects(path, content)?);
    }

    let build = Build { inputs, map: &earlier, program: &program, windows: arguments.get_one("dpp").copied() };
    let mut warnings = Vec::new();
    let lesson = c166_learn::learn(&build, &Table::built_in().changed_by(&given), &mut warnings);
    io::tell(&warnings);
    let lesson = lesson.map_err(|error| vec![error])?;
    io::write(output, lesson.table(&given).as_bytes())?;
    io::print(|out| write!(out, "{lesson}"))?;
    let errors = lesson.errors();
    if errors.is_empty() { Ok(ExitCode::SUCCESS) } else { Err(errors) }
}

fn unusable(path: &Path, cause: impl std::fmt::Display) -> Vec<Diagnostic> {
    vec![FILE.says(format!("{}: {cause}", path.display()))]
}

fn read_table(path: &Path) -> Result<TableFile, Vec<Diagnostic>> {
    let text = c166_files::find(path).and_then(|found| c166_files::read_text(&found)).map_err(file_error)?;
    TableFile::parse(&text).map_err(|error| unusable(path, error))
}

/// The object at `path`, or the members of the library there.
fn objects<'a>(path: &Path, content: &'a [u8]) -> Result<Vec<Input<'a>>, Vec<Diagnostic>> {
    let file = path.display().to_string();
    let origin = |member| Origin { path: &file, member };
    if !c166_object::is_archive(content) {
        let object = Object::parse(content).map_err(|error| unusable(path, error))?;
        return Ok(vec![Input::new(origin(None), object)]);
    }
    let members = Archive::parse(content).map_err(|error| unusable(path, error))?.members;
    let mut inputs = Vec::new();
    for member in members {
        let MemberContent::Inside(bytes) = member.content else {
            return Err(unusable(path, "it is a thin archive; name its members instead"));
        };
        // A member that is no object cannot have been linked. If the map names it all the same, it counts as missing.
        let input = |object| Input::new(origin(Some(member.name)), object);
        inputs.extend(Object::parse(bytes).map(input));
    }
    Ok(inputs)
}
