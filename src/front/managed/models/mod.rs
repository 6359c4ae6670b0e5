//! Models: what code cannot tell about a library.

mod body;
mod idle;
mod model;
mod syntax;

use std::sync::Arc;

use body::Surroundings;
pub use model::Model;
use model::fits;
use rustc_hash::FxHashMap;
use syntax::{ClassModel, MethodModel};

use super::code::{Dispatch, FieldRef, Method, MethodRef, Selector, TypeRef};
use super::hierarchy::{ClassTraits, Hierarchy};
use super::platform::Library;
use crate::error::Result;
use crate::expr::{Expr, Member, Sym, Ty};
use crate::platform::Intrinsic;
use crate::syntax::source::{Source, Span};
use crate::warnings::warn;

/// Model files that are parsed, but whose types are not yet resolved.
pub struct Drafts {
    built_in: Vec<Draft>,
    of_user: Vec<Draft>,
}

struct Draft {
    source: Source,
    classes: Vec<ClassModel>,
}

#[derive(Default)]
pub struct Models {
    all: Vec<Arc<Model>>,
    observers: Vec<Member>,
    /// By name and parameters. Later models come first, so a user's replace the built-in ones.
    by_name: FxHashMap<(Sym, &'static [TypeRef]), Vec<Arc<Model>>>,
}

impl Draft {
    fn parse(source: Source, library: &Library) -> Result<Draft> {
        let classes = syntax::parse(&source.text, library.default_package).map_err(|fault| source.error(fault))?;
        Ok(Draft { source, classes })
    }

    fn warn(&self, span: Span, fault: Option<String>) {
        if let Some(fault) = fault {
            warn(format!("{}:{}: {fault}", self.source.name, self.source.line(span)));
        }
    }
}

impl Drafts {
    pub fn parse(library: &Library, of_user: Vec<Source>) -> Result<Drafts> {
        let built_in = library.models.iter().map(|&(name, text)| Draft::parse(Source::new(name, text), library));
        let of_user = of_user.into_iter().map(|source| Draft::parse(source, library));
        Ok(Drafts { built_in: built_in.collect::<Result<_>>()?, of_user: of_user.collect::<Result<_>>()? })
    }

    pub fn traits(&self) -> FxHashMap<Sym, ClassTraits> {
        let mut all = FxHashMap::<Sym, ClassTraits>::default();
        for class in self.built_in.iter().chain(&self.of_user).flat_map(|draft| &draft.classes) {
            let traits = all.entry(class.name).or_default();
            traits.immutable |= class.immutable;
            traits.supers.extend(&class.supers);
        }
        all
    }

    /// `enum_constant` gives the read of a field, if that is the constant of an enum.
    pub fn resolve(&self, hierarchy: &Hierarchy, enum_constant: &dyn Fn(FieldRef) -> Option<Expr>) -> Result<Models> {
        let mut models = Models::default();
        let mut add = |draft: &Draft, class: &ClassModel, method: &MethodModel| -> Result<Selector> {
            let around = Surroundings { hierarchy, enum_constant, observers: &models.observers, source: &draft.source };
            let model = body::build(around, class.name, method, models.all.len());
            Ok(models.add(model.map_err(|fault| draft.source.error(fault))?, method.ghost))
        };
        // Packages use each other's observers. These models are for any runtime, so this one may lack some methods.
        for observers in [true, false] {
            for draft in &self.built_in {
                for class in &draft.classes {
                    for method in class.methods.iter().filter(|method| method.observer == observers) {
                        add(draft, class, method)?;
                    }
                }
            }
        }
        for draft in &self.of_user {
            for class in &draft.classes {
                draft.warn(class.span, idle::class_fault(hierarchy, class.name));
                for method in &class.methods {
                    let selector = add(draft, class, method)?;
                    if !method.ghost {
                        draft.warn(method.span, idle::method_fault(hierarchy, class.name, method, selector));
                    }
                }
                hierarchy.classes.forget_if_missing(class.name);
            }
        }
        Ok(models)
    }
}

impl Models {
    /// Gives its selector. No call runs a ghost.
    fn add(&mut self, model: Model, is_ghost: bool) -> Selector {
        let (selector, model) = (model.selector, Arc::new(model));
        if !is_ghost {
            self.by_name.entry((selector.name, selector.signature.params())).or_default().insert(0, Arc::clone(&model));
        }
        self.observers.extend(model.observer);
        self.all.push(model);
        selector
    }

    fn with_selector(&self, selector: Selector) -> impl Iterator<Item = &Arc<Model>> {
        let namesakes = self.by_name.get(&(selector.name, selector.signature.params()));
        namesakes.into_iter().flatten().filter(move |model| fits(model.selector, selector))
    }

    /// The model of the method that this very class declares.
    pub fn declared(&self, class: Sym, selector: Selector, dispatch: Dispatch) -> Option<&Arc<Model>> {
        self.with_selector(selector)
            .find(|model| model.class == class && model.is_static == (dispatch == Dispatch::Static))
    }

    /// The model that speaks for the method in every subtype of its class, this one among them.
    pub fn inherited(&self, ty: Ty, selector: Selector) -> Option<&Arc<Model>> {
        self.with_selector(selector).find(|model| model.overridable && ty.is_subtype_of(model.owner))
    }

    /// The model that the method has in the class that the call names.
    pub fn named_by(&self, hierarchy: &Hierarchy, callee: MethodRef, dispatch: Dispatch) -> Option<&Arc<Model>> {
        let owner = hierarchy.method(callee).as_ref().map_or(callee.class, Method::owner);
        self.declared(owner, callee.selector, dispatch)
            .or_else(|| self.inherited(hierarchy.types.class(callee.class), callee.selector))
    }

    /// The models that speak for methods of the type.
    pub fn all_inherited(&self, ty: Ty) -> impl Iterator<Item = &Model> {
        self.all.iter().map(Arc::as_ref).filter(move |model| model.overridable && ty.is_subtype_of(model.owner))
    }

    pub fn observer(&self, key: Sym) -> Option<Member> {
        self.observers.iter().rev().copied().find(|member| member.key == key)
    }

    /// The observer whose key starts so.
    pub fn observer_like(&self, key: &str) -> Option<Member> {
        self.observers.iter().rev().copied().find(|member| member.key.starts_with(key))
    }

    pub fn intrinsic(&self, intrinsic: Intrinsic) -> Option<Member> {
        self.observers.iter().rev().copied().find(|member| member.is(intrinsic))
    }
}
