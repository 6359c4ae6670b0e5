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
    let (of_program, of_procedures): (Vec<_>, Vec<_>) =
        read_folder("")?.into_iter().partition(|file| file.name.starts_with("program/"));
    let listing = of_procedures.iter().chain(&of_program).map(|RuleFile { name, text }| quote!((#name, #text)));
    fs::write(out.join("rule_files.rs"), quote!(&[#(#listing),*]).to_string())?;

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
