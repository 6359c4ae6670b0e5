//! Lowers the walks over a collection to loops over its indexes, so that the rules for arrays speak of its elements.
//!
//! An iterator sees its collection through a term of its own, which is the collection until something is written. After
//! that nothing is known of what it gives, whether the collection has changed or other code has advanced it.

use super::context::{Context, Lowered};
use super::frame::{Cursor, Role, Value};
use super::lowering::Lowering;
use crate::expr::{Expr, Quantified, Sym, Ty};
use crate::facts::{Command, Kind};
use crate::front::managed::code::*;
use crate::platform::Intrinsic;

/// What came of a call that may walk a collection.
#[derive(PartialEq)]
pub enum Walk {
    Lowered,
    /// It is still to be lowered as any other call.
    Ordinary,
}

impl Walk {
    pub fn is_lowered(&self) -> bool {
        *self == Walk::Lowered
    }
}

/// What an action is called with.
#[derive(Clone, Copy, PartialEq)]
enum Visit {
    /// The elements of a list, which promises to go in the order of its iterator.
    InOrder,
    Elements,
    KeysAndValues,
}

/// How many of the instructions ask for an iterator.
pub fn count_iterators(context: &Context, instructions: &[Instruction]) -> usize {
    let start = context.library.collections.start.name;
    let starts =
        |step: &&Instruction| matches!(step, Instruction::Invoke(callee, Dispatch::Virtual) if callee.name() == start);
    instructions.iter().filter(starts).count()
}

/// The receiver of a call.
struct Walked<'a> {
    context: &'a Context<'a>,
    callee: MethodRef,
    object: Value,
}

impl Walked<'_> {
    /// The types that it is known to have.
    fn types(&self) -> impl Iterator<Item = Ty> {
        let classes = [self.callee.class].into_iter().chain(self.object.exact);
        classes.map(|class| self.context.types.class(class)).chain([self.object.term.ty()])
    }

    fn has_type(&self, class: Sym) -> bool {
        self.types().any(|ty| matches!(ty, Ty::Class(known) if known.name == class || known.supers.contains(&class)))
    }

    /// Whether it has the type, and is not known to run any code but the runtime's for the call.
    fn is_plainly(&self, class: Sym) -> bool {
        let may_be = |other: Ty| self.object.exact.is_none() && self.types().all(|ty| other.is_subtype_of(ty));
        (self.has_type(class) || self.object.role == Some(Role::Collection))
            && !self.object.term.is_receiver()
            && !self.types().any(|ty| self.has_own_walk(ty))
            && !self.context.linker.departures.walking_apart(self.callee).any(may_be)
    }

    fn has_own_walk(&self, ty: Ty) -> bool {
        let (Ty::Class(class), Context { hierarchy, library, linker, .. }) = (ty, self.context) else { return false };
        let body = hierarchy.methods.select(class.name, self.callee.selector);
        body.is_some_and(|body| !body.is(flag::ABSTRACT) && !library.is_core(&body.owner()))
            || !hierarchy.is_of_runtime(class.name) && linker.overrides.lists_other_elements(class.name)
    }
}

