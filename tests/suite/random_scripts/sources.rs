//! A [`Case`] as assembly, a script and options.

use std::fmt::Write;
use std::ops::Range;

use c166_abi::Space;

use super::chip;
use super::model::*;

pub fn options(case: &Case) -> Vec<String> {
    let mut words = vec![format!("-O{}", case.optimize), format!("--like={}", case.like)];
    words.extend(case.wrapper.map(|_| "--wrap=_hook0".into()));
    words.extend(case.no_rom_copy.then(|| "-N".into()));
    words.extend((case.initialisers > 0).then(|| "--munch".into()));
    if let Some(Checksum { section, covers, is_crc, offset, high_byte_first }) = case.checksum {
        let (own, covered) = (case.sections[section].symbol(), case.sections[covers].symbol());
        let (algorithm, order) = (if is_crc { "CRC-32" } else { "SUM32" }, if high_byte_first { ":BE" } else { "" });
        words.push(format!("--checksum={own}+{offset},{algorithm}{order},{covered}..{covered}_end"));
    }
    words
}

pub fn object(case: &Case, object: usize) -> String {
    if object == 0 {
        return start_up_code(case);
    }
    let mut text = String::new();
    for (index, section) in case.sections.iter().enumerate() {
        if section.object == object {
            text += &definition(case, index, section);
        } else if section.kind == Kind::Max && section.object % (OBJECTS - 1) + 1 == object {
            _ = writeln!(
                text,
                "{} .section {}, max, align {}\n .ds {}",
                section.name(),
                section.space,
                section.align,
                section.size / 2
            );
        }
    }
    text
}

/// It refers to all that is to be kept, and has the weak hooks, which are equal.
fn start_up_code(case: &Case) -> String {
    let stacks = ["user_stack", "system_stack", "hheap"]
        .into_iter()
        .flat_map(|name| ["ub", "ue"].map(|side| format!("__lc_{side}_{name}")));
    let mut used: Vec<String> = stacks.collect();
    for section in case.sections.iter().filter(|section| section.is_referenced) {
        used.push(section.symbol());
    }
    used.extend((case.initialisers > 0).then(|| "__ctors".into()));
    let mut text =
        String::from(" .global _early, _main\n .extern __icall : far\nlib_early .section code\n_early .proc far\n");
    if let Some(symbol) = case.read_early.map(|index| case.sections[index].symbol()) {
        _ = writeln!(text, " exts #@seg({symbol}), #1\n movb rl0, @sof({symbol})");
    }
    text += " movw r1, #1\n rets\nlib_driver .section code\ndriver .proc far\n calls __icall\n rets\n";
    text += "lib_main .section code\n_main .proc far\n calls driver\n rets\n";
    for name in used {
        _ = writeln!(text, " .extern {name} : huge\n .dl {name}");
    }
    for number in 0..case.initialisers {
        let name = format!("___sti__{number}");
        _ = writeln!(
            text,
            "init{number} .section code\n .global {name}\n{name} .proc far\n movw r1, #{}\n rets",
            number / 2
        );
    }
    for hook in 0..HOOKS {
        _ = writeln!(text, "hook{hook} .section code\n .weak _hook{hook}\n_hook{hook} .proc far\n rets");
    }
    text
}

fn definition(case: &Case, index: usize, section: &Section) -> String {
    let (Section { space, size, align, byte, .. }, symbol) = (section, section.symbol());
    let kind = match section.kind {
        Kind::Constant => "romdata",
        Kind::Initialised => "init",
        Kind::Cleared => "clear",
        Kind::Noclear => "noclear",
        Kind::Max => "max",
        Kind::Common => {
            let kind =
                if matches!(space, Space::Near | Space::Far) { format!("{space}byte") } else { space.to_string() };
            return format!("{symbol} .comm {size}, {align} : {kind}\n");
        }
    };
    let at = section.absolute.map(|address| format!(", at {address:#x}")).unwrap_or_default();
    let mut text = format!(
        "{} .section {space}, {kind}, align {align}{at}\n .global {symbol}, {symbol}_end\n{symbol}:\n",
        section.name()
    );
    for (number, _) in case.handlers.iter().filter(|&&(_, handler)| handler == index) {
        _ = writeln!(text, " .global .vector.{number}\n.vector.{number}:");
    }
    if case.wrapper == Some(index) {
        text += " .global ___wrap_hook0\n___wrap_hook0:\n";
    }
    let pointer = section.pointer.map(|pointer| match pointer {
        Pointer::Section(other) => case.sections[other].symbol(),
        Pointer::Itself => symbol.clone(),
        Pointer::Hook(hook) => format!("_hook{hook}"),
    });
    _ = match (pointer, section.has_content()) {
        (Some(target), _) => writeln!(text, " .extern {target} : huge\n .dl {target}\n .ds {}, {byte}", size - 4),
        (None, true) if *space == Space::Bit => {
            (0..*size).try_for_each(|bit| writeln!(text, " .dbit {}", (u32::from(*byte) + bit) % 2))
        }
        (None, true) => writeln!(text, " .ds {size}, {byte}"),
        (None, false) => writeln!(text, " .ds {size}"),
    };
    text + &format!("{symbol}_end:\n")
}

