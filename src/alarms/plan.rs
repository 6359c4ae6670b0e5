//! How one procedure is analysed: the order of its points, and what `rules/alarms.dl` has chosen for it.

use std::sync::OnceLock;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::schema::Outputs;
use crate::expr::{Expr, Op};
use crate::facts::{Body, Point, Procedure};
use crate::order::Order;

/// Beyond the rules' thresholds, which are integers, widening stops at these.
const FLOAT_LIMITS: [f64; 3] = [1e30, f32::MAX as f64, f64::MAX];

pub enum Step {
    Point(Point),
    /// Its first step is its head.
    Loop(Loop),
}

pub struct Loop {
    pub head: Point,
    pub steps: Vec<Step>,
    /// In order.
    pub members: Vec<Point>,
    pub unrolled: Unrolling,
}

/// How many turns are taken one by one.
#[derive(Clone, Copy, Default)]
pub struct Unrolling {
    pub few: usize,
    /// As long as no run leaves the loop.
    pub many: usize,
}

pub struct Plan {
    pub steps: Vec<Step>,
    pub merges: FxHashSet<Point>,
    pub packed: FxHashSet<Expr>,
    /// Its variables and inputs.
    pub variables: Vec<Expr>,
    /// For a value that has grown a few times.
    pub fine_thresholds: Vec<f64>,
    /// For one that has grown more often.
    pub coarse_thresholds: Vec<f64>,
    pub tests: Vec<Expr>,
    /// The assertions from whose failure it is worth going backward.
    pub retraced: FxHashSet<(Point, Expr)>,
    /// The terms that its invariants speak of.
    pub shown: OnceLock<Vec<Expr>>,
}

/// The points in an order in which only the edges to a loop's head go back.
fn ordered(body: &Body, points: &[Point], head: Option<Point>, unrolled: &FxHashMap<Point, Unrolling>) -> Vec<Step> {
    let mut graph = DiGraphMap::<Point, ()>::new();
    for &point in points {
        graph.add_node(point);
    }
    let edges = points.iter().flat_map(|&point| body.edges_from(point));
    for edge in edges.filter(|edge| Some(edge.to) != head && points.binary_search(&edge.to).is_ok()) {
        graph.add_edge(edge.from, edge.to, ());
    }
    let step = |mut members: Vec<Point>| {
        members.sort_unstable();
        let head = members[0];
        if members.len() == 1 && !graph.contains_edge(head, head) {
            return Step::Point(head);
        }
        let steps = ordered(body, &members, Some(head), unrolled);
        Step::Loop(Loop { head, steps, members, unrolled: unrolled.get(&head).copied().unwrap_or_default() })
    };
    kosaraju_scc(&graph).into_iter().rev().map(step).collect()
}

/// Its variables and inputs.
fn variables_of(Procedure { header, body, .. }: &Procedure) -> Vec<Expr> {
    let mut variables: FxHashSet<Expr> = header.inputs.iter().copied().collect();
    for term in body.terms() {
        term.visit(&mut |part| {
            if matches!(part.op(), Op::Var(_)) {
                variables.insert(part);
            }
        });
    }
    let mut variables = Vec::from_iter(variables);
    variables.order_by_key(|variable| variable.digest());
    variables
}

/// The finite numbers in the tests, and the neighbours of each integer.
fn constants_in(tests: &[Expr]) -> Vec<f64> {
    let mut constants = Vec::new();
    for test in tests {
        test.visit(&mut |part| match part.op() {
            Op::Int(value) => constants.extend([-1, 0, 1].map(|by| (value + by) as f64)),
            _ => constants.extend(part.as_float().filter(|value| value.is_finite())),
        });
    }
    constants
}

impl Plan {
    /// `given` has the bounds of the program's inputs.
    pub fn of(procedure: &Procedure, chosen: Outputs, given: &[f64]) -> Plan {
        let count = |turns: i64| turns.try_into().unwrap_or(0);
        let mut unrolled = FxHashMap::default();
        for (head, few, many) in chosen.unroll {
            unrolled.insert(head, Unrolling { few: count(few), many: count(many) });
        }
        let points: Vec<Point> = (0..procedure.body.points.len() as u32).map(Point).collect();
        let tests: Vec<Expr> = chosen.threshold_test.iter().map(|&(test,)| test).collect();
        let mut coarse: Vec<f64> = chosen.threshold.iter().map(|&(stop,)| (stop as f64).abs()).collect();
        coarse.extend(FLOAT_LIMITS);
        coarse.order_by(f64::total_cmp);
        let mut fine: Vec<f64> = given.iter().copied().chain(constants_in(&tests)).map(f64::abs).collect();
        fine.extend(&coarse);
        fine.order_by(f64::total_cmp);
        Plan {
            steps: ordered(&procedure.body, &points, None, &unrolled),
            merges: chosen.merge_traces.iter().map(|&(point,)| point).collect(),
            packed: chosen.packed.iter().map(|&(variable,)| variable).collect(),
            variables: variables_of(procedure),
            fine_thresholds: fine,
            coarse_thresholds: coarse,
            tests,
            retraced: chosen.retraced.into_iter().collect(),
            shown: OnceLock::new(),
        }
    }
}
