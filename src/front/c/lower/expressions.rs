//! Lowers expressions. Operands whose order cannot matter are evaluated from left to right.

use super::{Lowering, Pointer, Value};
use crate::expr::Expr;
use crate::facts::{Command, Kind};
use crate::front::c::known;
use crate::front::c::survey::has_variable_size;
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
            ("BinaryOperator", ",") => {
                for part in &node.inner {
                    self.discard(part);
                }
            }
            ("UnaryOperator", "++" | "--") if !node.ty.is_unknown() => {
                self.order_operands(node);
                self.step(node, false);
            }
            ("CallExpr", _) if !known::is_opaque(node) => {
                self.order_operands(node);
                self.call(node, false);
            }
            _ => drop(self.value(node)),
        }
    }

    /// Asserts it, one conjunct at a time.
    pub(super) fn require(&mut self, node: &'a Node) {
        match (&*node.kind, &*node.sort) {
            ("ParenExpr", _) => self.require(node.child(0)),
            ("BinaryOperator", "&&") => {
                for part in &node.inner {
                    self.require(part);
                }
            }
            _ => {
                let condition = self.test(node);
                self.check(condition, Kind::Assert);
            }
        }
    }

    pub(super) fn value(&mut self, node: &'a Node) -> Value {
        if let Some(&value) = self.orders.evaluated.get(&node.id) {
            return value;
        }
        let outer_line = std::mem::replace(&mut self.line, node.range.begin.line);
        let filled_constant = std::mem::take(&mut self.fills_constant);
        self.order_operands(node);
        if self.is_proving() && has_variable_size(node) {
            self.unmodelled("a variable-length array");
        }
        let value = match self.evaluate(node) {
            _ if node.ty.is_unknown() && node.is_expression() => self.unknown_value(node),
            Value::Number(large) if large.size() > LARGEST_TERM => Value::Number(self.saved(large)),
            value => value,
        };
        self.line = outer_line;
        self.fills_constant = filled_constant;
        value
    }

    /// The value, saved if evaluating the later operands may change it.
    pub(super) fn value_before(&mut self, node: &'a Node, later: &[Node]) -> Value {
        let value = self.value(node);
        if later.iter().any(Node::has_effect) { self.saved_value(value) } else { value }
    }

    fn evaluate(&mut self, node: &'a Node) -> Value {
        let operand = node.child(0);
        match (&*node.kind, &*node.sort) {
            _ if known::is_opaque(node) => self.opaque(node),
            ("IntegerLiteral" | "CharacterLiteral" | "CXXBoolLiteralExpr", _)
                if let Some((value, ty)) = node.integer().zip(node.ty.integer()) =>
            {
                Value::Number(self.wrapped(Expr::int(value), ty))
            }
            ("FloatingLiteral", _) if let (Ok(value), Shape::Float(ty)) = (node.text().parse(), &node.ty.shape) => {
                Value::Number(Expr::float(value, *ty))
            }
            ("DeclRefExpr", _)
                if let Some(&value) = node.named().and_then(|named| self.unit().declared.constants.get(&named.id))
                    && let Some(ty) = node.ty.integer() =>
            {
                Value::Number(self.wrapped(Expr::int(value), ty))
            }
            ("DeclRefExpr", _) if matches!(node.ty.shape, Shape::Function(_)) => self.function_address(node),
            ("ParenExpr" | "ConstantExpr", _) | ("UnaryOperator", "+" | "__extension__") => self.value(operand),
            ("UnaryOperator", "&" | "*")
                if [operand, node].iter().any(|side| matches!(side.ty.shape, Shape::Function(_))) =>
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
            ("BinaryOperator", "&&" | "||") => {
                self.either(node, node, |_, is_true| Value::Number(Expr::int(is_true.into())))
            }
            ("ConditionalOperator", _) => {
                self.either(node, operand, |this, is_true| this.value(node.child(if is_true { 1 } else { 2 })))
            }
            ("BinaryOperator", "=") => {
                let place = self.place_before(operand, node.child(1));
                let value = self.value(node.child(1));
                self.store(place, &self.stored_type(operand), value)
            }
            ("CompoundAssignOperator", _) => self.compound(node),
            ("BinaryOperator", _) => self.binary_operator(node),
            ("CallExpr", _) => self.call(node, true),
            ("StmtExpr", _) => self.block_value(node),
            // A member of a struct that a call has returned.
            ("MemberExpr", _) => self.read(node),
            _ => self.opaque(node),
        }
    }

    fn binary_operator(&mut self, node: &'a Node) -> Value {
        if let Some(count) = self.element_count(node) {
            return count;
        }
        let left = self.value_before(node.child(0), &node.inner[1..]);
        let right = self.value(node.child(1));
        let has_no_size = |side: &Node| side.ty.pointee().is_some_and(|pointee| !pointee.takes_room());
        if node.inner.iter().all(has_no_size) && left.term() != Expr::null() && right.term() != Expr::null() {
            return self.unmodelled_value("pointers to what may have no size", &node.ty);
        }
        self.binary(&node.sort, left, right, &node.ty)
    }

    /// The value of one of two arms, by the test.
    fn either(&mut self, node: &'a Node, test: &'a Node, arm: impl Fn(&mut Self, bool) -> Value) -> Value {
        let [yes, no, after] = self.points();
        let result = match node.ty.shape {
            Shape::Void => None,
            _ => Some(self.temporary(node.ty.as_value())),
        };
        self.branch(test, yes, no);
        for (start, is_true) in [(yes, true), (no, false)] {
            self.at = start;
            let value = arm(self, is_true);
            if let Some(result) = result {
                self.emit(Command::Assign(result, value.term()));
            }
            self.arrive(after);
        }
        result.map_or(Value::Nothing, Value::of)
    }

    /// GNU C's `({ ... })`, whose last statement gives its value.
    fn block_value(&mut self, node: &'a Node) -> Value {
        let block = node.child(0);
        self.forget_labels(block);
        let (last, before) = match block.inner.split_last() {
            Some(split) if !matches!(node.ty.shape, Shape::Void) => split,
            _ => {
                self.statement(block);
                return Value::Nothing;
            }
        };
        if !last.is_expression() {
            return self.give_up(node, "a statement expression that ends with a label");
        }
        let result = self.slot(&node.ty);
        self.in_block(block, |this| {
            this.statements(before);
            let value = this.value(last);
            this.fill_slot(result, value, &node.ty);
        });
        result
    }

    fn compound(&mut self, node: &'a Node) -> Value {
        let (target, sign) = (node.child(0), node.sort.trim_end_matches('='));
        let place = self.place_before(target, node.child(1));
        let ty = self.stored_type(target);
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
        let place = self.place(target);
        let ty = self.stored_type(target);
        let old = self.load(place, &ty, target);
        let old = if gives_old { self.saved_value(old) } else { old };
        let one = Value::Number(if let Shape::Float(ty) = ty.shape { Expr::float(1.0, ty) } else { Expr::int(1) });
        let new = if self.survey.safe_steps.contains(&node.id) && ty.integer().is_some() {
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
            "ToVoid" => {
                self.discard(operand);
                Value::Nothing
            }
            "ArrayToPointerDecay" => {
                self.note_misaligned(node);
                let place = self.place(operand);
                let is_kept = !self.is_proving() && !self.survey.subscripted.contains(&node.id);
                if is_kept && self.may_be_overrun(operand) {
                    return self.any_value(&node.ty);
                }
                match self.first_element(place, &operand.ty) {
                    Some(first) => Value::Pointer(first),
                    None => self.any_value(&node.ty),
                }
            }
            _ if operand.ty.loses_volatile_as(&node.ty) => {
                self.discard(operand);
                self.unmodelled_value("a cast that drops `volatile`", &node.ty)
            }
            "FunctionToPointerDecay" | "NoOp" => self.value(operand),
            // Types of one width differ all the same, and the compiler takes it that only characters alias another.
            "BitCast"
                if self.is_proving()
                    && node.ty.pointee().is_some_and(|pointee| pointee.integer().is_none_or(|ty| ty.bits != 8)) =>
            {
                match self.value(operand) {
                    Value::Pointer(pointer) => self.reinterpreted(pointer, &node.ty),
                    other => self.convert(other, &operand.ty, &node.ty),
                }
            }
            "NullToPointer" => Value::of(if node.ty.pointee().is_some() { Expr::null() } else { Expr::int(0) }),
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
        let node = node.bare();
        if !node.is("UnaryExprOrTypeTraitExpr") || &*node.name != "sizeof" {
            return None;
        }
        Some(if node.other_type_name.is_some() { &node.other_ty } else { &node.child(0).ty })
    }

    fn size(&mut self, node: &'a Node) -> Value {
        match Self::measured(node).and_then(|ty| ty.layout(self.unit().target)) {
            Some(layout) => Value::Number(Expr::int(layout.size.into())),
            None => self.any_value(&node.ty),
        }
    }

    /// `sizeof a / sizeof a[0]` needs no layout.
    fn element_count(&self, node: &Node) -> Option<Value> {
        let (whole, part) = (Self::measured(node.child(0))?, Self::measured(node.child(1))?);
        let Shape::Array(element, Some(length)) = &whole.shape else { return None };
        let is_count = &*node.sort == "/" && element.is_like(part) && element.takes_room();
        is_count.then(|| Value::Number(Expr::int((*length).into())))
    }
}
