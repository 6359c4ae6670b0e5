//! What a path must prove and may assume at a call, and where it arrives at a loop's head.

use std::collections::BTreeMap;

use super::{Builder, Goal, Position};
use crate::analysis::steps::effect::Effect;
use crate::expr::Expr;
use crate::facts::summary::is_result;
use crate::facts::{Command, Edge};
use crate::verify::smt::Names;
use crate::verify::task::Contract;

/// Some part falls and was not negative, and the parts before it stay.
fn decreases(before: &[Expr], after: &[Expr]) -> Expr {
    let mut falls = Expr::bool(false);
    for (&old, &new) in before.iter().zip(after).rev() {
        let falls_here = new.less_than(old).and(Expr::int(0).at_most(old));
        falls = falls_here.or(new.equals(old).and(falls));
    }
    falls
}

impl Builder<'_> {
    /// States what is known of the functions that the term calls, for the goals about ranks alone.
    fn describe_calls(&mut self, here: &Position, term: Expr) {
        for fact in self.task.rank_functions.facts(term) {
            let formula = self.script.formula(fact, &here.names);
            self.script.assert(&format!("(=> {} {formula})", self.about_ranks));
        }
    }

    fn prove_descent(&mut self, here: &mut Position, before: &[Expr], after: &[Expr], description: String) {
        for &part in before.iter().chain(after) {
            self.describe_calls(here, part);
        }
        let broken = self.script.declare("broken", "Bool");
        let falls = self.script.formula(decreases(before, after), &here.names);
        self.script.assert(&format!("(=> {broken} (and {} {} (not {falls})))", self.about_ranks, here.reached));
        self.goals.push(Goal { broken, description });
    }

    pub(super) fn arrive(&mut self, mut here: Position, edge: &Edge) {
        let cut = &self.task.cuts[&edge.to];
        for part in cut.invariant.conjuncts() {
            self.prove(&mut here, part, format!("the invariant `{part}` of {}", cut.name));
        }
        if edge.to <= edge.from && !cut.rank.is_empty() {
            let (after, before): (Vec<Expr>, Vec<Expr>) = cut.rank.iter().copied().unzip();
            let what = format!("the rank of {} falls and is not negative", cut.name);
            self.prove_descent(&mut here, &before, &after, what);
        }
    }

    pub(super) fn step(&mut self, here: &mut Position, edge: &Edge) {
        let Some(cmd) = edge.cmd else { return self.act(here, &Effect::anything()) };
        if let Command::Assign(_, value) = *cmd {
            self.describe_calls(here, value);
        }
        let (Command::Call { result, args, .. }, Some((callee, contract))) =
            (cmd.get(), cmd.callee().and_then(|key| self.task.contracts.get_key_value(&key)))
        else {
            return self.act(here, &Effect::of(cmd));
        };
        let line = self.task.procedure.body.line(edge.from);
        let passed = |term: Expr| term.instantiate(&contract.summary.inputs, args);
        for part in contract.requires.iter().flat_map(|condition| condition.conjuncts()) {
            self.prove(here, passed(part), format!("the precondition `{part}` of {callee} at line {line}"));
        }
        if !contract.rank.is_empty() {
            let after: Vec<Expr> = contract.rank.iter().copied().map(passed).collect();
            let what = format!("the rank falls and is not negative in the call of {callee} at line {line}");
            self.prove_descent(here, &self.task.rank, &after, what);
        }
        match contract.post {
            Some(post) => self.call_by_contract(here, contract, post, args, *result),
            None => {
                self.script.approximate |=
                    result.is_some() && contract.summary.outcome.value.is_none() || !contract.summary.writes.is_empty();
                let effect = if contract.summary.inputs.len() == args.len() {
                    Effect::of_call(cmd, &contract.summary)
                } else {
                    Effect::of(cmd)
                };
                self.act(here, &effect);
            }
        }
    }

    fn call_by_contract(
        &mut self,
        here: &mut Position,
        contract: &Contract,
        post: Expr,
        args: &[Expr],
        result: Option<Expr>,
    ) {
        let passed = contract.summary.inputs.iter().copied().zip(args.iter().copied());
        let mut inside = Names { variables: BTreeMap::new(), ..here.names.clone() };
        for (variable, given) in passed.chain(contract.entry_values.iter().copied()) {
            inside.bind(variable, self.script.value(given, &here.names));
        }
        self.forget_globals(here, &contract.summary.writes);
        for global in here.names.variables.values().filter(|variable| variable.term.is_global()) {
            inside.bind(global.term, global.value.clone());
        }
        if let Some(returned) = post.find(&is_result).or(result) {
            let value = self.script.arbitrary("result", returned.ty());
            inside.bind(returned, value.clone());
            if let Some(result) = result {
                here.names.bind(result, value);
            }
        }
        let formula = self.script.formula(post, &inside);
        self.require(here, formula);
    }
}
