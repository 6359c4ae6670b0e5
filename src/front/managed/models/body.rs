//! Turns the model of one method into a procedure.

use super::model::Model;
use super::syntax::{MethodModel, qualify};
use crate::error::suggestion;
use crate::expr::literal::implies;
use crate::expr::{Expr, Member, MemberInfo, MemberKind, NEWBORN, Op, RECEIVER, RESULT, Sym, Ty};
use crate::facts::callee::CalleeKind;
use crate::facts::{Assertion, Body, Command, Header, Kind, Place, Point, Procedure, Write};
use crate::front::managed::code::{CONSTRUCTOR, FieldRef, Selector, Signature, TypeRef};
use crate::front::managed::hierarchy::Hierarchy;
use crate::syntax::ast::{Ast, TypeName};
use crate::syntax::elaborate::{Elaborator, Names, observe};
use crate::syntax::source::{Parsed, Source, Span};

/// What the names in a model can mean.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub hierarchy: &'a Hierarchy,
    /// The read of a field, if that is the constant of an enum.
    pub enum_constant: &'a dyn Fn(FieldRef) -> Option<Expr>,
    /// Those of the earlier models.
    pub observers: &'a [Member],
    pub source: &'a Source,
}

/// `number` is its position among the models.
pub fn build(around: Surroundings, class: Sym, method: &MethodModel, number: usize) -> Parsed<Model> {
    Scope { around, hierarchy: around.hierarchy, class, variables: Vec::new() }.model(method, number)
}

struct Scope<'a> {
    around: Surroundings<'a>,
    hierarchy: &'a Hierarchy,
    class: Sym,
    variables: Vec<(Sym, Expr)>,
}

struct Declared {
    selector: Selector,
    inputs: Vec<Expr>,
    /// Among the inputs unless the method is static.
    receiver: Expr,
    result: Expr,
}

