//! Evaluates operands in each order that may matter, as `order::plans` has found them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Lowering, Place, Pointer, Value};
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, Op, Sym, Ty};
use crate::facts::Kind;
use crate::facts::intrinsics::REPEATED_LINES;
use crate::front::c::order::{Plan, Plans, Schedule, is_same_place};
use crate::front::c::tree::{Id, Node};

const TOO_MANY_ORDERS: &str =
    "operands that act on each other in more orders than `evaluation_orders`, or within `&&`, `||` or `?:`";

#[derive(Default)]
pub struct Orders<'a> {
    plans: FxHashMap<Id, Rc<Plan<'a>>>,
    /// The values of the operands that have been evaluated ahead of their expression.
    pub evaluated: FxHashMap<Id, Value>,
    /// For a place, those from which it must differ.
    partners: FxHashMap<Id, Vec<&'a Node>>,
    /// Where those places have been found to lie.
    addresses: FxHashMap<Id, Address>,
    /// How many of the expressions around this code lower it more than once.
    copies_deep: usize,
}

#[derive(Clone, Copy)]
enum Address {
    Element(Pointer),
    /// A member, by the struct that holds it.
    Member(Pointer),
    /// A variable that no pointer leads to.
    Variable,
    Unknown,
}

impl<'a> Orders<'a> {
    pub fn new(plans: Plans<'a>) -> Orders<'a> {
        Orders { plans: plans.into_iter().map(|(root, plan)| (root, Rc::new(plan))).collect(), ..Orders::default() }
    }
}

fn differ(one: Pointer, other: Pointer) -> Expr {
    if one.base == other.base {
        return one.offset.differs_from(other.offset);
    }
    let shares_object = Primitive::SameObject.call(&[one.base, other.base], Ty::Bool);
    shares_object.negated().or(one.position().differs_from(other.position()))
}

impl<'a> Lowering<'a> {
    /// To be called before any part of the expression is lowered.
    pub(super) fn order_operands(&mut self, root: &Node) {
        let Some(plan) = self.orders.plans.get(&root.id).cloned() else { return };
        self.forget(&plan);
        let makes_copies =
            !plan.early.is_empty() || matches!(&plan.schedule, Schedule::Orders(orders) if orders.len() > 1);
        let is_too_deep = makes_copies && self.orders.copies_deep >= self.context.settings.evaluation_nesting.get();
        if makes_copies && self.is_proving() {
            let lines = format!("{} {}", root.range.begin.line, root.range.end.line);
            self.body.note(self.at, REPEATED_LINES, Sym::new(&lines));
        }
        if !is_too_deep {
            for operand in &plan.early {
                self.try_out_aside(operand);
            }
        }
        for &[one, other] in &plan.apart {
            self.orders.partners.entry(one.id).or_default().push(other);
            self.orders.partners.entry(other.id).or_default().push(one);
        }
        let slots: Vec<Value> = plan.steps.iter().map(|step| self.slot(&step.ty)).collect();
        let schedule = if is_too_deep { &Schedule::Unknown } else { &plan.schedule };
        match schedule {
            Schedule::Orders(orders) => self.in_each_order(&plan, &slots, orders),
            Schedule::Alike => {
                let mut results = Vec::new();
                for step in &plan.steps {
                    let value = self.value(step);
                    results.push(self.saved_value(value));
                }
                for (step, slot) in plan.steps.iter().zip(slots) {
                    self.in_each_of(&results, |this, &result| this.fill_slot(slot, result, &step.ty));
                    self.orders.evaluated.insert(step.id, slot);
                }
            }
            Schedule::Blurred => {
                for (step, &slot) in plan.steps.iter().zip(&slots) {
                    self.unmodelled(TOO_MANY_ORDERS);
                    self.evaluate_into(slot, step);
                }
                self.unmodelled(TOO_MANY_ORDERS);
            }
            Schedule::Unknown => {
                self.unmodelled(TOO_MANY_ORDERS);
                for step in &plan.steps {
                    let value = self.give_up(step, TOO_MANY_ORDERS);
                    self.orders.evaluated.insert(step.id, value);
                }
            }
        }
    }

