//! The places at which a language may write a term in its own way.

use super::{Piece, Printer, atom};
use crate::expr::{Expr, Member, Ty};

/// A use of a value that a compiler may reject, or misread, without a cast.
#[derive(Clone, Copy)]
pub enum Use {
    /// A reference is cast to a type, or tested for it.
    Converted {
        object: Expr,
        to: Ty,
    },
    /// An object is tested for being of this very class.
    ClassTested {
        object: Expr,
        class: Ty,
    },
    /// Two values are tested for equality. The cast goes on the left one.
    Compared {
        left: Expr,
        right: Expr,
    },
    Passed {
        argument: Expr,
        declared: Ty,
    },
}

/// A quantifier whose parts are printed.
pub struct Binding {
    pub universal: bool,
    pub name: String,
    pub body: String,
}

impl Binding {
    pub fn pick(&self, universal: &'static str, existential: &'static str) -> &'static str {
        if self.universal { universal } else { existential }
    }
}

/// The integers from `low` up to, but without, `high`.
pub struct Range {
    pub ty: Ty,
    pub low: Piece,
    pub high: Piece,
}

/// Each method's default is the `.imp` syntax.
pub trait Dialect {
    /// The whole text of a term that has a form of its own here.
    fn term(&self, _printer: &mut Printer, _term: Expr) -> Option<Piece> {
        None
    }

    /// A read of the field, given the text of its place.
    fn field(&self, _field: Member, place: String) -> Piece {
        atom(place)
    }

    /// Whether a compiler of classes reads the text, so that each member needs a receiver of the right type.
    fn is_compiled(&self) -> bool {
        false
    }

    fn needs_cast(&self, _use: Use) -> bool {
        false
    }

    /// The type of an integer constant that stands alone.
    fn literal_type(&self) -> Ty {
        Ty::Int
    }

    /// The class that holds the limits of a number type, given its name in the `.imp` syntax.
    fn number_class(&self, name: &str) -> String {
        name.to_owned()
    }

    /// What stands before the dot of a static member.
    fn holder(&self, _printer: &Printer, class: String) -> String {
        class
    }

    /// The names that no quantifier may bind, beyond those in the term.
    fn taken_names(&self) -> &[&str] {
        &[]
    }

    fn over_range(&self, binding: &Binding, range: Range) -> String {
        let Binding { name, body, .. } = binding;
        format!("{}({}, {}, {name} => {body})", binding.pick("ForAll", "Exists"), range.low.text, range.high.text)
    }

    /// Whether a quantifier may bind the elements of a collection, in place of their indexes.
    fn binds_elements(&self) -> bool {
        true
    }

    fn over_elements(&self, binding: &Binding, collection: &str) -> String {
        let Binding { name, body, .. } = binding;
        format!("{}({collection}, {name} => {body})", binding.pick("ForAll", "Exists"))
    }
}

pub(super) struct Imp;

impl Dialect for Imp {}
