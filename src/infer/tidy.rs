//! Shortens a list of clauses, and keeps their conjunction the same.

use std::cmp::Reverse;

use super::extract::Candidate;
use super::is_visible;
use crate::expr::literal::signed;
use crate::expr::{Expr, Op, Quantified, has};
use crate::logic::inequalities::sides;
use crate::logic::prover::Context;
use crate::order::Order;

/// Whether more than the comparison of two literals, which `Pairs` has done, is worth trying on it.
fn is_involved(condition: Expr) -> bool {
    let (atom, _) = signed(condition);
    let compares_numbers = sides(condition).is_some() || matches!(atom.op(), Op::FloatLt | Op::FloatLe);
    (condition.op() == Op::Or || condition.has(has::QUANTIFIER) || compares_numbers) && is_visible(condition)
}

pub fn visible_others(clauses: &[Candidate], at: usize) -> impl Iterator<Item = Expr> {
    let others = clauses[..at].iter().chain(&clauses[at + 1..]);
    others.map(|clause| clause.condition).filter(|&condition| is_visible(condition))
}

/// Of two clauses that imply each other, the one that comes first here goes.
pub fn most_involved_first(clauses: &[Candidate]) -> Vec<Expr> {
    let mut order: Vec<Expr> = clauses.iter().rev().map(|clause| clause.condition).collect();
    order.order_by_key(|condition| {
        Reverse((condition.has(has::QUANTIFIER), condition.disjuncts().count(), condition.has(has::WRAPPING_SUM)))
    });
    order
}

/// Keeps the conjunction the same, while dropping every literal and clause that the others decide.
pub fn minimise(clauses: &mut Vec<Candidate>) {
    merge_bounds(clauses);
    drop_implied(clauses);
    let mut changed = false;
    for at in 0..clauses.len() {
        let condition = clauses[at].condition;
        if is_involved(condition) {
            let plainer = without_whole_enums(with_known_constants(condition));
            clauses[at].condition = tidy(plainer, &Context::of(visible_others(clauses, at)));
            changed |= clauses[at].condition != condition;
        }
    }
    if changed {
        for clause in std::mem::take(clauses) {
            clauses.extend(clause.condition.conjuncts().map(|condition| Candidate { condition, ..clause }));
        }
        drop_implied(clauses);
    }
    if let Some(&impossible) = clauses.iter().find(|clause| clause.condition.is_false()) {
        *clauses = vec![impossible];
    }
}

fn drop_implied(clauses: &mut Vec<Candidate>) {
    for condition in most_involved_first(clauses) {
        if is_involved(condition)
            && let Some(at) = clauses.iter().rposition(|clause| clause.condition == condition)
            && Context::of(visible_others(clauses, at)).proves(condition)
        {
            clauses.remove(at);
        }
    }
}

/// `n != 0` and `n >= 0` are `n > 0`, where both fail in the same way.
fn merge_bounds(clauses: &mut Vec<Candidate>) {
    clauses.dedup_by(|later, earlier| {
        let is_alike = sides(later.condition).is_some()
            && later.condition.subject() == earlier.condition.subject()
            && later.origin.kind == earlier.origin.kind
            && later.origin.exception == earlier.origin.exception;
        if !is_alike {
            return false;
        }
        let both = earlier.condition.and(later.condition);
        let is_one_bound = sides(both).is_some();
        if is_one_bound {
            earlier.condition = both;
        }
        is_one_bound
    });
}

/// In `x != C || ...`, the rest matters only where `x` is `C`.
fn with_known_constants(clause: Expr) -> Expr {
    let mut shortened = clause;
    for test in clause.disjuncts() {
        let (atom, false) = signed(test) else { continue };
        let (Op::Eq, &[term, constant]) = atom.view() else { continue };
        if !constant.is_constant() || constant.op() == Op::Null || shortened.disjuncts().all(|part| part != test) {
            continue;
        }
        // The constant only takes the term's place where that decides something.
        let decided = |part: Expr| {
            let known = part.replace(term, constant);
            if part != test && known.is_constant() { known } else { part }
        };
        shortened = Expr::any(shortened.disjuncts().map(decided));
    }
    shortened
}

/// To be one of all the constants of an enum is not to be null.
fn without_whole_enums(clause: Expr) -> Expr {
    let compared = |part: Expr| match part.view() {
        (Op::Eq, &[value, constant]) if constant.is_constant() && constant.ty() == value.ty() => Some(value),
        _ => None,
    };
    let is_covered = |value: &Expr| {
        clause.disjuncts().filter(|&part| compared(part) == Some(*value)).count() == value.ty().constants().len()
    };
    match clause.disjuncts().filter_map(compared).find(is_covered) {
        Some(value) => Expr::any(
            clause.disjuncts().map(|part| if compared(part) == Some(value) { value.not_null() } else { part }),
        ),
        None => clause,
    }
}

/// An equivalent condition under the context, without the parts that the context decides.
fn tidy(condition: Expr, context: &Context) -> Expr {
    match (condition.op(), condition.quantified()) {
        (op @ (Op::Or | Op::And), _) => {
            let mut parts = condition.args().to_vec();
            for at in 0..parts.len() {
                let siblings = parts[..at].iter().chain(&parts[at + 1..]);
                let rest = siblings.map(|&part| if op == Op::Or { part.negated() } else { part });
                parts[at] = tidy(parts[at], &context.with(rest));
            }
            condition.with_args(&parts)
        }
        _ if context.proves(condition.negated()) => Expr::bool(false),
        _ if condition.is_open() && context.proves(condition) => Expr::bool(true),
        (_, Some(quantified)) => {
            Quantified { body: tidy(quantified.body, &context.inside(&quantified)), ..quantified }.simplified()
        }
        _ => context.unwrap(condition),
    }
}
