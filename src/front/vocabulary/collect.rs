//! Gathers the rows that some terms need.

use rustc_hash::FxHashSet;

use super::{MEMBER_FLAGS, MemberRow, TYPE_FLAGS, TypeRow, declarations, flag_words};
use crate::expr::{Class, Expr, Interned, Member, MemberKind, Op, Style, Ty};
use crate::facts::{Place, Write};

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
        self.classes.extend(Some(ty.innermost()).filter(|ty| self.declares_classes && matches!(ty, Ty::Class(_))));
    }

    pub fn write(&mut self, write: Write) {
        write.target.into_iter().for_each(|target| self.term(target));
        if let Place::Field(member) = write.place {
            self.member(member);
        }
    }

    fn member(&mut self, member: Member) {
        if self.known_members.insert(member) {
            [member.owner, member.ty].into_iter().for_each(|ty| self.ty(ty));
            member.inputs.iter().chain([&member.domain]).for_each(|&term| self.term(term));
            self.members.push(member);
        }
    }

    pub fn term(&mut self, term: Expr) {
        if !self.seen.insert(term) {
            return;
        }
        term.args().iter().for_each(|&arg| self.term(arg));
        self.ty(term.ty());
        match term.op() {
            Op::InstanceOf(ty) | Op::ClassOf(ty) => self.ty(ty),
            Op::Read(member) => self.member(member),
            _ => {}
        }
    }

    pub fn rows(self) -> (Vec<TypeRow>, Vec<MemberRow>) {
        let class = |ty: &Ty| if let Ty::Class(class) = *ty { Some(class) } else { None };
        let type_row = |class: Interned<Class>| TypeRow {
            name: class.name.to_string(),
            source: class.source_name.to_string(),
            flags: flag_words(TYPE_FLAGS, [class.hidden, class.immutable, class.incomplete]),
            supers: class.supers.clone(),
        };
        let mut types: Vec<TypeRow> = self.classes.iter().filter_map(class).map(type_row).collect();
        types.sort_unstable_by(|one, other| {
            (&one.name, &one.flags, &one.supers).cmp(&(&other.name, &other.flags, &other.supers))
        });
        let member_row = |m: &Member| MemberRow {
            key: m.key.to_string(),
            r#type: m.ty.to_string(),
            name: m.name.to_string(),
            owner: m.owner.to_string(),
            flags: flag_words(
                MEMBER_FLAGS,
                [m.kind == MemberKind::Observer, m.is_static, m.fixed, m.hidden, m.non_null, m.non_negative, m.unique],
            ),
            getter: m.getter.unwrap_or_default().to_string(),
            length: m.length.map(|length| length.to_string()).unwrap_or_default(),
            inputs: declarations(&m.inputs),
            domain: if m.domain.is_true() { String::new() } else { m.domain.print(Style::Exact) },
        };
        (types, self.members.iter().map(member_row).collect())
    }
}
