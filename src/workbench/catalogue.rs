//! What rules and queries can use: the relations and the functions.

use crate::analysis;
use crate::engine::interpreter::{Relation, Rules};
use crate::prose::{listed, printable};

/// Every relation with its columns and doc comment, by file.
pub fn relations(rules: &Rules) -> String {
    let mut out = String::new();
    for (index, source) in rules.sources.iter().enumerate() {
        let declared = rules.relations.iter().filter(|relation| relation.file == index);
        let entry = |relation: &Relation| {
            let doc =
                if relation.doc.is_empty() { String::new() } else { format!("      {}\n", printable(&relation.doc)) };
            format!(
                "  {} {}({})\n{doc}",
                if relation.lattice { "lattice" } else { "relation" },
                relation.name,
                listed(&relation.columns, ", ")
            )
        };
        let entries: String = declared.map(entry).collect();
        out.extend((!entries.is_empty()).then(|| format!("{}\n{entries}\n", source.name)));
    }
    out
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