impl Lowering<'_> {
    pub fn walk(&mut self, callee: MethodRef, object: Value, args: &[Value]) -> Lowered<Walk> {
        let (names, selector) = (&self.context.library.collections, callee.selector);
        let walked = Walked { context: self.context, callee, object };
        let is_on_collection = |wanted: Selector| selector == wanted && walked.is_plainly(names.collection);
        match (object.cursor(), args) {
            (Some(cursor), []) if selector == names.has_next => self.step(cursor, false),
            (Some(cursor), []) if selector == names.next => self.step(cursor, true),
            (_, []) if is_on_collection(names.start) => self.start(object),
            (_, []) if is_on_collection(names.to_array) => self.copy_elements(object),
            (_, &[array]) if is_on_collection(names.to_typed_array) => {
                self.check_elements_fit(object, array);
                Ok(Walk::Ordinary)
            }
            (_, &[action]) if is_on_collection(names.for_each) => self.for_each(
                object,
                action,
                if walked.has_type(names.list) { Visit::InOrder } else { Visit::Elements },
            ),
            (_, &[action]) if selector == names.for_each_entry && walked.is_plainly(names.map) => {
                self.for_each(object, action, Visit::KeysAndValues)
            }
            _ => Ok(Walk::Ordinary),
        }
    }

    /// `None` where no model has the observer.
    fn observed(&self, intrinsic: Intrinsic, object: Expr) -> Option<Expr> {
        Some(Expr::read(self.context.linker.models.intrinsic(intrinsic)?, &[object]))
    }

    fn size_and_element(&self, collection: Expr, index: Expr) -> Option<(Expr, Expr)> {
        let elements = self.observed(Intrinsic::Listing, collection)?;
        Some((self.observed(Intrinsic::Size, collection)?, elements.at(index, Ty::Object)))
    }

    /// Gives a variable the collection as a walk that starts here sees it.
    fn seen_from_here(&mut self, collection: Expr) -> Option<Expr> {
        let seen = self.observed(Intrinsic::Iterated, collection)?;
        Some(self.machine.named(Value::of(seen, Ty::Object), None).term)
    }

    fn start(&mut self, collection: Value) -> Lowered<Walk> {
        let (context, position) = (self.context, self.position());
        // A call through a method reference has no slot to count in.
        if count_iterators(context, &context.code.instructions[position..=position]) == 0 {
            return Ok(Walk::Ordinary);
        }
        let counter = context.first_counter + count_iterators(context, &context.code.instructions[..position]);
        let Some(seen) = self.seen_from_here(collection.term) else { return Ok(Walk::Ordinary) };
        self.machine.spill();
        self.call_may_throw()?;
        self.machine.frame.set(counter, Some(Value::of(Expr::int(0), Ty::I32)));
        self.machine.push_unknown(context.types.of(context.library.collections.iterator), true);
        self.machine.refine_top(|iterator| iterator.role = Some(Role::Cursor(Cursor { seen, counter })));
        Ok(Walk::Lowered)
    }

    fn step(&mut self, Cursor { seen, counter }: Cursor, advances: bool) -> Lowered<Walk> {
        let Some(Value { term: index, .. }) = self.machine.frame.local(counter) else { return Ok(Walk::Ordinary) };
        let Some((size, element)) = self.size_and_element(seen, index) else { return Ok(Walk::Ordinary) };
        self.call_may_throw()?;
        if advances {
            let exception = self.context.types.class(self.context.library.exceptions.no_element);
            self.machine.out.assert(index.less_than(size), Kind::Bounds, Some(exception));
            self.machine.frame.locals[counter] = Some(Value::of(index.offset(1, Ty::I32), Ty::I32));
            self.machine.push(element, Ty::Object);
        } else {
            self.machine.push(index.less_than(size), Ty::Bool);
        }
        Ok(Walk::Lowered)
    }

    fn copy_elements(&mut self, collection: Value) -> Lowered<Walk> {
        let Some(elements) = self.observed(Intrinsic::Listing, collection.term) else { return Ok(Walk::Ordinary) };
        self.call_may_throw()?;
        self.machine.push_copy(elements, elements.ty());
        Ok(Walk::Lowered)
    }

    /// `toArray(new T[0])` stores each element in an array whose type is that or a narrower one.
    fn check_elements_fit(&mut self, collection: Value, array: Value) {
        let variable = Expr::var("$index", Ty::I32);
        if let Some(ty) = array.term.ty().element()
            && ty != Ty::Object
            && !self.handlers().any_recovers()
            && let Some((size, element)) = self.size_and_element(collection.term, variable)
        {
            let body = element.equals(Expr::null()).or(element.instance_of(ty));
            let all = Quantified { universal: true, variable, range: Some((Expr::int(0), size)), body };
            let exception = self.context.types.class(self.context.library.exceptions.wrong_element);
            self.machine.out.assert(all.bind(), Kind::Cast, Some(exception));
        }
    }

    fn for_each(&mut self, object: Value, action: Value, visit: Visit) -> Lowered<Walk> {
        let names = &self.context.library.collections;
        let accept = if visit == Visit::KeysAndValues { names.accept_entry } else { names.accept };
        let Some(closure) = self.runnable(action, accept, accept.signature.params().len()) else {
            return Ok(Walk::Ordinary);
        };
        let Some(Turn { index, end, args }) = self.turn_over(object.term, visit) else { return Ok(Walk::Ordinary) };
        // With no promised order, the elements are known only to an action that writes nothing, since no order matters to that.
        let are_known = visit == Visit::InOrder || self.writes_nothing(&closure);
        self.machine.spill();
        self.call_may_throw()?;
        self.machine.out.emit(Command::Assign(index, Expr::int(0)));
        let (head, goes_on) = (self.machine.out.at, index.less_than(end));
        self.machine.out.emit(Command::Assume(goes_on));
        let mut passed = Vec::new();
        for arg in args {
            if are_known {
                passed.push(self.machine.named(Value::of(arg, Ty::Object), None));
            } else {
                self.machine.push_unknown(Ty::Object, false);
                passed.push(self.machine.pop_any()?);
            }
        }
        self.call_lambda(&closure, &passed, Ty::Void)?;
        let out = &mut self.machine.out;
        if let (Some(last), Some(head)) = (out.at, head) {
            out.body.edge(last, head, Command::Assign(index, index.offset(1, Ty::I32)));
        }
        out.at = head;
        out.emit(Command::Assume(goes_on.negated()));
        Ok(Walk::Lowered)
    }

    fn turn_over(&mut self, object: Expr, visit: Visit) -> Option<Turn> {
        let is_map = visit == Visit::KeysAndValues;
        let collection = if is_map { self.observed(Intrinsic::Entries, object)? } else { object };
        let (seen, index) = (self.seen_from_here(collection)?, self.machine.out.variable(Ty::I32, None));
        let (end, element) = self.size_and_element(seen, index)?;
        let args = match is_map {
            true => vec![self.observed(Intrinsic::EntryKey, element)?, self.observed(Intrinsic::EntryValue, element)?],
            false => vec![element],
        };
        Some(Turn { index, end, args })
    }
}

/// One turn of a loop that counts from zero up to the end.
struct Turn {
    index: Expr,
    end: Expr,
    /// What the action gets.
    args: Vec<Expr>,
}
