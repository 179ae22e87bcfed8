//! The link step of cc166, which is turned into a command line of lk166.

mod draft;
mod hints;
mod table;

use c166_diag::Diagnostic;

use draft::{Draft, only_links};
pub use hints::reword;
pub use table::TOOL;

use crate::messages::NO_EFFECT;
use crate::{Request, linker, words};

pub fn parse(program: String, arguments: Vec<String>) -> Result<Request, Vec<Diagnostic>> {
    let mut draft = Draft::default();
    let (option_files, _) = TOOL.scan(arguments, &mut draft)?;
    if let Some(text) = draft.shown {
        return Ok(Request::Show(text));
    }
    draft.refuse_missing_value().map_err(|error| vec![error])?;
    if draft.compiles {
        return Err(vec![only_links("this command asks to compile")]);
    }
    let arguments = draft.linker_arguments();
    let echo = match draft.dry_run || draft.verbose {
        true => format!("{} {}\n", linker::TOOL.name, words::join_for_shell(&arguments)),
        false => String::new(),
    };
    let reworded = |mut diagnostics: Vec<Diagnostic>| {
        diagnostics.iter_mut().for_each(reword);
        diagnostics
    };
    Ok(match linker::parse(program, arguments).map_err(reworded)? {
        Request::Link { .. } if draft.dry_run => Request::Show(echo),
        Request::Link { mut options, warnings, .. } => {
            let mut warnings = reworded(warnings);
            warnings.extend(draft.ask_for_cxx_libraries());
            options.compiler_macros = draft.compiler_macros;
            if draft.address_size.is_some() && draft.image_format.is_none() {
                warnings.push(NO_EFFECT.says("--address-size has no effect: no --format asks for a flash image"));
            }
            options.invocation.option_files.splice(..0, option_files);
            Request::Link { options, warnings, echo }
        }
        query => query,
    })
}
