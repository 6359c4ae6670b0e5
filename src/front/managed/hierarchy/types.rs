//! The types of terms, from the types that code names.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::loaded::LoadedClasses;
use crate::cache::Cache;
use crate::expr::{Class, ClassKind, Sym, Ty};
use crate::front::managed::code::{ClassFile, ClassInfo, FieldInfo, Method, Signature, TypeRef, TypeShape, flag};
use crate::order::Order;
use crate::platform::notation::is_identifier;

/// Damaged classes can enclose each other in a circle.
const DEEPEST_NESTING: usize = 200;

/// What the models say of a class.
#[derive(Default)]
pub struct ClassTraits {
    pub immutable: bool,
    /// Stands in where the class itself is not found.
    pub supers: Vec<Sym>,
}

pub struct Types {
    pub(super) classes: Arc<LoadedClasses>,
    traits: FxHashMap<Sym, ClassTraits>,
    of_classes: Cache<Sym, Ty>,
}

/// A class's name in source.
struct SourceName {
    text: String,
    /// Any caller can use it.
    is_public: bool,
}

impl Types {
    pub fn new(classes: LoadedClasses, traits: FxHashMap<Sym, ClassTraits>) -> Types {
        Types { classes: Arc::new(classes), traits, of_classes: Cache::default() }
    }

    pub fn of(&self, ty: TypeRef) -> Ty {
        match ty.shape() {
            TypeShape::Primitive(primitive) => primitive,
            TypeShape::Class(name) => self.class(name),
            TypeShape::Array(element) => self.of(element).array(),
        }
    }

    pub fn params(&self, signature: Signature) -> Vec<Ty> {
        signature.params().iter().map(|&param| self.of(param)).collect()
    }

    pub fn class(&self, name: Sym) -> Ty {
        self.of_classes.get(name, || Ty::class(self.describe(name)))
    }

    /// All proper supertypes but the root.
    pub fn supers(&self, name: Sym) -> Vec<Sym> {
        if let Ty::Class(class) = self.class(name) { class.supers.clone() } else { Vec::new() }
    }

    /// Whether the first class is the second or below it, with no search for the second.
    pub fn is_below(&self, class: Sym, above: Sym) -> bool {
        matches!(self.class(class), Ty::Class(below) if class == above || below.supers.contains(&above))
    }

    /// Whether code outside its package can call the method.
    pub fn is_exported(&self, method: &Method) -> bool {
        method.is(flag::PUBLIC | flag::PROTECTED) && !self.class(method.owner()).is_hidden()
    }

    /// Whether no change to a value of the type can show, judging by so many levels of its fields.
    pub fn is_value(&self, ty: Ty, depth: usize) -> bool {
        let (Ty::Class(class), library) = (ty, self.classes.library()) else { return !ty.is_reference() };
        if library.is_of_runtime(&class.name) || depth == 0 || class.incomplete {
            return library.value_classes.contains(&&*class.name);
        }
        let is_settled = |field: &FieldInfo| {
            field.is(flag::STATIC) || field.is(flag::FINAL) && self.is_value(self.of(field.ty), depth - 1)
        };
        let is_stateless = |part: &ClassFile| library.stateless_bases.contains(&&*part.info.name);
        ty.is_final()
            && self.classes.chain(class.name).all(|part| is_stateless(&part) || part.info.fields.iter().all(is_settled))
    }

    fn describe(&self, name: Sym) -> Class {
        let mut supers = self.with_supers(name);
        let missing: Vec<Sym> = supers.iter().copied().filter(|&class| self.classes.get(class).is_none()).collect();
        supers.swap_remove(0);
        supers.sort_unstable();
        let (incomplete, source_name) = (!missing.is_empty(), self.source_name(name, 0));
        // Without a runtime, its core classes are still there for callers.
        let callers_lack_some = missing.iter().any(|class| !self.classes.library().is_core(class));
        let class = self.classes.get(name);
        Class {
            name,
            source_name: Sym::new(&source_name.text),
            supers,
            incomplete,
            hidden: !source_name.is_public || callers_lack_some,
            immutable: self.traits.get(&name).is_some_and(|traits| traits.immutable),
            kind: class.as_ref().map_or(ClassKind::Unknown, |class| self.kind_of(class)),
            distinct_fields: !incomplete && self.has_distinct_fields(name),
            constants: class.and_then(|class| constants(&class.info)).unwrap_or_default(),
            exposed: if incomplete { Vec::new() } else { self.exposed_fields(name) },
        }
    }

