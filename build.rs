//! Turns the rule files into Rust, embeds their text, and makes a field of each setting.

mod build {
    pub mod ascent;
    pub mod examples;
    pub mod joins;
    pub mod program;
    pub mod questions;
    pub mod rule_set;
    pub mod settings;
    pub mod symbols;
}

// The product's own parser and checker, with what they need under the same names.
#[allow(dead_code, unused_imports, reason = "the build needs only a part")]
#[path = "src"]
mod product {
    pub mod datalog;
    pub mod facts {
        pub mod question;
    }
    pub mod hints;
    pub mod limits;
    pub mod prose;
    pub mod syntax {
        pub mod lexer;
        pub mod parser;
        pub mod span;
    }
}

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use build::rule_set::{RuleFile, RuleSet};
use build::{ascent, examples, program, questions, settings, symbols as expr};
use product::{datalog, facts, hints, limits, prose, syntax};
use quote::quote;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed=rules");
    match generate() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn generate() -> Outcome<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // The rules of `why_not/` are only ever interpreted.
    let (of_why_not, compiled): (Vec<_>, Vec<_>) =
        read_folder("")?.into_iter().partition(|file| file.name.starts_with("why_not/"));
    let (of_program, of_procedures): (Vec<_>, Vec<_>) =
        compiled.into_iter().partition(|file| file.name.starts_with("program/"));
    fs::write(out.join("rule_files.rs"), listing(of_procedures.iter().chain(&of_program)))?;
    fs::write(out.join("why_not_files.rs"), listing(of_why_not.iter()))?;

    let rules = RuleSet::read(&of_procedures)?;
    fs::write(out.join("settings.rs"), settings::definition(&rules)?.to_string())?;
    let is_ascent_only = env::var_os("CARGO_FEATURE_ASCENT_ONLY").is_some();
    let code = if is_ascent_only {
        ascent::program(&rules) + &ascent::for_questions(&rules)
    } else {
        program::compile(&rules)
    };
    fs::write(out.join("procedure_rules.rs"), code)?;

    let rules = RuleSet::read(&of_program)?;
    let mut code = questions::compile(&rules, &of_program);
    if is_ascent_only {
        // The rules that only queries use must be Ascent too.
        code += &format!("mod whole {{\nuse super::*;\n{}}}\n", ascent::program(&rules));
    }
    fs::write(out.join("program_rules.rs"), code)?;
    examples::compile(&out)
}

/// The name and the text of each, as a slice.
fn listing<'a>(files: impl Iterator<Item = &'a RuleFile>) -> String {
    let entries = files.map(|RuleFile { name, text }| quote!((#name, #text)));
    quote!(&[#(#entries),*]).to_string()
}

/// The rule files of a folder within `rules` in order, and then those of its subfolders.
fn read_folder(prefix: &str) -> Outcome<Vec<RuleFile>> {
    let folder = Path::new("rules").join(prefix);
    let mut names = Vec::new();
    for entry in fs::read_dir(&folder)? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.sort();
    let (mut files, mut below) = (Vec::new(), Vec::new());
    for name in names {
        let path = folder.join(&name);
        if path.is_dir() {
            below.extend(read_folder(&format!("{prefix}{name}/"))?);
        } else if name.ends_with(".dl") {
            files.push(RuleFile { name: format!("{prefix}{name}"), text: fs::read_to_string(&path)? });
        }
    }
    files.append(&mut below);
    Ok(files)
}
