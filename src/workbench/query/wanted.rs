//! Which rows a query prints: those of a relation, or those that match an atom.

use crate::analysis::strings::is_spelling_of;
use crate::analysis::value::Value;
use crate::engine::interpreter::syntax::{self, Shape};
use crate::engine::interpreter::{Constant, Goal, Rules, Scope};
use crate::error::{Result, suggestion};
use crate::expr::Sym;
use crate::front::tables::SCHEMAS;
use crate::order::Order;
use crate::prose::listed;
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Source};

/// What one column must hold.
#[derive(Clone, PartialEq)]
enum Pattern {
    Any,
    Variable(String),
    /// Without blanks.
    Constant(String),
}

pub struct Wanted {
    pub relation: usize,
    /// Where the relation is one of each procedure, the first column is the procedure.
    pub has_procedure: bool,
    patterns: Vec<Pattern>,
    /// As the user wrote it.
    pub text: String,
}

/// A row that matches.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Selected {
    /// They order points and numbers, which their text would not.
    ranks: Vec<i64>,
    pub cells: Vec<String>,
    pub number: u32,
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

/// The name, with a number after it if it is taken.
fn unused_name(name: &str, taken: &[String]) -> String {
    let numbered = (2..).map(|number| format!("{name}{number}"));
    [name.to_owned()].into_iter().chain(numbered).find(|name| !taken.contains(name)).unwrap_or_default()
}

fn pattern(term: &syntax::Term, text: &str) -> Parsed<Pattern> {
    match term.shape {
        Shape::Wildcard => Ok(Pattern::Any),
        Shape::Variable(name) => Ok(Pattern::Variable(name.to_string())),
        Shape::Text(text) => Ok(Pattern::Constant(squeezed(&text))),
        Shape::Int(_) | Shape::Bool(_) | Shape::Operator("-") => {
            Ok(Pattern::Constant(squeezed(&text[term.span.range()])))
        }
        _ => Err(term.span.fault("expected a variable, `_`, a number, or a value's text in double quotes")),
    }
}

impl Wanted {
    pub fn whole(rules: &Rules, relation: usize) -> Wanted {
        let has_procedure = rules.relations[relation].scope == Scope::Procedure;
        let width = rules.relations[relation].columns.len() + usize::from(has_procedure);
        let text = rules.relations[relation].name.to_owned();
        Wanted { relation, has_procedure, patterns: vec![Pattern::Any; width], text }
    }

    /// From a relation's name or an atom.
    pub fn parse(text: &str, rules: &Rules, scope: Scope) -> Result<Wanted> {
        let source = Source::new("query", text.trim().trim_end_matches(';'));
        Wanted::of_atom(&source.text, rules, scope).map_err(|fault| source.error(fault))
    }

    fn of_atom(text: &str, rules: &Rules, scope: Scope) -> Parsed<Wanted> {
        let parse = |parser: &mut Parser| {
            if parser.is_at(1, "(") {
                syntax::atom(parser).map(|atom| (atom.span, atom.relation, Some(atom.args)))
            } else {
                Ok((parser.span(), parser.name()?, None))
            }
        };
        let (span, name, args) = Parser::whole(text, Dialect::Rules, parse)?;
        let unknown = || span.fault(format!("unknown relation `{name}`{}", suggestion(&name, rules.names(scope))));
        let relation = rules.relation(scope, if &*name == "proc" { "entry" } else { &name }).ok_or_else(unknown)?;
        let mut wanted = Wanted { text: text.to_owned(), ..Wanted::whole(rules, relation) };
        let Some(args) = args else { return Ok(wanted) };
        let columns = &rules.relations[relation].columns;
        if args.len() != columns.len() && args.len() != wanted.patterns.len() {
            let hint = if wanted.has_procedure { ", which the procedure may precede" } else { "" };
            let types = listed(columns, ", ");
            return Err(span.fault(format!("wrong arity: `{name}` has {} column(s) ({types}){hint}", columns.len())));
        }
        wanted.patterns.truncate(wanted.patterns.len() - args.len());
        wanted.patterns.extend(args.iter().map(|arg| pattern(arg, text)).collect::<Parsed<Vec<_>>>()?);
        Ok(wanted)
    }

