//! Orders rules into strata, and turns each into joins with indexes.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::check::{Atom, Code, Item, Problem, Program};

pub struct Stratum {
    /// Each rule, over whole relations.
    pub first: Vec<Plan>,
    /// Each rule once for each of its recursive atoms, which ranges over the rows that the last round changed.
    pub again: Vec<Plan>,
}

pub struct Plan {
    pub rule: usize,
    /// The relation of which only the changed rows count.
    pub changed: Option<usize>,
    pub steps: Vec<Step>,
}

pub enum Step {
    Scan(Scan),
    Absent(Scan),
    Test(Code),
    Bind { pattern: Code, value: Code, each: bool },
}

pub struct Scan {
    pub relation: usize,
    pub rows: Rows,
    /// The columns whose values are known beforehand.
    pub key: Vec<(usize, Code)>,
    /// The columns that give a slot its value.
    pub binds: Vec<(usize, usize)>,
    /// The columns to compare once those slots have it.
    pub checks: Vec<(usize, Code)>,
}

#[derive(Clone, Copy)]
pub enum Rows {
    All,
    Changed,
    Index(usize),
}

fn atoms(items: &[Item]) -> impl Iterator<Item = (&Atom, bool)> {
    items.iter().filter_map(|item| match item {
        Item::Atom(atom) => Some((atom, false)),
        Item::Not(atom) => Some((atom, true)),
        _ => None,
    })
}

/// The strata in order, and for each relation the indexes that they use.
pub fn strata(program: &Program) -> Result<(Vec<Stratum>, Vec<Vec<u32>>), Problem> {
    // Relations and rules are both nodes, so that a rule with several heads needs no special case.
    let relations = program.relations.len();
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = (0..relations + program.rules.len()).map(|_| graph.add_node(())).collect();
    for (rule, &node) in program.rules.iter().zip(&nodes[relations..]) {
        atoms(&rule.body).for_each(|(atom, _)| _ = graph.add_edge(node, nodes[atom.relation], ()));
        rule.heads.iter().for_each(|head| _ = graph.add_edge(nodes[head.relation], node, ()));
    }
    let mut planner = Planner { program, indexes: vec![Vec::new(); relations] };
    let mut strata = Vec::new();
    for component in kosaraju_scc(&graph) {
        let mut rules: Vec<usize> = component.iter().filter_map(|node| node.index().checked_sub(relations)).collect();
        rules.sort_unstable();
        let recursive = |atom: &Atom| component.contains(&nodes[atom.relation]);
        let mut stratum = Stratum { first: Vec::new(), again: Vec::new() };
        for index in rules {
            let rule = &program.rules[index];
            if let Some((atom, _)) = atoms(&rule.body).find(|&(atom, negated)| negated && recursive(atom)) {
                let (negated, head) =
                    (program.relations[atom.relation].name, program.relations[rule.heads[0].relation].name);
                let message =
                    format!("unstratified negation: `{negated}` is negated here, but itself depends on `{head}`");
                return Err(Problem(rule.file, atom.span.fault(message)));
            }
            stratum.first.push(planner.plan(index, None));
            let leads =
                (0..rule.body.len()).filter(|&at| matches!(&rule.body[at], Item::Atom(atom) if recursive(atom)));
            stratum.again.extend(leads.map(|at| planner.plan(index, Some(at))));
        }
        strata.extend((!stratum.first.is_empty()).then_some(stratum));
    }
    Ok((strata, planner.indexes))
}

struct Planner<'a> {
    program: &'a Program,
    indexes: Vec<Vec<u32>>,
}

fn slots(code: &Code, found: &mut Vec<usize>) {
    match code {
        Code::Slot(slot) => found.push(*slot),
        Code::Call(_, parts) | Code::Operator(_, parts) | Code::Tuple(parts) => {
            parts.iter().for_each(|part| slots(part, found))
        }
        _ => {}
    }
}

fn slots_of<'a>(codes: impl IntoIterator<Item = &'a Code>) -> Vec<usize> {
    let mut found = Vec::new();
    codes.into_iter().for_each(|code| slots(code, &mut found));
    found
}

impl Planner<'_> {
    fn plan(&mut self, rule: usize, changed: Option<usize>) -> Plan {
        let body = &self.program.rules[rule].body;
        let mut order: Vec<usize> = (0..body.len()).collect();
        if let Some(at) = changed.filter(|&at| self.can_lead(body, at)) {
            order[..=at].rotate_right(1);
        }
        let mut bound = Vec::new();
        let step = |at: usize| match &body[at] {
            Item::Atom(atom) => Step::Scan(self.scan(atom, changed == Some(at), &mut bound)),
            Item::Not(atom) => Step::Absent(self.scan(atom, false, &mut bound)),
            Item::If(test) => Step::Test(test.clone()),
            Item::Bind { pattern, value, each } => {
                slots(pattern, &mut bound);
                Step::Bind { pattern: pattern.clone(), value: value.clone(), each: *each }
            }
        };
        let steps = order.into_iter().map(step).collect();
        Plan { rule, changed: changed.and_then(|at| atoms(&body[at..]).next()).map(|(atom, _)| atom.relation), steps }
    }

    /// The changed rows are few, so their atom goes first unless it needs a value that something before it computes.
    fn can_lead(&self, body: &[Item], at: usize) -> bool {
        let Item::Atom(atom) = &body[at] else { return false };
        let computed = slots_of(
            body[..at]
                .iter()
                .filter_map(|item| if let Item::Bind { pattern, .. } = item { Some(pattern) } else { None }),
        );
        atom.args.iter().all(|arg| match arg {
            Code::Slot(slot) => !computed.contains(slot),
            _ => slots_of([arg]).is_empty(),
        })
    }

    fn scan(&mut self, atom: &Atom, changed: bool, bound: &mut Vec<usize>) -> Scan {
        let known = bound.clone();
        let mut scan =
            Scan { relation: atom.relation, rows: Rows::All, key: Vec::new(), binds: Vec::new(), checks: Vec::new() };
        // A lattice's value changes in place, so it is never part of an index.
        let keys = atom.args.len() - usize::from(self.program.relations[atom.relation].lattice);
        for (column, arg) in atom.args.iter().enumerate() {
            match *arg {
                Code::Wildcard => {}
                Code::Slot(slot) if !bound.contains(&slot) => {
                    bound.push(slot);
                    scan.binds.push((column, slot));
                }
                _ if column < keys && slots_of([arg]).iter().all(|slot| known.contains(slot)) => {
                    scan.key.push((column, arg.clone()))
                }
                _ => scan.checks.push((column, arg.clone())),
            }
        }
        let columns = scan.key.iter().fold(0, |bits, key| bits | 1 << key.0);
        let indexes = &mut self.indexes[atom.relation];
        scan.rows = match indexes.iter().position(|&index| index == columns) {
            _ if changed => Rows::Changed,
            _ if columns == 0 => Rows::All,
            Some(index) => Rows::Index(index),
            None => {
                indexes.push(columns);
                Rows::Index(indexes.len() - 1)
            }
        };
        scan
    }
}
