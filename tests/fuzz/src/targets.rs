//! What each fuzzer does with an input. A panic, a hang or a huge allocation is a finding.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::{fs, str};

use c166_diag::Diagnostic;
use c166_dwarf::{Fate, Module};
use c166_infer::{Quantity, Survey, Uses};
use c166_inspect::diff::{self, Diff};
use c166_inspect::disassemble::{Disassembler, Selection};
use c166_inspect::dump::Dump;
use c166_inspect::firmware::Firmware;
use c166_inspect::size::{self, Sizes};
use c166_object::{Archive, Object, Place, Role};
use c166_options::{Options, Program, Request};
use c166_reloc::{Fixup, Table, TableFile};
use c166_report::EarlierMap;

use crate::{sandbox, seeds};

pub struct Target {
    pub name: &'static str,
    pub seeds: fn() -> Vec<Vec<u8>>,
    /// Returns `None` if the input is refused.
    pub run: fn(&[u8]) -> Option<()>,
}

pub const TARGETS: [Target; 14] = [
    Target { name: "object", seeds: seeds::objects, run: object },
    Target { name: "archive", seeds: seeds::archives, run: archive },
    Target { name: "script", seeds: seeds::scripts, run: script },
    Target { name: "options", seeds: seeds::command_lines, run: options },
    Target { name: "assembly", seeds: seeds::sources, run: assembly },
    Target { name: "map", seeds: seeds::maps, run: map },
    Target { name: "relocations", seeds: seeds::relocation_tables, run: relocations },
    Target { name: "inference", seeds: seeds::objects_with_relocated_code, run: inference },
    Target { name: "dwarf", seeds: seeds::objects_with_dwarf, run: dwarf },
    Target { name: "disassembly", seeds: seeds::files_with_code, run: disassembly },
    Target { name: "firmware", seeds: seeds::linked_files_and_images, run: firmware },
    Target { name: "size", seeds: seeds::files_with_sizes, run: size },
    Target { name: "lookup", seeds: seeds::questions_and_files, run: lookup },
    Target { name: "link", seeds: seeds::links, run: link },
];

fn show(text: impl Display) {
    // Writing to `io::sink` would skip the formatting.
    std::hint::black_box(text.to_string());
}

fn tell(messages: &[Diagnostic]) {
    messages.iter().take(50).for_each(|message| show(message.render("fuzz", false)));
}

fn explained<T>(outcome: Result<T, Vec<Diagnostic>>) -> Option<T> {
    let messages = outcome.as_ref().err().map_or(&[][..], Vec::as_slice);
    assert!(outcome.is_ok() || messages.iter().any(Diagnostic::is_error), "refused without an error");
    tell(messages);
    outcome.ok()
}

fn dump(bytes: &[u8]) {
    c166_inspect::firmware::ToolNote::read(bytes);
    if let Some(dump) = explained(Dump::new("input", bytes, true).map_err(|error| vec![error])) {
        show(&dump);
        serde_json::to_writer(io::sink(), &dump).unwrap();
        tell(&dump.unreadable_members());
    }
}

fn object(bytes: &[u8]) -> Option<()> {
    dump(bytes);
    Object::parse(bytes).map(drop).map_err(show).ok()
}

fn archive(bytes: &[u8]) -> Option<()> {
    let archive = Archive::parse(bytes).map_err(show).ok()?;
    assert!(archive.index.iter().flatten().all(|&(_, member)| member < archive.members.len()));
    dump(bytes);
    Some(())
}

/// A script in memory can include only the built-in files.
fn script(bytes: &[u8]) -> Option<()> {
    let macros = [("__CPU__".into(), "xc2287".into())];
    let script = explained(c166_lsl::read_text("input.lsl", &c166_files::decode(bytes), &macros))?;
    tell(&script.warnings);
    show(script.dump());
    Some(())
}

/// Nothing is linked, so nothing is written.
fn options(bytes: &[u8]) -> Option<()> {
    sandbox::in_empty_folder(|| {
        fs::write("input", sandbox::without_folders(bytes)).unwrap();
        let [linker, driver] =
            [Program::Linker, Program::Driver].map(|program| explained(program.parse([program.name(), "-f", "input"])));
        linker.or(driver).map(drop)
    })
}

fn assembly(bytes: &[u8]) -> Option<()> {
    let object = sandbox::in_empty_folder(|| {
        sandbox::write("self.inc", bytes)?;
        assemble("self.inc", bytes.len().is_multiple_of(2))
    })?;
    _ = Object::parse(&object);
    Some(())
}

pub fn assemble(file: &str, describe: bool) -> Option<Vec<u8>> {
    let options = c166_asm::Options { debug_folder: describe.then(|| "src".into()), ..Default::default() };
    let text = c166_files::read_source(Path::new(file)).unwrap();
    explained(c166_asm::assemble(Path::new(file), text, &options)).map(|assembled| assembled.object)
}

