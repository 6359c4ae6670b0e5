//! Lowers what can be assigned to, and the reads and writes of it.

use super::expressions::truth;
use super::{Lowering, Place, Pointer, Value};
use crate::expr::pointers::{Primitive, READ_ONLY};
use crate::expr::{Expr, MemberInfo, Op, Sym, Ty, has};
use crate::facts::intrinsics::INITIALISES;
use crate::facts::{self, Command, Kind, Write};
use crate::front::c::environment::Range;
use crate::front::c::known;
use crate::front::c::linking::is_local;
use crate::front::c::tree::Node;
use crate::front::c::types::{Field, Shape, Type};

impl Place {
    /// The object that the term gives, which holds a value of the type.
    pub fn of_object(base: Expr, ty: &Type, extent: Option<u64>) -> Place {
        let pointer = Pointer { extent, ..Pointer::to(base) };
        if matches!(ty.shape, Shape::Array(..)) { Place::Array(pointer) } else { Place::At(pointer) }
    }
}

/// The place that a field or a static variable stands for: a cell, or an object that lies within its holder.
pub fn member(info: MemberInfo, holder: &[Expr], ty: &Type, is_object: bool, extent: Option<u64>) -> Place {
    if !is_object {
        return Place::Cell(Expr::read(MemberInfo { ty: ty.in_facts(), ..info }.intern(), holder));
    }
    let list = ty.object_element().in_facts().list();
    let length = extent.and_then(|extent| extent.try_into().ok());
    // An `erased` one is an array in the source too.
    let erased = matches!(ty.shape, Shape::Array(..));
    let info = MemberInfo { ty: list, fixed: true, non_null: true, length, erased, ..info };
    Place::of_object(Expr::read(info.intern(), holder), ty, extent)
}

/// Whether the place is a static variable or lies within one, and so always has a value.
fn is_static(place: Expr) -> bool {
    let Some(&holder) = place.args().first() else { return matches!(place.op(), Op::Read(_)) };
    matches!(holder.op(), Op::Read(member) if member.fixed) && is_static(holder)
}

impl<'a> Lowering<'a> {
    pub(super) fn static_place(&self, key: Sym) -> Place {
        let Some(variable) = self.linked.symbols.get(&key).map(|symbol| symbol.chosen.node) else {
            return Place::Unknown;
        };
        let (hidden, is_defined) = (is_local(key, variable), self.linked.is_defined(key));
        let is_object = variable.ty.is_aggregate() || self.is_proving() && self.linked.addressed.contains(&key);
        let key = if variable.ty.is_read_only() { Sym::new(&format!("{READ_ONLY}{key}")) } else { key };
        let info =
            MemberInfo { key, is_static: true, owner: Ty::Void, hidden, ..MemberInfo::field(variable.name, Ty::Int) };
        // A linker script names the start of a table so.
        let is_open = !is_defined && !matches!(variable.ty.shape, Shape::Array(..));
        member(info, &[], &variable.ty, is_object, if is_open { None } else { variable.ty.object_length() })
    }

    /// The struct has been checked.
    pub(super) fn field_place(&self, holder: Pointer, field: &Field) -> Place {
        let is_object = field.ty.is_aggregate() || self.is_proving() && self.linked.addressed.contains(&field.key);
        // Old code gives the last field one element, and allocates more.
        let is_open = |length: &u64| {
            field.is_last && *length <= 1 && matches!(field.ty.shape, Shape::Array(..)) && !self.is_proving()
        };
        let is_constant = self.is_proving() && field.ty.is_read_only();
        let key = if is_constant { Sym::new(&format!("{READ_ONLY}{}", field.key)) } else { field.key };
        let info = MemberInfo { key, hidden: field.name.is_empty(), ..MemberInfo::field(field.name, Ty::Int) };
        member(
            info,
            &[holder.whole()],
            &field.ty,
            is_object,
            field.ty.object_length().filter(|length| !is_open(length)),
        )
    }

