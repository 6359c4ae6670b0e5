//! A local search: it changes the one value that brings the unmet conditions closest to holding.
//!
//! Where no change helps, the unmet conditions gain weight, so that others give way to them. There is no chance in it.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::builtins::{as_real, of_real};
use super::circuit::{Circuit, Unknown};
use crate::expr::{Op, Ty, hash_of};
use crate::settings;

/// What it costs to be off by a factor of e more, where an unmet condition costs one.
const DISTANCE_WEIGHT: f64 = 1.0 / 64.0;
/// After so many dead ends, the search also jumps elsewhere.
const PATIENCE: usize = 3;
/// Once stuck, it also tries these, since quotients and shifts are flat for a long way.
const LEAPS: [i128; 12] = [4, 8, 16, -8, 32, 64, -64, 256, 1 << 10, 1 << 12, 1 << 20, 1 << 24];
const REALS: [f64; 12] =
    [0.0, -1.0, 1.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.5, -0.5, 1e-9, 1e10, -1e10, f64::MAX];

type Candidates = SmallVec<[i128; 64]>;

#[derive(Default)]
pub struct Search {
    chosen: Vec<i128>,
    /// The choice that `values` and the last of the `shortfalls` are of.
    evaluated: Option<Vec<i128>>,
    /// By node.
    values: Vec<i128>,
    unwrapped: Vec<i128>,
    /// By root, then one for overflow.
    weights: Vec<f64>,
    /// What each of the weights is multiplied by, for one choice after another.
    shortfalls: Vec<f64>,
    /// Where those of a choice start, by its hash. A search that is stuck tries the same ones with other weights.
    tried: FxHashMap<u64, usize>,
    trials: usize,
    dead_ends: usize,
}

/// What is wrong with the present choice.
#[derive(Default)]
struct Defects {
    /// The unknowns that could mend something, as bits.
    unknowns: u64,
    /// How far apart the sides of the unmet comparisons are.
    gaps: Vec<i128>,
}

/// The values that a comparison has on its two sides.
struct Sides {
    left: i128,
    right: i128,
    ty: Ty,
}

impl Search {
    /// The unknowns beyond those given start at a plain value.
    pub fn starting_at(circuit: &Circuit, given: &[i128]) -> Search {
        let plain = |(number, unknown): (i128, &Unknown)| match unknown.ty {
            ty if ty.is_float() => of_real(1.0),
            ty if ty.is_reference() => number,
            _ => {
                let (low, high) = unknown.range;
                1.clamp(low, high)
            }
        };
        let chosen = given.iter().copied().chain((1..).zip(&circuit.unknowns).skip(given.len()).map(plain)).collect();
        let (values, weights) = (vec![0; circuit.nodes.len()], vec![1.0; circuit.roots.len() + 1]);
        Search { chosen, unwrapped: values.clone(), values, weights, ..Search::default() }
    }

    pub fn solution(mut self, circuit: &Circuit) -> Option<Vec<i128>> {
        while self.trials < settings::current().witness_trials.get() {
            let cost = self.cost(circuit);
            if cost == 0.0 {
                return Some(self.chosen);
            }
            let defects = self.defects(circuit);
            if !self.improve(circuit, &defects, cost) {
                self.dead_ends += 1;
                self.escape(circuit, &defects, self.dead_ends);
            }
        }
        (self.cost(circuit) == 0.0).then_some(self.chosen)
    }

    /// That of the present choice, whose values it leaves at hand.
    fn cost(&mut self, circuit: &Circuit) -> f64 {
        let changed = self.take_changes();
        circuit.evaluate(&self.chosen, changed, &mut self.values, &mut self.unwrapped);
        let start = self.shortfalls.len();
        for &root in &circuit.roots {
            let shortfall = match circuit.nodes[root].is_affected_by(changed) {
                true => self.distance(circuit, root),
                false => self.shortfalls[self.shortfalls.len() - self.weights.len()],
            };
            self.shortfalls.push(shortfall);
        }
        self.shortfalls.push(self.overflows(circuit).count() as f64);
        self.weighed(start)
    }

