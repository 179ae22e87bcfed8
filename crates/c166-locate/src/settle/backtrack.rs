//! The complete search for a few items among which there are groups.
//!
//! Any layout can be pushed down until nothing moves without leaving its page or DPP window. So it is enough to try the
//! items in every order, each at its lowest address, and once for each page where it is the first of a page set.

use hashbrown::HashSet;

use crate::Page;
use crate::board::{Board, FirstFit, seat_without_bytes};
use crate::chart::Piece;
use crate::groups::block::{Laid, greatest, lay};
use crate::groups::{Branch, Form, Node};
use crate::range_set::{Span, common, encloses, scramble};
use crate::shape::EVERYWHERE;

const MOST_ITEMS: usize = 64;

/// How many orders of its members an unordered block is tried in.
const MOST_ORDERS: usize = 120;

/// What it costs to find an item's lowest address.
const STEPS_OF_A_LOOK: u64 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Found,
    Impossible,
    Undecided,
}

impl Board<'_> {
    /// Places `bundles` and `singles` anew, and uses up `steps`. Unless it finds a layout, nothing changes.
    pub(crate) fn backtrack(&mut self, bundles: &[usize], singles: &[usize], steps: &mut u64) -> Outcome {
        let plan = self.plan;
        let members = bundles.iter().flat_map(|&bundle| &plan.groups.bundles[bundle].items);
        let items: Vec<usize> = members.chain(singles).copied().take(MOST_ITEMS + 1).collect();
        if items.len() > MOST_ITEMS || *steps == 0 {
            return Outcome::Undecided;
        }
        // Starting costs a copy of the board.
        *steps = steps.saturating_sub(plan.items.len() as u64);
        let rises = |&item: &usize| plan.class(item).eligible().is_sorted_by_key(|piece| piece.position);
        let mut search = Search {
            board: self.clone(),
            bundles,
            units: Vec::new(),
            by_piece: !items.iter().all(rises),
            seen: HashSet::new(),
            is_complete: true,
            steps,
        };
        for &bundle in bundles {
            search.board.unsettle(bundle);
            plan.groups.bundles[bundle].roots.iter().for_each(|root| search.add_units(root, &[], false));
        }
        for &item in singles {
            search.board.lift(item);
            search.add_units(&Node::Leaf(item), &[], false);
        }
        if search.extend(0) {
            bundles.iter().for_each(|&bundle| search.board.settled[bundle] = true);
            bundles.iter().for_each(|&bundle| search.board.close_gaps(bundle));
            *self = search.board;
            Outcome::Found
        } else if search.is_complete && *search.steps != 0 {
            Outcome::Impossible
        } else {
            Outcome::Undecided
        }
    }
}

/// What one move places: an item, or a block in one of its orders.
struct Unit {
    orders: Vec<Node>,
    /// The items that must lie below it.
    after: Vec<usize>,
    in_sequence: bool,
    is_placed: bool,
}

/// A place in a laid-out block, and the least address that its item must have.
type Objection = (usize, u64);

struct Move {
    unit: usize,
    order: usize,
    seats: Vec<(usize, Piece)>,
}

struct Search<'a, 'p> {
    board: Board<'p>,
    bundles: &'a [usize],
    units: Vec<Unit>,
    /// Whether a higher address can be a lower position, as among the DPP windows.
    by_piece: bool,
    /// The fingerprints of the partial layouts met.
    seen: HashSet<u64>,
    is_complete: bool,
    steps: &'a mut u64,
}

impl Search<'_, '_> {
    fn add_units(&mut self, node: &Node, after: &[usize], in_sequence: bool) {
        match node {
            Node::Branch(branch) if !branch.form.is_rigid() => {
                let mut after = after.to_vec();
                for child in &branch.children {
                    self.add_units(child, &after, in_sequence || branch.ordered);
                    if branch.ordered {
                        after.extend(child.items());
                    }
                }
            }
            _ if node.items().iter().any(|&item| self.board.plan.items[item].fixed.is_some()) => {}
            _ => {
                let orders = orders(node);
                self.is_complete &= orders.len() <= MOST_ORDERS;
                self.units.push(Unit { orders, after: after.to_vec(), in_sequence, is_placed: false });
            }
        }
    }

    fn extend(&mut self, fingerprint: u64) -> bool {
        if self.units.iter().all(|unit| unit.is_placed) {
            return self.bundles.iter().all(|&bundle| self.board.obeys(bundle));
        }
        if !self.seen.insert(fingerprint) {
            return false;
        }
        let mut moves = Vec::new();
        for unit in 0..self.units.len() {
            let own = if self.units[unit].is_placed { continue } else { self.moves(unit) };
            if own.is_empty() {
                return false;
            }
            if self.units[unit].after.iter().all(|&item| self.board.addresses(item).is_some()) {
                moves.extend(own);
            }
        }
        moves.into_iter().any(|next| self.try_move(&next, fingerprint))
    }

    fn try_move(&mut self, next: &Move, fingerprint: u64) -> bool {
        let bundle = self.board.plan.items[next.seats[0].0].bundle.map(|bundle| bundle as usize);
        let gaps_before = bundle.map_or(0, |bundle| self.board.closed[bundle].len());
        next.seats.iter().for_each(|&(item, seat)| self.board.put(item, seat));
        self.board.close_gaps_in(&self.units[next.unit].orders[next.order]);
        self.units[next.unit].is_placed = true;
        if *self.steps != 0 && self.extend(fingerprint.wrapping_add(self.mark(next))) {
            return true;
        }
        self.units[next.unit].is_placed = false;
        if let Some(bundle) = bundle {
            self.board.open_gaps_from(bundle, gaps_before);
        }
        next.seats.iter().for_each(|&(item, _)| self.board.lift(item));
        false
    }

