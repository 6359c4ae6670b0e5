//! What a program declares and calls, apart from its bodies. `rules/program/facts.dl` documents each relation.

use super::Procedure;
use super::flows::Flows;
use crate::expr::Sym;

/// Goes before a reference, to make the key of a callee that the front end cannot tell.
pub const UNKNOWN_CALLEE: &str = "unknown ";
/// Goes before the key of a method, to make that of its model.
pub const MODEL: &str = "model ";

/// Stands between the key of a method and what a copy of it is for, to make the key of that copy.
pub const SPECIALISED: &str = " for ";

type Name = &'static str;

/// The key of the method that this is a specialised copy of, if it is one.
pub fn general(key: &str) -> Option<&str> {
    let end = key.rfind(')')?;
    key[end..].find(SPECIALISED).map(|at| &key[..end + at])
}

#[derive(Default)]
pub struct Outline {
    pub procedure: Vec<(Name,)>,
    pub named: Vec<(Name, Name)>,
    pub declared_at: Vec<(Name, Name, i64)>,
    pub class: Vec<(Name,)>,
    pub extends: Vec<(Name, Name)>,
    pub method: Vec<(Name, Name, Name)>,
    pub field: Vec<(Name, Name, Name)>,
    pub modifier: Vec<(Name, Name)>,
    pub invokes: Vec<(Name, Name, Name)>,
    pub reference: Vec<(Name, Name, Name)>,
    pub dispatched: Vec<(Name,)>,
    pub lambda: Vec<(Name, Name)>,
    pub closed: Vec<(Name,)>,
    pub flows: Flows,
}

impl Outline {
    pub fn add_procedure(&mut self, key: Sym, file: Sym, line: u32, is_exported: bool) {
        self.procedure.push((key.as_str(),));
        self.declared_at.push((key.as_str(), file.as_str(), line.into()));
        self.modifier.extend(is_exported.then_some((key.as_str(), "exported")));
    }

    /// For a procedure that did not come from a class file, so that its header and its commands tell all there is.
    pub fn add_lowered(&mut self, Procedure { header, body, .. }: &Procedure) {
        let key = header.key.as_str();
        self.named.push((key, header.name.as_str()));
        if header.library {
            return;
        }
        self.add_procedure(header.key, header.file, header.line, header.public);
        self.modifier.push((key, if header.public { "public" } else { "private" }));
        self.modifier.extend(header.synthetic.then_some((key, "synthetic")));
        for callee in body.commands().filter_map(|command| command.callee()).map(Sym::as_str) {
            let reference = referenced(callee);
            self.invokes.push((key, "direct", general(reference).unwrap_or(reference)));
        }
    }
}

/// The class and the name in a callee's key.
pub fn method_name(key: &str) -> &str {
    referenced(key.split('(').next().unwrap_or(key))
}

/// A callee's key without the word that says how it is known.
fn referenced(key: &str) -> &str {
    [UNKNOWN_CALLEE, MODEL].iter().find_map(|prefix| key.strip_prefix(prefix)).unwrap_or(key)
}
