//! Turns the model of one method into a procedure.

use super::linker::Linker;
use super::model_syntax::{MethodModel, qualify};
use super::models::{Model, Models};
use crate::error::suggestion;
use crate::expr::literal::implies;
use crate::expr::{Expr, Member, MemberInfo, MemberKind, NEWBORN, Op, RECEIVER, RESULT, Sym, Ty};
use crate::facts::callee::CalleeKind;
use crate::facts::{Assertion, Body, Command, Header, Kind, Language, Place, Point, Procedure, Write};
use crate::front::jvm::read::class::{CONSTRUCTOR, Dispatch, Reference, descriptor_of};
use crate::syntax::ast::{Ast, TypeName};
use crate::syntax::elaborate::{Elaborator, Names, observe};
use crate::syntax::source::{Parsed, Source, Span};

/// `models` has the observers that it may use.
pub fn build(linker: &Linker, models: &Models, class: Sym, method: &MethodModel, source: &Source) -> Parsed<Model> {
    Scope { linker, class, models, variables: Vec::new() }.model(method, source)
}

struct Scope<'a> {
    linker: &'a Linker,
    class: Sym,
    models: &'a Models,
    variables: Vec<(Sym, Expr)>,
}

struct Signature {
    name: String,
    descriptor: String,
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
        let class = self.linker.hierarchy.class(self.class);
        class.is_some_and(|class| class.info.methods.iter().any(|declared| declared.name == method.name))
    }

    fn declare(&mut self, method: &MethodModel) -> Parsed<Signature> {
        let owner = self.linker.hierarchy.class_type(self.class);
        let receiver = Expr::input(if &*method.name == CONSTRUCTOR { NEWBORN } else { RECEIVER }, owner);
        self.variables.extend((!method.is_static).then(|| (Sym::new(RECEIVER), receiver)));
        let mut params = String::new();
        for &(ty, name) in &method.params {
            let ty = self.ty(ty)?;
            self.variables.push((name, Expr::input(&name, ty)));
            params += &descriptor_of(ty);
        }
        let result = Expr::var(RESULT, method.result.map_or(Ok(Ty::Void), |ty| self.ty(ty))?);
        Ok(Signature {
            name: format!("{}.{}", self.class, method.name),
            descriptor: format!("({params}){}", descriptor_of(result.ty())),
            inputs: self.variables.iter().map(|variable| variable.1).collect(),
            receiver,
            result,
        })
    }

    fn demands(&self, method: &MethodModel, line: u32) -> Parsed<Vec<Assertion>> {
        let mut demands = Vec::new();
        for (ast, thrown) in &method.requires {
            for condition in self.term(ast, Ty::Bool)?.conjuncts() {
                let kind = kind_of(condition);
                let exception =
                    thrown.filter(|_| kind != Kind::Null).map(|class| self.linker.hierarchy.class_type(class));
                demands.push(Assertion { point: Point(0), condition, kind, line, exception });
            }
        }
        Ok(demands)
    }

    /// The member through which clauses call an observer.
    fn member_for(
        &self,
        method: &MethodModel,
        signature: &Signature,
        demands: &[Assertion],
        ensures: &[Expr],
    ) -> Member {
        let (Signature { name, descriptor, inputs, receiver, result }, zero) = (signature, Expr::int(0));
        let (owner, ty) = (receiver.ty(), result.ty());
        let is_beyond_flags = |&fact: &Expr| match ty.is_reference() {
            true => fact != result.not_null(),
            false => !ty.is_integer() || fact != zero.at_most(*result),
        };
        let member = MemberInfo {
            key: Sym::new(&format!("{name}{descriptor}")),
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
            (None, None) => Vec::from_iter((result.ty() != Ty::Void).then_some(Command::Havoc(result))),
        })
    }

    fn writes(&self, method: &MethodModel, receiver: Expr) -> Parsed<Vec<Write>> {
        let mut writes =
            Vec::from_iter(receiver.is_new().then_some(Write { place: Place::Construction, target: Some(receiver) }));
        for target in &method.writes {
            writes.push(Write { place: Place::State, target: Some(self.term(target, Ty::Object)?) });
        }
        writes.extend(method.writes_anything.then_some(Write::ANYTHING));
        Ok(writes)
    }

    fn model(mut self, method: &MethodModel, source: &Source) -> Parsed<Model> {
        let (signature, line) = (self.declare(method)?, source.line(method.span));
        let Signature { receiver, result, .. } = signature;
        let (demands, mut commands) = (self.demands(method, line)?, self.returning(method, result)?);
        let writes = self.writes(method, receiver)?;
        let sets = method.sets.iter().map(|(read, value)| self.setting(read, value)).collect::<Parsed<_>>()?;
        self.variables.extend((result.ty() != Ty::Void).then(|| (Sym::new("result"), result)));
        let ensures = self.conditions(&method.ensures)?;
        let observer = method.observer.then(|| self.member_for(method, &signature, &demands, &ensures));
        if let Some(member) = observer {
            commands = vec![Command::Assign(result, Expr::read(member, &signature.inputs))];
        }
        commands.extend(writes.iter().copied().map(Command::Clobber));
        commands.extend(ensures.into_iter().filter(|_| observer.is_none()).map(Command::Assume));

        let mut body = Body { assertions: demands, ..Body::default() };
        let entry = body.point(line);
        commands.into_iter().fold(entry, |at, command| body.then(at, command, line));
        body.finish(entry);
        let Signature { name, descriptor, inputs, .. } = signature;
        let header = Header {
            key: CalleeKind::Model(&format!("{name}{descriptor}")).key(),
            name: Sym::new(&name),
            language: Language::Jvm,
            descriptor: Some(Sym::new(&descriptor)),
            group: self.class,
            file: Sym::new(&source.name),
            line,
            inputs,
            library: true,
            ..Header::default()
        };
        Ok(Model {
            class: self.class,
            owner: receiver.ty(),
            is_static: method.is_static,
            overridable: method.overridable,
            observer,
            pure: writes.is_empty(),
            total: method.total,
            writes_anything: method.writes_anything,
            sets,
            procedure: Procedure { header, body, ..Procedure::default() },
        })
    }
}

