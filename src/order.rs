//! Stable sorting that is compiled once. The standard sort is compiled anew for each closure, and each copy is large.

use std::cmp::Ordering;

use smallvec::SmallVec;

pub trait Order<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);

    /// Asks for each key only once.
    fn order_by_costly_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if !self.is_sorted_by(|one, next| compare(one, next).is_le()) {
            let swaps = swaps(self.len(), &mut |one, other| compare(&self[one], &self[other]));
            apply(self, &swaps);
        }
    }

    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|one, other| key(one).cmp(&key(other)));
    }

    fn order_by_costly_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let keys: Vec<K> = self.iter().map(key).collect();
            apply(self, &swaps(keys.len(), &mut |one, other| keys[one].cmp(&keys[other])));
        }
    }
}

/// For each position in turn, the one to swap it with.
#[inline(never)]
fn swaps(length: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> SmallVec<[usize; 16]> {
    let mut sources: SmallVec<[usize; 16]> = (0..length).collect();
    sources.sort_by(|&one, &other| compare(one, other));
    for at in 0..length {
        // What stood at an earlier position has gone to where that was filled from.
        while sources[at] < at {
            sources[at] = sources[sources[at]];
        }
    }
    sources
}

fn apply<T>(items: &mut [T], swaps: &[usize]) {
    for (at, &source) in swaps.iter().enumerate() {
        items.swap(at, source);
    }
}
