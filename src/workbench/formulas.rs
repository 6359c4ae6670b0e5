//! Strongest postconditions, by forward propagation over formulas.
//!
//! A point's formula is a disjunction with one case for each path that is not already covered. There is no widening,
//! so this ends only where every loop has a fixed bound. It is a worklist here, because a limit on the number of
//! cases cannot be stated in rules whose result is independent of their order.

use super::listing::Conditions;
use crate::analysis::steps::effect::Action;
use crate::engine::schema::Inputs;
use crate::error::{Error, Result};
use crate::expr::{Expr, Op, Ty, has};
use crate::facts::summary::is_result;
use crate::facts::{Point, Procedure, Shape};
use crate::logic::prover::Context;

const MOST_TURNS: usize = 128;
const MOST_CASES: usize = 4096;
const LARGEST_TERM: u32 = 2_000;

/// The values of the variables on one path, and what the path has tested.
#[derive(Clone)]
struct Case {
    values: Vec<(Expr, Expr)>,
    tests: Vec<Expr>,
    /// How many unknown values have been named.
    draws: usize,
}

pub struct Formulas {
    /// By point, on arrival.
    cases: Vec<Vec<Case>>,
    ends: Vec<Case>,
}

impl Case {
    fn evaluate(&self, term: Expr) -> Expr {
        let (variables, values): (Vec<Expr>, Vec<Expr>) = self.values.iter().copied().unzip();
        term.instantiate(&variables, &values)
    }

    fn context(&self) -> Context {
        Context::of(self.tests.iter().copied())
    }

    /// `None` if no state is left.
    fn assume(mut self, condition: Expr) -> Option<Case> {
        let (context, condition) = (self.context(), self.evaluate(condition));
        self.tests.extend(condition.conjuncts().filter(|&test| !context.proves(test)));
        (!self.context().is_contradictory()).then_some(self)
    }

    /// An unknown value gets a name of its own. What a write may have changed is forgotten.
    fn after(&self, action: &Action) -> Option<Case> {
        let mut next = action.guard.map_or(Some(self.clone()), |guard| self.clone().assume(guard))?;
        let assigned = action.assigns.map(|(variable, value)| (variable, value.map(|value| self.evaluate(value))));
        let is_stale = |term: Expr| {
            action.touches_heap() && term.has(has::MUTABLE | has::OPAQUE)
                || action.wild && term.has(has::VAR | has::OPAQUE)
        };
        next.tests.retain(|&test| !is_stale(test));
        next.values.retain(|entry| assigned.is_none_or(|assigned| assigned.0 != entry.0));
        let stale = next
            .values
            .extract_if(.., |entry| action.wild || is_stale(entry.1))
            .map(|entry| (entry.0, None))
            .collect::<Vec<_>>();
        for (variable, value) in stale.into_iter().chain(assigned) {
            let value = value.filter(|&value| !is_stale(value)).unwrap_or_else(|| {
                next.draws += 1;
                Expr::input(&format!("{}_{}", variable.to_string().trim_start_matches('$'), next.draws), variable.ty())
            });
            next.values
                .insert(next.values.partition_point(|entry| entry.0.name() < variable.name()), (variable, value));
        }
        action.ensures.iter().try_fold(next, |case, &fact| case.assume(fact))
    }

    fn covers(&self, other: &Case) -> bool {
        self.values == other.values && other.context().proves(Expr::all(self.tests.iter().copied()))
    }

    /// An assigned parameter's value on entry is written `x_0`.
    fn formula(&self, params: &[(Expr, Expr)], shown: impl Fn(Expr) -> bool) -> Expr {
        let (inputs, initial): (Vec<Expr>, Vec<Expr>) =
            params.iter().map(|param| (param.1, Expr::input(&format!("{}_0", param.1), param.1.ty()))).unzip();
        let equation = |&(variable, value): &(Expr, Expr)| match value.instantiate(&inputs, &initial) {
            value if variable.ty() == Ty::Bool => variable.equals(value),
            value => Expr::raw(Op::Eq, Ty::Bool, &[variable, value]),
        };
        let equations = self.values.iter().filter(|entry| shown(entry.0)).map(equation);
        Expr::connect(
            Op::And,
            &equations.chain(self.tests.iter().map(|test| test.instantiate(&inputs, &initial))).collect::<Vec<_>>(),
        )
    }
}

pub fn propagate(procedure: &Procedure, inputs: &Inputs) -> Result<Formulas> {
    let (body, shape) = (&procedure.body, Shape::of(&procedure.body));
    let mut found = Formulas { cases: vec![Vec::new(); body.points.len()], ends: Vec::new() };
    let mut pending = std::collections::VecDeque::from([(
        Point(0),
        Case { values: procedure.assigned_params(), tests: Vec::new(), draws: 0 },
    )]);
    while let Some((point, case)) = pending.pop_front() {
        let known = &mut found.cases[point.index()];
        if known.iter().any(|earlier| earlier.covers(&case)) {
            continue;
        }
        let is_head = shape.loops.bodies.iter().any(|entry| entry.0 == point.0);
        let limit = if is_head { MOST_TURNS } else { MOST_CASES };
        if known.len() >= limit || case.values.iter().any(|entry| entry.1.size() > LARGEST_TERM) {
            let (name, line) = (procedure.header.name, body.line(point));
            let cause = format!(
                "the formulas of `{name}` do not converge at line {line}: they outgrew the limit of {limit} cases; \
                 a loop needs a small fixed bound, or use another --domain"
            );
            return Err(Error::invalid(procedure.header.group, cause));
        }
        known.push(case.clone());
        let mut here = body.assertions.iter().filter(|assertion| assertion.point == point);
        let Some(case) = here.try_fold(case, |case, assertion| case.assume(assertion.condition)) else { continue };
        found.ends.extend(body.edges_from(point).is_empty().then(|| case.clone()));
        for edge in body.edges_from(point) {
            pending.extend(case.after(&inputs.effect(edge)).map(|next| (edge.to, next)));
        }
    }
    Ok(found)
}

impl Formulas {
    pub fn conditions(&self, procedure: &Procedure) -> Conditions {
        let params = procedure.assigned_params();
        let any = |cases: &[Case], shown: &dyn Fn(Expr) -> bool| {
            Expr::connect(Op::Or, &cases.iter().map(|case| case.formula(&params, shown)).collect::<Vec<_>>())
        };
        let mut at: Vec<Expr> = self.cases.iter().map(|cases| any(cases, &|_| true)).collect();
        at[0] = Expr::bool(true);
        // Callers see the parameters and the result.
        let outlives = |variable: Expr| is_result(variable) || params.iter().any(|param| param.0 == variable);
        Conditions { at, post: any(&self.ends, &outlives) }
    }

    /// `None` where the cases do not decide the assertion.
    pub fn status(&self, point: Point, condition: Expr) -> Option<&'static str> {
        let always = |condition: Expr| {
            self.cases[point.index()].iter().all(|case| case.context().proves(case.evaluate(condition)))
        };
        [(condition, "proved"), (condition.negated(), "fails")]
            .into_iter()
            .find(|entry| always(entry.0))
            .map(|entry| entry.1)
    }
}
