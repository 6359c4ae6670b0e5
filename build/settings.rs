//! Turns the facts of `settings.dl` into the struct `Settings` of `src/settings.rs`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::rule_set::RuleSet;
use crate::datalog::syntax::{Atom, Shape};

/// Overruns are noted in so many bits.
const MOST_SETTINGS: usize = 128;

pub fn definition(set: &RuleSet) -> Result<TokenStream, String> {
    let count = set.settings.len();
    if count > MOST_SETTINGS {
        return Err(format!("there are more settings than the limit of {MOST_SETTINGS}"));
    }
    let (mut fields, mut defaults) = (Vec::new(), Vec::new());
    for (number, &(name, value)) in (0_u32..).zip(&set.settings) {
        let value = u32::try_from(value).map_err(|_| format!("the setting `{name}` is too large"))?;
        let reads_it = |atom: &Atom| {
            &*atom.relation == "setting" && !matches!(atom.args[0].shape, Shape::Text(other) if &*other != name)
        };
        let is_in_rules = set.rules.iter().flat_map(|rule| rule.atoms()).any(reads_it);
        fields.push(format_ident!("{name}"));
        defaults.push(quote!(Setting { name: #name, number: #number, is_in_rules: #is_in_rules, value: #value }));
    }
    Ok(quote! {
        /// One field for each fact of `settings.dl`.
        #[derive(Clone)]
        pub struct Settings {
            #(pub #fields: Setting,)*
            /// The values that `--set` gave, those of the user's own settings included.
            chosen: Vec<(String, i64)>,
        }

        static BUILT_IN: Settings = Settings { #(#fields: #defaults,)* chosen: Vec::new() };

        impl Settings {
            fn all(&self) -> [&Setting; #count] {
                [#(&self.#fields),*]
            }

            fn all_mut(&mut self) -> [&mut Setting; #count] {
                [#(&mut self.#fields),*]
            }
        }
    })
}
