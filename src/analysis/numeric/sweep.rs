//! One sweep over the graph, in one direction, with a guess for what each back edge carries.
//!
//! Widening happens between sweeps, on whole results, so it does not depend on the order of derivation.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::DomainKind;
use super::element::Numeric;
use super::transfer::thresholds;
use crate::analysis::lattices::{Set, Via};
use crate::expr::Expr;
use crate::settings;

pub type Flows = Set<Via<Numeric>>;

#[derive(Clone)]
struct Guess {
    edge: (u64, u64),
    value: Numeric,
    growth: u32,
}

/// Even passes go forward and odd ones backward. A pass and a round name a sweep.
#[derive(Clone)]
pub struct Sweep {
    pub pass: i64,
    round: u32,
    /// How many sweeps have narrowed, once the guesses hold everything.
    narrowed: Option<u32>,
    kind: DomainKind,
    guesses: Rc<Vec<Guess>>,
}

impl Sweep {
    pub fn first(pass: i64, kind: DomainKind) -> Sweep {
        Sweep { pass, round: 0, narrowed: None, kind, guesses: Rc::default() }
    }

    fn guess(&self, edge: (u64, u64)) -> Guess {
        self.guesses.iter().find(|guess| guess.edge == edge).cloned().unwrap_or(Guess {
            edge,
            value: Numeric::bottom(self.kind),
            growth: 0,
        })
    }

    pub fn carried(&self, edge: (u64, u64)) -> Numeric {
        self.guess(edge).value
    }

    /// The next sweep, given what this one delivered to the back edges. `None` if this one's states are final.
    pub fn next(&self, delivered: &Flows, tests: &[Expr]) -> Option<Sweep> {
        let pairs: Vec<(Guess, &Numeric)> =
            delivered.items().iter().map(|via| (self.guess(via.edge()), &via.value)).collect();
        let mut narrowed = self.narrowed;
        if narrowed.is_none() && pairs.iter().all(|(guess, value)| guess.value.includes(value)) {
            narrowed = Some(0);
        }
        let guesses: Vec<Guess> = match narrowed {
            Some(done)
                if done >= settings::current().narrowing_sweeps.get_as::<u32>()
                    || pairs.iter().all(|(guess, value)| value.includes(&guess.value)) =>
            {
                return None;
            }
            Some(_) => {
                pairs.into_iter().map(|(guess, value)| Guess { value: guess.value.narrow(value), ..guess }).collect()
            }
            None => pairs.into_iter().map(|(guess, value)| self.grown(guess, value, tests)).collect(),
        };
        Some(Sweep {
            round: self.round + 1,
            narrowed: narrowed.map(|done| done + 1),
            guesses: Rc::new(guesses),
            ..*self
        })
    }

    fn grown(&self, guess: Guess, delivered: &Numeric, tests: &[Expr]) -> Guess {
        if guess.value.includes(delivered) {
            return guess;
        }
        let joined = guess.value.join(delivered);
        let value = if guess.growth < settings::current().widening_delay.get_as() {
            joined
        } else if settings::current().widening_steps.admits(guess.growth as usize + 1) {
            let tried = tests.iter().take(settings::current().widening_thresholds.get());
            guess.value.widen(&joined, &tried.flat_map(|&test| thresholds(test)).collect::<Vec<_>>())
        } else {
            Numeric::top(self.kind)
        };
        Guess { value, growth: guess.growth + 1, ..guess }
    }
}

impl PartialEq for Sweep {
    fn eq(&self, other: &Self) -> bool {
        (self.pass, self.round, self.kind) == (other.pass, other.round, other.kind)
    }
}

impl Eq for Sweep {}

impl Hash for Sweep {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.pass, self.round).hash(state);
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "pass {}, sweep {}", self.pass, self.round)
    }
}
