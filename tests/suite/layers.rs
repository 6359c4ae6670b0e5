//! The source imports only what the table in `docs/architecture.md` allows.

use std::path::Path;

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

/// The paths from the crate's root that the module's text names.
fn imports(module: &str, text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
    let resolve = |path: &str| {
        let steps_up = path.matches("super::").count();
        let parents: Vec<&str> = module.split("::").collect();
        match path.strip_prefix("crate::") {
            Some(absolute) => Some(absolute.to_owned()),
            None if steps_up == 0 => None,
            None => {
                Some([&parents[..parents.len().saturating_sub(steps_up)], &[&path[7 * steps_up..]]].concat().join("::"))
            }
        }
    };
    words.filter_map(resolve).collect()
}

fn is_allowed(table: &[(String, Vec<String>)], module: &str, import: &str) -> bool {
    let is_top = |path: &str| ["cli", "api", "stages", "lib", "main"].iter().any(|top| is_within(path, top));
    let layer_of = |path: &str| table.iter().find(|row| is_within(path, &row.0));
    match (layer_of(module), layer_of(import)) {
        _ if is_top(module) || is_top(import) => is_top(module),
        (_, None) => true,
        (None, Some(_)) => false,
        _ if is_within(import, "front::jvm") && !is_within(module, "front") => false,
        (Some((own, allowed)), Some((other, _))) => {
            own == other || allowed.iter().any(|layer| is_within(import, layer))
        }
    }
}

#[test]
fn every_import_is_in_the_table() {
    let (table, root) = (table(), repo("src/"));
    for file in sources(&root) {
        let module = file[root.len()..].trim_end_matches(".rs").trim_end_matches("/mod").replace('/', "::");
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
