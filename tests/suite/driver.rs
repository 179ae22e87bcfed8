//! `ld166-cc` in the link rules of makefiles written for cc166.

use crate::harness::{Folder, Run};

/// The sample, with `_f` in the C library of the huge model below `product`.
fn project() -> Folder {
    let folder = Folder::with_sample();
    folder.assemble("empty", "");
    folder.write("product/bin/cc166", "");
    folder.write("product/lib/2/c166ch.lib", "");
    for (library, member) in [("ch", "f.obj"), ("fph", "empty.obj"), ("rth", "empty.obj")] {
        folder.run("obj166", &["ar", "-o", &format!("product/lib/2/c166{library}.lib"), member]).succeeded();
    }
    folder
}

const LINE: [&str; 4] = ["-CXC2287-96F", "-Mh", "start.obj", "app.lsl"];

#[test]
fn a_makefile_switches_by_one_variable() {
    let folder = project();
    folder.write(
        "Makefile",
        "LINK = cc166\n\
         FLAGS = -t -Wl-OtZXycL -mcrfiklSmNuQ -Wl--error-limit=42 -Wc-ga -Mh -CXC2287-96F -DUNUSED -I\"in c\"\n\
         app.elf: start.obj\n\
         \t@\"$(LINK)\" -o\"$@\" $^ -Wl-o\"app.hex\":IHEX $(FLAGS) -Wl--map-file=\"app.mapxml\":XML app.lsl\n",
    );
    let link = format!("LINK={}", env!("CARGO_BIN_EXE_ld166-cc"));
    assert_eq!(Run::of(folder.command("make").args([&link, "LIBC166=product/lib/2"])).succeeded(), "");
    folder.assert_sample("app.elf");
    assert!(folder.text("app.hex").contains(":02200000DB0003"));
    assert!(folder.text("app.mapxml").contains("-D__CPU__=xc2287"));
    assert!(folder.text("app.map").contains("c166ch.lib"));
}

#[test]
fn the_libraries_are_found_beside_the_tools() {
    let folder = project();
    let run = |more: &[&str]| Run::of(folder.command("ld166-cc").args(LINE).args(more).env("CC166BIN", "product/bin"));
    run(&[]).succeeded();
    folder.assert_sample("start.elf");
    assert!(run(&["-CC167CR-16RM", "-n"]).succeeded().replace('\\', "/").contains("product/bin/../lib/1"));
    assert!(run(&["--ignore-default-library-path"]).failed().contains("c166ch.lib"));
}

#[test]
fn a_missing_system_library_says_where_it_was_sought() {
    let messages = project().run("ld166-cc", &[&LINE[..], &["-Lsome/where"]].concat()).failed();
    for text in ["c166ch.lib", "c166rth.lib", "some/where", "-L", "LIBC166"] {
        assert!(messages.contains(text), "{text} is not in {messages}");
    }
}

#[test]
fn the_printed_command_is_the_one_that_runs() {
    let folder = project();
    let line = [&LINE[..], &["-Lproduct/lib/2", "-o", "my app.elf"]].concat();
    let printed = folder.run("ld166-cc", &[&line[..], &["-n"]].concat()).succeeded();
    assert!(!folder.path("my app.elf").exists());
    folder.write("printed", printed.strip_prefix("ld166 ").unwrap());
    folder.run("ld166", &["@printed"]).succeeded();
    folder.assert_sample("my app.elf");
    assert_eq!(folder.run("ld166-cc", &[&line[..], &["-v"]].concat()).succeeded(), printed);
}

#[test]
fn its_option_files_are_dependencies() {
    let folder = project();
    folder.write("link.opt", LINE.map(|word| format!("\"{word}\"\r\n")).concat());
    folder.run("ld166-cc", &["-f", "link.opt", "-Lproduct/lib/2", "-Wl--dep-file"]).succeeded();
    assert!(folder.text("start.d").contains("link.opt"));
}

/// cc166 calls the program `lk166` beside it, with an option file. Eclipse's make then reads the dependency file.
#[test]
fn under_the_name_lk166_the_dependency_file_has_taskings_form() {
    let folder = project();
    let program = folder.path(&format!("product/bin/lk166{}", std::env::consts::EXE_SUFFIX));
    std::fs::hard_link(env!("CARGO_BIN_EXE_ld166"), &program)
        .or_else(|_| std::fs::copy(env!("CARGO_BIN_EXE_ld166"), &program).map(drop))
        .unwrap();
    folder.write("Program Files/c166ch.lib", folder.read("product/lib/2/c166ch.lib"));
    folder.write(
        "cc1234a",
        r#"-o app.elf -dapp.lsl -D__CPU__=xc2287 --dep-file=.app.elf.d --make-target=app.elf start.obj -lch -LProgram" "Files"#,
    );
    let rule = |more: &[&str]| {
        let mut command = std::process::Command::new(&program);
        Run::of(command.current_dir(folder.path("")).args(["-f", "cc1234a"]).args(more)).succeeded();
        folder.assert_sample("app.elf");
        folder.text(".app.elf.d")
    };
    assert!(rule(&[]).contains("\"Program Files"));
    assert!(rule(&["--dep-format=gnu"]).contains("Program\\ Files"));
}
