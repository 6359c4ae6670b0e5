//! Prints reads of fields and calls of observers, with the casts that javac needs.

use super::*;

impl Printer<'_> {
    /// javac refuses to compare or cast references whose types cannot meet.
    pub(super) fn comparable(&mut self, object: Expr, other: Ty) -> Piece {
        let meets = matches!(other, Ty::Null | Ty::Object) || is_erased(object) && object.ty().is_castable_to(other);
        if meets || !self.is_java() { self.term(object) } else { self.cast(Ty::Object, object) }
    }

    pub(super) fn receiver(&mut self, member: Member, object: Expr) -> String {
        // A subclass may be out of the caller's reach, or hide the field with one of its own.
        let is_hidden_field = member.is_plain_field() && !member.owner.shows_fields_in(object.ty());
        let is_out_of_reach = self.is_java() && object.ty().is_hidden() && object.name().is_none();
        let doubtful = !member.owner.is_hidden() && (is_hidden_field || is_out_of_reach);
        // People read the size of an `Iterable` that a test has shown to be a collection without a cast.
        let is_plain = self.style == Style::Exact || !self.is_java() && member.key.starts_with(SIZE);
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
            (MemberKind::Observer, _) => {
                let declared = &member.inputs[member.inputs.len().saturating_sub(rest.len())..];
                let mut argument = |(&arg, input): (&Expr, &Expr)| match arg.as_int() {
                    Some(code @ 32..127) if takes_character(member) && !exact => character(code as u16),
                    _ => self.argument(arg, input.ty()),
                };
                let rest: Vec<_> = rest.iter().zip(declared).map(&mut argument).collect();
                atom([&target, &*name, "(", &rest.join(", "), ")"].concat())
            }
        }
    }

    /// The class of a static member. A variable obscures a package of its name, except where only a type can stand.
    pub(super) fn holder(&self, class: Ty) -> String {
        let name = self.type_name(class);
        let first = name.split('.').next().unwrap_or_default();
        let is_obscured = self.is_java() && self.is_taken(first);
        if is_obscured { format!("(({name}) null)") } else { name }
    }

    pub(super) fn is_taken(&self, name: &str) -> bool {
        let taken = if let Style::Java(taken) | Style::Jml(taken) = self.style { taken } else { &[] };
        taken.contains(&name)
            || self.binders.iter().any(|known| known.1 == name)
            || self.root.find(&|term| term.name().is_some_and(|used| &*used == name)).is_some()
    }

    /// An argument, cast so that javac picks the intended overload.
    fn argument(&mut self, arg: Expr, declared: Ty) -> String {
        let fits = arg.ty() == declared
            || arg.ty() == Ty::Int && declared == Ty::I32
            || matches!(arg.op(), Op::Text(_)) && declared.java_name() == "java.lang.CharSequence"
            || declared == Ty::Object && arg.ty() != Ty::Null;
        if fits || !self.is_java() { self.operand(arg, declared).0 } else { self.cast(declared, arg).0 }
    }
}

/// Whether javac gives the term exactly its type here, with no type variable or argument that could rule out a cast.
pub(super) fn is_erased(term: Expr) -> bool {
    match term.view() {
        _ if term.as_element().is_some() => false,
        // A member of a raw type is raw too.
        (Op::Read(member), [object, ..]) if member.kind == MemberKind::Observer && member.ty == Ty::Object => {
            object.name().is_some()
        }
        (Op::Read(member), _) => member.erased,
        (Op::Index, &[array, _]) => is_erased(array),
        (Op::Ite | Op::ClassOf(_), _) => false,
        _ => true,
    }
}

/// Whether javac surely accepts `==` between the two references.
pub(super) fn are_comparable(one: Expr, other: Expr) -> bool {
    let accepts_any = |side: Expr| side.ty() == Ty::Null || side.ty() == Ty::Object && is_erased(side);
    // One side may have type arguments, as long as the other is raw.
    let is_raw_against = |raw: Expr, generic: Expr| is_erased(raw) && matches!(generic.op(), Op::ClassOf(_));
    match (class_denoted(one), class_denoted(other)) {
        _ if accepts_any(one) || accepts_any(other) => true,
        (Some((one, false)), Some((other, is_literal))) => {
            other.is_subtype_of(one) || !is_literal && one.is_subtype_of(other)
        }
        _ => (is_erased(one) && is_erased(other) || is_raw_against(one, other)) && one.ty().is_castable_to(other.ty()),
    }
}

/// For `T.class` or `x.getClass()`: the type that bounds the class, and whether it is a literal.
fn class_denoted(term: Expr) -> Option<(Ty, bool)> {
    match term.op() {
        Op::ClassOf(ty) => Some((ty, true)),
        _ => term.object_of_class().filter(|&object| is_erased(object)).map(|object| (object.ty(), false)),
    }
}

/// `String.indexOf` and `lastIndexOf` take a character as an `int`.
fn takes_character(member: Member) -> bool {
    ["java.lang.String.indexOf(I)", "java.lang.String.lastIndexOf(I)"].iter().any(|key| member.key.starts_with(key))
}
