//! Lowers `switch`: one test for each target. A switch on an enum compares with the constants, as its source does.

use super::context::Lowered;
use super::lowering::Lowering;
use crate::expr::{Expr, Op, Ty};
use crate::front::managed::code::{Case, Instruction};
use crate::order::Order;

#[derive(Clone, Copy)]
struct Arm<K> {
    key: K,
    target: u32,
}

/// A switch through a compiler's table from ordinals to keys.
pub struct EnumCases {
    value: Expr,
    /// By the constant.
    arms: Vec<Arm<Expr>>,
    default: u32,
}

/// Runs of keys become ranges.
fn is_among(value: Expr, mut keys: Vec<i32>) -> Expr {
    keys.sort_unstable();
    let within =
        |run: &[i32]| Expr::int(run[0].into()).at_most(value).and(value.at_most(Expr::int(run[run.len() - 1].into())));
    Expr::any(keys.chunk_by(|one, next| one.checked_add(1) == Some(*next)).map(within))
}

impl Lowering<'_> {
    pub fn switch(&mut self, cases: &[Case], default: u32) -> Lowered<()> {
        let value = self.machine.pop(Ty::I32)?;
        let arms = cases.iter().map(|&Case { key, target }| Arm { key, target }).collect();
        self.jump_by_cases(arms, default, |keys| is_among(value, keys))
    }

    pub fn enum_switch(&mut self, cases: &EnumCases) -> Lowered<()> {
        self.machine.pop_words(2)?;
        let is_among =
            |constants: Vec<Expr>| Expr::any(constants.into_iter().map(|constant| cases.value.equals(constant)));
        self.jump_by_cases(cases.arms.clone(), cases.default, is_among)
    }

    /// `is_among` gives the condition that the value is one of some keys.
    fn jump_by_cases<K: Copy>(
        &mut self,
        mut arms: Vec<Arm<K>>,
        default: u32,
        is_among: impl Fn(Vec<K>) -> Expr,
    ) -> Lowered<()> {
        arms.retain(|arm| arm.target != default);
        arms.order_by_key(|arm| arm.target);
        let takes = |arms: &[Arm<K>]| is_among(arms.iter().map(|arm| arm.key).collect());
        let is_exhaustive = self.context.is_doomed(default);
        if is_exhaustive {
            self.jump_if(takes(&arms).negated(), default)?;
        }
        let mut groups = arms.chunk_by(|one, next| one.target == next.target).peekable();
        while let Some(group) = groups.next() {
            if groups.peek().is_none() && is_exhaustive {
                return self.jump(group[0].target);
            }
            self.jump_if(takes(group), group[0].target)?;
        }
        self.jump(default)
    }

    /// At the load from the table, if a switch on that follows.
    pub fn enum_cases(&self) -> Option<EnumCases> {
        let (context, ordinal, next) = (self.context, self.ordinal?, self.position() + 1);
        let [.., table, index] = self.machine.frame.stack[..] else { return None };
        let (Op::Read(member), []) = table.term.view() else { return None };
        let (Ty::Class(owner), Instruction::Switch { cases, default }) =
            (member.owner, context.code.instructions.get(next)?)
        else {
            return None;
        };
        if index.term != ordinal.variable || context.blocks.at(next as u32).is_some() {
            return None;
        }
        let class = context.hierarchy.classes.get(owner.name)?;
        let target = |key: i32| cases.iter().find(|case| case.key == key).map_or(*default, |case| case.target);
        let mut arms = Vec::new();
        for &(constant, key) in &class.switch_tables.iter().find(|table| table.field == member.name)?.keys {
            arms.push(Arm { key: context.linker.fields.enum_constant(constant)?, target: target(key) });
        }
        // The constants with no case have the key 0.
        (target(0) == *default).then_some(EnumCases { value: ordinal.of, arms, default: *default })
    }
}
