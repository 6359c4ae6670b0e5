//! The elements of a collection, which terms read from its listing: an array, by index.
//!
//! No variable ever holds that array, so no store can change it. A real call that lists the elements makes a copy of it.

use super::{Expr, Member, Op, Quantified, RESULT, has};
use crate::platform::Intrinsic;

/// An element of a collection, or a key or a value of a map.
#[derive(Clone, Copy)]
pub struct Element {
    /// The listing of the collection, or the entries of the map.
    pub holder: Expr,
    pub part: Part,
    pub index: Expr,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    Key,
    Value,
}

impl Expr {
    /// The only operand, if this calls the intrinsic.
    fn operand_of(self, intrinsic: Intrinsic) -> Option<Expr> {
        match self.view() {
            (Op::Read(member), &[operand]) if member.is(intrinsic) => Some(operand),
            _ => None,
        }
    }

    pub fn is_listing(self) -> bool {
        self.operand_of(Intrinsic::Listing).is_some()
    }

    pub fn is_map_entry(self) -> bool {
        let (Op::Index, &[listing, _]) = self.view() else { return false };
        listing.operand_of(Intrinsic::Listing).is_some_and(|set| set.operand_of(Intrinsic::Entries).is_some())
    }

    pub fn as_element(self) -> Option<Element> {
        let (part, entry) = match self.view() {
            (Op::Index, &[holder, index]) if holder.is_listing() => {
                return Some(Element { holder, part: Part::Whole, index });
            }
            (Op::Read(member), &[entry]) if member.is(Intrinsic::EntryKey) => (Part::Key, entry),
            (Op::Read(member), &[entry]) if member.is(Intrinsic::EntryValue) => (Part::Value, entry),
            _ => return None,
        };
        match *entry.args() {
            [listing, index] if entry.is_map_entry() => Some(Element { holder: listing.args()[0], part, index }),
            _ => None,
        }
    }

    /// What the model of this observer says that a read of its result equals, as the size of a map's keys does its own.
    pub(super) fn modelled(self, read: Op) -> Option<Expr> {
        let Op::Read(observer) = self.op() else { return None };
        let is_the_read = |side: Expr| side.op() == read && side.args()[0].name().as_deref() == Some(RESULT);
        let value = observer.ensures.conjuncts().find_map(|fact| match fact.view() {
            (Op::Eq, &[one, other]) if is_the_read(one) => Some(other),
            (Op::Eq, &[one, other]) if is_the_read(other) => Some(one),
            _ => None,
        })?;
        if value.has(has::VAR) { None } else { Some(value.instantiate(&observer.inputs, self.args())) }
    }
}

impl Quantified {
    /// The element at the variable, if the range is its whole collection and the body uses the variable for nothing else.
    pub fn sole_element(self) -> Option<(Expr, Element)> {
        fn uses_otherwise(part: Expr, term: Expr, variable: Expr) -> bool {
            part != term && (part == variable || part.args().iter().any(|&arg| uses_otherwise(arg, term, variable)))
        }
        let Quantified { variable, range, body, .. } = self;
        let term = body.find(&|part| part.as_element().is_some_and(|element| element.index == variable))?;
        let listing = if term.op() == Op::Index { term.args()[0] } else { term.args()[0].args()[0] };
        if range != Some((Expr::int(0), listing.length())) || uses_otherwise(body, term, variable) {
            return None;
        }
        Some((term, term.as_element()?))
    }
}

pub(super) fn observe(member: Member, args: &[Expr]) -> Option<Expr> {
    let &[object] = args else { return None };
    match object.operand_of(Intrinsic::Iterated) {
        Some(collection) if member.is(Intrinsic::Listing) => Some(Expr::read(member, &[collection])),
        _ => object.modelled(Op::Read(member)),
    }
}
