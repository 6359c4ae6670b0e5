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
use crate::settings::Settings;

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
    /// Its response is summed over at most so many turns.
    most_steps: usize,
    /// Around its first two cells.
    pub ellipsoid: Option<Ellipsoid>,
}

fn head_cell(term: &Term, loop_number: u64) -> Option<Cell> {
    match term.symbol.origin {
        Origin::Head(number, cell) if number == loop_number => Some(cell),
        _ => None,
    }
}

/// The cells on whose values at the start of the turn the terms depend.
fn add_sources(terms: &[Term], loop_number: u64, found: &mut Vec<Cell>) {
    for term in terms {
        if let Some(cell) = head_cell(term, loop_number)
            && !found.contains(&cell)
        {
            found.push(cell);
        }
        if let Origin::Joined { sides, .. } = &term.symbol.origin {
            for side in sides {
                add_sources(&side.terms, loop_number, found);
            }
        }
    }
}

fn sources(terms: &[Term], loop_number: u64) -> Vec<Cell> {
    let mut found = Vec::new();
    add_sources(terms, loop_number, &mut found);
    found
}

/// The filters among the floats of a loop: each circle of them, with the delays that feed it.
pub fn find(loop_number: u64, varying: &BTreeMap<Cell, Varying>, settings: &Settings) -> Vec<Rc<Filter>> {
    let mut graph = DiGraphMap::<Cell, ()>::new();
    for (&cell, variation) in varying {
        for source in sources(&variation.next.terms, loop_number) {
            if varying.contains_key(&source) {
                graph.add_edge(cell, source, ());
            }
        }
    }
    let mut circles = kosaraju_scc(&graph);
    circles.retain(|cells| cells.len() > 1 || graph.contains_edge(cells[0], cells[0]));
    let in_circles: FxHashSet<Cell> = circles.iter().flatten().copied().collect();
    let most_cells = settings.filter_cells.get();
    let mut filters = Vec::new();
    for circle in circles.iter().filter(|circle| circle.len() <= most_cells) {
        let mut cells = circle.clone();
        for at in 0..most_cells {
            let Some(&cell) = cells.get(at) else { break };
            for delay in graph.neighbors(cell) {
                if !in_circles.contains(&delay) && !cells.contains(&delay) {
                    cells.push(delay);
                }
            }
        }
        cells.truncate(most_cells);
        if let Some(filter) = Filter::of(loop_number, cells, circle.len(), varying, settings) {
            filters.push(Rc::new(filter));
        }
    }
    filters
}

/// The latest join through which the rows depend on the cells.
fn latest_join(rows: &[Form], cells: &[Cell], loop_number: u64) -> Option<u64> {
    let mut latest = None;
    for term in rows.iter().flat_map(|row| &row.terms) {
        if let Origin::Joined { join, .. } = term.symbol.origin
            && sources(std::slice::from_ref(term), loop_number).iter().any(|source| cells.contains(source))
        {
            latest = latest.max(Some(join));
        }
    }
    latest
}

/// The row for the runs that came to the join from one side.
fn on_side(row: &Form, number: u64, side: usize) -> Form {
    let mut sum = Form::constant(row.constant);
    for term in &row.terms {
        sum = match &term.symbol.origin {
            Origin::Joined { join, sides, .. } if *join == number => sum.plus(term.factor, &sides[side]),
            _ => sum.plus(Interval::ONE, &Form { terms: vec![term.clone()], constant: Interval::ZERO }),
        };
    }
    sum
}

/// The rows for each way through the joins that they depend on. `None` if there are more ways than `most`.
fn cases(rows: Vec<Form>, cells: &[Cell], loop_number: u64, most: usize) -> Option<Vec<Vec<Form>>> {
    let (mut pending, mut done) = (vec![rows], Vec::new());
    while let Some(rows) = pending.pop() {
        // The latest join comes first, since its sides may speak of earlier ones.
        let Some(latest) = latest_join(&rows, cells, loop_number) else {
            done.push(rows);
            continue;
        };
        for side in [0, 1] {
            pending.push(rows.iter().map(|row| on_side(row, latest, side)).collect());
        }
        if pending.len() + done.len() > most {
            return None;
        }
    }
    Some(done)
}

fn weighted(weights: &[Interval], forms: &[Form]) -> Interval {
    let mut sum = Form::constant(Interval::ZERO);
    for (&weight, form) in weights.iter().zip(forms) {
        sum = sum.plus(weight, form);
    }
    sum.range()
}

fn dot(one: impl Iterator<Item = Interval>, other: &[Interval]) -> Interval {
    one.zip(other).fold(Interval::ZERO, |sum, (one, &other)| sum + one * other)
}

/// One at the position, and zero elsewhere.
fn unit_row(position: usize, length: usize) -> Vec<Interval> {
    (0..length).map(|at| Interval::exactly(f64::from(at == position))).collect()
}

impl Filter {
    /// The first cells, so many of them, form the circle.
    fn of(
        loop_number: u64,
        cells: Vec<Cell>,
        circle: usize,
        varying: &BTreeMap<Cell, Varying>,
        settings: &Settings,
    ) -> Option<Filter> {
        let next = cells.iter().map(|cell| varying[cell].next.clone()).collect();
        let ways = cases(next, &cells, loop_number, settings.filter_cases.get())?;
        let mut filter = Filter {
            loop_number,
            matrix: Vec::new(),
            starts: vec![cells.iter().map(|cell| varying[cell].first.clone()).collect()],
            inputs: Vec::new(),
            ranges: cells.iter().map(|cell| varying[cell].range).collect(),
            most_steps: settings.filter_steps.get(),
            ellipsoid: None,
            cells,
        };
        for rows in ways {
            filter.add_way(rows, circle);
        }
        let is_damped = circle > 1 || filter.matrix.first()?[0].magnitude() < 1.0;
        if !is_damped || filter.inputs.is_empty() {
            return None;
        }
        if circle == 2 {
            filter.ellipsoid = filter.stable_ellipsoid();
        }
        Some(filter)
    }

    /// Takes in the values that one way through a turn gives the cells.
    fn add_way(&mut self, rows: Vec<Form>, circle: usize) {
        let (matrix, input): (Vec<Vec<Interval>>, Vec<Form>) = rows.iter().map(|row| self.split(row)).unzip();
        let is_identity = matrix.iter().enumerate().all(|(at, row)| *row == unit_row(at, row.len()));
        if is_identity && input.iter().all(|rest| rest.range() == Interval::ZERO) {
            return;
        }
        let starts_anew =
            matrix[..circle].iter().flat_map(|row| &row[..circle]).all(|&factor| factor == Interval::ZERO);
        if starts_anew {
            self.starts.push(rows);
            return;
        }
        if self.matrix.is_empty() {
            self.matrix.clone_from(&matrix);
        }
        for (factor, other) in self.matrix.iter_mut().flatten().zip(matrix.iter().flatten()) {
            *factor = factor.join(other);
        }
        self.inputs.push(input);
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
            let cell = head_cell(term, self.loop_number);
            match self.cells.iter().position(|&member| Some(member) == cell) {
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
        for _ in 0..self.most_steps {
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
            let rest = dot(weights.iter().copied(), &self.ranges).magnitude();
            let size = found.join(&driven).magnitude();
            if rest <= NEGLIGIBLE * size || !size.is_finite() {
                break;
            }
        }
        found.join(&(driven + dot(weights.into_iter(), &self.ranges)))
    }

    pub fn ranges_of_cells(&self) -> Vec<Interval> {
        let count = self.cells.len();
        (0..count).map(|position| self.range_of(unit_row(position, count))).collect()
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
