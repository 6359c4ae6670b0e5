//! What a class's own code shows about its fields: their getters, and what the final ones are given.

use super::class::*;
use crate::expr::Sym;

pub fn study(file: &mut ClassFile) {
    let ClassFile { info, code, .. } = file;
    let mut given = vec![false; info.fields.len()];
    for (method, code) in
        info.methods.iter().zip(code.iter()).filter_map(|(method, code)| Some((method, code.as_ref()?)))
    {
        let own = |fields: &[FieldInfo], reference: &Reference| {
            let named = |field: &FieldInfo| field.name == reference.name && field.descriptor == reference.descriptor;
            (reference.class == info.name).then(|| fields.iter().position(named)).flatten()
        };
        if let [Instruction::Load(_, 0), Instruction::Get(read, Dispatch::Virtual), Instruction::Return(true)] =
            &code.instructions[..]
            && method.is(flag::PUBLIC)
            && !method.is(flag::STATIC | flag::SYNTHETIC)
            && !code.declares_exceptions
            && (method.descriptor.strip_prefix("()") == Some(&read.descriptor)
                || widens(method.descriptor, read.descriptor))
            && read.class == info.name
        {
            match own(&info.fields, read).map(|field| &mut info.fields[field]) {
                Some(field) => {
                    field.getters.push(method.name);
                    field.erased &= code.generics.is_none();
                }
                None => info.inherited_getters.push((method.name, read.name)),
            }
        }
        if let [Instruction::Load(_, 0), Instruction::Invoke(callee, Dispatch::Special), Instruction::Return(true)] =
            &code.instructions[..]
            && (Some(callee.class), callee.name, callee.descriptor) == (info.superclass, method.name, method.descriptor)
        {
            info.bridged_getters.push(method.name);
        }
        let targets = std::cell::LazyCell::new(|| {
            code.instructions.iter().flat_map(Instruction::targets).collect::<rustc_hash::FxHashSet<_>>()
        });
        for (at, instruction) in code.instructions.iter().enumerate() {
            let Instruction::Put(written, dispatch) = instruction else { continue };
            let Some(index) = own(&info.fields, written) else { continue };
            let (field, before) = (&mut info.fields[index], &code.instructions[..at]);
            if !field.is(flag::FINAL) {
                field.null_constant = false;
                let is_cleared = before.last() == Some(&Instruction::Push(Constant::Null));
                field.constructed |= &*method.name == CONSTRUCTOR;
                field.unvetted |= is_cleared || method.is(flag::PUBLIC | flag::PROTECTED) && is_unchecked(before);
                continue;
            }
            // Old class files may assign a final field anywhere, and the VM itself sets the JDK's null constants.
            let placeholder =
                *dispatch == Dispatch::Static && before.last() == Some(&Instruction::Push(Constant::Null));
            field.null_constant = placeholder && !given[index] && !targets.contains(&(at as u32));
            if placeholder || &*method.name != if *dispatch == Dispatch::Static { INITIALISER } else { CONSTRUCTOR } {
                field.flags &= !flag::FINAL;
            }
            field.unvetted |= method.is(flag::PUBLIC | flag::PROTECTED) && is_unchecked(before);
            field.ordinal = (field.flags & flag::ENUM != 0).then(|| ordinal(before)).flatten();
            let made = made(before).filter(|_| field.flags & flag::FINAL != 0 && !targets.contains(&(at as u32)));
            let made = made.filter(|_| !field.annotated || *dispatch == Dispatch::Static);
            let first = !std::mem::replace(&mut given[index], true);
            field.made = made.filter(|_| first || field.made == made);
            field.length = field.made.filter(|_| first && *dispatch == Dispatch::Static).and_then(|_| length(before));
        }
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
            let allocated = |instruction: &Instruction| matches!(instruction, Instruction::New(class) if class[1..class.len() - 1].replace('/', ".") == *constructor.class);
            before.iter().rev().take(200).any(allocated).then_some(constructor.class)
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
    let is_store =
        |at: &usize| matches!(code[*at], Put(own, _) if own.name == field.name && own.class == file.info.name);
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
