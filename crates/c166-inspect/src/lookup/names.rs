//! From a name or a source line to its addresses.

use c166_abi::joined;
use c166_diag::Diagnostic;

use super::Program;
use super::answer::Answer;
use super::query::Step;
use crate::debug_info::{DebugInfo, Value};
use crate::inventory::Label;
use crate::messages::NOT_FOUND;
use crate::text::is_symbol_for;

/// A name of the source may be given without its namespace, class or function, and with the underscore of its symbol.
fn is_source_name_for(full: &str, name: &str) -> bool {
    full.strip_suffix(name).is_some_and(|scope| scope.is_empty() || scope.ends_with("::"))
        || name.strip_prefix('_') == Some(full)
}

impl Program<'_> {
    pub(super) fn has_name(&self, name: &str) -> bool {
        self.all_names().any(|known| is_symbol_for(known, name))
    }

    fn all_names(&self) -> impl Iterator<Item = &str> {
        let functions = self.debug().into_iter().flat_map(|debug| &debug.functions).map(|it| &it.name);
        let variables = self.debug().into_iter().flat_map(|debug| debug.variables.all()).map(|(_, it)| &it.value.path);
        let labels = self.inventory.labels.iter().map(|label| &label.name);
        let sections = self.inventory.sections.iter().map(|section| &section.name);
        functions.chain(variables).chain(labels).chain(self.inventory.bits.values()).chain(sections).map(String::as_str)
    }

    pub(super) fn named(&self, name: &str, steps: &[Step<'_>]) -> Result<Vec<Answer>, Diagnostic> {
        let labels: Vec<_> = self.inventory.labels.iter().filter(|label| is_symbol_for(&label.name, name)).collect();
        let variables = self.debug().map(|debug| self.variables(debug, name, &labels)).unwrap_or_default();
        let (mut answers, mut failure) = (Vec::new(), None);
        for &variable in &variables {
            match self.follow(variable, steps) {
                Ok(answer) => answers.push(answer),
                Err(error) => failure = Some(error),
            }
        }
        if steps.is_empty() {
            let is_other = |label: &&Label| variables.iter().all(|variable| variable.address != label.value);
            answers.extend(labels.iter().copied().filter(is_other).flat_map(|label| self.at_label(label)));
            self.add_without_label(name, &mut answers);
        }
        match failure {
            _ if !answers.is_empty() => Ok(answers),
            Some(error) => Err(error),
            None if labels.is_empty() => {
                Err(NOT_FOUND.says(format!("nothing has the name {name}")).suggest(name, self.all_names()))
            }
            None => Err(NOT_FOUND
                .says(format!("no debug information describes the members or elements of {name}"))
                .hint("use the ELF file of a program that was compiled with -g")),
        }
    }

    /// Those with this name in the source, and those that only their symbol leads to.
    fn variables<'d>(&self, debug: &'d DebugInfo, name: &str, labels: &[&Label]) -> Vec<&'d Value> {
        let all = || debug.variables.all().iter().map(|(_, variable)| &variable.value);
        let mut found: Vec<_> = all().filter(|variable| is_source_name_for(&variable.path, name)).collect();
        for label in labels.iter().filter(|label| !c166_object::is_mark(label.name.as_bytes())) {
            if found.iter().all(|variable| variable.address != label.value) {
                let part = self.parts_at(label.value).find(|&part| Some(self.parts[part].position) == label.section);
                let is_meant = |it: &&Value| part.is_some_and(|part| self.is_in(it, &self.parts[part]));
                found.extend(all().filter(|variable| variable.address == label.value).find(is_meant));
            }
        }
        found
    }

    fn follow(&self, variable: &Value, steps: &[Step<'_>]) -> Result<Answer, Diagnostic> {
        let debug = self.debug().expect("only debug information has variables");
        let mut value = variable.clone();
        for step in steps {
            value = match *step {
                Step::Index(index) => debug.element(&value, index).map_err(|cause| NOT_FOUND.says(cause))?,
                Step::Member(name) => {
                    let members = debug.members(&value);
                    // The members of a class follow those of its bases, and hide them.
                    let Some((_, member)) = members.iter().rfind(|(own, _)| *own == name) else {
                        let text =
                            format!("{}, of type `{}`, has no member {name}", value.path, debug.type_name(&value));
                        return Err(NOT_FOUND.says(text).suggest(name, members.iter().map(|(own, _)| own)));
                    };
                    member.clone()
                }
            };
        }
        let part = self.parts_at(value.address).map(|part| &self.parts[part]).find(|part| self.is_in(variable, part));
        Ok(self.value(debug, &value, part, value.address))
    }

    fn at_label(&self, label: &Label) -> Vec<Answer> {
        let answers = label.section.map(|section| self.in_section(section, label.value)).unwrap_or_default();
        if answers.is_empty() {
            return vec![Answer { name: label.name.clone(), address: label.value, ..Answer::default() }];
        }
        answers
    }

    /// Adds the bits of this name, and the functions that have it in the source. Failing all that, the sections.
    fn add_without_label(&self, name: &str, answers: &mut Vec<Answer>) {
        let bits = self.inventory.bits.iter().filter(|(_, bit)| is_symbol_for(bit, name));
        answers.extend(bits.map(|(&number, bit)| self.bit(bit, number)));
        let functions = self.debug().into_iter().flat_map(|debug| &debug.functions);
        for function in functions.filter(|function| is_source_name_for(&function.name, name)) {
            if answers.iter().all(|answer| answer.address != function.code.start) {
                answers.extend(self.at(function.code.start));
            }
        }
        if answers.is_empty() {
            for (position, section) in self.inventory.sections.iter().enumerate().filter(|(_, it)| it.name == name) {
                answers.extend(section.address.into_iter().flat_map(|start| self.in_section(position, start)));
            }
        }
    }

    /// An answer for each stretch of code that stems from the line. `file` may lack any of its directories.
    pub(super) fn at_line(&self, file: &str, number: u64) -> Vec<Answer> {
        // The paths may be those of Windows, whatever this host is.
        let plain = |path: &str| format!("/{}", path.replace('\\', "/").to_lowercase().trim_start_matches('/'));
        let rows = self.lines.rows().filter(|(_, line)| line.number == number);
        let rows = rows.filter(|(_, line)| plain(&line.file.full_path()).ends_with(&plain(file)));
        joined(rows.map(|(code, _)| code.clone()).collect()).into_iter().flat_map(|code| self.at(code.start)).collect()
    }
}
