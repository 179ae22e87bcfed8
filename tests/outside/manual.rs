//! The manual pages as groff sets them, and the completions as bash runs them.

use crate::harness::Folder;

#[test]
fn groff_sets_the_manual_pages_without_a_warning() {
    let folder = Folder::new();
    for program in ["ld166", "ld166-cc"] {
        folder.write("page.1", folder.run(program, &["--manual-page"]).succeeded());
        let page = folder.run("groff", &["-man", "-ww", "-Tascii", "-P-cbou", "page.1"]).succeeded();
        assert!(page.contains("OUTPUTS") && page.contains("--keep-output-files"), "{page}");
    }
}

#[test]
fn bash_completes_the_options() {
    let folder = Folder::new();
    for program in ["ld166", "ld166-cc"] {
        folder.write("completions", folder.run(program, &["--completions=bash"]).succeeded());
        let script = "source ./completions; read -ra words < <(complete -p $0); COMP_WORDS=($0 --keep); COMP_CWORD=1; \
                      ${words[-2]} $0 --keep $0; echo ${COMPREPLY[@]}";
        assert_eq!(folder.run("bash", &["-c", script, program]).succeeded(), "--keep-output-files\n");
    }
}

#[test]
fn obj166_has_one_page_and_completes_values() {
    let folder = Folder::new();
    folder.write("page.1", folder.run("obj166", &["--manual-page"]).succeeded());
    let page = folder.run("groff", &["-man", "-ww", "-Tascii", "-P-cbou", "page.1"]).succeeded();
    assert!(page.contains("OBJ166 WHERE") && page.contains("obj166 where app.elf 'table[3].x'"), "{page}");

    folder.write("completions", folder.run("obj166", &["--completions=bash"]).succeeded());
    let script = "source ./completions; COMP_WORDS=(obj166 size --sort r); COMP_CWORD=3; _obj166 obj166 r --sort; \
                  echo ${COMPREPLY[@]}";
    assert_eq!(folder.run("bash", &["-c", script]).succeeded(), "rom ram\n");
}
