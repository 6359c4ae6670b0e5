//! Running the product and the outside tools. A missing tool fails the test and is named.

pub mod java;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_presuppose");

pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    #[track_caller]
    pub fn expect(self, status: i32) -> Output {
        let start = |text: &str| text.chars().take(6_000).collect::<String>();
        assert_eq!(self.status, status, "{}\n{}", start(&self.out), start(&self.err));
        self
    }

    #[track_caller]
    pub fn ok(self) -> String {
        self.expect(0).out
    }

    /// The input was refused, with a message that holds each of these.
    #[track_caller]
    pub fn refused(self, parts: &[&str]) {
        let err = self.expect(2).err;
        parts.iter().for_each(|part| assert!(err.contains(part), "expected `{part}` in:\n{err}"));
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}\n{}", self.err))
    }
}

pub fn finish(command: &mut Command) -> Output {
    let tool = command.get_program().to_string_lossy().into_owned();
    let done =
        command.output().unwrap_or_else(|error| panic!("cannot run `{tool}`; scripts/test installs it: {error}"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output { status: done.status.code().unwrap_or(-1), out: text(&done.stdout), err: text(&done.stderr) }
}

/// The full path of a file of the repository.
pub fn repo(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The full paths of a folder's entries, in order. There is at least one.
pub fn files_in(folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path().display().to_string()).collect();
    paths.sort();
    assert!(!paths.is_empty(), "{folder} is empty");
    paths
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()))
}

/// A folder in which commands run. It is removed afterwards.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::new();
        scratch.write(name, content);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        read(self.path(name))
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("PYTHONDONTWRITEBYTECODE", "1");
        command
    }

    pub fn tool(&self, program: &str, args: &[&str]) -> Output {
        finish(self.command(program).args(args))
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.tool(BINARY, args)
    }

    /// The public conditions that `infer` gives with these arguments.
    #[track_caller]
    pub fn conditions(&self, args: &[&str]) -> Conditions {
        conditions(&self.run(&[&["infer", "--format", "json"], args].concat()).expect(0).json())
    }

    /// Holds the contracts of the input against real runs, and gives the judge's report.
    pub fn judge(&self, judge: &str, input: &str, infer: &[&str], options: &[&str]) -> Output {
        self.run(&[&["infer", input, "--format", "json", "-o", "judged.json"], infer].concat()).ok();
        let files = if judge == "imp" { [input, "judged.json"] } else { ["judged.json", input] };
        self.tool("python3", &[&[&*repo(&format!("tests/judge/{judge}.py"))], &files[..], options].concat())
    }
}

/// Each procedure's clauses, by its name and descriptor.
pub type Conditions = BTreeMap<String, Vec<String>>;

pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap_or_else(|| panic!("not a list: {list}"))
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("not a string: {value}"))
}

pub fn conditions(json: &Value) -> Conditions {
    let entry = |procedure: &Value| {
        let key = format!("{}{}", text(&procedure["name"]), procedure["descriptor"].as_str().unwrap_or(""));
        (key, items(&procedure["requires"]).iter().map(|clause| text(&clause["condition"]).to_owned()).collect())
    };
    items(&json["procedures"]).iter().map(entry).collect()
}

#[track_caller]
pub fn assert_same(one: &Conditions, other: &Conditions) {
    assert!(!one.is_empty());
    let differing: Vec<_> = one.iter().filter(|(key, clauses)| other.get(*key) != Some(clauses)).collect();
    let shown: Vec<_> = differing.iter().take(5).map(|(key, clauses)| (key, clauses, other.get(*key))).collect();
    assert!(differing.is_empty(), "{} differ: {shown:#?}", differing.len());
    assert_eq!(one.len(), other.len());
}

/// Fails unless z3 finds that two conditions over integer variables are equivalent.
#[track_caller]
pub fn assert_equivalent(one: &str, other: &str) {
    let both = format!("{one} {other}");
    let words = both.split(|c: char| !c.is_alphanumeric() && c != '_');
    let names = words.filter(|word| word.starts_with(char::is_alphabetic) && !["true", "false"].contains(word));
    let params: std::collections::BTreeSet<_> = names.map(|name| format!("int {name}")).collect();
    let params = Vec::from_iter(params).join(", ");
    let source = format!("void same({params}) {{ if ({one}) {{ assert({other}); }} else {{ assert(!({other})); }} }}");
    let verdict = Scratch::with("same.imp", source).run(&["verify", "same.imp"]);
    assert_eq!(verdict.status, 0, "`{one}` is not `{other}`\n{}{}", verdict.out, verdict.err);
}
