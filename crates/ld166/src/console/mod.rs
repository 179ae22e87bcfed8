//! What the two linking programs share: the arguments come in, and messages and an exit status go out.

mod explain;
mod heap;
mod job_server;
mod threads;
mod transcript;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use c166_diag::Diagnostic;
use c166_options::{Options, Program, Request};

use crate::Host;
use crate::messages::OUTPUT_IS_INPUT;
use threads::Threads;
use transcript::Transcript;

c166_diag::messages! {
    LINK_FAILED = F 19, "the link failed", "This closes a failed link. The messages before it give the cause.";
    ERROR_LIMIT = I 40, "errors are left out", "`--error-limit=0` shows them all.";
    UNKNOWN_MESSAGE = E 41, "no message has this number", "`--diag=all` lists the messages.";
    CANNOT_PRINT = E 42, "cannot write messages or text",
        "Standard output or the file of `--error-file` does not take the text. The message gives the cause.";
}

const WRONG_COMMAND_LINE: u8 = 2;

/// The whole of `main`.
pub fn run(program: Program) -> ExitCode {
    heap::keep_freed_memory();
    let console = Console { program };
    let text = match program.parse(env::args_os()) {
        Ok(Request::Link { options, warnings, echo }) => return console.link(&options, warnings, &echo),
        Ok(Request::Show(text)) => Ok(text),
        Ok(Request::Explain(request)) => explain::explain(&request).map_err(|error| vec![error]),
        Err(errors) => Err(errors),
    };
    match text {
        Ok(text) => status(console.print(&text)),
        Err(errors) => {
            errors.iter().for_each(|error| console.tell(error));
            WRONG_COMMAND_LINE.into()
        }
    }
}

fn status(succeeded: bool) -> ExitCode {
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

struct Console {
    program: Program,
}

impl Console {
    fn link(&self, options: &Options, mut diagnostics: Vec<Diagnostic>, echo: &str) -> ExitCode {
        if diagnostics.iter().any(|warning| options.fails_on(warning)) {
            self.report(None, &Transcript::new(options, &diagnostics, Some("reading the command line")));
            return WRONG_COMMAND_LINE.into();
        }
        let mut printed = self.print(echo);
        let threads = Threads::new(options.threads);
        let start_threads = &|| {
            heap::map_in_huge_pages();
            threads.start()
        };
        let mut outcome = crate::link(options, &Host { start_threads, exits: true });
        if options.verbosity > 1 {
            outcome.output += &format!("threads used: {}\n", threads.count());
        }
        printed &= self.print(&outcome.output);
        for diagnostic in &mut outcome.diagnostics {
            self.program.reword(diagnostic);
        }
        diagnostics.append(&mut outcome.diagnostics);
        let transcript = Transcript::new(options, &diagnostics, outcome.failed_phase);
        // The input that is in danger may be the file for the messages.
        let may_write = diagnostics.iter().all(|diagnostic| diagnostic.message != OUTPUT_IS_INPUT);
        printed &= self.report(options.messages.error_file.as_deref().filter(|_| may_write), &transcript);
        status(printed && !transcript.failed())
    }

    /// Sends the messages to `file` or else to standard error, and returns whether they arrived.
    fn report(&self, file: Option<&Path>, transcript: &Transcript) -> bool {
        let Some(path) = file else {
            transcript.messages().for_each(|message| self.tell(message));
            return true;
        };
        let text: String = transcript.messages().map(|message| message.render(self.program.name(), false)).collect();
        if text.is_empty() && !path.exists() {
            return true;
        }
        if let Err(error) = c166_files::write_whole(path, text.as_bytes()) {
            self.tell(&CANNOT_PRINT.says(error.to_string()));
            transcript.messages().for_each(|message| self.tell(message));
            return false;
        }
        if let Some(closing) = transcript.closing() {
            self.tell(&closing.clone().hint(format!("the messages are in {}", path.display())));
        }
        true
    }

    fn tell(&self, message: &Diagnostic) {
        // If this fails, there is nowhere left to say so.
        let _ = io::stderr().write_all(message.render(self.program.name(), colour()).as_bytes());
    }

    /// Returns whether that went well. A reader that stops early, such as `head`, is no fault.
    fn print(&self, text: &str) -> bool {
        if text.is_empty() {
            return true;
        }
        match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                self.tell(&CANNOT_PRINT.says(format!("cannot write to standard output: {cause}")));
                false
            }
            _ => true,
        }
    }
}

/// Whether messages on standard error may be coloured.
pub fn colour() -> bool {
    // The old Windows console shows escape sequences as text; those that know them set one of these variables.
    let terminal = env::var_os("TERM").or_else(|| env::var_os("WT_SESSION"));
    io::stderr().is_terminal()
        && terminal.is_some_and(|name| name != "dumb")
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
