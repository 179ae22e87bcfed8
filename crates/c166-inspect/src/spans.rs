//! Finds what lies at an address, among things that may overlap.

use std::ops::Range;

pub(crate) struct Spans<T> {
    /// By rising start.
    all: Vec<(Range<u32>, T)>,
    /// For each, the highest end of it and those before it.
    reach: Vec<u32>,
}

impl<T> Default for Spans<T> {
    fn default() -> Self {
        Self { all: Vec::new(), reach: Vec::new() }
    }
}

impl<T> FromIterator<(Range<u32>, T)> for Spans<T> {
    fn from_iter<I: IntoIterator<Item = (Range<u32>, T)>>(spans: I) -> Self {
        let mut all: Vec<_> = spans.into_iter().filter(|(range, _)| !range.is_empty()).collect();
        all.sort_by_key(|(range, _)| range.start);
        let mut reach = Vec::with_capacity(all.len());
        for (range, _) in &all {
            reach.push(range.end.max(reach.last().copied().unwrap_or(0)));
        }
        Self { all, reach }
    }
}

impl<T> Spans<T> {
    pub fn all(&self) -> &[(Range<u32>, T)] {
        &self.all
    }

    /// Those that share an address with `range`, by rising start.
    pub fn within(&self, range: Range<u32>) -> impl DoubleEndedIterator<Item = &(Range<u32>, T)> {
        let begun = self.all.partition_point(|(span, _)| span.start < range.end);
        let over = self.reach[..begun].partition_point(|&reach| reach <= range.start);
        self.all[over..begun].iter().filter(move |(span, _)| span.end > range.start)
    }

    pub fn at(&self, address: u32) -> impl DoubleEndedIterator<Item = &T> {
        self.within(span(address, 1)).map(|(_, thing)| thing)
    }
}

/// The numbers come from a file, so they may pass the end of the addresses.
pub(crate) fn span(start: u32, size: u32) -> Range<u32> {
    start..start.saturating_add(size)
}
