//! Calls in ranks. Such a call is never run: it stands for a function that meets the callee's contract.

use rustc_hash::FxHashMap;

use super::task::{on_entry, precondition};
use crate::error::{Error, Result};
use crate::expr::{Expr, Member, MemberKind, Op, RESULT, Sym, has};
use crate::facts::summary::is_result;
use crate::facts::{Command, Edge, Point, Procedure, Shape};
use crate::infer::Inference;
use crate::limits;

#[derive(Default)]
pub struct RankFunctions {
    laws: FxHashMap<Sym, Law>,
    /// One of them is not shown to terminate, so its postcondition may be one that no result meets.
    pub may_diverge: bool,
}

/// What holds of a function's inputs and its result.
struct Law {
    /// The inputs, then the result.
    names: Vec<Expr>,
    holds: Expr,
}

/// The calls of functions in the term.
fn calls(term: Expr) -> Vec<(Member, Expr)> {
    let mut found = Vec::new();
    term.visit(&mut |part| match part.op() {
        Op::Read(member) if member.kind == MemberKind::Observer && part.as_real().is_none() => {
            found.push((member, part))
        }
        _ => {}
    });
    found
}

/// The result as a term of the inputs, where the body only tests and assigns.
fn returned(procedure: &Procedure, result: Expr) -> Option<Expr> {
    let body = &procedure.body;
    let mut values: Vec<Option<Expr>> = vec![None; body.points.len()];
    for at in (0..values.len()).rev() {
        let follow = |edge: &Edge| Some((edge.cmd?.get(), values[edge.to.index()]?));
        let edges: Vec<(&Command, Expr)> =
            body.edges_from(Point(at as u32)).iter().map(follow).collect::<Option<_>>()?;
        let value = match edges[..] {
            [] => result,
            [(Command::Skip, later)] => later,
            [(&Command::Assign(variable, value), later)] => later.replace(variable, value),
            [(&Command::Assume(test), one), (&Command::Assume(opposite), other)] if opposite == test.negated() => {
                Expr::ite(test, one, other)
            }
            _ => return None,
        };
        values[at] = Some(value).filter(|value| value.size() <= limits::TERM_SIZE);
    }
    Some(on_entry(procedure, values[0]?)).filter(|value| !value.has(has::VAR | has::MUTABLE))
}

/// Whether the procedure and all that it calls have ranks wherever they need them, with no calls in those.
fn is_ranked(inference: &Inference, number: usize) -> bool {
    let (procedures, graph) = (&inference.program.procedures, inference.calls());
    let reached = graph.reach([number as u32], |_| true);
    procedures.iter().enumerate().filter(|&(number, _)| reached[number]).all(|(number, procedure)| {
        let spec = &procedure.body.spec;
        let callees = procedure.callees().into_iter().filter_map(|key| Some(inference.number(key)? as u32));
        let is_recursive = graph.reach(callees, |_| true)[number];
        let has_rank = |head: u32| spec.cuts.iter().any(|cut| cut.point == Point(head) && !cut.rank.is_empty());
        Shape::of(&procedure.body).loops.bodies.iter().all(|&(head, _)| has_rank(head))
            && (!is_recursive || !spec.rank.is_empty())
            && spec.ranks().all(|part| calls(part).is_empty())
    })
}

impl RankFunctions {
    /// Those that the parts of ranks call.
    pub fn of(inference: &Inference, parts: impl Iterator<Item = Expr>, inferred: bool) -> Result<RankFunctions> {
        let mut functions = RankFunctions::default();
        for (member, _) in parts.flat_map(calls) {
            if functions.laws.contains_key(&member.key) {
                continue;
            }
            let Some(number) = inference.number(member.key) else { continue };
            let callee = &inference.program.procedures[number];
            let result = Expr::var(RESULT, member.ty);
            let value = returned(callee, result).map(|value| result.equals(value));
            let ensures = Expr::all(callee.body.spec.post.into_iter().chain(value));
            let law = Expr::all(precondition(inference, number, inferred)).negated().or(ensures);
            if law.has(has::MUTABLE)
                || law.contains(has::VAR, &|part| matches!(part.op(), Op::Var(_)) && !is_result(part))
            {
                let cause = format!("a rank calls `{}`, so its contract cannot speak of a global", member.key);
                return Err(Error::invalid(callee.header.file, cause));
            }
            let names = [&callee.header.inputs[..], &[result]].concat();
            functions.laws.insert(member.key, Law { names, holds: law });
            functions.may_diverge |= !is_ranked(inference, number);
        }
        Ok(functions)
    }

    /// What holds of each call in the term.
    pub fn facts(&self, term: Expr) -> Vec<Expr> {
        let mut facts = Vec::new();
        for (member, call) in calls(term) {
            if let Some(law) = self.laws.get(&member.key) {
                facts.push(law.holds.instantiate(&law.names, &[call.args(), &[call]].concat()));
            }
        }
        facts
    }
}
