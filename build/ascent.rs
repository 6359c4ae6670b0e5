//! Hands a rule set to Ascent. Each rule goes there as it is written.

use quote::{format_ident, quote};

use super::rule_set::RuleSet;

/// An Ascent program named `Tables`. Each rule has lines of its own, after its place, for the compiler's messages.
pub fn program(set: &RuleSet) -> String {
    let declarations = set.relations.iter().map(|relation| {
        let keyword = format_ident!("{}", if relation.lattice { "lattice" } else { "relation" });
        let (name, columns) = (relation.field(), relation.column_types());
        quote!(#keyword #name(#(#columns),*);)
    });
    let header = quote!(pub struct Tables; #(#declarations)*);
    let rules = set.rules.iter().map(|rule| format!("// {}\n{}\n", rule.place(), rule.text(rule.syntax.span)));
    let (names, fields) =
        (set.relations.iter().map(|relation| relation.name), set.relations.iter().map(|it| it.field()));
    let count = set.relations.len();
    let sizes = quote! {
        impl Tables {
            /// The number of rows in each relation.
            pub fn sizes(&self) -> [(&'static str, usize); #count] {
                [#((#names, self.#fields.len())),*]
            }
        }
    };
    format!("ascent::ascent! {{\n{header}\n{}}}\n{sizes}\n", String::from_iter(rules))
}
