/// A fixed sequence of numbers that look random, so that a search always takes the same way.
#[derive(Default)]
pub(crate) struct Dice(u64);

impl Dice {
    pub fn below(&mut self, limit: u64) -> u64 {
        self.0 += 1;
        crate::range_set::scramble(self.0) % limit.max(1)
    }

    pub fn index(&mut self, count: usize) -> usize {
        self.below(count as u64) as usize
    }
}
