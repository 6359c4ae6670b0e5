//! The index behind every compiled relation.
//!
//! A procedure's relations have a handful of rows, and Ascent's own indexes then spend their time allocating tables
//! and reading the clock. This one is a list, which gains a hash table only once it is long.

use std::hash::Hash;

use ascent::internal::{
    RelFullIndexRead, RelFullIndexWrite, RelIndexMerge, RelIndexRead, RelIndexReadAll, RelIndexWrite, ToRelIndex,
};
use hashbrown::HashTable;

use crate::expr::hash_of;

/// Up to this many entries, a scan beats hashing.
const SHORT: usize = 24;
const NONE: u32 = u32::MAX;

pub struct Entry<K, V> {
    key: K,
    value: V,
    /// The previous entry with this key.
    earlier: u32,
}

/// With `ONCE`, a key has each value at most once: a lattice announces a row again whenever it rises.
pub struct Index<K, V, const ONCE: bool> {
    entries: Vec<Entry<K, V>>,
    tables: Option<Box<Tables>>,
}

/// Both hold hashes and the positions of entries.
struct Tables {
    /// The latest entry of each key.
    latest: HashTable<(u64, u32)>,
    /// The entries by key and value. It is brought up to date only when some key has many values.
    pairs: HashTable<(u64, u32)>,
}

impl<K, V, const ONCE: bool> Default for Index<K, V, ONCE> {
    fn default() -> Self {
        Self { entries: Vec::new(), tables: None }
    }
}

pub struct Values<'a, K, V>(&'a [Entry<K, V>], u32);

impl<K, V> Clone for Values<'_, K, V> {
    fn clone(&self) -> Self {
        Self(self.0, self.1)
    }
}

impl<'a, K, V> Iterator for Values<'a, K, V> {
    type Item = &'a V;

    fn next(&mut self) -> Option<&'a V> {
        let entry = self.0.get(self.1 as usize)?;
        self.1 = entry.earlier;
        Some(&entry.value)
    }
}

impl<K: Eq + Hash, V, const ONCE: bool> Index<K, V, ONCE> {
    fn find(&self, key: &K) -> u32 {
        match self.tables.as_ref().map(|tables| &tables.latest) {
            None => self.entries.iter().rposition(|entry| entry.key == *key).map_or(NONE, |at| at as u32),
            Some(latest) => {
                latest.find(hash_of(key), |slot| self.entries[slot.1 as usize].key == *key).map_or(NONE, |slot| slot.1)
            }
        }
    }

    fn push(&mut self, key: K, value: V, earlier: u32) {
        if self.entries.capacity() == 0 {
            self.entries.reserve_exact(SHORT / 2);
        }
        self.entries.push(Entry { key, value, earlier });
        if self.entries.len() > SHORT {
            let first = if self.tables.is_some() { self.entries.len() - 1 } else { 0 };
            let empty = || Box::new(Tables { latest: HashTable::with_capacity(3 * SHORT), pairs: HashTable::new() });
            let latest = &mut self.tables.get_or_insert_with(empty).latest;
            for (entry, at) in self.entries[first..].iter().zip(first as u32..) {
                let hash = hash_of(&entry.key);
                latest.entry(hash, |slot| slot.1 == entry.earlier, |slot| slot.0).insert((hash, at));
            }
        }
    }
}

impl<K: Eq + Hash, V: Eq + Hash, const ONCE: bool> Index<K, V, ONCE> {
    /// Whether the key, whose latest entry is given, has this value.
    fn holds(&mut self, key: &K, latest: u32, value: &V) -> bool {
        let (entries, mut values) = (&self.entries, Values(&self.entries, latest));
        if values.by_ref().take(SHORT).any(|known| known == value) {
            return true;
        }
        let Some(tables) = self.tables.as_mut().filter(|_| values.next().is_some()) else { return false };
        for (entry, at) in entries[tables.pairs.len()..].iter().zip(tables.pairs.len() as u32..) {
            let hash = hash_of(&(&entry.key, &entry.value));
            tables.pairs.insert_unique(hash, (hash, at), |slot| slot.0);
        }
        let matches =
            |slot: &(u64, u32)| entries[slot.1 as usize].key == *key && entries[slot.1 as usize].value == *value;
        tables.pairs.find(hash_of(&(key, value)), matches).is_some()
    }
}

impl<K: Eq + Hash, V: Eq + Hash, const ONCE: bool> RelIndexWrite for Index<K, V, ONCE> {
    type Key = K;
    type Value = V;

    fn index_insert(&mut self, key: K, value: V) {
        let earlier = self.find(&key);
        if !(ONCE && self.holds(&key, earlier, &value)) {
            self.push(key, value, earlier);
        }
    }
}

impl<K: Eq + Hash, V: Eq + Hash, const ONCE: bool> RelIndexMerge for Index<K, V, ONCE> {
    fn move_index_contents(from: &mut Self, to: &mut Self) {
        if from.entries.len() > to.entries.len() {
            std::mem::swap(from, to);
        }
        from.tables = None;
        from.entries.drain(..).for_each(|entry| to.index_insert(entry.key, entry.value));
    }

    #[inline]
    fn merge_delta_to_total_new_to_delta(new: &mut Self, delta: &mut Self, total: &mut Self) {
        if !delta.entries.is_empty() {
            Self::move_index_contents(delta, total);
        }
        if !new.entries.is_empty() {
            std::mem::swap(new, delta);
        }
    }
}

impl<K: Eq + Hash + Clone, V, const ONCE: bool> RelFullIndexWrite for Index<K, V, ONCE> {
    type Key = K;
    type Value = V;

    fn insert_if_not_present(&mut self, key: &K, value: V) -> bool {
        let absent = self.find(key) == NONE;
        if absent {
            self.push(key.clone(), value, NONE);
        }
        absent
    }
}

impl<'a, K: Eq + Hash, V, const ONCE: bool> RelFullIndexRead<'a> for Index<K, V, ONCE> {
    type Key = K;

    fn contains_key(&'a self, key: &K) -> bool {
        self.find(key) != NONE
    }
}

impl<'a, K: Eq + Hash + 'a, V: 'a, const ONCE: bool> RelIndexRead<'a> for Index<K, V, ONCE> {
    type Key = K;
    type Value = &'a V;
    type IteratorType = Values<'a, K, V>;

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

impl<'a, K: 'a, V: 'a, const ONCE: bool> RelIndexReadAll<'a> for Index<K, V, ONCE> {
    type Key = &'a K;
    type Value = &'a V;
    type ValueIteratorType = std::iter::Once<&'a V>;
    type AllIteratorType = std::iter::Map<std::slice::Iter<'a, Entry<K, V>>, fn(&'a Entry<K, V>) -> Single<'a, K, V>>;

    fn iter_all(&'a self) -> Self::AllIteratorType {
        self.entries.iter().map(|entry| (&entry.key, std::iter::once(&entry.value)))
    }
}

impl<K, V, R, const ONCE: bool> ToRelIndex<R> for Index<K, V, ONCE> {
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
