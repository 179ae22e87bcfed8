//! Expectations on what a command printed and how it ended.

use crate::case::{Check, contains, require};
use crate::harness::Run;

pub struct Outcome {
    run: Run,
    status: Option<i32>,
    expects_error: bool,
    /// The number and whole text of each warning and error that no step has expected yet.
    unexpected: Vec<(String, String)>,
}

impl Outcome {
    pub fn new(run: Run) -> Self {
        let mut unexpected = Vec::<(String, String)>::new();
        for line in run.stderr.split_inclusive('\n') {
            match (message_number(line), unexpected.last_mut()) {
                (Some(number), _) => unexpected.push((number.into(), line.into())),
                (None, Some((_, text))) => text.push_str(line),
                (None, None) => {}
            }
        }
        Self { run, status: None, expects_error: false, unexpected }
    }

    pub fn ending(&self) -> String {
        self.run.ending()
    }

    pub fn expect(&mut self, words: &[&str]) -> Check {
        let printed = format!("{}{}", self.run.stdout, self.run.stderr);
        match *words {
            ["status", status] => self.status = Some(status.parse().map_err(|_| "not a number")?),
            ["message", number, ref texts @ ..] => {
                let fits = |(other, text): &(String, String)| other == number && contains(text, texts, true).is_ok();
                self.unexpected.remove(self.unexpected.iter().position(fits).ok_or("there is no such message")?);
                self.expects_error |= !number.starts_with('W');
            }
            [step @ ("prints" | "omits"), ref texts @ ..] if !texts.is_empty() => {
                contains(&printed, texts, step == "prints")?
            }
            _ => return Err("unknown step".into()),
        }
        Ok(())
    }

    pub fn finish(&self) -> Check {
        let expected = self.status.unwrap_or(self.expects_error.into());
        require(self.run.status == Some(expected), || format!("the status is not {expected}"))?;
        let unexpected = self.unexpected.iter().find(|(number, _)| number != "F019");
        unexpected.map_or(Ok(()), |(_, text)| Err(format!("unexpected message: {text}")))
    }
}

/// `E106` of a line `ld166 E106: ...`. Details, of class I, belong to the message before them.
fn message_number(line: &str) -> Option<&str> {
    let (tool, number) = line.split_once(": ")?.0.split_once(' ')?;
    let digits = number.strip_prefix(['F', 'E', 'W'])?;
    (tool.contains("166") && digits.parse::<u16>().is_ok()).then_some(number)
}
