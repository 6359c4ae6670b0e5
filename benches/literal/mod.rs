//! Section 7 of the paper, word for word in `crepe`: the baseline of a test and of a benchmark.
//!
//! `P(p, b)` holds where `p` asserts `b`, fails at an exit, and otherwise needs `unchanged(p, q, b)` and `P(q, b)` on
//! every edge. It is a greatest fixpoint, so `Escapes` is its complement.

use crepe::crepe;
use presuppose::{Procedure, Program};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

crepe! {
    @input struct Point(usize);
    @input struct Succ(usize, usize);
    @input struct Assert(usize, usize);
    @input struct Unchanged(usize, usize, usize);
    struct HasSucc(usize);
    struct Escapes(usize, usize);
    @output struct Checked(usize, usize);

    HasSucc(p) <- Succ(p, _);
    Escapes(p, b) <- Point(p), Assert(_, b), !HasSucc(p), !Assert(p, b);
    Escapes(p, b) <- Succ(p, q), Assert(_, b), !Unchanged(p, q, b), !Assert(p, b);
    Escapes(p, b) <- Succ(p, q), Escapes(q, b), !Assert(p, b);
    Checked(p, b) <- Point(p), Assert(_, b), !Escapes(p, b);
}

/// Points and conditions are numbers. Point 0 is the entry and reaches every other, and the last one is an exit.
#[derive(Debug)]
pub struct Graph {
    points: usize,
    edges: Vec<(usize, usize)>,
    asserts: Vec<(usize, usize)>,
    unchanged: Vec<(usize, usize, usize)>,
}

pub fn opaque(condition: usize) -> String {
    format!("`b{condition}`")
}

impl Graph {
    pub fn random(seed: u64, points: usize, conditions: usize) -> Graph {
        let mut dice = SmallRng::seed_from_u64(seed);
        let mut edges: Vec<_> = (1..points).map(|point| (point - 1, point)).collect();
        edges.extend((0..points / 2).map(|_| (dice.random_range(0..points - 1), dice.random_range(0..points))));
        edges.sort_unstable();
        edges.dedup();
        let mut asserts: Vec<_> = (0..points).flat_map(|p| (0..conditions).map(move |b| (p, b))).collect();
        asserts.retain(|_| dice.random_bool(0.25));
        let mut unchanged: Vec<_> = edges.iter().flat_map(|&(p, q)| (0..conditions).map(move |b| (p, q, b))).collect();
        unchanged.retain(|_| dice.random_bool(0.85));
        Graph { points, edges, asserts, unchanged }
    }

    pub fn checked_on_entry(&self) -> impl Iterator<Item = usize> {
        let mut equations = Crepe::new();
        equations.extend((0..self.points).map(Point));
        equations.extend(self.edges.iter().map(|&(p, q)| Succ(p, q)));
        equations.extend(self.asserts.iter().map(|&(p, b)| Assert(p, b)));
        equations.extend(self.unchanged.iter().map(|&(p, q, b)| Unchanged(p, q, b)));
        equations.run().0.into_iter().filter(|checked| checked.0 == 0).map(|checked| checked.1)
    }

    fn procedure(&self, name: &str) -> Procedure {
        let mut procedure = Procedure::new(name, "0");
        for (p, q) in &self.edges {
            procedure = procedure.opaque_edge(&p.to_string(), &q.to_string());
        }
        for &(p, b) in &self.asserts {
            procedure = procedure.assert(&p.to_string(), &opaque(b));
        }
        for &(p, q, b) in &self.unchanged {
            procedure = procedure.unchanged(&p.to_string(), &q.to_string(), &opaque(b));
        }
        procedure
    }
}

/// The graphs as the procedures `g0`, `g1` and so on.
pub fn program(graphs: &[Graph]) -> Program {
    let procedures = graphs.iter().enumerate().map(|(number, graph)| graph.procedure(&format!("g{number}")));
    Program::from_procedures(procedures).expect("the graphs are well formed")
}
