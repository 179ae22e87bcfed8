//! Every option of `ld166`.

use super::draft::{Draft, HEX_FORMAT};
use super::{outputs, stack};
use crate::messages::UNSUPPORTED;
use crate::syntax::Action::{File, Files, Flag, OptionFiles, Optional, Required};
use crate::syntax::{Group, Spec, Tool, added, added_last, added_later, option};
use crate::values::{self, add, number, path_list, set};
use crate::{DependencyFormat, Inference, Input, Mode, Request, chips};

pub static TOOL: Tool<Draft> = Tool {
    name: "ld166",
    summary: "Links and locates programs for the Infineon C166 family, in place of lk166.",
    examples: &[
        ("ld166 --replay=Debug/app.mapxml", "Repeat the last link of lk166, and compare the images."),
        (
            "ld166 --cpu=XC2287-96F -d app.lsl *.obj -lcn -lrtn -o app.elf -o app.hex:IHEX -M",
            "Link, and write a flash image and a map.",
        ),
        ("ld166 -f link.opt --check-stack --print-memory-usage", "Check the stacks, and show how full each memory is."),
        ("ld166 --diag=112", "Explain a message."),
    ],
    groups: &[
        Group { title: "Switching from lk166", options: SWITCHING },
        Group { title: "Inputs", options: INPUTS },
        Group { title: "Scripts and chips", options: SCRIPTS },
        Group { title: "Layout", options: LAYOUT },
        Group { title: "Outputs", options: OUTPUTS },
        Group { title: "Debug information", options: DEBUG },
        Group { title: "Maps and analysis", options: REPORTS },
        Group { title: "Stack bounds", options: stack::OPTIONS },
        Group { title: "Linking aids", options: super::aids::OPTIONS },
        Group { title: "Messages", options: MESSAGES },
        Group { title: "The program", options: PROGRAM },
        Group { title: "Without a use here", options: INAPPLICABLE },
    ],
    ignored: &[],
    environment: &[
        ("LIBC166", "Folders in which `-l` searches after those of `-L`, separated by `;` or as in `PATH`."),
        ("MAKEFLAGS", "Under `make -j`, each thread beyond the first needs a free slot of make's job server."),
        ("NO_COLOR", "Turns off colour, which is only ever used on a terminal."),
    ],
    hint: "--help lists the options",
    borrowed: None,
    input: Draft::input,
};

#[rustfmt::skip]
const SWITCHING: &[Spec<Draft>] = &[
    added_last("replay", "Repeat the link that lk166 recorded in this XML map or ELF file, and compare the images. Only outputs that are named here are written.",
        Required("FILE", |d, v| set(&mut d.replay, Some(v.into())))),
    added_last("save-relocations", "With `--replay`, write the relocation types that are learnt as a relocation table.",
        Required("FILE", |d, v| set(&mut d.learnt_table, Some(outputs::path(v))))),
];

#[rustfmt::skip]
const INPUTS: &[Spec<Draft>] = &[
    option("l", "library", "Link with `c166NAME.lib` from the library path.",
        Required("NAME", |d, v| add(&mut d.options.inputs, [Input::Library(v.into())]))),
    option("L", "library-directory", "Add folders to the library path, for every `-l` before or after. Without a folder, the same as the next option.",
        Optional("DIR,...", Draft::library_folders)),
    option("", "ignore-default-library-path", "Search neither `LIBC166` nor the `lib` folder beside the program's `bin`.",
        Flag(|d| d.no_default_library_path = true)),
    option("e", "extern", "Treat the symbols as undefined, which pulls them from the libraries, and keep their sections.",
        Required("SYMBOL,...", |d, v| add(&mut d.options.externs, crate::names::list(v)))),
    option("", "whole-archive", "Link every member of the library.",
        File(|d, v| add(&mut d.options.inputs, [Input::WholeArchive(v.into())]))),
    option("", "import-object", "Link the bytes of any file as a constant section in `huge`. `a-b.dat` gives `a_b_dat`, between the labels `__lc_ub_a_b_dat` and `__lc_ue_a_b_dat`.",
        Files(|d, v| add(&mut d.options.inputs, [Input::Binary(v.into())]))),
    option("", "first-library-first", "Take each symbol from the first library that has it.",
        Flag(|d| d.options.first_library_first = true)),
    option("", "no-rescan", "Go through the libraries only once.",
        Flag(|d| d.options.no_rescan = true)),
    option("", "case-insensitive", "Ignore letter case in symbol names.",
        Flag(|d| d.options.case_insensitive = true)),
    option("", "munch", "Make the table `__ctors` of the C++ initialisers, if the program needs it and nothing defines it.",
        Flag(|d| d.options.munch = true)),
    option("f", "option-file", "Read further arguments from the files. `@FILE` does the same.",
        OptionFiles),
    added("relocation-table", "Add the relocation types that the TOML file describes.",
        Required("FILE", |d, v| add(&mut d.options.relocation_tables, [v]))),
    added_later("infer-relocations", "Work out unknown relocation types from the instructions that they stand on, and write them to FILE as a relocation table.",
        Optional("FILE", |d, v| set(&mut d.options.infer_relocations, Some(Inference { table: (!v.is_empty()).then(|| outputs::path(v)) })))),
];

