//! Turns the facts of `settings.dl` into the statics of `src/settings.rs`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::rule_set::RuleSet;
use crate::datalog::syntax::{Atom, Shape};

/// Overruns are noted in so many bits.
const MOST_SETTINGS: usize = 128;

pub fn statics(set: &RuleSet) -> Result<TokenStream, String> {
    let count = set.settings.len();
    if count > MOST_SETTINGS {
        return Err(format!("there are more settings than the limit of {MOST_SETTINGS}"));
    }
    let (mut code, mut constants) = (TokenStream::new(), Vec::new());
    for (number, &(name, value)) in (0_u32..).zip(&set.settings) {
        let default = u32::try_from(value).map_err(|_| format!("the setting `{name}` is too large"))?;
        let reads_it = |atom: &Atom| {
            &*atom.relation == "setting" && !matches!(atom.args[0].shape, Shape::Text(other) if &*other != name)
        };
        let is_in_rules = set.rules.iter().flat_map(|rule| rule.atoms()).any(reads_it);
        let constant = format_ident!("{}", name.to_uppercase());
        code.extend(quote! {
            pub static #constant: Setting = Setting {
                name: #name,
                number: #number,
                default: #default,
                is_in_rules: #is_in_rules,
                value: AtomicU32::new(#default),
            };
        });
        constants.push(constant);
    }
    Ok(quote!(#code static ALL: [&Setting; #count] = [#(&#constants),*];))
}
