//! Lowers calls: of the program's functions, through pointers, and of the directives.

use super::{Lowering, Value};
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, Sym, Ty};
use crate::facts::intrinsics::{LOG, TICK};
use crate::facts::outline::UNKNOWN_CALLEE;
use crate::facts::{Command, Kind};
use crate::front::c::linking::params_of;
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

const FAILURES: [&str; 7] =
    ["__assert_fail", "__assert_func", "__assert_rtn", "__assert", "reach_error", "__VERIFIER_error", "abort"];

fn callee_name(call: &Node) -> &str {
    call.child(0)
        .named()
        .filter(|named| call.is("CallExpr") && named.is("FunctionDecl"))
        .map_or("", |named| &named.name)
}

/// Whether it is the call by which an assertion fails.
pub fn fails(node: &Node) -> bool {
    FAILURES.contains(&callee_name(node))
}

/// Whether control may go from here, or come here, in a way that no edge shows.
pub fn escapes_control(node: &Node) -> bool {
    node.is("IndirectGotoStmt")
        || node.is("AddrLabelExpr")
        || callee_name(node).contains("setjmp")
        || callee_name(node) == "vfork"
}

/// The operands of `(x, y)`.
fn listed<'a>(node: &'a Node, found: &mut Vec<&'a Node>) {
    match (&*node.bare().kind, &*node.bare().sort) {
        ("BinaryOperator", ",") => node.bare().inner.iter().for_each(|part| listed(part, found)),
        _ => found.push(node.bare()),
    }
}

/// A variable, an element or a field as the source has it.
fn spelling(node: &Node) -> String {
    let node = node.bare();
    match &*node.kind {
        "ArraySubscriptExpr" => format!("{}[{}]", spelling(node.child(0)), spelling(node.child(1))),
        "MemberExpr" => format!("{}{}{}", spelling(node.child(0)), if node.is_arrow() { "->" } else { "." }, node.name),
        "IntegerLiteral" => node.text().to_owned(),
        _ => node.named().map_or("the value", |named| &named.name).to_owned(),
    }
}

impl<'a> Lowering<'a> {
    /// What a pointer to the function holds.
    pub(super) fn function_number(&self, node: &Node) -> Option<i128> {
        let key = self.linked.key(self.unit, node.named()?)?;
        let position = self.linked.pointed_to.iter().position(|&own| own == key)?;
        // A caller of `infer`'s functions may pass a pointer to any function.
        Some(position as i128 + 1).filter(|_| self.is_proving())
    }

    pub(super) fn call(&mut self, node: &'a Node, is_used: bool) -> Value {
        if let Some(value) = self.directive(node) {
            return value;
        }
        let (callee, given) = (node.child(0), node.inner.get(1..).unwrap_or_default());
        let direct =
            callee.named().filter(|named| named.is("FunctionDecl")).and_then(|named| self.linked.key(self.unit, named));
        let pointer = direct.is_none().then(|| self.value_before(callee, given).term());
        let args: Vec<(Value, &Type)> =
            (1..).zip(given).map(|(next, arg)| (self.value_before(arg, &given[next..]), &arg.ty)).collect();
        let object = node.ty.is_aggregate().then(|| self.result_place(&node.ty)).flatten();
        let result =
            (!matches!(node.ty.shape, Shape::Void | Shape::Record(_))).then(|| self.temporary(node.ty.in_facts()));
        let site = Site { args, result, object, ty: &node.ty };
        match (direct, pointer) {
            (Some(key), _) => self.call_function(key, &site),
            (None, pointer) => self.call_through(pointer.unwrap_or(Expr::int(0)), &site),
        }
        if let Some(result) = result.filter(|_| is_used && self.is_proving()) {
            self.check(Primitive::IsSet.call(&[result], Ty::Bool), Kind::Uninitialised);
        }
        object.or(result.map(Value::of)).unwrap_or(Value::Nothing)
    }

