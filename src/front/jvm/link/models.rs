//! Models: what bytecode cannot tell about the JDK. Each becomes a small procedure, analysed like any other.

use rustc_hash::FxHashMap;

use super::hierarchy::Traits;
use super::linker::Linker;
use super::model_syntax::{self, ClassModel, MethodModel};
use super::{idle_models, model_body};
use crate::error::Result;
use crate::expr::{Expr, Member, Op, Sym, Ty, has};
use crate::facts::summary::is_result;
use crate::facts::{Assertion, Command, Procedure};
use crate::front::jvm::read::class::Dispatch;
use crate::platform::Intrinsic;
use crate::syntax::source::{Source, Span};
use crate::warnings::warn;

macro_rules! packages {
    ($($name:literal)*) => {
        [$((concat!($name, ".models"), include_str!(concat!("../../../../models/", $name, ".models")))),*]
    };
}

/// An observer may use those of earlier files.
const BUILT_IN: &[(&str, &str)] = &packages!(
    "java.lang" "java.lang.reflect" "java.io" "java.math" "java.nio" "java.nio.charset" "java.security"
    "java.text" "java.time" "java.util" "java.util.concurrent" "java.util.regex" "java.util.stream"
);

/// Model files that are parsed, but whose types are not yet resolved.
pub struct Drafts(Vec<(Source, Vec<ClassModel>)>);

pub(super) struct Model {
    pub class: Sym,
    pub owner: Ty,
    pub is_static: bool,
    pub overridable: bool,
    pub observer: Option<Member>,
    /// It says that the method writes nothing.
    pub pure: bool,
    /// It says that the method throws only where a demand is broken.
    pub total: bool,
    pub writes_anything: bool,
    /// Observers of its inputs, each with its value on return, which is read before the call.
    pub sets: Vec<(Expr, Expr)>,
    pub procedure: Procedure,
}

#[derive(Default)]
pub struct Models {
    models: Vec<Model>,
    pub(super) observers: Vec<Member>,
    /// By name and parameter descriptors. Later models come first, so a user's replace the built-in ones.
    by_name: FxHashMap<(Sym, &'static str), Vec<usize>>,
}

impl Drafts {
    pub fn parse(extra: Vec<Source>) -> Result<Drafts> {
        let sources = BUILT_IN.iter().map(|&(name, text)| Source::new(name, text)).chain(extra);
        let parsed = |source: Source| {
            model_syntax::parse(&source.text).map_err(|fault| source.error(fault)).map(|classes| (source, classes))
        };
        sources.map(parsed).collect::<Result<_>>().map(Drafts)
    }

    pub fn traits(&self) -> FxHashMap<Sym, Traits> {
        let mut all = FxHashMap::<Sym, Traits>::default();
        for class in self.0.iter().flat_map(|file| &file.1) {
            let traits = all.entry(class.name).or_default();
            traits.immutable |= class.immutable;
            traits.supers.extend(&class.supers);
        }
        all
    }

    pub fn resolve(&self, linker: &Linker) -> Result<Models> {
        let (mut models, (built_in, extra)) = (Models::default(), self.0.split_at(BUILT_IN.len()));
        // Packages use each other's observers. These models are for any JDK, so this one may lack some of their methods.
        for observers in [true, false] {
            for (source, class) in built_in.iter().flat_map(|file| file.1.iter().map(move |class| (&file.0, class))) {
                let mut methods = class.methods.iter().filter(|method| method.observer == observers);
                methods.try_for_each(|method| models.add(linker, source, class.name, method).map(drop))?;
            }
        }
        for (source, class) in extra.iter().flat_map(|file| file.1.iter().map(move |class| (&file.0, class))) {
            let vet = |span: Span, fault: Option<String>| {
                fault.into_iter().for_each(|fault| warn(format!("{}:{}: {fault}", source.name, source.line(span))));
            };
            vet(class.span, idle_models::class_fault(&linker.hierarchy, class.name));
            for method in &class.methods {
                let descriptor = models.add(linker, source, class.name, method)?;
                let fault = || idle_models::method_fault(&linker.hierarchy, class.name, method, descriptor);
                vet(method.span, (!method.ghost).then(fault).flatten());
            }
            linker.hierarchy.forget_if_missing(class.name);
        }
        Ok(models)
    }
}

fn parameter_part(descriptor: Sym) -> &'static str {
    descriptor.as_str().split(')').next().unwrap_or_default()
}

impl Models {
    /// Gives the method's descriptor.
    fn add(&mut self, linker: &Linker, source: &Source, class: Sym, method: &MethodModel) -> Result<Sym> {
        let model = model_body::build(linker, self, class, method, source).map_err(|fault| source.error(fault))?;
        let descriptor = model.procedure.header.descriptor.unwrap_or_default();
        if !method.ghost {
            self.by_name.entry((method.name, parameter_part(descriptor))).or_default().insert(0, self.models.len());
        }
        self.observers.extend(model.observer);
        self.models.push(model);
        Ok(descriptor)
    }

    fn named(&self, name: Sym, descriptor: Sym) -> impl Iterator<Item = (usize, &Model)> {
        let result = |descriptor: Sym| {
            descriptor.as_str().rsplit(')').next().map(|result| if result.len() > 1 { "L" } else { result })
        };
        let found = self
            .by_name
            .get(&(name, parameter_part(descriptor)))
            .into_iter()
            .flatten()
            .map(|&index| (index, &self.models[index]));
        found.filter(move |(_, model)| model.procedure.header.descriptor.and_then(result) == result(descriptor))
    }

