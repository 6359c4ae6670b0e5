//! Gives each node its type. Clang writes types as text, whose names mean what the declarations before them say.

mod names;
mod operands;
mod records;

use std::sync::Arc;

use names::Names;
pub use names::{bracket_contents, bracketed};
pub use records::Records;
use rustc_hash::FxHashMap;

use super::known;
use super::target::Target;
use super::text::Texts;
use super::tree::{Id, Node, TypeName};
use super::types::{Field, Integer, Record, Shape, Type};

/// What expressions refer to by the address of a declaration.
#[derive(Default)]
pub struct Declared {
    pub fields: FxHashMap<Id, Field>,
    pub constants: FxHashMap<Id, i128>,
}

struct Resolver<'a> {
    target: Target,
    texts: &'a Texts,
    names: Names,
    records: &'a mut Records,
    tags: FxHashMap<Id, Type>,
    /// The types of the variables and functions.
    named: FxHashMap<Id, Type>,
    declared: Declared,
}

pub fn resolve(unit: &mut Node, target: Target, texts: &Texts, records: &mut Records) -> Declared {
    let (tags, named, declared) = Default::default();
    let mut resolver = Resolver { target, texts, names: Names::new(target), records, tags, named, declared };
    resolver.node(unit);
    resolver.declared
}

/// The name under which the type's text has it.
fn tag_name(declaration: &Node, word: &str) -> String {
    if declaration.name.is_empty() { declaration.loc.to_string() } else { format!("{word} {}", declaration.name) }
}

/// The type with no tag that this typedef names, with no declarator between them.
fn untagged(typedef: &Node) -> Option<Id> {
    let mut ty = typedef.child(0);
    while ["ElaboratedType", "QualType", "ParenType"].contains(&&*ty.kind) {
        ty = ty.child(0);
    }
    ty.declaration.as_ref().filter(|tag| tag.name.is_empty()).map(|tag| tag.id)
}

