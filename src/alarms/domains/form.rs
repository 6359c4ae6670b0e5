//! Symbolic values: linear forms with interval coefficients, which also carry the errors of rounding.
//!
//! A form speaks of symbols, each the value that some cell once had. So no assignment ever makes a form untrue.

use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Lattice;
use super::clock::Drift;
use super::interval::Interval;
use super::progression::Progression;
use super::value::{Timed, Value};
use crate::alarms::cells::Cell;
use crate::expr::Ty;

/// A number that nothing else has, and that is greater than any before it.
pub fn fresh_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub struct Symbol {
    pub number: u64,
    pub origin: Origin,
}

pub enum Origin {
    Opaque,
    /// What the cell held when the turn of the loop with this number began.
    Head(u64, Cell),
    /// One of two forms, by the side from which a run came to the join with this number. Joins nest so deep in it.
    Joined {
        join: u64,
        sides: [Form; 2],
        depth: usize,
    },
}

#[derive(Clone)]
pub struct Term {
    pub symbol: Rc<Symbol>,
    pub factor: Interval,
    /// What was known of the symbol where it was read.
    pub range: Interval,
    pub timed: Option<Rc<Timed>>,
}

#[derive(Clone)]
pub struct Form {
    /// By the numbers of their symbols.
    pub terms: Vec<Term>,
    pub constant: Interval,
}

impl Symbol {
    pub fn new(origin: Origin) -> Rc<Symbol> {
        Rc::new(Symbol { number: fresh_number(), origin })
    }
}

impl Term {
    fn history(&self) -> Option<usize> {
        match self.symbol.origin {
            Origin::Opaque => None,
            Origin::Head(..) => Some(0),
            Origin::Joined { depth, .. } => Some(depth),
        }
    }
}

impl Form {
    pub fn constant(constant: Interval) -> Form {
        Form { terms: Vec::new(), constant }
    }

    pub fn of(symbol: &Rc<Symbol>, value: &Value) -> Form {
        let term =
            Term { symbol: Rc::clone(symbol), factor: Interval::ONE, range: value.range, timed: value.timed.clone() };
        Form { terms: vec![term], constant: Interval::ZERO }
    }

    /// This plus a multiple of the other.
    pub fn plus(mut self, factor: Interval, other: &Form) -> Form {
        self.constant = self.constant + factor * other.constant;
        for term in &other.terms {
            let added = factor * term.factor;
            match self.terms.binary_search_by_key(&term.symbol.number, |known| known.symbol.number) {
                Ok(at) => {
                    let known = &mut self.terms[at];
                    known.factor = known.factor + added;
                    let met = known.range.meet(term.range);
                    if !met.is_empty() {
                        known.range = met;
                    }
                }
                Err(at) => self.terms.insert(at, Term { factor: added, ..term.clone() }),
            }
        }
        self.terms.retain(|term| term.factor != Interval::ZERO);
        self
    }

    pub fn times(&self, factor: Interval) -> Form {
        Form::constant(Interval::ZERO).plus(factor, self)
    }

    /// The nearest float differs by a share of the value, or by the least float.
    pub fn rounded(mut self, ty: Ty) -> Form {
        let (share, least) =
            if ty == Ty::F32 { (f64::from(f32::EPSILON) / 2.0, 1.5e-45) } else { (f64::EPSILON, 5e-324) };
        let error = Interval::new(1.0 - share, 1.0 + share);
        for term in &mut self.terms {
            term.factor = term.factor * error;
        }
        Form { constant: self.constant * error + Interval::around_zero(least), ..self }
    }

    pub fn range(&self) -> Interval {
        self.terms.iter().fold(self.constant, |sum, term| sum + term.factor * term.range)
    }

    /// Its range, where each of the other forms is at most zero. One of them at a time takes a symbol out.
    pub fn range_under(&self, tests: &[Rc<Form>]) -> Interval {
        let mut range = self.range();
        for test in tests {
            if let Some(ratio) = self.ratio_to(test) {
                let rest = self.clone().plus(Interval::exactly(-ratio), test).range();
                range = range.meet(rest + Interval::exactly(ratio) * -Interval::NATURAL);
            }
        }
        range
    }

    /// The multiple of the other form that cancels the first symbol that the two share.
    fn ratio_to(&self, other: &Form) -> Option<f64> {
        for term in &other.terms {
            if let Some(shared) = self.terms.iter().find(|shared| shared.symbol.number == term.symbol.number) {
                let ratio = shared.factor.middle() / term.factor.middle();
                if ratio.is_normal() {
                    return Some(ratio);
                }
            }
        }
        None
    }

    /// How deep joins nest in it. `None` unless it speaks of how a turn of some loop began.
    pub fn history(&self) -> Option<usize> {
        self.terms.iter().filter_map(Term::history).max()
    }

    /// With ranges in place of the symbols in which joins nest so deep.
    pub fn shallower_than(self, depth: usize) -> Form {
        let (terms, deep) = self.terms.into_iter().partition(|term| term.history().is_none_or(|joins| joins < depth));
        Form { terms, constant: Form { terms: deep, constant: self.constant }.range() }
    }

    /// Its bounds by the clock. A counter goes on from the term that it keeps whole.
    pub fn timed(&self, range: Interval, is_float: bool) -> Timed {
        let timed = |term: &Term| Value { timed: term.timed.clone(), ..Value::within(term.range) }.timed();
        let is_whole = |term: &&Term| {
            Interval::new(0.999, 1.001).includes(&term.factor) && !matches!(term.symbol.origin, Origin::Opaque)
        };
        let whole = self.terms.iter().filter(is_whole);
        let drift = match whole.max_by(|one, other| one.range.magnitude().total_cmp(&other.range.magnitude())) {
            Some(kept) => {
                let alone =
                    Form { terms: vec![Term { factor: Interval::ONE, ..kept.clone() }], constant: Interval::ZERO };
                timed(kept).drift.plus(self.clone().plus(-Interval::ONE, &alone).range())
            }
            None => Drift::within(range),
        };
        if !is_float {
            return Timed { drift, progression: Progression::ANY };
        }
        let mut progression = Progression::within(self.constant);
        for term in &self.terms {
            progression = progression.plus(term.factor, timed(term).progression.meet(Progression::within(term.range)));
        }
        Timed { drift, progression }
    }
}
