//! The example front end for Python.

use insta::assert_snapshot;

use crate::support::{Scratch, read, repo};

#[test]
fn the_python_front_end_keeps_only_what_every_path_checks_on_the_entry_value() {
    let source = "
def checked(path, mode):
    log(path)
    if mode is None:
        raise ValueError
    assert isinstance(path, str)

def rebound(path):
    path = str(path)
    assert isinstance(path, str)

def early(path, quiet):
    for _ in range(3):
        if quiet:
            return
    assert path is not None

def mutable(items):
    items.append(1)
    assert len(items) > 0

def lazy(path):
    assert path is not None
    yield path
";
    let scratch = Scratch::with("m.py", source);
    scratch.tool("python3", &[&repo("facts/dump_python.py"), "m.py", "-o", "facts"]).ok();
    let mut found = scratch.conditions(&["facts"]);
    assert_eq!(found.remove("m.py:2:checked").unwrap(), ["`mode is not None`", "`isinstance(path, str)`"]);
    assert_eq!(found.into_values().collect::<Vec<_>>(), [[""; 0]; 3]);
}

/// Infers the contracts of the sources, and calls the functions of the modules.
fn judged(scratch: &Scratch, sources: &[&str], modules: &[&str]) -> String {
    scratch.tool("python3", &[&[&*repo("facts/dump_python.py"), "-o", "facts"], sources].concat()).ok();
    assert_eq!(scratch.run(&["infer", "facts", "--format", "json", "-o", "contracts.json"]).expect(0).err, "");
    scratch.tool("python3", &[&[&*repo("tests/judge/python.py"), "contracts.json"], modules].concat()).ok()
}

#[test]
fn guards_on_values_come_through_and_hold_for_real_calls() {
    let scratch = Scratch::with("guards.py", read(repo("tests/cases/python/guards.py")));
    assert!(judged(&scratch, &["guards.py"], &["guards"]).starts_with("unsound 0, broken 0 of 5 functions"));
    assert_snapshot!(scratch.run(&["infer", "facts"]).ok(), @r"
    guards.py
      count(n)
        requires `not n < 0`  // ValueError, line 6
      first(xs)
        requires `len(xs)`  // IndexError, line 12
      span(low, high, step=1)
        requires `step != 0`       // ValueError, line 19
        requires `not low > high`  // ValueError, line 19
      optional(limit)
        when `limit is not None`
          requires `not limit <= 0`  // ValueError, line 26
      mode(name)
        requires `name in ('a', 'ab')`  // KeyError, line 32

    11 procedures, 5 with a precondition, 6 clauses.
    ");
    let json = scratch.run(&["infer", "facts", "--format", "json", "--only", "*:count"]).json();
    assert_eq!(json["procedures"][0]["requires"][0]["origin"]["kind"], "throw");
}

#[test]
fn the_contracts_of_the_standard_library_hold_for_real_calls() {
    let (scratch, modules) = (Scratch::new(), ["calendar", "difflib", "posixpath", "quopri", "secrets", "statistics"]);
    let locate =
        "import importlib, sys; print(*(importlib.import_module(m).__file__ for m in sys.argv[1:]), sep='\\n')";
    let sources = scratch.tool("python3", &[&["-c", locate], &modules[..]].concat()).ok();
    assert!(judged(&scratch, &sources.lines().collect::<Vec<_>>(), &modules).starts_with("unsound 0, broken 0"));
}
