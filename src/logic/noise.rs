//! The small tests from which the rules tell which clauses are noise.

use super::bounds::Bound;
use super::inequalities::{System, sides};
use super::prover::Context;
use crate::cache::Cache;
use crate::expr::literal::signed;
use crate::expr::{Expr, Linear, MemberKind, Op, RECEIVER, has};
use crate::settings;

/// Whether what is written to its fields makes the clause hold.
pub fn follows_from_writes(clause: Expr) -> bool {
    /// Each method of a class asks about the same few fields.
    static ANSWERS: Cache<(Expr, usize), bool> = Cache::new();
    let follows = || Context::of(clause.invariants()).proves(clause);
    clause.has(has::INVARIANT) && ANSWERS.get((clause, settings::current().identity()), follows)
}

/// The field that the clause asks not to be null, if a constructor or a subclass is in charge of it.
pub fn field_asked_for(clause: Expr) -> Option<Expr> {
    let last = clause.disjuncts().last();
    for literal in clause.disjuncts() {
        // Before the last place, a test of a field that may well be null is a path condition.
        if let Some(field) = set_field(literal)
            && (is_vetted(field) || Some(literal) == last)
        {
            return Some(field);
        }
    }
    None
}

/// Whether one of the clauses reads a field, the length or an element of the reference.
pub fn is_read_through(reference: Expr, clauses: &[Expr]) -> bool {
    let reads_it = |term: Expr| {
        matches!(term.op(), Op::Read(_) | Op::Length | Op::Index) && term.args().first() == Some(&reference)
    };
    clauses.iter().any(|clause| clause.contains(has::READ, &reads_it))
}

/// Whether its last alternative bounds a number that only the receiver's class writes.
pub fn bounds_own_number(clause: Expr) -> bool {
    clause.disjuncts().last().is_some_and(|last| is_about_own_vetted_state(last) || is_own_count(last))
}

/// `at + 1 < a.length` among `at < a.length` and `at + 2 < a.length`.
pub fn is_middle_bound(clause: Expr, all: &[Expr]) -> bool {
    let Some(middle) = Bound::of(clause) else { return false };
    let slacks: Vec<i128> = all.iter().filter_map(|&other| middle.slack(&Bound::of(other)?)).collect();
    slacks.iter().any(|&slack| slack > 0) && slacks.iter().any(|&slack| slack < 0)
}

/// `at + 1 < a.length` beside `at + 3 < a.length`.
pub fn is_weaker_bound(clause: Expr, others: &[Expr]) -> bool {
    let Some(of_clause) = Bound::of(clause) else { return false };
    let alike = others.iter().filter(|other| other.names() == clause.names()).filter_map(|&other| Bound::of(other));
    alike.filter_map(|other| of_clause.slack(&other)).any(|slack| slack > 0)
}

/// Most clauses are `x != null` or `n >= 0`, and the prover has already held them against the others.
pub fn is_plainly_breakable(clause: Expr, others: &[Expr]) -> bool {
    let is_quantified_alike = |other: &Expr| other.has(has::QUANTIFIER) && other.names() & clause.names() != 0;
    let is_tiny = clause.size() <= 4 && !clause.has(has::READ) && clause.op() != Op::FloatEq;
    clause.is_false() || (is_tiny || tests_one_field(clause)) && !others.iter().any(is_quantified_alike)
}

/// `this.next != null`, or `!this.closed`.
fn tests_one_field(literal: Expr) -> bool {
    let (atom, _) = signed(literal);
    let tested = match atom.view() {
        (Op::Eq, &[reference, null]) if null.op() == Op::Null => reference,
        _ => atom,
    };
    let (Op::Read(member), &[object]) = tested.view() else { return false };
    member.kind == MemberKind::Field && matches!(object.op(), Op::Input(_))
}

/// `CONSTANT != null`.
pub fn is_set_constant(literal: Expr) -> bool {
    let tests = |constant: Expr| constant.ty().is_reference() && literal == constant.not_null();
    literal.op() == Op::Not && literal.find(&is_final_static).is_some_and(tests)
}

