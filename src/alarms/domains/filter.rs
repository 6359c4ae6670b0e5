//! Digital filters: floats whose values in one turn of a loop are linear in their values in the turn before.
//!
//! One of the second order stays within an ellipsoid. The state of any filter is also the sum of its responses to all
//! earlier inputs. That sum is the tighter bound where those die away soon, however the code arranges its delays.

use std::collections::BTreeMap;
use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lattice;
use super::ellipsoid::Ellipsoid;
use super::form::{Form, Origin, Term};
use super::interval::Interval;
use crate::alarms::cells::Cell;
use crate::settings;

/// The sum stops once what is left of it is so small a share.
const NEGLIGIBLE: f64 = 1e-4;
/// A response that grows so large belongs to no stable filter.
const DIVERGENT: f64 = 1e6;

/// A float that a loop changes.
pub struct Varying {
    /// Its value when the loop is entered, and at the end of a turn.
    pub first: Form,
    pub next: Form,
    /// Its range at the start of every turn so far.
    pub range: Interval,
}

/// On each turn its cells stay as they are, or take one of the `starts`, or become `matrix * cells` plus an input.
pub struct Filter {
    loop_number: u64,
    pub cells: Vec<Cell>,
    matrix: Vec<Vec<Interval>>,
    starts: Vec<Vec<Form>>,
    inputs: Vec<Vec<Form>>,
    ranges: Vec<Interval>,
    /// Around its first two cells.
    pub ellipsoid: Option<Ellipsoid>,
}

fn head_cell(term: &Term, loop_number: u64) -> Option<Cell> {
    if let Origin::Head(number, cell) = term.symbol.origin { (number == loop_number).then_some(cell) } else { None }
}

/// The cells on whose values at the start of the turn the terms depend.
fn add_sources(terms: &[Term], loop_number: u64, found: &mut Vec<Cell>) {
    for term in terms {
        found.extend(head_cell(term, loop_number).filter(|cell| !found.contains(cell)));
        if let Origin::Joined(_, sides, _) = &term.symbol.origin {
            sides.iter().for_each(|side| add_sources(&side.terms, loop_number, found));
        }
    }
}

fn sources(terms: &[Term], loop_number: u64) -> Vec<Cell> {
    let mut found = Vec::new();
    add_sources(terms, loop_number, &mut found);
    found
}

/// The filters among the floats of a loop: each circle of them, with the delays that feed it.
pub fn find(loop_number: u64, varying: &BTreeMap<Cell, Varying>) -> Vec<Rc<Filter>> {
    let mut graph = DiGraphMap::<Cell, ()>::new();
    for (&cell, variation) in varying {
        let read =
            sources(&variation.next.terms, loop_number).into_iter().filter(|source| varying.contains_key(source));
        read.for_each(|source| _ = graph.add_edge(cell, source, ()));
    }
    let mut circles = kosaraju_scc(&graph);
    circles.retain(|cells| cells.len() > 1 || graph.contains_edge(cells[0], cells[0]));
    let in_circles: FxHashSet<Cell> = circles.iter().flatten().copied().collect();
    let filter = |circle: &Vec<Cell>| {
        let mut cells = circle.clone();
        for at in 0..settings::current().filter_cells.get() {
            let delays = cells.get(at).into_iter().flat_map(|&cell| graph.neighbors(cell));
            cells.extend(
                delays.filter(|delay| !in_circles.contains(delay) && !cells.contains(delay)).collect::<Vec<_>>(),
            );
        }
        cells.truncate(settings::current().filter_cells.get());
        Filter::of(loop_number, cells, circle.len(), varying).map(Rc::new)
    };
    circles.iter().filter(|circle| circle.len() <= settings::current().filter_cells.get()).filter_map(filter).collect()
}

