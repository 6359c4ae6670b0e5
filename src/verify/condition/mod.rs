//! The verification condition of a basic path: its start's assumptions imply the weakest precondition of its goals.
//!
//! The weakest precondition is kept in passive form. An assignment names a new value in place of being substituted,
//! so the condition stays linear in the path. The script asserts its negation: some run reaches a goal and breaks it.

mod effects;
mod verdict;

use std::collections::BTreeMap;

use super::paths::Region;
use super::smt::{self, Names, Script, all, apply, heap_part, is_variable, variable_key};
use super::task::{Contract, Task};
use crate::analysis::steps::effect::Effect;
use crate::expr::{Expr, Op, Ty};
use crate::facts::summary::is_result;
use crate::facts::{Command, Edge, Kind, Point};

pub struct Condition {
    pub title: String,
    pub script: String,
    /// Each goal: the symbol that says that it is broken, and what it is.
    goals: Vec<(String, String)>,
    /// The symbol that says that a run passes a line.
    lines: Vec<(String, u32)>,
    /// The program's variables at the start.
    shown: Vec<Shown>,
    starts_at_entry: bool,
    is_single_path: bool,
    approximate: bool,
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
    goals: Vec<(String, String)>,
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

/// One read of each part of the heap that the terms read, by the part's name and sort.
fn heap_reads(terms: impl IntoIterator<Item = Expr>) -> BTreeMap<(String, String), Expr> {
    let mut reads = BTreeMap::new();
    terms.into_iter().for_each(|term| term.visit(&mut |part| reads.extend(heap_part(part).map(|heap| (heap, part)))));
    reads
}

/// One read of each field of a struct that the terms read.
fn struct_reads(terms: &[Expr]) -> impl Iterator<Item = Expr> + use<> {
    let mut reads = BTreeMap::new();
    let mut add = |part: Expr| match part.op() {
        Op::Read(field) if field.owner.is_value() => _ = reads.insert(field.key.as_str(), part),
        _ => {}
    };
    terms.iter().for_each(|term| term.visit(&mut add));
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
    for &fact in cut.map_or(task.requires.clone(), |cut| [&cut.known[..], &[cut.invariant]].concat()).iter() {
        builder.assume(&mut start, fact);
    }
    let (mut waiting, mut lines) = (BTreeMap::from([(region.start, vec![start])]), Vec::new());
    while let Some((point, arrivals)) = waiting.pop_first() {
        let mut here = builder.merge(arrivals);
        for assertion in body.assertions.iter().filter(|assertion| assertion.point == point && point != Point(0)) {
            let what = if assertion.kind == Kind::Throw {
                "`throw` is not reached".to_owned()
            } else {
                format!("{} `{}`", assertion.kind.noun(), assertion.condition)
            };
            lines.push((here.reached.clone(), assertion.line));
            match task.proved.contains(&(point, assertion.condition)) {
                true => builder.assume(&mut here, assertion.condition),
                false => builder.prove(&mut here, assertion.condition, format!("{what} at line {}", assertion.line)),
            }
        }
        if let Some(post) = body.spec.post.filter(|_| body.edges_from(point).is_empty()) {
            post.conjuncts()
                .for_each(|part| builder.prove(&mut here, part, format!("the postcondition `{}`", with_result(part))));
        }
        for edge in region.edges.iter().filter(|edge| edge.from == point) {
            let mut next = here.clone();
            builder.step(&mut next, edge);
            lines.extend(
                edge.cmd.is_none_or(|cmd| *cmd != Command::Skip).then(|| (next.reached.clone(), body.line(point))),
            );
            match task.cuts.contains_key(&edge.to) {
                true => builder.arrive(next, edge),
                false => waiting.entry(edge.to).or_default().push(next),
            }
        }
    }
    let broken = apply("or false", builder.goals.iter().map(|goal| &goal.0));
    builder.script.assert(&broken);
    let from = cut.map_or("the entry", |cut| &cut.name);
    let title = match region.edges.last().map(|edge| edge.to) {
        _ if !region.is_single => format!("all paths from {from}"),
        Some(end) if end == region.start => format!("the path around {from}"),
        Some(end) if let Some(cut) = task.cuts.get(&end) => format!("the path from {from} to {}", cut.name),
        _ => format!("the path from {from} to the end"),
    };
    let Builder { script, goals, .. } = builder;
    Condition {
        title,
        script: script.text,
        goals,
        lines,
        shown,
        starts_at_entry: cut.is_none(),
        is_single_path: region.is_single,
        approximate: script.approximate,
    }
}

fn with_result(condition: Expr) -> Expr {
    condition.find(&is_result).map_or(condition, |result| condition.replace(result, Expr::var("rv", result.ty())))
}

/// Some part falls and was not negative, and the parts before it stay.
fn decreases(before: &[Expr], after: &[Expr]) -> Expr {
    let parts = before.iter().zip(after).rev();
    parts.fold(Expr::bool(false), |later, (&old, &new)| {
        new.less_than(old).and(Expr::int(0).at_most(old)).or(new.equals(old).and(later))
    })
}

impl Builder<'_> {
    /// Arbitrary values for every variable and part of the heap, and one read of each part.
    fn initial_names(&mut self) -> (Names, Vec<Expr>) {
        let (mut names, mut leaves, own) = (Names::default(), BTreeMap::new(), terms(self.task));
        let callees: Vec<Expr> = self.task.contracts.values().flat_map(Contract::terms).collect();
        let mut add = |term: Expr, is_wanted: fn(Expr) -> bool| {
            term.visit(&mut |part| leaves.extend(is_wanted(part).then(|| (variable_key(part), part))))
        };
        own.iter().for_each(|&term| add(term, is_variable));
        callees.iter().for_each(|&term| add(term, Expr::is_global));
        let reads = heap_reads(own.iter().chain(&callees).copied());
        names.variables = leaves
            .into_iter()
            .map(|(key, leaf)| (key.clone(), (leaf, self.script.arbitrary(&key, leaf.ty()))))
            .collect();
        names.heap =
            reads.keys().map(|(name, sort)| (name.clone(), (sort.clone(), self.script.declare(name, sort)))).collect();
        (names, reads.into_values().chain(struct_reads(&own)).collect())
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

    fn prove(&mut self, here: &mut Position, condition: Expr, what: String) {
        let (broken, formula) = (self.script.declare("broken", "Bool"), self.script.formula(condition, &here.names));
        self.script.assert(&format!("(=> {broken} (and {} (not {formula})))", here.reached));
        self.goals.push((broken, what));
        self.require(here, formula);
    }

    /// States what is known of the functions that the term calls, for the goals about ranks alone.
    fn describe_calls(&mut self, here: &Position, term: Expr) {
        for fact in self.task.rank_functions.facts(term) {
            let formula = self.script.formula(fact, &here.names);
            self.script.assert(&format!("(=> {} {formula})", self.about_ranks));
        }
    }

    fn prove_descent(&mut self, here: &mut Position, before: &[Expr], after: &[Expr], what: String) {
        before.iter().chain(after).for_each(|&part| self.describe_calls(here, part));
        let (broken, falls) = (self.script.declare("broken", "Bool"), decreases(before, after));
        let falls = self.script.formula(falls, &here.names);
        self.script.assert(&format!("(=> {broken} (and {} {} (not {falls})))", self.about_ranks, here.reached));
        self.goals.push((broken, what));
    }

    fn arrive(&mut self, mut here: Position, edge: &Edge) {
        let cut = &self.task.cuts[&edge.to];
        cut.invariant
            .conjuncts()
            .for_each(|part| self.prove(&mut here, part, format!("the invariant `{part}` of {}", cut.name)));
        if edge.to <= edge.from && !cut.rank.is_empty() {
            let (after, before): (Vec<Expr>, Vec<Expr>) = cut.rank.iter().copied().unzip();
            let what = format!("the rank of {} falls and is not negative", cut.name);
            self.prove_descent(&mut here, &before, &after, what);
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
            equations.iter_mut().zip(versions).for_each(|(own, version)| own.push(format!("(= {symbol} {version})")));
            symbol
        };
        for (key, (leaf, value)) in &mut merged.names.variables {
            for (at, sort) in smt::sorts(leaf.ty()).iter().enumerate() {
                value[at] = unify(
                    &mut self.script,
                    key,
                    sort,
                    arrivals.iter().map(|arrival| &arrival.names.variables[key].1[at]).collect(),
                );
            }
        }
        for (key, (sort, symbol)) in &mut merged.names.heap {
            *symbol =
                unify(&mut self.script, key, sort, arrivals.iter().map(|arrival| &arrival.names.heap[key].1).collect());
        }
        if arrivals.iter().any(|arrival| arrival.names.epoch != merged.names.epoch) {
            merged.names.epoch = self.script.text.len();
        }
        arrivals.iter_mut().zip(equations).for_each(|(arrival, own)| self.require(arrival, all(own)));
        merged.reached = "true".to_owned();
        self.require(&mut merged, apply("or", arrivals.iter().map(|arrival| &arrival.reached)));
        merged
    }

    fn step(&mut self, here: &mut Position, edge: &Edge) {
        let Some(cmd) = edge.cmd else { return self.act(here, &Effect::anything()) };
        if let Command::Assign(_, value) = *cmd {
            self.describe_calls(here, value);
        }
        let (Command::Call { result, args, .. }, Some((callee, contract))) =
            (cmd.get(), cmd.callee().and_then(|key| self.task.contracts.get_key_value(&key)))
        else {
            return self.act(here, &Effect::of(cmd));
        };
        let (line, passed) =
            (self.task.procedure.body.line(edge.from), |term: Expr| term.instantiate(&contract.summary.inputs, args));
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
        let mut variables = BTreeMap::new();
        for (own, given) in passed.chain(contract.entry_values.iter().copied()) {
            variables.insert(variable_key(own), (own, self.script.value(given, &here.names)));
        }
        self.forget_globals(here, &contract.summary.writes);
        variables.extend(here.names.variables.clone().into_iter().filter(|entry| entry.1.0.is_global()));
        let mut inside = Names { variables, ..here.names.clone() };
        if let Some(returned) = post.find(&is_result).or(result) {
            let value = self.script.arbitrary("result", returned.ty());
            inside.variables.insert(variable_key(returned), (returned, value.clone()));
            here.names.variables.extend(result.map(|result| (variable_key(result), (result, value))));
        }
        let formula = self.script.formula(post, &inside);
        self.require(here, formula);
    }
}
