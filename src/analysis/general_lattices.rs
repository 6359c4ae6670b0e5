//! Ascent's own lattices, for the compiled rules. Its `Set` is not that of `lattices`, which rules know only by names such
//! as `Conditions`.

use std::cmp::Ordering;
use std::hash::Hash;

pub use ascent::lattice::constant_propagation::ConstPropagation::{self, Bottom, Constant, Top};
pub use ascent::lattice::set::Set;
pub use ascent::{Dual, Lattice};

use super::lattices::Join;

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
