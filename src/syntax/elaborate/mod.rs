//! Turns expressions with no effect into typed terms, and collects the language's assertions about them.

mod operators;

use operators::promoted;

use super::ast::{Ast, Form, TypeName};
use super::source::{Parsed, Span};
use crate::expr::{Expr, Member, MemberKind, Op, Quantified, Real, STRING, Sym, Ty};
use crate::facts::Kind;
use crate::limits;

/// What the names of one language or file mean.
pub trait Names {
    fn variable(&self, name: Sym, span: Span) -> Parsed<Expr>;
    /// The field, or the observer with these arguments after the receiver.
    fn member(&self, object: Expr, name: Sym, args: Option<&[Expr]>, span: Span) -> Parsed<Expr>;
    /// A pure function or a predicate, applied.
    fn apply(&self, name: Sym, args: &[Expr], span: Span) -> Parsed<Expr>;
    fn ty(&self, name: TypeName) -> Parsed<Ty>;
    fn has_pointers(&self) -> bool {
        false
    }
}

/// A condition that evaluating the expression asserts.
pub struct Obligation {
    pub condition: Expr,
    pub kind: Kind,
    pub span: Span,
}

/// A term, and the type that its text has.
#[derive(Clone, Copy)]
struct Typed {
    term: Expr,
    /// A literal without a suffix has none: it takes its neighbour's.
    written: Option<Ty>,
}

impl Typed {
    fn plain(term: Expr) -> Typed {
        Typed { term, written: Some(term.ty()) }
    }
}

pub struct Elaborator<'a, N> {
    names: &'a N,
    bound: Vec<(Sym, Expr)>,
    /// The run fails if the next expression is false.
    must_hold: bool,
    pub obligations: Vec<Obligation>,
}

pub fn describe(ty: Ty) -> String {
    fn written(ty: Ty) -> String {
        match ty {
            Ty::Seq(element) => written(*element) + "[]",
            _ if ty.is_real() => "float".to_owned(),
            _ => ty.struct_name().map_or_else(|| ty.to_string(), str::to_owned),
        }
    }
    match ty {
        Ty::Null => "`null`".to_owned(),
        Ty::Object => "a reference".to_owned(),
        _ => format!("`{}`", written(ty)),
    }
}

/// The value as one of the type, if it can be one.
pub fn coerce(value: Expr, ty: Ty, span: Span) -> Parsed<Expr> {
    let found = value.ty();
    let is_scalar = |ty: Ty| ty.is_integer() || ty.is_float() || ty == Ty::Bool;
    match ty {
        _ if found.is_any() && is_scalar(ty) => coerce(value.unboxed(ty), ty, span),
        _ if ty.is_any() && is_scalar(found) => Ok(value.boxed(ty)),
        _ if ty.is_integer() && found.is_integer() => {
            Ok(if ty.promoted().holds(value.range()) { value } else { value.convert(ty) })
        }
        _ if ty.is_float() && (found.is_float() || found.is_integer()) => Ok(value.convert(ty)),
        _ if ty.is_real() && found.is_integer() => Ok(Real::OfInteger(value).term()),
        _ if compatible(found, ty) => Ok(value),
        _ => Err(span.fault(format!("expected {}, found {}", describe(ty), describe(found)))),
    }
}

/// Classes are not told apart, but arrays with different elements are.
fn compatible(one: Ty, other: Ty) -> bool {
    match (one, other) {
        (Ty::List(one), Ty::List(other)) => compatible(*one, *other),
        (Ty::List(_), Ty::Class(_)) | (Ty::Class(_), Ty::List(_)) => false,
        _ if one.is_value() || other.is_value() => one == other,
        _ => one.erased() == other.erased(),
    }
}

/// An observer or a function on arguments that are checked against its parameters.
pub fn observe(member: Member, args: &[Expr], span: Span) -> Parsed<Expr> {
    if member.kind == MemberKind::Field {
        let fits = args.len() == usize::from(!member.is_static) && args.iter().all(|arg| arg.ty().is_reference());
        return if fits {
            Ok(Expr::read(member, args))
        } else {
            Err(span.fault(format!("the field `{}` cannot be read this way", member.name)))
        };
    }
    Ok(Expr::read(member, &arguments(&member.name, member.inputs.iter().map(|input| input.ty()), args, span)?))
}

pub fn arguments(
    name: &str,
    params: impl ExactSizeIterator<Item = Ty>,
    args: &[Expr],
    span: Span,
) -> Parsed<Vec<Expr>> {
    if params.len() != args.len() {
        return Err(span.fault(format!("`{name}` takes {} argument(s), but is given {}", params.len(), args.len())));
    }
    args.iter().zip(params).map(|(&arg, ty)| coerce(arg, ty, span)).collect()
}

impl<'a, N: Names> Elaborator<'a, N> {
    pub fn new(names: &'a N) -> Self {
        Self { names, bound: Vec::new(), must_hold: false, obligations: Vec::new() }
    }

