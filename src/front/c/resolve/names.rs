//! Reads types from the text that clang writes for them, by the names that are in scope.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::{Sym, Ty};
use crate::front::c::target::Target;
use crate::front::c::types::{Integer, Shape, Type};

/// A bracket after one of these is no part of a declarator.
const WITH_OPERAND: [&str; 5] = ["typeof", "_Atomic", "__attribute__", "_BitInt", "_ExtInt"];

#[derive(Clone, Default)]
pub struct Reading {
    /// By what its name means here.
    pub ty: Type,
    /// That name has had another meaning in this file, and an expression may have brought it here.
    pub is_ambiguous: bool,
}

pub struct Names {
    target: Target,
    /// Typedefs by name, tags as `struct name`, and types with no name by their place.
    meanings: FxHashMap<String, Type>,
    /// What each name meant before it was declared.
    hidden: Vec<(String, Option<Type>)>,
    first_meanings: FxHashMap<String, Type>,
    ambiguous: FxHashSet<String>,
    read: FxHashMap<Sym, Reading>,
}

/// The text inside the bracket at the start, and the text after it.
pub fn bracketed(text: &str) -> (&str, &str) {
    let mut depth = 0;
    let closes = |c: char| {
        depth += i32::from(c == '(' || c == '[') - i32::from(c == ')' || c == ']');
        depth == 0
    };
    match text.find(closes) {
        Some(end) if end > 0 => (&text[1..end], &text[end + 1..]),
        _ => ("", ""),
    }
}

/// The text inside each square bracket.
pub fn bracket_contents(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices('[').map(|(start, _)| {
        let (inside, _) = bracketed(&text[start..]);
        inside
    })
}

/// Takes the qualifiers off the start of the text.
fn qualified<'a>(ty: &mut Type, text: &'a str) -> &'a str {
    let text = text.trim_start();
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    match &text[..end] {
        "const" => ty.is_constant = true,
        "volatile" => ty.is_volatile = true,
        "restrict" | "__restrict" => {}
        _ => return text,
    }
    qualified(ty, &text[end..])
}

/// The type that a declarator with no name makes of the base.
fn declarator(base: Type, text: &str) -> Type {
    let text = text.trim_start();
    let (inside, after) = bracketed(text);
    match text.chars().next() {
        None => base,
        Some('*') => {
            let mut pointer = Type::from(Shape::Pointer(base.into()));
            let rest = qualified(&mut pointer, &text[1..]);
            declarator(pointer, rest)
        }
        Some('(') if inside.starts_with('*') => declarator(declarator(base, after), inside),
        Some('(') => Shape::Function(base.into()).into(),
        Some('[') if inside.is_empty() || inside.parse::<u64>().is_ok() => {
            Shape::Array(declarator(base, after).into(), inside.parse().ok()).into()
        }
        _ => Type::default(),
    }
}

/// The name of the type that the text starts with, and the declarator after it.
fn base_name(text: &str) -> (&str, &str) {
    let (words, mut rest) = text.split_at(text.find(['*', '(', '[']).unwrap_or(text.len()));
    let mut name = words.trim();
    // A member of a record with no name reads `outer::(anonymous at ...)::(unnamed at ...)`.
    while rest.starts_with("(unnamed") || rest.starts_with("(anonymous") {
        let (inside, after) = bracketed(rest);
        (name, rest) = (inside.split_once(" at ").map_or("", |(_, place)| place), after.trim_start_matches("::"));
    }
    (name, rest)
}

/// Such as `struct ring`, if the type is built on that.
pub fn tag_in(text: &str) -> Option<&str> {
    let (name, _) = base_name(qualified(&mut Type::default(), text));
    ["struct ", "union ", "enum "].iter().any(|word| name.starts_with(word)).then_some(name)
}

fn is_same(one: &Type, other: &Type) -> bool {
    let inner_same = match (&one.shape, &other.shape) {
        (Shape::Record(one), Shape::Record(other)) => std::sync::Arc::ptr_eq(one, other),
        (Shape::Pointer(one), Shape::Pointer(other)) | (Shape::Array(one, _), Shape::Array(other, _)) => {
            is_same(one, other)
        }
        _ => true,
    };
    let marks = |ty: &Type| (ty.is_constant, ty.is_volatile, ty.is_realigned);
    inner_same && marks(one) == marks(other) && one.is_like(other)
}

impl Names {
    pub fn new(target: Target) -> Names {
        let (meanings, hidden, first_meanings, ambiguous, read) = Default::default();
        Names { target, meanings, hidden, first_meanings, ambiguous, read }
    }

    pub fn meaning(&self, name: &str) -> Option<&Type> {
        self.meanings.get(name)
    }

    pub fn declare(&mut self, name: String, ty: Type) {
        if !is_same(self.first_meanings.entry(name.clone()).or_insert_with(|| ty.clone()), &ty) {
            self.ambiguous.insert(name.clone());
        }
        self.hidden.push((name.clone(), self.meanings.insert(name, ty)));
        self.read.clear();
    }

    /// A mark to go back to at the end of a scope.
    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    pub fn go_back_to(&mut self, mark: usize) {
        for (name, earlier) in self.hidden.split_off(mark).into_iter().rev() {
            match earlier {
                Some(ty) => self.meanings.insert(name, ty),
                None => self.meanings.remove(&name),
            };
            self.read.clear();
        }
    }

    pub fn read(&mut self, text: Sym) -> Reading {
        if !self.read.contains_key(&text) {
            self.read.insert(text, self.parse(&text));
        }
        self.read[&text].clone()
    }

    fn parse(&self, text: &str) -> Reading {
        let mut qualifiers = Type::default();
        let (name, rest) = base_name(qualified(&mut qualifiers, text));
        let mut base = match self.meanings.get(name) {
            Some(known) => known.clone(),
            None if WITH_OPERAND.iter().any(|word| name.contains(word)) => return Reading::default(),
            None => self.built_in(name).into(),
        };
        base.is_constant |= qualifiers.is_constant;
        base.is_volatile |= qualifiers.is_volatile;
        Reading { ty: declarator(base, rest), is_ambiguous: self.ambiguous.contains(name) }
    }

    fn built_in(&self, name: &str) -> Shape {
        let (target, plain) = (self.target, name.trim_start_matches("unsigned ").trim_start_matches("signed "));
        let is_signed = if name == "char" { target.is_char_signed } else { !name.starts_with("unsigned") };
        let integer = |bits: u32| Shape::Integer(Integer { bits, is_signed });
        match (plain, target.double.bits) {
            ("void", _) => Shape::Void,
            ("_Bool" | "bool", _) => Shape::Integer(Integer { bits: 1, is_signed: false }),
            ("char", _) => integer(8),
            ("short", _) => integer(target.short.bits),
            ("int", _) => integer(target.int.bits),
            ("long", _) => integer(target.long.bits),
            ("long long", _) => integer(target.long_long.bits),
            ("float", _) | ("double", 32) => Shape::Float(Ty::F32),
            ("double", 64) => Shape::Float(Ty::F64),
            _ => Shape::Unknown,
        }
    }
}
