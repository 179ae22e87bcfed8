//! The functions that the entry points reach, through any call that the records, the code or the options have.

use crate::code::{Callee, Reading};
use crate::facts::Facts;

pub struct Reach {
    pub functions: Vec<u32>,
    /// For each function that is reached, the first way to it.
    ways: Vec<Option<Way>>,
}

#[derive(Clone, Copy)]
pub enum Way {
    Entry,
    /// With the address of the instruction, if the code shows the call.
    Call {
        caller: u32,
        address: Option<u32>,
    },
}

impl Reach {
    /// Makes a function of each site that is reached, and its reading final.
    pub fn from_entries(facts: &mut Facts<'_>) -> Self {
        let mut reach = Self { functions: Vec::new(), ways: Vec::new() };
        for entry in &facts.context.entries.all {
            reach.add(facts.functions.at(entry.start), Way::Entry);
        }
        let mut done = 0;
        while let Some(&caller) = reach.functions.get(done) {
            done += 1;
            let site = facts.site(caller);
            facts.readings.settle(site);
            for call in facts.readings.of(site).iter().flat_map(|reading| &reading.calls) {
                if let Callee::At(callee) = call.callee {
                    reach.add(facts.functions.at(callee), Way::Call { caller, address: Some(call.address) });
                }
            }
            let unseen = Way::Call { caller, address: None };
            for &target in facts.unplaced_targets(caller).unwrap_or_default() {
                reach.add(facts.functions.at(target), unseen);
            }
            for call in facts.declared(caller) {
                reach.add(call.callee, unseen);
            }
        }
        reach
    }

    /// The functions that have code, each with its reading.
    pub fn readings<'f>(&self, facts: &'f Facts<'_>) -> impl Iterator<Item = (u32, &'f Reading)> {
        self.functions.iter().filter_map(|&function| Some((function, facts.reading(function)?)))
    }

    /// `None` if the function is not reached.
    pub fn way_to(&self, function: u32) -> Option<Way> {
        *self.ways.get(function as usize)?
    }

    #[inline]
    fn add(&mut self, function: u32, way: Way) {
        if self.ways.len() <= function as usize {
            self.ways.resize(function as usize + 1, None);
        }
        if self.ways[function as usize].is_none() {
            self.ways[function as usize] = Some(way);
            self.functions.push(function);
        }
    }
}
