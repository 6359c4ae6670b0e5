//! Picks procedures by `--only` patterns.

use rustc_hash::FxHashSet;
use wildmatch::WildMatch;

use crate::classes::generics;
use crate::error::{Error, Result, suggestion};
use crate::expr::Sym;

/// A test of a procedure's name and key.
type Test<'a> = &'a dyn Fn(&str, &str) -> bool;

/// Whether the pattern is a run of whole parts of the dotted name.
fn names_parts(pattern: &str, name: &str) -> bool {
    let is_boundary = |c: Option<char>| c.is_none_or(|c| c == '.' || c == '$');
    name.match_indices(pattern).any(|(at, _)| {
        is_boundary(name[..at].chars().next_back()) && is_boundary(name[at + pattern.len()..].chars().next())
    })
}

/// Whether the text is the end of a method's name, or of the name of a constructor's class.
fn names_method(text: &str, name: &str) -> bool {
    let is_end_of =
        |name: &str| format!(".{}", name.replace('$', ".")).ends_with(&format!(".{}", text.replace('$', ".")));
    is_end_of(name) || name.strip_suffix(".<init>").is_some_and(is_end_of)
}

/// The types of the parameters of a JVM method, as Java writes them.
fn parameters(key: &str) -> Option<Vec<String>> {
    generics::method(key).map(|(params, _)| params)
}

/// Whether a pattern such as `StringUtils.join(int[], char)` means this method. It may name the parameters too.
fn picks_overload(pattern: &str, name: &str, key: &str) -> bool {
    let Some((method, listed)) = pattern.trim_end().strip_suffix(')').and_then(|open| open.split_once('(')) else {
        return false;
    };
    if !names_method(method.trim(), name) {
        return false;
    }
    let listed = without_type_arguments(listed).replace("...", "[] ");
    let wanted: Vec<&str> = listed.split(',').filter_map(|param| param.split_whitespace().next()).collect();
    let fits = |(ty, wanted): (&String, &&str)| names_method(wanted, ty);
    parameters(key).is_some_and(|types| types.len() == wanted.len() && types.iter().zip(&wanted).all(fits))
}

fn without_type_arguments(text: &str) -> String {
    let mut depth = 0;
    let is_outside = |c: &char| {
        depth += i32::from(*c == '<') - i32::from(*c == '>');
        depth == 0 && *c != '>'
    };
    text.chars().filter(is_outside).collect()
}

/// The keys of the procedures, given by name and key, that some pattern matches. `None` where there is no pattern.
///
/// A pattern with `*` or `?` matches a name, or the end of one after a dot. Any other is tried as a whole name or
/// key, then as a method with the types of its parameters, then as whole parts of a name, then as any piece of one.
pub fn choose(patterns: &[String], procedures: impl Iterator<Item = (String, Sym)>) -> Result<Option<FxHashSet<Sym>>> {
    if patterns.is_empty() {
        return Ok(None);
    }
    let procedures: Vec<(String, Sym)> = procedures.collect();
    let mut chosen = FxHashSet::default();
    for pattern in patterns {
        let (whole, tail) = (WildMatch::new(pattern), WildMatch::new(&format!("*.{pattern}")));
        let tests: [Test; 4] = [
            &|name, key| {
                whole.matches(name)
                    || whole.matches(key)
                    || tail.matches(key) && pattern.contains('(')
                    || tail.matches(name) && pattern.contains(['*', '?'])
            },
            &|name, key| picks_overload(pattern, name, key),
            &|name, _| names_parts(pattern, name),
            &|name, _| name.contains(pattern.as_str()),
        ];
        let matching = |test: Test| -> Vec<Sym> {
            procedures.iter().filter(|(name, key)| test(name, key)).map(|&(_, key)| key).collect()
        };
        let Some(found) = tests.into_iter().map(matching).find(|found| !found.is_empty()) else {
            return Err(Error::Usage(format!("no procedure matches `{pattern}`{}", hint(pattern, &procedures))));
        };
        chosen.extend(found);
    }
    Ok(Some(chosen))
}

/// For a pattern that matches nothing: the overloads of its method, or else a name like it.
fn hint(pattern: &str, procedures: &[(String, Sym)]) -> String {
    if let Some((method, _)) = pattern.split_once('(') {
        let method = method.trim();
        let mut overloads = Vec::new();
        for (name, key) in procedures {
            if names_method(method, name)
                && let Some(types) = parameters(key)
            {
                overloads.push(format!("({})", types.join(", ")));
            }
        }
        if !overloads.is_empty() {
            return format!("; `{method}` takes {}", overloads.join(" or "));
        }
    }
    let names = procedures.iter().flat_map(|(name, _)| [name.as_str(), name.rsplit('.').next().unwrap_or(name)]);
    suggestion(pattern, names)
}
