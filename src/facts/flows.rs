//! How values reach fields and results. `rules/program/facts.dl` documents each relation.

use crate::error::Result;

type Name = &'static str;

/// Stands for the receiver, where a class could.
pub const THIS: Name = "this";

#[derive(Default)]
pub struct Flows {
    pub marked: Vec<(Name, Name)>,
    pub given: Vec<(Name, Name)>,
    pub given_object: Vec<(Name, Name)>,
    pub given_array: Vec<(Name, i64)>,
    pub given_number: Vec<(Name, i64)>,
    pub given_from: Vec<(Name, Name, bool)>,
    pub call_result: Vec<(Name, Name, Name)>,
}

/// What the rules make of them.
#[derive(Default)]
pub struct Conclusions {
    pub never_null: Vec<(Name,)>,
    pub exact_class: Vec<(Name, Name)>,
    pub array_length: Vec<(Name, i64)>,
    pub number_range: Vec<(Name, i64, i64)>,
    pub constant_table: Vec<(Name,)>,
    pub steady: Vec<(Name,)>,
}

/// The program rules, as the front end asks them about a few places at a time.
pub trait FlowRules: Send + Sync {
    fn conclude(&self, flows: &Flows) -> Result<Conclusions>;
}