impl Resolver<'_> {
    fn node(&mut self, node: &mut Node) {
        match &*node.kind {
            // From version 21 on, clang marks the temporary objects that the lowering finds by their types.
            "ExprWithCleanups" | "MaterializeTemporaryExpr" if node.inner.len() == 1 => {
                *node = node.inner.remove(0);
                self.node(node);
            }
            "RecordDecl" => self.record(node),
            "EnumDecl" => self.enumeration(node),
            "TypedefDecl" => self.typedef(node),
            "VarDecl" | "ParmVarDecl" | "FieldDecl" | "FunctionDecl" => self.declaration(node),
            "CompoundStmt" | "ForStmt" => {
                let mark = self.names.mark();
                self.children(node);
                self.names.go_back_to(mark);
            }
            _ => self.expression(node),
        }
    }

    fn children(&mut self, node: &mut Node) {
        for child in node.inner.iter_mut().chain(&mut node.filled) {
            self.node(child);
        }
    }

    /// A type that the source spells here, so that its names mean what they do here.
    fn written(&mut self, name: Option<TypeName>) -> Type {
        let Some(name) = name else { return Type::default() };
        let spelt = self.names.read(name.qual_type).ty;
        match name.desugared_qual_type.map(|text| self.names.read(text)) {
            // This sees through `typeof`, and so past any alignment that a typedef gives.
            Some(plain) if spelt.is_unknown() && !plain.is_ambiguous => Type { is_realigned: true, ..plain.ty },
            _ => spelt,
        }
    }

    fn declaration(&mut self, node: &mut Node) {
        node.ty = self.written(node.type_name);
        self.named.insert(node.id, node.ty.clone());
        self.children(node);
        let is_ambiguous = node.type_name.is_some_and(|name| self.names.read(name.qual_type).is_ambiguous);
        let initialiser = &node.child(0).ty;
        // The type of `__auto_type` is spelt as where it came from.
        if is_ambiguous && node.init.is_some() && initialiser.is_wholly_known() && !initialiser.is_like(&node.ty) {
            node.ty.shape = initialiser.shape.clone();
            self.named.insert(node.id, node.ty.clone());
        }
    }

    /// Inside a function, the tree lacks a struct or an enum that an expression defines. Its tag means something unknown.
    fn hide_tag_defined_in(&mut self, node: &Node) {
        let spelt = match &*node.kind {
            "CStyleCastExpr" | "CompoundLiteralExpr" => node.type_name,
            "UnaryExprOrTypeTraitExpr" => node.other_type_name,
            _ => None,
        };
        let Some(tag) = spelt.and_then(|name| names::tag_in(name.qual_type.as_str())) else { return };
        let end = node.inner.first().map_or(node.range.end, |operand| operand.range.begin);
        if self.texts.between(node.range.begin, end).contains('}') {
            self.names.declare(tag.to_owned(), Type::default());
        }
    }

    fn expression(&mut self, node: &mut Node) {
        self.hide_tag_defined_in(node);
        self.children(node);
        if node.is("CStyleCastExpr") || node.is("CompoundLiteralExpr") {
            node.ty = self.written(node.type_name);
        } else if let Some(name) = node.type_name {
            let reading = self.names.read(name.plain());
            node.ty = match (&*node.sort, reading.is_ambiguous) {
                (_, false) | ("NullToPointer", _) => reading.ty,
                _ => operands::type_of(node, &self.named, &self.declared).unwrap_or_default(),
            };
        }
        node.other_ty = match node.other_type_name.map(|name| self.names.read(name.plain())) {
            _ if node.is("UnaryExprOrTypeTraitExpr") => self.written(node.other_type_name),
            Some(reading) if !reading.is_ambiguous => reading.ty,
            Some(_) if node.ty.pointee().is_some() => node.ty.clone(),
            _ => Type::default(),
        };
    }

    fn typedef(&mut self, node: &mut Node) {
        self.children(node);
        // Clang calls a type with no tag by its first typedef, and may put `struct` before that.
        if let Some(ty) = untagged(node).and_then(|tag| self.tags.get(&tag)).cloned() {
            let word = if let Shape::Record(record) = &ty.shape { record.tag.as_str() } else { "enum" };
            let (name, mark) = (format!("{word} {}", node.name), self.names.mark());
            let is_a_tag = self.names.meaning(&name).is_some();
            self.names.declare(name, ty);
            node.ty = self.written(node.type_name);
            if is_a_tag {
                self.names.go_back_to(mark);
            }
        } else {
            node.ty = self.written(node.type_name);
        }
        node.ty.is_realigned |= node.has_attribute("AlignedAttr");
        if known::unknown_attribute(node).is_some() {
            node.ty = Type::default();
        }
        self.names.declare(node.name.to_string(), node.ty.clone());
    }

    fn record(&mut self, node: &mut Node) {
        let record: Arc<Record> = match self.tags.get(&node.previous).map(|ty| &ty.shape) {
            Some(Shape::Record(earlier)) => Arc::clone(earlier),
            _ => self.records.open(node),
        };
        let is_known = known::unknown_attribute(node).is_none();
        let ty = Type::from(if is_known { Shape::Record(Arc::clone(&record)) } else { Shape::Unknown });
        self.tags.insert(node.id, ty.clone());
        self.names.declare(tag_name(node, &node.sort), ty);
        self.children(node);
        if node.defines_record() {
            for member in node.inner.iter_mut().filter(|member| known::unknown_attribute(member).is_some()) {
                member.ty = Type::default();
            }
            self.records.define(&record, node, self.target);
            let members = node.inner.iter().filter(|child| child.is("FieldDecl"));
            self.declared.fields.extend(members.zip(record.fields()).map(|(member, field)| (member.id, field.clone())));
        }
    }

    fn enumeration(&mut self, node: &mut Node) {
        self.children(node);
        let (mut next, mut values) = (Some(0), Vec::new());
        for constant in node.inner.iter().filter(|child| child.is("EnumConstantDecl")) {
            let stated = constant.inner.iter().find(|child| child.kind.ends_with("Expr"));
            let value = stated.map_or(next, |stated| stated.bare().integer());
            if let Some(value) = value {
                self.declared.constants.insert(constant.id, value);
            }
            values.push(value);
            next = value.and_then(|value| value.checked_add(1));
        }
        let ty = match node.other_type_name {
            _ if known::unknown_attribute(node).is_some() || node.has_attribute("ModeAttr") => Type::default(),
            Some(_) => self.written(node.other_type_name),
            None if values.is_empty() => return,
            None => {
                let values: Option<Vec<i128>> = values.into_iter().collect();
                let integer = values.and_then(|values| self.holder_of(&values, node.has_attribute("PackedAttr")));
                integer.map_or(Shape::Unknown, Shape::Integer).into()
            }
        };
        let ty = Type { is_realigned: node.has_attribute("AlignedAttr"), ..ty };
        self.tags.insert(node.id, ty.clone());
        self.names.declare(tag_name(node, "enum"), ty);
    }

    /// The type of an enum with these constants.
    fn holder_of(&self, values: &[i128], is_packed: bool) -> Option<Integer> {
        let is_signed = self.target.has_signed_enums || values.iter().any(|&value| value < 0);
        let least = if is_packed || self.target.has_short_enums { 8 } else { self.target.int.bits };
        let mut candidates = self.target.integers().into_iter().map(|ty| Integer { bits: ty.bits, is_signed });
        let holder = candidates.find(|ty| ty.bits >= least && values.iter().all(|&value| ty.holds(value)))?;
        // Where enums are always signed, they are always `int`.
        (!self.target.has_signed_enums || holder.bits == self.target.int.bits).then_some(holder)
    }
}
