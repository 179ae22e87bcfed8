//! Every option of `ld166-cc`.

use super::draft::Draft;
use super::hints;
use crate::syntax::Action::{File, Flag, OptionFiles, Optional, Required};
use crate::syntax::{Borrowed, Group, Spec, Tool, added, added_last, option};
use crate::values::{add, choice, set};
use crate::{Format, chips, linker};

pub static TOOL: Tool<Draft> = Tool {
    name: "ld166-cc",
    summary: "Takes the place of cc166 in a link rule. Its files are objects, libraries and scripts (.lsl).",
    examples: &[
        ("ld166-cc -CXC2287-96F -Mh -o app.elf *.obj app.lsl", "Link with the system libraries of the huge model."),
        (
            "ld166-cc -f .app.elf.opt --like=3.0",
            "Link as TASKING's Eclipse has just done, with the addresses of lk166 v3.0.",
        ),
        ("ld166-cc -n -CXC2287-96F main.obj", "Show the linker's command line, and do not link."),
    ],
    groups: &[
        Group { title: "Chip and scripts", options: CHIP },
        Group { title: "Libraries", options: LIBRARIES },
        Group { title: "Outputs", options: OUTPUTS },
        Group { title: "Passed to the linker", options: PASSED_ON },
        Group { title: "The program", options: PROGRAM },
    ],
    ignored: COMPILER_OPTIONS,
    environment: &[(
        "CC166BIN",
        "TASKING's `bin` folder. The system libraries are sought beside it, in `lib/1` for C16x and ST10 and in `lib/2` \
         for later chips. The variables of `ld166` apply too.",
    )],
    hint: "ld166-cc takes the linker's long options, and its short ones after -Wl; it ignores the compiler's after -Wc",
    borrowed: Some(Borrowed { find: linkers_option, pass: Draft::pass_long, reword: hints::in_driver_terms }),
    input: Draft::input,
};

fn linkers_option(name: &str, may_abbreviate: bool) -> Option<(&'static str, bool)> {
    // An abbreviation of one of the compiler's options must not become the linker's.
    let is_compilers =
        COMPILER_OPTIONS.iter().any(|option| option.strip_prefix("--").is_some_and(|it| it.starts_with(name)));
    let spec = linker::TOOL.named(name, may_abbreviate && !is_compilers)?;
    Some((spec.long, spec.needs_value()))
}

#[rustfmt::skip]
const COMPILER_OPTIONS: &[&str] = &[
    "-A", "-B", "-g", "-H FILE", "-I DIR", "-O", "-s", "-t", "-u", "-U MACRO", "-Wa", "-Wc",
    "--align-composites", "--automatic-near", "--bita-struct-threshold", "--c++", "--cert", "--compact-max-size",
    "--core", "--debug-info", "--emit-locals", "--exceptions", "--force-c", "--include-directory",
    "--include-file", "--inline", "--inline-max-incr", "--inline-max-size", "--integer-enumeration", "--iso",
    "--keep-temporary-files", "--language", "--list-files", "--mac", "--mil-link", "--mil-split", "--misrac",
    "--near-functions", "--near-threshold", "--no-clear", "--no-savemac", "--no-tasking-sfr", "--optimize",
    "--pass-assembler", "--pass-c", "--pass-c++", "--rename-sections", "--section-info", "--signed-bitfields",
    "--silicon-bug", "--source", "--static", "--tasking-sfr", "--tradeoff", "--uchar", "--undefine",
    "--anachronisms", "--embedded-c++", "--instantiate", "--instantiation-dir", "--instantiation-file",
    "--no-auto-instantiation", "--no-one-instantiation-per-object", "--rtti", "--strict", "--using-std",
];

const MODELS: [(&str, char); 8] =
    [("n", 'n'), ("f", 'f'), ("s", 's'), ("h", 'h'), ("near", 'n'), ("far", 'f'), ("shuge", 's'), ("huge", 'h')];

const FORMATS: [(&str, Option<(&str, Format)>); 4] = [
    ("elf", None),
    ("ihex", Some(("IHEX", Format::IntelHex))),
    ("srec", Some(("SREC", Format::SRecords))),
    ("bin", Some(("BIN", Format::Binary))),
];

#[rustfmt::skip]
const CHIP: &[Spec<Draft>] = &[
    option("C", "cpu", "Select the chip, such as `XC2287-96F` or `xc2287m_104f`. A core, such as `c16x` or `xc16x`, selects only the folder of the libraries.",
        Required("NAME", Draft::cpu)),
    added("list-cpus", "List the built-in chips and stop.",
        Flag(|d| d.shown = Some(chips::list()))),
    added_last("define", "As for cc166, this is for the compiler alone. A script gets a macro with `-Wl-DNAME`.",
        Required("NAME[=VALUE]", |d: &mut Draft, v| add(&mut d.compiler_macros, v.split('=').next()))).with_short("D"),
    option("d", "lsl-file", "Read this linker script, whatever its extension.",
        File(|d, v| add(&mut d.scripts, [v]))),
];

