//! Hands a rule set to Ascent. Each rule goes there as it is written.

use quote::{format_ident, quote};

use super::rule_set::{Rule, RuleSet};
use crate::datalog::Relation;

/// An Ascent program named `Tables`.
pub fn program(set: &RuleSet) -> String {
    part(set.relations.iter().collect(), set.rules.iter())
}

/// The same for some of the rules.
pub fn part<'a>(relations: Vec<&'a Relation>, rules: impl Iterator<Item = &'a Rule<'a>>) -> String {
    let names = relations.iter().map(|relation| relation.name);
    let (fields, count) = (relations.iter().map(|relation| relation.field()), relations.len());
    let sizes = quote! {
        impl Tables {
            /// The number of rows in each relation.
            pub fn sizes(&self) -> [(&'static str, usize); #count] {
                [#((#names, self.#fields.len())),*]
            }
        }
    };
    format!("{}{sizes}\n", invocation("Tables", relations.into_iter(), rules))
}

/// A second program, with the rules that answer the extractor's questions. The first gives it the other rows.
pub fn for_questions(set: &RuleSet) -> String {
    let read = set.read_for_question();
    let used = (0..set.relations.len()).filter(|number| set.of_question[*number] || read.contains(number));
    let rules = set.rules.iter().filter(|rule| set.answers_questions(rule));
    let copied = read.iter().map(|&number| set.relations[number].field());
    let start = quote! {
        impl Tables {
            pub fn for_question(&self) -> Round {
                let mut round = Round::default();
                #(round.#copied = self.#copied.clone();)*
                round
            }
        }
    };
    format!("{}{start}\n", invocation("Round", used.map(|number| &set.relations[number]), rules))
}

/// Each rule has lines of its own, after its place, for the compiler's messages.
fn invocation<'a>(
    name: &str,
    relations: impl Iterator<Item = &'a Relation>,
    rules: impl Iterator<Item = &'a Rule<'a>>,
) -> String {
    let mut text = format!("ascent::ascent! {{\npub struct {name};\n");
    for relation in relations {
        let keyword = format_ident!("{}", if relation.lattice { "lattice" } else { "relation" });
        let (name, columns) = (relation.field(), relation.column_types());
        text += &format!("{}\n", quote!(#keyword #name(#(#columns),*);));
    }
    // The text of a disjunction stands for all of its rules.
    let mut rules: Vec<&Rule> = rules.collect();
    rules.dedup_by_key(|rule| (&rule.file.name, rule.syntax.span));
    for rule in rules {
        text += &format!("// {}\n{}\n", rule.place(), rule.text(rule.syntax.span));
    }
    text + "}\n"
}
