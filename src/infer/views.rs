//! Restates clauses on private state by the public methods that show that state.

use super::extract::Candidate;
use super::is_visible;
use crate::expr::literal::implies;
use crate::expr::{Expr, Ty, has};
use crate::facts::{Procedure, View};

/// The candidates with views in place of state. `None` if no view helps.
pub fn restated(procedure: &Procedure, candidates: &[Candidate]) -> Option<Vec<Candidate>> {
    let header = &procedure.header;
    let restate = |&(condition, origin, analysis): &Candidate| {
        // What the language checks of the receiver alone is an invariant.
        let is_demand = !origin.kind.is_implicit() || header.params().iter().any(|&param| condition.mentions(param));
        let objects =
            header.inputs.iter().filter(|&&input| is_demand && condition.has(has::READ) && condition.mentions(input));
        let shown = objects.fold(condition, |so_far, &object| {
            let of_class = procedure.views.iter().find(|views| views[0].this.ty() == object.ty());
            of_class.map_or(so_far, |views| with_views(so_far, object, views))
        });
        (if is_visible(shown) { shown } else { condition }, origin, analysis)
    };
    let all: Vec<Candidate> = candidates.iter().filter(|_| !procedure.views.is_empty()).map(restate).collect();
    all.iter().zip(candidates).any(|(new, old)| new.0 != old.0).then_some(all)
}

/// A subclass may override a view, so the clause then speaks of the class alone.
fn with_views(clause: Expr, object: Expr, views: &[View]) -> Expr {
    let of_object = |view: &View| [view.state, view.shown].map(|term| term.instantiate(&[view.this], &[object]));
    let (tests, values): (Vec<_>, Vec<_>) = views.iter().map(of_object).partition(|view| view[0].ty() == Ty::Bool);
    let restate = |literal: Expr| {
        let by_values = values.iter().fold(literal, |so_far, &[state, shown]| so_far.replace(state, shown));
        let by_test = || tests.iter().find_map(|&[state, shown]| decided(literal, state, shown));
        if is_visible(by_values) { by_values } else { by_test().unwrap_or(literal) }
    };
    let shown = clause.disjuncts().map(restate).collect::<Vec<_>>();
    match shown.iter().copied().eq(clause.disjuncts()) {
        true => clause,
        false if object.ty().is_final() => Expr::any(shown),
        false => object.has_class(object.ty()).negated().or(Expr::any(shown)),
    }
}

/// What the view gives wherever the literal holds, if that is always the same.
fn decided(literal: Expr, state: Expr, shown: Expr) -> Option<Expr> {
    let cases = [(state, shown), (state.negated(), shown.negated())];
    cases.into_iter().find(|case| case.0.disjuncts().any(|part| implies(literal, part))).map(|case| case.1)
}
