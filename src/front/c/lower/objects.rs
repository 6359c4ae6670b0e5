//! Declares variables, initialises them, and copies structs.

use super::{Lowering, Place, Pointer, Value};
use crate::expr::pointers::{Primitive, READ_ONLY};
use crate::expr::{Expr, MemberInfo, Sym, Ty};
use crate::facts::intrinsics::{NEW_OBJECT, ZERO};
use crate::facts::{Command, Write};
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

/// A struct is copied value by value, so one with a longer array is not modelled.
const LONGEST_COPY: u64 = 1024;

/// What follows a backslash: three octal digits, or one character.
fn escaped_byte(text: &mut impl Iterator<Item = u8>) -> Option<u8> {
    Some(match text.next()? {
        first @ b'0'..=b'7' => {
            u8::from_str_radix(str::from_utf8(&[first, text.next()?, text.next()?]).ok()?, 8).ok()?
        }
        b'a' => 0x07,
        b'b' => 0x08,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 0x0b,
        b'f' => 0x0c,
        b'r' => b'\r',
        other => other,
    })
}

/// The bytes of a string literal as clang writes it. `None` for a wide one.
fn bytes_of(literal: &str) -> Option<Vec<u8>> {
    let (mut text, mut bytes) = (literal.strip_prefix('"')?.strip_suffix('"')?.bytes(), Vec::new());
    while let Some(byte) = text.next() {
        bytes.push(if byte == b'\\' { escaped_byte(&mut text)? } else { byte });
    }
    Some(bytes)
}

/// The elements of a string literal, without the zeros at its end.
fn characters(literal: &Node, ty: &Type) -> Option<Vec<i128>> {
    let (element, length) = ty.as_object();
    let is_signed = element.integer()?.is_signed;
    let bytes = bytes_of(literal.text())?.into_iter().take(length? as usize);
    Some(bytes.map(|byte| if is_signed { (byte as i8).into() } else { byte.into() }).collect())
}

fn string_object(number: usize, length: usize) -> Pointer {
    let (name, length) = (Sym::new(&format!("{READ_ONLY}string {number}")), length as u32 + 1);
    let info = MemberInfo {
        is_static: true,
        owner: Ty::Void,
        fixed: true,
        non_null: true,
        hidden: true,
        ..MemberInfo::field(name, Ty::Int.list())
    };
    Pointer {
        extent: Some(length.into()),
        ..Pointer::to(Expr::read(MemberInfo { length: Some(length), ..info }.intern(), &[]))
    }
}

fn nth(first: Pointer, index: usize) -> Pointer {
    first.plus(Expr::int(index as i128))
}

impl<'a> Lowering<'a> {
    pub(super) fn string(&mut self, node: &Node) -> Place {
        let Some(text) = characters(node, &node.ty) else { return self.unknown_place("a wide string") };
        let mut strings = self.strings.borrow_mut();
        let object = string_object(strings.len(), text.len());
        strings.push(text);
        Place::Array(object)
    }

    pub(super) fn new_object(&mut self, name: &str, ty: &Type) -> Place {
        let (element, Some(length)) = ty.as_object() else { return self.unknown_place("an array with no length") };
        let (object, count) = (self.variable(name, element.in_facts().list()), Expr::int(length.into()));
        if self.is_proving() {
            self.intrinsic(NEW_OBJECT, Some(object), &[count]);
            self.own_object(object);
        } else {
            // A new array of the facts holds zeros.
            self.emit(Command::New(object, object.ty(), Some(count)));
            self.emit(Command::Clobber(Write { target: Some(object), ..Write::ANYTHING }));
        }
        Place::of_object(object, ty, Some(length))
    }

    pub(super) fn declare(&mut self, variable: &Node) -> Place {
        let (name, ty) = (&variable.name, &variable.ty);
        let may_be_unset = variable.init.is_none()
            || self.flow.has_jumps
            || variable.child(0).any(&|own| own.named().is_some_and(|own| own.id == variable.id));
        let place = match ty.pointee() {
            _ if matches!(ty.shape, Shape::Unknown) => self.unknown_place(&format!("the type of `{name}`")),
            _ if ty.is_aggregate() || self.addressed.contains(&variable.id) => self.new_object(name, ty),
            Some(_) => Place::Pair(
                self.variable(name, ty.in_facts()),
                self.variable(&format!("{name}$offset"), Ty::Int),
                may_be_unset,
            ),
            None => Place::Variable(self.variable(name, ty.in_facts()), may_be_unset),
        };
        self.locals.insert(variable.id, place);
        place
    }

    /// A declaration in a function.
    pub(super) fn define(&mut self, variable: &'a Node) {
        if ["static", "extern"].contains(&&*variable.sort) {
            return;
        }
        match (self.declare(variable), variable.init) {
            (place, Some(_)) => self.initialise(place, &variable.ty, variable.child(0)),
            (Place::Variable(own, _) | Place::Pair(own, ..), None) if self.is_proving() => {
                self.emit(Command::Assign(own, Primitive::Unset.call(&[], own.ty())))
            }
            (Place::Variable(own, _) | Place::Pair(own, ..), None) => self.emit(Command::Havoc(own)),
            _ => {}
        }
        if variable.any(&|part| part.is("CleanupAttr")) {
            self.unmodelled("a cleanup function");
        }
    }

