//! Stacks, the copy table, the start address, vector tables and reserved ranges.

use std::ops::Range;

use c166_abi::{BIT_RAM, Linear, MEMORY_SIZE, Space};
use hashbrown::HashMap;

use super::values::{POSITIVE_SIZES, SIZES, Settings};
use super::{Reader, Result, merge};
use crate::messages::{CONFLICT, LIMIT, NO_EFFECT, UNSUPPORTED};
use crate::syntax::tree::{Kind, Node, Value, key};
use crate::{
    CopyTable, Destination, ReservedRange, Stack, StackKind, StartAddress, Vector, VectorFill, VectorTable, limits,
};

impl<'a> Reader<'a> {
    /// What is defined again keeps its other settings, and moves to the space of its last definition.
    pub(super) fn setups(&mut self, items: &[(&'a Node<'a>, Option<Space>)]) {
        let (mut nodes, mut spaces) = (Vec::new(), HashMap::new());
        for &(item, space) in items {
            let (members, space) = match item.kind {
                Kind::Setup => (&item.body[..], self.attempt(|reader| reader.space_of(item)).flatten()),
                Kind::Map | Kind::Layout => continue,
                _ => (std::slice::from_ref(item), space),
            };
            let Some(space) = space else { continue };
            nodes.extend(members);
            spaces.extend(members.iter().map(|node| (node.position, space)));
        }
        let of = |kinds: &'static [Kind]| nodes.iter().copied().filter(|node| kinds.contains(&node.kind));
        let ranges = of(&[Kind::ReservedRange]).map(|node| vec![node]).collect();
        let kinds = [&[Kind::Stack, Kind::Heap][..], &[Kind::CopyTable], &[Kind::StartAddress], &[Kind::VectorTable]];
        for parts in kinds.map(|kinds| merge(of(kinds))).into_iter().chain([ranges]).flatten() {
            let settings = Settings(&parts);
            let space = spaces[&settings.last().position];
            self.attempt(|reader| match settings.last().kind {
                Kind::CopyTable => reader.copy_table(settings, space),
                Kind::StartAddress => reader.start_address(settings, space),
                Kind::VectorTable => reader.vector_table(settings, space),
                Kind::ReservedRange => reader.reserved_range(settings, space),
                _ => reader.stack(settings, space),
            });
        }
    }

    pub(super) fn space_of(&self, node: &'a Node<'a>) -> Result<Option<Space>> {
        match Settings::of(&node).value(key::SPACE) {
            Some(Value::Path(path)) => self.named_space(path).map(Some),
            _ => Ok(None),
        }
    }

    /// Refuses what consists of bytes in the space that counts bits.
    fn of_bytes(&self, settings: Settings<'_, 'a>, space: Space) -> Result {
        if space == Space::Bit {
            return Err(self.error(UNSUPPORTED, settings.last().span, "this is not supported in the bit space"));
        }
        Ok(())
    }

    fn stack(&mut self, settings: Settings<'_, 'a>, space: Space) -> Result {
        self.of_bytes(settings, space)?;
        let node = settings.last();
        // The built-in stacks must suit an architecture that extends theirs with a larger `align`.
        let least_align = self.target.space(space).map_or(1, |space| space.align);
        let align = self.power_of_two(settings, "align")?.unwrap_or(1).max(least_align);
        if self.number::<u32>(settings, "threads", 0..=u32::MAX.into())?.is_some() {
            let text =
                "`threads` has no effect: it would change only lk166's estimate, and --stack-root declares a task";
            self.warn(NO_EFFECT, settings.span("threads"), text);
        }
        self.setup.stacks.push(Stack {
            name: node.name().text.into(),
            kind: if node.kind == Kind::Heap { StackKind::Heap } else { StackKind::Stack },
            space,
            min_size: self.required(settings, "min_size", SIZES)?,
            grows: settings.direction("grows").unwrap_or_default(),
            align,
            fixed: settings.has("fixed"),
            id: self.number(settings, "id", 0..=u32::MAX.into())?,
            span: node.span,
        });
        Ok(())
    }

    fn copy_table(&mut self, settings: Settings<'_, 'a>, space: Space) -> Result {
        self.of_bytes(settings, space)?;
        let mut copies = None;
        for setting in
            settings.0.iter().rev().find(|node| Settings::of(node).has("dest")).iter().flat_map(|node| &node.options)
        {
            let Value::Name(name) = setting.value else { continue };
            let named = self.named_space(&[name])?;
            self.of_bytes(settings, named)?;
            if *copies.get_or_insert(named) != named {
                return Err(self.error(
                    UNSUPPORTED,
                    setting.span,
                    "a `dest` for ROM copies in a second space is not supported",
                ));
            }
        }
        self.setup.copy_table = Some(CopyTable {
            space,
            copies: copies.unwrap_or(space),
            align: self.power_of_two(settings, "align")?.unwrap_or(2),
            copy_unit: self.power_of_two(settings, "copy_unit")?.unwrap_or(1),
            paged: settings.has("page"),
            span: settings.last().span,
        });
        Ok(())
    }