#[rustfmt::skip]
const SCRIPTS: &[Spec<Draft>] = &[
    option("d", "lsl-file", "Read this linker script. Repeatable.",
        File(|d, v| add(&mut d.options.scripts, [v]))),
    option("D", "define", "Define a macro for the scripts. The value is 1 if left out.",
        Required("NAME[=VALUE]", |d, v| add(&mut d.options.macros, [values::definition(v)?]))),
    option("I", "include-directory", "Search these folders for scripts, before the built-in ones.",
        Required("DIR,...", |d, v| add(&mut d.options.include_path, path_list(v)))),
    added("cpu", "Define the macros that select this chip, such as `XC2287-96F` or `SAK-XC2287-96F80L`.",
        Required("NAME", |d, v| add(&mut d.options.macros, chips::named(v, "-D")?.macros()))),
    added("list-cpus", "List the built-in chips and stop.",
        Flag(|d| d.show(chips::list()))),
    option("", "lsl-check", "Check the scripts and stop.",
        Flag(|d| d.check_scripts = true)),
    option("", "lsl-dump", "Write the processor and the memories that the scripts describe; by default to `BASE.ldf`.",
        Optional("FILE", |d, v| set(&mut d.options.lsl_dump, Some(outputs::path(v))))),
];

#[rustfmt::skip]
const LAYOUT: &[Spec<Draft>] = &[
    option("O", "optimize", "Flags: `c` delete-unreferenced-sections, `l` first-fit-decreasing, `t` copytable-compression, `x` delete-duplicate-code, `y` delete-duplicate-data; `z` has no effect. Presets: `0` = `CLTXY`, `1` = `cLtxy` (the default), `2` = `cltxy`.",
        Optional("FLAGS", Draft::optimize)),
    option("i", "user-provided-initialization-code", "Make no copy table. The ROM copies of initialised data are still made.",
        Flag(|d| d.options.user_initialization = true)),
    option("N", "no-rom-copy", "Make no ROM copies of initialised data. The copy table only clears.",
        Flag(|d| d.options.no_rom_copy = true)),
    option("", "non-romable", "Put ROM sections in RAM, and neither copy nor clear anything at start-up.",
        Flag(|d| d.options.non_romable = true)),
    added("layout-from", "Keep each section that still fits at the address that it has in this XML or JSON map.",
        Required("FILE", |d, v| set(&mut d.options.layout_from, Some(v.into())))),
    added_later("like", "Place sections in the order of this version of lk166: `3.0`, `3.1` or `4.0` (the default), or as a map spells it, such as `v3.1r2`.",
        Required("VERSION", |d, v| set(&mut d.options.like, Some(values::toolset(v)?)))),
    option("r", "incremental", "Write a relocatable object, by default `task1.out`, to be linked again.",
        Flag(|d| d.stop_before_locating(Mode::Incremental))),
    option("", "link-only", "Like `-r`, but every symbol must be resolved.",
        Flag(|d| d.stop_before_locating(Mode::LinkOnly))),
];

