//! C++ names, which objects hold in the mangled form of the Itanium ABI.

use std::borrow::Cow;

use cpp_demangle::{DemangleOptions, Symbol};

/// A few bytes of a mangled name can stand for megabytes of text.
const LONGEST: usize = 4096;

struct Limited(String);

impl std::fmt::Write for Limited {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.push_str(text);
        if self.0.len() > LONGEST { Err(std::fmt::Error) } else { Ok(()) }
    }
}

/// The name in the source, if `symbol` is mangled. The compiler puts an underscore before `_Z`, as before every name.
pub fn demangled(symbol: &str) -> Option<String> {
    let mangled = symbol.strip_prefix('_').filter(|rest| rest.starts_with("_Z"))?;
    let is_plain = mangled.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let mut text = Limited(String::new());
    Symbol::new(is_plain.then_some(mangled)?).ok()?.structured_demangle(&mut text, &DemangleOptions::new()).ok()?;
    Some(text.0)
}

/// Whether `spelling` is the demangled form of `symbol`, blanks aside.
pub fn is_spelled(symbol: &str, spelling: &str) -> bool {
    let letters = |text: &str| text.replace(' ', "");
    demangled(symbol).is_some_and(|name| letters(&name) == letters(spelling))
}

/// A quick test that spares [`readable`] most texts.
pub(crate) fn may_be_mangled(text: &[u8]) -> bool {
    memchr::memmem::find(text, b"__Z").is_some()
}

/// `text` with each word demangled that is a symbol. Parts of section names, paths and options stay.
pub fn readable(text: &str) -> Cow<'_, str> {
    if !may_be_mangled(text.as_bytes()) {
        return text.into();
    }
    let is_in_word = |letter: char| letter.is_alphanumeric() || "_$./\\=-".contains(letter);
    let pieces = text.split_inclusive(|letter| !is_in_word(letter)).map(|piece| {
        let word = piece.trim_end_matches(|letter| !is_in_word(letter)).trim_end_matches(['.', '-']);
        demangled(word).map_or(piece.into(), |name| Cow::Owned(name + &piece[word.len()..]))
    });
    pieces.collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_symbols_are_demangled() {
        assert_eq!(
            readable("`__ZN5Motor3runEif`, __Z1fv+0x2 and __Z1gc."),
            "`Motor::run(int, float)`, f()+0x2 and g(char)."
        );
        for same in ["code__Z1fv", "lib/__Z1fv.obj", "--why=__Z1fv", "_Z1fv", "__Zebra", "__Z"] {
            assert_eq!(readable(same), same);
        }
    }

    #[test]
    fn a_name_that_explodes_stays_mangled() {
        // Each parameter is a pair of the one before.
        let pairs: String = ('0'..='9').chain('A'..='Z').map(|last| format!("S_IS{last}_S{last}_E")).collect();
        assert!(demangled("__Z1f1PIiiES_IS0_S0_E").is_some_and(|name| name.matches("int").count() == 6));
        assert_eq!(demangled(&format!("__Z1f1PIiiE{pairs}")), None);
    }
}
