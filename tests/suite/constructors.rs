//! A program in the shape of C++, run in the simulator: the library walks the table that `--munch` makes.

use crate::harness::Folder;
use crate::simulator::Cpu;

const LIBRARY: &str = "
        .global __cstart, __icall, _done, _log
        .extern __ctors : word, __lc_ub_system_stack : word, __lc_ub_user_stack : nearword
state   .section iram, noclear, align 2
bank:   .ds 32
_log:   .ds 2
start   .section code
__cstart .proc intno reset = 0
        movw CP, #@sof(bank)
        movw SP, #@sof(__lc_ub_system_stack)
        movw r15, #__lc_ub_user_stack
        movw r9, #0
        movw r6, #@sof(__ctors)
        movw r7, #@seg(__ctors)
next:   exts r7, #2
        movw r11, [r6+]
        movw r12, [r6+]
        cmp r12, #0
        jmp cc_eq, _done
        calls __icall
        jmp next
_done:  jmp _done
helper  .section code
__icall .proc far
        push r12
        push r11
        rets
";

/// Each initialiser appends its digit to r9, and pushes as many words.
fn project() -> Folder {
    let folder = Folder::new();
    folder.assemble("library", LIBRARY);
    for digit in 1..=3 {
        let (name, stack) = (format!("___sti__file{digit}_cpp"), "push r1\n".repeat(digit) + &"pop r1\n".repeat(digit));
        let body = format!("shl r9, #4\nadd r9, #{digit}\n{stack}rets");
        folder.assemble(
            &format!("f{digit}"),
            &format!(".global {name}\ncode{name} .section code\n{name} .proc far\n{body}\n"),
        );
    }
    folder
}

fn link(folder: &Folder, words: &[&str]) {
    let line = ["-D__CPU__=xc2287", "-o", "out.elf", "--munch", "-w141", "library.obj"];
    folder.run("ld166", &[&line[..], words].concat()).succeeded();
}

#[test]
fn the_initialisers_run_in_load_order() {
    let folder = project();
    for (words, digits) in
        [(["f2.obj", "f3.obj", "f1.obj", "-O0"], 0x231), (["f1.obj", "f2.obj", "f3.obj", "-O2"], 0x123)]
    {
        link(&folder, &words);
        let linked = folder.linked("out.elf");
        let mut cpu = Cpu::new(&linked, &[0xA000..0xE000, 0xF600..0xFE00], 0xC0_0000);
        cpu.run_to(linked.symbols["_done"]);
        assert_eq!(cpu.register(9), digits);
    }
}

#[test]
fn the_stack_bound_follows_the_table() {
    let folder = project();
    let bound = |objects: &[&str]| {
        link(&folder, &[objects, &["--check-stack", "--warnings-as-errors", "--map-file=out.json:JSON"]].concat());
        let map: serde_json::Value = serde_json::from_slice(&folder.read("out.json")).unwrap();
        map["stack"]["bound"]["system_stack"].as_u64().unwrap()
    };
    // The call of the helper takes four bytes. The deepest initialiser comes on top, or else the helper's two words.
    assert_eq!(bound(&["f1.obj", "f3.obj", "f2.obj"]), 4 + 6);
    assert_eq!(bound(&["f1.obj"]), 4 + 4);
}