    /// The unknowns that have changed since the last evaluation, as bits.
    fn take_changes(&mut self) -> Option<u64> {
        let Some(evaluated) = &mut self.evaluated else {
            self.evaluated = Some(self.chosen.clone());
            return None;
        };
        let mut changed = 0;
        for (number, (before, &now)) in evaluated.iter_mut().zip(&self.chosen).enumerate() {
            changed |= u64::from(std::mem::replace(before, now) != now) << number.min(63);
        }
        Some(changed)
    }

    fn weighed(&mut self, start: usize) -> f64 {
        self.trials += 1;
        self.weights.iter().zip(&self.shortfalls[start..]).map(|(weight, shortfall)| weight * shortfall).sum()
    }

    fn trial(&mut self, circuit: &Circuit) -> f64 {
        let new = self.shortfalls.len();
        let start = *self.tried.entry(hash_of(&self.chosen)).or_insert(new);
        if start == new { self.cost(circuit) } else { self.weighed(start) }
    }

    fn overflows(&self, circuit: &Circuit) -> impl Iterator<Item = usize> {
        circuit.exact.iter().copied().filter(|&at| self.values[at] != self.unwrapped[at])
    }

    /// Zero for a condition that holds, and else at least one.
    fn distance(&self, circuit: &Circuit, at: usize) -> f64 {
        if self.values[at] == 1 {
            return 0.0;
        }
        let parts = circuit.nodes[at].args.iter().map(|&part| self.distance(circuit, part));
        match circuit.nodes[at].op {
            Op::And => parts.sum(),
            Op::Or => parts.fold(f64::INFINITY, f64::min),
            _ => 1.0 + DISTANCE_WEIGHT * self.gap(circuit, at).abs().ln_1p(),
        }
    }

    /// The difference between the sides of a comparison of numbers.
    fn gap(&self, circuit: &Circuit, literal: usize) -> f64 {
        match self.sides(circuit, literal) {
            Some(Sides { left, right, ty }) if ty.is_integer() => left.saturating_sub(right) as f64,
            Some(Sides { left, right, ty }) if ty.is_float() => (as_real(left) - as_real(right)).abs().min(f64::MAX),
            _ => 0.0,
        }
    }

    fn sides(&self, circuit: &Circuit, literal: usize) -> Option<Sides> {
        match (circuit.nodes[literal].op, &circuit.nodes[literal].args[..]) {
            (Op::Not, &[atom]) => self.sides(circuit, atom),
            (Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq, &[left, right]) => {
                Some(Sides { left: self.values[left], right: self.values[right], ty: circuit.nodes[left].ty })
            }
            _ => None,
        }
    }

    fn defects(&self, circuit: &Circuit) -> Defects {
        let (mut defects, mut unmet) = (Defects::default(), circuit.roots.clone());
        while let Some(at) = unmet.pop() {
            match circuit.nodes[at].op {
                _ if self.values[at] == 1 => {}
                Op::And | Op::Or => unmet.extend(&circuit.nodes[at].args),
                _ => {
                    defects.unknowns |= circuit.nodes[at].unknowns;
                    if let Some(Sides { left, right, ty }) = self.sides(circuit, at)
                        && ty.is_integer()
                    {
                        defects.gaps.push(left.saturating_sub(right));
                    }
                }
            }
        }
        for at in self.overflows(circuit) {
            defects.unknowns |= circuit.nodes[at].unknowns;
        }
        defects
    }

