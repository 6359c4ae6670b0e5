//! Puts a state into the terms of its procedure, for an invariant.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Frame;
use super::cells::Cell;
use super::domains::form::Origin;
use super::domains::interval::Interval;
use super::domains::value::{Timed, Value};
use super::invariant::{Case, Invariant, conditions};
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
    if let Some(text) = range.single().and_then(exactly) {
        return text;
    }
    format!("[{}, {}]", outward(range.low, -1.0), outward(range.high, 1.0))
}

/// The number in full, if that is short.
fn exactly(number: f64) -> Option<String> {
    Some(format!("{:?}", number + 0.0)).filter(|text| text.len() <= 8)
}

fn outward(bound: f64, sign: f64) -> String {
    if let Some(text) = exactly(bound) {
        return text;
    }
    let rounded: f64 = format!("{:.6e}", bound + sign * bound.abs() * 1e-6).parse().unwrap_or(bound);
    format!("{rounded:?}")
}

/// Its linear form, if the symbols of that are still held.
fn form(held: &Held, all: &[Held]) -> Option<String> {
    if held.entry.value.range.single().is_some() {
        return None;
    }
    let form = held.entry.form.as_ref()?;
    let mut parts = Vec::new();
    for term in &form.terms {
        let holder = all.iter().find(|other| other.entry.symbol.number == term.symbol.number)?.term;
        if term.factor == Interval::ONE {
            parts.push(holder.to_string());
        } else {
            parts.push(format!("{} * {holder}", brief(term.factor)));
        }
    }
    if form.constant != Interval::ZERO {
        parts.push(brief(form.constant));
    }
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
    if !by_drift.is_finite() || drift.rate == Interval::ZERO {
        return None;
    }
    let (base, rate) = (brief(drift.base + drift.since), brief(drift.rate));
    Some(format!("clock: {} is in {base} + {rate} * ticks", held.term))
}

/// What each value of the flag implies.
fn decisions(flag: &Held, all: &[Held]) -> Vec<Expr> {
    let Some(decision) = flag.entry.decision.as_ref() else { return Vec::new() };
    let implication = |value: usize| {
        let given = Expr::all(conditions(flag.term, &Value::integer(value as i128)));
        let mut implied = Vec::new();
        for case in &decision[value] {
            let holder = all.iter().find(|held| held.cell == case.cell && held.entry.symbol.number == case.symbol);
            if let Some(held) = holder {
                implied.extend(conditions(held.term, &case.value.clone().typed(held.term.ty())));
            }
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
            let invariants = &mut self.prover.record.borrow_mut().invariants;
            invariants.entry((self.number, point)).or_insert_with(|| Invariant::new(self.settings)).add(case);
        }
    }

    /// The named variables and their lengths, and the places that the body names with no computed index.
    fn shown_terms(&self) -> &[Expr] {
        self.plan.shown.get_or_init(|| {
            let is_computed =
                |part: Expr| part.op() == Op::Index && !part.args()[1].is_constant() || part.as_moved().is_some();
            let reads = self.procedure.body.terms().flat_map(operands).filter(|term| term.find(&is_computed).is_none());
            let arrays = self.plan.variables.iter().filter(|variable| variable.ty().element().is_some());
            let lengths = arrays.map(|array| array.length());
            let all: FxHashSet<Expr> = self.plan.variables.iter().copied().chain(lengths).chain(reads).collect();
            let mut all: Vec<Expr> = all.into_iter().filter(|&term| as_in_source(term).is_some()).collect();
            all.order_by_costly_key(|term| (term.to_string(), term.digest()));
            all
        })
    }

    /// A place behind a pointer is shown only where that is surely there.
    fn held(&self, state: &State, term: Expr) -> Option<Held> {
        let is_there = term.args().first().is_none_or(|&holder| {
            let holder = self.evaluate(state, holder).value;
            !holder.may_be_null && !holder.may_be_unset
        });
        let cell = self.sole_place(state, term)?;
        is_there.then(|| Held { term, cell, entry: state.read(cell, self.cells).into_owned() })
    }

    fn case(&self, state: &State) -> Case {
        let all: Vec<Held> = self.shown_terms().iter().filter_map(|&term| self.held(state, term)).collect();
        Case {
            values: all.iter().map(|held| (held.term, self.evaluate(state, held.term).value)).collect(),
            relations: self.own_relations(state),
            decisions: all.iter().flat_map(|flag| decisions(flag, &all)).collect(),
            remarks: if self.prover.job.shows_all { self.remarks(&all) } else { BTreeSet::new() },
        }
    }

    fn remarks(&self, all: &[Held]) -> BTreeSet<String> {
        let mut remarks = BTreeSet::new();
        for held in all {
            remarks.extend(form(held, all));
            if let Some(ticks) = self.prover.job.environment.ticks {
                remarks.extend(clock(held, ticks));
            }
            remarks.extend(self.filter(held, all));
        }
        remarks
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
        let mut relations = state.relations.refine([], &others);
        for (member, term) in members {
            relations = relations.rename(member, term);
        }
        relations
    }
}
