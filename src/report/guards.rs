//! Java classes that check preconditions, so that a caller can fail early.

use std::fmt::Write;
use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::{Entry, NECESSARY};
use crate::expr::spelling::{is_java_identifier, is_word, quoted};
use crate::expr::{Expr, Op, Style, Sym, Ty};
use crate::prose::listed;

/// The guards of one analysed class.
struct Class {
    /// Made of identifiers.
    package: Vec<String>,
    name: String,
    members: String,
}

/// Builds one guard, and the loops that it calls.
struct Guard {
    name: String,
    taken: Vec<String>,
    loops: Vec<String>,
}

pub fn identifier(text: &str) -> String {
    let word: String = text.chars().map(|c| if c != '$' && is_word(&format!("_{c}")) { c } else { '_' }).collect();
    if is_java_identifier(&word) { word } else { format!("_{word}_") }
}

/// Source that compiles whatever encoding javac assumes.
pub fn ascii(source: &str) -> String {
    source
        .encode_utf16()
        .map(|unit| if unit < 128 { char::from(unit as u8).to_string() } else { format!("\\u{unit:04x}") })
        .collect()
}

fn declared(variables: &[Expr]) -> String {
    listed(variables.iter().map(|variable| format!("{} {variable}", variable.ty().java_name())), ", ")
}

impl Guard {
    fn fresh(&mut self, wanted: &str, ty: Ty) -> Expr {
        let mut name = wanted.to_owned();
        while self.taken.contains(&name) {
            name.push('_');
        }
        self.taken.push(name.clone());
        Expr::input(&name, ty)
    }

    /// The condition as an expression, with each term of `scope` written as the variable beside it.
    fn expression(&mut self, condition: Expr, scope: &[(Expr, Expr)]) -> String {
        let names: Vec<&str> = scope.iter().filter_map(|entry| entry.1.name()).map(Sym::as_str).collect();
        let text =
            |term: Expr| scope.iter().fold(term, |term, &(old, new)| term.replace(old, new)).print(Style::Java(&names));
        if let op @ (Op::And | Op::Or) = condition.op() {
            let parts = condition.args().iter().map(|&part| {
                if part.op() == Op::Or {
                    format!("({})", self.expression(part, scope))
                } else {
                    self.expression(part, scope)
                }
            });
            return listed(parts.collect::<Vec<_>>(), if op == Op::And { " && " } else { " || " });
        }
        let Some((quantified, (low, high))) =
            condition.quantified().filter(|own| own.sole_element().is_none()).and_then(|own| Some((own, own.range?)))
        else {
            return text(condition);
        };
        let index = self.fresh("k", quantified.variable.ty());
        let body = self.expression(quantified.body, &[scope, &[(quantified.variable, index)]].concat());
        let used: Vec<Expr> = scope.iter().filter(|entry| condition.mentions(entry.0)).map(|entry| entry.1).collect();
        let name = format!("{}Loop{}", self.name, self.loops.len() + 1);
        let (test, universal) = (if quantified.universal { format!("!({body})") } else { body }, quantified.universal);
        self.loops.push(format!(
            "\n    private static boolean {name}({}) {{\n        for ({} {index} = {}; {index} < ({}); {index}++) {{\n            if ({test}) return {};\n        }}\n        return {universal};\n    }}\n",
            declared(&used), index.ty().java_name(), text(low), text(high), !universal,
        ));
        format!("{name}({})", listed(used, ", "))
    }
}

fn guard(entry: &Entry, signatures: &mut FxHashSet<String>) -> Option<String> {
    let (header, clauses) = (entry.header, entry.guarded());
    let nameable = header.inputs.iter().all(|input| {
        !input.ty().is_hidden()
            && input.name().is_some_and(|name| header.receiver() == Some(*input) || is_java_identifier(&name))
    });
    if clauses.is_empty() || !header.public || header.synthetic || !nameable {
        return None;
    }
    let method = header.name.rsplit('.').next().unwrap_or_default();
    let mut letters = identifier(if header.is_constructor() { "New" } else { method }).chars().collect::<Vec<_>>();
    letters[0] = letters[0].to_ascii_uppercase();
    let mut guard = Guard {
        name: format!("check{}", String::from_iter(letters)),
        taken: header.param_names().into_iter().map(String::from).collect(),
        loops: Vec::new(),
    };
    let receiver =
        header.receiver().filter(|_| !header.is_constructor()).map(|this| (this, guard.fresh("self", this.ty())));
    let scope: Vec<(Expr, Expr)> =
        receiver.into_iter().chain(header.params().iter().map(|&param| (param, param))).collect();
    let types = listed(scope.iter().map(|variable| variable.1.ty().java_name()), ",");
    while !signatures.insert(format!("{}({types})", guard.name)) {
        guard.name.push('_');
    }
    let public_name = guard.name.clone();
    // Overloads may need loops over the same types.
    guard.name = format!("{public_name}{}", signatures.len());
    let mut out = format!(
        "\n    public static void {public_name}({}) {{\n",
        declared(&scope.iter().map(|variable| variable.1).collect::<Vec<_>>())
    );
    for clause in clauses {
        let message = quoted(&format!("{} requires {}", super::short_name(&header.name), clause.condition));
        let _ = writeln!(
            out,
            "        if (!({})) {{\n            throw new java.lang.IllegalArgumentException({message});\n        }}",
            guard.expression(clause.condition, &scope)
        );
    }
    Some(out + "    }\n" + &guard.loops.concat())
}

fn classes(entries: &[Entry]) -> Vec<Class> {
    let mut names = FxHashSet::default();
    let class = |entries: &[Entry]| {
        let mut signatures = FxHashSet::default();
        let members: String = entries.iter().filter_map(|entry| guard(entry, &mut signatures)).collect();
        let mut package: Vec<String> = entries[0].header.group.split('.').map(identifier).collect();
        let mut name = package.pop().unwrap_or_default() + "Guards";
        while !names.insert(format!("{}_{name}", package.join("_")).to_lowercase()) {
            name.push('_');
        }
        (!members.is_empty()).then_some(Class { package, name, members })
    };
    entries.chunk_by(|one, other| one.header.group == other.header.group).filter_map(class).collect()
}

fn heading() -> String {
    format!("// Generated by presuppose. {NECESSARY}\n\n")
}

const LENIENT: &str = "@java.lang.SuppressWarnings({\"rawtypes\", \"unchecked\", \"deprecation\"})";

/// One source file. No class in it is public, so it compiles under any name.
pub fn single_file(entries: &[Entry]) -> String {
    let class = |class: &Class| {
        let name = listed(class.package.iter().chain([&class.name]), "_");
        format!("{LENIENT}\nfinal class {name} {{\n    private {name}() {{}}\n{}}}\n", class.members)
    };
    ascii(&(heading() + &listed(classes(entries).iter().map(class), "\n")))
}

/// A public class for each analysed one, in its package under `guards`. The unnamed package stays unnamed.
pub fn files(entries: &[Entry]) -> Vec<(PathBuf, Vec<u8>)> {
    let file = |Class { mut package, name, members }: Class| {
        package.splice(..0, (!package.is_empty()).then(|| "guards".to_owned()));
        let declaration =
            if package.is_empty() { String::new() } else { format!("package {};\n\n", package.join(".")) };
        let source = format!(
            "{}{declaration}{LENIENT}\npublic final class {name} {{\n    private {name}() {{}}\n{members}}}\n",
            heading()
        );
        (package.iter().collect::<PathBuf>().join(name + ".java"), ascii(&source).into_bytes())
    };
    classes(entries).into_iter().map(file).collect()
}
