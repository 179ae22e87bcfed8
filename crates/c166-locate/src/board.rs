//! A layout in the making: what is free, and where each item lies.

use hashbrown::HashMap;

use crate::chart::{Piece, clip, holding};
use crate::plan::Plan;
use crate::range_set::{RangeSet, Span, common};
use crate::shape::{EVERYWHERE, Shape, directed};
use crate::{GroupId, Spot};

#[derive(Clone)]
pub(crate) struct Board<'p> {
    pub plan: &'p Plan<'p>,
    /// Positions.
    pub free: RangeSet,
    /// For each item. Those with a fixed address can lie in several pieces, so their `position` means nothing.
    pub seats: Vec<Option<Piece>>,
    /// For each bundle, whether all of it is placed by its rules.
    pub settled: Vec<bool>,
    /// For each bundle, the gaps that its groups with `fill` keep.
    pub closed: Vec<Vec<ClosedGap>>,
}

impl<'p> Board<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let bundles = plan.groups.bundles.len();
        let (free, seats) = (RangeSet::of(plan.chart.all_positions()), vec![None; plan.items.len()]);
        Self { plan, free, seats, settled: vec![false; bundles], closed: vec![Vec::new(); bundles] }
    }

    pub fn put(&mut self, item: usize, seat: Piece) {
        self.free.remove(&seat.positions());
        self.seats[item] = Some(seat);
    }

    /// Frees the bytes of an item, unless its address is fixed.
    pub fn lift(&mut self, item: usize) {
        if self.plan.items[item].fixed.is_none()
            && let Some(seat) = self.seats[item].take()
        {
            self.free.insert(seat.positions());
        }
    }

    /// The addresses of an item. A fixed one has them even if they are at fault, which keeps its group out of the blame.
    pub fn addresses(&self, item: usize) -> Option<Span> {
        self.seats[item].map(|seat| seat.addresses()).or_else(|| self.plan.fixed_addresses(item))
    }

    /// The seat at `address` for `size` bytes of `item`, if its rules allow that and the bytes are free.
    pub fn seat_at(&self, item: usize, address: u64, size: u64) -> Option<Piece> {
        let seat = holding(self.plan.class(item).eligible(), &(address..address + size))?;
        let shape = Shape { size, ..self.plan.items[item].shape() };
        (shape.allows(address) && self.free.contains(&seat.positions())).then_some(seat)
    }

    /// The free parts of `pieces` within `addresses` that have at least `least` bytes.
    pub fn gaps(&self, pieces: &[Piece], addresses: Span, least: u64, falling: bool) -> impl Iterator<Item = Piece> {
        directed(clip(pieces, addresses), falling).flat_map(move |piece| {
            self.free.at_least(least, piece.positions(), falling).map(move |positions| piece.at_positions(&positions))
        })
    }

    /// Places single items by first fit, in the order given. Those that find no room stay unplaced.
    pub fn first_fit(&mut self, items: &[usize]) {
        let plan = self.plan;
        let mut fits: HashMap<u32, Preferences<'_>> = HashMap::new();
        for &item in items {
            let class = plan.class(item);
            let preferences = || Preferences::new(class.choices(), &EVERYWHERE, class.rules.falling);
            let fit = fits.entry(plan.items[item].class).or_insert_with(preferences);
            if let Some(seat) = fit.find(self, plan.items[item].shape()) {
                self.put(item, seat);
            }
        }
    }

    /// Empty items need no free byte, although they get one where there is any.
    pub fn seat_empty(&mut self, items: &[usize]) {
        let plan = self.plan;
        let is_open = |&item: &usize| plan.items[item].size == 0 && self.seats[item].is_none();
        let empty: Vec<usize> = items.iter().copied().filter(is_open).collect();
        self.first_fit(&empty);
        for item in empty {
            let anywhere = || seat_without_bytes(plan.class(item).eligible(), &EVERYWHERE, plan.items[item].align);
            self.seats[item] = self.seats[item].or_else(anywhere);
        }
    }

    /// The single items without a seat, and all items of the bundles that are not settled.
    pub fn unplaced(&self) -> impl Iterator<Item = usize> {
        (0..self.seats.len()).filter(|&item| !self.is_placed(item))
    }

    pub fn is_placed(&self, item: usize) -> bool {
        match self.plan.items[item].bundle {
            Some(bundle) => self.settled[bundle as usize],
            None => self.addresses(item).is_some(),
        }
    }

    pub fn spots(&self) -> Vec<Option<Spot>> {
        let requests = &self.plan.problem.requests;
        let spot = |seat: Piece, space| self.plan.chart.spot(space, seat.address, seat.size);
        self.seats.iter().zip(requests).map(|(seat, request)| seat.map(|seat| spot(seat, request.space))).collect()
    }
}

/// First fit in some bytes, for a run of items with one page rule during which nothing is freed.
pub(crate) struct FirstFit<'a> {
    pieces: &'a [Piece],
    addresses: Span,
    falling: bool,
    /// By size and alignment, the addresses still worth a look. Without it, each item would stumble anew over every gap
    /// that is long enough but badly aligned.
    remaining: HashMap<(u64, u64), Span>,
}

impl<'a> FirstFit<'a> {
    pub fn new(pieces: &'a [Piece], addresses: Span, falling: bool) -> Self {
        Self { pieces, addresses, falling, remaining: HashMap::new() }
    }

    /// Something empty gets an address with one free byte.
    pub fn find(&mut self, board: &Board<'_>, shape: Shape<'_>) -> Option<Piece> {
        let probe = Shape { size: shape.size.max(1), ..shape };
        let key = (probe.size, probe.align);
        let mut addresses = self.remaining.get(&key).unwrap_or(&self.addresses).clone();
        let mut stumbles = 0;
        let found = board.gaps(self.pieces, addresses.clone(), probe.size, self.falling).find_map(|gap| {
            let address = probe.fit(&gap.addresses(), self.falling);
            if address.is_none() {
                stumbles += 1;
                if self.falling { addresses.end = gap.address } else { addresses.start = gap.addresses().end }
            }
            address.map(|address| gap.part(&(address..address + shape.size)))
        });
        if stumbles > 1 {
            self.remaining.insert(key, addresses);
        }
        found
    }
}

/// First fit in each of a class's choices in turn.
pub(crate) struct Preferences<'a>(Vec<FirstFit<'a>>);

impl<'a> Preferences<'a> {
    pub fn new(choices: impl Iterator<Item = &'a [Piece]>, addresses: &Span, falling: bool) -> Self {
        Self(choices.map(|pieces| FirstFit::new(pieces, addresses.clone(), falling)).collect())
    }

    pub fn find(&mut self, board: &Board<'_>, shape: Shape<'_>) -> Option<Piece> {
        self.0.iter_mut().find_map(|fit| fit.find(board, shape))
    }
}

/// An address for something empty when no byte is free: it may share one.
pub(crate) fn seat_without_bytes(pieces: &[Piece], addresses: &Span, align: u64) -> Option<Piece> {
    let point = Shape { size: 0, align, page: None };
    pieces.iter().find_map(|piece| {
        let address = point.fit(&common(&piece.addresses(), addresses), false)?;
        Some(piece.part(&(address..address)))
    })
}

/// Bytes between the members of a group with `fill`.
#[derive(Clone, Copy)]
pub(crate) struct ClosedGap {
    pub group: GroupId,
    pub piece: Piece,
    /// Nothing in its group can move.
    pub for_good: bool,
}
