//! The small grammars of option values.

use std::ops::RangeInclusive;
use std::path::Path;

use c166_abi::{ToolVersion, Toolset};
use c166_diag::Diagnostic;
use c166_output::Algorithm;

use crate::messages::BAD_VALUE;
use crate::{Bound, Checksum, DiagFormat, Explain, IndirectCall, Warnings};

/// The outcome of one option.
pub type Applied = Result<(), Diagnostic>;

pub fn set<T>(field: &mut T, value: T) -> Applied {
    *field = value;
    Ok(())
}

pub fn add<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = impl Into<T>>) -> Applied {
    list.extend(items.into_iter().map(Into::into));
    Ok(())
}

/// The items between commas.
pub fn list(value: &str) -> impl Iterator<Item = &str> {
    value.split(',').filter(|item| !item.is_empty())
}

/// Like [`list`], but an existing path with a comma in it stays whole.
pub fn path_list(value: &str) -> Vec<&str> {
    if value.contains(',') && Path::new(value).exists() { vec![value] } else { list(value).collect() }
}

/// A decimal number, or a hexadecimal one after `0x`.
pub fn number(text: &str, allowed: RangeInclusive<u32>) -> Result<u32, Diagnostic> {
    let parsed = match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let wrong = || BAD_VALUE.says(format!("`{text}` is not a number from {} to {}", allowed.start(), allowed.end()));
    parsed.ok().filter(|number| allowed.contains(number)).ok_or_else(wrong)
}

/// The meaning of `name`, in any letter case.
pub fn choice<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T, Diagnostic> {
    let found = choices.iter().find(|(choice, _)| choice.eq_ignore_ascii_case(name));
    found.map(|&(_, meaning)| meaning).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        BAD_VALUE.says(format!("`{name}` is not one of {}", names.join(", "))).suggest(name, names)
    })
}

/// Switches that are named by a letter, whose case turns them on or off, or by `+name` and `-name`.
pub struct FlagSet<const N: usize> {
    pub flags: [(char, &'static str); N],
    /// The letters for which each digit stands.
    pub presets: &'static [&'static str],
}

impl<const N: usize> FlagSet<N> {
    /// Sets the switches that `value` names, which are in the order of the flags.
    pub fn apply(&self, value: &str, switches: &mut [&mut bool; N]) -> Result<(), Diagnostic> {
        let mut rest = value;
        while let Some(first) = rest.chars().next() {
            rest = &rest[first.len_utf8()..];
            if let Some(preset) = first.to_digit(10).and_then(|digit| self.presets.get(digit as usize)) {
                self.apply(preset, switches)?;
            } else if first == '+' || first == '-' {
                let index = self.leading_name(rest)?;
                rest = &rest[self.flags[index].1.len()..];
                *switches[index] = first == '+';
            } else if first != ',' {
                let index = self.flags.iter().position(|&(letter, _)| letter == first.to_ascii_lowercase());
                *switches[index.ok_or_else(|| self.unknown(&first.to_string()))?] = first.is_ascii_lowercase();
            }
        }
        Ok(())
    }

    /// Names hold dashes and need no comma between them, so only the known names tell where one ends.
    fn leading_name(&self, text: &str) -> Result<usize, Diagnostic> {
        let ends = |rest: &str| rest.is_empty() || rest.starts_with([',', '+', '-']);
        self.flags.iter().position(|(_, name)| text.strip_prefix(name).is_some_and(ends)).ok_or_else(|| {
            let name = text.split([',', '+']).next().unwrap_or(text);
            self.unknown(name).suggest(name, self.flags.map(|(_, name)| name))
        })
    }

    fn unknown(&self, flag: &str) -> Diagnostic {
        let known = self.flags.map(|(letter, name)| format!("{letter} ({name})")).join(", ");
        BAD_VALUE.says(format!("unknown flag `{flag}`")).hint(format!("the flags are {known}"))
    }
}

/// `NAME[=VALUE]`.
pub fn definition(value: &str) -> Result<(String, String), Diagnostic> {
    let (head, body) = value.split_once('=').unwrap_or((value, "1"));
    let name = head.split('(').next().unwrap_or(head);
    let is_identifier = name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$');
    if !is_identifier {
        return Err(BAD_VALUE.says(format!("`{name}` is not a macro name")));
    }
    Ok((head.into(), body.into()))
}

/// Message numbers such as `106`, `W159` and `300-349`.
fn message_numbers(value: &str) -> Result<Vec<RangeInclusive<u16>>, Diagnostic> {
    let one = |text: &str| number(text.strip_prefix(['F', 'E', 'W', 'I']).unwrap_or(text), 0..=999).map(|n| n as u16);
    let range = |item: &str| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let range = one(first)?..=one(last)?;
        if range.is_empty() { Err(BAD_VALUE.says(format!("the range {item} runs backwards"))) } else { Ok(range) }
    };
    list(value).map(range).collect()
}

