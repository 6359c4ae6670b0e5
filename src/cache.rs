//! Results that threads share.

use std::hash::{BuildHasher, Hash};
use std::sync::{PoisonError, RwLock};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

const SHARDS: usize = 16;

/// Two threads may both compute a result, so it must not depend on who does.
pub struct Cache<K, V> {
    shards: [Shard<K, V>; SHARDS],
}

#[repr(align(64))]
struct Shard<K, V> {
    table: RwLock<HashTable<Entry<K, V>>>,
}

#[derive(Clone)]
struct Entry<K, V> {
    /// Keys are mostly interned, and hashing one again would read memory that has gone cold.
    hash: u64,
    key: K,
    value: V,
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K, V> Cache<K, V> {
    pub const fn new() -> Self {
        Self { shards: [const { Shard { table: RwLock::new(HashTable::new()) } }; SHARDS] }
    }

    fn shard(&self, hash: u64) -> &RwLock<HashTable<Entry<K, V>>> {
        &self.shards[(hash >> 40) as usize % SHARDS].table
    }
}

impl<K: Hash + Eq + Clone, V: Clone> Cache<K, V> {
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        let hash = FxBuildHasher.hash_one(&key);
        self.find(hash, &key).unwrap_or_else(|| self.insert(Entry { hash, key, value: make() }))
    }

    fn find(&self, hash: u64, key: &K) -> Option<V> {
        let shard = self.shard(hash).read().unwrap_or_else(PoisonError::into_inner);
        shard.find(hash, |known| known.key == *key).map(|known| known.value.clone())
    }

    /// Gives the value that stands, which is another thread's if that came first.
    fn insert(&self, new: Entry<K, V>) -> V {
        let mut shard = self.shard(new.hash).write().unwrap_or_else(PoisonError::into_inner);
        let slot = shard.entry(new.hash, |known| known.key == new.key, |known| known.hash);
        slot.or_insert(new).get().value.clone()
    }

    pub fn remove(&self, key: &K) {
        let mut shard = self.shard(FxBuildHasher.hash_one(key)).write().unwrap_or_else(PoisonError::into_inner);
        shard.retain(|known| known.key != *key);
    }

    /// In no fixed order.
    pub fn entries(&self) -> Vec<(K, V)> {
        let copied = |shard: &Shard<K, V>| shard.table.read().unwrap_or_else(PoisonError::into_inner).clone();
        self.shards.iter().flat_map(copied).map(|entry| (entry.key, entry.value)).collect()
    }
}
