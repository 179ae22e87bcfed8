//! Sound inputs to start from, made of the cases, the examples and the built-in scripts.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use c166_abi::SectionFlags;
use c166_object::{Object, Role, Section};

use crate::dwarf_lengths::expand_lengths;
use crate::sandbox::in_empty_folder;
use crate::targets::{assemble, link_here, split_files};

type Seeds = Vec<Vec<u8>>;
type Files = Vec<(String, Vec<u8>)>;

/// Files that belong together, and the commands that use them.
struct Project {
    steps: String,
    files: Files,
    /// Those of its sources that assemble.
    objects: Files,
}

static PROJECTS: LazyLock<Vec<Project>> = LazyLock::new(|| {
    let cases = files_below("tests/cases").into_iter().map(|(_, case)| {
        let (steps, files) = split_files(&case);
        let steps = String::from_utf8_lossy(steps).into_owned();
        let stub = steps.contains("stub.obj").then_some(("stub.asm", &include_bytes!("../../runner/stub.asm")[..]));
        let files = stub.into_iter().chain(files).map(|(name, text)| (name.into(), [text, b"\n"].concat()));
        Project::new(steps, files.collect())
    });
    let examples = ["c167", "xc2287"].map(|name| {
        let files = ["common", name].map(|part| files_below(&format!("docs/examples/{part}")));
        Project::new(String::new(), files.concat())
    });
    let dwarf = files_below("tests/dwarf").into_iter();
    let dwarf = dwarf.map(|(name, text)| (name, expand_lengths(&String::from_utf8_lossy(&text)).into()));
    let steps = "link main.obj motor.obj --global-type-checking\nlink main.obj motor.obj --dwarf=copy";
    cases.chain(examples).chain([Project::new(steps.into(), dwarf.collect())]).collect()
});

impl Project {
    fn new(steps: String, mut files: Files) -> Self {
        files.retain(|(name, _)| !name.contains('/'));
        let objects = in_empty_folder(|| {
            files.iter().for_each(|(name, content)| fs::write(name, content).unwrap());
            let object = |name: &str| Some((format!("{}.obj", name.strip_suffix(".asm")?), assemble(name, false)?));
            files.iter().filter_map(|(name, _)| object(name)).collect()
        });
        Self { steps, files, objects }
    }

    fn commands(&self, programs: &'static [&str]) -> impl Iterator<Item = &str> {
        let steps = self.steps.lines().filter_map(|step| step.split_once(' '));
        steps.filter(|(program, _)| programs.contains(program)).map(|(_, words)| words)
    }

    /// An input of the target `link`, with the objects either as sources or assembled.
    fn link(&self, words: &str, assembled: bool) -> Vec<u8> {
        let is_named = |name: &str| words.contains(&name.replace(".asm", ".obj"));
        let files = self.files.iter().filter(|(name, _)| !name.ends_with(".asm") || !assembled && is_named(name));
        let objects = self.objects.iter().filter(|(name, _)| assembled && is_named(name));
        let parts = files.chain(objects).map(|(name, content)| [b"\n--- ", name.as_bytes(), b"\n", content].concat());
        words.replace('\'', "").bytes().chain(parts.flatten()).collect()
    }
}

/// Names and contents, in the order of the paths.
fn files_below(folder: &str) -> Files {
    fn paths(path: PathBuf) -> Vec<PathBuf> {
        let Ok(entries) = fs::read_dir(&path) else { return vec![path] };
        entries.map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with("build")).flat_map(paths).collect()
    }
    // Both packages that compile this file lie two folders below the top.
    let mut paths = paths(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder));
    paths.sort();
    paths.iter().map(|path| (path.file_name().unwrap().display().to_string(), fs::read(path).unwrap())).collect()
}

fn ending_in(ending: &str) -> impl Iterator<Item = Vec<u8>> {
    let files = PROJECTS.iter().flat_map(|project| project.files.iter().chain(&project.objects));
    files.filter(move |(name, _)| name.ends_with(ending)).map(|(_, content)| content.clone())
}

