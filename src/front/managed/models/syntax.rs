//! The grammar of model files. `docs/models.md` describes it.

use crate::classes::CONSTRUCTOR;
use crate::expr::Sym;
use crate::syntax::ast::{Ast, TypeName};
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Span};

pub struct ClassModel {
    pub name: Sym,
    pub immutable: bool,
    pub supers: Vec<Sym>,
    pub methods: Vec<MethodModel>,
    pub span: Span,
}

#[derive(Default)]
pub struct MethodModel {
    pub name: Sym,
    pub is_static: bool,
    /// It is there for clauses alone, and no call runs it.
    pub ghost: bool,
    pub observer: bool,
    /// No write changes what the observer gives.
    pub fixed: bool,
    /// It throws only where a `requires` is false, and then for a null nothing but the exception of a null check.
    pub total: bool,
    /// The model speaks for every override.
    pub overridable: bool,
    /// `None` for a constructor.
    pub result: Option<TypeName>,
    pub params: Vec<(TypeName, Sym)>,
    /// Each with the exception for a call that breaks it, unless that call passes null.
    pub requires: Vec<(Ast, Option<Sym>)>,
    pub ensures: Vec<Ast>,
    pub returns: Option<Ast>,
    /// The length of the new array that it returns.
    pub allocates: Option<Ast>,
    /// Observers, each with its value on return, which is read before the call.
    pub sets: Vec<(Ast, Ast)>,
    pub writes: Vec<Ast>,
    pub writes_anything: bool,
    pub span: Span,
}

/// A class's name, where one with no package is in this one.
pub fn qualify(name: Sym, package: &str) -> Sym {
    if name.contains('.') { name } else { Sym::new(&format!("{package}.{name}")) }
}

fn class_name(parser: &mut Parser, package: &str) -> Parsed<Sym> {
    Ok(qualify(parser.type_name()?.base, package))
}

/// `package` is that of a class that is named without one.
pub fn parse(text: &str, package: &str) -> Parsed<Vec<ClassModel>> {
    let mut parser = Parser::new(text, Dialect::Facts)?;
    let mut classes = Vec::new();
    while !parser.at_end() {
        let immutable = parser.accept("immutable");
        let interface = parser.accept("interface");
        if !interface && !parser.accept("class") {
            return Err(parser.expected("`class` or `interface`"));
        }
        let (span, name) = (parser.span(), class_name(&mut parser, package)?);
        let mut class = ClassModel { name, immutable, supers: Vec::new(), methods: Vec::new(), span };
        if parser.accept("extends") && !parser.is("{") {
            class.supers.push(class_name(&mut parser, package)?);
            while parser.accept(",") && !parser.is("{") {
                class.supers.push(class_name(&mut parser, package)?);
            }
        }
        let thrown = exception(&mut parser, package)?;
        parser.expect("{")?;
        while !parser.accept("}") {
            class.methods.push(method(&mut parser, package, interface, thrown)?);
        }
        classes.push(class);
    }
    Ok(classes)
}

fn exception(parser: &mut Parser, package: &str) -> Parsed<Option<Sym>> {
    if parser.accept("throws") { class_name(parser, package).map(Some) } else { Ok(None) }
}

/// `thrown` is the exception of a `requires` that names none.
fn method(parser: &mut Parser, package: &str, interface: bool, thrown: Option<Sym>) -> Parsed<MethodModel> {
    let start = parser.span();
    let [is_static, overridable, ghost, fixed, total, observer] =
        ["static", "overridable", "ghost", "fixed", "total", "observer"].map(|word| parser.accept(word));
    let mut model = MethodModel {
        is_static,
        ghost,
        observer: observer || ghost,
        fixed,
        total,
        overridable: !is_static && (overridable || interface),
        ..MethodModel::default()
    };
    if parser.accept("new") {
        model.name = Sym::new(CONSTRUCTOR);
    } else {
        (model.result, model.name) = (Some(parser.type_name()?), parser.name()?);
    }
    parser.expect("(")?;
    model.params = parser.list(")", |parser| Ok((parser.type_name()?, parser.name()?)))?;
    model.span = parser.since(start);
    while !parser.accept(";") {
        if parser.accept("requires") {
            model.requires.push((parser.expression()?, exception(parser, package)?.or(thrown)));
        } else if parser.accept("ensures") {
            model.ensures.push(parser.expression()?);
        } else if parser.accept("returns") {
            model.returns = Some(parser.expression()?);
        } else if parser.accept("allocates") {
            model.allocates = Some(parser.expression()?);
        } else if parser.accept("sets") {
            let observer = parser.expression()?;
            parser.expect("=")?;
            model.sets.push((observer, parser.expression()?));
        } else if !parser.accept("writes") {
            return Err(parser.expected("`requires`, `ensures`, `returns`, `allocates`, `sets`, `writes` or `;`"));
        } else if parser.accept("anything") {
            model.writes_anything = true;
        } else {
            model.writes.push(parser.expression()?);
        }
    }
    Ok(model)
}