    /// The class, and then its supertypes but the root.
    fn with_supers(&self, name: Sym) -> Vec<Sym> {
        let (mut found, mut at) = (vec![name], 0);
        while let Some(&next) = found.get(at) {
            let direct = match (self.classes.get(next), self.traits.get(&next)) {
                (Some(class), _) => class.info.direct_supers().collect(),
                (None, Some(traits)) => traits.supers.clone(),
                (None, None) => Vec::new(),
            };
            for above in direct {
                if above != self.classes.library().root_class && !found.contains(&above) {
                    found.push(above);
                }
            }
            at += 1;
        }
        found
    }

    fn kind_of(&self, class: &Arc<ClassFile>) -> ClassKind {
        let (info, is_leaf) = (&class.info, self.classes.subclasses(class).is_some_and(|below| below.is_empty()));
        match info {
            _ if info.is(flag::FINAL) || is_leaf && !info.is(flag::ABSTRACT) => ClassKind::Final,
            _ if info.is(flag::ENUM) || !info.permits.is_empty() => ClassKind::Unknown,
            _ if info.is(flag::INTERFACE) => ClassKind::Interface,
            _ => ClassKind::Open,
        }
    }

    /// The fields whose overridable getters this class inherits as they are. An abstract class has no objects.
    fn exposed_fields(&self, name: Sym) -> Vec<Sym> {
        let (mut exposed, mut below) = (Vec::new(), Vec::<Arc<ClassFile>>::new());
        for class in self.classes.chain(name) {
            if below.is_empty() && class.info.is(flag::ABSTRACT | flag::INTERFACE) {
                break;
            }
            for field in &class.info.fields {
                if let Some(getter) = class.info.getter(field)
                    && getter.overridable
                    && below.iter().all(|subclass| subclass.info.keeps_getter(getter.name, field.name))
                {
                    exposed.push(class.info.key_of(field));
                }
            }
            below.push(class);
        }
        exposed
    }

    fn has_distinct_fields(&self, name: Sym) -> bool {
        let mut seen = FxHashSet::default();
        for class in self.classes.chain(name) {
            for field in &class.info.fields {
                let is_routine = field.is(flag::STATIC) && &*field.name == self.classes.library().routine_constant;
                if !seen.insert(field.name) && !is_routine {
                    return false;
                }
            }
        }
        !self.classes.is_too_deep(name)
    }

    fn source_name(&self, name: Sym, depth: usize) -> SourceName {
        let is_spellable = name.split('.').all(is_identifier);
        let class = match self.classes.get(name) {
            Some(class) if depth < DEEPEST_NESTING => class,
            _ => return SourceName { text: name.replace('$', "."), is_public: !name.contains('$') && is_spellable },
        };
        let is_public = class.info.is(flag::PUBLIC) && !class.info.is(flag::SYNTHETIC);
        match class.info.nested {
            Some((outer, simple)) if !simple.is_empty() => {
                let outer = self.source_name(outer, depth + 1);
                let is_public = is_public && outer.is_public && is_identifier(&simple);
                SourceName { text: format!("{}.{simple}", outer.text), is_public }
            }
            Some(_) => SourceName { text: name.to_string(), is_public: false },
            None => {
                let is_public = is_public && is_spellable && !self.classes.library().is_internal(&name);
                SourceName { text: name.to_string(), is_public }
            }
        }
    }
}

/// The names of an enum's constants, if each ordinal is known.
fn constants(class: &ClassInfo) -> Option<Vec<Sym>> {
    let mut constants: Vec<&FieldInfo> = class.fields.iter().filter(|field| field.is(flag::ENUM)).collect();
    constants.order_by_key(|field| field.ordinal);
    constants.iter().zip(0..).map(|(field, at)| (field.ordinal == Some(at)).then_some(field.name)).collect()
}