#[rustfmt::skip]
const LIBRARIES: &[Spec<Draft>] = &[
    option("M", "model", "The memory model of the system libraries: `n` near (the default), `f` far, `s` shuge or `h` huge.",
        Required("MODEL", |d, v| set(&mut d.libraries.model, Some(choice(v, &MODELS)?)))),
    option("", "user-stack", "Take the libraries that keep return addresses on the user stack.",
        Flag(|d| d.libraries.user_stack = true)),
    option("F", "no-double", "Take the single-precision C library.",
        Flag(|d| d.libraries.single_precision = true)),
    option("", "fp-trap", "Take the trapping floating-point library.",
        Flag(|d| d.libraries.trapping = true)),
    option("", "fp-model", "The flags `f` float and `t` trap act as the two options above.",
        Required("FLAGS", Draft::fp_model)),
    added_last("force-c++", "Pass `--munch`. Name the C++ library with `-l`, which puts it before the C library.",
        Flag(|d| { d.libraries.is_cxx = true; d.pass("--munch") })),
    added_last("force-munch", "Pass `--munch`.",
        Flag(|d| d.pass("--munch"))),
    added_last("io-streams", "With `--force-c++`, name the library of the streams with `-l` too.",
        Flag(|d| d.libraries.has_streams = true)),
    option("", "no-default-libraries", "Add no system library.",
        Flag(|d| d.libraries.none = true)),
    option("l", "library", "Link with `c166NAME.lib` from the library path.",
        Required("NAME", |d, v| add(&mut d.inputs, [format!("-l{v}")]))),
    option("L", "library-directory", "Add folders to the library path. Without a folder, the same as the next option.",
        Optional("DIR,...", Draft::library_folders)),
    option("", "ignore-default-library-path", "Search only the folders of `-L`.",
        Flag(|d| { d.libraries.no_default_path = true; d.pass("-L") })),
];

#[rustfmt::skip]
const OUTPUTS: &[Spec<Draft>] = &[
    option("o", "output", "Name the output; by default it is named after the first input.",
        Required("FILE", |d, v| set(&mut d.output, Some(v.into())))),
    option("", "format", "`elf`, `ihex`, `srec` or `bin`. If the output is named `.elf`, the image is written beside it.",
        Required("FORMAT", |d, v| set(&mut d.image_format, choice(v, &FORMATS)?))),
    option("", "address-size", "The address size of that image.",
        Required("N", |d, v| set(&mut d.address_size, Some(v.into())))),
    option("", "no-map-file", "Do not write the text map.",
        Flag(|d| d.no_map_file = true)),
    option("c", "create", "`-cl` or `--create=relocatable` links incrementally, without system libraries. All other kinds need a compiler and are refused.",
        Optional("KIND", Draft::create)),
    option("", "link-only", "Resolve every symbol, but do not locate.",
        Flag(|d| d.link_only = true)),
];

#[rustfmt::skip]
const PASSED_ON: &[Spec<Draft>] = &[
    option("Wl", "pass-linker", "Pass any option to the linker, as in `-Wl-O2`. `-Wl,A,B` passes several words, but an option's own list stays whole, as with `--checksum=`, `--indirect-call=`, `--stack-root=` or `--stack-frame=`. The linker's long options need no `-Wl`, unless cc166 has one of that name.",
        Required("OPTION", Draft::pass_to_linker)),
    option("m", "map-file-format", "Choose the parts of the map.",
        Optional("FLAGS", |d, v| d.pass_with("-m", v))),
    option("", "hex-format", "`s` or `S`: with or without the start address.",
        Required("FLAGS", |d, v| d.pass_with("--hex-format", v))),
    option("", "case-insensitive", "Ignore letter case in symbol names.",
        Flag(|d| d.pass("--case-insensitive"))),
    option("", "global-type-checking", "Compare the types of declarations and definitions.",
        Flag(|d| d.pass("--global-type-checking"))),
    option("k", "keep-output-files", "Do not remove the outputs when the link fails.",
        Flag(|d| d.pass("-k"))),
    option("", "dep-file", "Write a make rule.",
        Optional("FILE", |d, v| d.pass_with("--dep-file", v))),
    option("", "make-target", "Name its target.",
        Required("NAME", |d, v| d.pass_with("--make-target", v))),
    option("w", "no-warnings", "Hide all or some warnings.",
        Optional("N,...", |d, v| d.pass_with("-w", v))),
    option("", "warnings-as-errors", "Fail on all or some warnings.",
        Optional("N,...", |d, v| d.pass_with("--warnings-as-errors", v))),
    option("", "error-limit", "Show at most N errors.",
        Required("N", |d, v| d.pass_with("--error-limit", v))),
    option("", "error-file", "Write the messages to a file.",
        Optional("FILE", |d, v| d.pass_with("--error-file", v))),
    option("", "diag", "Explain messages and stop.",
        Required("[FORMAT:]N,...", |d, v| d.pass_with("--diag", v))),
];

#[rustfmt::skip]
const PROGRAM: &[Spec<Draft>] = &[
    option("f", "option-file", "Read further arguments from the files. `@FILE` does the same.",
        OptionFiles),
    option("n", "dry-run", "Print the linker's command line and stop.",
        Flag(|d| d.dry_run = true)),
    option("v", "verbose", "Print the linker's command line and link.",
        Flag(|d| d.verbose = true)),
    option("?", "help", "Print the options and stop. `-h` does so too.",
        Optional("o", |d, _| set(&mut d.shown, Some(TOOL.help())))),
    option("V", "version", "Print the version and stop.",
        Flag(|d| d.shown = Some(TOOL.version()))),
    added("manual-page", "Print the manual page and stop.",
        Flag(|d| d.shown = Some(TOOL.manual_page()))),
    added("completions", "Print completions for the shell and stop.",
        Required("SHELL", |d, v| set(&mut d.shown, Some(TOOL.completions(v)?)))),
];
