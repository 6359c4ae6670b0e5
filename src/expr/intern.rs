//! Hash-consing: equal values share one address, so they copy and compare as a pointer.
//!
//! Interned values live until the process ends. Their hashes depend on content alone, never on addresses or on the
//! order of creation, so anything sorted by them is the same on every run.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use bumpalo::Bump;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

const SHARDS: usize = 64;

thread_local! {
    /// Keeps lasting values away from the short-lived ones, whose memory is then reused while it is still in the cache.
    static ARENA: &'static Bump = Box::leak(Box::default());
}

/// Memory that lives until the process ends.
pub(super) fn arena() -> &'static Bump {
    ARENA.with(|arena| *arena)
}

pub fn hash_of(value: &(impl Hash + ?Sized)) -> u64 {
    let hash = FxBuildHasher.hash_one(value);
    (hash ^ (hash >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

pub struct Entry<T> {
    hash: u64,
    value: T,
}

/// A pointer to the one copy of a value.
pub struct Interned<T: 'static> {
    entry: &'static Entry<T>,
}

/// A value with a meaning that follows from it, and so is no part of its hash.
#[derive(Debug)]
pub struct Annotated<T, M> {
    value: T,
    pub(super) meaning: M,
}

impl<T, M> std::ops::Deref for Annotated<T, M> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

/// It repeats the hash, so that a search reads no other memory.
struct Slot<T: 'static> {
    hash: u64,
    value: Interned<T>,
}

struct Values<T: 'static> {
    slots: HashTable<Slot<T>>,
}

#[repr(align(64))]
struct Shard<T: 'static> {
    values: Mutex<Values<T>>,
}

pub(crate) struct Table<T: 'static> {
    shards: [Shard<T>; SHARDS],
}

impl<T> Table<T> {
    pub const fn new() -> Self {
        Self { shards: [const { Shard { values: Mutex::new(Values { slots: HashTable::new() }) } }; SHARDS] }
    }

    pub fn find_or_add(&self, hash: u64, matches: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> Interned<T> {
        let mut shard = self.lock(hash);
        shard.find(hash, matches).unwrap_or_else(|| shard.add(hash, make()))
    }

    pub fn intern(&self, value: T) -> Interned<T>
    where
        T: Hash + Eq,
    {
        let hash = hash_of(&value);
        let mut shard = self.lock(hash);
        shard.find(hash, |known| *known == value).unwrap_or_else(|| shard.add(hash, value))
    }

    fn lock(&self, hash: u64) -> MutexGuard<'_, Values<T>> {
        self.shards[(hash >> 40) as usize % SHARDS].values.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Hash + Eq, M> Table<Annotated<T, M>> {
    /// `annotate` runs once for each value.
    pub fn intern_with(&self, value: T, annotate: impl FnOnce(&T) -> M) -> Interned<Annotated<T, M>> {
        let hash = hash_of(&value);
        let mut shard = self.lock(hash);
        let known = shard.find(hash, |known| known.value == value);
        known.unwrap_or_else(|| shard.add(hash, Annotated { meaning: annotate(&value), value }))
    }
}

impl<T> Values<T> {
    fn find(&self, hash: u64, matches: impl Fn(&T) -> bool) -> Option<Interned<T>> {
        self.slots.find(hash, |slot| slot.hash == hash && matches(&slot.value)).map(|slot| slot.value)
    }

    fn add(&mut self, hash: u64, value: T) -> Interned<T> {
        let added = Interned { entry: arena().alloc(Entry { hash, value }) };
        self.slots.insert_unique(hash, Slot { hash, value: added }, |slot| slot.hash);
        added
    }
}

impl<T> Interned<T> {
    pub fn get(self) -> &'static T {
        &self.entry.value
    }

    pub fn digest(self) -> u64 {
        self.entry.hash
    }

    /// A hash that reads no memory. It differs between runs, so nothing may be ordered by it.
    pub fn address(self) -> usize {
        std::ptr::from_ref(self.entry).addr()
    }
}

impl<T> Clone for Interned<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Interned<T> {}

impl<T> PartialEq for Interned<T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.entry, other.entry)
    }
}

impl<T> Eq for Interned<T> {}

impl<T> Hash for Interned<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.entry.hash);
    }
}

impl<T> std::ops::Deref for Interned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.entry.value
    }
}

impl<T: fmt::Debug> fmt::Debug for Interned<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.entry.value.fmt(f)
    }
}

/// An interned string.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sym {
    text: Interned<&'static str>,
}

impl Sym {
    pub fn new(text: &str) -> Self {
        static TABLE: Table<&str> = Table::new();
        Self { text: TABLE.find_or_add(hash_of(text), |known| *known == text, || arena().alloc_str(text)) }
    }

    pub fn as_str(self) -> &'static str {
        *self.text
    }

    pub fn digest(self) -> u64 {
        self.text.digest()
    }

    pub fn address(self) -> usize {
        self.text.address()
    }
}

impl Default for Sym {
    fn default() -> Self {
        static EMPTY: LazyLock<Sym> = LazyLock::new(|| Sym::new(""));
        *EMPTY
    }
}

impl std::ops::Deref for Sym {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl Ord for Sym {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Sym {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Sym {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Sym {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl serde::Serialize for Sym {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Sym {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|text| Self::new(&text))
    }
}