    /// The place's first element, if it is an array.
    pub(super) fn first_element(&mut self, place: Place, ty: &Type) -> Option<Pointer> {
        match place {
            Place::Array(first) => Some(first),
            // An element that is an array is a struct with that array as its only field.
            Place::At(row) => {
                self.check_access(row);
                let info = MemberInfo { hidden: true, ..MemberInfo::field(Sym::new("row"), Ty::Int) };
                match member(info, &[row.whole()], ty, true, ty.object_length()) {
                    Place::Array(first) => Some(first),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The type of what is stored there, which for a bit-field is narrower than that of the expression.
    pub(super) fn stored_type(&self, node: &Node) -> Type {
        match self.unit().field(node.bare()) {
            Some(field) => Type { shape: field.ty.shape.clone(), is_bit_field: field.ty.is_bit_field, ..node.ty },
            None => node.ty.clone(),
        }
    }

    /// The place, with its address saved if evaluating the other operand may change it.
    pub(super) fn place_before(&mut self, node: &'a Node, later: &Node) -> Place {
        match self.place(node) {
            place if !later.has_effect() => place,
            Place::At(pointer) => Place::At(self.saved_pointer(pointer)),
            Place::Cell(cell) => Place::Cell(cell.map_args(|holder| self.saved(holder))),
            place => place,
        }
    }

    pub(super) fn place(&mut self, node: &'a Node) -> Place {
        let place = self.locate(node);
        self.keep_apart(node, place);
        place
    }

    fn locate(&mut self, node: &'a Node) -> Place {
        match (&*node.kind, &*node.sort) {
            _ if known::is_opaque(node) && node.is_lvalue() => {
                self.opaque(node);
                Place::Unknown
            }
            ("ParenExpr" | "PredefinedExpr", _) | ("UnaryOperator", "__extension__") => self.place(node.child(0)),
            ("DeclRefExpr", _) => self.variable_place(node),
            ("UnaryOperator", "*") => self.pointed_to(node.child(0)),
            ("ArraySubscriptExpr", _) => {
                match (self.value_before(node.child(0), &node.inner[1..]), self.value(node.child(1))) {
                    (Value::Pointer(array), Value::Number(index)) | (Value::Number(index), Value::Pointer(array)) => {
                        Place::At(array.plus(index))
                    }
                    _ => self.unknown_place("an element of this type"),
                }
            }
            ("MemberExpr", _) => {
                let holder = if node.is_arrow() { self.pointed_to(node.child(0)) } else { self.place(node.child(0)) };
                let (Place::At(holder), Some(field)) = (holder, self.unit().field(node)) else {
                    return self.unknown_place("a member of an unknown object");
                };
                if node.is_arrow() && !self.is_proving() && holder.extent.is_none() {
                    // That `p->field` points to a whole struct goes without saying.
                    self.check(truth(Value::Pointer(holder)), Kind::Null);
                } else {
                    self.check_access(holder);
                }
                if field.is_in_union { self.unknown_place("a union") } else { self.field_place(holder, field) }
            }
            ("StringLiteral", _) => self.string(node),
            ("CompoundLiteralExpr", _) => self.compound_literal(node),
            // A struct that is the value of an expression lives until the full expression ends.
            _ if matches!(node.ty.shape, Shape::Record(_)) => match self.pointed_to(node) {
                Place::At(object) if self.is_proving() && !node.is("CallExpr") => {
                    self.snapshot(object, &node.ty, None).map_or(Place::Unknown, Place::At)
                }
                place => place,
            },
            _ => {
                self.opaque(node);
                Place::Unknown
            }
        }
    }

    fn variable_place(&mut self, node: &Node) -> Place {
        let Some(variable) = node.named() else { return Place::Unknown };
        if let Some(&local) = self.locals.get(&variable.id) {
            return local;
        }
        let key = self.linked.key(self.unit, variable).unwrap_or_default();
        let Some(doubt) = self.linked.doubt(key) else { return self.static_place(key) };
        // A device's register is often declared so, and placed by the linker.
        let is_register = self.linked.symbols.get(&key).is_some_and(|symbol| symbol.doubt.is_none() && !symbol.is_weak);
        if is_register && self.is_proving() && node.ty.is_volatile && !node.ty.is_aggregate() {
            return Place::Variable { variable: self.temporary(node.ty.in_facts()), may_be_unset: false };
        }
        self.unknown_place(&format!("`{}`, which {doubt}", variable.name))
    }

    fn pointed_to(&mut self, node: &'a Node) -> Place {
        if let Value::Pointer(pointer) = self.value(node) {
            Place::At(pointer)
        } else {
            self.unknown_place("a pointer of this type")
        }
    }

    pub(super) fn address(&mut self, node: &'a Node) -> Value {
        self.note_misaligned(node);
        // `&((T *) 0)->field` is how old code finds an offset.
        if node.any(&|part| &*part.sort == "NullToPointer") {
            return self.give_up(node, "an address within null");
        }
        match self.place(node.child(0)) {
            Place::At(pointer) => self.advance(pointer, &node.ty),
            _ => self.unmodelled_value("the address of a whole array", &node.ty),
        }
    }

    pub(super) fn check_access(&mut self, pointer: Pointer) {
        let length = pointer.length();
        // A caller's pointer may point into the middle of its object, and that it points into one goes without saying.
        let is_exact = self.is_proving() || pointer.extent.is_some();
        self.check(truth(Value::Pointer(pointer)), Kind::Null);
        if is_exact {
            self.check(Expr::int(0).at_most(pointer.position()), Kind::Bounds);
        }
        if !is_exact && self.flow.is_in_loop_test && !pointer.offset.is_constant() {
            // As a test, it bounds a search that nothing else does.
            let [inside, beyond] = self.points();
            self.body.note(self.at, "implicit", Sym::new(Kind::Bounds.name()));
            self.fork(pointer.offset.less_than(length), inside, beyond);
            self.body.assert(beyond, Expr::bool(false), Kind::Bounds, self.line);
            self.at = inside;
        } else if is_exact || pointer.offset.as_int().is_none_or(|offset| offset > 0) {
            self.check(pointer.offset.less_than(length), Kind::Bounds);
        }
    }

    /// The term that holds a scalar in memory, once its address is checked.
    pub(super) fn cell(&mut self, place: Place, ty: &Type) -> Option<Expr> {
        match place {
            Place::Cell(cell) if !ty.is_unknown() => Some(cell),
            Place::At(pointer) => {
                self.check_access(pointer);
                if pointer.base.op() == Op::Null || ty.is_unknown() {
                    return None;
                }
                Some(pointer.base.at(pointer.offset, ty.in_facts()))
            }
            _ => None,
        }
    }

    /// `node` is the expression that is read.
    pub(super) fn load(&mut self, place: Place, ty: &Type, node: &Node) -> Value {
        let (value, may_be_unset) = match place {
            Place::At(object) if ty.is_aggregate() => {
                self.check_access(object);
                let range = self.input_range(node);
                if range.is_none() && !ty.has_part(&|part| part.is_volatile) {
                    return Value::Pointer(object);
                }
                return match self.snapshot(object, ty, range) {
                    Some(copy) => Value::Pointer(copy),
                    None => self.any_value(ty),
                };
            }
            Place::Variable { variable, may_be_unset } => (Value::of(variable), may_be_unset.then_some(variable)),
            Place::Pair { base, offset, may_be_unset } => {
                (Value::Pointer(Pointer::to(base).plus(offset)), may_be_unset.then_some(base))
            }
            _ => match self.cell(place, ty) {
                Some(cell) => (Value::of(cell), (!is_static(cell)).then_some(cell)),
                None => return self.any_value(ty),
            },
        };
        if self.is_proving()
            && let Some(term) = may_be_unset
        {
            self.check(Primitive::IsSet.call(&[term], Ty::Bool), Kind::Uninitialised);
        }
        let range = self.input_range(node);
        if ty.is_volatile || range.is_some() { self.volatile_value(ty, range) } else { value }
    }

    /// What the environment says of the static variable that the expression reads a part of.
    fn input_range(&self, node: &Node) -> Option<&'a Range> {
        self.context.ranges.get(&self.linked.key(self.unit, node.root_variable()?)?).copied()
    }

    pub(super) fn volatile_value(&mut self, ty: &Type, range: Option<&Range>) -> Value {
        let value = self.any_value(ty);
        if let Some([low, high]) = range.and_then(|range| range.within(ty)) {
            self.emit(Command::Assume(low.at_most(value.term()).and(value.term().at_most(high))));
        }
        value
    }

    /// Gives the value that is then there.
    pub(super) fn store(&mut self, place: Place, ty: &Type, value: Value) -> Value {
        let value = match (value, ty.integer()) {
            (Value::Number(number), Some(bits)) if ty.is_bit_field => Value::Number(self.wrapped(number, bits)),
            _ => value,
        };
        match (place, value) {
            (Place::At(object), Value::Pointer(source)) if ty.is_aggregate() => {
                self.check_access(object);
                // The copy may change what the address is computed from.
                let object = self.saved_pointer(object);
                self.copy(object, source, ty);
                Value::Pointer(object)
            }
            (Place::Variable { variable, .. }, _) => {
                self.emit(Command::Assign(variable, value.term()));
                Value::of(variable)
            }
            (Place::Pair { base, offset, .. }, Value::Pointer(new)) => {
                let is_entangled = new.base != base && new.offset.mentions(base);
                let new_offset = if is_entangled { self.saved(new.offset) } else { new.offset };
                if new.base != base {
                    self.emit(Command::Assign(base, new.base));
                }
                if new_offset != offset {
                    self.emit(Command::Assign(offset, new_offset));
                }
                Value::Pointer(Pointer::to(base).plus(offset))
            }
            _ => {
                let value = if value.term().has(has::READ) { self.saved_value(value) } else { value };
                match self.cell(place, ty) {
                    Some(cell) => self.write(cell, value.term()),
                    None => self.unmodelled("a write to an unknown place"),
                }
                value
            }
        }
    }

    pub(super) fn write(&mut self, cell: Expr, value: Expr) {
        if self.is_proving() {
            if self.fills_constant {
                self.body.note(self.at, INITIALISES, Sym::default());
            }
            return self.emit(Command::Store(cell, value));
        }
        // For `infer`, a pointer may lead to any element or field of its type, and one to characters leads to anything.
        if !matches!(cell.op(), Op::Read(member) if !self.context.effects.is_punned(member.key)) {
            return self.emit(Command::Clobber(Write::ANYTHING));
        }
        self.emit(Command::Store(cell, value));
        let clobber_elements = |ty: Ty| Command::Clobber(Write { place: facts::Place::Elements(ty), target: None });
        self.emit(clobber_elements(Ty::Int));
        if cell.ty().erased() != Ty::Int {
            self.emit(clobber_elements(cell.ty().erased()));
        }
    }
}
