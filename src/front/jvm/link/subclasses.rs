//! The classes that cannot be extended any further: final ones, sealed ones, and those with private constructors.

use std::sync::Arc;

use super::hierarchy::Hierarchy;
use crate::expr::Sym;
use crate::front::jvm::read::class::{CONSTRUCTOR, ClassFile, flag};

/// A larger family is taken to be open.
const LARGEST_FAMILY: usize = 64;

impl Hierarchy {
    /// The classes that share the private members of this one, itself among them, if all are here with their code.
    pub fn nest(&self, class: &Arc<ClassFile>) -> Option<Vec<Arc<ClassFile>>> {
        let host = class.nest_host.map_or_else(|| Some(Arc::clone(class)), |host| self.class(host))?;
        let members = host.nest_members.iter().map(|&member| self.class(member));
        let nest: Vec<_> = members.chain([Some(Arc::clone(&host))]).collect::<Option<_>>()?;
        let is_whole = nest.iter().all(|member| member.code.len() == member.info.methods.len());
        (is_whole && nest.iter().any(|member| member.info.name == class.info.name)).then_some(nest)
    }

    /// All that extend the class directly, where no other can.
    pub fn subclasses(&self, class: &Arc<ClassFile>) -> Option<Vec<Sym>> {
        let info = &class.info;
        if info.is(flag::FINAL) || !info.permits.is_empty() {
            return Some(info.permits.clone());
        }
        let mut constructors = info.methods.iter().filter(|method| &*method.name == CONSTRUCTOR).peekable();
        if constructors.peek().is_none() || !constructors.all(|constructor| constructor.is(flag::PRIVATE)) {
            return None;
        }
        let below = |nest: Vec<Arc<ClassFile>>| {
            nest.iter().filter(|member| member.info.superclass == Some(info.name)).map(|own| own.info.name).collect()
        };
        self.nest(class).map(below).or_else(|| info.subclasses.clone())
    }

    /// Every class that an object of this type can have, where there can be no other.
    pub fn possible_classes(&self, name: Sym) -> Option<Vec<Sym>> {
        let (mut pending, mut concrete) = (vec![name], Vec::new());
        for _ in 0..LARGEST_FAMILY {
            let Some(next) = pending.pop() else { return Some(concrete) };
            let class = self.class(next)?;
            pending.extend(self.subclasses(&class)?);
            concrete.extend((!class.info.is(flag::ABSTRACT | flag::INTERFACE)).then_some(next));
        }
        None
    }
}
