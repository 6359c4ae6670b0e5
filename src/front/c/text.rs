//! The source text of a node, for the little that clang's tree leaves out.

use std::cell::RefCell;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::tree::Location;
use crate::expr::Sym;
use crate::limits;
use crate::syntax::source::read_bytes;

/// The files of one unit, each read when it is first asked for.
pub struct Texts {
    /// What the paths in the tree are relative to.
    folder: PathBuf,
    files: RefCell<FxHashMap<Sym, Vec<u8>>>,
}

impl Texts {
    pub fn new(folder: Option<PathBuf>) -> Texts {
        Texts { folder: folder.unwrap_or_default(), files: RefCell::default() }
    }

    /// From one place to the first character at another. What a macro makes has the text of the macro's use.
    pub fn between(&self, first: Location, last: Location) -> String {
        if first.file != last.file {
            return String::new();
        }
        let mut files = self.files.borrow_mut();
        let read = || read_bytes(&self.folder.join(&*first.file), limits::SOURCE_BYTES).unwrap_or_default();
        let bytes = files.entry(first.file).or_insert_with(read);
        let part = bytes.get(first.offset as usize..=last.offset as usize);
        String::from_utf8_lossy(part.unwrap_or_default()).into_owned()
    }
}
