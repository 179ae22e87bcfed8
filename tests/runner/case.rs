//! Splits a case into steps and files, and takes the steps.

use std::fs;

use crate::harness::{Folder, Linked, Run};
use crate::host::{Holder, Host};
use crate::linked_steps;
use crate::outcome::Outcome;

pub type Check = Result<(), String>;

pub fn require(holds: bool, complaint: impl FnOnce() -> String) -> Check {
    if holds { Ok(()) } else { Err(complaint()) }
}

/// The host that the first step of a case confines it to.
pub fn only_host(text: &str) -> Option<Host> {
    let first = text.lines().find(|line| is_step(line))?;
    [Host::Native, Host::Wine].into_iter().find(|host| first.strip_prefix("only ") == Some(host.name()))
}

fn is_step(line: &str) -> bool {
    !line.trim().is_empty() && !line.starts_with('#')
}

/// The commands of the steps run on `host`. The `.asm` files are assembled on `assembler`.
pub fn run(text: &str, host: Host, assembler: Host) -> Check {
    let folder = Folder::new();
    let text = host.fill_in_folder(text, &folder);
    let mut parts = text.split("\n--- ");
    let steps = parts.next().unwrap_or_default();
    let files: Vec<_> = parts.map(|part| part.split_once('\n').unwrap_or((part, ""))).collect();
    for (name, content) in &files {
        folder.write(name.trim(), format!("{}\n", content.strip_suffix('\n').unwrap_or(content)));
    }
    for (name, content) in files.iter().filter_map(|(name, text)| Some((name.trim().strip_suffix(".bytes")?, text))) {
        let code = content.lines().map(|line| line.split_once(';').map_or(line, |(code, _)| code));
        folder.write(name, parse_bytes(code.flat_map(str::split_whitespace))?);
    }
    let stub = steps.contains("stub.obj").then_some("stub").filter(|_| !folder.path("stub.asm").exists());
    stub.inspect(|_| folder.write("stub.asm", include_str!("stub.asm")));
    for stem in files.iter().filter_map(|(name, _)| name.trim().strip_suffix(".asm")).chain(stub) {
        let run = Run::of(assembler.command(&folder, "obj166").args([
            "asm",
            &format!("{stem}.asm"),
            "-o",
            &format!("{stem}.obj"),
        ]));
        require(run.status == Some(0), || format!("assembling {stem}.asm {}", run.ending()))?;
    }

    let mut case = Case {
        folder,
        host,
        variables: Vec::new(),
        holders: Vec::new(),
        outcome: None,
        elf: "out.elf".into(),
        expectations: 0,
    };
    for (line, number) in
        steps.lines().zip(1..).filter(|(line, _)| is_step(line)).skip(usize::from(only_host(steps).is_some()))
    {
        let words = words(line);
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        case.step(&words).map_err(|complaint| format!("line {number}: {line}\n{complaint}{}", case.last_command()))?;
    }
    case.finish_command().map_err(|complaint| format!("at the end: {complaint}{}", case.last_command()))?;
    require(case.expectations > 0, || "the case checks nothing".into())
}

fn parse_bytes<'t>(pairs: impl Iterator<Item = &'t str>) -> Result<Vec<u8>, String> {
    pairs.map(|pair| u8::from_str_radix(pair, 16).map_err(|_| format!("`{pair}` is not a byte"))).collect()
}

fn parse_offset(text: &str) -> Result<usize, String> {
    text.parse().map_err(|_| format!("`{text}` is not a decimal number"))
}

