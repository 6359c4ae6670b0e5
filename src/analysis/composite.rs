//! Ascent's own lattices and the methods of the language, on the interpreter's values.

use std::cmp::Ordering;
use std::rc::Rc;

use super::value::Value;
use crate::datalog::{Constructor, Method};

/// An item of a set. The checker admits only types that `order` knows.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ordered {
    pub value: Value,
}

impl Ord for Ordered {
    fn cmp(&self, other: &Ordered) -> Ordering {
        order(&self.value, &other.value)
    }
}

impl PartialOrd for Ordered {
    fn partial_cmp(&self, other: &Ordered) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Rust's order, for two values of a type that has one.
pub fn order(one: &Value, other: &Value) -> Ordering {
    match (one, other) {
        (Value::Int(one), Value::Int(other)) => one.cmp(other),
        (Value::Bool(one), Value::Bool(other)) => one.cmp(other),
        (Value::Point(one), Value::Point(other)) => one.cmp(other),
        (Value::Name(one), Value::Name(other)) => one.cmp(other),
        (Value::Expr(one), Value::Expr(other)) => one.cmp(other),
        (Value::Tuple(ones), Value::Tuple(others)) => {
            let mut orders = ones.iter().zip(others).map(|(one, other)| order(one, other));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        }
        (Value::Built(Constructor::Dual, Some(one)), Value::Built(_, Some(other))) => order(other, one),
        _ => Ordering::Equal,
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Toward {
    Join,
    Meet,
}

/// Makes the value its join or its meet with the other, and says whether that changed it.
pub fn combine(value: &mut Value, other: &Value, toward: Toward) -> bool {
    let is_join = toward == Toward::Join;
    match (&mut *value, other) {
        (Value::Built(Constructor::Dual, Some(inner)), Value::Built(_, Some(other))) => {
            combine(inner, other, if is_join { Toward::Meet } else { Toward::Join })
        }
        (Value::Built(Constructor::Product, Some(inner)), Value::Built(_, Some(other))) => {
            let (Value::Tuple(items), Value::Tuple(others)) = (&mut **inner, &**other) else { return false };
            let mut has_changed = false;
            for (item, other) in items.iter_mut().zip(others) {
                has_changed |= combine(item, other, toward);
            }
            has_changed
        }
        (Value::Built(..), _) => combine_flat(value, other, toward),
        (Value::Set(items), Value::Set(others)) => {
            let has_changed = if is_join { !others.is_subset(items) } else { !items.is_subset(others) };
            if has_changed && is_join {
                Rc::make_mut(items).extend(others.iter().cloned());
            } else if has_changed {
                Rc::make_mut(items).retain(|item| others.contains(item));
            }
            has_changed
        }
        // Of two numbers, truths or bare tuples, one is the greater.
        _ => {
            let is_replaced = order(other, value) == if is_join { Ordering::Greater } else { Ordering::Less };
            if is_replaced {
                *value = other.clone();
            }
            is_replaced
        }
    }
}

/// The same for `ConstPropagation`.
fn combine_flat(value: &mut Value, other: &Value, toward: Toward) -> bool {
    let [bottom, top] = [Constructor::Bottom, Constructor::Top].map(|end| Value::Built(end, None));
    let (neutral, last) = if toward == Toward::Join { (bottom, top) } else { (top, bottom) };
    if value == other || *other == neutral || *value == last {
        return false;
    }
    *value = if *value == neutral { other.clone() } else { last };
    true
}

/// The number of items in the largest set that the value holds.
pub fn largest_set(value: &Value) -> usize {
    match value {
        Value::Set(items) => items.len(),
        Value::Tuple(parts) => parts.iter().map(largest_set).max().unwrap_or(0),
        Value::Built(_, Some(inner)) => largest_set(inner),
        _ => 0,
    }
}

pub fn construct(constructor: Constructor, inner: Option<Value>) -> Value {
    match constructor {
        Constructor::Some | Constructor::None => Value::List(Vec::from_iter(inner)),
        Constructor::EmptySet | Constructor::Singleton => {
            Value::Set(Rc::new(inner.into_iter().map(|value| Ordered { value }).collect()))
        }
        _ => Value::Built(constructor, inner.map(Box::new)),
    }
}

/// A field, or a method with no argument. `None` where `abs` overflows.
pub fn call(method: Method, receiver: Value) -> Option<Value> {
    Some(match (method, receiver) {
        (Method::Clone, same) => same,
        (Method::Field(at), Value::Tuple(items)) => items.into_iter().nth(at)?,
        (Method::Field(_), Value::Built(_, inner)) => *inner?,
        (Method::Abs, Value::Int(number)) => Value::Int(number.checked_abs()?),
        (Method::Signum, Value::Int(number)) => Value::Int(number.signum()),
        (Method::Iter, Value::Set(items)) => Value::List(items.iter().map(|item| item.value.clone()).collect()),
        (Method::Len, Value::Set(items)) => Value::Int(items.len() as i64),
        (Method::Len, Value::List(items)) => Value::Int(items.len() as i64),
        (Method::IsEmpty, Value::Set(items)) => Value::Bool(items.is_empty()),
        (Method::IsEmpty | Method::IsNone, Value::List(items)) => Value::Bool(items.is_empty()),
        (Method::IsSome, Value::List(items)) => Value::Bool(!items.is_empty()),
        _ => return None,
    })
}

/// A method with one argument.
pub fn call_with(method: Method, receiver: Value, argument: Value) -> Option<Value> {
    Some(match (method, receiver, argument) {
        (Method::Join | Method::Meet, mut value, other) => {
            combine(&mut value, &other, if method == Method::Join { Toward::Join } else { Toward::Meet });
            value
        }
        (Method::Min, one, other) => std::cmp::min_by(one, other, order),
        (Method::Max, one, other) => std::cmp::max_by(one, other, order),
        (Method::Contains, Value::Set(items), value) => Value::Bool(items.contains(&Ordered { value })),
        (Method::Contains, Value::List(items), value) => Value::Bool(items.contains(&value)),
        (Method::IsSubset, Value::Set(items), Value::Set(others)) => Value::Bool(items.is_subset(&others)),
        (Method::UnwrapOr, Value::List(mut items), otherwise) => items.pop().unwrap_or(otherwise),
        _ => return None,
    })
}
