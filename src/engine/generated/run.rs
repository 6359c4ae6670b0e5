//! The books of semi-naive evaluation, for the functions that the build has made of the rules.

use std::borrow::Borrow;
use std::time::{Duration, Instant};

use crate::profile::{self, Tally};

/// Of 64 relations each.
const WORDS: usize = super::RELATIONS.div_ceil(64);

/// A set of relations, by their numbers.
#[derive(Clone, Copy, Default)]
pub struct Relations {
    words: [u64; WORDS],
}

/// The tables of one set of rules.
pub trait RuleSet: Sized + 'static {
    const NAMES: &[&str];

    fn progress(&mut self) -> &mut Progress;
    fn clear(&mut self, relation: usize);
}

/// How far each relation has come.
pub struct Progress {
    filled: Relations,
    /// Those with rows that have yet to lead.
    waiting: Relations,
    lengths: [u32; 64 * WORDS],
    /// How many rows have led the rules that read them.
    led: [u32; 64 * WORDS],
    /// Those of them whose lattice value has risen since.
    risen: Vec<Risen>,
    /// For `--profile`, the time that the rules for each relation have taken.
    times: Vec<Duration>,
}

struct Risen {
    relation: usize,
    row: u32,
}

/// Rules bind some variables as references and some as values.
pub fn seen<T>(value: &impl Borrow<T>) -> &T {
    value.borrow()
}

impl Relations {
    pub const ALL: Relations = Relations { words: [u64::MAX; WORDS] };

    pub const fn of(mut numbers: &[usize]) -> Relations {
        let mut words = [0; WORDS];
        while let [number, rest @ ..] = numbers {
            words[*number / 64] |= 1 << (*number % 64);
            numbers = rest;
        }
        Relations { words }
    }

    #[inline]
    pub fn contains(&self, relation: usize) -> bool {
        self.words[relation / 64] >> (relation % 64) & 1 == 1
    }

    #[inline]
    fn insert(&mut self, relation: usize) {
        self.words[relation / 64] |= 1 << (relation % 64);
    }

    /// Says whether the relation was there.
    #[inline]
    fn remove(&mut self, relation: usize) -> bool {
        let (word, bit) = (&mut self.words[relation / 64], 1 << (relation % 64));
        std::mem::replace(word, *word & !bit) & bit != 0
    }
}

impl Default for Progress {
    fn default() -> Progress {
        let (filled, waiting, risen, times) = Default::default();
        Progress { filled, waiting, lengths: [0; _], led: [0; _], risen, times }
    }
}

impl Progress {
    #[inline]
    pub fn grew(&mut self, relation: usize, length: usize) {
        if length as u32 > self.lengths[relation] {
            self.lengths[relation] = length as u32;
            self.filled.insert(relation);
            self.waiting.insert(relation);
        }
    }

    /// No rule is under way, so no row that has risen is still waiting.
    #[inline]
    fn forget(&mut self, relation: usize) {
        self.filled.remove(relation);
        self.waiting.remove(relation);
        (self.lengths[relation], self.led[relation]) = (0, 0);
    }

    pub fn rose(&mut self, relation: usize, row: u32) {
        if self.has_led(relation, row) {
            self.risen.push(Risen { relation, row });
            self.waiting.insert(relation);
        }
    }

    #[inline]
    pub fn has_led(&self, relation: usize, row: u32) -> bool {
        row < self.led[relation]
    }

    #[inline(always)]
    fn has_rows_in_all(&self, relations: Relations) -> bool {
        (0..WORDS).all(|at| relations.words[at] & !self.filled.words[at] == 0)
    }

    #[inline(always)]
    pub fn has_news_in_any(&self, relations: Relations) -> bool {
        (0..WORDS).any(|at| relations.words[at] & self.waiting.words[at] != 0)
    }

    /// Puts the rows that have yet to lead in `news`, and says whether there are any.
    #[inline(always)]
    pub fn take_news(&mut self, relation: usize, news: &mut Vec<u32>) -> bool {
        let is_waiting = self.waiting.remove(relation);
        if is_waiting {
            self.list_news(relation, news);
        }
        is_waiting
    }

    fn list_news(&mut self, relation: usize, news: &mut Vec<u32>) {
        news.clear();
        if !self.risen.is_empty() {
            news.extend(self.risen.extract_if(.., |risen| risen.relation == relation).map(|risen| risen.row));
            news.sort_unstable();
            news.dedup();
        }
        news.extend(self.led[relation]..self.lengths[relation]);
        self.led[relation] = self.lengths[relation];
    }
}

/// Runs a rule for the relation `head`, unless a relation that it `needs` is empty.
#[inline(always)]
pub fn apply<T: RuleSet>(tables: &mut T, rule: fn(&mut T, &[u32]), head: usize, needs: Relations, news: &[u32]) {
    if tables.progress().has_rows_in_all(needs) {
        if profile::is_on() { apply_timed(tables, rule, head, news) } else { rule(tables, news) }
    }
}

#[cold]
fn apply_timed<T: RuleSet>(tables: &mut T, rule: fn(&mut T, &[u32]), head: usize, news: &[u32]) {
    let start = Instant::now();
    rule(tables, news);
    let times = &mut tables.progress().times;
    times.resize(T::NAMES.len(), Duration::ZERO);
    times[head] += start.elapsed();
}

pub fn tallies<T: RuleSet>(tables: &mut T) -> impl Iterator<Item = (&'static str, Tally)> {
    let Progress { lengths, times, .. } = tables.progress();
    let times = times.iter().copied().chain(std::iter::repeat(Duration::ZERO));
    let tallies = lengths.iter().zip(times).map(|(&rows, time)| Tally { rows: rows as usize, time });
    T::NAMES.iter().copied().zip(tallies)
}

/// Empties these relations.
pub fn clear<T: RuleSet>(tables: &mut T, relations: Relations) {
    for at in 0..WORDS {
        let mut word = tables.progress().filled.words[at] & relations.words[at];
        while word != 0 {
            let relation = 64 * at + word.trailing_zeros() as usize;
            tables.clear(relation);
            tables.progress().forget(relation);
            word &= word - 1;
        }
    }
    tables.progress().times.clear();
}
