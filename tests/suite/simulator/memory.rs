//! The 16 MiB of a C166: the loaded image, the RAM, and nothing else.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

/// What RAM holds after power-on, so that a variable which is never cleared shows.
pub const JUNK: u8 = 0xA5;

pub struct Memory {
    image: BTreeMap<u32, u8>,
    junk_ram: Vec<Range<u32>>,
    /// More RAM, whose bytes must not be read before they are written or loaded.
    is_undefined_ram: fn(u32) -> bool,
    /// The first address of the byte that an address shows.
    without_mirror: fn(u32) -> u32,
    written: HashMap<u32, u8>,
    /// The address and value of every store, in order.
    pub stores: Vec<(u32, u16)>,
}

impl Memory {
    pub fn new(image: BTreeMap<u32, u8>, ram: impl Iterator<Item = Range<u32>>) -> Self {
        let junk_ram: Vec<_> = ram.collect();
        assert!(junk_ram.iter().all(|ram| image.range(ram.clone()).next().is_none()), "the image has bytes in RAM");
        let (is_undefined_ram, without_mirror) = (|_| false, |address| address);
        Self { image, junk_ram, is_undefined_ram, without_mirror, written: HashMap::new(), stores: Vec::new() }
    }

    pub fn add_undefined_ram(&mut self, is_ram: fn(u32) -> bool, without_mirror: fn(u32) -> u32) {
        (self.is_undefined_ram, self.without_mirror) = (is_ram, without_mirror);
    }

    fn is_junk_ram(&self, address: u32) -> bool {
        self.junk_ram.iter().any(|ram| ram.contains(&address))
    }

    /// A number of `size` bytes: 1 or 2.
    pub fn read(&self, address: u32, size: u32) -> u16 {
        assert!(address.is_multiple_of(size), "a word is read from {address:#x}");
        let byte = |at| {
            let known = self.written.get(&(self.without_mirror)(at)).or_else(|| self.image.get(&at)).copied();
            known.or_else(|| self.is_junk_ram(at).then_some(JUNK)).unwrap_or_else(|| panic!("{at:#x} is undefined"))
        };
        (0..size).map(|at| u16::from(byte(address + at)) << (8 * at)).sum()
    }

    pub fn write(&mut self, address: u32, size: u32, value: u16) {
        assert!(address.is_multiple_of(size), "a word is written to {address:#x}");
        for (at, byte) in (address..address + size).zip(value.to_le_bytes()) {
            assert!((self.is_undefined_ram)(at) || self.is_junk_ram(at), "no RAM is at {at:#x}");
            self.written.insert((self.without_mirror)(at), byte);
        }
        self.stores.push((address, value));
    }
}
