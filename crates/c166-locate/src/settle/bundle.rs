//! Places a bundle, all or nothing.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::check::hull;
use crate::Page;
use crate::board::{Board, FirstFit, seat_without_bytes};
use crate::chart::{Piece, clip};
use crate::groups::block::{Laid, greatest, lay, least_size};
use crate::groups::{Branch, Form, Node};
use crate::range_set::{Span, common, encloses, length};
use crate::shape::{EVERYWHERE, Shape, directed, stretches};

/// How many pages a bundle may try, and how many start addresses a block.
const MOST_TRIES: usize = 1 << 12;

#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    pub pins: bool,
    /// Use no lower address. The search varies this.
    pub from: u64,
}

impl Board<'_> {
    /// Places a bundle, whose items may be at their pins already. Returns whether that worked.
    pub(crate) fn settle(&mut self, index: usize, wishes: Wishes) -> bool {
        let plan = self.plan;
        let bundle = &plan.groups.bundles[index];
        let pinned = wishes.pins && bundle.items.iter().any(|&item| plan.request(item).pin.is_some());
        let choices = bundle.items.iter().map(|&item| plan.class(item).choices().count()).max().unwrap_or(0);
        // What follows a given address stays close to it, even in a DPP window.
        let first_choice = if bundle.anchored { choices.saturating_sub(1) } else { 0 };
        let with_pins = pinned.then_some((true, usize::MAX));
        self.open_gaps_from(index, 0);
        let mut attempts = with_pins.into_iter().chain((first_choice..choices.max(1)).map(|choice| (false, choice)));
        self.settled[index] = (pinned && self.stands(index))
            || attempts.any(|(pins, choice)| {
                let mut attempt = Attempt { board: self, pins, choice, pages: HashMap::new(), chosen: Vec::new() };
                attempt.bundle(index, wishes.from)
            });
        if self.settled[index] {
            self.close_gaps(index);
        }
        self.settled[index]
    }

    /// Whether a bundle can stay as it is.
    fn stands(&self, index: usize) -> bool {
        let is_undisturbed = |root: &Node| {
            let laid = root.items().into_iter().filter_map(|item| Some((item, self.addresses(item)?.start)));
            self.intruder(root, &laid.collect()).is_none()
        };
        self.obeys(index) && self.plan.groups.bundles[index].roots.iter().all(is_undisturbed)
    }
}

/// Where the page of a set may be.
#[derive(Clone)]
struct PageChoice {
    allowed: Span,
    chosen: Option<Span>,
}

struct Attempt<'b, 'p> {
    board: &'b mut Board<'p>,
    pins: bool,
    /// Which of their classes' choices the items use.
    choice: usize,
    pages: HashMap<usize, PageChoice>,
    /// The sets whose page this attempt chose, with the direction it came from. The last is blamed for a failure.
    chosen: Vec<(usize, bool)>,
}

