//! The relocated bytes of sections and vectors, and the sites that the addresses in them mean.

use std::ops::Range;
use std::sync::OnceLock;

use c166_image::Image;
use c166_isa::{Flow, Goal, decode};
use c166_layout::{Address, Jump, Kind, UnitId};
use c166_resolve::{ById, FileId, SectionId, Target};
use hashbrown::HashMap;

use crate::figures::INTERRUPT_FRAME;
use crate::sites::{Block, Site, Sites};

pub struct Text {
    pub block: Block,
    /// Where it runs.
    pub address: u32,
    pub bytes: Vec<u8>,
    /// The relocations that name a symbol, by rising offset. An address alone would not tell folded sections apart.
    mentions: Vec<Mention>,
    /// In a vector: what the template symbol stands for.
    handler: Option<Site>,
}

#[derive(Clone, Copy)]
struct Mention {
    offset: u32,
    /// `None` for the template symbol.
    file: Option<FileId>,
    symbol: u32,
}

#[derive(Clone, Copy)]
pub enum Reference {
    Symbol(Target),
    /// The template symbol.
    Handler(Site),
}

/// Any thread may ask for a text, and the first one makes it.
pub struct Texts<'i> {
    pub sites: &'i Sites<'i>,
    image: Option<&'i Image<'i>>,
    sections: ById<SectionId, OnceLock<Option<Text>>>,
    vectors: HashMap<UnitId, Text>,
}

impl<'i> Texts<'i> {
    pub fn new(sites: &'i Sites<'i>, image: Option<&'i Image<'i>>) -> Self {
        let of_vector = |(unit, _)| Some((unit, Text::of_vector(sites, image?, unit)?));
        let vectors = sites.layout.units.all.with_ids().filter_map(of_vector).collect();
        Self { sites, image, sections: sites.program.sections.ids().map(|_| OnceLock::new()).collect(), vectors }
    }

    /// `None` if the link has no bytes for it.
    pub fn of(&self, block: Block) -> Option<&Text> {
        match block {
            Block::Section(section) => {
                self.sections[section].get_or_init(|| Text::of_section(self.sites, self.image?, section)).as_ref()
            }
            Block::Vector(unit) => self.vectors.get(&unit),
        }
    }

    /// The target of the instruction at `offset`, if that always jumps.
    pub fn jump_at(&self, block: Block, offset: u32) -> Option<Site> {
        let text = self.of(block)?;
        let instruction = decode(text.bytes.get(offset as usize..)?)?;
        match instruction.flow(text.address + offset) {
            Flow::Jump { target: Goal::Address(address), conditional: false } => {
                Some(text.site_of(self.sites, address, offset..offset + instruction.size() as u32))
            }
            _ => None,
        }
    }

    /// Whether an instruction that begins at one of `offsets` is never followed by the next.
    pub fn ends_flow(&self, block: Block, mut offsets: Range<u32>) -> bool {
        let Some(text) = self.of(block) else { return false };
        while let Some(instruction) =
            text.bytes.get(offsets.start as usize..).and_then(decode).filter(|_| !offsets.is_empty())
        {
            if matches!(instruction.flow(0), Flow::Return { .. } | Flow::Reset | Flow::Jump { conditional: false, .. })
            {
                return true;
            }
            offsets.start += instruction.size() as u32;
        }
        false
    }

    /// Whether it begins with instructions of which one jumps, calls or returns.
    pub fn changes_flow(&self, block: Block) -> bool {
        let Some(text) = self.of(block) else { return false };
        flows(&text.bytes).any(|flow| matches!(flow, Flow::Jump { .. } | Flow::Call { .. } | Flow::Return { .. }))
    }

    /// Whether the bytes from `offset` on are instructions, of which the first return is a RETI.
    pub fn leads_to_reti(&self, block: Block, offset: u32) -> bool {
        let Some(text) = self.of(block) else { return false };
        let rest = text.bytes.get(offset as usize..).unwrap_or_default();
        let first_return = flows(rest).find(|flow| matches!(flow, Flow::Return { .. }));
        first_return == Some(Flow::Return { popped: INTERRUPT_FRAME })
    }

    /// Whether the words at `offsets` are all zero, erased or NOP.
    pub fn is_padding(&self, block: Block, offsets: Range<u32>) -> bool {
        let Some(text) = self.of(block) else { return false };
        let words = text.bytes.get(offsets.start as usize..).unwrap_or_default().as_chunks().0;
        words.iter().take(offsets.len() / 2).all(|word| matches!(word, [0x00, 0x00] | [0xFF, 0xFF] | [0xCC, 0x00]))
    }
}

