//! Hands the program rules to Ascent in parts: one for each question of a front end, and one for `target`. There are
//! many thousands of questions, and Ascent pays for every relation of a program in each.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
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
    fn module(
        &self,
        set: &RuleSet,
        name: &str,
        answers: &[&str],
        [from, to]: [&str; 2],
        further: TokenStream,
    ) -> String {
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
        format!("pub mod {name} {{\nuse super::*;\n{program}{run}\n{further}\n}}\n")
    }

    /// A function `answer`, which runs the rules once for each shape of question where they only tell names apart.
    fn answer(&self, set: &RuleSet, answers: &[&str]) -> TokenStream {
        let mut constants = Vec::new();
        let tokens = |rule: &&Rule| rule.text(rule.syntax.span).parse().unwrap_or_default();
        if !self.rules.iter().map(tokens).all(|rule| only_tells_names_apart(set, rule, &mut constants)) {
            return quote!(
                pub use run as answer;
            );
        }
        let field = |name: &&str| format_ident!("{name}");
        let (given, answers): (Vec<_>, Vec<_>) =
            (self.given.iter().map(field).collect(), answers.iter().map(field).collect());
        quote! {
            pub fn answer(facts: Outline) -> Answers {
                static KNOWN: Known = Known::new();
                if 0 #(+ facts.#given.len())* > MOST_ROWS {
                    return run(facts);
                }
                let (mut numbering, mut shape) = (Numbering::new(&[#(#constants),*]), Encoded::new());
                #(numbering.encode(&facts.#given, &mut shape);)*
                let known = KNOWN.get(shape, || {
                    let (answers, mut cells) = (run(facts), Encoded::new());
                    #(numbering.encode(&answers.#answers, &mut cells);)*
                    cells.into()
                });
                let cells = &mut &known[..];
                Answers { #(#answers: numbering.decode(cells),)* ..Answers::default() }
            }
        }
    }
}

/// Whether a rule calls no function, and orders nothing but numbers. It adds the names that the rule spells out.
fn only_tells_names_apart(set: &RuleSet, rule: TokenStream, constants: &mut Vec<TokenTree>) -> bool {
    let tokens: Vec<TokenTree> = rule.into_iter().collect();
    let text = |at: usize| tokens.get(at).map(ToString::to_string).unwrap_or_default();
    let relation = |at: usize| set.relations.iter().find(|relation| relation.name == text(at));
    for (at, token) in tokens.iter().enumerate() {
        let is_call =
            matches!(tokens.get(at + 1), Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis);
        let is_allowed = match (token, &*text(at)) {
            (TokenTree::Group(group), _) => only_tells_names_apart(set, group.stream(), constants),
            (TokenTree::Literal(_), literal) => {
                if literal.ends_with('"') && constants.iter().all(|known| known.to_string() != literal) {
                    constants.push(token.clone());
                }
                true
            }
            // As in `min(n) in may_count(p, n)`, where the last column is one of numbers.
            (_, "min" | "max") => {
                let is_of_numbers =
                    relation(at + 3).and_then(|of| of.columns.last()).is_some_and(|ty| ty.to_string() == "i64");
                is_of_numbers && text(at + 4).ends_with(text(at + 1).trim_start_matches('('))
            }
            (TokenTree::Ident(_), name) => !is_call || name == "count" || relation(at).is_some(),
            (_, "<" | ">") => {
                let operand = if text(at + 1) == "=" { at + 2 } else { at + 1 };
                text(at + 1) + &text(at + 2) == "--" || text(operand).parse::<i64>().is_ok()
            }
            _ => true,
        };
        if !is_allowed {
            return false;
        }
    }
    true
}

pub fn compile(set: &RuleSet, files: &[RuleFile]) -> String {
    let targets = Part::of(set, files, &["target"], &[]);
    let mut code = targets.module(set, "targets", &["target"], ["Inputs", "Outputs"], TokenStream::new());
    let mut arms = Vec::new();
    for question in Question::ALL {
        let (variant, module) = (format!("{question:?}"), format!("{question:?}").to_lowercase());
        let part = Part::of(set, files, question.answers(), question.known());
        code += &part.module(
            set,
            &module,
            question.answers(),
            ["Outline", "Answers"],
            part.answer(set, question.answers()),
        );
        let (variant, module) = (format_ident!("{variant}"), format_ident!("{module}"));
        arms.push(quote!(Question::#variant => #module::answer(facts)));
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
