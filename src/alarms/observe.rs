//! Puts a state into the terms of its procedure, for an invariant.

use rustc_hash::FxHashSet;

use super::Frame;
use super::cells::Cell;
use super::domains::form::{Origin, Term};
use super::domains::interval::Interval;
use super::domains::value::{Timed, Value};
use super::invariant::{Case, conditions};
use super::record::operands;
use super::state::{Entry, State};
use crate::analysis::forward::state::as_in_source;
use crate::analysis::numeric::element::Numeric;
use crate::expr::{Expr, Op};
use crate::facts::Point;
use crate::order::Order;
use crate::prose::listed;

/// A term that stands for one cell.
struct Held {
    term: Expr,
    cell: Cell,
    entry: Entry,
}

/// With few digits, and rounded outward.
fn brief(range: Interval) -> String {
    let exact = |bound: f64| Some(format!("{:?}", bound + 0.0)).filter(|text| text.len() <= 8);
    let outward = |bound: f64, sign: f64| {
        exact(bound).unwrap_or_else(|| {
            let rounded: f64 = format!("{:.6e}", bound + sign * bound.abs() * 1e-6).parse().unwrap_or(bound);
            format!("{rounded:?}")
        })
    };
    range
        .single()
        .and_then(exact)
        .unwrap_or_else(|| format!("[{}, {}]", outward(range.low, -1.0), outward(range.high, 1.0)))
}

/// Its linear form, if the symbols of that are still held.
fn form(held: &Held, all: &[Held]) -> Option<String> {
    let form = held.entry.form.as_ref().filter(|_| held.entry.value.range.single().is_none())?;
    let multiple = |term: &Term| {
        let holder = all.iter().find(|other| other.entry.symbol.number == term.symbol.number)?.term;
        Some(if term.factor == Interval::ONE {
            holder.to_string()
        } else {
            format!("{} * {holder}", brief(term.factor))
        })
    };
    let mut parts: Vec<String> = form.terms.iter().map(multiple).collect::<Option<_>>()?;
    parts.extend((form.constant != Interval::ZERO).then(|| brief(form.constant)));
    Some(format!("form: {} is in {}", held.term, listed(parts, " + ")))
}

/// Its bound by the clock, if it has one that is worth telling.
fn clock(held: &Held, ticks: f64) -> Option<String> {
    let &Timed { drift, progression } = held.entry.value.timed.as_deref()?;
    let (scale, growth) = progression.tightest(ticks);
    let (by_drift, by_progression) = (drift.range(ticks).magnitude(), progression.range(ticks).magnitude());
    if by_progression < by_drift {
        let (scale, growth) = (brief(Interval::around_zero(scale)), brief(Interval::new(0.0, growth)));
        return Some(format!("progression: {} is in {scale} * (1 + {growth}) ^ ticks", held.term));
    }
    let (base, rate) = (brief(drift.base + drift.since), brief(drift.rate));
    (by_drift.is_finite() && drift.rate != Interval::ZERO)
        .then(|| format!("clock: {} is in {base} + {rate} * ticks", held.term))
}

/// What each value of the flag implies.
fn decisions(flag: &Held, all: &[Held]) -> Vec<Expr> {
    let Some(decision) = flag.entry.decision.as_ref() else { return Vec::new() };
    let implication = |value: usize| {
        let given = Expr::all(conditions(flag.term, &Value::integer(value as i128)));
        let mut implied = Vec::new();
        for case in &decision[value] {
            let holder = all.iter().find(|held| held.cell == case.cell && held.entry.symbol.number == case.symbol);
            implied.extend(
                holder.into_iter().flat_map(|held| conditions(held.term, &case.value.clone().typed(held.term.ty()))),
            );
        }
        if given.is_true() { given } else { given.negated().or(Expr::all(implied)) }
    };
    vec![implication(0), implication(1)]
}