/// The rows for each way through the joins that they depend on.
fn cases(rows: Vec<Form>, cells: &[Cell], loop_number: u64) -> Option<Vec<Vec<Form>>> {
    let (mut pending, mut done) = (vec![rows], Vec::new());
    while let Some(rows) = pending.pop() {
        let is_relevant =
            |term: &&Term| sources(std::slice::from_ref(term), loop_number).iter().any(|source| cells.contains(source));
        let join_of = |term: &Term| if let Origin::Joined(join, ..) = term.symbol.origin { Some(join) } else { None };
        // The latest join comes first, since its sides may speak of earlier ones.
        let Some(latest) = rows.iter().flat_map(|row| &row.terms).filter(is_relevant).filter_map(join_of).max() else {
            done.push(rows);
            continue;
        };
        let on_side = |row: &Form, side: usize| {
            row.terms.iter().fold(Form::constant(row.constant), |sum, term| match &term.symbol.origin {
                Origin::Joined(join, sides, _) if *join == latest => sum.plus(term.factor, &sides[side]),
                _ => sum.plus(Interval::ONE, &Form { terms: vec![term.clone()], constant: Interval::ZERO }),
            })
        };
        pending.extend([0, 1].map(|side| rows.iter().map(|row| on_side(row, side)).collect()));
        if pending.len() + done.len() > settings::current().filter_cases.get() {
            return None;
        }
    }
    Some(done)
}

fn weighted(weights: &[Interval], forms: &[Form]) -> Interval {
    weights
        .iter()
        .zip(forms)
        .fold(Form::constant(Interval::ZERO), |sum, (&weight, form)| sum.plus(weight, form))
        .range()
}

fn dot(one: impl Iterator<Item = Interval>, other: &[Interval]) -> Interval {
    one.zip(other).fold(Interval::ZERO, |sum, (one, &other)| sum + one * other)
}

impl Filter {
    /// The first cells, so many of them, form the circle.
    fn of(loop_number: u64, cells: Vec<Cell>, circle: usize, varying: &BTreeMap<Cell, Varying>) -> Option<Filter> {
        let column =
            |pick: fn(&Varying) -> &Form| cells.iter().map(|cell| pick(&varying[cell]).clone()).collect::<Vec<_>>();
        let (all, starts) = (
            cases(column(|variation| &variation.next), &cells, loop_number)?,
            vec![column(|variation| &variation.first)],
        );
        let ranges = cells.iter().map(|cell| varying[cell].range).collect();
        let mut filter =
            Filter { loop_number, cells, matrix: Vec::new(), starts, inputs: Vec::new(), ranges, ellipsoid: None };
        for rows in all {
            let (matrix, input): (Vec<Vec<Interval>>, Vec<Form>) = rows.iter().map(|row| filter.split(row)).unzip();
            let is_unit = |(at, row): (usize, &Vec<Interval>)| {
                (0..).zip(row).all(|(column, &factor)| factor == Interval::exactly(f64::from(column == at)))
            };
            if matrix.iter().enumerate().all(is_unit) && input.iter().all(|rest| rest.range() == Interval::ZERO) {
                continue;
            } else if matrix[..circle].iter().all(|row| row[..circle].iter().all(|&factor| factor == Interval::ZERO)) {
                filter.starts.push(rows);
                continue;
            }
            let earlier = if filter.matrix.is_empty() { &matrix } else { &filter.matrix };
            let joined = |(one, other): (&Vec<Interval>, &Vec<Interval>)| {
                one.iter().zip(other).map(|two| two.0.join(two.1)).collect()
            };
            filter.matrix = earlier.iter().zip(&matrix).map(joined).collect();
            filter.inputs.push(input);
        }
        let is_damped = circle > 1 || filter.matrix.first()?[0].magnitude() < 1.0;
        if !is_damped || filter.inputs.is_empty() {
            return None;
        }
        Some(Filter { ellipsoid: (circle == 2).then(|| filter.stable_ellipsoid()).flatten(), ..filter })
    }

    /// The delays that feed the circle count as inputs.
    fn stable_ellipsoid(&self) -> Option<Ellipsoid> {
        let fed = |row: usize| dot(self.matrix[row][2..].iter().copied(), &self.ranges[2..]);
        let starts: Vec<_> = self.starts.iter().map(|rows| [0, 1].map(|row| rows[row].range())).collect();
        let inputs: Vec<_> = self.inputs.iter().map(|rows| [0, 1].map(|row| rows[row].range() + fed(row))).collect();
        Ellipsoid::stable([0, 1].map(|row| [0, 1].map(|column| self.matrix[row][column])), &starts, &inputs)
    }

