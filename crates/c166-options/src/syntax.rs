//! The shape of an option table, and the scanner that applies one to a command line.
//!
//! Building a parser at start-up would cost a noticeable part of a whole link, so the tables are constants.

use c166_diag::Diagnostic;

use crate::messages::{BAD_VALUE, OPTION_FILE, UNKNOWN_OPTION, WILDCARD};
use crate::values::path_list;
use crate::words::{Given, Words};
use crate::{OptionFile, gnu};

/// More mistakes than this mean that the words are no command line at all.
const MAX_ERRORS: usize = 20;

/// A program whose options fill in a state `S`.
pub struct Tool<S: 'static> {
    pub name: &'static str,
    pub summary: &'static str,
    /// Commands, each with what it does.
    pub examples: &'static [(&'static str, &'static str)],
    pub groups: &'static [Group<S>],
    /// Options of other programs, which are skipped. A blank and a placeholder mark one whose value may be the next word.
    pub ignored: &'static [&'static str],
    /// Variables with what they do.
    pub environment: &'static [(&'static str, &'static str)],
    /// For an unknown option that resembles none.
    pub hint: &'static str,
    pub borrowed: Option<Borrowed<S>>,
    pub input: fn(&mut S, String) -> Result<(), Diagnostic>,
}

pub struct Group<S: 'static> {
    pub title: &'static str,
    pub options: &'static [Spec<S>],
}

pub struct Spec<S> {
    /// Without the dash; empty if there is none.
    pub short: &'static str,
    pub long: &'static str,
    pub action: Action<S>,
    pub help: &'static str,
    pub age: Age,
}

/// From old to new. A new option never takes an abbreviation from an older one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Age {
    Tasking,
    FirstRelease,
    SecondRelease,
    ThirdRelease,
}

pub type Apply<S> = fn(&mut S, &str) -> Result<(), Diagnostic>;

