//! The verification condition of a basic path: its start's assumptions imply the weakest precondition of its goals.
//!
//! The weakest precondition is kept in passive form. An assignment names a new value in place of being substituted,
//! so the condition stays linear in the path. The script asserts its negation: some run reaches a goal and breaks it.

mod effects;
mod steps;
mod verdict;

use std::collections::BTreeMap;

use super::paths::Region;
use super::smt::{self, Cells, HeapPart, Names, Script, all, apply, heap_part, is_variable, variable_key};
use super::task::{Contract, Task};
use crate::expr::{Expr, Op, Ty};
use crate::facts::summary::is_result;
use crate::facts::{Assertion, Command, Kind, Point};

pub struct Condition {
    pub title: String,
    pub script: String,
    goals: Vec<Goal>,
    lines: Vec<Passage>,
    /// The program's variables at the start.
    shown: Vec<Shown>,
    starts_at_entry: bool,
    is_single_path: bool,
    approximate: bool,
}

struct Goal {
    /// The symbol that says that it is broken.
    broken: String,
    description: String,
}

struct Passage {
    /// The symbol that says that a run passes the line.
    reached: String,
    line: u32,
}

/// A term of a counterexample, with its parts: the length and elements of an array, or the fields of an object.
struct Shown {
    name: String,
    ty: Ty,
    formula: String,
    length: Option<String>,
    parts: Vec<Shown>,
}

/// A place on a path: what holds if a run gets there, and what things are called there.
#[derive(Clone)]
struct Position {
    reached: String,
    names: Names,
}

struct Builder<'a> {
    task: &'a Task,
    script: Script,
    goals: Vec<Goal>,
    /// The symbol that says that the broken goal is about a rank.
    about_ranks: String,
}

/// Every term that the task may read.
fn terms(task: &Task) -> Vec<Expr> {
    let (body, mut found) = (&task.procedure.body, task.procedure.header.inputs.clone());
    found.extend(body.terms().chain(body.spec.terms()).chain(task.rank.iter().copied()));
    found.extend(task.cuts.values().flat_map(|cut| cut.known.iter().copied().chain([cut.invariant])));
    found
}

/// One read of each part of the heap that the terms read.
fn heap_reads(terms: impl IntoIterator<Item = Expr>) -> BTreeMap<HeapPart, Expr> {
    let mut reads = BTreeMap::new();
    for term in terms {
        term.visit(&mut |read| {
            if let Some(part) = heap_part(read) {
                reads.insert(part, read);
            }
        });
    }
    reads
}

/// One read of each field of a struct that the terms read.
fn struct_reads(terms: &[Expr]) -> impl Iterator<Item = Expr> + use<> {
    let mut reads = BTreeMap::new();
    for term in terms {
        term.visit(&mut |read| {
            if let Op::Read(field) = read.op()
                && field.owner.is_value()
            {
                reads.insert(field.key.as_str(), read);
            }
        });
    }
    reads.into_values()
}

pub fn of(task: &Task, region: &Region) -> Condition {
    let body = &task.procedure.body;
    let mut script = Script::new();
    let about_ranks = script.declare("about_ranks", "Bool");
    let mut builder = Builder { task, script, goals: Vec::new(), about_ranks };
    let (names, reads) = builder.initial_names();
    let shown = builder.counterexample(region, &names, &reads);
    let mut start = Position { reached: "true".to_owned(), names };
    let cut = task.cuts.get(&region.start);
    let assumed = match cut {
        Some(cut) => [&cut.known[..], &[cut.invariant]].concat(),
        None => task.requires.clone(),
    };
    for fact in assumed {
        builder.assume(&mut start, fact);
    }
    let mut waiting = BTreeMap::from([(region.start, vec![start])]);
    let mut lines = Vec::new();
    while let Some((point, arrivals)) = waiting.pop_first() {
        let mut here = builder.merge(arrivals);
        builder.check(&mut here, point, &mut lines);
        for edge in region.edges.iter().filter(|edge| edge.from == point) {
            let mut next = here.clone();
            builder.step(&mut next, edge);
            if edge.cmd.is_none_or(|cmd| *cmd != Command::Skip) {
                lines.push(Passage { reached: next.reached.clone(), line: body.line(point) });
            }
            if task.cuts.contains_key(&edge.to) {
                builder.arrive(next, edge);
            } else {
                waiting.entry(edge.to).or_default().push(next);
            }
        }
    }
    let broken = apply("or false", builder.goals.iter().map(|goal| &goal.broken));
    builder.script.assert(&broken);
    let Builder { script, goals, .. } = builder;
    Condition {
        title: title(task, region),
        script: script.text,
        goals,
        lines,
        shown,
        starts_at_entry: cut.is_none(),
        is_single_path: region.is_single,
        approximate: script.approximate,
    }
}

fn title(task: &Task, region: &Region) -> String {
    let from = task.cuts.get(&region.start).map_or("the entry", |cut| &cut.name);
    match region.edges.last().map(|edge| edge.to) {
        _ if !region.is_single => format!("all paths from {from}"),
        Some(end) if end == region.start => format!("the path around {from}"),
        Some(end) if let Some(cut) = task.cuts.get(&end) => format!("the path from {from} to {}", cut.name),
        _ => format!("the path from {from} to the end"),
    }
}

