//! Dependency files for GNU make and for TASKING's make.

use foldhash::HashSet;

/// A file name that make has no way to spell.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("make cannot name the file {0:?}, which {1}")]
pub struct UnwritableName(pub String, pub &'static str);

/// A rule that makes `targets` depend on `prerequisites`, each named once. Every prerequisite also gets an empty rule,
/// so that make goes on when the file has been deleted.
pub fn dependency_file(
    targets: impl IntoIterator<Item = impl AsRef<str>>,
    prerequisites: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<String, UnwritableName> {
    let mut rule = String::new();
    for target in targets {
        if !rule.is_empty() {
            rule.push(' ');
        }
        quote(&mut rule, target.as_ref(), Side::Target)?;
    }
    rule.push(':');
    let mut empty_rules = String::new();
    let mut seen = HashSet::default();
    for name in prerequisites {
        let name = name.as_ref();
        if seen.insert(name.to_owned()) {
            rule.push_str(" \\\n  ");
            quote(&mut rule, name, Side::Prerequisite)?;
            empty_rules.push('\n');
            quote(&mut empty_rules, name, Side::Target)?;
            empty_rules.push_str(":\n");
        }
    }
    Ok(rule + "\n" + &empty_rules)
}

/// The same as lk166 writes it: a rule for each prerequisite, and double quotes around a name with blanks.
pub fn tasking_dependency_file(
    targets: &[String],
    prerequisites: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<String, UnwritableName> {
    let quoted = |name: &str| match name {
        _ if name
            .contains(|c: char| c.is_ascii_control() || c == char::REPLACEMENT_CHARACTER || "\"#$".contains(c)) =>
        {
            Err(UnwritableName(name.into(), "holds a character for which TASKING's spelling is not known"))
        }
        _ if name.contains([' ', '=', ';']) => Ok(format!("\"{name}\"")),
        _ => Ok(name.to_owned()),
    };
    let targets = targets.iter().map(|target| quoted(target)).collect::<Result<Vec<_>, _>>()?.join(" ");
    let line_end = if cfg!(windows) { "\r\n" } else { "\n" };
    let (mut rules, mut seen) = (String::new(), HashSet::default());
    for name in prerequisites {
        let name = quoted(name.as_ref())?;
        if seen.insert(name.clone()) {
            rules += &format!("{targets} :\t{name}{line_end}{name} :{line_end}");
        }
    }
    Ok(rules)
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Target,
    Prerequisite,
}

/// Why make would take the name for something else, however it is quoted.
fn obstacle(name: &str) -> Option<&'static str> {
    const DIRECTIVES: &str = "define else endef endif export ifdef ifeq ifndef ifneq include -include load -load \
                              override private sinclude undefine unexport vpath";
    const SPECIAL_TARGETS: &str = ".DEFAULT .DELETE_ON_ERROR .EXPORT_ALL_VARIABLES .IGNORE .INTERMEDIATE \
                                   .LOW_RESOLUTION_TIME .NOTINTERMEDIATE .NOTPARALLEL .ONESHELL .PHONY .POSIX \
                                   .PRECIOUS .SECONDARY .SECONDEXPANSION .SILENT .SUFFIXES .WAIT";
    // make drops a leading `./` before it looks at a name.
    let mut bare = name;
    while let Some(rest) = bare.strip_prefix("./") {
        bare = rest.trim_start_matches('/');
    }
    let is_among = |words: &str, word: &str| words.split(' ').any(|listed| listed == word);
    let cases = [
        (
            name.contains(|character: char| character.is_ascii_control()),
            "holds a line break or another control character",
        ),
        (name.contains(char::REPLACEMENT_CHARACTER), "is not valid UTF-8"),
        (name.ends_with(['\\', ' ']), "ends in a backslash or a blank"),
        (name.ends_with('&'), "ends in `&`, the mark of grouped targets"),
        (name.ends_with(')'), "ends in `)`, as a member of an archive does"),
        (bare.starts_with('~'), "begins with `~`, the mark of a home folder"),
        (name.contains('\\') && name.contains(['*', '?', '[']), "holds both a backslash and a wildcard"),
        (is_among(DIRECTIVES, name) || is_among(SPECIAL_TARGETS, bare), "is a word of make's own"),
    ];
    cases.into_iter().find(|&(applies, _)| applies).map(|(_, cause)| cause)
}

fn quote(out: &mut String, name: &str, side: Side) -> Result<(), UnwritableName> {
    if let Some(cause) = obstacle(name) {
        return Err(UnwritableName(name.into(), cause));
    }
    let mut backslashes = 0;
    for (at, character) in name.char_indices() {
        let special = match character {
            ' ' | '#' | ';' | '*' | '?' | '[' => true,
            // Make for Windows knows drive letters, and would take a backslash there for a folder separator.
            ':' => !(cfg!(windows) && at == 1),
            '%' => side == Side::Target,
            '|' => side == Side::Prerequisite,
            _ => false,
        };
        // Backslashes are ordinary, except in front of a special character.
        if special {
            out.extend(std::iter::repeat_n('\\', backslashes + 1));
        }
        match character {
            '$' => out.push_str("$$"),
            // Make looks for `=` and `;` before it removes backslashes, but also before it expands functions.
            '=' => out.push_str("$(strip =)"),
            ';' => out.push_str("$(strip ;)"),
            _ => out.push(character),
        }
        backslashes = if character == '\\' { backslashes + 1 } else { 0 };
    }
    Ok(())
}
