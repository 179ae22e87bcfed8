//! The JSON map against its schema, and maps of programs too large for a case.

mod schema;

use std::fmt::Write;
use std::fs;
use std::time::Duration;

use serde_json::Value;

use crate::harness::{Folder, repository};

const PROGRAM: &str = "
start   .section code
        .global __cstart
        .extern __INDIRECT__
__cstart .proc far
        movw r1, #_count & 0xFFFF
        calls _tick
        .calls '__cstart', '', 0, 2
        .calls '__cstart', '__INDIRECT__'
tick    .section code
_tick   .proc intno 5
        reti
count   .section huge, noclear
_count  .label word
        .ds 2
unused  .section code
_unused .proc far
        rets
";

/// Too large for the internal RAM, and with a reference that nothing satisfies.
const FAULTS: &str = "
        .extern _missing : word
big     .section iram, noclear, protect
        .ds 0x1000
user    .section huge, romdata, protect
        .dl _missing
";

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn in_repository(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

#[test]
fn json_maps_follow_the_schema_and_use_all_of_it() {
    let folder = Folder::new();
    folder.assemble("main", PROGRAM);
    folder.assemble("faults", FAULTS);
    folder.assemble("unasked", "s .section code\n_unasked .proc intno 6\n reti\n");
    folder.run("obj166", &["ar", "-o", "handlers.lib", "unasked.obj"]).succeeded();
    folder.write("link.opt", "main.obj --interrupt-level=_tick=1 --stack-root=_tick=_count");
    folder.write(
        "board.lsl",
        "#include <default.lsl>\nsection_layout ::huge { group g (run_addr = [0xE0F000..0xE10000]) { select \"cou*\"; } }",
    );
    folder
        .link(&["-f", "link.opt", "--checksum=0xC0EFFE,SUM16,0xC00000..0xC00004", "--map-file=good.json:JSON"])
        .succeeded();
    folder
        .link(&[
            "main.obj",
            "faults.obj",
            "handlers.lib",
            "-dboard.lsl",
            "--layout-from=good.json",
            "--map-file=bad.json:JSON",
        ])
        .failed();

    let mut schema = schema::Schema::new(json(&in_repository("docs/map.schema.json")));
    schema.check(&json(&folder.text("good.json")));
    schema.check(&json(&folder.text("bad.json")));
    schema.assert_all_met();
}

/// The sample is never written again: it stands for the maps that users keep.
#[test]
fn a_map_of_version_1_still_opens() {
    let sample = in_repository("tests/suite/maps/version-1.json");
    let folder = Folder::new();
    folder.write("old.json", sample);
    folder.assemble("main", PROGRAM);
    folder.link(&["main.obj", "--layout-from=old.json", "--map-file=new.json:JSON"]).succeeded();
    let map = json(&folder.text("new.json"));
    let start = map["sections"].as_array().unwrap().iter().find(|section| section["name"] == "start").unwrap();
    assert_eq!(start["address"], 0xC2_3456);
}

#[test]
fn a_long_chain_of_calls_gives_maps_of_linear_size() {
    const LENGTH: usize = 5000;
    let mut source = String::from("  .global __cstart\ns .section code\n__cstart .proc far\n  calls _f0\n");
    source.push_str("  .calls '__cstart', '', 0, 0\n  .calls '__cstart', '_f0'\n");
    for (number, next) in (0..LENGTH).zip(1..) {
        _ = writeln!(source, "s{number} .section code\n_f{number} .proc far\n  calls _f{next}");
        _ = writeln!(source, "  .calls '_f{number}', '', 4, 0\n  .calls '_f{number}', '_f{next}'");
    }
    _ = writeln!(source, "_f{LENGTH} .proc far\n  rets\n  .calls '_f{LENGTH}', '', 4, 0");
    let folder = Folder::new();
    folder.assemble("chain", &source);
    let answer = folder.link(&["chain.obj", "--map-file", "-m1cL", &format!("--why=_f{LENGTH}")]).succeeded();
    assert_eq!(answer.matches(" is used by ").count(), LENGTH);
    let map = folder.text("out.map");
    assert!(map.contains(&format!("__cstart [system_stack:0,{}; ", 4 * (LENGTH + 1))));
    assert!(map.len() < 400 * LENGTH, "{} bytes", map.len());
}

#[test]
fn make_links_again_when_an_input_with_an_odd_name_changes() {
    let folder = Folder::new();
    folder.assemble("main", PROGRAM);
    folder.write("my objects/a#1$.obj", folder.read("main.obj"));
    folder.write("my $board.lsl", "#include <default.lsl>\n#include \"no #2.lsl\"\n");
    folder.write("no #2.lsl", "");
    folder.write("Makefile", "out.elf:\n\t@echo link\ninclude out.d\n");
    folder.link(&["my objects/a#1$.obj", "-dmy $board.lsl", "--dep-file=out.d"]).succeeded();

    let links = || folder.run("make", &["out.elf"]).succeeded() == "link\n";
    let linked_at = fs::metadata(folder.path("out.elf")).unwrap().modified().unwrap();
    let date =
        |name, time| fs::File::options().write(true).open(folder.path(name)).unwrap().set_modified(time).unwrap();
    for input in ["my objects/a#1$.obj", "my $board.lsl", "no #2.lsl"] {
        assert!(!links(), "before {input}");
        date(input, linked_at + Duration::from_millis(1));
        assert!(links(), "{input}");
        date(input, linked_at);
    }
}
