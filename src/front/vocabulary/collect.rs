//! Gathers the rows that some terms need.

use rustc_hash::FxHashSet;

use super::{MEMBER_FLAGS, MemberRow, Namesakes, TYPE_FLAGS, TypeRow, declarations, flag_words};
use crate::expr::{Class, ClassKind, Expr, Member, MemberInfo, MemberKind, Op, Style, Ty};
use crate::facts::{Place, Write};
use crate::order::Order;

#[derive(Default)]
pub struct Collector {
    seen: FxHashSet<Expr>,
    classes: FxHashSet<Ty>,
    known_members: FxHashSet<Member>,
    /// Each after those that its domain mentions.
    members: Vec<Member>,
    /// Classes of `.imp` programs have no row, which is what makes their arrays unbounded.
    pub declares_classes: bool,
}

impl Collector {
    pub fn ty(&mut self, ty: Ty) {
        if self.declares_classes
            && let class @ Ty::Class(_) = ty.innermost()
        {
            self.classes.insert(class);
        }
    }

    pub fn write(&mut self, write: Write) {
        if let Some(target) = write.target {
            self.term(target);
        }
        if let Place::Field(member) = write.place {
            self.member(member);
        }
    }

    fn member(&mut self, member: Member) {
        if self.known_members.insert(member) {
            self.ty(member.owner);
            self.ty(member.ty);
            for &term in member.inputs.iter().chain([&member.domain, &member.ensures]) {
                self.term(term);
            }
            self.members.push(member);
        }
    }

    pub fn term(&mut self, term: Expr) {
        if !self.seen.insert(term) {
            return;
        }
        for &arg in term.args() {
            self.term(arg);
        }
        self.ty(term.ty());
        match term.op() {
            Op::InstanceOf(ty) | Op::HasClass(ty) | Op::ClassOf(ty) => self.ty(ty),
            Op::Read(member) => self.member(member),
            _ => {}
        }
    }

    pub fn namesakes(&self) -> Namesakes {
        Namesakes::among(&self.members)
    }

    pub fn rows(self, namesakes: &Namesakes) -> (Vec<TypeRow>, Vec<MemberRow>) {
        let class = |ty: &Ty| if let Ty::Class(class) = *ty { Some(&**class.get()) } else { None };
        let mut types: Vec<TypeRow> = self.classes.iter().filter_map(class).map(type_row).collect();
        types.order_by(|one, other| {
            (&one.name, &one.flags, &one.supers).cmp(&(&other.name, &other.flags, &other.supers))
        });
        (types, self.members.iter().map(|&member| member_row(&namesakes.member(member))).collect())
    }
}

fn type_row(class: &Class) -> TypeRow {
    let [interface, open, is_final] =
        [ClassKind::Interface, ClassKind::Open, ClassKind::Final].map(|kind| class.kind == kind);
    let flags = [class.hidden, class.immutable, class.incomplete, interface, open, is_final, class.distinct_fields];
    TypeRow {
        name: class.name.to_string(),
        source: class.source_name.to_string(),
        flags: flag_words(TYPE_FLAGS, flags),
        supers: class.supers.clone(),
        constants: class.constants.clone(),
        exposed: class.exposed.clone(),
    }
}

fn member_row(member: &Member) -> MemberRow {
    let MemberInfo { is_static, fixed, hidden, non_null, non_negative, unique, erased, overridable, vetted, .. } =
        ***member;
    let observer = member.kind == MemberKind::Observer;
    let flags = [observer, is_static, fixed, hidden, non_null, non_negative, unique, erased, overridable, vetted];
    let stated = |condition: Expr| if condition.is_true() { String::new() } else { condition.print(Style::Exact) };
    MemberRow {
        key: member.key.to_string(),
        r#type: member.ty.to_string(),
        name: member.name.to_string(),
        owner: member.owner.to_string(),
        flags: flag_words(MEMBER_FLAGS, flags),
        getter: member.getter.unwrap_or_default().to_string(),
        length: member.length.map(|length| length.to_string()).unwrap_or_default(),
        inputs: declarations(&member.inputs),
        domain: stated(member.domain),
        ensures: stated(member.ensures),
        invariant: stated(member.invariant),
    }
}
