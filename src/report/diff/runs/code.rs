//! The code of one version, and which of it a call runs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{fields, library};
use crate::classes::{CONSTRUCTOR, Selector, Signature, flag};
use crate::expr::{ClassKind, Expr, Op, Sym, Ty};
use crate::facts::Procedure;
use crate::facts::callee::CalleeKind;
use crate::facts::summary::Summary;
use crate::infer::Inference;
use crate::report::diff::hierarchy::Hierarchy;
use crate::settings::Settings;

pub struct Code<'a> {
    inference: &'a Inference<'a>,
    hierarchy: Hierarchy<'a>,
    /// Each class, with the selector of a method that a class below it declares.
    overridden: FxHashSet<(Sym, Selector)>,
    /// The classes that a public one extends or implements.
    inherited: FxHashSet<Sym>,
    /// By key, the fields that hold objects of one class alone.
    field_classes: FxHashMap<Sym, Sym>,
    /// By key, the type of the objects that the code makes for a field.
    made_for_fields: FxHashMap<Sym, Ty>,
    /// The classes that sort a collection by a comparator.
    with_comparators: FxHashSet<Sym>,
}

/// The class and the selector in the key of a call that the front end could not bind.
fn named_by(key: &str) -> Option<(Sym, Selector)> {
    let key = CalleeKind::of(key).unknown()?;
    let (method, descriptor) = key.split_at(key.find('(')?);
    let (class, name) = method.rsplit_once('.')?;
    Some((Sym::new(class), Selector { name: Sym::new(name), signature: Signature::parse(Sym::new(descriptor))? }))
}

impl<'a> Code<'a> {
    pub fn new(inference: &'a Inference<'a>) -> Code<'a> {
        let hierarchy = Hierarchy::new(&inference.program.classes);
        let (mut overridden, mut field_classes) = (FxHashSet::default(), FxHashMap::default());
        let mut inherited = FxHashSet::default();
        for class in &inference.program.classes {
            for above in hierarchy.ancestry(class.name).into_iter().skip(1) {
                if class.is(flag::PUBLIC | flag::PROTECTED) {
                    inherited.insert(above.name);
                }
                for method in &class.methods {
                    if !method.is(flag::STATIC | flag::PRIVATE) && &*method.name != CONSTRUCTOR {
                        overridden.insert((above.name, method.selector()));
                    }
                }
            }
            for field in &class.fields {
                if let Some(held) = field.holds.class.or(field.made) {
                    field_classes.insert(class.key_of(field), held);
                }
            }
        }
        let procedures = &inference.program.procedures;
        let mut with_comparators = FxHashSet::default();
        for Procedure { header, body, .. } in procedures.iter().filter(|procedure| !procedure.header.library) {
            if body.commands().filter_map(|command| command.callee()).any(|key| library::takes_comparator(&key)) {
                with_comparators.insert(header.group);
            }
        }
        let made_for_fields = fields::made_for_fields(procedures);
        Code { inference, hierarchy, overridden, inherited, field_classes, made_for_fields, with_comparators }
    }

    pub fn settings(&self) -> &'static Settings {
        self.inference.options.settings
    }

    pub fn has_comparators(&self, class: Sym) -> bool {
        self.with_comparators.contains(&class)
    }

    pub fn has_public_heir(&self, class: Sym) -> bool {
        self.inherited.contains(&class)
    }

    pub fn bound(&self, key: Sym) -> Option<&'a Procedure> {
        self.inference.number(key).map(|number| &self.inference.program.procedures[number])
    }

    pub fn summary(&self, key: Sym) -> Option<Summary> {
        self.inference.summary(key)
    }

    /// What an unbound call runs on an object of exactly this class.
    pub fn selected(&self, key: Sym, class: Sym) -> Option<&'a Procedure> {
        let (_, selector) = named_by(&key)?;
        for owner in self.hierarchy.ancestry(class) {
            // A superclass that is not at hand would come before any interface.
            if owner.is(flag::INTERFACE) && !self.hierarchy.knows_ancestry(class) {
                return None;
            }
            if let Some(position) = owner.method(selector) {
                return self.bound(owner.key_of_method(owner.methods[position]));
            }
        }
        None
    }

    /// What an unbound call runs on every object of the type that this version can make.
    pub fn only_callee(&self, key: Sym, receiver: Ty) -> Option<&'a Procedure> {
        let (named, selector) = named_by(&key)?;
        let class = match receiver {
            Ty::Class(class) if class.supers.contains(&named) => class.name,
            _ => named,
        };
        if self.overridden.contains(&(class, selector)) { None } else { self.selected(key, class) }
    }

    /// Whether an unbound call is of an abstract method of this interface, and it is one that callers implement.
    pub fn is_open_to_callers(&self, key: Sym, receiver: Ty) -> bool {
        let (Some((named, selector)), Ty::Class(interface)) = (named_by(&key), receiver) else { return false };
        let Some(class) = self.hierarchy.class(named) else {
            return named == interface.name && library::is_function(&named, &selector.name);
        };
        let is_abstract = class.method(selector).is_some_and(|at| class.methods[at].is(flag::ABSTRACT));
        interface.kind == ClassKind::Interface && !interface.hidden && is_abstract
    }

    /// The type of a new object, or of one that the code makes for the field.
    pub fn type_made(&self, object: Expr) -> Option<Ty> {
        match object.op() {
            Op::Fresh(_) => Some(object.ty()),
            Op::Read(field) => self.made_for_fields.get(&field.key).copied(),
            _ => None,
        }
    }

    /// The exact class that the object has in some call, where that is known.
    pub fn class_of(&self, object: Expr) -> Option<Sym> {
        match (self.type_made(object), object.op()) {
            (Some(Ty::Class(class)), _) => Some(class.name),
            (_, Op::Read(field)) => self.field_classes.get(&field.key).copied(),
            _ => None,
        }
    }
}
