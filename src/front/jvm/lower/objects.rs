//! The instructions that touch the heap: elements, fields and allocations.

use super::flow::{Lowered, Lowering, Role, Value};
use crate::expr::{Expr, Member, Op, Ty};
use crate::facts::{Command, Kind, Place, Write};
use crate::front::jvm::link::linker::Field;
use crate::front::jvm::read::class::*;
use crate::settings;

impl Lowering<'_> {
    /// Pops a reference that is checked not to be null.
    pub(super) fn present(&mut self) -> Lowered<Expr> {
        let object = self.pop(Ty::Object)?;
        self.check(object.not_null(), Kind::Null).map(|()| object)
    }

    /// Pops an index and an array, and checks both. `None` where the array may hold bytes or booleans.
    pub(super) fn element(&mut self, sort: Sort) -> Lowered<Option<Expr>> {
        let (index, array) = (self.pop(Ty::I32)?, self.present()?);
        self.check(Expr::int(0).at_most(index), Kind::Bounds)?;
        self.check(index.less_than(array.length()), Kind::Bounds)?;
        let ty = if sort == Sort::Byte {
            array.ty().element().filter(|ty| matches!(ty, Ty::Bool | Ty::I8))
        } else {
            Some(sort.ty())
        };
        Ok(ty.map(|ty| array.at(index, ty)))
    }

    pub(super) fn store(&mut self, place: Expr, value: Value) -> Lowered<()> {
        self.frame.stack.push(value);
        let value = self.pop_narrowed(place.ty())?;
        self.spill();
        self.emit(Command::Store(place, if place.ty().is_integer() { value.convert(place.ty()) } else { value }));
        Ok(())
    }

    pub(super) fn clobber(&mut self, write: Write) {
        self.spill();
        self.emit(Command::Clobber(write));
    }

    pub(super) fn store_element(&mut self, sort: Sort) -> Lowered<()> {
        let (value, place) = (self.pop_any()?, self.element(sort)?);
        if sort == Sort::Object {
            self.may_raise(&["java.lang.ArrayStoreException"])?;
        }
        match place {
            Some(place) => self.store(place, value)?,
            None => [Ty::I8, Ty::Bool]
                .into_iter()
                .for_each(|ty| self.clobber(Write { place: Place::Elements(ty), target: None })),
        }
        Ok(())
    }

    pub(super) fn holder(&mut self, dispatch: Dispatch) -> Lowered<Option<Expr>> {
        if dispatch == Dispatch::Static { Ok(None) } else { self.present().map(Some) }
    }

    pub(super) fn get(&mut self, reference: Reference, dispatch: Dispatch) -> Lowered<()> {
        let object = self.holder(dispatch)?;
        if &*reference.name == "$assertionsDisabled" && &*reference.descriptor == "Z" {
            self.push(Expr::bool(false), Ty::Bool);
            return Ok(());
        }
        let field = self.linked_field(reference, dispatch);
        let object = match object {
            Some(object) if field.is_none_or(|field| field.volatile) => {
                Some(self.lasting(Value::of(object, Ty::Object)).term)
            }
            _ => object,
        };
        if field.is_none_or(|field| field.volatile) {
            self.synchronise();
        }
        match field.filter(|field| !field.racy && !self.is_lazy(field.member, object)) {
            Some(field) if field.null_constant && self.keep_doomed => self.push(Expr::null(), Ty::Object),
            Some(field) => {
                let read = Expr::read(field.member, object.as_slice());
                let value = if self.may_be_unset(field.member) { self.or_null(read) } else { read };
                self.push(value, field.member.ty);
            }
            None => self.push_unknown(self.linker.hierarchy.known_ty(reference.descriptor), false),
        }
        if let Some(field) = field.filter(|field| field.member.ty.is_reference()) {
            self.note(|top| (top.exact, top.role) = (field.holds_exactly, field.table.map(Role::Table)));
        }
        if self.keep_doomed && &*reference.class == "java.lang.System" && matches!(&*reference.name, "out" | "err") {
            self.note(|top| top.role = Some(Role::Console));
        }
        Ok(())
    }

    fn linked_field(&mut self, reference: Reference, dispatch: Dispatch) -> Option<Field> {
        let field = self.linker.field(reference, dispatch);
        if field.is_none() && self.linker.hierarchy.is_too_deep(reference.class) {
            self.note_bound(&settings::current().hierarchy_depth);
        }
        field
    }

    fn is_lazy(&self, field: Member, object: Option<Expr>) -> bool {
        let holder = object.map_or(Ty::Object, |object| field.class_of(object));
        matches!(field.owner, Ty::Class(owner) if self.linker.effects.is_lazy(owner.name, field.name, holder))
    }

    /// Whether it is a constant that counts as set elsewhere, but that this method may read before it is.
    fn may_be_unset(&self, field: Member) -> bool {
        let Ty::Class(owner) = field.owner else { return false };
        field.non_null && self.linker.start_up.may_run(&self.linker.hierarchy, owner.name, self.method)
    }

    fn or_null(&mut self, constant: Expr) -> Expr {
        Expr::ite(self.arbitrary_condition(), Expr::null(), constant)
    }

    fn arbitrary_condition(&mut self) -> Expr {
        let condition = self.variable(Ty::Bool, None);
        self.emit(Command::Havoc(condition));
        condition
    }

    /// A comparison that only a constant's being set decides is there for the time when it is not, so it stays open.
    pub(super) fn unless_unset(&mut self, comparison: Expr, left: Expr, right: Expr) -> Expr {
        let is_constant = |side: Expr| matches!(side.view(), (Op::Read(member), []) if member.non_null);
        let relies = comparison.is_constant() && left != right && (is_constant(left) || is_constant(right));
        if relies { self.arbitrary_condition() } else { comparison }
    }

    pub(super) fn put(&mut self, reference: Reference, dispatch: Dispatch) -> Lowered<()> {
        let (value, object) = (self.pop_any()?, self.holder(dispatch)?);
        match self.linked_field(reference, dispatch) {
            Some(field) => self.store(Expr::read(field.member, object.as_slice()), value)?,
            None => self.clobber(Write::ANYTHING),
        }
        Ok(())
    }

    pub(super) fn allocate(&mut self, ty: Ty, length: Option<Expr>) {
        let variable = self.result_variable(ty);
        self.emit(Command::New(variable, ty, length));
        self.filling.extend(
            length
                .and_then(Expr::as_int)
                .filter(|&length| length > settings::current().array_initialiser.get_as::<i128>())
                .map(|length| (variable, length)),
        );
        let exact = if let Ty::Class(class) = ty { Some(class.name) } else { None };
        self.frame.stack.push(Value { exact, ..Value::of(variable, Ty::Object) });
    }

    pub(super) fn push_copy(&mut self, original: Expr, ty: Ty) {
        let variable = self.result_variable(ty);
        self.emit(Command::Copy(variable, original));
        self.push(variable, ty);
    }

    /// Allocates an array about whose elements nothing is known.
    fn allocate_filled(&mut self, ty: Ty, length: Expr) -> Lowered<()> {
        self.allocate(ty, Some(length));
        let array = self.pop_any()?;
        self.clobber(Write { place: Place::State, target: Some(array.term) });
        self.frame.stack.push(array);
        Ok(())
    }

    pub(super) fn new_array(&mut self, ty: Ty, dimensions: u8) -> Lowered<()> {
        let lengths: Vec<Expr> =
            self.pop_all(&vec![Ty::I32; dimensions.into()])?.iter().map(|length| length.term).collect();
        lengths.iter().try_for_each(|&length| self.check(Expr::int(0).at_most(length), Kind::Size))?;
        match lengths[..] {
            [length] if ty.element().is_some() => self.allocate(ty, Some(length)),
            [length, ..] if ty.element().is_some() => self.allocate_filled(ty, length)?,
            _ => return Err("an array is made with no array type or no length"),
        }
        Ok(())
    }
}
