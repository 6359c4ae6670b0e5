//! Puts the clauses of one procedure before the rules of `dropped.dl`, and removes those that they drop.

use super::extract::Candidate;
use super::is_visible;
use super::tidy::{most_involved_first, visible_others};
use crate::analysis::noise::Clauses;
use crate::engine::noise::{IsDropped, Question};
use crate::expr::{Expr, has};
use crate::settings::Settings;

#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub is_dropped: IsDropped<'a>,
    pub settings: &'a Settings,
}

impl Policy<'_> {
    /// A very large clause is of no use to any caller, and least of all one that they cannot see.
    pub fn keeps_raw(&self, clause: Expr) -> bool {
        let weight = if is_visible(clause) || clause.has(has::QUANTIFIER) { 1 } else { 3 };
        !(self.is_dropped)(Question::Raw { clause })
            && self.settings.clause_size.admits(clause.size() as usize * weight)
    }

    /// Comes before the clauses are tidied, since the prover would spend most of its steps on sums that may wrap.
    pub fn drop_bounds(&self, clauses: &mut Vec<Candidate>) {
        let may_wrap = |clause: &Candidate| clause.condition.has(has::WRAPPING_SUM);
        if !clauses.iter().any(may_wrap) {
            return;
        }
        let all: Clauses = clauses.iter().map(|clause| clause.condition).collect();
        clauses.retain(|candidate| {
            let Candidate { condition: clause, origin, .. } = *candidate;
            !may_wrap(candidate) || !(self.is_dropped)(Question::Bound { clause, origin, all: all.clone() })
        });
    }

    /// Judges each tidy clause alone, and then against those that are left.
    pub fn drop_tidy(&self, clauses: &mut Vec<Candidate>) {
        clauses.retain(|tidy| !(self.is_dropped)(Question::Tidy { clause: tidy.condition, origin: tidy.origin }));
        for clause in most_involved_first(clauses) {
            let Some(at) = clauses.iter().rposition(|candidate| candidate.condition == clause) else { continue };
            let (origin, others) = (clauses[at].origin, visible_others(clauses, at).collect());
            if (self.is_dropped)(Question::Beside { clause, origin, others }) {
                clauses.remove(at);
            }
        }
    }
}
