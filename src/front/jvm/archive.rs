//! Finds the class files in jars, jmods and the archives inside them.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use zip::ZipArchive;

use super::image::Image;
use super::manifest::Manifest;
use super::window::Window;
use crate::error::{Error, Result};
use crate::order::Order;
use crate::syntax::source::read_bytes;
use crate::{files, limits};

pub const EXTENSIONS: [&str; 6] = ["jar", "jmod", "war", "ear", "aar", "zip"];
const VERSIONS: &str = "META-INF/versions/";

pub struct Archive {
    name: String,
    zip: ZipArchive<Window>,
}

/// A class file that has not been read yet.
#[derive(Clone)]
pub enum Entry {
    File(PathBuf),
    Zipped(Arc<Archive>, usize),
    Imaged(Arc<Image>, u64, u64),
}

impl Entry {
    pub fn bytes(&self) -> Result<Vec<u8>> {
        match self {
            Entry::File(path) => read_bytes(path, limits::CLASS_BYTES),
            Entry::Zipped(archive, index) => archive.unpack(*index, limits::CLASS_BYTES),
            Entry::Imaged(image, offset, size) => image.read(*offset, *size),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Entry::File(path) => path.display().to_string(),
            Entry::Zipped(archive, index) => archive.entry_name(*index),
            Entry::Imaged(image, ..) => image.path.display().to_string(),
        }
    }
}

impl Archive {
    fn entry_name(&self, index: usize) -> String {
        format!("{}!/{}", self.name, self.path_of(index))
    }

    fn path_of(&self, index: usize) -> String {
        self.zip.name_for_index(index).and_then(Result::ok).unwrap_or_default().replace('\\', "/")
    }

    fn unpack(&self, index: usize, limit: u64) -> Result<Vec<u8>> {
        let fail = |cause: String| Error::invalid(self.entry_name(index), cause);
        let mut zip = self.zip.clone();
        let file = zip.by_index(index).map_err(|error| fail(error.to_string()))?;
        let size = file.size();
        if size > limit {
            return Err(fail(format!("it unpacks to more than the limit of {} MiB", limit >> 20)));
        }
        let mut bytes = Vec::with_capacity(size.min(1 << 20) as usize + 1);
        file.take(size + 1).read_to_end(&mut bytes).map_err(|error| fail(error.to_string()))?;
        if bytes.len() as u64 > size {
            Err(fail("it unpacks to more than its stated size".to_owned()))
        } else {
            Ok(bytes)
        }
    }
}

/// The classes of some archives, each under the name that its path gives it.
#[derive(Default)]
pub struct Listing {
    pub classes: Vec<(String, Entry)>,
    /// The inner archives that could not be read.
    pub damage: Vec<Error>,
    /// What the manifest's `Class-Path` names, as far as it exists.
    pub class_path: Vec<PathBuf>,
    unpacked: u64,
}

impl Listing {
    /// Of the versions in a multi-release jar, it takes those that Java `release` would.
    pub fn of(path: &Path, release: u32) -> Result<Listing> {
        Listing::read(path, Window::in_memory(read_bytes(path, limits::ARCHIVE_BYTES)?), release)
    }

    /// For one of the few large archives of which only some classes will be wanted.
    pub fn on_demand(path: &Path) -> Result<Listing> {
        Listing::read(path, File::open(path).and_then(Window::on_disk).map_err(Error::io(path))?, 0)
    }

    fn read(path: &Path, content: Window, release: u32) -> Result<Listing> {
        let mut listing = Listing::default();
        listing.add(path.display().to_string(), content, release, 0)?;
        Ok(listing)
    }

    fn add(&mut self, name: String, content: Window, release: u32, depth: usize) -> Result<()> {
        let opened = ZipArchive::new(content);
        let zip = opened.map_err(|error| Error::invalid(&name, format!("not a readable archive: {error}")))?;
        let archive = Arc::new(Archive { name, zip: zip.clone() });
        let manifest = zip
            .index_for_name("META-INF/MANIFEST.MF")
            .and_then(|index| archive.unpack(index, limits::CLASS_BYTES).ok());
        let manifest = Manifest::parse(&manifest.unwrap_or_default());
        let multi_release = manifest.is_multi_release();
        if depth == 0 {
            self.class_path = manifest.class_path(Path::new(&archive.name));
        }
        let (mut chosen, mut inner) = (FxHashMap::<String, (u32, usize)>::default(), Vec::new());
        for index in 0..zip.len() {
            let path = archive.path_of(index);
            let Some(extension) = code_extension(&path) else { continue };
            self.unpacked = self.unpacked.saturating_add(zip.by_index_data(index).map_or(0, |file| file.size()));
            if self.unpacked > limits::UNPACKED_BYTES {
                return Err(Error::invalid(
                    &archive.name,
                    format!("it unpacks to more than the limit of {} GiB", limits::UNPACKED_BYTES >> 30),
                ));
            }
            let versioned = path
                .strip_prefix(VERSIONS)
                .and_then(|rest| rest.split_once('/'))
                .and_then(|(version, rest)| Some((version.parse().ok()?, rest)));
            match versioned.unwrap_or((0, &path)) {
                _ if extension != "class" && is_tool(&archive.name, &path) => {}
                _ if extension != "class" => inner.push(index),
                (version, _) if version > 0 && (!multi_release || version > release) => {}
                (version, path) => {
                    let (newest, position) = chosen.entry(class_name(path)).or_insert((version, index));
                    if version > *newest {
                        (*newest, *position) = (version, index);
                    }
                }
            }
        }
        let mut chosen: Vec<_> = chosen.into_iter().collect();
        chosen.order_by_key(|&(_, (_, index))| index);
        self.classes
            .extend(chosen.into_iter().map(|(name, (_, index))| (name, Entry::Zipped(Arc::clone(&archive), index))));
        for index in inner {
            match self.add_inner(&archive, index, release, depth + 1) {
                Err(error) if self.unpacked > limits::UNPACKED_BYTES => return Err(error),
                other => self.damage.extend(other.err()),
            }
        }
        Ok(())
    }

    fn add_inner(&mut self, outer: &Archive, index: usize, release: u32, depth: usize) -> Result<()> {
        let name = outer.entry_name(index);
        if depth > limits::ARCHIVE_NESTING {
            return Err(Error::invalid(
                name,
                format!("archives nest deeper than the limit of {}", limits::ARCHIVE_NESTING),
            ));
        }
        self.add(name, Window::in_memory(outer.unpack(index, limits::ARCHIVE_BYTES)?), release, depth)
    }
}

/// That of an entry which may hold code.
fn code_extension(path: &str) -> Option<String> {
    let is_resource_fork = path.starts_with("__MACOSX/") || path.contains("/._") || path.starts_with("._");
    let has_no_code = is_resource_fork || path.ends_with('/') || path.ends_with("module-info.class");
    Some(files::extension(Path::new(path)))
        .filter(|extension| !has_no_code && ["class", "jar", "war"].contains(&&**extension))
}

/// Whether the inner jar only ships with the archive, and is no part of its code.
fn is_tool(archive: &str, jar: &str) -> bool {
    let extension = files::extension(Path::new(archive));
    extension == "jmod" || extension == "aar" && jar != "classes.jar" && !jar.starts_with("libs/")
}

fn class_name(path: &str) -> String {
    let path = ["classes/", "BOOT-INF/classes/", "WEB-INF/classes/"]
        .iter()
        .find_map(|root| path.strip_prefix(root))
        .unwrap_or(path);
    path[..path.len() - ".class".len()].replace('/', ".")
}
