//! Holds the located application against its boot loaders.

use std::ops::Range;

use c166_abi::{DppWindows, PAGE_SIZE};
use c166_diag::Diagnostic;
use c166_layout::{Kind, Layout};
use c166_report::printable;

use super::BootLoader;
use crate::messages::{CLASH_WITH_BOOT_LOADER, LOST_AT_RESET, OTHER_DPP};

pub fn check(boot_loaders: &[BootLoader], layout: &Layout<'_>, diagnostics: &mut Vec<Diagnostic>) {
    for boot in boot_loaders {
        diagnostics.extend(clashes(boot, layout));
        diagnostics.extend(retained_in_stacks(boot, layout));
        diagnostics.extend(other_windows(boot, layout));
    }
}

/// The locator keeps out of the boot loader, but cannot move what has a fixed address.
fn clashes(boot: &BootLoader, layout: &Layout<'_>) -> Option<Diagnostic> {
    let target = &layout.script().target;
    let images = boot.exports.loaded.iter().map(|bytes| ("the image".to_owned(), bytes.clone()));
    let in_ram = boot.in_ram(target).map(|(name, bytes)| (format!("section {}", printable(name.as_bytes())), bytes));
    let owned: Vec<_> = images.chain(in_ram).collect();

    let mut found = Vec::new();
    for (id, _) in layout.all().filter(|(_, unit)| unit.is_shown() && !unit.only_reserves()) {
        let Some(bytes) = layout.bytes(id) else { continue };
        let shared = |(what, other): &(String, Range<u32>)| Some((target.first_shared(&bytes, other)?, what.clone()));
        found.extend(owned.iter().find_map(shared).map(|(address, what)| (address, id, what)));
    }
    found.sort_unstable();

    // A vector table alone would give a hundred messages.
    let (address, id, what) = found.first()?;
    let more = if found.len() > 1 { format!(", and {} more section(s) clash", found.len() - 1) } else { String::new() };
    let text = format!("{} and {what} of {} both use {address:#x}{more}", layout.describe(*id), boot.name);
    Some(CLASH_WITH_BOOT_LOADER.says(text).hint(match layout.unit(*id).kind {
        Kind::Vector(_) => "move the application's vector table, as with -D__VECTOR_TABLE_ADDR=0xC10000",
        _ => "move one of them; to share a variable, define it only in the boot loader",
    }))
}

/// The locator keeps noclear variables off the boot loader's stacks, unless they have no other place.
fn retained_in_stacks(boot: &BootLoader, layout: &Layout<'_>) -> Vec<Diagnostic> {
    let (units, mut warnings) = (layout.units, Vec::new());
    for id in units.all.ids().filter(|&id| units[id].section().is_some() && units.is_retained(id)) {
        let Some(bytes) = layout.bytes(id) else { continue };
        let shares = |(_, stack): &(&str, Range<u32>)| layout.script().target.first_shared(&bytes, stack).is_some();
        if let Some((stack, _)) = boot.stacks().find(shares) {
            let text = format!("{} is noclear, but lies in the {stack} of {}", layout.describe(id), boot.name);
            warnings.push(
                LOST_AT_RESET.says(text).hint("move it, or give the boot loader's stack a `size` or another place"),
            );
        }
    }
    warnings
}

/// The boot loader's code reaches near data through the DPP registers, which a call leaves as the application has them.
fn other_windows(boot: &BootLoader, layout: &Layout<'_>) -> Option<Diagnostic> {
    let (program, target) = (layout.program(), &layout.script().target);
    let is_taken = |name: &str| {
        let definition = program.global_named(name.as_bytes()).and_then(|global| program.globals()[global].definition);
        definition.is_some_and(|definition| program.files[definition.file].origin.path == boot.name)
    };
    // Data counts too, as it may point to a function.
    let used = boot.exports.symbols.iter().find(|symbol| !symbol.is_absolute && is_taken(&symbol.name))?;

    let variables: Vec<_> = boot.in_ram(target).map(|(_, bytes)| bytes).collect();
    // No start-up code changes DPP3, whose page has the registers.
    let system_page = DppWindows::RESET.0[3].0..DppWindows::RESET.0[3].0 + PAGE_SIZE;
    let mut differences = Vec::new();
    for (number, own) in target.dpp.0.iter().enumerate() {
        let label = format!("__lc_base_dpp{number}");
        let stated = boot.exports.symbols.iter().find(|symbol| symbol.name == label).map(|symbol| symbol.value);
        let theirs = match stated.or((number == 3).then_some(system_page.start)) {
            Some(base) => {
                let is_shown = |bytes: &Range<u32>| bytes.start < base.saturating_add(PAGE_SIZE) && base < bytes.end;
                let matters = base != own.0 && variables.iter().chain(&boot.exports.loaded).any(is_shown);
                matters.then(|| format!("{base:#x} there"))
            }
            None => {
                let matters =
                    variables.iter().any(|bytes| bytes.start < system_page.start || bytes.end > system_page.end);
                matters.then(|| format!("unknown there, as {label} is missing"))
            }
        };
        differences.extend(theirs.map(|theirs| format!("DPP{number} is {:#x} here and {theirs}", own.0)));
    }
    if differences.is_empty() {
        return None;
    }
    let text = format!("{} of {} is used, but {}", printable(used.name.as_bytes()), boot.name, differences.join("; "));
    Some(OTHER_DPP.says(text).hint("link both with the same __DPP0_ADDR to __DPP3_ADDR"))
}
