//! Refuting integer comparisons together, with care for sums that may wrap.

use super::elimination::{Bounds, is_infeasible};
use crate::cache::Cache;
use crate::expr::literal::{Literals, atom_of, signed};
use crate::expr::{Expr, Linear, Op, Quotient, has};
use crate::settings;

/// A conjunction over the integers. Terms that are not sums, and sums that may wrap, are its unknowns.
#[derive(Default, Clone)]
pub struct System {
    /// Each is at most zero.
    rows: Vec<Linear>,
    /// Each differs from zero.
    nonzero: Vec<Linear>,
    /// Wrapping sums that are not yet known to equal their exact value.
    doubtful: Vec<Expr>,
    /// The quotients that rows already tie to their dividends.
    quotients: Vec<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
enum Limit {
    Least,
    Most,
}

/// The two sides of an integer comparison.
pub fn sides(literal: Expr) -> Option<(Expr, Expr)> {
    match atom_of(literal).view() {
        (Op::Le | Op::Eq, &[left, right]) if left.ty().is_integer() => Some((left, right)),
        _ => None,
    }
}

impl System {
    /// The comparisons among the literals.
    pub fn of(literals: impl IntoIterator<Item = Expr>) -> System {
        let mut system = System::unsettled(literals, &mut Expr::never_wraps);
        system.settle();
        system
    }

    /// Whether the comparisons among the literals surely contradict each other.
    pub fn refutes(literals: &Literals) -> bool {
        /// A callee's clauses raise the same questions in each of its callers.
        static ANSWERS: Cache<(Literals, u32), bool> = Cache::new();
        let question = (Literals::from_slice(literals), settings::current().prover_rows.get_as());
        ANSWERS.get(question, || System::decide(literals))
    }

    /// Whether they would contradict each other if no sum wrapped.
    pub fn refutes_ideally(literals: impl IntoIterator<Item = Expr>) -> bool {
        System::unsettled(literals, &mut |_| true).ends_in_contradiction()
    }

    fn decide(literals: &[Expr]) -> bool {
        // Wrap-around only adds solutions, and most systems have some without it.
        let mut wraps = false;
        let ideal = System::unsettled(literals.iter().copied(), &mut |sum| {
            wraps = wraps || !sum.never_wraps();
            true
        });
        ideal.ends_in_contradiction() && (!wraps || System::of(literals.iter().copied()).ends_in_contradiction())
    }

    /// `exact` says which sums count as their exact value.
    fn unsettled(literals: impl IntoIterator<Item = Expr>, exact: &mut impl FnMut(Expr) -> bool) -> System {
        let mut system = System::default();
        for literal in literals {
            system.add(literal, exact);
        }
        system
    }

    pub fn of_rows(rows: Vec<Linear>) -> System {
        System { rows, ..System::default() }
    }

    fn add(&mut self, literal: Expr, exact: &mut impl FnMut(Expr) -> bool) {
        let Some((left, right)) = sides(literal) else { return };
        let Some(difference) = Linear::difference(left, right, exact) else { return };
        self.introduce(&difference, exact);
        let (atom, holds) = signed(literal);
        match (atom.op(), holds) {
            (Op::Le, true) => self.rows.push(difference),
            (Op::Le, false) => self.rows.push(above(&difference)),
            (_, true) => self.rows.extend([difference.negated(), difference]),
            (_, false) => self.nonzero.push(difference),
        }
    }

    /// Notes what is known of the unknowns in a row.
    fn introduce(&mut self, row: &Linear, exact: &mut impl FnMut(Expr) -> bool) {
        for term in row.unknowns() {
            if matches!(term.op(), Op::Sum(_)) && term.has(has::WRAPPING_SUM) && !self.doubtful.contains(&term) {
                self.doubtful.push(term);
                self.introduce(&Linear::unwrapped(term), exact);
            } else if let Some(Quotient { dividend, divisor, rounds_down }) = term.as_quotient()
                && !self.quotients.contains(&term)
                && let Some(mut remainder) = Linear::of(dividend, exact).filter(Linear::is_small)
            {
                self.quotients.push(term);
                self.introduce(&remainder, exact);
                remainder.add_term(term, -divisor);
                let (least, most) = (if rounds_down { 0 } else { 1 - divisor }, divisor - 1);
                self.rows.extend([remainder.plus(-most), remainder.negated().plus(least)]);
            }
        }
    }

    /// Ties each wrapping sum to its exact value, on each side where it is shown not to overflow.
    fn settle(&mut self) {
        let mut open: Vec<(Expr, Limit)> =
            self.doubtful.iter().take(6).flat_map(|&sum| [(sum, Limit::Most), (sum, Limit::Least)]).collect();
        for _ in 0..self.doubtful.len().min(2) {
            let rows = self.rows.len();
            open.retain(|&(sum, limit)| {
                let stays = self.stays_within(sum, limit);
                if stays {
                    // A sum that does not overflow upward can only have wrapped upward, and the other way round.
                    let mut excess = Linear::unwrapped(sum);
                    excess.add_term(sum, -1);
                    self.rows.push(if limit == Limit::Most { excess } else { excess.negated() });
                }
                !stays
            });
            if self.rows.len() == rows {
                break;
            }
        }
    }

    /// Whether the sum's exact value surely keeps to one limit of its type.
    fn stays_within(&self, sum: Expr, limit: Limit) -> bool {
        let (exact, (least, most)) = (Linear::unwrapped(sum), sum.ty().range());
        let (low, high) = exact.range();
        match limit {
            Limit::Least => low >= least || self.entails(&exact.negated().plus(least)),
            Limit::Most => high <= most || self.entails(&exact.plus(-most)),
        }
    }

    pub fn never_wraps(&self, sum: Expr) -> bool {
        sum.never_wraps() || self.stays_within(sum, Limit::Most) && self.stays_within(sum, Limit::Least)
    }

    /// Whether `row <= 0` follows.
    pub fn entails(&self, row: &Linear) -> bool {
        self.refuted_with(&above(row), Bounds::All)
    }

    /// Only the rows that unknowns connect to this one can matter.
    fn refuted_with(&self, row: &Linear, bounds: Bounds) -> bool {
        let (mut rows, mut rest) = (Vec::with_capacity(self.rows.len() + 1), Vec::from_iter(&self.rows));
        rows.push(row);
        let mut at = 0;
        while let Some(&row) = rows.get(at) {
            rows.extend(rest.extract_if(.., |other| other.unknowns().any(|term| row.coefficient(term) != 0)));
            at += 1;
        }
        is_infeasible(&rows, bounds)
    }

    pub fn ends_in_contradiction(mut self) -> bool {
        for row in std::mem::take(&mut self.nonzero).into_iter().take(6) {
            let (positive, negative) = (above(&row), above(&row.negated()));
            if self.refuted_with(&positive, Bounds::Narrow) {
                self.rows.push(negative);
            } else if self.refuted_with(&negative, Bounds::Narrow) {
                self.rows.push(positive);
            }
        }
        is_infeasible(&self.rows.iter().collect::<Vec<_>>(), Bounds::Narrow)
    }
}

/// The row that says `row > 0`.
fn above(row: &Linear) -> Linear {
    row.negated().plus(1)
}
