//! Hands the program rules to Ascent in parts: one for each question of a front end, and one for `target`. There are
//! many thousands of questions, and Ascent pays for every relation of a program in each.

use std::collections::BTreeSet;

use quote::{format_ident, quote};

use super::ascent;
use super::rule_set::{Rule, RuleFile, RuleSet};
use crate::facts::question::Question;

/// The files that declare what the tool fills.
const INTERFACE_FILES: [&str; 2] = ["program/facts.dl", "program/questions.dl"];

struct Part<'a> {
    rules: Vec<&'a Rule<'a>>,
    relations: BTreeSet<&'static str>,
    /// The relations that the tool fills.
    given: Vec<&'static str>,
}

impl<'a> Part<'a> {
    /// What it takes to derive the answers, where the `known` relations come as facts.
    fn of(set: &'a RuleSet, files: &[RuleFile], answers: &[&'static str], known: &[&str]) -> Part<'a> {
        let (mut relations, mut derived) = (BTreeSet::from_iter(answers.iter().copied()), BTreeSet::new());
        let (mut pending, mut chosen) = (answers.to_vec(), BTreeSet::new());
        while let Some(next) = pending.pop() {
            for (number, rule) in set.rules.iter().enumerate() {
                let heads = || rule.syntax.heads.iter().map(|head| head.relation.as_str());
                if !known.contains(&next) && heads().any(|head| head == next) && chosen.insert(number) {
                    derived.extend(heads());
                    let used = heads().chain(rule.atoms().map(|atom| atom.relation.as_str()));
                    pending.extend(used.filter(|name| relations.insert(name)));
                }
            }
        }
        let mut given = Vec::new();
        for relation in set.relations.iter().filter(|relation| relations.contains(relation.name)) {
            let is_input = INTERFACE_FILES.contains(&&*files[relation.file].name) && !derived.contains(relation.name);
            if is_input && !answers.contains(&relation.name) || known.contains(&relation.name) {
                given.push(relation.name);
            }
        }
        Part { rules: chosen.into_iter().map(|number| &set.rules[number]).collect(), relations, given }
    }

    /// A module with the Ascent program, and a function `run` from the first struct to the second.
    fn module(&self, set: &RuleSet, name: &str, answers: &[&str], [from, to]: [&str; 2]) -> String {
        let relations = set.relations.iter().filter(|relation| self.relations.contains(relation.name));
        let program = ascent::part(relations.collect(), self.rules.iter().copied());
        let field = |name: &&str| format_ident!("{name}");
        let (given, answers, from, to) =
            (self.given.iter().map(field), answers.iter().map(field), field(&from), field(&to));
        let run = quote! {
            pub fn run(facts: #from) -> #to {
                let mut tables = Tables::default();
                #(tables.#given = facts.#given;)*
                tables.run();
                add_to_profile(&tables.sizes());
                #to { #(#answers: tables.#answers,)* ..#to::default() }
            }
        };
        format!("pub mod {name} {{\nuse super::*;\n{program}{run}\n}}\n")
    }
}

pub fn compile(set: &RuleSet, files: &[RuleFile]) -> String {
    let targets = Part::of(set, files, &["target"], &[]);
    let mut code = targets.module(set, "targets", &["target"], ["Inputs", "Outputs"]);
    let mut arms = Vec::new();
    for question in Question::ALL {
        let (variant, module) = (format!("{question:?}"), format!("{question:?}").to_lowercase());
        let part = Part::of(set, files, question.answers(), question.known());
        code += &part.module(set, &module, question.answers(), ["Outline", "Answers"]);
        let (variant, module) = (format_ident!("{variant}"), format_ident!("{module}"));
        arms.push(quote!(Question::#variant => #module::run(facts)));
    }
    let needed = &targets.given;
    let entries = quote! {
        /// The inputs on which `target` depends.
        pub const NEEDED: &[&str] = &[#(#needed),*];

        pub fn answer(question: Question, facts: Outline) -> Answers {
            match question { #(#arms,)* }
        }
    };
    format!("{code}{entries}\n")
}
