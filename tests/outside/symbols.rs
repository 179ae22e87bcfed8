//! binutils and gdb see the sizes and the vectors as in a file of lk166.

use crate::dwarf::answers;
use crate::harness::Folder;

const SOURCE: &str = "
        .global __cstart, _table
        .extern __lc_copy_table : huge
start   .section code, at 0xC01000
__cstart .proc far
        mov r1, #@sof(__lc_copy_table)
spin:   jmp spin
values  .section huge, init, protect, at 0xE04000
_table: .ds 10, 1
zeros   .section huge, clear, protect
        .ds 100";

fn linked() -> Folder {
    let folder = Folder::new();
    folder.assemble("start", SOURCE);
    folder.write("s.lsl", "#include <default.lsl>\nsection_setup ::code { reserved 0xC10000 .. 0xC20000; }");
    folder.link(&["-ds.lsl", "start.obj"]).succeeded();
    folder
}

#[test]
fn nm_shows_the_sizes() {
    let listed = linked().run("nm", &["-S", "out.elf"]).succeeded();
    assert!(
        listed.contains("00c01000 00000006 T __cstart") && listed.contains("00e04000 0000000a B _table"),
        "{listed}"
    );
}

#[test]
fn the_text_of_size_is_what_goes_into_the_flash() {
    let listed = linked().run("size", &["out.elf"]).succeeded();
    // The code, the initial values, 128 vectors, and two entries of the copy table with its end mark.
    let text = 6 + 10 + 128 * 4 + 2 * 14 + 1;
    assert_eq!(listed.lines().nth(1).unwrap().split_whitespace().next().unwrap(), text.to_string());
}

#[test]
fn gdb_tells_the_number_of_an_idle_vector() {
    let said = answers(&linked(), "out.elf", &["info symbol 0xc00028"]);
    assert_eq!(said, ["__vector_template in section .vector.10\n"]);
}
