//! Reads a finished image as the chip would, and holds it against what the link has promised.
//!
//! It takes plain data, and shares no code with layout, locating or image building. So a fault there is unlikely to be
//! repeated here, and ends in an error instead of a wrong image.

mod before_walk;
mod checksums;
mod findings;
mod link;
mod memory;
mod messages;
mod owners;
mod rules;
mod start_up;
mod values;

use c166_diag::Diagnostic;

use findings::Findings;
pub use link::*;
use memory::Memory;
pub use messages::MESSAGES;

/// The errors of the image. `describe` names a section by its position, as in `section NAME of FILE`.
pub fn audit(link: &Link<'_>, describe: &dyn Fn(usize) -> String) -> Vec<Diagnostic> {
    let mut findings = Findings::new(describe);
    owners::check(link, &mut findings);
    rules::check(link, &mut findings);
    let writes = start_up::play(link, &mut findings);
    let memory = Memory { link, writes };
    if let Some(table) = &link.table {
        before_walk::check(&memory, table, &mut findings);
    }
    values::check(&memory, &mut findings);
    checksums::check(link, &mut findings);
    findings.errors
}
