//! Groups, flattened into chains of items that must follow each other.

use super::problem::{Group, Item, Member, Treatment};
use crate::dice::Dice;

/// Items with rising numbers. Nothing ties one chain to another.
pub(super) type Chain = Vec<Slot>;

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub item: usize,
    /// It follows the slot before it without a needless gap.
    pub touches: bool,
    pub fills_gap: bool,
    pub fixed: Option<u32>,
    pub not_below: u32,
}

/// How a slot is tied to the one before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    None,
    Follows,
    Touches,
}

/// What a group passes down.
#[derive(Clone, Copy)]
struct Around {
    tie: Tie,
    fills_gap: bool,
    has_start: bool,
}

/// Chooses among the arrangements that the groups allow.
pub(super) struct Arranger<'a> {
    pub items: &'a [Item],
    /// Without dice, the choice is the script's order or that of the pins, and clusters stay whole.
    pub dice: Option<&'a mut Dice>,
}

impl Arranger<'_> {
    pub fn chains(mut self, root: &Group) -> Vec<Chain> {
        let mut chains: Vec<Chain> = Vec::new();
        for (tie, slot) in self.flatten(root, Around { tie: Tie::None, fills_gap: false, has_start: false }) {
            match chains.last_mut() {
                Some(chain) if tie != Tie::None => chain.push(Slot { touches: tie == Tie::Touches, ..slot }),
                _ => chains.push(vec![slot]),
            }
        }
        chains
    }

    fn flatten(&mut self, group: &Group, outer: Around) -> Vec<(Tie, Slot)> {
        let (items, fills_gap) = (self.items, outer.fills_gap || group.fill);
        let has_start = outer.has_start || group.start.is_some();
        let is_first_choice = self.dice.is_none() && items.iter().all(|item| item.pin.is_none());
        let own = if group.contiguous || group.clustered && is_first_choice {
            Tie::Touches
        } else if group.ordered || group.start.is_some() && is_first_choice {
            Tie::Follows
        } else {
            Tie::None
        };
        let tie = own.max(outer.tie);
        let mut members: Vec<_> = (group.members.iter())
            .map(|member| match *member {
                Member::Item(item) => {
                    vec![(tie, Slot { item, touches: false, fills_gap, fixed: items[item].fixed, not_below: 0 })]
                }
                Member::Group(ref inner) => self.flatten(inner, Around { tie, fills_gap, has_start }),
            })
            .filter(|slots| !slots.is_empty())
            .collect();
        if !group.ordered && (has_start || tie != Tie::None) {
            self.reorder(&mut members, !has_start);
            // Bits move up to their alignment, but whole bytes must suit the address as it is.
            let can_begin = |member: &Vec<(Tie, Slot)>| {
                let first = &items[member[0].1.item];
                first.treatment != Treatment::Bytes || group.start.is_none_or(|start| start.is_multiple_of(first.align))
            };
            if let Some(position) = members.iter().position(can_begin) {
                members[..=position].rotate_right(1);
            }
        }
        for member in &mut members {
            member[0].0 = tie;
        }

        let mut slots = members.concat();
        if let (Some(start), Some((_, first))) = (group.start, slots.first_mut()) {
            let number = start.checked_next_multiple_of(items[first.item].align).unwrap_or(u32::MAX);
            first.fixed.get_or_insert(number);
            for (_, slot) in &mut slots {
                slot.not_below = slot.not_below.max(start);
            }
        }
        slots
    }

    fn reorder(&mut self, members: &mut [Vec<(Tie, Slot)>], by_treatment: bool) {
        let items = self.items;
        if let Some(dice) = &mut self.dice {
            for position in 1..members.len() {
                members.swap(position, dice.index(position + 1));
            }
            return;
        }
        if by_treatment {
            members.sort_by_key(|member| items[member[0].1.item].treatment);
        }
        members.sort_by_key(|member| items[member[0].1.item].pin.unwrap_or(u32::MAX));
    }
}
