//! What holds of a condition's terms in every state, and that evaluating them would not show.

use crate::expr::{Expr, Op, has};

pub fn known_facts(condition: Expr) -> Vec<Expr> {
    let mut terms = Vec::new();
    condition.visit(&mut |term| {
        if term.has(has::READ | has::INPUT) && !terms.contains(&term) {
            terms.push(term);
        }
    });
    let modelled = terms.iter().filter(|term| term.has(has::ENSURED)).map(|term| term.ensured());
    let enums = terms.iter().filter_map(|&term| is_some_constant(term, &terms));
    modelled.chain(enums).chain(terms.iter().flat_map(|&term| of_same_class(term))).collect()
}

/// An enum has no values but its constants, which matters where all of them are mentioned.
fn is_some_constant(value: Expr, terms: &[Expr]) -> Option<Expr> {
    let count = value.ty().constants().len();
    if count == 0 || value.is_constant() {
        return None;
    }
    let constants: Vec<Expr> =
        terms.iter().copied().filter(|term| term.is_constant() && term.ty() == value.ty()).collect();
    if constants.len() != count {
        return None;
    }
    Some(Expr::any(constants.into_iter().chain([Expr::null()]).map(|constant| value.equals(constant))))
}

/// Two objects of one class have the same types.
fn of_same_class(comparison: Expr) -> Option<Expr> {
    let (Op::Eq, &[left, right]) = comparison.view() else { return None };
    let (one, other) = (left.object_of_class()?, right.object_of_class()?);
    Some(comparison.negated().or(one.instance_of(other.ty()).and(other.instance_of(one.ty()))))
}
