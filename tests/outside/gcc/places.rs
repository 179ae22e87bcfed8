//! `obj166 where` agrees with gdb and addr2line on every function, line and member of a linked file.

use std::cell::RefCell;

use serde_json::Value;

use crate::dwarf::answers;
use crate::harness::Folder;

/// Of a longer array, the first, the second and the last element are compared.
const MOST_ELEMENTS: u64 = 50;

/// How much was compared.
#[derive(Debug, Default)]
pub struct Compared {
    pub functions: usize,
    pub addresses: usize,
    pub values: usize,
    /// The addresses for which gdb names another line than addr2line does. Optimised code has several rows for one
    /// address, of which gdb takes a statement, and addr2line and `where` take the last.
    pub disputed_lines: usize,
    pub differences: Vec<String>,
}

pub fn compare(folder: &Folder, file: &str) -> Compared {
    let file = File { folder, file, compared: RefCell::default() };
    let sizes: Value = serde_json::from_str(&folder.run("obj166", &["size", "--json", file.file]).succeeded()).unwrap();
    let starts = |kind: &str| -> Vec<_> {
        let symbols = list(&sizes["symbols"]).iter().filter(|symbol| symbol["kind"] == kind);
        symbols.map(|symbol| (number(&symbol["address"]), text(&symbol["name"]).to_owned())).collect()
    };
    file.compare_code(&starts("function"));
    file.compare_data(&starts("variable"));
    file.compared.into_inner()
}

struct File<'a> {
    folder: &'a Folder,
    file: &'a str,
    compared: RefCell<Compared>,
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no text"))
}

/// Without its directories, which each tool joins in its own way.
fn last_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap()
}

/// Without its namespaces, classes and parameters.
fn plain_name(name: &str) -> &str {
    name.split('(').next().unwrap().rsplit("::").next().unwrap()
}

impl File<'_> {
    fn expect(&self, agrees: bool, what: &str, context: &str) {
        if !agrees {
            self.compared.borrow_mut().differences.push(format!("{what}: {context}"));
        }
    }

    /// The answers to each question.
    fn ask(&self, questions: &[String]) -> Vec<Vec<Value>> {
        self.folder
            .write("questions", questions.iter().map(|question| format!("\"{question}\"\n")).collect::<String>());
        let printed = self.folder.run("obj166", &["where", "--json", self.file, "@questions"]).succeeded();
        let answers =
            printed.lines().map(|line| list(&serde_json::from_str::<Value>(line).unwrap()["answers"]).to_vec());
        let answers: Vec<_> = answers.collect();
        assert_eq!(answers.len(), questions.len());
        answers
    }

    fn gdb(&self, questions: &[String]) -> Vec<String> {
        let questions: Vec<_> = questions.iter().map(String::as_str).collect();
        questions.chunks(10_000).flat_map(|questions| answers(self.folder, self.file, questions)).collect()
    }

    /// For each address, the function and the line of each frame, the innermost first.
    fn addr2line(&self, addresses: &[String]) -> Vec<Vec<(String, String)>> {
        self.folder.write("addresses", addresses.join("\n"));
        let printed = self.folder.run("addr2line", &["-afiCs", "-e", self.file, "@addresses"]).succeeded();
        let frames = |answer: &str| {
            let lines: Vec<_> = answer.lines().skip(1).collect();
            let place = |line: &str| last_name(line.split(" (").next().unwrap()).to_owned();
            lines.chunks(2).map(|frame| (frame[0].to_owned(), place(frame[1]))).collect()
        };
        format!("\n{printed}").split("\n0x").skip(1).map(frames).collect()
    }

    fn compare_code(&self, functions: &[(u64, String)]) {
        let mut addresses = Vec::new();
        let by_name = self.ask(&functions.iter().map(|(_, name)| name.clone()).collect::<Vec<_>>());
        for ((start, name), answers) in functions.iter().zip(by_name) {
            let answer = answers.iter().find(|answer| answer["address"] == *start);
            let size = number(&answer.unwrap_or_else(|| panic!("{name} is not found"))["size"]);
            addresses.extend((*start..start + size).map(|address| format!("{address:#x}")));
        }
        let about = |verb: &str| addresses.iter().map(|address| format!("{verb}{address}")).collect::<Vec<_>>();
        let (symbols, lines) = (self.gdb(&about("info symbol ")), self.gdb(&about("info line *")));
        let frames = self.addr2line(&addresses);
        assert_eq!(frames.len(), addresses.len());
        for (at, answers) in self.ask(&addresses).iter().enumerate() {
            let [answer] = &answers[..] else { panic!("{answers:?}") };
            let context = format!("{answer}\n{}{}{:?}", symbols[at], lines[at], frames[at]);
            self.expect(has_symbol(answer, &symbols[at]), "symbol", &context);
            let place = |line: &Value| format!("{}:{}", last_name(text(&line["file"])), line["line"]);
            let own: Vec<_> = list(&answer["lines"]).iter().map(place).collect();
            // Of the lines that share some code, each tool takes any.
            let agrees = |line: &Option<String>| line.as_ref().map_or(own.is_empty(), |line| own.contains(line));
            let of_addr2line =
                Some(frames[at][0].1.clone()).filter(|line| !line.ends_with(":?") && !line.ends_with(":0"));
            self.expect(agrees(&of_addr2line), "line", &context);
            self.compared.borrow_mut().disputed_lines += usize::from(!agrees(&line_of_gdb(&lines[at])));
            let inlined: Vec<_> = list(&answer["inlined"]).iter().map(|name| plain_name(text(name))).collect();
            let inner = frames[at][..frames[at].len() - 1].iter().map(|(name, _)| plain_name(name));
            self.expect(
                inner.len() == inlined.len() && inner.zip(inlined).all(|(a, b)| a.ends_with(b)),
                "inlined calls",
                &context,
            );
        }
        let mut compared = self.compared.borrow_mut();
        (compared.functions, compared.addresses) = (functions.len(), addresses.len());
    }

    /// Asks for each variable, and then for the members and elements of what was found, until none are left.
    fn compare_data(&self, variables: &[(u64, String)]) {
        // The address of the variable, and a question about it or a part of it.
        let mut pending = variables.to_vec();
        while !pending.is_empty() {
            let questions: Vec<_> = pending.iter().map(|(_, question)| question.clone()).collect();
            let mut values = Vec::new();
            for ((start, question), answers) in pending.drain(..).zip(self.ask(&questions)) {
                // Static variables may share a name.
                let is_meant = |answer: &&Value| number(&answer["address"]) >= start;
                let answer = answers.iter().filter(is_meant).min_by_key(|answer| number(&answer["address"]));
                let answer = answer.unwrap_or_else(|| panic!("{question} is not found"));
                if !answer["type"].is_null() {
                    values.push((start, answer.clone()));
                }
            }
            self.compared.borrow_mut().values += values.len();
            self.compare_values(&values);
            pending =
                values.iter().flat_map(|(start, value)| parts(value).into_iter().map(|part| (*start, part))).collect();
        }
    }

    fn compare_values(&self, values: &[(u64, Value)]) {
        let mut questions = Vec::new();
        for (_, value) in values {
            let name = text(&value["name"]);
            // gdb finds a name from the scope of the line listed last.
            let scope = value["object"].as_str().map_or("echo".into(), |file| format!("list {}:1,1", last_name(file)));
            questions.push(scope);
            questions.extend(["output/x &", "output sizeof ", "whatis "].map(|verb| format!("{verb}{name}")));
        }
        let addresses: Vec<_> = values.iter().map(|(_, value)| format!("{:#x}", first_byte(value))).collect();
        let (said, by_address) = (self.gdb(&questions), self.ask(&addresses));
        for (((_, value), said), back) in values.iter().zip(said.chunks(4)).zip(by_address) {
            let context = format!("{value}\n{said:?}");
            self.expect(said[1] == format!("{:#x}", number(&value["address"])), "address", &context);
            self.expect(said[2] == number(&value["size"]).to_string(), "size", &context);
            let of_gdb = comparable(said[3].trim_start_matches("type = "));
            self.expect(of_gdb == comparable(text(&value["type"])), "type", &context);
            let leads_back = |answer: &Value| text(&answer["name"]).starts_with(text(&value["name"]));
            self.expect(back.iter().any(leads_back), "name of the address", &context);
        }
    }
}

