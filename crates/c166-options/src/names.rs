//! The names of symbols in the options, which may be those of C++.

use crate::{Bound, Options, Wrap};

/// The items between commas. A comma among the parameters of a function or a template belongs to the name.
pub(crate) fn list(value: &str) -> impl Iterator<Item = &str> {
    let (mut round, mut angle) = (0u32, 0u32);
    let is_separator = move |letter| {
        match letter {
            '(' => round += 1,
            // `operator<(int)` opens no angle bracket.
            ')' if round == 1 => (round, angle) = (0, 0),
            ')' => round = round.saturating_sub(1),
            '<' => angle += 1,
            '>' => angle = angle.saturating_sub(1),
            _ => {}
        }
        letter == ',' && round + angle == 0
    };
    value.split(is_separator).filter(|item| !item.is_empty())
}

impl Options {
    /// Replaces each name of a symbol for which `other` gives another spelling.
    pub fn respell(&mut self, mut other: impl FnMut(&str) -> Option<String>) {
        for wrap in &mut self.aids.wraps {
            if let Some(symbol) = other(&wrap.symbol) {
                *wrap = Wrap::of(&symbol);
            }
        }
        let mut names: Vec<_> = self.externs.iter_mut().chain(&mut self.why).collect();
        for checksum in &mut self.checksums {
            let bounds = checksum.ranges.iter_mut().flat_map(|range| [&mut range.start, &mut range.end]);
            names.extend(bounds.filter_map(|bound| if let Bound::Symbol(name) = bound { Some(name) } else { None }));
            names.push(&mut checksum.symbol);
        }
        for call in &mut self.indirect_calls {
            names.extend(call.targets.iter_mut().chain([&mut call.caller]));
        }
        names.extend(self.stack.names());
        for name in names {
            // An offset or a part of an array may follow.
            let front = name.rfind(['+', '[']).filter(|&at| name[at + 1..].starts_with(|it: char| it.is_ascii_digit()));
            let end = front.filter(|_| !name.ends_with(')')).unwrap_or(name.len());
            if let Some(spelling) = other(&name[..end]) {
                name.replace_range(..end, &spelling);
            }
        }
    }
}