fn is_vetted(term: Expr) -> bool {
    matches!(term.op(), Op::Read(member) if member.vetted)
}

/// The field, if the literal says that one is not null which a constructor or a subclass is in charge of.
fn set_field(literal: Expr) -> Option<Expr> {
    let (Op::Not, &[test]) = literal.view() else { return None };
    let &field = test.args().first()?;
    let is_sealed_in = matches!(field.op(), Op::Read(member) if member.vetted || member.fixed && member.overridable);
    (is_sealed_in && field.ty().is_reference() && literal == field.not_null()).then_some(field)
}

/// `this.size() >= 0`, for a field that callers can read and not write.
fn is_own_count(literal: Expr) -> bool {
    let is_shown = |term: Expr| match term.view() {
        (Op::Read(member), &[object]) => member.getter.is_some() && object.is_this(),
        _ => false,
    };
    literal.find(&is_shown).is_some_and(|field| field.ty().is_integer() && literal == Expr::int(0).at_most(field))
}

/// Whether the literal compares numbers that are all in the receiver's vetted fields.
fn is_about_own_vetted_state(literal: Expr) -> bool {
    fn is_own(term: Expr) -> bool {
        match term.op() {
            Op::Input(name) => &*name == RECEIVER,
            Op::Read(_) | Op::Index | Op::Opaque(_) if !is_vetted(term) => false,
            _ => term.args().iter().all(|&arg| is_own(arg)),
        }
    }
    sides(literal).is_some() && literal.has(has::READ) && is_own(literal)
}

/// `Duration.ZERO.getNano()` has one value, which the analysis does not know.
pub fn reads_state_of_constant(clause: Expr) -> bool {
    let is_state = |term: Expr| match term.view() {
        (Op::Read(member), &[object]) => member.fixed && member.kind == MemberKind::Field && is_final_static(object),
        _ => false,
    };
    clause.contains(has::READ, &is_state)
}

fn is_final_static(term: Expr) -> bool {
    matches!(term.view(), (Op::Read(member), []) if member.fixed)
}

/// No caller can see its value, or give it one.
pub fn reads_private_constant(clause: Expr) -> bool {
    clause.contains(has::HIDDEN, &|part| is_final_static(part) && !part.is_constant())
}

/// Whether an alternative asks something of a constant string that could not be decided, as whether it is a pattern.
pub fn judges_constant(clause: Expr) -> bool {
    let is_judged = |term: Expr| match term.view() {
        (Op::Read(member), [text, ..]) => member.is_static && matches!(text.op(), Op::Text(_)),
        _ => false,
    };
    clause.contains(has::READ, &is_judged)
}

/// Whether it applies a function that only the models know to something other than an argument of the call.
pub fn judges_own_state(clause: Expr) -> bool {
    let is_own = |term: &Expr| term.has(has::READ | has::FRESH) || term.is_this();
    let is_judged = |term: Expr| {
        matches!(term.op(), Op::Read(member) if member.hidden && member.is_static)
            && term.args().first().is_some_and(is_own)
    };
    clause.contains(has::HIDDEN, &is_judged)
}

/// One like `a.length + 1 >= 0`.
pub fn only_sizes_overflow(clause: Expr) -> bool {
    let on_sizes = |literal: &Expr| {
        let ideal = sides(*literal).and_then(|(left, right)| Linear::difference(left, right, &mut |_| true));
        ideal.is_some_and(|ideal| ideal.terms.iter().all(|(term, _)| term.is_size()))
    };
    clause.has(has::WRAPPING_SUM)
        && clause.has(has::READ)
        && System::refutes_ideally(clause.disjuncts().filter(on_sizes).map(Expr::negated))
}

pub fn follows_from_models(clause: Expr, tests: &[Expr]) -> bool {
    let related = || tests.iter().copied().filter(|test| test.names() & clause.names() != 0);
    clause.disjuncts().any(|literal| sides(literal).is_some())
        && related().chain([clause]).any(|condition| condition.has(has::ENSURED))
        && Context::of(related()).proves(clause)
}
