//! Conditions and effects on a numeric element.
//!
//! A sum of machine integers is read as its exact value only where the element shows that it does not wrap.

use super::constraint::Constraint;
use super::element::Numeric;
use crate::analysis::steps::effect::Action;
use crate::expr::literal::signed;
use crate::expr::{Expr, HUGE, Linear, Op, Ty, has};
use crate::logic::inequalities::sides;
use crate::settings;

/// Whether the domains keep track of the term. Any other is known only by its range, for one step.
pub fn is_tracked(term: Expr) -> bool {
    term.name().is_some()
        || matches!(term.op(), Op::Length | Op::Read(_)) && term.args().iter().all(|arg| arg.name().is_some())
}

/// The ranges of the sum's terms where they say more than the types do, and the terms that are not tracked.
fn side_conditions(linear: &Linear) -> (Vec<Constraint>, Vec<Expr>) {
    let mut bounds = Vec::new();
    for &(term, _) in &linear.terms {
        let ((low, high), (least, most)) = (term.range(), term.ty().promoted().range());
        bounds.extend((low > least).then(|| Constraint::bound(&[(term, -1)], -low)));
        bounds.extend((high < most && high < HUGE).then(|| Constraint::bound(&[(term, 1)], high)));
    }
    (bounds, linear.terms.iter().map(|term| term.0).filter(|&term| !is_tracked(term)).collect())
}

fn conditional_in(term: Expr) -> Option<Expr> {
    (term.has(has::ITE)
        && !term.has(has::QUANTIFIER)
        && term.size() <= settings::current().numeric_split_size.get_as::<u32>())
    .then(|| term.find(&|part| part.op() == Op::Ite))
    .flatten()
}

impl Numeric {
    fn never_wraps(&self, sum: Expr) -> bool {
        let (exact, (least, most)) = (Linear::unwrapped(sum), sum.ty().range());
        let at_most = |linear: &Linear, bound: i128| self.entails(&Constraint::at_most_zero(linear.plus(-bound)));
        sum.never_wraps() || at_most(&exact, most) && at_most(&exact.negated(), -least)
    }

    /// Joins the two cases of a conditional inside the term.
    fn by_cases(&self, term: Expr, conditional: Expr, case: impl Fn(Expr, Expr) -> Numeric) -> Numeric {
        let [test, one, other] = [0, 1, 2].map(|at| conditional.args()[at]);
        case(test, term.replace(conditional, one)).join(&case(test.negated(), term.replace(conditional, other)))
    }

    /// The states in which the condition may hold.
    pub fn assume(&self, condition: Expr) -> Numeric {
        match condition.view() {
            _ if self.is_bottom() => self.clone(),
            (Op::Bool(false), _) => Numeric::bottom(self.kind),
            (Op::And, parts) => parts.iter().fold(self.clone(), |so_far, &part| so_far.assume(part)),
            (Op::Or, parts)
                if parts.iter().all(|&part| {
                    part.op() == Op::And || sides(part).is_some() || !self.assume(part).includes(self)
                }) =>
            {
                parts.iter().fold(Numeric::bottom(self.kind), |so_far, &part| so_far.join(&self.assume(part)))
            }
            _ => match (sides(condition), conditional_in(condition)) {
                (Some(_), Some(conditional)) => {
                    self.by_cases(condition, conditional, |test, case| self.assume(test).assume(case))
                }
                (Some((left, right)), None) => self.compare(left, right, signed(condition)),
                _ => self.clone(),
            },
        }
    }

    fn compare(&self, left: Expr, right: Expr, (atom, holds): (Expr, bool)) -> Numeric {
        let Some(difference) =
            Linear::difference(left, right, &mut |sum| self.never_wraps(sum)).filter(Linear::is_small)
        else {
            return self.clone();
        };
        let (bounds, untracked) = side_conditions(&difference);
        let with = |constraint: Constraint| self.refine(bounds.iter().cloned().chain([constraint]), &untracked);
        let below_zero = |linear: Linear| Constraint::at_most_zero(linear.plus(1));
        match (atom.op(), holds) {
            (Op::Le, true) => with(Constraint::at_most_zero(difference)),
            (Op::Le, false) => with(below_zero(difference.negated())),
            (_, true) => with(Constraint::zero(difference)),
            (_, false) => with(below_zero(difference.negated())).join(&with(below_zero(difference))),
        }
    }

