//! gdb gives the same answers for the copy and for the rewrite of the debug information that gcc and g++ write, and
//! `obj166 where` gives them too.

mod convert;
mod places;
mod sources;

use sources::Program;

use crate::dwarf::answers;
use crate::harness::Folder;

const START: &str = "start .section code\n.global __cstart\n.extern _main : far, __lc_copy_table : huge
__cstart .proc far\n.dl _main, __lc_copy_table";
const FLAGS: &str = "-m32 -c -g -Wall -Wextra -Werror -fno-pic -fno-stack-protector -fno-asynchronous-unwind-tables \
                     -fno-exceptions";

#[test]
fn c_in_dwarf_2() {
    check_variants(&sources::C, "-gdwarf-2");
}

#[test]
fn c_in_dwarf_3() {
    check_variants(&sources::C, "-gdwarf-3");
}

#[test]
fn cpp_in_dwarf_2() {
    check_variants(&sources::CPP, "-gdwarf-2");
}

#[test]
fn cpp_in_dwarf_3() {
    check_variants(&sources::CPP, "-gdwarf-3");
}

#[test]
fn where_agrees_with_gdb_and_addr2line() {
    for program in [&sources::C, &sources::CPP, &sources::RECORDS] {
        for more in
            ["-gdwarf-2 -O0", "-gdwarf-3 -O0", "-gdwarf-3 -O2", "-gdwarf-3 -O2 -ffunction-sections -fdata-sections"]
        {
            let (folder, objects) = compile(program, &format!("{FLAGS} {more}"));
            folder
                .link(&["start.obj"].into_iter().chain(objects.iter().map(String::as_str)).collect::<Vec<_>>())
                .succeeded();
            let compared = places::compare(&folder, "out.elf");
            println!("{} {more}: {compared:#?}", program.modules[0].0);
            assert!(compared.differences.is_empty() && (compared.disputed_lines == 0 || more.contains("-O2")));
            assert!(compared.functions > program.functions.len() && compared.addresses > 50 && compared.values > 10);
        }
    }
}

fn check_variants(program: &Program, version: &str) {
    // Only strict DWARF has its macros in `.debug_macinfo`. With a section for each function, some are removed.
    for more in [
        "-O0 -gpubnames",
        "-O2",
        "-O0 -gstrict-dwarf -g3",
        "-O2 -gstrict-dwarf",
        "-O2 -ffunction-sections -fdata-sections -gno-variable-location-views",
    ] {
        let flags = format!("{FLAGS} {version} {more}");
        let (folder, mut objects) = compile(program, &flags);
        check(&folder, program, &objects, &flags);
        objects.reverse();
        check(&folder, program, &objects, &format!("{flags}, reversed"));
    }
}

fn compile(program: &Program, flags: &str) -> (Folder, Vec<String>) {
    let folder = Folder::new();
    folder.assemble("start", START);
    for (name, text) in program.headers.iter().chain(program.modules) {
        folder.write(name, text);
    }
    let mut objects = Vec::new();
    for (name, _) in program.modules {
        let arguments: Vec<_> = flags.split(' ').chain([name, "-o", "i386.o"]).collect();
        folder.run(program.compiler, &arguments).succeeded();
        objects.push(format!("{name}.obj"));
        folder.write(&format!("{name}.obj"), convert::to_c166(&folder.read("i386.o")));
    }
    (folder, objects)
}

fn check(folder: &Folder, program: &Program, objects: &[String], variant: &str) {
    let objects: Vec<&str> = objects.iter().map(String::as_str).collect();
    folder.run("ld166", &[&["-r", "-oall.out"], &objects[..]].concat()).succeeded();
    let [copy, rewrite] = ["--dwarf=copy", "--dwarf=rewrite"].map(|mode| {
        // No warning: nothing is copied for lack of understanding.
        folder.link(&[&["start.obj", mode], &objects[..]].concat()).succeeded();
        let direct = folder.read("out.elf");
        folder.link(&["start.obj", mode, "all.out"]).succeeded();
        assert!(folder.read("out.elf") == direct, "{variant}: the partial link changes the result of {mode}");
        (direct, interview(folder, program))
    });
    assert_eq!(folder.run("readelf", &["-w", "out.elf"]).stderr, "", "{variant}");
    let comparison = dwarf_compare::compare(&copy.0, &rewrite.0).unwrap();
    assert!(comparison.is_equal(), "{variant}\n{comparison}");
    for ((function, question, old), (.., new)) in copy.1.iter().zip(&rewrite.1) {
        // A copy cannot drop the entry of a definition that was removed or has lost, and gdb stumbles over it.
        let is_confused = old.contains("0xffffffff") || old.contains("Internal error: pc");
        assert!(old == new || is_confused, "{variant}: in {function}, `{question}` gave\n{old}and gives\n{new}");
    }
    for (function, question, expected) in program.answers {
        let (.., answer) =
            rewrite.1.iter().find(|(asked_in, asked, _)| asked_in == function && asked == question).unwrap();
        assert!(answer.contains(expected), "{variant}: in {function}, `{question}` gives {answer}");
    }
}

/// Each function with a question in its scope and the answer.
fn interview(folder: &Folder, program: &Program) -> Vec<(&'static str, String, String)> {
    let mut asked = Vec::new();
    for &function in program.functions {
        // Without a process, gdb takes its scope from the last line listed.
        let own = ["list", "info scope", "info line", "info address", "ptype"].map(|verb| format!("{verb} {function}"));
        let common = program.questions.iter().map(|&question| question.to_owned());
        let scope = own[0].clone();
        asked.extend(own.into_iter().map(|question| (function, question)));
        asked.extend(common.flat_map(|question| [(function, scope.clone()), (function, question)]));
    }
    let questions: Vec<&str> = asked.iter().map(|(_, question)| &question[..]).collect();
    let answers = answers(folder, "out.elf", &questions);
    let mut answered = Vec::new();
    for ((function, question), answer) in asked.into_iter().zip(answers) {
        let mut lines: Vec<&str> = answer.lines().collect();
        // gdb lists the places of inlined code in the order in which it has read their units.
        if question.starts_with("info line") {
            lines.sort_unstable();
        }
        answered.push((function, question, without_encoding(&lines)));
    }
    answered
}

/// gdb shows how an expression is encoded: where its operations lie, and the offsets of the entries that they name.
fn without_encoding(lines: &[&str]) -> String {
    let mut plain = String::new();
    for line in lines {
        let Some((_position, operation)) = line.split_once(": DW_OP_") else {
            plain += &format!("{line}\n");
            continue;
        };
        let mut previous = "";
        for word in operation.split(' ') {
            let is_offset = word.starts_with("[0x")
                || word.starts_with("<0x")
                || previous == "DIE"
                || (previous == "offset" && operation.contains("parameter_ref"));
            plain += if is_offset { "ENTRY" } else { word };
            plain.push(' ');
            previous = word;
        }
        plain.push('\n');
    }
    plain
}
