use c166_options::Program::Driver;

use crate::{assert_refused, options_of, shown};

fn command(line: &str) -> String {
    shown(Driver, &format!("-n {line}")).trim_end().strip_prefix("ld166 ").unwrap().into()
}

#[test]
fn the_words_come_in_the_order_of_cc166() {
    assert_eq!(
        command("-oo/a.elf a.obj x.lib -Wl-oo/a.hex:IHEX -t -Wl-OtZ -mcR -Wc-ga -Mh -CXC2287-96F -Wl-DA p.lsl"),
        "-o o/a.elf -dp.lsl -DXC2287_96F -D__CPU__=xc2287 -D__CPU_XC2287__ -oo/a.hex:IHEX -OtZ -DA --map-file -mcR \
         a.obj x.lib -lch -lfph -lrth"
    );
    assert_eq!(
        command("-C xc2287m_104f --no-map-file --hex-format=s P.LSL o/a.obj -l x -Llib b.obj"),
        "-o a.elf -dP.LSL -DXC2287M_104F -D__CPU__=xc2287m -D__CPU_XC2287M__ --hex-format=s -Llib o/a.obj -lx b.obj \
         -lcn -lfpn -lrtn"
    );
}

#[test]
fn options_choose_the_system_libraries() {
    for (line, libraries) in [
        ("-Cxc16x", " -lcn -lfpn -lrtn"),
        ("-Mf", " -lcf -lfpf -lrtf"),
        ("--model=shuge --user-stack", " -lcsu -lfpsu -lrtsu"),
        ("-F --fp-trap", " -lcns -lfpnt -lrtn"),
        ("--fp-model=+float,+trap,-contract", " -lcns -lfpnt -lrtn"),
        ("--no-default-libraries", ""),
    ] {
        assert_eq!(command(&format!("a.obj {line}")), format!("-o a.elf --map-file a.obj{libraries}"));
    }
}

#[test]
fn options_choose_the_outputs() {
    for (line, expected) in [
        ("--format=ihex", "-o a.elf -oa.hex:IHEX a.obj"),
        ("--format=SREC --address-size=3 -o b.s28", "-o b.s28:SREC:3 a.obj"),
        ("-cl", "-o a.out -r a.obj"),
        ("--link-only", "-o a.out --link-only a.obj"),
        ("-Wl,-e,_x --pass-linker=-S", "-o a.elf -e _x -S a.obj"),
        (
            "-k -w29 --dep-file --make-target=t --error-file",
            "-o a.elf -k -w29 --dep-file --make-target=t --error-file a.obj",
        ),
        ("--case-i --global --error-l=1", "-o a.elf --case-insensitive --global-type-checking --error-limit=1 a.obj"),
        ("--warnings-as-errors --ignore-default -d s", "-o a.elf -ds --warnings-as-errors -L a.obj"),
    ] {
        assert_eq!(command(&format!("--no-map-file --no-default-libraries a.obj {line}")), expected);
    }
}

#[test]
fn compiler_options_are_skipped_with_their_values() {
    let flags = "-t -g -O3 -I inc -Iinc -D A -DB=1 -Wa-gAHLs --iso=99 --mac --language=+div32,-gcc --source -H x.h";
    assert_eq!(command(&format!("{flags} a.obj")), command("a.obj"));
}

#[test]
#[cfg(unix)]
fn the_printed_command_can_be_pasted_into_a_shell() {
    assert!(command(r"my~$dir\it's.obj").contains(r#" 'my $dir\it'"'"'s.obj' "#));
}

#[test]
fn the_map_records_the_command_of_the_linker() {
    let invocation = options_of(Driver, "--no-default-libraries my~a.obj -oa.elf").invocation;
    assert_eq!(invocation.program, "path/to/tool");
    assert_eq!(invocation.arguments, r#"-o a.elf --map-file "my a.obj""#);
}

#[test]
fn mistakes_are_named() {
    for (line, expected) in [
        ("-Mh", "E023: no input files"),
        ("a.obj main.C", "E026: ld166-cc only links, and main.C is a source file"),
        ("-c a.obj", "only links"),
        ("-Cxc2278m_104f", "E027: `-Cxc2278m_104f`: unknown chip\n  hint: did you mean `XC2287M-104F`?"),
        ("-Mx a.obj", "`x` is not one of n, f, s, h"),
        ("--no-such-thing a.obj", "after -Wl"),
        ("-n -Wl--strip-debgu a.obj", "did you mean `--strip-debug`?"),
    ] {
        assert_refused(Driver, line, expected);
    }
}
