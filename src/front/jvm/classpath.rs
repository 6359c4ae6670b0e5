//! Where classes that are not input come from: the class path, then the JDK. Each is read only when it is asked for.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::archive::{Entry, Listing};
use super::image::Image;
use crate::error::{Error, Result, suggestion};
use crate::files;
use crate::order::Order;
use crate::warnings::warn;

/// Where the JDK has classes, so that a missing library does not cost a search of every module.
const JDK_PACKAGES: [&str; 9] =
    ["java.", "javax.", "jdk.", "sun.", "com.sun.", "org.w3c.", "org.xml.", "org.ietf.", "netscape."];

/// A name that ends so is a file's, though it starts like a module's.
const FILE_EXTENSIONS: [&str; 9] = ["jar", "jmod", "war", "aar", "zip", "class", "imp", "sil", "pi"];
const INSTALL: &str = "install a full JDK, as with `apt install default-jdk-headless`, or set JAVA_HOME to one";

type Index = FxHashMap<String, Entry>;

enum Root {
    Folder(PathBuf),
    Archive(Index),
}

pub struct Jdk {
    /// `java.base` comes first.
    parts: Vec<(PathBuf, OnceLock<Index>)>,
    /// Its feature version, such as 17.
    pub release: u32,
}

pub struct ClassPath {
    roots: Vec<Root>,
    /// The full paths of its archives.
    opened: FxHashSet<PathBuf>,
    pub jdk: Option<Jdk>,
}

fn index(classes: Vec<(String, Entry)>) -> Index {
    classes.into_iter().rev().collect()
}

impl Jdk {
    /// `JAVA_HOME` if it holds one, else the home of the `java` on the path.
    pub fn find() -> Option<Jdk> {
        let on_path = || Jdk::at(files::on_path("java")?.canonicalize().ok()?.parent()?.parent()?);
        std::env::var_os("JAVA_HOME")
            .filter(|home| !home.is_empty())
            .and_then(|home| Jdk::at(Path::new(&home)))
            .or_else(on_path)
    }

    fn at(home: &Path) -> Option<Jdk> {
        let mut parts = files::entries(&home.join("jmods")).unwrap_or_default();
        parts.order_by_key(|path| !path.ends_with("java.base.jmod"));
        if parts.is_empty() {
            parts.push(
                ["lib/modules", "lib/rt.jar", "jre/lib/rt.jar"]
                    .iter()
                    .map(|file| home.join(file))
                    .find(|path| path.is_file())?,
            );
        }
        let text = std::fs::read_to_string(home.join("release")).unwrap_or_default();
        let version = text.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""));
        let release = version.and_then(|version| version.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok());
        Some(Jdk {
            parts: parts.into_iter().map(|path| (path, OnceLock::new())).collect(),
            release: release.unwrap_or(0),
        })
    }

    /// The file of the module with this name, such as `java.base`. `None` for a name that is not meant as a module's.
    pub fn module(jdk: Option<&Jdk>, name: &Path) -> Result<Option<PathBuf>> {
        let parts = jdk.iter().flat_map(|jdk| &jdk.parts).map(|(path, _)| path);
        let modules: Vec<&PathBuf> = parts.filter(|path| files::extension(path) == "jmod").collect();
        if let Some(&file) = modules.iter().find(|path| path.file_stem() == Some(name.as_os_str())) {
            return Ok(Some(file.clone()));
        }
        let text = name.to_string_lossy();
        let is_file_name =
            text.contains(std::path::is_separator) || FILE_EXTENSIONS.contains(&&*files::extension(name));
        if is_file_name || !["java.", "jdk."].iter().any(|start| text.starts_with(start)) {
            return Ok(None);
        }
        let cause = match jdk {
            None => format!(
                "this names a module of the JDK, but no JDK was found through JAVA_HOME or the `java` on the path; {INSTALL}"
            ),
            Some(_) if modules.is_empty() => {
                format!("this names a module of the JDK, but the Java that was found has no `jmods` folder; {INSTALL}")
            }
            Some(_) => {
                let hint = suggestion(&text, modules.iter().filter_map(|path| path.file_stem()?.to_str()));
                format!("there is no such file, and the JDK has no such module{hint}")
            }
        };
        Err(Error::invalid(name.display(), cause))
    }

    /// The parts that may hold the class, each listed only when it is reached.
    fn indexes(&self, class: &str) -> impl Iterator<Item = &Index> {
        let open = |path: &Path| {
            if path.ends_with("modules") {
                Image::classes(path)
            } else {
                Listing::on_demand(path).map(|listing| listing.classes)
            }
        };
        let may_hold = JDK_PACKAGES.iter().any(|package| class.starts_with(package));
        let parts = self.parts.iter().filter(move |_| may_hold);
        parts.map(move |(path, classes)| classes.get_or_init(|| index(open(path).unwrap_or_default())))
    }

    fn entry(&self, name: &str) -> Option<Entry> {
        self.indexes(name).find_map(|classes| classes.get(name).cloned())
    }

    pub fn names_near(&self, class: &str) -> Vec<String> {
        self.indexes(class).flat_map(Index::keys).cloned().collect()
    }
}

