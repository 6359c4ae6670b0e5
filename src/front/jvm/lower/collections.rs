//! Lowers the walks over a collection to loops over its indexes, so that the rules for arrays speak of its elements.
//!
//! An iterator sees its collection through a term of its own, which is the collection until something is written. After
//! that nothing is known of what it gives, whether the collection has changed or other code has advanced it.

use super::flow::{Lowered, Lowering, Role, Value};
use crate::expr::{Expr, Quantified, Sym, Ty};
use crate::facts::{Assertion, Command, Kind};
use crate::front::jvm::read::class::*;
use crate::platform::Intrinsic;

pub const ITERABLE: &str = "java.lang.Iterable";
pub const COLLECTION: &str = "java.util.Collection";
const ONE_OBJECT: &str = "(Ljava/lang/Object;)V";
const TWO_OBJECTS: &str = "(Ljava/lang/Object;Ljava/lang/Object;)V";

/// Whether the instruction asks for an iterator.
pub fn starts_iterating(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Invoke(callee, Dispatch::Virtual) if &*callee.name == "iterator")
}

impl Lowering<'_> {
    /// Lowers the call and says so, if it is one that walks a collection.
    pub(super) fn walk(&mut self, reference: Reference, object: Value, args: &[Value]) -> Lowered<bool> {
        let is = |this: &Self, class| this.is_plainly(class, reference, object);
        let lowered = match (&*reference.name, &*reference.descriptor, object.role, args) {
            ("hasNext", "()Z", Some(Role::Cursor(seen, slot)), _) => self.step(seen, slot, false),
            ("next", "()Ljava/lang/Object;", Some(Role::Cursor(seen, slot)), _) => self.step(seen, slot, true),
            ("iterator", "()Ljava/util/Iterator;", ..) if is(self, COLLECTION) => self.start(object),
            ("toArray", "()[Ljava/lang/Object;", ..) if is(self, COLLECTION) => self.copy_elements(object),
            ("toArray", "([Ljava/lang/Object;)[Ljava/lang/Object;", _, &[array]) if is(self, COLLECTION) => {
                self.check_elements_fit(object, array).and(None)
            }
            ("forEach", "(Ljava/util/function/Consumer;)V", _, &[action]) if is(self, COLLECTION) => {
                let keeps_order = self.has_type("java.util.List", reference, object);
                self.for_each(object, action, &[], keeps_order)
            }
            ("forEach", "(Ljava/util/function/BiConsumer;)V", _, &[action]) if is(self, "java.util.Map") => {
                self.for_each(object, action, &[Intrinsic::EntryKey, Intrinsic::EntryValue], false)
            }
            _ => None,
        };
        lowered.transpose().map(|done| done.is_some())
    }

    /// The types that the receiver of the call is known to have.
    fn types_of(&self, reference: Reference, object: Value) -> impl Iterator<Item = Ty> {
        let classes = [Some(reference.class), object.exact].into_iter().flatten();
        classes.map(|class| self.linker.hierarchy.class_type(class)).chain([object.term.ty()])
    }

    fn has_type(&self, class: &str, reference: Reference, object: Value) -> bool {
        self.types_of(reference, object).any(|ty| ty.is_subtype_of(Ty::named(class)))
    }

    /// Whether the receiver has the type, and is not known to run any code but the JDK's for the call.
    fn is_plainly(&self, class: &str, reference: Reference, object: Value) -> bool {
        let linker = self.linker;
        let is_foreign = |ty: Ty| {
            let Ty::Class(ty) = ty else { return false };
            let body = linker.hierarchy.method(ty.name, reference.name, reference.descriptor);
            body.is_some_and(|body| !body.info().is(flag::ABSTRACT) && !body.class.info.name.starts_with("java."))
                || !is_of_the_jdk(&ty.name) && linker.is_skewed(ty.name)
        };
        let may_be =
            |other: Ty| object.exact.is_none() && self.types_of(reference, object).all(|ty| other.is_subtype_of(ty));
        let has_type = self.has_type(class, reference, object) || object.role == Some(Role::Collection);
        has_type
            && !object.term.is_receiver()
            && !self.types_of(reference, object).any(is_foreign)
            && !linker.departures.walking_apart(reference).any(may_be)
    }

    fn observed(&self, intrinsic: Intrinsic, object: Expr) -> Option<Expr> {
        Some(Expr::read(self.linker.models.intrinsic(intrinsic)?, &[object]))
    }

    fn size_and_element(&self, collection: Expr, index: Expr) -> Option<(Expr, Expr)> {
        Some((
            self.observed(Intrinsic::Size, collection)?,
            self.observed(Intrinsic::Listing, collection)?.at(index, Ty::Object),
        ))
    }

    /// Gives a variable the collection as a walk that starts here sees it.
    fn seen_from_here(&mut self, collection: Expr) -> Option<Expr> {
        let seen = self.observed(Intrinsic::Iterated, collection)?;
        Some(self.named(Value::of(seen, Ty::Object), None).term)
    }

    /// These give `None` where they lower nothing.
    fn start(&mut self, collection: Value) -> Option<Lowered<()>> {
        let earlier =
            self.code.instructions[..self.position].iter().filter(|instruction| starts_iterating(instruction)).count();
        let slot = starts_iterating(&self.code.instructions[self.position]).then_some(self.first_counter + earlier)?;
        let seen = self.seen_from_here(collection.term)?;
        self.spill();
        let diverted = self.call_may_throw();
        *self.frame.locals.get_mut(slot)? = Some(Value::of(Expr::int(0), Ty::I32));
        self.push_unknown(self.linker.hierarchy.class_type(Sym::new("java.util.Iterator")), true);
        self.note(|iterator| iterator.role = Some(Role::Cursor(seen, slot)));
        Some(diverted)
    }

    fn step(&mut self, seen: Expr, slot: usize, advances: bool) -> Option<Lowered<()>> {
        let index = (*self.frame.locals.get(slot)?)?.term;
        let (size, element) = self.size_and_element(seen, index)?;
        let diverted = self.call_may_throw();
        if !advances {
            self.push(index.less_than(size), Ty::Bool);
            return Some(diverted);
        }
        self.assert_as(index.less_than(size), Kind::Bounds, "java.util.NoSuchElementException");
        self.frame.locals[slot] = Some(Value::of(index.offset(1, Ty::I32), Ty::I32));
        self.push(element, Ty::Object);
        Some(diverted)
    }

    fn assert_as(&mut self, condition: Expr, kind: Kind, exception: &str) {
        let (exception, line) = (Some(self.linker.hierarchy.class_type(Sym::new(exception))), self.line());
        self.body.assertions.extend(self.at.map(|point| Assertion { point, condition, kind, line, exception }));
    }

    fn copy_elements(&mut self, collection: Value) -> Option<Lowered<()>> {
        let elements = self.observed(Intrinsic::Listing, collection.term)?;
        let diverted = self.call_may_throw();
        self.push_copy(elements, elements.ty());
        Some(diverted)
    }

    /// `toArray(new T[0])` stores each element in an array whose type is that or a narrower one.
    fn check_elements_fit(&mut self, collection: Value, array: Value) -> Option<()> {
        let ty = array.term.ty().element().filter(|&ty| ty != Ty::Object && self.recovering().is_empty())?;
        let variable = Expr::var("$index", Ty::I32);
        let (size, element) = self.size_and_element(collection.term, variable)?;
        let body = element.equals(Expr::null()).or(element.instance_of(ty));
        let all = Quantified { universal: true, variable, range: Some((Expr::int(0), size)), body };
        self.assert_as(all.bind(), Kind::Cast, "java.lang.ArrayStoreException");
        Some(())
    }

    /// `parts` has the observers that take the entry of a map apart. Only a list promises to go in the order of its
    /// iterator. Elsewhere the elements are known only to an action that writes nothing, since no order matters to that.
    fn for_each(
        &mut self,
        object: Value,
        action: Value,
        parts: &[Intrinsic],
        keeps_order: bool,
    ) -> Option<Lowered<()>> {
        let descriptor = Sym::new(if parts.is_empty() { ONE_OBJECT } else { TWO_OBJECTS });
        if !self.runs_lambda(action, Sym::new("accept"), descriptor, parts.len().max(1)) {
            return None;
        }
        let collection = if parts.is_empty() { object.term } else { self.observed(Intrinsic::Entries, object.term)? };
        let (seen, index) = (self.seen_from_here(collection)?, self.variable(Ty::I32, None));
        let (size, element) = self.size_and_element(seen, index)?;
        let args =
            parts.iter().map(|&part| self.observed(part, element)).chain(parts.is_empty().then_some(Some(element)));
        let args: Vec<Value> = args.map(|term| Some(Value::of(term?, Ty::Object))).collect::<Option<_>>()?;
        let are_known = keeps_order || self.is_inert(action);
        Some(self.repeat(index, size, |this| {
            let mut passed = Vec::new();
            for &arg in &args {
                if are_known {
                    passed.push(this.named(arg, None));
                } else {
                    this.push_unknown(Ty::Object, false);
                    passed.push(this.pop_any()?);
                }
            }
            this.call_lambda(action, &passed, Ty::Void)
        }))
    }

    /// A loop that counts from zero up to the end.
    fn repeat(&mut self, index: Expr, end: Expr, turn: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        self.spill();
        self.call_may_throw()?;
        self.emit(Command::Assign(index, Expr::int(0)));
        let (head, goes_on) = (self.at, index.less_than(end));
        self.emit(Command::Assume(goes_on));
        turn(self)?;
        if let Some((last, head)) = self.at.zip(head) {
            self.body.edge(last, head, Command::Assign(index, index.offset(1, Ty::I32)));
        }
        self.at = head;
        self.emit(Command::Assume(goes_on.negated()));
        Ok(())
    }
}
