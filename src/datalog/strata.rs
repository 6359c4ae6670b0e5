//! Groups the rules that depend on each other, and checks that nothing is negated through recursion.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{Item, Problem, Relation, Rule};

/// The relations in which the extractor asks about a clause, after the other rules of a procedure have run.
pub const QUESTIONS: [&str; 4] = ["raw_clause", "raw_bound", "tidy_clause", "clause_beside"];

/// Rules that depend on each other.
pub struct Component {
    /// The relations that they both derive and read, in order.
    pub recursive: Vec<usize>,
    pub rules: Vec<usize>,
}

/// Each comes after those that it depends on.
pub fn components(relations: &[Relation], rules: &[Rule]) -> Result<Vec<Component>, Problem> {
    // Relations and rules are both nodes, so that a rule with several heads needs no special case.
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = (0..relations.len() + rules.len()).map(|_| graph.add_node(())).collect();
    for (rule, &node) in rules.iter().zip(&nodes[relations.len()..]) {
        for atom in rule.atoms() {
            graph.add_edge(node, nodes[atom.relation], ());
        }
        for head in &rule.heads {
            graph.add_edge(nodes[head.relation], node, ());
        }
    }
    let mut components = Vec::new();
    for mut members in kosaraju_scc(&graph) {
        members.sort_unstable();
        let (recursive, rule_nodes): (Vec<usize>, Vec<usize>) =
            members.iter().map(|node| node.index()).partition(|&node| node < relations.len());
        let numbers: Vec<usize> = rule_nodes.into_iter().map(|node| node - relations.len()).collect();
        for &number in &numbers {
            check_monotone(relations, &rules[number], &recursive)?;
        }
        if !numbers.is_empty() {
            components.push(Component { recursive, rules: numbers });
        }
    }
    Ok(components)
}

/// For each relation, whether it is one of the `given` ones or depends on one.
pub fn depending_on(given: impl IntoIterator<Item = usize>, relations: &[Relation], rules: &[Rule]) -> Vec<bool> {
    let mut derived_from = vec![Vec::new(); relations.len()];
    for rule in rules {
        for atom in rule.atoms() {
            derived_from[atom.relation].extend(rule.heads.iter().map(|head| head.relation));
        }
    }
    let (mut depends, mut pending) = (vec![false; relations.len()], Vec::from_iter(given));
    while let Some(relation) = pending.pop() {
        depends[relation] = true;
        pending.append(&mut derived_from[relation]);
    }
    depends
}

/// A relation must be complete before it is negated or aggregated.
fn check_monotone(relations: &[Relation], rule: &Rule, recursive: &[usize]) -> Result<(), Problem> {
    for item in &rule.body {
        let (atom, noun, verb) = match item {
            Item::Not(atom) => (atom, "negation", "negated"),
            Item::Aggregate { atom, .. } => (atom, "aggregation", "aggregated"),
            _ => continue,
        };
        if recursive.binary_search(&atom.relation).is_ok() {
            let [used, head] = [atom, &rule.heads[0]].map(|atom| relations[atom.relation].name);
            let message = format!(
                "unstratified {noun}, that is {noun} through recursion: `{used}` is {verb} here, but itself depends on \
                 `{head}`; derive it in full with rules that do not use `{head}`"
            );
            return Err(Problem { file: rule.file, fault: atom.span.fault(message) });
        }
    }
    Ok(())
}