    pub fn term(&mut self, ast: &Ast) -> Parsed<Expr> {
        let term = self.typed(ast)?.term;
        if term.size() > limits::TERM_SIZE {
            return Err(ast.span.fault(format!("this expands to more than the limit of {} nodes", limits::TERM_SIZE)));
        }
        Ok(term)
    }

    pub fn term_of(&mut self, ast: &Ast, ty: Ty) -> Parsed<Expr> {
        coerce(self.term(ast)?, ty, ast.span)
    }

    pub fn condition(&mut self, ast: &Ast) -> Parsed<Expr> {
        self.term_of(ast, Ty::Bool)
    }

    /// A condition that the program asserts.
    pub fn assertion(&mut self, ast: &Ast) -> Parsed<Expr> {
        self.condition_that(ast, true)
    }

    fn condition_that(&mut self, ast: &Ast, must_hold: bool) -> Parsed<Expr> {
        self.must_hold = must_hold;
        self.condition(ast)
    }

    fn class(&self, name: &str, span: Span) -> Parsed<Ty> {
        self.names.ty(TypeName { base: Sym::new(name), quoted: false, dimensions: 0, by_value: false, span })
    }

    fn oblige(&mut self, condition: Expr, kind: Kind, span: Span) {
        self.obligations.push(Obligation { condition, kind, span });
    }

    /// Elaborates a part that is evaluated only where the guard holds.
    fn guarded<T>(&mut self, guard: Expr, part: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let first = self.obligations.len();
        let result = part(self)?;
        for obligation in &mut self.obligations[first..] {
            obligation.condition = guard.negated().or(obligation.condition);
        }
        Ok(result)
    }

    fn typed(&mut self, ast: &Ast) -> Parsed<Typed> {
        let (parts, span, must_hold) = (&ast.parts[..], ast.span, std::mem::take(&mut self.must_hold));
        let term = match (ast.form, parts) {
            (Form::Int(value, long), _) => {
                return Ok(Typed { term: Expr::int(value), written: long.then_some(Ty::I64) });
            }
            (Form::Float(value, single), _) => Expr::float(value, if single { Ty::F32 } else { Ty::F64 }),
            (Form::Decimal(digits), _) => Real::Literal(digits.as_str()).term(),
            (Form::Bool(value), _) => Expr::bool(value),
            (Form::Null, _) => Expr::null(),
            (Form::Text(text), _) => Expr::raw(Op::Text(text), self.class(STRING, span)?, &[]),
            (Form::Opaque(text), _) => Expr::raw(Op::Opaque(text), Ty::Bool, &[]),
            (Form::Name(name), _) => match self.bound.iter().rev().find(|&&(bound, _)| bound == name) {
                Some(&(_, variable)) => variable,
                None => self.names.variable(name, span)?,
            },
            (Form::Unary(sign), [operand]) => return self.unary(sign, operand),
            (Form::Binary(sign), [left, right]) => return self.binary(sign, left, right, must_hold),
            (Form::Conditional, [test, one, other]) => return self.conditional(test, one, other),
            (Form::Index | Form::Update, [array, index, rest @ ..]) => {
                self.element(array, index, rest.first(), span)?
            }
            (Form::Length, [array]) => {
                let (array, _) = self.array(array)?;
                array.length()
            }
            (Form::Field(_), _) if let Some(constant) = ast.dotted().and_then(|name| named_constant(&name)) => {
                return Ok(constant);
            }
            (Form::Field(name) | Form::Method(name), [object, args @ ..]) => {
                let args = matches!(ast.form, Form::Method(_)).then_some(args);
                self.member(object, name, args, span)?
            }
            (Form::Call(name), args) => {
                let args = self.terms(args)?;
                self.names.apply(name, &args, span)?
            }
            (Form::Cast(name), [operand]) => {
                let (ty, value) = (self.names.ty(name)?, self.term(operand)?);
                let numeric = |ty: Ty| ty.is_integer() || ty.is_float();
                let value =
                    if numeric(ty) && numeric(value.ty()) { value.convert(ty) } else { coerce(value, ty, span)? };
                return Ok(Typed { term: value, written: Some(ty) });
            }
            (Form::InstanceOf(name), [operand]) => self.term_of(operand, Ty::Object)?.instance_of(self.names.ty(name)?),
            (Form::HasClass(name), [operand]) => self.term_of(operand, Ty::Object)?.has_class(self.names.ty(name)?),
            (Form::ClassOf(name), _) => {
                Expr::raw(Op::ClassOf(self.names.ty(name)?), self.class("java.lang.Class", span)?, &[])
            }
            (Form::Quantifier { universal, variable }, [range @ .., body]) => {
                self.quantifier(universal, variable, range, body, must_hold && universal)?
            }
            _ => {
                return Err(
                    span.fault("this has an effect or an arbitrary value, so it cannot stand in a condition here")
                );
            }
        };
        Ok(Typed::plain(term))
    }

    fn terms(&mut self, asts: &[Ast]) -> Parsed<Vec<Expr>> {
        asts.iter().map(|ast| self.term(ast)).collect()
    }