/// Adds the names of the classes below a folder that stands for the package.
fn list_folder(folder: &Path, package: &str, seen: &mut Vec<PathBuf>, names: &mut Vec<String>) {
    // A link may lead back to a folder above.
    let Some(real) = folder.canonicalize().ok().filter(|real| !seen.contains(real)) else { return };
    seen.push(real);
    for path in files::entries(folder).unwrap_or_default() {
        let name = format!("{package}{}", path.file_stem().unwrap_or_default().to_string_lossy());
        if path.is_dir() {
            list_folder(&path, &format!("{name}."), seen, names);
        } else if files::extension(&path) == "class" {
            names.push(name);
        }
    }
    seen.pop();
}

impl ClassPath {
    /// An entry is an archive or a folder of classes. `DIR/*`, and a folder with archives in it, add those archives.
    pub fn new(entries: &[PathBuf], jdk: Option<Jdk>) -> Result<ClassPath> {
        let mut class_path = ClassPath { roots: Vec::new(), opened: FxHashSet::default(), jdk };
        for entry in entries {
            let entry = match entry.parent() {
                Some(folder) if entry.ends_with("*") => Path::new(".").join(folder).components().collect(),
                _ => entry.clone(),
            };
            let mut archives = vec![entry.clone()];
            if !entry.try_exists().map_err(Error::io(&entry))? {
                warn(format!("{}: this entry of the class path does not exist", entry.display()));
                continue;
            } else if entry.is_dir() {
                archives = files::entries(&entry)?;
                archives.retain(|path| super::archive::EXTENSIONS.contains(&&*files::extension(path)));
                class_path.roots.push(Root::Folder(entry));
            }
            for archive in archives {
                let named = class_path.add_archive(&archive)?;
                class_path.follow(named);
            }
        }
        Ok(class_path)
    }

    /// Gives what its manifest names.
    fn add_archive(&mut self, path: &Path) -> Result<Vec<PathBuf>> {
        if !self.opened.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
            return Ok(Vec::new());
        }
        let listing = Listing::of(path, self.release())?;
        self.roots.push(Root::Archive(index(listing.classes)));
        Ok(listing.class_path)
    }

    /// Adds what a manifest names, each entry followed by what its own manifest names.
    pub fn follow(&mut self, mut pending: Vec<PathBuf>) {
        pending.reverse();
        while let Some(entry) = pending.pop() {
            if entry.is_dir() {
                self.roots.push(Root::Folder(entry));
                continue;
            }
            match self.add_archive(&entry) {
                Ok(named) => pending.extend(named.into_iter().rev()),
                Err(error) => warn(format!("{error}; a manifest's Class-Path names it")),
            }
        }
    }

    /// Every class that it holds, the JDK's aside, in order.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for root in &self.roots {
            match root {
                Root::Archive(classes) => names.extend(classes.keys().cloned()),
                Root::Folder(folder) => list_folder(folder, "", &mut Vec::new(), &mut names),
            }
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    pub fn release(&self) -> u32 {
        self.jdk.as_ref().map_or(0, |jdk| jdk.release)
    }

    pub fn entry(&self, name: &str) -> Option<Entry> {
        self.find(name).map(|(_, entry)| entry).or_else(|| self.jdk.as_ref()?.entry(name))
    }

    /// The class and the position of the entry that has it, the JDK aside.
    pub fn find(&self, name: &str) -> Option<(usize, Entry)> {
        let in_root = |root: &Root| match root {
            Root::Archive(classes) => classes.get(name).cloned(),
            // A name from a damaged class must not lead out of the folder.
            Root::Folder(_) if name.split('.').any(|part| part.is_empty() || part.contains(['/', '\\', ':'])) => None,
            Root::Folder(folder) => {
                Some(folder.join(name.replace('.', "/") + ".class")).filter(|path| path.is_file()).map(Entry::File)
            }
        };
        self.roots.iter().enumerate().find_map(|(at, root)| Some((at, in_root(root)?)))
    }
}