pub fn script(case: &Case) -> String {
    let mut text = String::from("#define __VECTOR_COUNT 24\n#include <default.lsl>");
    text += &chip::EXTERNAL_MEMORIES.replace("FILL", if case.fills_external_rom { "fill = 0x5A;" } else { "" });
    let space = if case.copies_in_huge { "huge" } else { "shuge" };
    _ = writeln!(
        text,
        "section_setup ::shuge {{ copytable (align = 2, copy_unit = {}, dest = {space}); }}",
        case.copy_unit
    );
    for Layout { space, falls, statement } in &case.layouts {
        let direction = if *falls { " (direction = high_to_low)" } else { "" };
        _ = writeln!(text, "section_layout ::{space}{direction}\n{{\n{}}}", lines(case, statement, 1));
    }
    for (hook, target) in case.hooks.iter().enumerate() {
        if let Some(target) = target {
            _ = writeln!(text, "section_layout {{ \"_hook{hook}\" = \"{}\"; }}", case.sections[*target].symbol());
        }
    }
    text
}

fn lines(case: &Case, statement: &Statement, depth: usize) -> String {
    let indent = "    ".repeat(depth);
    let block = |head: String, statements: &[Statement]| {
        let body: String = statements.iter().map(|inner| lines(case, inner, depth + 1)).collect();
        format!("{head} {{\n{body}{indent}}}")
    };
    let wildcard = |sections: &Range<usize>| {
        let section = &case.sections[sections.start];
        format!("{}_{}_*", section.space, section.stem.split('_').next().unwrap())
    };
    let filled = |fill: &Option<u8>| fill.map(|byte| format!(", fill = {byte:#x}")).unwrap_or_default();
    let text = match statement {
        Statement::Group(group) => block(format!("group {}{}", group.name, group_options(group)), &group.statements),
        Statement::Output(Output { name, size, overflow, fill, statements }) => {
            let size = match overflow {
                Some(other) => format!("size = {size}, overflow = \"{other}\""),
                None => format!("blocksize = {size}"),
            };
            block(format!("section \"{name}\" ({size}{})", filled(fill)), statements)
        }
        Statement::Select { sections, by_wildcard: false } => {
            case.sections[sections.clone()].iter().map(|section| format!("select \"{}\"; ", section.name())).collect()
        }
        Statement::Select { sections, .. } | Statement::SelectForLoad(sections) => {
            format!("select \"{}\";", wildcard(sections))
        }
        Statement::SelectOneForLoad(index) => format!("select \"{}\";", case.sections[*index].name()),
        Statement::SelectCopies(sections) => format!("select \"\\[{}\\]\";", wildcard(sections)),
        Statement::Stack(name) => {
            let size = case.stack_sizes.iter().find(|(placed, _)| placed == name).unwrap().1;
            format!("{} \"{name}\" (size = {size});", if *name == "hheap" { "heap" } else { "stack" })
        }
        Statement::Reserved { name, size, fill } => format!("reserved \"{name}\" (size = {size}{});", filled(fill)),
        Statement::CopyTable => "copytable;".into(),
        Statement::Decoy(text) => (*text).into(),
    };
    format!("{indent}{text}\n")
}

fn group_options(group: &Group) -> String {
    let flags = [
        ("ordered", group.ordered),
        ("contiguous", group.contiguous),
        ("overlay", group.overlay),
        ("page", group.one_page),
    ];
    let mut options: Vec<String> =
        flags.into_iter().filter(|&(_, is_set)| is_set).map(|(name, _)| name.into()).collect();
    options.extend(group.align.map(|align| format!("align = {align}")));
    for (name, place) in [("run_addr", &group.run_addr), ("load_addr", &group.load_addr)] {
        options.extend(place.as_ref().map(|place| match place {
            Place::At(address) => format!("{name} = {address:#x}"),
            Place::Within(range) => format!("{name} = [{:#x} .. {:#x}]", range.start, range.end),
        }));
    }
    options.extend(group.others.iter().map(|&option| option.into()));
    if options.is_empty() { String::new() } else { format!(" ({})", options.join(", ")) }
}
