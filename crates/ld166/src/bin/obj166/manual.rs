//! The help, the manual page and the completions.

use std::io::{self, Write};

use clap::{Arg, Command, value_parser};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::SUBCOMMANDS;
use crate::io::switch;

const FILE_NAMES: &str = "File names may have the wildcards * and ?. @FILE stands for the words in that file.";

pub fn command() -> Command {
    let with_examples = |subcommand: &crate::Subcommand| {
        let command = (subcommand.command)();
        let remark = command.get_after_help().map_or(String::new(), |remark| format!("\n\n{remark}"));
        command.after_help(examples(subcommand.examples.lines()) + &remark)
    };
    let first_examples = SUBCOMMANDS.iter().filter_map(|subcommand| subcommand.examples.lines().next());
    let completions =
        Arg::new("completions").long("completions").value_name("SHELL").value_parser(value_parser!(Shell));
    Command::new("obj166")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Makes and inspects TASKING C166 objects, archives and linked files")
        .after_help(format!("{}\n\n{FILE_NAMES}", examples(first_examples)))
        .arg(switch("manual-page", "Print the manual page").exclusive(true))
        .arg(completions.help("Print completions for this shell").exclusive(true))
        .subcommands(SUBCOMMANDS.iter().map(with_examples))
        .args_conflicts_with_subcommands(true)
        .arg_required_else_help(true)
}

fn examples<'e>(lines: impl Iterator<Item = &'e str>) -> String {
    lines.fold("Examples:".into(), |text, line| format!("{text}\n  {line}"))
}

pub fn write_completions(out: &mut dyn Write, shell: Shell) -> io::Result<()> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(), "obj166", &mut script);
    out.write_all(&script)
}

/// One page, with a section for each subcommand.
pub fn write_page(out: &mut dyn Write) -> io::Result<()> {
    let program = Man::new(command().long_about(FILE_NAMES));
    program.render_title(out)?;
    program.render_name_section(out)?;
    program.render_synopsis_section(out)?;
    program.render_description_section(out)?;
    program.render_options_section(out)?;
    for subcommand in SUBCOMMANDS {
        let command = (subcommand.command)();
        let name = format!("obj166 {}", command.get_name());
        writeln!(out, ".SH {}", name.to_uppercase())?;
        let remark = command.get_after_help().map_or(String::new(), |remark| format!(" {remark}"));
        writeln!(out, "{}.{remark}", command.get_about().unwrap_or_default())?;
        let (page, mut sections) = (Man::new(command.bin_name(name)), Vec::new());
        page.render_synopsis_section(&mut sections)?;
        page.render_options_section(&mut sections)?;
        write!(out, "{}", String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS "))?;
        let examples = subcommand.examples.replace('-', "\\-").replace('\'', "\\(aq");
        writeln!(out, ".SS EXAMPLES\n.nf\n{examples}\n.fi")?;
    }
    Ok(())
}