    /// A method's name stands for its key, so that one constant picks all of its overloads.
    pub fn matches(&self, row: &[String]) -> bool {
        self.admits(row.iter().map(Some))
    }

    /// Whether a row may match, of which only these cells are known.
    pub fn could_match(&self, row: &[Option<String>]) -> bool {
        self.admits(row.iter().map(Option::as_ref))
    }

    fn admits<'a>(&self, row: impl Iterator<Item = Option<&'a String>> + Clone) -> bool {
        let known = || self.patterns.iter().zip(row.clone()).filter_map(|(pattern, cell)| Some((pattern, cell?)));
        known().all(|(pattern, cell)| match pattern {
            Pattern::Any => true,
            Pattern::Constant(text) => is_spelling_of(text, cell),
            Pattern::Variable(_) => known().all(|(other, other_cell)| other != pattern || other_cell == cell),
        })
    }

    /// Whether the procedure with this label may have a row that matches.
    pub fn may_be_in(&self, label: &str) -> bool {
        self.has_procedure && self.matches(&[label.to_owned()])
    }

    pub fn goal(&self) -> Goal {
        let mut constants = Vec::new();
        for (column, pattern) in self.patterns[usize::from(self.has_procedure)..].iter().enumerate() {
            if let Pattern::Constant(text) = pattern {
                constants.push(Constant { column, text: Sym::new(text) });
            }
        }
        Goal { relation: self.relation, constants }
    }

    /// The rows that match, in the order in which they are printed.
    pub fn select(
        &self,
        rows: impl Iterator<Item = Vec<Value>>,
        show: impl Fn(&[Value]) -> Vec<String>,
    ) -> Vec<Selected> {
        let mut kept = Vec::new();
        for (number, row) in (0..).zip(rows) {
            let cells = show(&row);
            if self.matches(&cells) {
                kept.push(Selected { ranks: row.iter().map(Value::rank).collect(), cells, number });
            }
        }
        if self.has_procedure {
            kept.order_by(Ord::cmp);
        } else {
            kept.order_by(|one, other| one.ranks.iter().zip(&one.cells).cmp(other.ranks.iter().zip(&other.cells)));
        }
        kept
    }

    /// Each is named by the atom's variable, or that of a program rule's head, or else by its type.
    pub fn column_names(&self, rules: &Rules) -> Vec<String> {
        let relation = &rules.relations[self.relation];
        let is_unnamed = self.patterns.iter().all(|pattern| !matches!(pattern, Pattern::Variable(_)));
        let head = if is_unnamed && !self.has_procedure { rules.first_head(self.relation) } else { None };
        let head = head.and_then(|head| Parser::whole(head, Dialect::Rules, syntax::atom).ok());
        let mut columns = if self.has_procedure { vec!["proc".to_owned()] } else { Vec::new() };
        for (at, (ty, pattern)) in relation.columns.iter().zip(&self.patterns[columns.len()..]).enumerate() {
            let name = match (pattern, head.as_ref().map(|head| head.args[at].shape)) {
                (Pattern::Variable(name), _) => name.clone(),
                (_, Some(Shape::Variable(name))) => name.to_string(),
                _ => ty.to_string().to_lowercase(),
            };
            columns.push(unused_name(&name, &columns));
        }
        let is_fact = is_unnamed && (self.has_procedure || relation.lifted_from.is_some()) && relation.name != "param";
        if let Some(schema) = SCHEMAS.iter().find(|schema| is_fact && schema.name == relation.name) {
            for (column, name) in columns.iter_mut().zip(schema.columns) {
                *column = (*name).to_owned();
            }
        }
        columns
    }
}
