//! The classes of a program: their types, and which field or method a reference means.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cache::Cache;
use crate::error::Error;
use crate::expr::{Class, ClassKind, OBJECT, Sym, Ty, spelling};
use crate::front::jvm::read::class::*;
use crate::front::jvm::read::classpath::ClassPath;
use crate::front::jvm::read::reader;
use crate::order::Order;
use crate::settings;

/// The JDK's own packages that modules do not export.
const INTERNAL_PACKAGES: [&str; 3] = ["jdk.internal.", "sun.", "com.sun."];
/// Damaged classes can enclose each other in a circle.
const DEEPEST: usize = 200;

/// What the models say of a class.
#[derive(Default)]
pub struct Traits {
    pub immutable: bool,
    /// Stands in where the class itself is not found.
    pub supers: Vec<Sym>,
}

#[derive(Clone)]
pub struct Method {
    pub class: Arc<ClassFile>,
    pub index: usize,
}

impl Method {
    /// Those of the class that have code.
    pub fn with_code(class: &Arc<ClassFile>) -> impl Iterator<Item = Method> {
        let indexes = (0..class.code.len()).filter(|&index| class.code[index].is_some());
        indexes.map(|index| Method { class: Arc::clone(class), index })
    }

    pub fn info(&self) -> MethodInfo {
        self.class.info.methods[self.index]
    }

    pub fn code(&self) -> Option<&Code> {
        self.class.code.get(self.index)?.as_ref()
    }

    /// Tells methods apart, at less cost than their keys.
    pub fn id(&self) -> (Sym, usize) {
        (self.class.info.name, self.index)
    }

    pub fn key(&self) -> Sym {
        let spelt = || self.class.info.key_of_method(self.info());
        self.code().map_or_else(spelt, |code| *code.key.get_or_init(spelt))
    }

    /// Whether code outside its package can call it.
    pub fn is_exported(&self, hierarchy: &Hierarchy) -> bool {
        self.info().is(flag::PUBLIC | flag::PROTECTED) && !hierarchy.class_type(self.class.info.name).is_hidden()
    }

    pub fn instructions(&self) -> &[Instruction] {
        self.code().map_or(&[], |code| &code.instructions)
    }
}

/// Where a class comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Input,
    Contracts,
    /// The entry at this position.
    ClassPath(usize),
    Jdk,
}

pub struct Hierarchy {
    /// The input, and the classes of contract files.
    given: FxHashMap<Sym, Arc<ClassFile>>,
    pub class_path: ClassPath,
    traits: FxHashMap<Sym, Traits>,
    found: Cache<Sym, Arc<OnceLock<Option<Arc<ClassFile>>>>>,
    homes: Cache<Sym, Home>,
    types: Cache<Sym, Ty>,
    by_descriptor: Cache<Sym, Ty>,
    signatures: Cache<Sym, Option<(Vec<Ty>, Ty)>>,
    pub damage: Mutex<Vec<Error>>,
}

impl Hierarchy {
    pub fn new(
        given: FxHashMap<Sym, Arc<ClassFile>>,
        class_path: ClassPath,
        traits: FxHashMap<Sym, Traits>,
    ) -> Hierarchy {
        Hierarchy {
            given,
            class_path,
            traits,
            found: Cache::default(),
            homes: Cache::default(),
            types: Cache::default(),
            by_descriptor: Cache::default(),
            signatures: Cache::default(),
            damage: Mutex::default(),
        }
    }

    pub fn report(&self, error: Error) {
        self.damage.lock().unwrap_or_else(PoisonError::into_inner).push(error);
    }

    pub fn class(&self, name: Sym) -> Option<Arc<ClassFile>> {
        let load = || {
            let entry = self.class_path.entry(&name)?;
            let read = entry
                .bytes()
                .and_then(|bytes| reader::read(&bytes).map_err(|damage| Error::invalid(entry.name(), damage.0)));
            read.map_err(|error| self.report(error)).ok().filter(|class| class.info.name == name).map(Arc::new)
        };
        self.given.get(&name).cloned().or_else(|| self.found.get(name, Arc::default).get_or_init(load).clone())
    }

    /// Takes back a search for the class that no code has asked for.
    pub fn forget_if_missing(&self, name: Sym) {
        if self.class_path.entry(&name).is_none() {
            self.found.remove(&name);
        }
    }

    /// The classes that were sought and not found. Models name classes that an older JDK lacks, and those do not count.
    pub fn missing(&self) -> Vec<Sym> {
        let is_sought = |name: Sym| !name.starts_with('[') && !name.starts_with("java.") && !name.is_empty();
        let lacking = self.found.entries().into_iter().filter(|(_, class)| class.get().is_some_and(Option::is_none));
        lacking
            .map(|(name, _)| name)
            .filter(|&name| is_sought(name) && self.class_path.entry(&name).is_none())
            .collect()
    }

