//! Writes a rule set as its tables, a function for each rule, and one that applies them all in order.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::joins::{self, Index};
use super::rule_set::{Rule, RuleSet};
use crate::datalog::strata::Component;
use crate::datalog::syntax::Item;

struct Compiler<'a> {
    set: &'a RuleSet<'a>,
    indexes: Vec<Index>,
    /// Each on a line of its own, after the place of its rule, for the compiler's messages.
    functions: Vec<String>,
}

pub fn compile(set: &RuleSet) -> String {
    let mut compiler = Compiler { set, indexes: Vec::new(), functions: Vec::new() };
    let (mut all_steps, mut question_steps) = (TokenStream::new(), TokenStream::new());
    for component in &set.components {
        let step = compiler.component(component);
        if component.rules.iter().any(|&number| set.answers_questions(&set.rules[number])) {
            question_steps.extend(step.clone());
        }
        all_steps.extend(step);
    }
    let tables = tables(set, &compiler.indexes);
    let of_question = (0..set.relations.len()).filter(|&relation| set.of_question[relation]);
    let read_for_question = set.read_for_question();
    let in_order = quote! {
        pub const OF_QUESTION: Relations = Relations::of(&[#(#of_question),*]);
        pub const READ_FOR_QUESTION: Relations = Relations::of(&[#(#read_for_question),*]);

        pub fn apply_all_rules(tables: &mut Tables) {
            let mut news = Vec::new();
            #all_steps
        }

        pub fn apply_to_question(tables: &mut Tables) {
            let mut news = Vec::new();
            #question_steps
        }
    };
    format!("{tables}\n{in_order}\n{}", compiler.functions.concat())
}

impl Compiler<'_> {
    /// Applies once the rules that read nothing that the group derives, and the others to each batch of new rows.
    fn component(&mut self, Component { recursive, rules }: &Component) -> TokenStream {
        let (set, mut once, mut repeated) = (self.set, TokenStream::new(), TokenStream::new());
        let rules = || rules.iter().map(|&number| &set.rules[number]);
        for rule in rules().filter(|rule| !rule.atoms().any(|atom| recursive.contains(&set.number(atom)))) {
            once.extend(self.application(rule, None, recursive));
        }
        for &relation in recursive {
            let mut led = TokenStream::new();
            for rule in rules() {
                for (position, item) in rule.syntax.body.iter().enumerate() {
                    if matches!(item, Item::Atom(atom) if set.number(atom) == relation) {
                        led.extend(self.application(rule, Some(position), recursive));
                    }
                }
            }
            repeated.extend(quote!(if tables.progress.take_news(#relation, &mut news) { #led }));
        }
        if recursive.is_empty() {
            return once;
        }
        quote! {
            #once
            while tables.progress.has_news_in_any(const { Relations::of(&[#(#recursive),*]) }) { #repeated }
        }
    }

    /// Writes the rule's function, and gives the statement that applies it.
    fn application(&mut self, rule: &Rule, lead: Option<usize>, recursive: &[usize]) -> TokenStream {
        let name = format_ident!("rule{}", self.functions.len());
        let body = joins::body(self.set, rule, lead, recursive, &mut self.indexes);
        let function = quote!(#[inline(never)] fn #name(_tables: &mut Tables, _news: &[u32]) { #body });
        self.functions.push(format!("// {}\n{function}\n", rule.place()));
        let head = self.set.number(&rule.syntax.heads[0]);
        let needed = |item: &Item| if let Item::Atom(atom) = item { Some(self.set.number(atom)) } else { None };
        let needs = rule.syntax.body.iter().filter_map(needed);
        quote!(apply(tables, #name, #head, const { Relations::of(&[#(#needs),*]) }, &news);)
    }
}

fn tables(set: &RuleSet, indexes: &[Index]) -> TokenStream {
    let (mut fields, mut clearing, mut updates) = <(TokenStream, TokenStream, TokenStream)>::default();
    for (number, relation) in set.relations.iter().enumerate() {
        let (table, types) = (relation.field(), relation.column_types());
        let row = relation.row(types.iter().map(|ty| quote!(#ty)).collect());
        fields.extend(quote!(pub #table: Relation<#row>,));
        let mut cleared = quote!(self.#table.clear(););
        for (position, Index { columns, .. }) in
            indexes.iter().enumerate().filter(|(_, index)| index.relation == number)
        {
            let (index, update) = (format_ident!("index{position}"), format_ident!("update_index{position}"));
            let key = columns.iter().map(|&column| relation.column(&format_ident!("row"), column));
            fields.extend(quote!(#index: Index,));
            cleared.extend(quote!(self.#index.clear();));
            updates.extend(quote! {
                #[inline]
                fn #update(tables: &mut Tables) {
                    tables.#index.update(&tables.#table.rows, |row| key_hash(&(#(&#key,)*)))
                }
            });
        }
        clearing.extend(quote!(#number => { #cleared }));
    }
    let (names, tables) =
        (set.relations.iter().map(|relation| relation.name), set.relations.iter().map(|relation| relation.field()));
    let (count, numbers) = (set.relations.len(), 0..set.relations.len());
    quote! {
        pub const RELATIONS: usize = #count;

        #[derive(Default)]
        pub struct Tables { pub progress: Progress, #fields }

        pub mod numbers { #(pub const #tables: usize = #numbers;)* }

        impl RuleSet for Tables {
            const NAMES: &[&str] = &[#(#names),*];

            fn progress(&mut self) -> &mut Progress { &mut self.progress }
            fn clear(&mut self, relation: usize) { match relation { #clearing _ => {} } }
        }

        #updates
    }
}
