//! Conditions as clauses, that is, as disjunctions of literals.

use smallvec::{SmallVec, smallvec};

use crate::expr::literal::{self, Literals};
use crate::expr::{Expr, Op, Quantified, has};
use crate::settings;

/// Most conditions are one clause.
pub type Clauses = SmallVec<[Literals; 1]>;

/// Clauses that the condition implies: all of its conjunctive normal form that fits the bounds.
pub fn clauses(condition: Expr) -> Clauses {
    normal_form(condition, &mut settings::current().conditional_splits.get_as::<u32>())
}

/// The same for a disjunction, given as its parts.
pub fn clauses_of_any(parts: &[Expr]) -> Clauses {
    distribute(parts, &mut settings::current().conditional_splits.get_as::<u32>())
}

fn distribute(parts: &[Expr], splits: &mut u32) -> Clauses {
    let mut clauses: Clauses = smallvec![Literals::new()];
    for &part in parts {
        if matches!(part.op(), Op::And | Op::Or) || part.has(has::ITE) || !is_small(part) {
            clauses = product(&clauses, &normal_form(part, splits));
        } else {
            clauses.retain_mut(|clause| literal::disjoin(clause, part) && is_narrow(clause));
        }
    }
    clauses
}

fn normal_form(condition: Expr, splits: &mut u32) -> Clauses {
    match condition.view() {
        (Op::Bool(true), _) => Clauses::new(),
        (Op::Bool(false), _) => smallvec![Literals::new()],
        (Op::And, parts) => parts.iter().flat_map(|&part| normal_form(part, splits)).collect(),
        (Op::Or, parts) => distribute(parts, splits),
        // Lifting conditionals out may yet make it small enough.
        _ if !settings::current().literal_size.admits(condition.size().div_ceil(4) as usize) => Clauses::new(),
        _ => match split(condition) {
            Some(cases) if *splits > 0 => {
                *splits -= 1;
                normal_form(cases, splits)
            }
            _ if !is_small(condition) => Clauses::new(),
            _ => smallvec![Literals::from_slice(&[condition])],
        },
    }
}

fn is_small(literal: Expr) -> bool {
    settings::current().literal_size.admits(literal.size() as usize)
}

fn product(left: &[Literals], right: &[Literals]) -> Clauses {
    let pairs = left.iter().flat_map(|one| right.iter().filter_map(move |other| union(one, other)));
    settings::current().clauses_per_condition.limit(pairs).collect()
}

/// A list of the types that one value may have is easy to read, so each counts half.
fn is_narrow(clause: &[Expr]) -> bool {
    clause.len() <= settings::current().clause_width.get()
        || settings::current().clause_width.admits(clause.len() - further_types(clause) / 2)
}

/// How many of the literals allow one more type for a value that the one before has given a type.
pub fn further_types(clause: &[Expr]) -> usize {
    let typed = |part: &Expr| matches!(part.op(), Op::InstanceOf(_)).then(|| part.args()[0]);
    clause.windows(2).filter(|two| typed(&two[0]).is_some() && typed(&two[0]) == typed(&two[1])).count()
}

/// The disjunction of two clauses, unless it is trivial or too wide.
pub fn union(one: &[Expr], other: &[Expr]) -> Option<Literals> {
    let mut both = Literals::from_slice(one);
    for &part in other {
        if !literal::disjoin(&mut both, part) {
            return None;
        }
    }
    is_narrow(&both).then_some(both)
}

pub fn subsumes(stronger: &[Expr], weaker: &[Expr]) -> bool {
    stronger.iter().all(|&part| weaker.iter().any(|&other| literal::implies(part, other)))
}

/// Lifts one conditional out of a literal.
fn split(literal: Expr) -> Option<Expr> {
    if !literal.has(has::ITE) {
        return None;
    }
    let liftable = |term: Expr| term.op() == Op::Ite && !term.is_open();
    let Some(conditional) = literal.find(&liftable) else {
        // What is left depends on a quantifier's variable, so it is lifted inside the body.
        let quantified = literal.quantified()?;
        let lifted = Quantified { body: lift_all(quantified.body), ..quantified }.simplified();
        return (lifted != literal).then_some(lifted);
    };
    Some(by_cases(literal, conditional))
}

fn by_cases(literal: Expr, conditional: Expr) -> Expr {
    let case = |at: usize| literal.replace(conditional, conditional.args()[at]);
    Expr::ite(conditional.args()[0], case(1), case(2))
}

fn lift_all(condition: Expr) -> Expr {
    match condition.op() {
        Op::And | Op::Or => condition.map_args(lift_all),
        Op::ForAll(_) | Op::Exists(_) => condition,
        _ if condition.size() > settings::current().literal_size.get_as::<u32>() / 2 => condition,
        _ => match condition.find(&|term| term.op() == Op::Ite) {
            Some(conditional) => lift_all(by_cases(condition, conditional)),
            None => condition,
        },
    }
}

/// The condition with every literal that is `unwanted` taken to hold, which can only weaken it.
pub fn weaken(condition: Expr, unwanted: &impl Fn(Expr) -> bool) -> Expr {
    match (condition.op(), condition.quantified()) {
        _ if !unwanted(condition) => condition,
        (Op::And | Op::Or, _) => condition.map_args(|part| weaken(part, unwanted)),
        (_, Some(quantified)) if !condition.args()[1..].iter().any(|&bound| unwanted(bound)) => {
            Quantified { body: weaken(quantified.body, unwanted), ..quantified }.simplified()
        }
        _ => Expr::bool(true),
    }
}