/// Adds the numbers of `value` to `warnings`, or all if there are none.
pub fn add_warnings(warnings: &mut Warnings, value: &str) -> Result<(), Diagnostic> {
    warnings.all |= value.is_empty();
    warnings.numbers.extend(message_numbers(value)?);
    Ok(())
}

/// `[FORMAT:]all` or `[FORMAT:]N,...`.
pub fn explain(value: &str) -> Result<Explain, Diagnostic> {
    use DiagFormat::*;
    let (format, numbers) = value.split_once(':').unwrap_or(("text", value));
    let format = choice(format, &[("text", Text), ("html", Html), ("rtf", Rtf), ("markdown", Markdown)])?;
    let numbers = message_numbers(if numbers == "all" { "0-999" } else { numbers })?;
    if numbers.is_empty() {
        return Err(BAD_VALUE.says("give `all` or message numbers"));
    }
    Ok(Explain { format, numbers })
}

impl Checksum {
    /// The symbol that its place counts from, if any, and the bytes from there or from address 0.
    pub fn place(&self) -> (Option<&str>, u32) {
        place(&self.symbol).unwrap_or((Some(&self.symbol), 0))
    }
}

fn place(text: &str) -> Result<(Option<&str>, u32), Diagnostic> {
    let is_number = |text: &str| text.starts_with(|first: char| first.is_ascii_digit());
    let bytes = |text| number(text, 0..=c166_abi::MEMORY_SIZE - 1);
    match text.rsplit_once('+') {
        _ if is_number(text) => Ok((None, bytes(text)?)),
        Some((symbol, offset)) if is_number(offset) => Ok((Some(symbol), bytes(offset)?)),
        _ => Ok((Some(text), 0)),
    }
}

/// `PLACE,ALGORITHM,FROM..TO[,FROM..TO]`.
pub fn checksum(value: &str) -> Result<Checksum, Diagnostic> {
    let items: Vec<_> = crate::names::list(value).map(str::trim).collect();
    let &[symbol, name, _, ..] = &items[..] else {
        return Err(BAD_VALUE.says("expected SYMBOL,ALGORITHM,FROM..TO"));
    };
    place(symbol)?;
    let algorithm = Algorithm::named(name).ok_or_else(|| {
        let hint = "use SUM8, SUM16, SUM32 or the catalogue name of a CRC, such as CRC-32/ISO-HDLC, and then :BE for the high byte first";
        BAD_VALUE.says(format!("unknown algorithm `{name}`")).hint(hint).suggest(name, Algorithm::names())
    })?;
    let bound = |text: &str| match text.starts_with(|c: char| c.is_ascii_digit()) {
        true => number(text, 0..=u32::MAX).map(Bound::Address),
        false => Ok(Bound::Symbol(text.into())),
    };
    let range = |text: &&str| {
        let bounds = text.split_once("..").filter(|(from, to)| !from.is_empty() && !to.is_empty());
        let (from, to) = bounds.ok_or_else(|| BAD_VALUE.says(format!("`{text}` is not a range FROM..TO")))?;
        match (bound(from)?, bound(to)?) {
            (Bound::Address(from), Bound::Address(to)) if from >= to => {
                Err(BAD_VALUE.says(format!("the range {text} holds no byte")).hint("a range excludes its end"))
            }
            (from, to) => Ok(from..to),
        }
    };
    Ok(Checksum { symbol: symbol.into(), algorithm, ranges: items[2..].iter().map(range).collect::<Result<_, _>>()? })
}

/// `CALLER=TARGET[,TARGET]`. No target at all says that the caller's indirect calls never happen.
pub fn indirect_call(value: &str) -> Result<IndirectCall, Diagnostic> {
    let parts = value.split_once('=').filter(|(caller, _)| !caller.is_empty());
    let (caller, targets) = parts.ok_or_else(|| BAD_VALUE.says("expected CALLER=TARGET,..."))?;
    Ok(IndirectCall { caller: caller.into(), targets: crate::names::list(targets).map(Into::into).collect() })
}

/// `3.1`, or with a revision as in `v3.1r2`.
pub fn toolset(value: &str) -> Result<Toolset, Diagnostic> {
    let bare = value.strip_prefix(['v', 'V']).unwrap_or(value);
    ToolVersion::parse(&format!("v{bare}"))
        .and_then(ToolVersion::toolset)
        .map_or_else(|| choice(bare, &Toolset::NAMED), Ok)
}
