//! The JVM as a platform of managed code: its archives, its class files, and the idioms of its compilers and library.

pub mod archive;
pub mod classpath;
mod declaration;
mod idioms;
mod image;
mod instructions;
mod library;
mod manifest;
mod parameters;
mod pool;
mod reader;
mod source_map;
mod surroundings;
mod window;

use archive::Entry;
use classpath::ClassPath;
use surroundings::Surroundings;

use super::Diagnostics;
use super::managed::Input;
use super::managed::code::{ClassFile, Method};
use super::managed::platform::{Declaration, EntryNote, Home, Library, Lookup, ManagedPlatform};
use crate::error::{Error, Result};
use crate::expr::Ty;
use crate::parallel;

const NO_JDK: &str = "no JDK was found through JAVA_HOME or the `java` on the path, \
                      so calls into the JDK are unknown except for its models";

struct Jvm {
    library: Library,
    class_path: ClassPath,
    surroundings: Surroundings,
}

/// Decodes the class files of the input.
pub fn read(entries: &[Entry], class_path: ClassPath, diagnostics: &mut Diagnostics) -> Input {
    let (library, mut classes) = (library::jdk(), Vec::with_capacity(entries.len()));
    for class in parallel::map(entries, read_entry) {
        match class {
            Ok(class) => classes.push(class),
            Err(error) => diagnostics.damage.push(error),
        }
    }
    if class_path.jdk.is_none() && classes.iter().all(|class| class.info.name != library.root_class) {
        diagnostics.notes.push(NO_JDK.to_owned());
    }
    Input { platform: Box::new(Jvm { library, class_path, surroundings: Surroundings::default() }), classes }
}

fn read_entry(entry: &Entry) -> Result<ClassFile> {
    reader::read(&entry.bytes()?).map_err(|damage| Error::invalid(entry.name(), damage.cause))
}

impl ManagedPlatform for Jvm {
    fn library(&self) -> &Library {
        &self.library
    }

    fn locate(&self, class: &str) -> Option<Home> {
        match self.class_path.find(class) {
            Some((position, _)) => Some(Home::ClassPath(position)),
            None => self.class_path.entry(class).map(|_| Home::Runtime),
        }
    }

    fn load(&self, class: &str) -> Result<Option<ClassFile>> {
        self.class_path.entry(class).as_ref().map(read_entry).transpose()
    }

    fn class_names(&self, near: Option<&str>) -> Vec<String> {
        let mut names = self.class_path.names();
        if let (Some(jdk), Some(class)) = (&self.class_path.jdk, near) {
            names.extend(jdk.names_near(class));
        }
        names
    }

    fn declaration(&self, method: &Method, owner: Ty, params: &[Ty], result: Ty) -> Declaration {
        declaration::of(method, owner, params, result)
    }

    fn surroundings(&self, method: &Method, classes: &Lookup) -> Vec<EntryNote> {
        self.surroundings.notes(method, classes)
    }
}