    /// The form's factor for each of the cells, and the rest of it.
    pub fn split(&self, form: &Form) -> (Vec<Interval>, Form) {
        let (mut factors, mut rest) = (vec![Interval::ZERO; self.cells.len()], Form::constant(form.constant));
        for term in &form.terms {
            match head_cell(term, self.loop_number)
                .and_then(|cell| self.cells.iter().position(|&member| member == cell))
            {
                Some(at) => factors[at] = factors[at] + term.factor,
                None => rest.terms.push(term.clone()),
            }
        }
        (factors, rest)
    }

    /// The range of a sum of the cells at the start of a turn, if they were in their `ranges` on all turns before.
    pub fn range_of(&self, weights: Vec<Interval>) -> Interval {
        let by_ellipsoid = self.ellipsoid.map_or(Interval::ALL, |ellipsoid| {
            ellipsoid.range_of([weights[0], weights[1]]) + dot(weights[2..].iter().copied(), &self.ranges[2..])
        });
        by_ellipsoid.meet(self.summed_response(weights))
    }

    /// Goes back one turn at a time. Each step takes exact weights, and counts what they miss against the `ranges`.
    fn summed_response(&self, mut weights: Vec<Interval>) -> Interval {
        let hull = |weights: &[Interval], all: &[Vec<Form>]| {
            all.iter().fold(Interval::EMPTY, |so_far, forms| so_far.join(&weighted(weights, forms)))
        };
        let (mut found, mut driven) = (Interval::EMPTY, Interval::ZERO);
        for _ in 0..settings::current().filter_steps.get() {
            found = found.join(&(driven + hull(&weights, &self.starts)));
            let earlier = (0..weights.len()).map(|column| dot(self.matrix.iter().map(|row| row[column]), &weights));
            let (exact, missed): (Vec<Interval>, Vec<Interval>) = earlier
                .map(|weight| (Interval::exactly(weight.middle()), weight - Interval::exactly(weight.middle())))
                .unzip();
            if exact.iter().any(|weight| !Interval::around_zero(DIVERGENT).holds(weight.low)) {
                return Interval::ALL;
            }
            driven = driven + hull(&weights, &self.inputs) + dot(missed.into_iter(), &self.ranges);
            weights = exact;
            let (rest, size) =
                (dot(weights.iter().copied(), &self.ranges).magnitude(), found.join(&driven).magnitude());
            if rest <= NEGLIGIBLE * size || !size.is_finite() {
                break;
            }
        }
        found.join(&(driven + dot(weights.into_iter(), &self.ranges)))
    }

    pub fn ranges_of_cells(&self) -> Vec<Interval> {
        let only = |position| (0..self.cells.len()).map(|at| Interval::exactly(f64::from(at == position))).collect();
        (0..self.cells.len()).map(|position| self.range_of(only(position))).collect()
    }

    /// All that its ranges depend on. Each pass makes new symbols, so they count only by where they first occur.
    pub fn signature(&self) -> Vec<u64> {
        let bits = |range: &Interval| [range.low.to_bits(), range.high.to_bits()];
        let mut signature = [self.cells.len(), self.starts.len(), self.inputs.len()].map(|count| count as u64).to_vec();
        signature.push(self.ellipsoid.is_some().into());
        signature.extend(self.matrix.iter().flatten().chain(&self.ranges).flat_map(bits));
        let mut symbols = FxHashMap::default();
        for form in self.starts.iter().chain(&self.inputs).flatten() {
            signature.push(form.terms.len() as u64);
            signature.extend(bits(&form.constant));
            for term in &form.terms {
                let next = symbols.len() as u64;
                signature.push(*symbols.entry(term.symbol.number).or_insert(next));
                signature.extend([term.factor, term.range].iter().flat_map(bits));
            }
        }
        signature
    }
}
