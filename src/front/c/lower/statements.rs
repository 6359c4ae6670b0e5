//! Lowers statements, and tests as jumps.

use rustc_hash::FxHashMap;

use super::{Lowering, Value};
use crate::expr::{Expr, RESULT};
use crate::facts::{Command, Point};
use crate::front::c::known;
use crate::front::c::tree::{Id, Node};

/// Where a `break` or a `continue` leads.
#[derive(Clone, Copy)]
pub struct Target {
    pub point: Point,
    /// How many scopes are open there.
    pub scopes: usize,
    /// The loop or the `switch`.
    statement: Id,
}

#[derive(Default)]
pub struct Flow {
    pub breaks: Vec<Target>,
    pub continues: Vec<Target>,
    /// Those of `goto`, and the cases of a `switch`.
    labels: FxHashMap<Id, Point>,
    pub is_in_loop_test: bool,
}

struct Loop<'a> {
    id: Id,
    test_before: Option<&'a Node>,
    body: &'a Node,
    step: Option<&'a Node>,
    test_after: Option<&'a Node>,
}

impl<'a> Loop<'a> {
    fn of(node: &'a Node) -> Loop<'a> {
        let part = |at: usize| Some(node.child(at)).filter(|part| !part.kind.is_empty());
        let (test_before, body, step, test_after) = match &*node.kind {
            "WhileStmt" => (part(0), node.child(1), None, None),
            "DoStmt" => (None, node.child(0), None, part(1)),
            _ => (part(2), node.child(4), part(3), None),
        };
        Loop { id: node.id, test_before, body, step, test_after }
    }
}

/// The cases of a `switch`, without those of one inside it.
fn cases_in<'a>(node: &'a Node, cases: &mut Vec<&'a Node>) {
    if node.is("CaseStmt") || node.is("DefaultStmt") {
        cases.push(node);
    }
    for child in node.inner.iter().filter(|child| !child.is("SwitchStmt")) {
        cases_in(child, cases);
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn label(&mut self, id: Id) -> Point {
        let fresh = self.point();
        *self.flow.labels.entry(id).or_insert(fresh)
    }

    /// For code that is lowered once more.
    pub(super) fn forget_labels(&mut self, code: &Node) {
        code.visit(&mut |part| _ = self.flow.labels.remove(if part.is("LabelStmt") { &part.target } else { &part.id }));
    }

    pub(super) fn statements(&mut self, statements: &'a [Node]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    pub(super) fn statement(&mut self, node: &'a Node) {
        let were_free: Vec<bool> = self.temporaries.iter().map(|held| held.is_free).collect();
        if !node.kind.is_empty() {
            self.line = node.range.begin.line;
        }
        match &*node.kind {
            "" | "NullStmt" => {}
            "CompoundStmt" => self.in_block(node, |this| this.statements(&node.inner)),
            "DeclStmt" => {
                for declaration in &node.inner {
                    self.declaration(declaration);
                }
            }
            "IfStmt" => self.in_block(node, |this| this.conditional(node)),
            "WhileStmt" | "DoStmt" => self.in_block(node, |this| this.repeat(Loop::of(node))),
            "ForStmt" => self.in_block(node, |this| {
                this.statement(node.child(0));
                this.repeat(Loop::of(node));
            }),
            "SwitchStmt" => self.in_block(node, |this| this.switch(node)),
            "CaseStmt" | "DefaultStmt" | "LabelStmt" | "AttributedStmt" => self.marked(node),
            "GotoStmt" => {
                let (label, scopes) = (self.label(node.target), self.scopes_around_label(node.target));
                self.leave(label, scopes);
            }
            "BreakStmt" | "ContinueStmt" => self.leave_statement(node),
            "ReturnStmt" => {
                for result in &node.inner {
                    self.in_full_expression(result, |this| this.give(result));
                }
                self.leave(self.exit, 0);
            }
            _ => self.in_full_expression(node, |this| this.discard(node)),
        }
        for (at, temporary) in self.temporaries.iter_mut().enumerate() {
            temporary.is_free = were_free.get(at).copied().unwrap_or(true);
        }
    }

    /// An arm or a body is a block, with braces or without.
    fn substatement(&mut self, node: &'a Node) {
        self.in_block(node, |this| this.statement(node));
    }

    /// A statement with a label or an attribute.
    fn marked(&mut self, node: &'a Node) {
        let label = self.label(if node.is("LabelStmt") { node.target } else { node.id });
        self.arrive(label);
        if let Some(attribute) = known::unknown_attribute(node) {
            self.unmodelled(&format!("the attribute `{}`", known::attribute_name(attribute)));
        }
        self.statement(node.child(node.inner.len().saturating_sub(1)));
    }

    /// A `break` or a `continue`, which may name its statement.
    fn leave_statement(&mut self, jump: &'a Node) {
        let targets = if jump.is("BreakStmt") { &self.flow.breaks } else { &self.flow.continues };
        let named = self.survey.labelled.get(&jump.target);
        match targets.iter().rfind(|target| named.is_none_or(|&named| named == target.statement)) {
            Some(&Target { point, scopes, .. }) if !self.survey.jumps_in_heads.contains(&jump.id) => {
                self.leave(point, scopes)
            }
            _ => drop(self.give_up(jump, "a jump out of the head of a loop")),
        }
    }

    fn give(&mut self, result: &'a Node) {
        match (self.value(result), self.result_object) {
            (Value::Pointer(source), Some(object)) => self.copy_into_new(object, source, &result.ty),
            (value @ (Value::Number(_) | Value::Pointer(_)), _) if !result.ty.is_aggregate() => {
                self.emit(Command::Assign(Expr::var(RESULT, result.ty.in_facts()), value.term()))
            }
            _ => {}
        }
    }

    fn conditional(&mut self, node: &'a Node) {
        if node.child(1).is("NullStmt") && self.fails(node.child(2)) {
            return self.in_full_expression(node.child(0), |this| this.require(node.child(0)));
        }
        let [yes, no, after] = self.points();
        self.control(node.child(0), yes, no);
        for (start, arm) in [(yes, node.child(1)), (no, node.child(2))] {
            self.at = start;
            self.substatement(arm);
            self.arrive(after);
        }
    }

    fn repeat(&mut self, parts: Loop<'a>) {
        let [head, turn, next, done] = self.points();
        let target = |point: Point| Target { point, scopes: self.scopes.len(), statement: parts.id };
        let (on_break, on_continue) = (target(done), target(next));
        self.arrive(head);
        let was_in_loop_test = std::mem::replace(&mut self.flow.is_in_loop_test, true);
        match parts.test_before {
            Some(test) => self.control(test, turn, done),
            None => self.jump(turn),
        }
        self.flow.is_in_loop_test = was_in_loop_test;
        self.at = turn;
        self.flow.breaks.push(on_break);
        self.flow.continues.push(on_continue);
        self.substatement(parts.body);
        self.flow.breaks.pop();
        self.flow.continues.pop();
        self.arrive(next);
        if let Some(step) = parts.step {
            self.statement(step);
        }
        match parts.test_after {
            Some(test) => self.control(test, head, done),
            None => self.jump(head),
        }
        self.at = done;
    }

    fn switch(&mut self, node: &'a Node) {
        let key = self.in_full_expression(node.child(0), |this| {
            let key = this.value(node.child(0)).term();
            if this.has_temporary_objects() { this.saved(key) } else { key }
        });
        let done = self.point();
        let mut cases = Vec::new();
        cases_in(node.child(1), &mut cases);
        for case in cases.iter().filter(|case| case.is("CaseStmt")) {
            // GNU C has `case 1 ... 5`.
            let [low, high] = [0, case.inner.len().saturating_sub(2)].map(|at| self.value(case.child(at)).term());
            let (label, other) = (self.label(case.id), self.point());
            let is_chosen = if low == high { key.equals(low) } else { low.at_most(key).and(key.at_most(high)) };
            self.fork(is_chosen, label, other);
            self.at = other;
        }
        let otherwise = cases.iter().find(|case| case.is("DefaultStmt")).map_or(done, |case| self.label(case.id));
        self.jump(otherwise);
        self.flow.breaks.push(Target { point: done, scopes: self.scopes.len(), statement: node.id });
        self.substatement(node.child(1));
        self.flow.breaks.pop();
        self.arrive(done);
    }

    pub(super) fn fork(&mut self, condition: Expr, yes: Point, no: Point) {
        self.body.points[self.at.index()].line = self.line;
        for (test, to) in [(condition, yes), (condition.negated(), no)] {
            if !test.is_false() {
                self.body.edge(self.at, to, if test.is_true() { Command::Skip } else { Command::Assume(test) });
            }
        }
        self.at = self.point();
    }

    /// Goes to the first point if the expression is not zero, and else to the second.
    pub(super) fn branch(&mut self, node: &'a Node, yes: Point, no: Point) {
        match (&*node.kind, &*node.sort) {
            ("ParenExpr", _) => self.branch(node.child(0), yes, no),
            ("UnaryOperator", "!") => self.branch(node.child(0), no, yes),
            ("BinaryOperator", sign @ ("&&" | "||")) => {
                let second = self.point();
                if sign == "&&" {
                    self.branch(node.child(0), second, no)
                } else {
                    self.branch(node.child(0), yes, second)
                }
                self.at = second;
                self.branch(node.child(1), yes, no);
            }
            _ => {
                let condition = self.test(node);
                self.fork(condition, yes, no);
            }
        }
    }
}
