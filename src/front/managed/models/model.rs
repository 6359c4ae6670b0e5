//! The model of one method: a small procedure, analysed like any other, and what linking needs to know of it.

use crate::expr::{Expr, Member, Op, Sym, Ty, has};
use crate::facts::summary::is_result;
use crate::facts::{Assertion, Command, Procedure};
use crate::front::managed::code::Selector;

pub struct Model {
    /// Its position among the models. A user's model may have the key of a built-in one.
    pub number: usize,
    pub class: Sym,
    pub owner: Ty,
    pub selector: Selector,
    pub is_static: bool,
    /// It speaks for code that is not at hand, and that may look at the state of other threads.
    pub overridable: bool,
    pub observer: Option<Member>,
    /// It says that the method writes nothing.
    pub pure: bool,
    /// It says that the method throws only where a demand is broken.
    pub total: bool,
    pub writes_anything: bool,
    /// Observers of its inputs, each with its value on return, which is read before the call.
    pub sets: Vec<(Expr, Expr)>,
    /// The other observers that it reads of its receiver.
    pub observed: Vec<Selector>,
    pub procedure: Procedure,
}

/// Whether a model with the first selector is for a method with the second. Any reference result is like any other.
pub fn fits(one: Selector, other: Selector) -> bool {
    let (result, other_result) = (one.signature.result(), other.signature.result());
    (one.name, one.signature.params()) == (other.name, other.signature.params())
        && (result == other_result || result.is_reference() && other_result.is_reference())
}

impl Model {
    pub fn key(&self) -> Sym {
        self.procedure.header.key
    }

    /// Without the receiver.
    pub fn params(&self) -> &[Expr] {
        self.procedure.header.params()
    }

    pub fn demands(&self) -> &[Assertion] {
        &self.procedure.body.assertions
    }

    /// Whether it says more than is taken of any unknown call.
    pub fn is_informative(&self) -> bool {
        let is_vague = |command: &Command| matches!(command, Command::Havoc(_) | Command::Clobber(_));
        self.pure || !self.demands().is_empty() || !self.procedure.body.commands().all(is_vague)
    }

    /// Whether the method may run code of the program, which may throw anything at any time.
    pub fn may_run_other_code(&self) -> bool {
        let is_open = |param: &Expr| matches!(param.ty(), Ty::Class(_)) && !param.ty().is_final();
        !self.total && (self.overridable || self.writes_anything || self.params().iter().any(is_open))
    }

    /// What it ensures, unless it is an observer.
    fn promises(&self) -> impl Iterator<Item = Expr> {
        self.procedure.body.commands().filter_map(|command| match command {
            Command::Assume(promise) => Some(*promise),
            _ => None,
        })
    }

    /// Whether it says that the result is not null.
    pub fn promises_an_object(&self) -> bool {
        let is_presence = |promise: Expr| promise.find(&is_result).is_some_and(|result| promise == result.not_null());
        self.observer.is_some_and(|observer| observer.non_null) || self.promises().any(is_presence)
    }

    /// Whether it says of the result what only a ghost can, as that it is one of the runtime's immutable lists.
    pub fn promises_a_kind(&self) -> bool {
        self.promises().any(|promise| promise.has(has::HIDDEN))
    }

    /// One of its terms, for a call with these arguments.
    pub fn passed(&self, term: Expr, args: &[Expr]) -> Expr {
        term.instantiate(&self.procedure.header.inputs, args)
    }

    /// What `sets` says, of a call with these arguments.
    pub fn sets_for(&self, args: &[Expr]) -> Vec<(Expr, Expr)> {
        let passed = self.sets.iter().map(|&(read, value)| (self.passed(read, args), self.passed(value, args)));
        passed.filter(|(read, _)| matches!(read.op(), Op::Read(_))).collect()
    }
}
