//! Path conditions of the forward analysis.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::expr::Expr;
use crate::settings;

type Way = SmallVec<[Expr; 8]>;

/// The ways to a point, each a sequence of tests on entry values.
///
/// An input that passes all the tests of one way must arrive or fail on the way, and no other input arrives.
#[derive(Clone, PartialEq)]
pub struct Path {
    /// `None` is the widening: nothing is known.
    ways: Option<Rc<[Way]>>,
}

impl Path {
    pub const UNKNOWN: Path = Path { ways: None };

    pub fn start() -> Path {
        Path { ways: Some(Rc::new([Way::new()])) }
    }

    pub fn is_known(&self) -> bool {
        self.ways.is_some()
    }

    pub fn then(&self, test: Expr) -> Path {
        let Some(ways) = &self.ways else { return Path::UNKNOWN };
        if ways.iter().any(|way| way.len() >= settings::current().path_length.get()) {
            return Path::UNKNOWN;
        }
        let longer = |way: &Way| way.iter().copied().chain([test]).collect();
        Path { ways: Some(ways.iter().map(longer).collect()) }
    }

    pub fn join(&self, other: &Path) -> Path {
        let (Some(ours), Some(others)) = (&self.ways, &other.ways) else { return Path::UNKNOWN };
        let mut ways = ours.to_vec();
        for mut way in others.iter().cloned() {
            // Two ways that part at their last test are one way without it.
            while let Some(at) = ways.iter().position(|known| are_siblings(known, &way)) {
                ways.remove(at);
                way.pop();
            }
            ways.push(way);
        }
        if ways.len() <= settings::current().path_ways.get() { Path { ways: Some(ways.into()) } } else { Path::UNKNOWN }
    }

    pub fn condition(&self) -> Option<Expr> {
        self.ways.as_ref().map(|ways| any_way(ways, 0))
    }

    /// A condition that holds on this path and not on the other.
    pub fn apart_from(&self, other: &Path) -> Option<Expr> {
        let (ours, others) = (self.ways.as_ref()?, other.ways.as_ref()?);
        let common = |at: &usize| {
            ours.iter().chain(others.iter()).all(|way| way.get(*at).is_some() && way.get(*at) == ours[0].get(*at))
        };
        let shared = (0..).take_while(common).count();
        let (mine, theirs) = (any_way(ours, shared), any_way(others, shared));
        Some(if theirs.size() < mine.size() { theirs.negated() } else { mine })
    }
}

fn are_siblings(one: &[Expr], other: &[Expr]) -> bool {
    match (one.split_last(), other.split_last()) {
        (Some((last, before)), Some((opposite, same))) => before == same && last.negated() == *opposite,
        _ => false,
    }
}

fn any_way(ways: &[Way], skipped: usize) -> Expr {
    Expr::any(ways.iter().map(|way| Expr::all(way[skipped..].iter().copied())))
}
