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
        if !term.ty().is_integer() || !self.plan.packed.contains(&variable) {
            return None;
        }
        let name = variable.name()?;
        let kind = if matches!(variable.op(), Op::Input(_)) { "'" } else { "" };
        Some(Expr::var(&format!("{name}{kind}{suffix}@{}", self.depth), term.ty()))
    }

    /// The term for the relations, if it speaks of the pack.
    pub fn packed(&self, state: &State, term: Expr) -> Option<Packed> {
        if self.plan.packed.is_empty() {
            return None;
        }
        let operands = term.operands();
        if operands.iter().all(|&operand| self.packed_variable(operand).is_none()) {
            return None;
        }
        let (mut members, mut others, mut replacements) = (Vec::new(), Vec::new(), Vec::new());
        for &operand in &operands {
            if !operand.ty().is_integer() {
                return None;
            }
            let value = self.evaluate(state, operand).value;
            let range = if value.may_be_unset { Interval::ALL } else { value.range };
            if let Some(member) = self.packed_variable(operand) {
                members.push((member, range));
                replacements.push(member);
            } else if let Some(only) = range.single()
                && only.abs() < 1e30
            {
                replacements.push(Expr::int(only as i128));
            } else {
                let other = Expr::var(&format!("@{}", replacements.len()), operand.ty());
                others.push((other, range));
                replacements.push(other);
            }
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
            let Some(in_pack) = self.packed_variable(variable) else { continue };
            let range = relations::range_in(&state.relations, in_pack);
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
