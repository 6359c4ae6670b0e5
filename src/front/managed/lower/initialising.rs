//! The first use of a class runs its initialiser, which may write.

use super::context::Context;
use super::lowering::Lowering;
use crate::expr::{Sym, Ty};
use crate::facts::Write;
use crate::front::managed::code::{Dispatch, Instruction, flag};

impl Lowering<'_> {
    /// Before an instruction that may be the first use of a class.
    pub fn may_initialise(&mut self, instruction: &Instruction) {
        if let Some(class) = class_used_by(self.context, instruction) {
            self.may_initialise_class(class);
        }
    }

    pub fn may_initialise_class(&mut self, class: Sym) {
        let Context { hierarchy, linker, method, .. } = self.context;
        // The initialisers of the method's own class and of those above it have started wherever it runs.
        let has_started =
            || class == method.owner() || hierarchy.classes.chain(method.owner()).any(|above| above.info.name == class);
        if !hierarchy.is_of_runtime(class) && !has_started() && !linker.initialisers.starts_quietly(class) {
            self.machine.clobber(Write::ANYTHING);
        }
    }
}

fn class_used_by(context: &Context, instruction: &Instruction) -> Option<Sym> {
    match *instruction {
        Instruction::Get(field, Dispatch::Static) | Instruction::Put(field, Dispatch::Static) => {
            match context.linker.fields.get(field, Dispatch::Static).map(|linked| linked.member.owner) {
                Some(Ty::Class(owner)) => Some(owner.name),
                _ => Some(field.class),
            }
        }
        Instruction::Invoke(callee, Dispatch::Static) if !context.hierarchy.is_of_runtime(callee.class) => {
            // A callee that is not found may write anything by itself.
            let method = context.hierarchy.method(callee)?;
            // The class that has made a lambda is running already.
            let is_lambda = method.is(flag::PRIVATE) && method.is(flag::SYNTHETIC);
            (!is_lambda).then_some(method.owner())
        }
        Instruction::New(ty) => ty.class(),
        _ => None,
    }
}
