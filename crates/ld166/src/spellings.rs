//! C++ names: options may spell them as the source does, and messages do.

use std::collections::BTreeSet;

use c166_diag::Diagnostic;
use c166_options::Options;
use c166_report::{is_spelled, readable};

use crate::inputs::Inputs;
use crate::messages::AMBIGUOUS_NAME;
use crate::run::Outcome;

/// The options with each name as the objects spell it. A name that no object has stays, for its option to refuse.
pub fn mangle(options: &Options, inputs: &Inputs, diagnostics: &mut Vec<Diagnostic>) -> Options {
    let (mut respelled, mut symbols) = (options.clone(), None);
    respelled.respell(|name| {
        if !name.contains(['(', ' ', '<']) && !name.contains("::") {
            return None;
        }
        let symbols = symbols.get_or_insert_with(|| mangled_symbols(inputs));
        let meant: Vec<_> = symbols.iter().copied().filter(|symbol| is_spelled(symbol, name)).collect();
        if meant.len() > 1 {
            let error = AMBIGUOUS_NAME.says(format!("{} symbols have the name {name}", meant.len()));
            diagnostics.push(error.hint(format!("use one of {}", meant.join(", "))));
        }
        meant.first().map(|&symbol| symbol.into())
    });
    respelled
}

fn mangled_symbols(inputs: &Inputs) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for (_, object) in inputs.objects() {
        let own = object.symbols().filter_map(|symbol| str::from_utf8(symbol.name()).ok());
        names.extend(own.filter(|name| name.starts_with("__Z")));
    }
    names
}

/// Hints keep the mangled names, which need no quotes and suit scripts too.
pub fn demangle(outcome: &mut Outcome) {
    fn reword(diagnostic: &mut Diagnostic) {
        diagnostic.text = readable(&diagnostic.text).into_owned();
        diagnostic.details.iter_mut().for_each(reword);
    }
    outcome.diagnostics.iter_mut().for_each(reword);
    outcome.output = readable(&outcome.output).into_owned();
}
