//! The rows of the relations, and the indexes on them.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cell::{Cell, Pool};
use super::{Relation, Rules};

pub struct Store {
    /// By relation.
    pub tables: Vec<Table>,
    /// In the order of `Rules::indexes`.
    pub indexes: Vec<Index>,
}

pub struct Table {
    /// Row after row.
    cells: Vec<Cell>,
    width: usize,
    /// The columns that tell rows apart: all but a lattice's last.
    key_width: usize,
    keys: HashTable<Key>,
    /// In a recursive stratum, the rows that the round under way has added or raised.
    pub changing: Vec<u32>,
}

/// A row's number, with enough of its key's hash to grow without reading rows.
struct Key {
    hash: u32,
    row: u32,
}

/// A relation, and the columns on which it is looked up.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Indexed {
    pub relation: usize,
    pub columns: Vec<usize>,
}

/// Rows by the hash of some columns. A reader compares the columns themselves.
#[derive(Default)]
pub struct Index {
    rows: FxHashMap<u64, SmallVec<[u32; 4]>>,
    /// It catches up with later rows only when it is about to be used.
    seen: u32,
}

impl Store {
    pub fn new(rules: &Rules) -> Store {
        Store {
            tables: rules.relations.iter().map(Table::new).collect(),
            indexes: rules.indexes.iter().map(|_| Index::default()).collect(),
        }
    }

    /// Empties the relations that depend on the extractor's question.
    pub fn forget_question(&mut self, rules: &Rules) {
        for (table, &is_of_question) in self.tables.iter_mut().zip(&rules.of_question) {
            if is_of_question {
                table.cells.clear();
                table.keys.clear();
            }
        }
        for (index, indexed) in self.indexes.iter_mut().zip(&rules.indexes) {
            if rules.of_question[indexed.relation] {
                index.rows.clear();
                index.seen = 0;
            }
        }
    }

    pub fn refresh(&mut self, number: usize, Indexed { relation, columns }: &Indexed, pool: &Pool) {
        let (index, table) = (&mut self.indexes[number], &self.tables[*relation]);
        for row in index.seen..table.len() {
            let cells = table.row(row);
            index.rows.entry(pool.hash(columns.iter().map(|&column| cells[column]))).or_default().push(row);
        }
        index.seen = table.len();
    }
}

impl Index {
    #[inline]
    pub fn candidates(&self, hash: u64) -> &[u32] {
        self.rows.get(&hash).map_or(&[], |rows| rows)
    }
}

/// The hash table reads both the highest and the lowest bits.
#[inline]
fn doubled(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[inline]
fn starts_with(row: &[Cell], key: &[Cell], pool: &Pool) -> bool {
    row.iter().zip(key).all(|(&cell, &other)| pool.same(cell, other))
}

impl Table {
    pub fn new(relation: &Relation) -> Table {
        let width = relation.columns.len();
        let key_width = width - usize::from(relation.lattice);
        Table { cells: Vec::new(), width, key_width, keys: HashTable::new(), changing: Vec::new() }
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.keys.len() as u32
    }

    #[inline]
    pub fn row(&self, number: u32) -> &[Cell] {
        &self.cells[number as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn find(&self, key: &[Cell], pool: &Pool) -> Option<u32> {
        let hash = pool.hash(key.iter().copied()) as u32;
        let is_it = |known: &Key| known.hash == hash && starts_with(self.row(known.row), key, pool);
        self.keys.find(doubled(hash), is_it).map(|known| known.row)
    }

    /// Adds the row, or joins it into the one with its key. Gives the row's number if that changed anything.
    #[inline]
    pub fn insert(&mut self, row: &[Cell], pool: &mut Pool) -> Option<u32> {
        let (key, width, next) = (&row[..self.key_width], self.width, self.len());
        let hash = pool.hash(key.iter().copied()) as u32;
        let is_it =
            |known: &Key| known.hash == hash && starts_with(&self.cells[known.row as usize * width..], key, pool);
        match self.keys.entry(doubled(hash), is_it, |known| doubled(known.hash)) {
            Entry::Vacant(slot) => {
                slot.insert(Key { hash, row: next });
                self.cells.extend(row.iter().map(|&cell| pool.keep(cell)));
                Some(next)
            }
            Entry::Occupied(slot) => {
                let (known, &value) = (slot.get().row, row.get(key.len())?);
                pool.absorb(&mut self.cells[known as usize * width + key.len()], value).then_some(known)
            }
        }
    }
}
