//! The functions that rules may call. Each is written once, and serves the compiled rules and the interpreter alike.

use super::value::{Type, Value};

pub struct Function {
    pub name: &'static str,
    pub doc: &'static str,
    pub params: Vec<(&'static str, Type)>,
    pub result: Type,
    /// `None` for arguments of the wrong types, which the rule checker rules out.
    pub call: fn(&[Value]) -> Option<Value>,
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

        pub(super) fn registered() -> Vec<super::Function> {
            use $crate::engine::value::Datum;
            vec![$(super::Function {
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

mod effects;
mod loops;
mod memories;
mod numbers;
mod pairs;
mod states;
mod terms;

pub use effects::*;
pub use loops::*;
pub use memories::*;
pub use numbers::*;
pub use pairs::*;
pub use states::*;
pub use terms::*;

/// Every function, by topic.
pub fn topics() -> Vec<(&'static str, Vec<Function>)> {
    vec![
        ("Terms and conditions", terms::registered()),
        ("Commands and effects", effects::registered()),
        ("Forward states", states::registered()),
        ("Pairs", pairs::registered()),
        ("Loops and segmentations", loops::registered()),
        ("Numeric domains", numbers::registered()),
        ("Concrete states", memories::registered()),
    ]
}
