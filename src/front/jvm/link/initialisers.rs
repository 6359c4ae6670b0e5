//! Which classes may, on their first use, change what other code has already seen.
//!
//! An initialiser has no arguments, and nobody reads its own class's fields before it runs. So it can only disturb its
//! caller through the static fields of another class, or through code that is not at hand.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::hierarchy::{Home, Method};
use super::linker::{Callee, Linker};
use super::start_up;
use crate::cache::Cache;
use crate::expr::{OBJECT, Sym, Ty};
use crate::front::jvm::read::class::*;

/// The methods of the JDK whose names start so run any code, or lead to state that all classes share.
const OPEN_ENDED: [&str; 13] = [
    "java.lang.Class.forName",
    "java.lang.Class.newInstance",
    "java.lang.System$Logger.",
    "java.lang.System.clearProperty",
    "java.lang.System.getProperties",
    "java.lang.System.set",
    "java.lang.invoke.MethodHandle.invoke",
    "java.lang.invoke.MethodHandles$Lookup.",
    "java.lang.reflect.Constructor.newInstance",
    "java.lang.reflect.Field.get",
    "java.lang.reflect.Field.set",
    "java.lang.reflect.Method.invoke",
    "java.util.ServiceLoader.",
];
/// The packages of the JDK that run no code but what they are handed. The others may call what was installed earlier, such
/// as a handler of a log or a provider.
const CLOSED_PACKAGES: [&str; 22] = [
    "java.io",
    "java.lang",
    "java.lang.annotation",
    "java.lang.invoke",
    "java.lang.ref",
    "java.lang.reflect",
    "java.math",
    "java.nio",
    "java.nio.charset",
    "java.text",
    "java.time",
    "java.time.format",
    "java.time.temporal",
    "java.util",
    "java.util.concurrent",
    "java.util.concurrent.atomic",
    "java.util.concurrent.locks",
    "java.util.function",
    "java.util.jar",
    "java.util.regex",
    "java.util.stream",
    "java.util.zip",
];
/// So do these methods of other packages.
const CLOSED_METHODS: [&str; 2] = ["java.security.AccessController.doPrivileged", "java.util.logging.Logger.getLogger"];
/// The classes of the JDK whose objects show no change.
const VALUE_CLASSES: [&str; 18] = [
    "java.lang.Boolean",
    "java.lang.Byte",
    "java.lang.Character",
    "java.lang.Class",
    "java.lang.Double",
    "java.lang.Float",
    "java.lang.Integer",
    "java.lang.Long",
    "java.lang.Short",
    "java.lang.String",
    "java.math.BigDecimal",
    "java.math.BigInteger",
    "java.nio.charset.Charset",
    "java.time.Duration",
    "java.time.Instant",
    "java.util.Locale",
    "java.util.UUID",
    "java.util.regex.Pattern",
];
const STATELESS_BASES: [&str; 3] = [OBJECT, "java.lang.Enum", "java.lang.Record"];
/// Through how many fields an object is shown not to change.
const DEEPEST_VALUE: usize = 3;

#[derive(Default)]
pub struct Initialisers {
    /// By class: the classes that its own initialiser may start, or `None` if that one may disturb its caller.
    started: Cache<Sym, Option<Arc<[Sym]>>>,
    disturbing: Cache<Sym, bool>,
}

fn may_change_an_object(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Put(_, Dispatch::Virtual) | Instruction::StoreElement(_))
        || start_up::may_run_jdk_code(instruction)
}

impl Linker {
    /// Whether initialising the class, and those that this starts, may write anything but their own new state.
    pub fn initialiser_disturbs(&self, class: Sym) -> bool {
        self.initialisers.disturbing.get(class, || {
            let (mut pending, mut seen) = (vec![class], FxHashSet::default());
            while let Some(next) = pending.pop() {
                if is_of_the_jdk(&next) || !seen.insert(next) {
                    continue;
                }
                match self.initialisers.started.get(next, || self.started_by(next)) {
                    Some(started) => pending.extend(started.iter()),
                    None => return true,
                }
            }
            false
        })
    }

    fn started_by(&self, name: Sym) -> Option<Arc<[Sym]>> {
        let class = self.hierarchy.class(name)?;
        let mut started = self.started_first(&class.info);
        if !class.info.has_initialiser() {
            return Some(started.into());
        }
        if self.hierarchy.home(name) == Home::Contracts {
            return class.info.starts_quietly.then(|| started.into());
        }
        let run = start_up::run_of_initialiser(&self.hierarchy, name)?;
        let may_change_objects = run.methods.iter().flat_map(Method::instructions).any(may_change_an_object);
        if !run.methods.iter().all(|method| self.keeps_to(name, method, may_change_objects)) {
            return None;
        }
        started.extend(run.used_classes);
        started.extend(run.methods.iter().flat_map(Method::instructions).filter_map(|used| self.enum_named_by(used)));
        Some(started.into())
    }

