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
        let position = self.linked.pointed_to.iter().position(|&pointed| pointed == key).filter(|_| self.is_proving());
        let symbol = self.linked.symbols.get(&key);
        match position {
            Some(_) if let Some(doubt) = symbol.and_then(|symbol| symbol.doubt.as_ref()) => {
                self.unmodelled_value(&format!("the address of `{key}`, which {doubt}"), &node.ty)
            }
            Some(position) if symbol.is_some_and(|symbol| symbol.is_weak && !symbol.is_defined()) => {
                let exists = truth(self.any_value(&node.ty));
                Value::Number(Expr::ite(exists, Expr::int(position as i128 + 1), Expr::int(0)))
            }
            Some(position) => Value::Number(Expr::int(position as i128 + 1)),
            None => self.any_value(&node.ty),
        }
    }

    pub(super) fn call(&mut self, node: &'a Node, is_used: bool) -> Value {
        if let Some(value) = self.directive(node) {
            return value;
        }
        let (callee, given) = (node.child(0), node.inner.get(1..).unwrap_or_default());
        let direct = self.linked.callee_key(self.unit, node);
        let pointer = direct.is_none().then(|| self.value_before(callee, given).term());
        let args: Vec<(Value, &Type)> =
            (1..).zip(given).map(|(next, arg)| (self.value_before(arg, &given[next..]), &arg.ty)).collect();
        let object = match node.ty.is_aggregate().then(|| self.new_object("", &node.ty, Life::FullExpression)) {
            Some(Place::At(object)) => Some(Value::Pointer(object)),
            _ => None,
        };
        let result =
            (!matches!(node.ty.shape, Shape::Void | Shape::Record(_))).then(|| self.temporary(node.ty.in_facts()));
        let site = Site { args, result, object, ty: &node.ty, is_used };
        match (direct, pointer) {
            (Some(key), _) => self.call_function(key, &site),
            (None, pointer) => self.call_through(pointer.unwrap_or(Expr::int(0)), &site),
        }
        if self.is_proving() && direct.is_none() && is_typed_noreturn(callee) {
            self.check(Expr::bool(false), Kind::Attribute);
        }
        if let Some(result) = result.filter(|_| is_used && self.is_proving()) {
            self.check(Primitive::IsSet.call(&[result], Ty::Bool), Kind::Uninitialised);
        }
        object.or(result.map(Value::of)).unwrap_or(Value::Nothing)
    }

    fn call_function(&mut self, key: Sym, site: &Site) {
        let symbol = self.linked.symbols.get(&key).filter(|_| self.is_proving());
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
        let args = declared.chain(site.object.filter(|_| self.is_proving())).map(Value::term).collect();
        let (call, after) = (Command::Call { result: site.result, callee: key, args }, self.point());
        // The compiler leaves out an idle call of such a function, even one that would never end.
        let is_pure = symbol.is_some_and(|it| it.has_attribute("PureAttr") || it.has_attribute("ConstAttr"));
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
        if let Some(result) = site.result.filter(|_| symbol.is_some_and(|it| it.has_attribute("ReturnsNonNullAttr"))) {
            self.check(truth(Value::of(result)), Kind::Attribute);
        }
    }

    /// Only the source tells which parameters the `nonnull` of a function lists. Behind a macro, it counts for all.
    fn check_arguments(&mut self, callee: &Symbol, site: &Site) {
        for (position, &(value, ty)) in site.args.iter().enumerate() {
            let is_marked = |Found { unit, node: function }: Found| {
                let lists_it = |attribute: &Node| {
                    let text = self.linked.units[unit].texts.between(attribute.range.begin, attribute.range.end);
                    let list =
                        text.trim_start_matches('_').strip_prefix("nonnull").and_then(|rest| rest.split_once('('));
                    let is_it =
                        |number: &str| number.trim().parse::<usize>().map_or(true, |number| number == position + 1);
                    list.is_none_or(|(_, numbers)| numbers.trim_end_matches(')').split(',').any(is_it))
                };
                let param = params_of(function).nth(position);
                function.attributes().filter(|attribute| attribute.is("NonNullAttr")).any(lists_it)
                    || param.is_some_and(|param| param.has_attribute("NonNullAttr"))
            };
            if matches!(ty.shape, Shape::Pointer(_)) && callee.declarations.iter().any(|&found| is_marked(found)) {
                self.check(truth(value), Kind::Attribute);
            }
        }
    }

    /// `doubt` is the rest of a sentence that starts with "which".
    fn call_unknown(&mut self, name: &str, doubt: &str, site: &Site) {
        if !self.is_proving() {
            let args: Vec<Expr> = site.args.iter().map(|&(value, _)| value.term()).collect();
            return self.intrinsic(CalleeKind::Unknown(name).key(), site.result, &args);
        }
        let any = self.unmodelled_value(&format!("a call of `{name}`, which {doubt}"), site.ty);
        site.result.into_iter().for_each(|result| self.emit(Command::Assign(result, any.term())));
    }

    fn call_through(&mut self, pointer: Expr, site: &Site) {
        if !self.is_proving() {
            // A pointer to a function is a number, which a contract could not speak of.
            return self.call_unknown("a function behind a pointer", "may be any", site);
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
            ("__ASTREE_log_vars", _) => args.iter().filter(|arg| arg.has_effect()).for_each(|arg| self.discard(arg)),
            _ if self.calls_its_own(call) => return None,
            ("__ASTREE_assert" | "__VERIFIER_assert" | "assert", [condition]) => self.require(condition),
            ("__ASTREE_known_fact" | "__VERIFIER_assume" | "assume", [condition]) => {
                let [holds, never] = [(); 2].map(|()| self.point());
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
        call.inner.iter().skip(1).for_each(|arg| listed(arg, &mut shown));
        for node in shown {
            let is_place =
                node.is("ArraySubscriptExpr") || node.named().is_some_and(|named| named.kind.ends_with("VarDecl"));
            let value = if is_place { self.read(node) } else { self.value(node) };
            self.intrinsic(Builtin::Log(&spelling(node)).key(), None, &[value.term()]);
        }
    }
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
