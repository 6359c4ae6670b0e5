//! Finds the rows of a relation by some of their columns.

use std::hash::{Hash, Hasher};

use crate::expr::hash_of;

const FIRST_BUCKETS: usize = 64;
const NONE: u32 = u32::MAX;

/// The numbers of rows, by the hash of their key.
#[derive(Default)]
pub struct Index {
    /// The latest row of each.
    buckets: Vec<u32>,
    /// By row.
    links: Vec<Link>,
}

struct Link {
    hash: u32,
    /// The row before this one in its bucket.
    earlier: u32,
}

/// The rows with one hash, the latest first.
pub struct Chain<'a> {
    links: &'a [Link],
    hash: u32,
    next: u32,
}

/// A point is its own hash. Most keys are one point or an edge, and so never share a bucket.
struct KeyHasher {
    hash: u32,
}

impl Hasher for KeyHasher {
    fn write_u32(&mut self, part: u32) {
        self.hash = self.hash.wrapping_mul(0x9E37_79B1).wrapping_add(part);
    }

    fn write_u64(&mut self, part: u64) {
        self.write_u32((part.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32);
    }

    fn write_u8(&mut self, part: u8) {
        self.write_u32(part.into());
    }

    fn write_usize(&mut self, part: usize) {
        self.write_u64(part as u64);
    }

    fn write(&mut self, bytes: &[u8]) {
        self.write_u64(hash_of(bytes));
    }

    fn finish(&self) -> u64 {
        self.hash.into()
    }
}

#[inline]
pub fn key_hash(key: &impl Hash) -> u32 {
    let mut hasher = KeyHasher { hash: 0 };
    key.hash(&mut hasher);
    hasher.hash
}

impl Index {
    #[inline]
    pub fn rows(&self, hash: u32) -> Chain<'_> {
        let bucket = self.buckets.get(hash as usize & self.buckets.len().wrapping_sub(1));
        Chain { links: &self.links, hash, next: bucket.copied().unwrap_or(NONE) }
    }

    /// Takes in the rows that have been added since the last time.
    #[inline]
    pub fn update<R>(&mut self, rows: &[R], hash: impl Fn(&R) -> u32) {
        if self.links.len() < rows.len() {
            self.extend(rows, hash);
        }
    }

    #[inline(never)]
    fn extend<R>(&mut self, rows: &[R], hash: impl Fn(&R) -> u32) {
        self.make_room(rows.len());
        for row in &rows[self.links.len()..] {
            self.link(hash(row));
        }
    }

    #[inline]
    pub fn push(&mut self, hash: u32) {
        self.make_room(self.links.len() + 1);
        self.link(hash);
    }

    #[inline]
    fn link(&mut self, hash: u32) {
        let bucket = hash as usize & (self.buckets.len() - 1);
        let earlier = std::mem::replace(&mut self.buckets[bucket], self.links.len() as u32);
        self.links.push(Link { hash, earlier });
    }

    #[inline]
    fn make_room(&mut self, rows: usize) {
        if 2 * rows > self.buckets.len() {
            self.grow(rows);
        }
    }

    #[inline(never)]
    fn grow(&mut self, rows: usize) {
        let count = (4 * rows).next_power_of_two().max(FIRST_BUCKETS);
        self.buckets.clear();
        self.buckets.resize(count, NONE);
        for (row, Link { hash, earlier }) in (0..).zip(&mut self.links) {
            *earlier = std::mem::replace(&mut self.buckets[*hash as usize & (count - 1)], row);
        }
    }

    pub fn clear(&mut self) {
        self.buckets.clear();
        self.links.clear();
    }
}

impl Iterator for Chain<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        loop {
            let (row, &Link { hash, earlier }) = (self.next, self.links.get(self.next as usize)?);
            self.next = earlier;
            if hash == self.hash {
                return Some(row);
            }
        }
    }
}
