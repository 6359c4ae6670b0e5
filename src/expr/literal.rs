//! What two literals say about each other. This is the reasoning that is cheap enough for every step of an analysis.

use smallvec::SmallVec;

use crate::expr::{Expr, HUGE, Op};

pub type Literals = SmallVec<[Expr; 6]>;

/// The atom of a literal, and whether it is asserted rather than denied.
pub fn signed(literal: Expr) -> (Expr, bool) {
    if let (Op::Not, &[atom]) = literal.view() { (atom, false) } else { (literal, true) }
}

/// The literal without its negation, if it has one.
pub fn atom_of(literal: Expr) -> Expr {
    Signed::of(literal).atom
}

#[derive(Clone, Copy)]
struct Signed {
    atom: Expr,
    holds: bool,
}

impl Signed {
    fn of(literal: Expr) -> Signed {
        let (atom, holds) = signed(literal);
        Signed { atom, holds }
    }

    /// The negation of the literal, which costs no new term.
    fn denying(literal: Expr) -> Signed {
        let (atom, holds) = signed(literal);
        Signed { atom, holds: !holds }
    }
}

/// One bit, the same for any two literals of which one can imply the other.
pub fn subject(literal: Expr) -> u64 {
    1 << (literal.subject() >> 26)
}

/// `left - right` lies in `low..=high`, or outside it.
#[derive(Clone, Copy)]
struct Span {
    left: Expr,
    right: Option<Expr>,
    low: i128,
    high: i128,
    outside: bool,
}

impl Span {
    fn of(Signed { atom, holds }: Signed) -> Option<Span> {
        let (op @ (Op::Le | Op::Eq), &[left, right]) = atom.view() else { return None };
        if !left.ty().is_integer() {
            return None;
        }
        let (high, right) = right.as_int().map_or((0, Some(right)), |value| (value, None));
        let span = Span { left, right, low: if op == Op::Eq { high } else { -HUGE }, high, outside: false };
        let span = match right {
            Some(right) if right.digest() < left.digest() => {
                Span { left: right, right: Some(left), low: -span.high, high: -span.low, outside: false }
            }
            _ => span,
        };
        Some(if holds { span } else { span.complement() })
    }

    fn complement(self) -> Span {
        match (self.low, self.high) {
            (low, high) if low == -HUGE => Span { low: high + 1, high: HUGE, ..self },
            (low, HUGE) => Span { low: -HUGE, high: low - 1, ..self },
            _ => Span { outside: !self.outside, ..self },
        }
    }

    fn is_within(self, other: Span) -> bool {
        match (self.outside, other.outside) {
            (false, false) => other.low <= self.low && self.high <= other.high,
            (false, true) => self.high < other.low || other.high < self.low,
            (true, true) => self.low <= other.low && other.high <= self.high,
            (true, false) => false,
        }
    }

    /// The literal that says both, if there is one.
    fn meet(self, other: Span) -> Option<Expr> {
        let (low, high) = match (self.outside, other.outside) {
            (false, false) => (self.low.max(other.low), self.high.min(other.high)),
            (false, true) if other.low == self.low => (self.low + 1, self.high),
            (false, true) if other.low == self.high => (self.low, self.high - 1),
            (true, false) => return other.meet(self),
            _ => return None,
        };
        let left = self.left;
        match (self.right, low, high) {
            (None, ..) if low == high => Some(left.equals(Expr::int(low))),
            (None, ..) if low == -HUGE => Some(left.at_most(Expr::int(high))),
            (None, _, HUGE) => Some(Expr::int(low).at_most(left)),
            (Some(right), 0, 0) => Some(left.equals(right)),
            (Some(right), 1, HUGE) => Some(right.less_than(left)),
            (Some(right), _, -1) if low == -HUGE => Some(left.less_than(right)),
            _ => None,
        }
    }
}

fn comparable_spans(one: Signed, other: Signed) -> Option<(Span, Span)> {
    if one.atom.subject() != other.atom.subject() {
        return None;
    }
    let (one, other) = (Span::of(one)?, Span::of(other)?);
    (one.left == other.left && one.right == other.right).then_some((one, other))
}

