//! Queries: a relation's name, an atom, or new rules.

use std::path::Path;

use super::table::Table;
use crate::analysis::value::Value;
use crate::engine::interpreter::Rules;
use crate::engine::interpreter::syntax::{self, Shape};
use crate::error::{Error, Result, suggestion};
use crate::facts::Procedure;
use crate::front::tables::SCHEMAS;
use crate::infer::Inference;
use crate::prose::listed;
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::Source;
use crate::{files, parallel};

/// What one column must hold. The first column is the procedure.
#[derive(Clone, PartialEq)]
enum Pattern {
    Any,
    Variable(String),
    /// Without blanks.
    Constant(String),
}

struct Wanted {
    relation: usize,
    patterns: Vec<Pattern>,
}

pub struct Query {
    rules: Rules,
    wanted: Vec<Wanted>,
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

impl Query {
    /// `None` asks for every derived relation.
    pub fn parse(text: Option<&str>, mut sources: Vec<Source>) -> Result<Query> {
        let is_file =
            |text: &&str| Path::new(text).is_file() || files::extension(Path::new(text)) == "dl" && !text.contains('(');
        let own = match text {
            Some(path) if is_file(&path) => Some(Source::read(Path::new(path))?),
            Some(rules) if rules.contains("<--") || rules.trim_start().starts_with("relation ") => Some(Source::new(
                "query",
                if rules.trim_end().ends_with(';') { rules.to_owned() } else { format!("{rules};") },
            )),
            _ => None,
        };
        let (files, has_rules) = (sources.len(), own.is_some());
        sources.extend(own);
        let rules = Rules::with_query(sources, has_rules)?;
        let whole = |relation: usize| Wanted {
            relation,
            patterns: vec![Pattern::Any; rules.relations[relation].columns.len() + 1],
        };
        let wanted = match text {
            _ if has_rules => rules.derived_in(files..files + 1).into_iter().map(whole).collect(),
            Some(text) => vec![atom(&Source::new("query", text.trim().trim_end_matches(';')), &rules)?],
            None => rules.derived_in(0..files).into_iter().map(whole).collect::<Vec<_>>(),
        };
        if wanted.is_empty() {
            return Err(Error::Usage("the query has no rule, so it derives nothing".to_owned()));
        }
        Ok(Query { rules, wanted })
    }

    pub fn run(&self, inference: &Inference) -> Result<Vec<Table>> {
        let rows_of = |(number, procedure): (usize, &Procedure)| {
            let database = self.rules.run(procedure, inference.inputs(number)?, false)?;
            let header = &procedure.header;
            let name = if header.descriptor.is_some() { header.key } else { header.name };
            let matching = |wanted: &Wanted| {
                let shown = |row: &Vec<Value>| {
                    [name.to_string()]
                        .into_iter()
                        .chain(row.iter().map(|value| value.show(&procedure.body)))
                        .collect::<Vec<_>>()
                };
                let mut rows: Vec<_> = database
                    .rows(wanted.relation)
                    .iter()
                    .map(|row| (row.iter().map(|value| value.rank()).collect::<Vec<_>>(), shown(row)))
                    .collect();
                rows.retain(|row| matches(&wanted.patterns, &row.1, &header.name));
                rows.sort();
                rows.into_iter().map(|row| row.1).collect::<Vec<_>>()
            };
            Ok(self.wanted.iter().map(matching).collect::<Vec<_>>())
        };
        let mut tables: Vec<Table> = self.wanted.iter().map(|wanted| self.empty_table(wanted)).collect();
        for rows in parallel::try_map(inference.program.reported(), rows_of)? {
            tables.iter_mut().zip(rows).for_each(|(table, rows)| table.rows.extend(rows));
        }
        Ok(tables)
    }

    fn empty_table(&self, wanted: &Wanted) -> Table {
        let relation = &self.rules.relations[wanted.relation];
        let mut columns = vec!["proc".to_owned()];
        for (ty, pattern) in relation.columns.iter().zip(&wanted.patterns[1..]) {
            let name = if let Pattern::Variable(name) = pattern { name.clone() } else { ty.to_string().to_lowercase() };
            let numbered = (2..).map(|number| format!("{name}{number}"));
            columns
                .push([name.clone()].into_iter().chain(numbered).find(|name| !columns.contains(name)).unwrap_or(name));
        }
        let stated = SCHEMAS.iter().find(|schema| schema.name == relation.name && schema.name != "param");
        if let Some(schema) =
            stated.filter(|_| wanted.patterns.iter().all(|pattern| !matches!(pattern, Pattern::Variable(_))))
        {
            columns.iter_mut().zip(schema.columns).for_each(|(column, name)| *column = (*name).to_owned());
        }
        Table { name: relation.name, columns, rows: Vec::new() }
    }
}

fn atom(source: &Source, rules: &Rules) -> Result<Wanted> {
    let parse = |parser: &mut Parser| match parser.is_at(1, "(") {
        true => syntax::atom(parser).map(|atom| (atom.span, atom.relation, Some(atom.args))),
        false => Ok((parser.span(), parser.name()?, None)),
    };
    let (span, name, args) = Parser::whole(&source.text, Dialect::Rules, parse).map_err(|fault| source.error(fault))?;
    let unknown = || {
        span.fault(format!(
            "unknown relation `{name}`{}",
            suggestion(&name, rules.relations.iter().map(|relation| relation.name))
        ))
    };
    let relation =
        rules.relation(if &*name == "proc" { "entry" } else { &name }).ok_or_else(|| source.error(unknown()))?;
    let columns = &rules.relations[relation].columns;
    let pattern = |term: &syntax::Term| match term.shape {
        Shape::Wildcard => Ok(Pattern::Any),
        Shape::Variable(name) => Ok(Pattern::Variable(name.to_string())),
        Shape::Text(text) => Ok(Pattern::Constant(squeezed(&text))),
        Shape::Int(_) | Shape::Bool(_) | Shape::Operator("-") => {
            Ok(Pattern::Constant(squeezed(&source.text[term.span.range()])))
        }
        _ => {
            Err(source.error(term.span.fault("expected a variable, `_`, a number, or a value's text in double quotes")))
        }
    };
    let mut patterns = args.map_or(Ok(vec![Pattern::Any; columns.len()]), |args| args.iter().map(pattern).collect())?;
    if patterns.len() == columns.len() {
        patterns.insert(0, Pattern::Any);
    } else if patterns.len() != columns.len() + 1 {
        let message = format!(
            "wrong arity: `{name}` has {} column(s) ({}), which the procedure may precede",
            columns.len(),
            listed(columns, ", ")
        );
        return Err(source.error(span.fault(message)));
    }
    Ok(Wanted { relation, patterns })
}

fn matches(patterns: &[Pattern], row: &[String], procedure: &str) -> bool {
    patterns.iter().zip(row).enumerate().all(|(column, (pattern, cell))| match pattern {
        Pattern::Any => true,
        Pattern::Constant(text) => squeezed(cell) == *text || column == 0 && squeezed(procedure) == *text,
        Pattern::Variable(_) => patterns.iter().zip(row).all(|other| other.0 != pattern || other.1 == cell),
    })
}
