//! Java classes that check preconditions, so that a caller can fail early.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::{Entry, NECESSARY};
use crate::expr::spelling::{is_word, quoted};
use crate::expr::{Expr, Op, Quantified, Sym, Ty};
use crate::facts::Header;
use crate::platform::java::is_identifier;
use crate::printers::java;
use crate::prose::listed;

/// The guards of one analysed class.
struct Class {
    /// Made of identifiers.
    package: Vec<String>,
    name: String,
    members: String,
}

/// Builds one guard, and the loops that it calls.
#[derive(Default)]
struct Guard {
    /// What the names of its loops start with.
    name: String,
    /// The names of its variables.
    taken: Vec<String>,
    loops: Vec<String>,
}

pub fn identifier(text: &str) -> String {
    let word: String = text.chars().map(|c| if c != '$' && is_word(&format!("_{c}")) { c } else { '_' }).collect();
    if is_identifier(&word) { word } else { format!("_{word}_") }
}

/// Source that compiles whatever encoding javac assumes.
pub fn ascii(source: &str) -> String {
    let mut text = String::with_capacity(source.len());
    for unit in source.encode_utf16() {
        if unit < 128 {
            text.push(char::from(unit as u8));
        } else {
            text += &format!("\\u{unit:04x}");
        }
    }
    text
}

fn declared(variables: &[Expr]) -> String {
    listed(variables.iter().map(|variable| format!("{} {variable}", variable.ty().source_name())), ", ")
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
        let names: Vec<&str> = scope.iter().filter_map(|(_, variable)| variable.name()).map(Sym::as_str).collect();
        let text =
            |term: Expr| java::print(scope.iter().fold(term, |term, &(old, new)| term.replace(old, new)), &names);
        match (condition.op(), condition.quantified()) {
            (op @ (Op::And | Op::Or), _) => {
                let parts: Vec<String> = condition.args().iter().map(|&part| self.operand(part, scope)).collect();
                parts.join(if op == Op::And { " && " } else { " || " })
            }
            (_, Some(quantified @ Quantified { range: Some(range), .. })) if quantified.sole_element().is_none() => {
                let used = scope.iter().filter(|(term, _)| condition.mentions(*term)).map(|&(_, variable)| variable);
                self.call_of_loop(quantified, <[Expr; 2]>::from(range).map(text), &Vec::from_iter(used), scope)
            }
            _ => text(condition),
        }
    }

    fn operand(&mut self, condition: Expr, scope: &[(Expr, Expr)]) -> String {
        let text = self.expression(condition, scope);
        if condition.op() == Op::Or { format!("({text})") } else { text }
    }

    /// Adds a method that decides the quantifier from the `used` variables.
    fn call_of_loop(
        &mut self,
        Quantified { universal, variable, body, .. }: Quantified,
        [low, high]: [String; 2],
        used: &[Expr],
        scope: &[(Expr, Expr)],
    ) -> String {
        let index = self.fresh("k", variable.ty());
        let body = self.expression(body, &[scope, &[(variable, index)]].concat());
        let (name, ty) = (format!("{}Loop{}", self.name, self.loops.len() + 1), index.ty().source_name());
        let decides = if universal { format!("!({body})") } else { body };
        let lines = [
            format!("\n    private static boolean {name}({}) {{\n", declared(used)),
            format!("        for ({ty} {index} = {low}; {index} < ({high}); {index}++) {{\n"),
            format!("            if ({decides}) return {};\n", !universal),
            format!("        }}\n        return {universal};\n    }}\n"),
        ];
        self.loops.push(lines.concat());
        format!("{name}({})", listed(used, ", "))
    }
}

/// Whether Java source outside the package can call the method and declare its parameters.
fn can_be_guarded(header: &Header) -> bool {
    let has_name =
        |input: &Expr| input.name().is_some_and(|name| header.receiver() == Some(*input) || is_identifier(&name));
    header.public && !header.synthetic && header.inputs.iter().all(|input| !input.ty().is_hidden() && has_name(input))
}

/// Such as `checkSubstring`, and unlike any that is `taken` with the same types.
fn guard_name(header: &Header, params: &[Expr], taken: &mut FxHashSet<String>) -> String {
    let method = if header.is_constructor() { "New" } else { header.name.rsplit('.').next().unwrap_or_default() };
    let mut method = identifier(method);
    if let Some(initial) = method.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    let types = listed(params.iter().map(|param| param.ty().source_name()), ",");
    let mut name = format!("check{method}");
    while !taken.insert(format!("{name}({types})")) {
        name.push('_');
    }
    name
}

fn guard(entry: &Entry, signatures: &mut FxHashSet<String>) -> Option<String> {
    let (header, clauses) = (entry.header, entry.guarded());
    if clauses.is_empty() || !can_be_guarded(header) {
        return None;
    }
    let mut guard = Guard { taken: header.param_names().into_iter().map(String::from).collect(), ..Guard::default() };
    let mut scope = Vec::new();
    if let Some(this) = header.receiver()
        && !header.is_constructor()
    {
        scope.push((this, guard.fresh("self", this.ty())));
    }
    scope.extend(header.params().iter().map(|&param| (param, param)));
    let params: Vec<Expr> = scope.iter().map(|&(_, variable)| variable).collect();
    let name = guard_name(header, &params, signatures);
    // Overloads may need loops over the same types.
    guard.name = format!("{name}{}", signatures.len());
    let mut out = format!("\n    public static void {name}({}) {{\n", declared(&params));
    for clause in clauses {
        let message = quoted(&format!("{} requires {}", super::short_name(&header.name), clause.condition));
        out += &format!("        if (!({})) {{\n", guard.expression(clause.condition, &scope));
        out += &format!("            throw new java.lang.IllegalArgumentException({message});\n        }}\n");
    }
    Some(out + "    }\n" + &guard.loops.concat())
}

fn classes(entries: &[Entry]) -> Vec<Class> {
    let mut names = FxHashSet::default();
    let mut classes = Vec::new();
    for entries in entries.chunk_by(|one, other| one.header.group == other.header.group) {
        let mut signatures = FxHashSet::default();
        let members: String = entries.iter().filter_map(|entry| guard(entry, &mut signatures)).collect();
        let mut package: Vec<String> = entries[0].header.group.split('.').map(identifier).collect();
        let mut name = package.pop().unwrap_or_default() + "Guards";
        while !names.insert(format!("{}_{name}", package.join("_")).to_lowercase()) {
            name.push('_');
        }
        if !members.is_empty() {
            classes.push(Class { package, name, members });
        }
    }
    classes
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
        let mut declaration = String::new();
        if !package.is_empty() {
            package.insert(0, "guards".to_owned());
            declaration = format!("package {};\n\n", package.join("."));
        }
        let source = format!(
            "{}{declaration}{LENIENT}\npublic final class {name} {{\n    private {name}() {{}}\n{members}}}\n",
            heading()
        );
        (package.iter().collect::<PathBuf>().join(name + ".java"), ascii(&source).into_bytes())
    };
    classes(entries).into_iter().map(file).collect()
}
