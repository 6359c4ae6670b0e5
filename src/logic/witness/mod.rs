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

use std::cell::RefCell;

use circuit::Circuit;
use rustc_hash::FxHashMap;
use search::Search;

use crate::expr::literal::simplify_cheaply;
use crate::expr::{Expr, hash_of};

/// Whether the call may make the clause's arithmetic overflow.
#[derive(Clone, Copy, PartialEq, Hash)]
pub enum Overflow {
    Allowed,
    Avoided,
}

thread_local! {
    /// By the hash of the question. Copies, overloads and wrappers of a method ask the same ones.
    static ANSWERS: RefCell<FxHashMap<u64, bool>> = RefCell::default();
}

/// Whether some state was found in which the clause is false, though it can be evaluated and the `others` hold.
pub fn exists(clause: Expr, others: &[Expr], overflow: Overflow) -> bool {
    let related: Vec<Expr> = others.iter().copied().filter(|other| other.names() & clause.names() != 0).collect();
    let question = hash_of(&(clause, &related, overflow));
    ANSWERS.with_borrow_mut(|answers| *answers.entry(question).or_insert_with(|| search(clause, &related, overflow)))
}

fn search(clause: Expr, others: &[Expr], overflow: Overflow) -> bool {
    let mut grounder = ground::Grounder::default();
    let (broken, mut circuit) = (grounder.instances(clause.negated()), Circuit::default());
    circuit.require(broken, overflow);
    circuit.require_evaluable(broken);
    let mut search = Search::default();
    if !search.solves(&circuit) {
        return false;
    }
    let known: Vec<Expr> = broken.conjuncts().collect();
    // Starting from a call that breaks the clause, the others rarely need much.
    for &other in others {
        circuit.require(grounder.instances(simplify_cheaply(other, &known)), Overflow::Allowed);
    }
    search.solves(&circuit)
}
