use std::path::{Path, PathBuf};

use c166_options::Program::Linker;
use c166_options::{Bound, Format, Input, Mode, Optimize, Options, Request};
use c166_report::MapParts;

use crate::{assert_refused, options_of, parse};

fn options(line: &str) -> Options {
    options_of(Linker, &format!("{line} a.obj"))
}

fn written(line: &str) -> String {
    let options = options(line);
    options.written_files().map(|path| path.to_str().unwrap().replace('\\', "/")).collect::<Vec<_>>().join(" ")
}

#[test]
fn inputs_keep_their_order() {
    let inputs = options("z.obj -lch --whole-archive=w.lib -l rth --import-object=f.bin,g.bin -- -b.obj").inputs;
    let expected = [
        Input::File("z.obj".into()),
        Input::Library("ch".into()),
        Input::WholeArchive("w.lib".into()),
        Input::Library("rth".into()),
        Input::Binary("f.bin".into()),
        Input::Binary("g.bin".into()),
        Input::File("-b.obj".into()),
        Input::File("a.obj".into()),
    ];
    assert_eq!(inputs, expected);
}

#[test]
fn a_value_is_attached_or_is_the_next_word() {
    for line in ["-dx.lsl", "-d x.lsl", "--lsl-file=x.lsl", "--lsl-file x.lsl", "--lsl-f=x.lsl", "-kSdx.lsl"] {
        assert_eq!(options(line).scripts, [Path::new("x.lsl")], "{line}");
    }
    assert_eq!(options("-M b.obj").inputs.len(), 2);
    assert_eq!(options("-vv -v").verbosity, 3);
}

#[test]
fn a_prefix_that_lk166_takes_keeps_its_meaning() {
    assert!(options("--fi").first_library_first);
    assert_eq!(options("--ch=:BIN").chip_outputs.len(), 1);
    assert_eq!(options("--fil=1").fill, Some(1));
    assert_refused(Linker, "--lsl", "`--lsl` could mean --lsl-file or --lsl-check or --lsl-dump");
}

#[test]
fn flags_are_letters_names_or_presets() {
    let letters = |line: &str| {
        let flags: Optimize = options(line).optimize;
        let on = [
            ('c', flags.delete_unreferenced_sections),
            ('l', flags.first_fit_decreasing),
            ('t', flags.copytable_compression),
            ('x', flags.delete_duplicate_code),
            ('y', flags.delete_duplicate_data),
        ];
        on.iter().filter(|(_, on)| *on).map(|(letter, _)| letter).collect::<String>()
    };
    assert_eq!(letters(""), "ctxy");
    assert_eq!(letters("-O0"), "");
    assert_eq!(letters("-O0 -O"), "ctxy");
    assert_eq!(letters("-O2"), "cltxy");
    assert_eq!(letters("-OtZXycL"), "cty");
    assert_eq!(letters("-O0x -Ol"), "lx");
    assert_eq!(letters("--optimize=+first-fit-decreasing,-copytable-compression"), "clxy");
    assert_eq!(letters("--optimize=-delete-duplicate-code-delete-duplicate-data+first-fit-decreasing"), "clt");
    assert_eq!(options("-mcrfiklSmNuQ").map_parts, MapParts::default());
    assert_eq!(options("-m1 -m+statics-files").map_parts, options("-mCDFiKlMNoqRSU").map_parts);
    assert!(!options("--hex-format=-start-address").hex.start_address);
}

#[test]
fn colons_of_drives_and_folders_are_no_format() {
    let output = |value: &str| {
        let output = options(&format!("-o{value}")).outputs.remove(0);
        (output.path.to_str().unwrap().replace('\\', "/"), output.format, output.address_size, output.space)
    };
    assert_eq!(output(r"C:\out\a.elf"), ("C:/out/a.elf".into(), Format::Elf, 4, None));
    assert_eq!(output("C:/a.hex:IHEX:2"), ("C:/a.hex".into(), Format::IntelHex, 2, None));
    assert_eq!(output("c:a.sre:srec:3,huge"), ("c:a.sre".into(), Format::SRecords, 3, Some(c166_abi::Space::Huge)));
    assert_eq!(output("c:BIN"), ("c".into(), Format::Binary, 4, None));
    assert_eq!(output("x:y/a,b:IHEX,p:c166:near").0, "x:y/a,b");
    assert_eq!(written(r"-MD:\a.xml:XML,D:\b.txt"), "task1.elf D:/a.xml D:/b.txt task1.mdf");
}

#[test]
fn unnamed_files_follow_the_first_output() {
    assert_eq!(written(""), "task1.elf task1.mdf");
    assert_eq!(written("-o:IHEX -o:SREC"), "task1.hex task1.sre");
    assert_eq!(written("-r -M"), "task1.out task1.map");
    assert_eq!(
        written("-M -M:XML,:JSON --map-file --dep-file --error-file --lsl-dump -o:BIN -o o/v1.2.elf"),
        "o/v1.2.bin o/v1.2.elf o/v1.2.map o/v1.2.mapxml o/v1.2.json o/v1.2.mdf o/v1.2.ldf o/v1.2.d o/v1.2.elk"
    );
    let chip = options("-oo/v1.2.elf -c:IHEX,rom:BIN").chip_outputs;
    assert_eq!([chip[0].path("F0"), chip[1].path("F0")], ["o/v1.2_F0.hex", "rom_F0.bin"].map(PathBuf::from));
    assert_eq!(options("-oa.elf -o:IHEX --dep-file").dependencies.unwrap().targets, ["a.elf", "a.hex"]);
    assert_eq!(options("--make-target=all --dep-file").dependencies.unwrap().targets, ["all"]);
}