impl Frame<'_> {
    pub fn observe(&self, point: Point, state: &State) {
        let is_cut =
            || point == Point(0) || self.procedure.body.edges.iter().any(|edge| edge.to == point && point <= edge.from);
        if self.is_recording() && (self.prover.job.shows_all || !self.plan.retraced.is_empty() && is_cut()) {
            let case = self.case(state);
            self.prover.record.borrow_mut().invariants.entry((self.number, point)).or_default().add(case);
        }
    }

    /// The named variables and their lengths, and the places that the body names with no computed index.
    fn shown_terms(&self) -> &[Expr] {
        self.plan.shown.get_or_init(|| {
            let is_computed =
                |part: Expr| part.op() == Op::Index && !part.args()[1].is_constant() || part.as_moved().is_some();
            let reads = self.procedure.body.terms().flat_map(operands).filter(|term| term.find(&is_computed).is_none());
            let lengths = self
                .plan
                .variables
                .iter()
                .filter(|variable| variable.ty().element().is_some())
                .map(|variable| variable.length());
            let all: FxHashSet<Expr> = self.plan.variables.iter().copied().chain(lengths).chain(reads).collect();
            let mut all: Vec<Expr> = all.into_iter().filter(|&term| as_in_source(term).is_some()).collect();
            all.order_by_costly_key(|term| (term.to_string(), term.digest()));
            all
        })
    }

    fn case(&self, state: &State) -> Case {
        let held = |&term: &Expr| {
            // A place behind a pointer is shown only where that is surely there.
            let is_there = term.args().first().is_none_or(|&holder| {
                let holder = self.evaluate(state, holder).value;
                !holder.may_be_null && !holder.may_be_unset
            });
            let cell = self.sole_place(state, term).filter(|_| is_there)?;
            Some(Held { term, cell, entry: state.read(cell, self.cells).into_owned() })
        };
        let all: Vec<Held> = self.shown_terms().iter().filter_map(held).collect();
        let ticks = self.prover.job.environment.ticks;
        let remarks = |one: &Held| [form(one, &all), ticks.and_then(|ticks| clock(one, ticks)), self.filter(one, &all)];
        let shown = all.iter().filter(|_| self.prover.job.shows_all);
        Case {
            values: all.iter().map(|one| (one.term, self.evaluate(state, one.term).value)).collect(),
            relations: self.own_relations(state),
            decisions: all.iter().flat_map(|flag| decisions(flag, &all)).collect(),
            remarks: shown.flat_map(remarks).flatten().collect(),
        }
    }

    /// The filter whose first cell this is, while its cells are as they were when the turn began.
    fn filter(&self, first: &Held, all: &[Held]) -> Option<String> {
        let Origin::Head(number, cell) = first.entry.symbol.origin else { return None };
        let filters = self.prover.filters.borrow();
        let filter = filters.get(&(number, cell)).filter(|filter| filter.cells[0] == cell)?;
        let holds = |other: &Held, cell: Cell| match other.entry.symbol.origin {
            Origin::Head(head, held) => (head, held) == (number, cell),
            _ => false,
        };
        let names: Vec<Expr> =
            filter.cells.iter().map_while(|&cell| Some(all.iter().find(|other| holds(other, cell))?.term)).collect();
        Some(match (filter.ellipsoid, &names[..]) {
            (Some(ellipsoid), [x, y, ..]) => {
                let ([xx, xy, yy], limit) = (ellipsoid.weights.map(brief), brief(ellipsoid.squares()));
                format!("filter: {xx} * {x} * {x} + {xy} * {x} * {y} + {yy} * {y} * {y} is in {limit}")
            }
            _ => format!("filter: {} is the state of a stable filter", listed(names, ", ")),
        })
    }

    /// The relations among the variables of this call.
    fn own_relations(&self, state: &State) -> Numeric {
        let measure = |variable: &Expr| if variable.ty().element().is_some() { variable.length() } else { *variable };
        let terms = self.plan.variables.iter().filter(|&&variable| as_in_source(variable).is_some()).map(measure);
        let members: Vec<(Expr, Expr)> = terms.filter_map(|term| Some((self.packed_variable(term)?, term))).collect();
        let others: Vec<Expr> =
            state.relations.terms().filter(|&term| members.iter().all(|&(member, _)| member != term)).collect();
        members.iter().fold(state.relations.refine([], &others), |so_far, &(member, term)| so_far.rename(member, term))
    }
}
