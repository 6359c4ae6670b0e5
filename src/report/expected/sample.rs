//! Searches for an input on which one condition holds and another is false or fails.
//!
//! Each value is drawn when a condition first needs it, from small numbers and those near the conditions' constants.

use crate::expr::{Expr, MemberKind, Op, Sym, Ty, hash_of};
use crate::prose::listed;

/// So many inputs are tried.
const TRIALS: u32 = 20_000;
/// The first trials draw from the smallest numbers alone, so that an example is plain where one can be.
const PLAIN_TRIALS: u32 = 300;
const SMALL_NUMBERS: [i128; 10] = [0, 1, -1, 2, -2, 3, -3, 4, 5, 7];
const PLAIN_NUMBERS: usize = 4;
/// References are null or one of so many objects, so some are the same.
const OBJECTS: usize = 3;
const LONGEST_QUANTIFIER: i128 = 64;

pub enum Search {
    /// With the values of the input.
    Found(String),
    /// With the number of inputs on which both conditions had a value.
    NotFound(u32),
}

/// A parameter, or a field, an element or a function of values that are drawn already.
struct Drawn {
    /// With the values of its operands.
    place: Expr,
    /// As a user would write it.
    name: Expr,
    value: Expr,
}

struct Input<'a> {
    trial: u32,
    numbers: &'a [i128],
    drawn: Vec<Drawn>,
    /// Some term had no value for a reason other than a read through null or out of bounds.
    has_given_up: bool,
}

pub fn counterexample(holding: Expr, broken: Expr) -> Search {
    let (numbers, mut decided) = (numbers_for([holding, broken]), 0);
    for trial in 0..TRIALS {
        let numbers = if trial < PLAIN_TRIALS { &numbers[..PLAIN_NUMBERS] } else { &numbers };
        let mut input = Input { trial, numbers, drawn: Vec::new(), has_given_up: false };
        match (input.truth(holding), input.truth(broken)) {
            (Some(true), Some(false)) => return Search::Found(input.text()),
            (Some(true), None) if !input.has_given_up => return Search::Found(input.text()),
            (Some(_), Some(_)) => decided += 1,
            _ => {}
        }
    }
    Search::NotFound(decided)
}

fn numbers_for(conditions: [Expr; 2]) -> Vec<i128> {
    let mut numbers = SMALL_NUMBERS.to_vec();
    let mut add_near = |term: Expr| {
        let (Op::Int(constant) | Op::Sum(constant) | Op::Scale(constant)) = term.op() else { return };
        for near in
            [constant, constant.saturating_neg()].map(|at| [at.saturating_sub(1), at, at.saturating_add(1)]).concat()
        {
            if !numbers.contains(&near) {
                numbers.push(near);
            }
        }
    };
    for condition in conditions {
        condition.visit(&mut add_near);
    }
    numbers
}

impl Input<'_> {
    /// `None` where evaluating it fails, as by a read through null.
    fn truth(&mut self, condition: Expr) -> Option<bool> {
        let Op::Bool(truth) = self.value(condition)?.op() else { return None };
        Some(truth)
    }

    fn value(&mut self, term: Expr) -> Option<Expr> {
        match term.view() {
            (op @ (Op::And | Op::Or), parts) => self.decide(op == Op::Or, parts.iter().copied()),
            (Op::Ite, &[test, one, other]) => {
                let chosen = if self.truth(test)? { one } else { other };
                self.value(chosen)
            }
            (Op::ForAll(_) | Op::Exists(_), _) => {
                let quantified = term.quantified()?;
                let Some((low, high)) = quantified.range else { return self.give_up() };
                let (low, high) = (self.value(low)?.as_int()?, self.value(high)?.as_int()?);
                if high.saturating_sub(low) > LONGEST_QUANTIFIER {
                    return self.give_up();
                }
                let instances = (low..high).map(|index| quantified.body.replace(quantified.variable, Expr::int(index)));
                self.decide(!quantified.universal, instances)
            }
            (_, operands) => {
                let values: Vec<Expr> = operands.iter().map(|&operand| self.value(operand)).collect::<Option<_>>()?;
                self.apply(term, &values)
            }
        }
    }

    fn give_up(&mut self) -> Option<Expr> {
        self.has_given_up = true;
        None
    }

    /// The parts are in no particular order, so one that is decisive counts even beside one that has no value.
    fn decide(&mut self, decisive: bool, parts: impl Iterator<Item = Expr>) -> Option<Expr> {
        let mut outcome = Some(Expr::bool(!decisive));
        for part in parts {
            match self.truth(part) {
                Some(truth) if truth == decisive => return Some(Expr::bool(decisive)),
                Some(_) => {}
                None => outcome = None,
            }
        }
        outcome
    }

    /// The term's own operation, on the values of its operands.
    fn apply(&mut self, term: Expr, values: &[Expr]) -> Option<Expr> {
        let is_null = |value: &Expr| value.op() == Op::Null;
        match (term.op(), values) {
            (Op::Length, [array]) if is_null(array) => None,
            (Op::Read(member), [object]) if member.kind == MemberKind::Field && is_null(object) => None,
            (Op::Index, &[array, index]) => {
                let length = self.apply(term.args()[0].length(), &[array])?.as_int()?;
                if (0..length).contains(&index.as_int()?) { self.draw(term, values) } else { None }
            }
            (Op::Input(_) | Op::Length | Op::Read(_), _) => self.draw(term, values),
            (Op::Eq, [one, other]) => Some(Expr::bool(one == other || one.equals(*other).is_true())),
            _ => Some(term.with_args(values)).filter(|value| value.is_constant()).or_else(|| self.give_up()),
        }
    }

    /// The same place always gets the same value in one trial.
    fn draw(&mut self, term: Expr, operands: &[Expr]) -> Option<Expr> {
        let place = Expr::raw(term.op(), term.ty(), operands);
        if let Some(known) = self.drawn.iter().find(|known| known.place == place) {
            return Some(known.value);
        }
        let dice = (hash_of(&(hash_of(&(self.trial, place.digest())) >> 24)) >> 32) as usize;
        let number = self.numbers[dice % self.numbers.len()];
        let value = match term.ty() {
            Ty::Bool => Expr::bool(dice.is_multiple_of(2)),
            _ if term.op() == Op::Length => Expr::int(number.saturating_abs()),
            Ty::Int => Expr::int(number),
            ty if ty.is_reference() => match dice % (OBJECTS + 1) {
                0 => Expr::null(),
                object => Expr::raw(Op::Fresh(Sym::new(&object.to_string())), ty, &[]),
            },
            _ => return self.give_up(),
        };
        let named: Vec<Expr> = operands.iter().map(|&operand| self.name_of(operand)).collect();
        self.drawn.push(Drawn { place, name: Expr::raw(term.op(), term.ty(), &named), value });
        Some(value)
    }

    /// An object goes by the first place that holds it.
    fn name_of(&self, value: Expr) -> Expr {
        let first = self.drawn.iter().find(|known| known.value == value && matches!(value.op(), Op::Fresh(_)));
        first.map_or(value, |known| known.name)
    }

    fn text(&self) -> String {
        let describe = |&Drawn { name, value, .. }: &Drawn| match self.name_of(value) {
            first if first == name => format!("{name} != null"),
            value => format!("{name} == {value}"),
        };
        listed(self.drawn.iter().map(describe), ", ")
    }
}
