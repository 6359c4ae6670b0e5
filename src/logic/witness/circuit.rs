//! Conditions as a list of operations, each after its operands, so that one sweep evaluates them all.
//!
//! Every value is an integer: a condition is 0 or 1, null is 0, and a float is its bits.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Overflow;
use super::builtins::{as_real, function_of, of_real};
use super::facts::known_facts;
use crate::expr::pointers::Primitive;
use crate::expr::{Arith, Expr, Op, Ty, fold_floats, fold_integers};
use crate::settings;

/// Keeps unbounded integers, and the product of two, inside `i128`.
const LARGEST: i128 = 1 << 62;
/// Most circuits have fewer.
const USUAL_NODES: usize = 48;

#[derive(Default)]
pub struct Circuit {
    pub nodes: Vec<Node>,
    /// The conditions that must hold.
    pub roots: Vec<usize>,
    pub unknowns: Vec<Unknown>,
    /// The operations that must not overflow.
    pub exact: Vec<usize>,
    numbers: FxHashMap<Expr, usize>,
}

pub struct Node {
    pub op: Op,
    pub ty: Ty,
    pub args: SmallVec<[usize; 3]>,
    source: Source,
    /// The unknowns that its value depends on, as bits. Those beyond the last bit share it.
    pub unknowns: u64,
    /// Those, and the unknowns that decide whether one of its reads is the same as an earlier one.
    pub causes: u64,
}

enum Source {
    Constant(i128),
    Operation,
    Function(fn(i128) -> i128),
    /// An unknown, unless one of these earlier reads of the same kind has the same operands.
    Unknown(usize, Vec<usize>),
}

/// A value that the search is free to choose.
pub struct Unknown {
    pub ty: Ty,
    pub range: (i128, i128),
}

impl Node {
    pub fn is_affected_by(&self, changed: Option<u64>) -> bool {
        changed.is_none_or(|unknowns| unknowns & self.causes != 0)
    }

    pub fn constant(&self) -> Option<i128> {
        if let Source::Constant(value) = self.source { Some(value) } else { None }
    }
}

/// Covers what a search can tell of the circuit, which is neither the names of its unknowns nor their classes.
impl Hash for Circuit {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for Node { op, ty, args, source, .. } in &self.nodes {
            (ty.erased(), args).hash(state);
            match source {
                Source::Constant(value) => (0_u8, value).hash(state),
                Source::Operation | Source::Function(_) => (1_u8, op).hash(state),
                Source::Unknown(number, alike) => {
                    (2_u8, std::mem::discriminant(op), self.unknowns[*number].range, alike).hash(state)
                }
            }
        }
        (&self.roots, &self.exact).hash(state);
    }
}

impl Circuit {
    pub fn with_room() -> Circuit {
        let numbers = FxHashMap::with_capacity_and_hasher(USUAL_NODES, FxBuildHasher);
        Circuit { nodes: Vec::with_capacity(USUAL_NODES), numbers, ..Circuit::default() }
    }

    pub fn require(&mut self, condition: Expr, overflow: Overflow) {
        let first = self.nodes.len();
        self.add_roots(condition);
        let may_overflow = |node: &Node| match node.op {
            Op::Sum(_) | Op::Arith(Arith::Mul) => node.ty.wraps(),
            Op::Convert => node.ty.wraps() && self.nodes[node.args[0]].ty.is_float(),
            _ => false,
        };
        if overflow == Overflow::Avoided {
            self.exact.extend((first..self.nodes.len()).filter(|&at| may_overflow(&self.nodes[at])));
        }
        for fact in known_facts(condition) {
            self.add_roots(fact);
        }
    }

    /// Requires that no term of a clause fails, where all of them are evaluated.
    pub fn require_evaluable(&mut self, broken: Expr) {
        let mut needs = Vec::new();
        for literal in broken.conjuncts().filter(|part| part.op() != Op::Or) {
            literal.visit(&mut |term| needs.extend(term.domain()));
        }
        for need in needs {
            self.require(need, Overflow::Allowed);
        }
    }

    fn add_roots(&mut self, condition: Expr) {
        for part in condition.conjuncts() {
            let root = self.add(part);
            if !self.roots.contains(&root) {
                self.roots.push(root);
            }
        }
    }

