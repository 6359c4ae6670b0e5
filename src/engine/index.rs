//! The index behind every compiled relation.
//!
//! A procedure's relations have a handful of rows, and Ascent's own indexes then spend their time allocating tables.
//! This one is a list. The first search of a long list threads a hash table through its entries, so an index that is
//! only filled and scanned never hashes.

use std::cell::Cell;
use std::hash::Hash;
use std::marker::PhantomData;

use ascent::internal::{
    RelFullIndexRead, RelFullIndexWrite, RelIndexMerge, RelIndexRead, RelIndexReadAll, RelIndexWrite, ToRelIndex,
};

use crate::expr::hash_of;

/// Up to this many entries, a scan beats hashing.
const SHORT: usize = 7;
const FIRST_CAPACITY: usize = 12;
const NONE: u32 = u32::MAX;

/// What the values of an index are.
pub trait Payload<V> {
    /// The row of a lattice that the value stands for. A lattice announces a row again whenever it rises.
    fn row(value: &V) -> Option<usize>;
}

/// The columns that are not in the key.
pub struct Columns;
/// The number of a lattice's row, or nothing where the key is a whole row of a relation.
pub struct Numbers;

impl<V> Payload<V> for Columns {
    fn row(_: &V) -> Option<usize> {
        None
    }
}

impl Payload<()> for Numbers {
    fn row((): &()) -> Option<usize> {
        None
    }
}

impl Payload<usize> for Numbers {
    fn row(number: &usize) -> Option<usize> {
        Some(*number)
    }
}

pub struct Entry<K, V> {
    key: K,
    value: V,
    /// The previous entry in this one's bucket.
    earlier: Cell<u32>,
    /// The latest entry in the bucket whose number is this entry's position.
    latest: Cell<u32>,
}

pub struct Index<K, V, P> {
    entries: Vec<Entry<K, V>>,
    /// How many of the entries are in the hash table.
    linked: Cell<usize>,
    payload: PhantomData<P>,
}

impl<K, V, P> Default for Index<K, V, P> {
    fn default() -> Self {
        Self { entries: Vec::new(), linked: Cell::new(0), payload: PhantomData }
    }
}

/// The values of one key: that of the entry at this position, then those of earlier ones.
pub struct Values<'a, K, V>(&'a [Entry<K, V>], u32);

impl<K, V> Clone for Values<'_, K, V> {
    fn clone(&self) -> Self {
        Self(self.0, self.1)
    }
}

impl<'a, K: Eq, V> Iterator for Values<'a, K, V> {
    type Item = &'a V;

    fn next(&mut self) -> Option<&'a V> {
        let entry = self.0.get(self.1 as usize)?;
        self.1 = if self.0.len() <= SHORT {
            scan(&self.0[..self.1 as usize], &entry.key)
        } else {
            follow(self.0, entry.earlier.get(), &entry.key)
        };
        Some(&entry.value)
    }
}

fn scan<K: Eq, V>(entries: &[Entry<K, V>], key: &K) -> u32 {
    entries.iter().rposition(|entry| entry.key == *key).map_or(NONE, |at| at as u32)
}

/// The first entry with the key in a bucket, from this position on.
fn follow<K: Eq, V>(entries: &[Entry<K, V>], mut at: u32, key: &K) -> u32 {
    while let Some(entry) = entries.get(at as usize).filter(|entry| entry.key != *key) {
        at = entry.earlier.get();
    }
    at
}

impl<K: Eq + Hash, V, P> Index<K, V, P> {
    /// The position of the key's latest entry.
    #[inline]
    fn find(&self, key: &K) -> u32 {
        if self.entries.is_empty() { NONE } else { self.search(key) }
    }

    #[inline(never)]
    fn search(&self, key: &K) -> u32 {
        let entries = &self.entries[..];
        if entries.len() <= SHORT {
            return scan(entries, key);
        }
        // The buckets are the largest power of two that the entries have room for.
        let bits = entries.len().ilog2();
        let bucket = |key: &K| &entries[(hash_of(key) >> (u64::BITS - bits)) as usize].latest;
        let mut linked = self.linked.replace(entries.len());
        if linked >> bits == 0 {
            entries.iter().for_each(|entry| entry.latest.set(NONE));
            linked = 0;
        }
        for (entry, at) in entries[linked..].iter().zip(linked as u32..) {
            entry.earlier.set(bucket(&entry.key).replace(at));
        }
        follow(entries, bucket(key).get(), key)
    }
}

