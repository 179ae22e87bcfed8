//! `--checksum`: which bytes of the image each covers, and which take its value.

use std::ops::Range;

use c166_abi::MEMORY_SIZE;
use c166_diag::Diagnostic;
use c166_lsl::MemoryKind;

use super::checksum_room;
use super::fills::{self, Unfillable};
use super::layout::Layout;
use crate::messages::{BAD_CHECKSUM, CHECKSUM_GAP};
use crate::units::Init;

pub struct ChecksumRequest<'a> {
    /// Its place as the user has written it.
    pub name: &'a str,
    pub symbol: Option<&'a str>,
    /// Counts from `symbol`, or else from address 0.
    pub offset: u32,
    /// The bytes of its value.
    pub size: u32,
    pub ranges: Vec<Range<Limit<'a>>>,
}

#[derive(Clone, Copy)]
pub enum Limit<'a> {
    Address(u32),
    Symbol(&'a str),
}

/// Addresses in the image.
pub struct ChecksumPlace {
    /// Its position among the requests.
    pub request: usize,
    pub own: Range<u32>,
    /// In the order given, without its own bytes.
    pub covered: Vec<Range<u32>>,
}

fn overlap(a: &Range<u32>, b: &Range<u32>) -> bool {
    a.start < b.end && b.start < a.end
}

impl ChecksumRequest<'_> {
    fn refuse(&self, cause: String) -> Diagnostic {
        BAD_CHECKSUM.says(format!("the checksum at {}: {cause}", self.name))
    }
}

impl ChecksumPlace {
    fn covers(&self, other: &Self) -> bool {
        self.covered.iter().any(|range| overlap(range, &other.own))
    }
}

