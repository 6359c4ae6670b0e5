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
    let compares_numbers = sides(condition).is_some() || matches!(signed(condition).0.op(), Op::FloatLt | Op::FloatLe);
    (condition.op() == Op::Or || condition.has(has::QUANTIFIER) || compares_numbers) && is_visible(condition)
}

pub fn visible_others(clauses: &[Candidate], at: usize) -> impl Iterator<Item = Expr> {
    let others = clauses.iter().enumerate().filter(move |(other, _)| *other != at);
    others.map(|(_, clause)| clause.0).filter(|&condition| is_visible(condition))
}

/// Of two clauses that imply each other, the one that comes first here goes.
pub fn most_involved_first(clauses: &[Candidate]) -> Vec<Expr> {
    let mut order: Vec<Expr> = clauses.iter().rev().map(|clause| clause.0).collect();
    order.order_by_key(|condition| {
        Reverse((condition.has(has::QUANTIFIER), condition.disjuncts().count(), condition.has(has::WRAPPING_SUM)))
    });
    order
}

/// Keeps the conjunction the same, while dropping every literal and clause that the others decide.
pub fn minimise(clauses: &mut Vec<Candidate>) {
    let others = |clauses: &[Candidate], at: usize| Context::of(visible_others(clauses, at));
    let drop_implied = |clauses: &mut Vec<Candidate>| {
        for condition in most_involved_first(clauses).into_iter().filter(|&condition| is_involved(condition)) {
            let Some(at) = clauses.iter().rposition(|clause| clause.0 == condition) else { continue };
            if others(clauses, at).proves(condition) {
                clauses.remove(at);
            }
        }
    };
    merge_bounds(clauses);
    drop_implied(clauses);
    let mut changed = false;
    for at in 0..clauses.len() {
        if is_involved(clauses[at].0) {
            let shorter = tidy(without_whole_enums(with_known_constants(clauses[at].0)), &others(clauses, at));
            changed |= std::mem::replace(&mut clauses[at].0, shorter) != shorter;
        }
    }
    if changed {
        let parts = |&(condition, origin, analysis): &Candidate| {
            condition.conjuncts().map(move |part| (part, origin, analysis))
        };
        *clauses = clauses.iter().flat_map(parts).collect();
        drop_implied(clauses);
    }
    if let Some(&impossible) = clauses.iter().find(|clause| clause.0.is_false()) {
        *clauses = vec![impossible];
    }
}

/// `n != 0` and `n >= 0` are `n > 0`, where both fail in the same way.
fn merge_bounds(clauses: &mut Vec<Candidate>) {
    clauses.dedup_by(|(later, second, _), (earlier, first, _)| {
        let is_alike = sides(*later).is_some()
            && later.subject() == earlier.subject()
            && (first.kind, first.exception) == (second.kind, second.exception);
        let both = is_alike.then(|| earlier.and(*later)).filter(|&both| sides(both).is_some());
        both.map(|both| *earlier = both).is_some()
    });
}

/// In `x != C || ...`, the rest matters only where `x` is `C`.
fn with_known_constants(clause: Expr) -> Expr {
    let fixes = |part: Expr| match signed(part) {
        (atom, false) if atom.op() == Op::Eq && atom.args()[1].is_constant() && atom.args()[1].op() != Op::Null => {
            Some((part, atom.args()[0], atom.args()[1]))
        }
        _ => None,
    };
    clause.disjuncts().filter_map(fixes).fold(clause, |clause, (test, term, constant)| {
        // The constant only takes the term's place where that decides something.
        let decided = |part: Expr| {
            Some(part.replace(term, constant)).filter(|known| part != test && known.is_constant()).unwrap_or(part)
        };
        if clause.disjuncts().any(|part| part == test) { Expr::any(clause.disjuncts().map(decided)) } else { clause }
    })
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
                let rest = parts
                    .iter()
                    .enumerate()
                    .filter(|(other, _)| *other != at)
                    .map(|(_, &part)| if op == Op::Or { part.negated() } else { part });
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