    /// Whether the function is defined with the types that the call gives and takes.
    fn suits(&self, key: Sym, site: &Site) -> bool {
        self.linked.defined(key).is_some_and(|function| {
            let gives = matches!(&function.ty.shape, Shape::Function(result) if result.is_like(site.ty));
            let mut args = site.args.iter();
            gives && params_of(function).all(|param| args.next().is_some_and(|arg| arg.1.is_like(&param.ty)))
        })
    }

    fn call_function(&mut self, key: Sym, site: &Site) {
        let Some(function) = self.linked.defined(key).filter(|_| self.suits(key, site)) else {
            return self.call_unknown(&key, site);
        };
        let declared = site.args.iter().take(params_of(function).count()).map(|arg| arg.0);
        let args = declared.chain(site.object.filter(|_| self.is_proving())).map(Value::term).collect();
        self.emit(Command::Call { result: site.result, callee: key, args });
    }

    fn call_unknown(&mut self, name: &str, site: &Site) {
        if !self.is_proving() {
            return self.intrinsic(&format!("{UNKNOWN_CALLEE}{name}"), site.result, &[]);
        }
        let any = self
            .unmodelled_value(&format!("a call of `{name}`, which no input file defines with these types"), site.ty);
        site.result.into_iter().for_each(|result| self.emit(Command::Assign(result, any.term())));
    }

    fn call_through(&mut self, pointer: Expr, site: &Site) {
        if !self.is_proving() {
            // A pointer to a function is a number, which a contract could not speak of.
            return self.call_unknown("a function behind a pointer", site);
        }
        let (pointer, after) = (self.saved(pointer), self.point());
        self.check(pointer.differs_from(Expr::int(0)), Kind::Null);
        for (number, &key) in (1..).zip(&self.linked.pointed_to) {
            let [chosen, other] = [(); 2].map(|()| self.point());
            self.fork(pointer.equals(Expr::int(number)), chosen, other);
            self.at = chosen;
            self.call_function(key, site);
            self.jump(after);
            self.at = other;
        }
        self.call_unknown("a function behind a pointer", site);
        self.arrive(after);
    }

    /// The calls that mean something of their own.
    fn directive(&mut self, call: &'a Node) -> Option<Value> {
        let (name, argument) = (callee_name(call), call.child(1));
        let is_defined = self.linked.defined(Sym::new(name)).is_some();
        match name {
            _ if fails(call) => self.check(Expr::bool(false), Kind::Assert),
            "__ASTREE_assert" | "__VERIFIER_assert" | "assert" if !is_defined => self.require(argument),
            "__ASTREE_known_fact" | "__VERIFIER_assume" | "assume" if !is_defined => {
                let [holds, never] = [(); 2].map(|()| self.point());
                self.branch(argument, holds, never);
                self.body.edge(never, self.exit, Command::Assume(Expr::bool(false)));
                self.at = holds;
            }
            "exit" | "_Exit" if !is_defined => {
                self.discard(argument);
                self.emit(Command::Assume(Expr::bool(false)));
            }
            "__ASTREE_wait_for_clock" if self.is_proving() => self.intrinsic(TICK, None, &[]),
            "__ASTREE_log_vars" if self.is_proving() => self.log(call),
            "__ASTREE_log_vars" | "__ASTREE_wait_for_clock" => {}
            "__builtin_expect" => return Some(self.value(argument)),
            _ if name.starts_with("__VERIFIER_nondet_") && !is_defined => {}
            _ => return (!is_defined).then(|| self.mathematical(name, call))?,
        }
        Some(self.any_value(&call.ty))
    }

    fn log(&mut self, call: &'a Node) {
        let mut shown = Vec::new();
        call.inner.iter().skip(1).for_each(|arg| listed(arg, &mut shown));
        for node in shown {
            let is_place =
                node.is("ArraySubscriptExpr") || node.named().is_some_and(|named| named.kind.ends_with("VarDecl"));
            let value = if is_place { self.read(node) } else { self.value(node) };
            self.intrinsic(&format!("{LOG}{}", spelling(node)), None, &[value.term()]);
        }
    }
}

/// What a call passes, and where its result goes.
struct Site<'a> {
    args: Vec<(Value, &'a Type)>,
    result: Option<Expr>,
    object: Option<Value>,
    ty: &'a Type,
}
