//! The types that rules can use, and their values as the interpreter holds them.

use std::collections::BTreeSet;
use std::rc::Rc;

use types::*;

use crate::analysis::composite::{self, Ordered, Toward};
use crate::analysis::lattices::Join;
use crate::datalog::Constructor;
pub use crate::datalog::Type;
use crate::expr::Style;
use crate::facts::Body;
use crate::prose::listed;

/// The types by the names that they have in rule files.
pub mod types {
    pub use crate::analysis::backward::pairs::{Checks, Pairs};
    pub use crate::analysis::cursors::changes::Changes;
    pub use crate::analysis::cursors::walk::{Followers, Walk};
    pub use crate::analysis::exhaustive::memory::Memory;
    pub use crate::analysis::forward::state::{Bindings, State};
    pub use crate::analysis::lattices::Offset;
    use crate::analysis::lattices::{Set, Via};
    pub use crate::analysis::noise::Clauses;
    pub use crate::analysis::numeric::element::Numeric;
    pub use crate::analysis::numeric::sweep::{Flows, Sweep};
    pub use crate::analysis::segments::segmentation::Segmentation;
    pub use crate::analysis::steps::effect::Effect;
    pub use crate::expr::Expr;
    pub use crate::facts::summary::Summary;
    pub use crate::facts::{Cmd, Origin, Point, Write};

    pub type Name = &'static str;
    pub type Names = Set<Name>;
    pub type Conditions = Set<Expr>;
    pub type Arrivals = Set<Via<State>>;
    pub type Options = Set<Via<Pairs>>;
}

/// A Rust type that can cross into the interpreter.
pub trait Datum: Sized {
    fn ty() -> Type;
    fn into_value(self) -> Value;
    fn from_value(value: &Value) -> Option<Self>;
}

macro_rules! define_values {
    (special { $($special:ident: $special_type:ident),* } plain { $($plain:ident),* } lattices { $($lattice:ident),* }) => {
        #[derive(Clone, PartialEq, Eq, Hash)]
        pub enum Value {
            $($special($special_type),)*
            $($plain($plain),)*
            $($lattice($lattice),)*
            Tuple(Vec<Value>),
            /// An `Option` is a list of at most one.
            List(Vec<Value>),
            /// A `Dual`, a `Product` or a `ConstPropagation`, with what it holds.
            Built(Constructor, Option<Box<Value>>),
            Set(Rc<BTreeSet<Ordered>>),
        }

        pub const TYPE_NAMES: &[&str] = &[$(stringify!($special_type),)* $(stringify!($plain),)* $(stringify!($lattice),)*];
        pub const LATTICE_NAMES: &[&str] = &["i64", "bool", $(stringify!($lattice),)*];

        impl Value {
            /// Joins a lattice value into this one, and says whether that changed it.
            pub fn absorb(&mut self, other: &Value) -> bool {
                match (self, other) {
                    $((Value::$lattice(ours), Value::$lattice(other)) => ours.absorb(other),)*
                    (Value::Int(ours), Value::Int(other)) => ours.absorb(other),
                    (ours, other) => composite::combine(ours, other, Toward::Join),
                }
            }

            /// The value for people, with points named as in the body.
            pub fn show(&self, body: &Body) -> String {
                match self {
                    Value::Point(point) => body.point_name(*point).to_string(),
                    Value::Origin(origin) => show_origin(*origin, body),
                    Value::Cmd(cmd) => cmd.print(Style::Imp),
                    Value::Write(write) => write.print(Style::Imp),
                    Value::Int(value) => value.to_string(),
                    Value::Bool(value) => value.to_string(),
                    $(Value::$plain(value) => value.to_string(),)*
                    $(Value::$lattice(value) => value.to_string(),)*
                    Value::Tuple(items) | Value::List(items) => {
                        format!("({})", listed(items.iter().map(|item| item.show(body)), ", "))
                    }
                    Value::Built(Constructor::Constant, Some(inner)) => format!("Constant({})", inner.show(body)),
                    Value::Built(_, Some(inner)) => inner.show(body),
                    Value::Built(constructor, None) => format!("{constructor:?}"),
                    Value::Set(items) => format!("{{{}}}", listed(items.iter().map(|item| item.value.show(body)), ", ")),
                }
            }
        }

        $(define_values!(@datum $special, $special_type);)*
        $(define_values!(@datum $plain, $plain);)*
        $(define_values!(@datum $lattice, $lattice);)*
    };
    (@datum $variant:ident, $ty:ident) => {
        impl Datum for $ty {
            fn ty() -> Type {
                Type::Named(stringify!($ty))
            }

            fn into_value(self) -> Value {
                Value::$variant(self)
            }

            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$variant(inner) = value { Some(Clone::clone(inner)) } else { None }
            }
        }
    };
}

define_values! {
    special { Int: i64, Bool: bool, Point: Point, Origin: Origin, Cmd: Cmd, Write: Write }
    plain { Name, Expr, Effect, Summary, State, Pairs, Walk, Numeric, Sweep, Memory, Clauses }
    lattices { Names, Conditions, Checks, Bindings, Arrivals, Options, Changes, Followers, Offset, Segmentation, Flows }
}

fn show_origin(origin: Origin, body: &Body) -> String {
    let through = origin.callee.map(|callee| format!(" in {}", callee.procedure)).unwrap_or_default();
    format!("{} at {}{through}", origin.kind.name(), body.point_name(origin.point))
}

impl Value {
    /// Orders points and numbers. Everything else is ordered by its text.
    pub fn rank(&self) -> i64 {
        match self {
            Value::Point(point) => point.number().into(),
            Value::Int(value) => *value,
            Value::Built(Constructor::Dual, Some(inner)) => inner.rank(),
            _ => 0,
        }
    }

    /// The body by whose names a point of no known procedure is shown.
    pub fn no_body() -> &'static Body {
        static EMPTY: std::sync::LazyLock<Body> = std::sync::LazyLock::new(Body::default);
        &EMPTY
    }

    pub fn into_items(self) -> Vec<Value> {
        match self {
            Value::Tuple(items) | Value::List(items) => items,
            single => vec![single],
        }
    }
}

impl<T: Datum> Datum for Option<T> {
    fn ty() -> Type {
        Type::Option(Box::new(T::ty()))
    }

    fn into_value(self) -> Value {
        Value::List(self.into_iter().map(T::into_value).collect())
    }

    fn from_value(value: &Value) -> Option<Self> {
        Vec::from_value(value).map(|mut items| items.pop())
    }
}

impl<T: Datum> Datum for Vec<T> {
    fn ty() -> Type {
        Type::List(Box::new(T::ty()))
    }

    fn into_value(self) -> Value {
        Value::List(self.into_iter().map(T::into_value).collect())
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::List(items) = value { items.iter().map(T::from_value).collect() } else { None }
    }
}

macro_rules! tuple_datum {
    ($($item:ident $at:tt),*) => {
        impl<$($item: Datum),*> Datum for ($($item,)*) {
            fn ty() -> Type {
                Type::Tuple(vec![$($item::ty()),*])
            }

            fn into_value(self) -> Value {
                Value::Tuple(vec![$(self.$at.into_value()),*])
            }

            fn from_value(value: &Value) -> Option<Self> {
                let Value::Tuple(items) = value else { return None };
                Some(($($item::from_value(items.get($at)?)?,)*))
            }
        }
    };
}

tuple_datum!(A 0);
tuple_datum!(A 0, B 1);
tuple_datum!(A 0, B 1, C 2);
tuple_datum!(A 0, B 1, C 2, D 3);
tuple_datum!(A 0, B 1, C 2, D 3, E 4);
