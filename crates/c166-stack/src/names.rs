//! The names under which maps and messages show the functions.

use c166_abi::elf::{STT_FILE, STT_SECTION};
use c166_report::{Counted, Function, Name, printable};
use c166_resolve::FileId;
use hashbrown::HashMap;

use crate::functions::Functions;
use crate::lookup::Sources;
use crate::sites::{Block, Site, Sites};
use crate::starts::{Label, Starts};

/// `counted` has an item for each function, and `taken` is sorted.
pub fn describe<'l>(
    sites: &Sites<'l>,
    functions: &Functions<'_>,
    starts: &Starts,
    counted: Vec<Option<Counted>>,
    taken: &[Site],
) -> Vec<Function<'l>> {
    let program = sites.program;
    let symbols = symbols(sites, functions, starts);
    let mut sources = program.files.each(None);
    let describe = |(id, counted)| {
        let (function, symbol) = (&functions[id], symbols[id as usize]);
        let (name, source) = match symbol {
            Some((id, symbol)) => {
                let file = &program.files[id];
                let mut source = || printable(sources[id].get_or_insert_with(|| Sources::of(file)).name_for(symbol));
                (printable(file.object.symbol(symbol).name()), file.global(symbol).is_none().then(&mut source))
            }
            None => (made_up_name(sites, function.site), None),
        };
        let address_taken = taken.binary_search(&function.site).is_ok();
        Function { name, source, own: function.record, described: function.is_described(), address_taken, counted }
    };
    assert_eq!(counted.len(), functions.ids().len());
    functions.ids().zip(counted).map(describe).collect()
}

/// The file and index of a symbol for each function: the one that its records use, a function symbol, or any label.
fn symbols(sites: &Sites<'_>, functions: &Functions<'_>, starts: &Starts) -> Vec<Option<(FileId, u32)>> {
    let place = |label: Label| (label.file, label.index);
    let site = |id| sites.original(functions[id].site);
    let of_function = |id| functions[id].named_by.or_else(|| starts.at(site(id))?.symbol.map(place));
    let mut symbols: Vec<_> = functions.ids().map(of_function).collect();
    let is_nameless = |&id: &u32| symbols[id as usize].is_none() && !matches!(site(id), Site::Undefined(_));
    let nameless: Vec<_> = functions.ids().filter(is_nameless).collect();
    if !nameless.is_empty() {
        let mut labels = nameless.iter().map(|&id| (site(id), None)).collect();
        find_labels(sites, &mut labels);
        for id in nameless {
            symbols[id as usize] = labels[&site(id)].map(place);
        }
    }
    symbols
}

fn find_labels(sites: &Sites<'_>, best: &mut HashMap<Site, Option<Label>>) {
    for (id, file) in sites.program.files.with_ids() {
        for symbol in file.object.symbols().filter(|symbol| !matches!(symbol.kind(), STT_FILE | STT_SECTION)) {
            let is_local = file.global(symbol.index()).is_none();
            let site = sites.of(sites.program.own_target(id, symbol.index()));
            // A local constant only happens to have the value of an address.
            if let Some(slot) = site.and_then(|site| best.get_mut(&site))
                && !(is_local && symbol.place() == c166_object::Place::Absolute)
            {
                let label = Label::new(sites.program, id, symbol.index());
                *slot = Some(slot.map_or(label, |other| other.min(label)));
            }
        }
    }
}

fn made_up_name<'l>(sites: &Sites<'l>, site: Site) -> Name<'l> {
    let (block, offset) = match site {
        Site::Undefined(global) => return printable(sites.program.globals()[global].name),
        Site::Absolute(address) => return format!("{address:#08x}").into(),
        Site::Inside(block, offset) => (block, offset),
    };
    let name = match block {
        Block::Section(section) => printable(sites.program.sections[section].name),
        Block::Vector(unit) => printable(&sites.layout.unit(unit).name),
    };
    if offset == 0 { name } else { format!("{name}+{offset:#x}").into() }
}