pub enum Action<S> {
    Flag(fn(&mut S)),
    /// With the placeholder for the value, which is attached or is the next word.
    Required(&'static str, Apply<S>),
    /// The value must be attached, and is empty if left out.
    Optional(&'static str, Apply<S>),
    /// The name of an input file, which may have wildcards. Each file that it stands for is applied.
    File(Apply<S>),
    /// The same for a list of names.
    Files(Apply<S>),
    OptionFiles,
}

pub const fn option<S>(short: &'static str, long: &'static str, help: &'static str, action: Action<S>) -> Spec<S> {
    Spec { short, long, action, help, age: Age::Tasking }
}

pub const fn added<S>(long: &'static str, help: &'static str, action: Action<S>) -> Spec<S> {
    Spec { short: "", long, action, help, age: Age::FirstRelease }
}

pub const fn added_later<S>(long: &'static str, help: &'static str, action: Action<S>) -> Spec<S> {
    Spec { short: "", long, action, help, age: Age::SecondRelease }
}

pub const fn added_last<S>(long: &'static str, help: &'static str, action: Action<S>) -> Spec<S> {
    Spec { short: "", long, action, help, age: Age::ThirdRelease }
}

/// The options of another tool that this one passes on.
pub struct Borrowed<S> {
    /// The full name of a long option, and whether it needs a value. An abbreviation counts if `may_abbreviate`.
    pub find: fn(name: &str, may_abbreviate: bool) -> Option<(&'static str, bool)>,
    pub pass: fn(&mut S, &'static str, Option<&str>),
    /// Puts a hint about that tool's options into this one's terms.
    pub reword: fn(&str) -> String,
}

impl<S> Tool<S> {
    pub fn specs(&self) -> impl Iterator<Item = &'static Spec<S>> + Clone {
        self.groups.iter().flat_map(|group| group.options)
    }

    /// Applies `arguments` to `state`, and returns the option files that were read and the options that were given.
    pub fn scan(&self, arguments: Vec<String>, state: &mut S) -> Result<(Vec<OptionFile>, Given), Vec<Diagnostic>> {
        let mut words = Words::new(arguments);
        let mut errors = Vec::new();
        let mut only_inputs = false;
        while let Some(word) = words.next() {
            let result = match word.as_bytes() {
                [] => Ok(()),
                _ if only_inputs => self.inputs(&word, &mut words, state),
                b"--" => {
                    only_inputs = true;
                    Ok(())
                }
                b"-h" => self.long_option("--help", &mut words, state),
                [b'@', _, ..] => words.include(&[&word[1..]]),
                [b'-', _, ..] if self.skip(&word, &mut words) => Ok(()),
                [b'-', b'-', ..] => self.long_option(&word, &mut words, state),
                [b'-', _, ..] => self.short_options(&word, &mut words, state),
                _ => self.inputs(&word, &mut words, state),
            };
            if let Err(error) = result {
                // Without the words of an option file or a pattern, the rest would only mislead.
                let hopeless = error.message == OPTION_FILE || error.message == WILDCARD;
                errors.push(error);
                if hopeless || errors.len() == MAX_ERRORS {
                    break;
                }
            }
        }
        if errors.is_empty() { Ok((words.files, words.given)) } else { Err(errors) }
    }

    fn inputs(&self, pattern: &str, words: &mut Words, state: &mut S) -> Result<(), Diagnostic> {
        words.expand(&[pattern])?.into_iter().try_for_each(|file| (self.input)(state, file))
    }

    /// Passes over `word` and its value if it is an ignored option.
    fn skip(&self, word: &str, words: &mut Words) -> bool {
        self.ignored.iter().any(|entry| {
            let (name, takes_next) = entry.split_once(' ').map_or((*entry, false), |(name, _)| (name, true));
            let Some(rest) = word.strip_prefix(name) else { return false };
            if rest.is_empty() && takes_next {
                words.next();
            }
            rest.is_empty() || rest.starts_with('=') || !name.starts_with("--")
        })
    }

    fn long_option(&self, word: &str, words: &mut Words, state: &mut S) -> Result<(), Diagnostic> {
        let (name, value) = word[2..].split_once('=').map_or((&word[2..], None), |(name, value)| (name, Some(value)));
        let own = self.specs().find(|spec| spec.long == name);
        let begins_own = || self.specs().any(|spec| spec.long.starts_with(name));
        if let Some(borrowed) = self.borrowed.as_ref().filter(|_| own.is_none())
            && let Some((long, needs_value)) = (borrowed.find)(name, !begins_own())
        {
            let next = if needs_value && value.is_none() { Some(words.next().unwrap_or_default()) } else { None };
            (borrowed.pass)(state, long, value.or(next.as_deref()));
            return Ok(());
        }
        own.map_or_else(|| self.abbreviated(word, name), Ok)?.apply(word, value, words, state)
    }

    /// The long option with this name, or the one that it abbreviates.
    pub fn named(&self, name: &str, may_abbreviate: bool) -> Option<&'static Spec<S>> {
        let abbreviated = || self.abbreviated(name, name).ok().filter(|_| may_abbreviate);
        self.specs().find(|spec| spec.long == name).or_else(abbreviated)
    }

    /// The option that `word` ends in, and whether the word has a value for it.
    pub fn last_in(&self, word: &str) -> Option<(&'static Spec<S>, bool)> {
        if let Some(long) = word.strip_prefix("--") {
            return Some((self.named(without_value(long), true)?, long.contains('=')));
        }
        let mut rest = word.strip_prefix('-')?;
        loop {
            let spec = self.short_at(rest)?;
            rest = &rest[spec.short.len()..];
            if rest.is_empty() || !matches!(spec.action, Action::Flag(_)) {
                return Some((spec, !rest.is_empty()));
            }
        }
    }

    /// The one option that begins with `name`. What was unique in TASKING's tool or in a release keeps its meaning.
    fn abbreviated(&self, word: &str, name: &str) -> Result<&'static Spec<S>, Diagnostic> {
        let mut matches: Vec<_> = self.specs().filter(|spec| !name.is_empty() && spec.long.starts_with(name)).collect();
        let oldest = matches.iter().map(|spec| spec.age).min();
        if matches.iter().filter(|spec| Some(spec.age) == oldest).count() == 1 {
            matches.retain(|spec| Some(spec.age) == oldest);
        }
        match matches[..] {
            [] => Err(self.unknown(word)),
            [only] => Ok(only),
            _ => {
                let names: Vec<_> = matches.iter().map(|spec| format!("--{}", spec.long)).collect();
                Err(UNKNOWN_OPTION.says(format!("`--{name}` could mean {}", names.join(" or "))))
            }
        }
    }

    /// The longest short option that `text` begins with.
    fn short_at(&self, text: &str) -> Option<&'static Spec<S>> {
        let fits = |spec: &&Spec<S>| !spec.short.is_empty() && text.starts_with(spec.short);
        self.specs().filter(fits).max_by_key(|spec| spec.short.len())
    }