#[test]
#[cfg(unix)]
fn nothing_is_written_beside_a_device() {
    assert_eq!(written("-o /dev/null -M -M/dev/null:XML"), "/dev/null task1.map /dev/null");
}

#[test]
fn the_last_definition_of_a_macro_counts() {
    let macros = options("-DA=2 -DB -DA=x=y -DC=").macros;
    assert_eq!(macros, [("B", "1"), ("A", "x=y"), ("C", "")].map(|(name, value)| (name.into(), value.into())));
}

#[test]
fn scripts_are_checked_without_inputs() {
    for line in ["--lsl-check -oa.elf", "--lsl-dump"] {
        let options = options_of(Linker, line);
        assert_eq!((options.mode, options.outputs.len()), (Mode::CheckScripts, 0));
    }
    assert_eq!(options("--lsl-dump").mode, Mode::Locate);
}

#[test]
fn checksum_bounds_are_numbers_or_symbols() {
    let checksum = options("--checksum=_crc,crc-16/modbus,0xC00000.._end,16..32").checksums.remove(0);
    assert_eq!((checksum.symbol.as_str(), checksum.algorithm.size()), ("_crc", 2));
    let expected = [Bound::Address(0xC0_0000)..Bound::Symbol("_end".into()), Bound::Address(16)..Bound::Address(32)];
    assert_eq!(checksum.ranges, expected);
}

#[test]
fn warnings_are_hidden_or_promoted() {
    let fate = |line: &str| {
        let Ok(Request::Link { options, warnings, .. }) = parse(Linker, &format!("-Oz {line} a.obj")) else {
            panic!("{line}")
        };
        (options.silences(&warnings[0]), options.fails_on(&warnings[0]))
    };
    for line in ["", "-w30", "--warnings-as-errors=30"] {
        assert_eq!(fate(line), (false, false), "{line}");
    }
    for line in ["-w", "-w1,29", "--no-warnings=W029", "-w20-40", "--warnings-as-errors -w29"] {
        assert_eq!(fate(line), (true, false), "{line}");
    }
    for line in ["--warnings-as-errors", "-w --warnings-as-errors=29"] {
        assert_eq!(fate(line), (false, true), "{line}");
    }
}

#[test]
fn the_help_names_every_setting_of_dwarf() {
    let help = crate::shown(Linker, "--help");
    assert_eq!(c166_dwarf::Options::WORDS.iter().find(|word| !help.contains(*word)), None);
}

#[test]
fn mistakes_are_named() {
    for (line, expected) in [
        ("", "E023: no input files"),
        ("--strip-debgu", "E020: unknown option `--strip-debgu`\n  hint: did you mean `--strip-debug`?"),
        ("-no-rescan", "did you mean `--no-rescan`?"),
        ("-x -y", "`-x`\n  hint: --help lists the options\nE020: unknown option `-y`"),
        ("a.obj -d", "E021: `-d`: the value is missing"),
        ("--no-rescan=1", "takes no value"),
        ("-Oq", "`-Oq`: unknown flag `q`"),
        ("-O3", "unknown flag `3`"),
        ("-m+calgraph", "did you mean `callgraph`?"),
        ("-o a.hex:HEX", "`-o a.hex:HEX`: `HEX` is not one of ELF, IHEX, SREC, BIN\n  hint: did you mean `IHEX`?"),
        ("-oa.hex:IHEX:3", "the address size of IHEX is 1, 2 or 4"),
        ("-oa.bin:BIN:4", "BIN has no address size"),
        ("-oa.elf:ELF,near", "always holds all spaces"),
        ("-crom", "the format is missing"),
        ("-crom:ELF", "`ELF` is not one of IHEX, SREC, BIN, CARR"),
        ("-oa.hex:IHEX,hug", "did you mean `huge`?"),
        ("a.obj -o./a -oa:IHEX", "two outputs are both called a"),
        ("--fill=256", "`256` is not a number from 0 to 255"),
        ("--hex-record-size=0", "from 1 to 255"),
        ("--threads=0", "from 1 to 256"),
        ("-D1A", "`1A` is not a macro name"),
        ("-w9-1", "runs backwards"),
        ("--checksum=_s,SUM8", "expected SYMBOL,ALGORITHM,FROM..TO"),
        ("--checksum=_s,CRC-32/ISO-HLDC,0..1", "did you mean `CRC-32/ISO-HDLC`?"),
        ("--checksum=_s,SUM8,4..4", "holds no byte"),
        ("--checksum=_s,SUM8,4-8", "`4-8` is not a range"),
        ("--indirect-call=_f", "expected CALLER=TARGET"),
        ("a.obj --dwarf=small", "`--dwarf`: `small` is none of rewrite"),
        ("-L . a.obj", "write -L."),
        ("a.obj -r --link-only", "E024: --incremental and --link-only exclude each other"),
        ("a.obj -r -o:IHEX", "a flash image needs addresses"),
        ("a.obj -oa.elf -Ma.elf", "two outputs are both called a.elf"),
        ("a.obj --new-task", "E025"),
        ("a.obj --endianness=big", "the C166 is little-endian"),
    ] {
        assert_refused(Linker, line, expected);
    }
}
