//! Carries out what `rules/noise.dl` has decided for one procedure.

use super::extract::Candidate;
use super::is_visible;
use super::tidy::{most_involved_first, visible_others};
use crate::engine::schema::Outputs;
use crate::expr::{Expr, has};
use crate::facts::{Header, Origin};
use crate::logic::bounds::Bound;
use crate::logic::noise::Noise;
use crate::logic::witness::Overflow;
use crate::settings;

#[derive(Clone)]
pub struct Policy {
    noise: Noise,
    overflow_counts: Vec<Origin>,
}

impl Policy {
    pub fn of(outputs: &Outputs) -> Policy {
        let noise = Noise::named(outputs.noise.iter().map(|row| row.0));
        Policy { noise, overflow_counts: outputs.overflow_counts.iter().map(|row| row.0).collect() }
    }

    /// A very large clause is of no use to any caller, and least of all one that they cannot see.
    pub fn is_telling(&self, condition: Expr) -> bool {
        let size =
            condition.size() as usize * if is_visible(condition) || condition.has(has::QUANTIFIER) { 1 } else { 3 };
        !self.noise.is_about_constants(condition)
            && !self.noise.follows_from_writes(condition)
            && settings::current().clause_size.admits(size)
    }

    /// Of the bounds on `at`, `at + 1`, `at + 2` and so on, keeps the first and the last. Only overflow could break
    /// one between them alone, and the prover would spend most of its steps on those.
    pub fn drop_middle_bounds(&self, clauses: &mut Vec<Candidate>) {
        let wraps = |clause: &Candidate| clause.0.has(has::WRAPPING_SUM);
        if !self.noise.drops_unbreakable() || clauses.len() < 3 || !clauses.iter().any(wraps) {
            return;
        }
        let bounds: Vec<Bound> = clauses.iter().filter_map(|clause| Bound::of(clause.0)).collect();
        let is_between = |middle: Bound| {
            let slacks = || bounds.iter().filter_map(|other| middle.slack(other));
            slacks().any(|slack| slack > 0) && slacks().any(|slack| slack < 0)
        };
        let may_go = |clause: &Candidate| wraps(clause) && self.overflow(clause.1) == Overflow::Avoided;
        clauses.retain(|clause| !may_go(clause) || !Bound::of(clause.0).is_some_and(is_between));
    }

    fn overflow(&self, origin: Origin) -> Overflow {
        if self.overflow_counts.contains(&origin) { Overflow::Allowed } else { Overflow::Avoided }
    }

    /// Drops the noise among tidy clauses, each judged against those that are left.
    pub fn drop_noise(&self, clauses: &mut Vec<Candidate>, header: &Header) {
        clauses.retain(|&(condition, origin, _)| is_spelt_out(origin) || !self.noise.is_sprawling(condition));
        for condition in most_involved_first(clauses) {
            let Some(at) = clauses.iter().rposition(|clause| clause.0 == condition) else { continue };
            let (origin, others) = (clauses[at].1, visible_others(clauses, at).collect::<Vec<_>>());
            let overflow = self.overflow(origin);
            let is_invariant = overflow == Overflow::Avoided
                && !is_tested_by_own_class(origin, header)
                && self.noise.is_invariant(condition, &others);
            if is_invariant || self.noise.is_unbreakable(condition, &others, overflow) {
                clauses.remove(at);
            }
        }
    }
}

fn is_spelt_out(origin: Origin) -> bool {
    origin.callee.is_none() && !origin.kind.is_implicit()
}

/// Whether the programmer wrote the assertion, and in the class of this procedure.
fn is_tested_by_own_class(origin: Origin, header: &Header) -> bool {
    let class = |name: &'static str| name.rsplit_once('.').map(|parts| parts.0);
    let place = origin.callee.map_or(header.name, |trace| trace.assertion().procedure);
    !origin.kind.is_implicit() && class(place.as_str()) == class(header.name.as_str())
}
