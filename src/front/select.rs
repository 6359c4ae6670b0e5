//! Picks procedures by `--only` patterns.

use rustc_hash::FxHashSet;
use wildmatch::WildMatch;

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

/// The keys of the procedures, given by name and key, that some pattern matches. `None` where there is no pattern.
///
/// A pattern with `*` or `?` matches a name, or the end of one after a dot. Any other is tried as a whole name or
/// key, then as whole parts of a name, then as any piece of one.
pub fn choose(patterns: &[String], procedures: impl Iterator<Item = (String, Sym)>) -> Result<Option<FxHashSet<Sym>>> {
    if patterns.is_empty() {
        return Ok(None);
    }
    let procedures: Vec<(String, Sym)> = procedures.collect();
    let mut chosen = FxHashSet::default();
    for pattern in patterns {
        let (whole, tail) = (WildMatch::new(pattern), WildMatch::new(&format!("*.{pattern}")));
        let tests: [Test; 3] = [
            &|name, key| {
                whole.matches(name)
                    || whole.matches(key)
                    || tail.matches(key) && pattern.contains('(')
                    || tail.matches(name) && pattern.contains(['*', '?'])
            },
            &|name, _| names_parts(pattern, name),
            &|name, _| name.contains(pattern.as_str()),
        ];
        let matching = |test: &&dyn Fn(&str, &str) -> bool| {
            procedures.iter().filter(|(name, key)| test(name, key)).map(|entry| entry.1).collect::<Vec<_>>()
        };
        let hint = || {
            suggestion(
                pattern,
                procedures.iter().flat_map(|(name, _)| [name.as_str(), name.rsplit('.').next().unwrap_or(name)]),
            )
        };
        let found = tests.iter().map(matching).find(|found| !found.is_empty());
        chosen.extend(found.ok_or_else(|| Error::Usage(format!("no procedure matches `{pattern}`{}", hint())))?);
    }
    Ok(Some(chosen))
}