impl<K, V, P> RelIndexWrite for Index<K, V, P> {
    type Key = K;
    type Value = V;

    fn index_insert(&mut self, key: K, value: V) {
        if self.entries.capacity() == 0 {
            self.entries = Vec::with_capacity(FIRST_CAPACITY);
        }
        self.entries.push(Entry { key, value, earlier: Cell::new(NONE), latest: Cell::new(NONE) });
    }
}

impl<K, V, P: Payload<V>> Index<K, V, P> {
    #[inline(never)]
    fn shift(new: &mut Self, delta: &mut Self, total: &mut Self) {
        Self::move_index_contents(delta, total);
        if new.entries.len() > 1 && P::row(&new.entries[0].value).is_some() {
            new.entries.sort_unstable_by_key(|entry| P::row(&entry.value));
            new.entries.dedup_by_key(|entry| P::row(&entry.value));
            new.linked.set(0);
        }
        std::mem::swap(new, delta);
    }
}

impl<K, V, P: Payload<V>> RelIndexMerge for Index<K, V, P> {
    fn move_index_contents(from: &mut Self, to: &mut Self) {
        let Some(last) = to.entries.last() else { return std::mem::swap(from, to) };
        // Rows are numbered as they come and both lists are in that order, so a later row is a new one.
        if let known @ Some(_) = P::row(&last.value) {
            from.entries.retain(|entry| P::row(&entry.value) > known);
        }
        to.entries.append(&mut from.entries);
        from.linked.set(0);
    }

    #[inline]
    fn merge_delta_to_total_new_to_delta(new: &mut Self, delta: &mut Self, total: &mut Self) {
        if new.entries.len() | delta.entries.len() != 0 {
            Self::shift(new, delta, total);
        }
    }
}

impl<K: Eq + Hash + Clone, V, P> RelFullIndexWrite for Index<K, V, P> {
    type Key = K;
    type Value = V;

    fn insert_if_not_present(&mut self, key: &K, value: V) -> bool {
        let absent = self.find(key) == NONE;
        if absent {
            self.index_insert(key.clone(), value);
        }
        absent
    }
}

impl<'a, K: Eq + Hash, V, P> RelFullIndexRead<'a> for Index<K, V, P> {
    type Key = K;

    #[inline]
    fn contains_key(&'a self, key: &K) -> bool {
        self.find(key) != NONE
    }
}

impl<'a, K: Eq + Hash + 'a, V: 'a, P> RelIndexRead<'a> for Index<K, V, P> {
    type Key = K;
    type Value = &'a V;
    type IteratorType = Values<'a, K, V>;

    #[inline]
    fn index_get(&'a self, key: &K) -> Option<Values<'a, K, V>> {
        Some(Values(&self.entries, self.find(key))).filter(|values| values.1 != NONE)
    }

    #[inline]
    fn len_estimate(&'a self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn is_empty(&'a self) -> bool {
        self.entries.is_empty()
    }
}

type Single<'a, K, V> = (&'a K, std::iter::Once<&'a V>);

impl<'a, K: 'a, V: 'a, P> RelIndexReadAll<'a> for Index<K, V, P> {
    type Key = &'a K;
    type Value = &'a V;
    type ValueIteratorType = std::iter::Once<&'a V>;
    type AllIteratorType = std::iter::Map<std::slice::Iter<'a, Entry<K, V>>, fn(&'a Entry<K, V>) -> Single<'a, K, V>>;

    fn iter_all(&'a self) -> Self::AllIteratorType {
        self.entries.iter().map(|entry| (&entry.key, std::iter::once(&entry.value)))
    }
}

impl<K, V, R, P> ToRelIndex<R> for Index<K, V, P> {
    type RelIndex<'a>
        = &'a Self
    where
        Self: 'a,
        R: 'a;
    type RelIndexWrite<'a>
        = &'a mut Self
    where
        Self: 'a,
        R: 'a;

    #[inline]
    fn to_rel_index<'a>(&'a self, _: &'a R) -> &'a Self {
        self
    }

    #[inline]
    fn to_rel_index_write<'a>(&'a mut self, _: &'a mut R) -> &'a mut Self {
        self
    }
}
