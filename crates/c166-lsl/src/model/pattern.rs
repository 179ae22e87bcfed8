//! The name patterns of `select`: `*`, `?`, `[a-z]`, `(one|other)`, and `\` to escape.

/// Alternatives multiply, and each product is matched on its own.
const MAX_ALTERNATIVES: usize = 1024;
const MAX_LENGTH: usize = 4096;

#[derive(Clone, Debug)]
pub struct Pattern {
    text: String,
    /// Never empty.
    alternatives: Vec<Glob>,
}

#[derive(Clone, Debug, Default)]
struct Glob {
    /// The plain bytes before the first wildcard, which decide most matches.
    prefix: Vec<u8>,
    rest: Vec<Atom>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Atom {
    Star,
    /// One byte of a set, with a bit for each value.
    OneOf([u64; 4]),
}

impl Pattern {
    /// The characters that do not stand for themselves.
    pub(crate) const SPECIAL: &str = "*?[]()|\\";

    /// The text of the pattern that matches only `name`.
    pub fn escaped(name: &str) -> String {
        name.chars().flat_map(|c| Self::SPECIAL.contains(c).then_some('\\').into_iter().chain([c])).collect()
    }

    /// # Errors
    /// What is wrong with `text`.
    pub fn new(text: &str) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("it is longer than {MAX_LENGTH} bytes"));
        }
        // Each open bracket keeps what stands before it, and its finished alternatives.
        let mut open: Vec<(Vec<Glob>, Vec<Glob>)> = Vec::new();
        let (mut finished, mut current) = (Vec::new(), vec![Glob::default()]);
        let mut rest = text.as_bytes();
        while let Some((&byte, after)) = rest.split_first() {
            rest = after;
            match byte {
                b'*' => current.iter_mut().for_each(|glob| glob.rest.push(Atom::Star)),
                b'?' => current.iter_mut().for_each(|glob| glob.rest.push(Atom::OneOf([u64::MAX; 4]))),
                b'[' => {
                    let set = byte_set(&mut rest).ok_or("`[` is not closed; write `\\[` for the bracket itself")?;
                    current.iter_mut().for_each(|glob| glob.rest.push(set));
                }
                b'(' => {
                    // What waits outside the bracket will be part of at least as many alternatives.
                    let waiting = open.iter().map(|(before, outer)| before.len() - 1 + outer.len());
                    check_count(waiting.sum::<usize>() + finished.len() + current.len())?;
                    open.push((restart(&mut current), std::mem::take(&mut finished)));
                }
                b'|' => finished.append(&mut restart(&mut current)),
                b')' => {
                    let (before, outer) = open.pop().ok_or("`)` closes nothing; write `\\)` for the bracket itself")?;
                    finished.append(&mut current);
                    check_count(before.len() * finished.len())?;
                    current = before.iter().flat_map(|head| finished.iter().map(|tail| head.then(tail))).collect();
                    finished = outer;
                }
                _ => {
                    let byte = if byte == b'\\' { *rest.split_off_first().ok_or("it ends in `\\`")? } else { byte };
                    current.iter_mut().for_each(|glob| glob.push(byte));
                }
            }
            check_count(finished.len() + current.len())?;
        }
        if !open.is_empty() {
            return Err("`(` is not closed; write `\\(` for the bracket itself".into());
        }
        finished.append(&mut current);
        Ok(Self { text: text.into(), alternatives: finished })
    }

    /// Whether it matches the whole of `name`.
    pub fn matches(&self, name: impl AsRef<[u8]>) -> bool {
        self.alternatives.iter().any(|glob| glob.matches(name.as_ref()))
    }

    /// The one name that it matches, if it has no wildcard. Such a `select` keeps its section from removal.
    pub fn exact_name(&self) -> Option<&str> {
        match &self.alternatives[..] {
            [only] if only.rest.is_empty() => str::from_utf8(&only.prefix).ok(),
            _ => None,
        }
    }

    /// The length of all alternatives, with a separator each.
    pub(crate) fn size(&self) -> usize {
        self.alternatives.iter().map(|glob| glob.prefix.len() + glob.rest.len() + 1).sum()
    }

    /// As the script has it.
    pub fn text(&self) -> &str {
        &self.text
    }
}

fn restart(globs: &mut Vec<Glob>) -> Vec<Glob> {
    std::mem::replace(globs, vec![Glob::default()])
}

fn check_count(count: usize) -> Result<(), String> {
    if count > MAX_ALTERNATIVES { Err(format!("it has more than {MAX_ALTERNATIVES} alternatives")) } else { Ok(()) }
}

/// Reads what follows a `[`, up to and with the `]`.
fn byte_set(rest: &mut &[u8]) -> Option<Atom> {
    let member = |rest: &mut &[u8]| match *rest.split_off_first()? {
        b'\\' => rest.split_off_first().copied(),
        byte => Some(byte),
    };
    let negated = matches!(rest, [b'!' | b'^', ..]);
    *rest = &rest[usize::from(negated)..];
    let mut set = [0; 4];
    loop {
        let low = member(rest)?;
        let mut high = low;
        if matches!(rest, [b'-', next, ..] if *next != b']') {
            *rest = &rest[1..];
            high = member(rest)?;
        }
        (low..=high).for_each(|byte| insert(&mut set, byte));
        if let Some(after) = rest.strip_prefix(b"]") {
            *rest = after;
            return Some(Atom::OneOf(if negated { set.map(|word| !word) } else { set }));
        }
    }
}

fn insert(set: &mut [u64; 4], byte: u8) {
    set[usize::from(byte / 64)] |= 1 << (byte % 64);
}

impl Glob {
    fn push(&mut self, byte: u8) {
        if self.rest.is_empty() {
            self.prefix.push(byte);
        } else {
            let mut set = [0; 4];
            insert(&mut set, byte);
            self.rest.push(Atom::OneOf(set));
        }
    }

    fn then(&self, tail: &Self) -> Self {
        let mut joined = self.clone();
        tail.prefix.iter().for_each(|&byte| joined.push(byte));
        joined.rest.extend(&tail.rest);
        joined
    }

    /// On a mismatch only the latest star takes another byte, so the time is at worst quadratic.
    fn matches(&self, name: &[u8]) -> bool {
        let Some(name) = name.strip_prefix(&self.prefix[..]) else { return false };
        let (mut atom, mut at) = (0, 0);
        let mut after_star = None;
        loop {
            match (self.rest.get(atom), name.get(at)) {
                (None, None) => return true,
                (Some(Atom::Star), _) if atom + 1 == self.rest.len() => return true,
                (Some(Atom::Star), _) => {
                    atom += 1;
                    after_star = Some((atom, at));
                }
                (Some(Atom::OneOf(set)), Some(byte)) if set[usize::from(byte / 64)] >> (byte % 64) & 1 != 0 => {
                    (atom, at) = (atom + 1, at + 1);
                }
                _ => match after_star {
                    Some((resume, from)) if from < name.len() => {
                        (atom, at) = (resume, from + 1);
                        after_star = Some((atom, at));
                    }
                    _ => return false,
                },
            }
        }
    }
}