impl Scope<'_> {
    fn term(&self, ast: &Ast, ty: Ty) -> Parsed<Expr> {
        Elaborator::new(self).term_of(ast, ty)
    }

    fn conditions(&self, asts: &[Ast]) -> Parsed<Vec<Expr>> {
        let conditions: Vec<Expr> = asts.iter().map(|ast| self.term(ast, Ty::Bool)).collect::<Parsed<_>>()?;
        Ok(conditions.into_iter().flat_map(Expr::conjuncts).collect())
    }

    fn setting(&self, read: &Ast, value: &Ast) -> Parsed<(Expr, Expr)> {
        let place = Elaborator::new(self).term(read)?;
        match place.op() {
            Op::Read(member) if !member.is_static && !member.fixed => Ok((place, self.term(value, place.ty())?)),
            _ => Err(read.span.fault("`sets` needs an observer of an object, and one that is not fixed")),
        }
    }

    /// Whether a caller could write the call of it.
    fn is_declared(&self, method: &MethodModel) -> bool {
        let class = self.hierarchy.classes.get(self.class);
        class.is_some_and(|class| class.info.methods.iter().any(|declared| declared.name == method.name))
    }

    fn declare(&mut self, method: &MethodModel) -> Parsed<Declared> {
        let owner = self.hierarchy.types.class(self.class);
        let receiver = Expr::input(if &*method.name == CONSTRUCTOR { NEWBORN } else { RECEIVER }, owner);
        if !method.is_static {
            self.variables.push((Sym::new(RECEIVER), receiver));
        }
        let mut params = Vec::new();
        for &(ty, name) in &method.params {
            let ty = self.ty(ty)?;
            self.variables.push((name, Expr::input(&name, ty)));
            params.push(ty);
        }
        let result = Expr::var(RESULT, method.result.map_or(Ok(Ty::Void), |ty| self.ty(ty))?);
        let signature = Signature::of(&params, result.ty());
        let signature = signature.ok_or_else(|| method.span.fault("no method can have a parameter of this type"))?;
        let inputs = self.variables.iter().map(|&(_, variable)| variable).collect();
        Ok(Declared { selector: Selector { name: method.name, signature }, inputs, receiver, result })
    }

    fn demands(&self, method: &MethodModel, line: u32) -> Parsed<Vec<Assertion>> {
        let mut demands = Vec::new();
        for (ast, thrown) in &method.requires {
            for condition in self.term(ast, Ty::Bool)?.conjuncts() {
                let kind = kind_of(condition);
                let exception = thrown.filter(|_| kind != Kind::Null).map(|class| self.hierarchy.types.class(class));
                demands.push(Assertion { point: Point(0), condition, kind, line, exception });
            }
        }
        Ok(demands)
    }

    /// The member through which clauses call an observer.
    fn member_for(&self, method: &MethodModel, declared: &Declared, demands: &[Assertion], ensures: &[Expr]) -> Member {
        let (Declared { selector, inputs, receiver, result }, zero) = (declared, Expr::int(0));
        let (owner, ty) = (receiver.ty(), result.ty());
        let is_beyond_flags = |&fact: &Expr| match ty.is_reference() {
            true => fact != result.not_null(),
            false => !ty.is_integer() || fact != zero.at_most(*result),
        };
        let member = MemberInfo {
            key: Sym::new(&format!("{}.{selector}", self.class)),
            kind: MemberKind::Observer,
            owner,
            inputs: inputs.clone(),
            domain: Expr::connect(Op::And, &Vec::from_iter(demands.iter().map(|demand| demand.condition))),
            ensures: Expr::connect(Op::And, &Vec::from_iter(ensures.iter().copied().filter(is_beyond_flags))),
            erased: ty.is_immutable(),
            is_static: method.is_static,
            fixed: method.fixed || owner.is_immutable() && !method.is_static && inputs.len() == 1,
            hidden: owner.is_hidden() || method.ghost && !self.is_declared(method),
            non_null: ty.is_reference() && ensures.contains(&result.not_null()),
            non_negative: ty.is_integer() && ensures.iter().any(|&fact| implies(fact, zero.at_most(*result))),
            ..MemberInfo::field(method.name, ty)
        };
        member.intern()
    }

    /// What gives the result its value.
    fn returning(&self, method: &MethodModel, result: Expr) -> Parsed<Vec<Command>> {
        let value = method.returns.as_ref().map(|value| self.term(value, result.ty())).transpose()?;
        let length = method.allocates.as_ref().map(|length| self.term(length, Ty::I32)).transpose()?;
        if method.observer && result.ty() == Ty::Void || length.is_some() && result.ty().element().is_none() {
            return Err(method.span.fault("an observer needs a result, and `allocates` needs an array result"));
        }
        let filled = Command::Clobber(Write { place: Place::State, target: Some(result) });
        Ok(match (value, length) {
            (Some(value), _) => vec![Command::Assign(result, value)],
            (None, Some(length)) => vec![Command::New(result, result.ty(), Some(length)), filled],
            (None, None) if result.ty() == Ty::Void => Vec::new(),
            (None, None) => vec![Command::Havoc(result)],
        })
    }

    fn writes(&self, method: &MethodModel, receiver: Expr) -> Parsed<Vec<Write>> {
        let mut writes = Vec::new();
        if receiver.is_new() {
            writes.push(Write { place: Place::Construction, target: Some(receiver) });
        }
        for target in &method.writes {
            writes.push(Write { place: Place::State, target: Some(self.term(target, Ty::Object)?) });
        }
        if method.writes_anything {
            writes.push(Write::ANYTHING);
        }
        Ok(writes)
    }

    fn model(mut self, method: &MethodModel, number: usize) -> Parsed<Model> {
        let (declared, line) = (self.declare(method)?, self.around.source.line(method.span));
        let Declared { selector, receiver, result, .. } = declared;
        let (demands, mut commands) = (self.demands(method, line)?, self.returning(method, result)?);
        let writes = self.writes(method, receiver)?;
        let sets = method.sets.iter().map(|(read, value)| self.setting(read, value)).collect::<Parsed<_>>()?;
        if result.ty() != Ty::Void {
            self.variables.push((Sym::new("result"), result));
        }
        let ensures = self.conditions(&method.ensures)?;
        let observer = method.observer.then(|| self.member_for(method, &declared, &demands, &ensures));
        if let Some(member) = observer {
            commands = vec![Command::Assign(result, Expr::read(member, &declared.inputs))];
        }
        commands.extend(writes.iter().copied().map(Command::Clobber));
        if observer.is_none() {
            commands.extend(ensures.into_iter().map(Command::Assume));
        }

        let mut body = Body { assertions: demands, ..Body::default() };
        let entry = body.point(line);
        if !method.total && observer.is_none() {
            body.note(entry, "partial model", Sym::default());
        }
        let mut last = entry;
        for command in commands {
            last = body.then(last, command, line);
        }
        body.finish(entry);
        Ok(Model {
            number,
            class: self.class,
            owner: receiver.ty(),
            selector,
            is_static: method.is_static,
            overridable: method.overridable,
            observer,
            pure: writes.is_empty(),
            total: method.total,
            writes_anything: method.writes_anything,
            sets,
            observed: observed_of_receiver(&body, observer),
            procedure: Procedure { header: self.header(declared, line), body, ..Procedure::default() },
        })
    }

    fn header(&self, Declared { selector, inputs, .. }: Declared, line: u32) -> Header {
        Header {
            key: CalleeKind::Model(&format!("{}.{selector}", self.class)).key(),
            name: Sym::new(&format!("{}.{}", self.class, selector.name)),
            language: self.hierarchy.library().language,
            descriptor: Some(selector.signature.descriptor()),
            group: self.class,
            file: Sym::new(&self.around.source.name),
            line,
            inputs,
            library: true,
            ..Header::default()
        }
    }
}

