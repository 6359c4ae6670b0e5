//! Lowers a function: its parameters, and its body unless something in it hides where control goes.

use rustc_hash::FxHashSet;

use super::{Context, Lowering, Pointer, order, signature};
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, RESULT, Sym, Ty};
use crate::facts::intrinsics::{CLASHING_NAMES, INCOMPLETE};
use crate::facts::{Command, Point, Procedure};
use crate::front::c::clashes::clashing_names;
use crate::front::c::known;
use crate::front::c::linking::{Found, body_of, params_of};
use crate::front::c::order::plans;
use crate::front::c::survey::{SIZE_WITH_EFFECTS, Survey, has_variable_size, may_have_effects, variable_sizes};
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

pub fn functions(context: &Context) -> Vec<Procedure> {
    let variables = context.linked.all().map(|(_, symbol)| symbol.chosen.node).filter(|node| node.is("VarDecl"));
    let static_names: FxHashSet<Sym> = variables.map(|variable| variable.name).collect();
    let (mut procedures, mut places) = (Vec::new(), FxHashSet::default());
    let clashing = clashing_names(context.linked);
    for (key, symbol) in context.linked.all() {
        let Found { unit, node } = symbol.chosen;
        let Some(body) = body_of(node) else { continue };
        let mut procedure = Lowering::new(context, unit).function(key, node, body, &static_names);
        // Each file that includes a header has its own copy of the static functions there.
        let file =
            std::fs::canonicalize(&*procedure.header.file).unwrap_or_else(|_| procedure.header.file.as_str().into());
        procedure.header.library |= !places.insert((file, procedure.header.line, node.name));
        if !clashing[unit].is_empty() && !context.linked.is_proving {
            procedure.body.note(Point(0), CLASHING_NAMES, clashing[unit]);
        }
        procedures.push(procedure);
    }
    procedures
}

/// What makes the node's whole function unknown.
fn obstacle(node: &Node) -> Option<String> {
    let returns_twice = ["setjmp", "vfork", "getcontext"].iter().any(|name| node.callee_name().contains(name));
    // `typeof` evaluates an operand whose type has a variable size.
    let is_evaluated_typeof =
        || node.type_name.is_some_and(|name| name.qual_type.contains("typeof")) && has_variable_size(node);
    if node.is("IndirectGotoStmt") || node.is("AddrLabelExpr") || returns_twice {
        Some("a jump that is no plain `goto`".to_owned())
    } else if node.kind.ends_with("Stmt") && !known::is_statement(node) && !node.is_assembly() {
        Some(format!("a statement of the kind {}", node.kind))
    } else if variable_sizes(node).any(may_have_effects) || is_evaluated_typeof() {
        Some(SIZE_WITH_EFFECTS.to_owned())
    } else {
        None
    }
}

impl<'a> Lowering<'a> {
    fn function(mut self, key: Sym, node: &'a Node, body: &'a Node, static_names: &FxHashSet<Sym>) -> Procedure {
        let result = if let Shape::Function(result) = &node.ty.shape { Type::clone(result) } else { Type::default() };
        (self.key, self.line) = (key, node.loc.line);
        self.survey = Survey::of(body, self.is_proving());
        let names = self.parameter_names(key, node, static_names);
        let mut header = signature::header(key, node, &names, self.unit(), self.linked.symbols[&key].is_internal());
        header.inputs = params_of(node).zip(&names).map(|(param, name)| self.input(param, name)).collect();
        let inputs = header.inputs.clone();
        if self.is_proving() && result.is_aggregate() {
            let base = Expr::var("$result", Ty::Object.list());
            header.inputs.push(base);
            self.result_object = Some(Pointer { extent: Some(1), ..Pointer::to(base) });
        }
        let first_obstacle = self.check_array_parameters(node, &inputs).or_else(|| self.obstacle_in(body));
        if let Some(what) = first_obstacle {
            self.unmodelled(&what);
            if !matches!(result.shape, Shape::Void | Shape::Record(_)) {
                self.emit(Command::Havoc(Expr::var(RESULT, result.in_facts())));
            }
        } else {
            let most_orders = self.context.settings.evaluation_orders.get();
            self.orders =
                order::Orders::new(plans(body, self.unit, self.context.effects, self.is_proving(), most_orders));
            self.in_block(node, |this| {
                for (param, input) in params_of(node).zip(inputs) {
                    this.receive(param, input, body);
                }
                this.statement(body);
            });
            if self.is_proving() && !matches!(result.shape, Shape::Void | Shape::Record(_)) {
                let ty = result.in_facts();
                self.emit(Command::Assign(Expr::var(RESULT, ty), Primitive::Unset.call(&[], ty)));
            }
        }
        if !self.is_proving() {
            self.body.note(Point(0), INCOMPLETE, Sym::new("C that was read for `infer`"));
        }
        self.finish(header)
    }

    fn obstacle_in(&mut self, body: &Node) -> Option<String> {
        let mut first = None;
        body.visit(&mut |node| {
            if first.is_some() {
                return;
            }
            first = obstacle(node);
            if first.is_none() && self.may_return_twice(node) {
                first = Some("a call that may return twice".to_owned());
            }
            if first.is_some() {
                self.line = node.range.begin.line;
            }
        });
        first
    }

    fn may_return_twice(&self, call: &Node) -> bool {
        let Some(key) = self.linked.callee_key(self.unit, call) else { return false };
        self.linked.symbols.get(&key).is_some_and(|callee| callee.has_attribute("ReturnsTwiceAttr"))
    }
}
