//! The syntax of option files: text to words, and words back to text.

use std::borrow::Cow;
use std::path::Path;

use c166_diag::{Diagnostic, Excerpt};

use crate::OptionFile;
use crate::messages::{OPTION_FILE, WILDCARD};

/// The long name and the value of each option, in order.
pub type Given = Vec<(&'static str, String)>;

const MAX_DEPTH: u8 = 25;
const MAX_FILES: usize = 1000;
const MAX_BYTES: usize = 8 << 20;
const MAX_WORDS: usize = 250_000;

/// The words that are still to be parsed. Option files put theirs in front.
#[derive(Default)]
pub struct Words {
    /// Last word first, each with the nesting depth of its file.
    pending: Vec<(String, u8)>,
    depth: u8,
    bytes_read: usize,
    words_read: usize,
    files_matched: usize,
    pub files: Vec<OptionFile>,
    pub given: Given,
}

impl Words {
    pub fn new(arguments: Vec<String>) -> Self {
        let pending = arguments.into_iter().rev().map(|word| (word, 0)).collect();
        Self { pending, ..Self::default() }
    }

    pub fn next(&mut self) -> Option<String> {
        let (word, depth) = self.pending.pop()?;
        self.depth = depth;
        Some(word)
    }

    /// Makes the words of these option files the next ones.
    pub fn include(&mut self, names: &[&str]) -> Result<(), Diagnostic> {
        let files = self.expand(names)?.iter().map(|name| self.read(name)).collect::<Result<Vec<_>, _>>()?;
        self.pending.extend(files.into_iter().flatten().rev().map(|word| (word, self.depth + 1)));
        Ok(())
    }

    /// `names`, with each pattern replaced by the files that it stands for.
    pub fn expand(&mut self, names: &[&str]) -> Result<Vec<String>, Diagnostic> {
        let mut files = Vec::new();
        for &name in names {
            let matches = c166_files::expand(name).map_err(|error| WILDCARD.says(error.to_string()))?;
            if matches != [name] {
                self.files_matched += matches.len();
            }
            if self.files_matched > MAX_WORDS {
                return Err(WILDCARD.says(format!("{name}: wildcards stand for more than {MAX_WORDS} files")));
            }
            files.extend(matches);
        }
        Ok(files)
    }

    fn read(&mut self, name: &str) -> Result<Vec<String>, Diagnostic> {
        let unreadable = |error: c166_files::FileError| OPTION_FILE.says(error.to_string());
        let too_much = |what: String| OPTION_FILE.says(format!("{name}: option files {what}"));
        if self.depth == MAX_DEPTH {
            return Err(too_much(format!("nest more than {MAX_DEPTH} deep")).hint("does the file name itself?"));
        }
        if self.files.len() == MAX_FILES {
            return Err(too_much(format!("are read more than {MAX_FILES} times")));
        }
        let path = c166_files::find(Path::new(name)).map_err(unreadable)?;
        let text = c166_files::read_text(&path).map_err(unreadable)?;
        self.bytes_read += text.len();
        if self.bytes_read > MAX_BYTES {
            return Err(too_much(format!("hold more than {} MiB", MAX_BYTES >> 20)));
        }
        if text.contains('\0') {
            return Err(OPTION_FILE.says(format!("{name} is not a text file")));
        }
        if let Some((_, marker)) = c166_files::find_conflict_marker(&text) {
            let error = OPTION_FILE.says("this is a conflict marker of git").hint("finish the merge");
            return Err(error.at([Excerpt::new(name, &text, marker)]));
        }
        let words = split(&text).map_err(|quote| {
            let excerpt = Excerpt::new(name, &text, quote..quote + 1);
            OPTION_FILE.says("this quote is not closed on its line").at([excerpt])
        })?;
        self.words_read += words.len();
        if self.words_read > MAX_WORDS {
            return Err(too_much(format!("hold more than {MAX_WORDS} words")));
        }
        self.files.push(OptionFile { path, words: join(&words) });
        Ok(words)
    }
}

/// Reads option files for a program that parses its options by itself. The limits hold for all files together.
#[derive(Default)]
pub struct OptionFiles(Words);

impl OptionFiles {
    /// The words of the file `name`, with those of each further `@FILE` in its place.
    pub fn words(&mut self, name: &str) -> Result<Vec<String>, Diagnostic> {
        let mut words = Vec::new();
        self.0.depth = 0;
        self.0.include(&[name])?;
        while let Some(word) = self.0.next() {
            match word.strip_prefix('@') {
                Some(inner) if !inner.is_empty() => self.0.include(&[inner])?,
                _ => words.push(word),
            }
        }
        Ok(words)
    }
}

/// The words of `text`, or the offset of a quote that is not closed.
pub fn split(text: &str) -> Result<Vec<String>, usize> {
    let mut words = Vec::new();
    let mut rest = text;
    let mut word = String::new();
    let mut open_quote = None;
    loop {
        let ends_run = |c: char| match open_quote {
            Some((quote, _)) => c == quote || c == '\n',
            None => c.is_ascii_whitespace() || c == '"' || c == '\'',
        };
        let (run, after) = rest.split_at(rest.find(ends_run).unwrap_or(rest.len()));
        word.push_str(run);
        match (after.chars().next(), open_quote) {
            (Some('\n'), _) if run.ends_with('\\') => drop(word.pop()),
            (Some('\n') | None, Some((_, offset))) => return Err(offset),
            (Some(_), Some(_)) => open_quote = None,
            (Some(quote @ ('"' | '\'')), None) => open_quote = Some((quote, text.len() - after.len())),
            _ if word.is_empty() => {}
            _ => words.push(std::mem::take(&mut word)),
        }
        match after.get(1..) {
            Some(next) if words.len() <= MAX_WORDS => rest = next,
            _ => return Ok(words),
        }
    }
}

/// One line that an option file would split into `words`.
pub fn join(words: &[String]) -> String {
    let is_plain = |c: char| !c.is_ascii_whitespace() && c != '"' && c != '\'';
    words.iter().map(|word| quoted(word, is_plain, '"', '\'')).collect::<Vec<_>>().join(" ")
}

/// One line that the shell of this host would split into `words`.
pub fn join_for_shell(words: &[String]) -> String {
    let quote = if cfg!(windows) { quoted_for_cmd } else { quoted_for_sh };
    words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ")
}

fn is_plain_in_shell(c: char) -> bool {
    c.is_alphanumeric() || "-_=+.,:/@%".contains(c)
}

fn quoted_for_sh(word: &str) -> String {
    quoted(word, is_plain_in_shell, '\'', '"').into()
}

fn quoted_for_cmd(word: &str) -> String {
    // A backslash in front of the closing quote would make that a part of the word.
    let (start, backslashes) = word.split_at(word.trim_end_matches('\\').len());
    format!("{}{backslashes}", quoted(start, |c| is_plain_in_shell(c) || c == '\\', '"', '\''))
}

fn quoted(word: &str, is_plain: impl Fn(char) -> bool, quote: char, other_quote: char) -> Cow<'_, str> {
    if word.chars().all(is_plain) {
        return word.into();
    }
    let inner = word.replace(quote, &String::from_iter([quote, other_quote, quote, other_quote, quote]));
    format!("{quote}{inner}{quote}").into()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn quotes_wrap_words_or_parts_of_them() {
        let words = split("-Lc:\\Program\" \"Files\\lib \"a b\"\n\t'say \"x\"' \"it's\" \"\" \"dir\\\"\n").unwrap();
        assert_eq!(words, [r"-Lc:\Program Files\lib", "a b", "say \"x\"", "it's", "dir\\"]);
    }

    #[test]
    fn a_backslash_at_the_line_end_continues_the_line() {
        assert_eq!(split("a \\\n  b c\\\nd \"e \\\n f\" g\\").unwrap(), ["a", "b", "cd", "e  f", "g\\"]);
    }

    #[test]
    fn an_open_quote_is_found() {
        assert_eq!(split("a O'Brien\nb'"), Err(3));
        assert_eq!(split("a \"b"), Err(2));
    }

    #[test]
    fn cmd_gets_quotes_around_its_own_signs_and_no_backslash_in_front_of_one() {
        assert_eq!(quoted_for_cmd(r"-LC:\lib\"), r"-LC:\lib\");
        assert_eq!(quoted_for_cmd(r"-LC:\R&D\"), r#""-LC:\R&D"\"#);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(166), failure_persistence: None, ..Default::default() })]

        #[test]
        fn joined_words_split_again(words in prop::collection::vec("[aé \t\"'\\\\$]{1,6}", 0..5)) {
            prop_assert_eq!(&split(&join(&words)).unwrap(), &words);
            prop_assert_eq!(&split(&join_for_shell(&words)).unwrap(), &words);
        }
    }
}
