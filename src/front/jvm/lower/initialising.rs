//! The first use of a class runs its initialiser, which may write.

use super::flow::Lowering;
use crate::expr::{Sym, Ty};
use crate::facts::Write;
use crate::front::jvm::read::class::*;

impl Lowering<'_> {
    /// Before an instruction that may be the first use of a class.
    pub(super) fn may_initialise(&mut self, instruction: &Instruction) {
        let used = self.class_used_by(instruction).filter(|&class| !is_of_the_jdk(&class) && !self.has_started(class));
        if used.is_some_and(|class| self.linker.initialiser_disturbs(class)) {
            self.clobber(Write::ANYTHING);
        }
    }

    fn class_used_by(&self, instruction: &Instruction) -> Option<Sym> {
        let hierarchy = &self.linker.hierarchy;
        match *instruction {
            Instruction::Get(field, Dispatch::Static) | Instruction::Put(field, Dispatch::Static) => {
                let linked = self.linker.field(field, Dispatch::Static).map(|linked| linked.member.owner);
                Some(if let Some(Ty::Class(owner)) = linked { owner.name } else { field.class })
            }
            Instruction::Invoke(callee, Dispatch::Static) if !is_of_the_jdk(&callee.class) => {
                // A callee that is not found may write anything by itself.
                let method = hierarchy.method(callee.class, callee.name, callee.descriptor)?;
                // The class that has made a lambda is running already.
                let is_lambda = method.info().is(flag::PRIVATE) && method.info().is(flag::SYNTHETIC);
                (!is_lambda).then_some(method.class.info.name)
            }
            Instruction::New(descriptor) => {
                if let Ty::Class(class) = hierarchy.known_ty(descriptor) {
                    Some(class.name)
                } else {
                    None
                }
            }
            _ => None,
        }
    }

    /// Whether the class's initialiser has started wherever this method runs.
    fn has_started(&self, class: Sym) -> bool {
        let running = self.method.class.info.name;
        class == running || self.linker.hierarchy.chain(running).any(|above| above.info.name == class)
    }
}
