//! Resolves the names of a rule program, and checks its arities, types and bindings.

use super::Relation;
use super::syntax::{self, Shape};
use crate::engine::functions::{self, Function};
use crate::engine::schema;
use crate::engine::value::{LATTICE_NAMES, TYPE_NAMES, Type, Value};
use crate::error::suggestion;
use crate::expr::Sym;
use crate::prose::listed;
use crate::syntax::source::{Fault, Parsed, Span};

const MOST_COLUMNS: usize = 32;
const INT: Type = Type::Named("i64");
const BOOL: Type = Type::Named("bool");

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

pub fn program(files: &[syntax::File], has_query: bool) -> Result<Program, Problem> {
    let mut relations: Vec<Relation> = Vec::new();
    for (index, file) in files.iter().enumerate() {
        for declaration in &file.declarations {
            let relation = declare(declaration, index, &relations).map_err(|fault| Problem(index, fault))?;
            relations.push(relation);
        }
    }
    let interface = schema::interface().into_iter().map(|(name, columns)| {
        let wanted = format!("`relation {name}({});`", listed(&columns, ", "));
        match relations.iter().position(|relation| relation.name == name) {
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
    let interface = interface.collect::<Result<_, _>>()?;
    let functions: Vec<Function> = functions::topics().into_iter().flat_map(|topic| topic.1).collect();
    if let Some(query) = files.last().filter(|_| has_query) {
        declare_heads(query, files.len() - 1, &mut relations, &functions)?;
    }
    let mut rules = Vec::new();
    for (index, file) in files.iter().enumerate() {
        for rule in &file.rules {
            let checker = Checker { relations: &relations, functions: &functions, variables: Vec::new() };
            rules.push(checker.rule(rule, index).map_err(|fault| Problem(index, fault))?);
        }
    }
    Ok(Program { relations, rules, interface })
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
        let undeclared = heads.filter(|(_, head)| relations.iter().all(|relation| relation.name != &*head.relation));
        let attempts = undeclared.map(|(rule, head)| {
            let mut checker = Checker { relations, functions, variables: Vec::new() };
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
                relations,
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

struct Checker<'a> {
    relations: &'a [Relation],
    functions: &'a [Function],
    /// By slot.
    variables: Vec<(Sym, Type)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Head,
    Positive,
    Negated,
}

fn expect(found: &Type, wanted: &Type, span: Span) -> Parsed<()> {
    if found == wanted {
        Ok(())
    } else {
        Err(span.fault(format!("mismatched types: expected `{wanted}`, found `{found}`")))
    }
}

impl Checker<'_> {
    fn rule(mut self, rule: &syntax::Rule, file: usize) -> Parsed<Rule> {
        let body = rule.body.iter().map(|item| self.item(item)).collect::<Parsed<_>>()?;
        let heads = rule.heads.iter().map(|head| self.atom(head, Role::Head)).collect::<Parsed<_>>()?;
        Ok(Rule { heads, body, slots: self.variables.len(), file, span: rule.span })
    }

    fn slot(&self, name: Sym) -> Option<usize> {
        self.variables.iter().position(|variable| variable.0 == name)
    }

    fn bind(&mut self, name: Sym, ty: &Type) -> Code {
        self.variables.push((name, ty.clone()));
        Code::Slot(self.variables.len() - 1)
    }

    fn item(&mut self, item: &syntax::Item) -> Parsed<Item> {
        let (pattern, source) = match item {
            syntax::Item::Atom(atom) => return self.atom(atom, Role::Positive).map(Item::Atom),
            syntax::Item::Not(atom) => return self.atom(atom, Role::Negated).map(Item::Not),
            syntax::Item::If(test) => return self.term_of(test, &BOOL).map(Item::If),
            syntax::Item::Let(pattern, source)
            | syntax::Item::IfLet(pattern, source)
            | syntax::Item::For(pattern, source) => (pattern, source),
        };
        let (value, ty) = self.term(source)?;
        let (pattern, ty, each) = match (item, &ty, pattern.shape, &pattern.parts[..]) {
            (syntax::Item::Let(..), ..) => (pattern, &ty, false),
            (syntax::Item::For(..), Type::List(inner) | Type::Option(inner), ..) => (pattern, &**inner, true),
            (syntax::Item::For(..), ..) => {
                return Err(source.span.fault(format!("mismatched types: `for` needs a list, found `{ty}`")));
            }
            (_, Type::Option(inner), Shape::Call(some), [inside]) if &*some == "Some" => (inside, &**inner, true),
            (_, Type::Option(_), ..) => return Err(pattern.span.fault("expected the pattern `Some(...)`")),
            _ => return Err(source.span.fault(format!("mismatched types: `if let` needs an `Option`, found `{ty}`"))),
        };
        Ok(Item::Bind { pattern: self.pattern(pattern, ty)?, value, each })
    }

    fn pattern(&mut self, pattern: &syntax::Term, ty: &Type) -> Parsed<Code> {
        match (pattern.shape, ty) {
            (Shape::Wildcard, _) => Ok(Code::Wildcard),
            (Shape::Variable(name), _) if self.slot(name).is_none() => Ok(self.bind(name, ty)),
            (Shape::Variable(name), _) => {
                Err(pattern.span.fault(format!("`{name}` is already bound; bind a new name and compare")))
            }
            (Shape::Tuple, Type::Tuple(items)) if items.len() == pattern.parts.len() => pattern
                .parts
                .iter()
                .zip(items)
                .map(|(part, ty)| self.pattern(part, ty))
                .collect::<Parsed<_>>()
                .map(Code::Tuple),
            _ => Err(pattern.span.fault(format!("mismatched types: this pattern cannot match `{ty}`"))),
        }
    }

    fn atom(&mut self, atom: &syntax::Atom, role: Role) -> Parsed<Atom> {
        let name = atom.relation;
        let Some(index) = self.relations.iter().position(|relation| relation.name == &*name) else {
            let hint = match self.functions.iter().any(|function| function.name == &*name) {
                true => "; it is a function, so write `if` or `let` before it".to_owned(),
                false => suggestion(&name, self.relations.iter().map(|relation| relation.name)),
            };
            return Err(atom.span.fault(format!("unknown relation `{name}`{hint}")));
        };
        let relation = &self.relations[index];
        if relation.columns.len() != atom.args.len() {
            let (wanted, found) = (relation.columns.len(), atom.args.len());
            return Err(atom.span.fault(format!(
                "wrong arity: `{name}` has {wanted} column(s) ({}), but is given {found}",
                listed(&relation.columns, ", ")
            )));
        }
        let mut args = Vec::new();
        for (at, (arg, ty)) in atom.args.iter().zip(&relation.columns).enumerate() {
            args.push(match arg.shape {
                Shape::Wildcard if role != Role::Head => Code::Wildcard,
                Shape::Variable(name) if role == Role::Positive && self.slot(name).is_none() => self.bind(name, ty),
                _ if relation.lattice && role != Role::Head && at + 1 == atom.args.len() => {
                    return Err(arg.span.fault(format!("the value column of the lattice `{name}` is bound, which Ascent never matches; bind a new variable and compare")));
                }
                _ => self.term_of(arg, ty)?,
            });
        }
        Ok(Atom { relation: index, args, span: atom.span })
    }

    fn term_of(&self, term: &syntax::Term, wanted: &Type) -> Parsed<Code> {
        let (code, found) = self.term(term)?;
        expect(&found, wanted, term.span).map(|()| code)
    }

    fn term(&self, term: &syntax::Term) -> Parsed<(Code, Type)> {
        Ok(match term.shape {
            Shape::Int(value) => (Code::Int(value), INT),
            Shape::Bool(value) => (Code::Bool(value), BOOL),
            Shape::Text(text) => (Code::Text(text.as_str()), Type::Named("Name")),
            Shape::Wildcard => {
                return Err(term.span.fault("`_` has no value, so it can stand only in an atom of the body"));
            }
            Shape::Variable(name) => {
                let hint = || {
                    suggestion(
                        &name,
                        self.variables.iter().map(|variable| variable.0.as_str()).filter(|other| other.len() > 1),
                    )
                };
                let slot = self.slot(name).ok_or_else(|| {
                    term.span
                        .fault(format!("unbound variable `{name}`: nothing before this in the body binds it{}", hint()))
                })?;
                (Code::Slot(slot), self.variables[slot].1.clone())
            }
            Shape::Tuple => {
                let (codes, types) =
                    term.parts.iter().map(|part| self.term(part)).collect::<Parsed<Vec<_>>>()?.into_iter().unzip();
                (Code::Tuple(codes), Type::Tuple(types))
            }
            Shape::Call(name) => self.call(name, term)?,
            Shape::Operator(sign) => self.operator(sign, &term.parts)?,
        })
    }

    fn call(&self, name: Sym, term: &syntax::Term) -> Parsed<(Code, Type)> {
        let Some(function) = self.functions.iter().find(|function| function.name == &*name) else {
            let hint = suggestion(&name, self.functions.iter().map(|function| function.name));
            return Err(term.span.fault(format!("unknown function `{name}`{hint}")));
        };
        if function.params.len() != term.parts.len() {
            let params = listed(function.params.iter().map(|(name, ty)| format!("{name}: {ty}")), ", ");
            return Err(term
                .span
                .fault(format!("wrong arity: `{name}({params})` is given {} argument(s)", term.parts.len())));
        }
        let args = term.parts.iter().zip(&function.params).map(|(arg, param)| self.term_of(arg, &param.1));
        Ok((Code::Call(function.call, args.collect::<Parsed<_>>()?), function.result.clone()))
    }

    fn operator(&self, sign: &'static str, parts: &[syntax::Term]) -> Parsed<(Code, Type)> {
        let (first, found) = self.term(&parts[0])?;
        let (operands, result) = match sign {
            "!" | "&&" | "||" => (BOOL, BOOL),
            "==" | "!=" => (found.clone(), BOOL),
            "<" | "<=" | ">" | ">=" if matches!(found, Type::Named("Point" | "Name")) => (found.clone(), BOOL),
            "<" | "<=" | ">" | ">=" => (INT, BOOL),
            _ => (INT, INT),
        };
        expect(&found, &operands, parts[0].span)?;
        let rest = parts[1..].iter().map(|part| self.term_of(part, &operands));
        Ok((Code::Operator(sign, [Ok(first)].into_iter().chain(rest).collect::<Parsed<_>>()?), result))
    }
}