    /// An array that is asserted to be there, and the type of its elements.
    fn array(&mut self, ast: &Ast) -> Parsed<(Expr, Ty)> {
        let Typed { term: array, written } = self.typed(ast)?;
        let Some(element) = written.and_then(Ty::indexed) else {
            return Err(ast.span.fault(format!("expected an array, found {}", describe(array.ty()))));
        };
        if array.ty().is_reference() {
            self.oblige(array.not_null(), Kind::Null, ast.span);
        }
        Ok((array, element))
    }

    fn element(&mut self, array: &Ast, index: &Ast, update: Option<&Ast>, span: Span) -> Parsed<Expr> {
        let (array, element) = self.array(array)?;
        let index = self.term_of(index, Ty::Int)?;
        self.oblige(Expr::int(0).at_most(index), Kind::Bounds, span);
        self.oblige(index.less_than(array.length()), Kind::Bounds, span);
        match update {
            Some(value) if matches!(array.ty(), Ty::Seq(_)) => Ok(array.updated(index, self.term_of(value, element)?)),
            Some(_) => Err(span.fault("only an array that is a value can be updated this way")),
            None => Ok(array.at(index, element)),
        }
    }

    fn member(&mut self, object: &Ast, name: Sym, args: Option<&[Ast]>, span: Span) -> Parsed<Expr> {
        let Typed { term: target, written } = self.typed(object)?;
        let is_array = written.and_then(Ty::element).is_some();
        if target.ty().is_reference() {
            self.oblige(target.not_null(), Kind::Null, object.span);
        }
        let is_length = match &*name {
            "count" => is_array,
            "length" => is_array || target.ty() == Ty::Object || target.ty().is_any(),
            _ => false,
        };
        if args.is_none() && is_length {
            return Ok(target.length());
        }
        // A pointer to a struct reads as an array of objects, and has the fields of the first.
        let is_pointer = target.ty() == Ty::Object.list() && self.names.has_pointers();
        if !target.ty().is_reference() || target.ty().has_unbounded_length() && !is_pointer {
            return Err(span.fault(format!("{} has no `{name}`", describe(target.ty()))));
        }
        let args = args.map(|args| self.terms(args)).transpose()?;
        self.names.member(target, name, args.as_deref(), span)
    }

    fn quantifier(&mut self, universal: bool, name: Sym, bounds: &[Ast], body: &Ast, must_hold: bool) -> Parsed<Expr> {
        if self.bound.len() >= limits::QUANTIFIER_NESTING {
            return Err(body
                .span
                .fault(format!("quantifiers nest deeper than the limit of {}", limits::QUANTIFIER_NESTING)));
        }
        let (mut range, mut ty) = (None, Ty::Int);
        if let [low, high] = bounds {
            let (first, last) = (self.typed(low)?, self.typed(high)?);
            range = Some((coerce(first.term, Ty::Int, low.span)?, coerce(last.term, Ty::Int, high.span)?));
            ty = promoted(first.written, last.written).unwrap_or(Ty::Int);
        }
        let variable = Expr::var(&format!("$bound{}", self.bound.len()), ty);
        let first = self.obligations.len();
        self.bound.push((name, variable));
        let body = self.condition_that(body, must_hold);
        self.bound.pop();
        let whole = Quantified { universal, variable, range, body: body? };
        let Some((low, _)) = range else {
            self.obligations.truncate(first);
            return Ok(whole.bind());
        };
        // Evaluation stops at the first index that decides the result, and asserts nothing about later ones.
        let earlier = Expr::var("$earlier", ty);
        let decides = if universal { whole.body.negated() } else { whole.body }.replace(variable, earlier);
        let stopped = Quantified { universal: false, variable: earlier, range: Some((low, variable)), body: decides };
        for obligation in &mut self.obligations[first..] {
            let plain = Quantified { universal: true, body: obligation.condition, ..whole }.bind();
            let may_stop_earlier = !must_hold && obligation.condition.mentions(variable) && !plain.is_true();
            obligation.condition = if may_stop_earlier {
                Quantified { universal: true, body: obligation.condition.or(stopped.bind()), ..whole }.bind()
            } else {
                plain
            };
        }
        Ok(whole.bind())
    }
}

fn named_constant(name: &str) -> Option<Typed> {
    let (class, constant) = name.split_once('.')?;
    let ty = match class {
        "Integer" => Ty::I32,
        "Long" => Ty::I64,
        "Float" => Ty::F32,
        "Double" => Ty::F64,
        _ => return None,
    };
    let term = match (constant, ty.is_float()) {
        ("MIN_VALUE" | "MAX_VALUE", false) => {
            let (least, greatest) = ty.range();
            Expr::int(if constant == "MIN_VALUE" { least } else { greatest })
        }
        ("NaN", true) => Expr::float(f64::NAN, ty),
        ("POSITIVE_INFINITY", true) => Expr::float(f64::INFINITY, ty),
        ("NEGATIVE_INFINITY", true) => Expr::float(f64::NEG_INFINITY, ty),
        _ => return None,
    };
    Some(Typed { term, written: Some(ty) })
}
