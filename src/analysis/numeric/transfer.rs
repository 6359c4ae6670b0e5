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

/// What must go with a sum into a constraint.
struct SideConditions {
    /// The ranges of its terms, where they say more than the types do.
    bounds: Vec<Constraint>,
    untracked: Vec<Expr>,
}

fn side_conditions(linear: &Linear) -> SideConditions {
    let mut bounds = Vec::new();
    for term in linear.unknowns() {
        let ((low, high), (least, most)) = (term.range(), term.ty().promoted().range());
        if low > least {
            bounds.push(Constraint::bound(&[(term, -1)], -low));
        }
        if high < most && high < HUGE {
            bounds.push(Constraint::bound(&[(term, 1)], high));
        }
    }
    SideConditions { bounds, untracked: linear.unknowns().filter(|&term| !is_tracked(term)).collect() }
}

fn conditional_in(term: Expr) -> Option<Expr> {
    let is_worth_splitting = term.has(has::ITE)
        && !term.has(has::QUANTIFIER)
        && term.size() <= settings::current().numeric_split_size.get_as::<u32>();
    if is_worth_splitting { term.find(&|part| part.op() == Op::Ite) } else { None }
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
        let SideConditions { bounds, untracked } = side_conditions(&difference);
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
            None if variable.ty().is_integer() => Some((variable, value?)),
            None => None,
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
            action.holds.iter().filter(|(read, _)| read.ty().is_integer()).map(|&(read, value)| read.equals(value));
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
        let SideConditions { bounds: mut added, untracked } = side_conditions(&equation);
        dropped.extend(untracked);
        dropped.extend(equation.unknowns().filter(|&other| action.changes(other)));
        equation.add_term(new, -1);
        added.push(Constraint::zero(equation));
        self.refine(added, &dropped).rename(new, term)
    }

    /// The states from which the action can lead into this element. Only those `within` are of interest.
    pub fn before(&self, action: &Action, within: &Numeric) -> Numeric {
        let mut changed = self.changed_by(action);
        let earlier = match Numeric::defined_by(action) {
            Some((defined, value)) if self.terms().any(|term| term == defined) => {
                changed.retain(|&term| term != defined);
                self.refine([], &changed).unassign(defined, value, within)
            }
            _ => self.refine([], &changed),
        };
        let earlier = earlier.meet(within);
        if let Some(guard) = action.guard { earlier.assume(guard) } else { earlier }
    }

    fn unassign(&self, term: Expr, value: Expr, within: &Numeric) -> Numeric {
        if let Some(conditional) = conditional_in(value) {
            return self.by_cases(value, conditional, |test, case| self.unassign(term, case, within).assume(test));
        }
        match Linear::of(value, &mut |sum| within.never_wraps(sum)) {
            Some(linear) => {
                let SideConditions { bounds, untracked } = side_conditions(&linear);
                self.substitute(term, &linear, bounds, &untracked)
            }
            None => self.refine([], &[term]),
        }
    }
}

/// The bounds that a test suggests for widening: each side of it, and each with one step to spare.
pub fn thresholds(condition: Expr) -> Vec<Constraint> {
    let difference = sides(condition).and_then(|(left, right)| Linear::difference(left, right, &mut |_| true));
    let usable = difference.filter(|linear| linear.is_small() && linear.unknowns().all(is_tracked));
    let shifted = |linear: Linear| [1, 0, -1].map(|by| Constraint::at_most_zero(linear.plus(by)));
    usable.into_iter().flat_map(|linear| [linear.negated(), linear]).flat_map(shifted).collect()
}
