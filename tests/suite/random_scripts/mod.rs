//! Links seeded random programs under random scripts and options. An oracle that shares nothing with the linker or its
//! audit then boots each image, and checks every value and every rule. Another proves that refusals are needed.
//!
//! `RANDOM_SEEDS=1000..2000` in the environment chooses other seeds, and `--nocapture` shows why links were refused.
//! `COMPARE_WITH=PATH` also counts the links for which that other `ld166` writes another image.

mod bits;
mod boot;
mod chip;
mod generate;
mod model;
mod obeyed;
mod rules;
mod sources;
mod values;

use std::collections::BTreeMap;
use std::path::Path;

use c166_diag::Diagnostic;
use c166_options::{Program, Request};

use crate::harness::{Folder, Linked, Random, seeds};
use model::{Case, Harm, OBJECTS};
use values::{Copies, require};

/// The errors that a sound linker may give for a random script: no room, or rules that contradict each other.
const FAIR_REFUSALS: [u16; 13] = [112, 209, 211, 212, 213, 215, 236, 450, 451, 452, 453, 454, 459];
const MOST_FAULTS: usize = 12;
const MOVED: u16 = 220;
const NEEDED_BEFORE_WALK: u16 = 235;
const ALL: [&str; OBJECTS + 1] = ["o0.obj", "o1.obj", "o2.obj", "o3.obj", "library.obj"];

/// How many links had each outcome.
type Tally = BTreeMap<String, u32>;

struct Trial<'t> {
    folder: &'t Folder,
    tally: &'t mut Tally,
}

struct Success {
    linked: Linked,
    copies: Copies,
    warnings: Vec<Diagnostic>,
}

/// The first error, if the link was refused.
type Link = Result<Success, Diagnostic>;

fn assemble(folder: &Folder, stem: &str, source: &str) {
    let assembled = c166_asm::assemble(Path::new(&format!("{stem}.asm")), source, &Default::default());
    folder.write(&format!("{stem}.obj"), assembled.unwrap_or_else(|errors| panic!("{errors:?} in\n{source}")).object);
}

fn check(case: &Case, linked: &Linked) -> Result<Copies, String> {
    let copies = values::check(case, linked)?;
    rules::check(case, linked, &copies)?;
    Ok(copies)
}

