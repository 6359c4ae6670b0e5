//! Lowers statements, and tests as jumps.

use rustc_hash::FxHashMap;

use super::{Lowering, Value};
use crate::expr::{Expr, RESULT};
use crate::facts::intrinsics::END;
use crate::facts::{Command, Point};
use crate::front::c::tree::{Id, Node};

/// Where a jump leads, and how many scopes are open there.
type Target = (Point, usize);

#[derive(Default)]
pub struct Flow<'a> {
    breaks: Vec<Target>,
    continues: Vec<Target>,
    /// Those of `goto`, and the cases of a `switch`.
    labels: FxHashMap<Id, Point>,
    /// Each open scope, with the objects that it has made so far.
    scopes: Vec<(&'a Node, Vec<Expr>)>,
    /// A jump may pass over a declaration.
    pub has_jumps: bool,
    pub is_in_loop_test: bool,
    /// The `++` that cannot overflow.
    pub safe_steps: Vec<Id>,
}

fn updates(code: &Node, variable: Id) -> impl Iterator<Item = &Node> {
    let mut found = Vec::new();
    code.visit(&mut |node| {
        found.extend((node.is_update() && node.child(0).named().is_some_and(|own| own.id == variable)).then_some(node))
    });
    found.into_iter()
}

/// The cases of a `switch`, without those of one inside it.
fn cases_in<'a>(node: &'a Node, cases: &mut Vec<&'a Node>) {
    cases.extend((node.is("CaseStmt") || node.is("DefaultStmt")).then_some(node));
    node.inner.iter().filter(|child| !child.is("SwitchStmt")).for_each(|child| cases_in(child, cases));
}

impl<'a> Lowering<'a> {
    /// Notes what the whole body shows of its variables.
    pub(super) fn survey(&mut self, body: &'a Node) {
        body.visit(&mut |node| {
            self.flow.has_jumps |= node.is("GotoStmt") || node.is("SwitchStmt");
            self.addressed.extend(
                node.child(0).named().filter(|_| node.is("UnaryOperator") && &*node.sort == "&").map(|own| own.id),
            );
        });
        body.visit(&mut |node| {
            // No run is long enough to count through 64 bits.
            let starts_low = node.init.is_some() && node.child(0).bare().integer().is_some_and(|start| start < 1 << 32);
            if node.is("VarDecl")
                && starts_low
                && node.ty.integer().is_some_and(|own| own.bits == 64)
                && node.sort.is_empty()
            {
                let steps: Vec<&Node> = updates(body, node.id).collect();
                let only_counts = steps.iter().all(|step| &*step.sort == "++") && !self.addressed.contains(&node.id);
                self.flow.safe_steps.extend(steps.iter().filter(|_| only_counts).map(|step| step.id));
            }
        });
    }

    pub(super) fn open_scope(&mut self, node: &'a Node) {
        self.flow.scopes.push((node, Vec::new()));
    }

    pub(super) fn close_scope(&mut self) {
        self.end_objects(self.flow.scopes.len().saturating_sub(1));
        self.flow.scopes.pop();
    }

    pub(super) fn is_in_function(&self) -> bool {
        !self.flow.scopes.is_empty()
    }

    pub(super) fn own_object(&mut self, object: Expr) {
        self.flow.scopes.last_mut().into_iter().for_each(|scope| scope.1.push(object));
    }

    /// Ends the objects of all but so many scopes.
    fn end_objects(&mut self, kept: usize) {
        let objects: Vec<Expr> = self.flow.scopes.iter().skip(kept).flat_map(|scope| scope.1.clone()).collect();
        objects.into_iter().for_each(|object| self.intrinsic(END, None, &[object]));
    }

    fn leave(&mut self, target: Option<Target>) {
        let (point, scopes) = target.unwrap_or((self.exit, 0));
        self.end_objects(scopes);
        self.jump(point);
    }

    fn label(&mut self, id: Id) -> Point {
        let fresh = self.point();
        *self.flow.labels.entry(id).or_insert(fresh)
    }

    pub(super) fn statement(&mut self, node: &'a Node) {
        let were_free: Vec<bool> = self.temporaries.iter().map(|own| own.is_free).collect();
        self.line = if node.kind.is_empty() { self.line } else { node.range.begin.line };
        match &*node.kind {
            "" | "NullStmt" => {}
            "CompoundStmt" => {
                self.open_scope(node);
                node.inner.iter().for_each(|child| self.statement(child));
                self.close_scope();
            }
            "DeclStmt" => node.inner.iter().filter(|own| own.is("VarDecl")).for_each(|own| self.define(own)),
            "IfStmt" => self.conditional(node),
            "WhileStmt" => self.repeat(Some(node.child(0)), node.child(1), None, None),
            "DoStmt" => self.repeat(None, node.child(0), None, Some(node.child(1))),
            "ForStmt" => self.counted(node),
            "SwitchStmt" => self.switch(node),
            "CaseStmt" | "DefaultStmt" | "LabelStmt" | "AttributedStmt" => {
                let label = self.label(if node.is("LabelStmt") { node.target } else { node.id });
                self.arrive(label);
                self.statement(node.child(node.inner.len().saturating_sub(1)));
            }
            "GotoStmt" => {
                let holds_label =
                    |scope: &&(&Node, _)| scope.0.any(&|own| own.is("LabelStmt") && own.target == node.target);
                let target = (self.label(node.target), self.flow.scopes.iter().take_while(holds_label).count());
                self.leave(Some(target));
            }
            "BreakStmt" => self.leave(self.flow.breaks.last().copied()),
            "ContinueStmt" => self.leave(self.flow.continues.last().copied()),
            "ReturnStmt" => {
                node.inner.iter().for_each(|result| self.give(result));
                self.leave(None);
            }
            _ => self.discard(node),
        }
        for (at, temporary) in self.temporaries.iter_mut().enumerate() {
            temporary.is_free = were_free.get(at).copied().unwrap_or(true);
        }
    }

