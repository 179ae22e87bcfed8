//! Links seeded random programs, runs them with interrupts at the worst moments, and holds the depths that their
//! stacks reach against the bounds in the map. The options of each third program leave something out, or lie.
//!
//! For other seeds, run `STACK_SEEDS=0..2000 cargo test --test suite stack_bounds -- --nocapture`.

mod bodies;
mod maker;
mod measure;
mod program;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::harness::Folder;
use measure::{Bench, Trapped};
use program::{Fib, Program};

/// One program in its directory.
struct Trial {
    folder: Folder,
    program: Program,
    seed: u64,
}

/// How often each thing has happened.
type Tally = BTreeMap<&'static str, u64>;

fn list<'v>(value: &'v Value, key: &str) -> &'v [Value] {
    value[key].as_array().unwrap()
}

/// All bounds and unknowns, without what depends on addresses and on the order of the functions.
fn findings(map: &Value) -> Value {
    let stack = &map["stack"];
    let entry = |entry: &Value| {
        let name = |unknown: &Value| &stack["functions"][unknown["function"].as_u64().unwrap() as usize]["name"];
        let mut unknowns: Vec<_> =
            list(entry, "doubts").iter().map(|unknown| format!("{} {}", unknown["kind"], name(unknown))).collect();
        unknowns.sort();
        json!([
            entry["vector"],
            entry["worst"]["system_stack"]["bytes"],
            entry["worst"]["user_stack"]["bytes"],
            unknowns
        ])
    };
    let entries: Vec<_> = list(stack, "entry_points").iter().chain(list(stack, "tasks")).map(entry).collect();
    let stacks: Vec<_> =
        list(stack, "stacks").iter().map(|it| json!([it["name"], it["bound"], it["lower_bound"]])).collect();
    json!([entries, stacks])
}

impl Trial {
    fn new(seed: u64) -> Self {
        let (folder, program) = (Folder::new(), maker::random_program(seed));
        for (source, stem) in program.sources.iter().zip(["a", "b", "c"]) {
            let core = if program.is_classic { "--core=st10" } else { "--core=xc16x" };
            folder.write(&format!("{stem}.asm"), source);
            let run = folder.run("obj166", &["asm", core, &format!("{stem}.asm")]);
            assert_eq!(run.status, Some(0), "seed {seed}: {}", run.stderr);
        }
        folder.write("board.lsl", &program.script);
        folder.write("stack.opt", program.options.join("\n"));
        Self { folder, program, seed }
    }

    /// Links with the program's options and a system stack of `size` bytes. Returns the messages and the JSON map.
    fn link(&self, size: u32, words: &[&str]) -> (String, Value) {
        let (chip, size) = (format!("-D__CPU__={}", self.program.chip()), format!("-D__SYSTEM_STACK_SIZE={size}"));
        let options = [&chip, &size, "-oout.elf", "-dboard.lsl", "-fstack.opt", "--map-file=out.json:JSON", "a.obj"];
        let run = self.folder.run("ld166", &[&options, words].concat());
        self.check(matches!(run.status, Some(0 | 1)), &run.stderr);
        (run.stderr, serde_json::from_str(&self.folder.text("out.json")).unwrap())
    }

    #[track_caller]
    fn check(&self, holds: bool, text: &str) {
        assert!(holds, "{}\nseed {}: {text}", self.program, self.seed);
    }

    fn depth(&self, stack: &str) -> Result<u32, Trapped> {
        Bench::new(&self.program, self.folder.linked("out.elf")).worst_depth(stack)
    }

