//! What the JVM's compilers and its library use certain members and shapes of code for.

use crate::expr::{Sym, Ty};
use crate::front::managed::code::*;
use crate::platform::java::{OBJECT, STRING};

/// The name of javac's table from an enum's ordinals to the keys of a switch starts so.
const SWITCH_TABLE: &str = "$SwitchMap$";
/// The annotations of these packages say nothing of who writes a field.
const INERT_ANNOTATIONS: [&str; 4] = ["java.lang.", "jdk.internal.", "kotlin.", "scala."];

pub fn of_field(class: Sym, name: Sym, ty: TypeRef) -> Option<FieldIdiom> {
    match &*name {
        "$assertionsDisabled" if ty.is(Ty::Bool) => Some(FieldIdiom::AssertionsOff),
        "out" | "err" if &*class == "java.lang.System" => Some(FieldIdiom::Console),
        _ => None,
    }
}

pub fn of_call(class: Sym, selector: Selector) -> Option<CallIdiom> {
    let is_text = || matches!(&*class, STRING | "java.lang.StringBuilder" | "java.lang.StringBuffer");
    match &*selector.name {
        CONSTRUCTOR if &*class == OBJECT && &*selector.signature.descriptor() == "()V" => {
            Some(CallIdiom::EmptyConstructor)
        }
        CONSTRUCTOR | "append" | "toString" | "valueOf" | "format" if is_text() => Some(CallIdiom::BuildsText),
        "clone" if is_array_class(class) => Some(CallIdiom::CopiesArray),
        "requireNonNull" if &*class == "java.util.Objects" => Some(CallIdiom::RejectsNull),
        "ordinal" => Some(CallIdiom::GivesOrdinal),
        "getDeclaredField" => Some(CallIdiom::FindsField),
        _ => None,
    }
}

/// By the class of a bootstrap method.
pub fn generator(class: &str) -> Generator {
    match class {
        "java.lang.invoke.LambdaMetafactory" => Generator::Lambdas,
        "java.lang.invoke.StringConcatFactory" => Generator::Concatenation,
        _ if class.starts_with("java.lang.invoke.") => Generator::Runtime,
        _ => Generator::Unknown,
    }
}

pub fn may_mark_filled_fields(annotation: &str) -> bool {
    !INERT_ANNOTATIONS.iter().any(|package| annotation.starts_with(package))
}

/// Whether it stands in for code that a library to compile against leaves out, as `android.jar` does.
pub fn is_stub(code: &[Instruction]) -> bool {
    use Instruction::{Duplicate, Invoke, New, Push, Throw};
    match code {
        [.., New(_), Duplicate, Push(Constant::Text(text)), Invoke(..), Throw] => {
            &**text == "Stub!" && code.iter().all(|instruction| instruction.targets().next().is_none())
        }
        _ => code == [Push(Constant::Null), Throw],
    }
}

/// Those that the class's initialiser fills, and uses for nothing else.
pub fn switch_tables(class: &ClassFile) -> Vec<SwitchTable> {
    let mut tables = Vec::new();
    for field in class.info.fields.iter().filter(|field| field.name.starts_with(SWITCH_TABLE)) {
        if let Some(keys) = switch_keys(class, field.name) {
            tables.push(SwitchTable { field: field.name, keys });
        }
    }
    tables
}

fn switch_keys(class: &ClassFile, table: Sym) -> Option<Vec<(FieldRef, i32)>> {
    use Instruction::{Get, Invoke, Push, StoreElement};
    let (code, mut keys) = (&class.code[class.info.initialiser()?].as_ref()?.instructions, Vec::new());
    for at in (0..code.len()).filter(|&at| matches!(code[at], Get(field, _) if field.name == table)) {
        match code[at + 1..] {
            [Get(constant, Dispatch::Static), Invoke(callee, _), Push(Constant::Int(key)), StoreElement(_), ..]
                if callee.is(CallIdiom::GivesOrdinal) =>
            {
                keys.push((constant, key))
            }
            _ => return None,
        }
    }
    Some(keys)
}
