//! Searches for a call that breaks a clause. Finding none is evidence that the clause always holds, and no proof.
//!
//! `ground` removes the quantifiers, and `facts` adds what holds in any state. `circuit` evaluates what is left on
//! concrete values, with `builtins` for the library functions that it knows. `search` changes one value at a time toward
//! a solution.

mod builtins;
mod circuit;
mod facts;
mod ground;
mod search;

use std::sync::Arc;

use circuit::Circuit;
use search::Search;

use crate::cache::Cache;
use crate::expr::literal::simplify_cheaply;
use crate::expr::{Expr, hash_of};
use crate::settings;

/// Whether the call may make the clause's arithmetic overflow.
#[derive(Clone, Copy, PartialEq, Hash)]
pub enum Overflow {
    Allowed,
    Avoided,
}

/// Whether some state was found in which the clause is false, though it can be evaluated and the `others` hold.
pub fn exists(clause: Expr, others: &[Expr], overflow: Overflow) -> bool {
    /// By the hash of the question. Copies, overloads and wrappers of a method ask the same ones.
    static ANSWERS: Cache<u64, bool> = Cache::new();
    let related: Vec<Expr> = others.iter().copied().filter(|other| other.names() & clause.names() != 0).collect();
    let question = hash_of(&(clause, &related, overflow, settings::current().identity()));
    ANSWERS.get(question, || search(clause, &related, overflow))
}

/// A value for each unknown that meets the circuit's conditions. The search starts from those that are given.
fn solution(circuit: &Circuit, start: &[i128]) -> Option<Arc<[i128]>> {
    /// By the hash of the question. Clauses that differ only in their names have one circuit.
    static SOLUTIONS: Cache<u64, Option<Arc<[i128]>>> = Cache::new();
    let question = hash_of(&(circuit, start, settings::current().witness_trials.get()));
    SOLUTIONS.get(question, || Search::starting_at(circuit, start).solution(circuit).map(Arc::from))
}

fn search(clause: Expr, others: &[Expr], overflow: Overflow) -> bool {
    let mut grounder = ground::Grounder::default();
    let (broken, mut circuit) = (grounder.instances(clause.negated()), Circuit::with_room());
    circuit.require(broken, overflow);
    circuit.require_evaluable(broken);
    let Some(breaking) = solution(&circuit, &[]) else { return false };
    let known: Vec<Expr> = broken.conjuncts().collect();
    // Starting from a call that breaks the clause, the others rarely need much.
    for &other in others {
        circuit.require(grounder.instances(simplify_cheaply(other, &known)), Overflow::Allowed);
    }
    others.is_empty() || solution(&circuit, &breaking).is_some()
}