    pub fn proves(&self, condition: Expr) -> bool {
        self.assume(condition.negated()).is_bottom()
    }

    /// The tracked terms that the action may change.
    fn changed_by(&self, action: &Action) -> Vec<Expr> {
        self.terms().filter(|&term| action.changes(term)).collect()
    }

    /// The term that the action gives a numeric value, and that value.
    fn defined_by(action: &Action) -> Option<(Expr, Expr)> {
        let (variable, value) = action.assigns?;
        match action.allocates {
            Some(new) => Some((variable.length(), new.length?)),
            None if variable.ty().element().is_some() => Some((variable.length(), value?.length())),
            None => Some((variable, value?)).filter(|_| variable.ty().is_integer()),
        }
    }

    /// The states after the action.
    pub fn after(&self, action: &Action) -> Numeric {
        let guarded = action.guard.map_or_else(|| self.clone(), |guard| self.assume(guard));
        let assigned = match Numeric::defined_by(action) {
            Some((term, value)) => guarded.assign(term, value, action),
            None => guarded.refine([], &guarded.changed_by(action)),
        };
        let equations =
            action.holds.iter().filter(|entry| entry.0.ty().is_integer()).map(|&(read, value)| read.equals(value));
        action.ensures.iter().copied().chain(equations).fold(assigned, |so_far, fact| so_far.assume(fact))
    }

    fn assign(&self, term: Expr, value: Expr, action: &Action) -> Numeric {
        if let Some(conditional) = conditional_in(value) {
            return self.by_cases(value, conditional, |test, case| self.assume(test).assign(term, case, action));
        }
        let (new, mut dropped) = (Expr::var("$next", Ty::Int), self.changed_by(action));
        let Some(mut equation) = Linear::of(value, &mut |sum| self.never_wraps(sum)) else {
            return self.refine([], &dropped);
        };
        let (mut added, untracked) = side_conditions(&equation);
        dropped.extend(
            untracked
                .into_iter()
                .chain(equation.terms.iter().map(|term| term.0).filter(|&other| action.changes(other))),
        );
        equation.add_term(new, -1);
        added.push(Constraint::zero(equation));
        self.refine(added, &dropped).rename(new, term)
    }

    /// The states from which the action can lead into this element. Only those `within` are of interest.
    pub fn before(&self, action: &Action, within: &Numeric) -> Numeric {
        let defined = Numeric::defined_by(action).filter(|defined| self.terms().any(|term| term == defined.0));
        let others: Vec<Expr> = self
            .changed_by(action)
            .into_iter()
            .filter(|&term| defined.is_none_or(|defined| term != defined.0))
            .collect();
        let rest = self.refine([], &others);
        let earlier =
            defined.map_or_else(|| rest.clone(), |(term, value)| rest.unassign(term, value, within)).meet(within);
        action.guard.map_or_else(|| earlier.clone(), |guard| earlier.assume(guard))
    }

    fn unassign(&self, term: Expr, value: Expr, within: &Numeric) -> Numeric {
        if let Some(conditional) = conditional_in(value) {
            return self.by_cases(value, conditional, |test, case| self.unassign(term, case, within).assume(test));
        }
        match Linear::of(value, &mut |sum| within.never_wraps(sum)) {
            Some(linear) => {
                let (bounds, untracked) = side_conditions(&linear);
                self.substitute(term, &linear, bounds, &untracked)
            }
            None => self.refine([], &[term]),
        }
    }
}

/// The bounds that a test suggests for widening: each side of it, and each with one step to spare.
pub fn thresholds(condition: Expr) -> Vec<Constraint> {
    let difference = sides(condition).and_then(|(left, right)| Linear::difference(left, right, &mut |_| true));
    let usable = difference.filter(|linear| linear.is_small() && linear.terms.iter().all(|term| is_tracked(term.0)));
    let shifted = |linear: Linear| [1, 0, -1].map(|by| Constraint::at_most_zero(linear.plus(by)));
    usable.into_iter().flat_map(|linear| [linear.negated(), linear]).flat_map(shifted).collect()
}
