//! Hands rule files to Ascent for the benchmarks and the tests. Only they include what is written here.

use std::fs;
use std::path::Path;

use quote::quote;

use super::ascent;
use super::rule_set::{RuleFile, RuleSet};
use crate::Outcome;

/// What the example analyses read, from the facts of the front ends, and what they add to.
const FOR_ANALYSES: &str = "tests/cases/rules/given.dl";
const FOR_POINTS_TO: &str =
    "relation cmd(Name, Point, Point, Cmd); relation param(Name, i64, Expr); relation leads_to(Name, Name);";

pub fn compile(out: &Path) -> Outcome<()> {
    for (name, given) in [("closure", ""), ("points_to", FOR_POINTS_TO)] {
        compile_file(&format!("examples/queries/{name}.dl"), given, &out.join(format!("{name}.rs")))?;
    }
    let given = read(FOR_ANALYSES)?;
    for name in ["signs", "constants"] {
        compile_file(&format!("examples/rules/{name}.dl"), &given, &out.join(format!("{name}.rs")))?;
    }
    compile_file("tests/cases/rules/every_form.dl", "", &out.join("every_form.rs"))
}

fn read(path: &str) -> Outcome<String> {
    println!("cargo::rerun-if-changed={path}");
    Ok(fs::read_to_string(path)?)
}

/// The file's text, with that of each module in the place of the line that includes it.
fn with_modules(path: &str) -> Outcome<String> {
    let mut text = String::new();
    for line in read(path)?.lines() {
        match line.strip_prefix("include_source!(").and_then(|rest| rest.strip_suffix(");")) {
            Some(module) => text += &read(&format!("modules/{module}.dl"))?,
            None => text += &format!("{line}\n"),
        }
    }
    Ok(text)
}

/// Writes the rules as an Ascent program and as text, with a macro that calls another on the names of their relations.
fn compile_file(path: &str, given: &str, target: &Path) -> Outcome<()> {
    let files = [RuleFile { name: path.to_owned(), text: format!("{}\n{given}", with_modules(path)?) }];
    let set = RuleSet::read(&files)?;
    let (text, relations) = (&files[0].text, set.relations.iter().map(|relation| relation.field()));
    let beside = quote! {
        pub const TEXT: &str = #text;

        #[allow(unused_macros)]
        macro_rules! with_relations { ($consumer:ident) => { $consumer!(#(#relations),*); }; }
    };
    Ok(fs::write(target, format!("{beside}\n{}", ascent::program(&set)))?)
}
