//! Analyses a group of procedures that call each other.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Inference;
use super::summarise::{Analysed, analyse};
use crate::error::Result;
use crate::expr::Sym;
use crate::facts::summary::{Interface, Summary};
use crate::facts::{Graph, Procedure};
use crate::settings;

/// What the members are taken to write before anything is known of them.
#[derive(Clone, Copy, PartialEq)]
enum Writes {
    /// If no member writes when the others do not, none ever does, by induction on the depth of calls.
    Nothing,
    Anything,
}

struct Group<'a> {
    inference: &'a Inference<'a>,
    calls: &'a Graph,
    order: Vec<u32>,
}

/// Each member with its result.
pub fn solve(inference: &Inference, calls: &Graph, members: &[u32]) -> Result<Vec<(u32, Analysed)>> {
    let group = Group { inference, calls, order: callees_first(&inference.program.procedures, calls, members) };
    let mut results =
        if members.len() <= settings::RECURSION_SMALL_GROUP.get() { group.rounds(Writes::Nothing)? } else { None };
    if results.is_none() {
        results = group.rounds(Writes::Anything)?;
    }
    Ok(group.order.into_iter().zip(results.unwrap_or_default()).collect())
}

impl Group<'_> {
    fn procedure(&self, number: u32) -> &Procedure {
        &self.inference.program.procedures[number as usize]
    }

    /// `None` if a member breaks the assumption.
    fn rounds(&self, assumption: Writes) -> Result<Option<Vec<Analysed>>> {
        let first = |&member: &u32| {
            let header = &self.procedure(member).header;
            let writes = match assumption {
                Writes::Nothing => Vec::new(),
                Writes::Anything => Summary::unknown(Some(header)).writes.clone(),
            };
            (header.key, Summary(Arc::new(Interface { inputs: header.inputs.clone(), writes, ..Interface::default() })))
        };
        let mut current: FxHashMap<Sym, Summary> = self.order.iter().map(first).collect();
        let mut results: Vec<Analysed> = Vec::with_capacity(self.order.len());
        for (at, &member) in (0..settings::RECURSION_ROUNDS.get()).flat_map(|_| self.order.iter().enumerate()) {
            let callees = self.calls.successors(member).iter().map(|&callee| self.procedure(callee).header.key);
            let assumed: Vec<(Sym, Summary)> =
                callees.filter_map(|key| Some((key, current.get(&key)?.clone()))).collect();
            if results.get(at).is_some_and(|earlier| earlier.assumed == assumed) {
                continue;
            }
            let summary_of =
                |key: Sym| current.get(&self.inference.target(key)).cloned().or_else(|| self.inference.summary(key));
            let analysed = analyse(self.procedure(member), self.inference.settings, &summary_of)?;
            if assumption == Writes::Nothing && !analysed.summary.writes.is_empty() {
                return Ok(None);
            }
            current.insert(self.procedure(member).header.key, analysed.summary.clone());
            results.splice(at..results.len().min(at + 1), [Analysed { assumed, ..analysed }]);
        }
        Ok(Some(results))
    }
}

/// An order that depends on the group alone, and not on what else the program holds.
fn callees_first(procedures: &[Procedure], calls: &Graph, members: &[u32]) -> Vec<u32> {
    let mut sorted = members.to_vec();
    sorted.sort_by_key(|&member| procedures[member as usize].header.key);
    let local: FxHashMap<u32, u32> = sorted.iter().copied().zip(0..).collect();
    let edges = (0..)
        .zip(&sorted)
        .flat_map(|(from, &member)| calls.successors(member).iter().map(move |callee| (from, callee)));
    let graph = Graph::new(sorted.len(), edges.filter_map(|(from, callee)| Some((from, *local.get(callee)?))));
    graph.reverse_postorder(0).into_iter().rev().map(|at| sorted[at as usize]).collect()
}