/// Fills the gaps in the ranges with `fill`. Returns the checksums, each after those that it covers.
pub(super) fn place(
    layout: &mut Layout<'_>,
    requests: &[ChecksumRequest<'_>],
    fill: Option<u8>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<ChecksumPlace> {
    let name = |place: &ChecksumPlace| requests[place.request].name;
    let mut waiting: Vec<ChecksumPlace> = Vec::new();
    // One may cover another whose bytes are only made here.
    let own_bytes: Vec<_> = requests.iter().map(|request| own_bytes(layout, request)).collect();
    for (position, (request, own)) in requests.iter().zip(own_bytes).enumerate() {
        match own.and_then(|own| place_one(layout, position, request, own, fill)) {
            Ok(place) => {
                if let Some(other) = waiting.iter().find(|other| overlap(&other.own, &place.own)) {
                    let text = format!("the checksums at {} and {} share their bytes", name(other), name(&place));
                    diagnostics.push(BAD_CHECKSUM.says(text));
                }
                waiting.push(place);
            }
            Err(error) => diagnostics.push(error),
        }
    }

    let mut ordered = Vec::new();
    while let Some(ready) = waiting.iter().position(|place| !waiting.iter().any(|other| place.covers(other))) {
        ordered.push(waiting.remove(ready));
    }
    // Each checksum that is left covers a cycle of checksums. One that no other covers is not itself part of the cycle.
    while let Some(outside) = waiting.iter().position(|place| !waiting.iter().any(|other| other.covers(place))) {
        waiting.remove(outside);
    }
    if !waiting.is_empty() {
        let names: Vec<_> = waiting.iter().map(name).collect();
        diagnostics.push(BAD_CHECKSUM.says(format!("the checksums at {} cover each other", names.join(" and "))));
    }
    ordered
}

fn own_bytes(layout: &mut Layout<'_>, request: &ChecksumRequest<'_>) -> Result<Range<u32>, Diagnostic> {
    let &ChecksumRequest { symbol, offset, size, .. } = request;
    if symbol.is_some() {
        let own = checksum_room::find(layout, symbol, offset, size);
        return own.map_err(|cause| {
            request.refuse(cause).hint(format!("define it as a constant of {} bytes", offset + size))
        });
    }
    let (bytes, hint) = (offset..offset + size, "give the address to a constant, or to a reserved section with a fill");
    if fills::unloaded(layout, bytes.clone()).first() == Some(&bytes) {
        fills::fill(layout, std::slice::from_ref(&bytes), 0)
            .map_err(|Unfillable { address, cause }| request.refuse(format!("{address:#x} {cause}")).hint(hint))?;
    }
    checksum_room::find(layout, symbol, offset, size).map_err(|cause| request.refuse(cause).hint(hint))
}

fn place_one(
    layout: &mut Layout<'_>,
    position: usize,
    request: &ChecksumRequest<'_>,
    own: Range<u32>,
    fill: Option<u8>,
) -> Result<ChecksumPlace, Diagnostic> {
    let mut covered = Vec::new();
    for range in &request.ranges {
        let address = |limit| match limit {
            Limit::Address(address) => Ok(address),
            Limit::Symbol(name) => match layout.symbol_address(name) {
                Some(address) => Ok(address.number()),
                None => Err(request.refuse(format!("{name} has no address"))),
            },
        };
        let (from, to) = (address(range.start)?, address(range.end)?);
        if from >= to || to > MEMORY_SIZE {
            return Err(request.refuse(format!("the range {from:#x}..{to:#x} is empty or leaves the 16 MiB of a C166")));
        }
        for part in in_image(layout, from..to) {
            close_gaps(layout, request.name, part.clone(), fill)?;
            let around_own = [part.start..part.end.min(own.start), part.start.max(own.end)..part.end];
            covered.extend(around_own.into_iter().filter(|part| !part.is_empty()));
        }
    }
    Ok(ChecksumPlace { request: position, own, covered })
}

/// `range`, with the addresses of initialised data replaced by those of its first values.
fn in_image(layout: &Layout<'_>, range: Range<u32>) -> Vec<Range<u32>> {
    let mut copied = Vec::new();
    for (id, unit) in layout.all().filter(|(_, unit)| unit.init == Init::Copied) {
        if let (Some(bytes), Some(copy)) = (layout.bytes(id), unit.copy.and_then(|copy| layout.bytes(copy)))
            && overlap(&bytes, &range)
        {
            copied.push((bytes, copy.start));
        }
    }
    copied.sort_unstable_by_key(|(bytes, _)| bytes.start);

    let (mut parts, mut next) = (Vec::new(), range.start);
    for (bytes, copy) in copied {
        let (start, end) = (bytes.start.max(range.start), bytes.end.min(range.end));
        parts.extend([next..start, copy + (start - bytes.start)..copy + (end - bytes.start)]);
        next = end;
    }
    parts.push(next..range.end);
    parts.retain(|part| !part.is_empty());
    parts
}

fn close_gaps(layout: &mut Layout<'_>, name: &str, range: Range<u32>, fill: Option<u8>) -> Result<(), Diagnostic> {
    let gaps = fills::unloaded(layout, range);
    let Some(Range { start, end }) = gaps.first() else { return Ok(()) };
    let Some(byte) = fill else {
        let text = format!("the checksum at {name} covers {start:#x}..{end:#x}, where the image has no bytes");
        let memory = layout.memory_at(*start).map(|(memory, _)| layout.script().target.memory(memory));
        return Err(CHECKSUM_GAP.says(text).hint(match memory.map(|memory| memory.kind) {
            Some(MemoryKind::Ram) => "that is RAM; for the ROM copy of a section S, cover __lc_cb_S..__lc_ce_S",
            _ => "--fill=0xFF writes the gaps out",
        }));
    };
    fills::fill(layout, &gaps, byte).map_err(|Unfillable { address, cause }| {
        let text = format!("the checksum at {name} has a gap that cannot be filled: {address:#x} {cause}");
        CHECKSUM_GAP.says(text).hint("split the range around it")
    })
}
