//! Ascent's own lattices, for the compiled rules. Its `Set` is not that of `lattices`, which rules know only by names such
//! as `Conditions`.

use std::cmp::Ordering;
use std::hash::Hash;
use std::rc::Rc;

pub use ascent::lattice::constant_propagation::ConstPropagation::{self, Bottom, Constant, Top};
pub use ascent::lattice::set::Set;
pub use ascent::{Dual, Lattice};

use super::composite::Ordered;
use super::lattices::Join;
use super::value::{Datum, Type, Value};
use crate::datalog::Constructor;

/// Ascent's `Product` has no hash, which Ascent asks of every column. This one has, and leaves the rest to that.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Product<T>(pub T);

type Unhashed<T> = ascent::lattice::Product<T>;

impl<T: Clone> Product<T> {
    fn unhashed(&self) -> Unhashed<T> {
        ascent::lattice::Product(self.0.clone())
    }

    fn update(&mut self, other: Self, combine: fn(&mut Unhashed<T>, Unhashed<T>) -> bool) -> bool {
        let mut value = self.unhashed();
        let has_changed = combine(&mut value, ascent::lattice::Product(other.0));
        self.0 = value.0;
        has_changed
    }
}

impl<T: Clone + PartialEq> PartialOrd for Product<T>
where
    Unhashed<T>: PartialOrd,
{
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.unhashed().partial_cmp(&other.unhashed())
    }
}

impl<T: Clone + PartialEq> Lattice for Product<T>
where
    Unhashed<T>: Lattice,
{
    fn meet_mut(&mut self, other: Self) -> bool {
        self.update(other, Lattice::meet_mut)
    }

    fn join_mut(&mut self, other: Self) -> bool {
        self.update(other, Lattice::join_mut)
    }
}

/// Lets our generator's tables join these types as Ascent does.
macro_rules! joined_as_in_ascent {
    ($({$($generics:tt)*} $ty:ty;)*) => {$(
        impl<$($generics)*> Join for $ty where Self: Lattice + Clone {
            fn absorb(&mut self, other: &Self) -> bool {
                self.join_mut(other.clone())
            }
        }
    )*};
}

joined_as_in_ascent! {
    {T} Dual<T>;
    {T: Hash + Ord} Set<T>;
    {T} ConstPropagation<T>;
    {T} Product<T>;
    {A, B} (A, B);
    {A, B, C} (A, B, C);
    {A, B, C, D} (A, B, C, D);
}

fn built(constructor: Constructor, inner: impl Datum) -> Value {
    Value::Built(constructor, Some(Box::new(inner.into_value())))
}

macro_rules! wrapper_datum {
    ($($name:ident),*) => {$(
        impl<T: Datum> Datum for $name<T> {
            fn ty() -> Type {
                Constructor::$name.result(T::ty())
            }

            fn into_value(self) -> Value {
                built(Constructor::$name, self.0)
            }

            fn from_value(value: &Value) -> Option<Self> {
                let Value::Built(Constructor::$name, Some(inner)) = value else { return None };
                T::from_value(inner).map($name)
            }
        }
    )*};
}

wrapper_datum!(Dual, Product);

impl<T: Datum> Datum for ConstPropagation<T> {
    fn ty() -> Type {
        Constructor::Constant.result(T::ty())
    }

    fn into_value(self) -> Value {
        match self {
            Bottom => Value::Built(Constructor::Bottom, None),
            Constant(inner) => built(Constructor::Constant, inner),
            Top => Value::Built(Constructor::Top, None),
        }
    }

    fn from_value(value: &Value) -> Option<Self> {
        match value {
            Value::Built(Constructor::Bottom, _) => Some(Bottom),
            Value::Built(Constructor::Constant, Some(inner)) => T::from_value(inner).map(Constant),
            Value::Built(Constructor::Top, _) => Some(Top),
            _ => None,
        }
    }
}

impl<T: Datum + Hash + Ord> Datum for Set<T> {
    fn ty() -> Type {
        Constructor::Singleton.result(T::ty())
    }

    fn into_value(self) -> Value {
        Value::Set(Rc::new(self.0.into_iter().map(|item| Ordered { value: item.into_value() }).collect()))
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Value::Set(items) = value else { return None };
        items.iter().map(|item| T::from_value(&item.value)).collect::<Option<_>>().map(Set)
    }
}