    /// What a move adds to the fingerprint. The edges between neighbours cancel, so their order leaves no trace.
    fn mark(&self, next: &Move) -> u64 {
        let groups = &self.board.plan.groups;
        next.seats.iter().fold(0, |sum: u64, &(item, seat)| {
            let pages = groups.sets_of(item).iter().map(|&set| u64::from(groups.sets[set].page_size));
            let is_exact = self.units[next.unit].in_sequence || next.seats.len() > 1 || seat.size == 0;
            let grain = pages.min().unwrap_or(u64::MAX);
            let what_matters = if is_exact { seat.address } else { seat.address / grain };
            let bytes = scramble(seat.positions().end).wrapping_sub(scramble(seat.position));
            sum.wrapping_add(bytes).wrapping_add(scramble(!((item as u64) << 32 | what_matters)))
        })
    }

    fn moves(&mut self, unit: usize) -> Vec<Move> {
        let own = &self.units[unit];
        let floor = own.after.iter().filter_map(|&item| Some(self.board.addresses(item)?.end)).max().unwrap_or(0);
        let mut moves = Vec::new();
        for (order, node) in own.orders.iter().enumerate() {
            let mut start = Some(floor);
            while let Some(from) = start.filter(|_| *self.steps != 0) {
                let mut laid = Laid::new();
                lay(node, &self.board.plan.items, from, &mut laid);
                *self.steps = self.steps.saturating_sub(STEPS_OF_A_LOOK * (laid.len() * laid.len()) as u64);
                start = match self.seats(node, &laid) {
                    Ok(seats) => {
                        let edge = |(place, &(item, seat))| Some((place, self.next_zone(item, seat)?));
                        let edges = seats.iter().enumerate().filter_map(edge);
                        let next = edges.map(|edge| self.start_for(node, from, edge)).min();
                        moves.push(Move { unit, order, seats });
                        next
                    }
                    Err(objection) => objection.map(|objection| self.start_for(node, from, objection)),
                };
            }
        }
        moves
    }

    /// An error without an objection means that no higher start will do either.
    fn seats(&self, node: &Node, laid: &Laid) -> Result<Vec<(usize, Piece)>, Option<Objection>> {
        let plan = self.board.plan;
        let mut seats = Vec::with_capacity(laid.len());
        for (place, &(item, address)) in laid.iter().enumerate() {
            let (shape, pieces) = (plan.items[item].shape(), plan.class(item).eligible());
            let room = common(&self.page_room(item), &(address..EVERYWHERE.end));
            let seat = match shape.size {
                0 => seat_without_bytes(pieces, &room, shape.align),
                _ => FirstFit::new(pieces, room, false).find(&self.board, shape),
            };
            let seat = seat.ok_or(None)?;
            if seat.address != address {
                return Err(Some((place, seat.address)));
            }
            for set in plan.groups.sets_of(item) {
                let first = laid.iter().position(|&(mate, _)| plan.groups.sets_of(mate).contains(set)).unwrap_or(place);
                let page = Page::whole(plan.groups.sets[*set].page_size).around(laid[first].1);
                if !encloses(&page, &seat.addresses()) {
                    return Err(Some((first, page.end)));
                }
            }
            seats.push((item, seat));
        }
        match self.board.intruder(node, laid) {
            Some((first, taken)) => Err(laid.iter().position(|it| it.0 == first).map(|place| (place, taken + 1))),
            None => Ok(seats),
        }
    }

    /// The addresses that the placed members of its page sets leave an item.
    fn page_room(&self, item: usize) -> Span {
        let pages = self.board.plan.groups.sets_of(item).iter().filter_map(|&set| self.board.page_of(set));
        pages.fold(EVERYWHERE, |room, page| common(&room, &page))
    }

    /// The next address from which on a seat is a choice of its own, and not just a worse one.
    fn next_zone(&self, item: usize, seat: Piece) -> Option<u64> {
        let plan = self.board.plan;
        let open_sets = plan.groups.sets_of(item).iter().filter(|&&set| self.board.page_of(set).is_none());
        let pages = open_sets.map(|&set| Page::whole(plan.groups.sets[set].page_size).around(seat.address).end);
        let pieces = plan.class(item).eligible().iter().map(|piece| piece.address);
        pages.chain(pieces.filter(|&address| self.by_piece && address > seat.address)).min()
    }

    /// The lowest start above `start` that brings the item in `place` to `address` or beyond.
    fn start_for(&self, node: &Node, start: u64, (place, address): Objection) -> u64 {
        let falls_short = |start: u64| {
            let mut laid = Laid::new();
            lay(node, &self.board.plan.items, start, &mut laid);
            laid[place].1 < address
        };
        if place == 0 { address } else { greatest(start..address, falls_short) + 1 }
    }
}

/// A block in every order that its groups allow, or in one more than [`MOST_ORDERS`].
fn orders(node: &Node) -> Vec<Node> {
    let Node::Branch(branch) = node else { return vec![node.clone()] };
    let is_free = branch.form == Form::Block && !branch.ordered;
    let mut rows: Vec<Vec<Node>> = vec![Vec::new()];
    for (count, child) in branch.children.iter().enumerate() {
        let (forms, places) = (orders(child), if is_free { 0..count + 1 } else { count..count + 1 });
        let choices = || forms.iter().flat_map(|form| places.clone().rev().map(move |place| (form, place)));
        let with =
            |row: &[Node], form: &Node, place| [&row[..place], std::slice::from_ref(form), &row[place..]].concat();
        let longer = rows.iter().flat_map(|row| choices().map(|(form, place)| with(row, form, place)));
        rows = longer.take(MOST_ORDERS + 1).collect();
    }
    rows.into_iter().map(|children| Node::Branch(Branch { children, ..*branch })).collect()
}
