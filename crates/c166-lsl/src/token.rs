//! C's preprocessing tokens, with `..` and `:=` added.

use std::ops::Range;

use memchr::{memchr, memmem};

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Number,
    /// With its quotes.
    String,
    /// An operator, or any other character: text that is skipped need not be LSL.
    Mark,
    /// A string without its closing quote.
    OpenString,
    /// A `/*` without its end.
    OpenComment,
    /// The backslash that continues a `//` comment.
    ContinuedComment,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub begins_line: bool,
    pub follows_blank: bool,
    /// Named a macro while that was being expanded, so it is never expanded.
    pub spent: bool,
    /// Where its spelling is, which differs from `span` if it was put together.
    pub start: u32,
    pub end: u32,
    pub span: Span,
}

impl Token {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text<'a>(&self, all: &'a str) -> &'a str {
        &all[self.range()]
    }

    pub fn is(&self, all: &str, spelling: &str) -> bool {
        all.as_bytes()[self.range()] == *spelling.as_bytes()
    }
}

/// The tokens of `all` from `start` to its end. Lines are joined at a final backslash, which may leave one inside a
/// word, number or string.
pub(crate) fn scan(all: &str, start: usize) -> Vec<Token> {
    let bytes = all.as_bytes();
    let mut tokens = Vec::with_capacity((bytes.len() - start) / 6);
    let (mut at, mut begins_line, mut follows_blank) = (start, true, true);
    let token = |kind, range: Range<usize>, begins_line, follows_blank| {
        let (start, end) = (range.start as u32, range.end as u32);
        Token { kind, begins_line, follows_blank, spent: false, start, end, span: Span { start, end, call: 0 } }
    };
    while at < bytes.len() {
        let rest = &bytes[at..];
        let (kind, length) = match rest {
            [b' ' | b'\t'..=b'\r', ..] => {
                (begins_line, follows_blank) = (begins_line || rest[0] == b'\n', true);
                at += 1;
                continue;
            }
            [b'\\', ..] if let Some(length) = splice(rest) => {
                at += length;
                continue;
            }
            [b'/', b'/', ..] => {
                loop {
                    let end = memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |length| at + length);
                    at = end;
                    if end == bytes.len() || bytes[end - 1] != b'\\' {
                        break;
                    }
                    tokens.push(token(Kind::ContinuedComment, end - 1..end, false, true));
                    at += 1;
                }
                continue;
            }
            [b'/', b'*', body @ ..] => match memmem::find(body, b"*/") {
                Some(length) => {
                    (at, follows_blank) = (at + length + 4, true);
                    continue;
                }
                None => (Kind::OpenComment, rest.len()),
            },
            [b'0'..=b'9', ..] => (Kind::Number, word_length(rest)),
            [first, ..] if is_word_byte(*first) => (Kind::Word, word_length(rest)),
            [b'"', ..] => string(rest),
            [b'\'', b'"', b'\'', ..] => (Kind::Mark, 3),
            [b'<', b'<' | b'=', ..] | [b'>', b'>' | b'=', ..] | [b'=' | b'!' | b':', b'=', ..] => (Kind::Mark, 2),
            [first @ (b'&' | b'|' | b'#' | b'.'), second, ..] if first == second => (Kind::Mark, 2),
            _ => (Kind::Mark, all.ceil_char_boundary(at + 1) - at),
        };
        tokens.push(token(kind, at..at + length, begins_line, follows_blank));
        (at, begins_line, follows_blank) = (at + length, false, false);
    }
    tokens
}

/// The length of a backslash with the line end that it removes. Blanks between the two are invisible, so they pass.
fn splice(rest: &[u8]) -> Option<usize> {
    let blanks = rest[1..].iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
    (rest.get(1 + blanks) == Some(&b'\n')).then_some(blanks + 2)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

fn word_length(rest: &[u8]) -> usize {
    let mut length = 0;
    loop {
        length += rest[length..].iter().take_while(|&&byte| is_word_byte(byte)).count();
        match rest[length..] {
            [b'\\', b'\n', next, ..] if is_word_byte(next) => length += 2,
            _ => return length,
        }
    }
}

fn string(rest: &[u8]) -> (Kind, usize) {
    let mut length = 1;
    loop {
        match rest[length..] {
            [b'"', ..] => return (Kind::String, length + 1),
            [] | [b'\n', ..] => return (Kind::OpenString, length),
            [b'\\', _, ..] => length += 2,
            _ => length += 1,
        }
    }
}

/// The value of a number such as `0x10`, `017`, `64k` or, from a C header, `1UL`.
pub(crate) fn number(text: &str) -> Result<i64, &'static str> {
    let text = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (digits, shift) = match text.as_bytes() {
        [.., b'k' | b'K'] => (&text[..text.len() - 1], 10),
        [.., b'm' | b'M'] => (&text[..text.len() - 1], 20),
        [.., b'g' | b'G'] => (&text[..text.len() - 1], 30),
        _ => (text, 0),
    };
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', _, ..] => (digits, 8),
        _ => (digits, 10),
    };
    const TOO_LARGE: &str = "does not fit in 64 bits";
    match u64::from_str_radix(digits, radix) {
        // As a mask, a hexadecimal number may have its top bit set.
        Ok(value) if radix == 16 && shift == 0 => Ok(value.cast_signed()),
        Ok(value) => i64::try_from(value).ok().and_then(|value| value.checked_mul(1 << shift)).ok_or(TOO_LARGE),
        Err(_) if !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)) => Err(TOO_LARGE),
        Err(_) if radix == 8 => Err("is not a number; a leading 0 makes it octal"),
        Err(_) => Err("is not a number; the suffixes are k, M and G"),
    }
}
