use std::ops::Range;

/// The same addresses in rising ranges of which no two touch.
pub fn joined<T: Ord + Copy>(mut ranges: Vec<Range<T>>) -> Vec<Range<T>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

/// The parts of `range` that none of the `taken` ranges covers. Those are sorted by their starts.
pub fn without(range: Range<u32>, taken: &[Range<u32>]) -> Vec<Range<u32>> {
    let (mut gaps, mut next) = (Vec::new(), range.start);
    for taken in taken.iter().take_while(|taken| taken.start < range.end).filter(|taken| !taken.is_empty()) {
        gaps.push(next..taken.start);
        next = next.max(taken.end);
    }
    gaps.push(next..range.end);
    gaps.retain(|gap| !gap.is_empty());
    gaps
}
