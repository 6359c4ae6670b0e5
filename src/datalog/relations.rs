//! Relations, and their declarations.

use rustc_hash::FxHashMap;

use super::types::GENERICS;
use super::{Problem, Type, Vocabulary, syntax};
use crate::hints::suggestion;
use crate::syntax::span::{Parsed, Span};

const MOST_COLUMNS: usize = 32;
const GENERAL_LATTICES: &str = "`Set<T>`, `ConstPropagation<T>`, `Product<(A, B)>`, a tuple that has an order, `Dual<T>` of one of these or of `i64`";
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

/// What a rule sees at one time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Procedure,
    Program,
}

#[derive(Clone)]
pub struct Relation {
    pub name: &'static str,
    pub columns: Vec<Type>,
    /// Rows that differ only in the last column are joined there.
    pub lattice: bool,
    pub scope: Scope,
    /// The relation of the procedures whose rows it gathers.
    pub lifted_from: Option<usize>,
    pub doc: String,
    pub file: usize,
    pub span: Span,
}

impl Relation {
    pub fn new(name: &'static str, columns: Vec<Type>, scope: Scope) -> Relation {
        Relation {
            name,
            columns,
            lattice: false,
            scope,
            lifted_from: None,
            doc: String::new(),
            file: 0,
            span: Span::default(),
        }
    }
}

pub fn declare_all(
    file: &syntax::File,
    index: usize,
    scope: Scope,
    relations: &mut Vec<Relation>,
    view: &mut View,
    vocabulary: Option<&Vocabulary>,
) -> Result<(), Problem> {
    for declaration in &file.declarations {
        let name = declaration.name.as_str();
        if view.insert(name, relations.len()).is_some() {
            return Err(Problem {
                file: index,
                fault: declaration.span.fault(format!("the relation `{name}` is declared twice")),
            });
        }
        relations.push(declare(declaration, index, scope, vocabulary).map_err(|fault| Problem { file: index, fault })?);
    }
    Ok(())
}

pub fn declare(
    declaration: &syntax::Declaration,
    file: usize,
    scope: Scope,
    vocabulary: Option<&Vocabulary>,
) -> Parsed<Relation> {
    let syntax::Declaration { name, lattice, ref columns, ref doc, span } = *declaration;
    if columns.len() > MOST_COLUMNS {
        return Err(span.fault(format!("a relation has at most {MOST_COLUMNS} columns")));
    }
    if let Some(vocabulary) = vocabulary {
        for column in columns {
            check_type(&column.ty, vocabulary).map_err(|cause| column.span.fault(cause))?;
        }
    }
    let is_lattice_type = |ty: &Type| match ty {
        Type::Named(name) => vocabulary.is_none_or(|known| known.lattices.contains(name)),
        _ => ty.is_general_lattice(),
    };
    if lattice && columns.last().is_none_or(|last| !is_lattice_type(&last.ty)) {
        let span = columns.last().map_or(span, |last| last.span);
        let named = vocabulary.map_or(String::new(), |known| format!(", or one of {}", known.lattices.join(", ")));
        return Err(span.fault(format!("a lattice's last column needs a lattice type: {GENERAL_LATTICES}{named}")));
    }
    let columns = columns.iter().map(|column| column.ty.clone()).collect();
    Ok(Relation { lattice, doc: doc.clone(), file, span, ..Relation::new(name.as_str(), columns, scope) })
}

fn check_type(ty: &Type, vocabulary: &Vocabulary) -> Result<(), String> {
    match ty {
        Type::Named(name) if vocabulary.types.contains(name) => Ok(()),
        Type::Named(name) if GENERICS.contains(name) => Err(format!("`{name}` needs a type, as in `{name}<T>`")),
        Type::Named(name) => {
            let hint = match FOREIGN_TYPES.iter().find(|(foreign, _)| foreign == name) {
                Some((_, meant)) => format!("; did you mean `{meant}`?"),
                None => suggestion(name, vocabulary.types.iter().copied()),
            };
            Err(format!("unknown type `{name}`{hint}"))
        }
        Type::Tuple(items) => items.iter().try_for_each(|item| check_type(item, vocabulary)),
        Type::Generic(name, inner) if GENERICS.contains(name) => {
            check_type(inner, vocabulary)?;
            ty.misfit().map_or(Ok(()), Err)
        }
        Type::Generic(name, _) => Err(format!("unknown type `{ty}`: `{name}` is none of {}", GENERICS.join(", "))),
        Type::Option(_) | Type::List(_) => Err(format!("a column cannot hold `{ty}`; take its items with `for`")),
        Type::Unchecked => Err("the type of this column is not known in full; declare the relation".to_owned()),
    }
}
