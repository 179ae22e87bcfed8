use c166_lsl::{Query, Statement};

use crate::{assert_refused, script, show, try_script};

/// A script on each line, and after `=>` a part of what it is answered with. `\n` is a line end.
const FAULTS: &str = r#"
#include "missing.lsl"                                        => E801: cannot open missing.lsl
#include <vector.lsl>                                         => did you mean `vectors.lsl`?
#include                                                      => E802: #include needs one name
#defne A                                                      => did you mean `define`?
#define F(a b)                                                => E802: expected names with commas between
#define F(a) ## a                                             => E802: ## needs a token on each side
#if 1                                                         => E802: this condition has no #endif
#if\n#endif                                                   => E802: the condition is empty
#if 1 2\n#endif                                               => E810: expected an operator, found `2`
#if 1\n#else\n#else\n#endif                                   => E802: #else after #else
#endif                                                        => E802: #endif without #if
#error no  board                                              => E803: no board
#define F(a) a\nF(1, 2)                                       => E805: macro `F` takes 1 arguments, not 2
#define F(a) a\nF(1                                           => E805: the arguments of `F` lack a `)`
#define F(a) a ## +\nF(1)                                     => E805: ## gives `1+`
/* open                                                       => E810: this comment is never closed
section_layot ::huge {}                                       => did you mean `section_layout`?
section_layout ::huge {                                       => E810: this `{` is never closed
section_layout ::huge { select "a }                           => E810: this string is never closed
section_layout ::huge { select "a"\n}                         => E810: expected `;` after this
section_layout ::huge { select a; }                           => expected a name in double quotes, found `a`
section_layout ::huge { a = 1; }                              => expected a symbol's name in double quotes
section_layout ::huge { group (orderd) {} }                   => did you mean `ordered`?
section_layout ::huge { group (ordered copy) {} }             => expected `,` or `)`, found `copy`
section_layout ::huge { select (attributes = +q); }           => E810: unknown attribute `q`
section_layout ::huge { "a" = 09; }                           => a leading 0 makes it octal
section_layout ::huge { "a" = 99999999999999999999; }         => does not fit in 64 bits
section_layout ::huge { "a" = 1 / (1 - 1); }                  => E812: division by zero
section_layout ::huge { "a" = 1 << 64; }                      => E812: a shift count
section_layout ::huge { "a" = 4G * 4G; }                      => E812: the result does not fit
section_layout ::huge { "a" = 1; "a" = 2; }                   => E815: symbol `a` is assigned twice
section_layout ::huge { "a" = __DPP0_ADR; }                   => did you mean `__DPP0_ADDR`?
section_layout ::huge { "a" = sizeof(group:g); group G {} }   => E821: unknown group `g`
section_layout ::huge { select "[a"; }                        => E812: faulty pattern
section_layout ::hug {}                                       => did you mean `huge`?
section_layout spe:c16x:huge {}                               => E821: unknown core `c16x`
section_layout { select "a"; }                                => E814: this statement needs a layout that names a space
section_layout ::huge { group (run_addr = mem:psram) {} }     => did you mean `PSRAM`?
section_layout ::huge { group (run_addr = mem:eeprom) {} }    => the script has PSRAM, Flash, DPRAM, DSRAM
section_layout ::huge { group (run_addr = mem:PSRAM/x) {} }   => E821: unknown map `x`
section_layout ::huge { group (run_addr = mem:DPRAM[2k]) {} } => the offset is 0x800, but must be from 0 to 0x7ff
section_layout ::huge { group (run_addr = 16M) {} }           => E812: the address is 0x1000000
section_layout ::huge { group (run_addr = [8 .. 4]) {} }      => E812: the range 0x8 .. 0x4 is empty
section_layout ::huge { group (run_addr = "a") {} }           => E813
section_layout ::huge { if (sizeof(sect:"a")) {} }            => E813: an `if` is decided before locating
section_layout ::huge { group (align = 3) {} }                => must be a power of two
section_layout ::huge { group (align = 2, align = 4) {} }     => E815: `align` is given twice
section_layout ::huge { group (copy, nocopy) {} }             => E815: `copy` and `nocopy` exclude each other
section_layout ::huge { group (fill = 0x12345) {} }           => E812: the fill value 0x12345 is not a byte or a 16-bit word
section_layout ::huge { group (fill = [1, 0x1234]) {} }       => E812: the fill value 0x1234 is not a byte
section_layout ::huge { section "s" (size = 1) { group (load_addr = 0) {} } } => E811: `load_addr` is not supported inside
derivative d extends xc2287 { core xc16x { code_in = 4; } }   => E812: `code_in` takes ranges or memories
<<<<<<< HEAD\n#if 1\n=======\n#if 0\n>>>>>>> topic\n#endif    => E824: this is a conflict marker of git
/*\n<<<<<<< HEAD\n*/\n=======\n                               => E824
section_layout ::huge { section "s" (fill = 0) {} }           => E814: this definition needs `size` or `blocksize`
section_layout ::huge { section "s" (size = 1, overflow = "t") {} } => E821: unknown output section `t`
section_layout ::huge { stack "user_stack"; }                 => lies in space near, but this layout is for huge
section_layout ::near { stack "user_stak"; }                  => did you mean `user_stack`?
section_layout ::near { copytable; }                          => E815: the copy table lies in space shuge
section_setup ::near { heap "h" (align = 2); }                => E814: this definition needs `min_size`
section_setup ::code { vector_table "v" (vector_size = 4, size = 2, run_addr = 0) { vector (id = 2, fill = loop); } } => id is 2, but must be from 0 to 1
section_setup ::code { vector_table "v" (vector_size = 4, size = 4, run_addr = 0) { vector (id = [0..2], fill = loop); vector (id = 1, fill = "f"); } } => E815: vector 1 is given twice
section_setup ::code { vector_table "v" (vector_size = 4, size = 4096, run_addr = 0) {} vector_table "w" (vector_size = 4, size = 1, run_addr = 1M) {} } => E808: the vector tables have more than 4096 entries
memory m { size = 1k; }                                       => E814: this definition needs `type`
memory m { type = ram; size = 1k; } memory m {}               => E815: memory `m` is defined twice
memory m { type = ram; size = 1k; map (dest = bus:spe:adress); } => did you mean `address`?
memory m { type = ram; size = 1k; map (dest = bus:spe:address, size = 2k); } => E812: this map reaches to offset 0x800
memory m { type = ram; size = 2k; map (dest = bus:spe:address, dest_offset = 16M - 1k); } => must cover whole bytes below 16M
memory m { type = rom; size = 64k; map (dest = bus:spe:address); } => E815: memories `spe:DSRAM` and `m` both lie at 0xa000 .. 0xe000
memory m { type = rom; size = 1k; map (dest = bus:spe:address, src_dbits = 0..7, dest_dbits = 8..15); } => E811: `src_dbits`
"#;