fn first_byte(value: &Value) -> u64 {
    number(&value["address"]) + value["bits"]["first"].as_u64().map_or(0, |bit| bit / 8)
}

/// The words of a type. gdb leaves out the keywords and TASKING's address classes, and adds the scopes of C++.
fn comparable(type_name: &str) -> String {
    let spaced = type_name.trim().replace('*', " * ").replace('(', " ( ").replace(')', " ) ");
    let is_kept =
        |word: &&str| !["struct", "class", "union", "enum", "int", "void"].contains(word) && !word.starts_with("__");
    let mut words: Vec<_> =
        spaced.split_whitespace().filter(is_kept).map(|word| word.rsplit("::").next().unwrap()).collect();
    // gcc says `short unsigned int` where gdb says `unsigned short`.
    words.sort_unstable();
    words.join(" ")
}

/// The questions for the members or elements of a value.
fn parts(value: &Value) -> Vec<String> {
    let (name, type_name) = (text(&value["name"]), text(&value["type"]));
    let mut parts: Vec<_> =
        list(&value["members"]).iter().map(|member| format!("{name}.{}", text(&member["name"]))).collect();
    let bound = type_name.split_once('[').filter(|(before, _)| !before.ends_with(')'));
    if let Some(Ok(count)) = bound.map(|(_, bounds)| bounds.split(']').next().unwrap().parse::<u64>()) {
        let indices = (0..count).filter(|&index| count <= MOST_ELEMENTS || index < 2 || index == count - 1);
        parts.extend(indices.map(|index| format!("{name}[{index}]")));
    }
    parts
}

/// gdb says `_f + 4 in section code_f`.
fn has_symbol(answer: &Value, said: &str) -> bool {
    let place = said.split(" in section ").next().unwrap();
    let (name, offset) = place.split_once(" + ").unwrap_or((place, "0"));
    list(&answer["symbols"]).iter().any(|symbol| symbol == name) && offset == number(&answer["offset"]).to_string()
}

/// gdb says `Line 5 of "a.c" starts at ...`.
fn line_of_gdb(said: &str) -> Option<String> {
    let (number, rest) = said.strip_prefix("Line ")?.split_once(" of \"")?;
    Some(format!("{}:{number}", last_name(rest.split('"').next()?)))
}