#[inline]
pub fn implies(known: Expr, goal: Expr) -> bool {
    known.subject() == goal.subject() && entails(Signed::of(known), Signed::of(goal))
}

#[inline]
pub fn contradict(one: Expr, other: Expr) -> bool {
    one.subject() == other.subject() && entails(Signed::of(one), Signed::denying(other))
}

/// Whether one of the two always holds.
#[inline]
pub fn cover(one: Expr, other: Expr) -> bool {
    one.subject() == other.subject() && entails(Signed::denying(one), Signed::of(other))
}

fn entails(known: Signed, goal: Signed) -> bool {
    if known.atom == goal.atom {
        return known.holds == goal.holds;
    }
    if let Some((known, goal)) = comparable_spans(known, goal) {
        return known.is_within(goal);
    }
    match (known.holds, goal.holds) {
        (true, _) => asserted_entails(known.atom, goal),
        (false, false) => asserted_entails(goal.atom, Signed { holds: true, ..known }),
        (false, true) => dual_quantifiers(known.atom, goal.atom),
    }
}

fn asserted_entails(known: Expr, Signed { atom: goal, holds }: Signed) -> bool {
    match (known.view(), goal.view()) {
        ((Op::InstanceOf(sub) | Op::HasClass(sub), object), (Op::InstanceOf(class), same)) if object == same => {
            if holds { sub.is_subtype_of(class) } else { sub.excludes(class) }
        }
        ((Op::HasClass(one), object), (Op::HasClass(other), same)) => {
            !holds && object == same && !one.is_same_class(other)
        }
        ((Op::Eq, &[same, constant]), (Op::InstanceOf(class), &[object])) if holds => {
            object == same && constant.is_constant() && constant.instance_of(class).is_true()
        }
        ((Op::InstanceOf(_) | Op::HasClass(_), &[object]), (Op::Eq, &[same, null]))
        | ((Op::Eq, &[same, null]), (Op::InstanceOf(_) | Op::HasClass(_), &[object])) => {
            !holds && object == same && null.op() == Op::Null
        }
        ((Op::Eq, &[term, one]), (Op::Eq, &[same, other])) => {
            !holds && term == same && one.is_constant() && other.is_constant() && one.equals(other).is_false()
        }
        ((Op::FloatLt | Op::FloatLe | Op::FloatEq, _), (Op::FloatLt | Op::FloatLe | Op::FloatEq, _)) => {
            floats_entail(known, goal, holds)
        }
        ((Op::ForAll(_), _), (Op::Exists(_), _)) | ((Op::Exists(_), _), (Op::ForAll(_), _)) => {
            !holds && dual_quantifiers(known, goal)
        }
        _ => false,
    }
}

fn dual_quantifiers(one: Expr, other: Expr) -> bool {
    matches!((one.op(), other.op()), (Op::ForAll(_), Op::Exists(_)) | (Op::Exists(_), Op::ForAll(_)))
        && one.args()[1..] == other.args()[1..]
        && one.negated() == other
}

/// The term lies in `low..=high`.
struct FloatSpan {
    term: Expr,
    low: f64,
    high: f64,
}

impl FloatSpan {
    fn of(comparison: Expr) -> Option<FloatSpan> {
        let (op, &[left, right]) = comparison.view() else { return None };
        let (term, low, high) = match (op, left.as_float(), right.as_float()) {
            (Op::FloatEq, _, Some(value)) => (left, value, value),
            (Op::FloatLt, _, Some(value)) => (left, f64::NEG_INFINITY, value.next_down()),
            (Op::FloatLe, _, Some(value)) => (left, f64::NEG_INFINITY, value),
            (Op::FloatLt, Some(value), _) => (right, value.next_up(), f64::INFINITY),
            (Op::FloatLe, Some(value), _) => (right, value, f64::INFINITY),
            _ => return None,
        };
        Some(FloatSpan { term, low, high })
    }
}