    /// For an automatic variable.
    pub(super) fn initialise(&mut self, place: Place, ty: &Type, initialiser: &'a Node) {
        let is_list = ty.is_aggregate() && (initialiser.is("InitListExpr") || initialiser.bare().is("StringLiteral"));
        if let (Place::At(object) | Place::Array(object), true) = (place, is_list && self.is_proving()) {
            self.intrinsic(ZERO, None, &[object.base]);
        }
        self.fill(place, ty, initialiser);
    }

    /// What the initialiser leaves out holds zero already.
    fn fill(&mut self, place: Place, ty: &Type, initialiser: &'a Node) {
        match (&ty.shape, &*initialiser.kind) {
            (_, "ImplicitValueInitExpr") => {}
            (Shape::Array(element, _), _) => self.fill_array(place, ty, element, initialiser),
            (Shape::Record(record), "InitListExpr") if let (Place::At(holder), false) = (place, record.is_union) => {
                for (field, own) in record.fields().iter().filter(|field| !field.is_padding).zip(initialiser.elements())
                {
                    self.fill(self.field_place(holder, field), &field.ty, own);
                }
            }
            (Shape::Record(_), "InitListExpr") => drop(self.give_up(initialiser, "a union")),
            (_, "InitListExpr") => initialiser.elements().take(1).for_each(|only| self.fill(place, ty, only)),
            _ => {
                let value = self.value(initialiser);
                self.store(place, ty, value);
            }
        }
    }

    fn fill_array(&mut self, place: Place, ty: &Type, element: &Type, initialiser: &'a Node) {
        let Some(first) = self.first_element(place, ty) else { return };
        // A string may stand in braces.
        let is_list = initialiser.is("InitListExpr");
        let literal = if is_list { initialiser.child(0) } else { initialiser }.bare();
        if element.integer().is_none() || is_list && !literal.is("StringLiteral") {
            for (at, value) in initialiser.elements().enumerate() {
                self.fill(Place::At(nth(first, at)), element, value);
            }
            return;
        }
        match characters(literal, ty) {
            Some(text) => self.spell(first, &text),
            None => self.unmodelled("a wide string"),
        }
    }

    fn spell(&mut self, first: Pointer, text: &[i128]) {
        for (at, &character) in text.iter().enumerate().take(if self.is_proving() { text.len() } else { 0 }) {
            self.write(first.base.at(nth(first, at).offset, Ty::Int), Expr::int(character));
        }
    }

    pub(super) fn initialise_statics(&mut self) {
        let linked = self.linked;
        for &key in &linked.variables {
            let (unit, variable) = linked.declarations[&key];
            if variable.init.is_some() {
                (self.unit, self.line) = (unit, variable.loc.line);
                self.fill(self.static_place(key), &variable.ty, variable.child(0));
                self.temporaries.iter_mut().for_each(|own| own.is_free = true);
            }
        }
        for (number, text) in self.strings.take().iter().enumerate() {
            self.spell(string_object(number, text.len()), text);
        }
    }

    /// Both structs have been checked.
    pub(super) fn copy(&mut self, to: Pointer, from: Pointer, ty: &Type) {
        if !self.is_proving() {
            return self.unmodelled("a copy");
        }
        let (to, from) = (self.saved_pointer(to), self.saved_pointer(from));
        self.copy_value(Place::At(to), Place::At(from), ty);
    }

    /// What has no value may be copied too.
    fn copy_value(&mut self, to: Place, from: Place, ty: &Type) {
        match (&ty.shape, to, from) {
            (Shape::Record(record), Place::At(to), Place::At(from)) if !record.is_union => {
                for field in record.fields().iter().filter(|field| !field.is_padding) {
                    self.copy_value(self.field_place(to, field), self.field_place(from, field), &field.ty);
                }
            }
            (Shape::Array(element, Some(length @ ..=LONGEST_COPY)), ..) => {
                let Some((to, from)) = self.first_element(to, ty).zip(self.first_element(from, ty)) else { return };
                (0..*length as usize)
                    .for_each(|at| self.copy_value(Place::At(nth(to, at)), Place::At(nth(from, at)), element));
            }
            _ if !ty.is_aggregate()
                && !ty.is_volatile
                && let Some((to, from)) = self.cell(to, ty).zip(self.cell(from, ty)) =>
            {
                self.write(to, from)
            }
            _ => self.unmodelled("a copy of a union, a volatile or a long array"),
        }
    }

    /// An object for a struct that a call returns.
    pub(super) fn result_place(&mut self, ty: &Type) -> Option<Value> {
        let Place::At(object) = self.new_object("", ty) else { return None };
        Some(Value::Pointer(object))
    }
}
