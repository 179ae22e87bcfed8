//! An option table as help text, Markdown, a manual page and shell completions.

use c166_diag::Diagnostic;
use clap::builder::{PossibleValuesParser, ValueHint};
use clap::{Arg, ArgAction, Command};
use clap_complete::Shell;

use crate::syntax::{Action, Age, Spec, Tool};
use crate::values::choice;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const WIDTH: usize = 100;
const HELP_COLUMN: usize = 34;
const EXIT_STATUS: &str = "The exit status is 0 for success, 1 for a failed link and 2 for a wrong command line.";

const SHELLS: [(&str, Shell); 5] = [
    ("bash", Shell::Bash),
    ("zsh", Shell::Zsh),
    ("fish", Shell::Fish),
    ("powershell", Shell::PowerShell),
    ("elvish", Shell::Elvish),
];

/// What a shell offers as the value of an option.
fn values_of(option: &str) -> Option<Vec<String>> {
    let words: &[&str] = match option {
        "cpu" => return Some(crate::chips::names()),
        "like" => &c166_abi::Toolset::NAMED.map(|(name, _)| name),
        "completions" => &SHELLS.map(|(name, _)| name),
        "dwarf" => &["rewrite", "copy", "strip"],
        "dep-format" => &["gnu", "tasking"],
        "model" => &["near", "far", "shuge", "huge"],
        "format" => &["elf", "ihex", "srec", "bin"],
        _ => return None,
    };
    Some(words.iter().map(|&word| word.into()).collect())
}

impl<S> Tool<S> {
    pub fn version(&self) -> String {
        format!("{} {VERSION}\n", self.name)
    }

    pub fn help(&self) -> String {
        let mut text = format!("{}\n\nUsage: {} [OPTION]... FILE... [@OPTION-FILE]...\n", self.summary, self.name);
        for group in self.groups {
            text += &format!("\n{}:\n", group.title);
            for spec in group.options {
                let short = if spec.short.is_empty() { String::new() } else { format!("-{},", spec.short) };
                text += &entry(&format!("{short:3} {}", spec.long_form()), spec.help);
            }
        }
        if !self.ignored.is_empty() {
            text += &format!("\nIgnored, as they are meant for the compiler:\n{}", wrap(&self.ignored.join(", "), 2));
        }
        text += &format!("\n{}\nEnvironment:\n", self.example_lines());
        text.extend(self.environment.iter().map(|(name, help)| entry(name, help)));
        text + "\n" + EXIT_STATUS + "\n"
    }

    fn example_lines(&self) -> String {
        let lines = self.examples.iter().map(|(command, effect)| format!("  {command}\n      {effect}\n"));
        format!("Examples:\n{}", lines.collect::<String>())
    }

    pub fn markdown(&self) -> String {
        let mut text = String::new();
        for group in self.groups {
            text += &format!("\n### {}\n\n| Short | Long | Effect |\n|---|---|---|\n", group.title);
            for spec in group.options {
                let short = if spec.short.is_empty() { String::new() } else { format!("`-{}` ", spec.short) };
                let mark = if spec.age == Age::Tasking { "" } else { " †" };
                text += &format!("| {short}| `{}`{mark} | {} |\n", spec.long_form(), spec.help);
            }
        }
        if !self.ignored.is_empty() {
            text += &format!("\n### Ignored\n\n{}", wrap(&format!("`{}`", self.ignored.join("`, `")), 0));
        }
        text += "\n### Environment\n\n| Variable | Effect |\n|---|---|\n";
        text.extend(self.environment.iter().map(|(name, help)| format!("| `{name}` | {help} |\n")));
        text
    }

    pub fn manual_page(&self) -> String {
        let variables = self.environment.iter().map(|(name, help)| format!("{name}: {help}\n\n"));
        let command = self.command().after_long_help(variables.collect::<String>().replace('`', "") + EXIT_STATUS);
        let mut page = Vec::new();
        clap_mangen::Man::new(command).render(&mut page).expect("writing to memory cannot fail");
        let examples = self
            .examples
            .iter()
            .map(|(command, effect)| format!(".TP\n.B {}\n{effect}\n", command.replace('-', "\\-")));
        format!("{}.SH EXAMPLES\n{}", String::from_utf8_lossy(&page), examples.collect::<String>())
    }

    pub fn completions(&self, shell: &str) -> Result<String, Diagnostic> {
        let mut script = Vec::new();
        let mut command = self.command().mut_args(|arg| match arg.get_long().and_then(values_of) {
            Some(values) => arg.value_parser(PossibleValuesParser::new(values)),
            None => arg,
        });
        clap_complete::generate(choice(shell, &SHELLS)?, &mut command, self.name, &mut script);
        Ok(String::from_utf8_lossy(&script).into_owned())
    }

    fn command(&self) -> Command {
        let inputs = Arg::new("FILE").num_args(0..).value_hint(ValueHint::FilePath).help("The files to link.");
        let options = self.groups.iter().flat_map(|group| group.options.iter().map(|spec| spec.arg(group.title)));
        Command::new(self.name)
            .version(VERSION)
            .about(self.summary)
            .override_usage(format!("{} [OPTION]... FILE...", self.name))
            .disable_help_flag(true)
            .disable_version_flag(true)
            .arg(inputs)
            .args(options)
    }
}

impl<S> Spec<S> {
    fn arg(&self, heading: &'static str) -> Arg {
        let letter = self.short.parse::<char>().ok();
        let mut help = self.help.replace('`', "");
        if self.short.len() > 1 {
            help += &format!(" Short form: -{}.", self.short);
        }
        let arg = Arg::new(self.long).long(self.long).short(letter).help(help).help_heading(heading);
        let Some(placeholder) = self.placeholder() else { return arg.action(ArgAction::SetTrue) };
        let hint = match placeholder {
            _ if placeholder.contains("DIR") => ValueHint::DirPath,
            _ if placeholder.contains("FILE") => ValueHint::FilePath,
            _ => ValueHint::Other,
        };
        let fewest = usize::from(!matches!(self.action, Action::Optional(..)));
        arg.action(ArgAction::Append).value_name(placeholder).value_hint(hint).require_equals(true).num_args(fewest..=1)
    }
}

/// `term` with its help beside it or, if it is too long for that, below it.
fn entry(term: &str, help: &str) -> String {
    let help = wrap(&help.replace('`', ""), HELP_COLUMN);
    match term.len() + 4 <= HELP_COLUMN {
        true => format!("  {term}{}", &help[term.len() + 2..]),
        false => format!("  {term}\n{help}"),
    }
}

fn wrap(text: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("{:indent$}{word}", "")),
        }
    }
    lines.join("\n") + "\n"
}
