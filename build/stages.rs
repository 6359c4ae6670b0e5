//! Cuts a rule set into stages, each an Ascent program of its own that hands its relations on to the next.
//!
//! Ascent makes one function of a program, and rustc's time grows with the square of its size. Stages also let a run
//! pass over rules that cannot fire, which would double the cost of a small procedure with no loop.

use std::collections::{BTreeMap, BTreeSet};

use super::text::{Rule, RuleSet};

/// A stage takes no further stratum once it has so many rules.
const STAGE_RULES: usize = 24;
/// A stage with so many rules that need a rare input is compiled a second time, without them.
const WORTH_A_VARIANT: usize = 10;

/// The struct `Tables`, with a field for each relation, and `derive`, which runs the rules on it.
/// The rules that need an `optional` input keep apart, like those that need a rare one, but have no second variant.
pub fn compile(set: &RuleSet, rare_inputs: &[&str], optional: &[&str]) -> String {
    let is_common = common_rules(set, rare_inputs);
    let always_fires = common_rules(set, &[rare_inputs, optional].concat());
    let (mut modules, mut calls) = (String::new(), String::new());
    for (number, stage) in stages(&set.rules, &always_fires).iter().enumerate() {
        let all: Vec<&Rule> = stage.iter().map(|&rule| &set.rules[rule]).collect();
        let common: Vec<&Rule> = stage.iter().filter(|&&rule| is_common[rule]).map(|&rule| &set.rules[rule]).collect();
        modules += &module(&format!("stage{number}"), set, &all);
        if common.is_empty() || all.len() - common.len() < WORTH_A_VARIANT {
            calls += &format!("stage{number}::run(tables);\n");
            continue;
        }
        modules += &module(&format!("common{number}"), set, &common);
        let is_plain = joined(rare_inputs.iter().map(|input| format!("tables.{input}.is_empty()")), " && ");
        calls += &format!("if {is_plain} {{ common{number}::run(tables) }} else {{ stage{number}::run(tables) }}\n");
    }
    let fields = set.declarations.iter().map(|relation| {
        let comma = if relation.columns.is_empty() { "" } else { "," };
        format!("{}: Vec<({}{comma})>,\n", relation.name, relation.columns)
    });
    let fields = joined(fields, "");
    format!("#[derive(Default)]\nstruct Tables {{\n{fields}}}\nfn derive(tables: &mut Tables) {{\n{calls}}}\n{modules}")
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

fn module(name: &str, set: &RuleSet, rules: &[&Rule]) -> String {
    let used: BTreeSet<&String> = rules.iter().flat_map(|rule| rule.reads().chain(&rule.heads)).collect();
    let declarations = set.declarations.iter().filter(|relation| used.contains(&relation.name));
    let statements = declarations.map(|relation| &relation.text).chain(rules.iter().map(|rule| &rule.text));
    let program = joined(statements.map(|statement| format!("{statement};\n")), "");
    let swaps = joined(used.iter().map(|name| format!("std::mem::swap(&mut stage.{name}, &mut tables.{name});\n")), "");
    let can_fire = |rule: &&Rule| {
        joined(
            ["true".to_owned()].into_iter().chain(rule.needs.iter().map(|name| format!("!tables.{name}.is_empty()"))),
            " && ",
        )
    };
    let can_start = joined(rules.iter().map(can_fire).collect::<BTreeSet<_>>().into_iter(), " || ");
    format!(
        "#[allow(clippy::all)]\nmod {name} {{\nuse super::{{ascent, *}};\n::ascent::ascent! {{\nstruct Stage;\n{program}}}\n\
         fn exchange(stage: &mut Stage, tables: &mut Tables) {{\n{swaps}}}\n\
         pub(super) fn run(tables: &mut Tables) {{\nif {can_start} {{\nlet mut stage = Stage::default();\n\
         exchange(&mut stage, tables);\nstage.run();\nexchange(&mut stage, tables);\n}}\n}}\n}}\n"
    )
}

/// For each rule, whether it can fire while the rare inputs are empty.
fn common_rules(set: &RuleSet, rare_inputs: &[&str]) -> Vec<bool> {
    let is_derived = |name: &String| set.rules.iter().any(|rule| rule.heads.contains(name));
    let names = set.declarations.iter().map(|relation| &relation.name);
    let mut filled: BTreeSet<&String> =
        names.filter(|name| !is_derived(name) && !rare_inputs.contains(&name.as_str())).collect();
    let fires = |rule: &Rule, filled: &BTreeSet<&String>| rule.needs.iter().all(|name| filled.contains(name));
    while let Some(rule) =
        set.rules.iter().find(|rule| fires(rule, &filled) && rule.heads.iter().any(|head| !filled.contains(head)))
    {
        filled.extend(&rule.heads);
    }
    set.rules.iter().map(|rule| fires(rule, &filled)).collect()
}

/// For each rule, itself and the rules whose rows it may depend on.
fn dependencies(rules: &[Rule]) -> Vec<BTreeSet<usize>> {
    let mut writers = BTreeMap::<&String, Vec<usize>>::new();
    for (number, rule) in rules.iter().enumerate() {
        rule.heads.iter().for_each(|head| writers.entry(head).or_default().push(number));
    }
    let closure = |start: usize| {
        let (mut found, mut pending) = (BTreeSet::from([start]), vec![start]);
        while let Some(next) = pending.pop() {
            let direct = rules[next].reads().filter_map(|name| writers.get(name)).flatten();
            pending.extend(direct.filter(|&&rule| found.insert(rule)));
        }
        found
    };
    (0..rules.len()).map(closure).collect()
}

/// The rules of each stage. Those of a file that only rare inputs set going keep apart from all others.
fn stages(rules: &[Rule], is_common: &[bool]) -> Vec<Vec<usize>> {
    let needs = dependencies(rules);
    let stratum_of = |rule: usize| needs[rule].iter().copied().filter(|&other| needs[other].contains(&rule)).collect();
    let mut waiting: BTreeSet<Vec<usize>> = (0..rules.len()).map(stratum_of).collect();
    let common_files: BTreeSet<usize> =
        rules.iter().zip(is_common).filter(|rule| *rule.1).map(|rule| rule.0.file).collect();
    let is_rare = |rule: &usize| !common_files.contains(&rules[*rule].file);
    let sort = |stratum: &[usize]| stratum.iter().all(is_rare).then(|| rules[stratum[0]].file);
    let (mut stages, mut done) = (Vec::<Vec<usize>>::new(), BTreeSet::new());
    loop {
        let is_ready =
            |stratum: &&Vec<usize>| needs[stratum[0]].iter().all(|rule| done.contains(rule) || stratum.contains(rule));
        let open = stages.last().filter(|stage| stage.len() < STAGE_RULES).map(|stage| sort(stage));
        let ready = waiting.iter().filter(is_ready);
        let Some(next) = ready.min_by_key(|stratum| (Some(sort(stratum)) != open, sort(stratum))).cloned() else {
            return stages;
        };
        waiting.remove(&next);
        done.extend(next.iter().copied());
        match stages.last_mut().filter(|_| Some(sort(&next)) == open && next.len() < STAGE_RULES / 2) {
            Some(stage) => stage.extend(next),
            None => stages.push(next),
        }
    }
}