    /// `EnumSet` and its like start the class whose literal they are given.
    fn enum_named_by(&self, instruction: &Instruction) -> Option<Sym> {
        let Instruction::Push(Constant::Class(descriptor)) = *instruction else { return None };
        let ty @ Ty::Class(class) = self.hierarchy.known_ty(descriptor) else { return None };
        ty.is_subtype_of(Ty::named("java.lang.Enum")).then_some(class.name)
    }

    /// The superclass, and the interfaces that have default methods.
    fn started_first(&self, class: &ClassInfo) -> Vec<Sym> {
        if class.is(flag::INTERFACE) {
            return Vec::new();
        }
        let has_defaults = |name: &Sym| {
            let Some(above) = self.hierarchy.class(*name) else { return false };
            let is_default = |method: &MethodInfo| !method.is(flag::ABSTRACT | flag::STATIC);
            above.info.is(flag::INTERFACE) && above.info.methods.iter().any(is_default)
        };
        self.hierarchy.supers(class.name).into_iter().filter(has_defaults).chain(class.superclass).collect()
    }

    /// Whether a method that the class's initialiser runs leaves alone the state of all other classes.
    fn keeps_to(&self, class: Sym, method: &Method, may_change_objects: bool) -> bool {
        let Some(code) = method.code() else { return method.info().is(flag::ABSTRACT) };
        let is_foreign = |field: Reference| match self.hierarchy.field(field) {
            Some((owner, _)) => owner.info.name != class && !is_of_the_jdk(&owner.info.name),
            None => !is_of_the_jdk(&field.class),
        };
        let is_harmless = |(at, instruction): (usize, &Instruction)| match *instruction {
            Instruction::Put(field, Dispatch::Static) => !is_foreign(field),
            // The program may have replaced the standard streams.
            Instruction::Get(field, Dispatch::Static) if &*field.class == "java.lang.System" => false,
            Instruction::Get(field, Dispatch::Static) if may_change_objects => {
                !is_foreign(field) || self.is_unchanging(field) || self.only_looks(field, code.instructions.get(at + 1))
            }
            Instruction::Invoke(callee, _) => self.is_followed(class, callee),
            Instruction::InvokeDynamic(_, Some(ref lambda)) => self.is_followed(class, lambda.body),
            _ => true,
        };
        self.hierarchy.is_at_hand(class, method.class.info.name)
            && code.instructions.iter().enumerate().all(is_harmless)
    }

    /// Whether the search from the class's initialiser sees all that the call can do to other classes.
    fn is_followed(&self, class: Sym, callee: Reference) -> bool {
        if callee.class.starts_with('[') {
            return true;
        }
        if &*callee.name == "printStackTrace" {
            return false;
        }
        if is_of_the_jdk(&callee.class) {
            let name = format!("{}.{}", callee.class, callee.name);
            let is_closed =
                callee.class.rsplit_once('.').is_some_and(|(package, _)| CLOSED_PACKAGES.contains(&package));
            return is_closed && !OPEN_ENDED.iter().any(|start| name.starts_with(start))
                || CLOSED_METHODS.contains(&&*name);
        }
        let is_complete = matches!(self.hierarchy.class_type(callee.class), Ty::Class(named) if !named.incomplete);
        is_complete && self.hierarchy.is_at_hand(class, callee.class)
    }

    fn is_unchanging(&self, field: Reference) -> bool {
        let is_empty = self.field(field, Dispatch::Static).is_some_and(|found| found.member.length == Some(0));
        is_empty || self.is_value(self.hierarchy.known_ty(field.descriptor), DEEPEST_VALUE)
    }

    pub(super) fn is_value(&self, ty: Ty, depth: usize) -> bool {
        let Ty::Class(class) = ty else { return !ty.is_reference() };
        if is_of_the_jdk(&class.name) || depth == 0 || class.incomplete {
            return VALUE_CLASSES.contains(&&*class.name);
        }
        let is_settled = |field: &FieldInfo| {
            field.is(flag::STATIC)
                || field.is(flag::FINAL) && self.is_value(self.hierarchy.known_ty(field.descriptor), depth - 1)
        };
        let mut declaring =
            self.hierarchy.chain(class.name).filter(|part| !STATELESS_BASES.contains(&&*part.info.name));
        ty.is_final() && declaring.all(|part| part.info.fields.iter().all(is_settled))
    }

    /// Whether the instruction after the read takes the field's object off the stack, and only looks at it.
    fn only_looks(&self, field: Reference, next: Option<&Instruction>) -> bool {
        match next {
            Some(Instruction::Length) => true,
            Some(&Instruction::Invoke(callee, Dispatch::Virtual)) if callee.descriptor.starts_with("()") => {
                let gives_number = |model| self.models.is_pure(model) && !callee.descriptor.ends_with(';');
                let target = self.call(callee, Dispatch::Virtual, None);
                target.is_some_and(|target| matches!(target.callee, Callee::Model(model) if gives_number(model)))
                    || &*callee.name == "clone" && self.holds_values(field)
            }
            _ => false,
        }
    }

    fn holds_values(&self, array: Reference) -> bool {
        self.hierarchy.known_ty(array.descriptor).element().is_some_and(|ty| self.is_value(ty, DEEPEST_VALUE))
    }
}
