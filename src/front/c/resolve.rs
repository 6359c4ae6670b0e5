//! Gives each node its type. Clang writes types as text, whose names mean what the declarations before them say.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::tree::{Id, Node, TypeName};
use super::types::{Definition, Field, Integer, Record, Shape, Target, Type};
use crate::expr::{Sym, Ty};

/// What expressions refer to by the address of a declaration.
#[derive(Default)]
pub struct Declared {
    pub fields: FxHashMap<Id, Field>,
    pub constants: FxHashMap<Id, i128>,
    /// By their keys.
    pub bit_fields: Vec<Sym>,
}

struct Resolver {
    target: Target,
    /// Typedefs by name, tags as `struct name`, and types with no name by their line and column.
    names: FxHashMap<String, Type>,
    /// What each name meant before an inner block declared it.
    hidden: Vec<(String, Option<Type>)>,
    parsed: FxHashMap<Sym, Type>,
    tags: FxHashMap<Id, Type>,
    declared: Declared,
}

pub fn resolve(unit: &mut Node, target: Target) -> Declared {
    let (names, parsed, tags) = Default::default();
    let mut resolver = Resolver { target, names, hidden: Vec::new(), parsed, tags, declared: Declared::default() };
    resolver.node(unit);
    resolver.declared
}

/// The text inside the bracket at the start, and the text after it.
fn bracketed(text: &str) -> (&str, &str) {
    let mut depth = 0;
    let closes = |c: char| {
        depth += i32::from(c == '(' || c == '[') - i32::from(c == ')' || c == ']');
        depth == 0
    };
    text.find(closes).filter(|&end| end > 0).map_or(("", ""), |end| (&text[1..end], &text[end + 1..]))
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

fn place_key(node: &Node) -> String {
    format!("{}:{}:{}", node.loc.file, node.loc.line, node.loc.column)
}

impl Resolver {
    fn declare(&mut self, name: String, ty: Type) {
        self.hidden.push((name.clone(), self.names.insert(name, ty)));
        self.parsed.clear();
    }

    fn node(&mut self, node: &mut Node) {
        let (outer, record) = (self.hidden.len(), node.is("RecordDecl").then(|| self.open_record(node)));
        node.inner.iter_mut().chain(&mut node.filled).for_each(|child| self.node(child));
        if node.is("TypedefDecl")
            && let Some(tag) = node.child(0).declaration.as_ref().filter(|tag| tag.name.is_empty())
            && let Some(ty) = self.tags.get(&tag.id).cloned()
        {
            // Clang calls a type with no tag by its first typedef.
            ["struct ", "union ", "enum ", ""]
                .iter()
                .for_each(|word| self.declare(format!("{word}{}", node.name), ty.clone()));
        }
        (node.ty, node.other_ty) = (self.type_of(node.type_name), self.type_of(node.other_type_name));
        match &*node.kind {
            "TypedefDecl" => self.declare(node.name.to_string(), node.ty.clone()),
            "EnumDecl" if !node.inner.is_empty() => self.enumeration(node),
            "CompoundStmt" if self.hidden.len() > outer => {
                for (name, earlier) in self.hidden.split_off(outer).into_iter().rev() {
                    self.names.remove(&name);
                    self.names.extend(earlier.map(|ty| (name, ty)));
                }
                self.parsed.clear();
            }
            _ => record.filter(|_| node.defines_record()).into_iter().for_each(|record| self.define(&record, node)),
        }
    }

    fn open_record(&mut self, node: &Node) -> Arc<Record> {
        let name = if node.name.is_empty() { place_key(node) } else { format!("{} {}", node.sort, node.name) };
        let record = match self.names.get(&name).map(|ty| &ty.shape) {
            Some(Shape::Record(known)) if !node.defines_record() || known.definition.get().is_none() => {
                Arc::clone(known)
            }
            _ => Arc::new(Record {
                name: Sym::new(&name),
                is_union: &*node.sort == "union",
                definition: OnceLock::new(),
            }),
        };
        self.tags.insert(node.id, Shape::Record(Arc::clone(&record)).into());
        self.declare(name, Shape::Record(Arc::clone(&record)).into());
        record
    }

    fn define(&mut self, record: &Record, node: &Node) {
        let members: Vec<&Node> = node.inner.iter().filter(|child| child.is("FieldDecl")).collect();
        let mut fields = Vec::new();
        for (position, member) in members.iter().enumerate() {
            let mut ty = member.ty.clone();
            if let (Shape::Integer(integer), true) = (&mut ty.shape, member.is_bit_field()) {
                integer.bits = member.child(0).integer().and_then(|bits| bits.try_into().ok()).unwrap_or(integer.bits);
            }
            let key = if member.name.is_empty() { position.to_string() } else { member.name.to_string() };
            fields.push(Field {
                key: Sym::new(&format!("{}.{key}", record.name)),
                name: member.name,
                ty,
                is_in_union: record.is_union,
                is_last: position + 1 == members.len(),
                is_padding: member.is_bit_field() && member.name.is_empty(),
            });
            self.declared.bit_fields.extend(fields.last().filter(|_| member.is_bit_field()).map(|field| field.key));
            self.declared.fields.extend(fields.last().map(|field| (member.id, field.clone())));
        }
        let is_plain = !node.any(&|part| part.kind.ends_with("Attr") || part.is_bit_field());
        record.definition.get_or_init(|| Definition { fields, is_plain });
    }

    fn enumeration(&mut self, node: &Node) {
        let (mut next, mut values) = (Some(0), Vec::new());
        for constant in node.inner.iter().filter(|child| child.is("EnumConstantDecl")) {
            let stated = constant.inner.iter().find(|child| child.kind.ends_with("Expr"));
            let value = stated.map_or(next, |stated| stated.integer().or(stated.bare().integer()));
            self.declared.constants.extend(value.map(|value| (constant.id, value)));
            values.push(value);
            next = value.map(|value| value + 1);
        }
        let integer =
            Integer { bits: self.target.int, is_signed: values.iter().any(|value| value.is_some_and(|own| own < 0)) };
        let fits =
            |value: &Option<i128>| value.is_some_and(|own| (integer.range().0..=integer.range().1).contains(&own));
        let is_plain = values.iter().all(fits) && !node.any(&|part| part.is("PackedAttr"));
        let ty = Type::from(if is_plain { Shape::Integer(integer) } else { Shape::Unknown });
        self.tags.insert(node.id, ty.clone());
        self.declare(if node.name.is_empty() { place_key(node) } else { format!("enum {}", node.name) }, ty);
    }

    fn type_of(&mut self, name: Option<TypeName>) -> Type {
        let Some(text) = name.map(|name| name.desugared_qual_type.unwrap_or(name.qual_type)) else {
            return Type::default();
        };
        if !self.parsed.contains_key(&text) {
            let ty = self.parse(&text);
            self.parsed.insert(text, ty);
        }
        self.parsed[&text].clone()
    }

    fn parse(&self, text: &str) -> Type {
        let mut qualifiers = Type::default();
        let text = qualified(&mut qualifiers, text);
        let (words, mut rest) = text.split_at(text.find(['*', '(', '[']).unwrap_or(text.len()));
        let mut name = words.trim();
        // A member of a record with no name reads `outer::(anonymous at ...)::(unnamed at ...)`.
        while rest.starts_with("(unnamed") || rest.starts_with("(anonymous") {
            let (inside, after) = bracketed(rest);
            (name, rest) = (inside.split_once(" at ").map_or("", |parts| parts.1), after.trim_start_matches("::"));
        }
        let mut base = self.names.get(name).cloned().unwrap_or_else(|| self.built_in(name).into());
        base.is_constant |= qualifiers.is_constant;
        base.is_volatile |= qualifiers.is_volatile;
        declarator(base, rest)
    }

    fn built_in(&self, name: &str) -> Shape {
        let (Target { short, int, long, .. }, plain) =
            (self.target, name.trim_start_matches("unsigned ").trim_start_matches("signed "));
        let is_signed = if name == "char" { self.target.is_char_signed } else { !name.starts_with("unsigned") };
        let integer = |bits: u32| Shape::Integer(Integer { bits, is_signed });
        match plain {
            "void" => Shape::Void,
            "_Bool" | "bool" => Shape::Integer(Integer { bits: 1, is_signed: false }),
            "char" => integer(8),
            "short" => integer(short),
            "int" => integer(int),
            "long" => integer(long),
            "long long" => integer(64),
            "float" => Shape::Float(Ty::F32),
            "double" => Shape::Float(if self.target.double == 32 { Ty::F32 } else { Ty::F64 }),
            _ => Shape::Unknown,
        }
    }
}
