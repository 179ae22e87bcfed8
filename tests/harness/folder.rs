use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Linked;

/// The top of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

/// A temporary folder in which programs run.
pub struct Folder(tempfile::TempDir);

/// What a program left behind.
#[derive(Debug, Default)]
pub struct Run {
    /// `None` if it was killed.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Leaves the folder in place, for a look at what went wrong.
    pub fn keep(self) -> PathBuf {
        self.0.keep()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.read(name)).into()
    }

    #[track_caller]
    pub fn linked(&self, name: &str) -> Linked {
        Linked::parse(&self.read(name)).unwrap()
    }

    /// A command that runs here. Our own programs are those that cargo has just built; others come from `PATH`.
    pub fn command(&self, program: &str) -> Command {
        let built = Path::new(env!("CARGO_BIN_EXE_ld166")).with_file_name(program);
        let ours = ["ld166", "ld166-cc", "obj166"].contains(&program);
        let mut command = Command::new(if ours { built.as_os_str() } else { program.as_ref() });
        command.current_dir(self.0.path());
        for variable in ["LIBC166", "MAKEFLAGS", "MFLAGS", "MAKELEVEL", "CARGO_MAKEFLAGS"] {
            command.env_remove(variable);
        }
        command
    }

    #[track_caller]
    pub fn run(&self, program: &str, arguments: &[&str]) -> Run {
        Run::of(self.command(program).args(arguments))
    }

    /// Writes `STEM.asm` and assembles it to `STEM.obj`.
    #[track_caller]
    pub fn assemble(&self, stem: &str, source: &str) {
        let (input, output) = (format!("{stem}.asm"), format!("{stem}.obj"));
        self.write(&input, source);
        self.run("obj166", &["asm", &input, "-o", &output]).succeeded();
    }

    /// Links to `out.elf` for an XC2287.
    #[track_caller]
    pub fn link(&self, arguments: &[&str]) -> Run {
        self.run("ld166", &[&["-o", "out.elf", "-D__CPU__=xc2287"], arguments].concat())
    }
}

impl Run {
    /// For a complaint.
    pub fn ending(&self) -> String {
        let status = self.status.map_or("was killed".into(), |status| format!("ended with the status {status}"));
        format!("{status}, and wrote to stderr:\n{}", self.stderr)
    }

    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Requires status 0 and no message. Returns standard output.
    #[track_caller]
    pub fn succeeded(self) -> String {
        assert!(
            self.status == Some(0) && self.stderr.is_empty(),
            "status {:?}\n{}{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self.stdout
    }

    /// Requires status 1. Returns the messages.
    #[track_caller]
    pub fn failed(self) -> String {
        assert_eq!(self.status, Some(1), "{}{}", self.stdout, self.stderr);
        self.stderr
    }
}
