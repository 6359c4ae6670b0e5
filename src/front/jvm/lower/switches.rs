//! Lowers `switch`: one test for each target. A switch on an enum compares with the constants, as its source does.

use super::flow::{Lowered, Lowering};
use crate::expr::{Expr, Op, Sym, Ty};
use crate::front::jvm::read::class::{Constant, Dispatch, INITIALISER, Instruction, Reference};
use crate::order::Order;

/// The name of javac's table from an enum's ordinals to the keys of a switch starts so.
const TABLE: &str = "$SwitchMap$";

/// A switch through such a table.
pub struct EnumCases {
    value: Expr,
    /// Each constant that has a case, with where that case starts.
    targets: Vec<(Expr, u32)>,
    default: u32,
}

impl Lowering<'_> {
    /// Runs of keys become ranges.
    pub(super) fn switch(&mut self, cases: &[(i32, u32)], default: u32) -> Lowered<()> {
        let key = self.pop(Ty::I32)?;
        self.jump_by_cases(cases, default, |cases| {
            let mut keys: Vec<i32> = cases.to_vec();
            keys.sort_unstable();
            let within = |run: &[i32]| {
                Expr::int(run[0].into()).at_most(key).and(key.at_most(Expr::int(run[run.len() - 1].into())))
            };
            Expr::any(keys.chunk_by(|one, next| one.checked_add(1) == Some(*next)).map(within))
        })
    }

    pub(super) fn enum_switch(&mut self, cases: &EnumCases) -> Lowered<()> {
        self.take_words(2)?;
        self.jump_by_cases(&cases.targets, cases.default, |constants| {
            Expr::any(constants.iter().map(|&constant| cases.value.equals(constant)))
        })
    }

    /// `among` gives the condition that the value is one of some cases.
    fn jump_by_cases<C: Copy>(
        &mut self,
        cases: &[(C, u32)],
        default: u32,
        among: impl Fn(&[C]) -> Expr,
    ) -> Lowered<()> {
        let mut cases: Vec<(C, u32)> = cases.iter().copied().filter(|case| case.1 != default).collect();
        cases.order_by_key(|case| case.1);
        let among = |cases: &[(C, u32)]| among(&cases.iter().map(|case| case.0).collect::<Vec<_>>());
        if self.is_doomed(default) {
            self.jump_if(among(&cases).negated(), default)?;
        }
        let mut groups = cases.chunk_by(|one, next| one.1 == next.1).peekable();
        while let Some(group) = groups.next() {
            if groups.peek().is_none() && self.is_doomed(default) {
                return self.jump(group[0].1);
            }
            self.jump_if(among(group), group[0].1)?;
        }
        self.jump(default)
    }

    /// At the load from the table, if a switch on that follows.
    pub(super) fn enum_cases(&self) -> Option<EnumCases> {
        let ([.., table, index], (value, ordinal)) = (&self.frame.stack[..], self.ordinal?) else { return None };
        let (Op::Read(member), []) = table.term.view() else { return None };
        let next = self.position + 1;
        let Instruction::Switch(cases, default) = self.code.instructions.get(next)? else { return None };
        if index.term != ordinal || !member.name.starts_with(TABLE) || self.blocks.at(next as u32).is_some() {
            return None;
        }
        let Ty::Class(owner) = member.owner else { return None };
        let target = |key: i32| cases.iter().find(|case| case.0 == key).map_or(*default, |case| case.1);
        let case = |(constant, key): (Reference, i32)| {
            let constant = self.linker.field(constant, Dispatch::Static).filter(|field| field.member.unique)?;
            Some((Expr::read(constant.member, &[]), target(key)))
        };
        let targets = self.table_entries(owner.name, member.name)?.into_iter().map(case).collect::<Option<_>>()?;
        (target(0) == *default).then_some(EnumCases { value, targets, default: *default })
    }

    /// The constants and keys that the initialiser puts in the table, if it uses the table for nothing else.
    fn table_entries(&self, class: Sym, table: Sym) -> Option<Vec<(Reference, i32)>> {
        use Instruction::{Get, Invoke, Push, StoreElement};
        let initialiser = self.linker.hierarchy.method(class, Sym::new(INITIALISER), Sym::new("()V"))?;
        let code = &initialiser.code()?.instructions;
        let uses = (0..code.len()).filter(|&at| matches!(code[at], Get(field, _) if field.name == table));
        let entry = |at: usize| match code[at + 1..] {
            [Get(constant, Dispatch::Static), Invoke(call, _), Push(Constant::Int(key)), StoreElement(_), ..] => {
                (&*call.name == "ordinal").then_some((constant, key))
            }
            _ => None,
        };
        uses.map(entry).collect()
    }
}