impl Text {
    fn of_section(sites: &Sites<'_>, image: &Image<'_>, section: SectionId) -> Option<Self> {
        let (extent, unit) = (sites.extent(section)?, sites.unit_of(section)?);
        let (&Kind::Input(stand_in), true) = (&unit.kind, sites.has_bytes(section)) else { return None };
        let size = sites.program.sections[section].size;
        let bytes = match image.bytes.find(extent.start..extent.start + size) {
            Some(loaded) if unit.is_loaded() => image.bytes.bytes()[loaded].to_vec(),
            // The image has code that runs in RAM only as a copy.
            _ => {
                let mut bytes = vec![0; size as usize];
                image.relocator().section(stand_in, extent.start, &mut bytes);
                bytes
            }
        };
        Some(Self {
            block: Block::Section(section),
            address: extent.start,
            bytes,
            mentions: mentions(sites, section, None),
            handler: None,
        })
    }

    fn of_vector(sites: &Sites<'_>, image: &Image<'_>, unit: UnitId) -> Option<Self> {
        let Kind::Vector(vector) = sites.layout.unit(unit).kind else { return None };
        if let Jump::Bytes(pattern) = vector.jump {
            let bytes = pattern.iter().copied().cycle().take(vector.table.vector_size as usize).collect();
            return Some(Self {
                block: Block::Vector(unit),
                address: vector.address(),
                bytes,
                mentions: Vec::new(),
                handler: None,
            });
        }
        let (template, handler) = (vector.template?, sites.handler_of(vector)?);
        let address = sites.address_of(handler);
        let mut bytes = vec![0; sites.program.sections[template].size as usize];
        image.relocator().template(template, vector, address.map(Address::Byte), &mut bytes);
        let mentions = mentions(sites, template, vector.table.template_symbol.as_deref());
        Some(Self { block: Block::Vector(unit), address: vector.address(), bytes, mentions, handler: Some(handler) })
    }

    /// The site that the bytes at `offsets` mean by `address`.
    pub fn site_of(&self, sites: &Sites<'_>, address: u32, offsets: Range<u32>) -> Site {
        let own = || self.offset_of(address).map(|offset| Site::Inside(self.block, offset));
        self.referred_site(sites, address, offsets).or_else(own).unwrap_or_else(|| sites.at(address))
    }

    /// What the relocations at `offsets` refer to.
    #[inline]
    pub fn references_at(&self, sites: &Sites<'_>, offsets: Range<u32>) -> impl Iterator<Item = Reference> {
        let from = &self.mentions[self.mentions.partition_point(|it| it.offset < offsets.start)..];
        from.iter().take_while(move |it| it.offset < offsets.end).filter_map(|it| match it.file {
            Some(file) => Some(Reference::Symbol(sites.layout.bindings().symbol(file, it.symbol))),
            None => self.handler.map(Reference::Handler),
        })
    }

    #[inline]
    pub fn offset_of(&self, address: u32) -> Option<u32> {
        address.checked_sub(self.address).filter(|&offset| (offset as usize) < self.bytes.len())
    }

    /// The site of `address` in what a relocation at `offsets` refers to.
    fn referred_site(&self, sites: &Sites<'_>, address: u32, offsets: Range<u32>) -> Option<Site> {
        self.references_at(sites, offsets).find_map(|reference| match reference {
            Reference::Handler(site) => Some(site),
            Reference::Symbol(Target::Piece { piece, .. }) => {
                sites.within(sites.program.pieces[piece].section, address)
            }
            // A weak reference that stays undefined is 0.
            Reference::Symbol(other) if sites.layout.address(other).map_or(0, Address::number) == address => {
                sites.of(other)
            }
            Reference::Symbol(_) => None,
        })
    }
}

/// Those of the instructions in `bytes`, up to the first unknown one.
fn flows(mut bytes: &[u8]) -> impl Iterator<Item = Flow> {
    std::iter::from_fn(move || {
        let instruction = decode(bytes)?;
        bytes = &bytes[instruction.size()..];
        Some(instruction.flow(0))
    })
}

fn mentions(sites: &Sites<'_>, section: SectionId, template_symbol: Option<&str>) -> Vec<Mention> {
    let (program, mut all) = (sites.program, Vec::new());
    for piece in program.pieces_of(section) {
        let records = program.input(piece).relocations();
        // Most records of an expression name no symbol.
        all.reserve(records.len() / 2);
        for record in records.iter().filter(|record| record.symbol != 0) {
            let is_handler = template_symbol
                .is_some_and(|name| program.symbol_name(piece.file, record.symbol).is_some_and(|own| own == name));
            let offset = piece.offset.wrapping_add(record.offset);
            all.push(Mention { offset, file: (!is_handler).then_some(piece.file), symbol: record.symbol });
        }
    }
    all.sort_by_key(|mention| mention.offset);
    all
}
