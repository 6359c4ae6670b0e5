//! Arithmetic. Sums are kept in a normal form, using only the ring laws, which hold under wrap-around too.

use smallvec::SmallVec;

use super::{Expr, HUGE, Op, Ty};

/// Unbounded constants and coefficients stay below this; a larger result is left unevaluated.
pub(super) const LARGEST: i128 = 1 << 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Ushr,
}

pub struct Quotient {
    pub dividend: Expr,
    pub divisor: i128,
    /// Otherwise it rounds toward zero.
    pub rounds_down: bool,
}

/// A sum of terms with coefficients, in exact arithmetic.
#[derive(Clone, Default, PartialEq, Eq, Debug)]
pub struct Linear {
    /// Sorted by digest, with no zero coefficient.
    pub terms: SmallVec<[(Expr, i128); 4]>,
    pub constant: i128,
}

impl Linear {
    /// The term as a sum. `exact` says which sums may be opened, because they do not wrap or it does not matter.
    pub fn of(term: Expr, exact: &mut impl FnMut(Expr) -> bool) -> Option<Linear> {
        let mut linear = Linear::default();
        linear.add(term, 1, exact)?;
        Some(linear)
    }

    pub fn difference(left: Expr, right: Expr, exact: &mut impl FnMut(Expr) -> bool) -> Option<Linear> {
        let mut linear = Linear::of(left, exact)?;
        linear.add(right, -1, exact)?;
        Some(linear)
    }

    /// What a sum would be if it did not wrap.
    pub fn unwrapped(sum: Expr) -> Linear {
        Linear::of(sum, &mut |inner| inner == sum).unwrap_or_default()
    }

    pub fn add(&mut self, term: Expr, factor: i128, exact: &mut impl FnMut(Expr) -> bool) -> Option<()> {
        match term.view() {
            (Op::Int(value), _) => self.constant = self.constant.checked_add(value.checked_mul(factor)?)?,
            (Op::Scale(by), &[inner]) => self.add(inner, by.checked_mul(factor)?, exact)?,
            (Op::Sum(constant), operands) if exact(term) => {
                self.constant = self.constant.checked_add(constant.checked_mul(factor)?)?;
                for &operand in operands {
                    self.add(operand, factor, exact)?;
                }
            }
            _ => self.add_term(term, factor)?,
        }
        Some(())
    }

    pub fn add_term(&mut self, term: Expr, factor: i128) -> Option<()> {
        let found = self.unknowns().position(|known| known == term);
        if let Some(at) = found {
            let (_, coefficient) = &mut self.terms[at];
            *coefficient = coefficient.checked_add(factor)?;
            if *coefficient == 0 {
                self.terms.remove(at);
            }
        } else if factor != 0 {
            let at = self.terms.partition_point(|(known, _)| known.digest() < term.digest());
            self.terms.insert(at, (term, factor));
        }
        Some(())
    }

    /// The terms without their coefficients.
    pub fn unknowns(&self) -> impl Iterator<Item = Expr> {
        self.terms.iter().map(|&(term, _)| term)
    }

    pub fn coefficients(&self) -> impl Iterator<Item = i128> {
        self.terms.iter().map(|&(_, factor)| factor)
    }

    /// Whether the first coefficient is positive. Of a sum and its negation, that picks one.
    pub fn leads_positively(&self) -> bool {
        self.coefficients().next().is_some_and(i128::is_positive)
    }

    pub fn coefficient(&self, term: Expr) -> i128 {
        self.terms.iter().find(|&&(known, _)| known == term).map_or(0, |&(_, factor)| factor)
    }

    pub fn negated(&self) -> Linear {
        let terms = self.terms.iter().map(|&(term, factor)| (term, factor.saturating_neg())).collect();
        Linear { terms, constant: self.constant.saturating_neg() }
    }

    pub fn plus(&self, constant: i128) -> Linear {
        Linear { terms: self.terms.clone(), constant: self.constant.saturating_add(constant) }
    }

    pub fn is_small(&self) -> bool {
        self.coefficients().chain([self.constant]).all(|n| n.unsigned_abs() < LARGEST as u128)
    }

    /// The greatest common divisor of the coefficients.
    pub fn divisor(&self) -> i128 {
        let gcd = |mut a: i128, mut b: i128| {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a
        };
        self.coefficients().fold(0, |so_far, factor| if so_far == 1 { 1 } else { gcd(factor.abs(), so_far) })
    }

    pub fn range(&self) -> (i128, i128) {
        let add = |total: Option<i128>, bound: i128, factor: i128| {
            if bound.abs() < HUGE { total?.checked_add(bound.checked_mul(factor)?) } else { None }
        };
        let (mut low, mut high) = (Some(self.constant), Some(self.constant));
        for &(term, factor) in &self.terms {
            let (least, most) = term.range();
            let (least, most) = if factor > 0 { (least, most) } else { (most, least) };
            (low, high) = (add(low, least, factor), add(high, most, factor));
        }
        let finite = |bound: &i128| bound.unsigned_abs() < LARGEST as u128;
        (low.filter(finite).unwrap_or(-HUGE), high.filter(finite).unwrap_or(HUGE))
    }

