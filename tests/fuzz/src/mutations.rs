//! The fuzz targets without libFuzzer: each takes some seeds, and seeded mutations of them. `cargo test` runs this.

#[path = "../../harness/dwarf_lengths.rs"]
mod dwarf_lengths;
mod mutate;
mod sandbox;
mod seeds;
mod targets;

use std::panic::catch_unwind;

use mutate::Random;
use targets::TARGETS;

const ROUNDS: usize = 150;

fn survives_mutations(name: &str) {
    let target = TARGETS.iter().find(|target| target.name == name).unwrap();
    let (seeds, mut random, mut accepted) = ((target.seeds)(), Random(166), 0);
    for _ in 0..ROUNDS {
        let mut input = seeds[random.below(seeds.len())].clone();
        let other = &seeds[random.below(seeds.len())];
        (0..random.below(4)).for_each(|_| random.mutate(&mut input, other));
        let outcome = catch_unwind(|| (target.run)(&input));
        accepted += outcome.unwrap_or_else(|_| panic!("the input was b\"{}\"", input.escape_ascii())).iter().count();
    }
    // If all or none pass, the seeds or the mutations miss the parser.
    assert!((ROUNDS / 20..ROUNDS).contains(&accepted), "{accepted} of {ROUNDS} were accepted");
}

macro_rules! tests {
    ($($name:ident)*) => {
        $(#[test] fn $name() { survives_mutations(stringify!($name)) })*
        const _: () = assert!([$(stringify!($name)),*].len() == TARGETS.len());
    };
}

tests!(object archive script options assembly map relocations inference dwarf disassembly firmware size lookup link);

#[test]
fn the_sandbox_takes_nothing_that_names_another_folder() {
    sandbox::in_empty_folder(|| {
        assert!(sandbox::write("a.lsl", b"#include \"b.lsl\"").is_some());
        assert!(sandbox::write("sub/../b.lsl", b"").is_none());
        for text in
            ["#include \"sub/b.lsl\"", "#inc\\\nlude NAME", "#define lsl sub/b", ".INCLUDE 'b.obj'", "!<thin>\n"]
        {
            assert!(sandbox::write("a.lsl", text.as_bytes()).is_none(), "{text}");
        }
    });
    assert_eq!(sandbox::without_folders(b"-f sub/a \\\n sub\\b"), "-f sub_a \\\n sub_b");
}
