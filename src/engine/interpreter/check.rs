//! Declares the relations of a rule program, and has each rule checked against them.

use super::Relation;
use super::sources::BUILT_IN;
use super::syntax;
use super::typing::Checker;
use crate::analysis::value::{LATTICE_NAMES, TYPE_NAMES, Type, Value};
use crate::analysis::{self, Function};
use crate::engine::schema;
use crate::error::suggestion;
use crate::expr::Sym;
use crate::prose::listed;
use crate::syntax::source::{Fault, Parsed, Span};

const MOST_COLUMNS: usize = 32;

/// A fault in the file with this index.
pub struct Problem(pub usize, pub Fault);

pub struct Program {
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    pub interface: Vec<usize>,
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
}

/// A term, or a pattern made of slots, wildcards and tuples.
#[derive(Clone)]
pub enum Code {
    Slot(usize),
    Wildcard,
    Int(i64),
    Bool(bool),
    Text(&'static str),
    Call(fn(&[Value]) -> Option<Value>, Vec<Code>),
    Operator(&'static str, Vec<Code>),
    Tuple(Vec<Code>),
}

/// A query's relations hide those of the other files, so a query means the same whatever these come to declare.
pub fn program(files: &[syntax::File], has_query: bool) -> Result<Program, Problem> {
    let (base, query) = files.split_at(files.len() - usize::from(has_query));
    let mut relations: Vec<Relation> = Vec::new();
    for (index, file) in base.iter().enumerate() {
        declare_all(file, index, &mut relations, 0)?;
    }
    let (interface, shared) = (interface(&mut relations)?, relations.len());
    let functions: Vec<Function> = analysis::topics().into_iter().flat_map(|topic| topic.1).collect();
    if let [query] = query {
        declare_all(query, base.len(), &mut relations, shared)?;
        declare_heads(query, base.len(), &mut relations, &functions)?;
    }
    let mut rules = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let visible = if index < base.len() { &relations[..shared] } else { &relations };
        for rule in &file.rules {
            rules.push(Checker::new(visible, &functions).rule(rule, index).map_err(|fault| Problem(index, fault))?);
        }
    }
    Ok(Program { relations, rules, interface })
}

/// The names must differ from those of the relations from `first` on.
fn declare_all(file: &syntax::File, index: usize, relations: &mut Vec<Relation>, first: usize) -> Result<(), Problem> {
    for declaration in &file.declarations {
        relations.push(declare(declaration, index, &relations[first..]).map_err(|fault| Problem(index, fault))?);
    }
    Ok(())
}

/// Finds the relations that the tool fills and reads.
fn interface(relations: &mut Vec<Relation>) -> Result<Vec<usize>, Problem> {
    let interface = schema::interface().into_iter().map(|(name, columns)| {
        let wanted = format!("`relation {name}({});`", listed(&columns, ", "));
        let named = |name: &str| relations.iter().position(|relation| relation.name == name);
        match named(&format!("{BUILT_IN}{name}")).or_else(|| named(name)) {
            Some(at) if relations[at].columns == columns && !relations[at].lattice => Ok(at),
            Some(at) => Err(Problem(
                relations[at].file,
                relations[at].span.fault(format!("the tool needs this to be {wanted}")),
            )),
            // Whatever a rule set leaves out is there all the same, and unused.
            None => {
                relations.push(Relation {
                    name,
                    columns,
                    lattice: false,
                    doc: String::new(),
                    file: 0,
                    span: Span::default(),
                });
                Ok(relations.len() - 1)
            }
        }
    });
    interface.collect()
}

/// Gives each undeclared head the types of the first of its rules whose body makes sense.
fn declare_heads(
    query: &syntax::File,
    file: usize,
    relations: &mut Vec<Relation>,
    functions: &[Function],
) -> Result<(), Problem> {
    loop {
        let heads = query.rules.iter().flat_map(|rule| rule.heads.iter().map(move |head| (rule, head)));
        let undeclared =
            heads.filter(|(_, head)| relations.iter().all(|own| own.file != file || own.name != &*head.relation));
        let attempts = undeclared.map(|(rule, head)| {
            let mut checker = Checker::new(relations, functions);
            rule.body.iter().try_for_each(|item| checker.item(item).map(drop))?;
            let column = |arg: &syntax::Term| Ok((Sym::new(&checker.term(arg)?.1.to_string()), arg.span));
            let columns = head.args.iter().map(column).collect::<Parsed<_>>()?;
            declare(
                &syntax::Declaration {
                    name: head.relation,
                    lattice: false,
                    columns,
                    doc: String::new(),
                    span: head.span,
                },
                file,
                &[],
            )
        });
        match attempts.reduce(|first, next| if first.is_err() && next.is_ok() { next } else { first }) {
            Some(relation) => relations.push(relation.map_err(|fault| Problem(file, fault))?),
            None => return Ok(()),
        }
    }
}

fn declare(declaration: &syntax::Declaration, file: usize, earlier: &[Relation]) -> Parsed<Relation> {
    let syntax::Declaration { name, lattice, ref columns, ref doc, span } = *declaration;
    if earlier.iter().any(|relation| relation.name == &*name) {
        return Err(span.fault(format!("the relation `{name}` is declared twice")));
    }
    if columns.len() > MOST_COLUMNS {
        return Err(span.fault(format!("a relation has at most {MOST_COLUMNS} columns")));
    }
    if lattice && columns.last().is_none_or(|last| !LATTICE_NAMES.contains(&&*last.0)) {
        let span = columns.last().map_or(span, |last| last.1);
        return Err(
            span.fault(format!("a lattice's last column needs a lattice type: one of {}", LATTICE_NAMES.join(", ")))
        );
    }
    let column = |&(name, span): &(Sym, Span)| match TYPE_NAMES.iter().find(|known| **known == &*name) {
        Some(known) => Ok(Type::Named(known)),
        None => Err(span.fault(format!("unknown type `{name}`{}", suggestion(&name, TYPE_NAMES.iter().copied())))),
    };
    Ok(Relation {
        name: name.as_str(),
        columns: columns.iter().map(column).collect::<Parsed<_>>()?,
        lattice,
        doc: doc.clone(),
        file,
        span,
    })
}
