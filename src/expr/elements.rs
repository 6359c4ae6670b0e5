//! The elements of a collection `c`, which terms read as `c.toArray()[k]`.
//!
//! No variable ever holds that array, so no store can change it. A real call of `toArray` makes a copy of it.

use super::{Expr, Member, Op, Quantified, RESULT, Ty};

pub const SIZE: &str = "java.util.Collection.size(";
pub const LISTING: &str = "java.util.Collection.toArray(";
/// Gives the collection as one iterator sees it. The two are the same until something is written.
pub const ITERATED: &str = "java.util.Collections.iterated(";
pub const ENTRIES: &str = "java.util.Map.entrySet(";
pub const KEY: &str = "java.util.Map$Entry.getKey(";
pub const VALUE: &str = "java.util.Map$Entry.getValue(";

/// An element of a collection, or a key or a value of a map.
#[derive(Clone, Copy)]
pub struct Element {
    /// The call of `toArray` on the collection, or of `entrySet` on the map.
    pub holder: Expr,
    /// For a map, the method that gives the collection.
    pub part: Option<&'static str>,
    pub index: Expr,
}

impl Expr {
    /// The only operand, if this calls the observer whose key starts so.
    fn operand_of(self, key: &str) -> Option<Expr> {
        let (Op::Read(member), &[operand]) = self.view() else { return None };
        member.key.starts_with(key).then_some(operand)
    }

    pub fn is_listing(self) -> bool {
        self.operand_of(LISTING).is_some()
    }

    pub fn is_map_entry(self) -> bool {
        self.op() == Op::Index && self.args()[0].operand_of(LISTING).and_then(|set| set.operand_of(ENTRIES)).is_some()
    }

    pub fn as_element(self) -> Option<Element> {
        if let (Op::Index, &[listing, index]) = self.view() {
            return listing.is_listing().then_some(Element { holder: listing, part: None, index });
        }
        let of_entry = |(key, part)| Some((self.operand_of(key).filter(|entry| entry.is_map_entry())?, part));
        let (entry, part) = [(KEY, "keySet"), (VALUE, "values")].into_iter().find_map(of_entry)?;
        Some(Element { holder: entry.args()[0].args()[0], part: Some(part), index: entry.args()[1] })
    }

    /// What the model of this observer says that a read of its result equals, as `m.keySet().size()` does `m.size()`.
    pub(super) fn modelled(self, read: Op) -> Option<Expr> {
        let Op::Read(observer) = self.op() else { return None };
        let is_the_read = |side: Expr| side.op() == read && side.args()[0].name().as_deref() == Some(RESULT);
        let value = observer.ensures.conjuncts().find_map(|fact| match fact.view() {
            (Op::Eq, &[one, other]) if is_the_read(one) => Some(other),
            (Op::Eq, &[one, other]) if is_the_read(other) => Some(one),
            _ => None,
        });
        Some(value.filter(|value| !value.has(super::has::VAR))?.instantiate(&observer.inputs, self.args()))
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
        let is_whole = range == Some((Expr::int(0), listing.length())) && !uses_otherwise(body, term, variable);
        term.as_element().filter(|_| is_whole).map(|element| (term, element))
    }
}

pub(super) fn observe(member: Member, args: &[Expr]) -> Option<Expr> {
    let &[object] = args else { return None };
    match object.operand_of(ITERATED) {
        Some(collection) if member.key.starts_with(LISTING) => Some(Expr::read(member, &[collection])),
        _ => object.modelled(Op::Read(member)),
    }
}

pub(super) fn is_entry_type(ty: Ty) -> bool {
    matches!(ty, Ty::Class(class) if &*class.name == "java.util.Map$Entry")
}
