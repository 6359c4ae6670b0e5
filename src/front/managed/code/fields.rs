//! What a class's own code shows about its fields: their getters, and what the final ones are given.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use super::class::{ClassFile, Code};
use super::instruction::{Constant, Dispatch, FieldRef, Instruction};
use crate::classes::{ClassInfo, FieldInfo, MADE_ARRAY, MethodInfo, TypeShape, flag};
use crate::expr::{Sym, Ty};

/// How many instructions may lie between a `new` and its constructor for the two to be matched.
const LONGEST_CREATION: usize = 200;

pub fn study(ClassFile { info, code, .. }: &mut ClassFile) {
    let mut is_given = vec![false; info.fields.len()];
    for (number, code) in code.iter().enumerate() {
        let Some(code) = code else { continue };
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

fn own_field(class: &ClassInfo, reference: FieldRef) -> Option<usize> {
    if reference.class == class.name { class.field(reference.name, reference.ty) } else { None }
}

fn note_getter(class: &mut ClassInfo, method: MethodInfo, code: &Code) {
    let [Instruction::Load(_, 0), only, Instruction::ReturnValue] = &code.instructions[..] else { return };
    let is_callable =
        method.is(flag::PUBLIC) && !method.is(flag::STATIC | flag::SYNTHETIC) && !code.declares_exceptions;
    match *only {
        Instruction::Get(read, Dispatch::Virtual) if is_callable && read.class == class.name && gives(method, read) => {
            match own_field(class, read) {
                Some(index) => {
                    class.fields[index].getters.push(method.name);
                    class.fields[index].erased &= code.generics.is_none();
                }
                None => class.inherited_getters.push((method.name, read.name)),
            }
        }
        Instruction::Invoke(callee, Dispatch::Special)
            if Some(callee.class) == class.superclass && callee.selector == method.selector() =>
        {
            class.bridged_getters.push(method.name)
        }
        _ => {}
    }
}

/// A getter may give a `byte` or a `short` as an `int`, which any use of the field does too.
fn gives(getter: MethodInfo, field: FieldRef) -> bool {
    let result = getter.signature.result();
    let widens = result.is(Ty::I32) && matches!(field.ty.shape(), TypeShape::Primitive(Ty::I8 | Ty::I16));
    getter.signature.params().is_empty() && (result == field.ty || widens)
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
        field.constructed |= self.method.is_constructor();
        field.unvetted |= self.is_of_null() || self.is_up_to_callers();
    }

    /// Where a jump leads to the store, the instructions before it give only one of its values.
    fn note_in_final(&self, field: &mut FieldInfo, is_first: bool, is_jumped_to: bool) {
        // Old code may assign a final field anywhere, and a runtime sets the null constants of its own library.
        let is_placeholder = self.is_static && self.is_of_null();
        let is_in_place = if self.is_static { self.method.is_initialiser() } else { self.method.is_constructor() };
        field.null_constant = is_placeholder && is_first && !is_jumped_to;
        if is_placeholder || !is_in_place {
            field.flags &= !flag::FINAL;
        }
        field.unvetted |= self.is_up_to_callers();
        field.ordinal = if field.is(flag::ENUM) { ordinal(self.before) } else { None };
        let is_trusted = field.is(flag::FINAL) && !is_jumped_to && (!field.annotated || self.is_static);
        let made = if is_trusted { made(self.before) } else { None };
        field.made = if is_first || field.made == made { made } else { None };
        field.length = if field.made.is_some() && is_first && self.is_static { length(self.before) } else { None };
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
        [New(_), Duplicate, Push(Constant::Text(_)), Push(Constant::Int(ordinal)), ..] => u32::try_from(*ordinal).ok(),
        _ => None,
    }
}

/// The instructions since the last store into a field.
fn last_statement(before: &[Instruction]) -> &[Instruction] {
    before.rsplit(|instruction| matches!(instruction, Instruction::Put(..))).next().unwrap_or_default()
}

/// The class of the new object that these instructions leave on the stack, or `MADE_ARRAY`.
fn made(before: &[Instruction]) -> Option<Sym> {
    match before.last()? {
        Instruction::Invoke(constructor, Dispatch::Special) if constructor.is_constructor() => {
            let allocates =
                |made: &Instruction| matches!(made, Instruction::New(ty) if ty.class() == Some(constructor.class));
            before.iter().rev().take(LONGEST_CREATION).any(allocates).then_some(constructor.class)
        }
        Instruction::NewArray { .. } => Some(Sym::new(MADE_ARRAY)),
        Instruction::StoreElement(_) if length(before).is_some() => Some(Sym::new(MADE_ARRAY)),
        _ => None,
    }
}

/// The length of the array, if the whole statement is a constant-sized `new` with or without an initialiser.
fn length(before: &[Instruction]) -> Option<u32> {
    use Instruction::{Duplicate, If, Invoke, NewArray, Pop, Push, Store, StoreElement};
    let [Push(Constant::Int(length)), NewArray { dimensions: 1, .. }, rest @ ..] = last_statement(before) else {
        return None;
    };
    let is_plain =
        |part: &Instruction| part.falls_through() && !matches!(part, Store(_) | Pop(_) | If(..) | Invoke(..));
    let only_initialises = matches!(rest, [] | [Duplicate, .., StoreElement(_)]) && rest.iter().all(is_plain);
    if only_initialises { u32::try_from(*length).ok() } else { None }
}

/// The numbers that the class's initialiser puts in a new array for this field, if it does so in one statement.
pub fn table(file: &ClassFile, field: &FieldInfo) -> Option<Vec<i32>> {
    use Instruction::{Duplicate, NewArray, Push, Put, StoreElement};
    let code = &file.code.get(file.info.initialiser()?)?.as_ref()?.instructions;
    let is_field = |written: FieldRef| written.name == field.name && written.class == file.info.name;
    let stores: Vec<usize> =
        (0..code.len()).filter(|&at| matches!(code[at], Put(written, _) if is_field(written))).collect();
    let &[store] = &stores[..] else { return None };
    let [Push(Constant::Int(length)), NewArray { dimensions: 1, .. }, elements @ ..] = last_statement(&code[..store])
    else {
        return None;
    };
    let mut values = Vec::new();
    for (position, element) in (0..).zip(elements.chunks(4)) {
        let [Duplicate, Push(Constant::Int(index)), Push(Constant::Int(value)), StoreElement(sort)] = *element else {
            return None;
        };
        if index != position || !sort.ty().holds((value.into(), value.into())) {
            return None;
        }
        values.push(value);
    }
    let holds_booleans = matches!(field.ty.shape(), TypeShape::Array(element) if element.is(Ty::Bool));
    (values.len() == *length as usize && !holds_booleans).then_some(values)
}
