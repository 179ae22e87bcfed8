//! The problem with its groups worked in: for each request its true alignment, its class, and its address if that is
//! already decided. Items are numbered like requests.

use hashbrown::HashMap;

use crate::chart::Chart;
use crate::class::{Bounds, Class, Rules};
use crate::groups::{Groups, Orders};
use crate::item::Item;
use crate::range_set::Span;
use crate::shape::EVERYWHERE;
use crate::{Admits, Allowed, Direction, Problem, Request, Role};

pub(crate) struct Plan<'p> {
    pub problem: &'p Problem<'p>,
    pub chart: Chart<'p>,
    pub items: Vec<Item<'p>>,
    pub classes: Vec<Class<'p>>,
    pub groups: Groups,
}

impl<'p> Plan<'p> {
    /// `table_size` stands for the size that the copy table's request gives.
    pub fn new(problem: &'p Problem<'p>, orders: Orders, table_size: u32) -> Self {
        let item = |request: &Request<'p>| Item {
            size: if request.role == Role::CopyTable { table_size } else { request.size }.into(),
            align: request.align.max(1).into(),
            page: request.page.filter(|page| page.size != 0),
            fixed: if let Allowed::Absolute(address) = request.place { Some(address.into()) } else { None },
            class: 0,
            bundle: None,
            overlay: None,
        };
        let mut items: Vec<Item<'p>> = problem.requests.iter().map(item).collect();
        let (groups, bounds) = Groups::new(problem, orders, &mut items);
        let mut plan = Self { problem, chart: Chart::new(problem), items, classes: Vec::new(), groups };
        plan.classify(&bounds);
        plan
    }

    fn classify(&mut self, bounds: &HashMap<usize, Bounds>) {
        let for_ranged_only: Vec<Span> = (0..self.items.len())
            .filter(|&item| self.admits(item) == Some(Admits::Ranged))
            .flat_map(|item| self.fixed_positions(item))
            .collect();
        let code_differs = self.problem.mappings.iter().any(|mapping| mapping.priority != mapping.exec_priority);
        let mut known: HashMap<Rules<'p>, u32> = HashMap::new();
        let mut class = 0;
        for (index, (item, request)) in self.items.iter_mut().zip(&self.problem.requests).enumerate() {
            let rules = Rules {
                space: request.space,
                needs: request.needs,
                executable: request.executable && code_differs,
                areas: if let Allowed::Within(areas) = request.place { Some(areas) } else { None },
                avoided: if request.avoids { &self.problem.avoided } else { &[] },
                bounds: bounds.get(&index).cloned().unwrap_or(Bounds::NONE),
                page: item.page,
                falling: request.direction == Direction::HighToLow,
                priority: request.priority,
            };
            if self.classes.get(class as usize).is_none_or(|last| last.rules != rules) {
                class = *known.entry(rules).or_insert_with_key(|rules| {
                    self.classes.push(Class::new(rules.clone(), &self.chart, &for_ranged_only));
                    self.classes.len() as u32 - 1
                });
            }
            item.class = class;
        }
    }

    pub fn request(&self, item: usize) -> &'p Request<'p> {
        &self.problem.requests[item]
    }

    pub fn class(&self, item: usize) -> &Class<'p> {
        &self.classes[self.items[item].class as usize]
    }

    /// What may lie in `item`, if that is a reserved area at a fixed address.
    pub fn admits(&self, item: usize) -> Option<Admits> {
        match self.request(item).role {
            Role::Reserved(admits) if self.items[item].fixed.is_some() => Some(admits),
            _ => None,
        }
    }

    pub fn is_growing(&self, item: usize) -> bool {
        self.request(item).role == Role::GrowingStack && self.items[item].is_single()
    }

    /// The addresses of an item whose address is decided.
    pub fn fixed_addresses(&self, item: usize) -> Option<Span> {
        self.items[item].fixed.map(|address| address..address + self.items[item].size)
    }

    pub fn fixed_positions(&self, item: usize) -> impl Iterator<Item = Span> {
        let addresses = self.fixed_addresses(item).unwrap_or(EVERYWHERE.end..EVERYWHERE.end);
        self.chart.views(self.request(item).space, addresses).map(|view| view.piece.positions())
    }
}