impl<'p> Attempt<'_, 'p> {
    fn bundle(&mut self, index: usize, from: u64) -> bool {
        let plan = self.board.plan;
        let bundle = &plan.groups.bundles[index];
        for &set in &bundle.sets {
            let allowed = self.board.page_of(set).unwrap_or(EVERYWHERE);
            self.pages.insert(set, PageChoice { allowed, chosen: None });
        }
        let window = from..EVERYWHERE.end;
        if let [set] = bundle.sets[..]
            && !self.pins
            && self.pages[&set].allowed == EVERYWHERE
            && let Some(page) = self.page_with_gap(set, &window)
        {
            self.pages.insert(set, PageChoice { allowed: page.clone(), chosen: Some(page) });
            if self.roots(index, &window) {
                return true;
            }
            self.pages.insert(set, PageChoice { allowed: EVERYWHERE, chosen: None });
        }
        for _ in 0..MOST_TRIES {
            if self.roots(index, &window) {
                return true;
            }
            let Some((blamed, falling)) = self.chosen.pop() else { break };
            let Some(PageChoice { allowed, chosen: Some(page) }) = self.pages.get_mut(&blamed) else { break };
            *allowed = if falling { allowed.start..page.start } else { page.end..allowed.end };
            if allowed.is_empty() {
                break;
            }
            self.chosen.clear();
            self.pages.values_mut().for_each(|page| page.chosen = None);
        }
        false
    }

    /// Places every tree of a bundle, or none.
    fn roots(&mut self, index: usize, window: &Span) -> bool {
        let roots = &self.board.plan.groups.bundles[index].roots;
        let is_placed = roots.iter().all(|root| self.node(root, window, None).is_some()) && self.board.obeys(index);
        if !is_placed {
            self.board.unsettle(index);
        }
        is_placed
    }

    /// The first page with one gap for all of a set. Finding it spares a try at each page that is nearly full.
    fn page_with_gap(&self, set: usize, window: &Span) -> Option<Span> {
        let plan = self.board.plan;
        let (items, page) = (&plan.groups.sets[set].items, Page::whole(plan.groups.sets[set].page_size));
        let size = items.iter().map(|&item| plan.items[item].size + plan.items[item].align - 1).sum();
        let mut fit = FirstFit::new(self.pieces(items[0]), window.clone(), plan.class(items[0]).rules.falling);
        Some(page.around(fit.find(self.board, Shape { size, align: 1, page: Some(page) })?.address))
    }

    /// Places a tree inside `window`, and returns the addresses it covers. An outer group may set the direction.
    fn node(&mut self, node: &Node, window: &Span, falling: Option<bool>) -> Option<Span> {
        let branch = match node {
            Node::Leaf(item) => {
                return self.leaf(*item, window, falling.unwrap_or(self.board.plan.class(*item).rules.falling));
            }
            Node::Branch(branch) => branch,
        };
        let falling = falling.unwrap_or(branch.falling);
        match branch.form {
            Form::Block | Form::Overlay => self.block(node, window, falling),
            Form::Sequence => self.sequence(branch, window, falling),
            Form::Cluster => self.block(node, window, falling).or_else(|| {
                if branch.ordered {
                    self.sequence(branch, window, falling)
                } else {
                    self.clusters(branch, window, falling)
                }
            }),
            Form::Loose => {
                let mut extents = branch.children.iter().map(|child| self.node(child, window, Some(falling)));
                let first = extents.next()??;
                extents.try_fold(first, |all, own| Some(hull(&all, &own?)))
            }
        }
    }

    fn sequence(&mut self, branch: &Branch, window: &Span, falling: bool) -> Option<Span> {
        let mut all: Option<Span> = None;
        for child in directed(branch.children.iter(), falling) {
            let rest = match &all {
                None => window.clone(),
                Some(all) if falling => window.start..all.start,
                Some(all) => all.end..window.end,
            };
            let own = self.node(child, &rest, Some(falling))?;
            all = Some(all.map_or(own.clone(), |all| hull(&all, &own)));
        }
        all
    }

    /// Fills the largest gap with what fits, then the next largest.
    fn clusters(&mut self, branch: &Branch, window: &Span, falling: bool) -> Option<Span> {
        let items = &self.board.plan.items;
        let mut waiting: Vec<(&Node, u64)> =
            branch.children.iter().map(|child| (child, length(&lay(child, items, 0, &mut Laid::new())))).collect();
        waiting.sort_by_key(|&(_, size)| Reverse(size));
        let mut all: Option<Span> = None;
        let mut place = |this: &mut Self, child: &Node, room: &Span| {
            let own = this.node(child, room, Some(falling))?;
            all = Some(all.as_ref().map_or(own.clone(), |all| hull(all, &own)));
            Some(())
        };
        let first = waiting[0].0.items()[0];
        let mut gaps: Vec<Piece> = self.board.gaps(self.pieces(first), window.clone(), 1, falling).collect();
        gaps.sort_by_key(|gap| Reverse(gap.size));
        gaps.truncate(if self.pins { 0 } else { MOST_TRIES });
        for gap in gaps {
            waiting.retain(|&(child, size)| size > gap.size || place(self, child, &gap.addresses()).is_none());
        }
        waiting.into_iter().try_for_each(|(child, _)| place(self, child, window))?;
        all
    }

    fn leaf(&mut self, item: usize, window: &Span, falling: bool) -> Option<Span> {
        let plan = self.board.plan;
        if let Some(addresses) = plan.fixed_addresses(item) {
            return Some(addresses);
        }
        let shape = plan.items[item].shape();
        let room = common(window, &self.page_room(item));
        self.board.lift(item);
        let at =
            |address: u64| self.board.seat_at(item, address, shape.size).filter(|it| encloses(&room, &it.addresses()));
        let pinned = plan.request(item).pin.filter(|_| self.pins).and_then(|pin| at(pin.address.into()));
        // An empty member, often a marker, stays beside its neighbour.
        let beside = || {
            let has_neighbour = if falling { window.end != EVERYWHERE.end } else { window.start != 0 };
            (shape.size == 0 && has_neighbour).then(|| at(shape.fit(&room, falling)?))?
        };
        let seat = pinned
            .or_else(beside)
            .or_else(|| FirstFit::new(self.pieces(item), room.clone(), falling).find(self.board, shape))
            .or_else(|| (shape.size == 0).then(|| seat_without_bytes(self.pieces(item), &room, shape.align))?);
        let Some(seat) = seat else {
            self.blame_sets_of(item);
            return None;
        };
        self.take(item, seat, falling);
        Some(seat.addresses())
    }

    fn block(&mut self, node: &Node, window: &Span, falling: bool) -> Option<Span> {
        let plan = self.board.plan;
        let members = node.items();
        if members.iter().any(|&item| plan.items[item].fixed.is_some()) {
            return self.board.extent(node);
        }
        members.iter().for_each(|&item| self.board.lift(item));
        let pin = plan.request(members[0]).pin.filter(|_| self.pins);
        let pinned = pin.and_then(|pin| self.try_block(node, pin.address.into(), window));
        let Some((extent, seats)) = pinned.or_else(|| self.find_block(node, &members, window, falling)) else {
            members.iter().for_each(|&item| self.blame_sets_of(item));
            return None;
        };
        seats.into_iter().for_each(|(item, seat)| self.take(item, seat, falling));
        self.board.close_gaps_in(node);
        Some(extent)
    }

    /// Looks for a gap that holds the block: first within one page, where the page rule tears no hole in it.
    fn find_block(&self, node: &Node, members: &[usize], window: &Span, falling: bool) -> Option<SeatedBlock> {
        let plan = self.board.plan;
        let mut pieces = self.pieces(members[0]).to_vec();
        for pair in members.windows(2).filter(|pair| plan.items[pair[0]].class != plan.items[pair[1]].class) {
            pieces = pieces.iter().flat_map(|piece| clip(self.pieces(pair[1]), piece.addresses())).collect();
        }
        let set_page =
            |&item: &usize| Some(Page::whole(plan.groups.sets[*plan.groups.sets_of(item).first()?].page_size));
        let pages = members.iter().flat_map(|item| [plan.items[*item].page, set_page(item)]).flatten();
        let page = pages.min_by_key(|page| page.size);
        let least = least_size(node, &plan.items);
        let end_from = |start: u64| lay(node, &plan.items, start, &mut Laid::new()).end;

        let rooms = [true, false].into_iter().flat_map(|in_one_page| {
            self.board.gaps(&pieces, window.clone(), least, falling).flat_map(move |gap| {
                let gap = gap.addresses();
                stretches(page, gap.clone(), falling).take(MOST_TRIES).map(move |stretch| match falling {
                    _ if in_one_page => stretch,
                    true => gap.start..stretch.end,
                    false => stretch.start..gap.end,
                })
            })
        });
        rooms.filter(|room| length(room) >= least).take(MOST_TRIES).find_map(|room| {
            let start = if falling { greatest(room.clone(), |start| end_from(start) <= room.end) } else { room.start };
            self.try_block(node, start, &room)
        })
    }

    fn try_block(&self, node: &Node, start: u64, room: &Span) -> Option<SeatedBlock> {
        let plan = self.board.plan;
        let mut laid = Laid::new();
        let extent = lay(node, &plan.items, start, &mut laid);
        let mut pages: HashMap<usize, Span> = HashMap::new();
        let seat = |(item, address): (usize, u64)| {
            let seat = self.board.seat_at(item, address, plan.items[item].size)?;
            let shares_page = |&set: &usize| {
                let own = || Page::whole(plan.groups.sets[set].page_size).around(address);
                encloses(pages.entry(set).or_insert_with(own), &seat.addresses())
            };
            let in_pages =
                encloses(&self.page_room(item), &seat.addresses()) && plan.groups.sets_of(item).iter().all(shares_page);
            in_pages.then_some((item, seat))
        };
        let is_clear = encloses(room, &extent) && self.board.intruder(node, &laid).is_none();
        let seats = is_clear.then(|| laid.into_iter().map(seat).collect::<Option<_>>())??;
        Some((extent, seats))
    }

    fn pieces(&self, item: usize) -> &'p [Piece] {
        let class = self.board.plan.class(item);
        class.choices().nth(self.choice).unwrap_or(class.eligible())
    }

    /// The addresses that the page sets of an item leave it.
    fn page_room(&self, item: usize) -> Span {
        let pages = self.board.plan.groups.sets_of(item).iter().map(|set| &self.pages[set]);
        pages.fold(EVERYWHERE, |room, page| common(&room, page.chosen.as_ref().unwrap_or(&page.allowed)))
    }

    /// Seats an item, which chooses the page of those of its sets that have none yet.
    fn take(&mut self, item: usize, seat: Piece, falling: bool) {
        self.board.put(item, seat);
        let groups = &self.board.plan.groups;
        for &set in groups.sets_of(item) {
            let Some(page) = self.pages.get_mut(&set).filter(|page| page.chosen.is_none()) else { continue };
            // Something empty may stand at the very end of its page.
            let own = Page::whole(groups.sets[set].page_size).around(seat.address.min(page.allowed.end - 1));
            if own != page.allowed {
                self.chosen.push((set, falling));
            }
            page.chosen = Some(own);
        }
    }

    fn blame_sets_of(&mut self, item: usize) {
        let sets = self.board.plan.groups.sets_of(item);
        if !sets.is_empty() {
            self.chosen.extend(self.chosen.iter().rfind(|(set, _)| sets.contains(set)).copied());
        }
    }
}

/// The addresses that a block covers, and the seats of its items.
type SeatedBlock = (Span, Vec<(usize, Piece)>);
