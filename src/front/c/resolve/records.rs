//! Names the structs and unions of a program, so that those of different files are one type where C says they are.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::expr::Sym;
use crate::front::c::target::Target;
use crate::front::c::tree::Node;
use crate::front::c::types::{Definition, Field, Record, Shape, Type};

#[derive(Default)]
pub struct Records {
    all: Vec<Arc<Record>>,
    /// By the tag and a description of the members.
    names: FxHashMap<(Sym, String), Sym>,
    /// How many different definitions want each name.
    claims: FxHashMap<Sym, usize>,
}

/// A record behind a pointer goes by its tag, since one file may see its members and another not.
fn describe(ty: &Type, is_behind_pointer: bool) -> String {
    let shape = match &ty.shape {
        Shape::Void => "void".to_owned(),
        Shape::Unknown => "unknown".to_owned(),
        Shape::Integer(integer) => format!("{:?}", integer.range()),
        Shape::Float(float) => float.to_string(),
        Shape::Pointer(pointee) => format!("*{}", describe(pointee, true)),
        Shape::Function(result) => format!("() {}", describe(result, true)),
        Shape::Array(element, length) => format!("[{length:?}] {}", describe(element, is_behind_pointer)),
        Shape::Record(record) => match record.definition.get() {
            Some(definition) if !is_behind_pointer => definition.name.to_string(),
            _ => record.tag.to_string(),
        },
    };
    format!("{} {} {shape}", ty.is_constant, ty.is_volatile)
}

fn type_of(member: &Node, target: Target) -> Type {
    let mut ty = Type { is_bit_field: member.is_bit_field(), ..member.ty.clone() };
    if member.is_bit_field()
        && let Shape::Integer(integer) = &mut ty.shape
    {
        match member.child(0).bare().integer().and_then(|bits| bits.try_into().ok()) {
            // Compilers differ on the width in which they compute with a bit-field that is wider than `int`.
            Some(bits) if bits <= target.int.bits || bits == integer.bits => integer.bits = bits,
            _ => ty.shape = Shape::Unknown,
        }
    }
    ty
}

fn is_packed(declaration: &Node) -> bool {
    declaration.has_attribute("PackedAttr") || declaration.has_attribute("MaxFieldAlignmentAttr")
}

impl Records {
    pub fn open(&mut self, declaration: &Node) -> Arc<Record> {
        let record = Arc::new(Record {
            tag: Sym::new(format!("{} {}", declaration.sort, declaration.name).trim_end()),
            is_union: &*declaration.sort == "union",
            definition: OnceLock::new(),
            is_disputed: AtomicBool::new(false),
        });
        self.all.push(Arc::clone(&record));
        record
    }

    pub fn define(&mut self, record: &Record, declaration: &Node, target: Target) {
        let members: Vec<&Node> = declaration.inner.iter().filter(|child| child.is("FieldDecl")).collect();
        let is_plain = !declaration.any(&|part| part.is_attribute() || part.is_bit_field());
        let mut description = String::new();
        declaration.visit(&mut |part| {
            if part.is_attribute() {
                description += &part.kind;
            }
        });
        for member in &members {
            description += &format!("; {} {}", member.name, describe(&type_of(member, target), false));
        }
        let wanted = if declaration.name.is_empty() { Sym::new(&declaration.loc.to_string()) } else { record.tag };
        let name = *self.names.entry((record.tag, description)).or_insert_with(|| {
            let claims = self.claims.entry(wanted).or_default();
            *claims += 1;
            if *claims == 1 { wanted } else { Sym::new(&format!("{wanted} {claims}")) }
        });
        let mut fields = Vec::new();
        for (position, member) in members.iter().enumerate() {
            let key = if member.name.is_empty() { position.to_string() } else { member.name.to_string() };
            fields.push(Field {
                key: Sym::new(&format!("{name}.{key}")),
                name: member.name,
                ty: type_of(member, target),
                is_in_union: record.is_union,
                is_last: position + 1 == members.len(),
                is_packed: is_packed(declaration) || is_packed(member),
            });
        }
        record.definition.get_or_init(|| Definition { name, fields, is_plain });
    }

    /// For when all files have been read.
    pub fn mark_disputed(&self) {
        for record in &self.all {
            record.is_disputed.store(self.claims.get(&record.tag).is_some_and(|&claims| claims > 1), Ordering::Relaxed);
        }
    }
}
