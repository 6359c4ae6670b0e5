//! Why each clause of a procedure holds.

use std::fmt::Write;

use super::derivation::Derivations;
use crate::analysis::value::Value;
use crate::engine::interpreter::{Database, Fact, Scope};
use crate::error::Result;
use crate::facts::Procedure;
use crate::facts::summary::Requirement;
use crate::infer::{Presented, trace};
use crate::prose::printable;
use crate::report::{narrated, place};

/// The level at which a tree starts.
const TREE_DEPTH: usize = 4;

/// With `derivations`, each clause comes with its tree.
pub fn render(
    procedure: &Procedure,
    clauses: &Presented,
    database: &Database,
    mut derivations: Option<&mut Derivations>,
) -> Result<String> {
    let mut out = format!("{}\n  {}\n", printable(&procedure.header.group), printable(&procedure.header.signature));
    let public = clauses.requires.iter().map(|clause| ("requires", clause));
    let internal = clauses.internal.iter().map(|clause| ("internal", clause));
    for (label, clause) in public.chain(internal) {
        let _ = writeln!(
            out,
            "\n    {label} {}\n      found by {}; where it is false,",
            printable(&clause.condition.to_string()),
            clause.analysis
        );
        for step in clause.trace.steps() {
            let _ = writeln!(out, "      {}", printable(&narrated(step, &place(step))));
        }
        if let Some(derivations) = &mut derivations
            && let Some(root) = conclusion(database, procedure, clause)
        {
            derivations.tree(database, root, TREE_DEPTH)?;
            let _ = write!(out, "      derivation:\n{}", derivations.take());
        }
    }
    if clauses.requires.is_empty() && clauses.internal.is_empty() {
        out.push_str("    requires true: no clause was found\n");
    }
    Ok(out)
}

/// The derived row that the clause came from. The extractor may have shortened it or added a guard since.
fn conclusion(database: &Database, procedure: &Procedure, clause: &Requirement) -> Option<Fact> {
    let relation = database.rules.relation(Scope::Procedure, "precondition")?;
    let likeness = |row: &Vec<Value>| match &row[..] {
        [Value::Expr(condition), Value::Origin(origin), Value::Name(analysis)]
            if trace(procedure, *origin) == clause.trace =>
        {
            let shared = condition.disjuncts().filter(|&part| clause.condition.mentions(part)).count();
            Some((*condition == clause.condition, *analysis == &*clause.analysis, shared))
        }
        _ => None,
    };
    let rows = (0..).zip(database.rows(relation)).filter_map(|(number, row)| Some((likeness(&row)?, number)));
    rows.max().map(|(_, row)| Fact { relation, row })
}
