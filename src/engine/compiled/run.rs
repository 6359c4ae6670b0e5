//! Semi-naive evaluation of the functions that the build has made of the rules.

use std::borrow::Borrow;
use std::time::{Duration, Instant};

use crate::profile::{self, Tally};

/// Of 64 relations each.
const WORDS: usize = 4;

/// A set of relations, by their numbers.
#[derive(Clone, Copy, Default)]
pub struct Relations([u64; WORDS]);

/// A rule, which in a recursive group is led by the new rows of one of its atoms.
pub struct Variant<T> {
    pub head: usize,
    /// It cannot fire while one of these is empty.
    pub needs: Relations,
    pub run: fn(&mut T, &[u32]),
}

/// Rules that depend on each other.
pub struct Stratum<T: 'static> {
    /// Those that read nothing that the group derives.
    pub first: &'static [Variant<T>],
    /// The others, by the relation that leads them.
    pub again: &'static [(usize, &'static [Variant<T>])],
}

/// The tables of one set of rules.
pub trait RuleSet: Sized + 'static {
    const NAMES: &[&str];
    const STRATA: &[Stratum<Self>];

    fn progress(&mut self) -> &mut Progress;
    fn clear(&mut self, relation: usize);
}

/// How far each relation has come.
pub struct Progress {
    filled: Relations,
    lengths: [u32; 64 * WORDS],
    /// How many rows have led the rules that read them.
    led: [u32; 64 * WORDS],
    /// Those of them whose lattice value has risen since, each after its relation.
    risen: Vec<(usize, u32)>,
    /// For `--profile`, the time that the rules for each relation have taken.
    times: Vec<Duration>,
}

/// Rules bind some variables as references and some as values.
pub fn seen<T>(value: &impl Borrow<T>) -> &T {
    value.borrow()
}

impl Relations {
    pub const fn of(mut numbers: &[usize]) -> Relations {
        let mut words = [0; WORDS];
        while let [number, rest @ ..] = numbers {
            words[*number / 64] |= 1 << (*number % 64);
            numbers = rest;
        }
        Relations(words)
    }

    fn includes(&self, other: &Relations) -> bool {
        (0..WORDS).fold(0, |missing, at| missing | other.0[at] & !self.0[at]) == 0
    }
}

impl Default for Progress {
    fn default() -> Progress {
        let (filled, risen, times) = Default::default();
        Progress { filled, lengths: [0; _], led: [0; _], risen, times }
    }
}

impl Progress {
    pub fn grew(&mut self, relation: usize, length: usize) {
        self.filled.0[relation / 64] |= u64::from(length > 0) << (relation % 64);
        self.lengths[relation] = length as u32;
    }

    pub fn rose(&mut self, relation: usize, row: u32) {
        if self.has_led(relation, row) {
            self.risen.push((relation, row));
        }
    }

    pub fn has_led(&self, relation: usize, row: u32) -> bool {
        row < self.led[relation]
    }

    /// Puts the rows that have yet to lead in `news`, and says whether there are any.
    fn take_news(&mut self, relation: usize, news: &mut Vec<u32>) -> bool {
        if self.led[relation] == self.lengths[relation] && self.risen.is_empty() {
            return false;
        }
        news.clear();
        if !self.risen.is_empty() {
            news.extend(self.risen.extract_if(.., |risen| risen.0 == relation).map(|risen| risen.1));
            news.sort_unstable();
            news.dedup();
        }
        news.extend(self.led[relation]..self.lengths[relation]);
        self.led[relation] = self.lengths[relation];
        !news.is_empty()
    }
}

fn apply<T: RuleSet>(tables: &mut T, variants: &[Variant<T>], news: &[u32]) {
    for variant in variants {
        if tables.progress().filled.includes(&variant.needs) {
            let start = profile::is_on().then(Instant::now);
            (variant.run)(tables, news);
            start.into_iter().for_each(|start| tables.progress().times[variant.head] += start.elapsed());
        }
    }
}

pub fn derive<T: RuleSet>(tables: &mut T) {
    tables.progress().times = if profile::is_on() { vec![Duration::ZERO; T::NAMES.len()] } else { Vec::new() };
    let mut news = Vec::new();
    for stratum in T::STRATA {
        apply(tables, stratum.first, &[]);
        let mut has_news = true;
        while std::mem::take(&mut has_news) {
            for &(lead, variants) in stratum.again {
                if tables.progress().take_news(lead, &mut news) {
                    has_news = true;
                    apply(tables, variants, &news);
                }
            }
        }
    }
}

pub fn tallies<T: RuleSet>(tables: &mut T) -> impl Iterator<Item = (&'static str, Tally)> {
    let Progress { lengths, times, .. } = tables.progress();
    let tallies = lengths.iter().zip(times).map(|(&rows, &mut time)| Tally { rows: rows as usize, time });
    T::NAMES.iter().copied().zip(tallies)
}

/// Readies the tables for other inputs.
pub fn clear<T: RuleSet>(tables: &mut T) {
    let Progress { filled, .. } = std::mem::take(tables.progress());
    for (at, mut word) in filled.0.into_iter().enumerate() {
        while word != 0 {
            tables.clear(64 * at + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}