    /// The model of the method that this very class declares.
    pub fn declared(&self, class: Sym, name: Sym, descriptor: Sym, dispatch: Dispatch) -> Option<usize> {
        self.named(name, descriptor)
            .find(|(_, model)| model.class == class && model.is_static == (dispatch == Dispatch::Static))
            .map(|found| found.0)
    }

    /// The model that speaks for the method in every subtype of its class, this one among them.
    pub fn inherited(&self, ty: Ty, name: Sym, descriptor: Sym) -> Option<usize> {
        self.named(name, descriptor)
            .find(|(_, model)| model.overridable && ty.is_subtype_of(model.owner))
            .map(|found| found.0)
    }

    /// The models that speak for methods of the type, each with its method's name and descriptor.
    pub fn all_inherited(&self, ty: Ty) -> impl Iterator<Item = (usize, Sym, Sym)> {
        let inherited =
            self.models.iter().enumerate().filter(move |(_, model)| model.overridable && ty.is_subtype_of(model.owner));
        inherited.filter_map(|(index, model)| {
            let header = &model.procedure.header;
            Some((index, Sym::new(header.name.rsplit('.').next()?), header.descriptor?))
        })
    }

    pub fn is_observer(&self, model: usize) -> bool {
        self.models[model].observer.is_some()
    }

    pub fn is_pure(&self, model: usize) -> bool {
        self.models[model].pure
    }

    /// Whether it speaks for code that is not at hand, and that may look at the state of other threads.
    pub fn is_overridable(&self, model: usize) -> bool {
        self.models[model].overridable
    }

    pub fn class(&self, model: usize) -> Sym {
        self.models[model].class
    }

    pub fn observer(&self, key: Sym) -> Option<Member> {
        self.observers.iter().rev().copied().find(|member| member.key == key)
    }

    pub fn intrinsic(&self, intrinsic: Intrinsic) -> Option<Member> {
        self.observers.iter().rev().copied().find(|member| member.is(intrinsic))
    }

    /// The observer whose key starts so.
    pub fn observer_like(&self, key: &str) -> Option<Member> {
        self.observers.iter().rev().copied().find(|member| member.key.starts_with(key))
    }

    pub fn observer_of(&self, model: usize) -> Option<Member> {
        self.models[model].observer
    }

    pub fn demands(&self, model: usize) -> &[Assertion] {
        &self.models[model].procedure.body.assertions
    }

    /// Whether it says more than is taken of any unknown call.
    pub fn is_telling(&self, model: usize) -> bool {
        let Model { pure, procedure: Procedure { body, .. }, .. } = &self.models[model];
        *pure
            || !body.assertions.is_empty()
            || body.commands().any(|command| !matches!(command, Command::Havoc(_) | Command::Clobber(_)))
    }

    pub fn is_total(&self, model: usize) -> bool {
        self.models[model].total
    }

    /// Whether the method may run code of the program, which may throw anything at any time.
    pub fn may_run_other_code(&self, model: usize) -> bool {
        let is_open = |param: &Expr| matches!(param.ty(), Ty::Class(_)) && !param.ty().is_final();
        let Model { total, overridable, writes_anything, .. } = self.models[model];
        !total && (overridable || writes_anything || self.params(model).iter().any(is_open))
    }

    /// Without the receiver.
    pub fn params(&self, model: usize) -> &[Expr] {
        self.models[model].procedure.header.params()
    }

    /// What it ensures, unless it is an observer.
    fn promises(&self, model: usize) -> impl Iterator<Item = Expr> {
        self.models[model].procedure.body.commands().filter_map(|command| match command {
            Command::Assume(promise) => Some(*promise),
            _ => None,
        })
    }

    /// Whether it says that the result is not null.
    pub fn promises_an_object(&self, model: usize) -> bool {
        let is_presence = |promise: Expr| promise.find(&is_result).is_some_and(|result| promise == result.not_null());
        self.observer_of(model).is_some_and(|observer| observer.non_null) || self.promises(model).any(is_presence)
    }

    /// Whether it says of the result what only a ghost can, as that it is one of the JDK's immutable lists.
    pub fn promises_a_kind(&self, model: usize) -> bool {
        self.promises(model).any(|promise| promise.has(has::HIDDEN))
    }

    /// The name and the descriptor of each other observer that it reads of its receiver.
    pub fn observers_of_receiver(&self, model: usize) -> Vec<(Sym, Sym)> {
        let Model { procedure, observer, .. } = &self.models[model];
        let mut found = Vec::new();
        for term in procedure.body.terms() {
            term.visit(&mut |part| {
                if let (Op::Read(member), [object, ..]) = part.view()
                    && object.is_receiver()
                    && !member.is_static
                    && Some(member) != *observer
                    && let Some(start) = member.key.find('(')
                {
                    found.push((member.name, Sym::new(&member.key[start..])));
                }
            });
        }
        found
    }

    /// A term of the model, for a call with these arguments.
    pub fn passed(&self, model: usize, term: Expr, args: &[Expr]) -> Expr {
        term.instantiate(&self.models[model].procedure.header.inputs, args)
    }

    /// What `sets` says, of a call with these arguments.
    pub fn sets(&self, model: usize, args: &[Expr]) -> Vec<(Expr, Expr)> {
        self.models[model]
            .sets
            .iter()
            .map(|&(read, value)| (self.passed(model, read, args), self.passed(model, value, args)))
            .filter(|set| matches!(set.0.op(), Op::Read(_)))
            .collect()
    }

    pub fn key(&self, model: usize) -> Sym {
        self.models[model].procedure.header.key
    }

    pub fn procedure(&self, model: usize) -> Procedure {
        self.models[model].procedure.clone()
    }
}