    fn add(&mut self, term: Expr) -> usize {
        if let Some(&known) = self.numbers.get(&term) {
            return known;
        }
        let is_opaque = term.quantified().is_some();
        let operands = if is_opaque { &[] } else { term.args() };
        let args: SmallVec<_> = operands.iter().map(|&arg| self.add(arg)).collect();
        let source = self.source(term);
        let its_bit = if let Source::Unknown(number, _) = source { 1 << number.min(63) } else { 0 };
        let unknowns = args.iter().fold(its_bit, |bits, &arg: &usize| bits | self.nodes[arg].unknowns);
        let alike = if let Source::Unknown(_, alike) = &source { &alike[..] } else { &[] };
        let causes = args.iter().chain(alike).fold(its_bit, |bits, &other| bits | self.nodes[other].causes);
        self.nodes.push(Node { op: term.op(), ty: term.ty(), args, source, unknowns, causes });
        self.numbers.insert(term, self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    fn source(&mut self, term: Expr) -> Source {
        use Op::*;
        match term.op() {
            Bool(value) => Source::Constant(value.into()),
            Int(value) => Source::Constant(value),
            Float(bits) => Source::Constant(bits.into()),
            Null => Source::Constant(0),
            // The search gives objects positive numbers.
            _ if term.is_constant() => Source::Constant(-1 - self.nodes.len() as i128),
            Read(member) if let Some(function) = function_of(member) => Source::Function(function),
            Sum(_) | Scale(_) | Arith(_) | Negate | Convert | Le | Eq | FloatLt | FloatLe | FloatEq => {
                Source::Operation
            }
            Not | And | Or | Ite => Source::Operation,
            Read(member) if Primitive::of(member) == Some(Primitive::Wrapped) => Source::Operation,
            op => {
                let is_read = matches!(op, Length | Index | Read(_) | InstanceOf(_) | HasClass(_));
                let is_alike = |node: &Node| is_read && node.op == op && node.ty.erased() == term.ty().erased();
                let alike = (0..self.nodes.len()).filter(|&at| is_alike(&self.nodes[at])).collect();
                self.unknowns.push(self::Unknown { ty: term.ty(), range: plausible_range(term) });
                Source::Unknown(self.unknowns.len() - 1, alike)
            }
        }
    }

    /// Brings up to date the value of each node, and what it would be without wrap-around.
    ///
    /// Only the `changed` unknowns differ from the last time, if there was one.
    pub fn evaluate(&self, chosen: &[i128], changed: Option<u64>, values: &mut [i128], unwrapped: &mut [i128]) {
        for (at, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.is_affected_by(changed)) {
            let exact = match &node.source {
                Source::Constant(value) => *value,
                Source::Function(function) => function(values[node.args[0]]),
                Source::Operation => self.operate(node, values),
                Source::Unknown(..)
                    if matches!(node.op, Op::InstanceOf(_) | Op::HasClass(_)) && values[node.args[0]] == 0 =>
                {
                    0
                }
                Source::Unknown(number, alike) => {
                    let is_same = |at: &&usize| {
                        self.nodes[**at].args.iter().zip(&node.args).all(|(&a, &b)| values[a] == values[b])
                    };
                    alike.iter().find(is_same).map_or(chosen[*number], |&same| values[same])
                }
            };
            unwrapped[at] = exact;
            values[at] = if matches!(node.op, Op::Scale(_)) { exact } else { node.ty.wrap(exact) };
        }
    }

    fn operate(&self, node: &Node, values: &[i128]) -> i128 {
        let mut all = node.args.iter().map(|&at| values[at]);
        let arg = |at: usize| values[node.args[at]];
        let rounded = |real: f64| of_real(if node.ty == Ty::F32 { f64::from(real as f32) } else { real });
        match node.op {
            Op::Sum(constant) => all.fold(constant, i128::saturating_add),
            Op::Scale(factor) => factor.saturating_mul(arg(0)),
            Op::Arith(op) if node.ty.is_float() => {
                rounded(fold_floats(op, as_real(arg(0)), as_real(arg(1))).unwrap_or(0.0))
            }
            Op::Arith(Arith::Add) => arg(0).saturating_add(arg(1)),
            Op::Arith(Arith::Sub) => arg(0).saturating_sub(arg(1)),
            Op::Arith(Arith::Mul) => arg(0).saturating_mul(arg(1)),
            Op::Arith(op) => fold_integers(op, node.ty, arg(0), arg(1)).unwrap_or(0),
            Op::Negate => of_real(-as_real(arg(0))),
            Op::Convert => match (self.nodes[node.args[0]].ty.is_float(), node.ty.is_float()) {
                (true, true) => rounded(as_real(arg(0))),
                (true, false) => truncated(as_real(arg(0)), node.ty),
                (false, true) => rounded(arg(0) as f64),
                (false, false) => arg(0),
            },
            Op::Le => (arg(0) <= arg(1)).into(),
            Op::Eq => (arg(0) == arg(1)).into(),
            Op::FloatLt => (as_real(arg(0)) < as_real(arg(1))).into(),
            Op::FloatLe => (as_real(arg(0)) <= as_real(arg(1))).into(),
            Op::FloatEq => (as_real(arg(0)) == as_real(arg(1))).into(),
            // `Wrapped` is the only read that is an operation.
            Op::Read(_) => arg(0).saturating_sub(arg(1)).checked_rem_euclid(arg(2) - arg(1) + 1).unwrap_or(0) + arg(1),
            Op::Not => 1 - arg(0),
            Op::And => all.all(|value| value == 1).into(),
            Op::Or => all.any(|value| value == 1).into(),
            _ => arg(if arg(0) == 1 { 1 } else { 2 }),
        }
    }
}

/// A number that wraps to what the cast gives, and lies outside the type where the float does.
fn truncated(real: f64, ty: Ty) -> i128 {
    let ((low, high), whole) = (ty.promoted().range(), real as i128);
    let clamped = whole.clamp(low, high);
    if clamped == whole || !ty.wraps() { clamped } else { clamped + whole.signum() * (high - low + 1) }
}

fn plausible_range(term: Expr) -> (i128, i128) {
    match term.ty() {
        Ty::Bool => (0, 1),
        _ if let Some(ordinals) = term.ordinals() => ordinals,
        _ if term.is_size() => (0, settings::current().plausible_size.get_as()),
        Ty::Int => (term.least().max(-LARGEST), LARGEST),
        ty if ty.is_integer() => term.range(),
        _ => (i128::MIN, i128::MAX),
    }
}
