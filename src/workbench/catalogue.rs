//! What rules and queries can use: the relations and the functions.

use crate::analysis;
use crate::engine::interpreter::modules::{MODULES, Module};
use crate::engine::interpreter::{Relation, Rules, Scope};
use crate::engine::rule_files::RuleFile;
use crate::error::{Error, Result};
use crate::prose::{listed, printable};

/// Every relation with its columns and doc comment, by file. Those of the program come last.
pub fn relations(rules: &Rules, scope: Scope) -> String {
    let mut out = String::new();
    for (index, source) in rules.sources.iter().enumerate() {
        let is_listed = |relation: &&Relation| {
            relation.lifted_from.is_none() && (scope == Scope::Procedure || relation.scope == scope)
        };
        let mut entries = String::new();
        for (number, relation) in rules.relations.iter().enumerate() {
            let is_hidden = rules.relation(relation.scope, relation.name).is_some_and(|seen| seen != number);
            if relation.file != index || !is_listed(&relation) || is_hidden {
                continue;
            }
            let keyword = if relation.lattice { "lattice" } else { "relation" };
            entries += &format!("  {keyword} {}({})\n", relation.name, listed(&relation.columns, ", "));
            if !relation.doc.is_empty() {
                entries += &format!("      {}\n", printable(&relation.doc));
            }
        }
        if !entries.is_empty() {
            out += &format!("{}\n{entries}\n", source.name);
        }
    }
    if scope == Scope::Program {
        out +=
            "Each relation that `presuppose query` lists is here too, with the procedure's key as a first column.\n\n";
    }
    out + &modules()
}

/// Each module that a query can include, with its first line and the relations that have a doc comment.
fn modules() -> String {
    let mut out = "A query can include these modules. `presuppose query --module NAME` prints one.\n".to_owned();
    for module in &MODULES {
        let Ok(RuleFile { source, syntax, .. }) = module.parse() else { continue };
        let lines: Vec<&str> = module.text.lines().collect();
        let need = if module.scope == Scope::Program { " Needs --program." } else { "" };
        out += &format!("\ninclude_source!({});  {}{need}\n", module.name, lines[0]);
        for declaration in syntax.declarations.iter().filter(|declaration| !declaration.doc.is_empty()) {
            let written = lines[source.line(declaration.span) as usize - 1].trim_end_matches(';');
            out += &format!("  {written}\n      {}\n", declaration.doc);
        }
    }
    out
}

pub fn module(name: &str) -> Result<String> {
    Module::named(name).map(|module| module.text.to_owned()).map_err(Error::Usage)
}

/// Every function that rules can call, as Markdown tables.
pub fn functions() -> String {
    let row = |function: &analysis::Function| {
        let params = listed(function.params.iter().map(|(name, ty)| format!("{name}: {ty}")), ", ");
        format!("| `{}({params}) -> {}` | {} |\n", function.name, function.result, function.doc.replace('|', "\\|"))
    };
    let topics = analysis::topics().into_iter().map(|(topic, all)| {
        format!("## {topic}\n\n| Function | Gives |\n|---|---|\n{}", all.iter().map(row).collect::<String>())
    });
    listed(topics, "\n")
}
