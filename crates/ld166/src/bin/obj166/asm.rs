//! `obj166 asm`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use c166_abi::FlagField;
use c166_asm::Options;
use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};

use crate::Outcome;
use crate::io::{self, FILE, file_error, path_argument, switch};

const FLAG_OPTIONS: [(&str, FlagField); 5] = [
    ("core", FlagField::Core),
    ("data-model", FlagField::DataModel),
    ("code-model", FlagField::CodeModel),
    ("return-stack", FlagField::ReturnStack),
    ("double", FlagField::Double),
];

pub const EXAMPLES: &str = "\
obj166 asm -g -I inc main.asm -o main.obj";

pub fn command() -> Command {
    let flag = |(id, field): (&'static str, FlagField)| {
        let help = format!("The {} in e_flags", field.title());
        let values = PossibleValuesParser::new(field.value_names());
        let default = Options::default().flags.value_name(field);
        Arg::new(id).long(id).value_name("NAME").value_parser(values).default_value(default).help(help)
    };
    let include = path_argument("include", "DIR", "Look for included files here too").value_hint(ValueHint::DirPath);
    let define = Arg::new("define").value_name("NAME[=VALUE]").help("Define a constant; 1 if no value is given");
    Command::new("asm")
        .about("Assemble a source file into a relocatable object")
        .args_override_self(true)
        .arg(path_argument("source", "FILE", "The source").required(true))
        .arg(
            path_argument("output", "OBJ", "The object [default: the source's name with .obj]")
                .short('o')
                .long("output"),
        )
        .arg(include.short('I').long("include-directory").action(ArgAction::Append))
        .arg(define.short('D').long("define").action(ArgAction::Append))
        .arg(switch("debug-info", "Describe lines and procedures in DWARF").short('g'))
        .arg(path_argument("dep-file", "FILE", "Write a make rule for the object").long("dep-file"))
        .args(FLAG_OPTIONS.map(flag))
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let source: &PathBuf = arguments.get_one("source").expect("it is required");
    let output = match arguments.get_one::<PathBuf>("output") {
        Some(name) => c166_files::output_path(name),
        None => Path::new(c166_files::output_path(source).file_name().unwrap_or_default()).with_extension("obj"),
    };
    io::keep_inputs(&output, [source])?;
    assemble(source, &output, arguments).inspect_err(|_| io::remove_stale(&output, b"\x7fELF"))
}

fn assemble(source: &Path, output: &Path, arguments: &ArgMatches) -> Outcome {
    let source = c166_files::find(source).map_err(file_error)?;
    let text = c166_files::read_source(&source).map_err(file_error)?;
    let assembled = c166_asm::assemble(&source, text, &options(arguments))?;
    let inputs = [vec![source], assembled.included].concat();
    io::keep_inputs(output, &inputs)?;
    if let Some(path) = arguments.get_one::<PathBuf>("dep-file") {
        io::keep_inputs(path, &inputs)?;
        let rule = c166_report::dependency_file([output.to_string_lossy()], inputs.iter().map(|p| p.to_string_lossy()));
        io::write(path, rule.map_err(|error| vec![FILE.says(error.to_string())])?.as_bytes())?;
    }
    io::write(output, &assembled.object)?;
    Ok(ExitCode::SUCCESS)
}

fn options(arguments: &ArgMatches) -> Options {
    let flags = FLAG_OPTIONS.iter().fold(Options::default().flags, |flags, &(id, field)| {
        let chosen: &String = arguments.get_one(id).expect("it has a default");
        flags.with(field, field.value_names().iter().take_while(|name| *name != chosen).count() as u32)
    });
    let folder = || std::env::current_dir().unwrap_or_default().to_string_lossy().into();
    Options {
        include_folders: arguments.get_many("include").into_iter().flatten().cloned().collect(),
        defines: arguments.get_many("define").into_iter().flatten().cloned().collect(),
        flags,
        debug_folder: arguments.get_flag("debug-info").then(folder),
    }
}
