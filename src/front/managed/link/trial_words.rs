//! What is known of a value while an override is tried on a call that its model rejects.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::expr::literal::signed;
use crate::expr::{Expr, Sym, has};
use crate::facts::{Assertion, Kind};
use crate::front::managed::code::Relation;

/// Through how many fields and getters a value has a name. A loop may go on for ever.
const LONGEST_NAME: usize = 4;

/// One word of the stack or of the locals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    Null,
    /// Any negative number.
    Low,
    /// The receiver's size, or more.
    High,
    /// More than that size.
    Beyond,
    Size,
    Number(i32),
    /// By how it is read from the receiver, such as `this.rows.size()`.
    Named(Sym),
    Ordinary,
    /// Half of an ordinary 64-bit number.
    Half,
}

impl Word {
    pub fn named(name: &str) -> Word {
        Word::Named(Sym::new(name))
    }

    pub fn part(self, part: &str) -> Word {
        match self {
            Word::Named(name) if name.matches('.').count() < LONGEST_NAME => Word::named(&format!("{name}.{part}")),
            _ => Word::Ordinary,
        }
    }

    pub fn result_of(self, method: &str) -> Word {
        self.part(&format!("{method}()"))
    }

    /// Whether it is the other word, or a part of that.
    pub fn is_read_from(self, other: Word) -> bool {
        let (Word::Named(name), Word::Named(start)) = (self, other) else { return false };
        name.strip_prefix(&*start).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    pub fn is_high(self) -> bool {
        matches!(self, Word::High | Word::Beyond)
    }

    pub fn is_bad(self) -> bool {
        self.is_high() || matches!(self, Word::Null | Word::Low)
    }

    /// Whether each value of the other word is one of this.
    pub fn covers(self, other: Word) -> bool {
        self == other || (self, other) == (Word::High, Word::Beyond)
    }
}

pub fn ordinary(words: usize) -> Vec<Word> {
    vec![if words == 2 { Word::Half } else { Word::Ordinary }; words]
}

/// The bad values of a parameter that a demand rules out, whatever else holds.
pub fn rejected(demand: &Assertion, param: Expr) -> Vec<Word> {
    if !demand.condition.mentions(param) {
        return Vec::new();
    }
    if param.ty().is_reference() {
        return if demand.kind == Kind::Null { vec![Word::Null] } else { Vec::new() };
    }
    let at = |value: i32| demand.condition.replace(param, Expr::int(value.into()));
    let mut words = Vec::new();
    if at(-1).is_false() {
        words.push(Word::Low);
    }
    // Only a bound from above holds of the least number. `a < b` is the negation of `b <= a`.
    if at(i32::MIN).is_true() && !at(i32::MAX).is_true() || at(i32::MAX).is_false() {
        let (_, allows_bound) = signed(demand.condition);
        words.push(if allows_bound { Word::Beyond } else { Word::High });
    }
    words
}

/// For a demand of a method without parameters: only a ghost says anything else of a collection.
pub fn needs_an_element(demand: Expr) -> bool {
    !demand.has(has::HIDDEN)
}

/// How the first word may compare with the second.
fn orders(left: Word, right: Word) -> Option<Vec<Ordering>> {
    Some(match (left, right) {
        (Word::Null, Word::Null) => vec![Equal],
        (Word::Number(left), Word::Number(right)) => vec![left.cmp(&right)],
        (Word::Low, Word::Number(0..) | Word::Size) => vec![Less],
        (Word::Low, Word::Number(-1)) => vec![Less, Equal],
        (Word::High, Word::Size | Word::Number(0)) => vec![Equal, Greater],
        (Word::Beyond, Word::Size | Word::Number(..=0)) | (Word::High, Word::Number(..0)) => vec![Greater],
        _ => return None,
    })
}

/// Whether the relation holds between the two, if that is sure.
pub fn decide(relation: Relation, left: Word, right: Word) -> Option<bool> {
    let reversed = || Some(orders(right, left)?.into_iter().map(Ordering::reverse).collect());
    let holds = |order: Ordering| match relation {
        Relation::Equal => order.is_eq(),
        Relation::Differs => order.is_ne(),
        Relation::Less => order.is_lt(),
        Relation::AtMost => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::AtLeast => order.is_ge(),
    };
    let mut outcomes = orders(left, right).or_else(reversed)?.into_iter().map(holds);
    let first = outcomes.next()?;
    outcomes.all(|other| other == first).then_some(first)
}
