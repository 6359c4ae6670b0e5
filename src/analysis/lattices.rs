//! The general containers behind the rules' values. Every join is commutative and associative, with no bound in it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use crate::analysis::steps::effect::Effect;
use crate::facts::Point;
use crate::order::Order;
use crate::prose::listed;

/// A large value that is cheap to copy into a tuple.
///
/// It adds nothing to a tuple's hash: rules derive one such value for each key, so the other columns spread enough.
#[derive(Default)]
pub struct Shared<T> {
    value: Rc<T>,
}

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self { value: Rc::new(value) }
    }

    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.value, &other.value)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self { value: Rc::clone(&self.value) }
    }
}

impl<T: PartialEq> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        self.is(other) || *self.value == *other.value
    }
}

impl<T: PartialEq> Eq for Shared<T> {}

impl<T> Hash for Shared<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

/// A value with a least upper bound.
pub trait Join: Clone + PartialEq {
    /// Joins the other value into this one, and says whether that changed it.
    fn absorb(&mut self, other: &Self) -> bool;
}

impl Join for i64 {
    fn absorb(&mut self, other: &i64) -> bool {
        let grows = *other > *self;
        *self = *other.max(self);
        grows
    }
}

impl Join for bool {
    fn absorb(&mut self, other: &bool) -> bool {
        let grows = *other && !*self;
        *self |= *other;
        grows
    }
}

/// An item of a `Set`. Items with one key count as the same.
pub trait Keyed: Clone + PartialEq {
    fn key(&self) -> (u64, u64);
}

/// A set in a fixed order, joined by union.
#[derive(Clone)]
pub struct Set<T> {
    /// `None` if there are none.
    items: Option<Shared<SmallVec<[T; 2]>>>,
}

impl<T: Keyed> Set<T> {
    pub fn empty() -> Self {
        Self { items: None }
    }

    pub fn items(&self) -> &[T] {
        self.items.as_ref().map_or(&[], |items| items)
    }

    pub fn one(item: T) -> Self {
        Self { items: Some(Shared::new(smallvec![item])) }
    }
}

impl<T: Keyed> FromIterator<T> for Set<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut items: SmallVec<[T; 2]> = items.into_iter().collect();
        items.order_by_key(T::key);
        items.dedup_by_key(|item| item.key());
        Self { items: (!items.is_empty()).then(|| Shared::new(items)) }
    }
}

impl<T: Keyed> Join for Set<T> {
    fn absorb(&mut self, other: &Self) -> bool {
        let Some(items) = &mut self.items else {
            self.items = other.items.clone();
            return self.items.is_some();
        };
        let before = items.len();
        for item in other.items() {
            if let Err(at) = items.binary_search_by_key(&item.key(), T::key) {
                Rc::make_mut(&mut items.value).insert(at, item.clone());
            }
        }
        items.len() > before
    }
}

impl<T: Keyed> PartialEq for Set<T> {
    fn eq(&self, other: &Self) -> bool {
        self.items == other.items
    }
}

impl<T: Keyed> Eq for Set<T> {}

impl<T> Hash for Set<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<T: Keyed + fmt::Display> fmt::Display for Set<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{{{}}}", listed(self.items(), "; "))
    }
}

/// What one edge brings to the point where several edges meet.
#[derive(Clone, PartialEq)]
pub struct Via<T> {
    edge: (u64, u64),
    pub value: T,
}

impl<T> Via<T> {
    pub fn new(from: Point, to: Point, effect: &Effect, value: T) -> Self {
        Self { edge: (u64::from(from.number()) << 32 | u64::from(to.number()), effect.identity), value }
    }

    pub fn edge(&self) -> (u64, u64) {
        self.edge
    }
}

impl<T: Clone + PartialEq> Keyed for Via<T> {
    fn key(&self) -> (u64, u64) {
        self.edge
    }
}

impl<T: fmt::Display> fmt::Display for Via<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.value.fmt(f)
    }
}

/// How far a variable has moved.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Offset {
    /// `None` if it varies.
    pub distance: Option<i64>,
}

impl Join for Offset {
    fn absorb(&mut self, other: &Self) -> bool {
        self != other && self.distance.take().is_some()
    }
}

impl fmt::Display for Offset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.distance {
            Some(distance) => write!(f, "{distance:+}"),
            None => f.write_str("varies"),
        }
    }
}