    fn give(&mut self, result: &'a Node) {
        match (self.value(result), self.result_object) {
            (Value::Pointer(source), Some(object)) => self.copy(object, source, &result.ty),
            (value @ (Value::Number(_) | Value::Pointer(_)), _) if !result.ty.is_aggregate() => {
                self.emit(Command::Assign(Expr::var(RESULT, result.ty.in_facts()), value.term()))
            }
            _ => {}
        }
    }

    fn conditional(&mut self, node: &'a Node) {
        if node.child(1).is("NullStmt") && super::calls::fails(node.child(2)) {
            return self.require(node.child(0));
        }
        let [yes, no, after] = [(); 3].map(|()| self.point());
        self.branch(node.child(0), yes, no);
        for (start, arm) in [(yes, node.child(1)), (no, node.child(2))] {
            self.at = start;
            self.statement(arm);
            self.arrive(after);
        }
    }

    fn counted(&mut self, node: &'a Node) {
        let (test, step, body) = (node.child(2), node.child(3), node.child(4));
        // In `for (...; i < n; i++)`, the step cannot overflow if `i` is compared in its own type.
        let counter = step.child(0).named().filter(|_| &*step.sort == "++").map(|own| own.id);
        let is_bounded = |&counter: &Id| {
            let is_tested = &*test.sort == "<" && test.child(0).named().is_some_and(|own| own.id == counter);
            let is_steady = updates(body, counter).chain(updates(test, counter)).next().is_none()
                && !body.any(&|own| own.is("LabelStmt"));
            is_tested && is_steady && test.child(0).ty.is_like(&step.ty) && !self.addressed.contains(&counter)
        };
        let is_safe = counter.filter(is_bounded);
        self.open_scope(node);
        self.statement(node.child(0));
        self.flow
            .safe_steps
            .extend(is_safe.filter(|own| self.locals.contains_key(own) && !self.flow.has_jumps).map(|_| step.id));
        self.repeat(Some(test).filter(|test| !test.kind.is_empty()), body, Some(step), None);
        self.close_scope();
    }

    fn repeat(&mut self, before: Option<&'a Node>, body: &'a Node, step: Option<&'a Node>, after: Option<&'a Node>) {
        let ([head, turn, next, done], scopes) = ([(); 4].map(|()| self.point()), self.flow.scopes.len());
        self.arrive(head);
        self.flow.is_in_loop_test = true;
        match before {
            Some(test) => self.branch(test, turn, done),
            None => self.jump(turn),
        }
        self.flow.is_in_loop_test = false;
        self.at = turn;
        self.flow.breaks.push((done, scopes));
        self.flow.continues.push((next, scopes));
        self.statement(body);
        self.flow.breaks.pop();
        self.flow.continues.pop();
        self.arrive(next);
        step.into_iter().for_each(|step| self.statement(step));
        match after {
            Some(test) => self.branch(test, head, done),
            None => self.jump(head),
        }
        self.at = done;
    }

    fn switch(&mut self, node: &'a Node) {
        let (key, done, mut cases) = (self.value(node.child(0)).term(), self.point(), Vec::new());
        cases_in(node.child(1), &mut cases);
        for case in cases.iter().filter(|case| case.is("CaseStmt")) {
            // GNU C has `case 1 ... 5`.
            let [low, high] = [0, case.inner.len().saturating_sub(2)].map(|at| self.value(case.child(at)).term());
            let (label, other) = (self.label(case.id), self.point());
            self.fork(
                if low == high { key.equals(low) } else { low.at_most(key).and(key.at_most(high)) },
                label,
                other,
            );
            self.at = other;
        }
        let otherwise = cases.iter().find(|case| case.is("DefaultStmt")).map_or(done, |case| self.label(case.id));
        self.jump(otherwise);
        self.flow.breaks.push((done, self.flow.scopes.len()));
        self.statement(node.child(1));
        self.flow.breaks.pop();
        self.arrive(done);
    }

    pub(super) fn fork(&mut self, condition: Expr, yes: Point, no: Point) {
        self.body.points[self.at.index()].line = self.line;
        for (test, to) in [(condition, yes), (condition.negated(), no)].into_iter().filter(|arm| !arm.0.is_false()) {
            self.body.edge(self.at, to, if test.is_true() { Command::Skip } else { Command::Assume(test) });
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