impl Trial<'_> {
    fn count(&mut self, outcome: impl Into<String>) {
        *self.tally.entry(outcome.into()).or_default() += 1;
    }

    fn path(&self, name: &str) -> String {
        self.folder.path(name).display().to_string()
    }

    fn write(&self, case: &Case) {
        for object in 0..OBJECTS {
            assemble(self.folder, &format!("o{object}"), &sources::object(case, object));
        }
        self.folder.write("random.lsl", sources::script(case));
    }

    /// Runs the linker in this process, which is many times quicker than starting one.
    fn run(&self, words: &[String]) -> Vec<Diagnostic> {
        let line = std::iter::once("ld166").chain(words.iter().map(String::as_str));
        let Ok(Request::Link { options, .. }) = Program::Linker.parse(line) else { panic!("{words:?} is no link") };
        ld166::link(&options, &ld166::Host { start_threads: &|| false, exits: false }).diagnostics
    }

    fn words(&self, case: &Case, inputs: &[&str], output: &str) -> Vec<String> {
        let mut words =
            vec!["-D__CPU__=xc2287".into(), "-d".into(), self.path("random.lsl"), "-o".into(), self.path(output)];
        words.extend(inputs.iter().map(|input| self.path(input)).chain(sources::options(case)));
        words
    }

    /// Fails if the image is wrong, or if the link is refused for an unfair reason.
    fn link(&mut self, case: &Case, inputs: &[&str], more: &[String]) -> Result<Link, String> {
        let messages = self.run(&[&self.words(case, inputs, "out.elf"), more].concat());
        let is_fair = |error: &Diagnostic| match error.message.number {
            NEEDED_BEFORE_WALK => boot::may_need_what_is_set_later(case),
            number => FAIR_REFUSALS.contains(&number),
        };
        let mut errors = messages.iter().filter(|message| message.is_error());
        if let Some(unfair) = errors.clone().find(|error| !is_fair(error)) {
            return Err(format!("{}: {}", unfair.message, unfair.text));
        }
        if let Some(error) = errors.next() {
            let title = if has_given_up(error) { "the search gave up" } else { error.message.title };
            self.count(format!("refused with {}, {title}", error.message));
            return Ok(Err(error.clone()));
        }
        self.count("linked");
        require!(case.harm < Harm::Certain || case.no_rom_copy, "the script keeps the chip from starting");
        let linked = self.folder.linked("out.elf");
        Ok(Ok(Success { copies: check(case, &linked)?, linked, warnings: messages }))
    }

    /// The same for a link that has a solution. `None` if the search says that it gave up.
    fn must_link(&mut self, case: &Case, more: &[String]) -> Result<Option<Success>, String> {
        match self.link(case, &ALL, more)? {
            Err(error) if !has_given_up(&error) => {
                Err(format!("refused without need, {}: {}", error.message, error.text))
            }
            link => Ok(link.ok()),
        }
    }

    fn compare(&mut self, seed: u64, case: &Case, link: &Link) {
        let Some(other) = std::env::var_os("COMPARE_WITH") else { return };
        let status =
            std::process::Command::new(other).args(self.words(case, &ALL, "other.elf")).output().unwrap().status;
        let other = status.success().then(|| self.folder.linked("other.elf"));
        let is_right = |other: &Linked| std::panic::catch_unwind(|| check(case, other).is_ok()).unwrap_or(false);
        let outcome = match (other, link) {
            (None, _) => "refuses",
            (Some(other), Ok(own)) if other.image == own.linked.image => "has the same image",
            (Some(other), _) if !is_right(&other) => "has a wrong image",
            _ => {
                let refusal = link.as_ref().err().map_or("", |error| &error.text);
                println!("seed {seed} differs {refusal}");
                if link.is_ok() { "has another right image" } else { "has a right image where this one refuses" }
            }
        };
        self.count(format!("the other linker {outcome}"));
    }

    fn try_random_rules(&mut self, seed: u64, case: &mut Case, random: &mut Random) -> Result<(), String> {
        self.write(case);
        let format = random.pick(&["XML", "JSON"]);
        let wants_map = random.chance(30);
        let map = Vec::from_iter(wants_map.then(|| format!("--map-file={}:{format}", self.path("first.map"))));
        let link = self.link(case, &ALL, &map)?;
        self.compare(seed, case, &link);
        let Ok(Success { linked: first, .. }) = link else { return Ok(()) };

        if random.chance(20) {
            let words = ["-r".into(), "-o".into(), self.path("part.out"), self.path(ALL[1]), self.path(ALL[2])];
            assert_eq!(self.run(&words), []);
            let again = self.link(case, &[ALL[0], "part.out", ALL[3], ALL[4]], &[])?;
            require!(again.is_ok_and(|again| again.linked.image == first.image), "-r changes the image");
        }
        if wants_map && format == "XML" {
            let messages = self.run(&[format!("--replay={}", self.path("first.map"))]);
            require!(!messages.iter().any(Diagnostic::is_error), "--replay fails: {messages:?}");
        }
        if wants_map { self.try_layout_from(case, &first, random) } else { Ok(()) }
    }

    /// The link of `first` has written the map.
    fn try_layout_from(&mut self, case: &mut Case, first: &Linked, random: &mut Random) -> Result<(), String> {
        let from_map = [format!("--layout-from={}", self.path("first.map"))];
        let again = self.link(case, &ALL, &from_map)?;
        require!(again.is_ok_and(|again| again.linked.image == first.image), "--layout-from changes the image");
        generate::grow(case, random);
        self.write(case);
        match self.link(case, &ALL, &from_map)? {
            Ok(grown) => check_that_moves_are_told(case, first, &grown.linked, &grown.warnings),
            Err(_) => {
                require!(self.link(case, &ALL, &[])?.is_err(), "only --layout-from makes the link fail");
                Ok(())
            }
        }
    }

    fn try_obeyed_rules(&mut self, case: &mut Case, random: &mut Random) -> Result<(), String> {
        obeyed::strip(case);
        self.write(case);
        // Absolute sections may overlap, and a wide range may lack room.
        let Ok(free) = self.link(case, &ALL, &[])? else { return Ok(()) };
        obeyed::add_rules(case, &free.linked, &free.copies, random);
        self.write(case);
        self.must_link(case, &[]).map(drop)
    }

    fn try_crowded_bits(&mut self, case: &mut Case, random: &mut Random) -> Result<(), String> {
        self.write(case);
        let map = [format!("--map-file={}:JSON", self.path("first.map"))];
        let Some(first) = self.must_link(case, &map)? else { return Ok(()) };
        match random.below(4) {
            0 => self.try_layout_from(case, &first.linked, random),
            1 => {
                generate::give_bits_values(case, random);
                self.write(case);
                let again = self.must_link(case, &[format!("--layout-from={}", self.path("first.map"))])?;
                let stays = |linked: &Linked, name: String| linked.symbols[&name] == first.linked.symbols[&name];
                let all_stay = |again: Success| case.sections.iter().all(|it| stays(&again.linked, it.symbol()));
                require!(again.is_some_and(all_stay), "a bit moves without need");
                Ok(())
            }
            _ => {
                obeyed::add_rules(case, &first.linked, &first.copies, random);
                self.write(case);
                self.must_link(case, &[]).map(drop)
            }
        }
    }
}

