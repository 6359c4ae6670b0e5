//! The value of a term in a state, with its linear form.

use super::Frame;
use super::cells::{Cell, Key};
use super::domains::Lattice;
use super::domains::form::Form;
use super::domains::interval::Interval;
use super::domains::value::{Targets, Value};
use super::operations::{self, Known};
use super::state::State;
use crate::expr::pointers::Primitive;
use crate::expr::{Arith, Expr, Member, MemberKind, Op, Ty, hash_of};

/// The cells that a term may stand for. `None` where they are not known.
pub type Places = Option<Vec<Cell>>;

impl Frame<'_> {
    pub fn variable(&self, variable: Expr) -> Cell {
        self.cells.get(Key::Variable(self.depth, variable), None)
    }

    /// The elements that the pointer may lead to, so much further.
    fn elements(&self, state: &State, pointer: Expr, index: &Value) -> Places {
        let pointer = self.evaluate(state, pointer).value;
        if pointer.targets == Targets::Any {
            return None;
        }
        let range = pointer.range + index.range;
        let congruence = pointer.congruence.plus(index.congruence);
        let is_possible = |at: u32| !congruence.tighten(range.meet(Interval::exactly(at.into()))).is_empty();
        let within = |&array: &Cell| self.cells.elements(array, is_possible, (range.low, range.high));
        Some(pointer.targets.cells().iter().flat_map(within).collect())
    }

    fn fields(&self, state: &State, member: Member, args: &[Expr]) -> Places {
        let holders = match args {
            _ if member.kind != MemberKind::Field => return None,
            [] if member.owner == Ty::Void => vec![self.cells.statics_of(member)],
            [holder] => self.elements(state, *holder, &Value::integer(0))?,
            _ => return None,
        };
        Some(holders.into_iter().map(|holder| self.cells.field(holder, member)).collect())
    }

    pub fn places(&self, state: &State, term: Expr) -> Places {
        match term.view() {
            (Op::Var(_) | Op::Input(_), _) => Some(vec![self.variable(term)]),
            (Op::Index, &[array, index]) => self.elements(state, array, &self.evaluate(state, index).value),
            (Op::Read(member), args) if !is_object(member) => self.fields(state, member, args),
            (Op::Length, &[array])
                if array.name().is_some() && self.evaluate(state, array).value.targets == Targets::Any =>
            {
                Some(vec![self.cells.get(Key::Length(self.variable(array)), None)])
            }
            _ => None,
        }
    }

    /// The one cell that the term stands for, and that stands for nothing else.
    pub fn sole_place(&self, state: &State, term: Expr) -> Option<Cell> {
        let &[only] = &self.places(state, term)?[..] else { return None };
        (!self.cells.info(only).is_summary).then_some(only)
    }

    fn read(&self, state: &State, term: Expr) -> Known {
        let ty = term.ty();
        match self.places(state, term).as_deref() {
            Some(&[only]) if !self.cells.info(only).is_summary => {
                let entry = state.read(only, self.cells);
                let identity = entry.value.identity.or(Some(entry.symbol.number));
                let value = Value { identity, ..entry.value.clone() }.typed(ty);
                let is_number = !ty.is_reference() && !value.range.is_empty();
                Known { form: if is_number { entry.form() } else { Form::constant(value.range) }, value }
            }
            Some(cells) => {
                let mut any_of = Value::none();
                for &cell in cells {
                    any_of = any_of.join(&state.read(cell, self.cells).value);
                }
                Known::of(any_of.typed(ty))
            }
            None => Known::of(Value { may_be_unset: true, ..Value::any() }.typed(ty)),
        }
    }

    /// A number for an address that depends on variables alone. It stays the same until one of them is written.
    fn identity(&self, state: &State, address: Expr) -> Option<u64> {
        let version = match address.op() {
            Op::Var(_) | Op::Input(_) => state.entry(self.variable(address))?.symbol.number,
            Op::Read(member) if is_object(member) || Primitive::of(member) == Some(Primitive::Moved) => 0,
            Op::Int(_) | Op::Sum(_) | Op::Scale(_) => 0,
            _ => return None,
        };
        let parts: Vec<u64> = address.args().iter().map(|&part| self.identity(state, part)).collect::<Option<_>>()?;
        Some(hash_of(&(address.digest(), version, parts)))
    }

    pub fn evaluate(&self, state: &State, term: Expr) -> Known {
        let ty = term.ty();
        let operand = |part: Expr| self.evaluate(state, part);
        match term.view() {
            (Op::Int(value), _) => Known::of(Value::integer(value)),
            (Op::Float(bits), _) => operations::float(f64::from_bits(bits)),
            (Op::Null, _) => Known::of(Value::zero().typed(Ty::Object)),
            (Op::Var(_) | Op::Input(_) | Op::Index, _) => self.read(state, term),
            (Op::Length, &[array]) => self.length(state, term, &operand(array).value),
            (Op::Read(member), args) if let Some(primitive) = Primitive::of(member) => {
                self.primitive(state, primitive, args, ty)
            }
            (Op::Read(member), args)
                if is_object(member)
                    && let Some(arrays) = self.fields(state, member, args) =>
            {
                let any_of = arrays.into_iter().fold(Value::none(), |all, array| all.join(&Value::pointer_to(array)));
                Known::of(Value { identity: self.identity(state, term), ..any_of })
            }
            (Op::Read(member), _) if !member.non_null && !member.non_negative => self.read(state, term),
            (Op::Sum(constant), parts) => {
                let mut sum = Known::of(Value::integer(constant));
                for &part in parts {
                    sum = match part.view() {
                        (Op::Scale(factor), &[inner]) => operations::add(sum, factor, &operand(inner)),
                        _ => operations::add(sum, 1, &operand(part)),
                    };
                }
                operations::fit(sum.tightened(&state.tests, Ty::Int), ty)
            }
            (Op::Arith(op), &[left, right]) => {
                // A test of a divisor is often one of a copy of it, or of its magnitude.
                let second = if op == Arith::Div { operand(right).tightened(&state.tests, ty) } else { operand(right) };
                operations::binary(op, ty, operand(left), second, left == right).tightened(&state.tests, ty)
            }
            (Op::Negate, &[inner]) => operations::negate(operand(inner)),
            (Op::Convert, &[inner]) => operations::convert(operand(inner), inner.ty(), ty),
            (Op::Ite, &[test, one, other]) => {
                let case = |test: Expr, arm: Expr| Some(self.evaluate(&self.assume(state.clone(), test)?, arm));
                match (case(test, one), case(test.negated(), other)) {
                    (Some(one), Some(other)) => Known::of(one.value.join(&other.value)),
                    (Some(only), None) | (None, Some(only)) => only,
                    (None, None) => Known::of(Value::none()),
                }
            }
            (
                Op::Bool(_) | Op::Not | Op::And | Op::Or | Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq,
                _,
            ) => {
                let may_hold = self.assume(state.clone(), term).is_some();
                let may_fail = self.assume(state.clone(), term.negated()).is_some();
                Known::of(Value::truth(may_hold, may_fail))
            }
            _ => {
                let may_be_null = ty.is_reference() && !term.not_null().is_true();
                let range = if ty.is_integer() { Interval::of_range(term.range()) } else { Interval::ALL };
                Known::of(Value { may_be_null, range, ..Value::any() }.typed(ty))
            }
        }
    }

    /// Of all the arrays that the pointer may point into.
    pub fn whole_length(&self, pointer: &Value) -> Interval {
        let mut lengths = Interval::EMPTY;
        for &array in pointer.targets.cells() {
            let length = self.cells.info(array).length;
            lengths = lengths.join(&length.map_or(Interval::NATURAL, |count| Interval::of_integer(count.into())));
        }
        lengths
    }

    fn length(&self, state: &State, term: Expr, pointer: &Value) -> Known {
        match pointer.targets {
            Targets::Some(_) => Known::of(Value::within(self.whole_length(pointer) - pointer.range).typed(term.ty())),
            _ => {
                let Known { value, form } = self.read(state, term);
                Known { value: Value { may_be_unset: false, ..value.restricted(Interval::NATURAL) }, form }
            }
        }
    }

    fn primitive(&self, state: &State, primitive: Primitive, args: &[Expr], ty: Ty) -> Known {
        let operand = |at: usize| match args.get(at) {
            Some(&arg) => self.evaluate(state, arg),
            None => Known::of(Value::any()),
        };
        let first = operand(0);
        let is_known = matches!(first.value.targets, Targets::Some(_));
        Known::of(match primitive {
            Primitive::Moved => {
                let (pointer, by) = (first.value, operand(1).value);
                let (range, congruence) = (pointer.range + by.range, pointer.congruence.plus(by.congruence));
                Value {
                    range,
                    congruence,
                    is_nonzero: false,
                    may_be_unset: pointer.may_be_unset || by.may_be_unset,
                    ..pointer
                }
            }
            Primitive::Behind if is_known => Value { may_be_unset: false, ..first.value }.typed(Ty::Int),
            Primitive::Behind => Value::within(Interval::NATURAL),
            Primitive::SameObject => {
                let (one, other) = (first.value, operand(1).value);
                let is_single = matches!(one.targets.cells(), &[only] if !self.cells.info(only).is_summary);
                let may_share = !is_known
                    || other.targets == Targets::Any
                    || one.targets.cells().iter().any(|array| other.targets.cells().contains(array));
                let is_same = is_single && one.targets == other.targets
                    || is_known
                        && other.targets != Targets::Any
                        && one.identity.is_some()
                        && one.identity == other.identity;
                Value::truth(may_share, !is_same || one.may_be_null || other.may_be_null)
            }
            Primitive::IsSet => {
                Value::truth(!Value { may_be_unset: false, ..first.value.clone() }.is_none(), first.value.may_be_unset)
            }
            Primitive::Unset => Value::unset(),
            Primitive::Wrapped
                if let [_, low, high, ..] = args
                    && let (Some(low), Some(high)) = (low.as_int(), high.as_int()) =>
            {
                return operations::wrap(first, (low, high));
            }
            Primitive::Wrapped => Value::any().typed(ty),
        })
    }
}

/// Whether the field is an object that lies within its holder.
fn is_object(member: Member) -> bool {
    member.fixed && member.non_null && matches!(member.ty, Ty::List(_))
}
