//! The source imports only what the table in `docs/architecture.md` allows.

use std::collections::BTreeMap;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::UseTree;
use syn::visit::{self, Visit};

use crate::support::{files_in, read, repo};

/// Each layer, with those that it may import.
fn table() -> Vec<(String, Vec<String>)> {
    let page = read(repo("docs/architecture.md"));
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| Layer ")).skip(2).take_while(|line| !line.is_empty());
    let quoted = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
    let cells = rows.map(|row| row.split('|').collect::<Vec<_>>());
    cells.map(|cells| (quoted(cells[1]).remove(0), quoted(cells[3]))).collect()
}

fn sources(folder: &str) -> Vec<String> {
    let below = |path: String| if Path::new(&path).is_dir() { sources(&path) } else { vec![path] };
    files_in(folder).into_iter().flat_map(below).collect()
}

fn is_within(path: &str, module: &str) -> bool {
    format!("{path}::").starts_with(&format!("{module}::"))
}

/// Gathers the paths that start at `crate`, `super` or `self`, as paths from the crate's root.
struct Imports {
    module: Vec<String>,
    found: Vec<String>,
}

impl Imports {
    fn add(&mut self, segments: &[String]) {
        let steps_up = segments.iter().take_while(|segment| *segment == "super").count();
        let (start, rest) = match segments.first().map(String::as_str) {
            Some("crate") => (&[][..], &segments[1..]),
            Some("self") => (&self.module[..], &segments[1..]),
            Some("super") => (&self.module[..self.module.len().saturating_sub(steps_up)], &segments[steps_up..]),
            _ => return,
        };
        self.found.push([start, rest].concat().join("::"));
    }

    fn add_tree(&mut self, prefix: &[String], tree: &UseTree) {
        let longer = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.add_tree(&longer(&path.ident), &path.tree),
            UseTree::Name(leaf) => self.add(&longer(&leaf.ident)),
            UseTree::Rename(leaf) => self.add(&longer(&leaf.ident)),
            UseTree::Glob(_) => self.add(prefix),
            UseTree::Group(group) => group.items.iter().for_each(|item| self.add_tree(prefix, item)),
        }
    }

    /// What a macro is given has no syntax yet, so each run of names and colons counts as a path.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut goes_on) = (Vec::new(), false);
        for token in tokens {
            let is_colon = matches!(&token, TokenTree::Punct(sign) if sign.as_char() == ':');
            if !is_colon && !goes_on {
                self.add(&std::mem::take(&mut path));
            }
            goes_on = is_colon;
            match token {
                TokenTree::Ident(name) => path.push(name.to_string()),
                TokenTree::Group(group) => self.add_tokens(group.stream()),
                _ => {}
            }
        }
        self.add(&path);
    }
}

impl Visit<'_> for Imports {
    fn visit_item_use(&mut self, import: &syn::ItemUse) {
        self.add_tree(&[], &import.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add(&Vec::from_iter(path.segments.iter().map(|segment| segment.ident.to_string())));
        visit::visit_path(self, path);
    }

    /// `pub(super)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_item_mod(&mut self, inner: &syn::ItemMod) {
        self.module.push(inner.ident.to_string());
        visit::visit_item_mod(self, inner);
        self.module.pop();
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.add_tokens(call.tokens.clone());
        visit::visit_macro(self, call);
    }
}

fn imports(module: &str, text: &str) -> Vec<String> {
    let mut imports = Imports { module: module.split("::").map(str::to_owned).collect(), found: Vec::new() };
    imports.visit_file(&syn::parse_file(text).unwrap_or_else(|error| panic!("{module}: {error}")));
    imports.found
}

fn is_allowed(table: &[(String, Vec<String>)], module: &str, import: &str) -> bool {
    let is_top = |path: &str| ["cli", "api", "stages", "lib", "main"].iter().any(|top| is_within(path, top));
    let is_of_classes = |path: &str| is_within(path, "front::jvm") || is_within(path, "front::managed");
    let layer_of = |path: &str| table.iter().find(|row| is_within(path, &row.0));
    match (layer_of(module), layer_of(import)) {
        _ if is_top(module) || is_top(import) => is_top(module),
        (_, None) => true,
        (_, Some((layer, _))) if layer == "platform" => true,
        (None, Some(_)) => false,
        _ if is_within(import, "front::jvm") && is_within(module, "front::managed") => false,
        _ if is_of_classes(import) && !is_within(module, "front") => false,
        (Some((importer, allowed)), Some((other, _))) => {
            importer == other || allowed.iter().any(|layer| is_within(import, layer))
        }
    }
}

