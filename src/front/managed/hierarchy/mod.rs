//! The classes of a program: their types, and which field or method a reference means.

mod dispatch;
mod loaded;
pub mod rows;
mod types;

use std::sync::Arc;

pub use dispatch::{Dispatcher, Receiver};
pub use loaded::{Family, LoadedClasses};
pub use types::{ClassTraits, Types};

use super::code::{ClassFile, FieldInfo, FieldRef, Method, MethodRef};
use super::platform::Library;
use crate::expr::Sym;
use crate::settings::Settings;

pub struct Hierarchy {
    pub classes: Arc<LoadedClasses>,
    pub types: Arc<Types>,
    pub methods: Dispatcher,
}

/// A field in the class that declares it.
#[derive(Clone)]
pub struct DeclaredField {
    pub class: Arc<ClassFile>,
    pub index: usize,
}

impl DeclaredField {
    pub fn info(&self) -> &FieldInfo {
        &self.class.info.fields[self.index]
    }

    pub fn owner(&self) -> Sym {
        self.class.info.name
    }

    pub fn key(&self) -> Sym {
        self.class.info.key_of(self.info())
    }
}

impl Hierarchy {
    pub fn new(types: Types) -> Hierarchy {
        let types = Arc::new(types);
        Hierarchy { classes: Arc::clone(&types.classes), methods: Dispatcher::new(Arc::clone(&types)), types }
    }

    pub fn library(&self) -> &Library {
        self.classes.library()
    }

    pub fn settings(&self) -> &'static Settings {
        self.classes.settings
    }

    pub fn is_of_runtime(&self, class: Sym) -> bool {
        self.library().is_of_runtime(&class)
    }

    /// The method that the reference means in the class that it names.
    pub fn method(&self, reference: MethodRef) -> Option<Method> {
        self.methods.select(reference.class, reference.selector)
    }

    /// A field is sought in a class, then in its interfaces, then in its superclass.
    pub fn field(&self, reference: FieldRef) -> Option<DeclaredField> {
        let declared_in = |class: Arc<ClassFile>| {
            let index = class.info.field(reference.name, reference.ty)?;
            Some(DeclaredField { class, index })
        };
        for class in self.classes.chain(reference.class) {
            if let Some(field) = declared_in(Arc::clone(&class)) {
                return Some(field);
            }
            for &interface in &class.info.interfaces {
                let names = [interface].into_iter().chain(self.types.supers(interface));
                if let Some(field) = names.filter_map(|name| self.classes.get(name)).find_map(declared_in) {
                    return Some(field);
                }
            }
        }
        None
    }
}
