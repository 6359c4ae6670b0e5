//! Analyses a group of procedures that call each other.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Inference;
use super::summarise::{Analysed, analyse};
use crate::error::Result;
use crate::expr::{Expr, Sym};
use crate::facts::summary::{Interface, Requirement, Summary};
use crate::facts::{Command, Graph, Kind, Origin, Point, Procedure, Write};
use crate::logic::prover::Context;
use crate::order::Order;

/// What the members are taken to write before anything is known of them.
#[derive(Clone, Copy, PartialEq)]
enum Writes {
    /// If no member writes when the others do not, none ever does, by induction on the depth of calls.
    Nothing,
    Anything,
}

/// What comes of analysing under an assumption about writes.
enum Attempt<T> {
    Done(T),
    /// A member writes, though none was to.
    Refuted,
}

type Assumed = FxHashMap<Sym, Summary>;

struct Group<'a> {
    inference: &'a Inference<'a>,
    calls: &'a Graph,
    order: Vec<u32>,
    /// Each member's latest result, which stands as long as the summaries that it has `assumed` do.
    latest: RefCell<FxHashMap<u32, Analysed>>,
}

/// Each member with its result.
pub fn solve(inference: &Inference, calls: &Graph, members: &[u32]) -> Result<Vec<(u32, Analysed)>> {
    let order = callees_first(&inference.program.procedures, calls, members);
    let group = Group { inference, calls, order, latest: RefCell::default() };
    let is_small = members.len() <= inference.options.settings.recursion_small_group.get();
    let mut attempt = Attempt::Refuted;
    if is_small && !group.calls_a_writer(members) {
        attempt = group.by_induction(Writes::Nothing)?;
    }
    if let Attempt::Refuted = attempt {
        attempt = if is_small {
            group.by_induction(Writes::Anything)?
        } else {
            group.rounds(Writes::Anything, group.assuming(Writes::Anything, |_| Vec::new()))?
        };
    }
    let results = if let Attempt::Done(results) = attempt { results } else { Vec::new() };
    Ok(group.order.into_iter().zip(results).collect())
}