    fn run(&self, tally: &mut Tally) {
        let mut count = |what| *tally.entry(what).or_default() += 1;
        let size = self.program.stack_size();
        self.folder.run("ld166", &["-r", "-o", "bc.out", "b.obj", "c.obj"]).succeeded();
        let (_, apart) = self.link(size, &["b.obj", "c.obj", "-OX"]);
        let (_, joined) = self.link(size, &["bc.out"]);
        let (said, map) = self.link(size, &["b.obj", "c.obj", "--check-stack"]);
        self.check(findings(&map) == findings(&apart), "folding changes the findings");
        self.check(findings(&map) == findings(&joined), "a partial link changes the findings");
        if list(&map, "removed").len() > list(&apart, "removed").len() {
            count("programs with folded sections");
        }
        if let Some(fib) = self.program.fib {
            let is_lie = matches!(fib, Fib::SmallFrame | Fib::WrongStack | Fib::NeverRuns);
            let is_proven = list(&map["stack"], "stacks").iter().all(|stack| stack["lower_bound"] == false);
            self.check(if is_lie { said.contains("E358") } else { !is_proven }, &format!("{fib:?} passes: {said}"));
            count(if is_lie { "lies refused" } else { "omissions reported" });
        } else if map["stack"]["lower_bound"] == true {
            let is_about_limit = self.program.trap_room.is_none() && findings(&map).to_string().contains("stack_limit");
            self.check(self.program.plays_tricks || is_about_limit, &format!("it is not proven: {said}"));
        }
        if said.contains("F019") {
            self.check(said.contains("E350") || self.program.fib.is_some(), &said);
            return count("links failed");
        }
        for stack in list(&map["stack"], "stacks") {
            let (name, bound) = (stack["name"].as_str().unwrap(), stack["bound"].as_u64().unwrap() as u32);
            // With an unknown, the system stack may overflow, and end the runs for all stacks.
            let depth = if stack["lower_bound"] == false { Some(self.depth(name)) } else { None };
            match depth {
                Some(Ok(depth)) if depth == bound => count("bounds reached"),
                Some(Ok(depth)) if depth < bound && !self.program.reaches_its_bounds() => count("bounds above the run"),
                Some(Err(Trapped)) if map["stack"]["lower_bound"] == true => count("bounds not proven"),
                Some(depth) => self.check(false, &format!("{name} reaches {depth:?} and has the bound {bound}")),
                None => count("bounds not proven"),
            }
        }
        if let (true, Some(trap_room)) = (said.is_empty(), self.program.trap_room) {
            self.try_tight_stacks(map["stack"]["bound"]["system_stack"].as_u64().unwrap() as u32, trap_room, tally);
        }
    }

    /// A system stack with just the room for `bound` must pass and not trap. With one word less it must fail.
    fn try_tight_stacks(&self, bound: u32, trap_room: u32, tally: &mut Tally) {
        let (said, _) = self.link(bound + trap_room, &["b.obj", "c.obj", "--check-stack"]);
        if said.contains("E350") && said.contains("has room for 0 of") {
            // The smaller stack has let that of a task move below it. A later core traps there only if STKOV is its top.
            return self.check(self.program.is_classic || trap_room == 0, &said);
        }
        self.check(said.is_empty(), &said);
        self.check(self.depth("system_stack").is_ok(), "a proven stack traps");
        *tally.entry("full stacks without a trap").or_default() += 1;

        let (said, _) = self.link(bound + trap_room - 2, &["b.obj", "c.obj", "--check-stack"]);
        self.check(said.contains("E350"), "a stack that lacks a word passes");
        self.link(bound + trap_room - 2, &["b.obj", "c.obj"]);
        if self.depth("system_stack").is_err() {
            *tally.entry("traps with a word less").or_default() += 1;
        }
    }
}

#[test]
fn no_run_exceeds_a_proven_bound_or_traps_and_no_fib_passes() {
    let seeds = std::env::var("STACK_SEEDS").unwrap_or("0..48".into());
    let (first, end) = seeds.split_once("..").expect("STACK_SEEDS is FIRST..END");
    let mut tally = Tally::new();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        Trial::new(seed).run(&mut tally);
    }
    println!("{tally:#?}");
    let wanted = [
        "bounds reached",
        "bounds above the run",
        "bounds not proven",
        "lies refused",
        "omissions reported",
        "traps with a word less",
        "programs with folded sections",
    ];
    assert!(wanted.iter().all(|what| tally.contains_key(what)), "{tally:#?}");
}
