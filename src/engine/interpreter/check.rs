//! A checked rule program: its relations declared in their scopes, and each rule resolved against them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::Cell;
use super::declare::{self, View};
use super::operators::Aggregator;
use super::typing::Checker;
use super::{Relation, Scope, heads, syntax};
use crate::analysis::value::{Type, Value};
use crate::analysis::{self, Function};
use crate::engine::schema;
use crate::syntax::source::{Fault, Span};

/// A fault in the file with this index.
pub struct Problem(pub usize, pub Fault);

pub struct Program {
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    pub interface: Vec<usize>,
    pub program_interface: Vec<usize>,
    pub current: usize,
    /// The relations that the query declares.
    pub fillable: Vec<usize>,
    /// The names that a query can use.
    pub views: [View; 2],
}

pub struct Rule {
    pub heads: Vec<Atom>,
    pub body: Vec<Item>,
    pub slots: usize,
    pub file: usize,
    pub span: Span,
}

#[derive(Clone)]
pub struct Atom {
    pub relation: usize,
    pub args: Vec<Code>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Item {
    Atom(Atom),
    Not(Atom),
    If(Code),
    /// Binds the pattern to the value, or with `each` to each of its items.
    Bind {
        pattern: Code,
        value: Code,
        each: bool,
    },
    /// `over` is the slot whose values are combined.
    Aggregate {
        result: Code,
        aggregator: Aggregator,
        over: Option<usize>,
        atom: Atom,
    },
}

/// A term, or a pattern made of slots, wildcards and tuples.
#[derive(Clone)]
pub enum Code {
    Slot(usize),
    Wildcard,
    Constant(Cell),
    Call(fn(&[Value]) -> Option<Value>, Vec<Code>),
    Operator(&'static str, Vec<Code>),
    Tuple(Vec<Code>),
}

impl Rule {
    /// Those of the body.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().filter_map(|item| match item {
            Item::Atom(atom) | Item::Not(atom) | Item::Aggregate { atom, .. } => Some(atom),
            _ => None,
        })
    }
}

impl Item {
    pub fn pattern(&self) -> Option<&Code> {
        match self {
            Item::Bind { pattern, .. } | Item::Aggregate { result: pattern, .. } => Some(pattern),
            _ => None,
        }
    }
}

/// A scope's own relations hide those of the other, and a query's hide both. So rules keep their meaning whatever the
/// other files come to declare.
pub fn program(files: &[syntax::File], scopes: &[Scope], has_query: bool) -> Result<Program, Problem> {
    let base = files.len() - usize::from(has_query);
    let (mut relations, mut own) = (Vec::new(), [View::default(), View::default()]);
    for (index, file) in files[..base].iter().enumerate() {
        declare::all(file, index, scopes[index], &mut relations, &mut own[scopes[index] as usize])?;
    }
    let [of_procedures, of_program] = &mut own;
    let interface = declare::interface(schema::interface(), Scope::Procedure, &mut relations, of_procedures)?;
    let program_interface =
        declare::interface(schema::program::interface(), Scope::Program, &mut relations, of_program)?;
    let lifted = declare::lifted(of_procedures, &mut relations);
    let current = relations.len();
    relations.push(Relation {
        doc: "The key of the procedure, by which program relations know it.".to_owned(),
        file: relations[interface[0]].file,
        ..Relation::new("current", vec![Type::Named("Name")], Scope::Procedure)
    });
    of_procedures.entry("current").or_insert(current);
    let overlaid = |below: &View, above: &View| below.iter().chain(above).map(|(&name, &at)| (name, at)).collect();
    let mut views: [View; 2] = [overlaid(of_program, of_procedures), overlaid(&lifted, of_program)];

    let functions: Vec<Function> = analysis::topics().into_iter().flat_map(|topic| topic.1).collect();
    let (mut rules, mut fillable) = (Vec::new(), Vec::new());
    for (index, (file, &scope)) in files.iter().zip(scopes).enumerate() {
        let view = &mut views[scope as usize];
        if index == base {
            fillable = declare_query(file, index, scope, &mut relations, view)?;
            heads::declare(file, index, scope, &mut relations, view, &functions)?;
        }
        for rule in &file.rules {
            let checked = Checker::new(&relations, view, &functions).rule(rule, index, scope);
            rules.push(checked.map_err(|fault| Problem(index, fault))?);
        }
    }
    Ok(Program { relations, rules, interface, program_interface, current, fillable, views })
}

/// Gives the relations. One that no rule derives is the same in every procedure, so they all share it.
fn declare_query(
    query: &syntax::File,
    index: usize,
    scope: Scope,
    relations: &mut Vec<Relation>,
    view: &mut View,
) -> Result<Vec<usize>, Problem> {
    let (first, mut own) = (relations.len(), FxHashMap::default());
    declare::all(query, index, scope, relations, &mut own)?;
    view.extend(own);
    let derived: FxHashSet<&str> =
        query.rules.iter().flat_map(|rule| &rule.heads).map(|head| head.relation.as_str()).collect();
    for relation in &mut relations[first..] {
        if !derived.contains(relation.name) && relation.columns.iter().all(super::cell::is_plain) {
            relation.scope = Scope::Program;
        }
    }
    Ok((first..relations.len()).collect())
}
