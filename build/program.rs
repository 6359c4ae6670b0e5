//! Writes a rule set as the tables, functions and strata that `src/engine/compiled/run.rs` evaluates.

use std::collections::BTreeSet;

use super::joins::{self, Indexes, tuple};
use super::text::{Item, Rule, RuleSet};

pub fn compile(set: &RuleSet) -> String {
    let (mut indexes, mut functions, mut strata_code) = (Indexes::new(), Vec::new(), String::new());
    for rules in strata(set) {
        let is_derived = |name: &&str| rules.iter().any(|rule| rule.derives(name));
        let recursive: BTreeSet<&str> = rules.iter().flat_map(|rule| rule.reads()).filter(is_derived).collect();
        let mut variant = |rule: &Rule, lead: Option<usize>| {
            let (number, body) = (functions.len(), joins::body(set, rule, lead, &recursive, &mut indexes));
            functions
                .push(format!("// {}\nfn rule{number}(_tables: &mut Tables, _news: &[u32]) {{\n{body}}}\n", rule.text));
            let (head, needs) = (set.number(&rule.heads[0].relation), needs(set, rule));
            format!("Variant {{ head: {head}, needs: Relations::of(&{needs:?}), run: rule{number} }},\n")
        };
        let is_recursive = |rule: &Rule| rule.reads().any(|name| recursive.contains(name));
        let first: String = rules.iter().filter(|rule| !is_recursive(rule)).map(|rule| variant(rule, None)).collect();
        let mut again = String::new();
        for &lead in &recursive {
            let variants: String = uses(&rules, lead).map(|(rule, at)| variant(rule, Some(at))).collect();
            again += &format!("({}, &[{variants}]),\n", set.number(lead));
        }
        strata_code += &format!("Stratum {{ first: &[{first}], again: &[{again}] }},\n");
    }
    tables(set, &indexes, &strata_code) + &functions.concat()
}

/// The relations in which the rule needs a row.
fn needs(set: &RuleSet, rule: &Rule) -> Vec<usize> {
    let needed = |item: &Item| if let Item::Atom(atom) = item { Some(set.number(&atom.relation)) } else { None };
    rule.body.iter().filter_map(needed).collect()
}

/// Each rule with the position of each of its atoms of the relation.
fn uses<'a>(rules: &'a [&Rule], relation: &'a str) -> impl Iterator<Item = (&'a Rule, usize)> {
    let items = rules.iter().flat_map(|&rule| rule.body.iter().enumerate().map(move |(at, item)| (rule, at, item)));
    items.filter_map(move |(rule, at, item)| match item {
        Item::Atom(atom) => (atom.relation == relation).then_some((rule, at)),
        Item::Not(atom) | Item::Aggregate(.., atom) if atom.relation == relation => {
            panic!("`{relation}` is negated or aggregated through recursion in: {}", rule.text)
        }
        _ => None,
    })
}

fn tables(set: &RuleSet, indexes: &Indexes, strata: &str) -> String {
    let (mut fields, mut clearing, mut updates, mut numbers) = <(String, String, String, String)>::default();
    for (number, relation) in set.declarations.iter().enumerate() {
        let (name, mut cleared) = (&relation.name, String::new());
        fields += &format!("{name}: Relation<{}>,\n", relation.row(relation.columns.clone()));
        numbers += &format!("pub const {name}: usize = {number};\n");
        for (index, (_, columns)) in indexes.iter().enumerate().filter(|own| own.1.0 == number) {
            let key = tuple(columns.iter().map(|&at| format!("&{}", relation.column("row", at))));
            fields += &format!("index{index}: Index,\n");
            cleared += &format!("self.index{index}.clear();");
            updates += &format!(
                "fn update_index{index}(tables: &mut Tables) {{ tables.index{index}.update(&tables.{name}.rows, |row| hash_of(&{key})) }}\n"
            );
        }
        clearing += &format!("{number} => {{ self.{name}.clear(); {cleared} }}\n");
    }
    let names: Vec<&String> = set.declarations.iter().map(|relation| &relation.name).collect();
    format!(
        "#[derive(Default)]\npub struct Tables {{\nprogress: Progress,\n{fields}}}\n\
         mod numbers {{\n{numbers}}}\n\
         impl RuleSet for Tables {{\n\
         const NAMES: &[&str] = &{names:?};\n\
         const STRATA: &[Stratum<Tables>] = &[\n{strata}];\n\
         fn progress(&mut self) -> &mut Progress {{ &mut self.progress }}\n\
         fn clear(&mut self, relation: usize) {{ match relation {{\n{clearing}_ => {{}} }} }}\n\
         }}\n{updates}"
    )
}

/// The groups of rules that depend on each other, each after those that it depends on.
fn strata(set: &RuleSet) -> Vec<Vec<&Rule>> {
    let rules = &set.rules;
    let feeding =
        |rule: &Rule| Vec::from_iter((0..rules.len()).filter(|&at| rule.reads().any(|name| rules[at].derives(name))));
    let direct: Vec<Vec<usize>> = rules.iter().map(feeding).collect();
    let closure = |start: usize| {
        let (mut found, mut pending) = (BTreeSet::from([start]), vec![start]);
        while let Some(next) = pending.pop() {
            pending.extend(direct[next].iter().filter(|&&rule| found.insert(rule)));
        }
        found
    };
    // Rules of one group depend on the same rules, and those of a later group on more.
    let mut order: Vec<(BTreeSet<usize>, &Rule)> = (0..rules.len()).map(closure).zip(rules).collect();
    order.sort_by(|one, other| (one.0.len(), &one.0).cmp(&(other.0.len(), &other.0)));
    order.chunk_by(|one, other| one.0 == other.0).map(|group| group.iter().map(|own| own.1).collect()).collect()
}