#[rustfmt::skip]
const OUTPUTS: &[Spec<Draft>] = &[
    option("o", "output", "Write the program. Repeatable. FORMAT is `ELF` (the default), `IHEX`, `SREC` or `BIN`. ADDRSIZE is 1, 2 or 4 for `IHEX` and 2, 3 or 4 for `SREC`; 4 by default. SPACE, such as `code`, keeps only the sections of that space. The first FILE without its extension, or else `task1`, is the BASE of all files that are not named.",
        Required("[FILE][:FORMAT[:ADDRSIZE][,SPACE]]", Draft::output)),
    option("c", "chip-output", "Write `BASE_MEMORY.hex`, `.sre`, `.bin` or `.c` for each ROM, with addresses that count from the start of that memory. FORMAT is `IHEX`, `SREC`, `BIN` or `CARR`, a C array.",
        Required("[BASE]:FORMAT[:ADDRSIZE],...", Draft::chip_outputs)),
    option("", "hex-format", "Flag: `s` start-address, the record with the entry point, which is on by default.",
        Required("FLAGS", |d, v| HEX_FORMAT.apply(v, &mut [&mut d.options.hex.start_address]))),
    option("", "hex-record-size", "Put at most N data bytes in a record; 32 by default.",
        Required("N", |d, v| set(&mut d.options.hex.record_size, number(v, 1..=255)? as usize))),
    added("checksum", "Store at SYMBOL, `SYMBOL+OFFSET` or an address a CRC, such as `CRC-32/ISO-HDLC`, or a `SUM8`, `SUM16` or `SUM32` of the ranges. `:BE` after the algorithm puts the high byte first. The bounds are numbers or symbols, and TO is excluded. Repeatable.",
        Required("SYMBOL,ALGORITHM,FROM..TO,...", |d, v| add(&mut d.options.checksums, [values::checksum(v)?]))),
    added("fill", "Write this byte into the gaps of the checksums' ranges, and of `BIN` and `CARR` files, which otherwise get 0xFF. A `BIN` file of `-o` begins at the lowest loaded address.",
        Required("BYTE", |d, v| set(&mut d.options.fill, Some(number(v, 0..=255)? as u8)))),
    option("k", "keep-output-files", "Do not remove the outputs when the link fails.",
        Flag(|d| d.options.keep_output_files = true)),
    option("", "dep-file", "Write a make rule that names every file read; by default to `BASE.d`.",
        Optional("FILE", Draft::dependency_file)),
    added_last("dep-format", "Write that rule for `gnu` make or for `tasking` make. The second is the default if the program is named `lk166`.",
        Required("MAKE", |d, v| set(&mut d.options.dependency_format, values::choice(v, &[("gnu", DependencyFormat::Gnu), ("tasking", DependencyFormat::Tasking)])?))),
    option("", "make-target", "Name the target of that rule, in place of the outputs. Repeatable.",
        Required("NAME", |d, v| add(&mut d.make_targets, [v]))),
];

#[rustfmt::skip]
const DEBUG: &[Spec<Draft>] = &[
    option("S", "strip-debug", "Leave out all debug information.",
        Flag(|d| d.dwarf_words.push("strip".into()))),
    added("dwarf", "`rewrite` (the default) repairs and shrinks the debug information; `copy` only concatenates it, as lk166 does; `strip` is `-S`. `dialect=NAME` reads vendor numbers as those of `tasking`, `ti`, `mips`, `ace`, `iar` or `standard`. Variants of the rewrite: `types-per-unit`, `no-aranges`, `no-pubnames`, `file-offsets`, `xlink-frames`.",
        Required("SETTING,...", |d, v| add(&mut d.dwarf_words, [v]))),
    option("", "global-type-checking", "Warn where a declaration and the definition of a global differ in type.",
        Flag(|d| d.options.dwarf.global_type_checking = true)),
];

