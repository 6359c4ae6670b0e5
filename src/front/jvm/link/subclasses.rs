//! The classes that cannot be extended any further: final ones, sealed ones, and those with private constructors.

use std::sync::Arc;

use super::hierarchy::Hierarchy;
use crate::expr::Sym;
use crate::front::jvm::read::class::{CONSTRUCTOR, ClassFile, flag};
use crate::settings::{self, Setting};

/// The classes that an object of some type can have.
pub enum Family {
    Closed(Vec<Sym>),
    Open,
    /// It has more classes than are searched.
    TooLarge,
}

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
            nest.iter()
                .filter(|member| member.info.superclass == Some(info.name))
                .map(|subclass| subclass.info.name)
                .collect()
        };
        self.nest(class).map(below).or_else(|| info.subclasses.clone())
    }

    pub fn family(&self, name: Sym) -> Family {
        let (mut pending, mut concrete, mut count) = (vec![name], Vec::new(), 0);
        while let Some(next) = pending.pop() {
            count += 1;
            if count > settings::current().family_size.get() {
                return Family::TooLarge;
            }
            let Some(class) = self.class(next) else { return Family::Open };
            let Some(below) = self.subclasses(&class) else { return Family::Open };
            pending.extend(below);
            concrete.extend((!class.info.is(flag::ABSTRACT | flag::INTERFACE)).then_some(next));
        }
        Family::Closed(concrete)
    }

    /// The bound that may hide which method a call on the class runs.
    pub fn bound_reached_by(&self, class: Sym) -> Option<&'static Setting> {
        if self.is_too_deep(class) {
            return Some(&settings::current().hierarchy_depth);
        }
        matches!(self.family(class), Family::TooLarge).then_some(&settings::current().family_size)
    }
}
