//! The rows of one relation, with their indexes.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use crate::analysis::value::Value;

#[derive(Default)]
pub struct Table {
    pub rows: Vec<Vec<Value>>,
    /// The rows that the last round added or raised.
    pub changed: Vec<u32>,
    /// The same for the round under way.
    pub changing: Vec<u32>,
    keys: HashTable<(u64, u32)>,
    /// Rows by the hash of some columns. A reader compares the columns themselves.
    indexes: Vec<FxHashMap<u64, SmallVec<[u32; 2]>>>,
}

pub fn hash<'a>(values: impl IntoIterator<Item = &'a Value>) -> u64 {
    let mut hasher = FxHasher::default();
    values.into_iter().for_each(|value| value.hash(&mut hasher));
    hasher.finish()
}

impl Table {
    /// Adds the row, or joins it into the one with its key. Gives the row's number if that changed anything.
    pub fn insert(&mut self, row: Vec<Value>, lattice: bool, indexed: &[u32]) -> Option<u32> {
        let width = row.len() - usize::from(lattice);
        let key = hash(&row[..width]);
        if let Some(&(_, known)) = self.keys.find(key, |&(_, known)| self.rows[known as usize][..width] == row[..width])
        {
            return (lattice && self.rows[known as usize][width].absorb(&row[width])).then_some(known);
        }
        let number = self.rows.len() as u32;
        self.keys.insert_unique(key, (key, number), |entry| entry.0);
        self.indexes.resize_with(indexed.len(), FxHashMap::default);
        for (index, columns) in self.indexes.iter_mut().zip(indexed) {
            let values = row.iter().enumerate().filter(|(column, _)| columns >> column & 1 == 1).map(|entry| entry.1);
            index.entry(hash(values)).or_default().push(number);
        }
        self.rows.push(row);
        Some(number)
    }

    pub fn candidates(&self, index: usize, key: &[Value]) -> &[u32] {
        self.indexes.get(index).and_then(|index| index.get(&hash(key))).map_or(&[], |rows| rows)
    }

    /// Ends a round. Says whether it changed anything.
    pub fn turn_over(&mut self) -> bool {
        std::mem::swap(&mut self.changed, &mut self.changing);
        self.changing.clear();
        self.changed.sort_unstable();
        self.changed.dedup();
        !self.changed.is_empty()
    }
}