fn with_result(condition: Expr) -> Expr {
    condition.find(&is_result).map_or(condition, |result| condition.replace(result, Expr::var("rv", result.ty())))
}

impl Builder<'_> {
    /// Arbitrary values for every variable and part of the heap, and one read of each part.
    fn initial_names(&mut self) -> (Names, Vec<Expr>) {
        let of_task = terms(self.task);
        let callees: Vec<Expr> = self.task.contracts.values().flat_map(Contract::terms).collect();
        let mut leaves = BTreeMap::new();
        let mut add_leaves = |terms: &[Expr], is_wanted: fn(Expr) -> bool| {
            for term in terms {
                term.visit(&mut |part| {
                    if is_wanted(part) {
                        leaves.insert(variable_key(part), part);
                    }
                });
            }
        };
        add_leaves(&of_task, is_variable);
        add_leaves(&callees, Expr::is_global);
        let reads = heap_reads(of_task.iter().chain(&callees).copied());
        let mut names = Names::default();
        for (key, leaf) in leaves {
            names.bind(leaf, self.script.arbitrary(&key, leaf.ty()));
        }
        for HeapPart { name, sort } in reads.keys() {
            names.heap.insert(name.clone(), Cells { sort: sort.clone(), symbol: self.script.declare(name, sort) });
        }
        (names, reads.into_values().chain(struct_reads(&of_task)).collect())
    }

    fn require(&mut self, here: &mut Position, formula: String) {
        let reached = self.script.declare("reached", "Bool");
        self.script.assert(&format!("(=> {reached} (and {} {formula}))", here.reached));
        here.reached = reached;
    }

    fn assume(&mut self, here: &mut Position, condition: Expr) {
        let formula = self.script.formula(condition, &here.names);
        self.require(here, formula);
    }

    fn prove(&mut self, here: &mut Position, condition: Expr, description: String) {
        let (broken, formula) = (self.script.declare("broken", "Bool"), self.script.formula(condition, &here.names));
        self.script.assert(&format!("(=> {broken} (and {} (not {formula})))", here.reached));
        self.goals.push(Goal { broken, description });
        self.require(here, formula);
    }

    /// Proves the point's assertions, and at an exit the postcondition. Those of the entry are the precondition.
    fn check(&mut self, here: &mut Position, point: Point, lines: &mut Vec<Passage>) {
        let body = &self.task.procedure.body;
        for &Assertion { condition, kind, line, .. } in
            body.assertions.iter().filter(|assertion| assertion.point == point && point != Point(0))
        {
            lines.push(Passage { reached: here.reached.clone(), line });
            match kind {
                _ if self.task.proved.contains(&(point, condition)) => self.assume(here, condition),
                Kind::Throw => self.prove(here, condition, format!("`throw` is not reached at line {line}")),
                _ => self.prove(here, condition, format!("{} `{condition}` at line {line}", kind.noun())),
            }
        }
        if let Some(post) = body.spec.post
            && body.edges_from(point).is_empty()
        {
            for part in post.conjuncts() {
                self.prove(here, part, format!("the postcondition `{}`", with_result(part)));
            }
        }
    }

    /// Where the arrivals call something differently, it gets a new name that equals that of the one taken.
    fn merge(&mut self, mut arrivals: Vec<Position>) -> Position {
        let mut merged = arrivals[0].clone();
        if arrivals.len() == 1 {
            return merged;
        }
        let mut equations = vec![Vec::new(); arrivals.len()];
        let mut unify = |script: &mut Script, name: &str, sort: &str, versions: Vec<&String>| {
            if versions.iter().all(|version| *version == versions[0]) {
                return versions[0].clone();
            }
            let symbol = script.declare(name, sort);
            for (of_arrival, version) in equations.iter_mut().zip(versions) {
                of_arrival.push(format!("(= {symbol} {version})"));
            }
            symbol
        };
        for (key, variable) in &mut merged.names.variables {
            for (at, sort) in smt::sorts(variable.term.ty()).iter().enumerate() {
                let versions = arrivals.iter().map(|arrival| &arrival.names.variables[key].value[at]).collect();
                variable.value[at] = unify(&mut self.script, key, sort, versions);
            }
        }
        for (key, cells) in &mut merged.names.heap {
            let versions = arrivals.iter().map(|arrival| &arrival.names.heap[key].symbol).collect();
            cells.symbol = unify(&mut self.script, key, &cells.sort, versions);
        }
        if arrivals.iter().any(|arrival| arrival.names.epoch != merged.names.epoch) {
            merged.names.epoch = self.script.text.len();
        }
        for (arrival, of_arrival) in arrivals.iter_mut().zip(equations) {
            self.require(arrival, all(of_arrival));
        }
        merged.reached = "true".to_owned();
        self.require(&mut merged, apply("or", arrivals.iter().map(|arrival| &arrival.reached)));
        merged
    }
}
