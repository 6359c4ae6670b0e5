//! Makes clauses checkable: splits off what callers cannot see, and orders and guards the rest so that it evaluates
//! left to right with no error. A guard only weakens a clause, so adding one is always sound.

use crate::expr::{Expr, Op, Quantified, Ty, has};
use crate::facts::summary::Requirement;
use crate::logic::prover::Context;
use crate::order::Order;

#[derive(Clone)]
pub struct Presented<Clause = Requirement> {
    pub requires: Vec<Clause>,
    pub internal: Vec<Clause>,
}

impl Default for Presented {
    fn default() -> Presented {
        Presented { requires: Vec::new(), internal: Vec::new() }
    }
}

/// A condition, with whatever is known of where it comes from.
pub trait Conditional: Copy {
    fn condition(&self) -> Expr;
    fn with_condition(self, condition: Expr) -> Self;
}

impl Conditional for Requirement {
    fn condition(&self) -> Expr {
        self.condition
    }

    fn with_condition(self, condition: Expr) -> Requirement {
        Requirement { condition, ..self }
    }
}

/// Whether a caller can evaluate the term.
pub fn is_visible(term: Expr) -> bool {
    !term.has(has::HIDDEN)
}

pub fn present<Clause: Conditional>(clauses: &[Clause]) -> Presented<Clause> {
    let (mut pending, mut internal): (Vec<Clause>, Vec<Clause>) =
        clauses.iter().partition(|clause| is_visible(clause.condition()));
    let (mut requires, mut context) = (Vec::<Clause>::new(), Context::default());
    while !pending.is_empty() {
        let (at, condition) = next(pending.iter().map(|clause| clause.condition()), &context);
        let clause = pending.remove(at);
        let shown = |other: &Clause| {
            other.condition().has(has::READ)
                && other.condition().size() == condition.size()
                && other.condition().to_string() == condition.to_string()
        };
        if !is_visible(condition) {
            internal.push(clause);
        } else if !condition.is_true() && !requires.iter().any(shown) {
            context.assume(condition);
            requires.push(clause.with_condition(condition));
        }
    }
    Presented { requires, internal }
}

/// The first of the conditions that needs no guard, or else the first of all with its guards.
fn next(conditions: impl Iterator<Item = Expr>, context: &Context) -> (usize, Expr) {
    let mut first = None;
    for (at, condition) in conditions.enumerate() {
        let mut guarded = false;
        let safe = make_safe(condition, context, &mut guarded);
        if !guarded {
            return (at, safe);
        }
        first.get_or_insert((at, safe));
    }
    first.unwrap_or((0, Expr::bool(true)))
}

/// A condition that this one implies, and that evaluates with no error wherever the context holds.
fn make_safe(condition: Expr, context: &Context, guarded: &mut bool) -> Expr {
    let op = condition.op();
    if !matches!(op, Op::And | Op::Or) {
        return make_literal_safe(condition, context, guarded);
    }
    let (mut pending, mut done, mut context) = (condition.args().to_vec(), Vec::new(), context.clone());
    // Cheap tests go before loops. A view fails where its state was never set, so it is asked only if nothing else will do.
    let is_view = |term: Expr| matches!(term.op(), Op::Read(member) if member.is_view());
    pending.order_by_key(|part| (part.contains(has::READ, &is_view), part.has(has::QUANTIFIER)));
    while !pending.is_empty() {
        let (at, safe) = next(pending.iter().copied(), &context);
        let part = pending.remove(at);
        if safe != part {
            make_safe(part, &context, guarded);
        }
        if safe.is_true() && op == Op::Or {
            return safe;
        }
        context.assume(if op == Op::Or { safe.negated() } else { safe });
        let parts: Vec<Expr> = if op == Op::Or { safe.disjuncts().collect() } else { safe.conjuncts().collect() };
        done.extend(parts.into_iter().filter(|part| !done.contains(part)).collect::<Vec<_>>());
    }
    if *guarded && op == Op::Or && context.is_contradictory() { Expr::bool(true) } else { Expr::connect(op, &done) }
}

fn make_literal_safe(literal: Expr, context: &Context, guarded: &mut bool) -> Expr {
    let quantified = literal.quantified();
    let mut needs = Vec::new();
    for &part in if quantified.is_some() { &literal.args()[1..] } else { std::slice::from_ref(&literal) } {
        if part.has(has::QUANTIFIER) {
            *guarded = true;
            return Expr::bool(true);
        }
        part.visit(&mut |term| needs.extend(term.domain()));
    }
    let (mut parts, mut context) = (Vec::new(), std::borrow::Cow::Borrowed(context));
    for need in needs {
        if !context.proves(need) {
            *guarded = true;
            parts.extend(need.negated().disjuncts());
            context.to_mut().assume(need);
        }
    }
    parts.push(match quantified {
        Some(quantified) => {
            let safe =
                Quantified { body: make_safe(quantified.body, &context.inside(&quantified), guarded), ..quantified };
            if safe.body != quantified.body && has_free_witness(safe, &context) {
                Expr::bool(true)
            } else {
                safe.unsimplified()
            }
        }
        None => literal,
    });
    let trivial =
        parts.iter().any(|part| part.is_true() || matches!(part.op(), Op::ForAll(_)) && part.args()[0].is_true());
    if trivial || literal.ty() != Ty::Bool { Expr::bool(true) } else { Expr::connect(Op::Or, &parts) }
}

/// Whether an `Exists` holds at an end of its range whatever is stored there, as it does once that end is guarded.
fn has_free_witness(quantified: Quantified, context: &Context) -> bool {
    let Quantified { universal: false, variable, range: Some((low, high)), body } = quantified else { return false };
    let holds_at = |index: Expr| context.proves(body.replace(variable, index));
    context.proves(low.less_than(high)) && (holds_at(low) || holds_at(high.offset(-1, Ty::Int)))
}
