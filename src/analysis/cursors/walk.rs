//! A loop whose cursor walks a range, and what such a loop demands as a whole.

use std::fmt;

use crate::analysis::backward::pairs::{Check, Pairs};
use crate::analysis::cursors::changes::Changes;
use crate::analysis::lattices::{Keyed, Set};
use crate::expr::literal::{self, atom_of, signed};
use crate::expr::{Arith, Expr, Linear, Op, Quantified, Ty, has};
use crate::facts::Origin;
use crate::logic::inequalities::sides;
use crate::logic::prover::Context;
use crate::settings;

/// Larger distances from the cursor are not followed, which keeps them clear of wrap-around.
const FARTHEST: i128 = 1 << 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Walk {
    pub cursor: Expr,
    /// 1 or -1.
    pub step: i64,
    /// How many steps it takes on each turn.
    pub stride: i64,
    /// The first value at which the test fails.
    pub stop: Expr,
    /// The test that keeps the loop going.
    pub stays: Expr,
}

/// A variable that moves with the cursor, by `stride` a turn.
#[derive(Clone, Copy, PartialEq)]
pub struct Follower {
    pub variable: Expr,
    pub stride: i64,
}

pub type Followers = Set<Follower>;

impl Keyed for Follower {
    fn key(&self) -> (u64, u64) {
        (self.variable.digest(), 0)
    }
}

/// The constant `c` such that the term is `variable + c`.
pub fn distance(term: Expr, variable: Expr) -> Option<i64> {
    match term.view() {
        _ if term == variable => Some(0),
        (Op::Sum(offset), &[only]) if only == variable && term.ty() == variable.ty() && offset.abs() <= FARTHEST => {
            Some(offset as i64)
        }
        _ => None,
    }
}

impl Walk {
    /// The walk of a loop that goes on while the test holds, if the test bounds the cursor in its direction.
    pub fn of(stays: Expr, cursor: Expr, step: i64) -> Option<Walk> {
        let (atom, holds) = signed(stays);
        if step.abs() != 1 {
            return None;
        }
        let (left, right) = sides(stays)?;
        let ty = cursor.ty();
        let (bound, cursor_is_left) = match ty {
            Ty::Int => solve(left, right, cursor)?,
            _ if left == cursor => (right, true),
            _ if right == cursor => (left, false),
            // `i + c < n`, where `n - c` cannot wrap.
            _ => {
                let ahead = distance(right, cursor)?;
                if ahead <= 0 || step < 0 || atom.op() != Op::Le || left.least() < 0 {
                    return None;
                }
                (left.offset(-i128::from(ahead), ty), false)
            }
        };
        let stop = match (atom.op(), holds) {
            (Op::Eq, false) => bound,
            (Op::Le, true) if cursor_is_left == (step > 0) => bound.offset(step.into(), ty),
            (Op::Le, false) if cursor_is_left != (step > 0) => bound,
            _ => return None,
        };
        (ty.holds(bound.range()) && !bound.mentions(cursor)).then_some(Walk { cursor, step, stride: 1, stop, stays })
    }

    /// A cursor that skips values may skip the one that a test for equality waits for.
    pub fn strided(stays: Expr, cursor: Expr, by: i64) -> Option<Walk> {
        if by.abs() <= 1 || atom_of(stays).op() != Op::Le {
            return None;
        }
        Some(Walk { stride: by.abs(), ..Walk::of(stays, cursor, by.signum())? })
    }

    /// That the cursor may pass over the index. Equal remainders show that it does not, and cannot overflow.
    fn skips(&self, index: Expr) -> Expr {
        let remainder = |value| Expr::arith(Arith::Rem, self.cursor.ty(), value, Expr::int(self.stride.into()));
        if self.stride == 1 { Expr::bool(false) } else { remainder(index).differs_from(remainder(self.cursor)) }
    }

    /// The indexes still to come, the upper bound excluded.
    fn range(&self) -> (Expr, Expr) {
        let ty = self.cursor.ty();
        if self.step > 0 { (self.cursor, self.stop) } else { (self.stop.offset(1, ty), self.cursor.offset(1, ty)) }
    }

    fn index(&self) -> Expr {
        Expr::var("$index", self.cursor.ty())
    }

    /// The value of the cursor or a follower when the cursor has come to `index`.
    fn value_at(&self, index: Expr, variable: Expr, followers: &Followers) -> Option<Expr> {
        if variable == self.cursor {
            return Some(index);
        }
        let ty = variable.ty();
        let follower = followers.items().iter().find(|follower| follower.variable == variable && self.stride == 1)?;
        let moved = Expr::arith(Arith::Sub, ty, index, self.cursor);
        let scaled = Expr::arith(Arith::Mul, ty, Expr::int((follower.stride * self.step).into()), moved);
        (ty.holds(self.cursor.range())).then(|| Expr::arith(Arith::Add, ty, variable, scaled))
    }

    /// What the head demands on every turn, as a demand on the first, of a run that goes all the way.
    pub fn for_all(&self, each: &Pairs, changes: &Changes, followers: &Followers) -> Pairs {
        if each.items().is_empty() {
            return Pairs::default();
        }
        let index = self.index();
        let ahead = |read: Expr, trail: i64| {
            let (Op::Index, &[_, at]) = read.view() else { return false };
            distance(at, index).is_some_and(|from_cursor| (from_cursor - trail) * self.step >= 0)
        };
        let at_index = changes.pre_image(|variable| self.value_at(index, variable, followers), ahead);
        let moving = each.map(changes.affected(), at_index);
        let mut checks = Vec::new();
        for pair in moving.items().iter().filter(|pair| pair.literals.iter().any(|part| part.mentions(index))) {
            let condition = self.without_wrapping_stop(self.at_every_index(&pair.literals));
            if settings::current().quantifier_depth.admits(depth(condition)) {
                checks.push(Check { condition, origin: Origin { whole_loop: true, ..pair.origin } });
            }
        }
        let quantified = Pairs::of(checks);
        if self.enters_if_not_empty() { quantified } else { quantified.guarded(self.stays) }
    }

