//! The tree of rules and facts behind a row. It follows a row from the program into a procedure, and back.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::value::Value;
use crate::engine::interpreter::{Database, Fact, Phase, Scope};
use crate::error::Result;
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::infer::Inference;
use crate::prose::{listed, printable};

/// Deeper levels of a tree are numbered, not indented further.
const DEEPEST_INDENT: usize = 30;

/// The reported procedures.
pub struct Bodies<'a> {
    by_key: FxHashMap<&'static str, Reported<'a>>,
}

#[derive(Clone, Copy)]
struct Reported<'a> {
    number: usize,
    procedure: &'a Procedure,
}

impl<'a> Bodies<'a> {
    pub fn of(inference: &Inference<'a>) -> Bodies<'a> {
        let mut by_key = FxHashMap::default();
        for (number, procedure) in inference.program.reported() {
            by_key.insert(procedure.header.key.as_str(), Reported { number, procedure });
        }
        Bodies { by_key }
    }

    fn named(&self, value: &Value) -> Option<Reported<'a>> {
        if let Value::Name(key) = value { self.by_key.get(key).copied() } else { None }
    }

    /// In a row of the program, a point is named as in the last procedure before it.
    pub fn show(&self, database: &Database, row: &[Value]) -> Vec<String> {
        self.show_in(database.procedure(), row)
    }

    /// The same for a row of this procedure, or of the program.
    pub fn show_in(&self, owner: Option<&Procedure>, row: &[Value]) -> Vec<String> {
        let mut cells = Vec::new();
        for (at, value) in row.iter().enumerate() {
            let mut procedure = owner;
            if procedure.is_none() && matches!(value, Value::Point(_) | Value::Origin(_)) {
                let last_named = row[..at].iter().rev().find_map(|earlier| self.named(earlier));
                procedure = last_named.map(|found| found.procedure);
            }
            cells.push(value.show(procedure.map_or(Value::no_body(), |procedure| &procedure.body)));
        }
        cells
    }
}

pub struct Derivations<'a> {
    program: &'a Database<'a>,
    inference: &'a Inference<'a>,
    bodies: Bodies<'a>,
    /// Each with the key of its procedure, if it has one.
    shown: FxHashSet<(Option<Sym>, Fact)>,
    out: String,
}

impl<'a> Derivations<'a> {
    /// The databases must remember their reasons.
    pub fn new(program: &'a Database<'a>, inference: &'a Inference<'a>) -> Derivations<'a> {
        Derivations {
            program,
            inference,
            bodies: Bodies::of(inference),
            shown: FxHashSet::default(),
            out: String::new(),
        }
    }

    /// The text so far. What follows starts afresh.
    pub fn take(&mut self) -> String {
        self.shown.clear();
        std::mem::take(&mut self.out)
    }

    pub fn heading(&mut self, text: &str) {
        let _ = writeln!(self.out, "{}", printable(text));
    }

    pub fn tree(&mut self, database: &Database, root: Fact, depth: usize) -> Result<()> {
        let (rules, key) = (database.rules, database.procedure().map(|procedure| procedure.header.key));
        let mut stack = vec![(root, depth)];
        while let Some((fact, depth)) = stack.pop() {
            let relation = &rules.relations[fact.relation];
            if key.is_some() && relation.scope == Scope::Program {
                self.tree(self.program, fact, depth)?;
                continue;
            }
            let (row, reasons) = (database.row(fact), database.reasons(fact));
            let lifted = relation
                .lifted_from
                .filter(|&source| rules.phases[fact.relation] == Phase::Late && rules.first_head(source).is_some());
            let is_new = self.shown.insert((key, fact));
            let source = match reasons.last() {
                None if lifted.is_none() => "a fact".to_owned(),
                _ if !is_new => "derived above".to_owned(),
                None => "derived in that procedure".to_owned(),
                Some(last) => {
                    let premises = reasons.iter().flat_map(|reason| reason.premises);
                    let premises = premises.filter(|premise| !rules.is_guard(premise.relation));
                    stack.extend(premises.rev().map(|&premise| (premise, depth + 1)));
                    rules.place_of(last.rule)
                }
            };
            let atom = format!("{}({})", relation.name, listed(self.bodies.show(database, &row), ", "));
            let level = if depth > DEEPEST_INDENT { format!("[{depth}] ") } else { String::new() };
            let _ = writeln!(
                self.out,
                "{}{level}{}  // {source}",
                "  ".repeat(depth.min(DEEPEST_INDENT)),
                printable(&atom)
            );
            if is_new && let Some(source) = lifted {
                self.descend(source, &row, depth + 1)?;
            }
        }
        Ok(())
    }

    /// Runs the procedure that the lifted row came from, and shows how it was derived there.
    fn descend(&mut self, source: usize, row: &[Value], depth: usize) -> Result<()> {
        let Some(Reported { number, .. }) = self.bodies.named(&row[0]) else { return Ok(()) };
        let database = self.program.procedures(self.inference).run(number, true)?;
        let found = database.rows(source).position(|source_row| source_row == row[1..]);
        found.map_or(Ok(()), |at| self.tree(&database, Fact { relation: source, row: at as u32 }, depth))
    }
}