fn words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quoted) = (Vec::new(), None::<String>, false);
    for c in line.chars() {
        match c {
            '\'' => quoted = !quoted,
            ' ' | '\t' if !quoted => words.extend(word.take()),
            c => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}

struct Case {
    holders: Vec<Holder>,
    folder: Folder,
    host: Host,
    variables: Vec<(String, String)>,
    outcome: Option<Outcome>,
    elf: String,
    expectations: usize,
}

impl Case {
    fn step(&mut self, words: &[&str]) -> Check {
        match *words {
            [program @ ("link" | "ld166" | "ld166-cc" | "obj166"), ref arguments @ ..] => {
                self.finish_command()?;
                let (program, preset): (_, &[_]) = match program {
                    "link" => ("ld166", &["-o", "out.elf", "-D__CPU__=xc2287"]),
                    other => (other, &[]),
                };
                let mut command = self.host.command(&self.folder, program);
                command.args(preset).args(arguments).envs(self.variables.iter().cloned());
                self.outcome = Some(Outcome::new(Run::of(&mut command)));
            }
            ["only", ..] => return Err("`only wine` or `only native` must be the first step".into()),
            ["set", variable, "=", value] => self.variables.push((variable.into(), value.into())),
            ["hold", name] => self.holders.push(self.host.hold(&self.folder, name)?),
            ["release"] => self.holders.clear(),
            ["copy", from, to] => self.folder.write(to, self.read(from)?),
            ["patch", name, "at", offset, "=", ref pairs @ ..] => {
                let (mut content, new) = (self.read(name)?, parse_bytes(pairs.iter().copied())?);
                let old = content.get_mut(parse_offset(offset)?..).and_then(|rest| rest.get_mut(..new.len()));
                old.ok_or("the file is shorter")?.copy_from_slice(&new);
                self.folder.write(name, content);
            }
            ["cut", name, "at", size] => {
                self.folder.write(name, self.read(name)?.get(..parse_offset(size)?).ok_or("the file is shorter")?);
            }
            ["use", name] => self.elf = name.into(),
            _ => {
                self.expectations += 1;
                self.expect(words)?;
            }
        }
        Ok(())
    }

    fn expect(&mut self, words: &[&str]) -> Check {
        match *words {
            ["status" | "message" | "prints" | "omits", ..] => {
                self.outcome.as_mut().ok_or("no command has run")?.expect(words)
            }
            ["file", name, "=", ref bytes @ ..] => {
                let content = self.read(name)?;
                require(content.len() == bytes.len(), || format!("it holds {content:02X?}"))?;
                linked_steps::expect_bytes(bytes, |at| content.get(at as usize).copied())
            }
            ["file", name, "at", offset, "=", ref bytes @ ..] => {
                let (content, offset) = (self.read(name)?, parse_offset(offset)?);
                linked_steps::expect_bytes(bytes, |at| content.get(offset + at as usize).copied())
            }
            ["file", name, "lacks", ref texts @ ..] => contains(&self.text(name)?, texts, false),
            ["file", name, ref texts @ ..] => contains(&self.text(name)?, texts, true),
            ["no", "file", name] => require(!self.folder.path(name).exists(), || "it exists".into()),
            ["same", "image", a, b] => require(self.linked(a)?.image == self.linked(b)?.image, || "they differ".into()),
            ["same", a, b] => require(self.read(a)? == self.read(b)?, || "they differ".into()),
            ["differ", a, b] => require(self.read(a)? != self.read(b)?, || "they are equal".into()),
            _ => linked_steps::expect(words, || self.linked(&self.elf)),
        }
    }

    fn finish_command(&self) -> Check {
        self.outcome.as_ref().map_or(Ok(()), Outcome::finish)
    }

    fn last_command(&self) -> String {
        self.outcome.as_ref().map_or(String::new(), |outcome| format!("\nthe last command {}", outcome.ending()))
    }

    fn read(&self, name: &str) -> Result<Vec<u8>, String> {
        fs::read(self.folder.path(name)).map_err(|cause| format!("{name}: {cause}"))
    }

    fn text(&self, name: &str) -> Result<String, String> {
        Ok(String::from_utf8_lossy(&self.read(name)?).into())
    }

    fn linked(&self, name: &str) -> Result<Linked, String> {
        Linked::parse(&self.read(name)?)
    }
}

/// Requires that each of `texts` is in `whole` if `wanted`, and that none is if not.
pub fn contains(whole: &str, texts: &[&str], wanted: bool) -> Check {
    let verdict = if wanted { "is not" } else { "is" };
    texts
        .iter()
        .try_for_each(|text| require(whole.contains(text) == wanted, || format!("`{text}` {verdict} in:\n{whole}")))
}