    /// Code in a step may be lowered once for each order.
    fn forget(&mut self, plan: &Plan) {
        for step in &plan.steps {
            self.orders.evaluated.remove(&step.id);
        }
        for place in plan.apart.iter().flatten() {
            self.orders.partners.remove(&place.id);
            self.orders.addresses.remove(&place.id);
        }
    }

    /// For its checks alone.
    fn try_out_aside(&mut self, operand: &'a Node) {
        self.orders.copies_deep += 1;
        self.alternatively(|this| {
            this.try_out(operand);
            this.block();
        });
        self.orders.copies_deep -= 1;
    }

    fn try_out(&mut self, operand: &'a Node) {
        if operand.is("InitListExpr") {
            for element in operand.elements() {
                if (element.has_effect() || !element.ty.is_aggregate()) && !element.is("ImplicitValueInitExpr") {
                    self.try_out(element);
                }
            }
        } else if operand.is_lvalue() {
            self.place(operand);
        } else {
            self.value(operand);
        }
    }

    fn in_each_order(&mut self, plan: &Plan<'a>, slots: &[Value], orders: &[Vec<usize>]) {
        self.orders.copies_deep += usize::from(orders.len() > 1);
        self.in_each_of(orders, |this, order| {
            for step in &plan.steps {
                this.orders.evaluated.remove(&step.id);
            }
            for &position in order {
                let step = plan.steps[position];
                this.evaluate_into(slots[position], step);
                // What is computed from this value may fail before a later step stops the run.
                for operand in &plan.early {
                    if operand.children().any(|child| child.any(&|part| part.id == step.id)) {
                        this.try_out_aside(operand);
                    }
                }
            }
        });
        self.orders.copies_deep -= usize::from(orders.len() > 1);
    }

    /// Lowers a choice among the cases.
    fn in_each_of<T>(&mut self, cases: &[T], lower: impl Fn(&mut Self, &T)) {
        if let [only] = cases {
            return lower(self, only);
        }
        let (start, after) = (self.at, self.point());
        for case in cases {
            let first = self.point();
            self.at = start;
            self.arrive(first);
            lower(self, case);
            self.arrive(after);
        }
    }

    fn evaluate_into(&mut self, slot: Value, step: &'a Node) {
        let value = self.value(step);
        self.fill_slot(slot, value, &step.ty);
        self.orders.evaluated.insert(step.id, slot);
    }

    /// Compiled code goes on in some order, so the runs that fail this check go on too.
    fn check_aside(&mut self, condition: Expr) {
        self.alternatively(|this| {
            this.check(condition, Kind::Sequence);
            this.block();
        });
    }

    /// Checks the place against those that nothing orders it with, as far as they have been evaluated.
    pub(super) fn keep_apart(&mut self, node: &Node, place: Place) {
        let Some(partners) = self.orders.partners.get(&node.id).cloned() else { return };
        let address = match place {
            _ if node.ty.is_aggregate() => Address::Unknown,
            Place::At(pointer) => Address::Element(self.saved_pointer(pointer)),
            Place::Cell(cell) if let (Op::Read(_), &[holder]) = cell.view() => {
                Address::Member(self.saved_pointer(Pointer::to(holder)))
            }
            Place::Cell(_) | Place::Variable { .. } | Place::Pair { .. } => Address::Variable,
            Place::Array(_) | Place::Unknown => Address::Unknown,
        };
        self.orders.addresses.insert(node.id, address);
        for partner in partners {
            let Some(&other) = self.orders.addresses.get(&partner.id) else { continue };
            match (address, other) {
                _ if is_same_place(node, partner) => self.check_aside(Expr::bool(false)),
                (Address::Element(one), Address::Element(other)) | (Address::Member(one), Address::Member(other)) => {
                    self.check_aside(differ(one, other))
                }
                (Address::Unknown, _) | (_, Address::Unknown) => {
                    self.unmodelled("a write and a use of what may be one object, with no order between them")
                }
                // No pointer leads to such a member or variable.
                _ => {}
            }
        }
    }
}
