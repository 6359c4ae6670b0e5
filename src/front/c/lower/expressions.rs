//! Lowers expressions. Operands are evaluated from left to right.

use super::{Lowering, Place, Pointer, Value};
use crate::expr::{Expr, Ty};
use crate::facts::{Command, Kind};
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

/// A larger term gets a variable, so that a long expression costs no more than its length.
const LARGEST_TERM: u32 = 48;

/// The condition that the value is not zero.
pub fn truth(value: Value) -> Expr {
    match value {
        Value::Pointer(pointer) if pointer.extent.is_some() => Expr::bool(true),
        Value::Pointer(pointer) => pointer.base.not_null(),
        _ => value.term().differs_from(Expr::default_of(value.term().ty()).unwrap_or(Expr::int(0))),
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn test(&mut self, node: &'a Node) -> Expr {
        truth(self.value(node))
    }

    /// Evaluates it for its effects and its checks.
    pub(super) fn discard(&mut self, node: &'a Node) {
        match (&*node.kind, &*node.sort) {
            ("ParenExpr", _) | ("CStyleCastExpr", "ToVoid") => self.discard(node.child(0)),
            ("BinaryOperator", ",") => node.inner.iter().for_each(|part| self.discard(part)),
            ("UnaryOperator", "++" | "--") => drop(self.step(node, false)),
            ("CallExpr", _) => drop(self.call(node, false)),
            _ => drop(self.value(node)),
        }
    }

    /// Asserts it, one conjunct at a time.
    pub(super) fn require(&mut self, node: &'a Node) {
        match (&*node.kind, &*node.sort) {
            ("ParenExpr", _) => self.require(node.child(0)),
            ("BinaryOperator", "&&") => node.inner.iter().for_each(|part| self.require(part)),
            _ => {
                let condition = self.test(node);
                self.check(condition, Kind::Assert);
            }
        }
    }

    pub(super) fn value(&mut self, node: &'a Node) -> Value {
        let outer = std::mem::replace(&mut self.line, node.range.begin.line);
        let value = match self.evaluate(node) {
            Value::Number(large) if large.size() > LARGEST_TERM => Value::Number(self.saved(large)),
            value => value,
        };
        self.line = outer;
        value
    }

    /// The value, saved if evaluating the later operands may change it.
    pub(super) fn value_before(&mut self, node: &'a Node, later: &[Node]) -> Value {
        let value = self.value(node);
        if later.iter().any(Node::has_effect) { self.saved_value(value) } else { value }
    }

    fn evaluate(&mut self, node: &'a Node) -> Value {
        let (operand, number) = (node.child(0), |value: i128| Value::Number(Expr::int(value)));
        match (&*node.kind, &*node.sort) {
            ("IntegerLiteral" | "CharacterLiteral", _)
                if let Some((value, ty)) = node.integer().zip(node.ty.integer()) =>
            {
                Value::Number(self.wrapped(Expr::int(value), ty))
            }
            ("FloatingLiteral", _) if let (Ok(value), Shape::Float(ty)) = (node.text().parse(), &node.ty.shape) => {
                Value::Number(Expr::float(value, *ty))
            }
            ("DeclRefExpr", _)
                if let Some(&value) = node.named().and_then(|own| self.unit().declared.constants.get(&own.id)) =>
            {
                number(value)
            }
            ("DeclRefExpr", _) if let Some(position) = self.function_number(node) => number(position),
            ("DeclRefExpr", _) if matches!(node.ty.shape, Shape::Function(_)) => self.any_value(&node.ty),
            ("ParenExpr" | "ConstantExpr", _) | ("UnaryOperator", "+" | "__extension__") => self.value(operand),
            ("UnaryOperator", "&" | "*")
                if [operand, node].iter().any(|own| matches!(own.ty.shape, Shape::Function(_))) =>
            {
                self.value(operand)
            }
            ("ImplicitCastExpr" | "CStyleCastExpr", _) => self.cast(node),
            ("UnaryExprOrTypeTraitExpr", _) => self.size(node),
            ("UnaryOperator", "&") => self.address(node),
            ("UnaryOperator", "++" | "--") => self.step(node, node.is_postfix()),
            ("UnaryOperator", "!") => Value::Number(self.test(operand).negated().as_flag()),
            ("UnaryOperator", "-" | "~") => self.unary(node),
            ("BinaryOperator", ",") => {
                self.discard(operand);
                self.value(node.child(1))
            }
            ("BinaryOperator", "&&" | "||") => self.either(node, node, |_, is_true| number(is_true.into())),
            ("ConditionalOperator", _) => {
                self.either(node, operand, |this, is_true| this.value(node.child(2 - usize::from(is_true))))
            }
            ("BinaryOperator", "=") => {
                let place = self.place_before(operand, node.child(1));
                let value = self.value(node.child(1));
                self.store(place, &self.stored_type(operand), value)
            }
            ("CompoundAssignOperator", _) => self.compound(node),
            ("BinaryOperator", sign) => self.element_count(node).unwrap_or_else(|| {
                let (left, right) = (self.value_before(operand, &node.inner[1..]), self.value(node.child(1)));
                self.binary(sign, left, right, &node.ty)
            }),
            ("CallExpr", _) => self.call(node, true),
            ("StmtExpr", _) => self.block_value(node),
            // A member of a struct that a call has returned.
            ("MemberExpr", _) => self.read(node),
            (kind, _) => self.give_up(node, &format!("an expression of the kind {kind}")),
        }
    }

    /// For what is not modelled, and may have any effect on the variables that it names.
    pub(super) fn give_up(&mut self, node: &'a Node, what: &str) -> Value {
        self.unmodelled(what);
        node.visit(&mut |part| {
            let named = part.named().and_then(|own| self.locals.get(&own.id)).copied();
            if let Some(Place::Variable(variable, _) | Place::Pair(variable, ..)) = named {
                self.emit(Command::Havoc(variable));
            }
        });
        self.any_value(&node.ty)
    }

    /// The value of one of two arms, by the test.
    fn either(&mut self, node: &'a Node, test: &'a Node, arm: impl Fn(&mut Self, bool) -> Value) -> Value {
        let [yes, no, after] = [(); 3].map(|()| self.point());
        let ty = if node.ty.is_aggregate() { Ty::Object.list() } else { node.ty.in_facts() };
        let result = (!matches!(node.ty.shape, Shape::Void)).then(|| self.temporary(ty));
        self.branch(test, yes, no);
        for (start, is_true) in [(yes, true), (no, false)] {
            self.at = start;
            let value = arm(self, is_true);
            result.into_iter().for_each(|result| self.emit(Command::Assign(result, value.term())));
            self.arrive(after);
        }
        result.map_or(Value::Nothing, Value::of)
    }

    /// GNU C's `({ ... })`, whose last statement gives its value.
    fn block_value(&mut self, node: &'a Node) -> Value {
        let Some((last, before)) = node.child(0).inner.split_last().filter(|_| !matches!(node.ty.shape, Shape::Void))
        else {
            self.statement(node.child(0));
            return Value::Nothing;
        };
        before.iter().for_each(|statement| self.statement(statement));
        let value = self.value(last);
        self.saved_value(value)
    }

    fn compound(&mut self, node: &'a Node) -> Value {
        let (target, sign) = (node.child(0), node.sort.trim_end_matches('='));
        let (place, ty) = (self.place_before(target, node.child(1)), self.stored_type(target));
        let right = self.value(node.child(1));
        let old = self.load(place, &ty, target);
        let left = self.convert(old, &ty, &node.other_ty);
        let computed = self.binary(sign, left, right, &node.other_ty);
        let new = self.convert(computed, &node.other_ty, &node.ty);
        self.store(place, &ty, new)
    }

    /// `++` and `--`.
    fn step(&mut self, node: &'a Node, gives_old: bool) -> Value {
        let (target, sign) = (node.child(0), &node.sort[..1]);
        let (place, ty) = (self.place(target), self.stored_type(target));
        let old = self.load(place, &ty, target);
        let old = if gives_old { self.saved_value(old) } else { old };
        let one = Value::Number(if let Shape::Float(ty) = ty.shape { Expr::float(1.0, ty) } else { Expr::int(1) });
        let new = if self.flow.safe_steps.contains(&node.id) && ty.integer().is_some() {
            Value::Number(old.term().plus(Expr::int(1)))
        } else {
            let promoted = self.promoted(&ty);
            let computed = self.binary(sign, old, one, &promoted);
            self.convert(computed, &promoted, &node.ty)
        };
        let stored = self.store(place, &ty, new);
        if gives_old { old } else { stored }
    }

    pub(super) fn read(&mut self, node: &'a Node) -> Value {
        let place = self.place(node);
        self.load(place, &self.stored_type(node), node)
    }

    fn cast(&mut self, node: &'a Node) -> Value {
        let operand = node.child(0);
        match &*node.sort {
            "LValueToRValue" => self.read(operand),
            "ArrayToPointerDecay" => {
                let place = self.place(operand);
                self.first_element(place, &operand.ty).map_or_else(|| self.any_value(&node.ty), Value::Pointer)
            }
            "FunctionToPointerDecay" | "NoOp" => self.value(operand),
            "NullToPointer" => Value::of(if node.ty.pointee().is_some() { Expr::null() } else { Expr::int(0) }),
            "ToVoid" => {
                self.discard(operand);
                Value::Nothing
            }
            _ => {
                let value = self.value(operand);
                self.convert(value, &operand.ty, &node.ty)
            }
        }
    }

    /// A pointer to another type. Only whether it is null stays known.
    pub(super) fn reinterpreted(&mut self, pointer: Pointer, to: &Type) -> Value {
        if pointer.base == Expr::null() {
            return Value::of(if to.pointee().is_some() { pointer.base } else { Expr::int(0) });
        }
        let other = self.unmodelled_value("a cast between pointers to different types", to);
        match other {
            Value::Pointer(other) if !self.is_proving() => {
                Value::of(Expr::ite(truth(Value::Pointer(pointer)), other.base, Expr::null()))
            }
            _ => other,
        }
    }

    /// What `sizeof` measures, if the node is one.
    fn measured(node: &Node) -> Option<&Type> {
        let node = Some(node.bare()).filter(|bare| bare.is("UnaryExprOrTypeTraitExpr") && &*bare.name == "sizeof")?;
        Some(if node.other_type_name.is_some() { &node.other_ty } else { &node.child(0).ty })
    }

    fn size(&mut self, node: &'a Node) -> Value {
        match Self::measured(node).and_then(|ty| ty.layout(self.unit().target)) {
            Some((bytes, _)) => Value::Number(Expr::int(bytes.into())),
            None => self.any_value(&node.ty),
        }
    }

    /// `sizeof a / sizeof a[0]` needs no layout.
    fn element_count(&self, node: &Node) -> Option<Value> {
        let (whole, part) = (Self::measured(node.child(0))?, Self::measured(node.child(1))?);
        let Shape::Array(element, Some(length)) = &whole.shape else { return None };
        (&*node.sort == "/" && element.is_like(part)).then(|| Value::Number(Expr::int((*length).into())))
    }
}
