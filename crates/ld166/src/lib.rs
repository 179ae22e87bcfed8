//! A static linker and locator for the Infineon C166 family.
//!
//! The programs `ld166`, `ld166-cc` and `obj166` are the product. This library is what they share.

mod audit;
mod before_walk;
mod boot_loader;
pub mod console;
mod constructors;
mod elf_file;
mod inference;
mod inputs;
mod link;
mod messages;
mod outputs;
mod replay;
mod report;
mod reproduce;
mod requests;
mod run;
pub mod sizes;
mod spellings;
mod stages;

use c166_diag::Message;
use c166_options::Options;

pub use run::{Host, Outcome};

/// Does all that `options` ask for.
pub fn link(options: &Options, host: &Host<'_>) -> Outcome {
    let mut outcome = match &options.replay {
        Some(request) => replay::run(options, request, host),
        None => link::link_once(options, host),
    };
    if !options.shows_mangled {
        spellings::demangle(&mut outcome);
    }
    outcome
}

/// Every message of every program, by number.
pub fn catalogue() -> Vec<&'static Message> {
    let mut messages = [
        c166_asm::MESSAGES,
        c166_audit::MESSAGES,
        c166_dwarf::MESSAGES,
        c166_image::MESSAGES,
        c166_inspect::MESSAGES,
        c166_layout::MESSAGES,
        c166_learn::MESSAGES,
        c166_locate::MESSAGES,
        c166_lsl::MESSAGES,
        c166_options::MESSAGES,
        c166_resolve::MESSAGES,
        c166_stack::MESSAGES,
        console::MESSAGES,
        constructors::MESSAGES,
        inference::MESSAGES,
        messages::MESSAGES,
        replay::MESSAGES,
    ]
    .concat();
    messages.sort_by_key(|message| message.number);
    messages
}
