//! Writes a rule set as its tables, a function for each rule, and one that applies them all in order.

use std::collections::BTreeSet;

use super::joins::{self, Indexes, tuple};
use super::text::{Item, Rule, RuleSet};

struct Compiler<'a> {
    set: &'a RuleSet,
    indexes: Indexes,
    functions: Vec<String>,
}

pub fn compile(set: &RuleSet) -> String {
    let mut compiler = Compiler { set, indexes: Indexes::new(), functions: Vec::new() };
    let steps: String = strata(set).iter().map(|rules| compiler.stratum(rules)).collect();
    let in_order = format!("fn apply_all_rules(tables: &mut Tables) {{\nlet mut news = Vec::new();\n{steps}}}\n");
    tables(set, &compiler.indexes) + &in_order + &compiler.functions.concat()
}

impl Compiler<'_> {
    /// Applies once the rules that read nothing that the group derives, and the others to each batch of new rows.
    fn stratum(&mut self, rules: &[&Rule]) -> String {
        let is_derived = |name: &&str| rules.iter().any(|rule| rule.derives(name));
        let recursive: BTreeSet<&str> = rules.iter().flat_map(|rule| rule.reads()).filter(is_derived).collect();
        let first = rules.iter().filter(|rule| !rule.reads().any(|name| recursive.contains(name)));
        let mut code: String = first.map(|rule| self.application(rule, None, &recursive)).collect();
        if recursive.is_empty() {
            return code;
        }
        let leads: Vec<usize> = recursive.iter().map(|name| self.set.number(name)).collect();
        code += &format!("while tables.progress.has_news_in_any(const {{ Relations::of(&{leads:?}) }}) {{\n");
        for (name, number) in recursive.iter().zip(leads) {
            let led: String =
                uses(rules, name).map(|(rule, at)| self.application(rule, Some(at), &recursive)).collect();
            code += &format!("if tables.progress.take_news({number}, &mut news) {{\n{led}}}\n");
        }
        code + "}\n"
    }

    /// Writes the rule's function, and gives the statement that applies it.
    fn application(&mut self, rule: &Rule, lead: Option<usize>, recursive: &BTreeSet<&str>) -> String {
        let name = format!("rule{}", self.functions.len());
        let body = joins::body(self.set, rule, lead, recursive, &mut self.indexes);
        let signature = format!("#[inline(never)]\nfn {name}(_tables: &mut Tables, _news: &[u32])");
        self.functions.push(format!("// {}\n{signature} {{\n{body}}}\n", rule.text));
        let (head, needs) = (self.set.number(&rule.heads[0].relation), needs(self.set, rule));
        format!("apply(tables, {name}, {head}, const {{ Relations::of(&{needs:?}) }}, &news);\n")
    }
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

fn tables(set: &RuleSet, indexes: &Indexes) -> String {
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
                "#[inline] fn update_index{index}(tables: &mut Tables) {{ tables.index{index}.update(&tables.{name}.rows, |row| key_hash(&{key})) }}\n"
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
