//! Decides what a field access reads.

use std::sync::Arc;

use super::flows::may_be_filled;
use super::values::Values;
use crate::cache::Cache;
use crate::expr::{Expr, Member, MemberInfo, RESULT, Sym, Ty};
use crate::front::managed::code::{Dispatch, FieldRef, Holds, MADE_ARRAY, fields, flag};
use crate::front::managed::hierarchy::{DeclaredField, Hierarchy};
use crate::front::managed::platform::Home;

pub struct Fields {
    hierarchy: Arc<Hierarchy>,
    values: Arc<Values>,
    /// The run is one of `check`.
    seeks_mistakes: bool,
    linked: Cache<FieldRef, Option<Field>>,
}

#[derive(Clone, Copy)]
pub struct Field {
    pub member: Member,
    /// It is volatile, and other threads may signal through it.
    pub racy: bool,
    pub volatile: bool,
    /// Its class gives it nothing but null. The runtime or native code may still set it.
    pub null_constant: bool,
    /// The elements of its array, if they never change.
    pub table: Option<&'static [i32]>,
    /// The class of whatever object it holds.
    pub holds_exactly: Option<Sym>,
}

impl Fields {
    pub fn new(hierarchy: Arc<Hierarchy>, values: Arc<Values>, seeks_mistakes: bool) -> Fields {
        Fields { hierarchy, values, seeks_mistakes, linked: Cache::default() }
    }

    /// `None` for a field that is not found, which may then be any other.
    pub fn get(&self, reference: FieldRef, dispatch: Dispatch) -> Option<Field> {
        let field = self.linked.get(reference, || Some(self.link(&self.hierarchy.field(reference)?)))?;
        (field.member.is_static == (dispatch == Dispatch::Static)).then_some(field)
    }

    /// The read of the field, if that is the constant of an enum.
    pub fn enum_constant(&self, reference: FieldRef) -> Option<Expr> {
        let member = self.get(reference, Dispatch::Static)?.member;
        member.unique.then(|| Expr::read(member, &[]))
    }

    fn link(&self, declared: &DeclaredField) -> Field {
        let (info, owner) = (declared.info(), declared.owner());
        let has_known_writes = info.is(flag::PRIVATE | flag::FINAL);
        let holds =
            if has_known_writes { self.values.holds(&declared.class)[declared.index] } else { Holds::default() };
        // What the code shows of a field that may be filled unseen only ever drops clauses.
        let is_sure = !may_be_filled(&self.hierarchy, declared);
        let table = if holds.constant_table { fields::table(&declared.class, info) } else { None };
        let made_class = info.made.filter(|made| &**made != MADE_ARRAY);
        let is_of_input = self.hierarchy.classes.home(owner) == Home::Input && !self.hierarchy.is_of_runtime(owner);
        Field {
            member: self.member(declared, holds, is_sure),
            volatile: info.is(flag::VOLATILE),
            null_constant: info.null_constant && is_of_input,
            racy: info.is(flag::VOLATILE) && !holds.steady,
            table: table.map(|values| &*values.leak()),
            holds_exactly: if is_sure { holds.class.or(made_class) } else { None },
        }
    }

    fn member(&self, declared: &DeclaredField, holds: Holds, is_sure: bool) -> Member {
        let (info, types) = (declared.info(), &self.hierarchy.types);
        let (owner, ty, getter) = (types.class(declared.owner()), types.of(info.ty), declared.class.info.getter(info));
        let (is_static, fixed) = (info.is(flag::STATIC), info.is(flag::FINAL));
        let mut length = if info.ty.is_array() { info.length.or(holds.length) } else { None };
        let mut invariant = invariant(holds, ty);
        // An index beyond a final array that the class has sized is still a mistake. An empty one waits to be filled.
        let is_length_sure = is_sure || self.seeks_mistakes && fixed && length != Some(0);
        if !is_length_sure && let Some(usual) = length.take() {
            invariant = invariant.and(Expr::var(RESULT, ty).length().equals(Expr::int(usual.into())));
        }
        let member = MemberInfo {
            key: declared.key(),
            owner,
            is_static,
            fixed,
            hidden: !info.is_readable() && getter.is_none() || is_static && owner.is_hidden(),
            getter: getter.map(|getter| getter.name),
            overridable: getter.is_some_and(|getter| getter.overridable),
            vetted: (fixed || info.is_set_up()) && !is_static && !info.unvetted,
            erased: info.erased,
            non_null: is_static && fixed && (info.made.is_some() || info.is(flag::ENUM)),
            unique: is_static && fixed && info.is(flag::ENUM),
            length,
            invariant,
            ..MemberInfo::field(info.name, ty)
        };
        member.intern()
    }
}

/// What a field holds, as a condition on the result variable.
fn invariant(holds: Holds, ty: Ty) -> Expr {
    let value = Expr::var(RESULT, ty);
    match holds.range {
        _ if holds.never_null && ty.is_reference() => value.not_null(),
        Some((low, high)) if ty.is_integer() => {
            Expr::int(low.into()).at_most(value).and(value.at_most(Expr::int(high.into())))
        }
        _ => Expr::bool(true),
    }
}
