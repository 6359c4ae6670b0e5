//! What a class's own code shows about its fields: their getters, and what the final ones are given.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use super::class::*;
use crate::expr::Sym;

/// How many instructions may lie between a `new` and its constructor for the two to be matched.
const LONGEST_CREATION: usize = 200;

pub fn study(ClassFile { info, code, .. }: &mut ClassFile) {
    let mut is_given = vec![false; info.fields.len()];
    for (number, code) in code.iter().enumerate().filter_map(|(number, code)| Some((number, code.as_ref()?))) {
        let method = info.methods[number];
        note_getter(info, method, code);
        let targets = LazyCell::new(|| FxHashSet::from_iter(code.instructions.iter().flat_map(Instruction::targets)));
        for (at, instruction) in code.instructions.iter().enumerate() {
            let &Instruction::Put(written, dispatch) = instruction else { continue };
            let Some(index) = own_field(info, written) else { continue };
            let (field, before) = (&mut info.fields[index], &code.instructions[..at]);
            let store = Store { method, before, is_static: dispatch == Dispatch::Static };
            if field.is(flag::FINAL) {
                let is_first = !std::mem::replace(&mut is_given[index], true);
                store.note_in_final(field, is_first, targets.contains(&(at as u32)));
            } else {
                store.note_in_mutable(field);
            }
        }
    }
}

fn own_field(class: &ClassInfo, reference: Reference) -> Option<usize> {
    let is_it = |field: &FieldInfo| (field.name, field.descriptor) == (reference.name, reference.descriptor);
    (reference.class == class.name).then(|| class.fields.iter().position(is_it))?
}

fn note_getter(class: &mut ClassInfo, method: MethodInfo, code: &Code) {
    let [Instruction::Load(_, 0), only, Instruction::Return(true)] = &code.instructions[..] else { return };
    let is_callable =
        method.is(flag::PUBLIC) && !method.is(flag::STATIC | flag::SYNTHETIC) && !code.declares_exceptions;
    let gives = |field: Sym| method.descriptor.strip_prefix("()") == Some(&field) || widens(method.descriptor, field);
    match *only {
        Instruction::Get(read, Dispatch::Virtual)
            if is_callable && read.class == class.name && gives(read.descriptor) =>
        {
            match own_field(class, read).map(|index| &mut class.fields[index]) {
                Some(field) => {
                    field.getters.push(method.name);
                    field.erased &= code.generics.is_none();
                }
                None => class.inherited_getters.push((method.name, read.name)),
            }
        }
        Instruction::Invoke(callee, Dispatch::Special)
            if (Some(callee.class), callee.name, callee.descriptor)
                == (class.superclass, method.name, method.descriptor) =>
        {
            class.bridged_getters.push(method.name)
        }
        _ => {}
    }
}

/// A write to one of the class's own fields.
struct Store<'a> {
    method: MethodInfo,
    /// The method's instructions up to it.
    before: &'a [Instruction],
    is_static: bool,
}

impl Store<'_> {
    fn is_of_null(&self) -> bool {
        self.before.last() == Some(&Instruction::Push(Constant::Null))
    }

    fn is_up_to_callers(&self) -> bool {
        self.method.is(flag::PUBLIC | flag::PROTECTED) && is_unchecked(self.before)
    }

    fn note_in_mutable(&self, field: &mut FieldInfo) {
        field.null_constant = false;
        field.constructed |= &*self.method.name == CONSTRUCTOR;
        field.unvetted |= self.is_of_null() || self.is_up_to_callers();
    }

    /// Where a jump leads to the store, the instructions before it give only one of its values.
    fn note_in_final(&self, field: &mut FieldInfo, is_first: bool, is_jumped_to: bool) {
        // Old class files may assign a final field anywhere, and the VM itself sets the JDK's null constants.
        let is_placeholder = self.is_static && self.is_of_null();
        field.null_constant = is_placeholder && is_first && !is_jumped_to;
        if is_placeholder || &*self.method.name != if self.is_static { INITIALISER } else { CONSTRUCTOR } {
            field.flags &= !flag::FINAL;
        }
        field.unvetted |= self.is_up_to_callers();
        field.ordinal = field.is(flag::ENUM).then(|| ordinal(self.before)).flatten();
        let is_trusted = field.is(flag::FINAL) && !is_jumped_to && (!field.annotated || self.is_static);
        let made = made(self.before).filter(|_| is_trusted);
        field.made = made.filter(|_| is_first || field.made == made);
        field.length = field.made.filter(|_| is_first && self.is_static).and_then(|_| length(self.before));
    }
}