fn module_of(file: &str) -> String {
    file[repo("src/").len()..].trim_end_matches(".rs").trim_end_matches("/mod").replace('/', "::")
}

/// Those that are left once each module that imports none of the others has been taken away, again and again.
fn in_circles(mut modules: BTreeMap<String, Vec<String>>) -> Vec<String> {
    loop {
        let left: Vec<String> = modules.keys().cloned().collect();
        let is_other =
            |module: &str, import: &str| left.iter().any(|other| other != module && is_within(import, other));
        modules.retain(|module, imports| imports.iter().any(|import| is_other(module, import)));
        if modules.len() == left.len() {
            return left;
        }
    }
}

#[test]
fn the_files_of_managed_code_import_each_other_in_no_circle() {
    let files = sources(&repo("src/front/managed")).into_iter().filter(|file| !file.ends_with("mod.rs"));
    let modules = files.map(|file| (module_of(&file), imports(&module_of(&file), &read(&file))));
    assert_eq!(in_circles(modules.collect()), [""; 0]);
    let two = [("a", "b::f"), ("b", "a::g"), ("c", "d")].map(|(name, used)| (name.to_owned(), vec![used.to_owned()]));
    assert_eq!(in_circles(two.into()), ["a", "b"]);
}

#[test]
fn every_import_is_in_the_table() {
    let table = table();
    for file in sources(&repo("src")).into_iter().filter(|file| file.ends_with(".rs")) {
        let module = module_of(&file);
        for import in imports(&module, &read(&file)) {
            assert!(is_allowed(&table, &module, &import), "{module} imports {import}");
        }
    }
}

#[test]
fn the_table_has_every_folder_and_no_circle() {
    let table = table();
    for folder in files_in(&repo("src"))
        .iter()
        .map(Path::new)
        .filter(|path| path.is_dir() && !path.ends_with("cli") && !path.ends_with("stages"))
    {
        assert!(table.iter().any(|row| folder.ends_with(&row.0)), "{folder:?} has no row");
    }
    for (at, (layer, allowed)) in table.iter().enumerate() {
        let is_later = |import: &String| table[at..].iter().any(|row| row.0 == *import);
        assert!(!allowed.iter().any(is_later), "{layer} may import a layer below it");
    }
    assert!(!is_allowed(&table, "report::json", "front::jvm::Classes"));
    assert!(!is_allowed(&table, "expr::boolean", &imports("expr::boolean", "use super::super::logic::prover;")[0]));
}

#[test]
fn an_import_is_seen_in_any_form() {
    let text = "use crate::{logic::prover, report::{self as shown, json::*}};
        mod inner { use super::super::walk; }
        fn f() { println!(\"{}\", crate::infer::run()); } // crate::verify";
    let expected = ["logic::prover", "report::self", "report::json", "expr::walk", "infer::run"];
    assert_eq!(imports("expr::boolean", text), expected);
}

/// The folders that serve every input language.
const CORE: [&str; 7] = ["front/managed", "expr", "logic", "facts", "analysis", "engine", "infer"];

fn names_a_language(line: &str) -> bool {
    let line = line.to_lowercase();
    ["java", "jdk", "jvm", "jml", "acsl", "kotlin", "<init>", "<clinit>"].iter().any(|name| line.contains(name))
}

#[test]
fn the_core_names_no_source_language() {
    // The list of the languages is the one place that must name them.
    let files = CORE.iter().flat_map(|folder| sources(&repo(&format!("src/{folder}"))));
    for file in files.filter(|file| !file.ends_with("facts/language.rs")) {
        for line in read(&file).lines() {
            assert!(!names_a_language(line), "{file} names a source language: {line}");
        }
    }
    assert!(names_a_language(r#"key.starts_with("java.util.Map.size(")"#) && names_a_language(r#"name == "<init>""#));
}
