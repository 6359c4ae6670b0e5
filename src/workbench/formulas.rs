//! Strongest postconditions, by forward propagation over formulas.
//!
//! A point's formula is a disjunction with one case for each path that is not already covered. There is no widening,
//! so this ends only where every loop has a fixed bound. It is a worklist here, because a limit on the number of
//! cases cannot be stated in rules whose result is independent of their order.

use std::collections::VecDeque;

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
    values: Vec<Assigned>,
    tests: Vec<Expr>,
    /// How many unknown values have been named.
    draws: usize,
}

#[derive(Clone, Copy, PartialEq)]
struct Assigned {
    variable: Expr,
    value: Expr,
}

pub struct Formulas {
    /// By point, on arrival.
    cases: Vec<Vec<Case>>,
    ends: Vec<Case>,
}

impl Case {
    fn evaluate(&self, term: Expr) -> Expr {
        let (variables, values): (Vec<Expr>, Vec<Expr>) =
            self.values.iter().map(|known| (known.variable, known.value)).unzip();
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
        if let Some((variable, _)) = assigned {
            next.values.retain(|known| known.variable != variable);
        }
        let stale: Vec<Assigned> = next.values.extract_if(.., |known| action.wild || is_stale(known.value)).collect();
        for known in stale {
            next.assign(known.variable, None);
        }
        if let Some((variable, value)) = assigned {
            next.assign(variable, value.filter(|&value| !is_stale(value)));
        }
        action.ensures.iter().try_fold(next, |case, &fact| case.assume(fact))
    }

    /// With no value, the variable gets one that is unknown.
    fn assign(&mut self, variable: Expr, value: Option<Expr>) {
        let value = value.unwrap_or_else(|| {
            self.draws += 1;
            Expr::input(&format!("{}_{}", variable.to_string().trim_start_matches('$'), self.draws), variable.ty())
        });
        let at = self.values.partition_point(|known| known.variable.name() < variable.name());
        self.values.insert(at, Assigned { variable, value });
    }

    fn covers(&self, other: &Case) -> bool {
        self.values == other.values && other.context().proves(Expr::all(self.tests.iter().copied()))
    }

    /// An assigned parameter's value on entry is written `x_0`.
    fn formula(&self, params: &[(Expr, Expr)], shown: impl Fn(Expr) -> bool) -> Expr {
        let inputs: Vec<Expr> = params.iter().map(|&(_, input)| input).collect();
        let initial: Vec<Expr> = inputs.iter().map(|input| Expr::input(&format!("{input}_0"), input.ty())).collect();
        let mut parts = Vec::new();
        for &Assigned { variable, value } in self.values.iter().filter(|known| shown(known.variable)) {
            let value = value.instantiate(&inputs, &initial);
            let is_condition = variable.ty() == Ty::Bool;
            parts.push(if is_condition {
                variable.equals(value)
            } else {
                Expr::raw(Op::Eq, Ty::Bool, &[variable, value])
            });
        }
        parts.extend(self.tests.iter().map(|test| test.instantiate(&inputs, &initial)));
        Expr::connect(Op::And, &parts)
    }
}

pub fn propagate(procedure: &Procedure, inputs: &Inputs) -> Result<Formulas> {
    let (body, shape) = (&procedure.body, Shape::of(&procedure.body));
    let mut found = Formulas { cases: vec![Vec::new(); body.points.len()], ends: Vec::new() };
    let values = procedure.assigned_params().into_iter().map(|(variable, value)| Assigned { variable, value });
    let start = Case { values: values.collect(), tests: Vec::new(), draws: 0 };
    let mut pending = VecDeque::from([(Point(0), start)]);
    while let Some((point, case)) = pending.pop_front() {
        let known = &mut found.cases[point.index()];
        if known.iter().any(|earlier| earlier.covers(&case)) {
            continue;
        }
        let is_head = shape.loops.bodies.iter().any(|&(head, _)| Point(head) == point);
        let limit = if is_head { MOST_TURNS } else { MOST_CASES };
        if known.len() >= limit || case.values.iter().any(|known| known.value.size() > LARGEST_TERM) {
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
        if body.edges_from(point).is_empty() {
            found.ends.push(case.clone());
        }
        for edge in body.edges_from(point) {
            if let Some(next) = case.after(&inputs.effect(edge)) {
                pending.push_back((edge.to, next));
            }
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
        let outlives = |variable: Expr| is_result(variable) || params.iter().any(|&(param, _)| param == variable);
        Conditions { at, post: any(&self.ends, &outlives) }
    }

    /// `None` where the cases do not decide the assertion.
    pub fn status(&self, point: Point, condition: Expr) -> Option<&'static str> {
        let always = |condition: Expr| {
            self.cases[point.index()].iter().all(|case| case.context().proves(case.evaluate(condition)))
        };
        if always(condition) {
            Some("proved")
        } else if always(condition.negated()) {
            Some("fails")
        } else {
            None
        }
    }
}