    /// Makes the best change, or the first that meets one more condition. Says whether any change helped.
    fn improve(&mut self, circuit: &Circuit, defects: &Defects, cost: f64) -> bool {
        let mut least_cost = cost;
        let mut best_change = None;
        'unknowns: for number in suspects(circuit, defects) {
            let before = self.chosen[number];
            for candidate in distinct(&self.candidates(circuit, number, &defects.gaps), before) {
                self.chosen[number] = candidate;
                let new_cost = self.trial(circuit);
                self.chosen[number] = before;
                if new_cost < least_cost {
                    least_cost = new_cost;
                    best_change = Some((number, candidate));
                }
                if new_cost <= cost - 1.0 {
                    break 'unknowns;
                }
            }
        }
        let Some((number, value)) = best_change else { return false };
        self.chosen[number] = value;
        true
    }

    fn escape(&mut self, circuit: &Circuit, defects: &Defects, dead_ends: usize) {
        self.cost(circuit);
        let unmet = circuit.roots.iter().map(|&root| self.values[root] != 1);
        let unmet: Vec<bool> = unmet.chain([self.overflows(circuit).next().is_some()]).collect();
        for (weight, is_unmet) in self.weights.iter_mut().zip(unmet) {
            if is_unmet {
                *weight *= 2.0;
            }
        }
        if !dead_ends.is_multiple_of(PATIENCE) {
            return;
        }
        for number in suspects(circuit, defects) {
            let candidates = Vec::from_iter(distinct(&self.candidates(circuit, number, &[]), self.chosen[number]));
            if let Some(at) = (7 * dead_ends + 3 * number).checked_rem(candidates.len()) {
                self.chosen[number] = candidates[at];
            }
        }
    }

    /// The values worth trying for an unknown, the likeliest first.
    fn candidates(&self, circuit: &Circuit, number: usize, gaps: &[i128]) -> Candidates {
        let (unknown, now) = (&circuit.unknowns[number], self.chosen[number]);
        let is_alike = |ty: Ty| {
            (ty.is_float(), ty.is_integer()) == (unknown.ty.is_float(), unknown.ty.is_integer()) && ty != Ty::Bool
        };
        let constants = circuit.nodes.iter().filter(|node| is_alike(node.ty)).filter_map(|node| node.constant());
        let others =
            circuit.unknowns.iter().zip(&self.chosen).filter(|(other, _)| is_alike(other.ty)).map(|(_, &value)| value);
        match unknown.ty {
            Ty::Bool => smallvec![1 - now],
            ty if ty.is_float() => real_candidates(ty, as_real(now), constants.chain(others).map(as_real)),
            ty if ty.is_integer() => {
                let closing = gaps.iter().flat_map(|&gap| [gap, gap.saturating_add(1), gap.saturating_sub(1), gap / 2]);
                let steps = closing.flat_map(|step| [now.saturating_sub(step), now.saturating_add(step)]);
                let near = constants.flat_map(|value| [value, value + 1, value - 1, -value]);
                let (low, high) = unknown.range;
                let usual = [0, -1, 1, 2, 3, now + 1, now - 1, -now, now * 2, now / 2, high, low, 1 << 16];
                let mut all = Candidates::new();
                steps.chain(usual).chain(near).chain(others).for_each(|value| all.push(value.clamp(low, high)));
                if self.dead_ends > 0 {
                    all.extend(LEAPS.map(|value| value.clamp(low, high)));
                }
                all
            }
            _ => [0, number as i128 + 1].into_iter().chain(constants).chain(others).collect(),
        }
    }
}

/// Each once, and without the present value. Most searches take only the first few.
fn distinct(all: &[i128], now: i128) -> impl Iterator<Item = i128> {
    all.iter()
        .enumerate()
        .filter(move |&(at, value)| *value != now && !all[..at].contains(value))
        .map(|(_, &value)| value)
}

fn suspects(circuit: &Circuit, defects: &Defects) -> impl Iterator<Item = usize> + use<> {
    let bits = defects.unknowns;
    (0..circuit.unknowns.len()).rev().filter(move |number| bits >> number.min(&63) & 1 == 1)
}

fn real_candidates(ty: Ty, now: f64, mentioned: impl Iterator<Item = f64>) -> Candidates {
    let rounded = |real: f64| if ty == Ty::F32 { f64::from(real as f32) } else { real };
    let neighbours = |real: f64| match ty {
        Ty::F32 => [(real as f32).next_up().into(), (real as f32).next_down().into()],
        _ => [real.next_up(), real.next_down()],
    };
    let near = mentioned.flat_map(|real| [real, -real, real * 2.0, real / 2.0].into_iter().chain(neighbours(real)));
    REALS.into_iter().chain(near).chain([now + 1.0, now - 1.0]).map(rounded).map(of_real).collect()
}
