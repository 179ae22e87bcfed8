//! The link step of cc166, which is turned into a command line of lk166.

mod draft;
mod table;

use c166_diag::Diagnostic;

use draft::{Draft, only_links};
pub use table::TOOL;

use crate::messages::NO_EFFECT;
use crate::{Request, linker, words};

pub fn parse(program: String, arguments: Vec<String>) -> Result<Request, Vec<Diagnostic>> {
    let mut draft = Draft::default();
    let (option_files, _) = TOOL.scan(arguments, &mut draft)?;
    if let Some(text) = draft.shown {
        return Ok(Request::Show(text));
    }
    if draft.compiles {
        return Err(vec![only_links("this command asks to compile")]);
    }
    let arguments = draft.linker_arguments();
    let echo = match draft.dry_run || draft.verbose {
        true => format!("{} {}\n", linker::TOOL.name, words::join_for_shell(&arguments)),
        false => String::new(),
    };
    Ok(match linker::parse(program, arguments)? {
        Request::Link { .. } if draft.dry_run => Request::Show(echo),
        Request::Link { mut options, mut warnings, .. } => {
            if draft.address_size.is_some() && draft.image_format.is_none() {
                warnings.push(NO_EFFECT.says("--address-size has no effect: no --format asks for a flash image"));
            }
            options.invocation.option_files.splice(..0, option_files);
            Request::Link { options, warnings, echo }
        }
        query => query,
    })
}
