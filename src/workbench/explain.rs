//! Why each clause of a procedure holds.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::analysis::value::Value;
use crate::engine::interpreter::{Database, Fact};
use crate::facts::Procedure;
use crate::facts::summary::Requirement;
use crate::infer::{Presented, trace};
use crate::prose::{listed, printable};
use crate::report::{narrated, place};

/// Deeper levels of a tree are numbered, not indented further.
const DEEPEST_INDENT: usize = 30;

/// With a database that remembers its derivations, each clause comes with its tree.
pub fn render(procedure: &Procedure, clauses: &Presented, derivations: Option<&Database>) -> String {
    let mut out = format!("{}\n  {}\n", printable(&procedure.header.group), printable(&procedure.header.signature));
    let labelled = clauses
        .requires
        .iter()
        .map(|clause| ("requires", clause))
        .chain(clauses.internal.iter().map(|clause| ("internal", clause)));
    for (label, clause) in labelled {
        let _ = writeln!(
            out,
            "\n    {label} {}\n      found by {}",
            printable(&clause.condition.to_string()),
            clause.analysis
        );
        for step in clause.trace.steps() {
            let _ = writeln!(out, "      {}", printable(&narrated(step, &place(step))));
        }
        if let Some((database, root)) =
            derivations.and_then(|database| Some((database, conclusion(database, procedure, clause)?)))
        {
            out.push_str("      derivation:\n");
            tree(&mut out, database, procedure, root);
        }
    }
    if clauses.requires.is_empty() && clauses.internal.is_empty() {
        out.push_str("    requires true: no clause was found\n");
    }
    out
}

/// The derived row that the clause came from. The extractor may have shortened it or added a guard since.
fn conclusion(database: &Database, procedure: &Procedure, clause: &Requirement) -> Option<Fact> {
    let relation = database.rules.relation("precondition")?;
    let likeness = |row: &Vec<Value>| match &row[..] {
        [Value::Expr(condition), Value::Origin(origin), Value::Name(analysis)]
            if trace(procedure, *origin) == clause.trace =>
        {
            let shared = condition.disjuncts().filter(|&part| clause.condition.mentions(part)).count();
            Some((*condition == clause.condition, *analysis == &*clause.analysis, shared))
        }
        _ => None,
    };
    let rows = (0..).zip(database.rows(relation)).filter_map(|(number, row)| Some((likeness(row)?, number)));
    rows.max().map(|best| (relation, best.1))
}

fn tree(out: &mut String, database: &Database, procedure: &Procedure, root: Fact) {
    let (mut shown, mut stack) = (FxHashSet::default(), vec![(root, 0)]);
    while let Some((fact, depth)) = stack.pop() {
        let values = database.rows(fact.0)[fact.1 as usize].iter().map(|value| value.show(&procedure.body));
        let atom = format!("{}({})", database.rules.relations[fact.0].name, listed(values, ", "));
        let reasons = database.reasons(fact);
        let source = match reasons.last() {
            None => "a fact".to_owned(),
            Some(_) if !shown.insert(fact) => "derived above".to_owned(),
            Some((rule, _)) => {
                stack.extend(reasons.iter().flat_map(|reason| &reason.1).rev().map(|&premise| (premise, depth + 1)));
                database.rules.place_of(*rule)
            }
        };
        let level = if depth > DEEPEST_INDENT { format!("[{depth}] ") } else { String::new() };
        let _ =
            writeln!(out, "        {}{level}{}  // {source}", "  ".repeat(depth.min(DEEPEST_INDENT)), printable(&atom));
    }
}
