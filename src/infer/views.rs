//! Restates clauses on private state by the public methods that show that state.

use super::extract::Candidate;
use super::is_visible;
use crate::expr::literal::implies;
use crate::expr::{Expr, Ty, has};
use crate::facts::{Procedure, View};

/// The candidates with views in place of state. `None` if no view helps.
pub fn restated(procedure: &Procedure, candidates: &[Candidate]) -> Option<Vec<Candidate>> {
    if procedure.views.is_empty() {
        return None;
    }
    let restate = |candidate: &Candidate| Candidate { condition: by_views(procedure, candidate), ..*candidate };
    let all: Vec<Candidate> = candidates.iter().map(restate).collect();
    let helps = all.iter().zip(candidates).any(|(new, old)| new.condition != old.condition);
    helps.then_some(all)
}

/// The condition as it is, unless views make all of it visible.
fn by_views(procedure: &Procedure, &Candidate { condition, origin, .. }: &Candidate) -> Expr {
    let header = &procedure.header;
    // What the language checks of the receiver alone is an invariant.
    let is_demand = !origin.kind.is_implicit() || header.params().iter().any(|&param| condition.mentions(param));
    if !is_demand || !condition.has(has::READ) {
        return condition;
    }
    let mut shown = condition;
    for &object in header.inputs.iter().filter(|&&input| condition.mentions(input)) {
        if let Some(views) = procedure.views.iter().find(|views| views[0].this.ty() == object.ty()) {
            shown = with_views(shown, object, views);
        }
    }
    if is_visible(shown) { shown } else { condition }
}

/// A subclass may override a view, so the clause then speaks of the class alone.
fn with_views(clause: Expr, object: Expr, views: &[View]) -> Expr {
    let of_object = |view: &View| [view.state, view.shown].map(|term| term.instantiate(&[view.this], &[object]));
    let (tests, values): (Vec<_>, Vec<_>) = views.iter().map(of_object).partition(|[state, _]| state.ty() == Ty::Bool);
    let restate = |literal: Expr| {
        let by_values = values.iter().fold(literal, |so_far, &[state, shown]| so_far.replace(state, shown));
        let by_test = || tests.iter().find_map(|&[state, shown]| decided(literal, state, shown));
        if is_visible(by_values) { by_values } else { by_test().unwrap_or(literal) }
    };
    let shown: Vec<Expr> = clause.disjuncts().map(restate).collect();
    if shown.iter().copied().eq(clause.disjuncts()) {
        clause
    } else if object.ty().is_final() {
        Expr::any(shown)
    } else {
        object.has_class(object.ty()).negated().or(Expr::any(shown))
    }
}

/// What the view gives wherever the literal holds, if that is always the same.
fn decided(literal: Expr, state: Expr, shown: Expr) -> Option<Expr> {
    for (state, shown) in [(state, shown), (state.negated(), shown.negated())] {
        if state.disjuncts().any(|part| implies(literal, part)) {
            return Some(shown);
        }
    }
    None
}
