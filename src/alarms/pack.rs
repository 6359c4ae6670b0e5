//! Hands conditions on the packed variables to the relations, and takes bounds back.

use super::Frame;
use super::domains::interval::Interval;
use super::domains::relations::{self, Packed};
use super::state::State;
use crate::expr::{Expr, Op};

impl Frame<'_> {
    /// The variable of the relations for a variable of the pack, or for its length.
    pub fn packed_variable(&self, term: Expr) -> Option<Expr> {
        let (variable, suffix) = if let (Op::Length, &[array]) = term.view() { (array, ".length") } else { (term, "") };
        let name = variable.name().filter(|_| term.ty().is_integer() && self.plan.packed.contains(&variable))?;
        let kind = if matches!(variable.op(), Op::Input(_)) { "'" } else { "" };
        Some(Expr::var(&format!("{name}{kind}{suffix}@{}", self.depth), term.ty()))
    }

    /// The term for the relations, if it speaks of the pack.
    pub fn packed(&self, state: &State, term: Expr) -> Option<Packed> {
        let operands = if self.plan.packed.is_empty() { return None } else { term.operands() };
        if operands.iter().all(|&operand| self.packed_variable(operand).is_none()) {
            return None;
        }
        let (mut members, mut others, mut replacements) = (Vec::new(), Vec::new(), Vec::new());
        for &operand in &operands {
            let value = operand.ty().is_integer().then(|| self.evaluate(state, operand).value)?;
            let range = if value.may_be_unset { Interval::ALL } else { value.range };
            replacements.push(match (self.packed_variable(operand), range.single().filter(|only| only.abs() < 1e30)) {
                (Some(member), _) => members.push_mut((member, range)).0,
                (None, Some(only)) => Expr::int(only as i128),
                (None, None) => {
                    others.push_mut((Expr::var(&format!("@{}", replacements.len()), operand.ty()), range)).0
                }
            });
        }
        Some(Packed { term: replaced(term, &operands, &replacements), members, others })
    }

    /// Gives the condition to the relations, and their bounds back to its variables.
    pub fn relate(&self, mut state: State, condition: Expr) -> Option<State> {
        let Some(packed) = self.packed(&state, condition) else { return Some(state) };
        if packed.is_refuted(&state.relations) {
            return None;
        }
        state.relations = packed.assumed(&state.relations);
        for &variable in self.plan.variables.iter().filter(|candidate| self.plan.packed.contains(candidate)) {
            let range = self
                .packed_variable(variable)
                .map_or(Interval::ALL, |in_pack| relations::range_in(&state.relations, in_pack));
            if range != Interval::ALL && state.entry(self.variable(variable)).is_some() {
                state = self.narrow(state, variable, &|value| value.restricted(range))?;
            }
        }
        Some(state)
    }
}

fn replaced(term: Expr, operands: &[Expr], replacements: &[Expr]) -> Expr {
    match operands.iter().position(|&operand| operand == term) {
        Some(at) => replacements[at],
        None => term.map_args(|arg| replaced(arg, operands, replacements)),
    }
}
