//! Prints reads of fields and calls of observers, with the casts that the dialect needs.

use super::*;
use crate::platform::Intrinsic;

impl Printer<'_> {
    /// The reference, as one of any type if this use of it needs that.
    pub(super) fn reference(&mut self, object: Expr, usage: Use) -> Piece {
        if self.dialect.needs_cast(usage) { self.cast(Ty::Object, object) } else { self.term(object) }
    }

    pub(super) fn receiver(&mut self, member: Member, object: Expr) -> String {
        let is_compiled = self.dialect.is_compiled();
        // A subclass may be out of the caller's reach, or hide the field with one of its own.
        let is_hidden_field = member.is_plain_field() && !member.owner.shows_fields_in(object.ty());
        let is_out_of_reach = is_compiled && object.ty().is_hidden() && object.name().is_none();
        let doubtful = !member.owner.is_hidden() && (is_hidden_field || is_out_of_reach);
        // Where a test has shown an object to be a collection, people read its size without a cast.
        let is_plain = self.style == Style::Exact || !is_compiled && member.is(Intrinsic::Size);
        let direct = is_plain || object.ty().is_subtype_of(member.owner) && !doubtful;
        if direct { self.term(object) } else { self.cast(member.owner, object) }.at(level::ATOM)
    }

    pub(super) fn read(&mut self, member: Member, args: &[Expr]) -> Piece {
        let exact = self.style == Style::Exact;
        let (target, rest) = match args.split_first() {
            _ if member.is_static && (exact || member.owner == Ty::Void) => (String::new(), args),
            Some((&object, rest)) if !member.is_static => (self.receiver(member, object) + ".", rest),
            _ => (self.holder(member.owner) + ".", args),
        };
        let name = if exact { spelling::token(&member.key) } else { member.name.as_str().into() };
        match (member.kind, member.getter) {
            (MemberKind::Field, Some(getter)) if !exact => atom([&target, &*getter, "()"].concat()),
            (MemberKind::Field, _) => atom(target + &name),
            (MemberKind::Observer, _) => atom([&target, &*name, "(", &self.arguments(member, rest), ")"].concat()),
        }
    }

    /// The class of a static member.
    pub(super) fn holder(&self, class: Ty) -> String {
        self.dialect.holder(self, self.type_name(class))
    }

    /// Whether some variable in scope has the name.
    pub fn is_taken(&self, name: &str) -> bool {
        self.dialect.taken_names().contains(&name)
            || self.binders.iter().any(|binder| binder.name == name)
            || self.root.find(&|term| term.name().is_some_and(|used| &*used == name)).is_some()
    }

    /// Those after the receiver.
    fn arguments(&mut self, observer: Member, args: &[Expr]) -> String {
        let params = &observer.inputs[observer.inputs.len().saturating_sub(args.len())..];
        let takes_character = observer.is(Intrinsic::FindCharacter) && self.style != Style::Exact;
        let mut texts = Vec::new();
        for (&argument, param) in args.iter().zip(params) {
            let declared = param.ty();
            texts.push(match argument.as_int() {
                Some(code @ 32..127) if takes_character => character(code as u16),
                _ if self.dialect.needs_cast(Use::Passed { argument, declared }) => self.cast(declared, argument).text,
                _ => self.operand(argument, declared).text,
            });
        }
        texts.join(", ")
    }
}
