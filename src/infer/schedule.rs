//! Orders the procedures: the components of the call graph, callees first, as many at once as there are threads.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::summarise::{Analysed, analyse};
use super::{Analysis, Settings, exhaustive};
use crate::engine::schema::Inputs;
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::{Graph, inlined};
use crate::front::Program;
use crate::values::summary::{Interface, Summary};

/// Each round over a recursive group is sound alone, and unrolls the recursion once more.
const ROUNDS: usize = 2;
/// A recursive group up to this size is first tried on the assumption that it writes nothing.
const SMALL_GROUP: usize = 8;

pub struct Inference<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    numbers: FxHashMap<Sym, usize>,
    results: Vec<OnceLock<Analysed>>,
}

impl Inference<'_> {
    /// Every reported procedure has one, and so does whatever it calls.
    pub fn result(&self, procedure: usize) -> Option<&Analysed> {
        self.results[procedure].get()
    }

    pub fn number(&self, key: Sym) -> Option<usize> {
        self.numbers.get(&key).copied()
    }

    pub fn summary(&self, key: Sym) -> Option<Summary> {
        match self.number(key) {
            Some(number) => self.result(number).map(|result| result.summary.clone()),
            None => self.program.contracted.get(&key).cloned(),
        }
    }

    /// The inputs from which the procedure's result was derived.
    pub fn inputs(&self, number: usize) -> Result<Inputs> {
        let (procedure, assumed) =
            (&self.program.procedures[number], self.result(number).map_or(&[][..], |result| &result.assumed));
        let summary = |key: Sym| {
            assumed.iter().find(|entry| entry.0 == key).map(|entry| entry.1.clone()).or_else(|| self.summary(key))
        };
        let mut inputs = super::inputs::of(procedure, self.settings, &summary);
        if self.settings.analyses.contains(&Analysis::Exhaustive) {
            exhaustive::add_inputs(&mut inputs, procedure, self.settings.range)?;
        }
        Ok(inputs)
    }

    /// Adds the exhaustive analysis's clauses, which no caller's analysis uses.
    fn enumerate(&mut self) -> Result<()> {
        let find = |key: Sym| self.number(key).map(|number| &self.program.procedures[number]);
        let inlined: Vec<_> =
            self.program.reported().map(|(number, procedure)| (number, inlined(procedure, &find))).collect();
        inlined.iter().try_for_each(|(_, procedure)| exhaustive::admit(procedure, self.settings.range))?;
        let found: Vec<_> =
            inlined.par_iter().map(|(_, procedure)| exhaustive::requirements(procedure, self.settings)).collect();
        for ((number, _), clauses) in inlined.iter().zip(found) {
            let clauses = clauses?;
            self.results[*number].get_mut().into_iter().for_each(|result| result.clauses.extend(&clauses));
        }
        Ok(())
    }

    /// The reported procedures with their results.
    pub fn reported(&self) -> Vec<(&crate::facts::Procedure, &Analysed)> {
        self.program.reported().filter_map(|(number, procedure)| Some((procedure, self.result(number)?))).collect()
    }
}

struct Scheduler<'a, 'p> {
    inference: Inference<'a>,
    calls: Graph,
    groups: Vec<Vec<u32>>,
    /// From each group to those that call it.
    callers: Graph,
    /// For each group, how many of its calls go to groups that are not done.
    waiting: Vec<AtomicUsize>,
    failures: Mutex<Vec<(usize, Error)>>,
    progress: &'p (dyn Fn(usize) + Sync),
}

/// `progress` is told how many procedures have just been finished.
pub fn run<'a>(
    program: &'a Program,
    settings: &'a Settings,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Inference<'a>> {
    let procedures = &program.procedures;
    let numbers: FxHashMap<Sym, usize> =
        procedures.iter().enumerate().rev().map(|(number, procedure)| (procedure.header.key, number)).collect();
    let callees: Vec<Vec<u32>> = procedures
        .par_iter()
        .map(|procedure| procedure.callees().iter().filter_map(|key| Some(*numbers.get(key)? as u32)).collect())
        .collect();
    let calls = Graph::new(
        procedures.len(),
        (0..).zip(&callees).flat_map(|(caller, callees)| callees.iter().map(move |&callee| (caller, callee))),
    );
    let needed = calls.reach(program.reported().map(|(number, _)| number as u32), |_| true);
    let mut graph = DiGraph::<(), ()>::with_capacity(procedures.len(), 0);
    procedures.iter().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(calls.edges());
    let components = kosaraju_scc(&graph).into_iter().filter(|members| needed[members[0].index()]);
    let groups: Vec<Vec<u32>> =
        components.map(|members| members.iter().map(|member| member.index() as u32).collect()).collect();
    let mut group_of = vec![0; procedures.len()];
    (0..)
        .zip(&groups)
        .for_each(|(group, members)| members.iter().for_each(|&member| group_of[member as usize] = group));
    let between = calls
        .edges()
        .filter(|call| needed[call.0 as usize])
        .map(|(caller, callee)| (group_of[callee as usize], group_of[caller as usize]));
    let callers = Graph::new(groups.len(), between.filter(|edge| edge.0 != edge.1));
    let waiting: Vec<AtomicUsize> = groups.iter().map(|_| AtomicUsize::new(0)).collect();
    callers.edges().for_each(|edge| _ = waiting[edge.1 as usize].fetch_add(1, Ordering::Relaxed));
    let ready: Vec<usize> = (0..groups.len()).filter(|&group| waiting[group].load(Ordering::Relaxed) == 0).collect();
    let inference =
        Inference { program, settings, numbers, results: procedures.iter().map(|_| OnceLock::new()).collect() };
    let scheduler = Scheduler { inference, calls, groups, callers, waiting, failures: Mutex::default(), progress };
    rayon::scope(|scope| ready.into_iter().for_each(|group| scheduler.start(group, scope)));
    let failures = scheduler.failures.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut inference = failures
        .into_iter()
        .min_by_key(|failure| failure.0)
        .map_or(Ok(scheduler.inference), |failure| Err(failure.1))?;
    if settings.analyses.contains(&Analysis::Exhaustive) {
        inference.enumerate()?;
    }
    Ok(inference)
}

