//! The locator: requests and memories in; addresses, or the reason why not, out.
//!
//! A `plan` works the groups into the requests. On a `board`, the `fixed` ones are placed, then the `pins`, then the rest
//! in lk166's `order`. If something is left over, the `search` finds another layout or a reason, which `explain` puts
//! into words. Last, the `stacks` grow, and `verify` checks the result.
//!
//! Single [`bits`] get their numbers beforehand, and are then requests for whole bytes.

pub mod bits;
mod board;
mod chart;
mod class;
mod dice;
mod explain;
mod fixed;
mod groups;
mod item;
mod order;
mod overlap;
mod pins;
mod plan;
mod problem;
mod range_set;
mod search;
mod settle;
mod shape;
mod solution;
mod solve;
mod stacks;
mod verify;

pub use explain::{MESSAGES, cannot_locate};
pub use problem::{
    Admits, Allowed, Area, Direction, Group, GroupId, GroupPage, Mapping, Member, Memory, MemoryId, MemoryKind,
    Packing, Page, Pin, Problem, Request, RequestId, Role, Rule, RuleId, SamePage, Strategy, WritablePart,
};
pub use solution::{Cause, Gap, Solution, Spot, Step, StepKind, Unplaced};
pub use solve::locate;
