//! Turns the rule files into Rust, embeds their text, and makes a static of each setting.

mod build {
    pub mod joins;
    pub mod program;
    pub mod settings;
    pub mod text;
}

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use build::text::RuleSet;
use build::{program, settings};

/// Example queries, each with the built-in relations that it reads.
const BENCHMARKED: [(&str, &str); 2] = [
    ("closure", ""),
    (
        "points_to",
        "relation cmd(Name, Point, Point, Cmd); relation param(Name, i64, Expr); relation leads_to(Name, Name);",
    ),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=rules");
    let (out, files) = (PathBuf::from(env::var("OUT_DIR")?), read_folder(Path::new("rules"))?);
    let program_files = read_folder(Path::new("rules/program"))?;
    let mut listing = String::new();
    files.iter().try_for_each(|(name, text)| writeln!(listing, "({name:?}, {text:?}),"))?;
    program_files.iter().try_for_each(|(name, text)| writeln!(listing, "(\"program/{name}\", {text:?}),"))?;
    fs::write(out.join("rule_files.rs"), format!("&[\n{listing}]\n"))?;

    let mut rules = RuleSet::parse(&files);
    // The compiled rules are given their settings, which `--set` may have changed.
    let stated: Vec<_> = rules.rules.extract_if(.., |rule| rule.derives("setting")).collect();
    fs::write(out.join("settings.rs"), settings::statics(&stated, &rules.rules))?;
    fs::write(out.join("procedure_rules.rs"), program::compile(&rules))?;

    let program = RuleSet::parse(&program_files);
    let needed = format!("pub const NEEDED: &[&str] = &{:?};\n", Vec::from_iter(program.needed_for("target")));
    fs::write(out.join("program_rules.rs"), needed + &program::compile(&program))?;
    BENCHMARKED.iter().try_for_each(|(name, given)| compile_example(name, given, &out))?;
    Ok(())
}

/// For `benches/engines.rs`: the example's rules as an Ascent program, and as text.
fn compile_example(name: &str, given: &str, out: &Path) -> io::Result<()> {
    let path = format!("examples/queries/{name}.dl");
    println!("cargo::rerun-if-changed={path}");
    let text = format!("{given}\n{}", fs::read_to_string(path)?);
    let code: Vec<&str> = text.lines().filter(|line| !line.starts_with("//")).collect();
    let program = format!("ascent::ascent! {{\npub struct Compiled;\n{}\n}}\n", code.join("\n"));
    fs::write(out.join(format!("{name}.rs")), format!("pub const TEXT: &str = {text:?};\n{program}"))
}

/// Each rule file's name and text, in order.
fn read_folder(folder: &Path) -> io::Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()).filter(|name| name.ends_with(".dl")) {
            files.push((name.to_owned(), fs::read_to_string(&path)?));
        }
    }
    files.sort();
    Ok(files)
}