#[rustfmt::skip]
const REPORTS: &[Spec<Draft>] = &[
    option("M", "map-file", "Write a map. Repeatable. FORMAT is `TEXT` (the default), `XML`, `JSON` or `HTML`; the default names are `BASE.map`, `.mapxml`, `.json` and `.html`.",
        Optional("[FILE][:FORMAT],...", Draft::maps)),
    option("m", "map-file-format", "Flags for the parts of the map: `c` callgraph, `d` removed, `f` files, `i` invocation, `k` link, `l` locate, `m` memory, `n` nonalloc, `o` overlay, `q` statics, `r` crossref, `s` lsl, `u` rules. Presets: `0` = `cDfikLMNoQrSU`, `1` = `CDfiKlMNoQRSU`, `2` = `cdfiklmNoQrSu` (the default).",
        Optional("FLAGS", Draft::map_parts)),
    added("why", "Print what keeps the symbol in the program and what chose its address. Repeatable.",
        Required("SYMBOL", |d, v| add(&mut d.options.why, [v]))),
];

#[rustfmt::skip]
const MESSAGES: &[Spec<Draft>] = &[
    option("w", "no-warnings", "Hide all warnings, or those with these numbers or ranges of numbers.",
        Optional("N,...", Draft::no_warnings)),
    option("", "warnings-as-errors", "Fail on every warning that is not hidden, or on those with these numbers.",
        Optional("N,...", |d, v| values::add_warnings(&mut d.options.messages.promoted, v))),
    option("", "error-limit", "Show at most N errors; 42 by default, and all for 0.",
        Required("N", |d, v| set(&mut d.options.messages.error_limit, number(v, 0..=u32::MAX)? as usize))),
    option("", "error-file", "Write the messages to a file; by default to `BASE.elk`.",
        Optional("FILE", |d, v| set(&mut d.options.messages.error_file, Some(outputs::path(v))))),
    option("", "diag", "Explain these messages, or `all`, and stop. FORMAT is `text`, `html`, `rtf` or `markdown`.",
        Required("[FORMAT:]N,...", |d, v| set(&mut d.query, Some(Request::Explain(values::explain(v)?))))),
    option("P", "print-mangled-symbols", "Show C++ names mangled, in messages and in the text and HTML maps.",
        Flag(|d| d.options.shows_mangled = true)),
    option("v", "verbose", "Tell which library members are extracted, and why. `-vv` tells more.",
        Flag(|d| d.options.verbosity = d.options.verbosity.saturating_add(1))),
];

#[rustfmt::skip]
const PROGRAM: &[Spec<Draft>] = &[
    added("threads", "Use at most N threads. Small links use one, and the output never depends on the number.",
        Required("N", |d, v| set(&mut d.options.threads, Some(number(v, 1..=256)? as usize)))),
    option("?", "help", "Print the options and stop. `-h` does so too.",
        Optional("o", |d, _| set(&mut d.query, Some(Request::Show(TOOL.help()))))),
    option("V", "version", "Print the version and stop.",
        Flag(|d| d.show(TOOL.version()))),
    added("manual-page", "Print the manual page, in roff, and stop.",
        Flag(|d| d.show(TOOL.manual_page()))),
    added("completions", "Print completions for `bash`, `zsh`, `fish`, `powershell` or `elvish` and stop.",
        Required("SHELL", |d, v| set(&mut d.query, Some(Request::Show(TOOL.completions(v)?))))),
];

#[rustfmt::skip]
const INAPPLICABLE: &[Spec<Draft>] = &[
    option("C", "core", "Warns: a C166 has one core.",
        Required("NAME", |d, _| { d.no_effect("--core", "a C166 has one core; --cpu names the chip"); Ok(()) })),
    option("", "new-task", "Fails: a link makes one program.",
        Flag(|d| d.errors.push(UNSUPPORTED.says("--new-task is for chips with several cores").hint("link each program by itself")))),
    option("", "endianness", "Warns for `little` and fails for `big`.",
        Required("ORDER", Draft::endianness)),
    option("", "misra-c-report", "Warns: no report is written.",
        Optional("FILE", |d, _| { d.no_effect("--misra-c-report", "no report is written"); Ok(()) })),
];
