//! Finds the selects whose pattern matches a name, without trying every one.
//!
//! A script may have thousands of selects and a program a hundred thousand sections. Nearly every pattern begins or
//! ends with plain text, so a name is looked up by its first and last bytes.

use hashbrown::HashMap;

use crate::{Pattern, Select};

type Selects<'a, I> = Vec<(I, &'a Select)>;

/// `I` is what the caller knows a select by, and rises in script order.
pub struct SelectIndex<'a, I> {
    exact: ByText<'a, I>,
    by_start: ByText<'a, I>,
    by_end: ByText<'a, I>,
    others: Selects<'a, I>,
}

struct ByText<'a, I> {
    selects: HashMap<&'a [u8], Selects<'a, I>>,
    /// The lengths that the texts have, rising.
    lengths: Vec<usize>,
}

impl<'a, I: Copy + Ord> ByText<'a, I> {
    fn add(&mut self, text: &'a [u8], select: (I, &'a Select)) {
        self.selects.entry(text).or_default().push(select);
        if let Err(position) = self.lengths.binary_search(&text.len()) {
            self.lengths.insert(position, text.len());
        }
    }

    fn get(&self, text: &[u8]) -> &[(I, &'a Select)] {
        self.selects.get(text).map_or(&[], Vec::as_slice)
    }

    fn lengths_up_to(&self, most: usize) -> impl Iterator<Item = usize> {
        self.lengths.iter().copied().take_while(move |&length| length <= most)
    }
}

impl<'a, I: Copy + Ord> SelectIndex<'a, I> {
    pub fn new(selects: impl Iterator<Item = (I, &'a Select)>) -> Self {
        let by_text = || ByText { selects: HashMap::new(), lengths: Vec::new() };
        let mut index = Self { exact: by_text(), by_start: by_text(), by_end: by_text(), others: Vec::new() };
        for entry @ (_, select) in selects {
            let text = select.pattern.text().as_bytes();
            let plain = |byte: &&u8| !Pattern::SPECIAL.as_bytes().contains(byte);
            let start = &text[..text.iter().take_while(plain).count()];
            let end = &text[text.len() - text.iter().rev().take_while(plain).count()..];
            match select.pattern.exact_name() {
                Some(name) => index.exact.add(name.as_bytes(), entry),
                None if has_outer_alternatives(text) || start.is_empty() && end.is_empty() => index.others.push(entry),
                None if start.len() >= end.len() => index.by_start.add(start, entry),
                None => index.by_end.add(end, entry),
            }
        }
        index
    }

    /// Makes `found` the selects that match `name`, in script order.
    #[inline]
    pub fn find(&self, name: &[u8], found: &mut Selects<'a, I>) {
        found.clear();
        if self.exact.lengths.binary_search(&name.len()).is_ok() {
            found.extend(self.exact.get(name));
        }
        let mut try_each = |selects: &[(I, &'a Select)]| {
            found.extend(selects.iter().filter(|(_, select)| select.pattern.matches(name)));
        };
        for length in self.by_start.lengths_up_to(name.len()) {
            try_each(self.by_start.get(&name[..length]));
        }
        for length in self.by_end.lengths_up_to(name.len()) {
            try_each(self.by_end.get(&name[name.len() - length..]));
        }
        try_each(&self.others);
        found.sort_unstable_by_key(|&(id, _)| id);
    }
}

/// Whether a `|` may stand outside all brackets, as in `one*|other*`. Then neither end says anything of the whole.
fn has_outer_alternatives(text: &[u8]) -> bool {
    let mut depth = 0_usize;
    let is_plainly_bracketed = !text.contains(&b'\\') && !text.contains(&b'[');
    text.iter().any(|&byte| {
        match byte {
            b'(' => depth += 1,
            b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        byte == b'|' && (depth == 0 || !is_plainly_bracketed)
    })
}

#[cfg(test)]
mod tests {
    use crate::Pattern;

    use super::*;

    #[test]
    fn the_index_finds_what_trying_every_pattern_finds() {
        let patterns = [
            "*", "ab", "a*", "ab*", "*b", "*ab", "a?", "a*c", "a|bc", "a*|*c", "a(b|c)", "(a|b)c", "a[(]|b", "\\[a*",
            "*\\]", "[ab]c", "a\\*", "\\a*\\b",
        ];
        let select = |text| Select {
            pattern: Pattern::new(text).unwrap(),
            attributes: Default::default(),
            ref_tree: false,
            span: Default::default(),
        };
        let selects = patterns.map(select);
        let all = || selects.iter().enumerate();
        let (index, mut found) = (SelectIndex::new(all()), Vec::new());
        for name in ["", "a", "b", "c", "ab", "ac", "bc", "abc", "cab", "a(", "[a]", "a*", "aab"] {
            index.find(name.as_bytes(), &mut found);
            let expected = all().filter(|(_, select)| select.pattern.matches(name));
            assert!(found.iter().map(|found| found.0).eq(expected.map(|expected| expected.0)), "{name}");
        }
    }
}
