//! The rules of `propagation`, held against the paper's equations as it writes them.

#[path = "../../benches/literal/mod.rs"]
mod literal;

use std::collections::BTreeSet;

use presuppose::Analysis;

#[test]
fn the_rules_agree_with_the_equations_on_random_graphs() {
    let graphs: Vec<_> = (0..400).map(|seed| literal::Graph::random(seed, 2 + seed as usize % 9, 3)).collect();
    let contracts = literal::program(&graphs).infer_with(&[Analysis::Propagation]).unwrap();
    let mut found = 0;
    for (number, graph) in graphs.iter().enumerate() {
        let contract = contracts.iter().find(|contract| contract.name == format!("g{number}")).unwrap();
        let inferred: BTreeSet<_> = contract.requires.iter().map(|clause| clause.condition.clone()).collect();
        assert_eq!(inferred, graph.checked_on_entry().map(literal::opaque).collect(), "{graph:?}");
        found += inferred.len();
    }
    assert!(found > 100, "the graphs are too easy");
}
