//! Finds the source files that findings cite.

use std::cell::RefCell;
use std::path::{Component, Path};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Finding, Step, source_path};
use crate::front::Program;
use crate::limits;
use crate::syntax::source::read_text;
use crate::warnings::warn;

/// An excerpt is cut off after so many characters.
const WIDEST: usize = 160;

pub struct Sources {
    roots: Vec<String>,
    /// The files that the input was compiled from.
    of_input: FxHashSet<String>,
    /// The file or the folder under which reports list the first procedure.
    first_group: String,
    /// The input is source itself, and its lines are shown with no root.
    pub shows_input: bool,
    lines: RefCell<FxHashMap<String, Vec<String>>>,
}

fn below(root: &str, path: &str) -> String {
    match root.trim_end_matches('/') {
        "" | "." if !root.starts_with('/') => path.to_owned(),
        root => format!("{root}/{path}"),
    }
}

impl Sources {
    /// Warns of each root that is missing, and of the findings whose files the others lack.
    pub fn new(roots: &[String], program: &Program, findings: &[Finding]) -> Sources {
        let headers = program.reported().map(|(_, procedure)| &procedure.header);
        let of_input =
            headers.map(|header| source_path(header.name, header.file, header.language.is_managed())).collect();
        let first_group =
            program.reported().next().map(|(_, first)| first.header.group.to_string()).unwrap_or_default();
        let sources =
            Sources { roots: roots.to_vec(), of_input, first_group, shows_input: false, lines: RefCell::default() };
        for root in roots.iter().filter(|root| !is_folder(root)) {
            warn(format!("{root}: this source root is no folder"));
        }
        if sources.are_at_hand()
            && let Some(lost) = findings.iter().find(|finding| sources.locate(&finding.file).is_none())
        {
            warn(format!("no source root holds {}", lost.file));
        }
        sources
    }

    fn are_at_hand(&self) -> bool {
        self.roots.iter().any(|root| is_folder(root))
    }

    /// The file, if it exists under a root. A path from the input never leads out of the root.
    fn locate(&self, path: &str) -> Option<String> {
        for root in &self.roots {
            let mut candidates = vec![path];
            candidates.extend(Path::new(path).strip_prefix(root).ok().and_then(Path::to_str));
            // Kotlin's folders may leave out the package that all files share.
            if path.ends_with(".kt") {
                candidates.extend(path.match_indices('/').map(|(at, _)| &path[at + 1..]));
            }
            for candidate in candidates {
                let stays_inside = Path::new(candidate).components().all(|part| matches!(part, Component::Normal(_)));
                let file = below(root, candidate);
                if stays_inside && Path::new(&file).is_file() {
                    return Some(file);
                }
            }
        }
        None
    }

    /// The path by which another tool can open the file. With no sources at hand, the input's own are taken to exist.
    pub fn cited(&self, path: &str) -> Option<String> {
        match self.roots.first() {
            _ if self.are_at_hand() => self.locate(path).or_else(|| self.is_input(path).then(|| path.to_owned())),
            _ if path.is_empty() || !self.of_input.contains(path) => None,
            Some(root) if !path.starts_with('/') => Some(below(root, path)),
            _ => Some(path.to_owned()),
        }
    }

    /// For a step that must have a path though its file was not found. Facts may name no file, but have their folder.
    pub fn best_guess(&self, step: &Step) -> String {
        match self.roots.first() {
            _ if step.path.is_empty() => self.first_group.clone(),
            Some(root) if !step.path.starts_with('/') && self.of_input.contains(&step.path) => below(root, &step.path),
            _ => step.path.clone(),
        }
    }

    fn is_input(&self, path: &str) -> bool {
        self.of_input.contains(path) && Path::new(path).is_file()
    }

    /// `File.java:12`, or as much of it as is known.
    pub fn place(&self, path: &str, line: u32) -> String {
        let path = self.locate(path).unwrap_or_else(|| path.to_owned());
        if line == 0 { path } else { format!("{path}:{line}") }
    }

    /// Without its indentation.
    pub fn line(&self, path: &str, line: u32) -> Option<String> {
        let read = |file: &String| {
            let text = read_text(Path::new(file), limits::SOURCE_BYTES).map_err(|error| warn(error.to_string()));
            text.unwrap_or_default().lines().map(str::to_owned).collect()
        };
        let file = match self.locate(path) {
            Some(file) => file,
            None if self.shows_input && self.is_input(path) => path.to_owned(),
            None => return None,
        };
        let mut known = self.lines.borrow_mut();
        let code = known.entry(file).or_insert_with_key(read).get(line.checked_sub(1)? as usize)?;
        Some(code.trim().replace('\t', " ").chars().take(WIDEST).collect())
    }
}

fn is_folder(root: &str) -> bool {
    root.is_empty() || Path::new(root).is_dir()
}