    /// The sum as a term, wrapped into the type.
    pub fn to_expr(&self, ty: Ty) -> Expr {
        let scaled = |&(term, factor): &(Expr, i128)| match ty.wrap(factor) {
            0 => None,
            1 => Some(term),
            factor => Some(Expr::raw(Op::Scale(factor), ty, &[term])),
        };
        let operands: SmallVec<[Expr; 4]> = self.terms.iter().filter_map(scaled).collect();
        match (&operands[..], ty.wrap(self.constant)) {
            ([], constant) => Expr::int(constant),
            (&[only], 0) if !matches!(only.op(), Op::Scale(_)) => only.convert(ty),
            (_, constant) => Expr::raw(Op::Sum(constant), ty, &operands),
        }
    }
}

impl Expr {
    pub fn arith(op: Arith, ty: Ty, left: Expr, right: Expr) -> Expr {
        let simpler = match (left.as_float(), right.as_float()) {
            _ if !ty.is_float() => simplify_integers(op, ty, left, right),
            (Some(a), Some(b)) => fold_floats(op, a, b).map(|value| Expr::float(value, ty)),
            _ => None,
        };
        simpler.unwrap_or_else(|| Expr::raw(Op::Arith(op), ty, &[left, right]))
    }

    pub(super) fn sum(ty: Ty, constant: i128, parts: impl IntoIterator<Item = (Expr, i128)>) -> Option<Expr> {
        let mut linear = Linear { constant, ..Linear::default() };
        for (part, factor) in parts {
            linear.add(part, factor, &mut |sum| sum.ty() == ty)?;
        }
        (ty.wraps() || linear.is_small()).then(|| linear.to_expr(ty))
    }

    /// The term as a division by a positive constant.
    pub fn as_quotient(self) -> Option<Quotient> {
        let (Op::Arith(op), &[dividend, by]) = self.view() else { return None };
        let by = by.as_int()?;
        let is_natural = || dividend.least() >= 0;
        let divisor = match op {
            Arith::Div if (1..1 << 62).contains(&by) => by,
            Arith::Shr | Arith::Ushr if op == Arith::Shr || is_natural() => 1 << shift_count(by, self.ty())?,
            _ => return None,
        };
        Some(Quotient { dividend, divisor, rounds_down: op != Arith::Div || is_natural() })
    }

    /// This plus a constant, in the given arithmetic.
    pub fn offset(self, by: i128, ty: Ty) -> Expr {
        Expr::arith(Arith::Add, ty, self, Expr::int(by))
    }

    pub fn negate(self, ty: Ty) -> Expr {
        match self.as_float() {
            Some(value) => Expr::float(-value, ty),
            None if ty.is_float() => Expr::raw(Op::Negate, ty, &[self]),
            None => Expr::arith(Arith::Sub, ty, Expr::int(0), self),
        }
    }

    /// A numeric cast. An integer wraps, and a float is cut to the nearest integer of the type toward zero.
    pub fn convert(self, ty: Ty) -> Expr {
        match self.op() {
            Op::Int(value) if ty == Ty::F32 => Expr::float(f64::from(value as f32), ty),
            Op::Int(value) if ty == Ty::F64 => Expr::float(value as f64, ty),
            Op::Int(value) => Expr::int(ty.wrap(value)),
            Op::Float(bits) if ty.is_float() => Expr::float(f64::from_bits(bits), ty),
            Op::Float(bits) if ty == Ty::I64 => Expr::int((f64::from_bits(bits) as i64).into()),
            Op::Float(bits) if ty.wraps() => Expr::int(ty.wrap((f64::from_bits(bits) as i32).into())),
            _ if self.ty() == ty => self,
            // A `long` keeps its cast even where the value fits, since its text would compute in another width without it.
            _ if ty.is_integer() && self.ty().is_integer() && self.ty() != Ty::I64 && ty.holds(self.range()) => self,
            _ if ty == Ty::Int && self.ty().is_integer() => self,
            _ => Expr::raw(Op::Convert, ty, &[self]),
        }
    }

    /// Whether this sum equals its exact value in every state.
    pub fn never_wraps(self) -> bool {
        !self.ty().wraps() || self.ty().holds(Linear::unwrapped(self).range())
    }

    /// The lower bound of `range`.
    pub fn least(self) -> i128 {
        let (least, _) = self.range();
        least
    }

    /// Bounds that an integer term has in every state.
    pub fn range(self) -> (i128, i128) {
        let whole @ (_, greatest) = self.ty().range();
        let narrower = match self.view() {
            (Op::Int(value), _) => (value, value),
            (Op::Length, _) => (0, greatest),
            (Op::Read(member), _) if member.non_negative => self.ordinals().unwrap_or((0, greatest)),
            (Op::Sum(_), _) => Linear::unwrapped(self).range(),
            (Op::Convert, &[inner]) if inner.ty().is_integer() => inner.range(),
            (Op::Ite, &[_, one, other]) => {
                let ((low, high), (other_low, other_high)) = (one.range(), other.range());
                (low.min(other_low), high.max(other_high))
            }
            (Op::Arith(op), &[left, right]) => operation_range(op, self.ty(), left.range(), right).unwrap_or(whole),
            _ => whole,
        };
        if self.ty().holds(narrower) { narrower } else { whole }
    }
}