fn kind_of(condition: Expr) -> Kind {
    let denies_null = condition.op() == Op::Not && condition.args()[0].args().last() == Some(&Expr::null());
    if denies_null { Kind::Null } else { Kind::Requires }
}

impl Names for Scope<'_> {
    fn variable(&self, name: Sym, span: Span) -> Parsed<Expr> {
        let found = self.variables.iter().find(|variable| variable.0 == name).map(|variable| variable.1);
        found.or_else(|| self.constant(name)).ok_or_else(|| {
            span.fault(format!(
                "unknown variable `{name}`{}",
                suggestion(&name, self.variables.iter().map(|known| known.0.as_str()))
            ))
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
        let base =
            Ty::source_primitive(&name.base).unwrap_or_else(|| self.linker.hierarchy.class_type(qualify(name.base)));
        Ok((0..name.dimensions).fold(base, |ty, _| ty.array()))
    }
}

impl Scope<'_> {
    /// An enum constant of the modelled class. Where that class is missing, it is an unknown value.
    fn constant(&self, name: Sym) -> Option<Expr> {
        let (class, ty) = (self.class, self.linker.hierarchy.class_type(self.class));
        if self.linker.hierarchy.class(class).is_none() {
            return name.starts_with(char::is_uppercase).then(|| Expr::var(&name, ty));
        }
        let field =
            self.linker.field(Reference { class, name, descriptor: Sym::new(&descriptor_of(ty)) }, Dispatch::Static)?;
        field.member.unique.then(|| Expr::read(field.member, &[]))
    }

    fn observer(&self, name: Sym, args: &[Expr], span: Span, fits: impl Fn(&Member) -> bool) -> Parsed<Expr> {
        let declared = self.models.observers.iter().rev().copied();
        let same_sort = |member: &Member| {
            member.inputs.iter().zip(args).all(|(input, arg)| {
                input.ty().is_reference() == arg.ty().is_reference() && (!arg.ty().is_float() || input.ty() == arg.ty())
            })
        };
        let found = declared
            .filter(fits)
            .find(|member| member.name == name && member.inputs.len() == args.len() && same_sort(member));
        observe(
            found
                .ok_or_else(|| span.fault(format!("no earlier model declares an observer `{name}` that fits here")))?,
            args,
            span,
        )
    }
}
