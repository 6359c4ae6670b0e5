//! Lowers what is not modelled. It may do anything, and `alarms` names it.

use super::{Lowering, Place, Value};
use crate::facts::callee::Builtin;
use crate::facts::{Command, Write};
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

impl<'a> Lowering<'a> {
    pub(super) fn unmodelled(&mut self, what: &str) {
        if self.is_proving() {
            self.intrinsic(Builtin::Unmodelled(what).key(), None, &[]);
        } else {
            self.emit(Command::Clobber(Write::ANYTHING));
        }
    }

    /// For `alarms` alone, since it only leaves a value unknown.
    pub(super) fn unmodelled_value(&mut self, what: &str, ty: &Type) -> Value {
        if self.is_proving() {
            self.unmodelled(what);
        }
        self.any_value(ty)
    }

    pub(super) fn unknown_place(&mut self, what: &str) -> Place {
        self.unmodelled_value(what, &Shape::Void.into());
        Place::Unknown
    }

    /// For an expression whose type is not modelled. Each gets a value of its own, so no two are related.
    pub(super) fn unknown_value(&mut self, node: &Node) -> Value {
        let ty = node.type_name.unwrap_or_default().qual_type;
        self.unmodelled_value(&format!("a value of the type `{ty}`"), &node.ty)
    }

    /// For a node that is on no list.
    pub(super) fn opaque(&mut self, node: &'a Node) -> Value {
        let what = match &*node.kind {
            _ if node.is_assembly() => "inline assembly".to_owned(),
            "CallExpr" => format!("a call of `{}`", node.callee_name()),
            "VAArgExpr" => "`va_arg`".to_owned(),
            "OffsetOfExpr" => "`offsetof`".to_owned(),
            "GenericSelectionExpr" => "`_Generic`".to_owned(),
            "BinaryConditionalOperator" => "`?:` with no middle operand".to_owned(),
            "AtomicExpr" => "an atomic operation".to_owned(),
            kind if node.sort.is_empty() => format!("an expression of the kind {kind}"),
            kind => format!("an expression of the kind {kind} ({})", node.sort),
        };
        self.give_up(node, &what)
    }

    /// The code may change the variables that it names, and take any jump that it may hold.
    pub(super) fn give_up(&mut self, node: &'a Node, what: &str) -> Value {
        self.unmodelled(what);
        node.visit(&mut |part| {
            let named = part.declaration.as_ref().and_then(|named| self.locals.get(&named.id)).copied();
            match named {
                Some(Place::Variable { variable, .. }) => self.emit(Command::Havoc(variable)),
                Some(Place::Pair { base, offset, .. }) => {
                    self.emit(Command::Havoc(base));
                    self.emit(Command::Havoc(offset));
                }
                _ => {}
            }
        });
        if node.any(&|part| part.is_jump() || part.is_assembly()) {
            self.may_jump(node);
        }
        self.any_value(&node.ty)
    }

    fn may_jump(&mut self, code: &Node) {
        let mut targets = Vec::new();
        // The tree does not show the labels of an `asm goto`.
        if code.any(&|part| part.is("GotoStmt") || part.is_assembly()) {
            for label in self.survey.labels.clone() {
                if !code.any(&|part| part.is("LabelStmt") && part.target == label) {
                    targets.push((self.label(label), self.scopes_around_label(label)));
                }
            }
        }
        if code.any(&Node::is_jump) {
            targets.extend(self.flow.breaks.iter().chain(&self.flow.continues).map(|to| (to.point, to.scopes)));
            targets.push((self.exit, 0));
        }
        for (point, scopes) in targets {
            self.alternatively(|this| this.leave(point, scopes));
        }
    }

    /// For `&`, and for an array that becomes a pointer.
    pub(super) fn note_misaligned(&mut self, address: &Node) {
        let (unit, place) = (self.unit(), address.child(0));
        let is_packed = || place.with_wholes().filter_map(|part| unit.field(part)).any(|field| field.is_packed);
        let needs_alignment = |ty: &Type| match &ty.shape {
            Shape::Record(record) => !record.fields().iter().all(|field| field.is_packed),
            _ => ty.layout(unit.target).is_none_or(|layout| layout.alignment != Some(1)),
        };
        let is_kept = !self.survey.subscripted.contains(&address.id);
        if self.is_proving() && is_kept && is_packed() && needs_alignment(place.ty.object_element()) {
            self.unmodelled("a pointer to a packed member, which may be misaligned");
        }
    }
}
