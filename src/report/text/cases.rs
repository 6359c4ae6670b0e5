//! Groups clauses under their path conditions: `a == null || i >= 0` is "when `a != null`, `i >= 0` is required".

use crate::expr::Expr;
use crate::facts::summary::Requirement;
use crate::order::Order;

pub enum Line {
    /// The conjunction under which the deeper lines that follow apply.
    When(Vec<Expr>),
    /// The alternatives that are left of a clause.
    Requires(Vec<Expr>, Requirement),
}

/// A clause, with the alternatives that no enclosing `When` has ruled out.
#[derive(Clone, Copy)]
struct Rest<'a> {
    alternatives: &'a [Expr],
    clause: Requirement,
}

/// Each line with its depth, in the order of the clauses.
pub fn lines(clauses: &[Requirement]) -> Vec<(usize, Line)> {
    let alternatives: Vec<Vec<Expr>> = clauses.iter().map(|clause| alternatives(clause.condition)).collect();
    let all: Vec<Rest> =
        alternatives.iter().zip(clauses).map(|(alternatives, &clause)| Rest { alternatives, clause }).collect();
    let mut lines = Vec::new();
    group(&all, 0, &mut lines);
    lines
}

/// The test for a subclass comes first, so that it heads all the clauses that have it.
fn alternatives(clause: Expr) -> Vec<Expr> {
    let mut parts: Vec<Expr> = clause.disjuncts().collect();
    parts.order_by_key(|part| !part.negated().denies_subclass());
    parts
}

fn group(clauses: &[Rest], depth: usize, lines: &mut Vec<(usize, Line)>) {
    for run in clauses.chunk_by(|one, next| shared_excuses(&[*one, *next]) > 0) {
        let excuses = if let [alone] = run { own_excuses(alone.alternatives) } else { shared_excuses(run) };
        if excuses == 0 {
            lines.extend(run.iter().map(|rest| (depth, Line::Requires(rest.alternatives.to_vec(), rest.clause))));
            continue;
        }
        lines.push((depth, Line::When(run[0].alternatives[..excuses].iter().map(|excuse| excuse.negated()).collect())));
        let inner: Vec<Rest> =
            run.iter().map(|&rest| Rest { alternatives: &rest.alternatives[excuses..], ..rest }).collect();
        group(&inner, depth + 1, lines);
    }
}

/// How many leading alternatives all the clauses have in common. The last of a clause is its assertion.
fn shared_excuses(clauses: &[Rest]) -> usize {
    let first = clauses[0].alternatives;
    let is_shared =
        |&at: &usize| clauses.iter().all(|rest| at + 1 < rest.alternatives.len() && rest.alternatives[at] == first[at]);
    (0..).take_while(is_shared).count()
}

/// All but the alternatives that speak of the same thing as the last: `mode == A || mode == B` is one demand.
fn own_excuses(alternatives: &[Expr]) -> usize {
    let Some((last, before)) = alternatives.split_last() else { return 0 };
    before
        .iter()
        .rposition(|part| part.subject() != last.subject() || part.negated().denies_subclass())
        .map_or(0, |at| at + 1)
}