    /// Any number of flags, then at most one option with a value.
    fn short_options(&self, word: &str, words: &mut Words, state: &mut S) -> Result<(), Diagnostic> {
        if gnu::is_single_dash_word(without_value(word)) {
            return Err(self.unknown(word));
        }
        let mut rest = &word[1..];
        while !rest.is_empty() {
            let spec = self.short_at(rest).ok_or_else(|| self.unknown(word))?;
            rest = &rest[spec.short.len()..];
            match spec.action {
                Action::Flag(_) => spec.apply(word, None, words, state)?,
                _ => return spec.apply(word, Some(rest).filter(|rest| !rest.is_empty()), words, state),
            }
        }
        Ok(())
    }

    fn unknown(&self, word: &str) -> Diagnostic {
        let spelled = without_value(word);
        let error = UNKNOWN_OPTION.says(format!("unknown option `{spelled}`")).hint(self.hint);
        if let Some(hint) = gnu::hint(spelled) {
            return error.hint(self.borrowed.as_ref().map_or(hint.into(), |borrowed| (borrowed.reword)(hint)));
        }
        match c166_diag::nearest(spelled.trim_start_matches('-'), self.specs().map(|spec| spec.long)) {
            Some(long) => error.hint(format!("did you mean `--{long}`?")),
            None => error,
        }
    }
}

fn without_value(option: &str) -> &str {
    option.split_once('=').map_or(option, |(name, _)| name)
}

impl<S> Spec<S> {
    pub const fn with_short(mut self, short: &'static str) -> Self {
        self.short = short;
        self
    }

    fn apply(&self, word: &str, attached: Option<&str>, words: &mut Words, state: &mut S) -> Result<(), Diagnostic> {
        let needs_value = self.needs_value();
        let next = if needs_value && attached.is_none() { words.next() } else { None };
        let value = attached.or(next.as_deref()).unwrap_or("");
        words.given.push((self.long, value.into()));
        let result = match self.action {
            Action::Flag(_) if attached.is_some() => Err(BAD_VALUE.says("this option takes no value")),
            Action::Flag(set) => {
                set(state);
                Ok(())
            }
            _ if needs_value && value.is_empty() => {
                Err(BAD_VALUE.says("the value is missing").hint(format!("write {}", self.long_form())))
            }
            Action::Required(_, apply) | Action::Optional(_, apply) => apply(state, value),
            Action::File(apply) => words.expand(&[value])?.iter().try_for_each(|file| apply(state, file)),
            Action::Files(apply) => words.expand(&path_list(value))?.iter().try_for_each(|file| apply(state, file)),
            Action::OptionFiles => return words.include(&path_list(value)),
        };
        result.map_err(|mut error| {
            let next = next.map(|next| format!(" {next}")).unwrap_or_default();
            error.text = format!("`{word}{next}`: {}", error.text);
            error
        })
    }

    pub fn needs_value(&self) -> bool {
        !matches!(self.action, Action::Flag(_) | Action::Optional(..))
    }

    pub fn placeholder(&self) -> Option<&'static str> {
        match self.action {
            Action::Flag(_) => None,
            Action::Required(placeholder, _) | Action::Optional(placeholder, _) => Some(placeholder),
            Action::File(_) => Some("FILE"),
            Action::Files(_) | Action::OptionFiles => Some("FILE,..."),
        }
    }

    /// Such as `--map-file[=FILE]`.
    pub fn long_form(&self) -> String {
        match (self.placeholder(), &self.action) {
            (None, _) => format!("--{}", self.long),
            (Some(placeholder), Action::Optional(..)) => format!("--{}[={placeholder}]", self.long),
            (Some(placeholder), _) => format!("--{}={placeholder}", self.long),
        }
    }
}