fn operation_range(op: Arith, ty: Ty, (low, high): (i128, i128), right: Expr) -> Option<(i128, i128)> {
    let by = right.as_int()?;
    let keep_infinite = |bound: i128, value: i128| if bound.abs() >= HUGE { bound } else { value };
    match op {
        Arith::And if by >= 0 => Some((0, by)),
        Arith::Rem if by != 0 => Some((if low >= 0 { 0 } else { 1 - by.abs() }, by.abs() - 1)),
        Arith::Div if by > 0 => Some((keep_infinite(low, low / by), keep_infinite(high, high / by))),
        Arith::And if low >= 0 => Some((0, high)),
        Arith::Shr | Arith::Ushr if op == Arith::Shr || low >= 0 => {
            Some((low >> shift_count(by, ty)?, high >> shift_count(by, ty)?))
        }
        Arith::Ushr if shift_count(by, ty)? > 0 => Some((0, all_bits(ty) >> shift_count(by, ty)?)),
        _ => None,
    }
}

fn shift_count(by: i128, ty: Ty) -> Option<u32> {
    let mask = if ty == Ty::I64 { 63 } else { 31 };
    ty.wraps().then_some(by as u32 & mask)
}

/// The greatest unsigned number that is as wide as the signed type.
fn all_bits(ty: Ty) -> i128 {
    let (_, greatest) = ty.range();
    2 * greatest + 1
}

fn simplify_integers(op: Arith, ty: Ty, left: Expr, right: Expr) -> Option<Expr> {
    match (op, left.as_int(), right.as_int()) {
        (Arith::Add, ..) => Expr::sum(ty, 0, [(left, 1), (right, 1)]),
        (Arith::Sub, ..) => Expr::sum(ty, 0, [(left, 1), (right, -1)]),
        (Arith::Mul, Some(factor), _) => Expr::sum(ty, 0, [(right, factor)]),
        (Arith::Mul, _, Some(factor)) => Expr::sum(ty, 0, [(left, factor)]),
        (_, Some(a), Some(b)) => fold_integers(op, ty, a, b).map(|value| Expr::int(ty.wrap(value))),
        (Arith::And | Arith::Or | Arith::Xor, Some(_), None) => Some(Expr::arith(op, ty, right, left)),
        (Arith::Div, _, Some(1)) | (Arith::And, _, Some(-1)) => Some(left),
        // An `int` need not be widened for this.
        (Arith::Div | Arith::Rem, _, Some(by @ 2..))
            if ty == Ty::I64 && left.ty().promoted() == Ty::I32 && Ty::I32.holds((by, by)) =>
        {
            Some(Expr::arith(op, Ty::I32, left, right))
        }
        (Arith::Or | Arith::Xor | Arith::Shl | Arith::Shr | Arith::Ushr, _, Some(0)) => Some(left),
        // A longer shift is more likely to move bits than to scale a count, and reads better as it is.
        (Arith::Shl, _, Some(by @ 1..=4)) if ty.wraps() => Expr::sum(ty, 0, [(left, 1 << by)]),
        (Arith::Div | Arith::Rem, Some(0), None) if ty.wraps() => Some(left),
        (Arith::And, _, Some(0)) | (Arith::Rem, _, Some(1)) => Some(Expr::int(0)),
        (Arith::And, _, Some(1)) if matches!(left.range(), (0.., ..=1)) => Some(left),
        (Arith::And | Arith::Or, ..) if left == right => Some(left),
        _ => None,
    }
}

pub fn fold_integers(op: Arith, ty: Ty, a: i128, b: i128) -> Option<i128> {
    match op {
        Arith::Div => a.checked_div(b),
        Arith::Rem => a.checked_rem(b),
        Arith::And => Some(a & b),
        Arith::Or => Some(a | b),
        Arith::Xor => Some(a ^ b),
        Arith::Shl => Some(a << shift_count(b, ty)?),
        Arith::Shr => Some(a >> shift_count(b, ty)?),
        Arith::Ushr => Some((a & all_bits(ty)) >> shift_count(b, ty)?),
        Arith::Add | Arith::Sub | Arith::Mul => None,
    }
}

/// Done in `f64`, which rounds to the same `f32` as the operation in `f32` would.
pub fn fold_floats(op: Arith, a: f64, b: f64) -> Option<f64> {
    match op {
        Arith::Add => Some(a + b),
        Arith::Sub => Some(a - b),
        Arith::Mul => Some(a * b),
        Arith::Div => Some(a / b),
        Arith::Rem => Some(a % b),
        _ => None,
    }
}
