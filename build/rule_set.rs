//! The rule files of one scope, parsed and checked as the interpreter does.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident};

use crate::datalog::relations::declare_all;
use crate::datalog::strata::{Component, QUESTIONS, components, depending_on};
use crate::datalog::{self, Checker, Problem, Relation, Scope, View, syntax};
use crate::syntax::span::{Fault, Span};

pub struct RuleFile {
    pub name: String,
    pub text: String,
}

pub struct RuleSet<'a> {
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule<'a>>,
    /// Each after those that it depends on.
    pub components: Vec<Component>,
    /// The facts of `setting`. They are no rules here, since `--set` may change them.
    pub settings: Vec<(&'static str, i64)>,
    /// By relation, whether it depends on the extractor's question about a clause.
    pub of_question: Vec<bool>,
    view: View,
}

pub struct Rule<'a> {
    pub syntax: syntax::Rule,
    pub file: &'a RuleFile,
}

impl RuleFile {
    fn place(&self, span: Span) -> String {
        format!("{}:{}", self.name, self.text[..span.start as usize].matches('\n').count() + 1)
    }

    fn error(&self, fault: Fault) -> String {
        format!("{}: {}", self.place(fault.span), fault.message)
    }
}

impl<'a> RuleSet<'a> {
    pub fn read(files: &'a [RuleFile]) -> Result<RuleSet<'a>, String> {
        let located = |Problem { file, fault }| files[file].error(fault);
        let (mut relations, mut view, mut parsed) = (Vec::new(), View::default(), Vec::new());
        for (index, file) in files.iter().enumerate() {
            let contents = syntax::parse(&file.text).map_err(|fault| file.error(fault))?;
            declare_all(&contents, index, Scope::Procedure, &mut relations, &mut view, None).map_err(located)?;
            parsed.extend(contents.rules.into_iter().map(|rule| (index, rule)));
        }
        let (mut rules, mut checked, mut settings) = (Vec::new(), Vec::<datalog::Rule>::new(), Vec::new());
        for (index, syntax) in parsed {
            if let Some(setting) = syntax.as_setting("setting") {
                settings.push(setting);
                continue;
            }
            let file = &files[index];
            let resolved = Checker::new(&relations, &view, None).rule(&syntax, index, Scope::Procedure);
            checked.push(resolved.map_err(|fault| file.error(fault))?);
            if let Err(cause) = file.text[syntax.span.range()].parse::<TokenStream>() {
                return Err(file.error(syntax.span.fault(format!("Rust cannot read this rule: {cause}"))));
            }
            rules.push(Rule { syntax, file });
        }
        let components = components(&relations, &checked).map_err(located)?;
        let questions = QUESTIONS.iter().filter_map(|name| view.get(name).copied());
        let of_question = depending_on(questions, &relations, &checked);
        Ok(RuleSet { relations, rules, components, settings, of_question, view })
    }

    /// Whether the rule is applied anew for each question.
    pub fn answers_questions(&self, rule: &Rule) -> bool {
        rule.syntax.heads.iter().any(|head| self.of_question[self.number(head)])
    }

    /// The relations that such rules use, and that are the same for every question.
    pub fn read_for_question(&self) -> BTreeSet<usize> {
        let answering = self.rules.iter().filter(|rule| self.answers_questions(rule));
        let used = answering.flat_map(|rule| rule.atoms().chain(&rule.syntax.heads)).map(|atom| self.number(atom));
        used.filter(|&relation| !self.of_question[relation]).collect()
    }

    /// The position of the atom's relation.
    pub fn number(&self, atom: &syntax::Atom) -> usize {
        self.view[atom.relation.as_str()]
    }
}

impl Rule<'_> {
    /// Those of the body.
    pub fn atoms(&self) -> impl Iterator<Item = &syntax::Atom> {
        self.syntax.body.iter().filter_map(syntax::Item::atom)
    }

    pub fn place(&self) -> String {
        self.file.place(self.syntax.span)
    }

    pub fn text(&self, span: Span) -> &str {
        &self.file.text[span.range()]
    }

    /// A term reads the same in Rust.
    pub fn tokens(&self, term: &syntax::Term) -> TokenStream {
        if term.is_matched_column() {
            return format_ident!("_matched{}", term.span.start).into_token_stream();
        }
        self.text(term.written).parse().expect("the whole rule has been read as Rust")
    }
}

impl Relation {
    pub fn field(&self) -> Ident {
        format_ident!("{}", self.name)
    }

    pub fn column_types(&self) -> Vec<TokenStream> {
        self.columns.iter().map(|column| column.to_string().parse().expect("a type reads the same in Rust")).collect()
    }
}
