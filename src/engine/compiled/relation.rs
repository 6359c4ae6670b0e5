//! The rows of a compiled relation, and the indexes on them. They keep their memory from one procedure to the next.

use std::hash::Hash;

use super::run::Progress;
use crate::analysis::lattices::Join;
use crate::expr::hash_of;

const FIRST_BUCKETS: usize = 32;
const NONE: u32 = u32::MAX;

/// The numbers of rows, by the hash of some of their columns.
#[derive(Default)]
pub struct Index {
    /// The latest row of each.
    buckets: Vec<u32>,
    /// For each row, a part of its hash and the row before it in its bucket.
    links: Vec<(u32, u32)>,
}

/// The rows with one hash, the latest first.
pub struct Chain<'a> {
    links: &'a [(u32, u32)],
    hash: u32,
    next: u32,
}

pub struct Relation<R> {
    pub rows: Vec<R>,
    /// On whole rows, or for a lattice on all but their values.
    pub by_key: Index,
    /// Where a rule gathers new rows while it reads the tables.
    pub buffer: Vec<R>,
}

fn shortened(hash: u64) -> u32 {
    (hash >> 32) as u32
}

impl Index {
    pub fn rows(&self, hash: u64) -> Chain<'_> {
        let hash = shortened(hash);
        let bucket = self.buckets.get(hash as usize & self.buckets.len().wrapping_sub(1));
        Chain { links: &self.links, hash, next: bucket.copied().unwrap_or(NONE) }
    }

    /// Takes in the rows that have been added since the last time.
    pub fn update<R>(&mut self, rows: &[R], hash: impl Fn(&R) -> u64) {
        for row in &rows[self.links.len()..] {
            self.push(hash(row));
        }
    }

    fn push(&mut self, hash: u64) {
        if self.links.len() * 2 >= self.buckets.len() {
            self.grow();
        }
        self.links.push((shortened(hash), NONE));
        self.link(self.links.len() - 1);
    }

    fn link(&mut self, row: usize) {
        let bucket = self.links[row].0 as usize & (self.buckets.len() - 1);
        self.links[row].1 = std::mem::replace(&mut self.buckets[bucket], row as u32);
    }

    fn grow(&mut self) {
        let buckets = FIRST_BUCKETS.max(self.buckets.len() * 4);
        self.buckets.clear();
        self.buckets.resize(buckets, NONE);
        (0..self.links.len()).for_each(|row| self.link(row));
    }

    pub fn clear(&mut self) {
        self.buckets.clear();
        self.links.clear();
    }
}

impl Iterator for Chain<'_> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        loop {
            let (row, &(hash, earlier)) = (self.next, self.links.get(self.next as usize)?);
            self.next = earlier;
            if hash == self.hash {
                return Some(row);
            }
        }
    }
}

impl<R> Default for Relation<R> {
    fn default() -> Self {
        Relation { rows: Vec::new(), by_key: Index::default(), buffer: Vec::new() }
    }
}

impl<R> Relation<R> {
    pub fn fill(&mut self, rows: Vec<R>, number: usize, progress: &mut Progress) {
        progress.grew(number, rows.len());
        self.rows = rows;
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.by_key.clear();
    }
}

impl<R: Hash + Eq> Relation<R> {
    pub fn index_rows(&mut self) {
        self.by_key.update(&self.rows, hash_of);
    }

    #[inline(never)]
    pub fn add_all(&mut self, mut new: Vec<R>, number: usize, progress: &mut Progress) {
        self.index_rows();
        for row in new.drain(..) {
            let hash = hash_of(&row);
            if self.by_key.rows(hash).all(|known| self.rows[known as usize] != row) {
                self.by_key.push(hash);
                self.rows.push(row);
            }
        }
        progress.grew(number, self.rows.len());
        self.buffer = new;
    }
}

impl<K: Hash + Eq, V: Join> Relation<(K, V)> {
    #[inline(never)]
    pub fn join_all(&mut self, mut new: Vec<(K, V)>, number: usize, progress: &mut Progress) {
        for (key, value) in new.drain(..) {
            let hash = hash_of(&key);
            match self.by_key.rows(hash).find(|&known| self.rows[known as usize].0 == key) {
                Some(known) if self.rows[known as usize].1.absorb(&value) => progress.rose(number, known),
                Some(_) => {}
                None => {
                    self.by_key.push(hash);
                    self.rows.push((key, value));
                }
            }
        }
        progress.grew(number, self.rows.len());
        self.buffer = new;
    }
}