fn has_given_up(error: &Diagnostic) -> bool {
    error.text.contains("search given up")
}

fn check_that_moves_are_told(
    case: &Case,
    before: &Linked,
    after: &Linked,
    messages: &[Diagnostic],
) -> Result<(), String> {
    let is_told = |name: &str| messages.iter().any(|told| told.message.number == MOVED && told.text.contains(name));
    for section in case.sections.iter().filter(|section| section.size > 0) {
        let (Some(old), Some(new)) = (before.symbols.get(&section.symbol()), after.symbols.get(&section.symbol()))
        else {
            continue;
        };
        // The message names what the map shows: the output section around it, or the section that stands in for it.
        let mut shown =
            after.sections.iter().filter(|shown| (shown.address..=shown.address + shown.size).contains(new));
        if old != new && !is_told(&section.stem) && !shown.any(|shown| is_told(&shown.name)) {
            return Err(format!("{} moved from {old:#x} to {new:#x} in silence", section.symbol()));
        }
    }
    Ok(())
}

fn try_seeds(
    usual: std::ops::Range<u64>,
    generate: fn(&mut Random) -> Case,
    attempt: impl Fn(&mut Trial<'_>, u64, &mut Case, &mut Random) -> Result<(), String>,
) {
    let with_library = || {
        let folder = Folder::new();
        assemble(&folder, "library", include_str!("library.asm"));
        folder
    };
    let (mut folder, mut tally, mut faults) = (with_library(), Tally::new(), Vec::new());
    for seed in seeds("RANDOM_SEEDS", usual) {
        let mut random = Random::new(seed);
        let mut case = generate(&mut random);
        let mut trial = Trial { folder: &folder, tally: &mut tally };
        let attempt = std::panic::AssertUnwindSafe(|| attempt(&mut trial, seed, &mut case, &mut random));
        if let Err(fault) = std::panic::catch_unwind(attempt).unwrap_or(Err("a panic".into())) {
            let (options, kept) =
                (sources::options(&case).join(" "), std::mem::replace(&mut folder, with_library()).keep());
            faults.push(format!(
                "seed {seed}: {fault}\n  the files are in {}, and the options are {options}",
                kept.display()
            ));
        }
        if faults.len() == MOST_FAULTS {
            break;
        }
    }
    println!("{tally:#?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    let refused: u32 = tally.iter().filter(|(outcome, _)| outcome.starts_with("refused")).map(|(_, count)| count).sum();
    assert!(tally["linked"] > refused, "too few links succeed: {tally:#?}");
}

#[test]
fn every_image_boots_and_every_rule_holds() {
    try_seeds(0..200, generate::case, |trial, seed, case, random| trial.try_random_rules(seed, case, random));
}

#[test]
fn rules_that_a_layout_obeys_are_not_refused() {
    try_seeds(0..60, generate::case, |trial, _, case, random| trial.try_obeyed_rules(case, random));
}

#[test]
fn bits_fit_wherever_there_is_room() {
    try_seeds(0..20, generate::crowded_bits, |trial, _, case, random| trial.try_crowded_bits(case, random));
}