    /// That a clause about `index()` holds at each index that the cursor comes to.
    fn at_every_index(&self, clause: &[Expr]) -> Expr {
        let (index, (low, high)) = (self.index(), self.range());
        let stays = self.stays.replace(self.cursor, index);
        let body = Expr::any(clause.iter().copied().filter(|&part| !literal::contradict(part, stays)));
        let body = self.skips(index).or(body);
        let all = Quantified { universal: true, variable: index, range: Some((low, high)), body }.bind();
        if reads_at(body, index) || self.stride > 1 && body.has(has::READ) {
            return all;
        }
        // A range that no array bounds would take too long to check, and says little: its far end stands for it.
        let last = self.stop.offset((-self.step).into(), index.ty());
        high.at_most(low).or(body.replace(index, last))
    }

    /// The range of `k <= n` reads as empty where `n + 1` wraps. But then no run goes all the way, so that is no excuse.
    fn without_wrapping_stop(&self, demand: Expr) -> Expr {
        let (low, high) = self.range();
        let is_empty = high.at_most(low);
        if atom_of(self.stays).op() != Op::Le || !is_empty.has(has::WRAPPING_SUM) {
            return demand;
        }
        let clause = |clause: Expr| {
            Expr::any(clause.disjuncts().map(|part| if part == is_empty { self.stays.negated() } else { part }))
        };
        Expr::all(demand.conjuncts().map(clause))
    }

    fn enters_if_not_empty(&self) -> bool {
        let (low, high) = self.range();
        Context::of([low.less_than(high)]).proves(self.stays)
    }

    /// What the test's way out demands, as a demand on the first turn, of a run that goes all the way.
    pub fn at_the_end(&self, after: &Pairs, changes: &Changes, followers: &Followers) -> Pairs {
        let at_stop = |variable| if self.stride == 1 { self.value_at(self.stop, variable, followers) } else { None };
        let at_stop = changes.pre_image(at_stop, |_, _| false);
        let before_stop =
            if self.step > 0 { self.cursor.less_than(self.stop) } else { self.stop.less_than(self.cursor) };
        after.map(changes.affected(), at_stop).guarded(before_stop.and(self.stays))
    }

    /// What the first turn needs for some turn to leave by an edge that needs `after`, having passed the `tests`.
    pub fn exists(&self, after: &Pairs, tests: &[Expr], changes: &Changes, origin: Origin) -> Pairs {
        // Only the loop's own test shows that the cursor is still in its range, and a long stride may wrap past it.
        if !tests.contains(&self.stays) || self.stride > 1 {
            return Pairs::default();
        }
        let on_cursor = tests.iter().filter(|&&test| test != self.stays && test.mentions(self.cursor));
        let conditions = Pairs::of(on_cursor.map(|&test| Check { condition: test, origin })).both(after);
        let (index, (low, high)) = (self.index(), self.range());
        let at_index = changes.pre_image(|variable| (variable == self.cursor).then_some(index), |_, _| false);
        let moving = conditions.map(changes.affected(), at_index);
        let body = Expr::all(moving.items().iter().map(|pair| pair.condition()));
        let some = Quantified { universal: false, variable: index, range: Some((low, high)), body }.bind();
        // Wrap-around can let a run into a loop whose range reads as empty.
        let stray = self.stays.and(high.at_most(low));
        let stray = if Context::of([stray]).is_contradictory() { Expr::bool(false) } else { stray };
        if !settings::current().quantifier_depth.admits(depth(some)) || body.mentions(index) && !reads_at(body, index) {
            Pairs::default()
        } else {
            Pairs::of([Check { condition: stray.or(some), origin: Origin { whole_loop: true, ..origin } }])
        }
    }
}

/// For `left` against `right` over unbounded integers: what the cursor is compared with, and on which side it stands.
fn solve(left: Expr, right: Expr, cursor: Expr) -> Option<(Expr, bool)> {
    let mut rest = Linear::difference(left, right, &mut |sum| sum.ty() == Ty::Int)?;
    let sign = rest.coefficient(cursor);
    if sign.abs() != 1 {
        return None;
    }
    rest.add_term(cursor, -sign)?;
    Some((if sign > 0 { rest.negated() } else { rest }.to_expr(Ty::Int), sign > 0))
}

fn reads_at(body: Expr, index: Expr) -> bool {
    body.contains(has::READ, &|part| matches!(part.op(), Op::Index | Op::Read(_)) && part.mentions(index))
}

fn depth(term: Expr) -> usize {
    let inner = term.args().iter().filter(|arg| arg.has(has::QUANTIFIER)).map(|&arg| depth(arg)).max().unwrap_or(0);
    inner + usize::from(matches!(term.op(), Op::ForAll(_) | Op::Exists(_)))
}

impl fmt::Display for Walk {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {} to {}", self.cursor, if self.step > 0 { "up" } else { "down" }, self.stop)?;
        if self.stride > 1 { write!(f, " by {}", self.stride) } else { Ok(()) }
    }
}

impl fmt::Display for Follower {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {:+}", self.variable, self.stride)
    }
}
