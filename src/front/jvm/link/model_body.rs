//! Turns the model of one method into a procedure.

use super::linker::Linker;
use super::model_syntax::{MethodModel, qualify};
use super::models::{Model, Models};
use crate::error::suggestion;
use crate::expr::literal::implies;
use crate::expr::{Expr, Member, MemberInfo, MemberKind, NEWBORN, Op, RECEIVER, RESULT, Sym, Ty};
use crate::facts::outline::MODEL;
use crate::facts::{Assertion, Body, Command, Header, Kind, Place, Point, Procedure, Write};
use crate::front::jvm::read::class::{CONSTRUCTOR, Dispatch, Reference, descriptor_of};
use crate::syntax::ast::{Ast, TypeName};
use crate::syntax::elaborate::{Elaborator, Names, observe};
use crate::syntax::source::{Parsed, Source, Span};

/// `models` has the observers that it may use.
pub fn build(linker: &Linker, models: &Models, class: Sym, method: &MethodModel, source: &Source) -> Parsed<Model> {
    Scope { linker, class, models, variables: Vec::new(), own: None }.model(method, source)
}

struct Scope<'a> {
    linker: &'a Linker,
    class: Sym,
    models: &'a Models,
    variables: Vec<(Sym, Expr)>,
    /// The observer that is being declared.
    own: Option<Member>,
}

impl Scope<'_> {
    fn term(&self, ast: &Ast, ty: Ty) -> Parsed<Expr> {
        Elaborator::new(self).term_of(ast, ty)
    }

    fn conditions(&self, asts: &[Ast]) -> Parsed<Vec<Expr>> {
        Ok(asts
            .iter()
            .map(|ast| self.term(ast, Ty::Bool))
            .collect::<Parsed<Vec<_>>>()?
            .into_iter()
            .flat_map(Expr::conjuncts)
            .collect())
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
        class.is_some_and(|class| class.info.methods.iter().any(|own| own.name == method.name))
    }

    fn model(mut self, method: &MethodModel, source: &Source) -> Parsed<Model> {
        let class = self.class;
        let (owner, line) = (self.linker.hierarchy.class_type(class), source.line(method.span));
        let receiver = Expr::input(if &*method.name == CONSTRUCTOR { NEWBORN } else { RECEIVER }, owner);
        self.variables.extend((!method.is_static).then(|| (Sym::new(RECEIVER), receiver)));
        for &(ty, name) in &method.params {
            self.variables.push((name, Expr::input(&name, self.ty(ty)?)));
        }
        let inputs: Vec<Expr> = self.variables.iter().map(|variable| variable.1).collect();
        let result = Expr::var(RESULT, method.result.map_or(Ok(Ty::Void), |ty| self.ty(ty))?);
        let params: String =
            inputs[usize::from(!method.is_static)..].iter().map(|input| descriptor_of(input.ty())).collect();
        let (name, descriptor) =
            (format!("{class}.{}", method.name), format!("({params}){}", descriptor_of(result.ty())));
        let mut demands = Vec::new();
        for (ast, thrown) in &method.requires {
            let thrown = thrown.map(|class| self.linker.hierarchy.class_type(class));
            demands.extend(self.term(ast, Ty::Bool)?.conjuncts().map(|condition| (condition, thrown)));
        }
        let requires: Vec<Expr> = demands.iter().map(|demand| demand.0).collect();
        let returns = method.returns.as_ref().map(|value| self.term(value, result.ty())).transpose()?;
        let length = method.allocates.as_ref().map(|length| self.term(length, Ty::I32)).transpose()?;
        let targets = method.writes.iter().map(|target| self.term(target, Ty::Object)).collect::<Parsed<Vec<_>>>()?;
        let sets = method.sets.iter().map(|(read, value)| self.setting(read, value)).collect::<Parsed<_>>()?;
        self.variables.extend((result.ty() != Ty::Void).then(|| (Sym::new("result"), result)));
        let ensures = self.conditions(&method.ensures)?;
        if method.observer && result.ty() == Ty::Void || length.is_some() && result.ty().element().is_none() {
            return Err(method.span.fault("an observer needs a result, and `allocates` needs an array result"));
        }
        let says_more = |&fact: &Expr| match result.ty().is_reference() {
            true => fact != result.not_null(),
            false => !result.ty().is_integer() || fact != Expr::int(0).at_most(result),
        };
        self.own = method.observer.then(|| {
            let member = MemberInfo {
                key: Sym::new(&format!("{name}{descriptor}")),
                kind: MemberKind::Observer,
                owner,
                inputs: inputs.clone(),
                domain: Expr::connect(Op::And, &requires),
                ensures: Expr::connect(Op::And, &ensures.iter().copied().filter(says_more).collect::<Vec<_>>()),
                erased: result.ty().is_immutable(),
                is_static: method.is_static,
                fixed: method.fixed || owner.is_immutable() && !method.is_static && inputs.len() == 1,
                hidden: owner.is_hidden() || method.ghost && !self.is_declared(method),
                non_null: result.ty().is_reference() && ensures.contains(&result.not_null()),
                non_negative: result.ty().is_integer()
                    && ensures.iter().any(|&fact| implies(fact, Expr::int(0).at_most(result))),
                ..MemberInfo::field(method.name, result.ty())
            };
            member.intern()
        });

        let mut body = Body::default();
        let entry = body.point(line);
        for (condition, thrown) in demands {
            let kind = kind_of(condition);
            let exception = thrown.filter(|_| kind != Kind::Null);
            body.assertions.push(Assertion { point: entry, condition, kind, line, exception });
        }
        let built = (receiver.is_new()).then_some(Write { place: Place::Construction, target: Some(receiver) });
        let written = targets.into_iter().map(|target| Write { place: Place::State, target: Some(target) });
        let mut commands = match (self.own.map(|member| Expr::read(member, &inputs)).or(returns), length) {
            (Some(value), _) => vec![Command::Assign(result, value)],
            (None, Some(length)) => vec![
                Command::New(result, result.ty(), Some(length)),
                Command::Clobber(Write { place: Place::State, target: Some(result) }),
            ],
            (None, None) => Vec::from_iter((result.ty() != Ty::Void).then_some(Command::Havoc(result))),
        };
        commands.extend(
            built
                .into_iter()
                .chain(written)
                .chain(method.writes_anything.then_some(Write::ANYTHING))
                .map(Command::Clobber),
        );
        commands.extend(ensures.into_iter().filter(|_| self.own.is_none()).map(Command::Assume));
        commands.into_iter().fold(entry, |at, command| body.then(at, command, line));
        body.finish(Point(0));
        let header = Header {
            key: Sym::new(&format!("{MODEL}{name}{descriptor}")),
            name: Sym::new(&name),
            descriptor: Some(Sym::new(&descriptor)),
            group: class,
            file: Sym::new(&source.name),
            line,
            inputs,
            library: true,
            ..Header::default()
        };
        Ok(Model {
            class,
            owner,
            is_static: method.is_static,
            overridable: method.overridable,
            observer: self.own,
            pure: method.writes.is_empty() && !method.writes_anything && !receiver.is_new(),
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
            Ty::java_primitive(&name.base).unwrap_or_else(|| self.linker.hierarchy.class_type(qualify(name.base)));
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
