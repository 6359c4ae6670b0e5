//! The files that C input may include, as its text tells before clang has run.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde_json::Value;

use crate::syntax::source::read_text;
use crate::{files, limits};

/// The options that may have a path joined to them.
const PATH_OPTIONS: [&str; 6] = ["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros"];

const DIRECTIVES: [&str; 3] = ["include", "embed", "define"];

#[derive(Default)]
struct Search {
    folders: FxHashSet<PathBuf>,
    /// What a directive or an option has in quotes or angle brackets, since a macro may take it to any `#include`.
    names: FxHashSet<String>,
    files: FxHashSet<PathBuf>,
}

impl Search {
    fn add_names(&mut self, text: &str) {
        let names = text.split(['"', '<', '>']).skip(1).map(|name| name.trim_end_matches('\\'));
        self.names.extend(names.filter(|name| !name.is_empty() && name.trim() == *name).map(str::to_owned));
    }

    fn add_option(&mut self, word: &str, folder: &Path) {
        self.add_names(word);
        let path = PATH_OPTIONS.iter().find_map(|option| word.strip_prefix(option)).unwrap_or(word);
        let path = folder.join(path.trim_matches(['"', '\'']));
        if path.is_dir() {
            self.folders.insert(path);
        } else {
            self.add_file(&path);
        }
    }

    fn add_file(&mut self, file: &Path) {
        let Some(real) = file.canonicalize().ok().filter(|real| real.is_file()) else { return };
        self.folders.extend(real.parent().map(Path::to_owned));
        if self.files.insert(real) {
            let text = read_text(file, limits::SOURCE_BYTES).unwrap_or_default().replace("\\\n", "");
            let may_name_a_file = |line: &&str| line.contains('#') && DIRECTIVES.iter().any(|word| line.contains(word));
            for directive in text.lines().filter(may_name_a_file) {
                self.add_names(directive);
            }
        }
    }

    fn add_database(&mut self, database: &Path) {
        let text = std::fs::read(database).unwrap_or_default();
        for entry in serde_json::from_slice::<Vec<Value>>(&text).unwrap_or_default() {
            let text_of = |key: &str| entry[key].as_str().unwrap_or_default();
            let folder = database.with_file_name("").join(text_of("directory"));
            self.add_file(&folder.join(text_of("file")));
            let arguments = entry["arguments"].as_array().into_iter().flatten().filter_map(Value::as_str);
            for word in arguments.chain(text_of("command").split_whitespace()) {
                self.add_option(word, &folder);
            }
        }
    }
}

/// Whether one of the inputs, compiled with the options, may read the file. Every branch of an `#if` counts.
pub fn may_include(inputs: &[&PathBuf], options: &[String], file: &Path) -> bool {
    let mut search = Search::default();
    for input in inputs {
        if files::extension(input) == "c" { search.add_file(input) } else { search.add_database(input) }
    }
    for option in options {
        search.add_option(option, Path::new("."));
    }
    let mut tried = FxHashSet::default();
    loop {
        let paths = search.folders.iter().flat_map(|folder| search.names.iter().map(|name| folder.join(name)));
        let untried: Vec<PathBuf> = paths.filter(|path| tried.insert(path.clone())).collect();
        if untried.is_empty() {
            return search.files.iter().any(|found| files::is_same(found, file));
        }
        for path in &untried {
            search.add_file(path);
        }
    }
}
