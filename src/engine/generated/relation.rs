//! The rows of a compiled relation. They keep their memory from one procedure to the next.

use std::hash::Hash;

use super::index::{Index, key_hash};
use super::run::Progress;
use crate::analysis::lattices::Join;

pub struct Relation<R> {
    pub rows: Vec<R>,
    /// On whole rows, or for a lattice on all but their values.
    pub by_key: Index,
}

impl<R> Default for Relation<R> {
    fn default() -> Self {
        Relation { rows: Vec::new(), by_key: Index::default() }
    }
}

impl<R> Relation<R> {
    pub fn fill(&mut self, rows: Vec<R>, number: usize, progress: &mut Progress) {
        progress.grew(number, rows.len());
        self.rows = rows;
    }

    /// Adds one row that the tool gives.
    pub fn give(&mut self, row: R, number: usize, progress: &mut Progress) {
        self.rows.push(row);
        progress.grew(number, self.rows.len());
    }

    /// The rows, for the tool. They stay here too if rules will read them again.
    pub fn output(&mut self, is_read_again: bool) -> Vec<R>
    where
        R: Clone,
    {
        if is_read_again { self.rows.clone() } else { self.rows.drain(..).collect() }
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.by_key.clear();
    }
}

impl<R: Hash + Eq> Relation<R> {
    #[inline]
    pub fn index_rows(&mut self) {
        self.by_key.update(&self.rows, key_hash);
    }

    #[inline(never)]
    pub fn add(&mut self, row: R) {
        self.index_rows();
        let hash = key_hash(&row);
        if self.by_key.rows(hash).all(|known| self.rows[known as usize] != row) {
            self.by_key.push(hash);
            self.rows.push(row);
        }
    }
}

impl<K: Hash + Eq, V: Join> Relation<(K, V)> {
    #[inline(never)]
    pub fn join(&mut self, (key, value): (K, V), number: usize, progress: &mut Progress) {
        let hash = key_hash(&key);
        for known in self.by_key.rows(hash) {
            let (known_key, known_value) = &mut self.rows[known as usize];
            if *known_key == key {
                if known_value.absorb(&value) {
                    progress.rose(number, known);
                }
                return;
            }
        }
        self.by_key.push(hash);
        self.rows.push((key, value));
    }
}