fn map(bytes: &[u8]) -> Option<()> {
    if let Ok(call) = c166_report::RecordedCall::read(bytes) {
        c166_options::words_of_map(&call.arguments, &call.option_files);
        c166_options::words_of_note(&call.arguments, |name| name.len() % 3 == 0);
    }
    show(c166_report::readable(&String::from_utf8_lossy(bytes)));
    EarlierMap::read(bytes).map(drop).map_err(show).ok()
}

fn relocations(bytes: &[u8]) -> Option<()> {
    let file = TableFile::parse(&c166_files::decode(bytes)).map_err(show).ok()?;
    show(&file);
    let table = Table::built_in().changed_by(&file);
    for kind in &file.types {
        for (value, offset) in [0, 2, 0x7F, 0x8000, 0xC0_0000, 0x8000_0000, u32::MAX].into_iter().zip(0..) {
            let fixup = Fixup { offset, kind: kind.number.into(), symbol: 0, value: Ok(value) };
            for address in [0, 0xC0_0000] {
                _ = table.store(&mut [0; 12], address, &fixup).map_err(|failure| show(failure.fault));
            }
        }
    }
    Some(())
}

/// Infers all types of an object but those of data. What is inferred must make a table, and stay within its operand.
fn inference(bytes: &[u8]) -> Option<()> {
    let object = Object::parse(bytes).ok()?;
    let known = Table::of(Table::built_in().types().filter(|kind| kind.bits() & 1 != 0).cloned());
    let address = |section: u32| 0xC0_0000 + section % 0x100 * 0x100;
    let value = |symbol: c166_object::Symbol<'_, '_>| match symbol.place() {
        Place::Section(index) => Ok(address(index).wrapping_add(symbol.value())),
        _ => Ok(symbol.value()),
    };
    let mut uses = Uses::new(&known, c166_abi::DppWindows::RESET);
    uses.add(&c166_infer::Module {
        name: "input",
        object: &object,
        values: &object.symbols().map(value).collect::<Vec<_>>(),
        quantities: &object.symbols().map(|symbol| Quantity::of_symbol(symbol.space(), None)).collect::<Vec<_>>(),
        address: &|section| Some(address(section)),
    });
    let survey = Survey::new(uses);
    let inferred: Vec<_> = survey.types().filter_map(|number| survey.verdict(number).ok()).collect();
    let file = TableFile::new(Vec::new(), inferred.iter().map(|found| found.entry.clone()).collect());
    assert_eq!(TableFile::parse(&file.to_string()).unwrap(), file);
    let table = known.changed_by(&file);
    for found in &inferred {
        assert_eq!(found.entry.bits() & !found.kind.bits(), 0, "{}", found.kind);
        assert!(survey.example(found.entry.number.into(), &table).is_some());
    }
    (!inferred.is_empty()).then_some(())
}

/// Shows an object twice to the rewrite, the type check and the dump. Its flags choose options and removed sections.
fn dwarf(bytes: &[u8]) -> Option<()> {
    let object = Object::parse(bytes).ok()?;
    let choice = object.flags().0;
    let address = |section: u32| section % 0x1_0000 * 0x100;
    let fate = |section: c166_object::Section<'_, '_>| match section.role() {
        Role::Unallocated => Fate::Kept,
        Role::Allocated if choice >> (section.index() % 8) & 1 == 0 => Fate::Located(address(section.index())),
        _ => Fate::Removed,
    };
    let fates: Vec<_> = object.sections().map(fate).collect();
    let value = |symbol: c166_object::Symbol<'_, '_>| match symbol.place() {
        Place::Section(index) if fates[index as usize] != Fate::Kept => address(index).wrapping_add(symbol.value()),
        _ => symbol.value(),
    };
    let values: Vec<_> = object.symbols().map(value).map(Ok).collect();
    let modules = [Module { name: "input", object: &object, values: &values, fates: &fates }; 2];
    let options =
        c166_dwarf::Options { global_type_checking: true, xlink_frames: choice & 0x100 != 0, ..Default::default() };
    let table = Table::built_in();
    let (plan, messages) = c166_dwarf::plan(&modules, c166_abi::DppWindows::RESET, &table, &options);
    plan.write(0, &|section, offset, bytes| {
        assert!(offset as usize + bytes.len() <= plan.sections()[section].size as usize);
    });
    tell(&messages);
    let mut dump = Vec::new();
    tell(&c166_inspect::dwarf::print(&mut dump as &mut dyn Write, "input", bytes, None).unwrap());
    messages.is_empty().then_some(())
}

/// Lists all code with source lines, and then a function and two ranges. No source file is opened.
fn disassembly(bytes: &[u8]) -> Option<()> {
    let whole = Disassembler::new(Selection::default(), Some(&|_, _| Some("first line\nsecond line".into())));
    let some = Selection::new(["__cstart".into()], [2..8, 0xC0_0002..0xC0_0208]);
    let [messages, _] = [whole, Disassembler::new(some, None)].map(|mut disassembler| {
        disassembler.print(&mut Vec::new(), "input", bytes).unwrap();
        disassembler.finish()
    });
    tell(&messages);
    (!messages.iter().any(Diagnostic::is_error)).then_some(())
}

