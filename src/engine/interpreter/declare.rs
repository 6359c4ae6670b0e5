//! Declares relations: those of a file, those that the tool fills and reads, and the lifted ones.

use rustc_hash::FxHashMap;

use super::check::Problem;
use super::sources::BUILT_IN;
use super::{Relation, Scope, syntax};
use crate::analysis::value::{LATTICE_NAMES, TYPE_NAMES, Type};
use crate::error::suggestion;
use crate::expr::Sym;
use crate::prose::listed;
use crate::syntax::source::{Parsed, Span};

const MOST_COLUMNS: usize = 32;
/// What other dialects of Datalog call a type, and its name here.
const FOREIGN_TYPES: [(&str, &str); 7] = [
    ("symbol", "Name"),
    ("String", "Name"),
    ("str", "Name"),
    ("number", "i64"),
    ("int", "i64"),
    ("usize", "i64"),
    ("u32", "i64"),
];

/// Relations by the names that some rules know them by.
pub type View = FxHashMap<&'static str, usize>;

pub fn all(
    file: &syntax::File,
    index: usize,
    scope: Scope,
    relations: &mut Vec<Relation>,
    own: &mut View,
) -> Result<(), Problem> {
    for declaration in &file.declarations {
        let name = declaration.name.as_str();
        if own.insert(name, relations.len()).is_some() {
            return Err(Problem(index, declaration.span.fault(format!("the relation `{name}` is declared twice"))));
        }
        relations.push(one(declaration, index, scope).map_err(|fault| Problem(index, fault))?);
    }
    Ok(())
}

pub fn one(declaration: &syntax::Declaration, file: usize, scope: Scope) -> Parsed<Relation> {
    let syntax::Declaration { name, lattice, ref columns, ref doc, span } = *declaration;
    if columns.len() > MOST_COLUMNS {
        return Err(span.fault(format!("a relation has at most {MOST_COLUMNS} columns")));
    }
    if lattice && columns.last().is_none_or(|last| !LATTICE_NAMES.contains(&&*last.0)) {
        let span = columns.last().map_or(span, |last| last.1);
        let types = LATTICE_NAMES.join(", ");
        return Err(span.fault(format!("a lattice's last column needs a lattice type: one of {types}")));
    }
    let columns = columns.iter().map(|&(name, span)| column(name, span)).collect::<Parsed<_>>()?;
    Ok(Relation { lattice, doc: doc.clone(), file, span, ..Relation::new(name.as_str(), columns, scope) })
}

fn column(name: Sym, span: Span) -> Parsed<Type> {
    if let Some(known) = TYPE_NAMES.iter().find(|known| **known == &*name) {
        return Ok(Type::Named(known));
    }
    let hint = match FOREIGN_TYPES.iter().find(|foreign| foreign.0 == &*name) {
        Some((_, own)) => format!("; did you mean `{own}`?"),
        None => suggestion(&name, TYPE_NAMES.iter().copied()),
    };
    Err(span.fault(format!("unknown type `{name}`{hint}")))
}

/// Finds the relations that the tool fills and reads. Whatever a rule set leaves out is there all the same.
pub fn interface(
    wanted: Vec<(&'static str, Vec<Type>)>,
    scope: Scope,
    relations: &mut Vec<Relation>,
    own: &mut View,
) -> Result<Vec<usize>, Problem> {
    let find = |(name, columns): (&'static str, Vec<Type>)| {
        let Some(&at) = own.get(&*format!("{BUILT_IN}{name}")).or_else(|| own.get(name)) else {
            own.insert(name, relations.len());
            relations.push(Relation::new(name, columns, scope));
            return Ok(relations.len() - 1);
        };
        let found = &relations[at];
        if found.columns != columns || found.lattice {
            let message = format!("the tool needs this to be `relation {name}({});`", listed(&columns, ", "));
            return Err(Problem(found.file, found.span.fault(message)));
        }
        Ok(at)
    };
    wanted.into_iter().map(find).collect()
}

/// For each relation of the procedures, one of the program that has the procedure's key as a first column.
pub fn lifted(of_procedures: &View, relations: &mut Vec<Relation>) -> View {
    let mut sources: Vec<usize> = of_procedures.values().copied().collect();
    sources.sort_unstable();
    let lift = |source: usize| {
        let Relation { name, ref columns, file, span, .. } = relations[source];
        let columns = [Type::Named("Name")].into_iter().chain(columns.iter().cloned()).collect();
        relations.push(Relation {
            lifted_from: Some(source),
            file,
            span,
            ..Relation::new(name, columns, Scope::Program)
        });
        (name, relations.len() - 1)
    };
    sources.into_iter().map(lift).collect()
}