/// A float comparison that holds rules out NaN, and bounds its operands.
fn floats_entail(known: Expr, goal: Expr, holds: bool) -> bool {
    let (&[a, b], &[c, d]) = (known.args(), goal.args()) else { return false };
    if goal.op() == Op::FloatEq && c == d {
        return holds && (a == c || b == c);
    }
    let finite = [a, b, c, d].iter().all(|side| side.as_float().is_none_or(f64::is_finite));
    match (FloatSpan::of(known), FloatSpan::of(goal)) {
        (Some(known), Some(goal)) if finite && known.term == goal.term => {
            if holds {
                goal.low <= known.low && known.high <= goal.high
            } else {
                known.high < goal.low || goal.high < known.low
            }
        }
        _ => {
            known.op() == Op::FloatLt
                && if holds { goal.op() == Op::FloatLe && (a, b) == (c, d) } else { (a, b) == (d, c) }
        }
    }
}

/// The one literal that says what these two do, if there is one.
fn meet(one: Signed, other: Signed) -> Option<Expr> {
    match comparable_spans(one, other) {
        Some((one, other)) => one.meet(other),
        None => ordered_number(one, other).or_else(|| ordered_number(other, one)),
    }
}

/// `x > 0.0` from `!(x <= 0.0)` and `x == x`.
fn ordered_number(comparison: Signed, test: Signed) -> Option<Expr> {
    let (op @ (Op::FloatLt | Op::FloatLe), &[left, right]) = comparison.atom.view() else { return None };
    let (Op::FloatEq, &[value, same]) = test.atom.view() else { return None };
    if comparison.holds || !test.holds || value != same || left != value && right != value {
        return None;
    }
    let is_ordered = |side: Expr| side == value || side.as_float().is_some_and(|constant| !constant.is_nan());
    if !is_ordered(left) || !is_ordered(right) {
        return None;
    }
    Some(if op == Op::FloatLt { right.at_most(left) } else { right.less_than(left) })
}

fn is_unrelated(parts: &[Expr], new: Expr) -> bool {
    !new.is_true() && !new.is_false() && parts.iter().all(|part| part.subject() != new.subject())
}

/// Adds a conjunct to a list, keeping it free of redundancy. False if the conjunction is now false.
pub fn conjoin(parts: &mut Literals, new: Expr) -> bool {
    if is_unrelated(parts, new) {
        parts.push(new);
        return true;
    }
    if new.is_false() || parts.iter().any(|&part| contradict(part, new)) {
        return false;
    }
    if new.is_true() || parts.iter().any(|&part| implies(part, new)) {
        return true;
    }
    parts.retain(|part| !implies(new, *part));
    for at in 0..parts.len() {
        if let Some(both) = meet(Signed::of(parts[at]), Signed::of(new)) {
            parts.remove(at);
            return both.conjuncts().all(|part| conjoin(parts, part));
        }
    }
    parts.push(new);
    true
}

/// Adds a disjunct to a list, keeping it free of redundancy. False if the disjunction is now true.
pub fn disjoin(parts: &mut Literals, new: Expr) -> bool {
    if is_unrelated(parts, new) {
        parts.push(new);
        return true;
    }
    if new.is_true() || parts.iter().any(|&part| cover(part, new)) {
        return false;
    }
    if new.is_false() || parts.iter().any(|&part| implies(new, part)) {
        return true;
    }
    parts.retain(|part| !implies(*part, new));
    for at in 0..parts.len() {
        if let Some(neither) = meet(Signed::denying(parts[at]), Signed::denying(new)) {
            parts.remove(at);
            return neither.negated().disjuncts().all(|part| disjoin(parts, part));
        }
    }
    parts.push(new);
    true
}

/// Decides the literals of a condition that one of the known literals decides alone.
pub fn simplify_cheaply(condition: Expr, known: &[Expr]) -> Expr {
    match condition.op() {
        Op::And | Op::Or => condition.map_args(|part| simplify_cheaply(part, known)),
        _ if !known.iter().any(|fact| fact.subject() == condition.subject()) => condition,
        _ if known.iter().any(|&fact| implies(fact, condition)) => Expr::bool(true),
        _ if known.iter().any(|&fact| contradict(fact, condition)) => Expr::bool(false),
        _ => condition,
    }
}
