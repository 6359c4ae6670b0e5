//! Functions that take commands and terms apart.

use crate::analysis::value::types::*;
use crate::expr::{Arith, MemberKind, Op, Sym};
use crate::facts::Command;
use crate::facts::summary;

/// The terms that the command evaluates. The variable that it assigns is none of them.
fn evaluated(command: &Command) -> Vec<Expr> {
    command.terms().split_off(usize::from(command.assigned().is_some()))
}

fn distinct_parts(terms: &[Expr], is_wanted: fn(Expr) -> bool) -> Vec<Expr> {
    let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    for term in terms {
        term.visit(&mut |part| {
            if is_wanted(part) && seen.insert(part) {
                found.push(part);
            }
        });
    }
    found
}

fn spelling(op: Op) -> Name {
    match op {
        Op::Bool(_) | Op::Int(_) | Op::Float(_) | Op::Null | Op::Text(_) | Op::ClassOf(_) => "constant",
        Op::Input(_) | Op::Var(_) | Op::Bound(_) => "variable",
        Op::Fresh(_) => "new",
        Op::Opaque(_) | Op::Unknown => "opaque",
        Op::Sum(_) | Op::Arith(Arith::Add) => "+",
        Op::Negate | Op::Arith(Arith::Sub) => "-",
        Op::Scale(_) | Op::Arith(Arith::Mul) => "*",
        Op::Arith(Arith::Div) => "/",
        Op::Arith(Arith::Rem) => "%",
        Op::Arith(Arith::And) => "&",
        Op::Arith(Arith::Or) => "|",
        Op::Arith(Arith::Xor) => "^",
        Op::Arith(Arith::Shl) => "<<",
        Op::Arith(Arith::Shr) => ">>",
        Op::Arith(Arith::Ushr) => ">>>",
        Op::Convert => "cast",
        Op::Le | Op::FloatLe => "<=",
        Op::FloatLt => "<",
        Op::Eq | Op::FloatEq => "==",
        Op::InstanceOf(_) | Op::HasClass(_) => "instanceof",
        Op::Not => "!",
        Op::And => "&&",
        Op::Or => "||",
        Op::Ite => "?:",
        Op::Length => "length",
        Op::Index => "[]",
        Op::Update => "update",
        Op::Read(_) => ".",
        Op::ForAll(_) => "ForAll",
        Op::Exists(_) => "Exists",
    }
}

/// Sums and multiples keep their constant in the operator. To a reader it is an operand.
fn operands_of(term: Expr) -> Vec<Expr> {
    let constant = match term.op() {
        Op::Sum(constant) | Op::Scale(constant) if constant != 0 => Some(Expr::int(constant)),
        _ => None,
    };
    term.args().iter().copied().chain(constant).collect()
}

/// A cast lets null through, and `instanceof` does not.
fn type_test(condition: Expr) -> Option<(Expr, Name)> {
    match (condition.op(), condition.args()) {
        (Op::InstanceOf(ty), &[tested]) => Some((tested, Sym::new(&ty.to_string()).as_str())),
        (Op::Or, &[one, other]) => [(one, other), (other, one)].into_iter().find_map(|(null_test, test)| {
            let (tested, ty) = type_test(test)?;
            let has_null = null_test.args().iter().any(|side| side.op() == Op::Null);
            (null_test.op() == Op::Eq && has_null && null_test.args().contains(&tested)).then_some((tested, ty))
        }),
        _ => None,
    }
}

functions! {
    /// `skip`, `assume`, `assign`, `store`, `havoc`, `new` or `call`.
    fn command_kind(c: Cmd) -> Name {
        match c.get() {
            Command::Skip => "skip",
            Command::Assume(_) => "assume",
            Command::Assign(..) => "assign",
            Command::Store(..) => "store",
            Command::Havoc(_) | Command::Clobber(_) => "havoc",
            Command::New(..) | Command::Copy(..) => "new",
            Command::Call { .. } => "call",
        }
    }

    /// The variables and parameters that the command reads.
    fn reads(c: Cmd) -> Vec<Expr> { distinct_parts(&evaluated(c), |part| part.name().is_some()) }

    /// The variable, the field or the element that the command writes. What a callee writes is in its summary.
    fn written(c: Cmd) -> Option<Expr> {
        if let Command::Store(place, _) = *c.get() { Some(place) } else { c.assigned() }
    }

    /// Whether the command gives the variable a new value.
    fn assigns(c: Cmd, x: Expr) -> bool { c.assigned() == Some(*x) }

    /// The place and its new value, if the command assigns or stores a term.
    fn copied(c: Cmd) -> Option<(Expr, Expr)> {
        if let Command::Assign(place, value) | Command::Store(place, value) = *c.get() { Some((place, value)) } else { None }
    }

    /// The variable and the type, if the command makes an object or an array.
    fn allocated(c: Cmd) -> Option<(Expr, Name)> {
        let (variable, ty) = match *c.get() {
            Command::New(variable, ty, _) => (variable, ty),
            Command::Copy(variable, _) => (variable, variable.ty()),
            _ => return None,
        };
        Some((variable, Sym::new(&ty.to_string()).as_str()))
    }

    /// The arguments of a call by position. A receiver comes first.
    fn arguments(c: Cmd) -> Vec<(i64, Expr)> {
        if let Command::Call { args, .. } = c.get() { (0..).zip(args.iter().copied()).collect() } else { Vec::new() }
    }

    /// Every term in the command, with all of its parts.
    fn terms_of(c: Cmd) -> Vec<Expr> { distinct_parts(&c.terms(), |_| true) }

    /// The term and all of its parts.
    fn subterms(term: Expr) -> Vec<Expr> { distinct_parts(&[*term], |_| true) }

    /// Such as `+`, `<=`, `[]`, `.`, `variable` or `constant`. Terms are simplified, so `a < b` is `!` of `b <= a`.
    fn operator(term: Expr) -> Name { spelling(term.op()) }

    /// The operator's operands by position.
    fn operands(term: Expr) -> Vec<(i64, Expr)> { (0..).zip(operands_of(*term)).collect() }

    /// The name, if the term is a variable or a parameter.
    fn variable_name(term: Expr) -> Option<Name> { term.name().map(Sym::as_str) }

    /// Whether it is the variable that holds the procedure's result.
    fn is_result(term: Expr) -> bool { summary::is_result(*term) }

    /// The key of the field or the observer, if the term reads one.
    fn member_read(term: Expr) -> Option<Name> {
        if let Op::Read(member) = term.op() { Some(member.key.as_str()) } else { None }
    }

    /// Whether the term reads a field, and not an observer.
    fn is_field(term: Expr) -> bool { matches!(term.op(), Op::Read(member) if member.kind == MemberKind::Field) }

    /// The reference and the type, if the condition says that the reference is null or has that type.
    fn tested_type(b: Expr) -> Option<(Expr, Name)> { type_test(*b) }

    /// The value, if the term is an integer constant.
    fn integer_value(term: Expr) -> Option<i64> { term.as_int().and_then(|value| value.try_into().ok()) }

    /// The term's type.
    fn type_of(term: Expr) -> Name { Sym::new(&term.ty().to_string()).as_str() }
}
