//! All that a caller sees of a callee.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::expr::{Expr, NEWBORN, Op, RESULT, Style, Sym, Ty};
use crate::facts::{Command, Header, Origin, Place, Trace, Write};
use crate::prose::listed;

/// One clause of a precondition.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Requirement {
    pub condition: Expr,
    pub trace: Trace,
    pub analysis: Sym,
}

/// What is known of the result, over the inputs and the result variable.
#[derive(Clone, PartialEq, Eq, Default, Debug)]
pub struct Outcome {
    /// The result, as a term of the state on entry.
    pub value: Option<Expr>,
    /// The result is a new object of this type.
    pub fresh: Option<Ty>,
    /// Conditions that hold on return.
    pub ensures: Vec<Expr>,
    /// Reads, each with its value on return.
    pub holds: Vec<(Expr, Expr)>,
}

impl Outcome {
    pub fn terms(&self) -> impl Iterator<Item = Expr> {
        self.value
            .into_iter()
            .chain(self.ensures.iter().copied())
            .chain(self.holds.iter().flat_map(|&(read, value)| [read, value]))
    }
}

#[derive(Clone, PartialEq, Eq, Default, Debug)]
pub struct Interface {
    pub inputs: Vec<Expr>,
    pub requires: Vec<Requirement>,
    pub writes: Vec<Write>,
    pub outcome: Outcome,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Summary(pub Arc<Interface>);

impl Summary {
    /// Of a procedure about which nothing is known, or nothing yet.
    pub fn unknown(header: Option<&Header>) -> Summary {
        Summary::of_unknown_code(header.filter(|header| header.is_constructor()).and_then(Header::receiver))
    }

    /// Of the callee of a call, where no summary is at hand.
    pub fn unknown_at(call: &Command) -> Summary {
        Summary::of_unknown_code(call.constructed().map(|object| Expr::input(NEWBORN, object.ty())))
    }

    pub fn demanding_nothing(inputs: Vec<Expr>) -> Summary {
        Summary(Arc::new(Interface { inputs, writes: vec![Write::ANYTHING], ..Interface::default() }))
    }

    /// The clause that a caller's origin stands for.
    pub fn clause_of(&self, origin: Origin) -> Option<Expr> {
        let clause = self.requires.get(origin.rank.checked_sub(Origin::DERIVED)? as usize)?;
        (origin.callee == Some(clause.trace)).then_some(clause.condition)
    }

    /// A constructor may also set the fixed fields of its receiver.
    fn of_unknown_code(receiver: Option<Expr>) -> Summary {
        let built = receiver.map(|receiver| Write { place: Place::Construction, target: Some(receiver) });
        let writes = built.into_iter().chain([Write::ANYTHING]).collect();
        Summary(Arc::new(Interface { inputs: receiver.into_iter().collect(), writes, ..Interface::default() }))
    }
}

pub fn is_result(term: Expr) -> bool {
    matches!(term.op(), Op::Var(name) if &*name == RESULT)
}

impl std::ops::Deref for Summary {
    type Target = Interface;

    fn deref(&self) -> &Interface {
        let Summary(interface) = self;
        interface
    }
}

impl Hash for Summary {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let requires = self.requires.iter().map(|clause| format!("requires {}", clause.condition));
        let writes = self.writes.iter().map(|write| format!("writes {}", write.print(Style::Imp)));
        let returns = self.outcome.value.map(|value| format!("returns {value}"));
        let fresh = self.outcome.fresh.map(|ty| format!("returns a new {ty}"));
        let ensures = self.outcome.ensures.iter().map(|condition| format!("ensures {condition}"));
        let holds = self.outcome.holds.iter().map(|(place, value)| format!("ensures {place} is {value}"));
        let parts = requires.chain(writes).chain(returns).chain(fresh).chain(ensures).chain(holds);
        write!(f, "{{{}}}", listed(parts, "; "))
    }
}
