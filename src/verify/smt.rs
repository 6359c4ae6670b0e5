//! Terms in SMT-LIB.
//!
//! A reference is an integer, with 0 for null, and each field and each kind of element is an array over references.
//! An array that is a value has several components: the lengths at each depth, then the elements.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::expr::{Arith, Expr, Linear, MemberKind, Op, Real, Sym, Ty, hash_of};
use crate::prose::listed;

pub type Value = Vec<String>;

/// What each variable and each part of the heap is called at one place on a path.
#[derive(Clone, Default)]
pub struct Names {
    pub variables: BTreeMap<String, Variable>,
    /// By the name of the part.
    pub heap: BTreeMap<String, Cells>,
    /// Counts the writes so far, which an observer may depend on.
    pub epoch: usize,
}

#[derive(Clone)]
pub struct Variable {
    pub term: Expr,
    pub value: Value,
}

/// The array that stands for a part of the heap at one place.
#[derive(Clone)]
pub struct Cells {
    pub sort: String,
    pub symbol: String,
}

/// A field, or the elements of one type.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct HeapPart {
    pub name: String,
    pub sort: String,
}

impl Names {
    pub fn bind(&mut self, term: Expr, value: Value) {
        self.variables.insert(variable_key(term), Variable { term, value });
    }
}

#[derive(Default)]
pub struct Script {
    pub text: String,
    symbols: usize,
    functions: Vec<String>,
    /// Some term was replaced by an arbitrary value, so a model may not be a run.
    pub approximate: bool,
}

pub fn apply(function: &str, args: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    format!("({function} {})", listed(args, " "))
}

pub fn all(parts: impl IntoIterator<Item = String>) -> String {
    apply("and true", parts)
}

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

/// SMT-LIB allows no leading zero.
fn decimal(digits: &str) -> String {
    let trimmed = digits.trim_start_matches('0');
    if trimmed.starts_with('.') { format!("0{trimmed}") } else { trimmed.to_owned() }
}

/// The components of a value that nothing has constrained, where an array's length is not negative.
fn well_formed(mut value: Value, ty: Ty) -> Value {
    if matches!(ty, Ty::Seq(_)) {
        value[0] = format!("(natural {})", value[0]);
    }
    value
}

/// The sorts of a value's components.
pub fn sorts(ty: Ty) -> Vec<String> {
    match ty {
        Ty::Bool => vec!["Bool".to_owned()],
        _ if ty.is_real() => vec!["Real".to_owned()],
        Ty::Seq(element) => {
            let mut components = vec!["Int".to_owned()];
            components.extend(sorts(*element).iter().map(|sort| format!("(Array Int {sort})")));
            components
        }
        _ => vec!["Int".to_owned()],
    }
}

/// The part of the heap that a read or a store uses.
pub fn heap_part(place: Expr) -> Option<HeapPart> {
    let cell = sorts(place.ty()).pop()?;
    match place.view() {
        (Op::Read(member), [_]) if member.kind == MemberKind::Field && !member.owner.is_value() => {
            Some(HeapPart { name: format!("field {}", member.key), sort: format!("(Array Int {cell})") })
        }
        (Op::Index, [array, _]) if array.ty().is_reference() => Some(HeapPart {
            name: format!("elements {}", place.ty().erased()),
            sort: format!("(Array Int (Array Int {cell}))"),
        }),
        _ => None,
    }
}

pub fn variable_key(variable: Expr) -> String {
    match variable.op() {
        Op::Input(_) => format!("entry {variable}"),
        Op::Read(global) => format!("global {}", global.key),
        _ => variable.to_string(),
    }
}

/// Whether `Names` has it among the variables.
pub fn is_variable(term: Expr) -> bool {
    matches!(term.op(), Op::Var(_) | Op::Input(_)) || term.is_global()
}

fn symbol_text(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '_' }).collect()
}

impl Script {
    pub fn new() -> Script {
        let text = "(set-logic ALL)
(define-fun quotient ((a Int) (b Int)) Int (ite (>= a 0) (div a b) (- (div (- a) b))))
(define-fun remainder ((a Int) (b Int)) Int (ite (>= a 0) (mod a b) (- (mod (- a) b))))
(define-fun natural ((a Int)) Int (ite (>= a 0) a 0))
(declare-fun length_of (Int) Int)
";
        Script { text: text.to_owned(), ..Script::default() }
    }

    pub fn assert(&mut self, formula: &str) {
        let _ = writeln!(self.text, "(assert {formula})");
    }

    fn symbol(&mut self, name: &str) -> String {
        self.symbols += 1;
        format!("v{}_{}", self.symbols, symbol_text(name))
    }

    pub fn declare(&mut self, name: &str, sort: &str) -> String {
        let symbol = self.symbol(name);
        let _ = writeln!(self.text, "(declare-const {symbol} {sort})");
        symbol
    }

    pub fn define(&mut self, name: &str, sort: &str, value: &str) -> String {
        let symbol = self.symbol(name);
        let _ = writeln!(self.text, "(define-fun {symbol} () {sort} {value})");
        symbol
    }

    pub fn define_value(&mut self, name: &str, ty: Ty, value: &Value) -> Value {
        value.iter().zip(sorts(ty)).map(|(part, sort)| self.define(name, &sort, part)).collect()
    }

    /// A new, arbitrary value.
    pub fn arbitrary(&mut self, name: &str, ty: Ty) -> Value {
        let value: Value = sorts(ty).iter().map(|sort| self.declare(name, sort)).collect();
        if ty.wraps() {
            let (least, greatest) = ty.range();
            self.assert(&apply("<=", [number(least), value[0].clone(), number(greatest)]));
        }
        if matches!(ty, Ty::Seq(_)) {
            self.assert(&format!("(>= {} 0)", value[0]));
        }
        value
    }