impl Group<'_> {
    fn procedure(&self, number: u32) -> &Procedure {
        &self.inference.program.procedures[number as usize]
    }

    /// Whether a member makes a call out of the group that may write anything. It is then idle to assume that none writes.
    fn calls_a_writer(&self, members: &[u32]) -> bool {
        let is_member = |key: Sym| self.inference.number(key).is_some_and(|number| members.contains(&(number as u32)));
        let may_write =
            |key: Sym| self.inference.summary(key).is_none_or(|summary| summary.writes.contains(&Write::ANYTHING));
        let commands = members.iter().flat_map(|&member| self.procedure(member).body.commands());
        commands.filter_map(Command::callee).any(|key| !is_member(key) && may_write(key))
    }

    fn assuming(&self, assumption: Writes, requires: impl Fn(&Procedure) -> Vec<Requirement>) -> Assumed {
        let first = |&member: &u32| {
            let (header, requires) = (&self.procedure(member).header, requires(self.procedure(member)));
            let writes = match assumption {
                Writes::Nothing => Vec::new(),
                Writes::Anything => Summary::unknown(Some(header)).writes.clone(),
            };
            let interface = Interface { inputs: header.inputs.clone(), requires, writes, ..Interface::default() };
            (header.key, Summary(Arc::new(interface)))
        };
        self.order.iter().map(first).collect()
    }

    fn analyse(&self, member: u32, assumption: Writes, current: &Assumed) -> Result<Attempt<Analysed>> {
        let summary_of =
            |key: Sym| current.get(&self.inference.target(key)).cloned().or_else(|| self.inference.summary(key));
        let callees = self.calls.successors(member).iter().map(|&callee| self.procedure(callee).header.key);
        let assumed: Vec<(Sym, Summary)> = callees.filter_map(|key| Some((key, current.get(&key)?.clone()))).collect();
        let mut latest = self.latest.borrow_mut();
        if latest.get(&member).is_none_or(|known| known.assumed != assumed) {
            let fresh = analyse(self.procedure(member), self.inference.options, &summary_of)?;
            latest.insert(member, Analysed { assumed, ..fresh });
        }
        let analysed = &latest[&member];
        let keeps_assumption = assumption == Writes::Anything || analysed.summary.writes.is_empty();
        Ok(if keeps_assumption { Attempt::Done(analysed.clone()) } else { Attempt::Refuted })
    }

    /// Guesses that the members demand what their runs without recursion do, and drops the guesses that do not follow
    /// from the others. A good run ends, so those that are left at a fixpoint hold by induction on the depth of calls.
    fn by_induction(&self, assumption: Writes) -> Result<Attempt<Vec<Analysed>>> {
        let mut guesses = self.assuming(assumption, |procedure| vec![never_returns(procedure)]);
        for _ in 0..self.inference.options.settings.induction_rounds.get() {
            let mut is_fixpoint = true;
            for &member in &self.order {
                let key = self.procedure(member).header.key;
                let Some(guessed) = guesses.get(&key).filter(|guess| !guess.requires.is_empty()).cloned() else {
                    continue;
                };
                let Attempt::Done(found) = self.analyse(member, assumption, &guesses)? else {
                    return Ok(Attempt::Refuted);
                };
                let requires = confirmed(&guessed.requires, &found.summary.requires);
                is_fixpoint &= requires == guessed.requires;
                guesses.insert(key, Summary(Arc::new(Interface { requires, ..Interface::clone(&guessed) })));
            }
            if is_fixpoint {
                let proved = |procedure: &Procedure| {
                    let guessed = guesses.get(&procedure.header.key).into_iter().flat_map(|guess| &guess.requires);
                    guessed.copied().filter(|clause| clause.trace.kind != Kind::Termination).collect()
                };
                return self.rounds(assumption, self.assuming(assumption, proved));
            }
        }
        self.rounds(assumption, self.assuming(assumption, |_| Vec::new()))
    }

    /// Unrolls the members, from summaries that hold if the assumption does.
    fn rounds(&self, assumption: Writes, mut current: Assumed) -> Result<Attempt<Vec<Analysed>>> {
        let mut results = Vec::new();
        for _ in 0..self.inference.options.settings.recursion_rounds.get() {
            results.clear();
            for &member in &self.order {
                let Attempt::Done(analysed) = self.analyse(member, assumption, &current)? else {
                    return Ok(Attempt::Refuted);
                };
                current.insert(self.procedure(member).header.key, analysed.summary.clone());
                results.push(analysed);
            }
        }
        Ok(Attempt::Done(results))
    }
}

fn never_returns(procedure: &Procedure) -> Requirement {
    let trace = super::trace(procedure, Origin::at(Point(0), Kind::Termination));
    Requirement { condition: Expr::bool(false), trace, analysis: Sym::new("backward") }
}

/// The guesses that what was found under them implies. The first guess, `false`, gives way to what was found.
fn confirmed(guessed: &[Requirement], found: &[Requirement]) -> Vec<Requirement> {
    let context = Context::of(found.iter().map(|clause| clause.condition));
    match guessed {
        [only] if only.condition.is_false() && !context.proves(only.condition) => {
            found.iter().copied().filter(|clause| clause.trace.kind != Kind::Termination).collect()
        }
        _ => guessed.iter().copied().filter(|clause| context.proves(clause.condition)).collect(),
    }
}

/// An order that depends on the group alone, and not on what else the program holds.
fn callees_first(procedures: &[Procedure], calls: &Graph, members: &[u32]) -> Vec<u32> {
    let mut sorted = members.to_vec();
    sorted.order_by_key(|&member| procedures[member as usize].header.key);
    let local: FxHashMap<u32, u32> = sorted.iter().copied().zip(0..).collect();
    let mut edges = Vec::new();
    for (from, &member) in (0..).zip(&sorted) {
        let callees = calls.successors(member).iter().filter_map(|callee| local.get(callee));
        edges.extend(callees.map(|&to| (from, to)));
    }
    let graph = Graph::new(sorted.len(), edges.into_iter());
    graph.reverse_postorder(0).into_iter().rev().map(|at| sorted[at as usize]).collect()
}
