//! Cuts the sections into functions, variables, and the stretches that have no name.

use std::ops::Range;

use c166_abi::joined;

use super::{Bytes, Inventory, Kind, Memory, Piece, Section, Symbol};
use crate::spans::{Spans, span};

/// Bytes of one section that have the same name and stem from the same object.
pub(crate) struct Part<'i> {
    /// The position of its section.
    pub position: usize,
    pub section: &'i Section,
    pub offsets: Range<u32>,
    pub symbol: Option<&'i Symbol>,
    pub piece: Option<&'i Piece>,
    /// A ROM copy counts for what it is a copy of.
    pub bytes: Bytes,
}

impl<'i> Part<'i> {
    pub fn name(&self) -> &'i str {
        self.symbol.map_or(&self.section.name, |symbol| &symbol.name)
    }

    pub fn kind(&self) -> Kind {
        self.symbol.map_or(Kind::Section, |symbol| symbol.kind)
    }

    pub fn addresses(&self) -> Option<Range<u32>> {
        Some(span(self.section.address?.checked_add(self.offsets.start)?, self.offsets.len() as u32))
    }
}

impl Inventory {
    pub(crate) fn parts(&self) -> Vec<Part<'_>> {
        let copies = self.sections.iter().flat_map(|section| &section.copies);
        let sources = joined(copies.map(|copy| span(copy.source, copy.offsets.len() as u32)).collect());
        let sources: Spans<()> = sources.into_iter().map(|range| (range, ())).collect();
        let mut parts = Vec::new();
        for (position, section) in self.sections.iter().enumerate() {
            let copied: Spans<()> = section.copies.iter().map(|copy| (copy.offsets.clone(), ())).collect();
            for mut part in cut(position, section) {
                let counted_elsewhere = part.addresses().map_or(0, |addresses| shared(&sources, addresses));
                part.bytes = Bytes::of(section.memory, part.offsets.len() as u64 - counted_elsewhere);
                let of_copy = if section.memory == Memory::Unknown { Memory::Unknown } else { Memory::Rom };
                part.bytes += Bytes::of(of_copy, shared(&copied, part.offsets.clone()));
                parts.push(part);
            }
        }
        parts
    }
}

/// How many bytes of `range` lie in the `spans`.
fn shared(spans: &Spans<()>, range: Range<u32>) -> u64 {
    let common = |(span, ()): &(Range<u32>, ())| (span.start.max(range.start)..span.end.min(range.end)).len() as u64;
    spans.within(range.clone()).map(common).sum()
}

fn cut(position: usize, section: &Section) -> Vec<Part<'_>> {
    // Where several hold a byte, the one that begins last wins, and of those the first in its list.
    let symbols: Spans<_> = section.symbols.iter().enumerate().rev().map(|(at, it)| (it.offsets.clone(), at)).collect();
    let pieces: Spans<_> = section.pieces.iter().enumerate().rev().map(|(at, it)| (it.offsets.clone(), at)).collect();
    let ranges = symbols.all().iter().chain(pieces.all()).map(|(range, _)| range);
    let mut edges: Vec<_> = ranges.flat_map(|range| [range.start, range.end]).chain([0, section.size]).collect();
    edges.retain(|&edge| edge <= section.size);
    edges.sort_unstable();
    edges.dedup();

    let (mut parts, mut last_owners) = (Vec::<Part<'_>>::new(), None);
    for pair in edges.windows(2) {
        let (symbol, piece) = (symbols.at(pair[0]).next_back().copied(), pieces.at(pair[0]).next_back().copied());
        // A function or variable belongs whole to the object that its first byte stems from.
        let owners = Some((symbol, if symbol.is_some() { None } else { piece }));
        match parts.last_mut() {
            Some(last) if owners == last_owners => last.offsets.end = pair[1],
            _ => parts.push(Part {
                position,
                section,
                offsets: pair[0]..pair[1],
                symbol: symbol.map(|at| &section.symbols[at]),
                piece: piece.map(|at| &section.pieces[at]),
                bytes: Bytes::default(),
            }),
        }
        last_owners = owners;
    }
    parts
}
