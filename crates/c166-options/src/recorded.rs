//! The words of a command that a map or an ELF file has recorded.

use std::path::Path;

use crate::words;

/// The endings by which the name of a file is known to be complete.
const ENDINGS: [&str; 19] = [
    "a", "bin", "d", "elf", "elk", "hex", "ldf", "lib", "lsl", "map", "mapxml", "o", "obj", "out", "s19", "sre",
    "srec", "txt", "xml",
];
const NAMING_A_FILE: [&str; 8] =
    ["-d", "-o", "--lsl-file=", "--output=", "--map-file=", "--dep-file=", "--make-target=", "--error-file="];

/// A map has the arguments, and the words of each option file in the order of reading. `None` if they do not agree.
pub fn words_of_map(arguments: &str, option_files: &[String]) -> Option<Vec<String>> {
    let reversed = |line: &str| Some(words::split(line).ok()?.into_iter().rev());
    let (mut pending, mut files): (Vec<_>, _) = (reversed(arguments)?.collect(), option_files.iter());
    let mut found = Vec::new();
    while let Some(word) = pending.pop() {
        let names = match word.as_str() {
            "-f" | "--option-file" => pending.pop()?,
            _ => match ["--option-file=", "-f", "@"].iter().find_map(|option| word.strip_prefix(option)) {
                Some(names) => names.into(),
                None => {
                    found.push(word);
                    continue;
                }
            },
        };
        let lines = names.split(',').map(|_| files.next()).collect::<Option<Vec<_>>>()?;
        for line in lines.into_iter().rev() {
            pending.extend(reversed(line)?);
        }
    }
    Some(found)
}

/// The note of an ELF file has no quotes, so a blank may part two words or belong to a name. Names are known by their
/// endings, and an input with blanks by the file that `exists`. The program's own name is left out.
pub fn words_of_note(command: &str, exists: impl Fn(&str) -> bool) -> Vec<String> {
    let parts: Vec<_> = command.split(' ').filter(|part| !part.is_empty()).collect();
    let first = parts
        .iter()
        .position(|part| Path::new(part).file_stem().is_some_and(|stem| stem.as_encoded_bytes().ends_with(b"166")));
    let (mut rest, mut found) = (&parts[first.map_or(0, |first| first + 1)..], Vec::<String>::new());
    while let Some((&part, later)) = rest.split_first() {
        if part.len() > 1 && part.starts_with('-') {
            found.push(part.into());
            rest = later;
            continue;
        }
        let plain = rest.iter().position(|part| part.len() > 1 && part.starts_with('-')).unwrap_or(rest.len());
        let complete = rest[..plain].iter().position(|part| has_ending(part));
        let (name, later) = rest.split_at(complete.map_or(plain, |last| last + 1));
        rest = later;

        let before = found.last().map_or("", String::as_str);
        let has_value = |option: &&str| before.len() > option.len() && before.starts_with(option);
        let own = if NAMING_A_FILE.iter().any(has_value) && !has_ending(before) {
            name.len()
        } else if !["-L", "-I", "-D"].iter().any(has_value) {
            0
        } else if complete.is_none() {
            name.len()
        } else {
            (0..name.len()).find(|&start| exists(&name[start..].join(" "))).unwrap_or(name.len() - 1)
        };
        if let Some(before) = found.last_mut() {
            before.extend(name[..own].iter().flat_map(|part| [" ", part]));
        }
        found.extend((own < name.len()).then(|| name[own..].join(" ")));
    }
    found
}

fn has_ending(part: &str) -> bool {
    let Some((_, ending)) = part.rsplit_once('.') else { return false };
    // A format may follow, as in `app.hex:IHEX`.
    let ending = ending.split(':').next().unwrap_or_default();
    ENDINGS.iter().any(|known| known.eq_ignore_ascii_case(ending))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_within_names_stay() {
        let command = r"lk166 -o my app.elf -d../a b/x.lsl -omy app.hex:IHEX -M a b.obj c.obj -LC:\Program Files (x86)\C166-VX v4.0r1\lib\2 d e.obj -Lx - y";
        let words = words_of_note(command, |name| name == "d e.obj");
        let library = r"-LC:\Program Files (x86)\C166-VX v4.0r1\lib\2";
        assert_eq!(
            words,
            [
                "-o",
                "my app.elf",
                "-d../a b/x.lsl",
                "-omy app.hex:IHEX",
                "-M",
                "a b.obj",
                "c.obj",
                library,
                "d e.obj",
                "-Lx - y"
            ]
        );
    }

    #[test]
    fn option_files_stand_where_they_are_named() {
        let files = ["a.obj -f inner".into(), r#"-Lx" "y"#.into()];
        assert_eq!(words_of_map("-O2 -f outer b.obj", &files).unwrap(), ["-O2", "a.obj", "-Lx y", "b.obj"]);
        assert_eq!(words_of_map("-f outer", &files[..1]), None);
    }
}