/// Whether these instructions leave null on the stack, or a parameter that none of the earlier ones has loaded.
fn is_unchecked(before: &[Instruction]) -> bool {
    match before.split_last() {
        Some((load @ Instruction::Load(..), earlier)) => !earlier.contains(load),
        Some((last, _)) => *last == Instruction::Push(Constant::Null),
        None => false,
    }
}

/// What the last statement passes to an enum's constructor after the name.
fn ordinal(before: &[Instruction]) -> Option<u32> {
    use Instruction::{Duplicate, New, Push};
    match last_statement(before) {
        [New(_), Duplicate(1, 0), Push(Constant::Text(_)), Push(Constant::Int(ordinal)), ..] => {
            u32::try_from(*ordinal).ok()
        }
        _ => None,
    }
}

/// The instructions since the last store into a field.
fn last_statement(before: &[Instruction]) -> &[Instruction] {
    before.rsplit(|instruction| matches!(instruction, Instruction::Put(..))).next().unwrap_or_default()
}

/// A getter may give a `byte` or a `short` as an `int`, which any use of the field does too.
fn widens(getter: Sym, field: Sym) -> bool {
    &*getter == "()I" && matches!(&*field, "B" | "S")
}

/// The class of the new object that these instructions leave on the stack, or `[` for an array.
fn made(before: &[Instruction]) -> Option<Sym> {
    match before.last()? {
        Instruction::Invoke(constructor, Dispatch::Special) if &*constructor.name == CONSTRUCTOR => {
            let is_its_class =
                |descriptor: Sym| descriptor[1..descriptor.len() - 1].replace('/', ".") == *constructor.class;
            let allocates =
                |instruction: &Instruction| matches!(*instruction, Instruction::New(class) if is_its_class(class));
            before.iter().rev().take(LONGEST_CREATION).any(allocates).then_some(constructor.class)
        }
        Instruction::NewArray(..) => Some(Sym::new("[")),
        Instruction::StoreElement(_) => length(before).map(|_| Sym::new("[")),
        _ => None,
    }
}

/// The length of the array, if the whole statement is a constant-sized `new` with or without an initialiser.
fn length(before: &[Instruction]) -> Option<u32> {
    let [Instruction::Push(Constant::Int(length)), Instruction::NewArray(_, 1), rest @ ..] = last_statement(before)
    else {
        return None;
    };
    let plain = |instruction: &Instruction| {
        instruction.falls_through()
            && !matches!(
                instruction,
                Instruction::Store(_) | Instruction::Pop(_) | Instruction::If(..) | Instruction::Invoke(..)
            )
    };
    let initialises = rest.is_empty()
        || rest[0] == Instruction::Duplicate(1, 0) && matches!(rest.last(), Some(Instruction::StoreElement(_)));
    u32::try_from(*length).ok().filter(|_| initialises && rest.iter().all(plain))
}

/// The numbers that the class's initialiser puts in a new array for this field, if it does so in one statement.
pub fn table(file: &ClassFile, field: &FieldInfo) -> Option<Vec<i32>> {
    use Instruction::{Duplicate, NewArray, Push, Put, StoreElement};
    let initialiser = file.info.method(Sym::new(INITIALISER), Sym::new("()V"))?;
    let code = &file.code.get(initialiser)?.as_ref()?.instructions;
    let is_store = |at: &usize| matches!(code[*at], Put(written, _) if written.name == field.name && written.class == file.info.name);
    let &[store] = &(0..code.len()).filter(is_store).collect::<Vec<_>>()[..] else { return None };
    let [Push(Constant::Int(length)), NewArray(_, 1), stores @ ..] = last_statement(&code[..store]) else {
        return None;
    };
    let entry = |(position, store): (i32, &[Instruction])| match *store {
        [Duplicate(1, 0), Push(Constant::Int(index)), Push(Constant::Int(value)), StoreElement(sort)] => {
            (index == position && sort.ty().holds((value.into(), value.into()))).then_some(value)
        }
        _ => None,
    };
    let values: Vec<i32> = (0..).zip(stores.chunks(4)).map(entry).collect::<Option<_>>()?;
    (values.len() == *length as usize && &*field.descriptor != "[Z").then_some(values)
}
