//! Runs an image from the reset to `_main`. RAM begins undefined, and to fetch or read an undefined byte is a failure.

use std::collections::{BTreeMap, BTreeSet};

use super::chip::{self, without_mirror};
use super::model::*;
use super::values::require;
use crate::harness::Linked;
use crate::simulator::Cpu;

/// Enough to copy the largest sections.
const MOST_STEPS: u32 = 5_000_000;

/// Rules for the parts of the library, each with a part that it puts where the walk cannot find it. Whether the walk
/// needs one of the routines depends on the entries of the table, and only the run can tell that.
pub const RULES_FOR_LIBRARY: [(c166_abi::Space, &str, Harm); 12] = {
    use c166_abi::Space::{Code, Far};
    [
        (Code, "group (copy, run_addr = mem:PSRAM) select \"lib_icall\";", Harm::Certain),
        (Code, "group (copy) select ref_tree \"lib_driver\";", Harm::Certain),
        (Code, "group (copy) select \"lib_early\";", Harm::Certain),
        (Code, "group (overlay) select \"lib_walker\";", Harm::Certain),
        (Far, "group (attributes = +w) select \"_init_clr_table_libc\";", Harm::Certain),
        (Code, "group (copy) select \"lib_fetch\";", Harm::Possible),
        (Code, "group (copy) select \"_cptable_clr_near_libc\";", Harm::Possible),
        (Code, "group (copy) select \"_cptable_cpy_bit_libc\";", Harm::None),
        (Code, "group (copy) { select \"lib_main\"; select \"lib_driver\"; }", Harm::None),
        (Code, "group select \"lib_icall\"; group (copy) select ref_tree \"lib_driver\";", Harm::None),
        (Code, "group (ordered, run_addr = 0xC50000) { select \"_cptable_*\"; select \"lib_*\"; }", Harm::None),
        (Far, "section \"lookup\" (blocksize = 2) { select \"_init_*\"; }", Harm::None),
    ]
};

/// Whether E235 can be right.
pub fn may_need_what_is_set_later(case: &Case) -> bool {
    let is_set_later = |section: &Section| match (section.treatment, section.kind) {
        (Treatment::Nocopy, _) | (Treatment::Natural, Kind::Constant) => false,
        (Treatment::Natural | Treatment::Copy, Kind::Constant | Kind::Initialised) => !case.no_rom_copy,
        _ => true,
    };
    case.harm > Harm::None || case.read_early.is_some_and(|index| is_set_later(&case.sections[index]))
}

/// `written` is what the copy table says, by the first address of each byte.
pub fn check(linked: &Linked, written: &BTreeMap<u32, u8>) -> Result<(), String> {
    let mut cpu = Cpu::new(linked, &[], chip::VECTOR_TABLE);
    cpu.memory.add_undefined_ram(chip::is_ram, without_mirror);
    let main = linked.symbols["_main"];
    let arrives = (0..MOST_STEPS).any(|_| {
        cpu.step();
        cpu.pc == main
    });
    require!(arrives, "the image does not reach _main");
    // It may have been copied, and then it must be there.
    cpu.memory.read(main, 2);

    let own: Vec<_> = linked.sections.iter().filter(|it| it.name == "bank_rb" || it.name == "system_stack").collect();
    let is_own = |address: u32| {
        let is_sfr = (0xFE00..0x1_0000).contains(&address);
        is_sfr || own.iter().any(|section| address.wrapping_sub(without_mirror(section.address)) < section.size)
    };
    let stored = cpu.memory.stores.iter().map(|&(address, _)| without_mirror(address));
    let stored: BTreeSet<_> = stored.filter(|&address| !is_own(address)).collect();
    require!(stored.iter().eq(written.keys()), "start-up code writes other bytes than the table says");
    let differs = |(&address, &value): (&u32, &u8)| cpu.memory.read(address, 1) != u16::from(value);
    require!(!written.iter().any(differs), "start-up code writes other values than the table says");
    Ok(())
}
