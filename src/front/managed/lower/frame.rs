//! The values on the stack and in the locals.

use crate::expr::{Expr, Sym, Ty};
use crate::front::managed::code::Sort;

#[derive(Clone, Copy, PartialEq)]
pub struct Value {
    /// A boolean is 0 or 1 here.
    pub term: Expr,
    pub sort: Sort,
    /// The class of the object, where it is known.
    pub exact: Option<Sym>,
    pub role: Option<Role>,
}

/// What else is known of a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// By its number among the `Closures`.
    Lambda(usize),
    /// An iterable that is a collection.
    Collection,
    Cursor(Cursor),
    /// The standard output or error, for `check`.
    Console,
    /// An array that keeps these elements.
    Table(&'static [i32]),
    /// The element of such an array at this index.
    Entry(&'static [i32], Expr),
}

/// An iterator.
#[derive(Clone, Copy, PartialEq)]
pub struct Cursor {
    /// Its collection, as it sees it.
    pub seen: Expr,
    /// The slot of the frame that counts its steps.
    pub counter: usize,
}

impl Value {
    /// A term whose declared type is `ty`.
    pub fn of(term: Expr, ty: Ty) -> Value {
        Value { term: if ty == Ty::Bool { term.as_flag() } else { term }, sort: Sort::of(ty), exact: None, role: None }
    }

    /// Its term, as one of the declared type.
    pub fn term_as(self, ty: Ty) -> Expr {
        if ty == Ty::Bool { self.term.differs_from(Expr::int(0)) } else { self.term }
    }

    pub fn cursor(self) -> Option<Cursor> {
        if let Some(Role::Cursor(cursor)) = self.role { Some(cursor) } else { None }
    }
}

/// Its slots are the locals, and then the stack.
#[derive(Clone, Default)]
pub struct Frame {
    pub locals: Vec<Option<Value>>,
    pub stack: Vec<Value>,
}

impl Frame {
    pub fn slots(&self) -> impl Iterator<Item = Option<Value>> {
        self.locals.iter().copied().chain(self.stack.iter().copied().map(Some))
    }

    pub fn local(&self, slot: usize) -> Option<Value> {
        *self.locals.get(slot)?
    }

    pub fn get(&self, slot: usize) -> Option<Value> {
        match slot.checked_sub(self.locals.len()) {
            None => self.locals[slot],
            Some(depth) => self.stack.get(depth).copied(),
        }
    }

    pub fn set(&mut self, slot: usize, value: Option<Value>) {
        match (slot.checked_sub(self.locals.len()), value) {
            (None, _) => self.locals[slot] = value,
            (Some(depth), Some(value)) => self.stack[depth] = value,
            (Some(_), None) => {}
        }
    }
}