    pub fn home(&self, class: Sym) -> Home {
        self.homes.get(class, || match self.given.get(&class) {
            Some(given) if given.code.is_empty() && !given.info.methods.is_empty() => Home::Contracts,
            Some(_) => Home::Input,
            None => self.class_path.find(&class).map_or(Home::Jdk, |found| Home::ClassPath(found.0)),
        })
    }

    /// Whether code of the first class may use that of the second. A contract file has no code, so a library's is never
    /// used for another. That keeps the results with `--contracts` the same as with `--classpath`.
    pub fn is_at_hand(&self, user: Sym, class: Sym) -> bool {
        [Home::Jdk, self.home(user)].contains(&self.home(class))
    }

    /// The classes of the input and the class path, and those of the JDK if this one could be there.
    pub fn names_near(&self, class: &str) -> Vec<String> {
        let in_jdk = self.class_path.jdk.iter().flat_map(|jdk| jdk.names_near(class));
        self.given.keys().map(Sym::to_string).chain(self.class_path.names()).chain(in_jdk).collect()
    }

    /// The class and its superclasses, as far as they are found.
    pub fn chain(&self, name: Sym) -> impl Iterator<Item = Arc<ClassFile>> {
        std::iter::successors(self.class(name), |class| self.class(class.info.superclass?))
            .take(settings::current().hierarchy_depth.get())
    }

    /// Whether the class has superclasses beyond its chain.
    pub fn is_too_deep(&self, name: Sym) -> bool {
        let top = self.chain(name).nth(settings::current().hierarchy_depth.get() - 1);
        top.is_some_and(|class| class.info.superclass.is_some())
    }

    pub fn class_type(&self, name: Sym) -> Ty {
        self.types.get(name, || {
            let (mut supers, mut incomplete, mut at) = (vec![name], false, 0);
            while let Some(&next) = supers.get(at) {
                let direct = match (self.class(next), self.traits.get(&next)) {
                    (Some(class), _) => class.info.superclass.iter().chain(&class.info.interfaces).copied().collect(),
                    (None, traits) => {
                        incomplete = true;
                        traits.map(|traits| traits.supers.clone()).unwrap_or_default()
                    }
                };
                for found in direct.into_iter().filter(|found| &**found != OBJECT) {
                    supers.extend((!supers.contains(&found)).then_some(found));
                }
                at += 1;
            }
            supers.swap_remove(0);
            supers.sort_unstable();
            let (source_name, nameable) = self.source_name(name, 0);
            // Without a JDK, its classes are still there for callers.
            let lacking = incomplete
                && [name]
                    .iter()
                    .chain(&supers)
                    .any(|class| !class.starts_with("java.") && self.class(*class).is_none());
            let immutable = self.traits.get(&name).is_some_and(|traits| traits.immutable);
            let class = self.class(name);
            let info = class.as_ref().map(|class| &class.info);
            Ty::class(Class {
                name,
                source_name: Sym::new(&source_name),
                supers,
                incomplete,
                hidden: !nameable || lacking,
                immutable,
                kind: class.as_ref().map_or(ClassKind::Unknown, |class| self.kind_of(class)),
                distinct_fields: !incomplete && self.has_distinct_fields(name),
                constants: info.and_then(constants).unwrap_or_default(),
                exposed: if incomplete { Vec::new() } else { self.exposed_fields(name) },
            })
        })
    }

    fn kind_of(&self, class: &Arc<ClassFile>) -> ClassKind {
        let (info, is_leaf) = (&class.info, self.subclasses(class).is_some_and(|below| below.is_empty()));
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
        for class in self.chain(name) {
            if below.is_empty() && class.info.is(flag::ABSTRACT | flag::INTERFACE) {
                break;
            }
            let is_inherited =
                |getter: Sym, field: Sym| below.iter().all(|subclass| subclass.info.keeps_getter(getter, field));
            let shown = class.info.fields.iter().filter(|field| {
                class
                    .info
                    .getter(field)
                    .is_some_and(|getter| getter.overridable && is_inherited(getter.name, field.name))
            });
            exposed.extend(shown.map(|field| class.info.key_of(field)));
            below.push(class);
        }
        exposed
    }

    fn has_distinct_fields(&self, name: Sym) -> bool {
        let mut seen = FxHashSet::default();
        let mut is_first = |field: &FieldInfo| seen.insert(field.name) || is_serial(field);
        self.chain(name).all(|class| class.info.fields.iter().all(&mut is_first)) && !self.is_too_deep(name)
    }

