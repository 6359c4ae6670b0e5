//! What a platform decides: where its classes are, what its library calls things, and how its source reads.

use std::sync::Arc;

use super::code::{ClassFile, Method, Selector, TypeRef};
use crate::error::Result;
use crate::expr::{Sym, Ty};
use crate::facts::{Kind, Language};

pub trait ManagedPlatform: Send + Sync {
    fn library(&self) -> &Library;

    /// Where a class is that is no input. `None` if it is nowhere.
    fn locate(&self, class: &str) -> Option<Home>;

    /// Reads such a class, if it is there.
    fn load(&self, class: &str) -> Result<Option<ClassFile>>;

    /// The classes of the class path, and with `near` those of the runtime among which that one could be.
    fn class_names(&self, near: Option<&str>) -> Vec<String>;

    /// The method as its source would declare it.
    fn declaration(&self, method: &Method, owner: Ty, params: &[Ty], result: Ty) -> Declaration;

    /// What stands around the method in its source, as notes for its entry.
    fn surroundings(&self, method: &Method, classes: &Lookup) -> Vec<EntryNote>;
}

/// Where a class comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Input,
    Contracts,
    /// The entry at this position.
    ClassPath(usize),
    Runtime,
}

pub struct Declaration {
    /// Distinct identifiers.
    pub param_names: Vec<String>,
    pub text: String,
}

/// The other classes of the program.
pub struct Lookup<'a> {
    pub class: &'a dyn Fn(Sym) -> Option<Arc<ClassFile>>,
    pub supertypes: &'a dyn Fn(Sym) -> Vec<Sym>,
}

pub struct EntryNote {
    pub kind: &'static str,
    pub text: Sym,
}

/// The names that the shared code needs. The rules have their own, in `rules/program`.
pub struct Library {
    pub language: Language,
    /// The prefixes of the runtime's own classes.
    pub runtime_packages: &'static [&'static str],
    /// Those among them that every program has, and that no framework reaches into.
    pub core_packages: &'static [&'static str],
    /// Those that no other code may name.
    pub internal_packages: &'static [&'static str],
    /// The package of a class that a model names without one.
    pub default_package: &'static str,
    /// The built-in model files, each with its name. An observer may use those of earlier files.
    pub models: &'static [(&'static str, &'static str)],
    pub root_class: Sym,
    pub text_class: Sym,
    /// That of a class literal.
    pub type_class: Sym,
    pub enum_class: Sym,
    /// The classes of the runtime whose objects show no change.
    pub value_classes: &'static [&'static str],
    /// Those whose fields are no state of the classes below them.
    pub stateless_bases: &'static [&'static str],
    /// A private constant that class after class declares, and that no clause can mention.
    pub routine_constant: &'static str,
    /// The methods with meanings of their own, whatever state they happen to return.
    pub no_views: &'static [&'static str],
    /// The key of the observer that says that a stream of the console is closed, up to its parameters.
    pub is_closed: &'static str,
    pub exceptions: Exceptions,
    pub collections: Collections,
}

pub struct Exceptions {
    pub root: Sym,
    /// Above all that programs are meant to catch.
    pub ordinary: Sym,
    /// Above those that no method needs to declare.
    pub unchecked: Sym,
    pub failed_assertion: Sym,
    pub no_element: Sym,
    pub wrong_element: Sym,
    /// A model's call may throw these in place of what its `requires` names.
    pub unnamed: &'static [&'static str],
    /// A class whose supertypes are missing is taken for an exception where its name ends so.
    pub endings: &'static [&'static str],
    /// What a failed check of the language throws, with the superclasses below `unchecked`.
    pub of_check: fn(Kind) -> &'static [&'static str],
}

/// How code walks a collection.
pub struct Collections {
    pub iterable: Sym,
    pub collection: Sym,
    pub list: Sym,
    pub map: Sym,
    pub iterator: TypeRef,
    /// The one class of the runtime that lists its elements by walking them.
    pub lists_by_walking: Sym,
    pub start: Selector,
    pub has_next: Selector,
    pub next: Selector,
    pub to_array: Selector,
    /// It is given an array of the type to fill.
    pub to_typed_array: Selector,
    pub for_each: Selector,
    pub for_each_entry: Selector,
    /// What those two call on their action.
    pub accept: Selector,
    pub accept_entry: Selector,
    pub size: Selector,
    /// The observers that bound an index.
    pub bounds: Vec<Selector>,
    pub is_empty: Sym,
    /// The methods with these names throw where there is no element.
    pub taking: &'static [&'static str],
}

fn is_in_any(packages: &[&str], class: &str) -> bool {
    packages.iter().any(|package| class.starts_with(package))
}

impl Library {
    pub fn is_of_runtime(&self, class: &str) -> bool {
        is_in_any(self.runtime_packages, class)
    }

    pub fn is_core(&self, class: &str) -> bool {
        is_in_any(self.core_packages, class)
    }

    pub fn is_internal(&self, class: &str) -> bool {
        is_in_any(self.internal_packages, class)
    }
}

impl Exceptions {
    /// Whether a handler of this class catches an unchecked exception with these classes.
    pub fn catches(&self, handler: Sym, classes: &[&str]) -> bool {
        classes.contains(&&*handler) || [self.root, self.ordinary, self.unchecked].contains(&handler)
    }

    pub fn catches_check(&self, handler: Sym, kind: Kind) -> bool {
        self.catches(handler, (self.of_check)(kind))
    }

    pub fn includes(&self, ty: Ty) -> bool {
        let Ty::Class(class) = ty else { return false };
        class.supers.contains(&self.root)
            || class.incomplete && self.endings.iter().any(|end| class.name.ends_with(end))
    }
}
