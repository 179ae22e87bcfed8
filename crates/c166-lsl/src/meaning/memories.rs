//! The memories, and where the core's bus shows them.

use c166_abi::{Linear, MEMORY_SIZE};

use super::chip::Chip;
use super::maps::{Bus, Level, Stretch};
use super::values::{POSITIVE_SIZES, Settings};
use super::{Reader, Result, merge};
use crate::messages::{BAD_VALUE, CONFLICT, NO_EFFECT, NO_ROM};
use crate::syntax::tree::{Kind, MemoryRef, Name, Node, Value};
use crate::{Device, Memory, MemoryId, MemoryKind, MemoryMap, Priorities};

impl<'a> Reader<'a> {
    pub(super) fn memories(&mut self, chip: &Chip<'a>, buses: &[Bus<'a>], core_bus: usize) -> Result {
        let on_chip = merge(chip.derivative.iter().flat_map(|node| node.children(Kind::Memory)));
        let on_board = merge(self.top_level(Kind::Memory));
        if let Some([first, second, ..]) = on_board.iter().map(Vec::as_slice).find(|parts| parts.len() > 1) {
            let error = self.error(CONFLICT, second.span, format!("memory `{}` is defined twice", first.name().text));
            return Err(self.with_other(error, first.span, "the first definition"));
        }
        // The on-chip memories come first, so these are their indices.
        let sources = &self.preprocessor.sources;
        let is_sized_by_device_file = |&index: &usize| sources.is_built_in(Settings(&on_chip[index]).span("size"));
        let of_device_file: Vec<_> = (0..on_chip.len()).filter(is_sized_by_device_file).map(MemoryId).collect();
        let mut pieces = 0;
        for (level, memories) in [(Level::Chip, on_chip), (Level::Board, on_board)] {
            for parts in &memories {
                let mut memory = self.unmapped_memory(Settings(parts), level)?;
                let mut maps: Vec<_> = Settings(parts).maps().collect();
                // Of two maps of the same bytes, the reserved one is the mirror.
                maps.sort_by_key(|map| Settings::of(map).has("reserved"));
                for map in maps {
                    let bus = self.destination_bus(buses, map, level)?;
                    let stretch = self.memory_stretch(&memory, self.mau(Settings(parts))?, map, buses[bus].mau)?;
                    for stretch in self.follow(buses, bus, stretch, core_bus, map.span)? {
                        self.add_map(&mut memory, map, stretch)?;
                        self.check_pieces(pieces + memory.maps.len(), map.span)?;
                    }
                }
                self.warn_of_idle_settings(Settings(parts), &memory)?;
                pieces += memory.maps.len().max(1);
                self.check_pieces(pieces, memory.span)?;
                self.target.memories.push(memory);
            }
        }
        self.allow_for_unknown_variant(&of_device_file);
        self.check_overlap()?;
        self.check_rom()
    }

    fn warn_of_idle_settings(&mut self, settings: Settings<'_, 'a>, memory: &Memory) -> Result {
        if memory.maps.is_empty() {
            self.warn(NO_EFFECT, memory.span, format!("no map leads from the core to memory `{}`", memory.name));
        }
        if memory.fill.is_some() && memory.kind == MemoryKind::Ram {
            self.warn(NO_EFFECT, settings.span("fill"), "`fill` has no effect on RAM, which the image does not hold");
        }
        if self.number::<u32>(settings, "write_unit", POSITIVE_SIZES)?.is_some_and(|unit| unit > 1) {
            let text = "`write_unit` has no effect: sections are not padded to it, but `fill` closes all gaps";
            self.warn(NO_EFFECT, settings.span("write_unit"), text);
        }
        Ok(())
    }

    fn unmapped_memory(&mut self, settings: Settings<'_, 'a>, level: Level) -> Result<Memory> {
        let Some(&Value::MemoryType { reserved, kind }) = settings.value("type") else {
            return Err(self.lacks(settings, "type"));
        };
        let bits = self.required::<u64>(settings, "size", 1..=1 << 28)? * self.mau(settings)?;
        let speed = self.priority(settings, "speed")?.unwrap_or(1);
        let name = settings.last().name().text;
        Ok(Memory {
            name: if level == Level::Chip { [&self.target.processor, ":", name].concat() } else { name.into() },
            kind,
            reserved,
            size: (bits / 8) as u32,
            priorities: self.priorities(settings, Priorities { data: speed, code: speed })?,
            fill: self.fill_pattern(settings)?,
            maps: Vec::new(),
            span: settings.last().span,
        })
    }

    pub(super) fn priorities(&self, settings: Settings<'_, 'a>, inherited: Priorities) -> Result<Priorities> {
        let data = self.priority(settings, "priority")?;
        let code = self.priority(settings, "exec_priority")?.or(data);
        Ok(Priorities { data: data.unwrap_or(inherited.data), code: code.unwrap_or(inherited.code) })
    }

    fn memory_stretch(&self, memory: &Memory, mau: u64, map: &'a Node<'a>, bus_mau: u64) -> Result<Stretch> {
        let bits = u64::from(memory.size) * 8;
        let stretch = self.stretch(map, mau, bus_mau, Some(bits / mau))?;
        if stretch.from + stretch.size > bits {
            let (end, size) = ((stretch.from + stretch.size) / 8, memory.size);
            let text = format!("this map reaches to offset {end:#x}, but memory `{}` has {size:#x} bytes", memory.name);
            let hint = "in a memory, src_offset is the offset in the chip and dest_offset the address on the bus";
            return Err(self.error(BAD_VALUE, map.span, text).hint(hint));
        }
        Ok(stretch)
    }

    /// Adds `stretch` in pieces, each of which is wholly a mirror or not at all.
    fn add_map(&self, memory: &mut Memory, map: &'a Node<'a>, stretch: Stretch) -> Result {
        if !stretch.is_whole_bytes() || (stretch.to + stretch.size) / 8 > MEMORY_SIZE.into() {
            let (start, end) = (stretch.to / 8, (stretch.to + stretch.size) / 8);
            let text = format!("this map covers {start:#x} .. {end:#x}, but must cover whole bytes below 16M");
            return Err(self.error(BAD_VALUE, map.span, text));
        }
        let settings = Settings::of(&map);
        let (first, end) = ((stretch.from / 8) as u32, ((stretch.from + stretch.size) / 8) as u32);
        let (mut offset, earlier) = (first, memory.maps.len());
        while offset < end {
            let shown =
                || memory.maps[..earlier].iter().filter(|map| !map.mirror).map(|map| map.offset..map.offset + map.size);
            let covering = shown().find(|range| range.contains(&offset)).map(|range| range.end);
            let stop = covering.or_else(|| shown().map(|range| range.start).filter(|&start| start > offset).min());
            let size = stop.unwrap_or(end).min(end) - offset;
            memory.maps.push(MemoryMap {
                name: map.name.map(|name| name.text.into()),
                linear: Linear((stretch.to / 8) as u32 + (offset - first)),
                offset,
                size,
                reserved: memory.reserved || settings.has("reserved"),
                mirror: covering.is_some(),
                priorities: self.priorities(settings, memory.priorities)?,
            });
            offset += size;
        }
        Ok(())
    }

    fn check_overlap(&self) -> Result {
        let memories = self.target.memories.iter().enumerate();
        let mut ranges: Vec<_> =
            memories.flat_map(|(id, memory)| memory.maps.iter().map(move |map| (map.range(), id))).collect();
        ranges.sort_by_key(|(range, _)| range.start);
        let Some(pair) = ranges.windows(2).find(|pair| pair[1].0.start < pair[0].0.end) else { return Ok(()) };
        let (start, end) = (pair[1].0.start, pair[0].0.end.min(pair[1].0.end));
        let [first, second] = [pair[0].1.min(pair[1].1), pair[0].1.max(pair[1].1)].map(|id| &self.target.memories[id]);
        let text = format!("memories `{}` and `{}` both lie at {start:#x} .. {end:#x}", first.name, second.name);
        let hint =
            "give the memory one map for each side of what hides it, or define __MEMORY to replace the chip's own";
        Err(self.with_other(self.error(CONFLICT, second.span, text), first.span, "the other memory").hint(hint))
    }

    fn check_rom(&self) -> Result {
        if !self.needs_rom || self.target.memories.iter().any(|memory| memory.kind != MemoryKind::Ram) {
            return Ok(());
        }
        let Device { processor, derivative, .. } = &self.target;
        // The upper half of segment 0 belongs to the chip's RAMs and registers.
        let block = format!(
            "describe the board's ROM in a script (-d FILE), with its own size and addresses:\n\
             #include <default.lsl>\n\
             memory ext_rom\n\
             {{\n    \
                 mau = 8; type = rom; size = 256k;\n    \
                 map (dest = bus:{processor}:address, src_offset = 0, dest_offset = 0, size = 32k);\n    \
                 map (dest = bus:{processor}:address, src_offset = 64k, dest_offset = 64k, size = 192k);\n\
             }}"
        );
        Err(NO_ROM.says(format!("chip `{derivative}` has no ROM here, and the scripts add none")).hint(block))
    }

    /// Without a prefix, a memory on the board wins over one on the chip.
    pub(super) fn memory(&self, reference: &MemoryRef<'a>) -> Result<MemoryId> {
        let MemoryRef { processor, memory, .. } = *reference;
        if let Some(processor) = processor.filter(|processor| processor.text != self.target.processor) {
            return Err(self.unknown("processor", processor, [&self.target.processor]));
        }
        let names = || self.target.memories.iter().map(|memory| memory.name.rsplit(':').next().unwrap_or_default());
        let mut matches = names().enumerate().filter(|(_, name)| *name == memory.text).map(|(id, _)| MemoryId(id));
        let found = if processor.is_some() { matches.next() } else { matches.next_back() };
        found.ok_or_else(|| self.unknown("memory", memory, names()))
    }

    /// The maps that a reference means: those of its name, or else all but the mirrors.
    pub(super) fn maps_of(&self, id: MemoryId, name: Option<Name<'a>>) -> Result<impl Iterator<Item = &MemoryMap>> {
        let maps = &self.target.memory(id).maps;
        let is_meant = move |map: &&MemoryMap| name.map_or(!map.mirror, |name| map.name.as_deref() == Some(name.text));
        match name {
            Some(name) if !maps.iter().any(|map| is_meant(&map)) => {
                Err(self.unknown("map", name, maps.iter().filter_map(|map| map.name.as_deref())))
            }
            _ => Ok(maps.iter().filter(is_meant)),
        }
    }
}