/// The observers that the body reads of its receiver, but for its own.
fn observed_of_receiver(body: &Body, itself: Option<Member>) -> Vec<Selector> {
    let mut found = Vec::new();
    for term in body.terms() {
        term.visit(&mut |part| {
            if let (Op::Read(member), [object, ..]) = part.view()
                && object.is_receiver()
                && !member.is_static
                && Some(member) != itself
            {
                found.extend(member.key.rsplit('.').next().and_then(Selector::parse));
            }
        });
    }
    found
}

fn kind_of(condition: Expr) -> Kind {
    let denies_null = condition.op() == Op::Not && condition.args()[0].args().last() == Some(&Expr::null());
    if denies_null { Kind::Null } else { Kind::Requires }
}

impl Names for Scope<'_> {
    fn variable(&self, name: Sym, span: Span) -> Parsed<Expr> {
        if let Some(&(_, variable)) = self.variables.iter().find(|&&(known, _)| known == name) {
            return Ok(variable);
        }
        self.constant(name).ok_or_else(|| {
            let hint = suggestion(&name, self.variables.iter().map(|(known, _)| known.as_str()));
            span.fault(format!("unknown variable `{name}`{hint}"))
        })
    }

    fn member(&self, object: Expr, name: Sym, args: Option<&[Expr]>, span: Span) -> Parsed<Expr> {
        let args = [&[object], args.ok_or_else(|| span.fault("a model can read observers, but no fields"))?].concat();
        self.observer(name, &args, span, |member| !member.is_static && object.ty().is_subtype_of(member.owner))
    }

    fn apply(&self, name: Sym, args: &[Expr], span: Span) -> Parsed<Expr> {
        self.observer(name, args, span, |member| member.is_static)
    }

    fn ty(&self, name: TypeName) -> Parsed<Ty> {
        let class = || self.hierarchy.types.class(qualify(name.base, self.hierarchy.library().default_package));
        let mut ty = Ty::source_primitive(&name.base).unwrap_or_else(class);
        for _ in 0..name.dimensions {
            ty = ty.array();
        }
        Ok(ty)
    }
}

impl Scope<'_> {
    /// An enum constant of the modelled class. Where that class is missing, it is an unknown value.
    fn constant(&self, name: Sym) -> Option<Expr> {
        let (class, ty) = (self.class, self.hierarchy.types.class(self.class));
        if self.hierarchy.classes.get(class).is_none() {
            return name.starts_with(char::is_uppercase).then(|| Expr::var(&name, ty));
        }
        (self.around.enum_constant)(FieldRef { class, name, ty: TypeRef::of(ty)?, idiom: None })
    }

    fn observer(&self, name: Sym, args: &[Expr], span: Span, fits: impl Fn(&Member) -> bool) -> Parsed<Expr> {
        let same_sort = |(input, arg): (&Expr, &Expr)| {
            input.ty().is_reference() == arg.ty().is_reference() && (!arg.ty().is_float() || input.ty() == arg.ty())
        };
        for &member in self.around.observers.iter().rev() {
            let takes_them = member.inputs.len() == args.len() && member.inputs.iter().zip(args).all(same_sort);
            if member.name == name && takes_them && fits(&member) {
                return observe(member, args, span);
            }
        }
        Err(span.fault(format!("no earlier model declares an observer `{name}` that fits here")))
    }
}
