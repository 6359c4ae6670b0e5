//! Gives keys of their own to members that share one, since a stored term names a member by its key.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Member, MemberInfo, Op, Sym, has};

#[derive(Default)]
pub struct Namesakes {
    renamed: FxHashMap<Member, Member>,
    /// A key that is still shared. A write finds its field by the key, so only members that never change are renamed,
    /// such as the rows of C's arrays.
    pub clash: Option<Sym>,
}

impl Namesakes {
    pub(super) fn among(members: &[Member]) -> Namesakes {
        let (mut by_key, mut namesakes) = (FxHashMap::<Sym, Vec<Member>>::default(), Namesakes::default());
        for &member in members {
            let earlier = by_key.entry(member.key).or_default();
            match earlier.first() {
                Some(first) if first.fixed && member.fixed => {
                    let key = Sym::new(&format!("{} #{}", member.key, earlier.len() + 1));
                    namesakes.renamed.insert(member, MemberInfo { key, ..MemberInfo::clone(&member) }.intern());
                }
                Some(_) => namesakes.clash = namesakes.clash.or(Some(member.key)),
                None => {}
            }
            earlier.push(member);
        }
        namesakes
    }

    pub(super) fn member(&self, member: Member) -> Member {
        self.renamed.get(&member).copied().unwrap_or(member)
    }

    /// The term as it is stored.
    pub fn term(&self, term: Expr) -> Expr {
        if self.renamed.is_empty() || !term.has(has::READ) {
            return term;
        }
        let op = if let Op::Read(member) = term.op() { Op::Read(self.member(member)) } else { term.op() };
        Expr::raw(op, term.ty(), &Vec::from_iter(term.args().iter().map(|&arg| self.term(arg))))
    }
}
