//! Hands the rule files to Ascent, and embeds their text for the interpreter and for `presuppose rules`.
//!
//! The rules are compiled twice: whole, and without those that cannot fire while some inputs are empty. Most
//! procedures are small and have no loop, and merely passing over the other rules would double their cost.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

/// The inputs that are empty wherever the smaller program is used.
const RARE_INPUTS: [&str; 6] = ["in_loop", "loop_head", "domain", "concrete_input", "unchanged", "reassigned"];

const SETTING: &str = "relation setting(Name, i64);";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=rules");
    let mut paths = fs::read_dir("rules")?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "dl"));
    paths.sort();

    let (mut whole, mut texts) = (String::new(), String::new());
    for path in &paths {
        let text = fs::read_to_string(path)?;
        writeln!(texts, "({:?}, {text:?}),", path.file_name().unwrap_or_default())?;
        // The compiled rules are given their settings, which `--set` may have changed.
        writeln!(whole, "{}", if path.ends_with("settings.dl") { SETTING } else { &text })?;
    }
    let common = without_dead_rules(&whole, &(fs::read_to_string("rules/facts.dl")? + SETTING));
    let is_common = RARE_INPUTS.map(|input| format!("inputs.{input}.is_empty()")).join(" && ");
    let programs = format!(
        "::ascent::ascent! {{\nstruct Whole;\n{whole}}}\n::ascent::ascent! {{\nstruct Common;\n{common}}}\n\
         fn is_common(inputs: &Inputs) -> bool {{ {is_common} }}\n"
    );
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("program.rs"), programs)?;
    fs::write(out.join("rule_files.rs"), format!("&[\n{texts}]\n"))?;
    fs::write(out.join("settings.rs"), settings(&fs::read_to_string("rules/settings.dl")?, &whole)?)?;
    Ok(())
}

/// A static for each setting.
fn settings(text: &str, rules: &str) -> Result<String, std::fmt::Error> {
    let (mut code, mut all) = (String::new(), Vec::new());
    for statement in statements(text) {
        let Some((name, value)) = statement.strip_prefix("setting(\"").and_then(|rest| rest.split_once("\",")) else {
            continue;
        };
        let (constant, number, default) = (name.to_uppercase(), all.len(), value.trim_end_matches(')'));
        let is_in_rules = rules.contains(&format!("setting({name:?}"));
        writeln!(
            code,
            "pub static {constant}: Setting = Setting {{ name: {name:?}, number: {number}, default: {default}, \
             is_in_rules: {is_in_rules}, value: AtomicU32::new({default}) }};"
        )?;
        all.push(format!("&{constant}"));
    }
    assert!(all.len() <= 128, "overruns are noted in 128 bits");
    writeln!(code, "static ALL: [&Setting; {}] = [{}];", all.len(), all.join(", "))?;
    Ok(code)
}

fn statements(text: &str) -> Vec<String> {
    let code: Vec<&str> = text.lines().map(|line| line.split("//").next().unwrap_or_default()).collect();
    code.join("\n")
        .split_terminator(';')
        .map(|statement| statement.trim().to_owned())
        .filter(|statement| !statement.is_empty())
        .collect()
}

fn declared(statement: &str) -> Option<&str> {
    statement.strip_prefix("relation ").or_else(|| statement.strip_prefix("lattice "))?.split('(').next()
}

/// The relations of the positive atoms in a list of heads or of body items.
fn atoms(items: &str) -> Vec<&str> {
    let mut depth = 0;
    let items = items.split(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    });
    let names = items.filter_map(|item| item.trim().split('(').next());
    names.filter(|name| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')).collect()
}

fn without_dead_rules(text: &str, interface: &str) -> String {
    let (all, interface) = (statements(text), statements(interface));
    let (declarations, rules): (Vec<&String>, Vec<&String>) =
        all.iter().partition(|statement| declared(statement).is_some());
    let parts = |rule: &'_ str| {
        rule.split_once("<--").map_or((rule.len(), rule.len()), |(heads, _)| (heads.len(), heads.len() + 3))
    };
    let derived: HashSet<&str> = rules.iter().flat_map(|rule| atoms(&rule[..parts(rule).0])).collect();
    let given = interface.iter().filter_map(|statement| declared(statement));
    let mut live: HashSet<&str> = given.filter(|name| !RARE_INPUTS.contains(name) && !derived.contains(name)).collect();
    let fires = |rule: &str, live: &HashSet<&str>| atoms(&rule[parts(rule).1..]).iter().all(|name| live.contains(name));
    for _ in &rules {
        let heads: Vec<&str> =
            rules.iter().filter(|rule| fires(rule, &live)).flat_map(|rule| atoms(&rule[..parts(rule).0])).collect();
        live.extend(heads);
    }
    let kept: Vec<&String> = rules.iter().copied().filter(|rule| fires(rule, &live)).collect();
    let is_used = |name: &str| live.contains(name) || kept.iter().any(|rule| rule.contains(&format!("!{name}(")));
    let needed = declarations
        .into_iter()
        .filter(|statement| interface.contains(statement) || declared(statement).is_some_and(is_used));
    needed.chain(kept.iter().copied()).fold(String::new(), |text, statement| text + statement + ";\n")
}