impl Scheduler<'_, '_> {
    fn start<'s>(&'s self, group: usize, scope: &rayon::Scope<'s>) {
        scope.spawn(move |scope| {
            let failures = || self.failures.lock().unwrap_or_else(PoisonError::into_inner);
            if !failures().is_empty() {
                return;
            }
            if let Err(error) = self.solve(&self.groups[group]) {
                return failures().push((group, error));
            }
            (self.progress)(self.groups[group].len());
            for &caller in self.callers.successors(group as u32) {
                if self.waiting[caller as usize].fetch_sub(1, Ordering::AcqRel) == 1 {
                    self.start(caller as usize, scope);
                }
            }
        });
    }

    fn solve(&self, members: &[u32]) -> Result<()> {
        let inference = &self.inference;
        if let &[only] = members
            && !self.calls.successors(only).contains(&only)
        {
            let analysed = analyse(&inference.program.procedures[only as usize], inference.settings, &|key| {
                inference.summary(key)
            })?;
            inference.results[only as usize].get_or_init(|| analysed);
            return Ok(());
        }
        let order = self.callees_first(members);
        let header = |member: u32| &inference.program.procedures[member as usize].header;
        let assume = |writes: fn(&Summary) -> Vec<_>| {
            let first = |&member: &u32| {
                Summary(Arc::new(Interface {
                    inputs: header(member).inputs.clone(),
                    writes: writes(&Summary::unknown(Some(header(member)))),
                    ..Interface::default()
                }))
            };
            order.iter().map(|member| (header(*member).key, first(member))).collect::<FxHashMap<_, _>>()
        };
        // If no member writes when the others do not, none ever does, by induction on the depth of calls.
        let writes_nothing = |results: &Vec<Analysed>| results.iter().all(|result| result.summary.writes.is_empty());
        let hopeful =
            if order.len() <= SMALL_GROUP { Some(self.rounds(&order, assume(|_| Vec::new()))?) } else { None };
        let results = hopeful
            .filter(writes_nothing)
            .map_or_else(|| self.rounds(&order, assume(|unknown| unknown.writes.clone())), Ok)?;
        order.iter().zip(results).for_each(|(&member, result)| _ = inference.results[member as usize].set(result));
        Ok(())
    }

    fn rounds(&self, order: &[u32], mut current: FxHashMap<Sym, Summary>) -> Result<Vec<Analysed>> {
        let procedures = &self.inference.program.procedures;
        let mut results: Vec<Analysed> = Vec::with_capacity(order.len());
        for (at, &member) in (0..ROUNDS).flat_map(|_| order.iter().enumerate()) {
            let callees = self.calls.successors(member).iter().map(|&callee| procedures[callee as usize].header.key);
            let assumed: Vec<(Sym, Summary)> =
                callees.filter_map(|key| Some((key, current.get(&key)?.clone()))).collect();
            if results.get(at).is_none_or(|earlier| earlier.assumed != assumed) {
                let procedure = &procedures[member as usize];
                let analysed = analyse(procedure, self.inference.settings, &|key| {
                    current.get(&key).cloned().or_else(|| self.inference.summary(key))
                })?;
                current.insert(procedure.header.key, analysed.summary.clone());
                results.splice(at..results.len().min(at + 1), [Analysed { assumed, ..analysed }]);
            }
        }
        Ok(results)
    }

    /// An order that depends on the group alone, and not on what else the program holds.
    fn callees_first(&self, members: &[u32]) -> Vec<u32> {
        let mut sorted = members.to_vec();
        sorted.sort_by_key(|&member| self.inference.program.procedures[member as usize].header.key);
        let local: FxHashMap<u32, u32> = sorted.iter().copied().zip(0..).collect();
        let edges = (0..)
            .zip(&sorted)
            .flat_map(|(from, &member)| self.calls.successors(member).iter().map(move |callee| (from, callee)));
        let graph = Graph::new(sorted.len(), edges.filter_map(|(from, callee)| Some((from, *local.get(callee)?))));
        graph.reverse_postorder(0).into_iter().rev().map(|at| sorted[at as usize]).collect()
    }
}
