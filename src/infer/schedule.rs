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
    failures: Mutex<Vec<Failure>>,
    progress: &'p (dyn Fn(usize) + Sync),
}

struct Failure {
    group: usize,
    error: Error,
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
    let mut inference = Inference::empty(program, options);
    inference.bind_calls()?;
    let calls = inference.calls();
    let groups = needed_groups(program, &calls);
    let callers = callers_of_groups(&groups, &calls, program.procedures.len());
    let mut awaited = vec![0; groups.len()];
    for (_, caller) in callers.edges() {
        awaited[caller as usize] += 1;
    }
    let waiting = awaited.iter().map(|&count| AtomicUsize::new(count)).collect();
    let scheduler = Scheduler { inference, calls, groups, callers, waiting, failures: Mutex::default(), progress };
    rayon::scope(|scope| {
        for group in (0..awaited.len()).filter(|&group| awaited[group] == 0) {
            scheduler.start(group, scope);
        }
    });
    let Scheduler { mut inference, failures, .. } = scheduler;
    let failures = failures.into_inner().unwrap_or_else(PoisonError::into_inner);
    if let Some(first) = failures.into_iter().min_by_key(|failure| failure.group) {
        return Err(first.error);
    }
    if options.analyses.contains(&Analysis::Exhaustive) {
        inference.enumerate()?;
    }
    Ok(inference)
}

/// The components of the call graph that the reported procedures reach, callees first.
fn needed_groups(program: &Program, calls: &Graph) -> Vec<Vec<u32>> {
    let needed = calls.reach(program.reported().map(|(number, _)| number as u32), |_| true);
    let mut graph = DiGraph::<(), ()>::with_capacity(program.procedures.len(), 0);
    for _ in &program.procedures {
        graph.add_node(());
    }
    graph.extend_with_edges(calls.edges());
    let components = kosaraju_scc(&graph).into_iter().filter(|members| needed[members[0].index()]);
    components.map(|members| members.iter().map(|member| member.index() as u32).collect()).collect()
}

fn callers_of_groups(groups: &[Vec<u32>], calls: &Graph, procedures: usize) -> Graph {
    let mut group_of = vec![None; procedures];
    for (group, members) in (0..).zip(groups) {
        for &member in members {
            group_of[member as usize] = Some(group);
        }
    }
    let mut edges = Vec::new();
    for (caller, callee) in calls.edges() {
        if let (Some(calling), Some(called)) = (group_of[caller as usize], group_of[callee as usize])
            && calling != called
        {
            edges.push((called, calling));
        }
    }
    Graph::new(groups.len(), edges.into_iter())
}

impl Scheduler<'_, '_> {
    fn start<'s>(&'s self, group: usize, scope: &rayon::Scope<'s>) {
        scope.spawn(move |scope| {
            let failures = || self.failures.lock().unwrap_or_else(PoisonError::into_inner);
            if !failures().is_empty() {
                return;
            }
            if let Err(error) = self.inference.options.settings.lend(|| self.solve(&self.groups[group])) {
                return failures().push(Failure { group, error });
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
        for (member, result) in recursion::solve(inference, &self.calls, members)? {
            inference.record(member as usize, result);
        }
        Ok(())
    }
}
