//! Lowers calls: of the program's functions, through pointers, and of the directives.

use super::expressions::truth;
use super::objects::Life;
use super::{Lowering, Place, Value};
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, Sym, Ty};
use crate::facts::callee::{Builtin, CalleeKind};
use crate::facts::{Command, Kind};
use crate::front::c::known;
use crate::front::c::linking::{Found, Symbol, params_of};
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

/// The calls by which an assertion fails.
const FAILURES: [&str; 8] = [
    "__assert_fail",
    "__assert_func",
    "__assert_rtn",
    "__assert",
    "abort",
    "__builtin_abort",
    "__builtin_trap",
    "__builtin_unreachable",
];
/// These mark an error whatever their bodies do.
const ERROR_MARKS: [&str; 2] = ["reach_error", "__VERIFIER_error"];

/// Whether the type of a function, or of a pointer to one, says that it does not return.
fn is_typed_noreturn(node: &Node) -> bool {
    node.type_name.is_some_and(|name| name.plain().ends_with("__attribute__((noreturn))"))
}

fn is_variadic(function: &Node) -> bool {
    function.type_name.is_some_and(|name| name.plain().contains("...)"))
}

/// The operands of `(x, y)`.
fn listed<'a>(node: &'a Node, found: &mut Vec<&'a Node>) {
    match (&*node.bare().kind, &*node.bare().sort) {
        ("BinaryOperator", ",") => {
            for part in &node.bare().inner {
                listed(part, found);
            }
        }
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
    /// Whether the call is of a function that the program defines itself.
    fn calls_its_own(&self, call: &Node) -> bool {
        self.linked.callee_key(self.unit, call).is_some_and(|key| self.linked.is_defined(key))
    }

    /// Whether it is the call by which an assertion fails. Firmware has its own, which `alarms` must not pass over.
    pub(super) fn fails(&self, node: &Node) -> bool {
        let is_the_usual_one = || self.is_proving() || !self.calls_its_own(node) || is_typed_noreturn(node.child(0));
        ERROR_MARKS.contains(&node.callee_name()) || FAILURES.contains(&node.callee_name()) && is_the_usual_one()
    }

    /// A number. A caller of `infer`'s functions may pass a pointer to any function.
    pub(super) fn function_address(&mut self, node: &Node) -> Value {
        let key = node.named().and_then(|named| self.linked.key(self.unit, named)).unwrap_or_default();
        let position = self.linked.pointed_to.iter().position(|&pointed| pointed == key);
        let number = match position {
            Some(position) if self.is_proving() => Expr::int(position as i128 + 1),
            _ => return self.any_value(&node.ty),
        };
        let Some(symbol) = self.linked.symbols.get(&key) else { return Value::Number(number) };
        if let Some(doubt) = &symbol.doubt {
            return self.unmodelled_value(&format!("the address of `{key}`, which {doubt}"), &node.ty);
        }
        if symbol.is_weak && !symbol.is_defined() {
            let exists = truth(self.any_value(&node.ty));
            return Value::Number(Expr::ite(exists, number, Expr::int(0)));
        }
        Value::Number(number)
    }

    pub(super) fn call(&mut self, node: &'a Node, is_used: bool) -> Value {
        if let Some(value) = self.directive(node) {
            return value;
        }
        let (callee, given) = (node.child(0), node.inner.get(1..).unwrap_or_default());
        let target = match self.linked.callee_key(self.unit, node) {
            Some(key) => Target::Named(key),
            None => Target::Behind(self.value_before(callee, given).term()),
        };
        let mut args = Vec::new();
        for (position, arg) in given.iter().enumerate() {
            args.push((self.value_before(arg, &given[position + 1..]), &arg.ty));
        }
        let mut object = None;
        if node.ty.is_aggregate()
            && let Place::At(new) = self.new_object("", &node.ty, Life::FullExpression)
        {
            object = Some(Value::Pointer(new));
        }
        let result = match node.ty.shape {
            Shape::Void | Shape::Record(_) => None,
            _ => Some(self.temporary(node.ty.in_facts())),
        };
        let site = Site { args, result, object, ty: &node.ty, is_used };
        match target {
            Target::Named(key) => self.call_function(key, &site),
            Target::Behind(pointer) => {
                self.call_through(pointer, &site);
                if self.is_proving() && is_typed_noreturn(callee) {
                    self.check(Expr::bool(false), Kind::Attribute);
                }
            }
        }
        if is_used
            && self.is_proving()
            && let Some(result) = result
        {
            self.check(Primitive::IsSet.call(&[result], Ty::Bool), Kind::Uninitialised);
        }
        object.or(result.map(Value::of)).unwrap_or(Value::Nothing)
    }

    fn call_function(&mut self, key: Sym, site: &Site) {
        // Only `alarms` holds a call to the attributes of its callee.
        let symbol = if self.is_proving() { self.linked.symbols.get(&key) } else { None };
        let has_attribute = |kind: &str| symbol.is_some_and(|symbol| symbol.has_attribute(kind));
        let Some(function) = self.linked.callable(key).map(|found| found.node).filter(|found| site.suits(found)) else {
            self.call_unknown(&key, self.linked.doubt(key).unwrap_or("is defined with other types"), site);
            if symbol.is_some_and(never_returns) {
                self.block();
            }
            return;
        };
        if let Some(symbol) = symbol {
            self.check_arguments(symbol, site);
        }
        let declared = site.args.iter().take(params_of(function).count()).map(|&(value, _)| value);
        let mut args: Vec<Expr> = declared.map(Value::term).collect();
        if self.is_proving()
            && let Some(object) = site.object
        {
            args.push(object.term());
        }
        let call = Command::Call { result: site.result, callee: key, args };
        let after = self.point();
        // The compiler leaves out an idle call of such a function, even one that would never end.
        let is_pure = has_attribute("PureAttr") || has_attribute("ConstAttr");
        if is_pure && !site.is_used {
            self.alternatively(|this| this.jump(after));
            self.emit(call);
            self.arrive(after);
        } else {
            self.emit(call);
        }
        if symbol.is_some_and(never_returns) {
            self.check(Expr::bool(false), Kind::Attribute);
        }
        if let Some(result) = site.result
            && has_attribute("ReturnsNonNullAttr")
        {
            self.check(truth(Value::of(result)), Kind::Attribute);
        }
    }

    fn check_arguments(&mut self, callee: &Symbol, site: &Site) {
        for (position, &(value, ty)) in site.args.iter().enumerate() {
            let is_marked = |&declaration: &Found| self.is_marked_non_null(declaration, position);
            if matches!(ty.shape, Shape::Pointer(_)) && callee.declarations.iter().any(is_marked) {
                self.check(truth(value), Kind::Attribute);
            }
        }
    }

    /// Only the source tells which parameters the `nonnull` of a function lists. Behind a macro, it counts for all.
    fn is_marked_non_null(&self, Found { unit, node: function }: Found, position: usize) -> bool {
        for attribute in function.attributes().filter(|attribute| attribute.is("NonNullAttr")) {
            let text = self.linked.units[unit].texts.between(attribute.range.begin, attribute.range.end);
            let Some(rest) = text.trim_start_matches('_').strip_prefix("nonnull") else { return true };
            let Some((_, numbers)) = rest.split_once('(') else { return true };
            let may_be_it = |number: &str| number.trim().parse::<usize>().map_or(true, |number| number == position + 1);
            if numbers.trim_end_matches(')').split(',').any(may_be_it) {
                return true;
            }
        }
        params_of(function).nth(position).is_some_and(|param| param.has_attribute("NonNullAttr"))
    }

    /// `doubt` is the rest of a sentence that starts with "which".
    fn call_unknown(&mut self, name: &str, doubt: &str, site: &Site) {
        if !self.is_proving() {
            let args: Vec<Expr> = site.args.iter().map(|&(value, _)| value.term()).collect();
            return self.intrinsic(CalleeKind::Unknown(name).key(), site.result, &args);
        }
        let any = self.unmodelled_value(&format!("a call of `{name}`, which {doubt}"), site.ty);
        if let Some(result) = site.result {
            self.emit(Command::Assign(result, any.term()));
        }
    }

    fn call_through(&mut self, pointer: Expr, site: &Site) {
        if !self.is_proving() {
            // A pointer to a function is a number, which a contract could not speak of.
            return self.call_unknown("a function behind a pointer", "may be any", site);
        }
        let (pointer, after) = (self.saved(pointer), self.point());
        self.check(pointer.differs_from(Expr::int(0)), Kind::Null);
        for (number, &key) in (1..).zip(&self.linked.pointed_to) {
            let [chosen, other] = self.points();
            self.fork(pointer.equals(Expr::int(number)), chosen, other);
            self.at = chosen;
            self.call_function(key, site);
            self.jump(after);
            self.at = other;
        }
        self.call_unknown("a function behind a pointer", "may be any", site);
        self.arrive(after);
    }

    /// The calls that mean something of their own.
    fn directive(&mut self, call: &'a Node) -> Option<Value> {
        let (name, args) = (call.callee_name(), call.inner.get(1..).unwrap_or_default());
        match (name, args) {
            _ if self.fails(call) => self.check(Expr::bool(false), Kind::Assert),
            ("__ASTREE_wait_for_clock", []) if self.is_proving() => self.intrinsic(Builtin::Tick.key(), None, &[]),
            ("__ASTREE_wait_for_clock", []) => {}
            ("__ASTREE_log_vars", _) if self.is_proving() => self.log(call),
            ("__ASTREE_log_vars", _) => {
                for arg in args.iter().filter(|arg| arg.has_effect()) {
                    self.discard(arg);
                }
            }
            _ if self.calls_its_own(call) => return None,
            ("__ASTREE_assert" | "__VERIFIER_assert" | "assert", [condition]) => self.require(condition),
            ("__ASTREE_known_fact" | "__VERIFIER_assume" | "assume", [condition]) => {
                let [holds, never] = self.points();
                self.branch(condition, holds, never);
                self.body.edge(never, self.exit, Command::Assume(Expr::bool(false)));
                self.at = holds;
            }
            ("exit" | "_Exit", [status]) => {
                self.discard(status);
                self.block();
            }
            ("__builtin_expect", [given, expected]) => {
                let value = self.value_before(given, &args[1..]);
                self.value(expected);
                return Some(value);
            }
            (_, []) if name.starts_with("__VERIFIER_nondet_") => {}
            (_, [_, _, _])
                if !self.is_proving()
                    && let Some(blocks) = known::blocks_of(name) =>
            {
                self.move_block(name, args, blocks)
            }
            _ => return self.mathematical(name, call),
        }
        Some(self.any_value(&call.ty))
    }

    fn log(&mut self, call: &'a Node) {
        let mut shown = Vec::new();
        for arg in call.inner.iter().skip(1) {
            listed(arg, &mut shown);
        }
        for node in shown {
            let is_place =
                node.is("ArraySubscriptExpr") || node.named().is_some_and(|named| named.kind.ends_with("VarDecl"));
            let value = if is_place { self.read(node) } else { self.value(node) };
            self.intrinsic(Builtin::Log(&spelling(node)).key(), None, &[value.term()]);
        }
    }
}

/// The function that a call runs.
enum Target {
    Named(Sym),
    /// The one that this pointer leads to.
    Behind(Expr),
}

/// What a call passes, and where its result goes.
struct Site<'a> {
    args: Vec<(Value, &'a Type)>,
    result: Option<Expr>,
    object: Option<Value>,
    ty: &'a Type,
    is_used: bool,
}

impl Site<'_> {
    /// Whether the function is defined with the types that the call gives and takes.
    fn suits(&self, function: &Node) -> bool {
        let passes = |from: &Type, to: &Type| from.is_like(to) && !from.loses_volatile_as(to);
        let gives = matches!(&function.ty.shape, Shape::Function(result) if passes(result, self.ty));
        let mut args = self.args.iter();
        let takes = params_of(function).all(|param| args.next().is_some_and(|(_, ty)| passes(ty, &param.ty)));
        gives && takes && (args.next().is_none() || is_variadic(function))
    }
}

fn never_returns(function: &Symbol) -> bool {
    let says_so = |declaration: &Node| {
        is_typed_noreturn(declaration) || declaration.attributes().any(|attribute| attribute.kind.contains("NoReturn"))
    };
    function.declarations.iter().any(|found| says_so(found.node))
}
