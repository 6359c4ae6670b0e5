//! The values that rules compute with, and the functions that they may call: one folder for each rule file.
//!
//! A function is written once, and serves the compiled rules and the interpreter alike. None iterates over a graph,
//! which is the rules' work.

use std::sync::LazyLock;

use value::{Type, Value};

use crate::datalog::{Signature, Vocabulary};

pub struct Function {
    pub name: &'static str,
    pub doc: &'static str,
    pub params: Vec<(&'static str, Type)>,
    pub result: Type,
    /// `None` for arguments of the wrong types, which the rule checker rules out.
    pub call: fn(&[Value]) -> Option<Value>,
}

/// Every function. A checked rule knows each by its position here.
pub static FUNCTIONS: LazyLock<Vec<Function>> =
    LazyLock::new(|| topics().into_iter().flat_map(|(_, functions)| functions).collect());

pub fn vocabulary() -> Vocabulary {
    let signature = |function: &Function| Signature {
        name: function.name,
        params: function.params.clone(),
        result: function.result.clone(),
    };
    Vocabulary {
        types: value::TYPE_NAMES,
        lattices: value::LATTICE_NAMES,
        functions: FUNCTIONS.iter().map(signature).collect(),
        check_pattern: |pattern| strings::whole_pattern(pattern).map(drop),
    }
}

/// Defines and registers functions. A body sees each argument as a reference; rules may pass either kind.
macro_rules! functions {
    ($(#[doc = $doc:literal] fn $name:ident($($param:ident: $ty:ty),*) -> $result:ty $body:block)*) => {
        $(
            #[doc = $doc]
            pub fn $name($($param: impl std::borrow::Borrow<$ty>),*) -> $result {
                $(let $param: &$ty = $param.borrow();)*
                $body
            }
        )*

        pub(in crate::analysis) fn registered() -> Vec<$crate::analysis::Function> {
            use $crate::analysis::value::Datum;
            vec![$($crate::analysis::Function {
                name: stringify!($name),
                doc: $doc.trim(),
                params: vec![$((stringify!($param), <$ty as Datum>::ty())),*],
                result: <$result as Datum>::ty(),
                call: |args| {
                    let [$($param),*] = args else { return None };
                    Some($name($(<$ty>::from_value($param)?),*).into_value())
                },
            }),*]
        }
    };
}

pub mod backward;
pub mod composite;
pub mod cursors;
pub mod exhaustive;
mod findings;
pub mod forward;
pub mod general_lattices;
pub mod lattices;
mod losses;
pub mod noise;
pub mod numeric;
mod operations;
mod parts;
pub mod segments;
pub mod steps;
pub mod strings;
mod terms;
pub mod value;

/// Gathers the functions of these modules, for the compiled rules and for the interpreter.
macro_rules! topics {
    ($($topic:literal: $($module:ident)::+,)*) => {
        pub mod functions {
            pub use super::general_lattices::*;
            $(pub use super::$($module)::+::*;)*
        }

        /// Every function, by topic.
        pub fn topics() -> Vec<(&'static str, Vec<Function>)> {
            vec![$(($topic, $($module)::+::registered()),)*]
        }
    };
}

topics! {
    "Terms and conditions": terms,
    "The parts of commands and terms": parts,
    "Terms as operations on values": operations,
    "Names": strings,
    "Commands and effects": steps::functions,
    "Forward states": forward::functions,
    "Pairs": backward::functions,
    "Loops and their cursors": cursors::functions,
    "Segmentations": segments::functions,
    "Numeric domains": numeric::functions,
    "Noise": noise,
    "Lost assertions": losses,
    "Findings": findings,
    "Concrete states": exhaustive::functions,
}
