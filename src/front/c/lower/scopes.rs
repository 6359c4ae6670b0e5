//! Ends the lives of variables and temporary objects, on each way out of their scope.

use super::Lowering;
use super::objects::Life;
use crate::expr::Expr;
use crate::facts::Point;
use crate::facts::callee::Builtin;
use crate::front::c::tree::{Id, Node};

/// What happens as a scope is left.
#[derive(Clone, Copy)]
pub enum Ending {
    Object(Expr),
    /// It loses its value, which shows where a jump passes its declaration.
    Scalar(Expr),
    /// A function runs.
    Cleanup,
}

/// A block, or a full expression.
pub struct Scope<'a> {
    node: &'a Node,
    is_block: bool,
    has_labels: bool,
    endings: Vec<Ending>,
    /// The start and the end of each way out that waits for all endings. A `goto` may lead back to it from any of them.
    ways_out: Vec<(Point, Point)>,
}

impl<'a> Lowering<'a> {
    pub(super) fn in_block<T>(&mut self, node: &'a Node, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.open_scope(node, true);
        let result = lower(self);
        self.close_scope();
        result
    }

    pub(super) fn in_full_expression<T>(&mut self, node: &'a Node, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.open_scope(node, false);
        let result = lower(self);
        self.close_scope();
        result
    }

    /// As `branch`, for the test of a statement.
    pub(super) fn control(&mut self, test: &'a Node, yes: Point, no: Point) {
        let makes_objects = |part: &Node| part.is_expression() && part.ty.is_aggregate() && !part.is_lvalue();
        if !self.is_proving() || !test.any(&makes_objects) {
            return self.in_full_expression(test, |this| this.branch(test, yes, no));
        }
        let outer = self.scopes.len();
        let [if_true, if_false] = self.points();
        self.in_full_expression(test, |this| {
            this.branch(test, if_true, if_false);
            for (arm, onward) in [(if_true, yes), (if_false, no)] {
                this.at = arm;
                this.leave(onward, outer);
            }
        });
    }

    fn open_scope(&mut self, node: &'a Node, is_block: bool) {
        let is_label = |part: &Node| ["LabelStmt", "CaseStmt", "DefaultStmt"].contains(&&*part.kind);
        let has_labels = is_block && self.survey.has_jumps && node.any(&is_label);
        self.scopes.push(Scope { node, is_block, has_labels, endings: Vec::new(), ways_out: Vec::new() });
    }

    fn close_scope(&mut self) {
        let Some(Scope { endings, ways_out, .. }) = self.scopes.pop() else { return };
        let end = self.at;
        for (from, to) in ways_out {
            self.at = from;
            self.end(&endings);
            self.arrive(to);
        }
        self.at = end;
        self.end(&endings);
    }

    pub(super) fn at_end_of(&mut self, life: Life, ending: Ending) {
        // Nothing enters the function's own scopes a second time.
        let may_be_skipped = self.is_proving() && self.scopes.len() > 2;
        let holds_it = |scope: &&mut Scope| scope.is_block || matches!(life, Life::FullExpression);
        if let Some(scope) = self.scopes.iter_mut().rfind(holds_it)
            && (!matches!(ending, Ending::Scalar(_)) || scope.has_labels && may_be_skipped)
        {
            scope.endings.push(ending);
        }
    }

    pub(super) fn has_temporary_objects(&self) -> bool {
        self.scopes.last().is_some_and(|scope| !scope.endings.is_empty())
    }

    fn end(&mut self, endings: &[Ending]) {
        for &ending in endings.iter().rev() {
            match ending {
                Ending::Object(object) => self.intrinsic(Builtin::End.key(), None, &[object]),
                Ending::Scalar(scalar) => self.unset(scalar),
                Ending::Cleanup => self.unmodelled("a cleanup function"),
            }
        }
    }

    /// How many of the open scopes hold the label.
    pub(super) fn scopes_around_label(&self, label: Id) -> usize {
        let holds_label = |scope: &&Scope| scope.node.any(&|part| part.is("LabelStmt") && part.target == label);
        self.scopes.iter().take_while(holds_label).count()
    }

    /// Jumps to a point at which so many scopes are open.
    pub(super) fn leave(&mut self, to: Point, kept: usize) {
        for position in (kept..self.scopes.len()).rev() {
            if self.scopes[position].has_labels && !self.survey.labelled.is_empty() {
                let (from, onward) = (self.at, self.point());
                self.scopes[position].ways_out.push((from, onward));
                self.at = onward;
            } else {
                self.end(&self.scopes[position].endings.clone());
            }
        }
        self.jump(to);
    }
}