/// After `=>` stands the name that each is refused by.
const NEWER: &str = r#"
section_setup ::near { stack "s" (min_size = 2, entry_points = ["a", group g]); }   => entry_points
section_setup ::huge { copytable (table { symbol = "t"; space = ::huge, :c:near; }); } => table
section_setup ::huge { prohibit_references_to ::near, ::far; }                      => prohibit_references_to
section_setup ::huge { modify input (space = a:b:c) { select "a"; } }               => modify
derivative d { core c { import other; } }                                           => import
derivative d { core c { space_id_offset = 100; } }                                  => space_id_offset
derivative d { core c { copytable_space = vtc:linear; } }                           => copytable_space
section_layout ::huge { memcopy "m" (memory = Flash, fill = 0); }                   => memcopy
section_layout ::huge { struct "s" { 1 ? 2 : 3 : 4; sizeof(group:g) : 2; } }        => struct
section_layout ::huge { "a" = checksum(crc32w, 0, 4); }                             => checksum
section_layout ::huge { "a" = addressof(mem:Flash); }                               => addressof(mem:)
section_layout ::huge { select (attributes = +u); }                                 => attribute u
"#;

fn rows(table: &str) -> impl Iterator<Item = (String, &str)> {
    let rows = table.trim().lines().map(|line| line.rsplit_once(" => ").unwrap());
    rows.map(|(text, expected)| (text.trim().replace("\\n", "\n"), expected))
}

#[test]
fn each_fault_is_named_with_its_line() {
    for (text, expected) in rows(FAULTS) {
        assert_refused(try_script(&text), expected);
        assert_refused(try_script(&text), "--> test.lsl:");
    }
}

#[test]
fn newer_constructs_parse_and_are_refused_by_name() {
    // A refusal is told only if the whole script has parsed.
    for (text, name) in rows(NEWER) {
        assert_refused(try_script(&text), &format!("E811: `{name}` is not supported"));
    }
}

#[test]
fn all_faulty_statements_are_told_together() {
    let errors = try_script("section_layout ::huge { \"a\" = X; group (align = 0) {} } section_setup ::nowhere {}");
    assert_eq!(errors.unwrap_err().len(), 3);
}

#[test]
fn a_test_of_the_undefined_version_warns() {
    for condition in ["if __VERSION__ >= 6003", "if 0\n#elif NEW", "ifdef __VERSION__", "if defined(__VERSION__)"] {
        let text = format!("#define NEW (__VERSION__ > 1)\n#{condition}\n#endif");
        let warnings = script(&text).warnings;
        assert!(warnings.len() == 1 && show(&warnings).starts_with("W823"), "{condition}");
        assert_eq!(script(&format!("#define __VERSION__ 4000\n{text}")).warnings, []);
    }
    assert_eq!(script("#if 0\n#if __VERSION__\n#endif\n#endif").warnings, []);
}

#[test]
fn a_row_of_signs_in_a_comment_is_no_conflict() {
    assert_eq!(script("/*\n=======\n*/\n#if 0\n=======\n#endif").warnings, []);
}

#[test]
fn an_unknown_group_in_a_weak_assignment_fails_only_when_evaluated() {
    let script = script("section_layout ::huge { \"a\" := sizeof(group:tabel); group table {} }");
    let Statement::Assignment(assignment) = &script.layouts[1].statements[0] else { panic!("no assignment") };
    let error = script.evaluate(&assignment.value, &mut |_: &Query| Ok(0)).unwrap_err().to_string();
    assert!(error.starts_with("E821: unknown group `tabel`") && error.contains("did you mean `table`?"), "{error}");
}

#[test]
fn an_output_section_may_hold_a_group_of_copies() {
    let script = script("section_layout ::huge { section \"s\" (size = 2) { group (load_addr) select \"a\"; } }");
    let Statement::Section(section) = &script.layouts[1].statements[0] else { panic!("no section") };
    assert!(matches!(&section.statements[..], [Statement::Group(group)] if group.of_copies));
}
