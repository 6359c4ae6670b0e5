//! Orders the procedures: the components of the call graph, callees first, as many at once as there are threads.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::summarise::analyse;
use super::{Analysis, Inference, Options, recursion};
use crate::error::{Error, Result};
use crate::facts::Graph;
use crate::front::Program;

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
pub fn run<'a>(program: &'a Program, options: &'a Options, progress: &(dyn Fn(usize) + Sync)) -> Result<Inference<'a>> {
    options.settings.lend(|| run_groups(program, options, progress))
}

fn run_groups<'a>(
    program: &'a Program,
    options: &'a Options,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Inference<'a>> {
    let procedures = &program.procedures;
    let mut inference = Inference::empty(program, options);
    inference.bind_calls()?;
    let calls = inference.calls();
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
    let scheduler = Scheduler { inference, calls, groups, callers, waiting, failures: Mutex::default(), progress };
    rayon::scope(|scope| ready.into_iter().for_each(|group| scheduler.start(group, scope)));
    let failures = scheduler.failures.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut inference = failures
        .into_iter()
        .min_by_key(|failure| failure.0)
        .map_or(Ok(scheduler.inference), |failure| Err(failure.1))?;
    if options.analyses.contains(&Analysis::Exhaustive) {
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
            if let Err(error) = self.inference.options.settings.lend(|| self.solve(&self.groups[group])) {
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
            let analysed = analyse(&inference.program.procedures[only as usize], inference.options, &|key| {
                inference.summary(key)
            })?;
            inference.record(only as usize, analysed);
            return Ok(());
        }
        let results = recursion::solve(inference, &self.calls, members)?;
        results.into_iter().for_each(|(member, result)| inference.record(member as usize, result));
        Ok(())
    }
}
