//! Declares variables and literals, and initialises them.

use rustc_hash::FxHashSet;

use super::places::member;
use super::scopes::Ending;
use super::{Lowering, Place, Pointer, Value};
use crate::expr::pointers::{COMPOUND_LITERAL, Primitive, READ_ONLY, STRING_LITERAL};
use crate::expr::{Expr, MemberInfo, Sym, Ty};
use crate::facts::callee::Builtin;
use crate::facts::{Command, Write};
use crate::front::c::known;
use crate::front::c::survey::has_variable_size;
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

/// How long an automatic object lives.
#[derive(Clone, Copy)]
pub enum Life {
    Block,
    FullExpression,
}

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
    let is_signed = ty.object_element().integer()?.is_signed;
    let bytes = bytes_of(literal.text())?.into_iter().take(ty.object_length()? as usize);
    Some(bytes.map(|byte| if is_signed { (byte as i8).into() } else { byte.into() }).collect())
}

pub fn string_object(number: usize, length: usize) -> Pointer {
    let (name, length) = (Sym::new(&format!("{READ_ONLY}{STRING_LITERAL}{number}")), length as u32 + 1);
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

pub fn nth(first: Pointer, index: usize) -> Pointer {
    first.plus(Expr::int(index as i128))
}

impl<'a> Lowering<'a> {
    pub(super) fn string(&mut self, node: &Node) -> Place {
        let Some(text) = characters(node, &node.ty) else { return self.unknown_place("a wide string") };
        let strings = &mut self.context.literals.borrow_mut().strings;
        let object = string_object(strings.len(), text.len());
        strings.push(text);
        Place::Array(object)
    }

    pub(super) fn compound_literal(&mut self, node: &'a Node) -> Place {
        if node.ty.is_unknown() {
            self.give_up(node, "a literal of this type");
            return Place::Unknown;
        }
        if !self.scopes.is_empty() {
            let object = self.new_object("", &node.ty, Life::Block);
            self.initialise(object, &node.ty, node.child(0));
            return object;
        }
        let number = self.context.literals.borrow().compounds;
        self.context.literals.borrow_mut().compounds += 1;
        let qualifier = if node.ty.is_read_only() { READ_ONLY } else { "" };
        let name = Sym::new(&format!("{qualifier}{COMPOUND_LITERAL}{number}"));
        let info = MemberInfo { is_static: true, owner: Ty::Void, hidden: true, ..MemberInfo::field(name, Ty::Int) };
        let object = member(info, &[], &node.ty, true, node.ty.object_length());
        self.fill(object, &node.ty, node.child(0));
        object
    }

    pub(super) fn new_object(&mut self, name: &str, ty: &Type, life: Life) -> Place {
        let Some(length) = ty.object_length() else { return self.unknown_place("an array with no length") };
        let object = self.variable(name, ty.object_element().in_facts().list());
        let count = Expr::int(length.into());
        if self.is_proving() {
            let allocate = if ty.is_read_only() { Builtin::NewConstant } else { Builtin::NewObject };
            self.intrinsic(allocate.key(), Some(object), &[count]);
            self.at_end_of(life, Ending::Object(object));
        } else {
            // A new array of the facts holds zeros.
            self.emit(Command::New(object, object.ty(), Some(count)));
            self.emit(Command::Clobber(Write { target: Some(object), ..Write::ANYTHING }));
        }
        Place::of_object(object, ty, Some(length))
    }

    pub(super) fn declare(&mut self, variable: &Node) -> Place {
        let (name, ty) = (&variable.name, &variable.ty);
        let may_be_unset = variable.init.is_none() || self.survey.has_jumps || names_itself(variable);
        let attribute = known::unknown_attribute(variable).filter(|attribute| !attribute.is("CleanupAttr"));
        let place = match ty.pointee() {
            _ if ty.is_unknown() => self.unknown_place(&format!("the type of `{name}`")),
            _ if let Some(attribute) = attribute => {
                self.unknown_place(&format!("the attribute `{}` of `{name}`", known::attribute_name(attribute)))
            }
            _ if ty.is_aggregate() || self.survey.addressed.contains(&variable.id) => {
                self.new_object(name, ty, Life::Block)
            }
            Some(_) => Place::Pair {
                base: self.variable(name, ty.in_facts()),
                offset: self.variable(&format!("{name}$offset"), Ty::Int),
                may_be_unset,
            },
            None => Place::Variable { variable: self.variable(name, ty.in_facts()), may_be_unset },
        };
        if let Place::Variable { variable: scalar, .. } | Place::Pair { base: scalar, .. } = place {
            self.at_end_of(Life::Block, Ending::Scalar(scalar));
        }
        self.locals.insert(variable.id, place);
        place
    }

    /// One in a function.
    pub(super) fn declaration(&mut self, node: &'a Node) {
        if !known::is_declaration(node) {
            self.give_up(node, &format!("a declaration of the kind {}", node.kind));
        } else if self.is_proving() && !node.is("FunctionDecl") && has_variable_size(node) {
            self.unmodelled("a variable-length array");
        }
        if !node.is("VarDecl") || ["static", "extern"].contains(&&*node.sort) {
            return;
        }
        match (self.declare(node), node.init) {
            (place, Some(_)) => self.in_full_expression(node, |this| {
                // It has no value yet while they are evaluated.
                if names_itself(node) && this.is_proving() {
                    return this.initialise_late(place, &node.ty, node.child(0));
                }
                this.initialise(place, &node.ty, node.child(0));
            }),
            (Place::Variable { variable: scalar, .. } | Place::Pair { base: scalar, .. }, None) => self.unset(scalar),
            _ => {}
        }
        if node.has_attribute("CleanupAttr") {
            self.at_end_of(Life::Block, Ending::Cleanup);
        }
    }

    pub(super) fn unset(&mut self, scalar: Expr) {
        if self.is_proving() {
            self.emit(Command::Assign(scalar, Primitive::Unset.call(&[], scalar.ty())));
        } else {
            self.emit(Command::Havoc(scalar));
        }
    }

    /// For an automatic object.
    fn initialise(&mut self, place: Place, ty: &Type, initialiser: &'a Node) {
        if initialiser.is("InitListExpr") {
            self.order_operands(initialiser);
        }
        self.clear_and_fill(place, ty, initialiser);
    }

    /// Evaluates the whole initialiser before it writes any part.
    fn initialise_late(&mut self, place: Place, ty: &Type, initialiser: &'a Node) {
        if initialiser.is("InitListExpr") {
            self.order_operands(initialiser);
            self.evaluate_elements(initialiser);
        }
        self.clear_and_fill(place, ty, initialiser);
        initialiser.visit(&mut |part| _ = self.orders.evaluated.remove(&part.id));
    }

    fn evaluate_elements(&mut self, list: &'a Node) {
        for element in list.elements() {
            if element.is("InitListExpr") {
                self.evaluate_elements(element);
            } else if !element.is("ImplicitValueInitExpr") && !matches!(element.ty.shape, Shape::Array(..)) {
                let (slot, value) = (self.slot(&element.ty), self.value(element));
                self.fill_slot(slot, value, &element.ty);
                self.orders.evaluated.insert(element.id, slot);
            }
        }
    }

    fn clear_and_fill(&mut self, place: Place, ty: &Type, initialiser: &'a Node) {
        let is_list = initialiser.is("InitListExpr") || matches!(ty.shape, Shape::Array(..));
        if is_list
            && self.is_proving()
            && let Place::At(object) | Place::Array(object) = place
        {
            self.intrinsic(Builtin::Zero.key(), None, &[object.base]);
        }
        self.initialising(ty, |this| this.fill(place, ty, initialiser));
    }

    /// Lowers writes that give an object of the type its first value, which even a constant gets.
    pub(super) fn initialising(&mut self, ty: &Type, write: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.fills_constant, ty.has_part(&|part| part.is_constant));
        write(self);
        self.fills_constant = outer;
    }

    /// What the initialiser leaves out holds zero already.
    pub(super) fn fill(&mut self, place: Place, ty: &Type, initialiser: &'a Node) {
        match (&ty.shape, &*initialiser.kind) {
            (_, "ImplicitValueInitExpr") => {}
            // GNU C's `[0 ... 3] = x` has its one value at each of those places.
            (_, "InitListExpr") if repeats_an_effect(initialiser) => {
                self.give_up(initialiser, "a range with effects");
            }
            (Shape::Array(element, _), _) => self.fill_array(place, ty, element, initialiser),
            (Shape::Record(record), "InitListExpr")
                if !record.is_union
                    && let Place::At(holder) = place =>
            {
                let fields = record.fields().iter().filter(|field| !field.is_padding());
                for (field, element) in fields.zip(initialiser.elements()) {
                    self.fill(self.field_place(holder, field), &field.ty, element);
                }
            }
            (Shape::Record(_), "InitListExpr") => drop(self.give_up(initialiser, "a union")),
            (Shape::Unknown, "InitListExpr") => drop(self.give_up(initialiser, "a list of this type")),
            (_, "InitListExpr") => match initialiser.elements().next() {
                Some(only) => self.fill(place, ty, only),
                None => drop(self.store(place, ty, Value::of(Expr::default_of(ty.in_facts()).unwrap_or(Expr::int(0))))),
            },
            _ => {
                let value = self.value(initialiser);
                self.store(place, ty, value);
            }
        }
    }

    fn fill_array(&mut self, place: Place, ty: &Type, element: &Type, initialiser: &'a Node) {
        let initialiser = initialiser.without_parentheses();
        let Some(first) = self.first_element(place, ty) else {
            self.give_up(initialiser, "an initialiser of an unknown array");
            return;
        };
        let in_braces = initialiser.child(0).without_parentheses();
        match &*initialiser.kind {
            "StringLiteral" => match characters(initialiser, ty) {
                Some(text) => self.spell(first, &text),
                None => self.unmodelled("a wide string"),
            },
            "InitListExpr" if element.integer().is_some() && in_braces.is("StringLiteral") => {
                self.fill_array(Place::Array(first), ty, element, in_braces)
            }
            "InitListExpr" => {
                for (at, value) in initialiser.elements().enumerate() {
                    self.fill(Place::At(nth(first, at)), element, value);
                }
            }
            // GNU C takes its list for that of the array.
            "CompoundLiteralExpr" => self.fill_array(Place::Array(first), ty, element, initialiser.child(0)),
            _ => drop(self.opaque(initialiser)),
        }
    }

    pub(super) fn spell(&mut self, first: Pointer, text: &[i128]) {
        if !self.is_proving() {
            return;
        }
        for (at, &character) in text.iter().enumerate() {
            self.write(first.base.at(nth(first, at).offset, Ty::Int), Expr::int(character));
        }
    }
}

fn names_itself(variable: &Node) -> bool {
    variable.child(0).any(&|part| part.named().is_some_and(|named| named.id == variable.id))
}

fn repeats_an_effect(list: &Node) -> bool {
    let mut seen = FxHashSet::default();
    list.elements().any(|element| !seen.insert(element.id) && element.has_effect())
}