    pub fn formula(&mut self, term: Expr, names: &Names) -> String {
        self.value(term, names).swap_remove(0)
    }

    pub fn value(&mut self, term: Expr, names: &Names) -> Value {
        if let Some(quantified) = term.quantified() {
            let mut parts = Vec::new();
            for part in quantified.in_range().into_iter().chain([quantified.body]) {
                parts.push(self.formula(part, names));
            }
            let (quantifier, connective) =
                if quantified.universal { ("forall", "=> true") } else { ("exists", "and true") };
            let variable = self.formula(quantified.variable, names);
            return vec![format!("({quantifier} (({variable} Int)) {})", apply(connective, parts))];
        }
        let args: Vec<Value> = term.args().iter().map(|&arg| self.value(arg, names)).collect();
        let firsts = || args.iter().map(|arg| &arg[0]);
        let is_seq = term.args().first().is_some_and(|first| matches!(first.ty(), Ty::Seq(_)));
        let single = match term.op() {
            _ if is_variable(term)
                && let Some(known) = names.variables.get(&variable_key(term)) =>
            {
                return known.value.clone();
            }
            _ if let Some(real) = term.as_real() => match real {
                Real::Literal(digits) => decimal(digits),
                Real::Arith(sign, ..) => apply(sign, firsts()),
                Real::AtMost(..) => apply("<=", firsts()),
                Real::OfInteger(_) => apply("to_real", firsts()),
            },
            Op::Bool(value) => value.to_string(),
            Op::Int(value) => number(value),
            Op::Null => "0".to_owned(),
            Op::Bound(binder) => format!("k{binder}"),
            Op::Sum(constant) => wrapped(apply(&format!("+ {}", number(constant)), firsts()), term),
            Op::Scale(factor) => format!("(* {} {})", number(factor), args[0][0]),
            Op::Arith(op)
                if let Some(function) = function_of(op)
                    && term.ty().is_integer() =>
            {
                wrapped(apply(function, firsts()), term)
            }
            Op::Convert if term.ty().is_integer() && term.args()[0].ty().is_integer() => {
                wrapped(args[0][0].clone(), term)
            }
            Op::Le => apply("<=", firsts()),
            Op::Eq => all(args[0].iter().zip(&args[1]).map(|(one, other)| format!("(= {one} {other})"))),
            Op::Not => apply("not", firsts()),
            Op::And => apply("and", firsts()),
            Op::Or => apply("or", firsts()),
            Op::Ite => {
                return args[1]
                    .iter()
                    .zip(&args[2])
                    .map(|(one, other)| format!("(ite {} {one} {other})", args[0][0]))
                    .collect();
            }
            Op::Length if is_seq => args[0][0].clone(),
            Op::Length => format!("(natural (length_of {}))", args[0][0]),
            Op::Index if is_seq => {
                let element = args[0][1..].iter().map(|part| format!("(select {part} {})", args[1][0]));
                return well_formed(element.collect(), term.ty());
            }
            Op::Update => {
                let stored = args[0][1..]
                    .iter()
                    .zip(&args[2])
                    .map(|(part, value)| format!("(store {part} {} {value})", args[1][0]));
                return [args[0][0].clone()].into_iter().chain(stored).collect();
            }
            _ if let Some(part) = heap_part(term)
                && let Some(cells) = names.heap.get(&part.name) =>
            {
                firsts().fold(cells.symbol.clone(), |array, index| format!("(select {array} {index})"))
            }
            op => return well_formed(self.uninterpreted(term, op, &args, names.epoch), term.ty()),
        };
        vec![single]
    }

    /// Any function will do, as long as it is the same one wherever the term must have the same value.
    fn uninterpreted(&mut self, term: Expr, op: Op, args: &[Value], epoch: usize) -> Value {
        let (name, changes) = match op {
            Op::Read(member) => (member.key, member.is_mutable(term.args())),
            Op::Opaque(_) | Op::Var(_) | Op::Input(_) => (Sym::new("unknown"), true),
            _ => (Sym::new("operation"), false),
        };
        self.approximate |= !matches!(op, Op::Read(_));
        let arg_sorts: Vec<Vec<String>> = term.args().iter().map(|arg| sorts(arg.ty())).collect();
        let identity = hash_of(&(op, term.ty(), &arg_sorts, changes.then_some(epoch)));
        let mut components = Vec::new();
        for (at, sort) in sorts(term.ty()).into_iter().enumerate() {
            let function = format!("f{identity:x}_{at}_{}", symbol_text(&name));
            if !self.functions.contains(&function) {
                let _ = writeln!(self.text, "(declare-fun {function} ({}) {sort})", arg_sorts.concat().join(" "));
                self.functions.push(function.clone());
            }
            components.push(if args.is_empty() { function } else { apply(&function, args.iter().flatten()) });
        }
        components
    }
}

fn function_of(op: Arith) -> Option<&'static str> {
    match op {
        Arith::Add => Some("+"),
        Arith::Sub => Some("-"),
        Arith::Mul => Some("*"),
        Arith::Div => Some("quotient"),
        Arith::Rem => Some("remainder"),
        _ => None,
    }
}

fn wrapped(exact: String, term: Expr) -> String {
    let (low, high) = term.ty().range();
    let fits =
        !term.ty().wraps() || matches!(term.op(), Op::Sum(_)) && term.ty().holds(Linear::unwrapped(term).range());
    if fits { exact } else { format!("(+ {0} (mod (- {exact} {0}) {1}))", number(low), high - low + 1) }
}
