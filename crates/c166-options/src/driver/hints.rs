//! The linker's hints name the linker's options. cc166 has other meanings for some of those, and lacks others.

use c166_diag::Diagnostic;

use crate::linker;
use crate::syntax::Action;

/// The short options that `ld166-cc` passes on as they are.
const SAME_LETTERS: [&str; 8] = ["d", "f", "k", "l", "L", "m", "o", "w"];

/// Makes the options in the hints such as `ld166-cc` takes them.
pub fn reword(diagnostic: &mut Diagnostic) {
    if let Some(hint) = &mut diagnostic.hint {
        *hint = in_driver_terms(hint).into();
    }
    for detail in &mut diagnostic.details {
        reword(detail);
    }
}

pub(super) fn in_driver_terms(hint: &str) -> String {
    let mut before = "";
    let words = hint.split(' ').map(|word| {
        // In a script, as in `attributes = -i`, a minus is no option.
        let is_in_script = std::mem::replace(&mut before, word) == "=";
        let (lead, rest) = word.split_at(word.len() - word.trim_start_matches(['`', '(']).len());
        let (option, tail) = rest.split_at(rest.trim_end_matches(['`', ')', ',', ';', '.']).len());
        match for_driver(option).filter(|_| !is_in_script) {
            Some(option) => format!("{lead}{option}{tail}"),
            None => word.into(),
        }
    });
    words.collect::<Vec<_>>().join(" ")
}

fn for_driver(option: &str) -> Option<String> {
    let letter = option.strip_prefix('-')?.get(..1).filter(|letter| !SAME_LETTERS.contains(letter))?;
    let spec = linker::TOOL.specs().find(|spec| spec.short == letter)?;
    let is_bare = option.len() == "-x".len();
    match spec.action {
        Action::Flag(_) if !is_bare => None,
        // Its value follows as a word of its own, which -Wl cannot take.
        Action::Required(..) if is_bare && !["define", "include-directory"].contains(&spec.long) => {
            Some(format!("--{}", spec.long))
        }
        _ => Some(format!("-Wl{option}")),
    }
}