fn distinct(seeds: impl Iterator<Item = Vec<u8>>) -> Seeds {
    seeds.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

pub fn objects() -> Seeds {
    distinct(ending_in(".obj"))
}

pub fn objects_with_dwarf() -> Seeds {
    let has_dwarf = |bytes: &Vec<u8>| {
        Object::parse(bytes).is_ok_and(|object| object.sections().any(|section| section.role() == Role::Unallocated))
    };
    distinct(ending_in(".obj").filter(has_dwarf))
}

pub fn objects_with_relocated_code() -> Seeds {
    let is_relocated_code =
        |section: Section<'_, '_>| section.flags().contains(SectionFlags::EXEC) && !section.relocations().is_empty();
    let has_some = |bytes: &Vec<u8>| Object::parse(bytes).is_ok_and(|object| object.sections().any(is_relocated_code));
    distinct(ending_in(".obj").filter(has_some))
}

pub fn archives() -> Seeds {
    let archive = |project: &Project| {
        let names = ["a.obj", "a member with a long name.obj", "c.obj"].into_iter();
        let members: Vec<_> = names.zip(project.objects.iter().map(|(_, object)| &object[..])).collect();
        c166_object::write_archive(&members)
    };
    let thin = |archive: Vec<u8>| [b"!<thin>", &archive[7..]].concat();
    distinct(PROJECTS.iter().step_by(8).map(archive).chain(PROJECTS.iter().take(2).map(archive).map(thin)))
}

pub fn scripts() -> Seeds {
    let built_in = files_below("linker-scripts").into_iter().filter(|(name, _)| name.ends_with(".lsl"));
    distinct(ending_in(".lsl").chain(built_in.map(|(_, text)| text)))
}

pub fn command_lines() -> Seeds {
    let lines = PROJECTS.iter().flat_map(|project| project.commands(&["link", "ld166", "ld166-cc"]));
    let manuals = [c166_options::Program::Linker, c166_options::Program::Driver].map(|program| program.reference());
    let options = manuals.iter().flat_map(|manual| manual.split('`')).filter(|word| word.starts_with('-'));
    distinct(lines.map(Vec::from).chain(options.map(|option| format!("a.obj {option}").into())))
}

pub fn sources() -> Seeds {
    distinct(ending_in(".asm").chain(ending_in(".src")).chain(ending_in(".inc")))
}

pub fn relocation_tables() -> Seeds {
    let built_in = c166_reloc::TableFile::new(vec![3], c166_reloc::Table::built_in().types().cloned().collect());
    distinct(ending_in(".toml").chain([built_in.to_string().into()]))
}

/// The files that some of the cases write when `options` ask for them. `link_here` numbers them, from `output0` on.
fn written_with(options: &str, outputs: &[&str]) -> Seeds {
    let links = PROJECTS.iter().step_by(20).filter_map(|project| Some((project, project.commands(&["link"]).next()?)));
    let written = links.flat_map(|(project, words)| {
        in_empty_folder(|| {
            link_here(&project.link(&format!("{words} {options}"), true));
            outputs.iter().filter_map(|name| fs::read(name).ok()).collect::<Vec<_>>()
        })
    });
    written.collect()
}

pub fn maps() -> Seeds {
    let written = written_with("--map-file=a:XML --map-file=b:JSON", &["output1", "output2"]);
    distinct(written.into_iter().chain(ending_in(".xml")))
}

pub fn linked_files_and_images() -> Seeds {
    distinct(written_with("-oa:ELF -ob:IHEX -oc:SREC", &["output0", "output1", "output2"]).into_iter())
}

pub fn files_with_code() -> Seeds {
    let objects = objects().into_iter().step_by(8).chain(objects_with_dwarf());
    distinct(objects.chain(archives().into_iter().step_by(4)).chain(linked_files_and_images()))
}

pub fn files_with_sizes() -> Seeds {
    let linked = written_with("-oa:ELF --map-file=b:XML --map-file=c:JSON", &["output0", "output1", "output2"]);
    let others = objects().into_iter().step_by(16).chain(archives().into_iter().step_by(4));
    let described = asked().into_iter().map(|(_, file)| file);
    distinct(linked.into_iter().chain(others).chain(described))
}

pub fn questions_and_files() -> Seeds {
    distinct(asked().into_iter().map(|(questions, file)| [questions.as_bytes(), b"\n", &file].concat()))
}

/// The ELF files and maps of the cases that ask `obj166 where`, and of `tests/dwarf`, each with questions about it.
fn asked() -> Vec<(String, Vec<u8>)> {
    let mut asked = Vec::new();
    for project in PROJECTS.iter() {
        let commands = project.commands(&["obj166"]).filter_map(|words| words.strip_prefix("where "));
        let mut questions = commands.collect::<Vec<_>>().join(" ").replace('\'', "");
        if project.files.iter().any(|(name, _)| name == "dwarf.inc") {
            questions += " drive left.next 0xC01006 0xC01100 motor.c:41";
        }
        for words in project.commands(&["link"]).filter(|_| !questions.is_empty()) {
            in_empty_folder(|| {
                link_here(&project.link(&format!("-oa:ELF --map-file=b:XML --map-file=c:JSON {words}"), true));
                let written = ["output0", "output1", "output2"].into_iter().filter_map(|name| fs::read(name).ok());
                asked.extend(written.map(|file| (questions.clone(), file)));
            });
        }
    }
    asked
}

pub fn links() -> Seeds {
    const MORE: [&str; 4] =
        ["", "--map-file=a,b:XML,c:JSON --check-stack", "-oa:ELF -ob:IHEX -oc:SREC -cd:BIN", "-O2 --map-file=a"];
    let links = PROJECTS.iter().flat_map(|project| project.commands(&["link"]).map(move |words| (project, words)));
    distinct(links.enumerate().map(|(number, (project, words))| {
        project.link(&format!("{words} {}", MORE[number % MORE.len()]), number % 3 == 0)
    }))
}
