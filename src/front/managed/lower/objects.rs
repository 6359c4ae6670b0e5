//! The instructions that touch the heap: elements, fields and allocations.

use super::context::{Context, Failure, Lowered};
use super::frame::{Role, Value};
use super::lowering::Lowering;
use crate::expr::{Expr, Member, Op, Ty};
use crate::facts::{Command, Kind, Place, Write};
use crate::front::managed::code::{Dispatch, FieldIdiom, FieldRef, Sort};
use crate::front::managed::link::fields::Field;

impl Lowering<'_> {
    /// Pops an index and an array, and checks both. `None` where the array may hold bytes or booleans.
    fn pop_element(&mut self, sort: Sort) -> Lowered<Option<Expr>> {
        let (index, array) = (self.machine.pop(Ty::I32)?, self.pop_present()?);
        self.check(Expr::int(0).at_most(index), Kind::Bounds)?;
        self.check(index.less_than(array.length()), Kind::Bounds)?;
        Ok(match (sort, array.ty().element()) {
            (Sort::Byte, Some(ty @ (Ty::Bool | Ty::I8))) => Some(array.at(index, ty)),
            (Sort::Byte, _) => None,
            _ => Some(array.at(index, sort.ty())),
        })
    }

    pub fn load_element(&mut self, sort: Sort) -> Lowered<()> {
        let (mut role, mut known) = (None, None);
        if let [.., Value { role: Some(Role::Table(values)), .. }, _] = self.machine.frame.stack[..] {
            let index = self.machine.pop_any()?;
            let index = self.machine.lasting(index);
            self.machine.push_value(index);
            role = Some(Role::Entry(values, index.term));
            known = index.term.as_int().and_then(|index| values.get(usize::try_from(index).ok()?));
        }
        match (self.pop_element(sort)?, known) {
            (_, Some(&value)) => self.machine.push(Expr::int(value.into()), Ty::I32),
            (Some(element), _) => self.machine.push(element, element.ty()),
            (None, _) => self.machine.push_unknown(sort.ty(), false),
        }
        self.machine.refine_top(|top| top.role = role);
        Ok(())
    }

    pub fn store_element(&mut self, sort: Sort) -> Lowered<()> {
        if self.machine.skip_store()? {
            return Ok(());
        }
        let (value, place) = (self.machine.pop_any()?, self.pop_element(sort)?);
        if sort == Sort::Object {
            self.may_raise(&[self.context.library.exceptions.wrong_element.as_str()])?;
        }
        if let Some(place) = place {
            return self.machine.store(place, value);
        }
        for ty in [Ty::I8, Ty::Bool] {
            self.machine.clobber(Write { place: Place::Elements(ty), target: None });
        }
        Ok(())
    }

    fn pop_holder(&mut self, dispatch: Dispatch) -> Lowered<Option<Expr>> {
        if dispatch == Dispatch::Static { Ok(None) } else { self.pop_present().map(Some) }
    }

    pub fn get(&mut self, reference: FieldRef, dispatch: Dispatch) -> Lowered<()> {
        let (context, mut object) = (self.context, self.pop_holder(dispatch)?);
        if reference.idiom == Some(FieldIdiom::AssertionsOff) {
            self.machine.push(Expr::bool(false), Ty::Bool);
            return Ok(());
        }
        let field = self.linked_field(reference, dispatch);
        if field.is_none_or(|field| field.volatile) {
            object = object.map(|object| self.machine.lasting(Value::of(object, Ty::Object)).term);
            self.machine.synchronise();
        }
        match field {
            Some(field) if !field.racy && !is_lazy(context, field.member, object) => self.push_read(field, object),
            Some(field) => {
                self.machine.push_unknown(field.member.ty, false);
                self.show_operands(|variable| Command::Assign(variable, Expr::read(field.member, object.as_slice())));
            }
            None => self.machine.push_unknown(context.types.of(reference.ty), false),
        }
        if let Some(field) = field
            && reference.ty.is_reference()
        {
            self.machine.refine_top(|top| (top.exact, top.role) = (field.holds_exactly, field.table.map(Role::Table)));
        }
        if context.keep_doomed && reference.idiom == Some(FieldIdiom::Console) {
            self.machine.refine_top(|top| top.role = Some(Role::Console));
        }
        Ok(())
    }

    fn push_read(&mut self, field: Field, object: Option<Expr>) {
        if field.null_constant && self.context.keep_doomed {
            return self.machine.push(Expr::null(), Ty::Object);
        }
        let mut value = Expr::read(field.member, object.as_slice());
        if may_be_unset(self.context, field.member) {
            value = Expr::ite(self.machine.out.arbitrary(Ty::Bool), Expr::null(), value);
        }
        self.machine.push(value, field.member.ty);
    }

    fn linked_field(&mut self, reference: FieldRef, dispatch: Dispatch) -> Option<Field> {
        let field = self.context.linker.fields.get(reference, dispatch);
        if field.is_none() && self.context.hierarchy.classes.is_too_deep(reference.class) {
            self.machine.out.note_bound(&self.context.settings.hierarchy_depth);
        }
        field
    }

    /// A comparison that only a constant's being set decides is there for the time when it is not, so it stays open.
    pub fn unless_unset(&mut self, comparison: Expr, left: Expr, right: Expr) -> Expr {
        let is_constant = |side: Expr| matches!(side.view(), (Op::Read(member), []) if member.non_null);
        let relies = comparison.is_constant() && left != right && (is_constant(left) || is_constant(right));
        if relies { self.machine.out.arbitrary(Ty::Bool) } else { comparison }
    }

    pub fn put(&mut self, reference: FieldRef, dispatch: Dispatch) -> Lowered<()> {
        let (value, object) = (self.machine.pop_any()?, self.pop_holder(dispatch)?);
        match self.linked_field(reference, dispatch) {
            Some(field) => self.machine.store(Expr::read(field.member, object.as_slice()), value)?,
            None => self.machine.clobber(Write::ANYTHING),
        }
        Ok(())
    }

    pub fn new_array(&mut self, ty: Ty, dimensions: u8) -> Lowered<()> {
        let lengths = self.machine.pop_all(&vec![Ty::I32; dimensions.into()])?;
        for length in &lengths {
            self.check(Expr::int(0).at_most(length.term), Kind::Size)?;
        }
        let (Some(outermost), Some(_)) = (lengths.first(), ty.element()) else {
            return Err(Failure::Damaged("an array is made with no array type or no length"));
        };
        self.machine.push_new(ty, Some(outermost.term));
        // Nothing is known of the inner arrays.
        if lengths.len() > 1 {
            let array = self.machine.pop_any()?;
            self.machine.clobber(Write { place: Place::State, target: Some(array.term) });
            self.machine.push_value(array);
        }
        Ok(())
    }
}

fn is_lazy(context: &Context, field: Member, object: Option<Expr>) -> bool {
    context.linker.effects.is_lazy(field, object.map_or(Ty::Object, |object| field.class_of(object)))
}

/// Whether it is a constant that counts as set elsewhere, but that this method may read before it is.
fn may_be_unset(context: &Context, field: Member) -> bool {
    let Ty::Class(owner) = field.owner else { return false };
    field.non_null && context.linker.start_up.may_run(owner.name, context.method)
}
