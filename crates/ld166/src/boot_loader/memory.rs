//! The memory that belongs to a boot loader.

use std::ops::Range;

use c166_abi::joined;
use c166_inspect::firmware::Section;
use c166_layout::ClosedArea;
use c166_lsl::{Device, MemoryKind};
use c166_report::STACK_NAMES;

use super::BootLoader;

/// Flash is erased by sectors, and those of the on-chip flashes are multiples of this.
const FLASH_BLOCK: u32 = 4 << 10;

/// The section that stands for the image of a boot loader.
pub(super) const BOOT_IMAGE: &str = "$boot_image";

/// The section for a `reserved A .. B` of the boot loader's script.
const RESERVED: &str = "$reserved";

impl BootLoader {
    /// Its variables, register banks and heaps, and its code in RAM.
    pub(super) fn in_ram(&self, target: &Device) -> impl Iterator<Item = (&str, Range<u32>)> {
        self.closed_ram(target).filter(|&(name, _)| name != RESERVED)
    }

    /// The same, and the RAM that it reserves, which it may use through fixed addresses. A section in flash that has no
    /// bytes is left out, as it is mostly the room for the application.
    fn closed_ram(&self, target: &Device) -> impl Iterator<Item = (&str, Range<u32>)> {
        let sections = self.exports.unloaded.iter().filter(|section| !STACK_NAMES.contains(&section.name.as_str()));
        sections
            .flat_map(|section| outside_rom(target, bytes_of(section)).into_iter().map(|part| (&*section.name, part)))
    }

    /// A call into the boot loader runs on the caller's stacks, so its own are in use only from a reset until the
    /// application starts.
    pub(super) fn stacks(&self) -> impl Iterator<Item = (&str, Range<u32>)> {
        let stacks = self.exports.unloaded.iter().filter(|section| STACK_NAMES.contains(&section.name.as_str()));
        stacks.map(|section| (section.name.as_str(), bytes_of(section)))
    }
}

fn bytes_of(section: &Section) -> Range<u32> {
    section.address..section.address + section.size
}

/// Addresses without memory count only if there is no ROM among them, since the boot loader may know more RAM.
fn outside_rom(target: &Device, addresses: Range<u32>) -> Vec<Range<u32>> {
    let (rom, ram): (Vec<_>, Vec<_>) = target.stretches(addresses.clone()).partition(|it| it.kind == MemoryKind::Rom);
    if rom.is_empty() { vec![addresses] } else { ram.into_iter().map(|stretch| stretch.addresses).collect() }
}

/// The areas in which the locator puts nothing of its own accord.
pub fn closed_areas(boot_loaders: &[BootLoader], target: &Device) -> Vec<ClosedArea> {
    let mut images = Vec::new();
    for bytes in boot_loaders.iter().flat_map(|boot| &boot.exports.loaded) {
        images.push(bytes.clone());
        for flash in target.stretches(bytes.clone()).filter(|stretch| stretch.kind == MemoryKind::Rom) {
            let (Range { start, end }, all) = (flash.addresses, flash.map.range());
            images.push(
                (start / FLASH_BLOCK * FLASH_BLOCK).max(all.start)..end.next_multiple_of(FLASH_BLOCK).min(all.end),
            );
        }
    }
    let variables = boot_loaders.iter().flat_map(|boot| boot.closed_ram(target)).map(|(_, bytes)| bytes);
    let stacks = boot_loaders.iter().flat_map(BootLoader::stacks).map(|(_, bytes)| bytes);
    let mut areas = Vec::new();
    for range in joined(images) {
        areas.push(ClosedArea::Reserved { name: BOOT_IMAGE, range, is_writable: false });
    }
    for range in joined(variables.collect()) {
        areas.push(ClosedArea::Reserved { name: "$boot_ram", range, is_writable: true });
    }
    areas.extend(stacks.map(ClosedArea::LostAtReset));
    areas
}