    fn run_address(&mut self, settings: Settings<'_, 'a>, space: Space) -> Result<Option<Linear>> {
        self.of_bytes(settings, space)?;
        Ok(match self.placement(settings.get("run_addr"), space)?.map(|placement| placement.place) {
            Some(Destination::Address(address)) => Some(Linear(address)),
            _ => None,
        })
    }

    fn start_address(&mut self, settings: Settings<'_, 'a>, space: Space) -> Result {
        let run_addr = self.run_address(settings, space)?;
        self.setup.start =
            Some(StartAddress { space, symbol: settings.string("symbol"), run_addr, span: settings.last().span });
        Ok(())
    }

    fn reserved_range(&mut self, settings: Settings<'_, 'a>, space: Space) -> Result {
        let Some(Value::Ranges(bounds)) = settings.value(key::VALUE) else { return Ok(()) };
        for mut range in self.ranges(&bounds[0], space)? {
            if space == Space::Bit {
                range = BIT_RAM.start + range.start / 8..BIT_RAM.start + range.end.div_ceil(8);
            }
            let span = settings.last().span;
            let by_chip = self.preprocessor.sources.is_built_in(span);
            self.setup.reserved.push(ReservedRange { space, range, by_chip, span });
        }
        Ok(())
    }

    fn vector_table(&mut self, settings: Settings<'_, 'a>, space: Space) -> Result {
        let node = settings.last();
        let run_addr = self.run_address(settings, space)?.ok_or_else(|| self.lacks(settings, "run_addr"))?;
        let vector_size: u32 = self.required(settings, "vector_size", POSITIVE_SIZES)?;
        let size: u32 = self.required(settings, "size", 1..=((MEMORY_SIZE - run_addr.0) / vector_size).into())?;
        if size + self.setup.vector_tables.iter().map(|table| table.size).sum::<u32>() > limits::VECTORS {
            let text = format!("the vector tables have more than {} entries", limits::VECTORS);
            return Err(self.error(LIMIT, settings.span("size"), text));
        }

        let mut vectors: Vec<Vector> = Vec::new();
        for part in settings.0 {
            let mut own = Vec::new();
            for vector in &part.body {
                let settings = Settings::of(&vector);
                let fill = self.vector_fill(settings)?.ok_or_else(|| self.lacks(settings, "fill"))?;
                let (optional, span) = (settings.has("optional"), vector.span);
                own.extend(self.vector_ids(settings, size)?.into_iter().map(|ids| Vector {
                    ids,
                    fill: fill.clone(),
                    optional,
                    span,
                }));
            }
            // A table that is defined again may change what its entries lead to.
            vectors.retain(|old| own.iter().all(|new| new.ids != old.ids));
            vectors.append(&mut own);
        }
        vectors.sort_by_key(|vector| vector.ids.start);
        if let Some(pair) = vectors.windows(2).find(|pair| pair[1].ids.start < pair[0].ids.end) {
            let error = self.error(CONFLICT, pair[1].span, format!("vector {} is given twice", pair[1].ids.start));
            return Err(self.with_other(error, pair[0].span, "also here"));
        }
        let fill = self.vector_fill(settings)?;
        self.setup.vector_tables.push(VectorTable {
            name: node.name().text.into(),
            space,
            run_addr,
            vector_size,
            size,
            template: settings.string("template"),
            template_symbol: settings.string("template_symbol"),
            vector_prefix: settings.string("vector_prefix").unwrap_or_else(|| ".vector.".into()),
            id_symbol_prefix: settings.string("id_symbol_prefix"),
            fill,
            no_inline: settings.has("no_inline"),
            copy: settings.has("copy"),
            vectors,
            span: node.span,
        });
        Ok(())
    }

    fn vector_ids(&self, settings: Settings<'_, 'a>, size: u32) -> Result<Vec<Range<u32>>> {
        if let Some(Value::Ranges(ranges)) = settings.value("id") {
            return ranges.iter().map(|bounds| self.range(bounds, size)).collect();
        }
        let id: u32 = self.required(settings, "id", 0..=i64::from(size) - 1)?;
        Ok(std::iter::once(id..id + 1).collect())
    }

    fn vector_fill(&mut self, settings: Settings<'_, 'a>) -> Result<Option<VectorFill>> {
        Ok(Some(match settings.value("fill") {
            Some(Value::Name(handler)) => VectorFill::Handler(handler.text.into()),
            Some(Value::Loop(None)) => VectorFill::Loop(0),
            Some(Value::Loop(Some(offset))) => {
                VectorFill::Loop(self.within(offset, "the offset", -SIZES.end()..=*SIZES.end())?)
            }
            Some(Value::Bytes(formulas)) => VectorFill::Bytes(self.bytes(formulas)?),
            _ => return Ok(None),
        }))
    }
}