    /// The name in source, and whether any caller can use it.
    fn source_name(&self, name: Sym, depth: usize) -> (String, bool) {
        let Some(class) = self.class(name).filter(|_| depth < DEEPEST) else {
            return (name.replace('$', "."), !name.contains('$') && name.split('.').all(spelling::is_java_identifier));
        };
        let public = class.info.is(flag::PUBLIC) && !class.info.is(flag::SYNTHETIC);
        match class.info.nested {
            Some((outer, simple)) if !simple.is_empty() => {
                let (outer, nameable) = self.source_name(outer, depth + 1);
                (format!("{outer}.{simple}"), nameable && public && spelling::is_java_identifier(&simple))
            }
            Some(_) => (name.to_string(), false),
            None => {
                let exported = !INTERNAL_PACKAGES.iter().any(|package| name.starts_with(package));
                (name.to_string(), public && exported && name.split('.').all(spelling::is_java_identifier))
            }
        }
    }

    /// The type of a field descriptor, or of `V`.
    pub fn ty(&self, descriptor: &str) -> Ty {
        match descriptor.as_bytes() {
            &[letter] => primitive(letter.into()).unwrap_or(Ty::Void),
            [b'[', ..] => self.ty(&descriptor[1..]).array(),
            [b'L', .., b';'] => self.class_type(Sym::new(&descriptor[1..descriptor.len() - 1].replace('/', "."))),
            _ => Ty::Void,
        }
    }

    /// The types of the parameters and of the result in a method's descriptor.
    pub fn signature(&self, descriptor: Sym) -> Option<(Vec<Ty>, Ty)> {
        self.signatures.get(descriptor, || {
            let (params, result) = split_descriptor(&descriptor)?;
            Some((params.into_iter().map(|param| self.ty(param)).collect(), self.ty(result)))
        })
    }

    pub fn known_ty(&self, descriptor: Sym) -> Ty {
        self.by_descriptor.get(descriptor, || self.ty(&descriptor))
    }

    /// The class that declares the field, and the field's index there.
    pub fn field(&self, reference: Reference) -> Option<(Arc<ClassFile>, usize)> {
        let declared = |class: Arc<ClassFile>| {
            let index = class
                .info
                .fields
                .iter()
                .position(|field| field.name == reference.name && field.descriptor == reference.descriptor)?;
            Some((class, index))
        };
        let with_interfaces = |class: Arc<ClassFile>| {
            let direct =
                class.info.interfaces.iter().flat_map(|&interface| [vec![interface], self.supers(interface)].concat());
            declared(Arc::clone(&class)).or_else(|| direct.filter_map(|name| self.class(name)).find_map(declared))
        };
        self.chain(reference.class).find_map(with_interfaces)
    }

    pub fn supers(&self, name: Sym) -> Vec<Sym> {
        if let Ty::Class(class) = self.class_type(name) { class.supers.clone() } else { Vec::new() }
    }

    /// The method that an object of exactly this class runs, or that a static call means.
    pub fn method(&self, class: Sym, name: Sym, descriptor: Sym) -> Option<Method> {
        let declared = |class: Arc<ClassFile>| class.info.method(name, descriptor).map(|index| Method { class, index });
        if &*name == CONSTRUCTOR {
            return declared(self.class(class)?);
        }
        self.chain(class).find_map(declared).or_else(|| {
            let Ty::Class(ty) = self.class_type(class) else { return None };
            let missing = |name: &Sym| self.class(*name).is_none() && !name.starts_with("java.");
            let interfaces =
                ty.supers.iter().filter_map(|&name| self.class(name)).filter(|class| class.info.is(flag::INTERFACE));
            let found: Vec<Method> = interfaces
                .filter_map(declared)
                .filter(|method| !method.info().is(flag::STATIC | flag::PRIVATE))
                .collect();
            let is_overridden = |method: &&Method| {
                found.iter().any(|other| self.supers(other.class.info.name).contains(&method.class.info.name))
            };
            let mut defaults =
                found.iter().filter(|method| !is_overridden(method) && !method.info().is(flag::ABSTRACT));
            let unsure = ty.incomplete && (self.class_path.jdk.is_none() || ty.supers.iter().any(missing));
            defaults.next().filter(|_| defaults.next().is_none() && !unsure && !self.is_too_deep(class)).cloned()
        })
    }
}

/// A private constant that class after class declares, and that no clause can mention.
fn is_serial(field: &FieldInfo) -> bool {
    &*field.name == "serialVersionUID" && field.flags & flag::STATIC != 0
}

/// The names of an enum's constants, if each ordinal is known.
fn constants(class: &ClassInfo) -> Option<Vec<Sym>> {
    let mut constants: Vec<&FieldInfo> = class.fields.iter().filter(|field| field.flags & flag::ENUM != 0).collect();
    constants.order_by_key(|field| field.ordinal);
    constants.iter().zip(0..).map(|(field, at)| (field.ordinal == Some(at)).then_some(field.name)).collect()
}
