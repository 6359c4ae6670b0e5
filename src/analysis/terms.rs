//! Functions on terms, conditions and origins.

use crate::analysis::value::types::*;
use crate::expr::{Op, Sym, Ty, has};
use crate::facts::Kind;
use crate::logic::prover::Context;

/// Builds a condition from operands of one kind, or gives `true`, which demands nothing.
fn when(fits: bool, build: impl FnOnce() -> Expr) -> Expr {
    if fits { build() } else { Expr::bool(true) }
}

fn are(test: fn(Ty) -> bool, terms: [&Expr; 2]) -> bool {
    terms.iter().all(|term| test(term.ty()))
}

fn is_bool(ty: Ty) -> bool {
    ty == Ty::Bool
}

functions! {
    /// The condition `true` or `false`.
    fn truth(value: bool) -> Expr { Expr::bool(*value) }

    /// An integer constant.
    fn number(value: i64) -> Expr { Expr::int((*value).into()) }

    /// The negation of a condition.
    fn not(b: Expr) -> Expr { when(is_bool(b.ty()), || b.negated()) }

    /// The conjunction of two conditions.
    fn and(a: Expr, b: Expr) -> Expr { when(are(is_bool, [a, b]), || a.and(*b)) }

    /// The disjunction of two conditions.
    fn or(a: Expr, b: Expr) -> Expr { when(are(is_bool, [a, b]), || a.or(*b)) }

    /// `a <= b` for integers, and `true` for anything else.
    fn at_most(a: Expr, b: Expr) -> Expr { when(are(Ty::is_integer, [a, b]), || a.at_most(*b)) }

    /// `a == b` for two integers or two references, and `true` for anything else.
    fn equals(a: Expr, b: Expr) -> Expr {
        when(are(Ty::is_integer, [a, b]) || are(Ty::is_reference, [a, b]), || a.equals(*b))
    }

    /// `x != null` for a reference, and `true` for anything else.
    fn not_null(x: Expr) -> Expr { when(x.ty().is_reference(), || x.not_null()) }

    /// The parts of a conjunction.
    fn conjuncts(b: Expr) -> Vec<Expr> { b.conjuncts().collect() }

    /// Whether the first condition surely implies the second.
    fn implies(a: Expr, b: Expr) -> bool { are(is_bool, [a, b]) && Context::of([*a]).proves(*b) }

    /// The term with `value` in place of `x`, if their types agree.
    fn replace(term: Expr, x: Expr, value: Expr) -> Expr {
        let agree = are(Ty::is_integer, [x, value]) || x.ty().erased() == value.ty().erased();
        if agree { term.replace(*x, *value) } else { *term }
    }

    /// Whether `part` occurs in the term.
    fn mentions(term: Expr, part: Expr) -> bool { term.mentions(*part) }

    /// Whether a variable or a new object occurs in the term.
    fn has_locals(term: Expr) -> bool { term.has(has::LOCAL) }

    /// Whether it is the condition `false`.
    fn is_false(b: Expr) -> bool { b.is_false() }

    /// Whether it is the constant `null`.
    fn is_null(term: Expr) -> bool { term.op() == Op::Null }

    /// Whether it is a reference.
    fn is_reference(term: Expr) -> bool { term.ty().is_reference() }

    /// Whether it is a condition.
    fn is_condition(term: Expr) -> bool { is_bool(term.ty()) }

    /// Whether it is a float.
    fn is_float(term: Expr) -> bool { term.ty().is_float() }

    /// Whether it is an integer.
    fn is_integer(term: Expr) -> bool { term.ty().is_integer() }

    /// Whether it is a parameter's value on entry.
    fn is_input(term: Expr) -> bool { matches!(term.op(), Op::Input(_)) }

    /// The number of nodes in the term.
    fn size(term: Expr) -> i64 { term.size().into() }

    /// The term as text.
    fn text(term: Expr) -> Name { Sym::new(&term.to_string()).as_str() }

    /// The variables and inputs that occur in the term.
    fn variables(term: Expr) -> Vec<Expr> {
        let mut found = Vec::new();
        term.visit(&mut |part| {
            if part.name().is_some() {
                found.push(part);
            }
        });
        found
    }

    /// The empty set of conditions.
    fn no_conditions() -> Conditions { Conditions::empty() }

    /// The set of one condition.
    fn condition_set(b: Expr) -> Conditions { Conditions::one(*b) }

    /// The empty set of names.
    fn no_names() -> Names { Names::empty() }

    /// The set of one name.
    fn name_set(name: Name) -> Names { Names::one(name) }

    /// Whether the assertion is known to throw an exception of the class with this name.
    fn throws(o: Origin, class: Name) -> bool {
        o.exception.is_some_and(|thrown| thrown.is_subtype_of(Ty::named(class)))
    }

    /// An origin at the point, of the kind with this name, or else `assert`.
    fn origin_at(p: Point, kind: Name) -> Origin { Origin::at(*p, Kind::from_name(kind).unwrap_or(Kind::Assert)) }

    /// The name of the origin's kind.
    fn kind_of(o: Origin) -> Name { o.kind.name() }

    /// Whether the language asserts it, and not the programmer.
    fn is_implicit(o: Origin) -> bool { o.kind.is_implicit() }

    /// Whether it is a clause of a callee.
    fn is_inherited(o: Origin) -> bool { o.callee.is_some() }

    /// `segments` for a clause that speaks for a whole loop, else `backward`.
    fn analysis_of(o: Origin) -> Name { if o.whole_loop { "segments" } else { "backward" } }
}
