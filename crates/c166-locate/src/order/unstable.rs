//! The sort of lk166 v3.1, which shuffles equal sections. It splits a list as quicksort does, and ends with a stable sort.

/// Shorter parts are left to the stable sort.
const LONGEST_UNSPLIT: usize = 16;

pub(super) fn sort<K: Ord + Copy>(entries: &mut [(K, usize)]) {
    // Such sorts turn to a heap sort at this depth, which no sample reaches. Here the splitting just ends.
    split(entries, 2 * entries.len().checked_ilog2().unwrap_or(0));
    entries.sort_by_key(|&(key, _)| key);
}

fn split<K: Ord + Copy>(entries: &mut [(K, usize)], depth: u32) {
    if entries.len() <= LONGEST_UNSPLIT || depth == 0 {
        return;
    }
    let mut samples = [entries[0].0, entries[entries.len() / 2].0, entries[entries.len() - 1].0];
    samples.sort_unstable();
    let (median, mut front, mut back) = (samples[1], 0, entries.len() - 1);
    loop {
        while entries[front].0 < median {
            front += 1;
        }
        while entries[back].0 > median {
            back -= 1;
        }
        if front >= back {
            break;
        }
        entries.swap(front, back);
        (front, back) = (front + 1, back - 1);
    }
    let (lower, upper) = entries.split_at_mut(front);
    split(lower, depth - 1);
    split(upper, depth - 1);
}
