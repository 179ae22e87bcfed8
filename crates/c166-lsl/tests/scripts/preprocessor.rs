use std::fs;

use c166_lsl::Request;

use crate::{accepted, assert_refused, constants, script, show, try_script, value};

#[test]
fn macros_expand_as_in_c() {
    let cases = [
        ("#define A 1 + 2", "A * 3", 7),
        ("#define EMPTY", "EMPTY 4 EMPTY", 4),
        ("#define TAIL , 9", "max(1 TAIL)", 9),
        ("#define F(a, b) (a - b)", "F(F(9, 1), max(2, 3))", 5),
        ("#define F (2)", "F", 2),
        ("#define F() 3", "F\n( )", 3),
        ("#define F(x) x * 2\n#define G F", "G(4)", 8),
        ("#define max(a, b) max(a, b) + 1", "max(1, 2)", 3),
        ("#define CAT(a, b) a ## b\n#define N 1\n#define N2 7", "CAT(N, 2) + CAT(1, k) + CAT(, 5) + CAT(6, )", 1042),
        ("#define CAT(a, b, c) a ## b ## c", "CAT(1, , 3)", 13),
        ("#define ANY(f, ...) f(__VA_ARGS__)", "ANY(min, 5, 4)", 4),
        ("#define A 1\n#undef A\n#define A 2", "A", 2),
        ("  #  define LO\\\nNG 1 + \\\n 2 /* a\nb */ + 4 // c", "LONG", 7),
    ];
    for (before, formula, expected) in cases {
        assert_eq!(value(before, formula), expected, "{before}");
    }
}

#[test]
fn stringifying_adds_no_blanks() {
    let text =
        "#define Q2(x) #x\n#define Q(x) Q2(x)\n#define CPU xc\nsection_layout { Q(CPU.lsl) = 1; Q2(CPU  a) = 2; }";
    assert_eq!(constants(&script(text)), [("xc.lsl", 1), ("CPU a", 2)]);
}

#[test]
fn conditions_choose_one_branch() {
    let chosen = |condition: &str| {
        let lines = format!(
            "#define ON 2\n#define OFF 0\n{condition}\n#define V 1\n#elif ON\n#define V 2\n#else\n#error\n#endif"
        );
        value(&lines, "V") == 1
    };
    for condition in ["#if ON == 2", "#ifdef OFF", "#ifndef X", "#if defined OFF && !defined(X)", "#if 1k > 1000"] {
        assert!(chosen(condition), "{condition}");
    }
    for condition in ["#if OFF", "#if X", "#ifdef X", "#if defined(X) && 1 / X", "#if __VERSION__ >= 6003"] {
        assert!(!chosen(condition), "{condition}");
    }
}

#[test]
fn skipped_text_may_be_anything() {
    assert_eq!(value("#if 0\nit's \"ä @\n#bogus\n#if (\n#else\n#error\n#endif\n#endif\n#pragma section x", "1"), 1);
}

#[test]
fn a_directive_may_stand_inside_options() {
    let script = script("section_layout ::huge { group (\n#if 0\nordered,\n#endif\ncontiguous) {} }");
    let c166_lsl::Statement::Group(group) = &script.layouts[1].statements[0] else { panic!("no group") };
    assert!(group.contiguous && !group.ordered);
}

#[test]
fn warnings_do_not_stop_the_script() {
    let cases = [
        ("// C:\\boot\\\nnonsense", "W807: the backslash"),
        ("#define A 1\n#define A 2", "W806: macro `A`"),
        ("#warning mind the gap", "W804: mind the gap"),
    ];
    for (text, expected) in cases {
        assert!(show(&script(text).warnings).starts_with(expected), "{text}");
    }
    assert_eq!(script("#define A (1)\n#define A (1)").warnings, []);
}

#[test]
fn an_error_leads_through_macros() {
    let errors = try_script(
        "#define INNER mem:flash\n#define OUTER INNER\nsection_layout ::code { group (run_addr = OUTER) {} }",
    );
    let excerpts = &errors.unwrap_err()[0].excerpts;
    let places: Vec<_> = excerpts.iter().map(|place| (place.line_number, &place.line[place.marked.clone()])).collect();
    assert_eq!(places, [(2, "flash"), (3, "INNER"), (4, "OUTER")]);
}

#[test]
fn includes_are_found_beside_then_on_the_path_then_built_in() {
    let root = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        path
    };
    let lines =
        ["#include \"a.h\"", "#include <a.h>", "#include \"SUB\\b.h\"", "#include \"sub/b.h\"", "#include <cpu.lsl>"];
    let scripts =
        [write("own/first.lsl", &lines.join("\r\n")), write("second.lsl", "section_layout { \"last\" = D; }")];
    write("own/a.h", "section_layout { \"beside\" = 1; }");
    write("path/a.h", "section_layout { \"path\" = 2; }");
    write("own/sub/b.h", "#pragma once\nsection_layout { \"once\" = 3; }");
    write("path/mine.lsl", "#include \"xc2287.lsl\"");
    let macros = [("__CPU__".into(), "mine".into()), ("D".into(), "4".into())];
    let request =
        Request { scripts: &scripts, macros: &macros, include_path: &[root.path().join("path")], ..Request::default() };

    let mut files = Vec::new();
    let script = accepted(c166_lsl::read(request, &mut files));
    assert_eq!(constants(&script), [("beside", 1), ("path", 2), ("once", 3), ("last", 4)]);
    assert_eq!(files.len(), 6);

    write("own/a.h", "\n}");
    let error = &c166_lsl::read(request, &mut files).unwrap_err()[0];
    let places: Vec<_> = error.excerpts.iter().map(|place| (place.line_number, place.label.as_str())).collect();
    assert_eq!(places, [(2, ""), (1, "included here")]);

    write("own/a.h", "#include \"a.h\"");
    assert_refused(c166_lsl::read(request, &mut files), "E808: includes nest more than 64 deep");
}