/// Reads a linked file or an image, and compares it with itself and with an image of a few instructions.
fn firmware(bytes: &[u8]) -> Option<()> {
    const OTHER: &[u8] = b":0200000400C03A\n:06020000E6F10000DB0046\n:00000001FF\n";
    dump(bytes);
    let input = explained(Firmware::read("input", bytes).map_err(|error| vec![error]))?;
    let other = Firmware::read("other", OTHER).unwrap();
    let options = diff::Options { more_code: true, ..Default::default() };
    assert!(Diff::new([("input", &input); 2], options).is_empty());
    show(Diff::new([("input", &input), ("other", &other)], options));
    Some(())
}

/// Lists the sizes in a linked file, a map, an object or an archive, and compares the first two kinds with themselves.
fn size(bytes: &[u8]) -> Option<()> {
    if let Ok(link) = ld166::sizes::Sizes::read("input", bytes) {
        let growth = ld166::sizes::Growth::new([&link; 2], 5);
        assert!(growth.is_empty());
        show(growth);
    }
    let options = size::Options { only: None, order: size::Order::Sum, limit: 5 };
    let sizes = explained(Sizes::read("input", bytes, options).map_err(|error| vec![error]))?;
    serde_json::to_writer(io::sink(), &sizes).unwrap();
    show(sizes);
    Some(())
}

/// The first line holds questions, and the rest is the linked file or map that is asked.
fn lookup(bytes: &[u8]) -> Option<()> {
    let (questions, file) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')? + 1);
    let questions = String::from_utf8_lossy(questions);
    let findings = c166_inspect::lookup::look_up("input", file, questions.split_whitespace().take(100));
    let findings = explained(findings.map_err(|error| vec![error]))?;
    serde_json::to_writer(io::sink(), &findings.answers).unwrap();
    findings.answers.iter().for_each(show);
    tell(&findings.errors);
    Some(())
}

/// The input is laid out like a case: the words of the command line, then files that each begin with `--- NAME`.
fn link(bytes: &[u8]) -> Option<()> {
    sandbox::in_empty_folder(|| link_here(bytes))
}

pub fn link_here(bytes: &[u8]) -> Option<()> {
    let (words, files) = split_files(bytes);
    let words = sandbox::without_folders(words).replace('\\', "");
    // The folder is still empty, so there are no option files.
    let request = Program::Linker.parse(["ld166", "-D__CPU__=xc2287"].into_iter().chain(words.split_whitespace()));
    let Request::Link { mut options, .. } = request.ok()? else { return None };
    // A recorded command can name any file.
    options.replay.is_none().then(|| confine(&mut options))??;
    files.iter().try_for_each(|(name, content)| sandbox::write(name, content))?;
    for (name, _) in &files {
        if let Some(stem) = name.strip_suffix(".asm") {
            fs::write(format!("{stem}.obj"), assemble(name, false)?).ok()?;
        }
    }
    let outcome = ld166::link(&options, &ld166::Host { start_threads: &|| false, exits: false });
    tell(&outcome.diagnostics);
    let failed = outcome.diagnostics.iter().any(|message| options.fails_on(message));
    assert_eq!(failed, outcome.failed_phase.is_some());
    (!failed).then_some(())
}

/// What comes before the first file, and the files.
pub fn split_files(bytes: &[u8]) -> (&[u8], Vec<(&str, &[u8])>) {
    const MARK: &[u8] = b"\n--- ";
    let (mut parts, mut rest) = (Vec::new(), bytes);
    while let Some(at) = rest.windows(MARK.len()).position(|window| window == MARK) {
        parts.push(&rest[..at]);
        rest = &rest[at + MARK.len()..];
    }
    parts.push(rest);
    let files = parts[1..].iter().filter_map(|part| {
        let end = part.iter().position(|&byte| byte == b'\n')?;
        Some((str::from_utf8(&part[..end]).ok()?, &part[end + 1..]))
    });
    (parts[0], files.collect())
}

fn confine(options: &mut Options) -> Option<()> {
    let outputs = (options.outputs.iter_mut().map(|output| &mut output.path))
        .chain(options.chip_outputs.iter_mut().map(|output| &mut output.base))
        .chain(options.maps.iter_mut().map(|map| &mut map.path))
        .chain(&mut options.memory_definition_file)
        .chain(&mut options.lsl_dump)
        .chain(options.infer_relocations.iter_mut().flat_map(|inference| &mut inference.table))
        .chain(options.dependencies.iter_mut().map(|dependencies| &mut dependencies.path));
    outputs.enumerate().for_each(|(number, path)| *path = format!("output{number}").into());
    (options.library_path, options.include_path) = (vec![".".into()], vec![".".into()]);
    // Only files with this ending have had their includes checked.
    options.scripts.iter().all(|script| script.extension().is_some_and(|ending| ending == "lsl")).then_some(())
}
