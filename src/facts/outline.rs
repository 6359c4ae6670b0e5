//! What a program declares and calls, apart from its bodies. `rules/program/facts.dl` documents each relation.

use super::Procedure;
use super::flows::Flows;
use crate::expr::Sym;

pub use super::callee::method_name;

pub const UNKNOWN_CALLEE: &str = super::callee::UNKNOWN;
pub const SPECIALISED: &str = super::callee::SPECIALISED;

type Name = &'static str;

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
        if is_exported {
            self.modifier.push((key.as_str(), "exported"));
        }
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
        if header.synthetic {
            self.modifier.push((key, "synthetic"));
        }
        for callee in body.commands().filter_map(|command| command.callee()).map(Sym::as_str) {
            self.invokes.push((key, "direct", super::callee::method_key(callee)));
        }
    }
}
